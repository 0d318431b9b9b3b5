"""The version of an archive's format: making it, checking it and bringing it up to date."""

from pathlib import Path

from sqlalchemy import Connection

from sismoteca import migrations
from sismoteca.archive.rows import execute, scalar
from sismoteca.errors import SismotecaError

_MIGRATIONS = Path(migrations.__file__).parent
_OLDEST_POSTGRESQL = 15

# Researchers cannot see the table, and open the archive too.
_FORMAT_FUNCTION = """CREATE OR REPLACE FUNCTION public.archive_format() RETURNS text
    LANGUAGE sql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp
    AS 'SELECT version_num FROM store.alembic_version'"""
_MAY_SEE_TABLES = """SELECT has_schema_privilege(n.oid, 'USAGE')
    FROM pg_namespace n JOIN pg_class c ON c.relnamespace = n.oid
    WHERE n.nspname = 'store' AND c.relname = 'alembic_version'"""


def known_revisions() -> list[str]:
    """Oldest first. Read from the files' names, since importing Alembic is slow."""
    return sorted(path.name.partition("_")[0] for path in _MIGRATIONS.glob("versions/0*.py"))


def sees_tables(connection: Connection) -> bool:
    """False for a researcher, who has only the views and functions."""
    return bool(scalar(connection, _MAY_SEE_TABLES))


def stored_revision(connection: Connection) -> str | None:
    may_see_tables = scalar(connection, _MAY_SEE_TABLES)
    if may_see_tables is None:
        return None
    if not may_see_tables:
        return scalar(connection, "SELECT public.archive_format()")
    return scalar(connection, "SELECT version_num FROM store.alembic_version")


def require_known(connection: Connection) -> str:
    revision = stored_revision(connection)
    if revision is None:
        raise SismotecaError("this database holds no archive; `sismoteca init` makes one")
    if revision not in known_revisions():
        raise SismotecaError(f"the archive {too_new(revision)}")
    return revision


def too_new(revision: str) -> str:
    return (
        f"has format {revision}, newer than this program's {known_revisions()[-1]}; "
        "install a later Sismoteca"
    )


def require_current(connection: Connection) -> None:
    revision = require_known(connection)
    if revision != known_revisions()[-1]:
        raise SismotecaError(
            f"the archive has the older format {revision}; `sismoteca upgrade` brings it up to date"
        )


def migrate(connection: Connection, revision: str = "head") -> None:
    """Run the migrations and install the views and grants, all in the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    from sismoteca.archive.grants import refresh_grants
    from sismoteca.schema.views import install_views

    major = int(scalar(connection, "SHOW server_version_num")) // 10000
    if major < _OLDEST_POSTGRESQL:
        raise SismotecaError(f"PostgreSQL {_OLDEST_POSTGRESQL} or later is needed, not {major}")
    encoding = scalar(connection, "SHOW server_encoding")
    if encoding != "UTF8":
        raise SismotecaError(f"the database's encoding is {encoding}; an archive needs UTF8")
    execute(connection, "CREATE SCHEMA IF NOT EXISTS store")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, revision)
    if revision == "head":
        install_views(connection)
        execute(connection, _FORMAT_FUNCTION)
        refresh_grants(connection)
