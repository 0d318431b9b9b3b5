"""What no file may claim, whatever its format."""

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Trace
from sismoteca.io.limits import check_samples
from sismoteca.io.parsing.times import shifted

MAX_DEPTH_KM = 800.0  # the deepest earthquakes are near 700 km


def within(value: float | None, low: float, high: float, what: str) -> float | None:
    if value is not None and not low <= value <= high:
        raise BadFile(f"{what} {value:g} is impossible: it must be from {low:g} to {high:g}")
    return value


def coordinates(
    latitude: float | None, longitude: float | None
) -> tuple[float | None, float | None]:
    """Both or neither, with longitude from -180 to 180. Files write 0, 0 for "not known"."""
    within(latitude, -90, 90, "latitude")
    within(longitude, -180, 360, "longitude")
    if latitude is None or longitude is None or latitude == longitude == 0:
        return None, None
    return latitude, round(longitude - 360, 10) if longitude > 180 else longitude


def depth_km(value: float | None) -> float | None:
    return within(value, -10, MAX_DEPTH_KM, "depth in km")


def magnitude(value: float | None) -> float | None:
    return within(value, -5, 10, "magnitude")


def azimuth_deg(value: float | None) -> float | None:
    within(value, -360, 360, "azimuth")
    return None if value is None else value % 360


def dip_deg(value: float | None) -> float | None:
    return within(value, -90, 90, "dip")


def checked(trace: Trace) -> Trace:
    """The same trace, once its samples, time step, position and orientation are possible."""
    check_samples(len(trace.samples))
    if not len(trace.samples):
        raise BadFile("the file holds no samples")
    if (bad := np.flatnonzero(~np.isfinite(trace.samples))).size:
        raise BadFile(f"sample {bad[0] + 1} is {trace.samples[bad[0]]}, not a finite number")
    if not 0 < trace.dt_s < np.inf:
        raise BadFile(f"the time step is {trace.dt_s:g} s; it must be positive")
    if trace.start_time:
        shifted(trace.start_time, trace.dt_s * len(trace.samples))
    trace.latitude, trace.longitude = coordinates(trace.latitude, trace.longitude)
    trace.azimuth_deg, trace.dip_deg = azimuth_deg(trace.azimuth_deg), dip_deg(trace.dip_deg)
    return trace
