"""Machines that are not ours: without POSIX modules, without a writable home, behind a pooler."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from psycopg.conninfo import conninfo_to_dict

import sismoteca
from sismoteca import SismotecaError, caches
from sismoteca.ingest.sources.schedule import cron_line
from tests.external import external, free_port  # noqa: F401

WITHOUT_POSIX = """
import builtins, os, pkgutil, sys

real_import = builtins.__import__

def guarded(name, globals=None, *arguments, **options):
    # Libraries choose by the platform's name, so only our own imports are refused.
    ours = (globals or {}).get("__name__", "").startswith("sismoteca")
    if ours and name in ("fcntl", "pwd", "grp", "resource", "termios", "tty", "pty", "syslog"):
        raise ModuleNotFoundError(name)
    return real_import(name, globals, *arguments, **options)

builtins.__import__ = guarded
for name in ("geteuid", "getegid", "killpg", "chown", "O_NOFOLLOW", "O_DIRECTORY"):
    delattr(os, name)

import sismoteca
for module in pkgutil.walk_packages(sismoteca.__path__, "sismoteca.", onerror=lambda name: None):
    if not any(part in module.name for part in (".embedded", ".migrations", "__main__")):
        __import__(module.name)
url, files = sys.argv[1:]
with sismoteca.init(url) as archive:
    archive.ingest(files, workers=1)
    archive.create_release("a")
    archive.export_waveforms("out", "at2")
    archive.backup("a.backup")
    assert archive.verify().empty and len(archive.flatfile()) == 6
try:
    sismoteca.init("folder")
except sismoteca.SismotecaError as error:
    print(error)
"""


@pytest.mark.slow
def test_only_the_embedded_server_needs_posix(external, example_files, tmp_path):  # noqa: F811
    command = [sys.executable, "-c", WITHOUT_POSIX, external.new_database(), example_files]
    environment = os.environ | {"PYTHONPATH": str(Path(sismoteca.__file__).parents[1])}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert "its server cannot run here" in done.stdout, done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.backup", "out"]


def test_caches_move_to_a_private_folder_that_schedules_are_told_of(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "access", lambda *_: False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    caches.provide_caches()
    folder = Path(os.environ["NUMBA_CACHE_DIR"]).parent
    assert (folder.parent, folder.stat().st_mode & 0o777) == (tmp_path, 0o700)
    assert f"NUMBA_CACHE_DIR={folder}" in cron_line(["sismoteca"], 600)
    folder.chmod(0o777)  # now anybody could have put code there
    caches.provide_caches()
    assert Path(os.environ["NUMBA_CACHE_DIR"]).parent != folder


@contextmanager
def pgbouncer(url, mode):
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    if not program:
        pytest.skip("pgbouncer is not installed")
    own, port = conninfo_to_dict(url), free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o755)
        Path(folder, "ini").write_text(
            f"[databases]\npooled = {' '.join(f'{k}={v}' for k, v in own.items())}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = any\npool_mode = {mode}\n"
        )
        user = ["-u", "nobody"] * (os.geteuid() == 0)
        with subprocess.Popen([program, "-q", *user, f"{folder}/ini"]) as pooler:
            try:
                pooled = f"postgresql://{own['user']}@127.0.0.1:{port}/pooled"
                for _ in range(100):
                    try:
                        psycopg.connect(pooled).close()
                        break
                    except psycopg.OperationalError:
                        time.sleep(0.1)
                yield pooled
            finally:
                pooler.kill()


@pytest.mark.slow
def test_a_pooler_may_write_only_if_it_keeps_sessions(external, example_files):  # noqa: F811
    url, table = external.new_database(), example_files / "synthetic_events.csv"
    sismoteca.init(url).close()
    with pgbouncer(url, "transaction") as pooled, sismoteca.open(pooled) as archive:
        with pytest.raises(SismotecaError, match="pool_mode to session"):
            archive.ingest(table)
        assert archive.sql("SELECT * FROM files").empty
    with pgbouncer(url, "session") as pooled, sismoteca.open(pooled) as archive:
        assert archive.ingest(table).files_stored == 1


@pytest.mark.slow
def test_a_researchers_temporary_files_are_limited(archive):
    with psycopg.connect(archive.url, user="ana", password=archive.add_user("ana")) as session:
        assert session.execute("SHOW temp_file_limit").fetchone() == ("1GB",)
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            session.execute("SET temp_file_limit = -1")
