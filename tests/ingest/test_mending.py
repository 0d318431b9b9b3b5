"""A fault is planted in the files, and the correction must give back the sound record."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from sismoteca import SismotecaError
from sismoteca.archive.rows import execute
from sismoteca.ingest.corrections import log_correction, mark_stale
from tests.ingest.test_imports import OTHER, table
from tests.planted import (
    assert_same,
    catalogue,
    contents,
    csn_files,
    motion,
    only_record,
    put,
    stations,
)

pytestmark = pytest.mark.slow


def first_record(archive):
    return archive.sql("SELECT min(record_id) FROM records").iloc[0, 0]


def test_corrections_give_back_the_sound_record(new_archive):
    start, channels = motion()
    sound, faulty = new_archive(), new_archive()
    put(sound, [catalogue(), stations(), *csn_files(start, channels)])
    wired = {"HNE": 2 * channels["HNZ"], "HNN": -2 * channels["HNN"], "HNZ": 2 * channels["HNE"]}
    put(faulty, [catalogue(), stations(), *csn_files(start + timedelta(hours=3), wired)])
    assert only_record(faulty)["status"] == "waiting"

    changes = {"gain": 0.5, "h2.polarity": "reversed", "swap": "h1,vertical"}
    faulty.correct("station", "TST1", changes | {"clock_offset_s": -10800}, why="field report")
    record = only_record(faulty)
    assert (record["status"], record["start_time"]) == (
        "accepted",
        only_record(sound)["start_time"],
    )
    assert "corrected" in record["flags"]
    [truth], [mended] = sound.streams(), faulty.streams()
    for expected, got in zip(truth, mended, strict=True):
        assert (got.id, got.stats.starttime) == (expected.id, expected.stats.starttime)
        np.testing.assert_allclose(got.data, expected.data, atol=1e-4 * np.abs(expected.data).max())

    faulty.correct("record", record["record_id"], {"azimuth_offset_deg": -100}, why="turned")
    for view in ("channels", "waveforms"):
        sql = f"SELECT azimuth_deg FROM {view} WHERE component <> 'vertical' ORDER BY component"
        assert list(faulty.sql(sql).azimuth_deg) == [350, 260]


def test_a_stations_gain_holds_in_its_epoch_and_a_records_replaces_it(filled):
    def ratios():
        return list(filled.sql(sql).pga_g / before.pga_g)

    sql = "SELECT * FROM flatfile WHERE station = 'SYN1' ORDER BY origin_time"
    before = filled.sql(sql)
    epoch = {"start": (before.origin_time[1] - timedelta(hours=1)).isoformat(), "sensor": "HN"}
    assert filled.correct("station", "SYN1", {"gain": 2}, why="a", **epoch).records_processed == 1
    assert ratios() == pytest.approx([1, 2], rel=1e-3)
    filled.correct("record", before.record_id[1], {"gain": 3}, why="b")
    assert ratios() == pytest.approx([1, 3], rel=1e-3)
    with pytest.raises(SismotecaError, match="no such correction"):
        filled.correct("station", "SYN1", {"gain": ""}, why="c")
    filled.correct("station", "SYN1", {"gain": ""}, why="c", **epoch)
    filled.correct("record", before.record_id[1], {"gain": ""}, why="c")
    pd.testing.assert_frame_equal(filled.sql(sql), before)


def test_an_imported_row_takes_a_gain_and_nothing_that_needs_waveforms(archive):
    put(archive, {"theirs.csv": table(OTHER)})
    record_id = first_record(archive)
    archive.correct("record", record_id, {"gain": 0.5}, why="twice too large")
    row = archive.flatfile(periods=[1]).iloc[0]
    assert (row.pga_g, row.psa_1_g) == pytest.approx((0.04, 0.02))
    with pytest.raises(SismotecaError, match="needs its waveforms"):
        archive.correct("record", record_id, {"highpass_hz": 0.2}, why="x")
    archive.undo(1)
    assert archive.flatfile().pga_g[0] == pytest.approx(0.08)


def test_a_mechanism_is_corrected_whole_and_exported(filled, tmp_path):
    from obspy import read_events

    event_id = filled.flatfile("mw > 7").event_id[0]
    with pytest.raises(SismotecaError, match="together"):
        filled.correct("event", event_id, {"rake_deg": 90}, why="x")
    angles = {"strike_deg": 5, "dip_deg": 21, "rake_deg": 95}
    filled.correct("event", event_id, angles, why="our inversion")
    plane = filled.sql("SELECT * FROM ruptures WHERE event_id = %s", [event_id]).iloc[0]
    assert [plane[name] for name in angles] == pytest.approx([5, 21, 95])
    filled.export_events(tmp_path / "e.xml", "mw > 7")
    [event] = read_events(tmp_path / "e.xml")
    assert event.preferred_focal_mechanism().nodal_planes.nodal_plane_1.dip == 21


def test_impossible_values_are_refused_and_stored_ones_become_findings(filled):
    record_id, before = first_record(filled), filled.flatfile()
    for changes, words in (
        ({"p_pick_s": 5000}, "after the record's end"),
        ({"p_pick_s": 30, "s_pick_s": 20}, "is not before"),
        ({"highpass_hz": 0.001}, "the lowest"),
        ({"highpass_hz": 5, "h2.lowpass_hz": 2}, "is not below"),
        ({"lowpass_hz": 400}, "Nyquist"),
        ({"gain": 0}, "not a number from"),
        ({"gain": "nan"}, "not a number from"),
        ({"gain": -1}, "polarity"),
        ({"swap": "h1,h1"}, "not two of"),
        ({"h1.azimuth_deg": 10, "h2.azimuth_deg": 185}, "nearly parallel"),
    ):
        with pytest.raises(SismotecaError, match=words):
            filled.correct("record", record_id, changes, why="x")
    assert filled.sql("SELECT * FROM corrections").empty

    with filled._database.begin() as connection:
        log_correction(connection, "record", record_id, {"p_pick_s": 5000}, "a slip")
        mark_stale(connection, "record", record_id)
    filled.process()
    row = filled.sql("SELECT * FROM records WHERE record_id = %s", [record_id]).iloc[0]
    assert (row.quality, f"{record_id} p_pick_s=`" in row.warnings) == ("doubtful", True)
    assert filled.flatfile().pga_g.equals(before.pga_g)


def test_an_undo_names_its_correction_and_is_refused_when_stale(filled):
    def vs30():
        return filled.sql("SELECT vs30_m_s FROM stations WHERE station = 'SYN1'").iloc[0, 0]

    first = vs30()
    filled.correct("station", "SYN1", {"vs30_m_s": 700, "name": "Hill"}, why="undoes correction 9")
    filled.correct("station", "SYN1", {"vs30_m_s": 900}, why="b")
    with pytest.raises(SismotecaError, match="superseded"):
        filled.undo(2)
    filled.undo(3)
    assert vs30() == 700
    for number, words in ((3, "already undone"), (4, "itself an undo"), (99, "no correction 99")):
        with pytest.raises(SismotecaError, match=words):
            filled.undo(number)
    filled.undo(1)
    assert vs30() == first
    assert list(filled.sql("SELECT undoes FROM corrections WHERE undoes > 0").undoes) == [3, 1, 2]


def test_a_table_is_applied_whole_or_not_at_all(filled, run, tmp_path):
    path, record_id = tmp_path / "mend.csv", first_record(filled)
    good = "kind,id,field,value,why\nstation,SYN2,vs30_m_s,NULL,a guess\nstation,SYN3,gain,2,set\n"
    path.write_text(f"{good}record,{record_id},p_pick_s,9000,x\nstation,NOPE,gain,2,x\n")
    refused = run("correct", "--table", path, archive=filled)
    assert refused.returncode and "line 4: " in refused.stderr and "line 5: " in refused.stderr
    for text, words in (
        (good.replace("why", "form"), "a column too many"),
        (f"{good}station,SYN3,gain,3,x\n", "line 3 gives gain another value"),
        (f"{good}station,SYN1,gain,,x\n", "empty"),
        ("kind,id,field,value,withdrawn\nstation,SYN3,gain,2,yes\n", "true, false or empty"),
    ):
        path.write_text(text)
        with pytest.raises(SismotecaError, match=words):
            filled.correct_table(path)
    path.write_text(good)
    planned = filled.correct_table(path, dry_run=True)
    assert filled.sql("SELECT * FROM corrections").empty
    before = filled.flatfile("station = 'SYN3'").pga_g
    filled.correct_table(planned)
    assert list(filled.flatfile("station = 'SYN3'").pga_g / before) == pytest.approx([2, 2], 1e-3)
    assert filled.sql("SELECT value FROM corrections WHERE why = 'a guess'").value.isna().all()


def test_a_withdrawn_file_is_as_if_it_never_came_and_returns_with_its_ids(new_archive):
    def held(archive):
        return {
            v: rows
            for v, rows in contents(archive).items()
            if v not in ("files", "corrections", "recipes")
        }

    files = {"events.csv": catalogue(), "sites.csv": stations(), "theirs.csv": table(OTHER)}
    files |= dict(zip(("n.txt", "e.txt", "z.txt"), csn_files(*motion()), strict=True))
    archive, without = new_archive(), new_archive()
    put(archive, files)
    own = archive.flatfile("station = 'TST1'").record_id[0]
    archive.correct("record", own, {"highpass_hz": 0.3}, why="drift")
    before, whole = archive.flatfile(), held(archive)

    archive.withdraw(["z.txt"], why="a dead channel")
    assert list(archive.sql("SELECT component FROM waveforms ORDER BY 1").component) == ["h1", "h2"]
    archive.withdraw([name for name in files if name != "z.txt"], why="all wrong")
    assert "stays withdrawn" in put(archive, files).warnings[0]
    assert_same(held(archive), held(without))
    assert archive.sql("SELECT count(*) FROM store.result").iloc[0, 0] == 0
    assert archive.verify().empty
    for name in reversed(files):
        archive.withdraw(name, why="they were right", undo=True)
    pd.testing.assert_frame_equal(archive.flatfile(), before)
    assert_same(held(archive), whole)
    assert archive.withdraw("z.txt", why="x", undo=True).warnings == ["z.txt is not withdrawn"]


def test_a_diff_names_flags_withdrawals_and_methods(filled, run):
    files = dict(zip(("n.txt", "e.txt", "z.txt"), csn_files(*motion()), strict=True))
    put(filled, {"events.csv": catalogue(), "theirs.csv": table(OTHER)} | files)
    filled.create_release("a")
    put(filled, files, station="TST7")
    filled.withdraw("theirs.csv", why="a draft")
    filled.create_release("b")
    why = filled.diff_releases("a", "b").set_index("station").why
    assert "n.txt was ingested again: --station none -> TST7" in why["TST7"]
    assert "theirs.csv was withdrawn: a draft" in why["TST9"]
    shown = run("release", "diff", "a", "b", archive=filled)
    assert shown.stderr.startswith("0 came, 1 went, 1 changed.\nBy earthquake:")
    assert "TST9: 1 went" in shown.stderr and shown.stdout.startswith("change,record_id")
    with filled._database.begin() as connection:
        execute(
            connection, """UPDATE store.release SET methods['metadata'] = '0' WHERE name = 'a'"""
        )
    assert "newer method" in filled.diff_releases("a", "b").set_index("station").why["TST7"]
