"""An earthquake's tectonic class, from its mechanism, its depth, the trench and the slab.

As in Bastías (2016) §3.2.2, the mechanism speaks where there is one, and else depth and place.
"""

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field, field_validator

from sismoteca.motion.slab import Slab, SlabPoint
from sismoteca.settings import Settings

TectonicClass = Literal["interface", "intraslab", "crustal", "outer_rise"]
Triple = tuple[float, float, float]
Verdict = tuple[TectonicClass | None, str]
_Place = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=360)]]

# fmt: off
# Rounded from the trench in J. T. Drápela's Slip-Informed Ground Motion Models repository (MIT).
# The last two points carry it on, approximately, off southern Peru.
_PERU_CHILE_TRENCH = [
    (-48.0, -76.69), (-46.6, -75.85), (-45.3, -76.0), (-43.5, -75.55), (-41.7, -75.37),
    (-40.1, -74.95), (-38.8, -74.83), (-38.0, -74.52), (-37.2, -74.49), (-36.2, -74.14),
    (-34.0, -73.05), (-32.8, -72.75), (-30.1, -72.48), (-28.6, -72.17), (-27.3, -71.75),
    (-25.6, -71.45), (-23.5, -71.33), (-21.4, -71.13), (-20.2, -71.21), (-19.5, -71.5),
    (-18.4, -72.4), (-17.3, -73.9), (-15.2, -76.3),
]
# The median of Slab2 (Hayes et al. 2018) from 17°S to 46°S.
_CHILE_SECTION_KM: list[tuple[float, float]] = [
    (0, 10), (50, 18), (100, 33), (150, 54), (200, 76), (300, 117), (400, 153), (500, 206),
    (700, 381),
]
# fmt: on


class TectonicRules(Settings):
    trench: list[_Place] = Field(
        default=_PERU_CHILE_TRENCH,
        description="Latitude and longitude along the trench, with the slab on the right. "
        "It serves where no loaded trench does; [] is none.",
    )
    dip_direction_deg: float | None = Field(
        default=None,
        description="The azimuth of the slab's dip from a loaded trench, if no grid tells.",
    )
    section_km: list[tuple[float, float]] = Field(
        default=_CHILE_SECTION_KM,
        min_length=2,
        description="Distance from the trench and depth of the slab, where no grid covers.",
    )
    seaward_reach_km: float = Field(
        default=300.0, gt=0, description="The trench says nothing of places farther out to sea,"
    )
    landward_reach_km: float = Field(default=1000.0, gt=0, description="or farther inland.")
    outer_rise_within_km: float = Field(
        default=10.0, description="The outer rise ends this far landward of the trench."
    )
    outer_rise_max_depth_km: float = Field(
        default=60.0, gt=0, description="A deeper event there is intraslab."
    )
    centroid_overrules_outer_rise: bool = Field(
        default=False,
        description="Call an event interface if its centroid and mechanism are, "
        "though its epicentre is on the outer rise.",
    )
    interface_max_depth_km: float = Field(
        default=55.0, gt=0, description="The interface has no earthquakes below this."
    )
    interface_above_km: float = Field(
        default=15.0, ge=0, description="An interface event may be located this far above the slab,"
    )
    interface_below_km: float = Field(default=25.0, ge=0, description="or this far below its top.")
    interface_max_angle_deg: float = Field(
        default=45.0,
        gt=0,
        description="The largest rotation (Kagan angle) from pure thrust on the slab's top.",
    )
    megathrust_mw: float = Field(
        default=8.0, description="From this size, a focus too shallow for the interface is ignored."
    )
    crust_max_depth_km: float = Field(
        default=60.0, gt=0, description="A deeper event is intraslab, even if above the slab's top."
    )

    @field_validator("trench")
    @classmethod
    def _is_a_line(cls, points: list[_Place]) -> list[_Place]:
        if len(set(points)) == 1:
            raise ValueError("a trench needs two or more different points")
        return points

    @field_validator("section_km")
    @classmethod
    def _runs_landward(cls, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        if any(near[0] >= far[0] for near, far in pairwise(points)):
            raise ValueError("distances must increase")
        return points


def classify(
    slab: Slab,
    latitude: float | None,
    longitude: float | None,
    depth_km: float | None,
    mw: float | None,
    mechanism: Triple | None,
    centroid: Triple | None,
) -> Verdict:
    """The class or None, and the evidence in words.

    `mechanism` is either nodal plane's strike, dip and rake; `centroid` is latitude, longitude
    and depth in km.
    """
    rules = slab.rules
    if centroid and not all(each is not None and math.isfinite(each) for each in centroid):
        centroid = None
    if latitude is None or longitude is None or math.isnan(latitude + longitude):
        if centroid is None:
            return None, "no epicentre"
        latitude, longitude, depth_km = centroid
    focus = "hypocentre"
    below = epicentre = slab.at(latitude, longitude)
    # Offshore, a centroid's depth is far better known than a land network's hypocentre.
    if centroid and _is_covered(under_centroid := slab.at(centroid[0], centroid[1])):
        focus, below, depth_km = "centroid", under_centroid, centroid[2]
    if not _is_covered(below):
        if slab.has_unsided_trench:
            return None, "no slab grid or dip_direction_deg tells the trench's landward side"
        return None, "outside the slab grids and the reach of the trench"
    if depth_km is None or math.isnan(depth_km):
        return None, "no depth"

    verdict = _by_depth(slab, below, focus, depth_km, mw, mechanism)
    for name, point in ("epicentre", epicentre), (focus, below):
        if point.trench_km is None or point.trench_km > rules.outer_rise_within_km:
            continue
        side = "landward" if point.trench_km > 0 else "seaward"
        where = f"{name} {abs(point.trench_km):.0f} km {side} of the trench"
        if verdict[0] == "interface" and mechanism and (below.trench_km or 0) > 0:
            if name == "centroid" or rules.centroid_overrules_outer_rise:
                return "interface", f"{verdict[1]}; though {where}"
            return "outer_rise", f"{where}; doubtful, as the rest fits the interface: {verdict[1]}"
        shallow = depth_km <= rules.outer_rise_max_depth_km
        evidence = f"{where}; {focus} {depth_km:.0f} km deep; {_style(mechanism)}"
        return "outer_rise" if shallow else "intraslab", evidence
    return verdict


def _is_covered(point: SlabPoint) -> bool:
    return point.depth_km is not None or point.trench_km is not None


def _by_depth(
    slab: Slab,
    below: SlabPoint,
    focus: str,
    depth_km: float,
    mw: float | None,
    mechanism: Triple | None,
) -> Verdict:
    """Interface, intraslab or crustal."""
    rules = slab.rules
    top_km, strike_deg, dip_deg = below[:3]
    source = "grid"
    if top_km is None or strike_deg is None or dip_deg is None:
        assert below.trench_km is not None and below.trench_strike_deg is not None
        (top_km, dip_deg), strike_deg = slab.typical_at(below.trench_km), below.trench_strike_deg
        source = f"no grid: typical {below.trench_km:.0f} km from the trench"
    evidence = f"{focus} {depth_km:.0f} km deep, slab top {top_km:.0f} km ({source}); "
    evidence += _style(mechanism)

    may_be_thrust = True
    if mechanism:
        angle_deg = kagan_angle_deg(mechanism, (strike_deg, dip_deg, 90))
        may_be_thrust = 0 < mechanism[2] % 360 < 180 and angle_deg <= rules.interface_max_angle_deg
        evidence += f", {angle_deg:.0f}° from thrust on the slab"
    if may_be_thrust and depth_km <= min(
        rules.interface_max_depth_km, top_km + rules.interface_below_km
    ):
        if depth_km >= top_km - rules.interface_above_km:
            return "interface", evidence
        if mw and mw >= rules.megathrust_mw and top_km <= rules.interface_max_depth_km:
            return "interface", f"{evidence}; Mw {mw:.1f} is too large for the crust"
    in_crust = depth_km < top_km and depth_km <= rules.crust_max_depth_km
    # Just under the interface's end, a focus within its error of the slab belongs to the slab.
    by_slab = rules.interface_max_depth_km < depth_km >= top_km - rules.interface_above_km
    return "crustal" if in_crust and not by_slab else "intraslab", evidence


def _style(mechanism: Triple | None) -> str:
    """Named by the steepest of the tension, pressure and null axes."""
    if mechanism is None:
        return "no mechanism"
    plunges = [abs(axis[2]) for axis in _axes(*mechanism)]
    return ("reverse", "normal", "strike-slip")[plunges.index(max(plunges))] + " faulting"


def kagan_angle_deg(one: Triple, other: Triple) -> float:
    """The least rotation that turns one double couple into the other (Kagan 1991)."""
    t, p, b = [
        u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
        for u, v in zip(_axes(*one), _axes(*other), strict=True)
    ]
    trace = max(t + p + b, t - p - b, p - t - b, b - t - p)
    return math.degrees(math.acos(min(1.0, (trace - 1) / 2)))


def _axes(strike_deg: float, dip_deg: float, rake_deg: float) -> tuple[Triple, Triple, Triple]:
    """Tension, pressure and null axes, as north, east and down, from the normal and the slip."""
    strike, dip, rake = math.radians(strike_deg), math.radians(dip_deg), math.radians(rake_deg)
    sin_s, cos_s, sin_d, cos_d = math.sin(strike), math.cos(strike), math.sin(dip), math.cos(dip)
    sin_r, cos_r = math.sin(rake), math.cos(rake)
    nx, ny, nz = -sin_d * sin_s, sin_d * cos_s, -cos_d
    sx, sy = cos_r * cos_s + cos_d * sin_r * sin_s, cos_r * sin_s - cos_d * sin_r * cos_s
    sz, half = -sin_r * sin_d, math.sqrt(0.5)
    return (
        ((nx + sx) * half, (ny + sy) * half, (nz + sz) * half),
        ((nx - sx) * half, (ny - sy) * half, (nz - sz) * half),
        (ny * sz - nz * sy, nz * sx - nx * sz, nx * sy - ny * sx),
    )
