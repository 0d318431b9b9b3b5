"""Land and borders for maps: Natural Earth (public domain), simplified by tools/make_outlines.py.

`outlines.geojson` is a GeoJSON collection of two MultiLineStrings, `land` and `borders`, in degrees
of longitude and latitude. A ring of land is closed, and runs clockwise unless it is a hole.
"""

import json
from functools import cache
from importlib.resources import files
from typing import Literal

import numpy as np

from sismoteca.motion.units import Array

Kind = Literal["land", "borders"]


def outlines(kind: Kind, west: float, east: float, south: float, north: float) -> list[Array]:
    """The whole lines, as rows of (longitude, latitude), that may show within these bounds.

    The bounds may run past ±180°, and the longitudes then do too.
    """
    lines, lows, highs = _read(kind)
    found = []
    for turn_deg in (-360, 0, 360):
        shift = np.array([turn_deg, 0])
        inside = ((highs + shift > (west, south)) & (lows + shift < (east, north))).all(axis=1)
        found += [lines[index] + shift for index in np.flatnonzero(inside)]
    return found


@cache
def _read(kind: Kind) -> tuple[list[Array], Array, Array]:
    features = json.loads((files(__name__) / "outlines.geojson").read_bytes())["features"]
    [geometry] = [each["geometry"] for each in features if each["id"] == kind]
    lines = [np.array(line) for line in geometry["coordinates"]]
    lows, highs = np.array([(line.min(axis=0), line.max(axis=0)) for line in lines]).swapaxes(0, 1)
    return lines, lows, highs
