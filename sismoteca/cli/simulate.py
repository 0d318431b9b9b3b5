"""The commands simulate scenario and simulate calibrate."""

from pathlib import Path
from typing import Annotated

import typer

from sismoteca.cli import state, targets
from sismoteca.cli.options import Ends, Format, Layout, Values, Workers, ends, scenario_values
from sismoteca.cli.show import show_table

app = typer.Typer(help="Make synthetic records.", no_args_is_help=True)


@app.command()
def scenario(
    tectonic_class: Annotated[str, typer.Option("--class", help="interface or intraslab.")],
    mw: Annotated[float, typer.Option(help="Moment magnitude.")],
    distance_km: Annotated[float, typer.Option(help=targets.DISTANCE_HELP)],
    output: targets.OutputFolder,
    depth_km: targets.Depth = None,
    count: Annotated[int, typer.Option(min=1, help="Records, each one horizontal.")] = 20,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 1,
    scale: Annotated[
        bool, typer.Option("--scale", help="Scale the set by one factor, to fit its mean.")
    ] = False,
    match: Annotated[
        bool, typer.Option("--match", help="Match each record to the target with wavelets.")
    ] = False,
    target: targets.TargetFile = None,
    damping: targets.Damping = None,
    model: targets.ModelName = None,
    vs30: targets.Vs30 = None,
    values: Values = None,
    band_s: targets.Band = None,
    tolerance: targets.Tolerance = 0.1,
    calibration: Annotated[
        Path | None, typer.Option(metavar="FILE", help="One that `simulate calibrate` wrote.")
    ] = None,
    layout: Layout = "at2",
    workers: Workers = None,
) -> None:
    """Simulate records for a magnitude and a distance, with records.csv and spectra.png.

    Their mean spectrum is that of Idini et al. 2017 on rock. Another --target, --model or site
    needs --match or --scale, or a --calibration of its own.
    """
    from sismoteca.api.simulate import simulate_scenario

    targets.require_writable(output, layout)
    made = simulate_scenario(
        tectonic_class,
        mw,
        distance_km,
        depth_km,
        count=count,
        seed=seed,
        scale=scale,
        match=match,
        target=target,
        damping=damping,
        model=model,
        values=scenario_values(values, vs30_m_s=vs30),
        band_s=ends(band_s, "--band-s"),
        tolerance=tolerance,
        calibration=calibration,
        workers=workers,
        archive=state.location,
    )
    targets.write_set(made, output, layout)


@app.command()
def calibrate(
    output: Annotated[Path, typer.Option("--output", "-o", help="The JSON file to write.")],
    model: targets.ModelName = None,
    classes: Annotated[
        list[str] | None, typer.Option("--class", help="By default, each that the model covers.")
    ] = None,
    vs30: targets.Vs30 = None,
    values: Values = None,
    mw_range: Ends = None,
    distance_range_km: Ends = None,
    depth_range_km: Ends = None,
    quick: Annotated[bool, typer.Option("--quick", help="A small, rougher calibration.")] = False,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    workers: Workers = None,
    file_format: Format = None,
) -> None:
    """Calibrate `simulate scenario` to a model and a site, and print how near it comes."""
    from sismoteca.api import simulate as simulating

    made = simulating.calibrate(
        model or simulating.DEFAULT_MODEL,
        output,
        classes=classes,
        values=scenario_values(values, vs30_m_s=vs30),
        mw_range=ends(mw_range, "--mw-range"),
        distance_range_km=ends(distance_range_km, "--distance-range-km"),
        depth_range_km=ends(depth_range_km, "--depth-range-km"),
        quick=quick,
        seed=seed,
        workers=workers,
        archive=state.location,
    )
    show_table(made.summary(), file_format)
