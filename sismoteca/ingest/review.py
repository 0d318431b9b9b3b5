"""The review queue, and the correction that each of a curator's actions in it stands for."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch
from sismoteca.errors import SismotecaError
from sismoteca.ingest.corrections import WITHDRAW, corrected_values, corrections_in_force
from sismoteca.ingest.impossible import CORNERS
from sismoteca.ingest.undoing import history_of, last_standing
from sismoteca.schema.records import ROLES

DOUBTS = ("rejected", "waiting", "flagged")  # worst first

# A record leaves the queue once it has the status that a curator gave it, until a new doubt.
QUEUE_SQL = f"""SELECT * FROM (
        SELECT record_id, CASE status WHEN 'accepted' THEN 'flagged' ELSE status END AS doubt,
            network, station, station_id, event_id, start_time, synthetic, flags,
            coalesce(reason, warnings) AS findings,
            (SELECT max(raw_peak_m_s2) FROM channels c WHERE c.record_id = r.record_id)
                AS raw_peak_m_s2, quality
        FROM records r
        WHERE (status, quality) = ('accepted', 'doubtful') OR 'new_since_review' = ANY (flags)
            OR (status <> 'accepted' OR coalesce(quality = 'fair', cardinality(flags) > 0))
                AND 'curator_' || status <> ALL (flags)
    ) AS queue ORDER BY array_position(ARRAY{list(DOUBTS)}, doubt), quality = 'fair',
        cardinality(flags) DESC, raw_peak_m_s2 DESC NULLS LAST, record_id"""


def adjustment(connection: Connection, name: str, changes: Mapping[str, Any]) -> dict[str, Any]:
    """A corner for the whole record replaces those of single components."""
    record_id = find_id(connection, "record", name)
    in_force = corrections_in_force(connection, "record", [record_id]).get(record_id, [])
    overridden = {f"{role}.{name}" for role in ROLES for name in CORNERS if name in changes}
    withdrawn = dict.fromkeys(sorted(overridden & corrected_values(in_force).keys()), WITHDRAW)
    return {**withdrawn, **changes}


def require_acceptable(connection: Connection, record_id: str) -> None:
    """What cannot be accepted now is refused, not accepted unseen later."""
    sql = """SELECT status, reason, measured FROM store.record
        LEFT JOIN store.result USING (result_id) WHERE record_id = :id"""
    [record] = fetch(connection, sql, id=find_id(connection, "record", record_id))
    if record.status == "waiting" or not record.measured:
        raise SismotecaError(f"{record_id} cannot be accepted yet: {record.reason}")


def latest_correction(connection: Connection, name: str) -> int:
    """The record's latest that still stands."""
    history = history_of(connection, "record", find_id(connection, "record", name))
    if not (last := last_standing(history)):
        raise SismotecaError(f"{name} has no correction to undo")
    return last[0].correction_id
