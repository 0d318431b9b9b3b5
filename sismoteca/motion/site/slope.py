"""Topographic slope, and the Vs30 that Wald & Allen (2007) infer from it."""

import math

import numpy as np

from sismoteca.motion.maps import KM_PER_DEGREE, Grid
from sismoteca.motion.units import Array

SCALE_DEG = 30 / 3600  # the cells of SRTM30, on which the table was fitted
COARSEST_CELL_DEG = 61 / 3600

# Wald & Allen (2007): the edges of the classes.
_VS30_M_S = (180, 240, 300, 360, 490, 620, 760)
_ACTIVE_SLOPES = (1.0e-4, 2.2e-3, 6.3e-3, 0.018, 0.050, 0.10, 0.138)
_STABLE_SLOPES = (2.0e-5, 2.0e-3, 4.0e-3, 7.2e-3, 0.013, 0.018, 0.025)


def vs30_from_slope(slope: float, stable: bool = False) -> float:
    """In m/s: log-log between the table's edges, and held at 180 and 760 beyond them."""
    slopes = _STABLE_SLOPES if stable else _ACTIVE_SLOPES
    log_slope = math.log(max(slope, slopes[0]))
    return round(math.exp(np.interp(log_slope, np.log(slopes), np.log(_VS30_M_S))), 9)


def slope_or_reason(dem: Grid, latitude: float, longitude: float) -> tuple[float | None, str]:
    """The slope and "", or None and why."""
    position = dem.position(latitude, longitude)
    if position is None:
        return None, "the DEM does not cover it"
    if max(dem.latitude_step_deg, dem.longitude_step_deg) > COARSEST_CELL_DEG:
        return None, "the DEM's cells are over 1 arc-minute, too coarse for a slope at 30″"
    size = SCALE_DEG / dem.latitude_step_deg, SCALE_DEG / dem.longitude_step_deg
    here, north, south, east, west = heights = [
        _mean_height_m(dem, position[0] + up * size[0], position[1] + across * size[1], size)
        for up, across in ((0, 0), (1, 0), (-1, 0), (0, 1), (0, -1))
    ]
    step_m = SCALE_DEG * KM_PER_DEGREE * 1000
    slope = math.hypot(
        _rise_m(south, here, north) / step_m,
        _rise_m(west, here, east) / (step_m * math.cos(math.radians(latitude))),
    )
    if math.isnan(slope):
        return None, "the DEM has no values around it"
    if not any(height > 0 for height in heights):
        return None, "the DEM has no ground above sea level around it"
    return slope, ""


def _rise_m(before: float, here: float, after: float) -> float:
    """Per cell: centred, or one-sided at the edge of the data."""
    if math.isnan(before):
        return after - here
    return here - before if math.isnan(after) else (after - before) / 2


def _mean_height_m(dem: Grid, row: float, column: float, size: tuple[float, float]) -> float:
    """Over a box of `size` rows and columns. NaN if it leaves the grid or is over 10% holes."""
    rows, row_shares = _shares(row, size[0], dem.values.shape[0])
    columns, column_shares = _shares(column, size[1], dem.values.shape[1])
    heights = dem.values[rows, columns]
    shares = np.outer(row_shares, column_shares)
    known = np.isfinite(heights)
    if shares.sum() < 0.999 or shares[known].sum() < 0.9:
        return math.nan
    # The sea counts as its surface: the fall of the sea floor says nothing of a port's soil.
    return float(np.average(np.maximum(heights[known], 0), weights=shares[known]))


def _shares(centre: float, size: float, count: int) -> tuple[slice, Array]:
    """The cells under a span, and each one's share. One cell wide, this interpolates linearly."""
    size = max(size, 1.0)
    start, end = centre + 0.5 - size / 2, centre + 0.5 + size / 2
    first = max(math.floor(start), 0)
    last = max(min(math.ceil(end), count), first)
    edges = np.clip(np.arange(first, last + 1), start, end)
    return slice(first, last), np.diff(edges) / size
