"""Smoothing a fit's coefficients across periods, one at a time, with the rest refitted in between.

Coefficients trade against each other, so smoothing them all at once would move the medians. Each
refit lets those still free take up what smoothing took from the last.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.forms import Form, constant_of
from sismoteca.analysis.fitting.results import PeriodFit
from sismoteca.analysis.fitting.specification import BASTIAS, Specification
from sismoteca.analysis.regression.nonlinear import limits
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

Held = dict[float, dict[str, float]]  # by period and coefficient
# Fits every period with those held, and with no standard deviation below that of the fits given.
Refit = Callable[[Held, Mapping[float, PeriodFit]], list[PeriodFit]]

PGA_AT_S = 0.01  # where PSA has come to equal it
_FEWEST_PERIODS = 3
# The constant carries the shape of the spectrum, whose peak a wide window would shave.
_CONSTANTS_SHARE = 0.25


def smoothed(
    periods: list[PeriodFit], specification: Specification, form: Form, refit: Refit
) -> tuple[list[PeriodFit], list[str]]:
    """With the errors and intervals of the unsmoothed fit, and what to say of it."""
    if len(periods) < _FEWEST_PERIODS:
        raise SismotecaError(f"--smooth needs {_FEWEST_PERIODS} periods or more")
    periods_s = [each.period_s or 0.0 for each in periods]
    at_pga_s = min(PGA_AT_S, *filter(None, periods_s))
    octaves = np.log2([each or at_pga_s for each in periods_s])
    held = {
        t: {n: p.coefficients[n] for n in p.fixed} for t, p in zip(periods_s, periods, strict=True)
    }
    constant = constant_of(specification, form)
    order, now = _order(periods, constant), periods
    for name in order:
        free = [place for place, each in enumerate(periods) if name not in each.fixed]
        shift = np.array([_shift(now[place], name, specification) for place in free])
        values = np.array([now[place].coefficients[name] for place in free]) + shift
        errors = np.array([now[place].std_errors.get(name, np.nan) for place in free])
        width = specification.smooth_octaves * (_CONSTANTS_SHARE if name == constant else 1)
        values = local_lines(octaves[free], values, errors, width) - shift
        bounds = {n: (low, high) for n, (low, high) in specification.bounds.items()}
        for place, value in zip(free, np.clip(values, *limits(bounds, [name])), strict=True):
            held[periods_s[place]][name] = float(value)
        if name == order[-1]:
            # With every coefficient held, REML no longer allows for their having been fitted.
            now = refit(held, dict(zip(periods_s, periods, strict=True)))
        elif order[-2] == name or not _is_linear(periods, specification, form):
            now = refit(held, {})
        else:
            now = [
                _given(each, name, held[t].get(name))
                for t, each in zip(periods_s, now, strict=True)
            ]
    result = [_with_errors_of(before, after) for before, after in zip(periods, now, strict=True)]
    return result, [_cost(periods, result, order)] * bool(order)


def local_lines(places: Array, values: Array, errors: Array, width: float) -> Array:
    """At each place, the weighted line through its neighbours in a Gaussian window of sd `width`.

    A value on a bound has no error, and counts as the least certain of the others.
    """
    known = np.isfinite(errors)
    errors = np.where(known, errors, errors[known].max() if known.any() else 1.0)
    apart = places[None, :] - places[:, None]
    weights = np.exp(-((apart / width) ** 2) / 2) / errors**2
    weights /= weights.sum(axis=1, keepdims=True)
    centre = np.sum(weights * apart, axis=1)
    across = apart - centre[:, None]
    spread = np.sum(weights * across**2, axis=1) + 1e-12  # a place with no neighbours has none
    return weights @ values - centre * ((weights * across) @ values) / spread


def _order(periods: list[PeriodFit], constant: str | None) -> list[str]:
    """The least certain first, since they wander most, and the constant last."""
    names = dict.fromkeys(n for each in periods for n in each.coefficients if n not in each.fixed)

    def certainty(name: str) -> float:
        ratios = [
            abs(p.coefficients[name]) / p.std_errors.get(name, math.inf)
            for p in periods
            if name in p.coefficients
        ]
        return math.inf if name == constant else float(np.median(ratios))

    return sorted(names, key=certainty)


def _shift(period: PeriodFit, name: str, specification: Specification) -> float:
    """theta12 offsets the constant b, which varies fast: the site's linear slope is their sum."""
    k = period.coefficients
    return k["b"] * k["n"] if specification.form == BASTIAS and name == "theta12" else 0.0


def _is_linear(periods: list[PeriodFit], specification: Specification, form: Form) -> bool:
    if specification.bounds or form.expression:
        return False
    fitted = {name for each in periods for name in each.std_errors}
    return bool(specification.formula) or fitted <= set(bastias.LINEAR)


def _given(period: PeriodFit, name: str, value: float | None) -> PeriodFit:
    """The refit of a linear form at the same variances: the normal estimates, given one of them."""
    if value is None or name not in period.std_errors:
        return period
    names, covariance = list(period.std_errors), np.array(period.covariance)
    j = names.index(name)
    slopes = covariance[j] / covariance[j, j]
    steps = slopes * (value - period.coefficients[name])
    moved = {n: period.coefficients[n] + step for n, step in zip(names, steps, strict=True)}
    rest = np.delete(np.delete(covariance - np.outer(slopes, covariance[j]), j, 0), j, 1)
    errors = dict(zip(names[:j] + names[j + 1 :], np.sqrt(np.diag(rest)), strict=True))
    changes = {"std_errors": errors, "covariance": rest.tolist()}
    return replace(period, coefficients=period.coefficients | moved, **changes)


def _with_errors_of(before: PeriodFit, after: PeriodFit) -> PeriodFit:
    own = ("coefficients", "random_sd", "residual_sd", "sigmas", "event_terms", "station_terms")
    changes = {
        name: getattr(after, name)
        for name in (*own, "residuals", "outliers", "n_dropped", "n_records")
    }
    return replace(before, unsmoothed=before.coefficients, **changes)


def _cost(before: list[PeriodFit], after: list[PeriodFit], order: list[str]) -> str:
    growth = max(
        (b.sigmas["sigma"] or 0) / (a.sigmas["sigma"] or 1)
        for a, b in zip(before, after, strict=True)
    )
    return (
        f"smoothed in turn {', '.join(order)}; sigma grew by at most {growth - 1:.1%}. Errors, "
        "intervals and likelihoods are those before smoothing"
    )
