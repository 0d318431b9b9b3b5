"""Starting the server from any state, sharing it among commands, and holding it between them."""

import fcntl
import os
import re
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Literal, Self

from sismoteca.errors import SismotecaError

from . import sockets
from .accounts import choose_route, hand_over
from .binaries import program
from .cluster import explained, is_cluster, locate, major_version
from .processes import (
    ORPHAN_TIMEOUT_S,
    quit_orphans,
    read_postmaster,
    shut_down,
    socket_directory,
    works_in,
)
from .state import POLL_S, State, locked, open_file, opened, read_json, try_lock, write_json

LAUNCHES = 3  # the server may be killed while it starts
RECOVERY_TIMEOUT_S = 600

# The shell exits at once, so the program is not our child: it leaves us no zombie, and a kill of
# our process tree does not reach it.
DETACH = ("/bin/sh", "-c", '"$@" &', "sh")

# Loads the watcher without running any __init__.py, which keeps it small and quick.
WATCHER = """\
import sys
package = sys.modules["sismoteca_server"] = type(sys)("sismoteca_server")
package.__path__ = [sys.argv[1]]
from sismoteca_server.watcher import watch
watch(int(sys.argv[2]))
"""


class Lease:
    """A claim on a running server. It ends with `release`, or with the process."""

    def __init__(self, state: State, lock: int, url: str) -> None:
        self.url = url
        self._state = state
        self._lock = lock
        self._pid = os.getpid()
        self._once = threading.Lock()

    def release(self) -> None:
        """End the claim. If it was the last and there is no hold, the server is down on return."""
        if not self._once.acquire(blocking=False):
            return
        with ExitStack() as stack:
            stack.callback(os.close, self._lock)
            if os.getpid() != self._pid:
                return  # a forked child must not unlock what it shares with its parent
            # If the folder was moved, the watcher stops the server; if deleted, PostgreSQL does.
            with explained(self._state.folder), suppress(FileNotFoundError):
                stack.enter_context(locked(self._state.control))
                fcntl.flock(self._lock, fcntl.LOCK_UN)
                if not self._state.has_clients() and self._state.read_hold() is None:
                    shut_down(self._state)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.release()


def attach(folder: Path) -> Lease:
    """A lease on the folder's server, which is started or recovered if need be."""
    with explained(folder):
        state = _open(folder)
        lock = open_file(state.clients)
        try:
            fcntl.flock(lock, fcntl.LOCK_SH)
            with locked(state.control):
                return Lease(state, lock, ensure_running(state))
        except BaseException:
            os.close(lock)  # the watcher stops whatever was started
            raise


def hold(folder: Path, *, listen: str | None = None, port: int | None = None) -> str:
    """Keep the server running until `stop`, and return the owner's URL.

    With `listen` (default localhost) or `port` (default 5432) it also takes TCP connections, by
    password only. With neither, a server that is already held stays as it is.
    """
    tcp = _tcp_settings(listen, port)
    with explained(folder):
        state = _open(folder)
        with locked(state.control):
            before = state.read_hold()
            tcp = tcp or before or {}
            if state.has_processes() and read_json(state.server).get("tcp") != tcp:
                if state.has_clients():
                    raise SismotecaError(
                        "The server must restart to change where it listens, but other commands "
                        "are using it. Try again when they have finished."
                    )
                shut_down(state)
            state.write_hold(tcp)
            try:
                return ensure_running(state)
            except SismotecaError:
                state.write_hold(before)
                if before not in (None, tcp):  # a mistyped port must not end a working service
                    with suppress(SismotecaError):
                        ensure_running(state)
                raise


def stop(folder: Path) -> Literal["stopped", "in use", "not running"]:
    """Drop the hold. A server that is "in use" stops when its running commands have gone."""
    with explained(folder):
        state = _open(folder)
        with locked(state.control):
            state.write_hold(None)
            running = state.has_processes()
            if running and state.has_clients():
                return "in use"
            shut_down(state)
            return "stopped" if running else "not running"


def running_url(folder: Path) -> str | None:
    """The owner's URL if the server is running. It neither starts the server nor keeps it up."""
    with explained(folder):
        state = _open(folder)
        with locked(state.control):
            postmaster = read_postmaster(state) if state.has_processes() else None
            directory = socket_directory(state)
            if postmaster and postmaster.alive and directory:
                return sockets.owner_url(directory)
            return None


def _open(folder: Path) -> State:
    state = locate(folder)
    if not is_cluster(state.folder):
        raise SismotecaError(f"There is no archive in {folder}. `sismoteca init` makes one.")
    state.make_files()
    return state


def _tcp_settings(listen: str | None, port: int | None) -> dict[str, Any]:
    if listen is None and port is None:
        return {}
    if port is not None and not 1 <= port <= 65535:
        raise SismotecaError(f"The port must be between 1 and 65535, not {port}.")
    addresses = [part.strip() for part in ("localhost" if listen is None else listen).split(",")]
    if not all(re.fullmatch(r"\*|[\w.:%-]+", address, re.ASCII) for address in addresses):
        raise SismotecaError(
            f"Cannot listen on {listen!r}: give host names or IP addresses separated by commas, "
            "or * for all."
        )
    return {"listen": ",".join(addresses), "port": port or sockets.PORT}


def ensure_running(state: State) -> str:
    """The URL of a server that accepts connections and has a watcher. Needs the control lock."""
    _ensure_watcher(state)  # first, so that no kill of ours leaves a server unwatched
    began = last_alive = time.monotonic()
    launches, log_start = 0, 0
    while True:
        if not state.has_processes():
            if launches == LAUNCHES:
                raise SismotecaError(_failure(state, "did not start", log_start))
            launches += 1
            log_start = _launch(state)
        now = time.monotonic()
        postmaster = read_postmaster(state)
        if postmaster and postmaster.alive:
            last_alive = now
            if postmaster.ready and (url := _url_if_ready(state)):
                return url
        elif postmaster:
            quit_orphans(state)
        if now - last_alive > ORPHAN_TIMEOUT_S:
            raise SismotecaError(
                f"The archive {state.folder} is in use by a server that cannot be reached from "
                "here, perhaps in another container or on another machine. Connect to it by URL."
            )
        if now - began > RECOVERY_TIMEOUT_S:
            raise SismotecaError(_failure(state, "is still not ready", log_start))
        time.sleep(max(POLL_S, min(0.25, (now - began) / 50)))


def _url_if_ready(state: State) -> str | None:
    directory = socket_directory(state)
    if directory and sockets.accepts_connections(directory):
        return sockets.owner_url(directory)
    if directory and (directory / sockets.SOCKET_NAME).exists():
        return None  # recovering from the crash of a backend
    postmaster = read_postmaster(state)
    if postmaster and postmaster.alive and postmaster.ready:  # and not just now stopping
        raise SismotecaError(
            f"The server of {state.folder} is running, but its socket is not in {directory}: it "
            "was deleted, or the server has a /tmp of its own. Run `sismoteca db stop` and try "
            "again. SISMOTECA_SOCKET_DIR chooses another place for the socket."
        )
    return None


def _ensure_watcher(state: State) -> None:
    with opened(state.watcher) as lock:
        if try_lock(lock):
            python = (sys.executable, "-I", "-S", "-c", WATCHER)
            subprocess.run(
                [*DETACH, *python, Path(__file__).parent, str(lock)],
                cwd=state.folder,
                **_detached(subprocess.DEVNULL, lock),
            )


def _launch(state: State) -> int:
    """Set the server going, and return the place in the log from which it writes."""
    postgres = program("postgres", major_version(state.folder))
    _remove_stale_pid_file(state)
    route = choose_route(state, postgres)
    hand_over(state, state.data, route)
    state.trim_log()
    tcp = state.read_hold() or {}
    port = tcp.get("port", sockets.PORT)
    with (
        opened(state.server) as lock,
        opened(state.log, os.O_WRONLY | os.O_APPEND) as log,
        sockets.claim(state.folder, route.socket_uid, port) as (directory, directory_lock),
    ):
        if not try_lock(lock):
            raise SismotecaError(f"Another program has locked {state.server}.")
        write_json(state.server, {"socket_directory": str(directory), "tcp": tcp})
        log_start = os.fstat(log).st_size
        options = ("-D", state.data, "-k", directory, "-h", tcp.get("listen", ""), "-p", str(port))
        route.run(
            [*DETACH, postgres, *options, *_temporary_files(state)],
            **_detached(log, lock, directory_lock),
        )
    return log_start


def _temporary_files(state: State) -> list[str]:
    """An early archive's owner may not limit one role's, so the whole server has a limit."""
    settings = (state.data / name for name in ("postgresql.conf", "postgresql.auto.conf"))
    said = any(b"temp_file_limit" in path.read_bytes() for path in settings if path.exists())
    return [] if said else ["-c", "temp_file_limit=2GB"]


def _remove_stale_pid_file(state: State) -> None:
    """No server of ours has this folder, but PostgreSQL would believe a live process number."""
    postmaster = read_postmaster(state)
    if postmaster and works_in(abs(postmaster.pid), state.data):
        raise SismotecaError(
            f"A PostgreSQL that Sismoteca did not start, or whose lock files were deleted, is "
            f"running in {state.data} as process {abs(postmaster.pid)}. Stop it first."
        )
    state.pid_file.unlink(missing_ok=True)


def _detached(output: int, *locks: int) -> dict[str, Any]:
    """Options that leave a program nothing of ours but the locks that were opened for it."""
    return {
        "stdin": subprocess.DEVNULL,
        "stdout": output,
        "stderr": output,
        "pass_fds": locks,
        "start_new_session": True,
    }


def _failure(state: State, what: str, log_start: int) -> str:
    lines = state.log.read_bytes()[log_start:].decode(errors="replace").splitlines()
    message = f"The database server of {state.folder} {what}. From {state.log}:"
    message = "\n  ".join([message, *lines[-8:]])
    if tcp := state.read_hold():
        message += (
            f"\nIt was asked to listen on {tcp['listen']}, port {tcp['port']}. "
            "After `sismoteca db stop` it uses only its private socket."
        )
    return message
