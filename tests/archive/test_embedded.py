"""The embedded server's life: creation, sharing, kills, copies, holds and access."""

import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import create_engine, make_url, text

from sismoteca.archive import embedded
from sismoteca.archive.embedded.binaries import installations, preferred_major
from sismoteca.archive.embedded.state import LOG_LIMIT_BYTES, is_refused
from sismoteca.errors import SismotecaError

ROOT = Path(__file__).resolve().parents[2]
PRELUDE = """\
import os, sys, time
from pathlib import Path
from sismoteca.archive import embedded
folder = Path(sys.argv[1])
"""
CLIENT = "print(embedded.attach(folder).url, flush=True); time.sleep(120)"
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="finds processes through /proc")


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = tmp_path_factory.mktemp("template") / "new" / "archive"
    embedded.create_cluster(folder)
    yield folder
    shutil.rmtree(folder)


@pytest.fixture
def folder(template, tmp_path):
    folder = tmp_path / "archive"
    shutil.copytree(template, folder)
    yield folder
    for archive in tmp_path.iterdir():
        if embedded.is_cluster(archive):
            embedded.stop(archive)
            shutil.rmtree(archive)


@pytest.fixture
def spawn(folder):
    children = []

    def start(code, archive=folder):
        command = [sys.executable, "-c", PRELUDE + code, archive]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        children.append(subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes))
        return children[-1]

    yield start
    for child in children:
        child.kill()
        child.wait()
        child.stdout.close()


def ask(url, query, **options):
    with psycopg.connect(url, autocommit=True, **options) as connection:
        cursor = connection.execute(query)
        return cursor.fetchone() if cursor.description else None


def eventually(condition):
    deadline = time.monotonic() + 30
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result


def postmaster(folder):
    return int((folder / "postgres" / "postmaster.pid").read_bytes().split()[0])


def working_in(folder):
    """The processes that work in this folder: watchers in an archive, servers in a cluster."""
    pids = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "cwd").samefile(folder):
                pids.append(int(process.name))
        except OSError:
            continue
    return pids


def is_down(folder):
    """Cleanly, too: a server that was killed leaves its pid file."""
    return (
        embedded.running_url(folder) is None and not (folder / "postgres/postmaster.pid").exists()
    )


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.mark.slow
def test_a_new_cluster_has_an_ordinary_owner_and_safe_settings(folder):
    expected = {
        "server_encoding": "UTF8",
        "TimeZone": "UTC",
        "data_checksums": "on",
        "fsync": "on",
        "jit": "off",
        "listen_addresses": "",
    }
    with embedded.attach(folder) as lease:
        assert {name: ask(lease.url, f"SHOW {name}")[0] for name in expected} == expected
        assert ask(
            lease.url,
            "SELECT datname, datcollate, rolname, rolsuper, rolcreaterole, rolcreatedb "
            "FROM pg_database JOIN pg_roles r ON r.oid = datdba "
            "WHERE datname = current_database() AND rolname = current_user",
        ) == ("sismoteca", "C", "sismoteca", False, True, False)
    assert embedded.major_version(folder) == preferred_major()


def test_creation_never_touches_what_is_there(template, tmp_path):
    (tmp_path / "server").mkdir()
    (tmp_path / "server" / "notes.txt").write_text("mine")
    for place, cause in [
        (tmp_path, "not empty"),
        (tmp_path / "server", "not empty"),
        (tmp_path / "server" / "notes.txt", "is a file"),
        (tmp_path / "server" / "notes.txt" / "below", "Not a directory"),
        (tmp_path / "line\nbreak", "line break"),
        (template, "already holds"),
    ]:
        with pytest.raises(SismotecaError, match=cause):
            embedded.create_cluster(place)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["notes.txt", "server"]


@pytest.mark.parametrize("call", ["attach", "hold", "stop", "running_url"])
def test_only_creation_creates(call, tmp_path):
    with pytest.raises(SismotecaError, match="no archive"):
        getattr(embedded, call)(tmp_path)
    assert not embedded.is_cluster(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("kill", [os.kill, os.killpg], ids=["initdb lives on", "initdb too"])
@pytest.mark.slow
def test_two_reruns_at_once_finish_a_killed_creation(kill, spawn, tmp_path):
    new = tmp_path / "new"
    child = spawn("embedded.create_cluster(folder)", new)
    eventually((new / "postgres.unfinished" / "base" / "1" / "PG_VERSION").exists)
    kill(child.pid, signal.SIGKILL)
    child.wait()
    assert not embedded.is_cluster(new)
    with ThreadPoolExecutor() as pool:
        list(pool.map(embedded.create_cluster, [new, new]))
    assert sorted(path.name for path in new.iterdir()) == ["postgres", "server"]
    with embedded.attach(new) as lease:
        assert ask(lease.url, "SELECT current_user") == ("sismoteca",)


@pytest.mark.slow
def test_an_older_cluster_gets_its_own_programs(folder, tmp_path):
    oldest = min(installations())
    embedded.create_cluster(tmp_path / "old", oldest)
    with embedded.attach(tmp_path / "old") as lease:
        assert int(ask(lease.url, "SHOW server_version_num")[0]) // 10_000 == oldest


def test_missing_versions_and_programs_are_named(folder):
    (folder / "postgres" / "PG_VERSION").write_text("99\n")
    with pytest.raises(SismotecaError, match="PostgreSQL 99 is needed"):
        embedded.attach(folder)
    with pytest.raises(SismotecaError, match="no program named pg_nothing"):
        embedded.program("pg_nothing")


@pytest.mark.slow
def test_any_path_gives_one_url_that_every_client_accepts(folder, tmp_path):
    odd = tmp_path / ("Ñuñoa, 'a' \"b\" $c %20 #?\\ " + "x" * 150)
    embedded.create_cluster(odd)
    with embedded.attach(odd) as lease:
        engine = create_engine(make_url(lease.url).set(drivername="postgresql+psycopg"))
        with engine.connect() as connection:
            assert connection.scalar(text("SELECT 'ñ'")) == "ñ"
        engine.dispose()
        psql = [embedded.program("psql"), "-XAtc", "SELECT 6 * 7", lease.url]
        assert subprocess.check_output(psql) == b"42\n"
    (tmp_path / "link").symlink_to(odd)
    with embedded.attach(tmp_path / "link") as again:
        assert again.url == lease.url
    (tmp_path / "link").unlink()


@pytest.mark.slow
def test_dump_and_restore_work_as_the_owner(folder, template, tmp_path):
    dump = tmp_path / "dump"
    with embedded.attach(folder) as lease:
        ask(lease.url, "CREATE TABLE t AS SELECT 7 AS n")
        subprocess.run([embedded.program("pg_dump"), "-Fc", "-f", dump, lease.url], check=True)
    with embedded.attach(shutil.copytree(template, tmp_path / "other")) as lease:
        subprocess.run([embedded.program("pg_restore"), "-d", lease.url, dump], check=True)
        assert ask(lease.url, "SELECT n FROM t") == (7,)


@pytest.mark.slow
def test_the_last_release_stops_the_server_before_it_returns(folder):
    first, second = embedded.attach(folder), embedded.attach(folder)
    assert first.url == second.url == embedded.running_url(folder)
    first.release()
    first.release()
    with psycopg.connect(second.url, autocommit=True) as forgotten:
        assert forgotten.execute("SELECT 1").fetchone() == (1,)
        second.release()
        assert not working_in(folder / "postgres")
    assert is_down(folder)
    assert not Path(make_url(first.url).query["host"]).exists()
    eventually(lambda: not working_in(folder))


@pytest.mark.slow
def test_commands_that_come_and_go_never_lose_the_server(folder):
    with embedded.attach(folder) as lease:
        ask(lease.url, "CREATE TABLE t (n int)")

    def command(seed):
        pauses = random.Random(seed)
        for _ in range(8):
            time.sleep(pauses.uniform(0, 0.15))
            with embedded.attach(folder) as lease:
                ask(lease.url, "INSERT INTO t VALUES (1)")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(command, range(4)))
    assert is_down(folder)
    with embedded.attach(folder) as lease:
        assert ask(lease.url, "SELECT count(*) FROM t") == (32,)


def test_the_server_outlives_its_killed_starter_but_not_its_last_client(folder, spawn):
    starter = spawn(CLIENT)
    url = starter.stdout.readline().strip()
    other = spawn(CLIENT)
    assert other.stdout.readline().strip() == url
    os.killpg(starter.pid, signal.SIGKILL)
    assert starter.communicate(timeout=30)[0] == ""  # nothing else has the pipe
    assert ask(url, "SELECT 1") == (1,)
    other.kill()
    eventually(lambda: not (folder / "postgres" / "postmaster.pid").exists())
    eventually(lambda: not working_in(folder))


@pytest.mark.slow
def test_a_client_killed_while_it_starts_the_server_leaves_nothing_running(folder, spawn):
    for delay_s in (0, 0.003, 0.008, 0.02, 0.05):
        child = spawn("print(flush=True); " + CLIENT)
        child.stdout.readline()
        time.sleep(delay_s)
        child.kill()
        child.wait()
        eventually(lambda: not working_in(folder) and is_down(folder))


def test_a_client_without_standard_streams_is_watched_too(folder, spawn):
    code = "os.closerange(0, 3); embedded.attach(folder); (folder / 'up').touch(); os._exit(0)"
    assert spawn(code).wait() == 0
    assert (folder / "up").exists()
    eventually(lambda: is_down(folder))


def test_a_forked_child_cannot_release_its_parents_lease(spawn):
    code = """
with embedded.attach(folder) as lease:
    if os.fork() == 0:
        sys.exit()
    os.wait()
    print(embedded.running_url(folder) == lease.url)
print(embedded.running_url(folder))
"""
    assert spawn(code).communicate()[0].split() == ["True", "None"]


@needs_proc
@pytest.mark.slow
def test_a_killed_watcher_is_replaced(folder, spawn):
    client = spawn(CLIENT)
    client.stdout.readline()
    (watcher,) = working_in(folder)
    os.kill(watcher, signal.SIGKILL)
    eventually(lambda: not is_refused(folder / "server" / "watcher.lock"))
    embedded.attach(folder).release()
    client.kill()
    eventually(lambda: is_down(folder))


@pytest.mark.parametrize("victim", ["postmaster", "backend"])
@pytest.mark.slow
def test_a_killed_server_comes_back_with_what_was_committed(victim, folder):
    with embedded.attach(folder) as lease:
        ask(lease.url, "CREATE TABLE t AS SELECT 1 AS n")
        connection = psycopg.connect(lease.url)
        connection.execute("INSERT INTO t VALUES (2)")
        pid = postmaster(folder) if victim == "postmaster" else connection.info.backend_pid
        os.kill(pid, signal.SIGKILL)
        if victim == "backend":
            eventually(lambda: "signal 9" in (folder / "server" / "server.log").read_text())
        else:
            eventually(lambda: embedded.running_url(folder) is None)
        with embedded.attach(folder) as again:
            assert again.url == lease.url
            assert ask(again.url, "SELECT array_agg(n) FROM t") == ([1],)
        connection.close()
    assert is_down(folder)


@needs_proc
@pytest.mark.slow
def test_a_busy_backend_of_a_killed_server_does_not_block_the_restart(folder):
    with embedded.attach(folder) as lease:
        connection = psycopg.connect(lease.url, options="-c client_connection_check_interval=0")
        connection.pgconn.send_query(b"DO $$ BEGIN LOOP END LOOP; END $$")
        busy = "SELECT 1 FROM pg_stat_activity WHERE query LIKE 'DO%' AND state = 'active'"
        eventually(lambda: ask(lease.url, busy))
        os.kill(postmaster(folder), signal.SIGKILL)
        with embedded.attach(folder) as again:
            assert ask(again.url, busy) is None
        connection.close()


@needs_proc
def test_a_stale_pid_file_does_not_get_a_stranger_signalled(folder, spawn):
    stranger = spawn("time.sleep(120)")
    (folder / "postgres" / "postmaster.pid").write_text(f"{stranger.pid}\n{folder}/postgres\n")
    assert embedded.running_url(folder) is None
    assert embedded.stop(folder) == "not running"
    with embedded.attach(folder) as lease:
        assert ask(lease.url, "SELECT 1") == (1,)
    assert stranger.poll() is None


@needs_proc
def test_deleted_lock_files_do_not_lead_to_two_servers(folder, tmp_path):
    embedded.hold(folder)
    (folder / "server" / "server.lock").rename(tmp_path / "lock")
    with pytest.raises(SismotecaError, match="Stop it first"):
        embedded.attach(folder)
    (tmp_path / "lock").rename(folder / "server" / "server.lock")


@pytest.mark.slow
def test_a_copy_of_a_running_archive_is_its_own_archive(folder, tmp_path):
    url = embedded.hold(folder, listen="127.0.0.1", port=free_port())
    ask(url, "CREATE TABLE t AS SELECT 1 AS n")
    copy = shutil.copytree(folder, tmp_path / "copy")
    (copy / "postgres").chmod(0o755)
    assert embedded.running_url(copy) is None
    with embedded.attach(copy) as lease:
        assert ask(lease.url, "UPDATE t SET n = n + 1 RETURNING n") == (2,)
    assert is_down(copy)
    assert ask(url, "SELECT n FROM t") == (1,)


@pytest.mark.slow
def test_an_archive_moved_while_running_is_not_confused_with_its_successor(
    folder, template, tmp_path
):
    ask(embedded.hold(folder), "CREATE TABLE t ()")
    moved = folder.rename(tmp_path / "moved")
    shutil.copytree(template, folder)
    with embedded.attach(folder) as new, embedded.attach(moved) as old:
        assert ask(new.url, "SELECT to_regclass('t')") == (None,)
        assert ask(old.url, "SELECT to_regclass('t')") == ("t",)
    assert embedded.stop(moved) == "stopped"


def test_a_server_that_cannot_start_says_why(folder):
    with (folder / "postgres" / "postgresql.conf").open("a") as settings:
        settings.write("work_mem = plenty\n")
    with pytest.raises(SismotecaError, match=r"(?s)did not start.*work_mem"):
        embedded.attach(folder)
    eventually(lambda: not working_in(folder))


def test_a_lost_socket_is_explained_and_stop_mends_it(folder):
    url = embedded.hold(folder)
    shutil.rmtree(make_url(url).query["host"])
    with pytest.raises(SismotecaError, match="db stop"):
        embedded.attach(folder)
    assert embedded.stop(folder) == "stopped"
    assert ask(embedded.hold(folder), "SELECT 1") == (1,)


def test_the_socket_folder_can_be_chosen(folder, monkeypatch):
    monkeypatch.setenv("SISMOTECA_SOCKET_DIR", "/with, a comma")
    with pytest.raises(SismotecaError, match="SISMOTECA_SOCKET_DIR"):
        embedded.attach(folder)
    monkeypatch.setenv("SISMOTECA_SOCKET_DIR", "/var/tmp")
    with embedded.attach(folder) as lease:
        assert "host=/var/tmp/" in lease.url
        assert ask(lease.url, "SELECT 1") == (1,)


@pytest.mark.slow
def test_a_hold_outlasts_commands_and_stop_waits_for_them(folder, spawn):
    url = spawn("print(embedded.hold(folder))").communicate(timeout=30)[0].strip()
    pid = postmaster(folder)
    embedded.attach(folder).release()
    assert embedded.hold(folder) == embedded.running_url(folder) == url
    with embedded.attach(folder):
        assert embedded.stop(folder) == "in use"
        assert postmaster(folder) == pid
    assert is_down(folder)
    assert embedded.stop(folder) == "not running"
    embedded.hold(folder)
    assert embedded.stop(folder) == "stopped"
    assert is_down(folder)


@pytest.mark.slow
def test_only_the_owner_on_the_private_socket_needs_no_password(folder):
    with embedded.attach(folder) as lease:
        ask(lease.url, "CREATE ROLE ana LOGIN PASSWORD 'secret'")
    port = free_port()
    url = embedded.hold(folder, listen="127.0.0.1", port=port)
    assert url == lease.url
    assert Path(make_url(url).query["host"]).stat().st_mode & 0o777 == 0o700
    tcp = f"postgresql://sismoteca@127.0.0.1:{port}/sismoteca"
    for address in (url, tcp):
        login = {"user": "ana", "password": "secret", "require_auth": "scram-sha-256"}
        assert ask(address, "SELECT current_user", **login) == ("ana",)
        for user, password in [("ana", ""), ("ana", "wrong"), ("postgres", "")]:
            with pytest.raises(psycopg.OperationalError, match=r"password|rejects"):
                ask(address, "SELECT 1", user=user, password=password)
    with pytest.raises(psycopg.OperationalError, match="password"):
        ask(tcp, "SELECT 1")


@pytest.mark.slow
def test_a_held_port_survives_a_kill_and_a_failed_change(folder):
    port = free_port()
    url = embedded.hold(folder, port=port)
    os.kill(postmaster(folder), signal.SIGKILL)
    eventually(lambda: embedded.running_url(folder) is None)
    with embedded.attach(folder), pytest.raises(SismotecaError, match="other commands"):
        embedded.hold(folder, port=port + 1)
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(SismotecaError, match="already in use"),
    ):
        embedded.hold(folder, listen="127.0.0.1", port=taken.getsockname()[1])
    listening = "SELECT current_setting('listen_addresses'), current_setting('port')::int"
    assert ask(url, listening) == ("localhost", port)


@pytest.mark.parametrize(
    "options", [{"port": 0}, {"port": 70000}, {"listen": ""}, {"listen": "a b"}]
)
def test_bad_addresses_are_refused(options, template):
    with pytest.raises(SismotecaError, match=r"port must|Cannot listen"):
        embedded.hold(template, **options)
    assert is_down(template)


@pytest.mark.slow
def test_the_log_is_bounded_and_holds_no_password(folder):
    log = folder / "server" / "server.log"
    url = embedded.hold(folder)
    for statement in (
        "CREATE ROLE sismoteca PASSWORD 'secret'",
        "DO $$ BEGIN EXECUTE 'CREATE ROLE sismoteca PASSWORD ''secret'''; END $$",
    ):
        with pytest.raises(psycopg.errors.DuplicateObject):
            ask(url, statement)
    assert "already exists" in log.read_text()
    assert "secret" not in log.read_text()
    ask(
        url,
        "DO $$ BEGIN FOR i IN 1..2000 LOOP RAISE LOG '% %', repeat('x', 999), i; END LOOP; END $$",
    )
    eventually(lambda: "x 2000\n" in log.read_text() and log.stat().st_size < LOG_LIMIT_BYTES)
