import numpy as np
import pandas as pd
import pytest

from sismoteca.analysis.finding import find_model
from sismoteca.analysis.models import evaluate, get_model
from sismoteca.analysis.models.tables import table
from sismoteca.api.fit import fit
from sismoteca.errors import SismotecaError
from tests.analysis.fitting import planted

FAINT = (1e-4, 1e-4, 1e-4)


@pytest.fixture(scope="module")
def exact():
    return planted.bastias_flatfile(*planted.design(), [0, 0.2], FAINT)


def test_planted_bastias_is_recovered_on_kuehns_design(shared_data):
    ids = pd.read_csv(shared_data / "tables/flatfiles/kuehn2020_ids.csv")
    events, stations = (pd.factorize(ids[name])[0] for name in ("NGAsubEQID", "NGAsubSSN"))
    found = fit(planted.bastias_flatfile(events, stations, [0, 1]), form="bastias2016", workers=1)
    for period in found.periods:
        truth = table("bastias2016")[period.period_s]
        assert (period.n_records, period.n_events, period.n_stations) == (16045, 238, 3769)
        assert len(period.std_errors) == 11
        for name, error in period.std_errors.items():
            assert abs(period.coefficients[name] - truth[name]) < 3.5 * error, name
        # Three standard errors, by the numbers of events, stations and records.
        assert period.sigmas["tau"] == pytest.approx(planted.TAU, rel=0.15)
        assert period.sigmas["phi_s2s"] == pytest.approx(planted.PHI_S2S, rel=0.04)
        assert period.sigmas["phi_ss"] == pytest.approx(planted.PHI_SS, rel=0.02)


@pytest.mark.slow
def test_faint_scatter_gives_back_table_5_1_and_its_medians(exact):
    found = fit(exact, form="bastias2016", periods=[0.2])
    assert [period.period_s for period in found.periods] == [0, 0.2]
    for period in found.periods:
        for name in period.std_errors:
            truth = table("bastias2016")[period.period_s][name]
            assert period.coefficients[name] == pytest.approx(truth, abs=2e-3), name
    ours, published = (
        evaluate(model, exact, [0, 0.2]).ln_median
        for model in (find_model(found), get_model("bastias2016"))
    )
    np.testing.assert_allclose(ours, published, atol=3e-4)


@pytest.mark.slow
def test_a_freed_constant_is_found_and_a_fixed_one_held(exact):
    options = {"start": {"theta9": 0.3}, "free": ["c4"], "fix": {"theta6": -0.00206}}
    [period] = fit(exact, form="bastias2016", periods=[0], **options).periods
    assert period.coefficients["theta9"] == pytest.approx(0.4, abs=1e-3)
    assert period.coefficients["c4"] == pytest.approx(10, abs=0.02)
    assert period.coefficients["theta6"] == -0.00206
    assert "theta6" in period.fixed and "c4" in period.std_errors


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("tectonic_class == 'interface'", "theta10, theta14, theta11 fixed at 0: no row is intras"),
        ("tectonic_class == 'intraslab'", "theta10, theta14 fixed at 0: no row is interface"),
        ("mw < 7.4", "theta5 fixed as in BC Hydro: the magnitudes lie on one side"),
        ("mw > 0", "theta7, theta8, theta15, theta16 fixed at 0: no row is backarc"),
    ],
)
@pytest.mark.slow
def test_what_the_rows_cannot_inform_is_fixed_aloud(exact, rows, said):
    found = fit(exact.query(rows), form="bastias2016", periods=[0])
    assert any(said in note for note in found.notes), found.notes


@pytest.mark.slow
def test_a_fit_of_one_class_serves_no_other(exact):
    model = find_model(fit(exact.query("tectonic_class == 'interface'"), form="bastias2016"))
    with pytest.raises(SismotecaError, match="covers interface events, not 'intraslab'"):
        evaluate(model, exact, [0])


@pytest.mark.slow
def test_backarc_terms_are_fitted_where_there_are_backarc_rows(exact):
    # On stiff ground only, where halving the motion leaves the site term as it was.
    rows = exact.assign(backarc=exact["vs30_m_s"] > 900)
    rows["psa_0_g"] *= np.where(rows["backarc"] & (rows["tectonic_class"] == "intraslab"), 0.5, 1)
    [period] = fit(rows, form="bastias2016", periods=[0]).periods
    assert period.coefficients["theta7"] == pytest.approx(np.log(0.5), abs=2e-3)
    assert period.coefficients["theta15"] == pytest.approx(0, abs=2e-3)


@pytest.mark.slow
def test_a_users_own_form_finds_a_fictitious_depth():
    rows = planted.scenarios(*planted.design())
    median = -4 + 0.9 * rows["mw"] - 1.3 * np.log(np.hypot(rows["rrup_km"], 30))
    rows["psa_0_g"] = np.exp(median + planted.scatter(rows, 0, FAINT))
    form = "a + b*mw + c*log(sqrt(rrup_km^2 + h^2))"
    options = {"start": {"a": 0, "b": 1, "h": 10}, "fix": {"c": -1.3}}
    found = fit(rows, form=form, **options)
    assert found["coefficients"] == pytest.approx({"a": -4, "b": 0.9, "c": -1.3, "h": 30}, 1e-3)
    assert list(found["random_sd"]) == ["event_id", "station_id"]
    np.testing.assert_allclose(
        evaluate(find_model(found), rows, [0]).ln_median[:, 0], median, atol=3e-4
    )
    alone = fit(rows, form=f"log(psa_0_g) ~ {form} + (1|event_id)", **options)
    assert list(alone["random_sd"]) == ["event_id"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"form": "bastias"}, "there is none called bastias"),
        ({"form": "bastias2016", "fix": {"theta99": 1}}, "no coefficient theta99"),
        ({"form": "bastias2016", "fix": {"c4": 1}, "free": "c4"}, "both fixed and fitted"),
        ({"form": "a + b*mw", "start": {"a": 1}}, "--start b=1"),
        ({"form": "a*mw + (mw|event_id)", "start": {"a": 1}}, r"terms like \+ \(1\|event_id\)"),
        ({"form": "bastias2016", "periods": [3]}, "no 3 s; the nearest is 0.2 s"),
        ({}, "give either --formula"),
    ],
)
@pytest.mark.slow
def test_a_wrong_form_names_the_cause(exact, options, cause):
    with pytest.raises(SismotecaError, match=cause):
        fit(exact, **options)


@pytest.mark.slow
def test_the_same_values_as_pga_and_at_a_short_period_give_one_model():
    rows = planted.bastias_flatfile(*planted.design(), [0])
    rows["psa_0.01_g"] = rows["psa_0_g"]  # the constants are those of PGA up to 0.02 s
    ln_median = evaluate(find_model(fit(rows, form="bastias2016")), rows, [0, 0.01]).ln_median
    np.testing.assert_allclose(ln_median[:, 0], ln_median[:, 1], atol=2e-4)
