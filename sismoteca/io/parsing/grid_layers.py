"""A grid of any format as a slab or a DEM: which it is, and in our units and sign."""

import re
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Layer, SourceFile
from sismoteca.io.parsing.checks import MAX_DEPTH_KM
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.motion.maps import Grid
from sismoteca.motion.site.slope import COARSEST_CELL_DEG

MAX_NODES = 100_000_000  # 400 MB in single precision

_DEM_WORDS = {"dem", "dtm", "elevation", "elev", "height", "altitude", "topo", "topography"}
_DEM_WORDS |= {"gebco", "srtm", "etopo", "relief", "elevacion"}
_DEPTH_WORDS = {"dep", "depth", "profundidad"}
# Slab2 comes as five look-alike grids: dep, dip, str, thk and unc.
_OTHER_WORDS = {"dip", "str", "strike", "thk", "thickness", "unc", "uncertainty", "slope", "vs"}
_METRES = dict.fromkeys(["m", "meter", "meters", "metre", "metres"], 1.0)
_METRES |= dict.fromkeys(["km", "kilometer", "kilometers", "kilometre", "kilometres"], 1000.0)
_METRES |= dict.fromkeys(["ft", "foot", "feet"], 0.3048)


def check_nodes(count: float) -> None:
    if not count <= MAX_NODES:
        raise BadFile(f"the grid has more than the limit of {MAX_NODES:,} nodes; cut it")


def grid_contents(
    file: SourceFile,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    values: ArrayLike,
    label: str = "",
    unit: str = "",
) -> Contents:
    """`label` is what the file calls its values; NaN marks a hole."""
    try:
        with np.errstate(all="ignore"):
            grid = Grid.from_axes(latitudes, longitudes, values)
    except ValueError as error:
        raise BadFile(str(error)) from None
    if np.isnan(grid.values).all():
        raise BadFile("the grid has no values")
    low, high = float(np.nanmin(grid.values)), float(np.nanmax(grid.values))
    span = f"{low:g} to {high:g}"
    inside, named = _words(label), _words(file.name)
    # A file's name may be a place's ("dem_north_slope"), so it counts only if nothing else does.
    said = inside if inside & (_DEM_WORDS | _DEPTH_WORDS | _OTHER_WORDS) else inside | named
    other = said & _OTHER_WORDS if not said & _DEM_WORDS or inside & _OTHER_WORDS else set()
    if other:
        raise BadFile(f"its label or name says {min(other)!r}: not a slab's depth, nor elevation")
    metres = _METRES.get(unit.strip().lower())
    if unit.strip() and metres is None:
        raise BadFile(f"its values are in {excerpt(unit)}, which is not m, km or ft")

    kind = file.flags.grid or _kind(grid, low, high, said, "slab" in inside | named, metres)
    contents = Contents()
    if kind == "slab":
        factor = (metres or 1000) / 1000 * (-1 if low + high < 0 else 1)
        shallowest, deepest = sorted([low * factor, high * factor])
        if not 0 <= shallowest <= deepest <= MAX_DEPTH_KM:
            raise BadFile(f"its values, {span}, are not a slab's depths in km")
        if factor > 0 and not said & _DEPTH_WORDS:
            contents.warnings.append(
                f"values of {span} were taken as depth in km; Slab2's depths are negative, "
                "and its positive grids are dip, strike, thickness and uncertainty"
            )
        meaning = f"slab depth, {shallowest:.0f} to {deepest:.0f} km"
    elif kind == "dem":
        factor = metres or 1.0
        if not -11_500 <= low * factor <= high * factor <= 9_000:
            raise BadFile(f"its values, {span}, are not elevations in m; is no-data declared?")
        if _cell_deg(grid) > COARSEST_CELL_DEG:
            raise BadFile("its cells are over 1 arc-minute, too coarse for a slope at 30″")
        meaning = f"elevation, {low * factor:.0f} to {high * factor:.0f} m"
    else:
        raise BadFile(f"the grid does not say what its values ({span}) are: give --grid slab|dem")
    np.multiply(grid.values, factor, out=grid.values)
    contents.layers.append(Layer(kind=kind, shape=grid))
    rows, columns = grid.values.shape
    contents.understood.append(f"{meaning}, at {rows} latitudes by {columns} longitudes")
    return contents


def _kind(
    grid: Grid, low: float, high: float, said: set[str], says_slab: bool, metres: float | None
) -> Literal["slab", "dem"] | None:
    if says_slab:
        return "slab" if high <= 0 or said & _DEPTH_WORDS else None
    if said & _DEM_WORDS:
        return "dem"
    # Unlabelled Slab2: all below sea level, down into the mantle, and NaN off the slab.
    clipped = metres in (None, 1000) and np.isnan(grid.values).any()
    if clipped and -MAX_DEPTH_KM <= low < -40 and high < -1 and _cell_deg(grid) > COARSEST_CELL_DEG:
        return "slab"
    # Unlabelled relief: fine cells that cross a coast, or rise above any mapped Vs30.
    coast_or_mountains = low < -20 < 100 < high or high > 2500
    return "dem" if coast_or_mountains and _cell_deg(grid) <= COARSEST_CELL_DEG else None


def _cell_deg(grid: Grid) -> float:
    return max(grid.latitude_step_deg, grid.longitude_step_deg)


def _words(text: str) -> set[str]:
    return set(re.findall("[a-z]+", fold(text)))
