"""Writing records with their verdicts."""

from sqlalchemy import Connection

from sismoteca.archive.region import Region
from sismoteca.archive.results import drop_unused_results
from sismoteca.archive.rows import column, fetch, update_rows
from sismoteca.ingest.derive.records.findings import verdict
from sismoteca.ingest.derive.records.rows import Link
from sismoteca.ingest.derive.records.serving import choose_rows
from sismoteca.ingest.identity import retire
from sismoteca.ingest.pending import enqueue

_BEFORE = """SELECT record_id, event_id, station_id, result_id, imported, retired, preferred,
    first_of_dataset, twin_id FROM store.record WHERE record_id = ANY(:ids)"""
_MEASURED = "SELECT result_id FROM store.result WHERE result_id = ANY(:ids) AND measured"
_NOT_SERVED = {"preferred": False, "first_of_dataset": False, "twin_id": None}


def write_records(
    connection: Connection, links: list[Link], gone: list[str], region: Region
) -> list[str]:
    """Store `links`, retire the records that are `gone`, and return the ids of all that changed."""
    record_ids = [*(link.record_id for link in links), *gone]
    before = {row.record_id: row for row in fetch(connection, _BEFORE, ids=record_ids)}
    retire(connection, "record", [e for e in gone if e in before and not before[e].retired])
    emptied = ({"record_id": each, "result_id": None} | _NOT_SERVED for each in gone)
    update_rows(connection, "record", "record_id", emptied)
    result_ids = {link.result_id for link in links if link.result_id}
    measured = set(column(connection, _MEASURED, ids=list(result_ids)))

    def row(link: Link) -> dict[str, object]:
        judged = verdict(link.findings, link.result_id in measured, link.imported)
        earlier = before[link.record_id]
        stays = judged.status == "accepted" and link.pair == (earlier.event_id, earlier.station_id)
        serving = {name: getattr(earlier, name) for name in _NOT_SERVED} if stays else _NOT_SERVED
        return link.columns() | judged._asdict() | serving

    changed = update_rows(connection, "record", "record_id", map(row, links)) + gone
    touched = [*before.values(), *links]
    pairs = [(each.event_id, each.station_id) for each in touched]
    changed += choose_rows(connection, pairs, region.datasets)
    drop_unused_results(connection, {each.result_id for each in before.values()} - result_ids)
    # Also when no row changed: a record's earthquake or station may have.
    enqueue(connection, "twins", {each.event_id for each in touched})
    if changed:
        # A station's H/V is of its accepted records, and its audit of those that wait too.
        station_ids = {each.station_id for each in touched if not each.imported}
        enqueue(connection, "site", station_ids)
        enqueue(connection, "audit_station", station_ids)
    return list(dict.fromkeys(changed))
