"""The columns whose headers are not known: some are told by their values, and the rest named."""

import re
from collections.abc import Collection, Mapping

from sismoteca.io.contents import Flags
from sismoteca.io.tables.columns import Column, key
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import TECTONIC_CLASSES
from sismoteca.io.tables.zones import without_zone

_SCALE = re.compile(r"M[wlsbdc]\w{0,3}", re.IGNORECASE)
_OF_ZONES = {"huso", "tz", "utc", "gmt", "offset", "zone", "zona", "desfase", "diferenciahoraria"}


def unused(table: Table, used: Collection[int]) -> list[int]:
    """Those that hold something in the first rows."""
    return [index for index, cells in enumerate(table.sample) if cells and index not in used]


def unused_names(table: Table, used: Collection[int]) -> list[str]:
    """An unnamed first column only numbers the rows."""
    header = table.header
    return [header[i] or f"column {i + 1}" for i in unused(table, used) if i or header[i]]


def indexes(columns: Mapping[str, Column]) -> set[int]:
    return {column.index for column in columns.values()}


def adopt_by_values(
    table: Table, columns: dict[str, Column], flags: Flags, fields: Collection[str]
) -> None:
    """A time zone, a magnitude's scale and a tectonic class are plain under any header."""
    for index in unused(table, indexes(columns)):
        name = _field_of(table.header[index], table.sample[index])
        wanted = name in fields and name not in columns and name not in flags.map
        if wanted and (name != "magnitude_type" or "magnitude" in columns):
            columns[name] = Column(index, table.header[index])


def _field_of(header: str, cells: list[str]) -> str:
    values = set(cells)
    if key(header) in _OF_ZONES and all(re.fullmatch(r"[-+−]\d\d?(:\d\d)?|0", v) for v in values):
        return "time_zone"
    if all(len(v) < 40 and not re.sub(r"hora|time|\W", "", without_zone(v)) for v in values):
        # A column of places may say Chile, or Santiago, in every row.
        places = {"chile", "santiago", "continental", "local", "civil", "oficial"}
        named = re.search("hora|time|huso|tz|zon", key(header))
        if any(map(key, values)) and (named or not set(map(key, values)) <= places - {"local"}):
            return "time_zone"
    if all(map(_SCALE.fullmatch, values)):
        return "magnitude_type"
    if 2 * sum(key(cell) in TECTONIC_CLASSES for cell in cells) > len(cells):
        return "tectonic_class"
    return ""
