"""The command hazard."""

from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Format, Output, Periods, Plot, numbers, periods_of
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_table

app = typer.Typer()

SingleStation = Annotated[
    bool, typer.Option("--single-station", help="Use site.term, and sigma without phi_S2S.")
]
Strict = Annotated[bool, typer.Option("--strict", help="Refuse a fit that fails its examination.")]


@app.command()
def hazard(
    sources: Annotated[Path, typer.Argument(metavar="SOURCES.toml", help="A site and sources.")],
    model: Annotated[
        str | None, typer.Option(help="A published model or a fit, in place of every source's.")
    ] = None,
    return_periods: Annotated[
        str, typer.Option("--return-periods", "--return-period", metavar="YEARS,YEARS,...")
    ] = "475,2475",
    periods: Periods = None,
    component: Annotated[
        str | None,
        typer.Option(help="Convert the models to it; by default their own, or rotd50 if mixed."),
    ] = None,
    single_station: SingleStation = False,
    strict: Strict = False,
    curves: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the hazard curves here.")
    ] = None,
    by_source: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each source's curves here.")
    ] = None,
    disaggregation: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the shares by source, Mw, distance and epsilon."),
    ] = None,
    controlling: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write each level's mean earthquake here.")
    ] = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Print a site's uniform-hazard spectra, and write its curves and their disaggregation."""
    from sismoteca.api import hazard as api

    found = api.hazard(
        sources,
        model,
        return_periods=numbers(return_periods, "--return-periods"),
        periods=periods_of(periods),
        component=component,
        single_station=single_station,
        strict=strict,
        archive=state.location,
    )
    if plot is not None:
        save_figure(found.plot(disaggregation is not None), plot)
    for table, path in ((found.curves, curves), (found.sources, by_source)):
        if path is not None:
            show_table(table, output=path)
    if disaggregation is not None:
        show_table(found.disaggregation, output=disaggregation)
    if controlling is not None:
        show_table(found.controlling, output=controlling)
    show_table(found.spectra, file_format, output)
