"""The writers, on plain arrays."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import obspy
import pytest

from sismoteca.io.contents import SourceFile
from sismoteca.io.readers import read_file
from sismoteca.io.writers.layouts import LAYOUTS, write_waveforms
from sismoteca.io.writers.output import Folder
from sismoteca.io.writers.waveforms import Channel, Header, short_code

START = datetime(2020, 6, 3, 11, 58, 1, 235000, tzinfo=UTC)
HEADER = Header(dt_s=0.005, start_time=START, network="C1", station="TST1", synthetic=True)
MOTION = np.random.default_rng(0).normal(size=(3, 1003))


def channels(first_deg=0.0, second_deg=90.0):
    return [
        Channel("HNN", MOTION[0], first_deg, False, 0.05, 40.0),
        Channel("HNE", MOTION[1], second_deg, False, 0.05, 40.0),
        Channel("HNZ", MOTION[2], None, True, 0.05, 40.0),
    ]


def read_back(paths):
    files = [SourceFile("x", path.read_bytes()) for path in dict.fromkeys(paths)]
    traces = [trace for file in files for trace in read_file(file)[1].traces]
    return sorted(traces, key=lambda t: (t.dip_deg != 0, t.channel[-1] == "E"))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("azimuths_deg", [(0.0, 90.0), (12.5, 102.5), (None, None)])
def test_our_readers_get_back_what_was_written(layout, azimuths_deg, tmp_path):
    written = channels(*azimuths_deg)
    traces = read_back(write_waveforms(HEADER, written, layout, Folder(tmp_path), "a"))
    for trace, channel in zip(traces, written, strict=True):
        np.testing.assert_allclose(trace.samples, channel.acceleration_m_s2, rtol=1e-7)
        assert (trace.station, trace.dt_s) == ("TST1", pytest.approx(0.005, rel=1e-12))
        assert trace.unit == ("unknown" if layout == "mseed" else "m/s2")
        assert trace.start_time == (None if layout == "at2" else START)
        assert trace.dip_deg == (-90 if channel.vertical else 0)
        if not channel.vertical:  # a name may lose an azimuth, but never gives a false one
            lost = [None] if layout in ("mseed", "esm") and azimuths_deg[0] else []
            assert trace.azimuth_deg in [channel.azimuth_deg, *lost]
        if layout in ("at2", "esm", "columns", "asdf", "cosmos"):
            assert trace.synthetic and trace.provider_processed
            assert (trace.provider_highpass_hz, trace.provider_lowpass_hz) == (0.05, 40)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("station", ["", "../../Viña del Mar, 1:\nNPTS= 3", "東京" * 200, "CON"])
@pytest.mark.slow
def test_any_name_is_safe_and_none_is_given_twice(layout, station, tmp_path):
    header, folder = Header(dt_s=0.01, station=station), Folder(tmp_path / "a" / "b")
    first = write_waveforms(header, channels(), layout, folder, station)
    second = write_waveforms(header, channels(), layout, folder, station.lower())
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {*first, *second}
    assert {path.parent for path in first + second} == {folder.path}
    assert len({path.name.lower() for path in first + second}) == 2 * len(set(first))
    np.testing.assert_allclose(read_back(first)[0].samples, MOTION[0], rtol=1e-7)


def test_at2_has_the_four_lines_that_opensees_scripts_expect(tmp_path):
    path = write_waveforms(HEADER, channels(), "at2", Folder(tmp_path), "a")[1]
    assert path.name == "a_HNE.AT2"
    assert path.read_text().split("\n")[3].split() == ["NPTS=", "1003,", "DT=", "0.005", "SEC"]
    values_g = np.array(path.read_text().split("\n", 4)[4].split(), float)
    np.testing.assert_allclose(values_g * 9.80665, MOTION[1], rtol=1e-7)


def test_esm_has_64_header_lines_and_raw_is_not_marked_processed(tmp_path):
    raw = replace(HEADER, processed=False, synthetic=False), [Channel("L", MOTION[0])]
    for layout in ("columns", "esm"):
        [path] = write_waveforms(*raw, layout, Folder(tmp_path), "a")
        [trace] = read_back([path])
        assert not trace.provider_processed and not trace.synthetic
    np.testing.assert_allclose(np.loadtxt(path, skiprows=64), MOTION[0] * 100, rtol=1e-7)


def test_obspy_sees_the_marks_in_sac_and_miniseed(tmp_path):
    sac, mseed = (
        obspy.read(write_waveforms(HEADER, channels(), layout, Folder(tmp_path), "a")[0])[0].stats
        for layout in ("sac", "mseed")
    )
    assert (sac.sac.kuser0, sac.sac.kuser2, sac.sac.user1) == ("nm/s2", "SYNTHETC", 40)
    assert mseed.network == "SY"


@pytest.mark.parametrize("layout", ["asdf", "cosmos", "columns"])
def test_a_usable_period_shorter_than_the_high_pass_says_comes_back(layout, tmp_path):
    limited = [replace(channel, max_usable_period_s=4.0) for channel in channels()]
    traces = read_back(write_waveforms(HEADER, limited, layout, Folder(tmp_path), "a"))
    assert [trace.provider_usable_period_s for trace in traces] == [4, 4, 4]


def test_long_station_codes_stay_apart():
    assert short_code("VALPARAISO UTFSM", 5) != short_code("VALPARAISO ALMENDRAL", 5)


@pytest.mark.parametrize("layout", ["esm", "sac", "asdf"])
@pytest.mark.parametrize(
    ("precision_s", "housing"), [(1.0, None), (60.0, "borehole"), (86400.0, "structure")]
)
def test_a_rough_origin_and_a_housing_come_back(layout, precision_s, housing, tmp_path):
    origin = {"origin_time": START.replace(second=0, microsecond=0), "event": "quake"}
    origin |= {"event_latitude": -23.3, "event_longitude": -70.7, "time_precision_s": precision_s}
    header = replace(HEADER, housing=housing, **origin)
    first = write_waveforms(header, channels(), layout, Folder(tmp_path), "a")[0]
    contents = read_file(SourceFile("x", first.read_bytes()))[1]
    assert contents.events[0].origins[0].time_precision_s == precision_s
    assert contents.traces[0].housing == housing
