from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Magnitude
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, wave
from tests.io.samples_latin import cismid

GAL = {"EW": wave(30, 100), "NS": wave(30, -50), "UD": wave(30, 20)}


def test_local_times_become_utc_and_the_station_is_not_the_epicentre():
    contents = read(cismid(GAL))
    assert [trace.channel for trace in contents.traces] == list(GAL)
    for trace in contents.traces:
        assert trace.samples == pytest.approx(GAL[trace.channel] / 100, abs=1e-6)
        assert trace.start_time == datetime(2020, 6, 3, 4, 59, 58, tzinfo=UTC)
        assert (trace.latitude, trace.dt_s, trace.clock_trusted) == (-13.07, 0.005, True)
    (event,) = contents.events
    assert event.origins[0].time == datetime(2020, 6, 3, 5, 0, 10, tzinfo=UTC)
    assert (event.origins[0].latitude, event.origins[0].depth_km) == (-13.5, 34.9)
    assert event.magnitudes == [Magnitude(agency="IGP", value=5.9, type="ML")]


def test_a_start_that_repeats_the_origin_time_is_not_trusted():
    assert not read(cismid(GAL, record_time="00:00:10")).traces[0].clock_trusted


@pytest.mark.parametrize(
    ("comments", "expected"),
    [
        ("BASELINE CORRECTED", (False, None, None)),
        ("BASELINE CORRECTED, NOT FILTERED", (False, None, None)),
        ("BANDPASS FILTERED 0.1-25 Hz", (True, 0.1, 25)),
    ],
)
def test_only_a_filter_marks_it_as_processed(comments, expected):
    t = read(cismid(GAL, comments=comments)).traces[0]
    assert (t.provider_processed, t.provider_highpass_hz, t.provider_lowpass_hz) == expected


def test_a_header_that_the_samples_contradict_is_refused():
    with pytest.raises(BadFile, match="header says 100 Hz"):
        read(cismid(GAL, rate_hz=100))
    with pytest.raises(BadFile, match="unit or a sample is wrong"):
        read(cismid(GAL).replace(b"100.00 ", b"  1.00 "))


def test_every_cut_is_refused():
    assert_cuts_refused(cismid(GAL), known_from=130, step=3)
