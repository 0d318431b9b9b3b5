import math

import pytest

from sismoteca import SismotecaError
from sismoteca.io.examples import EARTHQUAKES, event_table
from tests.planted import assert_same, contents, put


def test_a_correction_survives_a_revised_catalogue_and_can_be_withdrawn(filled):
    report = filled.correct("event", "synthetic-1", {"depth_km": 40}, why="relocated")
    assert (report.records_changed, report.records_processed) == (3, 0)
    put(filled, [event_table([EARTHQUAKES[0]._replace(depth_km=33, mw=7.3)])])
    rows = filled.flatfile("mw > 7")
    assert set(zip(rows.mw, rows.depth_km, strict=True)) == {(7.3, 40)}
    assert rows.rhypo_km.tolist() == pytest.approx(
        [math.hypot(r, 40) for r in rows.repi_km], abs=2e-3
    )
    filled.correct("event", "synthetic-1", {"depth_km": ""}, why="the agency has caught up")
    assert set(filled.flatfile("mw > 7").depth_km) == {33}
    log = filled.sql("SELECT * FROM corrections ORDER BY correction_id")
    assert log.why.tolist() == ["relocated", "the agency has caught up"]
    assert log.author.notna().all()


def test_moving_a_station_for_one_epoch_changes_only_that_epoch(filled):
    before = filled.flatfile()
    moved = {"latitude": -33.141}
    filled.correct("station", "SYN1", moved, why="moved", start="2001-01-01T08:00")
    changed = before[filled.flatfile().repi_km != before.repi_km]
    assert list(zip(changed.station, changed.mw, strict=True)) == [("SYN1", 6.1)]


def test_a_curator_rejects_a_record_and_moves_its_picks(filled):
    first, second = filled.flatfile().record_id[:2]
    filled.correct("record", first, {"status": "rejected"}, why="a truck went by")
    report = filled.correct("record", second, {"p_pick_s": 38.5, "highpass_hz": 0.3}, why="by eye")
    assert report.records_processed == 1
    records = filled.sql("SELECT * FROM records").set_index("record_id")
    assert records.reason[first] == "rejected by the curator: a truck went by"
    assert first not in filled.flatfile().record_id.tolist()
    assert (records.p_pick_s[second], records.highpass_hz[second]) == (38.5, 0.3)


def test_a_wrong_correction_changes_nothing(filled):
    before = contents(filled)
    for kind, name, changes, cause in [
        ("event", "nobody", {"mw": 7}, "no event 'nobody'"),
        ("event", "synthetic-1", {"mw": 7, "colour": "red"}, "'colour' is not a field"),
        ("event", "synthetic-1", {"mw": "big"}, "mw: 'big' is not a number"),
        ("station", "SYN1", {"latitude": 460.61}, "from -90 to 90"),
    ]:
        with pytest.raises(SismotecaError, match=cause):
            filled.correct(kind, name, changes, why="a test")
    assert_same(before, filled)


def test_a_new_recipe_reprocesses_and_is_stored_with_its_results(filled, tmp_path):
    recipe = tmp_path / "recipe.toml"
    recipe.write_text(filled.settings("recipe"))
    assert filled.process(recipe=recipe, workers=1).records_processed == 0
    recipe.write_text(filled.settings("recipe").replace("= 1.25", "= 2.0"))
    assert filled.process(recipe=recipe, workers=1).records_processed == 6
    rows = filled.sql("SELECT * FROM records JOIN recipes USING (recipe_id)")
    assert (rows.max_usable_period_s * rows.highpass_hz).tolist() == pytest.approx([0.5] * 6)
    recipe.write_text("colour = 3")
    with pytest.raises(SismotecaError, match=r"recipe\.toml: colour"):
        filled.process(recipe=recipe)
