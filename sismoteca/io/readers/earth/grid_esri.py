"""ESRI ASCII grids (.asc), in degrees of longitude and latitude."""

import re

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.map_layers import check_nodes, grid_contents
from sismoteca.io.parsing.text import decode, head
from sismoteca.motion.units import Array

_FIELD = re.compile(
    r"\s*(ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(\S+)", re.I
)
_DEFAULT_NO_DATA = -9999


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 1024).lower()
    return bool(_FIELD.match(start)) and "ncols" in start and "nrows" in start


def read(file: SourceFile) -> Contents:
    text, header, at = decode(file.data), {}, 0
    try:
        while field := _FIELD.match(text, at):
            header[field[1].lower()], at = float(field[2].replace(",", ".")), field.end()
        lines = text[at:].replace(",", ".").splitlines()
        values = np.concatenate([np.array(line.split(), float) for line in [*lines, ""]])
    except ValueError:
        raise BadFile("the grid holds something that is not a number") from None
    longitudes, latitudes = _axis(header, "x", "ncols"), _axis(header, "y", "nrows")
    if len(values) != len(latitudes) * len(longitudes):
        raise BadFile(
            f"the header promises {len(latitudes)} rows of {len(longitudes)} values, "
            f"but there are {len(values)} in all"
        )
    values[values == header.get("nodata_value", _DEFAULT_NO_DATA)] = np.nan
    from_north = values.reshape(len(latitudes), len(longitudes))
    return grid_contents(file, latitudes[::-1], longitudes, from_north)


def _axis(header: dict[str, float], letter: str, count_name: str) -> Array:
    """The centres of the cells."""
    count, step = header.get(count_name, 0), header.get(f"d{letter}", header.get("cellsize", 0))
    if not (count >= 1 and step > 0):
        raise BadFile(f"the header needs a positive {count_name} and cellsize")
    check_nodes(count)
    first = header.get(f"{letter}llcenter", header.get(f"{letter}llcorner", np.nan) + step / 2)
    if not abs(first) + step <= 361:
        raise BadFile(f"{letter}llcorner is missing or not in degrees; reproject to WGS84")
    return first + step * np.arange(int(count))
