"""Storing a flatfile's rows. A row keeps its record's id in later files of its dataset."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.results import drop_unused_results
from sismoteca.archive.rows import column, fetch, insert_rows
from sismoteca.archive.settings import current_recipe
from sismoteca.errors import BadFile
from sismoteca.ingest.identity import new_ids
from sismoteca.ingest.pending import enqueue
from sismoteca.ingest.store.events import store_reports
from sismoteca.ingest.store.imported_results import store_results
from sismoteca.ingest.store.stations import drop_other_claims, store_claims
from sismoteca.io.flatfiles.rows import ImportedRow, RowBatch


@dataclass
class Import:
    """One file's rows, as far as they are stored."""

    sha256: str
    dataset: str
    n_rows: int = 0
    refused_rows: list[tuple[int, str]] = field(default_factory=list)
    report_ids: dict[Any, int] = field(default_factory=dict)
    claim_ids: dict[Any, int] = field(default_factory=dict)
    repeats: Counter[str] = field(default_factory=Counter)


def store_rows(
    connection: Connection, sha256: str, dataset: str, batches: Iterable[RowBatch]
) -> Import:
    done = Import(sha256, dataset)
    factor = current_recipe(connection).usable_period_factor
    sql = "SELECT result_id FROM store.imported_row WHERE sha256 = :sha256"
    earlier_results = column(connection, sql, sha256=sha256)
    earlier_records = _release_rows(connection, sha256, dataset)
    for batch in batches:
        done.refused_rows += batch.refused_rows
        if batch.rows:
            _store_batch(connection, batch, done, factor, earlier_records)
    if not done.n_rows:
        first = "".join(f"; line {line}: {cause}" for line, cause in done.refused_rows[:1])
        raise BadFile(f"no row of the flatfile can be read{first}")
    drop_other_claims(connection, sha256, "imported", list(done.claim_ids.values()))
    drop_unused_results(connection, earlier_results)
    return done


def drop_rows(connection: Connection, sha256: str) -> None:
    """Of a file that is withdrawn or, with its new flags, no longer read as a flatfile."""
    sql = "SELECT result_id FROM store.imported_row WHERE sha256 = :sha256"
    results = column(connection, sql, sha256=sha256)
    _release_rows(connection, sha256, "")
    drop_other_claims(connection, sha256, "imported", [])
    drop_unused_results(connection, results)


def _release_rows(connection: Connection, sha256: str, dataset: str) -> dict[str, str]:
    """Drop an earlier reading's rows, and give their records by key."""
    rows = fetch(
        connection,
        """DELETE FROM store.imported_row WHERE sha256 = :sha256
            RETURNING dataset, row_key, record_id""",
        sha256=sha256,
    )
    enqueue(connection, "record", (row.record_id for row in rows))
    return {row.row_key: row.record_id for row in rows if row.dataset == dataset}


def _store_batch(
    connection: Connection, batch: RowBatch, done: Import, factor: float, earlier: dict[str, str]
) -> None:
    events = [_event_key(row) for row in batch.rows]
    stations = [repr(row.station) for row in batch.rows]
    new_events = _first_of_each(events, batch.rows, done.report_ids)
    reports = [row.event for row in new_events.values()]
    report_ids = store_reports(connection, done.sha256, reports, "imported", len(done.report_ids))
    done.report_ids |= zip(new_events, report_ids, strict=True)
    new_stations = _first_of_each(stations, batch.rows, done.claim_ids)
    claims = [row.station for row in new_stations.values()]
    claim_ids = store_claims(connection, done.sha256, claims, "imported", done.dataset)
    done.claim_ids |= zip(new_stations, claim_ids, strict=True)

    keys = [_row_key(row, done.repeats) for row in batch.rows]
    record_ids = _record_ids(connection, done.dataset, keys, earlier)
    result_ids = store_results(connection, batch, factor)
    rows = (
        {
            "sha256": done.sha256,
            "position": done.n_rows + index,
            "line": row.line,
            "dataset": done.dataset,
            "row_key": keys[index],
            "record_id": record_ids[index],
            "report_id": done.report_ids[events[index]],
            "claim_id": done.claim_ids[stations[index]],
            "result_id": result_ids[index],
            "given": {name: value for name, value in vars(row.values).items() if value is not None},
        }
        for index, row in enumerate(batch.rows)
    )
    insert_rows(connection, "imported_row", rows)
    enqueue(connection, "record", record_ids)
    done.n_rows += len(batch.rows)


def _first_of_each(
    keys: list[Any], rows: list[ImportedRow], known: dict[Any, int]
) -> dict[Any, ImportedRow]:
    first: dict[Any, ImportedRow] = {}
    for key, row in zip(keys, rows, strict=True):
        if key not in known:
            first.setdefault(key, row)
    return first


def _event_key(row: ImportedRow) -> str:
    if row.event.aliases:
        return row.event.aliases[0]
    origin = row.event.origins[0]
    return f"{origin.time} {origin.latitude} {origin.longitude} {row.values.mw}"


def _row_key(row: ImportedRow, repeats: Counter[str]) -> str:
    station, values = row.station, row.values
    sensor = station.network, station.station, values.location or "", values.sensor or ""
    key = "|".join([_event_key(row), *sensor, values.source_id or ""])
    repeats[key] += 1
    return f"{key}|{repeats[key]}"


def _record_ids(
    connection: Connection, dataset: str, keys: list[str], earlier: dict[str, str]
) -> list[str]:
    rows = fetch(
        connection,
        """SELECT row_key, record_id FROM store.imported_row
            WHERE dataset = :dataset AND row_key = ANY(:keys)""",
        dataset=dataset,
        keys=keys,
    )
    others = {row.row_key: row.record_id for row in rows}
    known = [others.get(key) or earlier.get(key) for key in keys]
    fresh = iter(new_ids(connection, "record", known.count(None)))
    return [record_id or next(fresh) for record_id in known]
