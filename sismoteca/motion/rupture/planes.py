"""A rectangle for an earthquake that has no rupture model, and the choice of its nodal plane."""

import math
from dataclasses import dataclass

import numpy as np

from sismoteca.motion.geodesy import wgs84
from sismoteca.motion.rupture.geometry import LONGEST_SIDE_KM, cells_of, placed
from sismoteca.motion.units import Array

Angles = tuple[float, float, float]  # strike, dip and rake, in degrees
Vector = tuple[float, float, float]  # north, east, down

# (a, b) of log10(km) = a + b Mw, for length and then for width.
SCALING = {
    # Strasser, Arango and Bommer (2010)
    "interface": ((-2.477, 0.585), (-0.882, 0.351)),
    "intraslab": ((-2.350, 0.562), (-1.058, 0.356)),
    # Wells and Coppersmith (1994): subsurface length and down-dip width
    "strike_slip": ((-2.57, 0.62), (-0.76, 0.27)),
    "reverse": ((-2.42, 0.58), (-1.61, 0.41)),
    "normal": ((-1.88, 0.50), (-1.14, 0.35)),
    "any_style": ((-2.44, 0.59), (-1.01, 0.32)),
}
# Of a side. Ruptures seldom start at their very edge.
_FARTHEST_OFF_CENTRE = 0.4


@dataclass(frozen=True)
class Plane:
    """A rectangle about its centre. It dips to the right of its strike."""

    latitude: float
    longitude: float
    depth_km: float
    strike_deg: float
    dip_deg: float
    length_km: float
    width_km: float

    @property
    def ztor_km(self) -> float:
        return max(0.0, self.depth_km - self.width_km / 2 * math.sin(math.radians(self.dip_deg)))

    def patches(self) -> Array:
        along_km, down_dip_km = _nodes_km(self.length_km), _nodes_km(self.width_km)[:, None]
        centre = self.latitude, self.longitude, self.depth_km
        return cells_of(placed(*centre, self.strike_deg, self.dip_deg, along_km, down_dip_km))


def scaled_plane(
    mw: float,
    tectonic_class: str,
    latitude: float,
    longitude: float,
    depth_km: float,
    strike_deg: float,
    dip_deg: float,
    rake_deg: float | None = None,
    centroid: tuple[float, float, float] | None = None,
) -> Plane:
    """A plane of median size that holds a hypocentre, and does not break the surface.

    Its centre is the point nearest to `centroid` (latitude, longitude, km) that allows both.
    """
    length_km, width_km = (10 ** (a + b * mw) for a, b in _scaling(tectonic_class, rake_deg))
    sin_dip, cos_dip = math.sin(math.radians(dip_deg)), math.cos(math.radians(dip_deg))
    depth_km = max(depth_km, 0.0)
    along_km = down_dip_km = 0.0
    if centroid:
        azimuth_deg, _, apart_m = wgs84().inv(longitude, latitude, centroid[1], centroid[0])
        turn = math.radians(azimuth_deg - strike_deg)
        along_km = _within(apart_m / 1000 * math.cos(turn), length_km)
        across_km, deeper_km = apart_m / 1000 * math.sin(turn), centroid[2] - depth_km
        down_dip_km = _within(across_km * cos_dip + deeper_km * sin_dip, width_km)
    if sin_dip:
        down_dip_km = max(down_dip_km, width_km / 2 - depth_km / sin_dip)
    if shift_km := math.hypot(along_km, down_dip_km * cos_dip):
        turn_deg = math.degrees(math.atan2(down_dip_km * cos_dip, along_km))
        longitude, latitude, back_deg = wgs84().fwd(
            longitude, latitude, strike_deg + turn_deg, 1000 * shift_km
        )
        strike_deg = round(back_deg + 180 - turn_deg, 6)  # meridians converge
    depth_km += down_dip_km * sin_dip
    return Plane(latitude, longitude, depth_km, strike_deg % 360, dip_deg, length_km, width_km)


def other_plane(strike: float, dip: float, rake: float) -> Angles:
    """The auxiliary plane of a double couple, whose normal is this plane's slip."""
    normal, slip = _slip(strike, dip, rake), _normal(strike, dip)
    sign = -1 if normal[2] > 0 else 1  # a normal points up, into the hanging wall
    strike = math.degrees(math.atan2(-sign * normal[0], sign * normal[1]))
    dip = math.degrees(math.acos(min(1.0, abs(normal[2]))))
    up_dip, along = (sign * _dot(slip, _slip(strike, dip, angle)) for angle in (90, 0))
    return round(strike, 9) % 360, dip, math.degrees(math.atan2(up_dip, along))


def plane_agreeing_with(
    strike: float, dip: float, rake: float, slab_strike: float, slab_dip: float
) -> Angles:
    """Of a mechanism's two nodal planes, the one at the smaller angle to the slab's surface."""
    slab = _normal(slab_strike, slab_dip)
    if abs(_dot(_normal(strike, dip), slab)) >= abs(_dot(_slip(strike, dip, rake), slab)):
        return strike, dip, rake
    return other_plane(strike, dip, rake)


def _scaling(tectonic_class: str, rake_deg: float | None) -> tuple[tuple[float, float], ...]:
    if tectonic_class != "crustal":
        return SCALING["intraslab" if tectonic_class == "outer_rise" else tectonic_class]
    if rake_deg is None or math.isnan(rake_deg):
        return SCALING["any_style"]
    if not 45 < rake_deg % 180 < 135:
        return SCALING["strike_slip"]
    return SCALING["reverse" if rake_deg % 360 < 180 else "normal"]


def _within(offset_km: float, side_km: float) -> float:
    reach_km = _FARTHEST_OFF_CENTRE * side_km
    return min(max(offset_km, -reach_km), reach_km)


def _nodes_km(side_km: float) -> Array:
    return np.linspace(-side_km / 2, side_km / 2, max(1, math.ceil(side_km / LONGEST_SIDE_KM)) + 1)


def _normal(strike_deg: float, dip_deg: float) -> Vector:
    strike, dip = math.radians(strike_deg), math.radians(dip_deg)
    return -math.sin(dip) * math.sin(strike), math.sin(dip) * math.cos(strike), -math.cos(dip)


def _slip(strike_deg: float, dip_deg: float, rake_deg: float) -> Vector:
    strike, dip, rake = map(math.radians, (strike_deg, dip_deg, rake_deg))
    along, across = math.cos(rake), math.sin(rake) * math.cos(dip)
    return (
        along * math.cos(strike) + across * math.sin(strike),
        along * math.sin(strike) - across * math.cos(strike),
        -math.sin(rake) * math.sin(dip),
    )


def _dot(first: Vector, second: Vector) -> float:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]
