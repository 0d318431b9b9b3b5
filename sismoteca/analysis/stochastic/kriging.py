"""Kriging with a quadratic trend, for many outputs at once (Loyola 2020, §5.2)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

_MOST_POINTS_FOR_TUNING = 600  # the likelihood's cost grows as their cube


@dataclass(frozen=True)
class Kriging:
    """Inputs are rows within -1 to 1. The correlation is exp(-Σ ψ Δx²)."""

    points: Array
    psi: Array
    nugget: float  # the variance of the outputs' noise, over that of the correlated part
    trend: Array  # α* of eq. 5.6
    weights: Array  # β*
    left_out: Array  # each point's outputs as predicted from all the others

    def predict(self, points: Array) -> Array:
        """Eq. 5.5, by point and output."""
        near = _correlation(points, self.points, self.psi)
        return _quadratic(points) @ self.trend + near @ self.weights

    def gradient(self, points: Array) -> Array:
        """Eq. 5.9, by point, output and input."""
        near = _correlation(points, self.points, self.psi)
        slopes = []
        for axis, step in enumerate(np.eye(points.shape[1])):
            # Central differences are exact for a quadratic.
            of_trend = (_quadratic(points + step) - _quadratic(points - step)) / 2
            apart = points[:, axis, None] - self.points[:, axis]
            slopes.append(
                of_trend @ self.trend - 2 * self.psi[axis] * (apart * near) @ self.weights
            )
        return np.stack(slopes, axis=-1)


def fit_kriging(points: Array, outputs: Array) -> Kriging:
    """With ψ and the nugget of greatest likelihood, shared by the outputs."""
    if len(points) < (least := 2 * _quadratic(points).shape[1]):
        raise SismotecaError(f"the surrogate needs {least} points or more, not {len(points)}")
    some = slice(_MOST_POINTS_FOR_TUNING)
    n_inputs = points.shape[1]
    best = minimize(
        _deviance,
        np.log([0.2] * n_inputs + [0.05]),
        args=(points[some], outputs[some]),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-9, 3)] * n_inputs + [(-14, 2)],
        options={"ftol": 1e-5, "maxiter": 40},
    )
    return solve_kriging(points, outputs, np.exp(best.x[:-1]), float(np.exp(best.x[-1])))


def solve_kriging(points: Array, outputs: Array, psi: Array, nugget: float) -> Kriging:
    projector, to_trend, _ = _projector(points, _correlation(points, points, psi), nugget)
    weights = projector @ outputs
    # Eq. 5.13 in Dubrule's (1983) full form, which also leaves the point out of the trend.
    left_out = outputs - weights / np.diag(projector)[:, None]
    return Kriging(points, psi, nugget, to_trend @ outputs, weights, left_out)


def r_squared(observed: Array, predicted: Array) -> Array:
    """Eq. 5.14, by output."""
    return 1 - np.mean((observed - predicted) ** 2, axis=0) / observed.var(axis=0)


def _quadratic(points: Array) -> Array:
    padded = np.column_stack([np.ones(len(points)), points])
    first, second = np.triu_indices(padded.shape[1])
    return padded[:, first] * padded[:, second]


def _correlation(these: Array, those: Array, psi: Array) -> Array:
    return np.exp(-cdist(these * np.sqrt(psi), those * np.sqrt(psi), "sqeuclidean"))


def _projector(points: Array, correlation: Array, nugget: float) -> tuple[Array, Array, float]:
    """The matrices that turn outputs into β* and α*, and ln |R| + ln |FᵀR⁻¹F|."""
    identity, basis = np.eye(len(points)), _quadratic(points)
    factor = cho_factor(correlation + nugget * identity)
    inverse = cho_solve(factor, identity)
    weighted = inverse @ basis
    information = basis.T @ weighted
    to_trend = np.linalg.solve(information, weighted.T)
    ln_determinant = 2 * np.log(np.diag(factor[0])).sum() + np.linalg.slogdet(information)[1]
    return inverse - weighted @ to_trend, to_trend, ln_determinant


def _deviance(logarithms: Array, points: Array, outputs: Array) -> tuple[float, Array]:
    """-2 ln of the restricted likelihood, by point and output, and its gradient."""
    psi, nugget = np.exp(logarithms[:-1]), np.exp(logarithms[-1])
    correlation = _correlation(points, points, psi)
    projector, to_trend, ln_determinant = _projector(points, correlation, nugget)
    freedom = len(points) - len(to_trend)
    weights = projector @ outputs
    variances = np.maximum((outputs * weights).sum(axis=0) / freedom, 1e-20)  # eq. 5.8
    by_entry = projector - (weights / variances) @ weights.T / len(variances)
    weighted = by_entry * correlation
    # Σ weighted[i, j] (x[i] - x[j])², for each input.
    spreads = 2 * (weighted.sum(axis=0) @ points**2 - (points * (weighted @ points)).sum(axis=0))
    gradient = np.r_[-psi * spreads, nugget * np.trace(by_entry)]
    return np.log(variances).mean() + ln_determinant / freedom, gradient / freedom
