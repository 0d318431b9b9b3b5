"""Commands that fill an archive."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sismoteca.cli import state
from sismoteca.cli.file_flags import with_file_flags
from sismoteca.cli.options import Format, Output, Scheduler, Workers
from sismoteca.cli.show import exit_by, show_report, show_table
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.api.archive import Archive
    from sismoteca.archive.runs import Report

log = logging.getLogger(__name__)
app = typer.Typer()


class Settings(StrEnum):
    recipe = "recipe"
    region = "region"


@app.command()
def init(
    location: Annotated[str | None, typer.Argument(help="In place of --archive.")] = None,
) -> None:
    """Create an archive in a new folder or an empty database."""
    from sismoteca.api import archive

    archive.init(location or state.location).close()
    log.info("The archive is ready. Next: sismoteca ingest PATH")


@app.command()
@with_file_flags
def ingest(
    paths: Annotated[list[Path], typer.Argument(help="Files, folders and zips.", readable=False)],
    flags: dict[str, Any],
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how each file is understood, and store nothing.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Store records, responses, tables, flatfiles and intensities; derive what became stale.

    Files are known by content. A known file takes any new flags; an empty flag is withdrawn.
    """
    if dry_run:
        from sismoteca.api import archive as api

        show_table(notes := api.dry_run(paths, **flags), file_format, output)
        kinds = set(notes["kind"])
        raise typer.Exit(0 if "refused" not in kinds else 1 if "holds" in kinds else 2)
    if file_format or output:
        raise SismotecaError("--format and -o go with --dry-run; a file is known by its content")
    with state.open_archive() as archive:
        report = archive.ingest(paths, workers=workers, scheduler=scheduler, **flags)
        summarise(archive, report)
    exit_by(report)


@app.command()
def process(
    recipe: Annotated[Path | None, typer.Option(help="A TOML recipe to use from now on.")] = None,
    region: Annotated[Path | None, typer.Option(help="Regional rules to use from now on.")] = None,
    everything: Annotated[
        bool, typer.Option("--everything", help="Check every fingerprint, to find what is stale.")
    ] = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Recompute what is stale, and nothing more."""
    with state.open_archive() as archive:
        report = archive.process(
            recipe=recipe,
            region=region,
            everything=everything,
            workers=workers,
            scheduler=scheduler,
        )
        summarise(archive, report)
    exit_by(report)


@app.command()
def settings(which: Settings) -> None:
    """Print the recipe or the regional rules as TOML, to edit and give to `process`."""
    with state.open_archive() as archive:
        print(archive.settings(which.value), end="")


def weights(
    adopt: Annotated[bool, typer.Option("--adopt", help="Use them from now on.")] = False,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Refit the weights of the Vs30 proxies on the archive's measured sites."""
    with state.open_archive() as archive:
        show_table(archive.refit_proxy_weights(adopt=adopt), file_format, output)


def summarise(archive: "Archive", report: "Report") -> None:
    show_report(report)
    if (report.files_stored or report.files_updated) and (n := archive._waiting_intensities()):
        log.info(
            'Sets of intensities without their earthquake: %d. Why: sismoteca sql "SELECT * FROM '
            'intensity_sets WHERE reason IS NOT NULL"',
            n,
        )
    if not report.records_changed:
        return
    counts = archive._record_counts()
    log.info("Records: %s.", ", ".join(f"{count} {status}" for status, count in counts.items()))
    if counts.keys() - {"accepted"}:
        log.info(
            'Why: sismoteca sql "SELECT station, reason FROM records WHERE reason IS NOT NULL"'
        )
