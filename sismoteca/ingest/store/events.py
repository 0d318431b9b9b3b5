"""Storing a catalogue's entries."""

from sqlalchemy import Connection

from sismoteca.archive.rows import column, insert_rows, replace_parts
from sismoteca.ingest.pending import enqueue
from sismoteca.io.contents import EventReport, Origin


def store_reports(
    connection: Connection, sha256: str, reports: list[EventReport], kind: str, start: int = 0
) -> list[int]:
    """Their ids, in order. `start` is the place of the first in its file."""
    if not reports:
        return []
    rows = (
        {"sha256": sha256, "position": position, "kind": kind} | _leading_values(report)
        for position, report in enumerate(reports, start)
    )
    stored = insert_rows(
        connection,
        "event_report",
        rows,
        key=["sha256", "position"],
        returning="position, report_id",
    )
    report_ids = [row.report_id for row in sorted(stored)]
    for table in ("origin", "magnitude", "mechanism"):
        claims = (
            {"report_id": report_id, "position": position} | vars(claim)
            for report_id, report in zip(report_ids, reports, strict=True)
            for position, claim in enumerate(getattr(report, f"{table}s"))
        )
        replace_parts(connection, table, "report_id", report_ids, claims)
    enqueue(connection, "event_report", report_ids)
    return report_ids


def drop_other_reports(connection: Connection, sha256: str, kept: int) -> None:
    """Those that an earlier reading of the file found, and this one did not."""
    event_ids = column(
        connection,
        """DELETE FROM store.event_report WHERE sha256 = :sha256 AND position >= :kept
            RETURNING event_id""",
        sha256=sha256,
        kept=kept,
    )
    enqueue(connection, "event", event_ids)


def _leading_values(report: EventReport) -> dict[str, object]:
    # A great earthquake's centroid is a minute and 100 km from its hypocentre.
    origin = min(report.origins, key=lambda origin: origin.centroid)
    return {
        "aliases": report.aliases,
        "link_key": _link_key(report, origin),
        "agency": origin.agency,
        "name": report.name,
        "time": origin.time,
        "time_precision_s": origin.time_precision_s,
        "latitude": origin.latitude,
        "longitude": origin.longitude,
        "magnitude": report.magnitudes[0].value if report.magnitudes else None,
        "tectonic_class": report.tectonic_class,
        "updated_at": report.updated_at,
        "synthetic": report.synthetic,
    }


def _link_key(report: EventReport, origin: Origin) -> str:
    # With its month, since two lists may both number their earthquakes from 1.
    if report.aliases:
        return f"{origin.agency} {report.aliases[0]} {str(origin.time)[:7]}"
    return f"{origin.agency} {origin.time} {origin.latitude} {origin.longitude}"
