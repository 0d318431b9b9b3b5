"""A whole fit: one regression, or one for each period on the records usable there."""

import logging
import re
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.constraints import check_table
from sismoteca.analysis.fitting.examination import examined
from sismoteca.analysis.fitting.forms import read_form
from sismoteca.analysis.fitting.one_period import Job, Map, fit_period
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.rows import (
    Spectra,
    at_period,
    is_wanted,
    named_columns,
    periods_of,
    repeated_record,
    spectra_of,
    with_periods,
    with_sites,
    within_usable_band,
)
from sismoteca.analysis.fitting.smoothing import Held, smoothed
from sismoteca.analysis.fitting.specification import BASTIAS, FitData, Specification
from sismoteca.analysis.models.measures import EAS, PSA, Measure
from sismoteca.analysis.models.scenarios import numbers
from sismoteca.analysis.regression.expressions import require_columns
from sismoteca.errors import SismotecaError
from sismoteca.parallel import ordered_map

log = logging.getLogger(__name__)

Outcome = tuple[PeriodFit, list[str]] | str  # or why there is none

_WORTH_A_POOL_S = 6.0  # starting the workers takes a few seconds


def fit_in_parallel(
    rows: pd.DataFrame, specification: Specification, source: FitData, workers: int | None
) -> Fit:
    with ordered_map(workers, worth_a_pool=2) as in_parallel:
        found = fit_rows(rows, specification, source, in_parallel)
    for fault in found.faults:
        log.warning("warning: the fit is %s", fault)
    for failure in found.failures:
        log.warning("not fitted %s", failure)
    for note in sorted(found.notes, key=len):
        log.warning("note: %s", note)
    return found


def fit_rows(
    rows: pd.DataFrame, specification: Specification, source: FitData | None = None, map: Map = map
) -> Fit:
    """`map` may share periods, or a single fit's replicates, among processes."""
    source = source or FitData()
    if rows.empty:
        raise SismotecaError("there are no rows to fit: the selection is empty")
    rows = with_sites(rows.rename(columns=str))
    if specification.formula:  # while every column is there to suggest
        require_columns(rows, sorted(named_columns(specification) - {PSA.column, EAS.column}))
    # The archive masks its own values.
    rows, masked = (
        (rows, [])
        if source.kind in ("selection", "query")
        else within_usable_band(rows, specification)
    )
    given = rows = kept_columns(rows, specification)
    form = read_form(specification, list(rows.columns))
    spectra = spectra_of(specification, form, rows)
    named = named_columns(specification)
    is_spectral = any(map(PSA.period_of, named)) and not named & {"component", "damping"}
    if spectra or is_spectral:
        source = _described(source, rows)
    rows, notes = _real(rows, specification, bool(spectra) or source.kind == "selection")
    record_ids = (
        rows["record_id"].dropna().astype(str).unique().tolist() if "record_id" in rows else []
    )
    fit = Fit(specification, source, [], notes + masked, rows=given, record_ids=record_ids)
    if form.station == "station_id" and "site_id" in rows:
        n_sites, n_stations = rows["site_id"].nunique(), rows["station_id"].nunique()
        note = f"{n_stations:,} stations are at {n_sites:,} sites: (1|site_id) joins their terms"
        fit.notes += [note] * (n_sites < n_stations)
    if spectra:
        _fit_by_period(fit, Job(specification, form, with_periods(rows, spectra)), spectra, map)
    else:
        _fit_once(fit, Job(specification, form, rows), map)
    return examined(fit)


def _fit_once(fit: Fit, job: Job, map: Map) -> None:
    specification, rows = job.specification, job.rows
    if specification.smooth or specification.fix_table:
        raise SismotecaError("--smooth and --fix-table need a fit by period or by frequency")
    if specification.form == BASTIAS:
        rows, _ = bastias.prepared(rows, [], specification, fit.notes)
    result, said = fit_period(replace(job, rows=rows), map)
    if repeated := repeated_record(rows):
        fit.notes.append(f"record {repeated} is in more than one row, and counts each time")
    fit.periods.append(result)
    fit.notes += said


def _fit_by_period(fit: Fit, whole: Job, spectra: Spectra, map: Map) -> None:
    specification, rows, by = whole.specification, whole.rows, spectra.by
    periods_s = periods_of(rows, specification, spectra)
    if not specification.spectral:
        fit.notes.append(f"fitted at each {by.axis}; --pool makes one fit of all the rows")
    if specification.form == BASTIAS:
        rows, periods_s = bastias.prepared(rows, periods_s, specification, fit.notes)
    check_table(specification, periods_s, by)

    def job(period_s: float, **changes: Any) -> Job:
        own = at_period(rows, period_s, specification, spectra)
        return replace(whole, rows=own, period_s=period_s, **changes)

    said_at: dict[float, list[str]] = {}
    causes: dict[float, list[str]] = {}
    for period_s, outcome in _outcomes(job, periods_s, spectra, map):
        if isinstance(outcome, str):
            causes[period_s] = [outcome]
        else:
            outcome[0].design["axis"] = by.axis
            fit.periods.append(outcome[0])
            said_at[period_s] = outcome[1]
    fit.failures = _by_period(causes, len(periods_s), by)
    if not fit.periods:
        raise SismotecaError("; ".join(fit.failures[:3]))
    fit.notes += _unusable(fit, rows, spectra) + _by_period(said_at, len(periods_s), by)

    def refit(held: Held, least: Mapping[float, PeriodFit]) -> list[PeriodFit]:
        plain = replace(specification, bootstrap=0, stability=False)

        def again(period_s: float) -> Job:
            return job(
                period_s, specification=plain, held=held[period_s], least=least.get(period_s)
            )

        found = []
        for period_s, outcome in _outcomes(again, list(held), spectra, map):
            if isinstance(outcome, str):
                raise SismotecaError(f"at {by.at(period_s)}, once smoothed: {outcome}")
            found.append(outcome[0])
        return found

    if specification.smooth:
        fit.periods, said = smoothed(fit.periods, specification, whole.form, refit)
        fit.notes += said


def kept_columns(rows: pd.DataFrame, specification: Specification) -> pd.DataFrame:
    """Those that the fit reads or is described by, with the rows numbered from 1."""
    named = named_columns(specification)
    wanted = [name for name in dict.fromkeys(rows.columns) if is_wanted(specification, named, name)]
    require_columns(rows, wanted)
    return rows[wanted].set_axis(pd.RangeIndex(1, len(rows) + 1))


def _outcomes(
    job_at: Callable[[float], Job], periods_s: list[float], spectra: Spectra, map: Map
) -> Iterator[tuple[float, Outcome]]:
    first_s, *later_s = periods_s
    started, job = time.monotonic(), job_at(first_s)
    first = _attempt(spectra.column, job, map)
    yield first_s, first
    of_pga = None
    if job.specification.form == BASTIAS and spectra.by == PSA:
        if isinstance(first, str):
            raise SismotecaError(f"PGA, which the site term needs, cannot be fitted: {first}")
        of_pga = first[0].coefficients
    is_slow = (time.monotonic() - started) * len(later_s) > _WORTH_A_POOL_S
    jobs = (replace(job_at(each), pga_coefficients=of_pga) for each in later_s)
    if is_slow and len(later_s) > 1:
        yield from zip(later_s, map(partial(_attempt, spectra.column), jobs), strict=True)
    else:
        yield from zip(later_s, (_attempt(spectra.column, each, map) for each in jobs), strict=True)


def _attempt(column: str, job: Job, map: Map = map) -> Outcome:
    if job.rows.empty:
        return f"no record has a usable {column}"
    try:
        return fit_period(job, map)
    except SismotecaError as error:
        return str(error)


def _real(
    rows: pd.DataFrame, specification: Specification, leave_out: bool
) -> tuple[pd.DataFrame, list[str]]:
    """A single fit takes the rows of a query or a file as they were asked for."""
    synthetic = numbers(rows, "synthetic") == 1
    if not (count := synthetic.sum()):
        return rows, []
    if specification.synthetic or not leave_out:
        return rows, [f"{count:,} of the {len(rows):,} rows are synthetic, and are fitted"]
    if synthetic.all():
        raise SismotecaError(f"all {count:,} rows are synthetic; --synthetic fits them")
    return rows[~synthetic], [f"left out {count:,} synthetic rows; --synthetic takes them"]


def _described(source: FitData, rows: pd.DataFrame) -> FitData:
    """With the component and the damping that the rows state."""
    for name in ("component", "damping"):
        values = rows[name].dropna().unique().tolist() if name in rows else []
        if len(values) > 1:
            raise SismotecaError(f"the rows mix more than one {name}: {values[0]}, {values[1]}")
        if values:
            value: Any = values[0] if name == "component" else round(float(values[0]), 6)
            if getattr(source, name) not in (None, value):
                raise SismotecaError(f"the rows' {name} is {value}, not {getattr(source, name)}")
            source = replace(source, **{name: value})
    return source


def _unusable(fit: Fit, rows: pd.DataFrame, spectra: Spectra) -> list[str]:
    column = spectra.column
    if column in rows and "period_s" in rows:
        missing = (rows[column].isna() | (numbers(rows, "usable") == 0)).sum()
        return [f"dropped {missing:,} rows with no usable {column}"] * bool(missing)
    counts = {
        period.period_s or 0: len(rows) - period.n_records - sum(period.n_dropped.values())
        for period in fit.periods
    }
    ends = dict.fromkeys([min(counts, key=counts.__getitem__), max(counts, key=counts.__getitem__)])
    span = " to ".join(f"{counts[each]:,} at {spectra.by.at(each)}" for each in ends)
    if len(ends) == 1 and len(counts) > 1:
        span = f"{max(counts.values()):,} at each period"
    return [f"of {len(rows):,} rows, dropped for no usable {column}: {span}"] * any(counts.values())


def _by_period(said_at: dict[float, list[str]], n_periods: int, by: Measure) -> list[str]:
    """What differs only in its counts is said once."""
    alike: dict[str, dict[float, str]] = {}
    for period_s, notes in said_at.items():
        for note in notes:
            alike.setdefault(re.sub(r"\b\d[\d,.]*\b|(?<=row)s", "", note), {})[period_s] = note
    lines = []
    for by_period in alike.values():
        first_s, *later_s = by_period
        note = by_period[first_s]
        others = ", ".join(map(by.at, later_s))
        if len(later_s) > 4:
            others = f"{len(later_s)} periods from {by.at(later_s[0])} to {by.at(later_s[-1])}"
        if len(set(by_period.values())) == 1 and len(by_period) == n_periods:
            lines.append(note)
        else:
            lines.append(
                f"at {by.at(first_s)}: {note}" + f" (likewise at {others})" * bool(later_s)
            )
    return lines
