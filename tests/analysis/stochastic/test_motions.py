from io import StringIO

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.analysis.models.correlations import period_correlation
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import single_spectrum_g
from sismoteca.motion.scalars import integrate
from sismoteca.motion.spectra import response_spectra

SMALL = ("intraslab", 6.0, 90, 70)


def idini(tectonic_class, mw, distance_km, depth_km, periods_s):
    scenario = {"tectonic_class": tectonic_class, "mw": mw, "depth_km": depth_km}
    scenario |= {"rrup_km": distance_km, "rhypo_km": distance_km, "idini_class": "I"}
    return sismoteca.predict("idini2017", scenario, periods_s)


def ln_spectra(made, periods_s):
    spectra = [single_spectrum_g(m.acceleration_m_s2, m.dt_s, periods_s) for m in made.members]
    return np.log(spectra)


@pytest.mark.slow
def test_three_components_have_the_ratios_of_vilches():
    made = sismoteca.simulate_scenario(*SMALL, count=100, components=3, workers=1)
    options = {"periods_s": [0.05, 0.5, 3], "dampings": [0.05]}
    found = [
        response_spectra(
            *(channel.acceleration_m_s2 for channel in record.channels),
            0.005,
            components=["gm", "rotd100", "vertical"],
            **options,
        )
        for record in made.records
    ]
    means = np.log([list(each.values()) for each in found]).mean(axis=0)
    gm, rotd100, vertical = means
    # Her tables 7.1 and 7.2
    assert np.exp(rotd100 - gm)[[0, 2]] == pytest.approx([1.179, 1.294], rel=0.03)
    assert np.exp(vertical - gm)[:2] == pytest.approx([0.689, 0.491], rel=0.08)
    assert len(made.psa_g) == 200 and made.mean_misfit < 0.1


@pytest.mark.slow
def test_scatter_is_that_of_the_model():
    periods_s, count = np.array([0, 0.1, 0.3, 1, 3]), 300
    made = sismoteca.simulate_scenario(*SMALL, count=count, scatter=True, workers=1)
    found, model = ln_spectra(made, periods_s), idini(*SMALL, periods_s)
    # Three standard errors
    assert found.mean(axis=0) == pytest.approx(np.log(model.median_g), abs=3 * 0.7 / count**0.5)
    assert found.std(axis=0) == pytest.approx(model.sigma, rel=3 / (2 * count) ** 0.5)
    expected = period_correlation("candia2020_intraslab", periods_s)
    assert np.corrcoef(found.T) == pytest.approx(expected, abs=3 / count**0.5)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [SMALL, ("interface", 8.0, 100, 40)])
def test_pga_is_the_models(scenario):
    made = sismoteca.simulate_scenario(*scenario, count=60, workers=1)
    assert made.table.pga_g.mean() == pytest.approx(idini(*scenario, [0]).median_g[0], rel=0.05)


@pytest.mark.slow
def test_matched_components_stay_near_the_target_outside_the_band_and_share_a_clock(tmp_path):
    periods_s = np.geomspace(0.02, 10, 150)
    code_g = 0.4 * (1 + 4.5 * (periods_s / 0.3) ** 1.5) / (1 + (periods_s / 0.3) ** 3)
    target = pd.DataFrame({"period_s": periods_s, "psa_g": code_g})
    made = sismoteca.simulate_scenario(
        "interface", 8.5, 200, count=1, components=3, match=True, target=target
    )
    assert made.outcome == "done"
    assert (np.exp(ln_spectra(made, periods_s)[:2]) / code_g).max() < 1.5
    table = made.write(tmp_path)
    assert table.channel.tolist() == ["H1", "H2", "Z"] and table.n_samples.nunique() == 1
    at_half_s = np.exp(ln_spectra(made, np.array([0.5])))[:, 0]
    assert at_half_s[2] / np.interp(0.5, periods_s, code_g) == pytest.approx(0.491, rel=0.1)


def test_every_component_ends_at_rest_and_depends_on_the_seed_alone():
    one, two = (
        sismoteca.simulate_scenario(*SMALL, count=count, components=3, scatter=True).members[:3]
        for count in (1, 2)
    )
    for member, again in zip(one, two, strict=True):
        assert np.array_equal(member.acceleration_m_s2, again.acceleration_m_s2)
        displacement = integrate(integrate(member.acceleration_m_s2, 0.005), 0.005)
        assert abs(displacement[-1]) < 1e-4 * np.abs(displacement).max()


@pytest.mark.parametrize(
    ("options", "said"),
    [({"components": 4}, "1, 2 or 3"), ({"scatter": True, "match": True}, "model's sigma")],
)
def test_what_cannot_be_made_is_refused(options, said):
    with pytest.raises(SismotecaError, match=said):
        sismoteca.simulate_scenario(*SMALL, **options)


@pytest.mark.slow
def test_the_error_is_drawn_over_magnitude_and_distance(run, tmp_path):
    options = "--check", "idini2017", "--quick", "--workers", 1, "--plot", tmp_path / "errors.png"
    done = run("simulate", "calibrate", *options)
    assert done.returncode == 0 and (tmp_path / "errors.png").exists()
    table = pd.read_csv(StringIO(done.stdout))
    row = table.query("tectonic_class == 'intraslab' and mw == 8 and period_s == 1").iloc[-1]
    assert row.median_g == pytest.approx(idini("intraslab", 8, 400, 60, [1]).median_g[0])
    assert table.error.abs().mean() < 0.1
