"""Backing an archive up, and restoring it.

A backup is a zip of a mark, each table in the binary form of COPY, and a manifest.
The tables are found in the server's catalogue and not in the models, which know only the newest
format. A backup holds no SQL: a restore builds the tables by the migrations.
"""

import hashlib
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import psycopg
from psycopg.sql import SQL, Composed, Identifier
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from sismoteca import __version__
from sismoteca.archive import versions
from sismoteca.archive.database import Database
from sismoteca.archive.grants import run
from sismoteca.archive.rows import execute, fetch, scalar
from sismoteca.archive.users import restore_roles
from sismoteca.errors import SismotecaError

_ALREADY_COMPRESSED = {"raw_file"}

_TABLES = """SELECT c.relname, array_agg(a.attname::text ORDER BY a.attnum)
    FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid
    WHERE c.relnamespace = 'store'::regnamespace AND c.relkind = 'r'
        AND c.relname <> 'alembic_version'
        AND a.attnum > 0 AND NOT a.attisdropped AND a.attgenerated = ''
    GROUP BY c.relname ORDER BY c.relname"""
_SEQUENCES = """SELECT sequencename, last_value FROM pg_sequences
    WHERE schemaname = 'store' AND last_value IS NOT NULL ORDER BY sequencename"""
_FOREIGN_KEYS = """SELECT conrelid::regclass::text, conname, pg_get_constraintdef(oid)
    FROM pg_constraint WHERE connamespace = 'store'::regnamespace AND contype = 'f' ORDER BY oid"""
_ANY_RELATION = """SELECT c.oid::regclass::text
    FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f')
        AND n.nspname <> 'information_schema' AND NOT starts_with(n.nspname, 'pg_')
        AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = c.oid AND deptype = 'e') LIMIT 1"""

Manifest = dict[str, Any]

LAYOUT = 1  # of this container. The tables' own format is the manifest's `revision`.

_MARK = "sismoteca-backup"
_MARK_AT = 30  # the name of a zip's first member follows a header of this length
_MANIFEST = "manifest.json"
_BLOCK_BYTES = 1 << 20
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError, OSError)


def stored_tables(connection: Connection) -> dict[str, list[str]]:
    """The columns of each table."""
    return dict(map(tuple, fetch(connection, _TABLES)))


def write_backup(database: Database, path: Path) -> None:
    """One snapshot of the whole archive. It neither waits for a writer nor holds one up."""
    with (
        _worded(f"{path} was not written"),
        database.reader() as connection,
        _writing(path) as zipped,
    ):
        execute(connection, "SET LOCAL statement_timeout = 0")
        revision = versions.require_known(connection)
        tables = stored_tables(connection)
        run(connection, "LOCK {} IN ACCESS SHARE MODE", _listed(tables))
        with database.reader() as later:
            # To an earlier snapshot, a table that a migration has rewritten looks empty.
            if versions.stored_revision(later) != revision:
                raise SismotecaError("the archive was upgraded just now; run the backup again")
        manifest = {
            "revision": revision,
            "sismoteca": __version__,
            "postgresql": scalar(connection, "SHOW server_version"),
            "made_at": scalar(connection, "SELECT now()").isoformat(),
            "tables": {name: _dump(connection, zipped, name, tables[name]) for name in tables},
            # Sequences ignore snapshots. Read last, they are past every id in the backup.
            "sequences": dict(map(tuple, fetch(connection, _SEQUENCES))),
        }
        zipped.writestr(_MANIFEST, json.dumps({"layout": LAYOUT, **manifest}, indent=1))


def restore_backup(path: Path, location: str) -> list[str]:
    """Restore in one transaction. Gives the cause for each user who cannot log in there."""
    with _worded(f"nothing was restored from {path}"), closing(BackupFile(path)) as backup:
        revision = backup.manifest["revision"]
        if revision not in versions.known_revisions():
            raise SismotecaError(f"{path} {versions.too_new(revision)}")
        backup.check()  # before anything is made
        with Database(location, create=True) as database, database.writer() as connection:
            _require_empty(connection, database)
            execute(connection, "RESET enable_seqscan; SET statement_timeout = 0")
            versions.migrate(connection, revision)
            _load(connection, backup)
            versions.migrate(connection)
            faults = restore_roles(connection)
            run(connection, "ANALYZE {}", _listed(stored_tables(connection)))
            connection.commit()
    return faults


@contextmanager
def _worded(outcome: str) -> Iterator[None]:
    try:
        yield
    except (psycopg.Error, DBAPIError) as error:
        cause = str(getattr(error, "orig", error)).partition("\n")[0]
        raise SismotecaError(f"{outcome}: {cause}") from error


def _dump(
    connection: Connection, zipped: zipfile.ZipFile, table: str, columns: list[str]
) -> dict[str, Any]:
    driver: Any = connection.connection.dbapi_connection

    def chunks() -> Generator[bytes, None, None]:
        with cursor.copy(_copy(table, columns, "TO STDOUT")) as copy:
            block = bytearray()
            for row in copy:
                block += row
                if len(block) > 1 << 20:
                    yield bytes(block)
                    block.clear()
            yield bytes(block)

    with driver.cursor() as cursor, closing(chunks()) as data:
        compress = table not in _ALREADY_COMPRESSED
        sha256 = _write_table(zipped, table, data, compress=compress)
        return {"columns": columns, "rows": cursor.rowcount, "sha256": sha256}


def _require_empty(connection: Connection, database: Database) -> None:
    place = database.folder or f"the database {scalar(connection, 'SELECT current_database()')}"
    if found := scalar(connection, _ANY_RELATION):
        what = "an archive" if versions.stored_revision(connection) else found
        raise SismotecaError(
            f"{place} already holds {what}; `restore` needs an empty folder or database, "
            "with no `init` before it"
        )


def _load(connection: Connection, backup: "BackupFile") -> None:
    tables = backup.manifest["tables"]
    expected = {name: set(columns) for name, columns in stored_tables(connection).items()}
    given = {name: set(table["columns"]) for name, table in tables.items()}
    if odd := sorted(name for name in expected | given if expected.get(name) != given.get(name)):
        raise SismotecaError(
            f"{backup.path} does not have the tables of its format, "
            f"{backup.manifest['revision']}: it differs in {', '.join(odd)}"
        )
    # Without its foreign keys a table loads in any order; adding them back checks every row.
    foreign_keys = fetch(connection, _FOREIGN_KEYS)
    for table, name, _ in foreign_keys:
        run(connection, "ALTER TABLE {} DROP CONSTRAINT {}", SQL(table), Identifier(name))
    driver: Any = connection.connection.dbapi_connection
    for name, table in tables.items():
        run(connection, "ALTER TABLE {0} DISABLE TRIGGER USER; TRUNCATE {0}", _listed([name]))
        statement = _copy(name, table["columns"], "FROM STDIN")
        with driver.cursor() as cursor, cursor.copy(statement) as copy:
            for chunk in backup.chunks(name):
                copy.write(chunk)
        run(connection, "ALTER TABLE {} ENABLE TRIGGER USER", _listed([name]))
    for table, name, definition in foreign_keys:
        parts = SQL(table), Identifier(name), SQL(definition)
        run(connection, "ALTER TABLE {} ADD CONSTRAINT {} {}", *parts)
    for name, value in backup.manifest["sequences"].items():
        sql = "SELECT setval('store.' || quote_ident(:name), :value)"
        execute(connection, sql, name=name, value=value)


def _copy(table: str, columns: list[str], direction: str) -> Composed:
    names = SQL(", ").join(map(Identifier, columns))
    return SQL("COPY {} ({}) {} (FORMAT binary)").format(_listed([table]), names, SQL(direction))


def _listed(tables: Iterable[str]) -> Composed:
    return SQL(", ").join(Identifier("store", name) for name in tables)


@contextmanager
def _writing(path: Path) -> Iterator[zipfile.ZipFile]:
    """A backup that takes its name only once it is whole and on the disk."""
    if path.exists() and not (path.is_file() and (_has_mark(path) or not path.stat().st_size)):
        raise SismotecaError(f"{path} exists and is not a backup, so it is not replaced")
    try:
        with (
            _durably(path.resolve()) as file,
            zipfile.ZipFile(file, "w", compresslevel=1) as zipped,
        ):
            zipped.writestr(_MARK, "`sismoteca restore` reads this file.\n")
            yield zipped
    except OSError as error:
        raise SismotecaError(f"cannot write {path}: {error.strerror or error}") from error


def _write_table(
    zipped: zipfile.ZipFile, table: str, chunks: Iterable[bytes], *, compress: bool
) -> str:
    """Gives the SHA-256 of the chunks."""
    zipped.compression = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    digest = hashlib.sha256()
    with zipped.open(_member(table), "w", force_zip64=True) as member:
        for chunk in chunks:
            digest.update(chunk)
            member.write(chunk)
    return digest.hexdigest()


class BackupFile:
    """An open backup. Any damage that a read meets is told with the file's name."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            marked = _has_mark(path)
        except OSError as error:
            raise SismotecaError(f"cannot read {path}: {error.strerror}") from error
        if not marked:
            raise SismotecaError(f"{path} is not a Sismoteca backup, or its start is damaged")
        with self._reading("its list of contents"):
            self._zipped = zipfile.ZipFile(path)
            self.manifest: Manifest = json.loads(self._zipped.read(_MANIFEST))
            layout = self.manifest["layout"]
        if layout != LAYOUT:
            raise SismotecaError(f"{path} is newer than this program; install a later Sismoteca")

    def close(self) -> None:
        self._zipped.close()

    def chunks(self, table: str) -> Iterator[bytes]:
        """A table's data. The checksum is judged after the last chunk."""
        digest = hashlib.sha256()
        with self._reading(f"the table {table}"), self._zipped.open(_member(table)) as member:
            while chunk := member.read(_BLOCK_BYTES):
                digest.update(chunk)
                yield chunk
            if digest.hexdigest() != self.manifest["tables"][table]["sha256"]:
                raise zipfile.BadZipFile

    def check(self) -> None:
        for table in self.manifest["tables"]:
            for _ in self.chunks(table):
                pass

    @contextmanager
    def _reading(self, part: str) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            message = f"{self.path} is damaged or cut short: {part} cannot be read as written"
            raise SismotecaError(message) from error


def _member(table: str) -> str:
    return f"tables/{table}.copy"


def _has_mark(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_MARK_AT + len(_MARK))[_MARK_AT:] == _MARK.encode()


@contextmanager
def _durably(path: Path) -> Iterator[BinaryIO]:
    try:
        import fcntl
    except ImportError:
        with _without_locks(path) as unlocked:
            yield unlocked
        return
    # One name for the unfinished file, so that the next backup clears away a killed one.
    partial = path.with_name(f".{path.name}.partial")
    # It holds the users' verifiers and the sources' addresses, so it is private.
    descriptor = os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    with os.fdopen(descriptor, "wb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            alone = os.path.samestat(os.fstat(descriptor), partial.stat())
        except (BlockingIOError, FileNotFoundError):
            alone = False
        if not alone:
            raise SismotecaError(f"another backup is being written to {path}")
        try:
            file.truncate()
            yield file
            file.flush()
            os.fsync(descriptor)
            partial.replace(path)
        except BaseException:
            partial.unlink(missing_ok=True)
            raise
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


@contextmanager
def _without_locks(path: Path) -> Iterator[BinaryIO]:
    """For Windows, which has no flock, and renames a file only once it is closed."""
    descriptor, name = tempfile.mkstemp(".partial", f".{path.name}.", path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            yield file
            file.flush()
            os.fsync(descriptor)
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)
