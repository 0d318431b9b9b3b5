"""Maximises the likelihood over the variances, with the coefficients and σ profiled out.

The deviance is that of Bates et al. (2015). Its exact gradient and the average information
(Gilmour, Thompson & Cullis 1995) give Newton steps, so a handful of factorisations is enough.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from sismoteca.analysis.regression.constraints import NO_PRIORS, REMAINDER, Priors
from sismoteca.analysis.regression.covariance import Covariance
from sismoteca.analysis.regression.groups import check_groups
from sismoteca.analysis.regression.structure import Structure
from sismoteca.errors import SismotecaError

MAX_ITERATIONS = 200
TOLERANCE = 1e-10  # on the deviance still to gain: 1e-5 of a standard error
LAST_STEP = 1e-8  # a step this small is taken without looking for another
ROUNDING_TOLERANCE = 1e-5  # accepted when rounding hides any further gain
COLLINEAR = 1e-7  # R's tolerance for the rank of a design
MAX_SD_RATIO = 1e5
MAX_PRIOR_RATIO = 1e3  # the search with priors tries its limits, where V must still factorise
_NO_REMAINDER = (
    "the fit does not converge: the remainder's variance tends to zero, since the terms "
    "explain every record; look for repeated records or a response constant in a group"
)


class Data:
    """An orthonormal basis of the fixed terms, then the response, with their cross-products."""

    def __init__(
        self, structure: Structure, columns: np.ndarray, prior_rows: np.ndarray, reml: bool
    ) -> None:
        self.structure, self.columns, self.reml = structure, columns, reml
        self.prior_rows = prior_rows  # like `columns`: each an observation with an error of 1
        self.products = columns.T @ columns
        self.sums = structure.sums(columns)


class Point:
    """The best coefficients of the basis, and the deviance, at one value of theta.

    Without priors the best σ follows. With them it is given, since they do not scale with it.
    """

    def __init__(self, data: Data, theta: np.ndarray, sigma: float | None = None) -> None:
        self.data, self.theta = data, theta
        self.structure, self.reml = structure, reml = data.structure, data.reml
        self.covariance = Covariance(structure, theta)
        self.terms = self.covariance.terms(data.sums)
        products = data.products - sum(s.T @ t for s, t in zip(data.sums, self.terms, strict=True))
        if sigma is not None:
            products += sigma**2 * data.prior_rows.T @ data.prior_rows
        lower = np.linalg.cholesky(products[:-1, :-1])
        self.root = np.linalg.inv(lower).T  # root root' = (X'V⁻¹X)⁻¹
        self.beta = self.root @ (self.root.T @ products[:-1, -1])
        weights = np.append(-self.beta, 1)
        taken = sum(z @ (t @ weights) for z, t in zip(structure.z, self.terms, strict=True))
        self.set_remainder(data.columns @ weights - taken)
        pairs = zip(self.sums, self.covariance.factors, strict=True)
        self.squares = self.remainder @ self.remainder + sum(
            np.sum(a.dot(f) ** 2) for a, f in pairs
        )
        freedom = len(data.columns) - reml * len(lower)
        self.variance = self.squares / freedom if sigma is None else sigma**2
        self.deviance = (
            self.covariance.log_determinant
            + reml * 2 * np.log(np.diag(lower)).sum()
            + freedom * (1 + np.log(2 * np.pi * self.variance))
        )
        if sigma is not None:
            self.deviance += self.squares / self.variance - freedom
            self.deviance += np.sum((data.prior_rows @ weights) ** 2)

    def set_remainder(self, remainder: np.ndarray) -> None:
        self.remainder = remainder
        pairs = zip(self.structure.zt, self.structure.shapes, strict=True)
        self.sums = [(zt @ remainder).reshape(shape) for zt, shape in pairs]

    def derivatives(self) -> tuple[np.ndarray, np.ndarray]:
        """The deviance's gradient, and a Hessian that is never indefinite."""
        structure, factors = self.structure, self.covariance.factors
        slopes = self.covariance.traces()  # by each group's ΛΛ'
        remaining = self.covariance.remaining_sums(self.data.sums, self.terms)
        projected = [sums[:, :-1] @ self.root for sums in remaining]
        for index, sums in enumerate(self.sums):
            slopes[index] = slopes[index] - sums.T @ sums / self.variance
            if self.reml:
                fixed = projected[index].reshape(*sums.shape, -1)
                slopes[index] -= np.einsum("iam,ibm->ab", fixed, fixed)
        gradient, changes, explained = [], [], []
        for index, row, column in structure.parameters:
            change = np.zeros_like(factors[index])
            change[row] = factors[index][:, column]
            change = change + change.T
            gradient.append(np.sum(slopes[index] * change))
            moved = self.sums[index].dot(change).ravel()
            changes.append(structure.z[index] @ moved)
            explained.append(moved @ projected[index])
        working, fixed = np.column_stack(changes), np.array(explained)
        along, by_level = self.remainder @ working, structure.sums(working)
        pairs = zip(by_level, self.covariance.terms(by_level), strict=True)
        hessian = working.T @ working - sum(s.T @ t for s, t in pairs) - fixed @ fixed.T
        hessian = (hessian - np.outer(along, along) / self.squares) / self.variance
        # The curvature of ΛΛ' itself, which makes a zero variance an ordinary minimum.
        rising = [(v * np.maximum(w, 0)) @ v.T for w, v in map(np.linalg.eigh, slopes)]
        for i, (index, row, column) in enumerate(structure.parameters):
            for j, (other, other_row, other_column) in enumerate(structure.parameters):
                if (index, column) == (other, other_column):
                    hessian[i, j] += 2 * rising[index][row, other_row]
        return np.array(gradient), hessian


class Solution:
    """The linear mixed model y = x·coefficients + terms + remainder, at its optimum."""

    def __init__(
        self,
        structure: Structure,
        x: np.ndarray,
        y: np.ndarray,
        names: Sequence[str],
        method: str,
        start: np.ndarray | None = None,
        priors: Priors = NO_PRIORS,
    ) -> None:
        n_records, (x_of_priors, y_of_priors) = len(y), priors.rows(names)
        if len(y_of_priors):
            x, y = np.vstack([x, x_of_priors]), np.append(y, y_of_priors)
        basis, upper = _orthonormal(x, names)
        unknown = [each for each in structure.groups if each.name not in priors.deviations]
        check_groups(unknown, basis[:n_records])
        ordinary = basis.T @ y
        rest = y - basis @ ordinary
        if np.linalg.norm(rest) <= 1e-12 * np.linalg.norm(y):
            raise SismotecaError("the fixed terms fit every record exactly: there is no scatter")
        columns = np.ascontiguousarray(np.column_stack([basis, rest]))
        data = Data(structure, columns[:n_records], columns[n_records:], method == "reml")
        is_plain = not len(y_of_priors) and not priors.deviations
        self.point = point = _minimise(data, start) if is_plain else _posterior(data, start, priors)
        inverse = np.linalg.inv(upper)
        self.coefficients = inverse @ (ordinary + point.beta)
        root = inverse @ point.root
        self.covariance = point.variance * root @ root.T
        self.total = (rest - basis @ point.beta)[:n_records]
        self.log_likelihood = -point.deviance / 2 - point.reml * np.log(abs(np.diag(upper))).sum()
        self.log_likelihood += np.log(x_of_priors.sum(axis=1) / np.sqrt(2 * np.pi)).sum()


def check_method(method: str) -> str:
    if method.lower() not in ("reml", "ml"):
        raise SismotecaError(f"the method is reml or ml, not {method!r}")
    return method.lower()


def check_size(n_records: int, n_coefficients: int) -> None:
    if n_records <= n_coefficients:
        raise SismotecaError(f"too few records: {n_records} for {n_coefficients} coefficients")


def _orthonormal(x: np.ndarray, names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    check_size(*x.shape)
    if not names:
        return x, np.empty((0, 0))
    basis, upper = linalg.qr(x, mode="economic", check_finite=False)
    norms = np.linalg.norm(upper, axis=0)
    for j in np.flatnonzero(np.abs(np.diag(upper)) <= COLLINEAR * norms)[:1].tolist():
        if norms[j] == 0:
            raise SismotecaError(f"{names[j]} has no effect on any record, so it cannot be fitted")
        shares = np.abs(np.linalg.solve(upper[:j, :j], upper[:j, j])) * norms[:j] / norms[j]
        others = ", ".join(names[i] for i in range(j) if shares[i] > 1e-5)
        raise SismotecaError(
            f"{names[j]} is collinear with {others} in these records; drop or fix one of them"
        )
    return basis, upper


def _minimise(data: Data, start: np.ndarray | None) -> Point:
    structure = data.structure
    point = Point(data, _first_theta(structure, start))
    if not structure.groups:
        return point
    before = None
    lone = np.array([structure.shapes[index][1] == 1 for index, _, _ in structure.parameters])
    for _ in range(MAX_ITERATIONS):
        gradient, hessian = point.derivatives()
        if before is not None:
            hessian = _with_secant(hessian, point.theta - before[0], gradient - before[1])
        before = point.theta, gradient
        values, vectors = np.linalg.eigh(hessian)
        step = -vectors @ (vectors.T @ gradient / np.maximum(values, 1e-12 * max(values[-1], 1)))
        gain = -gradient @ step
        if gain < TOLERANCE:
            return point
        # Where the deviance falls as a lone sd grows, it flattens, and Newton's step falls short.
        growth = np.clip(step / np.where(lone & (point.theta != 0), point.theta, np.inf), 0, 0.5)
        better = _line_search(point, step * (1 + growth * (gradient * step < 0)), gradient)
        if better is None:
            if gain < ROUNDING_TOLERANCE:
                return point
            break
        point = better
        if gain < LAST_STEP:
            return point
        if np.abs(point.theta).max() > MAX_SD_RATIO:
            break
    if np.abs(point.theta).max() > MAX_SD_RATIO / 100:
        raise SismotecaError(_NO_REMAINDER)
    names = ", ".join(group.name for group in structure.groups)
    raise SismotecaError(
        f"the fit does not converge: the records do not settle the variances of {names}; "
        "simplify the random terms"
    )


def _posterior(data: Data, start: np.ndarray | None, priors: Priors) -> Point:
    """The peak of the likelihood times the priors. σ is searched for too, by its logarithm."""
    from scipy.optimize import minimize  # slow to import, and plain fits need none

    structure = data.structure
    places = {structure.groups[i].name: j for j, (i, _, _) in enumerate(structure.parameters)}

    def cost(values: np.ndarray) -> tuple[float, np.ndarray]:
        theta, sigma = values[:-1], np.exp(values[-1])
        point = Point(data, theta, sigma)
        total, gradient = point.deviance, np.zeros(len(values))
        gradient[:-1] = point.derivatives()[0] if len(theta) else ()
        # Of the coefficients' degrees of freedom, the priors pay this many.
        paid = np.sum((sigma * data.prior_rows[:, :-1] @ point.root) ** 2)
        freedom = len(data.columns) - data.reml * (len(point.root) - paid)
        gradient[-1] = 2 * (freedom - point.squares / sigma**2)
        for name, (mean, sd) in priors.deviations.items():
            ratio = 1 if name == REMAINDER else theta[places[name]]
            excess = (sigma * abs(ratio) - mean) / sd
            total += excess**2
            gradient[-1] += 2 * excess * sigma * abs(ratio) / sd
            if name != REMAINDER:
                gradient[places[name]] += 2 * excess * sigma * np.sign(ratio) / sd
        return total, gradient

    theta = _first_theta(structure, start)
    sigma = np.sqrt(Point(data, theta, data.columns[:, -1].std()).squares / len(data.columns))
    limits = [(-MAX_PRIOR_RATIO, MAX_PRIOR_RATIO)] * len(theta)
    limits.append((np.log(sigma) - 5, np.log(sigma) + 5))
    values, options = np.append(theta, np.log(sigma)), {"ftol": 1e-14, "gtol": 1e-6}
    for _ in range(3):  # a search that has stalled starts afresh from where it is
        found = minimize(cost, values, method="L-BFGS-B", jac=True, bounds=limits, options=options)
        values = found.x
        if np.abs(found.jac).max() < 1e-3 * np.sqrt(len(data.columns)):
            return Point(data, values[:-1], np.exp(values[-1]))
    if values[-1] <= limits[-1][0]:
        raise SismotecaError(_NO_REMAINDER)
    raise SismotecaError(
        "the fit does not converge: the records and the priors do not settle the variances"
    )


def _first_theta(structure: Structure, start: np.ndarray | None) -> np.ndarray:
    theta = structure.start()
    if start is None:
        return theta
    # Zero is stationary, so no search starts there.
    return np.where((theta > 0) & (np.abs(start) < 0.05), 0.05, start)


def _with_secant(hessian: np.ndarray, step: np.ndarray, change: np.ndarray) -> np.ndarray:
    """Near the optimum, a BFGS update supplies what the average information leaves out."""
    expected = hessian @ step
    seen, predicted = step @ change, step @ expected
    if not (0 < predicted < 1 and seen > 0):
        return hessian
    return hessian + np.outer(change, change) / seen - np.outer(expected, expected) / predicted


def _line_search(point: Point, step: np.ndarray, gradient: np.ndarray) -> Point | None:
    step = step * min(1, (0.5 + np.abs(point.theta).max()) / np.abs(step).max())
    rounding = 1e-14 * (abs(point.deviance) + len(point.remainder))
    for _ in range(20):
        try:
            trial = Point(point.data, point.theta + step)
            if trial.deviance <= point.deviance + 0.1 * (gradient @ step) + rounding:
                return trial
        except np.linalg.LinAlgError:
            pass  # too far: V is singular to rounding there
        step = step / 2
    return None
