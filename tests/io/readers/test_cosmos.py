from datetime import UTC, datetime

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import cosmos

VALUES = wave(43, 250.0)


def test_a_corrected_channel():
    contents = read(cosmos(VALUES))
    [trace], [event] = contents.traces, contents.events
    assert trace.samples == pytest.approx(VALUES / 100, abs=1e-7)
    assert (trace.network, trace.station, trace.dt_s) == ("NP", "8001", 0.005)
    assert trace.start_time == datetime(2018, 11, 30, 17, 29, 6, 250000, UTC)
    assert trace.provider_processed
    assert (trace.provider_highpass_hz, trace.provider_lowpass_hz) == (0.07, 40)
    assert (event.origins[0].agency, event.magnitudes[0].value) == ("AEIC", 7.1)


def test_counts_are_scaled_only_by_a_whole_calibration():
    raw = {"level": 0, "unit": "counts(50)"}
    [trace] = read(cosmos(VALUES, **raw, reals={22: 0.5, 42: 1.25, 47: 4})).traces
    assert trace.samples == pytest.approx(VALUES * 1e-7 * 9.80665, abs=1e-11)
    assert (trace.provider_processed, trace.provider_highpass_hz) == (False, None)
    assert read(cosmos(VALUES, **raw, reals={22: 0.5})).traces[0].unit == "counts"


def test_real_counts_are_scaled_by_their_header(shared_data):
    path = shared_data / "records/cosmos/NP8040-n.1000hyfh.HNE.01.V0c"
    [trace] = read(path.read_bytes()).traces
    peak_g = 1033406 * 0.298024e-6 / 1.2553
    assert np.abs(trace.samples).max() == pytest.approx(peak_g * 9.80665)


@pytest.mark.parametrize(
    ("integers", "direction"),
    [
        ({54: 360}, (0, 0)),
        ({54: 400}, (None, -90)),
        ({54: 401}, (None, 90)),
        ({54: -999, 55: 90, 21: 300}, (30, 0)),
        ({54: -999, 55: 90}, (None, 0)),
    ],
)
def test_directions(integers, direction):
    [trace] = read(cosmos(VALUES, integers=integers)).traces
    assert (trace.azimuth_deg, trace.dip_deg) == direction


def test_of_several_series_only_accelerations_are_taken():
    velocity = cosmos(VALUES, unit="cm/sec(05)", integers={2: 2})
    named = [cosmos(VALUES, comments=[f"<SCNL>8001.{name}.NP.--"]) for name in ("HN1", "HN2")]
    traces = read(named[0] + velocity + named[1]).traces
    assert [(trace.channel, trace.location) for trace in traces] == [("HN1", ""), ("HN2", "")]
    with pytest.raises(BadFile, match="holds velocity"):
        read(velocity)


def test_a_cut_file_is_refused():
    with pytest.raises(BadFile, match="truncated"):
        read(cosmos(VALUES)[:-34])
