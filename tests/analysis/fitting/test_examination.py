import json

import numpy as np
import pytest

import sismoteca
from sismoteca.analysis.fitting import Specification, as_model, fit_rows, from_json
from sismoteca.analysis.models import evaluate
from sismoteca.analysis.models.model import require_sound
from sismoteca.errors import SismotecaError
from tests.analysis.fitting.planted import LINEAR, RANDOM, linear_flatfile, scatter

ROWS = linear_flatfile()
CURVED = f"log(pga_g) ~ mw + I(mw^2) + log(rrup_km) + {RANDOM}"


def fitted(rows, formula=LINEAR):
    return fit_rows(rows, Specification(formula))


def with_median(ln_median, column="pga_g"):
    return ROWS.assign(**{column: np.exp(ln_median + scatter(ROWS, 3, (0.1, 0.1, 0.1)))})


def test_a_sound_fit_passes_however_its_terms_are_centred():
    assert fitted(ROWS).faults == []
    assert fitted(ROWS.assign(pga_g=ROWS.psa_0_g), CURVED).faults == []


def test_motion_that_falls_with_magnitude_is_unphysical():
    [fault] = fitted(with_median(-0.3 * (ROWS.mw - 7) ** 2 - np.log(ROWS.rrup_km)), CURVED).faults
    assert fault.startswith("unphysical: the median falls with magnitude")
    assert float(fault.split("at mw ")[1].split()[0]) == pytest.approx(7, abs=0.2)


@pytest.mark.parametrize(("column", "n_faults"), [("pgv_cm_s", 1), ("sa", 1), ("d5_95_s", 0)])
def test_motion_that_grows_with_distance_is_unphysical_and_a_duration_is_not(column, n_faults):
    rows = with_median(ROWS.mw + 0.3 * np.log(ROWS.rrup_km), column)
    faults = fitted(rows, f"log({column}) ~ mw + log(rrup_km) + {RANDOM}").faults
    assert ["grows with distance" in each for each in faults] == [True] * n_faults


def test_a_fit_is_examined_again_where_it_is_used():
    fit = fitted(with_median(-0.3 * (ROWS.mw - 9) ** 2 - np.log(ROWS.rrup_km)), CURVED)
    model, scenarios = as_model(fit), ROWS[:2]
    assert fit.faults == [] and evaluate(model, scenarios, [0]).faults == ()
    beyond = evaluate(model, scenarios.assign(mw=10), [0])
    assert beyond.warnings[0].startswith("fit is unphysical where it is used: the median falls")
    with pytest.raises(SismotecaError, match="--strict: fit is unphysical"):
        require_sound(beyond.faults)


def test_coefficients_that_the_data_cannot_tell_apart_are_named():
    rows = ROWS.assign(ml=ROWS.mw + np.random.default_rng(0).normal(0, 0.001, len(ROWS)))
    [fault] = fitted(rows, f"{LINEAR} + ml").faults
    assert fault.startswith("unresolved: the data cannot tell apart")
    assert "ml and mw," in fault or "mw and ml," in fault


def test_variances_that_rest_on_too_few_are_unresolved():
    few = ROWS[ROWS.event_id.isin([f"e{n}" for n in range(6)])]
    assert any("tau" in each and "6 events" in each for each in fitted(few).faults)
    thrice = ROWS.station_id.isin(["s0", "s1", "s2"])
    lonely = ROWS.assign(station_id=ROWS.station_id.where(thrice, ROWS.record_id))
    assert any("phi_ss" in each and "3 repeated stations" in each for each in fitted(lonely).faults)


def test_an_edited_file_is_examined_as_it_stands_and_every_use_says_so(caplog):
    document = fitted(ROWS).to_dict()
    document["periods"][0]["coefficients"]["mw"] = -0.5
    del document["faults"]  # as in a file of the first release
    assert "falls with magnitude" in from_json(json.dumps(document), "edited").faults[0]
    sismoteca.predict(document, ROWS[:1])
    assert caplog.messages[0].startswith("warning: fit is unphysical")


def test_what_cannot_be_examined_is_said():
    fit = fitted(ROWS.rename(columns={"mw": "size"}), LINEAR.replace("mw", "size"))
    assert any(note.startswith("not examined against magnitude") for note in fit.notes)
