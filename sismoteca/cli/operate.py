"""Commands that keep an archive safe, and let researchers in."""

import getpass
import logging
import sys
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Format, Output
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)
app = typer.Typer()
user = typer.Typer(help="Accounts of researchers and curators.", no_args_is_help=True)
app.add_typer(user, name="user")

OwnPassword = Annotated[
    bool,
    typer.Option(
        "--password-stdin",
        "--prompt",
        help="Read the password from standard input, or a prompt, and generate none.",
    ),
]


@app.command()
def backup(file: Path) -> None:
    """Write the whole archive, with its users, to one file."""
    from sismoteca.archive.backup import write_backup
    from sismoteca.archive.database import Database, resolve_location

    # Not `open_archive`, which refuses an archive that awaits its upgrade.
    with Database(resolve_location(state.location)) as database:
        write_backup(database, file)
    log.info("Backed up to %s (%.1f MB).", file, file.stat().st_size / 1e6)


@app.command()
def restore(file: Path) -> None:
    """Make an archive of a backup, in an empty folder or database."""
    from sismoteca.api import operate as operating

    faults = operating.restore(file, state.location)
    log.info("Restored from %s.", file)
    for fault in faults:
        log.warning("warning: %s", fault)
    raise typer.Exit(1 if faults else 0)


@app.command()
def verify(file_format: Format = None, output: Output = None) -> None:
    """Check pages, raw files, fingerprints and releases. Exit status 1 if there are faults."""
    with state.open_archive() as archive:
        faults = archive.verify()
    if len(faults) or file_format or output:
        show_table(faults, file_format, output)
    if len(faults):
        log.warning("Found %d fault%s.", len(faults), "s" if len(faults) > 1 else "")
        raise typer.Exit(1)
    log.info("Found no faults.")


@app.command()
def upgrade(
    backup: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="By default in the archive's folder, or else here."),
    ] = None,
) -> None:
    """Back the archive up, and bring it to this program's format."""
    from sismoteca.api import operate as operating

    operating.upgrade(state.location, backup=backup)


@user.command()
def add(
    name: str,
    own_password: OwnPassword = False,
    timeout: Annotated[int, typer.Option(metavar="S", help="Seconds that a query may take.")] = 60,
    connections: Annotated[int, typer.Option(metavar="N", help="Sessions at one time.")] = 5,
    curator: Annotated[
        bool, typer.Option("--curator", help="Let them sign in to the web view's review too.")
    ] = False,
) -> None:
    """Make a role that reads the views and nothing else, and print its password once."""
    given = _read_password() if own_password else None
    with state.open_archive() as archive:
        made = archive.add_user(
            name, given, timeout_s=timeout, connections=connections, curator=curator
        )
    may = "review" if curator else "read"
    _hand_over(f"{name} can now {may} the archive.", None if own_password else made)


@user.command()
def password(name: str, own_password: OwnPassword = False) -> None:
    """Give a user a new password, and print it once."""
    given = _read_password() if own_password else None
    with state.open_archive() as archive:
        made = archive.set_password(name, given)
    _hand_over(f"{name} has a new password.", None if own_password else made)


@user.command()
def remove(name: str) -> None:
    """Take a user's access away."""
    with state.open_archive() as archive:
        archive.remove_user(name)
    log.info("%s was removed.", name)


@user.command("list")
def list_users(file_format: Format = None, output: Output = None) -> None:
    """List the users and their limits."""
    with state.open_archive() as archive:
        show_table(archive.users(), file_format, output)


def _read_password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    typed = getpass.getpass()
    if getpass.getpass("Again: ") != typed:
        raise SismotecaError("the two passwords differ")
    return typed


def _hand_over(news: str, generated: str | None) -> None:
    log.info("%s%s", news, " The password is shown this once:" if generated else "")
    if generated:
        print(generated)
