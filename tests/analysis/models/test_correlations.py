"""Expected values are the authors' tables, and what OpenQuake and pygmm give."""

import numpy as np
import pytest

from sismoteca.analysis.models.correlations import (
    BETWEEN_PERIODS,
    period_correlation,
    spatial_correlation,
)
from sismoteca.errors import SismotecaError


@pytest.mark.parametrize(
    ("name", "expected", "within"),
    [
        ("candia2020_interface", [0.3137, 0.4787, 0.8267], 3e-4),
        ("candia2020_intraslab", [0.2192, 0.4377, 0.8400], 3e-4),
        ("baker_jayaram2008", [0.279054, 0.253527, 0.608656, 0.915305], 1e-6),
    ],
)
def test_between_periods(name, expected, within):
    for pair, value in zip([(0.1, 1), (0.2, 2), (1, 3), (0.05, 0.15)], expected, strict=False):
        assert period_correlation(name, pair)[0, 1] == pytest.approx(value, abs=within)


@pytest.mark.parametrize("name", BETWEEN_PERIODS)
def test_any_periods_give_a_valid_matrix(name):
    matrix = period_correlation(name, [0, *np.geomspace(0.01, 10, 77)])
    assert matrix == pytest.approx(matrix.T)
    assert matrix.diagonal() == pytest.approx(1)
    assert matrix[0, 1] == pytest.approx(1)
    assert np.linalg.eigvalsh(matrix).min() > -1e-9


@pytest.mark.parametrize(
    ("name", "period_s", "distance_km", "expected"),
    [
        ("aldea2022", 0, 10, 0.446450),
        ("aldea2022", 1, 25, 0.221963),
        ("aldea2022", 4, 50, 0.124892),
        ("jayaram_baker2009", 0, 10, 0.029322),
        ("jayaram_baker2009", 1, 25, 0.054026),
        ("jayaram_baker2009_clustered", 0.3, 10, 0.436604),
    ],
)
def test_in_space(name, period_s, distance_km, expected):
    found = spatial_correlation(name, period_s, [0, distance_km])
    assert found == pytest.approx([1, expected], abs=1e-6)


def test_nothing_is_extrapolated():
    with pytest.raises(SismotecaError, match="not 12 s"):
        period_correlation("candia2020_interface", [1, 12])
    with pytest.raises(SismotecaError, match=r"not 0\.05 s"):
        spatial_correlation("aldea2022", 0.05, 10)
    with pytest.raises(SismotecaError, match="there are candia2020_interface"):
        period_correlation("candia", [1])
