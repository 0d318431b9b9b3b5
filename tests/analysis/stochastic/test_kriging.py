import numpy as np
import pytest

from sismoteca.analysis.stochastic.kriging import fit_kriging, r_squared, solve_kriging
from sismoteca.errors import SismotecaError


def truth(points):
    x, y, _ = points.T
    return np.column_stack([np.sin(3 * x) + y**2, np.cos(2 * x + y)])


@pytest.fixture(scope="module")
def noisy():
    random = np.random.default_rng(0)
    points = random.uniform(-1, 1, (120, 3))
    outputs = truth(points) + random.normal(0, 0.02, (120, 2))
    return fit_kriging(points, outputs), outputs


def test_it_finds_the_function_under_the_noise_and_the_idle_input(noisy):
    kriging, others = noisy[0], np.random.default_rng(1).uniform(-1, 1, (200, 3))
    assert np.std(kriging.predict(others) - truth(others)) < 0.02
    assert kriging.psi[2] < 0.01 * kriging.psi[0]


def test_closed_form_leave_one_out_equals_leaving_one_out(noisy):
    kriging, outputs = noisy
    for j in (0, 57, 119):
        rest = np.arange(120) != j
        refit = solve_kriging(kriging.points[rest], outputs[rest], kriging.psi, kriging.nugget)
        assert refit.predict(kriging.points[[j]])[0] == pytest.approx(kriging.left_out[j], abs=1e-6)


def test_the_gradient_is_that_of_the_prediction(noisy):
    kriging, point = noisy[0], np.array([[0.2, -0.4, 0.7]])
    steps = 1e-4 * np.eye(3)
    slopes = (kriging.predict(point + steps) - kriging.predict(point - steps)) / 2e-4
    assert kriging.gradient(point)[0] == pytest.approx(slopes.T, abs=1e-5)


def test_r_squared():
    assert r_squared(np.array([1.0, 2, 3]), np.array([1.0, 2, 4])) == pytest.approx(0.5)


def test_too_few_points_are_refused():
    with pytest.raises(SismotecaError, match="20 points"):
        fit_kriging(np.zeros((12, 3)), np.zeros((12, 1)))
