"""Many corrections from one table, all or none. Its columns are those of the view `corrections`."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.errors import SismotecaError
from sismoteca.ingest.corrections import (
    WITHDRAW,
    Scope,
    check_kind,
    corrections_in_force,
    parse_time,
    record_correction,
    subject,
)
from sismoteca.io.tables.frames import read_frame

_NEEDED = ("kind", "target_id", "field", "value")
_OPTIONAL = ("why", "start_time", "end_time", "sensor", "author", "withdrawn")
_AS_IN_THE_COMMAND = {"id": "target_id", "from": "start_time", "until": "end_time"}
# Of the view, and of what a dry run prints.
_IGNORED = ("correction_id", "made_at", "undoes", "was")
_MOST_FAULTS_SHOWN = 30


class Planned(NamedTuple):
    """A row of the table, as it is understood."""

    kind: str
    target_id: str
    field: str
    was: str | None  # the correction that it replaces
    value: str
    withdrawn: bool
    start_time: str | None
    end_time: str | None
    sensor: str | None
    why: str
    author: str | None


class _Action(NamedTuple):
    """What the rows of one `correct` share."""

    kind: str
    target_id: str
    scope: Scope
    why: str
    author: str | None


def record_table(
    connection: Connection, table: Path | pd.DataFrame, why: str | None, author: str | None
) -> list[Planned]:
    """In the caller's transaction, which must be rolled back if this raises."""
    called = "the table" if isinstance(table, pd.DataFrame) else str(table)
    actions: dict[_Action, dict[str, str]] = {}
    lines: dict[_Action, list[str]] = {}
    said: dict[tuple[Any, ...], tuple[int, str]] = {}
    faults = []
    for line, row in _rows(table, called):
        try:
            action, value = _action(connection, row, why, author), _value(row)
            first = said.setdefault((*action[:3], row["field"]), (line, value))
            if first[1] != value:
                raise SismotecaError(f"line {first[0]} gives {row['field']} another value")
        except SismotecaError as error:
            faults.append(f"line {line}: {error}")
            continue
        actions.setdefault(action, {})[row["field"]] = value
        lines.setdefault(action, []).append(str(line))
    planned = []
    for action, changes in actions.items():
        planned += _planned(connection, action, changes)
        try:
            with connection.begin_nested():
                record_correction(
                    connection, *action[:2], changes, action.why, action.scope, action.author
                )
        except SismotecaError as error:
            faults.append(f"line {', '.join(lines[action])}: {error}")
    if faults:
        hidden = len(faults) - _MOST_FAULTS_SHOWN
        listed = faults[:_MOST_FAULTS_SHOWN] + [f"and {hidden} more"] * (hidden > 0)
        raise SismotecaError("\n  ".join([f"{called}: nothing was corrected.", *listed]))
    return planned


def _rows(table: Path | pd.DataFrame, called: str) -> list[tuple[int, dict[str, str]]]:
    known = (*_NEEDED, *_OPTIONAL, *_IGNORED)
    source = table.to_csv(index=False).encode() if isinstance(table, pd.DataFrame) else table
    frame = read_frame(source, labels=[*known, *_AS_IN_THE_COMMAND], row="corrections", nulls=False)
    frame = frame.rename(columns=_AS_IN_THE_COMMAND)
    if missing := [name for name in _NEEDED if name not in frame]:
        raise SismotecaError(f"{called} lacks the column {' and '.join(missing)}")
    # A misspelt date column would make its corrections hold for all time.
    if odd := [n for n in frame if n not in known or list(frame).count(n) > 1]:
        columns = ", ".join((*_NEEDED, *_OPTIONAL))
        raise SismotecaError(f"{called} has a column too many, {odd[0]!r}. It may have: {columns}")
    cells = frame.reindex(columns=[*_NEEDED, *_OPTIONAL]).astype(object).fillna("").map(str)
    return list(zip(cells.index, cells.map(str.strip).to_dict("records"), strict=True))


def _action(
    connection: Connection, row: dict[str, str], why: str | None, author: str | None
) -> _Action:
    check_kind(kind := row["kind"].lower())
    start, end = (parse_time(row[name]) if row[name] else None for name in _OPTIONAL[1:3])
    scope = Scope(start, end, row["sensor"] or None)
    target_id = find_id(connection, kind, row["target_id"])
    return _Action(kind, target_id, scope, row["why"] or why or "", row["author"] or author)


def _value(row: dict[str, str]) -> str:
    """A cell left empty by mistake must not withdraw anything, nor an odd one apply its value."""
    if row["withdrawn"].lower() in ("true", "t"):
        return WITHDRAW
    if row["withdrawn"].lower() not in ("false", "f", ""):
        raise SismotecaError(f"`withdrawn` is true, false or empty, not {row['withdrawn']!r}")
    if not row["value"]:
        raise SismotecaError(
            "its value is empty: write NULL if it is unknown, or true in a column `withdrawn`"
        )
    return row["value"]


def _planned(connection: Connection, action: _Action, changes: dict[str, str]) -> list[Planned]:
    kind, target_id, scope, why, author = action
    in_force = corrections_in_force(connection, kind, [target_id]).get(target_id, [])
    was = {subject(c): "NULL" if c.value is None else str(c.value) for c in in_force}
    start, end = (time.isoformat() if time else None for time in (scope.start, scope.end))
    return [
        Planned(
            *(kind, target_id, field, was.get((field, *scope)), value, value == WITHDRAW),
            *(start, end, scope.sensor, why, author),
        )
        for field, value in changes.items()
    ]
