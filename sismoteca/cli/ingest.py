"""Commands that fill an archive."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Format, Output, Scheduler, TimeStep, Units, Workers, pairs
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


class Grid(StrEnum):
    slab = "slab"
    dem = "dem"


class DateOrder(StrEnum):
    dmy = "dmy"
    mdy = "mdy"


@app.command()
def init(
    location: Annotated[str | None, typer.Argument(help="In place of --archive.")] = None,
) -> None:
    """Create an archive in a new folder or an empty database."""
    from sismoteca.api import archive

    archive.init(location or state.location).close()
    log.info("The archive is ready. Next: sismoteca ingest PATH")


@app.command()
def ingest(
    paths: Annotated[list[Path], typer.Argument(help="Files, folders and zips.", readable=False)],
    units: Units = None,
    event: Annotated[
        str | None, typer.Option(metavar="ID", help="The files' earthquake: an id or an alias.")
    ] = None,
    station: Annotated[
        str | None, typer.Option(metavar="ID", help="The records' station: an id, STA or NET.STA.")
    ] = None,
    mapping: Annotated[
        list[str] | None,
        typer.Option("--map", metavar="FIELD=COLUMN", help="What a table's column holds."),
    ] = None,
    agency: Annotated[
        str | None, typer.Option(help="Whose catalogue it is, if it does not say.")
    ] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="For dates like 03/04/2014.")] = None,
    dt: TimeStep = None,
    dataset: Annotated[str | None, typer.Option(help="A flatfile's name in the archive.")] = None,
    component: Annotated[
        str | None, typer.Option(help="Of a flatfile's measures, if it does not say.")
    ] = None,
    grid: Annotated[Grid | None, typer.Option(help="What a grid holds, if it is unclear.")] = None,
    scale: Annotated[
        str | None,
        typer.Option(help="Of intensities that do not say: mmi, msk64, ems98, mcs, esi2007."),
    ] = None,
    time_zone: Annotated[
        str | None,
        typer.Option(help="Of a table's times that name none: America/Santiago, UTC-3 or UTC."),
    ] = None,
    utm_zone: Annotated[
        str | None, typer.Option(help="Of a table's northings and eastings on WGS84, such as 19S.")
    ] = None,
    damping: Annotated[
        float | None, typer.Option(help="Of a flatfile's spectra, if it does not say: 0.05.")
    ] = None,
    response_units: Annotated[
        str | None,
        typer.Option(help="Gains are counts per this, whatever their labels: m/s2, or HN=m/s2."),
    ] = None,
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
    flags: dict[str, Any] = {"units": units, "event": event, "station": station, "agency": agency}
    flags |= {"map": pairs(mapping, "FIELD=COLUMN"), "date_order": date_order, "dt": dt}
    flags |= {"dataset": dataset, "component": component, "grid": grid, "scale": scale}
    flags |= {"time_zone": time_zone, "utm_zone": utm_zone, "damping": damping}
    flags |= {"response_units": response_units}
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
