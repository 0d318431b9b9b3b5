"""The PostgreSQL role of the public pages: it cannot log in, and may only SELECT."""

from typing import Any

import psycopg
from psycopg.sql import SQL, Identifier
from sqlalchemy import Connection, event

from sismoteca.archive.database import Database
from sismoteca.archive.grants import grant_functions, readable_views, run
from sismoteca.archive.rows import column, execute, fetch, fingerprint, scalar
from sismoteca.errors import SismotecaError

STATEMENT_TIMEOUT_S = 30
_GRANTING_LOCK = 0x5153_0010

# What waveforms and wide flatfiles are made from. Users, sources and the run log are not here.
_TABLES = (
    *("raw_file", "trace", "response", "channel", "record", "correction", "setting"),
    *("event", "event_report", "mechanism", "rupture_model", "station", "station_claim"),
    *("result", "result_channel", "measure", "spectrum", "fourier_spectrum", "grid"),
    *("release", "frozen_row", "waveform", "finding", "doubted_record", "dismissal"),
)
_MAY = """SELECT bool_or(has_table_privilege(oid, 'INSERT, UPDATE, DELETE, TRUNCATE')) AS write,
        bool_and(has_table_privilege(oid, 'SELECT')) FILTER (WHERE relname = ANY(:tables)) AS read
    FROM pg_class WHERE relnamespace = 'store'::regnamespace AND relkind = 'r'"""


def public_database(owner: Database, *, reviewing: bool = False) -> Database:
    """Connections to the same archive that cannot change it."""
    with owner.begin() as connection:
        [may] = fetch(connection, _MAY, tables=list(_TABLES))
        if not may.read:
            raise SismotecaError(
                "this role sees only the views, and the web view needs the raw files too: "
                "serve as the archive's owner, or as a member of its web role"
            )
        if reviewing and not may.write:
            raise SismotecaError("this role cannot write: review as the archive's owner")
        role = _prepared_role(connection) if may.write else None
    public = Database(owner.url)

    @event.listens_for(public.engine, "connect")
    def restrict(driver: Any, _: Any) -> None:
        if role:
            driver.execute(SQL("SET ROLE {}").format(Identifier(role)))
        driver.execute(
            "SET default_transaction_read_only = on; SET max_parallel_workers_per_gather = 0;"
            f"SET statement_timeout = '{STATEMENT_TIMEOUT_S}s'; SET work_mem = '16MB'"
        )
        driver.commit()

    return public


def _prepared_role(connection: Connection) -> str:
    # Two servers that start together would update the same catalogue rows.
    execute(connection, f"SELECT pg_advisory_xact_lock({_GRANTING_LOCK})")
    [(database, owner)] = fetch(connection, "SELECT current_database(), current_user")
    name = f"sismoteca_web_{fingerprint(database, owner)[:8]}"  # roles are the whole server's
    role = Identifier(name)
    try:
        if not scalar(connection, "SELECT true FROM pg_roles WHERE rolname = :name", name=name):
            run(connection, "CREATE ROLE {} NOLOGIN", role)
        # From PostgreSQL 16, a role's maker is its member, and yet may not become it.
        right = "SET" if int(scalar(connection, "SHOW server_version_num")) >= 160000 else "MEMBER"
        if not scalar(connection, "SELECT pg_has_role(:name, :right)", name=name, right=right):
            run(connection, "GRANT {} TO CURRENT_USER", role)
    except psycopg.errors.InsufficientPrivilege:
        raise SismotecaError(
            f"the public pages need a read-only role, which {owner} cannot make without "
            "CREATEROLE. The server's administrator can make it, once, with: "
            f'CREATE ROLE {name} NOLOGIN; GRANT {name} TO "{owner}"'
        ) from None
    sql = "SELECT viewname FROM pg_views WHERE schemaname = 'public' AND viewname = ANY(:names)"
    views = column(connection, sql, names=readable_views())
    relations = [Identifier("public", view) for view in views]
    relations += [Identifier("store", table) for table in (*_TABLES, "alembic_version")]
    run(connection, "GRANT CONNECT ON DATABASE {} TO {}", Identifier(database), role)
    run(connection, "GRANT USAGE ON SCHEMA public, store TO {}", role)
    run(connection, "GRANT SELECT ON {} TO {}", SQL(", ").join(relations), role)
    run(connection, "GRANT SELECT (succeeded_at) ON public.sources TO {}", role)
    grant_functions(connection, role)
    return name
