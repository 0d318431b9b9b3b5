"""The private folder of the server's socket, and a knock on that socket.

The folder lies outside the archive, under a short plain name: socket paths are limited to about
100 bytes, libpq splits them at commas, and a socket would trip programs that copy the archive.
"""

import hashlib
import os
import re
import socket
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .state import opened, try_lock

OWNER = DATABASE = "sismoteca"
PORT = 5432
SOCKET_NAME = f".s.PGSQL.{PORT}"
PREFIX = "sismoteca-"
# A server that is exiting drops its locks one after another.
EXIT_PATIENCE_S = 0.25


def owner_url(directory: Path) -> str:
    return f"postgresql://{OWNER}@/{DATABASE}?host={directory}&port={PORT}"


@contextmanager
def claim(folder: Path, uid: int, port: int) -> Iterator[tuple[Path, int]]:
    """An empty folder that only `uid` can enter, and a locked descriptor for the server to keep.

    The name follows from the archive's path. It gets a suffix if it is taken: by another user, or
    by the server of an archive that was at this path until it was moved or deleted.
    """
    name = PREFIX + hashlib.sha256(os.fsencode(folder)).hexdigest()[:16]
    parent = _parent()
    for attempt in range(100):
        directory = parent / (f"{name}-{attempt}" if attempt else name)
        with suppress(FileExistsError):
            directory.mkdir(mode=0o700)
        with _taken(directory, owners={uid, os.geteuid()}) as descriptor:
            if descriptor is None:
                continue
            os.fchmod(descriptor, 0o700)
            _empty(descriptor)
            if port != PORT:  # the socket is named for the TCP port, but the URL must not change
                os.symlink(f".s.PGSQL.{port}", SOCKET_NAME, dir_fd=descriptor)
            os.fchown(descriptor, uid, -1)
            yield directory, descriptor
            return
    raise OSError(f"no private folder for the socket could be made in {parent}")


def remove(directory: Path) -> None:
    """Remove a socket folder, unless a server is using it."""
    if directory.name.startswith(PREFIX):
        with suppress(OSError), _taken(directory) as descriptor:
            if descriptor is not None:
                _empty(descriptor)
                directory.rmdir()


def accepts_connections(directory: Path) -> bool:
    """What pg_isready asks, in a millisecond and without loading a driver."""
    startup = struct.pack("!I", 3 << 16) + f"user\0{OWNER}\0database\0{DATABASE}\0\0".encode()
    terminate = b"X" + struct.pack("!I", 4)
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(10)
            connection.connect(str(directory / SOCKET_NAME))
            connection.sendall(struct.pack("!I", len(startup) + 4) + startup + terminate)
            reply = b""
            # A refusal closes the connection with our last message unread, which resets it.
            with suppress(ConnectionResetError):
                while part := connection.recv(4096):
                    reply += part
    except OSError:
        return False
    # SQLSTATE class 57P is starting, recovering or stopping. Any other refusal, such as too many
    # connections, comes from a working server, and the caller's own attempt will report it.
    return bool(reply) and b"\0C57P" not in reply


def _parent() -> Path:
    # Not TMPDIR: it differs between a shell and cron, and the URL would differ with it.
    parent = os.environ.get("SISMOTECA_SOCKET_DIR") or "/tmp"
    if not re.fullmatch(r"/[\w./-]{0,49}", parent, re.ASCII):
        raise OSError(
            "SISMOTECA_SOCKET_DIR must be an absolute path of at most 50 characters: "
            "plain letters, digits and . _ - /"
        )
    return Path(parent)


@contextmanager
def _taken(directory: Path, owners: set[int] | None = None) -> Iterator[int | None]:
    """The folder's locked descriptor, or None if it is not ours to take."""
    with ExitStack() as stack:
        try:
            descriptor = stack.enter_context(opened(directory, os.O_RDONLY | os.O_DIRECTORY))
            status = os.fstat(descriptor)
            ours = (
                (owners is None or status.st_uid in owners)
                and try_lock(descriptor, patience_s=EXIT_PATIENCE_S)
                and os.path.samestat(status, directory.lstat())
            )
        except OSError:
            ours = False
        yield descriptor if ours else None


def _empty(descriptor: int) -> None:
    for name in os.listdir(descriptor):
        if name.startswith(".s.PGSQL."):
            os.unlink(name, dir_fd=descriptor)
