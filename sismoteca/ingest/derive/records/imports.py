"""Records that are rows of other people's flatfiles. They keep their own values."""

import math

from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.region import Region
from sismoteca.archive.results import scaled_result
from sismoteca.archive.rows import fetch
from sismoteca.ingest.corrections import corrected_values, corrections_in_force
from sismoteca.ingest.derive.records.findings import (
    by_curator,
    off_free_field,
    waits_for,
    with_housing,
)
from sismoteca.ingest.derive.records.mending import Mends
from sismoteca.ingest.derive.records.rows import Link
from sismoteca.motion.geodesy import distance_and_azimuth
from sismoteca.schema.housekeeping import Correction
from sismoteca.schema.records import IMPORTED_VALUES, ImportedRow

# Of several files that have a row, the newest speaks.
_ROWS = """SELECT DISTINCT ON (i.record_id) i.*, p.event_id, c.station_id, c.code
    FROM store.imported_row i JOIN store.raw_file f USING (sha256)
    JOIN store.event_report p USING (report_id) JOIN store.station_claim c USING (claim_id)
    WHERE i.record_id = ANY(:ids) ORDER BY i.record_id, f.modified_at DESC, i.sha256"""
_DISTANCES = ("repi_km", "rhypo_km", "rrup_km", "rjb_km")
_POSITION = ("station_latitude", "station_longitude")


class _Row(ImportedRow):
    __abstract__ = True
    event_id: str | None
    station_id: str | None
    code: str


def link_imported(connection: Connection, record_ids: list[str], region: Region) -> list[Link]:
    """Of those of them that are imported."""
    rows = fetch(connection, _ROWS, ids=record_ids)
    corrections = corrections_in_force(connection, "record", [row.record_id for row in rows])
    return [_record(connection, row, corrections.get(row.record_id, []), region) for row in rows]


def _record(
    connection: Connection, row: _Row, corrections: list[Correction], region: Region
) -> Link:
    links = {"event_id": row.event_id, "station_id": row.station_id}
    findings = [off_free_field(row.given["housing"])] if "housing" in row.given else []
    for each in corrections:
        if each.field == "status":
            findings.append(by_curator(each))
        elif each.field in links:
            found = matching_ids(connection, each.field.removesuffix("_id"), str(each.value))
            links[each.field] = next(iter(found), None)
    if links["station_id"] is None:
        what = f"a station: several go by {row.code}; `correct` its station_id"
        findings.append(waits_for("no_station", what))
    if links["event_id"] is None:
        findings.append(waits_for("no_event", "an event; `correct` its event_id"))
    if question := row.given.get("waits_for"):
        findings.append(waits_for("no_measures", question))
    free_field = corrected_values(corrections).get("free_field")
    site_class = region.sites.class_of(row.given.get("vs30_m_s"))
    given = {name: row.given.get(name) for name in IMPORTED_VALUES}
    computed = _computed(connection, row.given, links["station_id"])
    given |= computed | {"computed_here": " ".join(computed) or None}
    mends = Mends({each.field: each.value for each in corrections if each.field == "gain"})
    result_id = row.result_id
    if (gain := mends.gain("h1")) != 1:
        result_id = scaled_result(connection, result_id, gain)
        given["peak_3c_g"] = given["peak_3c_g"] and given["peak_3c_g"] * gain
        findings += mends.findings()
    return Link(
        record_id=row.record_id,
        event_id=links["event_id"],
        station_id=links["station_id"],
        result_id=result_id,
        dataset=row.dataset,
        sensor=given["sensor"],
        location=given["location"],
        provider_processed=True,
        imported=True,
        findings=with_housing(findings, given["sensor_depth_m"], free_field),
        described=given | {"code": row.code, "site_class": site_class},
    )


def _computed(
    connection: Connection, given: dict[str, float], station_id: str | None
) -> dict[str, float]:
    """What the row lacks, and follows from its own hypocentre and its station's position."""
    found: dict[str, float] = {}
    if "event_latitude" in given:
        if station_id and given.keys().isdisjoint((*_DISTANCES, *_POSITION)):
            sql = """SELECT latitude, longitude FROM store.station
                WHERE station_id = :id AND latitude IS NOT NULL"""
            for position in fetch(connection, sql, id=station_id):
                found |= zip(_POSITION, position, strict=True)
        known = given | found
        if "station_latitude" in known:
            ends = (known[name] for name in ("event_latitude", "event_longitude", *_POSITION))
            repi_km, azimuth_deg = distance_and_azimuth(*ends)
            found["repi_km"] = round(float(repi_km), 3)
            found["epi_azimuth_deg"] = round(float(azimuth_deg), 3)
    known = found | given
    if "repi_km" in known and "depth_km" in known:
        found["rhypo_km"] = round(math.hypot(known["repi_km"], known["depth_km"]), 3)
    return {name: value for name, value in found.items() if name not in given}
