"""A user's own SQL: one statement, read-only, streamed as Arrow tables."""

import json
import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import psycopg
import pyarrow as pa
from psycopg.types.numeric import FloatLoader
from sqlalchemy import Connection

from sismoteca.errors import SismotecaError
from sismoteca.schema.views.functions import LACKING_SPECTRUM

log = logging.getLogger(__name__)

ROWS_A_CHUNK = 10_000

_ARROW_TYPES = {
    "bool": pa.bool_(),
    "int2": pa.int64(),
    "int4": pa.int64(),
    "int8": pa.int64(),
    "float4": pa.float64(),
    "float8": pa.float64(),
    "numeric": pa.float64(),
    "timestamptz": pa.timestamp("us", "UTC"),
    "timestamp": pa.timestamp("us"),
    "date": pa.date32(),
    "bytea": pa.binary(),
    "text": pa.string(),
}
_READ_ONLY = "`sql` is read-only: it takes one SELECT. Use `ingest` or `correct` to change data"

_STORED = """SELECT true FROM (VALUES (CAST(%s AS text), CAST(%s AS float8))) AS wanted (c, d)
    WHERE EXISTS (SELECT FROM public.spectra WHERE component = c AND damping = d)
        OR d IS NULL AND EXISTS (SELECT FROM public.measures WHERE component = c)"""
_WHAT_IS_STORED = (
    "every component at 0.02, 0.05 and 0.1; and h1, h2, vertical, gm, rotd50 and rotd100 at 0.2, "
    "0.3 and the recipe's spectra.extra_dampings"
)

# What a read-only transaction allows although it takes a lock, writes, or ends another session,
# and the ways to a function whose name is not in the text. PostgreSQL 15 lets set_config undo
# "read only" itself.
_ACTING_FUNCTION = re.compile(
    r"""\b(pg_(try_)?advisory_\w+|pg_(terminate|cancel)_backend|pg_logical_emit_message|pg_notify
        |set_config|lo_(create?|from_bytea|import|export|put|unlink|truncate(64)?)|lowrite
        |query_to_xml\w*|ts_stat|ts_rewrite|dblink\w*)\b|\bU&" """,
    re.IGNORECASE | re.VERBOSE,
)


def run_query(connection: Connection, sql: str, parameters: Any = None) -> Iterator[pa.Table]:
    """The answer in chunks: at least one, so that an empty answer has its columns.

    `connection` is a `Database.reader()`. The query runs as a cursor, and the server declares
    one only for a single statement that writes nothing.
    """
    if acting := _ACTING_FUNCTION.search(sql):
        raise SismotecaError(f"SQL: {acting[0]} is not allowed. {_READ_ONLY}")
    driver: Any = connection.connection.dbapi_connection
    explaining = re.match(r"\s*(explain|show)\b", sql, re.IGNORECASE)
    with (
        _worded_errors(),
        _warning_of_unstored_spectra(driver, sql),
        driver.cursor(name="" if explaining else "answer") as cursor,
    ):
        cursor.adapters.register_loader("numeric", FloatLoader)
        # Asking for binary results makes the server refuse a second statement.
        cursor.execute(sql.strip().rstrip(";"), parameters, binary=bool(explaining))
        while True:
            rows = cursor.fetchmany(ROWS_A_CHUNK)
            yield _to_arrow(cursor.description or [], rows)
            if len(rows) < ROWS_A_CHUNK:
                return


def selected_ids(connection: Connection, sql: str, name: str) -> list[str]:
    """The distinct values of one column of a user's query, in its order."""
    ids: dict[str, None] = {}
    for chunk in run_query(connection, sql):
        if name not in chunk.column_names:
            raise SismotecaError(f"the query must give a column {name}")
        values = chunk.column(chunk.column_names.index(name)).drop_null().to_pylist()
        ids |= dict.fromkeys(map(str, values))
    return list(ids)


@contextmanager
def _warning_of_unstored_spectra(driver: psycopg.Connection, sql: str) -> Iterator[None]:
    """psa() is NULL for what the archive never stores, which would pass for "not usable"."""
    if not re.search(r"(psa|sa_avg)\W*\(", sql, re.IGNORECASE):
        yield
        return
    lacking: set[tuple[str, str]] = set()

    def note(message: psycopg.errors.Diagnostic) -> None:
        if message.sqlstate == LACKING_SPECTRUM:
            lacking.add((message.message_primary or "", message.message_detail or ""))

    driver.execute("SET LOCAL client_min_messages = debug1")
    driver.add_notice_handler(note)
    try:
        yield
    finally:
        driver.remove_notice_handler(note)
    unstored = [
        f"{component} at a damping of {damping}" if damping else component
        for component, damping in sorted(lacking)
        if not driver.execute(_STORED, [component, float(damping) if damping else None]).fetchone()
    ]
    if unstored:
        log.warning(
            "psa() is NULL for %s, which no record of this archive has. Processing stores %s.",
            ", ".join(unstored[:5]) + (" and others" if len(unstored) > 5 else ""),
            _WHAT_IS_STORED,
        )


@contextmanager
def _worded_errors() -> Iterator[None]:
    try:
        yield
    except psycopg.errors.ReadOnlySqlTransaction as error:
        raise SismotecaError(_READ_ONLY) from error
    except psycopg.Error as error:
        cause = error.diag.message_primary or str(error)
        writes = r'"(insert|update|delete|drop|create|alter|truncate|copy|grant|set|do|into)"'
        if re.search(f"{writes}|multiple commands|data-modifying", cause, re.IGNORECASE):
            cause += f". {_READ_ONLY}"
        hint = f". {error.diag.message_hint}" if error.diag.message_hint else ""
        raise SismotecaError(f"SQL: {cause}{hint}") from error


def _to_arrow(description: Sequence[psycopg.Column], rows: list[tuple[Any, ...]]) -> pa.Table:
    columns = zip(*rows, strict=True) if rows else [()] * len(description)
    arrays = [
        _to_array(described.type_code, values)
        for described, values in zip(description, columns, strict=True)
    ]
    return pa.Table.from_arrays(arrays, names=[described.name for described in description])


def _to_array(oid: int, values: Sequence[Any]) -> pa.Array:
    known = psycopg.postgres.types.get(oid)
    arrow_type = _ARROW_TYPES.get(known.name) if known else None
    if known and arrow_type is not None:
        if oid == known.oid:
            return pa.array(values, arrow_type)
        if not any(value and isinstance(value[0], list) for value in values):  # one dimension
            return pa.array(values, pa.list_(arrow_type))
    return pa.array([_as_text(value) for value in values], pa.string())


def _as_text(value: Any) -> str | None:
    if isinstance(value, dict | list):
        return json.dumps(value, default=str, ensure_ascii=False)
    return None if value is None else str(value)
