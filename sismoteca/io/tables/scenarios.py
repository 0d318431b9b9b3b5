"""A file of scenarios for a ground-motion model, as a data frame."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from sismoteca.errors import BadFile
from sismoteca.io.tables.cells import is_missing, parse_numbers
from sismoteca.io.tables.opening import open_tables
from sismoteca.io.tables.table import Table

_WHOLE = re.compile(r"0|-?[1-9]\d{0,17}|")
_CODE = re.compile(r"0\d+|\d{16,}|\d+[dDeE]\d+")  # would not survive as a float


def read_scenarios(path: Path, numeric: Collection[str], textual: Collection[str]) -> pd.DataFrame:
    """The named columns are found in any case; others come along. The index is the file's line."""
    wanted = {name.lower(): name for name in (*numeric, *textual)}

    def knows(cell: str) -> bool:
        return cell.strip().lower() in wanted

    tables = open_tables(path.read_bytes(), knows)
    if not tables:
        raise BadFile(f"found no table with a header of the columns {', '.join(wanted.values())}")
    most = max(sum(map(knows, table.header)) for table in tables)
    table, *rivals = (each for each in tables if sum(map(knows, each.header)) == most)
    if rivals and most:
        sheets = ", ".join(repr(each.sheet) for each in (table, *rivals))
        raise BadFile(f"the sheets {sheets} all hold scenarios; save the one you mean on its own")

    lines, cells = _cells(table)
    columns = {}
    for place, (header, texts) in enumerate(zip(table.header, cells, strict=True)):
        if not header and not any(texts):
            continue
        exact = header in numeric or header in textual
        name = header if exact else wanted.get(header.lower(), header or f"column_{place + 1}")
        if name in columns:
            raise BadFile(f"more than one column is named {name}")
        if name in textual:
            columns[name] = [None if is_missing(text) else text for text in texts]
        else:
            columns[name] = _typed(name, texts, lines, table.decimal_mark, name in numeric)
    return pd.DataFrame(columns, index=pd.Index(lines, name="row" if table.sheet else "line"))


def _cells(table: Table) -> tuple[list[int], list[list[str]]]:
    lines: list[int] = []
    cells: list[list[str]] = [[] for _ in table.header]
    for chunk in table.chunks():
        for line, cause in chunk.refused:
            raise BadFile(f"line {line}: {cause}")
        lines += chunk.lines
        for place, texts in enumerate(cells):
            texts += chunk.texts(place)
    if not lines:
        raise BadFile("there is a header but no scenario")
    return lines, cells


def _typed(name: str, texts: list[str], lines: list[int], mark: str, is_numeric: bool) -> Any:
    if not is_numeric and all(map(_WHOLE.fullmatch, texts)):
        return pd.array([int(text) if text else None for text in texts], dtype="Int64")
    values, faults = parse_numbers(pa.array(texts, pa.large_string()), mark, small=name == "mw")
    is_flag = all(text.lower() in ("true", "false", "") for text in texts)
    if is_numeric and not is_flag:
        for place, fault in faults.items():
            raise BadFile(f"line {lines[place]}: {name} {texts[place]!r} {fault}")
        return values
    if faults or pd.isna(values).all() or any(map(_CODE.fullmatch, texts)):
        return [text or None for text in texts]
    return values
