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

_MOST_SUMMARISED = 8


@app.command()
def create(
    name: str,
    where: Annotated[str | None, typer.Option(metavar="SQL", help="Only these rows.")] = None,
    title: Annotated[str | None, typer.Option(help="For its citation.")] = None,
    author: Annotated[
        list[str] | None, typer.Option(help="An institution, or 'Family, Given'. Repeat for more.")
    ] = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Freeze the flatfile with its spectra, events and stations."""
    with state.open_archive() as archive:
        archive.create_release(name, where, title=title, authors=author or ())
        show_table(archive._listed_releases(name), file_format, output)


@app.command("list")
def list_releases(file_format: Format = None, output: Output = None) -> None:
    """List the releases, oldest first."""
    with state.open_archive() as archive:
        show_table(archive._listed_releases(), file_format, output)


@app.command()
def diff(
    earlier: str,
    later: str,
    summary: Annotated[
        bool, typer.Option("--summary", help="Only the counts by earthquake, station and cause.")
    ] = False,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Which records came, went or changed, and why. It opens with a summary."""
    with state.open_archive() as archive:
        counts = archive.diff_releases(earlier, later, summary=True)
        table = counts if summary else archive.diff_releases(earlier, later)
    kinds = ["came", "went", "changed"]
    log.info("%d came, %d went, %d changed.", *counts[counts["by"] == "station"][kinds].sum())
    for by, rows in () if summary else counts.groupby("by", sort=False):
        log.info("By %s:", by)
        for row in rows.head(_MOST_SUMMARISED).to_dict("records"):
            said = ", ".join(f"{row[kind]} {kind}" for kind in kinds if row[kind])
            log.info("  %s: %s", row["name"], said)
        if len(rows) > _MOST_SUMMARISED:
            log.info("  and %d more, which --summary lists", len(rows) - _MOST_SUMMARISED)
    show_table(table, file_format, output)


@app.command()
def export(
    name: str, output: Annotated[Path, typer.Option("--output", "-o", help="A new folder.")]
) -> None:
    """Write a release's tables, settings, citation file and checksums."""
    with state.open_archive() as archive:
        log.info("Wrote %d files to %s.", len(archive.export_release(name, output)), output)
