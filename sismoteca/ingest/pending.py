"""What must be looked at again. The list lets a killed run finish, and a small one be quick."""

from collections.abc import Iterable
from typing import Any, Literal

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute

# In the order in which they are derived. Keys are code keys, or ids.
Kind = Literal[
    "station_code",
    "event_report",
    "event",
    "trace",
    "record",
    "twins",
    "site",
    "audit_event",
    "audit_station",
]


def enqueue(connection: Connection, kind: Kind, keys: Iterable[Any]) -> None:
    if listed := [str(key) for key in keys if key is not None]:
        enqueue_from(connection, kind, "SELECT unnest(CAST(:keys AS text[]))", keys=listed)


def enqueue_from(connection: Connection, kind: Kind, select: str, **parameters: Any) -> None:
    execute(
        connection,
        f"""INSERT INTO store.pending SELECT DISTINCT '{kind}', CAST(key AS text)
            FROM ({select}) AS chosen (key) WHERE key IS NOT NULL ON CONFLICT DO NOTHING""",
        **parameters,
    )


def peek(
    connection: Connection, kind: Kind, limit: int | None = None, after: str = ""
) -> list[str]:
    return column(
        connection,
        "SELECT key FROM store.pending WHERE kind = :kind AND key > :after ORDER BY key LIMIT :n",
        kind=kind,
        after=after,
        n=limit,
    )


def done(connection: Connection, kind: Kind, keys: Iterable[Any]) -> None:
    execute(
        connection,
        "DELETE FROM store.pending WHERE kind = :kind AND key = ANY(:keys)",
        kind=kind,
        keys=[str(key) for key in keys],
    )
