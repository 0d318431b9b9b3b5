"""The commands predict and models."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from sismoteca.cli import state, targets
from sismoteca.cli.options import (
    Format,
    Frequencies,
    Measure,
    Output,
    Periods,
    Values,
    frequencies_of,
    periods_of,
    scenario_values,
)
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

app = typer.Typer()


@app.command()
def predict(
    model: Annotated[
        str, typer.Argument(help="A name that `models` lists, a fit's JSON file, or a stored fit.")
    ],
    scenarios: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="CSV, Excel or Parquet, with columns as in `flatfile`."),
    ] = None,
    tectonic_class: Annotated[
        str | None, typer.Option("--class", help="Of one scenario, in place of a file.")
    ] = None,
    mw: float | None = None,
    distance_km: Annotated[float | None, typer.Option(help=targets.DISTANCE_HELP)] = None,
    depth_km: targets.Depth = None,
    vs30: targets.Vs30 = None,
    values: Values = None,
    periods: Periods = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    component: Annotated[
        str | None, typer.Option(metavar="C", help="Convert to it; by default, the model's own.")
    ] = None,
    conversion: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="As `convert list` has it; by default one with the pair."
        ),
    ] = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Give a model's median and sigmas for each scenario and period.

    Sigmas are in natural logarithms. Without --periods, at the model's own. Only a stored fit
    or conversion needs an archive.
    """
    from sismoteca.analysis.prediction import one_scenario
    from sismoteca.api import predict as predicting

    site, given = scenario_values(values, vs30_m_s=vs30), cast(Any, scenarios)
    if scenarios is not None:
        if site or any(each is not None for each in (tectonic_class, mw, distance_km, depth_km)):
            raise SismotecaError("give --scenarios or the options of one scenario, not both")
    elif tectonic_class is None or mw is None or distance_km is None:
        raise SismotecaError("give --scenarios FILE, or --class, --mw and --distance-km")
    else:
        given = one_scenario(tectonic_class, mw, distance_km, depth_km, site)
    table = predicting.predict(
        model,
        given,
        periods_of(periods),
        measure=measure,
        frequencies=frequencies_of(frequencies),
        component=component,
        conversion=conversion,
        archive=state.location,
    )
    show_table(table, file_format, output)


@app.command()
def models(file_format: Format = None, output: Output = None) -> None:
    """List the published ground-motion models."""
    from sismoteca.api import predict as predicting

    show_table(predicting.models(), file_format, output)
