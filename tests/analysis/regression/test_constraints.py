"""Priors and weights, against the dense likelihood written out and searched by brute force."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from sismoteca.analysis.regression import fit_formula
from sismoteca.analysis.regression.constraints import REMAINDER, Priors
from sismoteca.errors import SismotecaError

FORMULA = "y ~ x + (1|event) + (1|station)"
RANDOM = np.random.default_rng(0)
ROWS = pd.DataFrame({"event": RANDOM.integers(8, size=70), "station": RANDOM.integers(12, size=70)})
ROWS["x"], ROWS["w"] = RANDOM.normal(size=70), RANDOM.uniform(1, 9, 70)
ROWS["y"] = 1 + 2 * ROWS.x + RANDOM.normal(0, 0.5, 8)[ROWS.event] + RANDOM.normal(0, 0.3, 70)
ROWS["y"] += RANDOM.normal(0, 0.4, 12)[ROWS.station]
X = np.column_stack([np.ones(70), ROWS.x])


def covariance(sds, weights=1):
    same = [np.equal.outer(*[ROWS[name].to_numpy()] * 2) for name in ("event", "station")]
    return sds[0] ** 2 * same[0] + sds[1] ** 2 * same[1] + np.eye(70) * sds[2] ** 2 / weights


def best(cost, start):
    return minimize(
        cost, start, method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9, "maxfev": 5000}
    )


def deviations(fit):
    return [fit.random_sd["event"], fit.random_sd["station"], fit.residual_sd]


@pytest.mark.parametrize("on_sds", [{}, {"event": (0.8, 0.05), REMAINDER: (0.2, 0.02)}])
def test_priors_give_the_peak_of_the_marginal_likelihood_and_the_posterior_mean(on_sds):
    means, prior = np.array([0.0, 1.7]), np.diag([2.0, 0.05]) ** 2

    def cost(sds):
        own = -multivariate_normal.logpdf(ROWS.y, X @ means, covariance(sds) + X @ prior @ X.T)
        pairs = zip(("event", "station", REMAINDER), sds, strict=True)
        return own + sum(
            ((s - on_sds[n][0]) / on_sds[n][1]) ** 2 / 2 for n, s in pairs if n in on_sds
        )

    peak = best(cost, [0.5, 0.4, 0.3])
    inverse = np.linalg.inv(covariance(peak.x))
    posterior = np.linalg.inv(X.T @ inverse @ X + np.linalg.inv(prior))
    mean = posterior @ (X.T @ inverse @ ROWS.y + np.linalg.solve(prior, means))
    priors = Priors({"(Intercept)": (0, 2), "x": (1.7, 0.05)}, on_sds)
    fit = fit_formula(FORMULA, ROWS, priors=priors)
    assert deviations(fit) == pytest.approx(peak.x, abs=1e-4)
    assert list(fit.coefficients.values()) == pytest.approx(mean, abs=1e-4)
    assert fit.covariance.to_numpy() == pytest.approx(posterior, rel=1e-3)
    assert on_sds or fit.log_likelihood == pytest.approx(-peak.fun, abs=1e-5)


@pytest.mark.parametrize("bounds", [None, {"x": (-9, 9)}])
def test_a_weight_divides_the_variance_of_the_remainder(bounds):
    def cost(values):
        own = covariance(values[2:], ROWS.w.to_numpy())
        return -multivariate_normal.logpdf(ROWS.y, X @ values[:2], own)

    peak = best(cost, [1, 2, 0.5, 0.4, 0.6])
    fit = fit_formula(FORMULA, ROWS, "ml", weights=ROWS.w, bounds=bounds)
    assert [*fit.coefficients.values(), *deviations(fit)] == pytest.approx(peak.x, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-peak.fun, abs=1e-6)
    parts = fit.remaining_residuals + sum(fit.row_terms.values())
    assert parts == pytest.approx(ROWS.y - X @ peak.x[:2], abs=1e-3)


def test_a_bound_that_binds_gives_the_fit_with_that_value_as_an_offset():
    fit = fit_formula(FORMULA, ROWS, bounds={"x": (None, 1.5)})
    held = fit_formula("y ~ offset(1.5 * x) + (1|event) + (1|station)", ROWS)
    assert fit.at_bounds == ["x"]
    assert fit.coefficients == pytest.approx(held.coefficients | {"x": 1.5}, abs=1e-5)


def test_bad_weights_and_unknown_names_are_refused():
    with pytest.raises(SismotecaError, match="a weight is a finite number from 0 up, not -1"):
        fit_formula(FORMULA, ROWS, weights=-np.ones(70))
    with pytest.raises(SismotecaError, match="no coefficient z"):
        fit_formula(FORMULA, ROWS, fixed={"z": 1})
    assert fit_formula(FORMULA, ROWS, weights=ROWS.index > 4).n_dropped == {"a weight of 0": 5}
