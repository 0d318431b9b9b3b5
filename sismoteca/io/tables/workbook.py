"""Tables in spreadsheets: one for each sheet that has a header."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time, timedelta
from functools import partial
from itertools import islice
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook

from sismoteca.errors import BadFile
from sismoteca.io.tables.table import (
    HEADER_WITHIN_LINES,
    SEPARATOR,
    Knows,
    PackedRow,
    Table,
    find_header,
    header_names,
    is_filler,
    is_note,
)

MAX_EXPANDED_BYTES = 1 << 30
_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def is_workbook(data: bytes) -> bool:
    """Whether these bytes are .xlsx, .xls or .ods, whole or not."""
    if data.startswith(_OLE):
        return "Workbook".encode("utf-16-le") in data
    if not data.startswith(_ZIP):
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                return True
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return b"xl/w" in data[:20_000]
    return b"opendocument.spreadsheet" in data[30:100]


def open_workbook(data: bytes, knows: Knows) -> list[Table]:
    try:
        _check_expansion(data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
    except (CalamineError, zipfile.BadZipFile, zlib.error, ValueError, OSError) as error:
        raise BadFile(f"the workbook is truncated, damaged or locked ({error})") from error
    found = [(sheet, _table(sheet, knows)) for sheet in sheets if sheet.height]
    # A sheet that has no table of ours may explain the others.
    others = [sheet for sheet, table in found if not table or sum(map(knows, table.header)) < 2]
    return [
        replace(table, notes=partial(_notes, [sheet, *others])) for sheet, table in found if table
    ]


def _notes(sheets: list[Any]) -> Iterator[str]:
    for sheet in sheets:
        for row in sheet.iter_rows():
            if len(row) - row.count("") < min(4, max(2, len(row))) or sheet is not sheets[0]:
                yield " ".join(_text(cell) for cell in row if cell != "")


def _check_expansion(data: bytes) -> None:
    if data.startswith(_ZIP):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_EXPANDED_BYTES:
                limit = f"{MAX_EXPANDED_BYTES >> 30} GiB"
                raise BadFile(f"the workbook expands past the limit of {limit}; save it as CSV")


def _table(sheet: Any, knows: Knows) -> Table | None:
    top = list(islice(_rows(sheet), HEADER_WITHIN_LINES))
    if not (found := find_header(top, knows)):
        return None
    place = found[1]
    header = header_names(top[place])
    return Table(
        header=header,
        above=header_names(top[place - 1]) if place else (),
        decimal_mark=".",
        packed_rows=partial(_packed_rows, sheet, place, header),
        sheet=sheet.name,
    )


def _rows(sheet: Any) -> Iterator[list[str]]:
    return ([_text(cell) for cell in row] for row in sheet.iter_rows())


def _packed_rows(sheet: Any, place: int, header: list[str]) -> Iterator[PackedRow]:
    for line, cells in enumerate(islice(_rows(sheet), place + 1, None), place + 2):
        if not is_filler(cells) and not is_note(cells) and header_names(cells) != header:
            yield line, SEPARATOR.join(cells)


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")  # a code such as 151 is stored as a number
    if isinstance(cell, date | time):
        return cell.isoformat()
    if isinstance(cell, timedelta):
        return str(cell)
    return str(cell).replace(SEPARATOR, " ")
