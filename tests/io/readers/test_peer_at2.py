import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import at2, read, wave


@pytest.mark.parametrize("old_header", [False, True])
def test_round_trip(old_header):
    data = at2(wave(), dt_s=0.005, earthquake="Chi-Chi, Taiwan", old_header=old_header)
    (trace,) = read(data).traces
    np.testing.assert_allclose(trace.samples, wave() * 9.80665, rtol=1e-7)
    assert (trace.dt_s, trace.start_time, trace.provider_processed) == (0.005, None, True)
    assert (trace.event_alias, trace.station) == ("Chi-Chi, Taiwan", "Test Site")
    assert (trace.azimuth_deg, trace.provider_highpass_hz) == (90, 0.1 if old_header else None)


@pytest.mark.parametrize("old_header", [False, True])
@pytest.mark.parametrize("count", [6, 23])
def test_a_cut_anywhere_is_refused(old_header, count):
    data = at2(wave(count), old_header=old_header)
    assert_cuts_refused(data, known_from=data.index(b"\n"))


def test_the_components_of_a_record_share_a_key_that_another_earthquake_does_not():
    east, up, other = (
        read(at2(wave(), **names)).traces[0].record_key
        for names in ({}, {"component": "UP"}, {"date": "6/4/2020"})
    )
    assert east == up != other


def test_a_velocity_file_is_refused():
    with pytest.raises(BadFile, match="VT2"):
        read(at2(wave()).replace(b"ACCELERATION", b"VELOCITY"))


def test_at2_splits_a_seed_name_from_its_location():
    [trace] = read(at2(wave(), component="BH110")).traces
    assert (trace.channel, trace.location, trace.dip_deg) == ("BH1", "10", 0)
