"""Making a cluster with its configuration, and recognising one."""

import os
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sismoteca.errors import SismotecaError

from .accounts import check_owner, choose_route, hand_over
from .binaries import preferred_major, program
from .sockets import DATABASE, OWNER
from .state import State, locked, opened

# By default any role may call these, and so hold up the writer or fill the disk.
_OWNERS_FUNCTIONS = (
    "^(pg_(try_)?advisory_(xact_)?lock|lo_creat|lo_from_bytea|pg_logical_emit_message)"
)

# In single-user mode, each line is a statement. They run in template1, which is then copied.
BOOTSTRAP = f"""\
CREATE ROLE {OWNER} LOGIN CREATEROLE
GRANT SET ON PARAMETER temp_file_limit TO {OWNER}
DO $$ DECLARE f regprocedure; BEGIN \
    FOR f IN SELECT oid FROM pg_proc WHERE proname ~ '{_OWNERS_FUNCTIONS}' LOOP \
        EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', f); \
        EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO {OWNER}', f); \
    END LOOP; END $$
CREATE DATABASE {DATABASE} OWNER {OWNER} STRATEGY file_copy
"""

SUPERUSER = "postgres"

_SERVER = """\
# Sismoteca wrote this file when it made the archive, and does not rewrite it. Changes apply from
# the next start. It sets listen_addresses, port and the socket's folder on the command line.

timezone = 'UTC'
log_timezone = 'UTC'
datestyle = 'iso, ymd'
password_encryption = scram-sha-256

fsync = on
synchronous_commit = on
full_page_writes = on
max_wal_size = 1GB
min_wal_size = 32MB

max_connections = 100
shared_buffers = 256MB
work_mem = 32MB
maintenance_work_mem = 128MB
temp_file_limit = -1                    # each researcher has a limit of their own
effective_cache_size = 2GB
random_page_cost = 1.1
jit = off                               # compiling costs more than it saves on these queries
huge_pages = off
max_logical_replication_workers = 0
dynamic_shared_memory_type = mmap       # /dev/shm is tiny in containers, and a kill would litter it
autovacuum_naptime = 10s                # the server often lives for less than the default minute
client_connection_check_interval = 1s   # a killed client's query ends, and frees its locks

log_line_prefix = '%m [%p] %q%u '
log_checkpoints = off
log_min_error_statement = panic         # a failed statement may hold a password
log_error_verbosity = terse             # and so may its context
"""

ACCESS = f"""\
# Only the archive's owner can enter the socket's folder, so the first rule lets nobody else in.
local  all        {OWNER}       trust
local  all        {SUPERUSER}        reject
host   all        {SUPERUSER}   all  reject
local  {DATABASE}  all             scram-sha-256
host   {DATABASE}  all        all  scram-sha-256
"""


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    """Turn a full disk, a read-only folder and the like into an error without a traceback."""
    try:
        yield
    except OSError as error:
        raise SismotecaError(f"Cannot run the database server of {folder}: {error}") from error


def is_cluster(folder: Path) -> bool:
    """Whether the folder holds a finished cluster, be it the caller's or another user's."""
    try:
        (State(folder).data / "PG_VERSION").stat()
    except PermissionError:
        return os.path.isdir(State(folder).data)  # noqa: PTH112 (Path.is_dir can raise)
    except OSError:
        return False
    return True


def major_version(folder: Path) -> int:
    """The major version of the PostgreSQL that made the folder's cluster."""
    path = State(folder).data / "PG_VERSION"
    with explained(folder):
        text = path.read_bytes().strip()
    if not text.isdigit():
        raise SismotecaError(f"{path} is damaged: it should hold PostgreSQL's major version.")
    return int(text)


def locate(folder: Path) -> State:
    state = State(Path(os.path.realpath(folder)))
    if {"\n", "\r"} & set(str(state.folder)):
        raise SismotecaError(f"PostgreSQL cannot use a path with a line break: {str(folder)!r}")
    check_owner(state)
    return state


def create_cluster(folder: Path, major: int | None = None) -> None:
    """Make a cluster in a folder that is absent, empty, or left by an interrupted call.

    The cluster is built under another name and renamed, so it is either whole or absent. A call
    that finds another at work waits for it, and shares its result.
    """
    with explained(folder):
        state = locate(folder)
        major = major or preferred_major()
        program("postgres", major)
        _check_vacant(state)
        state.folder.mkdir(parents=True, exist_ok=True)
        state.make_files()
        with locked(state.control) as control:
            if is_cluster(state.folder):
                return
            try:
                _build(state, major, control)
                state.unfinished_data.rename(state.data)
            finally:
                shutil.rmtree(state.unfinished_data, ignore_errors=True)
            with opened(state.folder, os.O_RDONLY) as descriptor:
                os.fsync(descriptor)


def _check_vacant(state: State) -> None:
    if not state.folder.exists():
        return
    if not state.folder.is_dir():
        raise SismotecaError(f"{state.folder} is a file; a new archive needs an empty folder.")
    found = set(state.folder.iterdir()) - {state.folder / "lost+found"}  # a disk of its own
    if is_cluster(state.folder):
        raise SismotecaError(f"{state.folder} already holds an archive.")
    if state.home.is_dir() and set(state.home.iterdir()) <= set(state.files):
        found -= {state.home, state.unfinished_data}
    if found:
        raise SismotecaError(
            f"{state.folder} is not empty (it holds {min(found).name}); "
            "a new archive needs an empty folder."
        )


def _build(state: State, major: int, control: int) -> None:
    data = state.unfinished_data
    route = choose_route(state, program("postgres", major))

    def run(name: str, *arguments: str | Path, statements: str = "") -> None:
        # The program shares our lock: should it outlive us, a rerun waits for it.
        result = route.run(
            [program(name, major), *arguments],
            input=statements.encode(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            pass_fds=[control],
        )
        if result.returncode != 0:
            cause = result.stderr.decode(errors="replace").strip() or f"{name} was killed"
            raise SismotecaError(f"Cannot create the database in {state.folder}:\n{cause}")

    if data.exists():
        shutil.rmtree(data)
    data.mkdir(mode=0o700)
    hand_over(state, data, route)
    run(
        *("initdb", "-D", data, f"--username={SUPERUSER}", "--auth=reject", "--encoding=UTF8"),
        *("--locale=C", "--data-checksums", "--no-sync", "--no-instructions"),
    )
    (data / "postgresql.conf").write_text(server_settings(major))
    (data / "pg_hba.conf").write_text(ACCESS)
    run(
        *("postgres", "--single", "-D", data, "-c", "exit_on_error=on", "-c", "fsync=off"),
        "template1",
        statements=BOOTSTRAP,
    )
    run("initdb", "-D", data, "--sync-only")


def server_settings(major: int) -> str:
    if major >= 18:
        return _SERVER + "\nio_method = sync                        # no I/O workers to start\n"
    return _SERVER
