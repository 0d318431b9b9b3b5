"""An earthquake's preferred time, place and magnitude (Bastías 2016, §3.2.1)."""

import math
from collections import Counter
from functools import cache
from typing import Any

from sismoteca.archive.region import Conversion, EventRules

Claim = Any  # a row of origin or magnitude, with its report's `kind`

_SCALES = ("Mw", "ML", "Ms", "mb")  # most wanted first
_KINDS = ("catalogue", "header", "imported")
_SHALLOW_KM = 30.0  # stands in for a missing depth, only to choose a conversion


def preferred_origin(origins: list[Claim], rules: EventRules) -> dict[str, Any]:
    """`origins` come newest revision first, and ties keep that order."""
    # A centroid catalogue quotes the preliminary hypocentre that its inversion started from.
    counts = Counter(origin.report_id for origin in origins)
    quoting = {o.report_id for o in origins if o.centroid and counts[o.report_id] == 2}

    def order(origin: Claim, agencies: list[str]) -> tuple[Any, ...]:
        kind, place, name = rank(origin, agencies, rules)
        return origin.centroid, kind, origin.report_id in quoting, place, name

    timed = min(
        (origin for origin in origins if origin.time is not None),
        key=lambda origin: (
            max(origin.time_precision_s, 1),
            order(origin, rules.time_agencies),
        ),
        default=None,
    )
    located = min(
        (origin for origin in origins if origin.latitude is not None),
        key=lambda origin: (
            origin.depth_km is None,
            order(origin, rules.location_agencies),
        ),
        default=None,
    )
    return {
        "origin_time": timed and timed.time,
        "time_precision_s": timed and timed.time_precision_s,
        "time_source": timed and _origin_source(timed, rules),
        "latitude": located and located.latitude,
        "longitude": located and located.longitude,
        "depth_km": located and located.depth_km,
        "location_source": located and _origin_source(located, rules),
    }


def preferred_magnitude(
    magnitudes: list[Claim], place: dict[str, Any], rules: EventRules
) -> dict[str, Any]:
    """`place` has the latitude, longitude and depth_km, which choose the conversion."""
    if not magnitudes:
        return {"mw": None, "mw_sigma": None, "mw_source": None}

    def conversion_of(magnitude: Claim) -> Conversion | None:
        scale = scale_of(magnitude.type)
        covering = (c for c in rules.conversions if _covers(c, scale, magnitude.value, place))
        return min(covering, key=lambda c: c.citation != rules.preferred_conversion, default=None)

    def order(magnitude: Claim) -> tuple[Any, ...]:
        scale = scale_of(magnitude.type)
        wanted = _SCALES.index(scale) if scale in _SCALES else len(_SCALES)
        kind, standing, name = rank(magnitude, rules.magnitude_agencies, rules)
        # One that gives no Mw, such as an untyped one, is the last resort of its kind.
        return kind, scale != "Mw" and not conversion_of(magnitude), standing, wanted, name

    best = min(magnitudes, key=order)
    scale, source = scale_of(best.type), claimant(best, rules)
    if scale == "Mw":
        return {"mw": best.value, "mw_sigma": None, "mw_source": f"Mw of {source}"}
    if conversion := conversion_of(best):
        return {
            "mw": round(conversion.slope * best.value + conversion.intercept, 4),
            "mw_sigma": conversion.sigma,
            "mw_source": f"{scale} {best.value:g} of {source}, converted by {conversion.citation}",
        }
    label = f"{scale} of {source}" if scale else f"magnitude of unknown type of {source}"
    return {"mw": best.value, "mw_sigma": None, "mw_source": f"{label}, not converted"}


def preferred_solution(claims: list[Claim], rules: EventRules) -> Claim | None:
    """Of mechanisms or of centroids, which come from the same inversions as magnitudes."""
    return min(claims, key=lambda claim: rank(claim, rules.magnitude_agencies, rules), default=None)


@cache
def scale_of(printed_type: str | None) -> str | None:
    """Mw for mww, Mwc and the like; None for a type that is not said."""
    lower = (printed_type or "").strip().lower()
    if lower in ("", "m", "uk", "unk", "unknown"):
        return None
    if lower.startswith("mw") and lower != "mwp":  # Mwp is a quick estimate from P waves
        return "Mw"
    families = {"ML": ("ml", "mlv"), "Ms": ("ms", "ms_20", "msz"), "mb": ("mb",)}
    broadband = printed_type == "mB"
    return next(
        (s for s, names in families.items() if lower in names and not broadband), printed_type
    )


def rank(claim: Claim, agencies: list[str], rules: EventRules) -> tuple[int, int, str]:
    """Catalogues come before record headers and flatfiles, then agencies in the given order."""
    agency = rules.agency_aliases.get(claim.agency, claim.agency)
    listed = agency if agency in agencies else "*"
    place = agencies.index(listed) if listed in agencies else len(agencies)
    return _KINDS.index(claim.kind), place, agency or "~"  # the nameless come last


def _covers(conversion: Conversion, scale: str | None, value: float, place: dict[str, Any]) -> bool:
    def within(low: float | None, number: float, high: float | None) -> bool:
        return (-math.inf if low is None else low) <= number <= (math.inf if high is None else high)

    depth_km = _SHALLOW_KM if place["depth_km"] is None else place["depth_km"]
    if conversion.bounds and place["latitude"] is not None:
        south, north, west, east = conversion.bounds
        if not (within(south, place["latitude"], north) and within(west, place["longitude"], east)):
            return False
    return (
        scale_of(conversion.scale) == scale
        and within(conversion.min_depth_km, depth_km, conversion.max_depth_km)
        and within(conversion.min_magnitude, value, conversion.max_magnitude)
    )


def claimant(claim: Claim, rules: EventRules) -> str:
    return rules.agency_aliases.get(claim.agency, claim.agency) or claim.file_name


def _origin_source(origin: Claim, rules: EventRules) -> str:
    return claimant(origin, rules) + (" centroid" if origin.centroid else "")
