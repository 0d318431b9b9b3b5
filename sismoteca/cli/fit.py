"""Commands that fit models, and that list the stored fits."""

import logging
import re
import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from sismoteca.cli import state
from sismoteca.cli.options import (
    Dataset,
    Format,
    Frequencies,
    Measure,
    Output,
    Plot,
    TableFormat,
    Workers,
    frequencies_of,
    numbers,
    pairs,
)
from sismoteca.cli.plot import save_figure
from sismoteca.cli.show import show_table
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing

if TYPE_CHECKING:
    from sismoteca.analysis.fitting import Fit

log = logging.getLogger(__name__)
app = typer.Typer()
stored = typer.Typer(help="List, show or remove the stored fits.")
app.add_typer(stored, name="fits")

_WITH_REPEAT = ("repeat", "workers", "plot", "file_format", "output")


class Method(StrEnum):
    ml = "ml"
    reml = "reml"


class Resample(StrEnum):
    event = "event"
    record = "record"


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


FitFormat = Annotated[
    TableFormat | None,
    Option("--format", help="json is the whole fit; the others, a row to a period."),
]


@app.command()
def fit(
    context: typer.Context,
    formula: Annotated[
        str | None, _text("F", "As in lme4: 'log(psa_g) ~ mw + log(rrup_km) + (1|event_id)'.")
    ] = None,
    form: Annotated[str | None, _text("F", "bastias2016, or a non-linear expression.")] = None,
    where: Annotated[str | None, _text("SQL", "Rows of the flatfile; by default all.")] = None,
    sql: Annotated[str | None, _text("QUERY", "The rows; record_id brings spectra.")] = None,
    data: Annotated[Path | None, _text("FILE", "A table: CSV, Excel or Parquet.")] = None,
    method: Annotated[Method, Option(case_sensitive=False, help="Likelihood.")] = Method.reml,
    periods: Annotated[str | None, _text("all|T,T,...", "Of psa_g, in s; 0 is PGA.")] = None,
    measure: Measure = None,
    frequencies: Frequencies = None,
    pool: Annotated[bool, Option("--pool", help="One fit of all periods or frequencies.")] = False,
    release: Annotated[str | None, _text("NAME", "The rows as it froze them.")] = None,
    component: Annotated[str | None, _text("C", "Of psa_g; by default rotd50.")] = None,
    damping: Annotated[float | None, _text("D", "Of psa_g; by default 0.05.")] = None,
    all_rows: Annotated[bool, Option("--all-rows", help="Not one per event and site.")] = False,
    dataset: Dataset = None,
    synthetic: Annotated[bool, Option("--synthetic", help="Take synthetic records too.")] = False,
    start: Annotated[list[str] | None, _text("NAME=VALUE", "Fit it, from this value.")] = None,
    fix: Annotated[list[str] | None, _text("NAME=VALUE", "Hold a coefficient.")] = None,
    free: Annotated[list[str] | None, _text("NAME", "Fit a constant of bastias2016.")] = None,
    fix_table: Annotated[Path | None, _text("FILE", "Hold coefficients, by period_s.")] = None,
    bounds: Annotated[list[str] | None, _text("NAME=LOW,HIGH", "An end may be empty.")] = None,
    prior: Annotated[list[str] | None, _text("NAME=MEAN,SD", "Of a coefficient or sigma.")] = None,
    prior_model: Annotated[str | None, _text("MODEL", "Priors from it: bchydro2016...")] = None,
    weights: Annotated[str | None, _text("COLUMN", "Or an expression; as in lme4.")] = None,
    smooth: Annotated[bool, Option("--smooth", help="Smooth coefficients across periods.")] = False,
    smooth_octaves: Annotated[float, Option(help="The window's standard deviation.")] = 1.0,
    event_column: Annotated[str | None, _text("NAME", "If it is not like event_id.")] = None,
    station_column: Annotated[str | None, _text("NAME", "If it is not like station_id.")] = None,
    min_records_per_event: Annotated[int, Option(min=1, help="At each period.")] = 1,
    min_records_per_station: Annotated[int, Option(min=1, help="At each period.")] = 1,
    outliers: Annotated[bool, Option("--outliers", help="Drop them, by Rosner's test.")] = False,
    bootstrap: Annotated[int, _text("N", "95% intervals from N replicates.")] = 0,
    resample: Annotated[Resample, Option(help="What is drawn.")] = Resample.event,
    stability: Annotated[bool, Option("--stability", help="Refit subsets of each size.")] = False,
    seed: Annotated[int, Option(help="For --bootstrap and --stability.")] = 0,
    name: Annotated[str | None, Option(help="Store the fit in the archive.")] = None,
    replace: Annotated[bool, Option("--replace", help="In place of one of that name.")] = False,
    repeat: Annotated[str | None, _text("NAME", "Fit a stored fit's rows again.")] = None,
    workers: Workers = None,
    plot: Plot = None,
    file_format: FitFormat = None,
    output: Output = None,
) -> None:
    """Fit a mixed-effects model, once or at every period, and write it as JSON.

    The fit is examined, and called unphysical or unresolved if it is. --plot draws the
    coefficients against period, before and after --smooth.
    """
    from sismoteca.analysis.fitting.specification import check_one_source
    from sismoteca.api import fit as fitting

    if output and not output.parent.is_dir():  # before the work, not after it
        raise SismotecaError(f"cannot write {output}: there is no folder {output.parent}")
    if repeat is not None:
        _refuse_other_options(context)
        with state.open_archive() as archive:
            _finish(archive.repeat_fit(repeat, workers=workers), file_format, output, plot)
        return
    settings: dict[str, Any] = {
        "form": form,
        "method": method.value,
        "periods": periods if periods in (None, "all") else numbers(periods or "", "--periods"),
        "component": component and component.lower(),
        "damping": damping,
        "synthetic": synthetic,
        "start": _values(start, "--start"),
        "fix": _values(fix, "--fix"),
        "free": _items(free),
        "measure": measure,
        "frequencies": frequencies_of(frequencies),
        "pool": pool,
        "fix_table": fix_table,
        "bounds": _pairs_of_numbers(bounds, "--bounds", "NAME=LOW,HIGH"),
        "prior": _pairs_of_numbers(prior, "--prior", "NAME=MEAN,SD"),
        "prior_model": prior_model,
        "weights": weights,
        "smooth": smooth,
        "smooth_octaves": smooth_octaves,
        "event_column": event_column,
        "station_column": station_column,
        "min_records_per_event": min_records_per_event,
        "min_records_per_station": min_records_per_station,
        "outliers": outliers,
        "bootstrap": bootstrap,
        "resample": resample.value,
        "stability": stability,
        "seed": seed,
        "workers": workers,
    }
    check_one_source(where, sql, data, release, all_rows, dataset)
    if data is not None and name is None:
        found = fitting.fit(data, formula, **settings)
    else:
        settings |= {"where": where, "sql": sql, "release": release, "all_rows": all_rows}
        settings["dataset"] = dataset
        with state.open_archive() as archive:
            found = archive.fit(formula, data=data, name=name, replace=replace, **settings)
    if name:
        log.info("Stored as %s.", name)
    _finish(found, file_format, output, plot)


@stored.callback(invoke_without_command=True)
def fits(context: typer.Context, file_format: Format = None, output: Output = None) -> None:
    if context.invoked_subcommand is None:
        list_fits(file_format, output)


@stored.command("list")
def list_fits(file_format: Format = None, output: Output = None) -> None:
    """List the stored fits, oldest first."""
    from sismoteca.archive.fits import LISTED_FITS

    with state.open_archive() as archive:
        show_table(archive._sql_chunks(LISTED_FITS), file_format, output)


@stored.command()
def show(name: str, file_format: FitFormat = None, output: Output = None) -> None:
    """Write a stored fit as `fit` did."""
    with state.open_archive() as archive:
        found = archive.stored_fit(name)
    for fault in found.faults:
        log.warning("warning: %s is %s", name, fault)
    _show(found, file_format, output)


@stored.command()
def remove(name: str) -> None:
    """Remove a stored fit, with its rows, residuals and report."""
    with state.open_archive() as archive:
        archive.remove_fit(name)
    log.info("Removed %s.", name)


def _finish(found: "Fit", file_format: str | None, output: Path | None, plot: Path | None) -> None:
    _show(found, file_format, output)
    if plot:
        from sismoteca.analysis.fitting.plots import plot_fit

        save_figure(plot_fit(found), plot)
    if found.failures:
        raise typer.Exit(1)


def _show(found: "Fit", file_format: str | None, output: Path | None) -> None:
    ending = output.suffix.lower().lstrip(".") if output else ""
    if file_format is None and ending in ("csv", "parquet", "xlsx", "xls"):
        show_table(found.table(), None, output)
    elif file_format not in (None, "json"):
        show_table(found.table(), file_format, output)
    elif output:
        with replacing(output) as file:
            file.write(found.to_json().encode())
    elif file_format or not sys.stdout.isatty():
        sys.stdout.write(found.to_json())
    else:
        print(found.summary())
        log.info("-o FILE.json writes the whole fit.")


def _refuse_other_options(context: typer.Context) -> None:
    for key in context.params:
        source = context.get_parameter_source(key)
        if key not in _WITH_REPEAT and source and source.name == "COMMANDLINE":
            raise SismotecaError(
                f"--repeat takes the stored settings: drop --{key.replace('_', '-')}"
            )


def _items(given: list[str] | None) -> list[str]:
    """Between the commas that are in no brackets, as that of pmin(mw, 8) is."""
    return [item.strip() for each in given or () for item in re.split(r",(?![^(]*\))", each)]


def _pairs_of_numbers(given: list[str] | None, option: str, form: str) -> dict[str, Any]:
    found = {}
    for each in given or ():
        name, _, text = each.rpartition("=")
        if not name or len(ends := re.split("[,:]", text)) != 2:
            raise SismotecaError(f"{option} takes {form}, not {each!r}")
        found[name.strip()] = [numbers(end, option)[0] if end.strip() else None for end in ends]
    return found


def _values(given: list[str] | None, option: str) -> dict[str, float]:
    found = pairs(_items(given), "NAME=VALUE")
    return {name: numbers(value, f"{option} {name}=")[0] for name, value in found.items()}
