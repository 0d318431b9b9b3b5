"""Writing a file and its claims. Reading a known file again keeps the ids of what it holds."""

from sqlalchemy import Connection

from sismoteca import algorithms
from sismoteca.archive.ids import SPOKEN_OF
from sismoteca.archive.rows import copying, execute, fetch, update_rows
from sismoteca.ingest.digest import Digest, Reading, flags_to_json
from sismoteca.ingest.store.earth import store_layers, store_ruptures
from sismoteca.ingest.store.events import drop_other_reports, store_reports
from sismoteca.ingest.store.imported_rows import drop_rows, store_rows
from sismoteca.ingest.store.intensities import store_intensities
from sismoteca.ingest.store.stations import store_responses, store_station_table
from sismoteca.ingest.store.traces import store_traces


def store_file(connection: Connection, reading: Reading, digest: Digest) -> list[tuple[int, str]]:
    """In the caller's transaction, with the work that it leaves pending. Gives the refused rows."""
    if reading.known:
        _note_flags(connection, reading)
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


def note_change(connection: Connection, sha256: str, what: str) -> None:
    sql = f"""INSERT INTO store.file_change (sha256, what, concerns) VALUES (:sha256, :what, ARRAY(
        SELECT DISTINCT id FROM {SPOKEN_OF} s WHERE sha256 = :sha256 AND id IS NOT NULL))"""
    execute(connection, sql, sha256=sha256, what=what)


def _note_flags(connection: Connection, reading: Reading) -> None:
    sql = "SELECT flags FROM store.raw_file WHERE sha256 = :sha256"
    [[before]] = fetch(connection, sql, sha256=reading.sha256)
    after = flags_to_json(reading.file.flags)
    changes = [
        f"--{name.replace('_', '-')} {before.get(name, 'none')} -> {after.get(name, 'none')}"
        for name in sorted(before.keys() | after.keys())
        if before.get(name) != after.get(name)
    ]
    if changes:
        what = f"{reading.file.name} was ingested again: {', '.join(changes)}"
        note_change(connection, reading.sha256, what)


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
