"""Bringing an archive to this program's format, after a backup."""

import logging
from datetime import UTC, datetime
from pathlib import Path

from psycopg import errors
from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

from sismoteca.archive import versions
from sismoteca.archive.backup import write_backup
from sismoteca.archive.database import Database
from sismoteca.archive.locks import lock_for_upgrade
from sismoteca.archive.rows import execute
from sismoteca.errors import SismotecaError
from sismoteca.schema.views import VIEWS

log = logging.getLogger(__name__)

_VIEWS_IN_THE_WAY = (
    errors.DependentObjectsStillExist,
    errors.FeatureNotSupported,
    errors.InvalidTableDefinition,
)


def upgrade_archive(database: Database, backup: Path | None) -> Path | None:
    """Gives the backup. An archive that is up to date gets none unless one is named."""
    with database.writer() as connection:
        before, newest = versions.require_known(connection), versions.known_revisions()[-1]
        # Once before the backup, which is not worth making if the upgrade cannot follow it.
        lock_for_upgrade(connection, list(VIEWS))
        connection.commit()
        if backup is None and before != newest:
            name = f"before-upgrade-{before}-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.backup"
            backup = (database.folder or Path.cwd()) / name
        if backup is not None:
            write_backup(database, backup)
            log.info("Backed up to %s.", backup)
        execute(connection, "RESET enable_seqscan; SET statement_timeout = 0")
        connection.commit()
        lock_for_upgrade(connection, list(VIEWS))
        try:
            _migrate(connection)
        except DBAPIError as error:
            message = f"the upgrade failed, and the archive is unchanged: {_cause(error)}"
            raise SismotecaError(message) from error
        connection.commit()
    if before == newest:
        log.info("The archive already has format %s. Its views were refreshed.", newest)
    else:
        log.info("Upgraded from format %s to %s. Now run `sismoteca process`.", before, newest)
    return backup


def _migrate(connection: Connection) -> None:
    """The views are replaced in place if they can be, which keeps whatever is built on them."""
    try:
        with connection.begin_nested():
            versions.migrate(connection)
    except DBAPIError as error:
        if not isinstance(error.orig, _VIEWS_IN_THE_WAY):
            raise
        execute(connection, f"DROP VIEW IF EXISTS {', '.join(f'public.{v}' for v in VIEWS)}")
        versions.migrate(connection)


def _cause(error: DBAPIError) -> str:
    original = error.orig
    if isinstance(original, errors.LockNotAvailable):
        return "a long query or an open transaction is using it. Try again when that has ended"
    if isinstance(original, errors.DependentObjectsStillExist):
        depending = "; ".join((original.diag.message_detail or "").splitlines())
        return f"{depending}. Drop what you built there, upgrade, and make it again"
    return " ".join(str(original).split())
