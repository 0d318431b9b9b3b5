"""A whole fit: one regression, or one for each period on the records usable there."""

import logging
import re
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.examination import examined
from sismoteca.analysis.fitting.forms import read_form
from sismoteca.analysis.fitting.one_period import Job, Map, fit_period
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.rows import (
    at_period,
    column_period_s,
    is_by_period,
    is_wanted,
    named_columns,
    periods_of,
    repeated_record,
    within_usable_band,
)
from sismoteca.analysis.fitting.specification import BASTIAS, PSA, FitData, Specification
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
    rows = rows.rename(columns=str)
    if specification.formula:  # while every column is there to suggest
        require_columns(rows, sorted(named_columns(specification) - {PSA}))
    # The archive masks its own values.
    rows, masked = (
        (rows, [])
        if source.kind in ("selection", "query")
        else within_usable_band(rows, specification)
    )
    given = rows = kept_columns(rows, specification)
    form = read_form(specification, list(rows.columns))
    by_period = is_by_period(specification, rows.columns)
    named = named_columns(specification)
    is_spectral = any(map(column_period_s, named)) and not named & {"component", "damping"}
    if by_period or is_spectral:
        source = _described(source, rows)
    rows, notes = _real(rows, specification, by_period or source.kind == "selection")
    notes += masked
    if not by_period:
        result, said = fit_period(Job(specification, form, rows), map)
        if repeated := repeated_record(rows):
            notes.append(f"record {repeated} is in more than one row, and counts each time")
        return examined(Fit(specification, source, [result], notes + said, rows=given))

    fit = Fit(specification, source, [], notes, rows=given)
    periods_s = periods_of(rows, specification)
    if specification.form == BASTIAS:
        rows, periods_s = bastias.prepared(rows, periods_s, specification, notes)
    said_at: dict[float, list[str]] = {}
    causes: dict[float, list[str]] = {}
    for period_s, outcome in _outcomes(Job(specification, form, rows), periods_s, map):
        if isinstance(outcome, str):
            causes[period_s] = [outcome]
        else:
            fit.periods.append(outcome[0])
            said_at[period_s] = outcome[1]
    fit.failures = _by_period(causes, len(periods_s))
    if not fit.periods:
        raise SismotecaError("; ".join(fit.failures[:3]))
    notes += _unusable(fit, rows) + _by_period(said_at, len(periods_s))
    return examined(fit)


def kept_columns(rows: pd.DataFrame, specification: Specification) -> pd.DataFrame:
    """Those that the fit reads or is described by, with the rows numbered from 1."""
    named = named_columns(specification)
    wanted = [name for name in dict.fromkeys(rows.columns) if is_wanted(specification, named, name)]
    require_columns(rows, wanted)
    return rows[wanted].set_axis(pd.RangeIndex(1, len(rows) + 1))


def _outcomes(whole: Job, periods_s: list[float], map: Map) -> Iterator[tuple[float, Outcome]]:
    specification = whole.specification

    def job(period_s: float) -> Job:
        rows = at_period(whole.rows, period_s, specification)
        return replace(whole, rows=rows, period_s=period_s)

    first_s, *later_s = periods_s
    started = time.monotonic()
    first = _attempt(job(first_s), map)
    yield first_s, first
    if specification.form == BASTIAS:
        if isinstance(first, str):
            raise SismotecaError(f"PGA, which the site term needs, cannot be fitted: {first}")
        whole = replace(whole, pga_coefficients=first[0].coefficients)
    is_slow = (time.monotonic() - started) * len(later_s) > _WORTH_A_POOL_S
    if is_slow and len(later_s) > 1:
        yield from zip(later_s, map(_attempt, (job(each) for each in later_s)), strict=True)
    else:
        yield from ((each, _attempt(job(each), map)) for each in later_s)


def _attempt(job: Job, map: Map = map) -> Outcome:
    if job.rows.empty:
        return f"no record has a usable {PSA}"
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


def _unusable(fit: Fit, rows: pd.DataFrame) -> list[str]:
    if PSA in rows and "period_s" in rows:
        missing = (rows[PSA].isna() | (numbers(rows, "usable") == 0)).sum()
        return [f"dropped {missing:,} rows with no usable {PSA}"] * bool(missing)
    counts = {
        period.period_s or 0: len(rows) - period.n_records - sum(period.n_dropped.values())
        for period in fit.periods
    }
    ends = dict.fromkeys([min(counts, key=counts.__getitem__), max(counts, key=counts.__getitem__)])
    span = " to ".join(f"{counts[each]:,} at {_period(each)}" for each in ends)
    if len(ends) == 1 and len(counts) > 1:
        span = f"{max(counts.values()):,} at each period"
    return [f"of {len(rows):,} rows, dropped for no usable {PSA}: {span}"] * any(counts.values())


def _by_period(said_at: dict[float, list[str]], n_periods: int) -> list[str]:
    """What differs only in its counts is said once."""
    alike: dict[str, dict[float, str]] = {}
    for period_s, notes in said_at.items():
        for note in notes:
            alike.setdefault(re.sub(r"\b\d[\d,.]*\b|(?<=row)s", "", note), {})[period_s] = note
    lines = []
    for by_period in alike.values():
        first_s, *later_s = by_period
        note = by_period[first_s]
        others = ", ".join(map(_period, later_s))
        if len(later_s) > 4:
            others = f"{len(later_s)} periods from {_period(later_s[0])} to {_period(later_s[-1])}"
        if len(set(by_period.values())) == 1 and len(by_period) == n_periods:
            lines.append(note)
        else:
            lines.append(
                f"at {_period(first_s)}: {note}" + f" (likewise at {others})" * bool(later_s)
            )
    return lines


def _period(period_s: float) -> str:
    return f"{period_s:g} s" if period_s else "PGA"
