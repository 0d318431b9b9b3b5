"""Commands for array surveys."""

import logging
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli.options import Format, Output, Plot, numbers
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_table

app = typer.Typer()
log = logging.getLogger(__name__)


class Method(StrEnum):
    fk = "fk"
    hfk = "hfk"
    spac = "spac"
    active = "active"


@app.command()
def dispersion(
    files: Annotated[list[Path], typer.Argument(help="The sensors' recordings, or SEG-2 shots.")],
    coordinates: Annotated[
        Path | None, typer.Option(help="Rows of station, x and y in metres.")
    ] = None,
    method: Annotated[
        Method, typer.Option(help="For noise: fk, hfk (Capon) or spac. For shots: active.")
    ] = Method.hfk,
    shot_m: Annotated[
        str | None, typer.Option(metavar="X,Y", help="The shots' place, in metres.")
    ] = None,
    band_hz: Annotated[
        str, typer.Option(metavar="LOW,HIGH", help="The frequencies to search, in hertz.")
    ] = "0.5,100",
    window_s: Annotated[float, typer.Option(help="The length of a window of noise.")] = 30.0,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """The Rayleigh-wave dispersion curve of an array, where the array resolves it."""
    from sismoteca.api import survey as surveys

    found = surveys.dispersion(
        files,
        coordinates=coordinates,
        method=method.value,
        shot_m=None if shot_m is None else numbers(shot_m, "--shot-m"),
        band_hz=numbers(band_hz, "--band-hz"),
        window_s=window_s,
    )
    if plot:
        save_figure(found.plot(), plot)
    show_table(found.curve, file_format, output)


@app.command()
def invert(
    curves: Annotated[list[Path], typer.Argument(help="Dispersion curves of one site.")],
    columns: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,NAME,...",
            help="For files whose header gives no units, such as frequency_hz,slowness_s_m.",
        ),
    ] = None,
    layers: Annotated[int, typer.Option(help="Counting the half-space.")] = 4,
    seed: Annotated[int, typer.Option(help="The same seed gives the same profile.")] = 0,
    evaluations: Annotated[int, typer.Option(help="How many grounds the search tries.")] = 20_000,
    poisson: Annotated[
        str, typer.Option(metavar="LOW,HIGH", help="Poisson's ratio; 0.2,0.4 for dry ground.")
    ] = "0.2,0.495",
    reversals: Annotated[
        bool, typer.Option("--reversals", help="Let a layer be slower than the one above.")
    ] = False,
    least_spread: Annotated[
        float, typer.Option(help="The least standard deviation, as a share of the velocity.")
    ] = 0.05,
    station: Annotated[str | None, typer.Option(help="The station that the profile is of.")] = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """A shear-wave profile, and Vs30 with its spread, from dispersion curves."""
    from sismoteca.api import survey as surveys

    inversion = surveys.invert(
        curves,
        columns=None if columns is None else [name.strip() for name in columns.split(",")],
        layers=layers,
        seed=seed,
        evaluations=evaluations,
        poisson=numbers(poisson, "--poisson"),
        reversals=reversals,
        least_spread=least_spread,
    )
    if plot:
        save_figure(inversion.plot(), plot)
    show_table(inversion.profile(station), file_format, output)
    if output and not station:
        log.info("The profile names no station: to ingest it, give --station here.")
