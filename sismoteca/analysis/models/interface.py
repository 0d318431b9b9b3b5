"""Evaluating any model, published or fitted, for scenarios and periods."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from sismoteca.analysis.models.model import SAME_PERIOD, Columns, Estimate, Model
from sismoteca.analysis.models.scenarios import Mask, Rows, model_columns
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

__all__ = ["Columns", "Estimate", "Model", "Prediction", "evaluate"]


@dataclass(frozen=True)
class Prediction:
    """Arrays by scenario and period, in natural logarithms. NaN where the model gives none."""

    periods_s: Array
    ln_median: Array  # of the measure's unit, which for PSA is g
    sigma: Array
    tau: Array
    phi: Array
    phi_ss: Array
    outside: Mask  # by scenario: beyond the model's range of validity
    warnings: tuple[str, ...]
    faults: tuple[str, ...] = ()  # of a fit, at scenarios beyond its range; they lead `warnings`


def evaluate(
    model: Model, scenarios: pd.DataFrame, periods_s: Iterable[float], *, strict: bool = True
) -> Prediction:
    """Periods between tabulated ones are interpolated in log period, and never extrapolated.

    A scenario or period that the model cannot serve is an error, or without `strict` NaN
    and a warning.
    """
    periods = np.array(list(periods_s), dtype=np.float64)
    if not (np.isfinite(periods) & (periods >= 0)).all():
        raise SismotecaError("periods must be 0 (PGA) or positive numbers of seconds")
    uncovered = model.measure.at_each(each for each in periods if not model.covers(each))
    beyond = f"{model.name} covers {model.periods_in_words()}, not {uncovered}"
    if uncovered and strict:
        raise SismotecaError(beyond)
    columns, rows = model_columns(model, scenarios, strict=strict)
    if uncovered:
        rows.warnings.append(beyond)

    values = np.full((len(Estimate._fields), len(scenarios), periods.size), np.nan)
    served = slice(None) if rows.served.all() else rows.served.copy()
    given, n_served = {name: column[served] for name, column in columns.items()}, rows.served.sum()

    @cache
    def tabulated(period_s: float) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):  # refused below, by row
            estimate = model.compute(given, period_s)
        return np.array([np.broadcast_to(each, n_served) for each in Estimate(*estimate)])

    covered = [place for place, period_s in enumerate(periods) if model.covers(period_s)]
    for place in covered if n_served else []:
        shares = _shares(model.periods_s, periods[place])
        values[:, served, place] = sum(share * tabulated(each) for each, share in shares)
    rows.refuse(~np.isfinite(values[0][:, covered]).all(axis=1), "the model has no value there")
    values[:, ~rows.served] = np.nan
    outside = _outside(model, columns, rows)
    ln_median, sigma, tau, phi, phi_ss = values
    faults: tuple[str, ...] = ()
    if model.examine and outside.any() and covered:
        used_s = {each for place in covered for each, _ in _shares(model.periods_s, periods[place])}
        found = model.examine({n: c[rows.served] for n, c in columns.items()}, sorted(used_s))
        faults = tuple(f"{model.name} is {each}" for each in found)
    said = (*faults, *rows.warnings)
    return Prediction(periods, ln_median, sigma, tau, phi, phi_ss, outside, said, faults)


def _shares(tabulated_s: tuple[float, ...], period_s: float) -> list[tuple[float, float]]:
    for each in tabulated_s:
        if math.isclose(each, period_s, rel_tol=2 * SAME_PERIOD):
            return [(each, 1.0)]
    below_s = max(each for each in tabulated_s if each < period_s)
    above_s = min(each for each in tabulated_s if each > period_s)
    share = math.log(period_s / below_s) / math.log(above_s / below_s)
    return [(below_s, 1 - share), (above_s, share)]


def _outside(model: Model, columns: Columns, rows: Rows) -> Mask:
    outside = np.zeros_like(rows.served)
    for tectonic_class in model.classes or (None,):
        of_class = rows.served & (
            tectonic_class is None or columns["tectonic_class"] == tectonic_class
        )
        for name, (least, greatest) in model.validity_of(tectonic_class).items():
            if name not in columns:
                continue
            beyond = of_class & ((columns[name] < least) | (columns[name] > greatest))
            if name in model.needed_where:
                beyond &= model.needed_where[name](columns)
            if beyond.any():
                outside |= beyond
                events = f" ({tectonic_class})" if tectonic_class else ""
                rows.warnings.append(
                    f"{model.name} holds for {name} from {least:g} to {greatest:g}{events}: "
                    f"outside it in {rows.counted(beyond)} ({rows.in_words(beyond)})"
                )
    return outside
