"""A header that takes two rows, and units kept beside their values: each column gets one name."""

import re
from dataclasses import replace
from itertools import islice

from sismoteca.errors import BadFile
from sismoteca.io.parsing.numbers import NUMBER
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import key, words
from sismoteca.io.tables.coordinates import angle_part, axis_of, is_side
from sismoteca.io.tables.table import SEPARATOR, Knows, Table
from sismoteca.io.tables.vocabulary import ANGLE, EVENTS, TIME_NAMES, TO_KM, TO_M, TO_M_S
from sismoteca.io.tables.zones import names_zone, without_zone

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
_UNIT_WORDS = {"unit", "units", "unidad", "unidades", "uom"}
_CLOCK_PARTS = {"h": "hour", "hh": "hour", "m": "minute", "mm": "minute", "s": "second"}


def with_whole_names(table: Table, knows: Knows) -> Table:
    """The name "Depth" over "m" is then "Depth (m)". A unit that is not known goes there too."""
    return _with_unit_columns(_with_row_below(_with_row_above(table, knows), knows))


def _with_row_above(table: Table, knows: Knows) -> Table:
    """Merged cells leave the header with gaps under them, or with names that repeat."""
    above = [*table.above, *[""] * len(table.header)][: len(table.header)]
    names = [name for name in table.header if name]
    gaps = any(upper and not name for upper, name in zip(above, table.header, strict=True))
    owned = any(axis_of(upper) or names_zone(upper) for upper in above)
    if sum(map(bool, above)) < 2 or any(upper.endswith(":") for upper in above):
        return table
    if not (gaps or owned or len(set(names)) < len(names)):
        return table
    header = [
        _stacked(owner, name, knows) or name or upper
        for owner, upper, name in zip(_spread(above), above, table.header, strict=True)
    ]
    return replace(table, header=header)


def _with_row_below(table: Table, knows: Knows) -> Table:
    first = next(table.packed_rows(), (0, None))[1]
    if not isinstance(first, str):
        return table
    cells = [cell.strip().strip("()[] ") for cell in first.split(SEPARATOR)]
    if any(re.match(NUMBER, cell) for cell in cells):
        return table
    said = ["" if is_missing(cell) or _NO_UNIT.fullmatch(cell.lower()) else cell for cell in cells]
    known = sum(
        key(cell) in _UNITS
        or names_zone(cell)
        or bool(angle_part(cell))
        or is_side(cell)
        or knows(cell)
        for cell in filter(None, said)
    )
    if not known or 2 * known < sum(map(bool, said)):
        return table
    header = [
        _stacked(owner, cell, knows) or _named(owner if cell else name, cell)
        for owner, name, cell in zip(_spread(table.header), table.header, said, strict=True)
    ]
    return replace(table, header=header, packed_rows=lambda: islice(table.packed_rows(), 1, None))


def _spread(row: list[str]) -> list[str]:
    """A merged cell holds its text in its first column alone."""
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread


def _stacked(upper: str, lower: str, knows: Knows) -> str | None:
    """The one name for two cells, where their words show it."""
    if not upper or not lower:
        return None
    if axis_of(upper) and (angle_part(lower) or not knows(lower)):
        return f"{upper} ({lower})"
    if _is_time(upper) or names_zone(upper):
        lower = _CLOCK_PARTS.get(lower.lower(), lower) if _is_clock(upper) else lower
        if _is_time(lower):
            return f"{lower} ({upper})" if names_zone(upper) else lower
    if key(lower) in _UNITS or names_zone(lower):
        return _named(upper, lower)
    return next(filter(knows, (f"{upper} {lower}", lower)), None)


def _is_time(name: str) -> bool:
    return EVENTS.field_of(without_zone(name)) in TIME_NAMES


def _is_clock(name: str) -> bool:
    return EVENTS.field_of(without_zone(name)) in ("time", "hour")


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


def _with_unit_columns(table: Table) -> Table:
    """A column that holds the unit of a length or a speed gives it to each value."""
    owners = {}
    for index, name in enumerate(table.header):
        if not index or (name and _UNIT_WORDS.isdisjoint(words(name))):
            continue
        kinds = {_UNITS.get(key(cell), ("",))[0] for cell in table.sample[index]}
        stem = "".join(word for word in words(name) if word not in _UNIT_WORDS)
        named = (i for i, other in enumerate(table.header) if stem and key(other) == stem)
        owner = next(named, index - 1)
        numeric = any(re.fullmatch(NUMBER, cell) for cell in table.sample[owner])
        if kinds and kinds <= {"length", "velocity"} and numeric:
            owners[index] = owner

    def join(cells: list[str]) -> None:
        for index, owner in owners.items():
            if not is_missing(cells[owner]) and not is_missing(cells[index]):
                cells[owner] += f" {cells[index]}"

    roles = {index: f"the unit of {table.header[owner]}" for index, owner in owners.items()}
    return table.rewritten(join, roles) if owners else table
