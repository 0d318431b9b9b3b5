"""Looking for damage and for stale results, in one snapshot and without writing."""

import hashlib
import logging
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from sismoteca import algorithms
from sismoteca.archive.backup import stored_tables
from sismoteca.archive.database import Database
from sismoteca.archive.locks import is_being_written
from sismoteca.archive.releases import check_releases
from sismoteca.archive.rows import batches, column, execute, fetch, scalar
from sismoteca.archive.settings import current_recipe, current_region, get_setting
from sismoteca.ingest.derive.records.planning import plan_records
from sismoteca.ingest.stages import rules_in_force
from sismoteca.parallel import progress

log = logging.getLogger(__name__)

Check = Callable[[Connection], Iterable[str]]

_RECORDS_A_BATCH = 1000

# The table itself, for a file that holds a table's long values.
_RELATION = """SELECT coalesce(
        (SELECT oid::regclass FROM pg_class WHERE reltoastrelid = found), found)::text
    FROM pg_filenode_relation(0, CAST(:node AS oid)) AS found"""
_RESULTS = """SELECT record_id, x.fingerprint FROM store.record r
    LEFT JOIN store.result x USING (result_id) WHERE record_id = ANY(:ids)"""


def find_faults(database: Database) -> list[tuple[str, str]]:
    """Each fault in words, after the name of the check that found it."""
    checks: dict[str, Check] = {
        "pages": partial(_pages, database.folder) if database.folder else _unreadable_tables,
        "files": _raw_files,
        "fingerprints": _stale,
        "releases": check_releases,
    }
    with database.reader() as connection:
        execute(connection, "SET LOCAL statement_timeout = 0")
        return [
            (name, fault)
            for name, check in checks.items()
            for fault in _surviving(connection, check, "the check stopped")
        ]


def _surviving(connection: Connection, check: Check, context: str) -> Iterator[str]:
    """The server's refusal to read something is one more fault, and not the end of the checks."""
    try:
        with connection.begin_nested():
            yield from check(connection)
    except DBAPIError as error:
        if error.connection_invalidated:
            raise
        yield f"{context}: {str(error.orig).splitlines()[0]}"


def _pages(folder: Path, connection: Connection) -> Iterator[str]:
    from sismoteca.archive.embedded.pages import damaged_pages  # only where that server can run

    if scalar(connection, "SHOW data_checksums") != "on":
        yield from _unreadable_tables(connection)
        return
    oid = scalar(connection, "SELECT oid FROM pg_database WHERE datname = current_database()")
    for path, pages in damaged_pages(folder, oid):
        relation = scalar(connection, _RELATION, node=path.stem) or "the server's own tables"
        more = f" and {len(pages) - 1} more" if pages[1:] else ""
        yield f"{relation}: wrong checksum on page {pages[0]}{more}, in {path}"


def _unreadable_tables(connection: Connection) -> Iterator[str]:
    """Another's server hides its files, but objects to a damaged page when made to read it."""

    def read(table: str, connection: Connection) -> list[str]:
        execute(connection, f'SELECT sum(length(record_send(t.*))) FROM store."{table}" t')
        return []

    for table in sorted(stored_tables(connection).keys() - {"raw_file"}):
        yield from _surviving(connection, partial(read, table), f"store.{table} cannot be read")


def _raw_files(connection: Connection) -> Iterator[str]:
    def check(sha256: str, size_bytes: int, called: str, connection: Connection) -> Iterator[str]:
        sql = "SELECT compressed FROM store.raw_file WHERE sha256 = :sha256"
        if _measure(scalar(connection, sql, sha256=sha256) or b"") != (sha256, size_bytes):
            yield f"{called}: the stored bytes do not match their SHA-256"

    files = fetch(connection, "SELECT sha256, size_bytes, name FROM store.raw_file ORDER BY name")
    with progress("Checking raw files", len(files)) as advance:
        for sha256, size_bytes, name in files:
            called = f"{name} ({sha256[:12]})"
            own = partial(check, sha256, size_bytes, called)
            yield from _surviving(connection, own, f"{called} cannot be read")
            advance(1)


def _measure(compressed: bytes) -> tuple[str, int] | None:
    try:
        data = zlib.decompress(compressed)
    except zlib.error:
        return None
    return hashlib.sha256(data).hexdigest(), len(data)


def _stale(connection: Connection) -> Iterator[str]:
    if causes := list(_known_to_be_stale(connection)):
        if is_being_written(connection):
            log.warning("Fingerprints were not checked: another command is deriving just now.")
        else:
            yield from (f"{cause}; `sismoteca process` brings it up to date" for cause in causes)
        return
    recipe = current_recipe(connection)
    record_ids = column(connection, "SELECT record_id FROM store.record WHERE NOT retired")
    for batch in batches(sorted(record_ids), _RECORDS_A_BATCH):
        stored: dict[str, str] = dict(map(tuple, fetch(connection, _RESULTS, ids=batch)))
        for plan in plan_records(connection, batch, recipe):
            if stored[plan.record_id] != (plan.job.fingerprint() if plan.job else None):
                yield (
                    f"record {plan.record_id} is stale: its result is not that of its inputs; "
                    "`sismoteca process --everything` recomputes it"
                )


def _known_to_be_stale(connection: Connection) -> Iterator[str]:
    if count := scalar(connection, "SELECT count(*) FROM store.pending"):
        yield f"the archive is stale: an interrupted command left {count} things to derive"
    sql = """SELECT count(*) FROM store.raw_file
        WHERE reader_version < :version AND withdrawn IS NULL"""
    if count := scalar(connection, sql, version=algorithms.READERS):
        yield f"the archive is stale: {count} files are due to be read again"
    rules = rules_in_force(current_region(connection), current_recipe(connection))
    for name, used in get_setting(connection, "derived_by").items():
        if rules.get(name, used) != used:
            yield f"the archive is stale: its {name} followed other settings or algorithms"
