from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.finding import find_fit, find_model
from sismoteca.analysis.fitting import from_json
from sismoteca.analysis.models import evaluate
from sismoteca.analysis.ranking.unseen import unseen
from sismoteca.api.fit import fit
from sismoteca.errors import SismotecaError
from tests.analysis.fitting import planted
from tests.analysis.fitting.planted import LINEAR, RANDOM


@pytest.fixture(scope="module")
def rows():
    return planted.linear_flatfile()


@pytest.fixture(scope="module")
def fitted(rows):
    return fit(rows, LINEAR)


@pytest.mark.slow
def test_each_period_has_its_own_usable_records(fitted):
    assert [(p.period_s, p.n_records) for p in fitted.periods] == [(0, 800), (1, 600)]
    assert "of 800 rows, dropped for no usable psa_g: 0 at PGA to 200 at 1 s" in fitted.notes


@pytest.mark.slow
def test_sigmas_are_those_planted_with_one_term_per_event_and_station():
    rows = planted.linear_flatfile(n_events=200, n_stations=100, n_records=4000)
    [period] = fit(rows, LINEAR, periods=[0]).periods
    expected = {"tau": 0.4, "phi_s2s": 0.5, "phi_ss": 0.3, "sigma_ss": 0.5}
    assert period.sigmas == pytest.approx(expected | {"phi": 0.583, "sigma": 0.707}, rel=0.2)
    assert (len(period.event_terms["term"]), len(period.station_terms["term"])) == (200, 100)
    assert np.mean(period.event_terms["term"]) == pytest.approx(0, abs=1e-9)


@pytest.mark.slow
def test_long_rows_give_what_wide_ones_do(rows, fitted):
    parts = [rows.assign(period_s=each, psa_g=rows[f"psa_{each}_g"]) for each in (0, 1)]
    long = pd.concat(parts).drop(columns=["psa_0_g", "psa_1_g"])
    pd.testing.assert_frame_equal(fit(long, LINEAR).table(), fitted.table())
    with pytest.raises(SismotecaError, match="record r0 is in more than one row"):
        fit(pd.concat([long, long]), LINEAR)


@pytest.mark.slow
def test_a_period_that_fails_leaves_the_others(rows):
    found = fit(rows.assign(psa_5_g=rows["psa_0_g"].where(rows["event_id"] == "e1")), LINEAR)
    assert len(found.periods) == 2
    assert len(found.failures) == 1 and found.failures[0].startswith("at 5 s: ")


@pytest.mark.slow
def test_synthetic_rows_enter_only_when_asked_for(rows):
    marked = rows.assign(synthetic=rows.index < 30)
    found = fit(marked, LINEAR, periods=[0])
    assert found["n_records"] == 770 and "left out 30 synthetic rows" in found.notes[0]
    assert fit(marked, LINEAR, periods=[0], synthetic=True)["n_records"] == 800


@pytest.mark.slow
def test_rosner_drops_the_planted_outliers(rows):
    spoiled = rows.copy()
    spoiled.loc[[5, 50], "psa_0_g"] *= [981, 1 / 981]
    [period] = fit(spoiled, LINEAR, periods=[0], outliers=True).periods
    assert sorted(period.outliers) == ["r5", "r50"] and period.n_records == 798


@pytest.mark.slow
def test_both_least_numbers_of_records_hold_at_each_period(rows):
    found = fit(rows, LINEAR, min_records_per_event=11, min_records_per_station=9)
    for period in found.periods:
        assert min(period.event_terms["n_records"]) >= 11
        assert min(period.station_terms["n_records"]) >= 9
    assert found.periods[1].n_records + sum(found.periods[1].n_dropped.values()) == 600


@pytest.mark.slow
def test_bootstrap_by_record_is_too_narrow_and_the_seed_settles_it(rows):
    def interval(**options):
        [period] = fit(rows, LINEAR, periods=[0], bootstrap=40, workers=1, **options).periods
        return period.bootstrap["intervals"]["mw"]

    by_event = interval()
    assert by_event == interval() and by_event["low"] < 0.9 < by_event["high"]
    assert interval(resample="record")["std_error"] < by_event["std_error"] / 2


@pytest.mark.parametrize(
    "response", ["log10(psa_g)", "log10(psa_g * 980.665)", "log(psa_g, 2)", "I(log(psa_g) - mw)"]
)
@pytest.mark.slow
def test_a_model_is_in_ln_g_whatever_the_response(rows, fitted, response):
    other = fit(rows, LINEAR.replace("log(psa_g)", response))
    ours, plain = (evaluate(find_model(each), rows, [0, 1]) for each in (other, fitted))
    for field in ("ln_median", "sigma", "tau", "phi", "phi_ss"):
        np.testing.assert_allclose(getattr(ours, field), getattr(plain, field), atol=1e-5)
    assert other.periods[0].sigmas == pytest.approx(fitted.periods[0].sigmas, rel=1e-5)
    assert np.abs(ours.ln_median[:, 0] - planted.linear_median(rows)).max() < 0.4


@pytest.mark.parametrize(
    ("response", "cause"),
    [("sqrt(psa_g)", "not a logarithm of psa_g"), ("log(vs30_m_s * mw)", "its unit is unknown")],
)
@pytest.mark.slow
def test_another_response_is_no_model(rows, response, cause):
    with pytest.raises(SismotecaError, match=cause):
        find_model(fit(rows, f"{response} ~ mw + (1|event_id)"))


@pytest.mark.slow
def test_a_model_from_json_knows_its_factors_and_range(rows, tmp_path):
    rows = rows.assign(deep=rows["depth_km"] > 100)
    found = fit(rows, f"log(psa_g) ~ mw + tectonic_class + deep + {RANDOM}", periods=[0])
    path = tmp_path / "mine.json"
    path.write_text(found.to_json())
    assert from_json(path.read_text(), "it").periods == found.periods
    scenario = pd.DataFrame({"mw": [9.5], "tectonic_class": "intraslab", "deep": "true"})
    prediction, k = evaluate(find_model(path), scenario, [0]), found["coefficients"]
    expected = k["(Intercept)"] + 9.5 * k["mw"] + k["tectonic_classintraslab"] + k["deepTRUE"]
    assert prediction.ln_median[0, 0] == pytest.approx(expected)
    assert "mine holds for mw from" in prediction.warnings[0]
    assert find_fit(path).event_ids == set(rows["event_id"])


@pytest.mark.slow
def test_a_random_slope_makes_tau_vary_by_scenario(rows):
    rows = rows.assign(x=np.log(rows["rrup_km"] / 100))
    slopes = np.random.default_rng(3).normal(0, 0.5, 40)[pd.factorize(rows["event_id"])[0]]
    rows["psa_0_g"] *= np.exp(slopes * rows["x"])
    found = fit(rows, "log(psa_g) ~ mw + x + (1|event_id) + (0+x|event_id)", periods=[0])
    tau = evaluate(find_model(found), pd.DataFrame({"mw": 7, "x": [0, 1]}), [0]).tau[:, 0]
    at_0, slope = found["random_sd"].values()
    assert tau == pytest.approx([at_0, np.hypot(at_0, slope)])


def test_a_held_out_event_has_no_say_in_its_own_prediction(rows, fitted):
    mine = (rows["event_id"] == "e3").to_numpy()
    louder = rows.assign(psa_0_g=rows["psa_0_g"] * np.where(mine, 100, 1))
    before, after = (unseen(replace(fitted, rows=None), 4, each, [0]) for each in (rows, louder))
    assert np.array_equal(before.ln_median[mine], after.ln_median[mine])
    assert np.isfinite(before.sigma).all() and after.sigma.mean() > 1.1 * before.sigma.mean()


@pytest.mark.parametrize(
    ("query", "formula", "cause"),
    [
        ("mw > 10", LINEAR, "the selection is empty"),
        ("event_id == 'e1'", "log(psa_g) ~ rrup_km + (1|event_id)", "one event_id"),
        ("event_id == 'e1'", LINEAR, "one event_id"),
        ("mw > 0", f"{LINEAR} + I(2*mw)", "collinear"),
        ("mw > 0", "log(psa_g) ~ rrup + (1|event_id)", "did you mean rrup_km"),
    ],
)
@pytest.mark.slow
def test_rows_that_cannot_be_fitted_name_the_cause(rows, query, formula, cause):
    with pytest.raises(SismotecaError, match=cause):
        fit(rows.query(query), formula)


def test_coefficients_settle_as_the_subsets_grow(rows, monkeypatch):
    monkeypatch.setattr("sismoteca.analysis.fitting.one_period.STABILITY_SUBSETS", 8)
    formula = "log(psa_g) ~ mw + log(rrup_km) + (1|event_id)"
    [period] = fit(rows, formula, periods=[0], stability=True, workers=1).periods
    spread = pd.DataFrame(period.stability).query("parameter == 'mw'").set_index("fraction")["sd"]
    assert spread[0.9] < spread[0.2] / 2
