"""A day's work on an archive, with a kill at a random moment of it and then a rerun."""

import os
import random
import shutil
import signal
import sys
import time
from contextlib import closing, suppress
from pathlib import Path

import sismoteca
from sismoteca.archive import backup, versions
from sismoteca.archive.database import Database
from sismoteca.cli.main import main
from tests.planted import assert_same, contents

RELEASED = Path(__file__).parent / "formats" / "0001.backup"


class Day:
    """Ingests one earthquake, refreshes another from a drop folder, corrects, withdraws and makes
    a release; and upgrades an archive of the first format. All but the upgrade refresh the audit.
    """

    def __init__(self, scratch, example_files):
        self.scratch = scratch
        files = sorted(example_files.iterdir())
        drop = scratch / "drop"
        drop.mkdir()
        for file in files[9:18]:
            shutil.copy(file, drop)
            os.utime(drop / file.name, (1e9, 1e9))
        today = {
            "ingest": ["ingest", *files[:9], *files[18:]],
            "refresh": ["refresh"],
            "correct": ["correct", "station", "SYN1", "gain=2", "--why", "recalibrated"],
            "withdraw": ["withdraw", files[2].name, "--why", "a dead channel"],
            "release": ["release", "create", "a"],
        }
        old = {"upgrade": ["upgrade"], "process": ["process"]}
        self.commands = today | old
        with sismoteca.init(scratch / "today") as archive:
            archive.add_source("folder", drop)
        _restore_as_it_was(RELEASED, scratch / "old")
        # The archive before each command, how long the command takes, and what it leaves.
        self.before, self.duration_s, self.expected = {}, {}, {}
        for folder, commands in ((scratch / "today", today), (scratch / "old", old)):
            for name in commands:
                self.before[name] = shutil.copytree(folder, scratch / f"before {name}")
                started = time.monotonic()
                status, said = self._finish(self._start(folder, name))
                assert status == 0, said
                self.duration_s[name] = time.monotonic() - started
                self.expected[name] = _state(folder)
        assert len(self.expected["release"]["release_flatfile"]) == 6

    def kill_and_rerun(self, seed):
        """Gives what was killed, or None if the command had finished by then."""
        chance, names = random.Random(seed), list(self.commands)
        name, victim = names[seed % len(names)], ("command", "server")[seed // len(names) % 2]
        folder = shutil.copytree(self.before[name], self.scratch / f"killed{seed}")
        pid = self._start(folder, name)
        started, wait_s = time.monotonic(), chance.random() * self.duration_s[name]
        while (running := _is_running(pid)) and time.monotonic() - started < wait_s:
            time.sleep(0.01)
        # The machine's speed drifts, and the kills must go on spanning the whole command.
        self.duration_s[name] = (
            1.1 * self.duration_s[name] if running else time.monotonic() - started
        )
        killed = running and _kill(pid, folder, victim)
        status, said = self._finish(pid)
        assert "Traceback" not in said, said
        if killed or status:
            status, said = self._finish(self._start(folder, name))
            assert status == 0 or "there is a release a already" in said, said
            assert_same(self.expected[name], _state(folder))
        shutil.rmtree(folder)
        return f"{victim} during {name}" if killed else None

    def _start(self, folder, name):
        """A fork, so that the time goes to the work and not to loading Python."""
        with (self.scratch / "said").open("w") as said:
            sys.stdout.flush()
            if pid := os.fork():
                with suppress(OSError):
                    os.setpgid(pid, pid)
                return pid
            status = 3
            try:
                os.setpgid(0, 0)
                os.environ["LOKY_MAX_CPU_COUNT"] = "1"
                for descriptor in (1, 2):
                    os.dup2(said.fileno(), descriptor)
                sys.stdout = sys.stderr = said
                sys.argv = ["sismoteca", "--archive", str(folder), *map(str, self.commands[name])]
                main()
            except SystemExit as end:
                status = end.code or 0
            finally:
                said.flush()
                os._exit(status)

    def _finish(self, pid):
        status = os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])
        return status, (self.scratch / "said").read_text()


def _restore_as_it_was(path, folder):
    with (
        closing(backup.BackupFile(path)) as file,
        Database(folder, create=True) as database,
        database.begin() as connection,
    ):
        versions.migrate(connection, file.manifest["revision"])
        backup._load(connection, file)


def _state(folder):
    with sismoteca.open(folder) as archive:
        views = contents(archive) | {"faults": archive.verify()}
    # A `correct` that was killed after it had been logged is logged again by its rerun.
    return views | {"corrections": views["corrections"].drop_duplicates(ignore_index=True)}


def _is_running(pid):
    return os.waitid(os.P_PID, pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None


def _kill(pid, folder, victim):
    with suppress(ProcessLookupError, StopIteration, FileNotFoundError, IndexError):
        if victim == "server":
            pid = int(next(folder.rglob("postmaster.pid")).read_text().split()[0])
        (os.killpg if os.getpgid(pid) == pid else os.kill)(pid, signal.SIGKILL)
        return True
    return False
