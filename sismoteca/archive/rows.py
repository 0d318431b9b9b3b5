"""Reading and writing rows in bulk."""

import hashlib
import json
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from typing import Any

from psycopg import Copy
from sqlalchemy import Connection, Row, text

Values = Mapping[str, Any]

_ROWS_A_STATEMENT = 5000
# A binary array opens with its dimensions, whether it has NULLs, its type, length and first index.
REAL_ARRAY_HEAD, REAL_OID = struct.Struct(">5i"), 700


def execute(connection: Connection, sql: str, **parameters: Any) -> int:
    """Run a statement, and return the number of rows that it touched."""
    return connection.execute(text(sql), parameters).rowcount


def fetch(connection: Connection, sql: str, **parameters: Any) -> list[Any]:
    return list(connection.execute(text(sql), parameters).all())


def column(connection: Connection, sql: str, **parameters: Any) -> list[Any]:
    return list(connection.scalars(text(sql), parameters).all())


def scalar(connection: Connection, sql: str, **parameters: Any) -> Any:
    return connection.scalar(text(sql), parameters)


def insert_rows(
    connection: Connection,
    table: str,
    rows: Iterable[Values],
    *,
    key: Sequence[str] = (),
    returning: str = "",
) -> list[Row[Any]]:
    """Insert rows that all have the same fields. One whose `key` is there already replaces it."""
    returned: list[Row[Any]] = []
    for batch in batches(rows, _ROWS_A_STATEMENT):
        names = _listed(batch[0])
        sql = f"INSERT INTO store.{table} ({names}) SELECT {names} FROM {_given(table)}"
        if key:
            sql += f""" ON CONFLICT ({_listed(key)})
                DO UPDATE SET ({names}) = ROW({_listed(batch[0], "excluded.")})"""
        if returning:
            returned += fetch(connection, f"{sql} RETURNING {returning}", rows=to_json(batch))
        else:
            execute(connection, sql, rows=to_json(batch))
    return returned


@contextmanager
def copying(connection: Connection, table: str, names: Iterable[str]) -> Iterator[Copy]:
    """A binary COPY into a table, in the connection's transaction."""
    if not connection.in_transaction():
        connection.begin()  # or SQLAlchemy would not roll back what its driver did
    driver: Any = connection.connection.dbapi_connection
    sql = f"COPY store.{table} ({_listed(names)}) FROM STDIN (FORMAT binary)"
    with driver.cursor() as cursor, cursor.copy(sql) as copy:
        yield copy


def copy_rows(
    connection: Connection, table: str, types: Mapping[str, str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert rows by COPY. `types` are PostgreSQL's, by column; a real[] comes as a NumPy array."""
    arrays = [kind == "real[]" for kind in types.values()]
    with copying(connection, table, types) as copy:
        # A bytea goes as it is, so the server reads it as the array that it spells.
        copy.set_types(["bytea" if kind == "real[]" else kind for kind in types.values()])
        for row in rows:
            copy.write_row(
                [_reals(v) if array else v for v, array in zip(row, arrays, strict=True)]
            )


def _reals(values: Any) -> bytes:
    """As a binary real[]: each value after its size in bytes, or -1 if it is not finite."""
    import numpy as np

    words = np.empty((len(values), 2), ">i4")
    with np.errstate(over="ignore"):
        words.view(">f4")[:, 1] = values
    known = np.isfinite(words.view(">f4")[:, 1])
    words[:, 0] = np.where(known, 4, -1)
    if missing := not known.all():
        words = words[np.column_stack([np.ones_like(known), known])]
    return REAL_ARRAY_HEAD.pack(1, missing, REAL_OID, len(values), 1) + words.tobytes()


def copy_binary(
    connection: Connection, table: str, names: Sequence[str], rows: Iterable[bytes]
) -> None:
    """Insert rows whose fields are already in the binary form of COPY."""
    n_fields = struct.pack(">h", len(names))
    with copying(connection, table, names) as copy:
        copy.write(b"PGCOPY\n\xff\r\n\0" + bytes(8))
        copy.write(b"".join(n_fields + row for row in rows) + b"\xff\xff")


def update_rows(connection: Connection, table: str, key: str, rows: Iterable[Values]) -> list[Any]:
    """Write the rows that differ from those stored, and return their keys."""
    changed = []
    for batch in batches(rows, _ROWS_A_STATEMENT):
        names = [name for name in batch[0] if name != key]
        changed += column(
            connection,
            f"""UPDATE store.{table} t SET ({_listed(names)}) = ROW({_listed(names, "given.")})
                FROM {_given(table)} WHERE t.{key} = given.{key}
                    AND ROW({_listed(names, "t.")}) IS DISTINCT FROM ROW({_listed(names, "given.")})
                RETURNING t.{key}""",
            rows=to_json(batch),
        )
    return changed


def replace_parts(
    connection: Connection, table: str, parent: str, parents: Iterable[Any], rows: Iterable[Values]
) -> None:
    """Make `rows` the only rows of `table` that belong to `parents`."""
    execute(connection, f"DELETE FROM store.{table} WHERE {parent} = ANY(:ids)", ids=list(parents))
    insert_rows(connection, table, rows)


def batches(items: Iterable[Any], size: int) -> Iterable[list[Any]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch


def group_by(rows: Iterable[Any], attribute: str) -> dict[Any, list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for row in rows:
        groups.setdefault(getattr(row, attribute), []).append(row)
    return groups


def to_json(value: Any, *, sort_keys: bool = False) -> str:
    return json.dumps(value, default=_plain, allow_nan=False, sort_keys=sort_keys)


def fingerprint(*inputs: Any) -> str:
    """A short digest that changes when any of the inputs does."""
    return hashlib.sha256(to_json(inputs, sort_keys=True).encode()).hexdigest()[:32]


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    return value.tolist()  # NumPy's arrays and scalars


def _listed(names: Iterable[str], prefix: str = "") -> str:
    return ", ".join(f'{prefix}"{name}"' for name in names)


def _given(table: str) -> str:
    return f"json_populate_recordset(NULL::store.{table}, CAST(:rows AS json)) AS given"
