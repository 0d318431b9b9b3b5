"""All that the archive prefers of an earthquake: origin, magnitude, tectonic class and rupture.

The order of preference is that of Bastías (2016, §3.2.1).
"""

import math
from collections import Counter
from dataclasses import dataclass, fields, replace
from datetime import datetime
from functools import cache
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.region import Conversion, EventRules, Region
from sismoteca.archive.rows import fetch, group_by, update_rows
from sismoteca.ingest.corrections import (
    MECHANISM,
    corrected_values,
    corrections_in_force,
    parse_time,
)
from sismoteca.ingest.derive.events.ruptures import Model, Quake, Triple, chosen_rupture, models_of
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.identity import retire
from sismoteca.motion.tectonics import classify

_NEWEST_FIRST = "coalesce(p.updated_at, f.modified_at) DESC, p.sha256, p.position"
_CLAIMS = f"""SELECT p.event_id, p.kind, f.name AS file_name, c.*
    FROM store.event_report p JOIN store.{{table}} c USING (report_id)
    JOIN store.raw_file f USING (sha256)
    WHERE p.event_id = ANY(:ids) AND NOT p.superseded AND NOT ({{outdated}})
    ORDER BY {_NEWEST_FIRST}, c.position"""
# Of files that no refresh keeps up to date: a catalogue's own choice gives way to its later one.
_CHOSEN_AGAIN = """c.position = 0 AND p.kind = 'catalogue' AND p.updated_at IS NOT NULL
    AND NOT EXISTS (SELECT FROM store.listing l WHERE l.sha256 = p.sha256)
    AND EXISTS (SELECT FROM store.event_report q JOIN store.{table} later USING (report_id)
        WHERE q.event_id = p.event_id AND q.kind = 'catalogue' AND NOT q.superseded
            AND q.aliases && p.aliases AND q.updated_at > p.updated_at)"""

Claim = Any  # a row of origin or magnitude, with its report's `kind`

_SCALES = ("Mw", "ML", "Ms", "mb")  # most wanted first
_KINDS = ("catalogue", "header", "imported")
_SHALLOW_KM = 30.0  # stands in for a missing depth, only to choose a conversion


@dataclass(frozen=True)
class _Claims:
    """Of one earthquake, newest revision first."""

    reports: list[Any]
    origins: list[Claim]
    magnitudes: list[Claim]
    mechanisms: list[Claim]
    models: list[Model]


@dataclass(frozen=True)
class Origin:
    origin_time: datetime | None
    time_precision_s: float | None
    time_source: str | None
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    location_source: str | None


@dataclass(frozen=True)
class Magnitude:
    mw: float | None
    mw_source: str | None
    mw_sigma: float | None = None


def choose_values(connection: Connection, event_ids: list[str], region: Region, maps: Maps) -> int:
    """Gives the number of events that changed."""
    reports = fetch(
        connection,
        f"""SELECT p.*, f.name AS file_name FROM store.event_report p
            JOIN store.raw_file f USING (sha256)
            WHERE p.event_id = ANY(:ids) AND NOT p.superseded ORDER BY p.kind, {_NEWEST_FIRST}""",
        ids=event_ids,
    )
    by_event = group_by(reports, "event_id")
    live = "SELECT event_id FROM store.event WHERE event_id = ANY(:ids) AND NOT retired"
    deserted = fetch(connection, live, ids=list(set(event_ids) - by_event.keys()))
    retire(connection, "event", [row.event_id for row in deserted])

    parts = [
        group_by(fetch(connection, _claims_sql(table), ids=event_ids), "event_id")
        for table in ("origin", "magnitude", "mechanism")
    ]
    parts.append(models_of(connection, event_ids))
    corrections = corrections_in_force(connection, "event", by_event)
    rows = []
    for event_id, own_reports in by_event.items():
        claims = _Claims(own_reports, *(part.get(event_id, []) for part in parts))
        corrected = corrected_values(corrections.get(event_id, []))
        rows.append({"event_id": event_id} | _event_row(claims, corrected, region, maps))
    return len(update_rows(connection, "event", "event_id", rows))


def _claims_sql(table: str) -> str:
    # A later edition that is only a list has no mechanism, and revises none.
    outdated = "false" if table == "mechanism" else _CHOSEN_AGAIN.format(table=table)
    return _CLAIMS.format(table=table, outdated=outdated)


def _event_row(
    claims: _Claims, corrected: dict[str, Any], region: Region, maps: Maps
) -> dict[str, Any]:
    origin = _corrected_origin(preferred_origin(claims.origins, region.events), corrected)
    if "mw" in corrected:
        magnitude = Magnitude(corrected["mw"], "curator")
    else:
        magnitude = preferred_magnitude(claims.magnitudes, origin, region.events)
    mechanism, centroid = _solution(claims, region.events)
    if corrected.keys() >= set(MECHANISM):
        mechanism = corrected["strike_deg"], corrected["dip_deg"], corrected["rake_deg"]
    hypocentre = origin.latitude, origin.longitude, origin.depth_km
    quake = Quake(*hypocentre, magnitude.mw, mechanism, centroid)
    if "tectonic_class" in corrected:
        tectonic_class, evidence = corrected["tectonic_class"], "by the curator"
    else:
        tectonic_class, evidence = _tectonic_class(quake, claims, maps)
    wanted = corrected.get("rupture_source")
    rupture = chosen_rupture(
        quake, tectonic_class, claims.models, wanted, maps.slab, region.ruptures
    )
    stated_name = next((each.name for each in claims.reports if each.name), None)
    return {
        **vars(origin),
        **vars(magnitude),
        **vars(rupture),
        "name": corrected.get("name", stated_name),
        "common_name": corrected.get("common_name", _common_name(origin, magnitude, region.events)),
        "synthetic": any(each.synthetic for each in claims.reports),
        "mechanism": mechanism and dict(zip(MECHANISM, mechanism, strict=True)),
        "tectonic_class": tectonic_class,
        "tectonic_evidence": evidence,
    }


def _common_name(origin: Origin, magnitude: Magnitude, rules: EventRules) -> str | None:
    if origin.origin_time is None or magnitude.mw is None:
        return None
    for each in rules.common_names:
        apart_s = abs((origin.origin_time - each.time).total_seconds())
        if apart_s <= 120 and abs(magnitude.mw - each.mw) <= 0.7:
            return each.name
    return None


def _corrected_origin(origin: Origin, corrected: dict[str, Any]) -> Origin:
    own = {each.name: corrected[each.name] for each in fields(Origin) if each.name in corrected}
    if "origin_time" in own:
        own["origin_time"] = parse_time(own["origin_time"])  # a correction's value is JSON
    if "origin_time" in own:
        own |= {"time_source": "curator", "time_precision_s": 1.0}
    if own.keys() & {"latitude", "longitude", "depth_km"}:
        own["location_source"] = "curator"
    return replace(origin, **own)


def _solution(claims: _Claims, rules: EventRules) -> tuple[Triple | None, Triple | None]:
    """The preferred mechanism, and the preferred centroid."""
    plane = preferred_solution(claims.mechanisms, rules)
    centroids = [o for o in claims.origins if o.centroid and None not in (o.latitude, o.depth_km)]
    centroid = preferred_solution(centroids, rules)
    return (
        plane and (plane.strike_deg, plane.dip_deg, plane.rake_deg),
        centroid and (centroid.latitude, centroid.longitude, centroid.depth_km),
    )


def _tectonic_class(quake: Quake, claims: _Claims, maps: Maps) -> tuple[str | None, str]:
    """With its evidence. A catalogue's, then the rule's, and only then a flatfile's."""
    tectonic_class, evidence = classify(maps.slab, *quake)
    said = next((report for report in claims.reports if report.tectonic_class), None)
    if said and (said.kind == "catalogue" or tectonic_class is None):
        tectonic_class, evidence = said.tectonic_class, f"as stated in {said.file_name}"
    return tectonic_class, evidence


def preferred_origin(origins: list[Claim], rules: EventRules) -> Origin:
    """`origins` come newest revision first, and ties keep that order."""
    # A centroid catalogue quotes the preliminary hypocentre that its inversion started from.
    counts = Counter(origin.report_id for origin in origins)
    quoting = {o.report_id for o in origins if o.centroid and counts[o.report_id] == 2}

    def order(origin: Claim, agencies: list[str]) -> tuple[Any, ...]:
        kind, place, name = rank(origin, agencies, rules)
        # Among agencies of one standing, a catalogue's own choice is its first.
        return origin.centroid, kind, origin.report_id in quoting, place, origin.position > 0, name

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
    return Origin(
        origin_time=timed and timed.time,
        time_precision_s=timed and timed.time_precision_s,
        time_source=timed and _origin_source(timed, rules),
        latitude=located and located.latitude,
        longitude=located and located.longitude,
        depth_km=located and located.depth_km,
        location_source=located and _origin_source(located, rules),
    )


def preferred_magnitude(magnitudes: list[Claim], place: Origin, rules: EventRules) -> Magnitude:
    """`place` chooses the conversion."""
    if not magnitudes:
        return Magnitude(None, None)

    def conversion_of(magnitude: Claim) -> Conversion | None:
        scale = scale_of(magnitude.type)
        covering = (c for c in rules.conversions if _covers(c, scale, magnitude.value, place))
        return min(covering, key=lambda c: c.citation != rules.preferred_conversion, default=None)

    def order(magnitude: Claim) -> tuple[Any, ...]:
        scale = scale_of(magnitude.type)
        wanted = _SCALES.index(scale) if scale in _SCALES else len(_SCALES)
        kind, standing, name = rank(magnitude, rules.magnitude_agencies, rules)
        # One that gives no Mw, such as an untyped one, is the last resort of its kind.
        gives_none = scale != "Mw" and not conversion_of(magnitude)
        return kind, gives_none, standing, wanted, magnitude.position > 0, name

    best = min(magnitudes, key=order)
    scale, source = scale_of(best.type), claimant(best, rules)
    if scale == "Mw":
        return Magnitude(best.value, f"Mw of {source}")
    if conversion := conversion_of(best):
        return Magnitude(
            round(conversion.slope * best.value + conversion.intercept, 4),
            f"{scale} {best.value:g} of {source}, converted by {conversion.citation}",
            conversion.sigma,
        )
    label = f"{scale} of {source}" if scale else f"magnitude of unknown type of {source}"
    return Magnitude(best.value, f"{label}, not converted")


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


def _covers(conversion: Conversion, scale: str | None, value: float, place: Origin) -> bool:
    def within(low: float | None, number: float, high: float | None) -> bool:
        return (-math.inf if low is None else low) <= number <= (math.inf if high is None else high)

    depth_km = _SHALLOW_KM if place.depth_km is None else place.depth_km
    if conversion.bounds and place.latitude is not None and place.longitude is not None:
        south, north, west, east = conversion.bounds
        if not (within(south, place.latitude, north) and within(west, place.longitude, east)):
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
