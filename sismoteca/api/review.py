"""The review queue, and what a curator does to a record in it. Each action is a `correct`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import groupby
from typing import TYPE_CHECKING, Any

from sismoteca.archive.database import is_being_written
from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch
from sismoteca.errors import SismotecaError
from sismoteca.ingest.corrections import WITHDRAW, corrected_values, corrections_in_force
from sismoteca.schema.records import ROLES

if TYPE_CHECKING:
    import pandas as pd

    from sismoteca.api.archive import Archive
    from sismoteca.archive.runs import Report

DOUBTS = ("rejected", "waiting", "flagged")  # worst first
CORNERS = ("highpass_hz", "lowpass_hz")

# A record leaves the queue once it has the status that a curator gave it.
_QUEUE = f"""SELECT * FROM (
        SELECT record_id, CASE status WHEN 'accepted' THEN 'flagged' ELSE status END AS doubt,
            network, station, station_id, event_id, start_time, synthetic, flags,
            coalesce(reason, warnings) AS findings,
            (SELECT max(raw_peak_m_s2) FROM channels c WHERE c.record_id = r.record_id)
                AS raw_peak_m_s2
        FROM records r
        WHERE (status <> 'accepted' OR cardinality(flags) > 0)
            AND 'curator_' || status <> ALL (flags)
    ) AS queue ORDER BY array_position(ARRAY{list(DOUBTS)}, doubt), cardinality(flags) DESC,
        raw_peak_m_s2 DESC NULLS LAST, record_id"""

_HISTORY = """SELECT c.* FROM store.correction c JOIN store.record r ON r.record_id = c.target_id
    WHERE :id IN (r.record_id, r.merged_into) AND c.kind = 'record' ORDER BY correction_id"""
_UNDONE = re.compile(r"undoes correction (\d+)\)?$")


def review_queue(archive: Archive) -> pd.DataFrame:
    """Rejected, waiting, then flagged; within each, most findings and strongest shaking first."""
    return archive.sql(_QUEUE)


def adjust_record(
    archive: Archive,
    record_id: str,
    changes: Mapping[str, Any],
    *,
    why: str,
    author: str | None = None,
) -> Report:
    """Move picks or corners. A corner for the whole record replaces those of single components."""
    with archive._database.reader() as connection:
        record_id = find_id(connection, "record", record_id)
        in_force = corrections_in_force(connection, "record", [record_id]).get(record_id, [])
    overridden = {f"{role}.{name}" for role in ROLES for name in CORNERS if name in changes}
    withdrawn = dict.fromkeys(sorted(overridden & corrected_values(in_force).keys()), WITHDRAW)
    return archive.correct("record", record_id, {**withdrawn, **changes}, why=why, author=author)


def decide_record(
    archive: Archive, record_id: str, status: str, *, why: str, author: str | None = None
) -> Report:
    """Accept or reject. What cannot be accepted now is refused, not accepted unseen later."""
    sql = """SELECT status, reason, measured FROM store.record
        LEFT JOIN store.result USING (result_id) WHERE record_id = :id"""
    with archive._database.reader() as connection:
        [record] = fetch(connection, sql, id=find_id(connection, "record", record_id))
    if status == "accepted" and (record.status == "waiting" or not record.measured):
        raise SismotecaError(f"{record_id} cannot be accepted yet: {record.reason}")
    return archive.correct("record", record_id, {"status": status}, why=why, author=author)


def undo_correction(archive: Archive, record_id: str, *, author: str | None = None) -> Report:
    """Take back the record's latest correction that still stands, by logging its opposite."""
    with archive._database.reader() as connection:
        history = fetch(connection, _HISTORY, id=find_id(connection, "record", record_id))
    if not (last := last_standing(history)):
        raise SismotecaError(f"{record_id} has no correction to undo")
    number = last[0].correction_id
    before = {row.field: row for row in history if row.correction_id < number}
    kept = {name: row for name, row in before.items() if not row.withdrawn}
    changes = {row.field: kept[row.field].value if row.field in kept else WITHDRAW for row in last}
    why = f"undoes correction {number}"
    if "status" in changes and "status" in kept:  # its reason is shown as the record's
        why = f"{kept['status'].why} ({why})"
    return archive.correct("record", record_id, changes, why=why, author=author)


def last_standing(history: list[Any]) -> list[Any]:
    """The rows of the latest `correct` that is neither undone nor itself an undoing."""
    undone = {int(match[1]) for row in history if (match := _UNDONE.search(row.why))}
    actions = [list(rows) for _, rows in groupby(history, lambda row: (row.made_at, row.why))]
    for rows in reversed(actions):
        if rows[0].correction_id not in undone and not _UNDONE.search(rows[0].why):
            return rows
    return []


def require_idle(archive: Archive) -> None:
    """A correction would wait for a running ingest, which may take hours."""
    with archive._database.reader() as connection:
        if is_being_written(connection):
            raise SismotecaError("another command is writing to the archive: try again after it")
