from dataclasses import replace

import numpy as np
import pytest

from sismoteca.analysis.fitting import Specification, as_model, fit_rows
from sismoteca.analysis.models import evaluate
from sismoteca.analysis.ranking.unseen import unseen
from sismoteca.api.rank import rank
from sismoteca.errors import SismotecaError
from tests.analysis.ranking.planted import flatfile, model

ROWS = flatfile(12, 20)
FORMULA = "log(psa_g) ~ mw + log(rrup_km) + (1|event_id)"


def fitted(rows, formula=FORMULA):
    return fit_rows(rows, Specification(formula, periods="all"))


@pytest.mark.parametrize("holds_rows", [True, False])
def test_an_events_own_motion_never_reaches_its_prediction(holds_rows):
    first = (ROWS.event_id == "e0").to_numpy()
    medians = []
    for rows in (ROWS, ROWS.assign(pga_g=ROWS.pga_g * np.where(first, 50, 1))):
        fit = fitted(rows) if holds_rows else replace(fitted(rows), rows=None)
        medians.append(unseen(fit, 3, rows, [0]).ln_median[:, 0])
    change = np.abs(medians[1] - medians[0])
    assert change[first].max() < 1e-9 < 0.1 < change[~first].max()


def test_a_prediction_does_not_depend_on_the_records_that_are_ranked():
    fit, few = fitted(ROWS), ROWS.event_id.isin(["e1", "e2"]).to_numpy()
    assert unseen(fit, 3, ROWS[few], [1]).ln_median == pytest.approx(
        unseen(fit, 3, ROWS, [1]).ln_median[few]
    )


def test_new_events_are_predicted_by_the_fit_as_it_stands():
    new = (ROWS.event_id == "e0").to_numpy()
    fit = fitted(ROWS[~new])
    same = unseen(fit, 3, ROWS, [0]).ln_median == evaluate(as_model(fit), ROWS, [0]).ln_median
    assert (same[:, 0] == new).all()


def test_an_overfitted_model_wins_on_its_own_data_and_loses_the_ranking():
    # With eight terms for twelve events, and no event term, it learns the events by heart.
    terms = " + ".join(f"I(({x})^{n})" for x in ("mw - 7", "depth_km / 25") for n in (1, 2, 3, 4))
    fit = fitted(ROWS, f"log(psa_g) ~ {terms} + log(rrup_km) + (1|station_id)")
    assert rank([as_model(fit), model()], data=ROWS).model[0] == "fit"
    fair = rank([fit, model()], data=ROWS, folds=4)
    assert fair.model[:2].tolist() == ["true", "fit"]
    assert fair.held_out[:2].tolist() == [False, True]


def test_a_fit_too_small_to_spare_an_event_is_not_ranked():
    rows = ROWS[ROWS.event_id.isin(["e0", "e1"])]
    with pytest.raises(SismotecaError, match="one event_id"):
        rank(fitted(rows, "log(psa_g) ~ log(rrup_km) + (1|event_id)"), data=rows)


def test_an_edited_file_is_scored_as_it_stands_beside_the_original_of_its_name(tmp_path, caplog):
    fit, paths = fitted(ROWS), [tmp_path / "own.json", tmp_path / "edited.json"]
    fit.name = "mine"
    paths[0].write_text(fit.to_json())
    for period in fit.periods:
        period.coefficients["(Intercept)"] += 2
    paths[1].write_text(fit.to_json())
    own, edited = rank(paths, data=ROWS, folds=3)[:2].itertuples()
    assert (own.model, own.held_out, edited.held_out) == (str(paths[0]), True, False)
    assert edited.z_mean < -2 and edited.llh > own.llh + 3
    assert "edited.json is scored as it stands" in caplog.messages[0]


@pytest.mark.slow
def test_each_fold_is_smoothed_over_all_the_periods():
    rows = ROWS.assign(**{"psa_0.5_g": ROWS.pga_g, "psa_0.7_g": ROWS.pga_g * ROWS.mw})
    specification = Specification(FORMULA, smooth=True)
    found = unseen(fit_rows(rows, specification), 12, rows, [0.7]).ln_median
    own = (rows.event_id == "e0").to_numpy()
    by_hand = as_model(fit_rows(rows[~own], specification))
    assert found[own] == pytest.approx(evaluate(by_hand, rows[own], [0.7]).ln_median)
