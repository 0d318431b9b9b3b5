"""What researchers' roles may do. Each role has its own grants, in this database alone."""

import logging
from typing import Any

from psycopg import sql
from sqlalchemy import Connection

from sismoteca.archive.rows import column, scalar
from sismoteca.schema.views import VIEWS, sources

log = logging.getLogger(__name__)

TEMPORARY_FILES = "1GB"  # for each process of a researcher's query

# Addresses, commands, paths and error messages may hold secrets.
OPERATORS_VIEWS = frozenset({"runs", *(view.name for view in sources.VIEWS)})

# Roles belong to the whole server. This comment, with the database's name, says whose a role is.
ROLE_MARK = "Sismoteca researcher in "

# The second test is for a database that was renamed.
IS_OURS = f"""EXISTS (
    SELECT FROM pg_roles g, shobj_description(g.oid, 'pg_authid') AS mark
    WHERE g.rolname = {{name}} AND starts_with(mark, '{ROLE_MARK}')
        AND (mark = '{ROLE_MARK}' || current_database() OR EXISTS (
            SELECT FROM pg_shdepend d JOIN pg_database b ON b.oid = d.dbid
            WHERE d.refobjid = g.oid AND d.deptype = 'a' AND b.datname = current_database())))"""

# A function that may write is volatile, and is given to nobody.
_FUNCTIONS = """SELECT p.oid::regprocedure::text FROM pg_proc p
    WHERE pronamespace = 'public'::regnamespace AND prokind = 'f' AND provolatile <> 'v'
        AND proowner = (SELECT relowner FROM pg_class WHERE oid = 'store.researcher'::regclass)
        AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = p.oid AND deptype = 'e')"""
_OWN_RELATIONS = """SELECT oid::regclass::text FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v', 'm')
        AND pg_has_role(relowner, 'USAGE')"""


def readable_views() -> list[str]:
    return [name for name in VIEWS if name not in OPERATORS_VIEWS]


def refresh_grants(connection: Connection) -> None:
    """Shut out the server's other roles, and give every researcher the views of today."""
    _revoke_from_everyone(connection)
    ours = IS_OURS.format(name="r.name")
    for name in column(connection, f"SELECT name FROM store.researcher r WHERE {ours}"):
        role = sql.Identifier(name)
        run(connection, "GRANT CONNECT ON DATABASE {} TO {}", _database(connection), role)
        run(connection, "GRANT USAGE ON SCHEMA public TO {}", role)
        run(connection, "REVOKE ALL ON {} FROM {}", _views(sorted(OPERATORS_VIEWS)), role)
        run(connection, "GRANT SELECT ON {} TO {}", _views(readable_views()), role)
        grant_functions(connection, role)
        _limit_temporary_files(connection, name)


def _limit_temporary_files(connection: Connection, name: str) -> None:
    """A limit that the administrator has set for the role stays."""
    is_set = """SELECT EXISTS (SELECT FROM pg_roles, unnest(rolconfig) AS setting
        WHERE rolname = :name AND starts_with(setting, 'temp_file_limit='))"""
    if scalar(connection, is_set, name=name):
        return
    if scalar(connection, "SELECT has_parameter_privilege('temp_file_limit', 'SET')"):
        statement = "ALTER ROLE {} SET temp_file_limit = {}"
        run(connection, statement, sql.Identifier(name), TEMPORARY_FILES)
    elif scalar(connection, "SHOW temp_file_limit") == "-1":
        log.warning(
            "A query of %s can fill the server's disk with temporary files. Its administrator "
            "can prevent that with: ALTER ROLE \"%s\" SET temp_file_limit = '%s'",
            *(name, name, TEMPORARY_FILES),
        )


def grant_functions(connection: Connection, role: sql.Identifier) -> None:
    run(connection, "GRANT EXECUTE ON FUNCTION {} TO {}", _listed(connection, _FUNCTIONS), role)


def revoke_grants(connection: Connection, name: str) -> None:
    role = sql.Identifier(name)
    run(connection, "REVOKE ALL ON {} FROM {}", _listed(connection, _OWN_RELATIONS), role)
    run(connection, "REVOKE ALL ON FUNCTION {} FROM {}", _listed(connection, _FUNCTIONS), role)
    run(connection, "REVOKE ALL ON SCHEMA public FROM {}", role)
    run(connection, "REVOKE ALL ON DATABASE {} FROM {}", _database(connection), role)


def run(connection: Connection, template: str, *parts: Any) -> None:
    """A statement that takes no parameters. Unlike SQLAlchemy's, its errors do not quote it."""
    driver: Any = connection.connection.dbapi_connection
    driver.execute(sql.SQL(template).format(*parts))


def _revoke_from_everyone(connection: Connection) -> None:
    # A role that does not own the database gets a warning from the first two, and no effect.
    run(connection, "REVOKE ALL ON DATABASE {} FROM PUBLIC", _database(connection))
    run(connection, "REVOKE CREATE ON SCHEMA public FROM PUBLIC")
    run(connection, "REVOKE ALL ON FUNCTION {} FROM PUBLIC", _listed(connection, _FUNCTIONS))


def _database(connection: Connection) -> sql.Identifier:
    return sql.Identifier(scalar(connection, "SELECT current_database()"))


def _views(names: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(sql.Identifier("public", name) for name in names)


def _listed(connection: Connection, query: str) -> sql.SQL:
    """Names that the server has quoted."""
    return sql.SQL(", ".join(column(connection, query)))
