"""The commands select and match, which fit real records to a spectrum."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli import state, targets
from sismoteca.cli.options import (
    Ends,
    Format,
    Layout,
    Output,
    Plot,
    TimeStep,
    Units,
    Values,
    Workers,
    ends,
    scenario_values,
)
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.motion.matching.target import Target

app = typer.Typer()

Class = Annotated[str | None, typer.Option("--class", help="interface or intraslab.")]
Magnitude = Annotated[float | None, typer.Option(help="Of the scenario whose spectrum to fit.")]
Distance = Annotated[float | None, typer.Option(help=targets.DISTANCE_HELP)]


@app.command()
def select(
    target: targets.TargetFile = None,
    damping: targets.Damping = None,
    tectonic_class: Class = None,
    mw: Magnitude = None,
    distance_km: Distance = None,
    depth_km: targets.Depth = None,
    model: targets.ModelName = None,
    vs30: targets.Vs30 = None,
    values: Values = None,
    count: Annotated[int, typer.Option(min=1)] = 11,
    band_s: targets.Band = None,
    component: str = "rotd50",
    scale_range: Annotated[str, typer.Option(metavar="LEAST,GREATEST")] = "0.25,4",
    mw_range: Ends = None,
    distance_range_km: Ends = None,
    per_event: Annotated[
        int | None, typer.Option(min=1, help="At most this many of one earthquake.")
    ] = None,
    where: Annotated[str | None, typer.Option(help="SQL on the columns of `flatfile`.")] = None,
    synthetic: Annotated[bool, typer.Option("--synthetic", help="Allow made-up motion.")] = False,
    with_waveforms: Annotated[
        bool, typer.Option("--with-waveforms", help="Leave out imported flatfile rows.")
    ] = False,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """List the archive's real records that best fit a spectrum, with their scale factors.

    The spectrum is --target, or a model's for --class, --mw and --distance-km. --class also keeps
    to records of that class.
    """
    scenario = tectonic_class, mw, distance_km, depth_km
    spectrum = _target(target, damping, scenario, model, scenario_values(values, vs30_m_s=vs30))
    with state.open_archive() as archive:
        selected = archive.select(
            spectrum,
            count=count,
            band_s=ends(band_s, "--band-s"),
            component=component,
            scale_range=ends(scale_range, "--scale-range"),
            mw_range=ends(mw_range, "--mw-range"),
            distance_range_km=ends(distance_range_km, "--distance-range-km"),
            tectonic_class=tectonic_class,
            per_event=per_event,
            where=where,
            synthetic=synthetic,
            with_waveforms=with_waveforms,
        )
    if plot is not None:
        save_figure(selected.plot(), plot)
    show_table(selected.table, file_format, output)
    raise typer.Exit(int(len(selected.table) < count))


@app.command()
def match(
    output: targets.OutputFolder,
    files: Annotated[
        list[Path] | None, typer.Argument(help="The components of one record; no archive.")
    ] = None,
    records: Annotated[
        list[str] | None,
        typer.Option("--record", metavar="ID", help="Of the archive instead. Repeatable."),
    ] = None,
    target: targets.TargetFile = None,
    damping: targets.Damping = None,
    tectonic_class: Class = None,
    mw: Magnitude = None,
    distance_km: Distance = None,
    depth_km: targets.Depth = None,
    model: targets.ModelName = None,
    vs30: targets.Vs30 = None,
    values: Values = None,
    band_s: targets.Band = None,
    tolerance: targets.Tolerance = 0.1,
    layout: Layout = "at2",
    units: Units = None,
    dt: TimeStep = None,
    workers: Workers = None,
) -> None:
    """Match the horizontals of real records to a spectrum, by scaling and adding wavelets.

    The spectrum is --target, or a model's for --class, --mw and --distance-km.
    """
    from sismoteca.api.match import match_files
    from sismoteca.motion.matching.target import BAND_S

    if bool(files) == bool(records):
        raise SismotecaError("give one record's files, or else --record ID")
    targets.require_writable(output, layout)
    scenario = tectonic_class, mw, distance_km, depth_km
    spectrum = _target(target, damping, scenario, model, scenario_values(values, vs30_m_s=vs30))
    band = ends(band_s, "--band-s") or BAND_S
    if files:
        made = match_files(files, spectrum, band_s=band, tolerance=tolerance, units=units, dt=dt)
    else:
        with state.open_archive() as archive:
            made = archive.match(
                records or [], spectrum, band_s=band, tolerance=tolerance, workers=workers
            )
    targets.write_set(made, output, layout)


def _target(
    file: Path | None,
    damping: float | None,
    scenario: tuple[str | None, float | None, float | None, float | None],
    model: str | None,
    values: dict[str, float | str],
) -> "Target":
    from sismoteca.analysis.targets.scenario import DEFAULT_MODEL
    from sismoteca.analysis.targets.tables import read_target
    from sismoteca.api.target import scenario_target

    tectonic_class, mw, distance_km, depth_km = scenario
    if file is not None:
        if model or values or any(each is not None for each in scenario[1:]):
            raise SismotecaError("give --target, or a model's scenario and site, not both")
        return read_target(file, damping)
    if tectonic_class is None or mw is None or distance_km is None:
        raise SismotecaError("give --target FILE, or --class, --mw and --distance-km")
    if damping not in (None, 0.05):
        raise SismotecaError("a model's spectrum is at 5% damping: give a --target for another")
    return scenario_target(
        tectonic_class,
        mw,
        distance_km,
        depth_km,
        model=model or DEFAULT_MODEL,
        values=values,
        archive=state.location,
    )
