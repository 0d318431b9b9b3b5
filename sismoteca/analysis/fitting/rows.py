"""Which rows and columns a fit takes, and their response at each period."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.forms import Form, names_a_group
from sismoteca.analysis.fitting.specification import BASTIAS, Specification
from sismoteca.analysis.models.measures import EAS, PSA, Measure
from sismoteca.analysis.models.scenarios import is_blank, numbers, texts
from sismoteca.analysis.regression import expression_names
from sismoteca.errors import SismotecaError

USABLE_LIMIT = "max_usable_period_s"
_DESCRIBING = ("record_id", "tectonic_class", "synthetic", "component", "damping")
_OF_SPECTRA = ("period_s", "frequency_hz", "usable")
_LIKE_A_FREQUENCY = re.compile(r"f_hz|freq(_hz)?|frequency|frecuencia(_hz)?", re.I)
_SAME_PERIOD = 1e-5  # relative; a column's name has six digits
_ROWS_TO_A_PERIOD = 3  # with fewer, such a column describes each record and lays out no spectra


@dataclass(frozen=True)
class Spectra:
    """The column that is fitted at each period, and the measure whose axis that is."""

    column: str
    by: Measure


def named_columns(specification: Specification) -> set[str]:
    own = bastias.COLUMNS if specification.form == BASTIAS else expression_names(specification.text)
    others = (specification.event_column, specification.station_column, specification.measure)
    weights = expression_names(specification.weights) if specification.weights else ()
    return {*own, *weights, *filter(None, others)}


def is_wanted(specification: Specification, named: Collection[str], column: str) -> bool:
    """Whether the fit reads the column, or is described by it."""
    if column in (*named, *_DESCRIBING, *_OF_SPECTRA) or names_a_group(column):
        return True
    if not (measure := specification.spectral):
        return bool(_LIKE_A_FREQUENCY.fullmatch(column))
    is_peak = measure == PSA and re.fullmatch(r"pga_(\w+_)?g", column)
    return bool(is_peak or column == measure.column or measure.period_of(column) is not None)


def spectra_of(specification: Specification, form: Form, rows: pd.DataFrame) -> Spectra | None:
    """None for one fit of all the rows. Periods and frequencies are pooled only if asked."""
    asked = specification.periods is not None or specification.frequencies is not None
    if specification.pool:
        if specification.form == BASTIAS and specification.spectral:
            raise SismotecaError(f"{BASTIAS} has constants by period, and cannot be pooled")
        return None
    if measure := specification.spectral:
        if specification.frequencies and measure != EAS:
            raise SismotecaError(f"{measure.column} is fitted by --periods, not by --frequencies")
        is_one_column = measure.column in rows and not {"period_s", "frequency_hz"} & {*rows}
        is_single = is_one_column and not asked and specification.form != BASTIAS
        return None if is_single else Spectra(measure.column, measure)

    def lays_out(name: str) -> bool:
        is_free = name in rows and not specification.mentions(name)
        return is_free and 1 < rows[name].nunique() <= len(rows) / _ROWS_TO_A_PERIOD

    for by in (EAS, PSA):
        axis = str(by.axis)
        if lays_out(axis) or (asked and axis in rows):
            return Spectra(expression_names(form.response)[0], by)
    if asked:
        raise SismotecaError(f"a fit by period has its response in terms of {PSA.column}")
    for name in filter(lays_out, filter(_LIKE_A_FREQUENCY.fullmatch, rows.columns)):
        raise SismotecaError(
            f"the rows are at {rows[name].nunique()} values of {name}: call it frequency_hz for a "
            "fit at each, or give --pool for one fit of all"
        )
    return None


def with_periods(rows: pd.DataFrame, spectra: Spectra) -> pd.DataFrame:
    """Rows by frequency get the period_s that goes with it."""
    if "frequency_hz" not in rows or (spectra.by == PSA and "period_s" in rows):
        return rows
    frequencies_hz = pd.Series(numbers(rows, "frequency_hz"), rows.index)
    return rows.assign(period_s=1 / frequencies_hz.where(frequencies_hz > 0))


def periods_of(rows: pd.DataFrame, specification: Specification, spectra: Spectra) -> list[float]:
    """Those asked for, or all that the rows have."""
    column, by = spectra.column, spectra.by
    listed = specification.periods if isinstance(specification.periods, list) else None
    asked = by.periods_asked(listed, specification.frequencies)
    if column in rows and "period_s" not in rows:
        if asked is None or len(asked) > 1:
            option = "--periods" if by == PSA else "--frequencies"
            raise SismotecaError(
                f"the rows have one {column} and no {by.axis}: give its one {option}"
            )
        return asked
    if column in rows:  # rounded as a wide table's columns are named
        names = {by.column_at(each) for each in set(numbers(rows, "period_s")) if each >= 0}
        found = sorted(by.period_of(name) or 0.0 for name in names)
    else:
        found = sorted(_wide_columns(rows, by))
    if not found:
        raise SismotecaError(
            f"the rows have no {column}, and no columns such as {by.column_at(0.1)}. A flatfile of "
            "another layout is fitted once it has been ingested"
        )
    for period_s in asked or ():
        if not any(math.isclose(period_s, each, rel_tol=_SAME_PERIOD) for each in found):
            nearest = min(found, key=lambda each: abs(each - period_s))
            raise SismotecaError(
                f"the rows have no {by.at(period_s)}; the nearest is {by.at(nearest)}"
            )
    return sorted(set(asked or found))


def at_period(
    rows: pd.DataFrame, period_s: float, specification: Specification, spectra: Spectra
) -> pd.DataFrame:
    """The rows that have a usable value at the period."""
    column = spectra.column
    if column in rows and "period_s" in rows:
        rows = rows[abs(numbers(rows, "period_s") - period_s) <= _SAME_PERIOD * period_s]
    elif column not in rows or (period_s == 0 and specification.periods != [0]):
        columns = _wide_columns(rows, spectra.by)
        near = [c for t, c in columns.items() if math.isclose(t, period_s, rel_tol=_SAME_PERIOD)]
        spare = [c for c in columns.values() if c not in named_columns(specification)]
        rows = rows.drop(columns=spare).assign(**{column: rows[near[0]] if near else math.nan})
    rows = rows[rows[column].notna().to_numpy() & (numbers(rows, "usable") != 0)]
    if repeated := repeated_record(rows):
        raise SismotecaError(f"record {repeated} is in more than one row of a period")
    return rows


def with_sites(rows: pd.DataFrame) -> pd.DataFrame:
    """A row without a site_id, as in an old release, is at the site of its own station."""
    if "site_id" not in rows or "station_id" not in rows or rows["site_id"].notna().all():
        return rows
    return rows.assign(site_id=rows["site_id"].astype(object).fillna(rows["station_id"]))


def within_usable_band(
    rows: pd.DataFrame, specification: Specification
) -> tuple[pd.DataFrame, list[str]]:
    """Without the spectral values beyond a row's limit, which is that of its horizontals."""
    if USABLE_LIMIT not in rows or (texts(rows, "component") == "vertical").any():
        return rows, []
    named = named_columns(specification)
    periods_s: dict[str, Any] = {
        name: period_s
        for name in rows.columns
        if (period_s := PSA.period_of(name)) and is_wanted(specification, named, name)
    }
    if PSA.column in rows and specification.spectral == PSA:
        periods_s[PSA.column] = numbers(rows, "period_s")
    limits_s = numbers(rows, USABLE_LIMIT) * (1 + _SAME_PERIOD)
    beyond = {
        name: (period_s > limits_s) & ~is_blank(rows, name) for name, period_s in periods_s.items()
    }
    if not (count := sum(each.sum() for each in beyond.values())):
        return rows, []
    rows = rows.assign(**{name: rows[name].mask(each) for name, each in beyond.items()})
    return rows, [f"left out {count:,} values beyond {USABLE_LIMIT}; drop that column to fit them"]


def repeated_record(rows: pd.DataFrame) -> str | None:
    ids = rows["record_id"].dropna() if "record_id" in rows else pd.Series()
    return None if ids.is_unique else str(ids[ids.duplicated()].iloc[0])


def well_recorded(rows: pd.DataFrame, form: Form, specification: Specification) -> pd.DataFrame:
    """Until both least numbers hold, since dropping a station may leave an event short."""
    limits = {
        "event": (form.event, specification.min_records_per_event),
        "station": (form.station, specification.min_records_per_station),
    }
    n_before = -1
    while len(rows) != n_before:
        n_before = len(rows)
        for kind, (column, least) in limits.items():
            if least <= 1:
                continue
            if column is None:
                raise SismotecaError(f"the rows have no {kind}_id: give --{kind}-column")
            rows = rows[rows.groupby(column)[column].transform("size") >= least]
            if rows.empty:
                raise SismotecaError(f"no {kind} is left that has {least} usable records")
    return rows


def _wide_columns(rows: pd.DataFrame, by: Measure) -> dict[float, str]:
    found = {t: name for name in rows.columns if (t := by.period_of(name)) is not None}
    if by != PSA:
        return found
    # A flatfile's pga_g stays RotD50 whatever the component of its spectra.
    components = rows["component"].dropna().unique() if "component" in rows else []
    other = len(components) and components[0] != "rotd50"
    pga = f"pga_{components[0]}_g" if other else "pga_g"
    return ({0.0: pga} if pga in rows else {}) | found
