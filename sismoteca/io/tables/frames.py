"""A table file as a data frame, for an analysis that needs no archive."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from sismoteca.errors import BadFile
from sismoteca.io.tables.cells import SENTINELS, is_missing, parse_numbers
from sismoteca.io.tables.opening import open_tables
from sismoteca.io.tables.table import Knows, Table

_TRUTHS = {"true": True, "false": False, "t": True, "f": False}
_SENTINEL_TEXTS = {text for value in SENTINELS for text in (f"{value:g}", str(value))}


def read_frame(path: Path, wanted: Knows, is_label: Knows) -> pd.DataFrame:
    """The `wanted` columns as numbers, truths or text, and the others empty, for their names.

    Labels stay text, so that station 007 is not station 7.
    """
    try:
        tables = open_tables(path.read_bytes(), wanted)
        if not tables:
            raise BadFile("it holds no table with a header")
        return _frame(max(tables, key=lambda t: sum(map(wanted, t.header))), wanted, is_label)
    except BadFile as error:
        raise BadFile(f"{path}: {error}") from error


def _frame(table: Table, wanted: Knows, is_label: Knows) -> pd.DataFrame:
    chunks = list(table.chunks())
    if refused := [each for chunk in chunks for each in chunk.refused]:
        raise BadFile(f"line {refused[0][0]}: {refused[0][1]}")
    lines = [line for chunk in chunks for line in chunk.lines]
    if not lines:
        raise BadFile("it has a header and no rows")
    columns: dict[str, object] = {}
    for index, name in enumerate(table.header):
        if not wanted(name):
            columns[name] = np.nan
        elif name in columns:
            raise BadFile(f"two columns are called {name!r}")
        else:
            cells = pa.concat_arrays([chunk.columns([index]) for chunk in chunks])
            columns[name] = _texts(cells) if is_label(name) else _values(name, cells, table, lines)
    return pd.DataFrame(columns, index=range(len(lines)))


def _values(name: str, cells: pa.Array, table: Table, lines: list[int]) -> object:
    values, faults = parse_numbers(cells, table.decimal_mark)
    if len(faults) > np.isfinite(values).sum():
        texts = _texts(cells)
        words = pd.Series(texts).str.lower()
        is_truth = words.dropna().isin(_TRUTHS).all()
        return words.map(_TRUTHS).astype("boolean").array if is_truth else texts
    if faults:  # as text, the column would silently become a factor with a level for each number
        place = min(faults)
        raise BadFile(f"line {lines[place]}: {name} {cells[place].as_py()!r} {faults[place]}")
    return values


def _texts(cells: pa.Array) -> pd.api.extensions.ExtensionArray:
    texts = pd.Series(cells.to_pylist(), dtype="str")
    missing = [text for text in texts.unique() if is_missing(text) or text in _SENTINEL_TEXTS]
    return texts.mask(texts.isin(missing)).array
