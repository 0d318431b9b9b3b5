"""The command target."""

from pathlib import Path
from typing import Annotated, Any

import typer

from sismoteca.cli import state, targets
from sismoteca.cli.hazard import SingleStation, Strict
from sismoteca.cli.options import (
    Format,
    Output,
    Periods,
    Plot,
    Values,
    periods_of,
    scenario_values,
)
from sismoteca.cli.plot import save_figure
from sismoteca.cli.select import Class, Distance, Magnitude
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError

app = typer.Typer()

# For each kind of target: the options that it needs, and those that it takes besides.
_KINDS = {
    "a code": ("code zone soil", "category damping vertical component"),
    "a hazard study": (
        "hazard return_period",
        "conditioning_period_s correlation model component single_station strict",
    ),
    "a scenario": ("tectonic_class mw distance_km", "depth_km model vs30 values component"),
}


@app.command()
def target(
    context: typer.Context,
    code: Annotated[
        str | None, typer.Option(help="nch433, nch2369:2003, nch2369:2025 or nch2745.")
    ] = None,
    zone: Annotated[int | None, typer.Option(help="The code's seismic zone: 1, 2 or 3.")] = None,
    soil: Annotated[str | None, typer.Option(help="The code's class: A to E, or I to IV.")] = None,
    category: Annotated[
        str | None, typer.Option(help="For the code's importance factor; by default that is 1.")
    ] = None,
    damping: Annotated[float | None, typer.Option(help="Of a code's spectrum; 0.05.")] = None,
    vertical: Annotated[
        bool, typer.Option("--vertical", help="The code's vertical spectrum.")
    ] = False,
    hazard: Annotated[
        Path | None, typer.Option(metavar="SOURCES.toml", help="A study, as `hazard` takes it.")
    ] = None,
    return_period: Annotated[float | None, typer.Option(metavar="YEARS")] = None,
    conditioning_period_s: Annotated[
        float | None,
        typer.Option(metavar="T", help="Give the conditional spectrum at this period."),
    ] = None,
    correlation: Annotated[
        str | None, typer.Option(help="candia2020, the default, or baker_jayaram2008.")
    ] = None,
    single_station: SingleStation = False,
    strict: Strict = False,
    tectonic_class: Class = None,
    mw: Magnitude = None,
    distance_km: Distance = None,
    depth_km: targets.Depth = None,
    model: Annotated[
        str | None,
        typer.Option(help="A published model or a fit; by default the study's, or idini2017."),
    ] = None,
    vs30: targets.Vs30 = None,
    values: Values = None,
    component: Annotated[str | None, typer.Option(help="Convert the models to it.")] = None,
    periods: Periods = None,
    plot: Plot = None,
    file_format: Format = None,
    output: Output = None,
) -> None:
    """Print a spectrum that select, match and simulate take as --target.

    It is a design code's (--code, --zone, --soil), a hazard study's (--hazard, --return-period)
    or a model's median for a scenario (--class, --mw, --distance-km).
    """
    from sismoteca.api import target as api

    _require_one_kind(context)
    shared: dict[str, Any] = {"periods": periods_of(periods)}
    if code is not None:
        assert zone is not None and soil is not None
        if component not in (None, "vertical"):
            raise SismotecaError("a code's spectrum names no component: give --component to select")
        vertical |= component == "vertical"
        found = api.code_target(
            code, zone, soil, category=category, damping=damping, vertical=vertical, **shared
        )
    else:
        shared |= {"component": component, "archive": state.location}
        named = {"model": model, "correlation": correlation}
        shared |= {name: value for name, value in named.items() if value}
        if hazard is not None:
            assert return_period is not None
            if correlation and conditioning_period_s is None:
                raise SismotecaError("--correlation serves only with --conditioning-period-s")
            found = api.hazard_target(
                hazard,
                return_period,
                conditioning_period_s=conditioning_period_s,
                single_station=single_station,
                strict=strict,
                **shared,
            )
        else:
            assert tectonic_class is not None and mw is not None and distance_km is not None
            site = scenario_values(values, vs30_m_s=vs30)
            found = api.scenario_target(
                tectonic_class, mw, distance_km, depth_km, values=site, **shared
            )
    if plot is not None:
        from sismoteca.analysis.targets.plots import plot_target

        save_figure(plot_target(found), plot)
    show_table(found.table, file_format, output)


def _require_one_kind(context: typer.Context) -> None:
    """An option that would be passed over is refused."""
    flags = {each.name: each.opts[0] for each in context.command.params}
    of_kinds = " ".join(names for both in _KINDS.values() for names in both).split()
    given = [
        name
        for name, value in context.params.items()
        if name in of_kinds and value is not False and value not in (None, (), [])
    ]
    for kind, (needed, besides) in _KINDS.items():
        if needed.split()[0] not in given:
            continue
        if lacking := [flags[name] for name in needed.split() if name not in given]:
            raise SismotecaError(f"the spectrum of {kind} needs {' and '.join(lacking)}")
        if extra := [flags[name] for name in given if name not in f"{needed} {besides}".split()]:
            raise SismotecaError(f"the spectrum of {kind} takes no {' or '.join(extra)}")
        return
    raise SismotecaError("give --code, --hazard, or --class with --mw and --distance-km")
