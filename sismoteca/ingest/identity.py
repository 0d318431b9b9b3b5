"""Keeping ids stable when the members of events, stations or records are grouped anew."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Literal

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, update_rows

Entity = Literal["event", "station", "record"]

_PREFIXES = {"event": "ev", "station": "st", "record": "rec"}
_UNDERIVED = "waiting to be processed: `sismoteca process` does it"


def assign_ids(
    connection: Connection, entity: Entity, groups: Sequence[Sequence[str | None]]
) -> list[str]:
    """An id for each group, given the ids that its members had.

    An id stays with the group that has most of its members. Of several that one group keeps,
    the oldest goes on, and the others become its aliases.
    """
    heirs: dict[str, tuple[int, int]] = {}
    for index, group in enumerate(groups):
        for old_id, members in Counter(filter(None, group)).items():
            if members > heirs.get(old_id, (0, 0))[0]:
                heirs[old_id] = members, index
    kept: dict[int, str] = {}
    merged: dict[str, str] = {}
    for old_id in sorted(heirs, key=lambda old_id: (len(old_id), old_id)):
        if (survivor := kept.setdefault(heirs[old_id][1], old_id)) != old_id:
            merged[old_id] = survivor
    retire(connection, entity, merged)
    fresh = iter(new_ids(connection, entity, len(groups) - len(kept)))
    return [kept.get(index) or next(fresh) for index in range(len(groups))]


def new_ids(connection: Connection, entity: Entity, count: int) -> list[str]:
    if not count:
        return []
    more_columns, more_values = (", reason", ", :reason") if entity == "record" else ("", "")
    return column(
        connection,
        f"""INSERT INTO store.{entity} ({entity}_id{more_columns})
            SELECT :prefix || to_char(nextval('store.public_id'), 'FM9999990000000'){more_values}
            FROM generate_series(1, :count) RETURNING {entity}_id""",
        prefix=_PREFIXES[entity],
        count=count,
        reason=_UNDERIVED,
    )


def retire(
    connection: Connection, entity: Entity, successors: dict[str, str] | Iterable[str]
) -> None:
    """Take ids out of use. Those with a successor stay as its aliases."""
    if not isinstance(successors, dict):
        successors = dict.fromkeys(successors, "")
    if not successors:
        return
    key = f"{entity}_id"
    gone: dict[str, object] = {"retired": True}
    if entity == "record":
        gone |= {"status": "rejected", "reason": "retired", "twin_id": None}
        gone |= {"preferred": False, "first_of_dataset": False}
    rows = [{key: old, "merged_into": new or None, **gone} for old, new in successors.items()]
    update_rows(connection, entity, key, rows)
    execute(
        connection,
        f"""UPDATE store.{entity} alias SET merged_into = former.merged_into
            FROM store.{entity} former
            WHERE alias.merged_into = former.{key} AND former.{key} = ANY(:ids)""",
        ids=list(successors),
    )
