"""Tying a planned record to its station, its earthquake and its result."""

from datetime import timedelta
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import column, fetch
from sismoteca.ingest.corrections import corrected_values
from sismoteca.ingest.derive.records.association import Event, Observed, check_match, match_event
from sismoteca.ingest.derive.records.findings import (
    Finding,
    by_curator,
    rejects,
    waits_for,
    warns,
    with_housing,
)
from sismoteca.ingest.derive.records.planning import Plan
from sismoteca.ingest.derive.stations.places import decimals, epoch_at
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.units import G_M_S2
from sismoteca.schema.records import OWN_DATASET, SYNTHETIC_DATASET

Place = tuple[float, float]

_HEADER_AGREES_WITHIN_KM = 2.0


def link_record(connection: Connection, plan: Plan, result: Any) -> dict[str, Any]:
    """The record's own row, but for its distances and its verdict."""
    first, corrected = plan.traces[0], corrected_values(plan.corrections)
    findings = [*plan.findings, *(result.findings if result else [])]
    findings += [by_curator(c.value, c.why) for c in plan.corrections if c.field == "status"]
    findings = with_housing(findings, plan.sensor_depth_m, corrected.get("free_field"))
    row = _described(plan)
    station_id = first.station_id
    if "station_id" in corrected:
        station_id = next(iter(matching_ids(connection, "station", corrected["station_id"])), None)

    event, named_by, lacking = _named_event(connection, plan, corrected)
    timed = first.start_time is not None and all(trace.clock_trusted for trace in plan.traces)
    time = first.start_time if timed else event and event.origin_time
    place = _place(connection, plan, station_id, time, findings)
    if place is not None:
        observed = _observed(plan, row, place, timed, result)
        nearby = _events_around(connection, row) if timed else []
        if named_by == "time":
            event = match_event(observed, nearby)
        if event is not None:
            findings += check_match(observed, event, nearby, named_by)
            findings += _doubted_counts(findings)
    if event is None and (lacking or place or not timed):
        findings.append(waits_for("no_event", lacking or _why_no_event(first, timed)))
    elif event is not None and event.latitude is None:
        findings.append(waits_for("no_epicentre", "the epicentre of its earthquake"))
    return row | {
        "station_id": station_id,
        "event_id": event and event.event_id,
        "result_id": result and result.result_id,
        "station_latitude": place and place[0],
        "station_longitude": place and place[1],
        "findings": findings,
    }


def _doubted_counts(findings: list[Finding]) -> list[Finding]:
    """Taking a file for counts stands only while the size of its shaking bears that out."""
    if not {"taken_as_counts", "unexpected_size"} <= {each["code"] for each in findings}:
        return []
    message = (
        "the file does not say that it is in counts, and as counts its shaking is far from that "
        "expected; ingest it again with --units"
    )
    return [rejects("doubtful_units", message)]


def _described(plan: Plan) -> dict[str, Any]:
    first = plan.traces[0]
    ends = [
        trace.start_time + timedelta(seconds=trace.dt_s * (trace.n_samples - 1))
        for trace in plan.traces
        if trace.start_time
    ]
    return {
        "record_id": plan.record_id,
        "dataset": SYNTHETIC_DATASET if first.synthetic else OWN_DATASET,
        "code": first.code or None,
        "location": first.location or None,
        "sensor": first.sensor or None,
        "instrument": first.instrument,
        "sensor_depth_m": plan.sensor_depth_m,
        "start_time": first.start_time,
        "end_time": max(ends, default=None),
        "provider_processed": first.provider_processed,
        "synthetic": first.synthetic,
    }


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


def _why_no_event(trace: Any, timed: bool) -> str:
    if timed:
        return "an event: none in the catalogues fits its time and size"
    clock = "it has no start time" if trace.start_time is None else "its clock cannot be trusted"
    return f"an event: {clock}; ingest it again with --event"


def _place(
    connection: Connection, plan: Plan, station_id: str | None, time: Any, findings: list[Finding]
) -> Place | None:
    """A table or a correction first, then the record's own header, then any other source."""
    header = next(((t.latitude, t.longitude) for t in plan.traces if t.latitude is not None), None)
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


def _why_no_station(connection: Connection, trace: Any) -> str:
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


def _observed(plan: Plan, row: dict[str, Any], place: Place, timed: bool, result: Any) -> Observed:
    start_time = row["start_time"] if timed else None
    # A peak that is itself impossible says nothing about which earthquake it is.
    plausible = plan.peak_m_s2 is not None and plan.peak_m_s2 < 5 * G_M_S2
    return Observed(
        *place,
        start_time=start_time,
        length_s=(row["end_time"] - start_time).total_seconds() if start_time else 0.0,
        peak_s=(plan.peak_time - start_time).total_seconds() if start_time else 0.0,
        p_pick_s=result and result.p_pick_s,
        peak_g=(plan.peak_m_s2 or 0) / G_M_S2 if plausible else None,
    )


def _events_around(connection: Connection, row: dict[str, Any]) -> list[Event]:
    return fetch(
        connection,
        """SELECT * FROM store.event WHERE NOT retired AND (synthetic <= :synthetic)
            AND origin_time BETWEEN :earliest AND :latest ORDER BY origin_time, latitude""",
        synthetic=row["synthetic"],
        earliest=row["start_time"] - timedelta(hours=1),
        latest=row["end_time"],
    )
