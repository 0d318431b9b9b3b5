"""A user's table as a data frame: the one way in for an analysis that needs no archive."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags
from sismoteca.io.tables.cells import (
    SENTINELS,
    Numbers,
    is_missing,
    parse_numbers,
    parse_quantities,
)
from sismoteca.io.tables.columns import key
from sismoteca.io.tables.coordinates import axis_of
from sismoteca.io.tables.opening import open_plain, open_tables
from sismoteca.io.tables.places import angle_deg
from sismoteca.io.tables.table import Knows, Table

Names = Collection[str] | Knows  # listed names are found in any case

_TRUTHS = {"true": True, "false": False, "t": True, "f": False}
_SENTINEL_TEXTS = {text for value in SENTINELS for text in (f"{value:g}", str(value))}
_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}|")
_CODE = re.compile(r"0\d+|\d{16,}|\d+[dDeE]\d+")  # would not survive as a float


def read_frame(
    source: Path | bytes,
    wanted: Names | None = None,
    labels: Names = (),
    numbers: Names = (),
    *,
    rename: Callable[[list[str]], list[str]] | None = None,
    row: str = "rows",
    nulls: bool = True,
) -> pd.DataFrame:
    """The table in a text, a workbook or Parquet.

    `labels` stay text, so that station 007 is not station 7, and `numbers` must be numbers. Other
    `wanted` columns are numbers, truths or text, as most of their cells are, and the rest are
    empty. Without `wanted`, the rest come along as they are, and the index is the file's line.
    With `rename`, which takes the header to our names, the file may have no header (its names are
    then ""). `row` says what a row is. Errors name the file, if it is given as a path.
    Without `nulls`, a label such as NULL or none stays as it is written.
    """
    request = _Request(wanted, labels, numbers, nulls)
    try:
        data = source if isinstance(source, bytes) else source.read_bytes()
        table = _table(data, request, headless=bool(rename))
        names = (rename or list)([request.spelled(text) for text in table.header])
        return _frame(table, names, request, row)
    except BadFile as error:
        raise BadFile(str(error) if isinstance(source, bytes) else f"{source}: {error}") from error


@dataclass(frozen=True)
class _Request:
    wanted: Names | None
    labels: Names
    numbers: Names
    nulls: bool

    @property
    def listed(self) -> list[str]:
        every = (self.numbers, self.labels, self.wanted or ())
        return [name for names in every if not callable(names) for name in names]

    def spelled(self, text: str) -> str:
        names = self.listed
        return (
            text if text in names else next((n for n in names if n.lower() == text.lower()), text)
        )

    def knows(self, text: str) -> bool:
        name = self.spelled(text.strip())
        if self.wanted is not None:
            return _among(name, self.wanted)
        return _among(name, self.labels) or _among(name, self.numbers)


def _among(name: str, names: Names) -> bool:
    return names(name) if callable(names) else name in names


def _table(data: bytes, request: _Request, headless: bool) -> Table:
    def known(table: Table) -> int:
        return sum(map(request.knows, table.header))

    tables = open_tables(data, request.knows, Flags())
    if max(map(known, tables), default=0) < 2:
        plain = open_plain(data)
        if plain and (headless or known(plain) >= 2):
            return plain
    if not tables:
        columns = f" of the columns {', '.join(request.listed)}" if request.listed else ""
        raise BadFile(f"found no table with a header{columns}")
    most = max(map(known, tables))
    table, *rivals = (each for each in tables if known(each) == most)
    if rivals and most:
        sheets = ", ".join(repr(each.sheet) for each in (table, *rivals))
        raise BadFile(f"the sheets {sheets} all fit; save the one you mean on its own")
    return table


def _frame(table: Table, names: list[str], request: _Request, row: str) -> pd.DataFrame:
    chunks = list(table.chunks())
    if refused := [each for chunk in chunks for each in chunk.refused]:
        raise BadFile(f"line {refused[0][0]}: {refused[0][1]}")
    lines = [line for chunk in chunks for line in chunk.lines]
    if not lines:
        raise BadFile(f"it has a header and no {row}")
    if len(names) != len(table.header):
        raise BadFile(f"line {lines[0]} has {len(table.header)} cells, for {len(names)} columns")
    columns: dict[str, object] = {}
    for index, name in enumerate(names):
        if request.wanted is not None and not request.knows(name):
            columns[name] = np.nan
            continue
        cells = pa.concat_arrays([chunk.columns([index]) for chunk in chunks])
        if not name and not any(cells.to_pylist()):
            continue
        if (name := name or f"column_{index + 1}") in columns:
            raise BadFile(f"more than one column is named {name}")
        if _among(name, request.labels):
            columns[name] = _texts(cells) if request.nulls else cells.to_pylist()
        elif request.knows(name):
            strict = _among(name, request.numbers)
            columns[name] = _values(name, cells, table.decimal_mark, lines, strict)
        else:
            columns[name] = _as_they_are(cells, table.decimal_mark)
    by_line = pd.Index(lines, name="row" if table.sheet else "line")
    return pd.DataFrame(columns, index=by_line if request.wanted is None else range(len(lines)))


def _values(name: str, cells: pa.Array, mark: str, lines: list[int], strict: bool) -> object:
    values, faults = _quantities(name, cells, mark)
    if len(faults) > np.isfinite(values).sum():
        texts = _texts(cells)
        words = pd.Series(texts).str.lower()
        if words.dropna().isin(_TRUTHS).all():
            return texts if strict else words.map(_TRUTHS).astype("boolean").array
        if not strict:
            return texts
    if faults:  # as text, the column would silently become a factor with a level for each number
        place = min(faults)
        raise BadFile(f"line {lines[place]}: {name} {cells[place].as_py()!r} {faults[place]}")
    return values


def _quantities(name: str, cells: pa.Array, mark: str) -> Numbers:
    """A cell may repeat the unit that ends its column's name, and an angle may be sexagesimal."""
    own = "vs30_m_s" if name == "vs30" else name

    def scale_of(_: int, unit: str) -> float | None:
        parts = own.split("_")
        endings = {"".join(parts[start:]) for start in range(1, len(parts))}
        return 1.0 if (key(unit) or "deg") in endings else None

    axis = axis_of(name)
    largest = {"vs30_m_s": 5000, "vs_m_s": 5000, "elevation_m": 9000}.get(own, 0)
    small = name == "mw" or bool(axis)
    values, faults = parse_quantities(cells, mark, scale_of, small=small, thousands_up_to=largest)
    for place in list(faults) if axis else ():
        with suppress(BadFile):
            values[place] = angle_deg(cells[place].as_py(), axis or "")
            del faults[place]
    return Numbers(values, faults)


def _texts(cells: pa.Array) -> pd.api.extensions.ExtensionArray:
    texts = pd.Series(cells.to_pylist(), dtype="str")
    missing = [text for text in texts.unique() if is_missing(text) or text in _SENTINEL_TEXTS]
    return texts.mask(texts.isin(missing)).array


def _as_they_are(cells: pa.Array, mark: str) -> object:
    texts = cells.to_pylist()
    if all(map(_WHOLE.fullmatch, texts)):
        return pd.array([int(text) if text else None for text in texts], dtype="Int64")
    values, faults = parse_numbers(cells, mark)
    if faults or np.isnan(values).all() or any(map(_CODE.fullmatch, texts)):
        return [text or None for text in texts]
    return values
