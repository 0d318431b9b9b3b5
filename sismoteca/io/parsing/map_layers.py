"""Grids and outlines of any format as map layers: which each is, in our units and sign."""

import io
import re
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Layer, SourceFile
from sismoteca.io.parsing.checks import MAX_DEPTH_KM
from sismoteca.io.parsing.text import excerpt, fold, head
from sismoteca.motion.maps import Grid, Outline
from sismoteca.motion.site.slope import COARSEST_CELL_DEG
from sismoteca.motion.units import Array

MAX_NODES = 100_000_000  # 400 MB in single precision

_DEM_WORDS = {"dem", "dtm", "elevation", "elev", "height", "altitude", "topo", "topography"}
_DEM_WORDS |= {"gebco", "srtm", "etopo", "relief", "elevacion"}
_DEPTH_WORDS = {"dep", "depth", "profundidad"}
# Slab2 comes as five look-alike grids: dep, dip, str, thk and unc.
_OTHER_WORDS = {"dip", "str", "strike", "thk", "thickness", "unc", "uncertainty", "slope", "vs"}
_METRES = dict.fromkeys(["m", "meter", "meters", "metre", "metres"], 1.0)
_METRES |= dict.fromkeys(["km", "kilometer", "kilometers", "kilometre", "kilometres"], 1000.0)
_METRES |= dict.fromkeys(["ft", "foot", "feet"], 0.3048)

Kind = Literal["trench", "backarc"]

_NAMES: dict[Kind, str] = {
    "trench": r"trench|fosa(?![a-z])",
    "backarc": r"back[ _-]?arc|volcanic[ _-]?front|tras[ _-]?arco|retro[ _-]?arco",
}
_MAX_LENGTH_DEG = 2000  # all the world's trenches run some 450 degrees

_LONGITUDE, _LATITUDE = r"(?:x|lon\w*|lng)", r"(?:y|lat\w*)"
_THIRD = r"(?:\s+(?:z|dep|prof|elev|height|alt|dip|str|unc|thk|thick)\S*)?"
_HEADER = re.compile(
    rf"(?:{_LONGITUDE}\s+{_LATITUDE}|(?P<swapped>{_LATITUDE}\s+{_LONGITUDE})){_THIRD}"
)
_SEPARATORS = str.maketrans(',;"', "   ")


class Points(NamedTuple):
    rows: Array  # longitude, latitude and perhaps a value
    label: str  # the comments and the header above them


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


def kind_named(text: str) -> Kind | None:
    """The kind that a text names, if just one."""
    kinds = [kind for kind, pattern in _NAMES.items() if re.search(pattern, fold(text))]
    return kinds[0] if len(kinds) == 1 else None


def add_outline(contents: Contents, kind: Kind, parts: list[Array], closed: bool) -> None:
    """Each part is rows of longitude and latitude."""
    if closed and kind == "trench":
        raise BadFile("a trench must be a line, not a polygon")
    least = 3 if closed else 2
    for part in parts:
        if not np.all(abs(part) <= [360, 90]):
            raise BadFile("its coordinates are not degrees of longitude and latitude")
        if len(np.unique(part, axis=0)) < least:
            raise BadFile(f"a part of the {kind} outline has fewer than {least} different points")
    if not closed and sum(steps_deg(part).sum() for part in parts) > _MAX_LENGTH_DEG:
        raise BadFile(f"the {kind} line is impossibly long; are its points in order?")
    flipped = [part[:, ::-1].copy() for part in (parts if closed else _joined(parts))]
    contents.layers.append(Layer(kind=kind, shape=Outline(flipped, closed)))
    latitude, longitude = flipped[0][0]
    contents.understood.append(
        f"{kind} {'polygons' if closed else 'line'} of {sum(map(len, parts))} points, "
        f"from latitude {latitude:g}, longitude {longitude:g}"
    )


def steps_deg(part: Array) -> Array:
    """Roughly, the arc from each point to the next."""
    east = np.diff(np.unwrap(part[:, 0], period=360)) * np.cos(np.radians(part[1:, 1]))
    return np.hypot(east, np.diff(part[:, 1]))


def _joined(parts: list[Array]) -> list[Array]:
    """A part that starts where the last one ends continues it, so that the joint is no end."""
    lines = parts[:1]
    for part in parts[1:]:
        if np.array_equal(lines[-1][-1], part[0]):
            lines[-1] = np.vstack([lines[-1], part[1:]])
        else:
            lines.append(part)
    return lines


def parse_points(text: str) -> Points | None:
    """None unless every line is 2 or 3 numbers, a comment (# or >) or a leading header."""
    stream, label, swapped = io.StringIO(text.translate(_SEPARATORS)), "", False
    while line := stream.readline():
        words = fold(line).strip("#> \t\n")
        header = _HEADER.fullmatch(words)
        if words and not header and not line.lstrip().startswith(("#", ">")):
            break
        swapped |= bool(header and header["swapped"])
        label += f" {words}"
    if not _is_a_point(line):
        return None
    try:
        rest = (line + stream.read()).replace(">", "#")
        rows = np.loadtxt(io.StringIO(rest), ndmin=2)
    except ValueError:
        return None
    if swapped:
        rows[:, :2] = rows[:, 1::-1].copy()
    return Points(rows, label)


def _is_a_point(line: str) -> bool:
    try:
        return len([float(word) for word in line.partition("#")[0].split()]) in (2, 3)
    except ValueError:
        return False


def leading_points(data: bytes, size: int) -> Points | None:
    """Those of a file's first `size` bytes, if they are all places."""
    text = head(data, size)
    points = parse_points(text if len(data) <= size else text.rpartition("\n")[0])
    return points if points and np.all(abs(points.rows[:, :2]) <= [360, 90]) else None
