"""Tabled values, a published model as the prior, and smoothing."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.analysis.fitting import smoothing
from sismoteca.analysis.models.tables import table
from sismoteca.errors import SismotecaError
from tests.analysis.fitting.planted import (
    LINEAR,
    bastias_flatfile,
    design,
    linear_flatfile,
    linear_median,
    scatter,
)

fit = partial(sismoteca.fit, workers=1)
PERIODS_S = np.geomspace(0.05, 5, 13).round(3)


@pytest.fixture(scope="module")
def spectra():
    """The slope on magnitude is linear in log period, and each period has its own noise."""
    rows = linear_flatfile(n_events=15, n_stations=20, n_records=200).drop(
        columns=["psa_0_g", "psa_1_g"]
    )
    for seed, period_s in enumerate(PERIODS_S):
        median = linear_median(rows) + 0.1 * np.log(period_s) * (rows.mw - 7)
        rows[f"psa_{period_s:g}_g"] = np.exp(median + scatter(rows, seed))
    return rows


def test_a_table_fixes_a_coefficient_by_period_and_is_not_extrapolated(spectra, tmp_path):
    (path := tmp_path / "mw.csv").write_text("period_s,mw\n0.05,0.6\n5,1.0\n")
    found = fit(spectra, LINEAR, periods=[0.05, 0.5, 5], fix_table=path)
    assert found.table().mw.tolist() == pytest.approx([0.6, 0.8, 1.0])
    assert found.periods[1].fixed == ["mw"]
    with pytest.raises(SismotecaError, match=r"no mw at 0\.05 s"):
        fit(spectra, LINEAR, periods=[0.05, 5], fix_table={"period_s": [0.5, 5], "mw": [1, 1]})


def test_nine_events_pass_with_a_published_prior_and_fail_without():
    rows = bastias_flatfile(*design(9, 40, 120), [0, 1])
    assert any("tau" in each for each in fit(rows, form="bastias2016").faults)
    found = fit(rows, form="bastias2016", prior_model="bchydro2016")
    assert not [each for each in found.faults if each.startswith("unresolved")]
    assert found.periods[0].sigmas["tau"] == pytest.approx(0.43, abs=0.05)


def test_tight_priors_give_back_the_published_model_with_its_constants():
    rows, own = bastias_flatfile(*design(12, 20, 120), [0]), table("montalva2017")[0]
    prior = {name: (None, 1e-6) for name in own if name.startswith("theta")}
    found = fit(rows, form="bastias2016", prior_model="montalva2017", prior=prior)
    ours, theirs = (sismoteca.predict(each, rows, 0).median_g for each in (found, "montalva2017"))
    assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-3)


@pytest.mark.slow
def test_smoothing_brings_coefficients_closer_to_planted_ones_and_keeps_the_medians(spectra):
    rough, smooth = fit(spectra, LINEAR), fit(spectra, LINEAR, smooth=True)
    planted = pd.DataFrame({"mw": 0.9 + 0.1 * np.log(PERIODS_S), "log(rrup_km)": -1.3})
    before, after = ((each.table()[planted.columns] - planted).std() for each in (rough, smooth))
    assert (after < 0.6 * before).all()
    assert smooth.periods[3].unsmoothed == rough.periods[3].coefficients
    assert abs(smooth.residuals().groupby("period_s").total.mean()).max() < 0.25
    assert (smooth.table().sigma / rough.table().sigma).between(1 - 1e-9, 1.1).all()
    assert len(sismoteca.plot_fit(smooth).axes[0].lines) == 2


@pytest.mark.slow
def test_conditioning_agrees_with_refitting_in_turn(spectra):
    quick = fit(spectra, LINEAR, smooth=True).table()
    full = fit(spectra, LINEAR, smooth=True, bounds={"mw": (-9, 9)}).table()
    for name in ("mw", "log(rrup_km)"):
        assert (abs(quick[name] - full[name]) < 0.1 * quick[f"se_{name}"]).all()


def test_the_smoother_keeps_a_line_and_a_value_that_has_no_neighbours():
    places = np.array([-20.0, 0, 0.3, 1, 2.5])
    values = np.array([9, *(2 * places[1:] + 1)])
    assert smoothing.local_lines(places, values, np.arange(1.0, 6), 1) == pytest.approx(values)
