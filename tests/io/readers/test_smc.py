from datetime import UTC, datetime

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import smc

CM_S2 = wave(43, 250.0)


@pytest.mark.parametrize(("integers", "precision"), [({}, 5e-4), ({47: 8}, 1e-7)])
def test_a_corrected_record_in_either_width(integers, precision):
    comments = ["low-cut filter corner = 0.1", "high-cut at 50 Hz"]
    contents = read(smc(CM_S2, integers=integers, comments=comments))
    [trace], [event] = contents.traces, contents.events
    assert trace.samples == pytest.approx(CM_S2 / 100, rel=precision)
    assert (trace.station, trace.dt_s, trace.azimuth_deg, trace.dip_deg) == ("5080", 0.005, 270, 0)
    assert trace.start_time == datetime(1994, 2, 17, 12, 31, 2, 250000, UTC)
    assert trace.provider_processed
    assert (trace.provider_highpass_hz, trace.provider_lowpass_hz) == (0.1, 50)
    assert (event.origins[0].latitude, event.magnitudes[0].value) == (34.213, 6.7)


@pytest.mark.parametrize(("from_up", "dip"), [(0, -90), (180, 90)])
def test_a_vertical_keeps_its_sense(from_up, dip):
    assert read(smc(CM_S2, integers={13: from_up})).traces[0].dip_deg == dip


def test_uneven_points_are_joined_by_straight_lines():
    points = smc(
        np.array([0.0, 100, -200, 0]),
        title="1 UNCORRECTED ACCELEROGRAM",
        times_s=[0, 0.01, 0.025, 0.035],
    )
    [trace] = read(points).traces
    assert (trace.dt_s, trace.provider_processed, trace.clock_trusted) == (0.005, False, False)
    assert trace.samples == pytest.approx([0, 0.5, 1, 0, -1, -2, -1, 0])


def test_a_real_uneven_record_keeps_its_peak(shared_data):
    [trace] = read((shared_data / "records/smc/891018_1.sma-1.0444a.smc").read_bytes()).traces
    assert trace.samples.min() == pytest.approx(-0.80191, rel=1e-3)
    assert trace.samples.argmin() * trace.dt_s == pytest.approx(10.65442, abs=0.001)


@pytest.mark.parametrize(
    ("peak", "comments", "unit"),
    [
        (250, [], "unknown"),
        (250, ["ACCELERATION TIME HISTORY IN UNITS OF G"], "m/s2"),
        (0.3, ["ACCELERATION TIME HISTORY IN UNITS OF G"], "unknown"),
    ],
)
def test_the_unit_of_an_unknown_type_is_not_guessed(peak, comments, unit):
    assert read(smc(wave(40, peak), title="0 UNKNOWN", comments=comments)).traces[0].unit == unit


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (smc(CM_S2)[:-11], "truncated"),
        (smc(CM_S2, integers={17: 8}), "holds more"),
        (smc(CM_S2, title="3 VELOCITY"), "holds velocity"),
        (smc(CM_S2, title="5 RESPONSE SPECTRA"), "holds response spectra"),
        (smc(CM_S2[:3], times_s=[0, 0.5, 0.1]), "backwards"),
    ],
    ids=["cut", "long", "velocity", "spectra", "backwards"],
)
def test_refusals(data, cause):
    with pytest.raises(BadFile, match=cause):
        read(data)
