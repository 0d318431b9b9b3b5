"""Commands that hand data to other programs."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import (
    Format,
    Layout,
    ListFormat,
    Measure,
    Output,
    Values,
    ends,
    scenario_values,
)
from sismoteca.cli.show import exit_by, show_table

if TYPE_CHECKING:
    from sismoteca.export.exported import Exported

log = logging.getLogger(__name__)

app = typer.Typer()
export = typer.Typer(
    no_args_is_help=True, help="Write waveforms, events, reports, original files or a model."
)
app.add_typer(export, name="export")

Directory = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Made if need be.")]
# `refresh --on-event` sets the variable.
Event = Annotated[str, typer.Argument(envvar="SISMOTECA_EVENT_ID", help="Its id or an alias.")]


@export.command()
def waveforms(
    output: Directory,
    layout: Layout,
    where: Annotated[
        str | None,
        typer.Option(metavar="SQL", help="On the columns of `records` and `flatfile`."),
    ] = None,
    sql: Annotated[str | None, typer.Option(metavar="QUERY", help="Gives record_id.")] = None,
    raw: Annotated[bool, typer.Option("--raw", help="Calibrated, but not processed.")] = False,
    release: Annotated[str | None, typer.Option(help="The samples that it pinned.")] = None,
    permanent: Annotated[
        bool, typer.Option("--permanent", help="Unfiltered, keeping the permanent displacement.")
    ] = False,
    file_format: ListFormat = None,
) -> None:
    """Write accelerations, by default of every accepted record, and list the files."""
    with state.open_archive() as archive:
        done = archive.export_waveforms(
            output, layout, where, sql=sql, raw=raw, release=release, permanent=permanent
        )
    _finish(done, output, file_format)


@export.command()
def events(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")],
    where: Annotated[str | None, typer.Option(metavar="SQL", help="On `events`.")] = None,
) -> None:
    """Write QuakeML, with every agency's claims and the preferred ones marked."""
    with state.open_archive() as archive:
        log.info("Events written to %s: %d.", output, archive.export_events(output, where))


@export.command()
def report(
    event: Event,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE|DIR", help="An .html file, or a folder.")
    ],
    models: Annotated[
        list[str] | None, typer.Option("--model", help="By default, all published that apply.")
    ] = None,
    language: Annotated[str, typer.Option(help="en or es.")] = "en",
) -> None:
    """Write one earthquake's report: map, motion against models, strongest records and doubts."""
    from sismoteca.web.event_report import export_report

    with state.open_archive() as archive:
        path = export_report(event, output, models=models or (), language=language, archive=archive)
    log.info("Wrote %s.", path)


@export.command()
def shakemap(event: Event, output: Directory, file_format: ListFormat = None) -> None:
    """Write one earthquake and its peaks as the input of ShakeMap 4."""
    with state.open_archive() as archive:
        _finish(archive.export_shakemap(event, output), output, file_format)


@export.command()
def files(
    output: Directory,
    names: Annotated[list[str] | None, typer.Argument(metavar="[NAME|SHA256]...")] = None,
    where: Annotated[str | None, typer.Option(metavar="SQL", help="On `files`.")] = None,
    file_format: ListFormat = None,
) -> None:
    """Write stored files, byte for byte as they came."""
    with state.open_archive() as archive:
        _finish(archive.export_files(output, names or [], where=where), output, file_format)


@export.command()
def model(
    name: Annotated[str, typer.Argument(metavar="MODEL", help="A published model or a fit.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE")],
    layout: Annotated[
        str, typer.Option(help="openquake (classes in FILE.py, else a GMPETable) or coefficients.")
    ],
    tectonic_class: Annotated[
        str | None, typer.Option("--class", help="The table's tectonic class.")
    ] = None,
    vs30: Annotated[float | None, typer.Option(help="The table's Vs30, in m/s.")] = None,
    depth_km: Annotated[float | None, typer.Option(help="The table's hypocentral depth.")] = None,
    values: Values = None,
    distance_column: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="For a model that takes two.")
    ] = None,
    mw_range: Annotated[
        str | None, typer.Option(metavar="LEAST,GREATEST", help="By default 4,9.5.")
    ] = None,
    distance_range_km: Annotated[
        str | None, typer.Option(metavar="LEAST,GREATEST", help="By default 0,1000.")
    ] = None,
    measure: Measure = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse a fit that is unphysical or unresolved.")
    ] = False,
) -> None:
    """Write a model for OpenQuake: as classes, as a table at one site, or as coefficients."""
    from sismoteca.api.model_export import export_model

    written = export_model(
        name,
        output,
        layout,
        scenario_values(values, tectonic_class=tectonic_class, vs30_m_s=vs30, depth_km=depth_km),
        distance_column=distance_column,
        mw_range=ends(mw_range, "--mw-range"),
        distance_range_km=ends(distance_range_km, "--distance-range-km"),
        measure=measure,
        strict=strict,
        archive=state.location,
    )
    log.info("Wrote %s.", " and ".join(map(str, written)))


@app.command()
def columns(
    view: Annotated[str | None, typer.Argument(help="By default, every view.")] = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Print what each column means. Needs no archive."""
    import pyarrow as pa

    from sismoteca.archive.meanings import dictionary_rows

    show_table([pa.Table.from_pylist(dictionary_rows(view))], file_format, output)


def _finish(exported: "Exported", output: Path, file_format: str | None) -> None:
    if not exported.files.empty:
        show_table(exported.files, file_format)
    for refusal in exported.refusals:
        log.warning("refused: %s", refusal)
    count = 0 if exported.files.empty else exported.files["file"].nunique()
    log.info("Files written to %s: %d.", output, count)
    exit_by(exported)
