"""A finding of the audit: its evidence, its plot and its remedy, and how it is stored."""

import shlex
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, fetch, fingerprint, insert_rows
from sismoteca.ingest.derive.records.serving import choose_rows

Kind = Literal[
    "gain", "orientation", "clock", "position", "correction", "distance", "class", "twin"
]

Numbers = Sequence[float | None] | np.ndarray

_MOST_COMMANDS_SHOWN = 3

# A dismissal holds while the estimate stays within a quarter of what the curator saw.
_DISMISSED = """UPDATE store.finding f SET dismissed = EXISTS (SELECT FROM store.dismissal d
        WHERE d.finding_id = f.finding_id AND d.reopened_at IS NULL
            AND coalesce(abs(f.estimate - d.estimate) <= abs(d.estimate) / 4, true))
    WHERE finding_id = ANY(:ids) AND finding_id IN (SELECT finding_id FROM store.dismissal)"""
_DOUBTED = """SELECT d.record_id FROM store.finding JOIN store.doubted_record d USING (finding_id)
    WHERE scope = ANY(:scopes)"""
_MARK = """UPDATE store.record r SET audit_kinds = now.kinds
    FROM (SELECT id, ARRAY(SELECT DISTINCT kind FROM store.doubted_record
            JOIN store.finding f USING (finding_id)
            WHERE doubted_record.record_id = id AND NOT dismissed ORDER BY 1) AS kinds
        FROM unnest(CAST(:ids AS text[])) AS id) AS now
    WHERE r.record_id = now.id AND r.audit_kinds <> now.kinds RETURNING event_id, station_id"""


class Change(NamedTuple):
    """One row of a table of corrections."""

    kind: Literal["event", "station", "record"]
    target_id: str
    field: str
    value: str | float
    start_time: datetime | None = None
    end_time: datetime | None = None
    sensor: str | None = None


class Series(NamedTuple):
    label: str
    x: list[float]
    y: list[float]
    style: Literal["line", "points"]


class Panel(NamedTuple):
    """A plot as data. Its first series is what is in doubt."""

    x_label: str
    y_label: str
    series: list[Series]
    logarithmic: Literal["", "y", "xy"] = ""  # which axes are


@dataclass(frozen=True, kw_only=True)
class Finding:
    kind: Kind
    key: tuple[object, ...]  # tells it from others of its kind, and stays as the evidence grows
    scope: str  # the event or station whose audit replaces it, or "archive"
    event_id: str | None = None
    station_id: str | None = None
    record_id: str | None = None
    estimate: float | None
    evidence: str
    changes: Sequence[Change] = ()
    advice: str | None = None  # the remedy, where no table of corrections can be
    plot: Sequence[Panel] = ()
    doubts: Sequence[str] = ()  # the records that it makes doubtful

    @property
    def finding_id(self) -> str:
        return f"f{fingerprint(self.kind, self.key)[:10]}"

    def as_advice(self) -> "Finding":
        """With a remedy that is too unsure for a table of corrections."""
        return replace(self, changes=(), advice=self.remedy)

    @property
    def remedy(self) -> str | None:
        commands = [
            _command(list(own), f"audit: {self.kind}")
            for _, own in groupby(self.changes, lambda each: (*each[:2], *each[4:]))
        ]
        if len(commands) > _MOST_COMMANDS_SHOWN:
            write = f"sismoteca audit {self.finding_id} --table mends.csv"
            commands = [write, "sismoteca correct --table mends.csv"]
        return " && ".join(commands) or self.advice


def series(
    label: str, x: Numbers, y: Numbers, style: Literal["line", "points"] = "points"
) -> Series:
    """To six digits, and without what is missing."""
    both = np.array([x, y], float).reshape(2, -1)
    known = both[:, np.isfinite(both).all(axis=0)].tolist()
    xs, ys = ([float(f"{value:.6g}") for value in values] for values in known)
    return Series(label, xs, ys, style)


def replace_findings(
    connection: Connection, scopes: list[str], findings: Iterable[Finding], datasets: list[str]
) -> None:
    """Make `findings` the only ones of those scopes, and mark the records that they doubt."""
    by_id = {each.finding_id: each for each in findings}
    doubted = column(connection, _DOUBTED, scopes=scopes)
    # A record that has gone to another earthquake takes its finding's id with it.
    sql = "DELETE FROM store.finding WHERE scope = ANY(:scopes) OR finding_id = ANY(:ids)"
    if not execute(connection, sql, scopes=scopes, ids=list(by_id)) and not by_id:
        return
    named = ("kind", "scope", "event_id", "station_id", "record_id", "evidence", "remedy")
    rows = (
        {name: getattr(each, name) for name in named}
        | {"finding_id": finding_id, "plot": each.plot}
        | {"estimate": None if each.estimate is None else round(each.estimate, 3)}
        | {"changes": [change._asdict() for change in each.changes]}
        for finding_id, each in by_id.items()
    )
    insert_rows(connection, "finding", rows)
    links = [
        {"finding_id": finding_id, "record_id": record_id}
        for finding_id, each in by_id.items()
        for record_id in dict.fromkeys(each.doubts)
    ]
    insert_rows(connection, "doubted_record", links)
    settle(connection, list(by_id), [*doubted, *(link["record_id"] for link in links)], datasets)


def settle(
    connection: Connection, finding_ids: list[str], record_ids: list[str], datasets: list[str]
) -> None:
    """Apply the dismissals of these findings, and bring the records' quality into line."""
    execute(connection, _DISMISSED, ids=finding_ids)
    changed = fetch(connection, _MARK, ids=list(set(record_ids)))
    choose_rows(connection, map(tuple, changed), datasets)


def _command(changes: list[Change], why: str) -> str:
    first = changes[0]
    words = ["sismoteca", "correct", first.kind, first.target_id]
    words += [f"{each.field}={each.value}" for each in changes]
    if first.sensor:
        words += ["--sensor", first.sensor]
    for flag, time in (("--from", first.start_time), ("--until", first.end_time)):
        if time:
            words += [flag, f"{time:%Y-%m-%dT%H:%M:%S}"]
    return shlex.join([*words, "--why", why])
