"""A grid as text, a node a line: longitude, latitude and value, as in Slab2's .xyz files."""

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.map_layers import check_nodes, grid_contents, leading_points, parse_points
from sismoteca.io.parsing.text import decode
from sismoteca.motion.units import Array


def recognises(file: SourceFile) -> bool:
    start = leading_points(file.data, 4096)
    if not start or start.rows.shape[1] != 3:
        return False
    steps = np.diff(start.rows[:, :2], axis=0)
    if np.count_nonzero((steps == 0).sum(axis=1) == 1) < max(len(steps) / 2, 2):
        return False
    # Times beside a padding of zeros look like one row of a grid, but never go back for a second.
    longer = start if _scans(start.rows) else leading_points(file.data, 1 << 20)
    return longer is not None and _scans(longer.rows)


def _scans(rows: Array) -> bool:
    """Whether one coordinate steps evenly, and goes back each time that the other moves on."""
    steps = np.diff(rows[:, :2], axis=0).T
    for fast, slow in steps, steps[::-1]:
        along, back, on = fast[slow == 0], fast[slow != 0], slow[slow != 0]
        if len(along) > len(on) > 0 and abs(np.sign(on).mean()) >= 0.5:
            step = np.median(along)
            even = np.mean(abs(along - step) < abs(step) / 5) > 0.6
            if even and np.mean(back * step < 0) > 0.5:
                return True
    return False


def read(file: SourceFile) -> Contents:
    points = parse_points(decode(file.data))
    if points is None or not np.all(abs(points.rows[:, :2]) <= [360, 90]):
        raise BadFile("not every line of the grid is a longitude, a latitude and a value")
    east, north, heights = points.rows.T
    if np.ptp(east % 360) < np.ptp(east) - 1 < 359:  # across the antimeridian
        east = east % 360
    (latitudes, rows), (longitudes, columns) = _axis(north), _axis(east)
    check_nodes(len(latitudes) * len(longitudes))
    if len(np.unique(rows * len(longitudes) + columns)) < len(heights):
        raise BadFile("a node of the grid is given twice")
    values = np.full((len(latitudes), len(longitudes)), np.nan)  # holes may be left out
    values[rows, columns] = heights
    return grid_contents(file, latitudes, longitudes, values, points.label)


def _axis(coordinates: Array) -> tuple[Array, np.ndarray]:
    """The even axis that the coordinates lie on, and the index of each."""
    distinct = np.unique(coordinates)
    gaps = np.diff(distinct)
    if not len(gaps) or np.median(gaps) < 1e-6:
        raise BadFile("its points are not the nodes of a regular grid")
    count = np.round(gaps / np.median(gaps)).sum()
    check_nodes(count)
    axis = np.linspace(distinct[0], distinct[-1], int(count) + 1)
    positions = (coordinates - axis[0]) / (axis[1] - axis[0])
    if abs(positions - positions.round()).max() > 0.2:
        raise BadFile("its points are not the nodes of a regular grid")
    return axis, positions.round().astype(int)
