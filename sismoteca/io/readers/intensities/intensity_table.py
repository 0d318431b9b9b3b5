"""Intensities as delimited text, a workbook or Parquet."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile
from sismoteca.io.flatfiles.recognition import flatfile_among, knows
from sismoteca.io.parsing.text import fold, head
from sismoteca.io.readers.table import read_sheets, read_table
from sismoteca.io.tables.intensities import has_intensities, read_intensities
from sismoteca.io.tables.intensity_vocabulary import INTENSITIES
from sismoteca.io.tables.opening import encoding_warnings, open_tables
from sismoteca.io.tables.parquet import is_parquet
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.workbook import is_workbook

_HINT = re.compile(r"intensi|mercalli|mmi|imm|msk|ems|mcs|esi(?![a-z])")
_HEADER_WITHIN_BYTES = 16384
_LARGEST_UNASKED_BYTES = 2_000_000  # opening every large workbook twice would be slow


def recognises(file: SourceFile) -> bool:
    if "intensity" in file.flags.map:
        likely = True
    elif is_workbook(file.data):
        likely = len(file.data) <= _LARGEST_UNASKED_BYTES or bool(file.flags.scale)
    else:
        likely = is_parquet(file.data) or bool(
            _HINT.search(fold(head(file.data, _HEADER_WITHIN_BYTES)))
        )
    try:
        tables = _tables(file, None) if likely else []
        others = [table for table in tables if not has_intensities(table, file.flags)]
        return len(others) < len(tables) and not (others and flatfile_among(others, file.flags))
    except BadFile:
        return False


def read(file: SourceFile) -> Contents:
    def read_one(table: Table) -> Contents:
        own = has_intensities(table, file.flags)
        return (read_intensities if own else read_table)(table, file.flags)

    contents = read_sheets(_tables(file, file.flags), read_one)
    contents.warnings += encoding_warnings(file.data)
    return contents


def _tables(file: SourceFile, flags: Flags | None) -> list[Table]:
    usual = knows(file.flags)
    return open_tables(
        file.data, lambda text: usual(text) or bool(INTENSITIES.field_of(text)), flags
    )
