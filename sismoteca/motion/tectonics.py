"""An earthquake's tectonic class, from its mechanism, its depth, the trench and the slab.

As in Bastías (2016) §3.2.2, the mechanism speaks where there is one, and else depth and place.
"""

import math
from typing import Literal

from sismoteca.motion.slab import Slab, SlabPoint

TectonicClass = Literal["interface", "intraslab", "crustal", "outer_rise"]
Triple = tuple[float, float, float]
Verdict = tuple[TectonicClass | None, str]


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
