"""The review queue, and the corrections that a curator's actions in it stand for.

A form carries the state that it was made from. That is checked under the writer's lock, so of two
curators who act on one state, the second is refused.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id, matching_ids
from sismoteca.archive.rows import column, fetch, fingerprint, scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.audit.review import remedy_rows, stored_findings
from sismoteca.ingest.correction_table import record_table
from sismoteca.ingest.corrections import (
    FIELDS,
    WITHDRAW,
    corrected_values,
    corrections_in_force,
    record_correction,
)
from sismoteca.ingest.impossible import CORNERS
from sismoteca.ingest.links import merge
from sismoteca.ingest.undoing import history_of, last_standing, undo
from sismoteca.schema.records import ROLES

DOUBTS = ("rejected", "waiting", "flagged")  # worst first

# A record leaves the queue once it has the status that a curator gave it, until a new doubt.
# One that only the audit doubts is reviewed through its finding.
QUEUE_SQL = f"""SELECT * FROM (
        SELECT record_id, CASE r.status WHEN 'accepted' THEN 'flagged' ELSE r.status END AS doubt,
            network, station, r.station_id, r.event_id, r.start_time, r.synthetic, r.flags,
            coalesce(r.reason, r.warnings) AS findings,
            (SELECT max(raw_peak_m_s2) FROM channels c WHERE c.record_id = r.record_id)
                AS raw_peak_m_s2, r.quality
        FROM records r JOIN store.record own USING (record_id)
        WHERE (r.status, own.quality) = ('accepted', 'doubtful')
            OR 'new_since_review' = ANY (r.flags)
            OR (r.status <> 'accepted' OR coalesce(own.quality = 'fair', cardinality(r.flags) > 0))
                AND 'curator_' || r.status <> ALL (r.flags)
    ) AS queue ORDER BY array_position(ARRAY['doubtful', NULL, 'fair'], quality),
        array_position(ARRAY{list(DOUBTS)}, doubt), cardinality(flags) DESC,
        raw_peak_m_s2 DESC NULLS LAST, record_id"""

_RECORD = "SELECT * FROM store.record WHERE record_id = :id"


class Stale(SismotecaError):
    """The action was made from a state that no longer holds."""


@dataclass(frozen=True)
class Review:
    """All that one form says of a record."""

    changes: Mapping[str, Any] = field(default_factory=dict)  # its own fields, `status` included
    place: Mapping[str, Any] = field(default_factory=dict)  # its station's latitude and longitude
    epicentre: Mapping[str, Any] = field(default_factory=dict)  # its earthquake's


def record_state(connection: Connection, record_id: str) -> str:
    """The number of its latest correction, a point, and a digest of what a curator judges."""
    latest = max((c.correction_id for c in history_of(connection, "record", record_id)), default=0)
    [record] = fetch(connection, _RECORD, id=record_id)
    judged = record.status, record.flags, record.event_id, record.station_id, record.result_id
    return f"{latest}.{fingerprint(*judged)[:12]}"


def finding_state(connection: Connection, finding_id: str) -> str:
    """As `record_state`, but with the whole archive's latest correction, which is not compared."""
    sql = """SELECT changes, remedy, dismissed, (SELECT max(dismissal_id) FROM store.dismissal d
        WHERE d.finding_id = f.finding_id) FROM store.finding f WHERE finding_id = :id"""
    found = [tuple(row) for row in fetch(connection, sql, id=finding_id)]
    return f"{latest_number(connection)}.{fingerprint(found)[:12]}"


def require_record_unchanged(connection: Connection, record_id: str, seen: str | None) -> None:
    if seen and seen != record_state(connection, record_id):
        raise Stale("this record has changed since you opened it")


def require_finding_unchanged(connection: Connection, finding_id: str, seen: str) -> None:
    if seen.partition(".")[2] != finding_state(connection, finding_id).partition(".")[2]:
        raise Stale("this finding has changed since you opened it")


def latest_number(connection: Connection) -> int:
    return scalar(connection, "SELECT coalesce(max(correction_id), 0) FROM store.correction")


def numbers_after(connection: Connection, number: int) -> list[int]:
    sql = "SELECT correction_id FROM store.correction WHERE correction_id > :number ORDER BY 1"
    return column(connection, sql, number=number)


def new_station(connection: Connection, review: Review) -> dict[str, Any] | None:
    """The row of a station table, if a station that the archive lacks is given with its place."""
    code = review.changes.get("station_id")
    if not code or len(review.place) < 2 or matching_ids(connection, "station", code):
        return None
    return {"station": code} | {
        name: FIELDS["station"][name](value) for name, value in review.place.items()
    }


def record_review(
    connection: Connection, record_id: str, review: Review, why: str, author: str
) -> None:
    """In the caller's transaction, which must be rolled back if this raises."""
    [record] = fetch(connection, _RECORD, id=record_id)
    if review.changes.get("status") == "accepted":
        _require_acceptable(connection, record)
    if review.changes:
        changes = _with_overridden_corners(connection, record_id, review.changes)
        record_correction(connection, "record", record_id, changes, why, author=author)
    for kind, place in (("station", review.place), ("event", review.epicentre)):
        if not place:
            continue
        if not (name := review.changes.get(f"{kind}_id") or getattr(record, f"{kind}_id")):
            raise SismotecaError("say whose coordinates these are")
        # Its other records would move too, unseen.
        sql = f"SELECT latitude IS NOT NULL FROM store.{kind} WHERE {kind}_id = :id"
        if scalar(connection, sql, id=find_id(connection, kind, name)):
            raise SismotecaError(f"{name} has coordinates already: leave them blank")
        record_correction(connection, kind, name, place, why, author=author)


def merge_in(remedy: str | None) -> tuple[str, list[str]] | None:
    """The kind and the ids, of a remedy that is a `merge`."""
    found = re.fullmatch(r"sismoteca merge (event|station) (\w+ \w+) --why .*", remedy or "")
    return (found[1], found[2].split()) if found else None


def record_remedy(connection: Connection, finding_id: str, note: str, author: str) -> None:
    """In the caller's transaction. The reason is the finding's evidence, and then `note`."""
    [finding] = stored_findings(connection, [finding_id])
    why = "; ".join(filter(None, (f"audit: {finding.evidence}", note)))
    if rows := remedy_rows(connection, [finding_id]):
        record_table(connection, pd.DataFrame(rows).assign(why=why), None, author)
    elif merged := merge_in(finding.remedy):
        merge(connection, *merged, why, author)
    else:
        raise SismotecaError("no correction surely mends this finding")


def undo_all(connection: Connection, correction_ids: Sequence[int], author: str) -> None:
    """Each takes the rest of its `correct` with it, so some are gone before their turn."""
    before = latest_number(connection)
    sql = "SELECT undoes FROM store.correction WHERE correction_id > :before"
    for correction_id in correction_ids:
        if correction_id not in column(connection, sql, before=before):
            undo(connection, correction_id, author=author)


def own_latest_correction(connection: Connection, name: str, author: str) -> int:
    """For an undo that names none. Another curator's is never taken back unnamed."""
    history = history_of(connection, "record", find_id(connection, "record", name))
    if not (last := last_standing(history)):
        raise SismotecaError(f"{name} has no correction to undo")
    if last[0].author != author:
        raise Stale(f"the latest correction is by {last[0].author}: name it to undo it")
    return last[0].correction_id


def _with_overridden_corners(
    connection: Connection, record_id: str, changes: Mapping[str, Any]
) -> dict[str, Any]:
    """A corner for the whole record replaces those of single components."""
    in_force = corrections_in_force(connection, "record", [record_id]).get(record_id, [])
    overridden = {f"{role}.{name}" for role in ROLES for name in CORNERS if name in changes}
    withdrawn = dict.fromkeys(sorted(overridden & corrected_values(in_force).keys()), WITHDRAW)
    return {**withdrawn, **changes}


def waits_for(record_findings: list[dict[str, Any]]) -> list[str]:
    """The codes of what a record lacks. It lacks them still when a curator has rejected it."""
    return [each["code"] for each in record_findings if each["effect"] == "waits"]


def _require_acceptable(connection: Connection, record: Any) -> None:
    """What cannot be accepted now is refused, not accepted unseen later."""
    sql = "SELECT measured FROM store.result WHERE result_id = :id"
    if waits_for(record.findings) or not scalar(connection, sql, id=record.result_id):
        raise SismotecaError(f"{record.record_id} cannot be accepted yet: {record.reason}")
