"""Commands for the embedded server."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)
app = typer.Typer(help="Keep the embedded server running for other clients.", no_args_is_help=True)

_STOPPED = {
    "stopped": "The server has stopped.",
    "in use": "The server will stop when the commands that use it have finished.",
    "not running": "The server was not running.",
}


@app.command()
def start(
    listen: Annotated[
        str | None,
        typer.Option(
            "--listen", "--host", metavar="ADDRESS", help="Also take TCP connections there."
        ),
    ] = None,
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="The TCP port.")] = None,
) -> None:
    """Start the server, keep it running until `db stop`, and print its URL."""
    from sismoteca.archive import embedded

    print(embedded.hold(_folder(), listen=listen, port=port))


@app.command()
def stop() -> None:
    """Let the server stop."""
    from sismoteca.archive import embedded

    log.info("%s", _STOPPED[embedded.stop(_folder())])


@app.command()
def url() -> None:
    """Print the URL for psql, pandas or R."""
    from sismoteca.archive import embedded

    folder = _folder()
    if (running := embedded.running_url(folder)) is None:
        log.warning("The server is not running: `sismoteca db start` makes this URL work.")
        with embedded.attach(folder) as lease:
            running = lease.url
    print(running)


def _folder() -> Path:
    from sismoteca.archive.database import is_url, require_cluster, resolve_location

    location = resolve_location(state.location)
    if is_url(location):
        raise SismotecaError("`db` is for an archive in a folder; this one is on your own server")
    return require_cluster(Path(location).expanduser().absolute())
