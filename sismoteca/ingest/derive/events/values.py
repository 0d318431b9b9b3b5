"""All that the archive prefers of an earthquake: origin, magnitude, tectonic class, rupture."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.region import EventRules, Region
from sismoteca.archive.rows import fetch, group_by, update_rows
from sismoteca.ingest.corrections import corrected_values, corrections_in_force
from sismoteca.ingest.derive.events.preference import (
    preferred_magnitude,
    preferred_origin,
    preferred_solution,
)
from sismoteca.ingest.derive.events.ruptures import Triple, Values, chosen_rupture, models_of
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.identity import retire
from sismoteca.motion.tectonics import classify

_ANGLES = ("strike_deg", "dip_deg", "rake_deg")
_NEWEST_FIRST = "coalesce(p.updated_at, f.modified_at) DESC, p.sha256, p.position"
_CLAIMS = f"""SELECT p.event_id, p.kind, f.name AS file_name, c.*
    FROM store.event_report p JOIN store.{{table}} c USING (report_id)
    JOIN store.raw_file f USING (sha256)
    WHERE p.event_id = ANY(:ids) ORDER BY {_NEWEST_FIRST}, c.position"""


@dataclass(frozen=True)
class _Claims:
    """Of one earthquake, newest revision first."""

    reports: list[Any]
    origins: list[Any]
    magnitudes: list[Any]
    mechanisms: list[Any]
    models: list[Any]


def choose_values(connection: Connection, event_ids: list[str], region: Region, maps: Maps) -> int:
    """Gives the number of events that changed."""
    reports = fetch(
        connection,
        f"""SELECT p.*, f.name AS file_name FROM store.event_report p
            JOIN store.raw_file f USING (sha256)
            WHERE p.event_id = ANY(:ids) ORDER BY p.kind, {_NEWEST_FIRST}""",
        ids=event_ids,
    )
    by_event = group_by(reports, "event_id")
    live = "SELECT event_id FROM store.event WHERE event_id = ANY(:ids) AND NOT retired"
    deserted = fetch(connection, live, ids=list(set(event_ids) - by_event.keys()))
    retire(connection, "event", [row.event_id for row in deserted])

    parts = [
        group_by(fetch(connection, _CLAIMS.format(table=table), ids=event_ids), "event_id")
        for table in ("origin", "magnitude", "mechanism")
    ]
    parts.append(models_of(connection, event_ids))
    corrections = corrections_in_force(connection, "event", by_event)
    rows = []
    for event_id, own_reports in by_event.items():
        claims = _Claims(own_reports, *(part.get(event_id, []) for part in parts))
        corrected = corrected_values(corrections.get(event_id, []))
        values = _stated(claims, corrected, region.events)
        solution = _solution(claims, region.events)
        values["mechanism"] = solution[0] and dict(zip(_ANGLES, solution[0], strict=True))
        values |= _tectonic_class(values, claims, solution, maps)
        values |= chosen_rupture(values, claims.models, *solution, maps.slab, region.ruptures)
        rows.append({"event_id": event_id} | values)
    return len(update_rows(connection, "event", "event_id", rows))


def _stated(claims: _Claims, corrected: Values, rules: EventRules) -> Values:
    values = preferred_origin(claims.origins, rules)
    values |= preferred_magnitude(claims.magnitudes, values | corrected, rules)
    values["name"] = next((each.name for each in claims.reports if each.name), None)
    values["synthetic"] = any(each.synthetic for each in claims.reports)
    if "origin_time" in corrected:
        values |= {"time_source": "curator", "time_precision_s": 1.0}
    if corrected.keys() & {"latitude", "longitude", "depth_km"}:
        values["location_source"] = "curator"
    if "mw" in corrected:
        values |= {"mw_source": "curator", "mw_sigma": None}
    return values | corrected


def _solution(claims: _Claims, rules: EventRules) -> tuple[Triple | None, Triple | None]:
    """The preferred mechanism, and the preferred centroid."""
    plane = preferred_solution(claims.mechanisms, rules)
    centroids = [o for o in claims.origins if o.centroid and None not in (o.latitude, o.depth_km)]
    centroid = preferred_solution(centroids, rules)
    return (
        plane and (plane.strike_deg, plane.dip_deg, plane.rake_deg),
        centroid and (centroid.latitude, centroid.longitude, centroid.depth_km),
    )


def _tectonic_class(
    event: Values, claims: _Claims, solution: tuple[Triple | None, Triple | None], maps: Maps
) -> Values:
    """A curator's, then a catalogue's, then the rule's, and only then a flatfile's."""
    if "tectonic_class" in event:
        return {"tectonic_evidence": "by the curator"}
    place = (event[name] for name in ("latitude", "longitude", "depth_km", "mw"))
    tectonic_class, evidence = classify(maps.slab, *place, *solution)  # type: ignore[call-arg]
    said = next((report for report in claims.reports if report.tectonic_class), None)
    if said and (said.kind == "catalogue" or tectonic_class is None):
        tectonic_class, evidence = said.tectonic_class, f"as stated in {said.file_name}"
    return {"tectonic_class": tectonic_class, "tectonic_evidence": evidence}
