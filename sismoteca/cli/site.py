"""Commands that characterise a site from its recordings."""

from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli.options import Output, Plot, TableFormat, TimeStep, ends
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_json, show_table

app = typer.Typer(help="Characterise sites.", no_args_is_help=True)


@app.command()
def hvsr(
    files: Annotated[
        list[Path], typer.Argument(help="Three components of noise, and their responses if any.")
    ],
    station: Annotated[
        str | None, typer.Option(help="CODE or NET.CODE: one of several, or a name for the result.")
    ] = None,
    sensor: Annotated[str | None, typer.Option(help="One of several: HH, or 00.HH.")] = None,
    window_s: Annotated[float, typer.Option(help="Length of each window.")] = 60.0,
    min_hz: Annotated[float, typer.Option(help="Where the curve starts.")] = 0.2,
    max_hz: Annotated[float, typer.Option(help="Where the curve ends.")] = 25.0,
    band_hz: Annotated[
        str | None, typer.Option(metavar="LOW,HIGH", help="In place of --min-hz and --max-hz.")
    ] = None,
    bandwidth: Annotated[float, typer.Option(help="Of the Konno-Ohmachi smoothing.")] = 40.0,
    reject_transients: Annotated[
        bool, typer.Option("--reject-transients", help="Leave out windows with a burst.")
    ] = False,
    dt: TimeStep = None,
    plot: Plot = None,
    file_format: Annotated[
        TableFormat | None,
        typer.Option("--format", help="json (the default) has it all; the others, the curve."),
    ] = None,
    output: Output = None,
) -> None:
    """H/V of ambient noise: f0, the curve and the SESAME checks, as JSON that `ingest` reads."""
    from sismoteca.api import site as sites

    min_hz, max_hz = ends(band_hz, "--band-hz") or (min_hz, max_hz)
    result = sites.hvsr(
        files,
        station=station,
        sensor=sensor,
        window_s=window_s,
        min_hz=min_hz,
        max_hz=max_hz,
        bandwidth=bandwidth,
        reject_transients=reject_transients,
        dt=dt,
    )
    if plot:
        from sismoteca.motion.site.plots import plot_hv

        label = f"ambient noise, {result['windows']['used']} windows"
        title = f"{result['network']}.{result['station']}".strip(".")
        curve = result["curve"] | {"label": label, "f0_hz": result["f0_hz"]}
        save_figure(plot_hv([curve], title), plot)
    ending = output.suffix.lower().lstrip(".") if output else ""
    chosen = file_format or (ending if ending in list(TableFormat) else "json")
    if chosen == "json":
        show_json(result, output)
    else:
        import pandas as pd

        show_table(pd.DataFrame(result["curve"], dtype=float), chosen, output)
