"""Commands for citable releases."""

import logging
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Format, Output
from sismoteca.cli.show import show_table

log = logging.getLogger(__name__)
app = typer.Typer(help="Freeze the flatfile, so that it can be cited.", no_args_is_help=True)


@app.command()
def create(
    name: str,
    where: Annotated[str | None, typer.Option(metavar="SQL", help="Only these rows.")] = None,
    title: Annotated[str | None, typer.Option(help="For its citation.")] = None,
    author: Annotated[
        list[str] | None, typer.Option(help="An institution, or 'Family, Given'. Repeat for more.")
    ] = None,
) -> None:
    """Freeze the flatfile with its spectra, events and stations."""
    with state.open_archive() as archive:
        archive.create_release(name, where, title=title, authors=author or ())
        show_table(archive._listed_releases(name))


@app.command("list")
def list_releases(file_format: Format = None, output: Output = None) -> None:
    """List the releases, oldest first."""
    with state.open_archive() as archive:
        show_table(archive._listed_releases(), file_format, output)


@app.command()
def diff(earlier: str, later: str, file_format: Format = None, output: Output = None) -> None:
    """Which records came, went or changed, and why."""
    with state.open_archive() as archive:
        changes = archive.diff_releases(earlier, later)
    show_table(changes, file_format, output)
    counts = ((changes["change"] == each).sum() for each in ("came", "went", "changed"))
    log.info("%d came, %d went, %d changed.", *counts)


@app.command()
def export(
    name: str, output: Annotated[Path, typer.Option("--output", "-o", help="A new folder.")]
) -> None:
    """Write a release's tables, settings, citation file and checksums."""
    with state.open_archive() as archive:
        log.info("Wrote %d files to %s.", len(archive.export_release(name, output)), output)
