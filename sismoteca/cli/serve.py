"""The command serve."""

import os
import secrets
import sys
from typing import Annotated

import typer

from sismoteca.cli import state

app = typer.Typer()

SECRET_VARIABLE = "SISMOTECA_REVIEW_SECRET"


@app.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A name by which visitors reach it. May be repeated."),
    ] = None,
    review: Annotated[
        bool,
        typer.Option(
            "--review",
            help="Let curators (see `user add`) and whoever has the shared secret correct records. "
            f"It is {SECRET_VARIABLE}, or else made up and printed.",
        ),
    ] = False,
) -> None:
    """Show the archive in a browser; read-only unless --review is given."""
    from sismoteca.web.app import create_app
    from sismoteca.web.server import address_of, listen, run, warm_up

    given = os.environ.get(SECRET_VARIABLE)
    secret = (given or secrets.token_urlsafe(18)) if review else None
    with state.open_archive() as archive, listen(host, port) as listener:
        site = create_app(archive, secret=secret, hosts=[host, *(allow_host or [])])
        warm_up(reviewing=review)
        print(f"Serving {address_of(listener)} (Ctrl-C stops it)", file=sys.stderr)
        if secret and not given:
            print(f"The secret for /review is {secret}", file=sys.stderr)
        run(site, listener)
