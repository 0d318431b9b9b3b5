"""Commands that compare models with observations, and with each other."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from sismoteca.cli import state
from sismoteca.cli.options import (
    Dataset,
    Format,
    Frequencies,
    Measure,
    Output,
    Periods,
    Plot,
    Values,
    frequencies_of,
    numbers,
    pairs,
    periods_of,
)
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

app = typer.Typer()

_MODEL = "A published model, a stored fit or a fit's JSON file."
OneModel = Annotated[str, typer.Argument(help=_MODEL)]
Models = Annotated[
    list[str] | None, typer.Argument(help=f"{_MODEL} By default, all published that apply.")
]
Published = Annotated[
    bool, typer.Option("--published", help="Add all published models that apply.")
]
Folds = Annotated[int, typer.Option(min=2, help="Groups of events to leave out of a fit in turn.")]
Where = Annotated[str | None, typer.Option(metavar="SQL", help="On the flatfile: 'mw >= 7'.")]
Component = Annotated[str | None, typer.Option(help="Of the observations; by default rotd50.")]
Conversion = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="For models of another component; `none` leaves them be."),
]
Release = Annotated[str | None, typer.Option(metavar="NAME", help="As it froze the flatfile.")]
AllRows = Annotated[
    bool, typer.Option("--all-rows", help="Every record, not one per event and site.")
]
Synthetic = Annotated[bool, typer.Option("--synthetic", help="Keep synthetic records.")]
Data = Annotated[
    Path | None, typer.Option(metavar="FILE", help="What `flatfile` wrote, instead of an archive.")
]
Subsets = Annotated[
    list[str] | None, typer.Option(metavar="NAME=SQL", help="Sigmas of these records too.")
]
PerStation = Annotated[
    int, typer.Option(min=1, metavar="N", help="Sigmas of stations with N records or more.")
]


class Between(StrEnum):
    periods = "periods"
    sites = "sites"


@app.command()
def residuals(
    model: OneModel,
    where: Where = None,
    periods: Periods = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    component: Component = None,
    conversion: Conversion = None,
    release: Release = None,
    dataset: Dataset = None,
    all_rows: AllRows = False,
    synthetic: Synthetic = False,
    data: Data = None,
    plot: Plot = None,
    trends: Annotated[
        bool, typer.Option("--trends", help="Give slopes and p-values, not the residuals.")
    ] = False,
    correlations: Annotated[
        Between | None, typer.Option(help="Give their correlations, between periods or sites.")
    ] = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """A model's residuals, split into bias, event, station and remainder."""
    from sismoteca.analysis.ranking.trends import trends as trends_of
    from sismoteca.api import rank as comparing

    wanted = _wanted(where, periods, component, conversion, release, all_rows, synthetic, data)
    wanted |= {"measure": measure, "frequencies": frequencies_of(frequencies), "dataset": dataset}
    if correlations:
        if trends:
            raise SismotecaError("give --trends or --correlations, not both")
        table = comparing.correlations(model, between=correlations.value, **wanted)
        if plot:
            from sismoteca.analysis.ranking.correlation_plots import plot_correlations

            save_figure(plot_correlations(table), plot)
        show_table(table, file_format, output)
        return
    table = comparing.residuals(model, **wanted)
    if plot:
        from sismoteca.analysis.ranking.residual_plots import plot_residuals

        save_figure(plot_residuals(table, table.model[0]), plot)
    show_table(trends_of(table) if trends else table, file_format, output)


@app.command()
def sigmas(
    model: OneModel,
    where: Where = None,
    periods: Periods = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    component: Component = None,
    conversion: Conversion = None,
    release: Release = None,
    dataset: Dataset = None,
    all_rows: AllRows = False,
    synthetic: Synthetic = False,
    data: Data = None,
    subset: Subsets = None,
    min_records_per_station: PerStation = 1,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Bias, tau, phi and single-station sigma of a model's residuals, by period."""
    from sismoteca.api import rank as comparing

    wanted = _wanted(where, periods, component, conversion, release, all_rows, synthetic, data)
    wanted |= {"measure": measure, "frequencies": frequencies_of(frequencies), "dataset": dataset}
    table = comparing.sigmas(
        model,
        subsets=pairs(subset, "NAME=SQL"),
        min_records_per_station=min_records_per_station,
        **wanted,
    )
    show_table(table, file_format, output)


@app.command()
def rank(
    models: Models = None,
    published: Published = False,
    where: Where = None,
    periods: Periods = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    component: Component = None,
    conversion: Conversion = None,
    release: Release = None,
    dataset: Dataset = None,
    all_rows: AllRows = False,
    synthetic: Synthetic = False,
    data: Data = None,
    folds: Folds = 10,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Score models on the same records: LH, LLH and EDR, with weights.

    LLH uses each model's own density, so a wider sigma has a cost. A fitted model is scored on
    events that were left out of its fit, unless its recipe does not reproduce it.
    """
    from sismoteca.api import rank as comparing

    wanted = _wanted(where, periods, component, conversion, release, all_rows, synthetic, data)
    wanted |= {"measure": measure, "frequencies": frequencies_of(frequencies), "dataset": dataset}
    table = comparing.rank(models or (), published=published, folds=folds, **wanted)
    show_table(table, file_format, output)


@app.command()
def trellis(
    models: Models = None,
    published: Published = False,
    tectonic_class: Annotated[str, typer.Option("--class", help="Or intraslab.")] = "interface",
    mw: Annotated[str | None, typer.Option(metavar="M,M,...")] = None,
    distance_km: Annotated[str | None, typer.Option(metavar="R,R,...")] = None,
    depth_km: float | None = None,
    vs30: Annotated[float, typer.Option(help="In m/s.")] = 760,
    periods: Periods = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    component: str = "rotd50",
    conversion: Conversion = None,
    values: Values = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="The values' table; or a picture, as for --plot."),
    ] = None,
) -> None:
    """Compare models against distance, magnitude and period, as a table or a picture."""
    from sismoteca.analysis.ranking.comparison_plots import plot_trellis
    from sismoteca.api import rank as comparing
    from sismoteca.io.writers.tables import FORMATS

    table = comparing.trellis(
        models or (),
        archive=state.location,
        published=published,
        tectonic_class=tectonic_class.lower(),
        mw=numbers(mw, "--mw") if mw else None,
        distance_km=numbers(distance_km, "--distance-km") if distance_km else None,
        depth_km=depth_km,
        vs30_m_s=vs30,
        periods=periods_of(periods),
        measure=measure,
        frequencies=frequencies_of(frequencies),
        component=component.lower(),
        conversion=conversion,
        values={
            name: _number_or_text(value) for name, value in pairs(values, "COLUMN=VALUE").items()
        },
    )
    if output and not file_format and output.suffix.lower().lstrip(".") not in FORMATS:
        save_figure(plot_trellis(table), output)
    elif output or file_format or not plot:
        show_table(table, file_format, output)
    if plot:
        save_figure(plot_trellis(table), plot)


@app.command()
def report(
    output: Annotated[Path, typer.Option("--output", "-o", help="An .html file.")],
    models: Models = None,
    published: Published = False,
    where: Where = None,
    periods: Periods = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    component: Component = None,
    conversion: Conversion = None,
    release: Release = None,
    dataset: Dataset = None,
    all_rows: AllRows = False,
    synthetic: Synthetic = False,
    data: Data = None,
    folds: Folds = 10,
    subset: Subsets = None,
    min_records_per_station: PerStation = 1,
) -> None:
    """Write one page with the data, ranking, coefficients, sigmas, residuals and trellis.

    If the first model is a stored fit, the page is stored with it.
    """
    from sismoteca.api import rank as comparing

    wanted = _wanted(where, periods, component, conversion, release, all_rows, synthetic, data)
    wanted |= {"measure": measure, "frequencies": frequencies_of(frequencies), "dataset": dataset}
    comparing.report(
        models or (),
        output,
        published=published,
        folds=folds,
        subsets=pairs(subset, "NAME=SQL"),
        min_records_per_station=min_records_per_station,
        **wanted,
    )


def _wanted(
    where: str | None,
    periods: str | None,
    component: str | None,
    conversion: str | None,
    release: str | None,
    all_rows: bool,
    synthetic: bool,
    data: Path | None,
) -> dict[str, Any]:
    return {
        "where": where,
        "periods": periods_of(periods),
        "component": component and component.lower(),
        "conversion": conversion,
        "release": release,
        "all_rows": all_rows,
        "synthetic": synthetic,
        "data": data,
        "archive": state.location,
    }


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
