import json

import numpy as np
import pytest

from sismoteca.analysis.models import MODELS
from sismoteca.analysis.stochastic.calibration import (
    IN_BAND,
    calibration_json,
    expected_means,
    read_calibration,
    shipped_calibration,
)
from sismoteca.analysis.stochastic.scenarios import RANGES, cespedes_d5_95_s
from sismoteca.analysis.targets.scenario import ROCK
from sismoteca.api.fit import fit
from sismoteca.api.simulate import calibrate, simulate_scenario
from sismoteca.errors import BadFile, SismotecaError
from tests.analysis.fitting import planted


def test_cespedes_duration_follows_table_6_1():
    rows = np.array([[8.0, 100, 60]])  # -1.052 + 1.384 + 2.0907, and 1.081 or 0.908
    assert cespedes_d5_95_s("interface", rows) == pytest.approx(33.24, abs=0.01)
    assert cespedes_d5_95_s("intraslab", rows) == pytest.approx(27.96, abs=0.01)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_every_published_model_can_be_a_target(model):
    for name in model.classes:
        rows = RANGES[name].spread(name, 5, 0, to_edges=True)
        assert np.isfinite(expected_means(model, name, rows, ROCK)[:, IN_BAND[:-1]]).all()


def fit_to(path, size):
    """The planted spectrum peaks near 0.25 s."""
    rows = planted.scenarios(*planted.design(20, 20, 200))
    ln_pga = size + planted.linear_median(rows) + 0.05 * planted.scatter(rows, 0)
    periods_s = (0.1, 0.2, 0.3, 0.5, 1, 2, 3)
    for period_s in periods_s:
        rows[f"psa_{period_s}_g"] = np.exp(ln_pga) * planted_shape(period_s)
    path.write_text(fit(rows, planted.LINEAR, periods=periods_s, workers=1).to_json())


def planted_shape(period_s):
    return (1 + 2 * (period_s / 0.25) ** 0.7) / (1 + (period_s / 0.35) ** 2)


@pytest.mark.slow
def test_a_small_calibration_to_a_fit_recovers_its_planted_spectra(tmp_path):
    model, stored = tmp_path / "fit.json", tmp_path / "calibration.json"
    fit_to(model, size=0)
    ranges = {"mw_range": (6, 8), "distance_range_km": (40, 200)}
    made = calibrate(model, stored, classes=["interface"], quick=True, workers=1, **ranges)
    assert made.scores["surrogate"]["r2_logarithms"] > 0.95

    records = simulate_scenario("interface", 7.3, 90, count=40, calibration=stored)
    truth_g = np.exp(-4 + 0.9 * 7.3) * 90**-1.3 * planted_shape(records.goal.periods_s)
    assert np.abs(records.psa_g.mean(axis=0) / truth_g - 1).mean() < 0.12
    with pytest.raises(SismotecaError, match="Mw 6 to 8, at 40 to 200 km"):
        simulate_scenario("interface", 8.5, 90, calibration=stored)
    with pytest.raises(SismotecaError, match="interface events only"):
        simulate_scenario("intraslab", 7, 90, calibration=stored)
    fit_to(model, size=0.2)
    with pytest.raises(SismotecaError, match="changed since"):
        simulate_scenario("interface", 7.3, 90, calibration=stored)


def test_a_class_that_the_model_lacks_is_refused():
    with pytest.raises(SismotecaError, match="covers interface events"):
        calibrate("contreras_boroschek2012", classes=["intraslab"])


@pytest.mark.parametrize("damage", ["text", "list", "format", "coefficients"])
def test_a_file_that_is_no_calibration_is_named(tmp_path, damage):
    stored = json.loads(calibration_json(shipped_calibration()))
    if damage == "format":
        stored["format"] = "another"
    if damage == "coefficients":
        stored["relations"]["interface"]["shape"].pop()
    (tmp_path / "c.json").write_text({"text": "mw", "list": "[1]"}.get(damage, json.dumps(stored)))
    with pytest.raises(BadFile, match=r"c\.json: it is not a file of"):
        read_calibration(tmp_path / "c.json")
