"""Intensities as delimited text, a workbook or Parquet."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile
from sismoteca.io.flatfiles.measures import measure_name
from sismoteca.io.flatfiles.recognition import flatfile_among, knows
from sismoteca.io.parsing.text import fold, head
from sismoteca.io.readers.table import read_sheets, read_table
from sismoteca.io.tables.columns import key
from sismoteca.io.tables.intensities import read_intensities
from sismoteca.io.tables.intensity_vocabulary import INTENSITIES, MAGNITUDES, WHERE
from sismoteca.io.tables.opening import encoding_warnings, open_tables
from sismoteca.io.tables.origin_times import without_zones
from sismoteca.io.tables.parquet import is_parquet
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import STATION_CODES, TIME_NAMES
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
        others = [table for table in tables if not _has_intensities(table, file.flags)]
        return len(others) < len(tables) and not (others and flatfile_among(others, file.flags))
    except BadFile:
        return False


def read(file: SourceFile) -> Contents:
    def read_one(table: Table) -> Contents:
        own = _has_intensities(table, file.flags)
        return (read_intensities if own else read_table)(table, file.flags)

    contents = read_sheets(_tables(file, file.flags), read_one)
    contents.warnings += encoding_warnings(file.data)
    return contents


def _has_intensities(table: Table, flags: Flags) -> bool:
    """A catalogue, a station list or a flatfile may have a column of intensity too."""
    if "intensity" in flags.map:
        return bool(flags.map["intensity"])
    fields = [INTENSITIES.field_of(text) for text in without_zones(table.header)]
    found = {*fields, *flags.map}
    if "intensity" not in found or found.isdisjoint(WHERE) or any(map(measure_name, table.header)):
        return False
    if not set(map(key, table.header)).isdisjoint(STATION_CODES.split()):
        return False
    if found.isdisjoint({*TIME_NAMES, *MAGNITUDES}) or {"latitude", "event_latitude"} <= found:
        return True
    # A catalogue has a row for each earthquake; a survey has many.
    naming = [i for i, name in enumerate(fields) if name in (*TIME_NAMES, *MAGNITUDES, "event_id")]
    earthquakes = list(zip(*(table.texts(index) for index in naming), strict=True))
    return 2 * len(set(earthquakes)) <= len(earthquakes)


def _tables(file: SourceFile, flags: Flags | None) -> list[Table]:
    usual = knows(file.flags)
    return open_tables(
        file.data, lambda text: usual(text) or bool(INTENSITIES.field_of(text)), flags
    )
