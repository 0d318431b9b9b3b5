"""The commands under simulate: scenario, calibrate, and those of the finite fault."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from sismoteca.cli import state, targets
from sismoteca.cli.options import (
    Ends,
    Format,
    Layout,
    ListFormat,
    Output,
    Periods,
    Scheduler,
    Values,
    Workers,
    ends,
    names,
    pairs,
    periods_of,
    scenario_values,
)
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

app = typer.Typer(help="Make synthetic records.", no_args_is_help=True)

_COMPARED_MODELS = "bastias2016, montalva2017, bchydro2016, parker2020"

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO.toml")]
Event = Annotated[str, typer.Option(metavar="ID", help="The archive's event, by id or alias.")]
StationFiles = Annotated[
    list[Path] | None,
    typer.Option("--stations", metavar="FILE", help="Any that ingest reads; may be repeated."),
]
StationQuery = Annotated[
    str | None, typer.Option("--sql", help="Or the archive's stations: a query with station_id.")
]
Rows = Annotated[
    str | None, typer.Option(metavar="SQL", help="Only those of the event's rows in flatfile.")
]
Seed = Annotated[int, typer.Option(min=0, help="Of the first realisation; the others count up.")]
Realisations = Annotated[int, typer.Option(min=1)]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="FIELD=VALUE", help="Such as source.stress_drop_bar=300."),
]


def _file(meaning: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar="FILE", help=meaning)


@app.command()
def scenario(
    tectonic_class: Annotated[str, typer.Option("--class", help="interface or intraslab.")],
    mw: Annotated[float, typer.Option(help="Moment magnitude.")],
    distance_km: Annotated[float, typer.Option(help=targets.DISTANCE_HELP)],
    output: targets.OutputFolder,
    depth_km: targets.Depth = None,
    count: Annotated[int, typer.Option(min=1, help="The number of records.")] = 20,
    components: Annotated[
        int, typer.Option(min=1, max=3, help="1 or 2 horizontals; 3 adds the vertical.")
    ] = 1,
    scatter: Annotated[
        bool,
        typer.Option("--scatter", help="With the model's sigma and correlation between periods."),
    ] = False,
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
    file_format: ListFormat = None,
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
        components=components,
        scatter=scatter,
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
    targets.write_set(made, output, layout, file_format)


@app.command()
def calibrate(
    output: Annotated[Path | None, _file("The JSON file to write.", "--output", "-o")] = None,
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
    plot: Annotated[Path | None, _file("Draw the error over magnitude and distance.")] = None,
    check: Annotated[
        str | None, _file("Make none, and print the errors of this one; idini2017 is shipped.")
    ] = None,
    workers: Workers = None,
    file_format: ListFormat = None,
) -> None:
    """Calibrate `simulate scenario` to a model and a site, and print how near it comes."""
    from sismoteca.api import simulate as simulating

    if (output is None) == (check is None):
        raise SismotecaError("give -o FILE to make a calibration, or --check to measure one")
    if check is not None:
        if any((model, classes, vs30, values, mw_range, distance_range_km, depth_range_km)):
            raise SismotecaError("--check takes the model, site and ranges from the calibration")
        found = simulating.calibration_accuracy(
            check, steps=3 if quick else 6, workers=workers, archive=state.location
        )
        show_table(found.table, file_format)
        if plot:
            save_figure(found.plot(), plot)
        return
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
    if plot:
        found = simulating.calibration_accuracy(
            made, steps=3 if quick else 6, workers=workers, archive=state.location
        )
        save_figure(found.plot(), plot)


@app.command("fault")
def fault(
    scenario: ScenarioFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR")],
    stations: StationFiles = None,
    sql: StationQuery = None,
    seed: Seed = 1,
    realisations: Realisations = 1,
    layout: Layout = "at2",
    changes: Changes = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    file_format: ListFormat = None,
) -> None:
    """Write three-component accelerograms of a finite fault at some stations."""
    from sismoteca.api.simulate import simulate_fault

    found = simulate_fault(
        scenario,
        stations or None,
        sql=sql,
        folder=output,
        layout=layout,
        seed=seed,
        realisations=realisations,
        changes=_changes(changes),
        archive=state.location,
        workers=workers,
        scheduler=scheduler,
    )
    show_table(found.table, file_format)
    raise typer.Exit(1 if found.left_out else 0)


@app.command("fault-set")
def fault_set(
    scenarios: Annotated[Path, typer.Argument(metavar="SET.toml")],
    stations: StationFiles = None,
    sql: StationQuery = None,
    periods: Periods = None,
    seed: Seed = 1,
    realisations: Realisations = 1,
    changes: Changes = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="FIELD=A,B,...", help="Such as source.dip_deg=0,45.")
    ] = None,
    maps: Annotated[Path | None, _file("Draw the mean PGA of each scenario.", "--plot-map")] = None,
    models: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            "--models",
            metavar="NAME,...",
            help=f"For --compare and --plot; by default {_COMPARED_MODELS}.",
        ),
    ] = None,
    compare: Annotated[Path | None, _file("Write a table beside the models.")] = None,
    plot: Annotated[Path | None, _file("Draw the set against the models.")] = None,
    records: Annotated[
        Path | None,
        typer.Option("--export", "--records", metavar="DIR", help="Write the accelerograms too."),
    ] = None,
    layout: Layout = "at2",
    workers: Workers = None,
    scheduler: Scheduler = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Print the spectra (by default, PGA) of a set of finite-fault scenarios."""
    from sismoteca.analysis.fault.plots import plot_beside_models, plot_pga_maps
    from sismoteca.api.simulate import simulate_fault_set

    results = simulate_fault_set(
        scenarios,
        stations or None,
        sql=sql,
        periods=(periods_of(periods) or [0]) + [0] * bool(maps),
        seed=seed,
        realisations=realisations,
        changes=_changes(changes),
        sweep={name: _values(text) for name, text in pairs(sweep, "FIELD=A,B,...").items()},
        models=names(*models or [_COMPARED_MODELS]) if compare or plot else (),
        folder=records,
        layout=layout,
        archive=state.location,
        workers=workers,
        scheduler=scheduler,
    )
    show_table(results.spectra, file_format, output)
    if compare and results.comparison is not None:
        show_table(results.comparison, output=compare)
    if plot and results.comparison is not None:
        save_figure(plot_beside_models(results.comparison), plot)
    if maps:
        save_figure(plot_pga_maps(results), maps)
    raise typer.Exit(1 if results.left_out else 0)


@app.command("fault-validate")
def fault_validate(
    scenario: ScenarioFile,
    event: Event,
    periods: Periods = None,
    where: Rows = None,
    seed: Seed = 1,
    realisations: Realisations = 20,
    changes: Changes = None,
    residuals: Annotated[Path | None, _file("Write each station's residuals.")] = None,
    plot: Annotated[Path | None, _file("Draw the goodness-of-fit curves.")] = None,
    traces: Annotated[Path | None, _file("Draw records beside their simulations.")] = None,
    trace_stations: Annotated[
        str, typer.Option(metavar="CODE,CODE,...", help="By default six, from near to far.")
    ] = "",
    workers: Workers = None,
    scheduler: Scheduler = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Print ln(observed / simulated) of an archived event, by component and period."""
    with state.open_archive() as archive:
        found = archive.validate_fault(
            scenario,
            event,
            periods=periods_of(periods),
            where=where,
            seed=seed,
            realisations=realisations,
            changes=_changes(changes),
            workers=workers,
            scheduler=scheduler,
        )
        show_table(found.summary, file_format, output)
        if residuals:
            show_table(found.residuals, output=residuals)
        if plot:
            save_figure(found.plot(), plot)
        if traces:
            save_figure(archive.plot_fault_traces(found, names(trace_stations)), traces)


@app.command("fault-search")
def fault_search(
    scenario: ScenarioFile,
    event: Event,
    vary: Annotated[
        str,
        typer.Option(
            metavar="NAME,...",
            help="Of stress_drop, upper_share, upper_corner, kappa, q, q_exponent.",
        ),
    ] = "stress_drop",
    periods: Periods = None,
    where: Rows = None,
    seed: Seed = 1,
    realisations: Realisations = 3,
    changes: Changes = None,
    save: Annotated[Path | None, _file("Write the best scenario, as TOML.")] = None,
    trials: Annotated[Path | None, _file("Write the misfit of every trial.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Find the stress drop, and optionally a second corner, kappa and Q, that fit an event."""
    from sismoteca.io.writers.output import replacing
    from sismoteca.settings import to_toml

    with state.open_archive() as archive:
        found = archive.search_fault(
            scenario,
            event,
            names(vary),
            periods=periods_of(periods),
            where=where,
            seed=seed,
            realisations=realisations,
            changes=_changes(changes),
            workers=workers,
            scheduler=scheduler,
        )
    show_table(found.parameters, file_format, output)
    if trials:
        show_table(found.trials, output=trials)
    if save:
        best = found.best.scenario
        if best.source.file:  # it was named from the scenario's own folder
            model = (scenario.parent / best.source.file).resolve()
            best = best.changed({"source.file": str(model)})
        with replacing(save) as file:
            file.write(to_toml(best).encode())


def _changes(items: list[str] | None) -> dict[str, Any]:
    return {name: _value(text) for name, text in pairs(items).items()}


def _value(text: str) -> Any:
    """As TOML reads it; a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _values(text: str) -> list[Any]:
    values = _value(f"[{text}]")
    return values if isinstance(values, list) else [_value(name) for name in names(text)]
