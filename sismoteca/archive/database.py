"""A connection to an archive: a folder with its embedded server, or a PostgreSQL URL."""

import os
import weakref
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import psycopg
from sqlalchemy import Connection, Engine, create_engine
from sqlalchemy.exc import SQLAlchemyError

from sismoteca.archive import versions
from sismoteca.archive.locks import take_writers_lock
from sismoteca.archive.rows import execute
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.archive.embedded import Lease


def resolve_location(location: str | os.PathLike[str] | None) -> str:
    if resolved := os.fspath(location or os.environ.get("SISMOTECA_ARCHIVE", "")):
        return resolved
    raise SismotecaError("which archive? Give --archive FOLDER, or set SISMOTECA_ARCHIVE")


def is_url(location: str | Path) -> bool:
    return str(location).startswith(("postgresql://", "postgres://"))


class Database:
    """Keeps an embedded server running until it is closed."""

    def __init__(self, location: str | Path, *, create: bool = False) -> None:
        self.folder = None if is_url(location) else Path(location).expanduser().absolute()
        lease = None if self.folder is None else _attach(self.folder, create)
        self.url = url = str(location) if lease is None else lease.url
        self.engine = create_engine(
            "postgresql+psycopg://", creator=lambda: connect(url), pool_pre_ping=True
        )
        self._close = weakref.finalize(self, _close, self.engine, lease)

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def begin(self) -> AbstractContextManager[Connection]:
        return self.engine.begin()

    @contextmanager
    def reader(self) -> Iterator[Connection]:
        """A read-only snapshot, always rolled back."""
        with self.engine.connect() as connection:
            execute(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            # Once a query has run, the transaction can no longer be made read-write.
            execute(connection, "SELECT 1")
            try:
                yield connection
            finally:
                # A session's locks outlive a rollback, and the session goes back to the pool.
                with suppress(SQLAlchemyError):
                    connection.rollback()
                    execute(connection, "SELECT pg_advisory_unlock_all()")

    @contextmanager
    def writer(self) -> Iterator[Connection]:
        """The one connection that may write now. The caller commits as it goes."""
        with self.engine.connect() as connection:
            # Closing a detached connection ends its session, and the lock with it.
            connection.detach()
            take_writers_lock(connection)
            # A later program may have upgraded the archive since this one opened it.
            if versions.stored_revision(connection) is not None:
                versions.require_known(connection)
            # Tables grow from nothing within one ingest, and a foreign-key check keeps the
            # plan that it made while its table was empty.
            execute(connection, "SET enable_seqscan = off")
            connection.commit()
            yield connection


def connect(url: str) -> psycopg.Connection[Any]:
    try:
        connection = psycopg.connect(url, prepare_threshold=None, client_encoding="utf8")
    except psycopg.Error as error:
        # A malformed URL is quoted in libpq's message, and may hold a password.
        malformed = isinstance(error, psycopg.ProgrammingError)
        cause = "the URL is malformed" if malformed else " ".join(str(error).split())
        raise SismotecaError(f"cannot connect to the archive: {cause}") from None
    connection.execute(
        "SET TIME ZONE 'UTC'; SET DateStyle = ISO; SET extra_float_digits = 1; SET jit = off;"
        "SET search_path = public"
    )
    connection.commit()
    return connection


def require_cluster(folder: Path) -> Path:
    from sismoteca.archive import embedded

    if not embedded.is_cluster(folder):
        raise SismotecaError(f"there is no archive at {folder}; `sismoteca init` makes one")
    return folder


def _attach(folder: Path, create: bool) -> "Lease":
    from sismoteca.archive import embedded

    if create and not embedded.is_cluster(folder):
        embedded.create_cluster(folder)
    return embedded.attach(require_cluster(folder))


def _close(engine: Engine, lease: "Lease | None") -> None:
    engine.dispose()
    if lease is not None:
        lease.release()
