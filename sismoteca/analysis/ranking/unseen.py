"""Predictions of a fit in which no record's own event took part."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting import Fit, FitData, as_model, fit_rows
from sismoteca.analysis.fitting.summary import labels
from sismoteca.analysis.models import Estimate, Model, Prediction, evaluate
from sismoteca.analysis.models.measures import EAS
from sismoteca.analysis.models.model import SAME_PERIOD
from sismoteca.analysis.models.scenarios import Mask
from sismoteca.errors import SismotecaError

_SEED = 0
_SAME_LN = 0.01  # room for coefficients that were rounded for print


def unreproduced(fit: Fit, records: pd.DataFrame, periods_s: list[float]) -> str | None:
    """Why its recipe, run on all its rows, does not give this fit. None if it does.

    Also None if it saw none of the records' events, since it is then never refitted.
    """
    model = as_model(fit)
    events, seen = _events(fit, model, records)
    if not seen.any():
        return None
    try:
        pool = _pool(fit, model, records[seen], events[seen])
        if not pool.needed_s(periods_s):
            return None
        refitted = as_model(pool.refit_without((), periods_s))
    except SismotecaError as error:
        return str(error)
    given, again = (evaluate(each, records, periods_s, strict=False) for each in (model, refitted))
    for name, words in (("ln_median", "medians"), ("sigma", "sigmas")):
        own = getattr(given, name)
        gaps = np.nan_to_num(np.abs(own - getattr(again, name)), nan=np.inf)[np.isfinite(own)]
        if gaps.max(initial=0) > _SAME_LN:
            rows = (
                "its own rows"
                if fit.rows is not None
                else "these records, for want of its own rows,"
            )
            return f"a refit to {rows} gives {words} up to {gaps.max():.2g} away, in natural logs"
    return None


def unseen(fit: Fit, folds: int, records: pd.DataFrame, periods_s: list[float]) -> Prediction:
    """An event new to the fit is predicted by it as it stands; any other, by a refit without it.

    `outside` is of the whole fit's range.
    """
    if folds < 2:
        raise SismotecaError(f"leaving events out needs 2 folds or more, not {folds}")
    model = as_model(fit)
    events, seen = _events(fit, model, records)
    whole = evaluate(model, records, periods_s, strict=False)
    notes = list(whole.warnings)
    if n_new := events[~seen].nunique():
        notes.append(
            f"{model.name} is scored as it stands on {n_new} events whose ids it never saw; "
            "one that it saw under another id would flatter it"
        )
    values = {name: getattr(whole, name).copy() for name in Estimate._fields}
    for array in values.values():
        array[seen] = np.nan
    if not seen.any():
        return replace(whole, warnings=tuple(notes))

    pool = _pool(fit, model, records[seen], events[seen])
    dealt = sorted(
        fit.event_ids if fit.rows is not None and fit.event_ids else set(pool.events.dropna())
    )
    refitted_to = "the others"
    if fit.rows is None:
        refitted_to = "these records of the others, since it does not hold its own rows"
    shuffled = np.random.default_rng(_SEED).permutation(dealt)
    folds = min(folds, len(dealt))
    notes.append(
        f"{model.name} is scored on events left out: its {len(dealt)} events are dealt into "
        f"{folds} folds, each predicted by a refit to {refitted_to}"
    )
    failed: dict[str, list[int]] = {}
    for fold in range(folds if pool.needed_s(periods_s) else 0):
        left_out, about = shuffled[fold::folds], f"{model.name} without fold {fold + 1}"
        if not (rows := events.isin(left_out).to_numpy()).any():
            continue
        try:
            refit = pool.refit_without(left_out, periods_s)
        except SismotecaError as error:
            failed.setdefault(f"cannot be fitted: {error}", []).append(fold + 1)
            continue
        for failure in refit.failures:
            failed.setdefault(f"is not fitted {failure}", []).append(fold + 1)
        refitted = as_model(refit, about)
        found = evaluate(refitted, records[rows], periods_s, strict=False)
        served, again = (
            np.isfinite(m).any(axis=1) for m in (whole.ln_median[rows], found.ln_median)
        )
        if (n_lost := (served & ~again).sum()) and not refit.failures:
            cause = next((each for each in found.warnings if " leaves out " in each), "")
            failure = f"cannot serve {n_lost} of them: {cause.partition('scenarios: ')[2]}"
            failed.setdefault(failure, []).append(fold + 1)
        for place, period_s in enumerate(periods_s):  # never interpolate over a failed period
            if not set(pool.needed_s([period_s])) <= set(refitted.periods_s):
                found.ln_median[:, place] = np.nan
        for name, array in values.items():
            array[rows] = getattr(found, name)
    for cause, numbers in failed.items():
        which = f"{', '.join(map(str, numbers))} of {folds}"
        notes.append(
            f"{model.name} FAILED in fold {which}, whose records no model is scored on: it {cause}"
        )
    uncovered = [not model.covers(period_s) for period_s in periods_s]
    values["ln_median"][:, uncovered] = np.nan
    return replace(whole, **values, warnings=tuple(notes))


@dataclass(frozen=True)
class _Pool:
    """The rows that a fit is made anew from."""

    fit: Fit
    rows: pd.DataFrame
    events: pd.Series  # by row
    needed_s: Callable[[list[float]], list[float]]  # the periods to fit, to predict at these

    def refit_without(self, left_out: Iterable[str], periods_s: list[float]) -> Fit:
        specification, by = self.fit.specification, self.fit.by
        if self.fit.periods[0].period_s is not None:
            own_s = [each.period_s or 0.0 for each in self.fit.periods]
            # Smoothing makes each period depend on all the others.
            places = list(
                map(by.on_axis, own_s if specification.smooth else self.needed_s(periods_s))
            )
            periods, frequencies = (None, places) if by == EAS else (places, None)
            specification = replace(specification, periods=periods, frequencies=frequencies)
        kept = self.rows[~self.events.isin(left_out).to_numpy()]
        return fit_rows(kept, replace(specification, bootstrap=0, stability=False), self.fit.source)


def _event_column(fit: Fit) -> str:
    return fit.periods[0].design["event"] or "event_id"


def _events(fit: Fit, model: Model, records: pd.DataFrame) -> tuple[pd.Series, Mask]:
    """Each record's event, and whether the fit saw it."""
    column, known = _event_column(fit), fit.event_ids
    if not known and fit.rows is not None and column in fit.rows:
        known = frozenset(labels(fit.rows[column].dropna()))
    if not known:
        raise SismotecaError(f"{model.name} cannot be ranked: it does not say what events it saw")
    events = pd.Series(labels(records[column if column in records else "event_id"]))
    return events, events.isin(known).to_numpy()


def _pool(fit: Fit, model: Model, records: pd.DataFrame, events: pd.Series) -> _Pool:
    """Its own rows if it has them, so that it learns nothing from the records chosen to rank on."""
    if fit.rows is not None and _event_column(fit) in fit.rows:
        own_events = pd.Series(labels(fit.rows[_event_column(fit)]))
        return _Pool(fit, fit.rows, own_events, partial(_fitted_periods_around, model))
    if fit.source.component and (others := set(records.get("component", ())) - {model.component}):
        raise SismotecaError(
            f"it is of {model.component} and holds no rows, so it cannot be refitted "
            f"to these of {min(others)}: rank it on its own component, or store it in the archive"
        )
    if (
        "record_id" in records
        and (own := records["record_id"].isin(fit.record_ids).to_numpy()).any()
    ):
        records, events = records[own], events[own]
    # The records have been chosen already, so synthetic ones among them are meant.
    anew = replace(fit, specification=replace(fit.specification, synthetic=True), source=FitData())
    return _Pool(anew, records, events, lambda periods_s: list(filter(model.covers, periods_s)))


def _fitted_periods_around(model: Model, periods_s: list[float]) -> list[float]:
    needed = set()
    for period_s in filter(model.covers, periods_s):
        same = [t for t in model.periods_s if math.isclose(t, period_s, rel_tol=2 * SAME_PERIOD)]
        above = int(np.searchsorted(model.periods_s, period_s))
        needed |= set(same or model.periods_s[above - 1 : above + 1])
    return sorted(needed)
