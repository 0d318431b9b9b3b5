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
from sismoteca.analysis.models.model import SAME_PERIOD
from sismoteca.errors import SismotecaError

_SEED = 0


def unseen(fit: Fit, folds: int, records: pd.DataFrame, periods_s: list[float]) -> Prediction:
    """An event new to the fit is predicted by it as it stands; any other, by a refit without it.

    `outside` is of the whole fit's range.
    """
    if folds < 2:
        raise SismotecaError(f"leaving events out needs 2 folds or more, not {folds}")
    model = as_model(fit)
    column = fit.periods[0].design["event"] or "event_id"
    own_events = None
    if fit.rows is not None and column in fit.rows:
        own_events = pd.Series(labels(fit.rows[column]))
    if not (seen_events := fit.event_ids or set(() if own_events is None else own_events.dropna())):
        raise SismotecaError(f"{model.name} cannot be ranked: it does not say what events it saw")
    events = pd.Series(labels(records[column if column in records else "event_id"]))
    seen = events.isin(seen_events).to_numpy()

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

    if fit.rows is not None and own_events is not None:
        # To the fit's own rows, so that it learns nothing from the choice of records to rank on.
        pool = _Pool(fit, fit.rows, own_events, partial(_fitted_periods_around, model))
        dealt, refitted_to = sorted(seen_events), "the others"
    else:
        pool = _pool_of_records(fit, model, records[seen], events[seen])
        dealt = sorted(set(events[seen]))
        refitted_to = "these records of the others, since it does not hold its own rows"
    shuffled = np.random.default_rng(_SEED).permutation(dealt)
    folds = min(folds, len(dealt))
    notes.append(
        f"{model.name} is scored on events left out: its {len(dealt)} events are dealt into "
        f"{folds} folds, each predicted by a refit to {refitted_to}"
    )
    for fold in range(folds if pool.needed_s(periods_s) else 0):
        left_out, about = shuffled[fold::folds], f"{model.name} without fold {fold + 1}"
        if not (rows := events.isin(left_out).to_numpy()).any():
            continue
        try:
            refit = pool.refit_without(left_out, periods_s)
        except SismotecaError as error:
            notes.append(f"{about} cannot be fitted: {error}")
            continue
        notes += [f"{about} is not fitted {failure}" for failure in refit.failures]
        refitted = as_model(refit, about)
        found = evaluate(refitted, records[rows], periods_s, strict=False)
        for place, period_s in enumerate(periods_s):  # never interpolate over a failed period
            if not set(pool.needed_s([period_s])) <= set(refitted.periods_s):
                found.ln_median[:, place] = np.nan
        for name, array in values.items():
            array[rows] = getattr(found, name)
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
        by_period = self.fit.periods[0].period_s is not None
        periods = self.needed_s(periods_s) if by_period else None
        specification = replace(
            self.fit.specification, periods=periods, bootstrap=0, stability=False
        )
        kept = self.rows[~self.events.isin(left_out).to_numpy()]
        return fit_rows(kept, specification, self.fit.source)


def _pool_of_records(fit: Fit, model: Model, records: pd.DataFrame, events: pd.Series) -> _Pool:
    if fit.source.component and (others := set(records.get("component", ())) - {model.component}):
        raise SismotecaError(
            f"{model.name} is of {model.component} and holds no rows, so it cannot be refitted "
            f"to these of {min(others)}: rank it on its own component, or store it in the archive"
        )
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
