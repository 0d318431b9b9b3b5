"""Against closed forms, and against earthquakes drawn at random."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, truncnorm

import sismoteca
from sismoteca.errors import SismotecaError
from tests.analysis.hazard.test_curves import SIGMA, linear_model, ln_median, study

SOURCES = {"far": ("interface", 8.3, 110, 0.01), "near": ("intraslab", 7.1, 60, 0.04)}
TWO = {
    "periods_s": [0.1, 1],
    "site": {},
    "sources": [
        {"name": name, "kind": "distance", "tectonic_class": kind, "depth_km": 40}
        | {"distance_km": km, "rates": {"rate_per_year": rate, "b": 1, "min_mw": mw, "max_mw": mw}}
        for name, (kind, mw, km, rate) in SOURCES.items()
    ],
}


@pytest.mark.parametrize("cut", [None, 2.5])
def test_shares_and_means_of_two_earthquakes(cut):
    found = sismoteca.hazard(
        TWO | {"truncation_sigmas": cut}, linear_model(), return_periods=475, periods=[1]
    )
    epsilon = truncnorm(-cut, cut) if cut else norm
    table, means = found.disaggregation, found.controlling.set_index("source")
    assert table["share"].sum() == pytest.approx(1)
    for name, (_, mw, km, rate) in SOURCES.items():
        star = (np.log(found.spectra["psa_g"].item()) - ln_median(mw, km)) / SIGMA
        own = table[table["source"] == name]
        assert ((own.mw_from <= mw) & (mw < own.mw_to)).all()
        assert ((own.rrup_from_km <= km) & (km < own.rrup_to_km)).all()
        within = epsilon.sf(own.epsilon_from.clip(lower=star)) - epsilon.sf(own.epsilon_to)
        assert own["share"].to_numpy() == pytest.approx(475 * rate * within)
        assert means.share[name] == pytest.approx(475 * rate * epsilon.sf(star))
        assert means.mean_epsilon_star[name] == pytest.approx(star)
        assert means.mean_epsilon[name] == pytest.approx(truncnorm(star, cut or np.inf).mean())
    assert means.mean_mw["all"] == pytest.approx(means.share[1:] @ np.array([8.3, 7.1]))


def test_the_conditional_spectrum_of_one_earthquake_is_bakers():
    target = sismoteca.hazard_target(
        study(), 475, conditioning_period_s=1, model=linear_model(), periods=[0.1]
    )
    epsilon, rho = norm.isf(1 / 475 / 0.02), np.array([0.3137, 1])  # Candia's, interface
    assert target.psa_g == pytest.approx(np.exp(ln_median(7, 50) + rho * epsilon * SIGMA), rel=1e-3)
    assert target.sigma_ln == pytest.approx(SIGMA * np.sqrt(1 - rho**2), abs=1e-3)
    assert sismoteca.read_target(target.table).conditioning_period_s == 1


def test_the_conditional_spectrum_is_that_of_random_motions_at_the_level():
    target = sismoteca.hazard_target(
        TWO, 475, conditioning_period_s=1, model=linear_model(), periods=[0.1]
    )
    random, kept = np.random.default_rng(0), []
    for (_, mw, km, rate), rho in zip(SOURCES.values(), (0.3137, 0.2192), strict=True):
        epsilons = random.multivariate_normal([0, 0], [[1, rho], [rho, 1]], int(rate * 5e7))
        short, long = ln_median(mw, km) + SIGMA * epsilons.T
        kept += [*short[np.abs(long - np.log(target.psa_g[1])) < 0.03]]
    error = 3 * np.std(kept) / np.sqrt(len(kept))
    assert np.log(target.psa_g[0]) == pytest.approx(np.mean(kept), abs=error)
    assert target.sigma_ln[0] == pytest.approx(np.std(kept), abs=error)


def test_the_models_are_converted_and_the_component_is_named():
    own = sismoteca.hazard(study(), linear_model(), periods=[1], return_periods=100)
    other = sismoteca.hazard(
        study(), linear_model(), periods=[1], return_periods=100, component="rotd100"
    )
    # At half the source's rate the level is the median, which moves by Vilches's ratio.
    assert other.spectra["psa_g"].item() / own.spectra["psa_g"].item() == pytest.approx(1.294)
    assert {*own.curves["component"], *other.disaggregation["component"]} == {"gm", "rotd100"}
    unknown = replace(linear_model(), component="unknown")
    assert "does not say" in sismoteca.hazard(study(), unknown).warnings[0]
    with pytest.raises(SismotecaError, match="does not say which component"):
        sismoteca.hazard(study(), unknown, component="gm")


def test_a_faulty_dictionary_names_its_field():
    with pytest.raises(SismotecaError, match=r"site\.vs30: Extra"):
        sismoteca.hazard(TWO | {"site": {"vs30": 300}})


def test_a_failed_examination_is_said_first_carried_along_and_refused_if_strict(caplog):
    fault = "linear is unphysical: the median falls with magnitude"
    failed = replace(linear_model(), faults=(fault,))
    found = sismoteca.hazard(study(), failed, component="rotd100")
    assert caplog.messages[0] == f"warning: {fault}" and caplog.text.count(fault) == 1
    tables = found.spectra, found.curves, found.sources, found.disaggregation, found.controlling
    assert {each for table in tables for each in table["examination"]} == {fault}
    target = sismoteca.hazard_target(study(), 475, model=failed).table
    caplog.clear()
    assert sismoteca.read_target(target).examination == fault and fault in caplog.text
    with pytest.raises(SismotecaError, match="--strict: linear is unphysical"):
        sismoteca.hazard(study(), failed, strict=True)
    assert "examination" not in sismoteca.hazard(study(), linear_model(), strict=True).spectra
