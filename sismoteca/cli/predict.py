"""The commands predict and models."""

from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state
from sismoteca.cli.options import Format, Output, Periods, periods_of
from sismoteca.cli.show import show_table

app = typer.Typer()


@app.command()
def predict(
    model: Annotated[
        str, typer.Argument(help="A name that `models` lists, a fit's JSON file, or a stored fit.")
    ],
    scenarios: Annotated[
        Path,
        typer.Option(metavar="FILE", help="CSV, Excel or Parquet, with columns as in `flatfile`."),
    ],
    periods: Periods = None,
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
    from sismoteca.api import predict as predicting

    table = predicting.predict(
        model,
        scenarios,
        periods_of(periods),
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
