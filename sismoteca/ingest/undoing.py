"""Taking a correction back, by logging what held before it."""

from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, insert_rows
from sismoteca.errors import SismotecaError
from sismoteca.ingest.corrections import (
    login_name,
    mark_stale,
    require_possible,
    subject,
)
from sismoteca.schema.housekeeping import Correction

_OTHER_WAYS = {"merged_with": "split", "split_from": "merge", "in_use": "withdraw"}


def undo(
    connection: Connection, correction_id: int, why: str | None = None, author: str | None = None
) -> None:
    """With the other fields that were corrected in the same breath."""
    sql = "SELECT * FROM store.correction WHERE correction_id = :id"
    if not (found := fetch(connection, sql, id=correction_id)):
        raise SismotecaError(f"there is no correction {correction_id}; see the view `corrections`")
    [named] = found
    if command := _OTHER_WAYS.get(named.field):
        raise SismotecaError(f"correction {correction_id} is taken back with `{command}`")
    if named.undoes:
        raise SismotecaError(f"correction {correction_id} is itself an undo: `correct` it again")
    sql = f"""SELECT coalesce(merged_into, {named.kind}_id) FROM store.{named.kind}
        WHERE {named.kind}_id = :id"""
    [[target_id]] = fetch(connection, sql, id=named.target_id)
    history = history_of(connection, named.kind, target_id)
    action = [row for row in history if _action(row) == _action(named)]
    note = f"undoes correction {action[0].correction_id}"
    note = f"{why.strip()} ({note})" if why and why.strip() else note
    rows = [_opposite(row, history, note) for row in action]
    if "status" in (by_field := {row["field"]: row for row in rows}):
        note = by_field["status"]["why"]
    shared = {"target_id": target_id, "why": note, "author": author or login_name()}
    insert_rows(connection, "correction", (row | shared for row in rows))
    if named.kind == "record":
        require_possible(connection, target_id, [r["field"] for r in rows if not r["withdrawn"]])
    mark_stale(connection, named.kind, target_id)


def history_of(connection: Connection, kind: str, target_id: str) -> list[Correction]:
    """Oldest first, with the corrections of ids that were merged into it."""
    sql = f"""SELECT c.* FROM store.correction c JOIN store.{kind} t ON t.{kind}_id = c.target_id
        WHERE :id IN (t.{kind}_id, t.merged_into) ORDER BY correction_id"""
    return fetch(connection, sql, id=target_id)


def last_standing(history: Sequence[Any]) -> list[Any]:
    """The rows of the latest `correct` that is neither undone nor itself an undo."""
    standing = _standing(history)
    return [row for row in standing if _action(row) == _action(standing[-1])]


def _standing(history: Sequence[Any]) -> list[Any]:
    undone = {row.undoes for row in history}
    return [row for row in history if not row.undoes and row.correction_id not in undone]


def _action(row: Any) -> tuple[Any, ...]:
    return row.target_id, row.made_at, row.why, row.author, subject(row)[1:]


def _opposite(row: Correction, history: list[Correction], note: str) -> dict[str, Any]:
    number = row.correction_id
    same = [each for each in history if subject(each) == subject(row)]
    if undone := [each for each in same if each.undoes == number]:
        raise SismotecaError(f"correction {number} was already undone, by {undone[0].author}")
    if (latest := _standing(same)[-1]).correction_id != number:
        raise SismotecaError(
            f"correction {number} was superseded: {latest.author} has since corrected "
            f"{row.field} (correction {latest.correction_id})"
        )
    earlier = _standing(same)[-2:-1]
    restored = earlier[0] if earlier and not earlier[0].withdrawn else None
    kept = {name: getattr(row, name) for name in ("kind", "field", "start_time", "end_time")}
    return kept | {
        "sensor": row.sensor,
        "undoes": number,
        "withdrawn": restored is None,
        "value": restored.value if restored else None,
        "covers": restored.covers if restored else [],
        # The reason for a status is shown as the record's own.
        "why": f"{restored.why} ({note})" if restored else note,
    }
