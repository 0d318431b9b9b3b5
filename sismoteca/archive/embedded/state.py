"""The files of an archive folder that say who runs the server and who uses it.

    control.lock  exclusive, around every creation, start and stop, and every look at the others
    clients.lock  shared by the leases; the watcher gets it exclusively when none is left
    server.lock   held by the server's processes, all of them; says where the server listens
    watcher.lock  held by the watcher

Whoever waits for both clients.lock and control.lock takes them in that order. Each lock belongs
to an open descriptor, so a kill releases it and a copy of the folder lacks it.
"""

import fcntl
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

LOG_LIMIT_BYTES = 1_000_000

POLL_S = 0.002


class State:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data = folder / "postgres"
        self.unfinished_data = folder / "postgres.unfinished"
        self.pid_file = self.data / "postmaster.pid"
        self.home = folder / "server"
        self.control = self.home / "control.lock"
        self.clients = self.home / "clients.lock"
        self.server = self.home / "server.lock"
        self.watcher = self.home / "watcher.lock"
        self.hold = self.home / "hold.json"
        self.log = self.home / "server.log"
        self.files = (self.control, self.clients, self.server, self.watcher, self.hold, self.log)

    def make_files(self) -> None:
        """Make what is missing. The files are rewritten in place, so they keep their owner."""
        with suppress(FileExistsError):
            self.home.mkdir(mode=0o700)
            if self.data.exists():
                _give(self.home, like=self.folder)
        for path in self.files:
            with suppress(FileExistsError), opened(path, os.O_RDWR | os.O_CREAT | os.O_EXCL):
                _give(path, like=self.home)

    def has_processes(self) -> bool:
        return is_refused(self.server)

    def has_clients(self) -> bool:
        # An exclusive holder is the watcher, who has seen the last client go and now waits
        # for the control lock that our caller has.
        return is_refused(self.clients) and not is_refused(self.clients, fcntl.LOCK_SH)

    def read_hold(self) -> dict[str, Any] | None:
        """The `listen` and `port` that the server is held with, or None if it is not held."""
        hold = read_json(self.hold)
        # A copy of the folder must not claim the original's hold, nor its port.
        return hold["tcp"] if hold.get("inode") == self.data.stat().st_ino else None

    def write_hold(self, tcp: dict[str, Any] | None) -> None:
        write_json(self.hold, {} if tcp is None else {"inode": self.data.stat().st_ino, "tcp": tcp})

    def trim_log(self) -> None:
        """Keep the newest part of a long log. The server appends, so it needs no telling."""
        with opened(self.log, os.O_RDWR | os.O_APPEND) as log:
            size = os.fstat(log).st_size
            if size > LOG_LIMIT_BYTES:
                keep = LOG_LIMIT_BYTES // 4
                newest = os.pread(log, keep, size - keep).partition(b"\n")[2]
                os.ftruncate(log, 0)
                os.write(log, newest)


def read_json(path: Path) -> dict[str, Any]:
    """The file's content; nothing if it is empty or a kill cut it short."""
    try:
        return json.loads(path.read_bytes())
    except ValueError:
        return {}


def write_json(path: Path, content: dict[str, Any]) -> None:
    text = json.dumps(content).encode()
    with opened(path) as descriptor:
        os.write(descriptor, text)  # over the old block, so that it works on a full disk
        os.ftruncate(descriptor, len(text))


def _give(path: Path, like: Path) -> None:
    if os.geteuid() == 0:
        model = like.stat()
        os.chown(path, model.st_uid, model.st_gid, follow_symlinks=False)


def open_file(path: Path, flags: int = os.O_RDWR) -> int:
    # Root may be working in another user's archive, where a link could lead anywhere.
    descriptor = os.open(path, flags | os.O_NOFOLLOW, 0o600)
    try:
        # If a daemon has closed its standard streams, a lock must not take the place of one.
        return fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, 3)
    finally:
        os.close(descriptor)


@contextmanager
def opened(path: Path, flags: int = os.O_RDWR) -> Iterator[int]:
    descriptor = open_file(path, flags)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


@contextmanager
def locked(path: Path) -> Iterator[int]:
    """Wait for the exclusive lock, and keep it through the block."""
    with opened(path) as descriptor:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        try:
            yield descriptor
        finally:
            # Closing is not enough if another thread has forked meanwhile.
            fcntl.flock(descriptor, fcntl.LOCK_UN)


def try_lock(descriptor: int, kind: int = fcntl.LOCK_EX, patience_s: float = 0) -> bool:
    deadline = time.monotonic() + patience_s
    while True:
        try:
            fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(POLL_S)
        else:
            return True


def is_refused(path: Path, kind: int = fcntl.LOCK_EX) -> bool:
    """Whether someone else's lock stands in the way of one of this kind."""
    with opened(path) as descriptor:
        if not try_lock(descriptor, kind):
            return True
        fcntl.flock(descriptor, fcntl.LOCK_UN)
        return False
