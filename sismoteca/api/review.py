"""The review queue, and what a curator does to a record in it. Each action is a `correct`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sismoteca.api.archive import Archive
from sismoteca.archive.locks import is_being_written
from sismoteca.archive.runs import Report
from sismoteca.errors import SismotecaError
from sismoteca.ingest import review
from sismoteca.ingest.impossible import CORNERS as CORNERS
from sismoteca.ingest.review import DOUBTS as DOUBTS
from sismoteca.ingest.undoing import last_standing as last_standing


def review_queue(archive: Archive) -> pd.DataFrame:
    """Rejected, waiting, doubtful, then fair; most findings and strongest shaking first."""
    return archive.sql(review.QUEUE_SQL)


def adjust_record(
    archive: Archive,
    record_id: str,
    changes: Mapping[str, Any],
    *,
    why: str,
    author: str | None = None,
) -> Report:
    """Move picks or corners."""
    with archive._database.reader() as connection:
        changes = review.adjustment(connection, record_id, changes)
    return archive.correct("record", record_id, changes, why=why, author=author)


def decide_record(
    archive: Archive, record_id: str, status: str, *, why: str, author: str | None = None
) -> Report:
    """Accept or reject."""
    if status == "accepted":
        with archive._database.reader() as connection:
            review.require_acceptable(connection, record_id)
    return archive.correct("record", record_id, {"status": status}, why=why, author=author)


def undo_correction(archive: Archive, record_id: str, *, author: str | None = None) -> Report:
    """Take back the record's latest correction that still stands, by logging its opposite."""
    with archive._database.reader() as connection:
        correction_id = review.latest_correction(connection, record_id)
    return archive.undo(correction_id, author=author)


def require_idle(archive: Archive) -> None:
    """A correction would wait for a running ingest, which may take hours."""
    with archive._database.reader() as connection:
        if is_being_written(connection):
            raise SismotecaError("another command is writing to the archive: try again after it")
