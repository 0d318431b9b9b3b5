"""The commands select and match, which fit real records to a spectrum."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sismoteca.cli import state, targets
from sismoteca.cli.options import (
    Dataset,
    Ends,
    Format,
    Layout,
    ListFormat,
    Output,
    Plot,
    TimeStep,
    Units,
    Values,
    Workers,
    ends,
    numbers,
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
    component: Annotated[
        str | None,
        typer.Option(help="To compare, srss too; by default the rule's, or rotd50."),
    ] = None,
    suite: Annotated[
        bool | None,
        typer.Option(help="Choose them together, as a rule or a conditional target implies."),
    ] = None,
    mean_above: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Keep the suite's mean above this share of the target."),
    ] = None,
    rule: Annotated[str | None, typer.Option(help="A code's rule: asce7-16 or ec8.")] = None,
    first_mode_s: Annotated[
        str | None, typer.Option(metavar="T,T", help="The structure's periods, for --rule.")
    ] = None,
    scale_range: Annotated[str, typer.Option(metavar="LEAST,GREATEST")] = "0.25,4",
    mw_range: Ends = None,
    distance_range_km: Ends = None,
    per_event: Annotated[
        int | None, typer.Option(min=1, help="At most this many of one earthquake.")
    ] = None,
    where: Annotated[str | None, typer.Option(help="SQL on the columns of `flatfile`.")] = None,
    dataset: Dataset = None,
    synthetic: Annotated[bool, typer.Option("--synthetic", help="Allow made-up motion.")] = False,
    with_waveforms: Annotated[
        bool, typer.Option("--with-waveforms", help="Leave out imported flatfile rows.")
    ] = False,
    doubtful: Annotated[bool, typer.Option("--doubtful", help="Allow doubtful records.")] = False,
    export: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write the scaled records, suite.csv and a report here."),
    ] = None,
    layout: Layout = "at2",
    dt: Annotated[
        float | None, typer.Option("--dt", help="Export them all at this time step, in seconds.")
    ] = None,
    trim: Annotated[bool, typer.Option("--trim", help="Export without the quiet ends.")] = False,
    matched: Annotated[
        bool, typer.Option("--match", help="Export them matched to the target.")
    ] = False,
    tolerance: targets.Tolerance = 0.1,
    workers: Workers = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """List the archive's real records that best fit a spectrum, with their scale factors.

    The spectrum is --target, or a model's for --class, --mw and --distance-km. --class also keeps
    to records of that class. They are ranked one by one, unless a suite is asked for.
    """
    if export is not None:
        targets.require_writable(export, layout)
    elif dt is not None or trim or matched or layout != "at2":
        raise SismotecaError("--layout, --dt, --trim and --match serve only with --export DIR")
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
            dataset=dataset,
            synthetic=synthetic,
            with_waveforms=with_waveforms or export is not None,
            doubtful=doubtful,
            suite=suite,
            mean_above=mean_above,
            rule=rule,
            first_mode_s=None if first_mode_s is None else numbers(first_mode_s, "--first-mode-s"),
        )
        table, partial = selected.table, len(selected.table) < count
        if export is not None:
            files = selected.write(
                export,
                layout,
                dt_s=dt,
                trim=trim,
                match=matched,
                tolerance=tolerance,
                workers=workers,
            )
            if matched:
                partial |= files["converged"].isin([False]).any()
            else:
                scales = files.groupby("record_id")["scale"].first()
                table = table.assign(scale=table["record_id"].map(scales))
    if plot is not None:
        save_figure(selected.plot(), plot)
    show_table(table, file_format, output)
    raise typer.Exit(int(partial))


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
    file_format: ListFormat = None,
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
    targets.write_set(made, output, layout, file_format)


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
