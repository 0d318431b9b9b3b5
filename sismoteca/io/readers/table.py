"""Event catalogues, station lists and flatfiles, as delimited text, a workbook or Parquet."""

from collections.abc import Callable
from dataclasses import replace

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile
from sismoteca.io.flatfiles.reading import read_flatfile
from sismoteca.io.flatfiles.recognition import flatfile_among, knows
from sismoteca.io.tables.columns import listed
from sismoteca.io.tables.delimited import open_delimited
from sismoteca.io.tables.events import read_events
from sismoteca.io.tables.kinds import kind_of
from sismoteca.io.tables.opening import encoding_warnings, open_tables
from sismoteca.io.tables.parquet import is_parquet
from sismoteca.io.tables.stations import read_stations
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import EVENTS, STATIONS
from sismoteca.io.tables.workbook import is_workbook

LAST_RESORT = True


def recognises(file: SourceFile) -> bool:
    if is_workbook(file.data) or is_parquet(file.data):
        return True
    try:
        return bool(open_delimited(file.data, knows(file.flags)))
    except BadFile:
        return False


def read(file: SourceFile) -> Contents:
    contents = _read_tables(file)
    contents.warnings += encoding_warnings(file.data)
    return contents


def _read_tables(file: SourceFile) -> Contents:
    tables = open_tables(file.data, knows(file.flags), file.flags)
    if not tables:
        raise BadFile("no sheet of the workbook has a header with rows under it")
    if flatfile := flatfile_among(tables, file.flags):
        contents = read_flatfile(flatfile, file)
        others = [table.sheet or "" for table in tables if table is not flatfile]
        if others:
            contents.warnings.append(
                f"the flatfile is the sheet {flatfile.sheet!r}; left out: {listed(others)}"
            )
        return contents
    return read_sheets(tables, lambda table: read_table(table, file.flags))


def read_sheets(tables: list[Table], read_one: Callable[[Table], Contents]) -> Contents:
    if len(tables) == 1:
        return read_one(tables[0])
    contents = Contents()
    for table in tables:
        sheet = f"sheet {table.sheet!r}"
        try:
            part = read_one(table)
        except BadFile as error:
            contents.warnings.append(f"{sheet} is left out: {error}")
            continue
        for each in part.intensities:
            if each.report is not None:
                each.report += len(contents.events)
        contents.intensities += part.intensities
        contents.events += part.events
        contents.stations += part.stations
        contents.unused_columns += part.unused_columns
        contents.understood += [f"{sheet}: {line}" for line in part.understood]
        contents.warnings += [f"{sheet}: {line}" for line in part.warnings]
        contents.refused_rows += [(line, f"{sheet}: {why}") for line, why in part.refused_rows]
    if not (contents.events or contents.stations or contents.intensities):
        raise BadFile("; ".join(contents.warnings))
    return contents


def read_table(table: Table, flags: Flags) -> Contents:
    kind = kind_of(table.header, flags.map)
    if kind == "flatfile":
        raise BadFile(
            "it has a row for each record, but is not a flatfile with ground motion or distances"
        )
    if kind is None:
        raise BadFile(
            "a table, but not one of events (time, latitude, longitude, magnitude) or of stations "
            f"(station, latitude, longitude): its columns are {listed(table.header, 12)}. "
            "If it is one, name its columns with --map FIELD=COLUMN"
        )
    vocabulary, read_kind = (EVENTS, read_events) if kind == "events" else (STATIONS, read_stations)
    own = {name: text for name, text in flags.map.items() if name in vocabulary.map_names}
    contents = read_kind(table, replace(flags, map=own))
    for name in sorted(flags.map.keys() - own.keys()):
        contents.warnings.append(f"--map {name} is not used: this is a table of {kind}")
    if not contents.events and not contents.stations:
        if not contents.refused_rows:
            raise BadFile("the table has a header and no rows")
        line, cause = contents.refused_rows[0]
        raise BadFile(f"no row of the table can be read; line {line}: {cause}")
    return contents
