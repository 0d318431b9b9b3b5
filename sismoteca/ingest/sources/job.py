"""The refresh job: ask each source in turn, store and derive, and tell the operator."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, fields
from functools import partial
from typing import Any

from sqlalchemy import Connection
from sqlalchemy.exc import DataError

from sismoteca.archive.database import Database
from sismoteca.archive.rows import execute, fetch, scalar
from sismoteca.archive.runs import Report, logged_run
from sismoteca.errors import SismotecaError
from sismoteca.ingest.sources.hooks import run_hook, tell_of_failure
from sismoteca.ingest.sources.ledger import Item, Ledger, Writing, storable
from sismoteca.ingest.sources.options import Source
from sismoteca.ingest.sources.registry import load_sources
from sismoteca.parallel import Workers

log = logging.getLogger(__name__)

_REFRESH_LOCK = 0x5153_0005
_LOCK_PATIENCE_S = 2.0  # the server takes a moment to notice that a killed refresh has gone

# Those that no file had spoken of before. A flatfile's earthquakes are history, not news.
_NEW_EVENTS = """
    SELECT e.event_id, e.origin_time, e.latitude, e.longitude, e.depth_km, e.mw,
        e.name AS event_name, new.source,
        (SELECT count(*) FROM store.record r WHERE r.event_id = e.event_id AND NOT r.retired)
            AS records
    FROM store.event e JOIN (
        SELECT p.event_id, min(a.source) AS source
        FROM store.arrival a JOIN store.event_report p USING (sha256)
        WHERE p.kind <> 'imported' GROUP BY 1) new USING (event_id)
    WHERE NOT e.retired AND NOT EXISTS (
        SELECT FROM store.event_report p WHERE p.event_id = e.event_id
            AND NOT EXISTS (SELECT FROM store.arrival a WHERE a.sha256 = p.sha256))
    ORDER BY e.origin_time"""


class AlreadyRefreshing(SismotecaError):
    pass


@dataclass
class Refreshed(Report):
    """What a refresh did."""

    new_events: list[str] = field(default_factory=list)  # their ids
    failures: dict[str, list[str]] = field(default_factory=dict)  # by source; asked for again

    @property
    def outcome(self) -> str:
        return "partial" if self.failures or self.refusals else "done"

    def add(self, report: Report) -> None:
        for each in fields(Report):
            setattr(self, each.name, getattr(self, each.name) + getattr(report, each.name))


@contextmanager
def sole_refresher(database: Database) -> Iterator[Connection]:
    """A connection for bookkeeping. It holds the refresh's own lock, and not the writer's."""
    with database.engine.connect() as books:
        books.detach()  # so that closing it ends the session, and the lock with it
        deadline = time.monotonic() + _LOCK_PATIENCE_S
        while not scalar(books, f"SELECT pg_try_advisory_lock({_REFRESH_LOCK})"):
            if time.monotonic() > deadline:
                raise AlreadyRefreshing("another refresh of this archive is running")
            time.sleep(0.05)
        books.commit()
        yield books


def refresh(
    database: Database,
    names: Sequence[str],
    *,
    everything: bool,
    on_event: str | None,
    on_failure: str | None,
    workers: int | None,
) -> Refreshed:
    total, at_fault = Refreshed(), []
    try:
        with sole_refresher(database) as books, Workers(workers) as pool:
            writing = partial(_writing, database, pool, total)
            sources = load_sources(books, names)
            books.commit()
            for source in sources:
                refused = len(total.refusals)
                if failures := _refresh_source(source, books, writing, everything):
                    total.failures[source.name] = failures
                if failures or len(total.refusals) > refused:
                    at_fault.append(source.name)
            left_stale = scalar(books, "SELECT EXISTS (SELECT FROM store.pending)")
            books.commit()
            if left_stale:  # by a run that was killed
                with writing():
                    pass
            _announce(books, on_event, total, database)
    except AlreadyRefreshing:
        raise
    except Exception as error:
        tell_of_failure(on_failure, [str(getattr(error, "orig", error))], at_fault)
        raise
    if total.outcome != "done":
        said = [f"{name}: {each}" for name, own in total.failures.items() for each in own]
        tell_of_failure(on_failure, said + total.refusals, at_fault)
    return total


def check_source(source: Source) -> Iterator[dict[str, Any]]:
    """A row for each service, from one small request that is not repeated."""
    from sismoteca.ingest.sources.client import Client
    from sismoteca.ingest.sources.folder import check_folder

    def outcome(service: str, check: Any) -> dict[str, Any]:
        started = time.monotonic()
        try:
            ok, detail = True, check()
        except SismotecaError as error:
            ok, detail = False, storable(str(error))
        took_s = round(time.monotonic() - started, 2)
        row = {"source": source.name, "service": service, "ok": ok}
        return row | {"took_s": took_s, "detail": detail}

    if source.kind == "folder":
        yield outcome("folder", partial(check_folder, source))
        return
    with closing(Client(source, patient=False)) as client:
        try:
            checks = _site(source, client).checks()
        except SismotecaError:
            checks = {"credentials": partial(_site, source, client)}
        for service, check in checks.items():
            yield outcome(service, check)


@contextmanager
def _writing(
    database: Database, pool: Workers, total: Refreshed
) -> Iterator[tuple[Connection, Workers, Report]]:
    """Entered only when there is something to store, so an idle refresh is not in the log."""
    from sismoteca.ingest.stages import derive

    with logged_run(database, "refresh") as (connection, report):
        yield connection, pool, report
        derive(connection, pool, report)
    total.add(report)


def _refresh_source(
    source: Source, books: Connection, writing: Writing, everything: bool
) -> list[str]:
    ledger = Ledger(source, books, writing, everything)
    try:
        if source.kind == "folder":
            from sismoteca.ingest.sources.folder import refresh_folder

            refresh_folder(ledger)
        else:
            _refresh_site(ledger)
        ledger.flush()
    except (SismotecaError, DataError, ValueError, ArithmeticError) as error:
        # Whatever one source's reply brings about, the others get their turn.
        books.rollback()
        ledger.failures.append(str(getattr(error, "orig", error)))
    execute(
        books,
        """UPDATE store.source SET tried_at = now(), error = :error,
            succeeded_at = CASE WHEN :complete THEN now() ELSE succeeded_at END
            WHERE name = :name""",
        name=source.name,
        complete=not ledger.failures,
        error=storable("\n".join(ledger.failures)) or None,
    )
    books.commit()
    return ledger.failures


def _refresh_site(ledger: Ledger) -> None:
    from sismoteca.ingest.sources.catalogue import update_catalogue
    from sismoteca.ingest.sources.client import Client
    from sismoteca.ingest.sources.credentials import LoginFailed
    from sismoteca.ingest.sources.products import update_products
    from sismoteca.ingest.sources.visits import visit_quakes

    with closing(Client(ledger.source)) as client:
        asked_to_wait = ledger.item("service", "retry after")
        client.not_before_s = dict(asked_to_wait.state)
        site = _site(ledger.source, client)
        update_catalogue(ledger, site)
        if ledger.source.kind == "fdsn":
            update_products(ledger, client)
        try:
            if ledger.source.options.waveforms:
                visit_quakes(ledger, site.look, site.is_down)
        except LoginFailed as error:
            ledger.failures.append(str(error))
        if client.not_before_s != asked_to_wait.state:
            ledger.note(Item("service", "retry after", client.not_before_s))


def _site(source: Source, client: Any) -> Any:
    from sismoteca.ingest.sources.csn import CsnSite
    from sismoteca.ingest.sources.fdsn import FdsnCentre

    return {"csn": CsnSite, "fdsn": FdsnCentre}[source.kind](source, client)


def _announce(books: Connection, command: str | None, total: Refreshed, database: Database) -> None:
    """Arrivals are cleared last, so a kill may repeat an announcement but never drops one."""
    events = fetch(books, _NEW_EVENTS)
    books.commit()
    for event in events:
        total.new_events.append(event.event_id)
        facts = {"hook": "event", "archive": database.folder or database.url, **event._asdict()}
        if command and (fault := run_hook(command, facts)):
            total.refusals.append(f"the --on-event command for {event.event_id} {fault}")
    execute(books, "DELETE FROM store.arrival")
    books.commit()
