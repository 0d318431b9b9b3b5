"""A fit keeps the damping, component and usable band of its rows wherever it goes."""

import numpy as np
import pytest

import sismoteca
from sismoteca.errors import SismotecaError
from tests.analysis.fitting.planted import LINEAR, linear_flatfile
from tests.analysis.hazard.test_curves import study

ROWS = linear_flatfile()
SCENARIO = {"mw": 7, "rrup_km": 100}
SINGLE = LINEAR.replace("psa_g", "psa_1_g")


@pytest.fixture(scope="module", params=[LINEAR, SINGLE])
def damped(request):
    return sismoteca.fit(ROWS.assign(component="gm", damping=0.02), request.param)


@pytest.mark.slow
def test_a_fit_is_converted_at_its_own_damping(damped):
    own, vertical = (
        sismoteca.predict(damped, SCENARIO, 1, component=each) for each in (None, "vertical")
    )
    at_2, at_5 = (sismoteca.convert("gm", "vertical", 1, damping=d).ratio[0] for d in (0.02, 0.05))
    assert vertical.median_g[0] / own.median_g[0] == pytest.approx(at_2) != at_5
    assert own.damping[0] == vertical.damping[0] == 0.02


def test_work_at_5_percent_refuses_it(damped, tmp_path):
    for work in (
        lambda: sismoteca.rank(damped, data=ROWS),
        lambda: sismoteca.residuals(damped, data=ROWS),
        lambda: sismoteca.scenario_target("interface", 8, 100, model=damped),
        lambda: sismoteca.export_model(damped, tmp_path / "t.hdf5", "openquake"),
    ):
        with pytest.raises(SismotecaError, match=r"damping of 0\.02"):
            work()


def test_hazard_says_its_damping(damped):
    assert "a damping of 0.02" in sismoteca.hazard(study(), damped, periods=[1]).title


def test_a_flatfiles_component_and_damping_do_not_label_the_medians():
    rows = ROWS[:1].assign(component="rotd100", damping=0.1)
    [row] = sismoteca.predict("bastias2016", rows, 1).itertuples()
    assert (row.component, row.damping) == ("gm", 0.05)


@pytest.mark.parametrize("formula", [LINEAR, SINGLE])
@pytest.mark.slow
def test_a_files_values_beyond_their_usable_band_are_not_fitted(formula, tmp_path):
    beyond = ROWS.psa_1_g.isna()
    rows = ROWS.assign(
        psa_1_g=ROWS.psa_1_g.fillna(1e-9), max_usable_period_s=np.where(beyond, 0.8, 1)
    )
    rows.to_csv(tmp_path / "rows.csv", index=False)
    found, clean = (sismoteca.fit(each, formula) for each in (tmp_path / "rows.csv", ROWS))
    assert found.periods[-1].coefficients == pytest.approx(clean.periods[-1].coefficients, rel=1e-4)
    assert f"left out {beyond.sum()} values beyond" in " ".join(found.notes)
