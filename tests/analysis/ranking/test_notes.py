from sismoteca.analysis.ranking.notes import condensed
from sismoteca.api.rank import rank
from tests.analysis.ranking.planted import flatfile, model

ROWS = flatfile(12, 20)


def test_many_models_take_a_line_for_each_kind_of_note(caplog):
    models = [
        model(f"m{n}", component="gm", periods_s=(0,), validity={"mw": (6 + n / 4, 9)})
        for n in range(5)
    ]
    rank(models, data=ROWS.assign(component="rotd50"))
    said = caplog.messages
    [ranges] = [line for line in said if "outside a model's range" in line]
    for n in range(5):
        assert f"m{n}: {(ROWS.mw < 6 + n / 4).sum()} beyond mw {6 + n / 4:g} to 9" in ranges
    assert "warning: periods not covered. m0, m1, m2, m3, m4: 1 s" in said
    assert "warning: converted. m0, m1, m2, m3, m4: gm to rotd50 by boore_kishida2017" in said
    assert sum("m3" in line for line in said) == 3


def test_the_notes_of_one_model_and_unknown_notes_stay_whole():
    notes = ["a covers PGA, not 1 s", "something else"]
    assert condensed(notes * 2) == notes


def test_the_gravest_notes_come_first_and_of_those_the_shortest():
    notes = [
        "b is unphysical where it is used: the median falls with magnitude",
        "b FAILED in fold 3 of 10, whose records no model is scored on: it cannot be fitted",
        "left out 3 records",
        "left out 3000 spectral values",
        "x",
    ]
    assert condensed(notes[::-1]) == notes
