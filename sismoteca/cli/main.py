"""The `sismoteca` command. Modules here import the rest only inside their commands."""

import atexit
import gc
import logging
import os
import sys
from typing import Annotated

import typer

from sismoteca import __version__
from sismoteca.cli import (
    audit,
    convert,
    correct,
    db,
    demo,
    export,
    fit,
    hazard,
    ingest,
    intensity,
    operate,
    plot,
    predict,
    query,
    rank,
    refresh,
    release,
    select,
    serve,
    simulate,
    site,
    state,
    survey,
    target,
)
from sismoteca.cli.groups import ByUser
from sismoteca.errors import SismotecaError

app = typer.Typer(
    cls=ByUser,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for module in (
    demo,
    ingest,
    audit,
    correct,
    query,
    refresh,
    operate,
    predict,
    fit,
    rank,
    hazard,
    convert,
    target,
    select,
    serve,
):
    app.add_typer(module.app)
app.add_typer(export.app)
app.add_typer(release.app, name="release")
app.add_typer(plot.app, name="plot")
app.add_typer(simulate.app, name="simulate")
app.add_typer(intensity.app, name="intensity")
site.app.add_typer(survey.app)
site.app.command()(ingest.weights)
app.add_typer(site.app, name="site")
app.add_typer(db.app, name="db")


def _show_version(asked: bool) -> None:
    if asked:
        print(__version__)
        raise typer.Exit


@app.callback()
def options(
    archive: Annotated[
        str | None,
        typer.Option(
            envvar="SISMOTECA_ARCHIVE",
            metavar="FOLDER|URL",
            help="A folder or a postgresql:// URL.",
        ),
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Only warnings and errors.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """A strong-motion archive on PostgreSQL.

    Results go to standard output, messages to standard error. Exit status 0: done; 1: done in
    part; 2: nothing done.
    """
    state.location = archive
    log = logging.getLogger("sismoteca")
    log.handlers = [logging.StreamHandler()]
    log.propagate = False
    log.setLevel(logging.WARNING if quiet else logging.INFO)


def main() -> None:
    # Arrays here are small and records run side by side, so BLAS threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The collector would scan the libraries' objects over and over, as they load and at exit.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="sismoteca")
    except Exception as error:
        if (cause := _cause(error)) is None:
            logging.getLogger("sismoteca").exception("This is a fault in Sismoteca:")
        else:
            print(f"error: {cause}", file=sys.stderr)
        sys.exit(2)


def _cause(error: Exception) -> str | None:
    """In words, if it lies with the request, the machine or the server and not with us."""
    if isinstance(error, SismotecaError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)

    import psycopg

    original = getattr(error, "orig", error)
    if isinstance(original, psycopg.errors.DataCorrupted | psycopg.errors.IndexCorrupted):
        return f"the archive is damaged: {original.diag.message_primary}. Run `sismoteca verify`"
    if isinstance(original, psycopg.OperationalError | psycopg.errors.InsufficientPrivilege):
        said = original.diag.message_primary or " ".join(str(original).split())
        return f"the database stopped the command: {said}. What was stored before is safe"
    return None
