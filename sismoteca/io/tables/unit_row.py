"""A row of units under a header, which becomes part of the columns' names."""

import re
from dataclasses import replace
from itertools import islice

from sismoteca.errors import BadFile
from sismoteca.io.parsing.numbers import NUMBER
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import key, words
from sismoteca.io.tables.table import SEPARATOR, Table
from sismoteca.io.tables.vocabulary import ANGLE, TO_KM, TO_M, TO_M_S

# By key: its quantity and its size, which synonyms share.
_UNITS = {
    **dict.fromkeys(ANGLE, ("angle", 1.0)),
    **{unit: ("length", 1e3 * size) for unit, size in TO_KM.items()},
    **{unit: ("length", size) for unit, size in TO_M.items()},
    **{unit: ("velocity", size) for unit, size in (TO_M_S | {"cms": 0.01}).items()},
    **dict.fromkeys(("s", "sec", "seg"), ("time", 1.0)),
    **dict.fromkeys(("gal", "cms2"), ("acceleration", 0.01)),
    **{unit: (unit, 1.0) for unit in ("g", "ms2", "cm", "hz", "utc", "kgm3", "gcm3")},
}
_NO_UNIT = re.compile(r"(?:[ydmahs]{2,4}[-/:. T]+)+[ydmahs]{2,4}|[-°º ]*|units?|unidad(?:es)?")


def with_unit_row(table: Table) -> Table:
    """The name "Depth" over "m" is then "Depth (m)". A unit that is not known goes there too."""
    first = next(table.packed_rows(), (0, None))[1]
    if not isinstance(first, str):
        return table
    cells = [cell.strip().strip("()[] ") for cell in first.split(SEPARATOR)]
    units = ["" if is_missing(cell) or _NO_UNIT.fullmatch(cell.lower()) else cell for cell in cells]
    known = sum(key(unit) in _UNITS for unit in units)
    if not known or 2 * known < sum(map(bool, units)):
        return table
    if any(re.fullmatch(NUMBER, cell) for cell in cells):
        return table
    return replace(
        table,
        header=[_named(name, unit) for name, unit in zip(table.header, units, strict=True)],
        packed_rows=lambda: islice(table.packed_rows(), 1, None),
    )


def _named(name: str, unit: str) -> str:
    if not unit or not name:
        return name
    parts = words(name)
    endings = ("".join(parts[start:]) for start in range(1, len(parts)))
    own, below = next((each for each in endings if each in _UNITS), None), _UNITS.get(key(unit))
    if own and below and _UNITS[own] == below:
        return name
    if own and below and below[0] != "angle":  # the S of "Latitude S" is no second
        raise BadFile(f"the column {excerpt(name)} has another unit under it, {excerpt(unit)}")
    return f"{name} ({unit})"
