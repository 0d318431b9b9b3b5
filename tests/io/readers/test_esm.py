from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import esm

CM_S2 = wave(40, 250.0)
FIRST_SAMPLE = "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS"


def test_a_record_comes_with_its_earthquake_and_site():
    contents = read(esm(CM_S2, {"VS30_M/S": "670"}))
    [trace], [event], [site] = contents.traces, contents.events, contents.stations
    assert trace.samples == pytest.approx(CM_S2 / 100, abs=1e-8)
    assert trace.start_time == datetime(2016, 2, 3, 1, 36, 22, 125000, UTC)
    assert (trace.network, trace.station, trace.sensor, trace.azimuth_deg) == (
        "IT",
        "TST",
        "HG",
        90,
    )
    assert not trace.provider_processed
    assert event.aliases == [trace.event_alias] == ["XX-2016-0001"]
    assert event.origins[0].time == datetime(2016, 2, 3, 1, 36, 32, tzinfo=UTC)
    assert [(size.type, size.value) for size in event.magnitudes] == [("Mw", 6.0)]
    assert site.vs30_m_s == 670


def test_a_processed_record_keeps_its_corners():
    corners = {"LOW_CUT_FREQUENCY_HZ": "0.070", "HIGH_CUT_FREQUENCY_HZ": "40.000"}
    [trace] = read(esm(CM_S2, corners)).traces
    assert trace.provider_processed
    assert (trace.provider_highpass_hz, trace.provider_lowpass_hz) == (0.07, 40)


def test_the_oldest_header_has_no_clock_and_no_id():
    old = {"EVENT_ID": None, FIRST_SAMPLE: None, "STREAM": None}
    old |= {"DATA_TYPE": "UNPROCESSED ACCELERATION", "INSTRUMENT_ANALOG/DIGITAL": "A"}
    north, up = (read(esm(CM_S2, old | {"COMPONENT": name})).traces[0] for name in ("NS", "UP"))
    assert (north.start_time, north.analogue, north.provider_processed) == (None, True, False)
    assert north.record_key == up.record_key is not None


@pytest.mark.parametrize("printed", ["03/02/2016 01:36:22.125", "02/03/2016 01:36:22.125"])
def test_the_earthquake_settles_which_is_the_day(printed):
    [trace] = read(esm(CM_S2, {FIRST_SAMPLE: printed})).traces
    assert trace.start_time == datetime(2016, 2, 3, 1, 36, 22, 125000, UTC)


@pytest.mark.parametrize(("user", "synthetic"), [("SYNTHETIC", True), ("/tmp/synthetic/a", False)])
def test_a_user_line_marks_a_synthetic_record(user, synthetic):
    contents = read(esm(CM_S2, {"USER3": user}))
    assert contents.traces[0].synthetic == contents.events[0].synthetic == synthetic


def test_an_impossible_earthquake_does_not_cost_the_record():
    contents = read(esm(CM_S2, {"EVENT_DEPTH_KM": "9999"}))
    assert (len(contents.traces), contents.events) == (1, [])
    assert "depth" in contents.warnings[0]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"DATA_TYPE": "ACCELERATION RESPONSE SPECTRUM"}, "response spectrum"),
        ({"DATA_TYPE": "VELOCITY", "UNITS": "cm/s"}, "holds 'velocity'"),
        ({"NDATA": 41}, "truncated"),
        ({"UNITS": "m/s^2"}, "stated unit"),
        ({"UNITS": ""}, "no UNITS"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(BadFile, match=cause):
        read(esm(CM_S2, changes))
