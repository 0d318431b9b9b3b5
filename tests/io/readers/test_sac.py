from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import START, read, sac, wave


@pytest.mark.parametrize("byte_order", ["little", "big"])
def test_round_trip(byte_order):
    data = sac(wave(), dt_s=0.005, byte_order=byte_order, b=-2.5, stla=-30.1727, stlo=-70.8)
    (trace,) = read(data).traces
    np.testing.assert_array_equal(trace.samples, wave().astype(np.float32))
    assert (trace.dt_s, trace.start_time) == (0.005, START - timedelta(seconds=2.5))
    assert (trace.network, trace.station, trace.channel) == ("XX", "TST1", "HNE")
    assert (trace.unit, trace.latitude) == ("unknown", -30.1727)


def test_a_cut_anywhere_is_refused():
    data = sac(wave(20))
    assert_cuts_refused(data, known_from=440, whole_from=len(data))


@pytest.mark.parametrize("location", ["--", "  ", None])
def test_blank_locations_are_one(location):
    assert read(sac(wave(), khole=location)).traces[0].location == ""


def test_the_header_outranks_the_name_for_orientation():
    (trace,) = read(sac(wave(), channel="HNN", cmpaz=238, cmpinc=90)).traces
    assert (trace.azimuth_deg, trace.dip_deg) == (238, 0)


def test_nanometres_are_believed_only_of_samples_that_can_be():
    (trace,) = read(sac(wave(peak=1e9), idep="iacc")).traces
    assert (trace.unit, np.abs(trace.samples).max()) == ("m/s2", pytest.approx(1))
    doubted = read(sac(wave(peak=2), idep="iacc"))
    assert doubted.traces[0].unit == "unknown"
    assert "--units" in doubted.warnings[0]


def test_velocity_is_refused():
    with pytest.raises(BadFile, match="velocity"):
        read(sac(wave(), idep="ivel"))


def test_the_leap_second_rolls_over():
    data = sac(wave(), start=datetime(2016, 12, 31, 23, 59, tzinfo=UTC), nzsec=60)
    assert read(data).traces[0].start_time == datetime(2017, 1, 1, tzinfo=UTC)


def test_the_header_may_name_the_earthquake():
    (event,) = read(sac(wave(), o=-10, evla=-23.3, evlo=-68.5, evdp=112, mag=6.9)).events
    (origin,) = event.origins
    assert origin.time == START - timedelta(seconds=10)
    assert (origin.latitude, origin.depth_km, event.magnitudes[0].value) == (-23.3, 112, 6.9)
