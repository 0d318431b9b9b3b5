"""Direct rays from buried points up to the surface, through flat layers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sismoteca.analysis.fault.scenario import Layer
from sismoteca.motion.units import Array

_CLOSE_KM = 1e-6


@dataclass(frozen=True)
class Rays:
    """Angles are in radians."""

    time_s: Array
    takeoff: Array  # from the downward vertical, so over 90°
    incidence: Array  # from the vertical, at the surface


def property_at(layers: Sequence[Layer], name: str, depth_km: Array) -> Array:
    """A point on a boundary belongs to the layer above, through which its ray leaves."""
    index = np.searchsorted([layer.top_km for layer in layers], depth_km).clip(1) - 1
    return np.array([getattr(layer, name) for layer in layers])[index]


def direct_rays(layers: Sequence[Layer], velocity: str, depth_km: Array, away_km: Array) -> Rays:
    """`velocity` is vp_km_s or vs_km_s; `away_km` is the distance along the surface."""
    tops_km = np.array([layer.top_km for layer in layers])
    speeds = np.array([getattr(layer, velocity) for layer in layers])
    crossed_km = (depth_km[:, None] - tops_km).clip(0, np.diff(tops_km, append=np.inf))
    fastest = np.where(crossed_km > 0, speeds, 0).max(axis=1)
    ratio = np.where(crossed_km > 0, speeds / fastest[:, None], 0)

    # The unknown is the ray's tangent in the fastest layer. Its reach is concave in that, so
    # Newton's steps from zero never overshoot, even for a ray that grazes.
    tangent = np.zeros_like(depth_km)
    for _ in range(100):
        bending = np.sqrt(1 + (1 - ratio**2) * tangent[:, None] ** 2)
        short_km = away_km - tangent * (crossed_km * ratio / bending).sum(axis=1)
        if np.abs(short_km).max() < _CLOSE_KM:
            break
        tangent = tangent + short_km / (crossed_km * ratio / bending**3).sum(axis=1)

    secant = np.hypot(1, tangent)
    slowness = tangent / secant / fastest
    return Rays(
        time_s=secant * (crossed_km / speeds / bending).sum(axis=1),
        takeoff=np.pi - np.arcsin((slowness * property_at(layers, velocity, depth_km)).clip(0, 1)),
        incidence=np.arcsin((slowness * speeds[0]).clip(0, 1)),
    )
