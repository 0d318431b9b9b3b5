import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import sismoteca
from sismoteca.analysis.macroseismic.drop_fit import (
    extrapolate_medians,
    extrapolate_sigmas,
    fit_drops,
    fit_lognormal,
)
from sismoteca.analysis.macroseismic.drops import bimodal_poisson
from sismoteca.analysis.macroseismic.law_fit import fit_law
from sismoteca.analysis.macroseismic.published import DROP_MODELS
from sismoteca.api.intensity import intensity_probability, predict_intensity
from sismoteca.errors import SismotecaError

SHALLOW, SUBDUCTION = DROP_MODELS


def planted_drops(n):
    """Each drop's distances are the quantiles of its lognormal, so there is no sampling error."""
    counts = np.round(n * bimodal_poisson(*SHALLOW.mixture)[:11]).astype(int)
    drop = np.repeat(np.arange(11), counts)
    z = np.concatenate([stats.norm.ppf((np.arange(count) + 0.5) / count) for count in counts])
    radius = np.array(SHALLOW.median_km)[drop] * np.exp(z * np.array(SHALLOW.sigma_ln)[drop])
    columns = {"intensity": 12 - drop, "epicentral_intensity": 12, "radius_km": radius}
    return pd.DataFrame(columns | {"scale": "mmi"})


def planted_law(n_events=60):
    random = np.random.default_rng(2)
    event = np.repeat(np.arange(n_events), 30)
    r, mw = np.exp(random.uniform(2, 6, len(event))), random.uniform(6, 8, n_events)[event]
    scatter = 0.5 * stats.norm.ppf((event + 0.5) / n_events) + random.normal(0, 0.3, len(event))
    intensity = 1.5 * mw - 0.003 * r - 2 * np.log10(r) + scatter
    columns = {"intensity": intensity, "epicentral_intensity": 1.5 * mw - 2, "repi_km": r}
    return pd.DataFrame(columns | {"event_id": event.astype(str), "mw": mw, "scale": "msk64"})


def test_table_3_follows_from_table_2_for_subduction():
    drops = [0, 1, 2, 3, 4]
    medians, _ = extrapolate_medians(drops, np.array([39.711, 72.1, 133.71, 191.98, 271.67]))
    sigmas, notes = extrapolate_sigmas(drops, np.array([0.601, 0.5, 0.292, 0.257, 0.182]))
    assert medians == approx(SUBDUCTION.median_km, rel=2e-5)
    assert sigmas == approx(SUBDUCTION.sigma_ln, abs=1e-3)
    assert not notes


def test_a_cubic_that_runs_away_is_replaced():
    sigmas, notes = extrapolate_sigmas([0, 1, 2], np.array([0.5, 0.9, 0.3]))
    assert sigmas.min() > 0
    assert "runs away" in notes[0]


def test_kolmogorov_smirnov():
    assert fit_lognormal(np.arange(1.0, 11))["ks_critical"] == approx(0.41, abs=0.005)  # Table 1
    assert fit_lognormal(np.exp(stats.norm.ppf(np.linspace(0.01, 0.99, 99))))["accepted"]
    assert not fit_lognormal(np.r_[np.linspace(9, 11, 50), np.linspace(90, 110, 50)])["accepted"]


def test_planted_distributions_are_recovered_and_serve_from_a_file(tmp_path):
    fit = fit_drops(planted_drops(20_000))
    assert fit.summary["sigma_ln"] == approx(SHALLOW.sigma_ln, abs=0.005)
    assert fit.summary["median_km"] == approx(SHALLOW.median_km, rel=1e-3)
    assert fit.summary["lognormals"][0]["median_km"] == approx(SHALLOW.median_km[0], rel=0.03)
    assert fit.model.mixture == approx((0.584, 0.416, 1.221, 3.8), rel=0.02)
    rivals = fit.summary["frequencies"]
    assert (
        rivals["bimodal_poisson"]["chi2"]
        < min(rivals[n]["chi2"] for n in ("poisson", "geometric")) / 10
    )
    (path := tmp_path / "ours.json").write_text(json.dumps(fit.summary))
    ours, true = (intensity_probability(m, [30, 150]).probability.tolist() for m in (path, SHALLOW))
    assert ours == approx(true, abs=0.005)


def test_a_model_says_where_intensity_would_rise_with_distance(caplog):
    wide_first = replace(SHALLOW, sigma_ln=(1.5, *SUBDUCTION.sigma_ln[1:]), range_km=(1, 5000))
    far_km = wide_first.sound_km[1]
    assert far_km < 1000
    intensity_probability(wide_first, far_km / 2)
    assert not caplog.text
    table = intensity_probability(wide_first, 3000)
    assert table.probability[0] > 0.9
    assert "may rise with distance" in caplog.text


def test_chi_squared_is_pearsons():
    fit = fit_drops(planted_drops(300).query("intensity > 6"))
    for name, n_parameters in {"bimodal_poisson": 3, "poisson": 1, "geometric": 1}.items():
        test = fit.summary["frequencies"][name]
        expected = [*test["expected"][:6], sum(test["expected"][6:])]
        peer = stats.chisquare(fit.summary["counts"][:7], expected, ddof=n_parameters)
        assert (test["chi2"], test["p_value"]) == approx(tuple(peer))
    assert [bar.get_height() for bar in fit.plot().axes[2].patches] == fit.summary["counts"]


@pytest.mark.parametrize(
    ("form", "truth"),
    [
        ("prieto", {"c1": 2, "c2": -0.003, "c3": -2}),
        ("magnitude", {"c1": 0, "c2": -0.003, "c3": -2, "c4": 1.5}),
    ],
)
def test_a_planted_law_is_recovered(form, truth, tmp_path):
    fit = fit_law(planted_law(), form=form, event_terms=True)
    found = fit.summary
    for name, value in truth.items():
        assert found["coefficients"][name] == approx(value, abs=3 * found["std_errors"][name])
    assert (found["tau"], found["phi"]) == approx((0.5, 0.3), rel=0.07)
    (path := tmp_path / "law.json").write_text(json.dumps(found))
    table = predict_intensity(path, 100, magnitude=7, epicentral_intensity=8.5)
    assert (table.intensity[0], table.scale[0]) == (approx(6.2, abs=0.2), "msk64")
    assert max(len(line.get_xdata()) for line in fit.plot().axes[0].lines) == 1800


def test_without_event_terms_it_is_least_squares_with_the_sigma_of_eq_2():
    rows = planted_law(2)
    x = np.column_stack([np.ones(60), rows.repi_km, np.log10(rows.repi_km)])
    solution, [squares], *_ = np.linalg.lstsq(x, rows.intensity - rows.epicentral_intensity)
    found = fit_law(rows).summary
    assert list(found["coefficients"].values()) == approx(solution)
    assert found["sigma"] == approx(np.sqrt(squares / 59))


def test_scales_mix_only_when_asked():
    rows = planted_law(2).assign(scale=["mmi", "msk64"] * 30)
    with pytest.raises(SismotecaError, match="30 rows on mmi and 30 rows on msk64"):
        fit_law(rows)
    assert "scales are mixed" in fit_law(rows, mix_scales=True).summary["notes"][0]


def test_too_few_data_give_a_message():
    with pytest.raises(SismotecaError, match="too few data"):
        fit_drops(planted_drops(20))
    with pytest.raises(SismotecaError, match="too few rows"):
        fit_law(planted_law(1)[:5])
    with pytest.raises(SismotecaError, match="too few earthquakes"):
        fit_law(planted_law(2), event_terms=True)


@pytest.mark.parametrize("text", ["", "[]", '{"kind": "probability"}', '{"kind": "attenuation"}'])
def test_a_bad_model_file_is_named(text, tmp_path):
    (path := tmp_path / "bad.json").write_text(text)
    with pytest.raises(SismotecaError, match=r"bad\.json"):
        intensity_probability(path, 30)


def test_a_stored_refit_serves_by_its_name_and_keeps_its_rows(archive):
    sql = """SELECT 'mmi' AS scale, r AS repi_km,
        12 - 1.5 * ln(r) + 0.05 * cos(pi() * r) AS intensity
        FROM generate_series(10, 109) AS r"""
    archive.fit_intensity_attenuation(sql, form="log", name="own")
    found = sismoteca.predict_intensity("own", 50, archive=archive)
    assert found["intensity"].item() == pytest.approx(12 - 1.5 * np.log(50), abs=0.01)
    assert archive.sql("SELECT distance_km FROM intensity_fit_rows").sum().item() == 5950
    for name, said in (("own", "already"), ("barrientos_chile", "published")):
        with pytest.raises(SismotecaError, match=said):
            archive.fit_intensity_attenuation(sql, form="log", name=name)
    archive.remove_intensity_fit("own")
    with pytest.raises(SismotecaError, match="no stored intensity fit 'own'"):
        sismoteca.predict_intensity("own", 50, archive=archive)
