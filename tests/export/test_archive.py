"""Exports of an archive."""

import io
from datetime import timedelta

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.quakeml.core import _validate
from scipy.integrate import cumulative_trapezoid

import sismoteca
from sismoteca.io.writers.layouts import LAYOUTS, write_waveforms
from sismoteca.io.writers.output import Folder
from sismoteca.io.writers.waveforms import Channel, Header
from tests.io import samples
from tests.planted import QUAKE, catalogue, csn_files, motion, only_record, put


def test_exports_keep_their_pads_so_pgd_and_long_periods_match(archive, tmp_path):
    put(archive, [catalogue(), *csn_files(*motion())])
    record_id = only_record(archive)["record_id"]
    archive.correct("record", record_id, {"highpass_hz": 0.05}, why="a test")
    stored = archive.sql(
        """SELECT pgd_cm, psa(record_id, 10, 'h1', unusable => true) AS psa_g FROM measures
            WHERE component = 'h1' LIMIT 1"""
    ).iloc[0]
    for layout in LAYOUTS:
        files = archive.export_waveforms(tmp_path / layout, layout).files
        assert set(files.highpass_hz) == {0.05}
        first = files.file[0]
        if layout == "mseed":
            trace = obspy.read(first).select(component="E")[0]
            velocity = cumulative_trapezoid(trace.data, dx=trace.stats.delta, initial=0)
            pgd_cm = 100 * np.abs(cumulative_trapezoid(velocity, dx=trace.stats.delta)).max()
            assert pgd_cm == pytest.approx(stored.pgd_cm, rel=0.01)
        psa_g = sismoteca.spectra([first], periods=[10], component=["h1"], units="m/s2").psa_g[0]
        assert psa_g == pytest.approx(stored.psa_g, rel=0.01)


def test_streams_are_the_planted_samples_at_their_times(archive):
    start, planted = motion()
    put(archive, [catalogue(), *csn_files(start, planted)])
    [raw], [processed] = archive.streams("mw > 5", raw=True), archive.streams()
    assert archive.streams("mw > 9") == []
    for trace in raw:
        np.testing.assert_allclose(trace.data, planted[trace.stats.channel], atol=1e-6)
        assert trace.stats.starttime == obspy.UTCDateTime(start)
    one, other = raw[0].copy().detrend("demean"), processed[0]
    peak_times = [t.stats.starttime + np.abs(t.data).argmax() * t.stats.delta for t in (one, other)]
    assert abs(peak_times[0] - peak_times[1]) < one.stats.delta / 2


def test_a_record_that_cannot_be_exported_is_named_and_the_rest_go_on(filled, run, tmp_path):
    first, second = filled.sql("SELECT record_id FROM records LIMIT 2").record_id
    filled.correct("record", second, {"status": "rejected"}, why="a test")
    query = f"SELECT unnest(ARRAY['none', '{second}', '{first}']) AS record_id"
    done = run(
        "export", "waveforms", "--sql", query, "--layout", "at2", "-o", tmp_path, archive=filled
    )
    assert done.returncode == 1
    assert "no record 'none'" in done.stderr and f"{second} was rejected" in done.stderr
    listed = pd.read_csv(io.StringIO(done.stdout))
    assert sorted(listed.file) == sorted(map(str, tmp_path.iterdir()))
    assert listed.file.str.contains(f"{first}_SYNTHETIC").sum() == 3
    assert len(filled.streams("status = 'rejected'", raw=True)) == 1
    with pytest.raises(sismoteca.SismotecaError, match="column record_id"):
        filled.streams(sql="SELECT 1")


def test_quakeml_is_valid_and_marks_the_preferred_claims(archive, tmp_path):
    header = "time,latitude,longitude,depth_km,magnitude,magnitude_type,strike,dip,rake,name\n"
    late = (QUAKE.time + timedelta(seconds=2)).isoformat()
    put(archive, [catalogue()], agency="GCMT")
    rows = f"{late},-23.35,-70.75,33,5.8,ML,5,20,95,a<&>b\n2001-01-01T00:00:00,-30,-71,0,5,ML,,,,\n"
    put(archive, [header + rows], agency="ISC")
    path = tmp_path / "events.xml"
    for corrected in ({}, {"depth_km": 41.5, "mw": 6.3}):
        events = archive.sql("SELECT * FROM events ORDER BY origin_time")
        if corrected:
            archive.correct("event", events.event_id[1], corrected, why="a test")
            events = archive.sql("SELECT * FROM events ORDER BY origin_time")
        assert archive.export_events(path) == 2
        assert _validate(str(path))
        read = obspy.read_events(path)
        for event, row in zip(read, events.itertuples(), strict=True):
            origin = event.preferred_origin()
            assert origin.time == obspy.UTCDateTime(row.origin_time)
            assert (origin.latitude, origin.depth) == (row.latitude, row.depth_km * 1000)
            assert event.preferred_magnitude().mag == row.mw
        assert {origin.depth for origin in read[1].origins} >= {30_000, 33_000}
        assert {magnitude.mag for magnitude in read[1].magnitudes} >= {6.0, 5.8}
        assert read[1].focal_mechanisms[0].nodal_planes.nodal_plane_1.rake == 95
    assert archive.export_events(path, "mw > 9") == 0
    assert _validate(str(path))


def test_original_bytes_come_back_and_stay_inside_the_folder(archive, run, tmp_path):
    one, other = (samples.miniseed(np.arange(n)) for n in (100, 200))
    put(archive, {"a\\..\\..\\b": one})
    put(archive, {"a\\..\\..\\b": other})
    done = run("export", "files", "a\\..\\..\\b", "none", "-o", tmp_path / "out", archive=archive)
    assert done.returncode == 1 and "no file 'none'" in done.stderr
    assert {path.read_bytes() for path in (tmp_path / "out").iterdir()} == {one, other}
    sha256 = archive.sql("SELECT min(sha256) AS s FROM files").s[0]
    assert list(archive.export_files(tmp_path, sha256[:10]).files.sha256) == [sha256]
    assert len(archive.export_files(tmp_path, where="format = 'miniseed'").files) == 2


def test_the_dictionary_is_printed_without_an_archive(run):
    assert "flatfile,rjb_km,Distance to the rupture" in run("columns", "flatfile").stdout
    assert "no view is called 'x'" in run("columns", "x").stderr


@pytest.mark.parametrize("layout", ["esm", "sac"])
def test_marks_reach_another_archive(archive, new_archive, layout, tmp_path):
    to_the_minute = "time,latitude,longitude,depth_km,mw\n2020-06-03 11:58,-23.3,-70.7,30,6.0\n"
    put(archive, [to_the_minute, *csn_files(*motion())])
    archive.correct("record", only_record(archive)["record_id"], {"free_field": False}, why="roof")
    archive.export_waveforms(tmp_path / "out", layout)
    other = new_archive()
    other.ingest(tmp_path / "out", workers=1)
    assert other.sql("SELECT time_precision_s FROM events").time_precision_s.tolist() == [60]
    assert "structure" in only_record(other)["flags"]


@pytest.mark.parametrize("origin_time", [None, QUAKE.time])
def test_esm_files_without_a_start_time_come_back_as_their_records(archive, origin_time, tmp_path):
    header = Header(dt_s=0.01, station="TST1", origin_time=origin_time)
    for seed in (0, 1):
        waves = motion(seed=seed)[1]
        pair = [Channel("HNN", waves["HNN"], 0.0), Channel("HNE", waves["HNE"], 90.0)]
        write_waveforms(header, pair, "esm", Folder(tmp_path / "out"), f"record{seed}")
    archive.ingest(tmp_path / "out", workers=1)
    counts = archive.sql("SELECT count(*) AS n FROM channels GROUP BY record_id").n
    assert counts.tolist() == [2, 2]
