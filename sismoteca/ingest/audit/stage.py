"""The audit stage: each earthquake that changed, then each station that those reach."""

from dataclasses import asdict

from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, group_by, scalar
from sismoteca.ingest import pending
from sismoteca.ingest.audit import claims, gain, strays, timing
from sismoteca.ingest.audit.findings import Finding, replace_findings
from sismoteca.ingest.audit.orientation import bearings_of, orientation_findings
from sismoteca.ingest.audit.readings import Reading, readings_by_sensor, replace_readings
from sismoteca.ingest.audit.recordings import Row, load_recordings, load_rows, neighbours_of
from sismoteca.parallel import progress
from sismoteca.schema.events import Event

_A_BATCH = 200


def audit(connection: Connection, datasets: list[str]) -> None:
    total = scalar(connection, "SELECT count(*) FROM store.pending WHERE kind = 'audit_event'")
    with progress("Auditing earthquakes", total) as advance:
        while event_ids := pending.peek(connection, "audit_event", _A_BATCH):
            _audit_events(connection, event_ids, datasets)
            advance(len(event_ids))
    while station_ids := pending.peek(connection, "audit_station", _A_BATCH):
        _audit_stations(connection, station_ids, datasets)
    found = [*strays.station_findings(connection), *strays.model_findings(connection)]
    replace_findings(connection, [strays.ARCHIVE], found, datasets)


def _audit_events(connection: Connection, event_ids: list[str], datasets: list[str]) -> None:
    rows = group_by(load_rows(connection, event_ids), "event_id")
    findings: list[Finding] = []
    readings: list[Reading] = []
    sql = "SELECT * FROM store.event WHERE event_id = ANY(:ids)"
    for event in fetch(connection, sql, ids=list(rows)):
        found, read = _audit_event(connection, event, rows[event.event_id])
        findings += found
        readings += read
    replace_findings(connection, event_ids, findings, datasets)
    pending.enqueue(connection, "audit_station", replace_readings(connection, event_ids, readings))
    pending.done(connection, "audit_event", event_ids)
    connection.commit()


def _audit_event(
    connection: Connection, event: Event, rows: list[Row]
) -> tuple[list[Finding], list[Reading]]:
    timed = load_recordings(connection, rows)
    rows = [row for row in rows if row.status == "accepted"]
    recordings = [each for each in timed if each.row.status == "accepted"]
    neighbours = neighbours_of(recordings)
    findings = [
        *gain.gain_findings(connection, rows, neighbours),
        *timing.clock_findings(connection, recordings, neighbours),
        *timing.distance_findings(timed),
        *claims.class_findings(event, rows),
        *claims.distance_findings(event, rows),
        *claims.twin_findings(rows),
    ]
    residuals, bearings = gain.within_event_residuals(rows), bearings_of(recordings, neighbours)
    checked = {
        "gain": {r.row.record_id for each in neighbours for r in (each.own, each.other)}
        | {each for row in rows if row.twin_id for each in (row.record_id, row.twin_id)},
        "orientation": set(bearings),
        "clock": {each.row.record_id for each in recordings if each.p_s is not None},
    }
    readings = [
        Reading(
            row.record_id,
            event.event_id,
            row.station_id or "",
            residuals.get(row.record_id),
            asdict(bearings[row.record_id]) if row.record_id in bearings else None,
            [kind for kind, record_ids in checked.items() if row.record_id in record_ids],
        )
        for row in rows
        if row.record_id in residuals or not row.imported
    ]
    return findings, readings


def _audit_stations(connection: Connection, station_ids: list[str], datasets: list[str]) -> None:
    findings = [
        *strays.header_findings(connection, station_ids),
        *strays.correction_findings(connection, station_ids),
    ]
    for readings in readings_by_sensor(connection, station_ids):
        findings += orientation_findings(connection, readings)
        findings += gain.step_findings(connection, readings)
    replace_findings(connection, station_ids, findings, datasets)
    pending.done(connection, "audit_station", station_ids)
    connection.commit()
