from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Magnitude
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, wave
from tests.io.samples_latin import asa

GAL = [("V;+", wave(30, 20)), ("N90O", wave(30, 100)), ("S10E;+L", wave(30, -50))]


def test_a_record_that_starts_in_the_year_after_its_earthquake():
    contents = read(asa(GAL))
    for trace, (_, samples) in zip(contents.traces, GAL, strict=True):
        assert trace.samples == pytest.approx(samples / 100, abs=1e-6)
        assert trace.start_time == datetime(2020, 1, 1, 0, 0, 1, 500000, tzinfo=UTC)
        assert (trace.latitude, trace.longitude, trace.elevation_m) == (17.05, -99.85, 2240)
        assert (trace.dt_s, trace.natural_period_s, trace.clock_trusted) == (0.005, 0.02, True)
    assert [(t.azimuth_deg, t.dip_deg) for t in contents.traces] == [
        (None, -90),
        (270, 0),
        (170, 0),
    ]
    (event,) = contents.events
    assert (event.origins[0].longitude, event.origins[0].depth_km) == (-100.1, 34.9)
    assert event.magnitudes[0] == Magnitude(agency="SSN", value=5.9, type="Mw")


def test_channels_of_unequal_length():
    channels = [("V", wave(12)), ("N00E", wave(30)), ("N90E", wave(25))]
    for trace, (_, samples) in zip(read(asa(channels)).traces, channels, strict=True):
        assert trace.samples == pytest.approx(samples / 100, abs=1e-6)


def test_nine_channels_are_three_sensors():
    contents = read(asa(GAL * 3))
    assert [trace.location for trace in contents.traces] == list("111222333")
    assert "three to a sensor" in contents.warnings[0]


def test_a_record_without_a_clock():
    assert read(asa(GAL, start="")).traces[0].start_time is None
    trace = read(asa(GAL, quality="Registro analógico sin tiempo absoluto")).traces[0]
    assert trace.analogue
    assert not trace.clock_trusted


def test_a_rate_that_contradicts_the_step_is_refused():
    with pytest.raises(BadFile, match="both 100 samples/s"):
        read(asa(GAL, rate_hz=100))


@pytest.mark.slow
def test_every_cut_is_refused():
    assert_cuts_refused(asa(GAL), known_from=40, step=3)
