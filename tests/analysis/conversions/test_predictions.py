import math

import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.conversions import convert_prediction
from sismoteca.analysis.models import MODELS, Estimate, Model, evaluate
from sismoteca.api.predict import predict
from sismoteca.errors import SismotecaError

SCENARIO = {"mw": 8.0, "rrup_km": 100.0}


def constant(component):
    estimate = Estimate(np.array(math.log(0.2)), 0.5, 0.3, 0.4)
    return Model("flat", "", component, "", (), (), (0, 1, 5, 20), {}, lambda *_: estimate)


def test_the_median_and_every_sigma_are_converted():
    [row] = predict(constant("gm"), SCENARIO, 5, component="rotd100").itertuples()
    scatter = 0.065 * math.log(10)
    assert row.median_g == pytest.approx(0.2 * 1.294)
    assert row.sigma == pytest.approx(math.hypot(0.5 * 1.012, scatter))
    assert (row.tau, row.phi) == pytest.approx((0.3 * 1.012, math.hypot(0.4 * 1.012, scatter)))
    assert math.isnan(row.phi_ss)
    assert (row.component, row.conversion) == ("rotd100", "vilches2016")


@pytest.mark.parametrize("component", [None, "gm"])
def test_a_models_own_component_is_left_alone(component):
    [row] = predict(constant("gm"), SCENARIO, 20, component=component).itertuples()
    assert (row.median_g, row.sigma) == pytest.approx((0.2, 0.5))


def test_rotd50_goes_by_each_scenarios_magnitude_and_distance():
    scenarios = {"mw": [5.5, 8, 8], "rrup_km": [50, 100, None], "rhypo_km": [70, 120, 100]}
    found = predict(
        constant("rotd50"), scenarios, 1, component="rotd100", conversion="boore_kishida2017"
    )
    assert list(found.median_g / 0.2) == pytest.approx([1.243, 1.212, 1.212], abs=5e-4)


def test_what_cannot_be_converted_is_blank_and_said():
    model = constant("random")
    scenarios = pd.DataFrame({"mw": [8, 8, None], "rrup_km": [400, 600, 50]})
    own = evaluate(model, scenarios, [1, 20])
    found = convert_prediction(own, model, scenarios, "rotd50", strict=False)
    for values in (found.ln_median, found.sigma, found.tau):
        assert np.isfinite(values).tolist() == [[True, False], [True, False], [False, False]]
    assert found.ln_median[0, 0] == found.ln_median[1, 0]
    assert list(found.outside) == [False, True, False]
    for words in (
        "by vilches2016+boore_kishida2017",
        "approximate",
        "20 s",
        "needs mw",
        "0 to 400",
    ):
        assert words in " ".join(found.warnings)


@pytest.mark.parametrize("name", MODELS)
def test_every_published_model_reaches_rotd50(name):
    scenario = {**SCENARIO, "tectonic_class": "interface", "rhypo_km": 120, "depth_km": 25}
    scenario |= {"vs30_m_s": 800, "ztor_km": 10, "f0_hz": 10, "idini_class": "I"}
    own, found = (predict(name, scenario, 1, component=each) for each in (None, "rotd50"))
    expected = 1 if MODELS[name].component == "rotd50" else 1.02
    assert found.median_g[0] / own.median_g[0] == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("own", "options", "cause"),
    [
        ("gm", {"component": "h1", "periods": 20}, "not at 20 s"),
        ("gm", {"component": "rotd0"}, "no published conversion"),
        ("gm", {"component": "rotd50", "conversion": "vilches2016"}, "lacks rotd50"),
        ("gm", {"conversion": "vilches2016"}, "needs --component"),
        ("unknown", {"component": "gm"}, "does not say which component"),
    ],
)
def test_refusals(own, options, cause):
    with pytest.raises(SismotecaError, match=cause):
        predict(constant(own), SCENARIO, **options)
