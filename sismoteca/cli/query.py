"""Commands that answer questions."""

from contextlib import nullcontext
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Dataset, Format, Output, Periods, TimeStep, Units, numbers
from sismoteca.cli.show import show_table

app = typer.Typer()


class Interpolation(StrEnum):
    sinc = "sinc"
    linear = "linear"


@app.command()
def sql(query: str, file_format: Format = None, output: Output = None) -> None:
    """Run one read-only query on the views."""
    with state.open_archive() as archive:
        show_table(archive._sql_chunks(query), file_format, output)


@app.command()
def flatfile(
    where: Annotated[str | None, typer.Option(metavar="SQL", help="Such as 'mw >= 7'.")] = None,
    component: Annotated[str, typer.Option(help="Of the spectral columns.")] = "rotd50",
    damping: Annotated[float, typer.Option(help="0.02, 0.05, 0.1, 0.2 or 0.3.")] = 0.05,
    periods: Periods = None,
    unusable: Annotated[
        bool, typer.Option("--unusable", help="Serve values beyond the usable band too.")
    ] = False,
    all_rows: Annotated[
        bool, typer.Option("--all-rows", help="Every record, not one per event and site.")
    ] = False,
    layout: Annotated[
        str,
        typer.Option(
            metavar="L",
            help="Whose columns and units: sismoteca, esm, nga, or gem (for GEM's toolkit).",
        ),
    ] = "sismoteca",
    release: Annotated[str | None, typer.Option(metavar="NAME", help="As it froze them.")] = None,
    dataset: Dataset = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Write the flatfile: the view's columns, then PSA in one column per period."""
    from sismoteca.archive.layouts import layout_delimiter, layout_dictionary
    from sismoteca.archive.selection import Selection

    periods_s = numbers(periods, "--periods") if periods else None
    selection = Selection(
        where, component.lower(), damping, periods_s, unusable, all_rows, release, dataset
    )
    layout = layout.lower()
    dictionary, delimiter = layout_dictionary(layout, selection), layout_delimiter(layout)
    with state.open_archive() as archive:
        chunks = archive._flatfile_chunks(selection, layout)
        show_table(chunks, file_format, output, dictionary=dictionary, delimiter=delimiter)


@app.command()
def spectra(
    files: Annotated[
        list[Path] | None, typer.Argument(help="One record's files, and its response.")
    ] = None,
    periods: Periods = None,
    damping: Annotated[str, typer.Option(metavar="D,D,...", help="Fractions.")] = "0.05",
    component: Annotated[
        str | None,
        typer.Option(metavar="C,C,...", help="By default rotd50; h1,h2 if it yields."),
    ] = None,
    interpolation: Annotated[
        Interpolation, typer.Option(help="Between samples; linear is as PEER does.")
    ] = Interpolation.sinc,
    ductility: Annotated[
        float | None,
        typer.Option(metavar="MU", help="Add the strength and displacement at this ductility."),
    ] = None,
    strength_ratio: Annotated[
        float | None,
        typer.Option(metavar="R", help="Or at the elastic peak force divided by this."),
    ] = None,
    hardening: Annotated[float, typer.Option(help="Stiffness after yield, as a fraction.")] = 0.0,
    where: Annotated[
        str | None,
        typer.Option(metavar="SQL", help="In place of files, these records of the archive."),
    ] = None,
    sql: Annotated[str | None, typer.Option(metavar="QUERY", help="Gives record_id.")] = None,
    unusable: Annotated[
        bool, typer.Option("--unusable", help="Give their values beyond the usable band too.")
    ] = False,
    units: Units = None,
    dt: TimeStep = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Elastic or inelastic spectra: of one record's files, unfiltered, or of the archive's."""
    from sismoteca.api import spectra as api
    from sismoteca.motion.periods import NGA_PERIODS_S

    with state.open_archive() if (where or sql) and not files else nullcontext() as archive:
        table = api.spectra(
            files or None,
            periods=numbers(periods, "--periods") if periods else NGA_PERIODS_S,
            damping=numbers(damping, "--damping"),
            component=component.lower().split(",") if component else None,
            interpolation=interpolation.value,
            ductility=ductility,
            strength_ratio=strength_ratio,
            hardening=hardening,
            where=where,
            sql=sql,
            unusable=unusable,
            archive=archive,
            units=units,
            dt=dt,
        )
    show_table(table, file_format, output)
