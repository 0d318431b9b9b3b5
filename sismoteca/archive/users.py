"""Users: PostgreSQL roles that read the views, and the table from which they are made.

A curator is a user who may also sign in to the web view's review, with the same password.
"""

import base64
import hashlib
import hmac
import logging
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg
from psycopg.sql import SQL, Identifier
from sqlalchemy import Connection

from sismoteca.archive.grants import IS_OURS, ROLE_MARK, refresh_grants, revoke_grants, run
from sismoteca.archive.rows import execute, fetch, insert_rows, scalar
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)

SHORTEST_PASSWORD = 8
_LONGEST_TIMEOUT_S = 24 * 86400  # the server counts milliseconds in 31 bits
_IDLE_IN_TRANSACTION = "1h"  # a forgotten transaction holds up vacuuming and `upgrade`

LIST_SQL = f"""SELECT name, {IS_OURS.format(name="r.name")} AS active, statement_timeout_s,
        connection_limit, added_at, curator
    FROM store.researcher r ORDER BY name COLLATE "C" """


def new_password() -> str:
    """144 random bits, in characters that need no quoting in a URL or a shell."""
    return secrets.token_hex(18)


def add_user(
    connection: Connection,
    name: str,
    password: str,
    timeout_s: int,
    connections: int,
    curator: bool = False,
) -> None:
    if not re.fullmatch(r"(?!pg_|public$|none$)[a-z_][a-z0-9_.-]{0,62}", name):
        raise SismotecaError(
            f"{name!r} cannot be a user's name: use up to 63 lower-case letters, digits and _ . -, "
            "beginning with a letter. PostgreSQL keeps public, none and pg_... for itself"
        )
    if not 1 <= timeout_s <= _LONGEST_TIMEOUT_S:
        raise SismotecaError(f"the timeout must be 1 to {_LONGEST_TIMEOUT_S} s, not {timeout_s}")
    if not 1 <= connections <= 10_000:
        raise SismotecaError(f"a user may have 1 to 10000 connections, not {connections}")
    if (known := _account(connection, name)) and (known.curator or _is_ours(connection, name)):
        raise SismotecaError(f"{name} is a user already; `user password` sets a new password")
    account = {"name": name, "verifier": _verifier(connection, name, password)}
    account_limits = {"statement_timeout_s": timeout_s, "connection_limit": connections}
    row = account | account_limits | {"curator": curator}
    insert_rows(connection, "researcher", [row], key=["name"])
    if not _let_in(connection, name):
        return
    sql = "SELECT has_database_privilege(:name, current_database(), 'TEMPORARY')"
    if scalar(connection, sql, name=name):
        log.warning(
            "%s can make temporary tables. Only the database's owner can forbid that, with "
            "REVOKE TEMPORARY ON DATABASE ... FROM PUBLIC.",
            name,
        )


def set_password(connection: Connection, name: str, password: str) -> None:
    _require_account(connection, name)
    verifier = _verifier(connection, name, password)
    sql = "UPDATE store.researcher SET verifier = :verifier WHERE name = :name"
    execute(connection, sql, verifier=verifier, name=name)
    _let_in(connection, name)


def curators_verifier(connection: Connection, name: str) -> str | None:
    """It changes with the password. None if no curator has that name."""
    sql = "SELECT verifier FROM store.researcher WHERE name = :name AND curator"
    return scalar(connection, sql, name=name)


def is_password(password: str, verifier: str) -> bool:
    """RFC 5802, section 3. libpq hashes a password as SASLprep leaves it, or else as it is."""
    _, costs, keys = verifier.split("$")
    iterations, salt = costs.split(":")
    stored_key = base64.b64decode(keys.partition(":")[0])
    for form in {password, unicodedata.normalize("NFKC", password)}:
        typed = form.encode(errors="replace")
        salted = hashlib.pbkdf2_hmac("sha256", typed, base64.b64decode(salt), int(iterations))
        client_key = hmac.digest(salted, b"Client Key", "sha256")
        if hmac.compare_digest(hashlib.sha256(client_key).digest(), stored_key):
            return True
    return False


def remove_user(connection: Connection, name: str) -> None:
    _require_account(connection, name)
    execute(connection, "DELETE FROM store.researcher WHERE name = :name", name=name)
    if not _is_ours(connection, name):
        return
    with _managing_roles(connection, name):
        revoke_grants(connection, name)
        try:
            with connection.begin_nested():
                run(connection, "DROP ROLE {}", Identifier(name))
        except psycopg.errors.DependentObjectsStillExist:
            run(connection, "ALTER ROLE {} NOLOGIN PASSWORD NULL", Identifier(name))
            log.warning(
                "%s can no longer log in. The role stays, as it has objects or rights that "
                "Sismoteca did not give it.",
                name,
            )


def restore_roles(connection: Connection) -> list[str]:
    """Make the role of each account. Gives the cause for each that cannot be made."""
    faults = []
    for account in fetch(connection, "SELECT * FROM store.researcher ORDER BY name"):
        try:
            with connection.begin_nested():
                _make_role(connection, account)
        except SismotecaError as error:
            faults.append(f"the user {account.name} is kept, but cannot log in: {error}")
    refresh_grants(connection)
    return faults


def _let_in(connection: Connection, name: str) -> bool:
    """Whether the user now has a role. A curator can review without one."""
    account = _account(connection, name)
    try:
        with connection.begin_nested():
            _make_role(connection, account)
    except SismotecaError as error:
        if not account.curator:
            raise
        log.warning("%s can review, but cannot log in to PostgreSQL: %s", name, error)
        return False
    refresh_grants(connection)
    return True


def _make_role(connection: Connection, account: Any) -> None:
    role = Identifier(account.name)
    with _managing_roles(connection, account.name):
        exists = scalar(connection, "SELECT true FROM pg_roles WHERE rolname = :n", n=account.name)
        if exists and not _is_ours(connection, account.name):
            raise SismotecaError(
                f"the server already has a role called {account.name}, which is not this "
                "archive's. Roles are shared by all its databases: choose another name"
            )
        run(
            connection,
            "{} ROLE {} LOGIN CONNECTION LIMIT {} PASSWORD {}",
            *(SQL("ALTER" if exists else "CREATE"), role),
            *(account.connection_limit, account.verifier),
        )
        mark = ROLE_MARK + scalar(connection, "SELECT current_database()")
        run(connection, "COMMENT ON ROLE {} IS {}", role, mark)
        for setting, value in {
            "statement_timeout": f"{account.statement_timeout_s}s",
            "idle_in_transaction_session_timeout": _IDLE_IN_TRANSACTION,
            "default_transaction_read_only": "on",
            "timezone": "UTC",
        }.items():
            run(connection, "ALTER ROLE {} SET {} = {}", role, Identifier(setting), value)


@contextmanager
def _managing_roles(connection: Connection, name: str) -> Iterator[None]:
    sql = "SELECT rolname, rolcreaterole OR rolsuper FROM pg_roles WHERE rolname = current_user"
    [(owner, may)] = fetch(connection, sql)
    if not may:
        raise SismotecaError(
            f"managing users needs CREATEROLE, which the role {owner} lacks. The server's "
            f'administrator can give it with: ALTER ROLE "{owner}" CREATEROLE'
        )
    try:
        yield
    except (psycopg.ProgrammingError, psycopg.IntegrityError) as error:
        cause = error.diag.message_primary
        raise SismotecaError(f"the server refuses to set up the role {name}: {cause}") from None


def _verifier(connection: Connection, name: str, password: str) -> str:
    """Made here by libpq, so that the password reaches neither the server nor its log."""
    if len(password) < SHORTEST_PASSWORD or not password.isprintable():
        raise SismotecaError(
            f"a password needs {SHORTEST_PASSWORD} characters or more, all of them printable"
        )
    driver: Any = connection.connection.dbapi_connection
    made = driver.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256")
    return made.decode()


def _account(connection: Connection, name: str) -> Any:
    found = fetch(connection, "SELECT * FROM store.researcher WHERE name = :name", name=name)
    return found[0] if found else None


def _require_account(connection: Connection, name: str) -> None:
    if not _account(connection, name):
        raise SismotecaError(f"this archive has no user called {name}; see `sismoteca user list`")


def _is_ours(connection: Connection, name: str) -> bool:
    return scalar(connection, f"SELECT {IS_OURS.format(name=':name')}", name=name)
