"""Layered shear-wave velocity profiles, as delimited text, a workbook or Parquet."""

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile
from sismoteca.io.parsing.text import fold, head
from sismoteca.io.tables.columns import listed
from sismoteca.io.tables.kinds import is_known, kind_of
from sismoteca.io.tables.opening import encoding_warnings, open_tables
from sismoteca.io.tables.parquet import is_parquet
from sismoteca.io.tables.profiles import LENGTHS, PROFILES, read_profiles
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import STATIONS
from sismoteca.io.tables.workbook import is_workbook

_HEADER_WITHIN_BYTES = 16384
_LARGEST_WORKBOOK_BYTES = 1 << 21  # a larger one is a flatfile, and slow to open twice


def recognises(file: SourceFile) -> bool:
    if is_workbook(file.data):
        if len(file.data) > _LARGEST_WORKBOOK_BYTES:
            return False
    elif not is_parquet(file.data) and "vs_m_s" not in file.flags.map:
        start = fold(head(file.data, _HEADER_WITHIN_BYTES))
        if not any(hint in start for hint in ("vs", "v_s", "veloci")):
            return False
    try:
        tables = _tables(file, None)
        layered = [_is_layered(table, file.flags) for table in tables]
        # A workbook with a catalogue or a station list in it is for the reader of tables.
        others = [table for table, own in zip(tables, layered, strict=True) if not own]
        return any(layered) and not any(kind_of(table.header, {}) for table in others)
    except BadFile:
        return False


def read(file: SourceFile) -> Contents:
    tables = _tables(file, file.flags)
    if len(tables) == 1:
        contents = read_profiles(tables[0], file.flags)
        contents.warnings += encoding_warnings(file.data)
        return contents
    contents, others = Contents(), []
    for table in tables:
        sheet = f"sheet {table.sheet!r}"
        if not _is_layered(table, file.flags):
            others.append(table.sheet or "")
            continue
        try:
            part = read_profiles(table, file.flags)
        except BadFile as error:
            contents.refused_rows.append((1, f"{sheet}: {error}"))
            continue
        contents.stations += part.stations
        contents.unused_columns += part.unused_columns
        contents.understood += [f"{sheet}: {line}" for line in part.understood]
        contents.warnings += [f"{sheet}: {line}" for line in part.warnings]
        contents.refused_rows += [(line, f"{sheet}: {why}") for line, why in part.refused_rows]
    if not contents.stations:
        raise BadFile("; ".join(cause for _, cause in contents.refused_rows))
    if len({(claim.network, claim.station) for claim in contents.stations}) < len(
        contents.stations
    ):
        raise BadFile("several sheets hold a profile of one station; give each a station column")
    if others:
        contents.warnings.append(f"sheets without layers are left out: {listed(others)}")
    return contents


def _tables(file: SourceFile, flags: Flags | None) -> list[Table]:
    named = set(file.flags.map.values())
    return open_tables(
        file.data,
        lambda name: bool(PROFILES.field_of(name)) or is_known(name) or name in named,
        flags,
    )


def _is_layered(table: Table, flags: Flags) -> bool:
    names = [name for name in table.header if STATIONS.field_of(name) != "vs30_m_s"]
    fields = {PROFILES.field_of(name): table.header.index(name) for name in names}
    present = {*fields, *(name for name, column in flags.map.items() if column)}
    if "vs_m_s" not in present or present.isdisjoint(LENGTHS):
        return False
    kind = kind_of(table.header, {})
    if kind not in (None, "stations"):
        return False
    if "station" not in fields:
        return True
    # A station list may give each site's soil one thickness and one Vs, which is no profile.
    codes = list(table.texts(fields["station"]))
    return len(set(codes)) < len(codes) or "" in codes or (len(codes) <= 1 and kind is None)
