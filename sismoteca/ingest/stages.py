"""Everything that follows from the claims, in stages. Each stage clears its kind of pending work.

A stage's outcome depends on the claims and corrections alone, never on the order of their coming.
"""

from sqlalchemy import Connection

from sismoteca import algorithms
from sismoteca.archive.region import Region
from sismoteca.archive.rows import execute, fingerprint
from sismoteca.archive.runs import Report
from sismoteca.archive.settings import current_recipe, current_region, get_setting, put_setting
from sismoteca.ingest.audit.stage import audit
from sismoteca.ingest.derive.events.stage import derive_events
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.derive.records.grouping import group_traces
from sismoteca.ingest.derive.records.stage import derive_records, forget_failures
from sismoteca.ingest.derive.records.twins import link_twins
from sismoteca.ingest.derive.sites.stage import derive_sites
from sismoteca.ingest.derive.stations.stage import derive_stations
from sismoteca.ingest.intake import reread_stale_files
from sismoteca.ingest.pending import enqueue_from
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.parallel import Workers

_CHANGES_WORTH_ANALYSING = 500


def derive(
    connection: Connection, workers: Workers, report: Report, *, everything: bool = False
) -> None:
    """Bring the stale up to date. With `everything`, check every fingerprint to find it."""
    region, recipe = current_region(connection), current_recipe(connection)
    _outdate_flatfiles(connection, recipe.usable_period_factor)
    if get_setting(connection, "deriving").get("unfinished"):
        workers.isolate()  # one of its jobs may be what killed the last run
    put_setting(connection, "deriving", {"unfinished": True})
    if everything:
        forget_failures(connection)
    connection.commit()
    reread_stale_files(connection, workers, report)
    rules = rules_in_force(region, recipe)
    earlier = {} if everything else get_setting(connection, "derived_by")
    if rules != earlier:
        _enqueue_all(connection, metadata=rules["metadata"] != earlier.get("metadata"))
        put_setting(connection, "derived_by", rules)
    connection.commit()

    maps = Maps(connection, region)
    derive_stations(connection, region, maps, report)
    derive_events(connection, region, maps, report)
    group_traces(connection)
    derive_records(connection, region, recipe, workers, report)
    changed_by_records = derive_sites(connection, region.sites, maps)
    report.stations_changed = max(report.stations_changed, len(changed_by_records))
    if report.records_changed + report.events_changed > _CHANGES_WORTH_ANALYSING:
        # The embedded server seldom runs for long enough to do this by itself.
        _analyse(connection)
    link_twins(connection, region.datasets, report)
    audit(connection, region.datasets)
    put_setting(connection, "deriving", {"unfinished": False})
    connection.commit()


def rules_in_force(region: Region, recipe: Recipe) -> dict[str, str]:
    """Fingerprints to compare with the setting `derived_by`."""
    return {
        "metadata": fingerprint(region.model_dump(), algorithms.METADATA),
        "processing": fingerprint(recipe.model_dump(), algorithms.PROCESSING),
    }


def _outdate_flatfiles(connection: Connection, factor: float) -> None:
    """Imported rows get their usable band from this factor when their file is read."""
    earlier = get_setting(connection, "imported_by")
    if earlier.get("factor") != factor:
        put_setting(connection, "imported_by", {"factor": factor})
    if earlier.get("factor", Recipe().usable_period_factor) != factor:
        execute(
            connection,
            """UPDATE store.raw_file f SET reader_version = 0
                WHERE EXISTS (SELECT FROM store.imported_row i WHERE i.sha256 = f.sha256)""",
        )


def _enqueue_all(connection: Connection, *, metadata: bool) -> None:
    enqueue_from(connection, "record", "SELECT record_id FROM store.record WHERE NOT retired")
    if metadata:
        enqueue_from(connection, "station_code", "SELECT code_key FROM store.station_claim")
        enqueue_from(connection, "event_report", "SELECT report_id FROM store.event_report")
        enqueue_from(connection, "trace", "SELECT trace_id FROM store.trace")


def _analyse(connection: Connection) -> None:
    tables = ("event", "event_report", "station", "record", "result", "measure", "spectrum")
    execute(connection, f"ANALYZE {', '.join(f'store.{table}' for table in tables)}")
