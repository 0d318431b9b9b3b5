"""Tying a planned record to its station, its earthquake and its result."""

from dataclasses import replace
from datetime import datetime
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import column, fetch, group_by
from sismoteca.ingest.corrections import corrected_values
from sismoteca.ingest.derive.events.distances import distances_from
from sismoteca.ingest.derive.records.association import (
    Observed,
    Unguided,
    check_match,
    expected_pga_g,
    guide_by,
    match_event,
)
from sismoteca.ingest.derive.records.calibration import settled_by_size
from sismoteca.ingest.derive.records.findings import (
    RECORD_FAULTS,
    Finding,
    by_curator,
    our_failure,
    rejects,
    waits_for,
    warns,
    with_housing,
)
from sismoteca.ingest.derive.records.planning import Plan
from sismoteca.ingest.derive.records.rows import Link, TraceRow
from sismoteca.ingest.derive.stations.places import decimals, epoch_at
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.rupture.distances import DISTANCES
from sismoteca.motion.units import G_M_S2
from sismoteca.schema.events import Event
from sismoteca.schema.records import OWN_DATASET, SYNTHETIC_DATASET
from sismoteca.schema.results import Result

Place = tuple[float, float]

_HEADER_AGREES_WITHIN_KM = 2.0
_UNKNOWN_DISTANCES = dict.fromkeys(
    ("repi_km", "rhypo_km", "epi_azimuth_deg", *DISTANCES, "ztor_km", "rupture_kind")
)


def link_records(connection: Connection, planned: list[tuple[Plan, Result | None]]) -> list[Link]:
    links = [_link_or_set_aside(connection, plan, result) for plan, result in planned]
    placed = (link for link in links if link.described["station_latitude"] is not None)
    by_event = group_by(placed, "event_id")
    sql = "SELECT * FROM store.event WHERE event_id = ANY(:ids) AND latitude IS NOT NULL"
    for event in fetch(connection, sql, ids=list(filter(None, by_event))):
        rows = [link.described for link in by_event[event.event_id]]
        places = [(row["station_latitude"], row["station_longitude"]) for row in rows]
        for row, found in zip(rows, distances_from(connection, event, places), strict=True):
            row |= found | {"ztor_km": event.ztor_km, "rupture_kind": event.rupture_kind}
    return links


def _link_or_set_aside(connection: Connection, plan: Plan, result: Result | None) -> Link:
    try:
        return _link(connection, plan, result)
    except RECORD_FAULTS as error:
        first = plan.traces[0]
        unknown = dict.fromkeys(("end_time", "guide", "station_latitude", "station_longitude"))
        return Link(
            record_id=plan.record_id,
            event_id=None,
            station_id=first.station_id,
            result_id=result.result_id if result else None,
            dataset=SYNTHETIC_DATASET if first.synthetic else OWN_DATASET,
            sensor=first.sensor or None,
            location=first.location or None,
            provider_processed=first.provider_processed,
            findings=[our_failure(error)],
            described=_described(plan) | unknown,
        )


def _described(plan: Plan) -> dict[str, Any]:
    first = plan.traces[0]
    return _UNKNOWN_DISTANCES | {
        "code": first.code or None,
        "instrument": first.instrument,
        "sensor_depth_m": plan.sensor_depth_m,
        "start_time": first.start_time,
        "synthetic": first.synthetic,
    }


def _link(connection: Connection, plan: Plan, result: Result | None) -> Link:
    first, corrected = plan.traces[0], corrected_values(plan.corrections)
    findings = [*plan.findings, *(Finding(**each) for each in (result.findings if result else []))]
    findings += [by_curator(c) for c in plan.corrections if c.field == "status"]
    findings = with_housing(findings, plan.sensor_depth_m, corrected.get("free_field"))
    station_id = first.station_id
    if "station_id" in corrected:
        station_id = next(iter(matching_ids(connection, "station", corrected["station_id"])), None)

    event, named_by, lacking = _named_event(connection, plan, corrected)
    timed = first.start_time is not None and all(trace.clock_trusted for trace in plan.traces)
    time = first.start_time if timed else event.origin_time if event else None
    place = _place(connection, plan, station_id, time, findings)
    unguided = Unguided.from_json(result.unguided) if result and result.unguided else None
    # A result that failed says nothing of its onsets, so the guide that it was tried with stays.
    guide = plan.job.guide if plan.job and not unguided else None
    size_ratio = None
    if first.continuous:  # nothing was cut from it, so it is of no earthquake
        event = None
    elif place is not None:
        observed = _observed(plan, place, timed, result)
        nearby = _events_around(connection, plan) if timed else []
        if named_by == "time":
            event = match_event(_by_waveform_alone(observed, unguided, corrected), nearby)
        if event is not None:
            findings += check_match(observed, event, nearby, named_by)
            findings += _doubted_counts(findings)
        if event is not None and unguided:
            guide = None if "p_pick_s" in corrected else guide_by(observed, event, unguided)
            expected_g = expected_pga_g(observed, event)
            size_ratio = expected_g and unguided.peak_m_s2 / G_M_S2 / expected_g
    findings += [settled_by_size(each, size_ratio) for each in plan.gain_conflicts]
    if event is None and (lacking or not timed or (place and not first.continuous)):
        findings.append(waits_for("no_event", lacking or _why_no_event(first, timed)))
    elif event is not None and event.latitude is None:
        findings.append(waits_for("no_epicentre", "the epicentre of its earthquake"))
    described = _described(plan) | {
        "end_time": plan.end_time,
        "guide": guide and vars(guide),
        "station_latitude": place and place[0],
        "station_longitude": place and place[1],
    }
    return Link(
        record_id=plan.record_id,
        event_id=event.event_id if event else None,
        station_id=station_id,
        result_id=result.result_id if result else None,
        dataset=SYNTHETIC_DATASET if first.synthetic else OWN_DATASET,
        sensor=first.sensor or None,
        location=first.location or None,
        provider_processed=first.provider_processed,
        findings=findings,
        described=described,
    )


def _by_waveform_alone(
    observed: Observed, unguided: Unguided | None, corrected: dict[str, Any]
) -> Observed:
    """A pick that one earthquake has guided would vouch for that earthquake."""
    if unguided is None or "p_pick_s" in corrected:
        return observed
    return replace(observed, p_pick_s=unguided.p and unguided.p.time_s)


def _doubted_counts(findings: list[Finding]) -> list[Finding]:
    """Taking a file for counts stands only while the size of its shaking bears that out."""
    if not {"taken_as_counts", "unexpected_size"} <= {each.code for each in findings}:
        return []
    message = (
        "the file does not say that it is in counts, and as counts its shaking is far from that "
        "expected; ingest it again with --units"
    )
    return [rejects("doubtful_units", message)]


def _named_event(
    connection: Connection, plan: Plan, corrected: dict[str, Any]
) -> tuple[Event | None, str, str | None]:
    """The event that someone names, who does, and what is lacking if the name finds none."""
    names = {
        "curator": [corrected.get("event_id")],
        "user": [trace.given_event for trace in plan.traces],
        "header": [trace.header_event_id for trace in plan.traces],
    }
    for named_by, given in names.items():
        if name := next(filter(None, given), None):
            found = matching_ids(connection, "event", name)
            if len(found) == 1:
                sql = "SELECT * FROM store.event WHERE event_id = :id"
                return fetch(connection, sql, id=found[0])[0], named_by, None
            why = "several go by it; give its event_id" if found else "no catalogue has it yet"
            return None, named_by, f"the event {name!r}: {why}"
    return None, "time", None


def _why_no_event(trace: TraceRow, timed: bool) -> str:
    if timed:
        return "an event: none in the catalogues fits its time and size"
    clock = "it has no start time" if trace.start_time is None else "its clock cannot be trusted"
    return f"an event: {clock}; ingest it again with --event"


def _place(
    connection: Connection,
    plan: Plan,
    station_id: str | None,
    time: datetime | None,
    findings: list[Finding],
) -> Place | None:
    """A table or a correction first, then the record's own header, then any other source."""
    stated = ((t.latitude, t.longitude) for t in plan.traces)
    header = next(((lat, lon) for lat, lon in stated if lat is not None and lon is not None), None)
    if station_id is None:
        findings.append(waits_for("no_station", _why_no_station(connection, plan.traces[0])))
        return header
    sql = "SELECT * FROM store.station_epoch WHERE station_id = :id ORDER BY rank"
    epoch = epoch_at(fetch(connection, sql, id=station_id), time)
    if epoch is None and header is None:
        [epoch] = fetch(
            connection, "SELECT * FROM store.station WHERE station_id = :id", id=station_id
        )
    place = header if epoch is None else (epoch.latitude, epoch.longitude)
    if place is None or place[0] is None:
        what = "coordinates: ingest a table or StationXML that has its station"
        findings.append(waits_for("no_coordinates", what))
        return None
    if header and (apart_km := rough_distance_km(*header, *place)) > _HEADER_AGREES_WITHIN_KM:
        message = f"its header puts the station {apart_km:.1f} km from the coordinates in use"
        findings.append(warns("coordinates_disagree", message))
    if decimals(*place) == 1:
        findings.append(warns("coordinates_rounded", "the station is located only to 0.1°"))
    return place


def _why_no_station(connection: Connection, trace: TraceRow) -> str:
    if not trace.code:
        return "a station: the file names none; ingest it again with --station"
    namesakes = column(
        connection,
        """SELECT concat_ws('.', network, code)
                || coalesce(' at ' || latitude || ', ' || longitude, '')
            FROM store.station WHERE code_key = :key AND NOT retired ORDER BY 1""",
        key=trace.code_key,
    )
    return f"a station: {trace.code} could be {' or '.join(namesakes)}; say which with --station"


def _observed(plan: Plan, place: Place, timed: bool, result: Result | None) -> Observed:
    start_time = plan.traces[0].start_time if timed else None

    def after_start_s(time: datetime | None) -> float:
        return (time - start_time).total_seconds() if time and start_time else 0.0

    # A peak that is itself impossible says nothing about which earthquake it is.
    plausible = plan.peak_m_s2 is not None and plan.peak_m_s2 < 5 * G_M_S2
    return Observed(
        *place,
        start_time=start_time,
        length_s=after_start_s(plan.end_time),
        peak_s=after_start_s(plan.peak_time),
        p_pick_s=result.p_pick_s if result else None,
        peak_g=(plan.peak_m_s2 or 0) / G_M_S2 if plausible else None,
    )


def _events_around(connection: Connection, plan: Plan) -> list[Event]:
    return fetch(
        connection,
        """SELECT * FROM store.event WHERE NOT retired AND (synthetic <= :synthetic)
            AND origin_time BETWEEN :start - interval '1 hour' AND :end
            ORDER BY origin_time, latitude""",
        synthetic=plan.traces[0].synthetic,
        start=plan.traces[0].start_time,
        end=plan.end_time,
    )
