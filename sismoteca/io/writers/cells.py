"""A column's values as text, or as JSON holds them."""

import json
import math
from datetime import date
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc


def as_text(column: pa.ChunkedArray, *, delimiter: str | None = None) -> pa.ChunkedArray:
    """Given a `delimiter`, text is quoted where CSV needs it."""
    if pa.types.is_timestamp(column.type):
        # Without its zone, which is UTC, the time needs no time-zone database.
        plain = column.cast(pa.timestamp(column.type.unit)).cast(pa.string())
        iso = pc.replace_substring_regex(pc.replace_substring(plain, " ", "T"), r"\.0+$", "")
        return pc.binary_join_element_wise(iso, "Z", "") if column.type.tz else iso
    if pa.types.is_list(column.type) or pa.types.is_binary(column.type):
        column = pa.chunked_array([pa.array(map(_nested_text, column.to_pylist()), pa.string())])
    elif not (pa.types.is_string(column.type) or pa.types.is_large_string(column.type)):
        return column.cast(pa.string())
    return quoted(column.cast(pa.string()), delimiter) if delimiter else column


def _nested_text(value: Any) -> str | None:
    if value is None or isinstance(value, bytes):
        return value and value.hex()  # type: ignore[return-value]
    return json.dumps(value, default=iso, ensure_ascii=False)


def quoted(cells: Any, delimiter: str) -> Any:
    escaped = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(cells, f'["{delimiter}\r\n]'), escaped, cells)


def as_python(column: pa.ChunkedArray) -> list[Any]:
    if not pa.types.is_floating(column.type):
        return column.to_pylist()
    # By way of text, so that a single-precision 0.1 does not become 0.10000000149.
    numbers = column.cast(pa.string()).cast(pa.float64()).to_pylist()
    return [number if number is not None and math.isfinite(number) else None for number in numbers]


def iso(value: date | bytes) -> str:
    return value.hex() if isinstance(value, bytes) else value.isoformat().replace("+00:00", "Z")
