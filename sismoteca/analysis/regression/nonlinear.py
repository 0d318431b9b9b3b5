"""Forms that are not linear in their coefficients, with random intercepts.

Two steps alternate: generalised least squares for the coefficients at given variances, and the
variances of the form linearised there. The terms add to the form, so under ML the fixed point
maximises the exact likelihood. REML is that of the linearised form.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.regression.constraints import NO_PRIORS, Bounds, Priors
from sismoteca.analysis.regression.covariance import Covariance
from sismoteca.analysis.regression.groups import Group
from sismoteca.analysis.regression.result import MixedFit, check_rows, summarise, usable_groups
from sismoteca.analysis.regression.solver import Solution, check_method, check_size
from sismoteca.analysis.regression.structure import Structure
from sismoteca.analysis.regression.threads import one_blas_thread
from sismoteca.analysis.regression.weights import (
    checked_weights,
    scaled,
    scaled_groups,
    taken,
    unscaled,
)
from sismoteca.errors import SismotecaError

Function = Callable[[dict[str, float]], np.ndarray]
MAX_ROUNDS = 30
MAX_EVALUATIONS = 300
STEP = 6e-6  # the cube root of the machine's precision suits a central difference


@dataclass
class NonlinearProblem:
    function: Function
    rows: np.ndarray  # of the function's values
    y: np.ndarray
    groups: list[Group]
    names: list[str]
    fixed: dict[str, float]
    low: np.ndarray
    high: np.ndarray
    weights: np.ndarray | None = None
    priors: Priors = NO_PRIORS

    def residuals(self, values: np.ndarray) -> np.ndarray:
        return scaled(self.y - self.predict(values), self.weights)

    def predict(self, values: np.ndarray) -> np.ndarray:
        coefficients = self.fixed | dict(zip(self.names, values.tolist(), strict=True))
        with np.errstate(all="ignore"):
            return np.asarray(self.function(coefficients), float)[self.rows]

    def jacobian(self, values: np.ndarray) -> np.ndarray:
        columns = np.empty((len(values), len(self.rows)))
        for j, step in enumerate(np.diag(STEP * np.maximum(np.abs(values), 1e-2))):
            above = np.minimum(values + step, self.high)
            below = np.maximum(values - step, self.low)
            with np.errstate(all="ignore"):
                columns[j] = (self.predict(above) - self.predict(below)) / (above - below)[j]
            if not np.isfinite(columns[j]).all():
                raise SismotecaError(
                    f"the fit does not converge: the form is not finite near {self.names[j]} = "
                    f"{values[j]:.6g}; bound it, fix it or start elsewhere"
                )
        return scaled(columns.T, self.weights)

    def least_squares(
        self, covariance: Covariance, sigma: float, start: np.ndarray
    ) -> tuple[Any, Any]:
        """The best coefficients at these variances, and which of them are off their bounds."""
        from scipy.optimize import least_squares  # slow to import, and linear fits need none

        x_of_priors, y_of_priors = (sigma * each for each in self.priors.rows(self.names))

        def whitened(values: np.ndarray) -> np.ndarray:
            own = covariance.whiten(-self.residuals(values)[:, None])[:, 0]
            return np.append(own, x_of_priors @ values - y_of_priors)

        if not self.names:
            return start, np.zeros(0, bool)
        with np.errstate(all="ignore"):
            found = least_squares(
                whitened,
                start,
                lambda values: np.vstack([covariance.whiten(self.jacobian(values)), x_of_priors]),
                bounds=(self.low, self.high),
                x_scale="jac",
                ftol=1e-13,
                xtol=1e-11,
                gtol=None,
                max_nfev=MAX_EVALUATIONS,
            )
        if not found.success:
            j = np.argmax(np.abs(found.x - start) / np.maximum(np.abs(start), 1e-2))
            raise _unsettled(self.names[j], found.x[j])
        # The search stays strictly inside the bounds, so it only comes close to one that binds.
        values, free = found.x, np.ones(len(start), bool)
        for ends in (self.low, self.high):
            for j in np.flatnonzero(np.isfinite(ends)):
                trial = np.where(np.arange(len(values)) == j, ends, values)
                with np.errstate(all="ignore"):
                    cost = np.sum(whitened(trial) ** 2) / 2
                near = abs(values[j] - ends[j]) < 1e-3 * max(abs(values[j]), 1)
                if cost <= found.cost * (1 + 1e-11) and (near or cost != found.cost):
                    values, free[j] = trial, False
        return values, free

    @one_blas_thread()
    def fit(self, method: str, values: np.ndarray, theta: np.ndarray | None = None) -> MixedFit:
        check_size(len(self.y), len(set(self.names) - set(self.priors.coefficients)))
        structure = Structure(scaled_groups(self.groups, self.weights))
        covariance = Covariance(structure, structure.start() if theta is None else theta)
        start, sigma = values, float(np.std(self.y))
        for _ in range(MAX_ROUNDS):
            values, free = self.least_squares(covariance, sigma, values)
            names = [name for name, is_free in zip(self.names, free, strict=True) if is_free]
            residuals = self.residuals(values)
            x = self.jacobian(values)[:, free]
            for j in np.flatnonzero(free)[~x.any(axis=0)]:
                if self.jacobian(start)[:, j].any():  # it has run off to where it does nothing
                    raise _unsettled(self.names[j], values[j])
            priors = self.priors.about(dict(zip(self.names, values, strict=True)))
            solution = Solution(structure, x, residuals, names, method, theta, priors)
            before, covariance = covariance, solution.point.covariance
            theta = solution.point.theta
            pairs = zip(before.factors, covariance.factors, strict=True)
            sigma_before, sigma = sigma, float(np.sqrt(solution.point.variance))
            settled = not priors or np.isclose(sigma, sigma_before, rtol=1e-5)
            if settled and all(np.allclose(a**2, b**2, rtol=2e-5, atol=1e-8) for a, b in pairs):
                break
        else:
            raise SismotecaError(
                "the fit does not converge: the coefficients and the variances keep moving "
                "each other; fix a coefficient or start elsewhere"
            )
        # A search can stall where the form is flat; the linearised form then still asks for a leap.
        errors = np.sqrt(np.diag(solution.covariance))
        leaps = zip(names, values[free], np.abs(solution.coefficients), errors, strict=True)
        for name, value, leap, error in leaps:
            if leap > 0.1 * error and leap > 10 * max(abs(value), 1):
                raise _unsettled(name, value)
        # What is reported is the form itself at `values`, not its linearisation's next step.
        point = solution.point
        solution.total = residuals
        point.set_remainder(covariance.solve(residuals[:, None])[:, 0])
        fit = unscaled(summarise(solution, names, self), self.weights)
        return replace(
            fit,
            coefficients=dict(zip(self.names, values.tolist(), strict=True)) | self.fixed,
            fixed=self.fixed,
            at_bounds=[name for name in self.names if name not in names],
            n_parameters=fit.n_parameters + len(self.names) - len(names),
        )

    def refit(
        self, fit: MixedFit, rows: np.ndarray, groups: list[Group], y: np.ndarray
    ) -> MixedFit:
        start = np.array([fit.coefficients[name] for name in self.names])
        weights = taken(self.weights, rows)
        problem = replace(self, rows=self.rows[rows], y=y, groups=groups, weights=weights)
        return problem.fit(fit.method, start, fit.theta)


def limits(bounds: Bounds, names: list[str]) -> tuple[np.ndarray, np.ndarray]:
    given = np.array([bounds.get(name, (None, None)) for name in names], float).reshape(-1, 2)
    low, high = np.where(np.isnan(given), [-np.inf, np.inf], given).T
    return low, high


def _unsettled(name: str, value: float) -> SismotecaError:
    return SismotecaError(
        f"the fit does not converge: {name} drifts (to {value:.6g}), since the records do not "
        "settle it; bound it, fix it or start elsewhere"
    )


def fit_nonlinear(
    function: Function,
    y: Any,
    groups: Mapping[str, Any],
    start: Mapping[str, float],
    fixed: Mapping[str, float] | None = None,
    method: str = "reml",
    bounds: Bounds | None = None,
    expression: str | None = None,
    priors: Priors = NO_PRIORS,
    weights: Any = None,
) -> MixedFit:
    """Fits y = function(coefficients) + a term for each group + remainder.

    A coefficient in both `start` and `fixed` is fixed. `bounds` gives (low, high) by name, with
    None for an open side. `expression` is the function's text, kept for `fixed_part`.
    """
    method, bounds = check_method(method), bounds or {}
    held = {name: float(value) for name, value in (fixed or {}).items()}
    free = {name: float(value) for name, value in start.items() if name not in held}
    if unknown := bounds.keys() - free.keys() - held.keys():
        raise SismotecaError(f"{min(unknown)} has bounds but no starting value")
    low, high = limits(bounds, list(free))
    for (name, value), least, most in zip(free.items(), low, high, strict=True):
        if not (np.isfinite(value) and least <= value <= most and least < most):
            raise SismotecaError(f"{name} starts at {value:g}, not between {least:g} and {most:g}")
    y = pd.Series(y).to_numpy(dtype=float, na_value=np.nan)
    check_rows(len(y), {})
    with np.errstate(all="ignore"):
        first = np.asarray(function(free | held), float)
    if first.shape != y.shape:
        raise SismotecaError(f"the form gives {first.size:,} values for {len(y):,} rows")
    faults = [
        ("a NULL or non-finite response", ~np.isfinite(y)),
        ("a NULL input, or a form not finite at its starting values", ~np.isfinite(first)),
    ]
    weights, weightless = checked_weights(weights)
    used, n_dropped, grouped = usable_groups(groups, faults + weightless)
    rows = np.flatnonzero(used)
    problem = NonlinearProblem(
        function, rows, y[used], grouped, list(free), held, low, high, taken(weights, used), priors
    )
    fit = problem.fit(method, np.array(list(free.values())))
    return fit.on_input_rows(used, n_dropped=n_dropped, expression=expression)
