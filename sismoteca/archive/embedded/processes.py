"""Finding the server's processes, and stopping them. Callers have the control lock."""

import os
import signal
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from . import sockets
from .state import POLL_S, State, read_json

PROC = Path("/proc")
HAS_PROC = (PROC / "self" / "cmdline").exists()
CHECKPOINT_TIMEOUT_S = 300
ORPHAN_TIMEOUT_S = 30


class Postmaster(NamedTuple):
    pid: int
    alive: bool
    ready: bool


def read_postmaster(state: State) -> Postmaster | None:
    """What postmaster.pid says, or None if it is absent or not yet written."""
    try:
        lines = state.pid_file.read_bytes().split(b"\n")
        pid, data = int(lines[0]), lines[1]
    except (FileNotFoundError, ValueError, IndexError):
        return None
    ready = len(lines) > 7 and lines[7].strip() == b"ready"
    return Postmaster(pid, _is_postmaster(pid, data), ready)


def works_in(pid: int, data: Path) -> bool:
    """Whether this is a PostgreSQL process of that very cluster, and not of a copy."""
    process = PROC / str(pid)
    try:
        return (process / "cwd").samefile(data) and (process / "comm").read_bytes() == b"postgres\n"
    except OSError:
        return False


def quit_orphans(state: State) -> None:
    """End the backends of a killed server. Idle ones go by themselves, busy ones do not."""
    for process in PROC.glob("[0-9]*"):
        if works_in(int(process.name), state.data):
            _send(int(process.name), signal.SIGQUIT)


def shut_down(state: State) -> None:
    """Stop the server, if it runs, and return once the last of its processes has gone."""
    began = last_alive = time.monotonic()
    asked = None
    while state.has_processes():
        now = time.monotonic()
        postmaster = read_postmaster(state)
        if postmaster and postmaster.alive:
            last_alive = now
            if asked != postmaster.pid:
                asked = postmaster.pid
                _send(postmaster.pid, signal.SIGINT)  # "fast": roll back, checkpoint, exit
            elif now - began > CHECKPOINT_TIMEOUT_S:
                _send(postmaster.pid, signal.SIGQUIT)  # the next start replays the WAL
        elif postmaster:
            quit_orphans(state)
        if now > min(last_alive, began + CHECKPOINT_TIMEOUT_S) + ORPHAN_TIMEOUT_S:
            raise TimeoutError("its processes do not stop")
        time.sleep(POLL_S)
    if directory := socket_directory(state):
        sockets.remove(directory)


def socket_directory(state: State) -> Path | None:
    """Where the server that started last put its socket."""
    directory = read_json(state.server).get("socket_directory")
    return Path(directory) if directory else None


def _is_postmaster(pid: int, data: bytes) -> bool:
    if pid <= 0:  # a single-user backend; to kill() it would mean a whole group
        return False
    try:
        if not HAS_PROC:
            os.kill(pid, 0)
            return True
        # The number may have passed to another program. A zombie has no arguments.
        arguments = (PROC / str(pid) / "cmdline").read_bytes().split(b"\0")
    except OSError:
        return False
    return arguments[0].endswith(b"postgres") and data in arguments


def _send(pid: int, number: signal.Signals) -> None:
    with suppress(ProcessLookupError):
        os.kill(pid, number)
