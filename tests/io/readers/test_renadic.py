import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import START, read, renadic, wave

CHANNELS_G = {
    "EW": wave(12, 0.5),
    "V": wave(12, 0.2),
    "NS": -wave(12, 1.2),
}  # -12.000 fills a field


def test_round_trip():
    data = renadic(CHANNELS_G, station="CURICÓ", latitude=-34.99, longitude=-71.236)
    traces = read(data).traces
    assert [(t.channel, t.azimuth_deg, t.dip_deg) for t in traces] == [
        ("EW", 90, 0),
        ("V", None, -90),
        ("NS", 0, 0),
    ]
    for trace in traces:
        np.testing.assert_allclose(trace.samples / 9.80665, CHANNELS_G[trace.channel], atol=5e-5)
        assert (trace.station, trace.sensor, trace.dt_s) == ("CURICÓ", "1234", 0.01)
        assert (trace.latitude, trace.longitude) == (-34.99, -71.236)
        assert (trace.start_time, trace.clock_trusted, trace.analogue) == (START, False, False)


def test_an_analogue_record_has_no_time_and_zeros_are_no_place():
    trace = read(renadic(CHANNELS_G, start=None, instrument="SMA-1")).traces[0]
    assert (trace.start_time, trace.latitude, trace.analogue) == (None, None, True)
    assert (trace.natural_period_s, trace.sensor_damping) == (0.039, 0.7)


@pytest.mark.slow
def test_a_cut_anywhere_is_refused():
    data = renadic(CHANNELS_G)
    whole_from = len(data[: data.rindex(b"/&")].rstrip())
    assert_cuts_refused(data, known_from=data.index(b"RENADIC") + 7, whole_from=whole_from)


def test_a_unit_that_the_header_peak_contradicts_is_refused():
    with pytest.raises(BadFile, match="unit cannot be right"):
        read(renadic(CHANNELS_G).replace(b"G/10.", b"G.   "))


def test_uneven_sampling_is_refused():
    with pytest.raises(BadFile, match="unevenly sampled"):
        read(renadic({"L": np.zeros(12)}).replace(b"  0.050", b"  0.055"))
