"""The writer's lock, and the locks that an upgrade needs."""

import logging
import time

from psycopg import errors
from sqlalchemy import Connection, event
from sqlalchemy.exc import DBAPIError

from sismoteca.archive.rows import column, execute, fetch, scalar
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)

PATIENCE_S = 30.0  # of an upgrade, for others' transactions to end

_WRITER_LOCK = 0x5153_0001
_WRITERS = f"""SELECT FROM pg_locks l JOIN pg_database d ON d.oid = l.database
    WHERE locktype = 'advisory' AND objid = {_WRITER_LOCK} AND datname = current_database()"""
_POOLED = (
    "the archive is reached through a pooler that shares its sessions, so the writer's lock cannot "
    "be held. Set pgbouncer's pool_mode to session, or connect to PostgreSQL directly"
)
# Views first, as a query takes them, so that the two cannot deadlock.
_RELATIONS = """SELECT oid::regclass::text FROM pg_class
    WHERE (relnamespace = 'public'::regnamespace AND relkind = 'v' AND relname = ANY(:views))
        OR (relnamespace = 'store'::regnamespace AND relkind = 'r')
    ORDER BY relkind DESC, 1"""
_HOLDERS = """SELECT DISTINCT a.usename, a.pid, a.state
    FROM pg_locks l JOIN pg_stat_activity a USING (pid)
    WHERE l.granted AND a.datname = current_database() AND pid <> pg_backend_pid()
        AND l.relation = ANY(CAST(:relations AS regclass[])) AND a.usename IS NOT NULL
    ORDER BY 1, 2"""


def take_writers_lock(connection: Connection) -> None:
    """It lasts as long as the session, through any number of commits."""
    if _is_behind_a_pooler(connection):
        _require_own_session(connection)
        event.listen(connection, "commit", _require_writers_lock)
    if not scalar(connection, f"SELECT pg_try_advisory_lock({_WRITER_LOCK})"):
        log.info("Waiting for another command to finish writing to the archive.")
        execute(connection, f"SELECT pg_advisory_lock({_WRITER_LOCK})")


def is_being_written(connection: Connection) -> bool:
    return scalar(connection, f"SELECT EXISTS ({_WRITERS})")


def lock_for_upgrade(connection: Connection, views: list[str]) -> None:
    """Take every table and these views, until the transaction ends.

    New readers queue behind a request for such a lock. So it is never left waiting: it is given
    up at once, and made again.
    """
    relations = column(connection, _RELATIONS, views=views)
    deadline_s, named = time.monotonic() + PATIENCE_S, ""
    while True:
        try:
            execute(connection, "SET LOCAL lock_timeout = '100ms'")
            execute(connection, f"LOCK {', '.join(relations)} IN ACCESS EXCLUSIVE MODE")
            execute(connection, "SET LOCAL lock_timeout = '5s'")
            return
        except DBAPIError as error:
            if not isinstance(error.orig, errors.LockNotAvailable | errors.DeadlockDetected):
                raise
            connection.rollback()
        holders = ", ".join(
            f"{each.usename} (process {each.pid}{f', {each.state}' if each.state else ''})"
            for each in fetch(connection, _HOLDERS, relations=relations)
        )
        connection.rollback()
        if time.monotonic() > deadline_s:
            raise SismotecaError(
                "the upgrade has not begun, and the archive is unchanged: it is held by a query or "
                f"an open transaction of {holders or named or 'another user'}. "
                "Try again when that has ended"
            )
        if holders and holders != named:
            log.warning("Waiting for the transaction of %s. Others can go on reading.", holders)
            named = holders
        time.sleep(1)


def _is_behind_a_pooler(connection: Connection) -> bool:
    """A pooler makes up the process id that it gives at login."""
    driver = connection.connection.dbapi_connection
    return driver.info.backend_pid != _backend(connection)  # type: ignore[union-attr]


def _require_own_session(connection: Connection) -> None:
    """Between our transactions, such a pooler lends our session to whoever asks."""
    before = _backend(connection)
    connection.commit()
    with connection.engine.connect() as other:
        if _backend(other) == before or _backend(connection) != before:
            raise SismotecaError(_POOLED)


def _require_writers_lock(connection: Connection) -> None:
    driver = connection.connection.dbapi_connection
    sql = f"SELECT EXISTS ({_WRITERS} AND granted AND pid = pg_backend_pid())"
    if not driver.execute(sql).fetchone()[0]:  # type: ignore[union-attr]
        raise SismotecaError(_POOLED)


def _backend(connection: Connection) -> int:
    return scalar(connection, "SELECT pg_backend_pid()")
