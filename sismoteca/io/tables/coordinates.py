"""Positions that take several columns, made into one latitude and one longitude.

Degrees, minutes, seconds and a hemisphere are joined into one cell, and UTM is converted.
"""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import find_column, key, words
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import ANGLE, HEMISPHERES

_AXES = {
    "latitude": re.compile(
        r"(?:ev|evt|st|sta|hyp|hypo|epi|station|event)?lat(?:itude?)?|evla|stla"
    ),
    "longitude": re.compile(
        r"(?:ev|evt|st|sta|hyp|hypo|epi|station|event)?(?:lon|long|lng|longitude?)|evlo|stlo"
    ),
}
_PARTS = {
    **dict.fromkeys(("deg", "degree", "degrees", "grados", "grado", "gr", "g", "d"), "degrees"),
    **dict.fromkeys(("min", "mins", "minute", "minutes", "minuto", "minutos", "m"), "minutes"),
    **dict.fromkeys(("sec", "secs", "second", "seconds", "seg", "segundo", "segundos"), "seconds"),
    "s": "seconds",
}
_MARKS = {"seconds": r"''|[\"″”]", "minutes": r"['′’´]", "degrees": r"[°º]"}
_OF_HEMISPHERE = re.compile(r"ns|sn|ew|we|eo|oe|h|hem.*|dir.*|ref|sign?o?|cardinal|column\d+|")
_WHOLE_DEGREES = re.compile(r"[-+−]?\d{1,3}(?:[.,]0*)?[°º]?(?: ?[NSEWO])?")
_UNDER_SIXTY = re.compile(r"[-−]?(?:[0-5]?\d|60)(?:[.,]\d*)? ?['′’´\"″”]*(?: ?[NSEWO])?")

_GRID = {
    "latitude": {"norte", "north", "northing", "n", "y", "utmn", "utmy", "utmnorte", "yutm"},
    "longitude": {"este", "east", "easting", "e", "x", "utme", "utmx", "utmeste", "xutm"},
}
_GRID_RANGES_M = {"latitude": (1e5, 1e7), "longitude": (1e5, 9e5)}
_ZONE_COLUMNS = {"huso", "zona", "zone", "utmzone", "zonautm", "husoutm", "utm"}
_ZONE_SAID = re.compile(r"(?:utm|huso|zona|zone)[ :_/(]*(\d\d? ?(?:sur|south|norte|north|[c-x]))\b")
_OLD_DATUMS = re.compile(r"psad|sad ?-?69|nad ?27|ed ?50")
_ASK_ZONE = "give it with --utm-zone, as in --utm-zone 19S for the south"


def angle_part(text: str) -> str | None:
    """Whether a cell by itself says degrees, minutes or seconds."""
    marked = (part for part, mark in _MARKS.items() if re.fullmatch(mark, text.strip("()[] ")))
    return next(marked, None) or _PARTS.get(key(text))


def is_side(text: str) -> bool:
    """Whether a cell names a hemisphere, as the second row of a header may."""
    return any(key(text) in sides for sides in HEMISPHERES.values())


def axis_of(header: str) -> str | None:
    said = _words(header)
    return next((axis for axis, name in _AXES.items() if any(map(name.fullmatch, said))), None)


def with_whole_coordinates(table: Table, flags: Flags) -> Table:
    axes = {index: axis for index, text in enumerate(table.header) if (axis := axis_of(text))}
    for name, text in flags.map.items():
        axis = name.rpartition("_")[2]
        # Another sheet may be the one that has it.
        if axis in _AXES and text and (text.isdecimal() or key(text) in map(key, table.header)):
            axes[find_column(table.header, text)] = axis
    angles = {i: axis for i, axis in axes.items() if not _in_metres(table.sample[i], axis)}
    if not angles:
        return _from_utm(table, axes, flags.utm_zone)
    return _joined(table, angles)


def _words(header: str) -> list[str]:
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


def _split(header: str) -> tuple[str, str | None]:
    """A header without the part of an angle that it ends or starts with, and that part."""
    *stem, last = _words(header) or [""]
    if last in _PARTS:
        return " ".join(stem), _PARTS[last]
    if stem and len(stem[0]) > 2 and stem[0] in _PARTS:
        return " ".join([*stem[1:], last]), _PARTS[stem[0]]
    marked = (part for part, mark in _MARKS.items() if re.search(mark, header))
    return " ".join([*stem, last]), next(marked, None)


def _joined(table: Table, axes: Mapping[int, str]) -> Table:
    parts: dict[int, list[int]] = {}  # by the column of degrees: those of minutes and seconds
    taken: set[int] = set()
    for index in sorted(axes):
        if index not in taken and not _is_hemisphere(table.sample[index], axes[index]):
            parts[index] = _smaller_parts(table, index, axes)
            taken.update(parts[index])
    _check_nothing_follows(table, parts)
    letters = _hemisphere_columns(table, {index: axes[index] for index in parts}, parts)
    roles = {index: f"the hemisphere of {table.header[own]}" for own, index in letters.items()}
    header = list(table.header)
    for own, smaller in parts.items():
        for index, name in zip(smaller, ("minutes", "seconds"), strict=False):
            roles[index] = f"the {name} of {table.header[own]}"
        stem, part = _split(header[own])
        marked = key(stem) == key(header[own])  # by a sign, which the vocabulary passes over
        if (
            smaller
            and stem
            and part == "degrees"
            and not marked
            and key(header[own])[len(key(stem)) :] not in ANGLE
        ):
            header[own] = stem

    def join(cells: list[str]) -> None:
        for own, smaller in parts.items():
            if not is_missing(cells[own]):
                letter = cells[letters[own]] if own in letters else ""
                letter = "" if is_missing(letter) else _hemisphere_in(letter, axes[own]) or letter
                if own in letters and not letter and cells[own][0] not in "-−":
                    raise BadFile(f"the row does not give the hemisphere of its {axes[own]}")
                cells[own] = _one_cell([cells[i] for i in (own, *smaller)], letter)

    return replace(table.rewritten(join, roles), header=_hidden(header, roles)) if roles else table


def _hidden(header: list[str], roles: Mapping[int, str]) -> list[str]:
    return ["" if index in roles else text for index, text in enumerate(header)]


def _smaller_parts(table: Table, own: int, axes: Mapping[int, str]) -> list[int]:
    if not _all(_WHOLE_DEGREES, table.sample[own]):
        return []
    stem = _split(table.header[own])[0]
    found: list[int] = []
    for part in ("minutes", "seconds"):
        named = [i for i, text in enumerate(table.header) if _split(text) == (stem, part)]
        after = (found[-1] if found else own) + 1
        if after < len(table.header):
            said = _split(table.header[after])
            unnamed = not table.header[after] or table.header[after] == table.header[own]
            if unnamed or (said[1] == part and (not said[0] or axes.get(after) == axes[own])):
                named.insert(0, after)
        free = [i for i in named if i != own and i not in found and table.sample[i]]
        if not free or not any(map(_UNDER_SIXTY.fullmatch, table.sample[free[0]])):
            break
        found.append(free[0])
    return found


def _check_nothing_follows(table: Table, parts: Mapping[int, list[int]]) -> None:
    """Whole degrees, each followed by numbers under 60, have minutes under an unknown name."""
    suspects = [
        own + 1
        for own, smaller in parts.items()
        if not smaller
        and own + 1 < len(table.header)
        and own + 1 not in parts
        and _all(_WHOLE_DEGREES, table.sample[own])
        and _all(_UNDER_SIXTY, table.sample[own + 1])
    ]
    if len(suspects) > 1 and len(suspects) == len(parts):
        first, second = (excerpt(table.header[index]) for index in suspects[:2])
        raise BadFile(
            f"the coordinates are whole degrees, and {first} and {second} may be their minutes; "
            "if so, head them 'Lat min' and 'Lon min', and if not, move them elsewhere"
        )


def _hemisphere_columns(
    table: Table, axes: Mapping[int, str], parts: Mapping[int, list[int]]
) -> dict[int, int]:
    """By the column of degrees. S and N are also yes and no, and E is a class of soil."""
    fitting = {
        own: sorted(
            (i for i, cells in enumerate(table.sample) if _is_hemisphere(cells, axis)),
            key=lambda i: (min(abs(i - each) for each in (own, *parts[own])), i < own),
        )
        for own, axis in axes.items()
    }
    followed = {axes[own] for own, found in fitting.items() if max([own, *parts[own]]) + 1 in found}
    letters = {}
    for own, found in fitting.items():
        for index in found:
            rivals = (other for other in axes if axes[other] == axes[own])
            if min(rivals, key=lambda other: (abs(index - other), other > index)) != own:
                continue  # it is of another latitude or longitude
            name = table.header[index]
            named = axis_of(name) == axes[own] or any(
                map(_OF_HEMISPHERE.fullmatch, [key(name), *words(name)])
            )
            beside = len(followed) == 2 and index == max([own, *parts[own]]) + 1
            if named or beside or _is_hemisphere(words(name), axes[own]):
                letters[own] = index
                break
    return letters


def _is_hemisphere(cells: list[str], axis: str) -> bool:
    """By most of the first cells, so that one slip does not cost the others their signs."""
    first = cells[:20]
    return 4 * sum(
        c[0].isalpha() and len(c) < 9 and bool(_hemisphere_in(c, axis)) for c in first
    ) > 3 * len(first)


def _hemisphere_in(cell: str, axis: str) -> str | None:
    """One cell may hold both, as SW does."""
    said = key(cell)
    if re.fullmatch("[ns][ewo]", said):
        said = said[axis == "longitude"]
    return said if said in HEMISPHERES[axis] else None


def _one_cell(parts: list[str], letter: str) -> str:
    given = [part for part in parts if not is_missing(part)]
    if len(given) > 1 and is_missing(parts[1]):
        given.insert(1, "0")
    letter = letter or "".join(re.findall("[NSEWO]", " ".join(given)))
    if len(parts) == 1:
        return f"{given[0]} {letter}".strip()
    negative = any(part[0] in "-−" for part in given)  # as in 0°, -12'
    bare = [re.sub(r"^[-+−]|[°º'′’´\"″” NSEWO]+$", "", part) for part in given]
    return f"{'-' * negative}{' '.join(bare)} {letter}".strip()


def _all(pattern: re.Pattern[str], cells: list[str]) -> bool:
    return bool(cells) and all(map(pattern.fullmatch, cells))


def utm_zone(text: str) -> tuple[int, bool]:
    """The zone's number, and whether it is south. S means south, not the band of that letter."""
    match = re.fullmatch(r"(\d\d?) ?(sur|south|norte|north|[c-hj-np-x])", fold(text).strip())
    if not match or not 1 <= int(match[1]) <= 60:
        raise BadFile(f"{excerpt(text)} is not a UTM zone with its hemisphere, such as 19S or 33N")
    return int(match[1]), match[2][0] == "s" or match[2][0] < "n"


def _metres(text: str, axis: str) -> float | None:
    """No mark but the last can be a decimal one, and the range tells whether it is."""
    text = re.sub(r"\s|m[ ]?[NE]?$", "", text)
    low, high = _GRID_RANGES_M[axis]
    if match := re.fullmatch(r"(\d[\d.,]*?)(?:[.,](\d+))?", text):
        whole, last = re.sub(r"\D", "", match[1]), match[2] or ""
        readings = [f"{whole}.{last}", *[whole + last] * (len(last) == 3)]
        return next((value for value in map(float, readings) if low <= value <= high), None)
    return None


def _in_metres(cells: list[str], axis: str) -> bool:
    """As an angle, 449.000 is out of range, while 170.000 may be a longitude."""
    large = [cell for cell in cells if not re.fullmatch(r"(?:[12]?\d?\d|3[0-5]\d)[.,]\d{3}", cell)]
    return 2 * sum(bool(_metres(cell, axis)) for cell in large) > len(cells)


def _from_utm(table: Table, named: Mapping[int, str], told: str | None) -> Table:
    found: dict[str, list[int]] = {}
    for axis, names in _GRID.items():
        for index, text in enumerate(table.header):
            fits = named.get(index) == axis or not names.isdisjoint(_words(text))
            metres = [_metres(cell, axis) for cell in table.sample[index]] if fits else []
            if 2 * sum(map(bool, metres)) > len(metres):
                found.setdefault(axis, []).append(index)
    if len(found) < 2 or found["latitude"] == found["longitude"]:
        return table
    north, east = found["latitude"][0], found["longitude"][0]
    both = f"{excerpt(table.header[north])} and {excerpt(table.header[east])}"
    if len(found["latitude"]) + len(found["longitude"]) > 2:
        raise BadFile(f"{both} are one of several pairs in UTM metres; give them in degrees")
    said = fold(" ".join([table.header[north], table.header[east], *table.notes()]))
    datums = [i for i, text in enumerate(table.header) if key(text) == "datum"]
    if old := _OLD_DATUMS.search(
        fold(" ".join([said, *(c for i in datums for c in table.sample[i])]))
    ):
        raise BadFile(
            f"{both} are on the datum {old[0].upper()}, hundreds of metres from WGS84; "
            "convert them to WGS84 first"
        )
    stated = set(_ZONE_SAID.findall(said))
    usual = told or (stated.pop() if len(stated) == 1 else None)
    zones = next((i for i, text in enumerate(table.header) if key(text) in _ZONE_COLUMNS), None)
    if zones is not None and not any(cell[0].isdecimal() for cell in table.sample[zones]):
        zones = None  # a seismic zone, or a region
    if not usual and (zones is None or all(map(str.isdecimal, table.sample[zones]))):
        raise BadFile(f"{both} are UTM metres, and the file does not give their zone; {_ASK_ZONE}")
    if zones is not None and usual and key(table.header[zones]) in ("zona", "zone"):
        number = utm_zone(usual)[0]  # Chile's seismic zones are numbered too
        cells = table.sample[zones]
        zones = None if any(c.isdecimal() and abs(int(c) - number) > 2 for c in cells) else zones

    def convert(cells: list[str]) -> None:
        if is_missing(cells[north]) and is_missing(cells[east]):
            return
        own = "" if zones is None or is_missing(cells[zones]) else cells[zones]
        if own.isdecimal() and usual:
            own += "S" if utm_zone(usual)[1] else "N"
        north_m, east_m = _metres(cells[north], "latitude"), _metres(cells[east], "longitude")
        if not north_m or not east_m:
            raise BadFile(f"{excerpt(cells[north])}, {excerpt(cells[east])} is no position in UTM")
        degrees = _projection(*utm_zone(own or usual or ""))(east_m, north_m, inverse=True)
        cells[east], cells[north] = (f"{value:.7f}" for value in degrees)

    roles = {} if zones is None else {zones: "the UTM zone"}
    header = _hidden(table.header, roles)
    for axis, index in (("latitude", north), ("longitude", east)):
        if index not in named:
            header[index] = f"{axis} (deg, from the UTM column {index + 1})"
    return replace(table.rewritten(convert, roles), header=header)


@lru_cache
def _projection(zone: int, south: bool) -> Any:
    from pyproj import Proj

    return Proj(proj="utm", zone=zone, south=south, ellps="WGS84")
