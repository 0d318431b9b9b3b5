"""Researchers' roles, as a researcher meets them, on both kinds of server."""

import itertools
from pathlib import Path
from urllib.parse import quote, urlencode

import psycopg
import pytest
from pandas.testing import assert_frame_equal
from psycopg import errors
from psycopg.conninfo import conninfo_to_dict, make_conninfo

import sismoteca
from sismoteca import SismotecaError
from sismoteca.archive.grants import OPERATORS_VIEWS, readable_views
from sismoteca.schema.tables import metadata

_NAMES = (f"ana{number}" for number in itertools.count())


def log_in(archive, name, password):
    return psycopg.connect(archive.url, user=name, password=password, autocommit=True)


@pytest.fixture
def name():
    return next(_NAMES)


@pytest.fixture(params=["embedded", "external"])
def either(request):
    if request.param == "embedded":
        yield request.getfixturevalue("archive")
    else:
        with sismoteca.init(request.getfixturevalue("external").new_database()) as archive:
            yield archive


@pytest.mark.slow
def test_a_researcher_reads_the_views_and_nothing_else(either, name):
    with log_in(either, name, either.add_user(name)) as session:
        for view in readable_views():
            session.execute(f"SELECT * FROM {view}")
        assert session.execute("SELECT psa('r1', 1)").fetchone() == (None,)
        session.execute("SET default_transaction_read_only = off")
        for statement in (
            *(f"SELECT * FROM {table}" for table in [*metadata.tables, *OPERATORS_VIEWS]),
            "SELECT * FROM pg_authid",
            "SELECT nextval('store.public_id')",
            "DELETE FROM files",
            "CREATE TABLE mine (x int)",
            "CREATE TEMP TABLE mine (x int)",
            "CREATE SCHEMA mine",
            "CREATE ROLE friend",
            "DROP VIEW events CASCADE",
        ):
            with pytest.raises(errors.InsufficientPrivilege):
                session.execute(statement)


@pytest.mark.slow
def test_limits_a_new_password_and_removal(either, name):
    first = either.add_user(name, timeout_s=1, connections=1)
    [row] = either.users().to_dict("records")
    assert (row["name"], row["active"], row["statement_timeout_s"]) == (name, True, 1)
    with pytest.raises(SismotecaError, match="a user already"):
        either.add_user(name)
    with log_in(either, name, first) as session:
        with pytest.raises(psycopg.OperationalError, match="too many connections"):
            log_in(either, name, first)
        with pytest.raises(errors.QueryCanceled):
            session.execute("SELECT pg_sleep(5)")
        second = either.set_password(name, "ñandú's \\ 100% {x}")
        with pytest.raises(psycopg.OperationalError, match="password"):
            log_in(either, name, first)
        # The limit is judged after the password.
        with pytest.raises(psycopg.OperationalError, match="too many connections"):
            log_in(either, name, second)
        either.remove_user(name)
        with pytest.raises(errors.InsufficientPrivilege):
            session.execute("SELECT * FROM public.events")
    assert either.users().empty
    assert either.sql("SELECT rolname FROM pg_roles WHERE rolname = %s", [name]).empty


def test_on_the_embedded_server_a_researcher_takes_no_lock_and_stores_no_object(archive):
    with log_in(archive, "ana", archive.add_user("ana")) as session:
        session.execute("SET default_transaction_read_only = off")
        for call in ("pg_advisory_lock(1)", "pg_try_advisory_xact_lock(1, 2)", "lo_create(0)"):
            with pytest.raises(errors.InsufficientPrivilege):
                session.execute(f"SELECT {call}")


def test_bad_requests_are_told_in_words(archive):
    for bad in ("Ana", "pg_ana", "public", 'a"; DROP', "", "x" * 64):
        with pytest.raises(SismotecaError, match="cannot be a user's name"):
            archive.add_user(bad)
    for taken in ("sismoteca", "postgres"):
        with pytest.raises(SismotecaError, match="already has a role"):
            archive.add_user(taken)
        with pytest.raises(SismotecaError, match="has no user"):
            archive.remove_user(taken)
        with pytest.raises(SismotecaError, match="has no user"):
            archive.set_password(taken)
    with pytest.raises(SismotecaError, match="8 characters"):
        archive.add_user("ana", "")
    with pytest.raises(SismotecaError, match="timeout"):
        archive.add_user("ana", timeout_s=0)
    assert archive.users().empty


@pytest.mark.slow
def test_two_archives_on_one_server_do_not_see_each_other(external, name):
    with (
        sismoteca.init(external.new_database()) as one,
        sismoteca.init(external.new_database()) as other,
    ):
        password = one.add_user(name)
        with pytest.raises(psycopg.OperationalError, match="permission denied for database"):
            log_in(other, name, password)
        with pytest.raises(SismotecaError, match="already has a role"):
            other.add_user(name)
        database = other.url.rpartition("/")[2]
        external.as_administrator(f"GRANT CONNECT ON DATABASE {database} TO PUBLIC")
        with log_in(other, name, password) as session:
            for query in ("SELECT * FROM flatfile", "SELECT psa('r1', 1)"):
                with pytest.raises(errors.InsufficientPrivilege):
                    session.execute(query)
        # A researcher may use Sismoteca itself as a client.
        with sismoteca.open(external.url(name, password, one.url.rpartition("/")[2])) as client:
            assert client.sql("SELECT count(*) FROM flatfile").iloc[0, 0] == 0
    log = external.log.read_text()
    assert f'CREATE ROLE "{name}"' in log
    assert password not in log


def test_without_createrole_it_says_so(external, name):
    with sismoteca.init(external.new_database(createrole=False)) as archive:
        with pytest.raises(SismotecaError, match="needs CREATEROLE"):
            archive.add_user(name)
        assert archive.users().empty


def test_the_commands_show_a_generated_password_once_and_keep_it_nowhere(archive, run):
    added = run("user", "add", "ana", archive=archive)
    generated = added.stdout.strip()
    assert added.returncode == 0
    assert generated not in added.stderr
    log_in(archive, "ana", generated).close()
    changed = run(
        "user", "password", "ana", "--password-stdin", archive=archive, input="of my own\n"
    )
    assert (changed.returncode, changed.stdout) == (0, "")
    psycopg.connect(make_conninfo(archive.url, user="ana", password="of my own")).close()
    kept = archive.sql("SELECT r::text FROM runs r UNION SELECT r::text FROM store.researcher r")
    written = kept.to_csv() + Path(archive.location, "server/server.log").read_text()
    assert generated not in written
    assert "of my own" not in written


def test_a_researcher_gets_the_owners_flatfile(filled, name):
    filled.create_release("first")
    [record_id, *_] = filled.flatfile().record_id
    filled.correct("record", record_id, {"status": "rejected"}, why="loose")
    login = {"user": name, "password": filled.add_user(name)}
    url = f"postgresql://?{urlencode(conninfo_to_dict(filled.url) | login, quote_via=quote)}"
    with sismoteca.open(url) as theirs:
        assert list(theirs.sql("SELECT current_user AS who").who) == [name]
        for asked in ({}, {"release": "first"}, {"component": "h1", "periods": [0, 0.33]}):
            assert_frame_equal(theirs.flatfile("mw > 1", **asked), filled.flatfile(**asked))
        with pytest.raises(SismotecaError, match="needs the archive's owner"):
            theirs.flatfile(layout="esm")
