"""The record stage: plan each stale record, process it if its fingerprint is new, and link it."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sqlalchemy import Connection
from sqlalchemy.exc import DataError, IntegrityError

from sismoteca.archive.region import Region
from sismoteca.archive.rows import execute, fetch, replace_parts, scalar
from sismoteca.archive.runs import Report
from sismoteca.ingest import pending
from sismoteca.ingest.derive.records.imports import link_imported
from sismoteca.ingest.derive.records.job import RecordJob, StoredFiles
from sismoteca.ingest.derive.records.linking import link_records
from sismoteca.ingest.derive.records.planning import Plan, plan_records
from sismoteca.ingest.derive.records.reading import stored_files
from sismoteca.ingest.derive.records.verdicts import write_records
from sismoteca.ingest.digest import kept_traces
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.parallel import Workers, progress
from sismoteca.schema.results import Result

if TYPE_CHECKING:
    from sismoteca.ingest.derive.records.computing import Computed

_RECORDS_A_BATCH = 1000
_RECORDS_WORTH_A_POOL = 4


def derive_records(
    connection: Connection, region: Region, recipe: Recipe, workers: Workers, report: Report
) -> None:
    """Each record is committed whole: its result, its links and its verdict at once.

    One whose earthquake calls for other picks stays pending, and is done again with that guide.
    """
    if _derive_pending(connection, region, recipe, workers, report):
        _derive_pending(connection, region, recipe, workers, report)


def _derive_pending(
    connection: Connection, region: Region, recipe: Recipe, workers: Workers, report: Report
) -> bool:
    """Whether some are left."""
    total = scalar(connection, "SELECT count(*) FROM store.pending WHERE kind = 'record'")
    waiting_on: dict[str, list[Plan]] = {}  # by the fingerprint of their job
    to_guide: set[str] = set()

    def finish(plans: list[Plan], gone: list[str]) -> None:
        changed, again = _finish(connection, plans, gone, region)
        report.records_changed += len(changed - again)
        to_guide.update(again)
        advance(len(plans) + len(gone))

    def finish_imported(record_ids: set[str]) -> list[str]:
        """Gives those that are not imported either."""
        if links := link_imported(connection, list(record_ids), region):
            report.records_changed += len(write_records(connection, links, [], region))
            pending.done(connection, "record", (link.record_id for link in links))
            advance(len(links))
        return list(record_ids - {link.record_id for link in links})

    def jobs() -> Iterator[tuple[RecordJob, StoredFiles]]:
        last = ""
        while record_ids := pending.peek(connection, "record", _RECORDS_A_BATCH, after=last):
            last = record_ids[-1]
            plans = plan_records(connection, record_ids, recipe)
            known = _results(connection, plans)
            new = {p.record_id for p in plans if p.job and p.job.fingerprint() not in known}
            gone = finish_imported(set(record_ids) - {plan.record_id for plan in plans})
            finish([plan for plan in plans if plan.record_id not in new], gone)
            for plan in sorted(plans, key=lambda each: each.traces[0].sha256):
                if plan.job and plan.record_id in new:
                    twins = waiting_on.setdefault(plan.job.fingerprint(), [])
                    twins.append(plan)
                    if len(twins) == 1:
                        yield plan.job, stored_files(connection, plan.job)

    with progress("Processing records", total) as advance:
        for (job, _), computed in workers.run(_compute, jobs(), _RECORDS_WORTH_A_POOL, _died):
            _store(connection, job, computed)
            finish(done := waiting_on.pop(job.fingerprint()), [])
            report.records_processed += any(plan.record_id not in to_guide for plan in done)
    kept_traces.clear()  # those of records that wait
    return bool(to_guide)


def _compute(work: tuple[RecordJob, StoredFiles]) -> "Computed":
    # Numba is slow to load, and only the process that computes needs it.
    from sismoteca.ingest.derive.records.computing import compute

    return compute(work)


def _died(work: tuple[RecordJob, StoredFiles]) -> "Computed":
    from sismoteca.ingest.derive.records.computing import failed

    return failed("processing it killed the worker, perhaps for lack of memory")


def _store(connection: Connection, job: RecordJob, computed: "Computed") -> None:
    from sismoteca.ingest.derive.records.computing import failed
    from sismoteca.ingest.derive.records.results import store_result

    try:
        with connection.begin_nested():
            store_result(connection, job, computed)
    except (ValueError, DataError, IntegrityError) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        store_result(connection, job, failed(f"its result could not be stored ({cause})"))


def forget_failures(connection: Connection) -> None:
    """So that the records which could not be processed are tried again."""
    execute(
        connection,
        """UPDATE store.result SET fingerprint = 'failed ' || result_id
            WHERE NOT measured AND findings @> '[{"code": "not_processed"}]'""",
    )


def _results(connection: Connection, plans: list[Plan]) -> dict[str, Result]:
    rows = fetch(
        connection,
        "SELECT * FROM store.result WHERE fingerprint = ANY(:keys)",
        keys=[plan.job.fingerprint() for plan in plans if plan.job],
    )
    return {row.fingerprint: row for row in rows}


def _finish(
    connection: Connection, plans: list[Plan], gone: list[str], region: Region
) -> tuple[set[str], set[str]]:
    """Gives the records that changed, and those to do again."""
    results = _results(connection, plans)
    planned = [(plan, results[plan.job.fingerprint()] if plan.job else None) for plan in plans]
    record_ids = [*(plan.record_id for plan in plans), *gone]
    channels = (row._asdict() for plan in plans for row in plan.channels)
    replace_parts(connection, "channel", "record_id", record_ids, channels)
    links = link_records(connection, planned)
    changed = write_records(connection, links, gone, region)
    again = {
        link.record_id
        for link, plan in zip(links, plans, strict=True)
        if plan.job and link.described["guide"] != (plan.job.guide and vars(plan.job.guide))
    }
    pending.done(connection, "record", set(record_ids) - again)
    connection.commit()
    return set(changed), again
