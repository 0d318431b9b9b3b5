"""Weights as lme4 takes them: a record's remainder has the variance σ² / weight.

Rows times the root of their weight are alike in variance, and are solved as any others.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from sismoteca.analysis.regression.groups import Group
from sismoteca.analysis.regression.result import MixedFit
from sismoteca.errors import SismotecaError


def checked_weights(weights: Any) -> tuple[np.ndarray | None, list[tuple[str, np.ndarray]]]:
    """As an array, and the rows to drop for them."""
    if weights is None:
        return None, []
    values = np.asarray(weights, float)
    if (wrong := (values < 0) | np.isinf(values)).any():
        raise SismotecaError(f"a weight is a finite number from 0 up, not {values[wrong][0]:g}")
    return values, [("a NULL weight", np.isnan(values)), ("a weight of 0", values == 0)]


def taken(weights: np.ndarray | None, rows: np.ndarray) -> np.ndarray | None:
    return None if weights is None else weights[rows]


def scaled(values: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
    """By row. The weights are brought to a mean of 1, so that their unit cannot slow the search."""
    return values if weights is None else (values.T * np.sqrt(weights / weights.mean())).T


def scaled_groups(groups: list[Group], weights: np.ndarray | None) -> list[Group]:
    return [replace(each, values=scaled(each.values, weights)) for each in groups]


def unscaled(fit: MixedFit, weights: np.ndarray | None) -> MixedFit:
    """A fit of scaled rows, in terms of the rows as they were. σ is that of a weight of 1."""
    if weights is None:
        return fit
    roots = np.sqrt(weights / weights.mean())
    return replace(
        fit,
        total_residuals=fit.total_residuals / roots,
        remaining_residuals=fit.remaining_residuals / roots,
        residual_sd=fit.residual_sd * float(np.sqrt(weights.mean())),
        log_likelihood=fit.log_likelihood + float(np.log(roots).sum()),
    )
