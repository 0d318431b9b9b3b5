"""What a curator does in the review queue. `seen` is the state that their form was made from.

Each action that corrects gives the numbers of its corrections, by which it can be undone.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
from sqlalchemy import Connection

from sismoteca.api.archive import Archive
from sismoteca.archive.locks import is_being_written
from sismoteca.errors import SismotecaError
from sismoteca.ingest import review
from sismoteca.ingest.audit import review as audit


def review_record(
    archive: Archive, record_id: str, said: review.Review, why: str, author: str, seen: str | None
) -> list[int]:
    """Move picks or corners, give what the record waits for, accept or reject: all or none."""
    with archive._database.reader() as connection:
        review.require_record_unchanged(connection, record_id, seen)
        station = review.new_station(connection, said)
    if station:
        _require_idle(archive)
        if refusals := archive.ingest(pd.DataFrame([station]), workers=1).refusals:
            raise SismotecaError(refusals[0])
        said, seen = replace(said, place={}), None  # the station may itself have changed it
    with _correcting(archive, "correct") as (connection, numbers):
        review.require_record_unchanged(connection, record_id, seen)
        review.record_review(connection, record_id, said, why, author)
    return numbers


def undo_corrections(archive: Archive, correction_ids: Sequence[int], author: str) -> list[int]:
    with _correcting(archive, "correct") as (connection, numbers):
        review.undo_all(connection, correction_ids, author)
    return numbers


def apply_remedy(archive: Archive, finding_id: str, note: str, author: str, seen: str) -> list[int]:
    with _correcting(archive, "correct") as (connection, numbers):
        review.require_finding_unchanged(connection, finding_id, seen)
        review.record_remedy(connection, finding_id, note, author)
    return numbers


def dismiss_finding(archive: Archive, finding_id: str, why: str, author: str, seen: str) -> None:
    with _correcting(archive, "audit") as (connection, _):
        review.require_finding_unchanged(connection, finding_id, seen)
        audit.dismiss(connection, [finding_id], why, author)


def reopen_finding(archive: Archive, finding_id: str, seen: str) -> None:
    with _correcting(archive, "audit") as (connection, _):
        review.require_finding_unchanged(connection, finding_id, seen)
        audit.reopen(connection, [finding_id])


@contextmanager
def _correcting(archive: Archive, command: str) -> Iterator[tuple[Connection, list[int]]]:
    """The list gets the numbers of the corrections that were logged meanwhile."""
    _require_idle(archive)
    numbers: list[int] = []
    with archive._changing(command) as (connection, _):
        before = review.latest_number(connection)
        yield connection, numbers
        numbers += review.numbers_after(connection, before)


def _require_idle(archive: Archive) -> None:
    """A correction would wait for a running ingest, which may take hours."""
    with archive._database.reader() as connection:
        if is_being_written(connection):
            raise SismotecaError("another command is writing to the archive: try again after it")
