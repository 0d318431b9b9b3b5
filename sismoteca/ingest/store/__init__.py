"""Writing a file and its claims. Reading a known file again keeps the ids of what it holds."""

from sqlalchemy import Connection

from sismoteca import algorithms
from sismoteca.archive.rows import copying, update_rows
from sismoteca.ingest.digest import Digest, Reading, flags_to_json
from sismoteca.ingest.store.earth import store_layers, store_ruptures
from sismoteca.ingest.store.events import drop_other_reports, store_reports
from sismoteca.ingest.store.imported_rows import drop_rows, store_rows
from sismoteca.ingest.store.intensities import store_intensities
from sismoteca.ingest.store.stations import store_responses, store_station_table
from sismoteca.ingest.store.traces import store_traces


def store_file(connection: Connection, reading: Reading, digest: Digest) -> list[tuple[int, str]]:
    """In the caller's transaction, with the work that it leaves pending. Gives the refused rows."""
    _store_raw(connection, reading, digest)
    contents = digest.contents
    kind = "header" if digest.traces or contents.ruptures or contents.intensities else "catalogue"
    given_event = reading.file.flags.event
    reports = [] if contents.ruptures and given_event else contents.events
    report_ids = store_reports(connection, reading.sha256, reports, kind)
    by_alias = {
        alias: report_id
        for report, report_id in zip(reports, report_ids, strict=True)
        for alias in report.aliases
    }
    store_station_table(connection, reading.sha256, contents.stations)
    store_responses(connection, reading.sha256, contents.responses)
    store_traces(connection, reading, digest.traces, by_alias)
    if reading.known or contents.ruptures or contents.layers:
        store_ruptures(connection, reading.sha256, contents.ruptures, by_alias, given_event)
        store_layers(connection, reading.sha256, contents.layers)
    if reading.known or contents.intensities:
        store_intensities(connection, reading.sha256, contents.intensities, report_ids)
    n_reports, refused_rows = len(report_ids), contents.refused_rows
    if contents.dataset:
        from sismoteca.io.flatfiles import read_batches

        rows = store_rows(connection, reading.sha256, contents.dataset, read_batches(reading.file))
        n_reports, refused_rows = len(rows.report_ids), rows.refused_rows
    elif reading.known:
        drop_rows(connection, reading.sha256)
    if reading.known:
        drop_other_reports(connection, reading.sha256, n_reports)
    return refused_rows


def _store_raw(connection: Connection, reading: Reading, digest: Digest) -> None:
    row = {
        "sha256": reading.sha256,
        "name": reading.file.name,
        "flags": flags_to_json(reading.file.flags),
        "format": digest.format,
        "modified_at": reading.modified_at,
        "reader_version": algorithms.READERS,
    }
    if reading.known:
        update_rows(connection, "raw_file", "sha256", [row])
        return
    row |= {"size_bytes": len(reading.file.data), "compressed": digest.compressed}
    # COPY sends a large file in pieces, where INSERT would hold two more copies of it.
    with copying(connection, "raw_file", row) as copy:
        copy.set_types(["text", "text", "jsonb", "text", "timestamptz", "int4", "int8", "bytea"])
        copy.write_row(list(row.values()))
