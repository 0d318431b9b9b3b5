"""Telling a flatfile from the other tables."""

from collections.abc import Sequence
from functools import lru_cache

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags
from sismoteca.io.flatfiles.layouts import OTHER, SIBER_RISK_SPECTRA, layout_of
from sismoteca.io.flatfiles.measures import measure_name
from sismoteca.io.flatfiles.vocabulary import DISTANCES, FLATFILE
from sismoteca.io.tables.columns import choices, key
from sismoteca.io.tables.kinds import is_known, kind_of
from sismoteca.io.tables.table import Knows, Table
from sismoteca.io.tables.vocabulary import EVENTS, STATIONS

_OF_EVENTS = {"event_id", "event_name", "magnitude", "mw", "ml", "event_latitude"}
_OF_STATIONS = {"station", "station_name", "station_id", "station_latitude", "vs30_m_s"}
_OF_PATHS = {each.name for each in DISTANCES}


def knows(flags: Flags) -> Knows:
    """Whether a cell names a column of any kind of table."""
    mapped = {key(column) for column in flags.map.values()} - {""}
    return lambda header: _is_known(header) or (bool(mapped) and key(header) in mapped)


@lru_cache(maxsize=4096)
def _is_known(header: str) -> bool:
    return is_known(header) or bool(FLATFILE.field_of(header) or measure_name(header))


def flatfile_among(tables: Sequence[Table], flags: Flags) -> Table | None:
    """The widest, if a workbook has several."""
    found = [table for table in tables if _is_flatfile(table, flags, alone=len(tables) == 1)]
    return max(found, key=lambda table: len(table.header), default=None)


def _is_flatfile(table: Table, flags: Flags, alone: bool) -> bool:
    elsewhere = EVENTS.map_names | STATIONS.map_names
    for name in flags.map:
        if name not in elsewhere and name not in FLATFILE.map_names and not measure_name(name):
            usual = EVENTS.fields | STATIONS.fields | FLATFILE.fields
            fields = [*(each for each in usual if "_agency" not in each), "pga_g", "psa_0.2_g"]
            raise BadFile(f"--map: there is no field {name!r}; {choices(name, fields, 'fields')}")
    mapped = [name for name, text in flags.map.items() if text]
    found = {FLATFILE.field_of(text) for text in table.header}
    found |= {FLATFILE.map_names[name].name for name in mapped if name in FLATFILE.map_names}
    recorded = bool(found & _OF_PATHS) or any(map(measure_name, [*table.header, *mapped]))
    if layout_of(table.header) is SIBER_RISK_SPECTRA:
        return True
    if recorded and found & _OF_EVENTS and found & (_OF_STATIONS | _OF_PATHS):
        return True
    if not alone:
        return False
    if layout_of(table.header) is not OTHER or any(map(measure_name, mapped)):
        return True
    others = {name: text for name, text in flags.map.items() if name in elsewhere}
    return kind_of(table.header, others) == "flatfile"
