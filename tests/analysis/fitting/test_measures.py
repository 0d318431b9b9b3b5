"""Measures other than PSA: fitted, predicted and ranked."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import sismoteca
from sismoteca.errors import SismotecaError
from tests.analysis.fitting.planted import LINEAR, linear_flatfile, linear_median, scatter

fit = partial(sismoteca.fit, workers=1)
ROWS = linear_flatfile(n_events=15, n_stations=20, n_records=200).assign(component="rotd50")
ROWS["pgv_cm_s"] = 100 * ROWS.psa_0_g
SCENARIO = {"mw": 7, "rrup_km": 100}
BY_FREQUENCY = pd.concat(
    ROWS.assign(frequency_hz=hz, eas_m_s=np.exp(linear_median(ROWS) + scatter(ROWS, 1)) / hz)
    for hz in (0.3, 3.0)
).assign(component="eas")


@pytest.mark.parametrize("column", ["pgv_cm_s", "arias_m_s", "cav_m_s", "d5_95_s"])
@pytest.mark.slow
def test_a_measure_of_one_value_predicts_and_ranks_as_psa_does(column):
    rows = ROWS.assign(**{column: 100 * ROWS.psa_0_g})
    own, of_pga = fit(rows, LINEAR.replace("psa_g", column)), fit(rows, LINEAR, periods=[0])
    found = sismoteca.predict(own, SCENARIO)
    [median] = [name for name in found if name.startswith("median_")]
    assert column.endswith(median.removeprefix("median")) and found.period_s.isna().all()
    assert found[median][0] == pytest.approx(100 * sismoteca.predict(of_pga, SCENARIO).median_g[0])
    score = sismoteca.rank(own, data=rows, folds=2).llh[0]
    assert score == pytest.approx(sismoteca.rank(of_pga, data=rows, folds=2, periods=[0]).llh[0])


def test_pgv_is_ranked_beside_the_published_models_that_give_it_and_is_no_spectrum():
    found = fit(ROWS, form="bastias2016", measure="pgv")
    assert set(sismoteca.rank(found, data=ROWS, published=True, folds=2).model) == {
        "fit",
        "parker2020",
    }
    assert sismoteca.plot_trellis(found, published=True).axes[0].get_ylabel() == "Median (cm/s)"
    with pytest.raises(SismotecaError, match="predicts pgv_cm_s, not psa_g"):
        sismoteca.scenario_target("interface", 8, 100, model=found)
    with pytest.raises(SismotecaError, match="idini2017 predicts psa_g, not pgv_cm_s"):
        sismoteca.rank([found, "idini2017"], data=ROWS)


@pytest.mark.parametrize("column", ["eas_m_s", "amplitude_m_s"])
@pytest.mark.slow
def test_a_table_of_many_frequencies_is_fitted_at_each(column):
    rows = BY_FREQUENCY.rename(columns={"eas_m_s": column})
    found = fit(rows, LINEAR.replace("psa_g", column))
    assert found.table().frequency_hz.tolist() == [3, 0.3]
    medians = sismoteca.predict(found, SCENARIO, frequencies=[0.3, 1, 3]).median_m_s
    assert (medians * [0.3, 1, 3]).tolist() == pytest.approx([medians[1]] * 3)
    ranking = sismoteca.rank(found, data=BY_FREQUENCY, folds=2)
    assert ranking.frequency_hz[1:].tolist() == [3, 0.3] and ranking.held_out.all()
    assert fit(rows, LINEAR.replace("psa_g", column), pool=True)["n_records"] == 400


def test_frequencies_under_another_name_are_not_pooled_unasked():
    rows = BY_FREQUENCY.rename(columns={"frequency_hz": "freq", "eas_m_s": "fas"})
    with pytest.raises(SismotecaError, match="2 values of freq"):
        fit(rows, LINEAR.replace("psa_g", "fas"))
    assert fit(rows, LINEAR.replace("psa_g", "fas") + " + log(freq)")["coefficients"][
        "log(freq)"
    ] == pytest.approx(-1)


def test_two_codes_of_one_site_share_a_term():
    rows = ROWS.assign(site_id=ROWS.station_id.replace({"s1": "s0", "s2": None}))
    levels = fit(rows, form="a + b*mw", start={"a": 0, "b": 1}).periods[0].station_terms["level"]
    assert "s1" not in levels and {"s0", "s2"} <= set(levels)
    terms = (
        sismoteca.residuals("parker2020", data=rows, periods=[0])
        .groupby("station_id")
        .station_term.first()
    )
    assert terms["s0"] == terms["s1"] != terms["s2"]


@pytest.mark.parametrize("name", ["SInterSAS", "SSlabSAS"])
def test_parkers_pgv_is_openquakes(shared_data, name):
    rows = pd.read_csv(
        shared_data / f"tables/models/verification/parker2020/ParkerEtAl2020{name}_MEAN.csv"
    )
    names = {
        "rup_mag": "mw",
        "dist_rrup": "rrup_km",
        "site_vs30": "vs30_m_s",
        "rup_hypo_depth": "depth_km",
    }
    rows = rows.rename(columns=names).assign(
        tectonic_class="intraslab" if "Slab" in name else "interface"
    )
    found = sismoteca.predict("parker2020", rows, measure="pgv_cm_s")
    assert found.median_cm_s.to_numpy() == pytest.approx(rows.pgv.to_numpy(), rel=1e-3)
