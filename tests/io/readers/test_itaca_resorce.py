import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import resorce

M_S2 = wave(43, 2.5)


def test_a_record_is_processed_and_has_no_clock():
    north, up = (read(resorce(M_S2, name)).traces[0] for name in ("NS", "UP"))
    assert north.samples == pytest.approx(M_S2, rel=1e-7)
    assert (north.station, north.dt_s, north.start_time, up.dip_deg) == ("9001", 0.005, None, -90)
    assert north.provider_processed
    assert (north.provider_highpass_hz, north.provider_lowpass_hz) == (0.08, 30)
    assert north.record_key == up.record_key


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (resorce(M_S2)[:-20], "truncated"),
        (resorce(M_S2, series="Velocity time series in m/s"), "holds velocity"),
        (b"Per(s)PSA @ damp 02% PSA @ damp 05% (m/s/s)\n0.000 1.0 1.0\n", "response spectrum"),
    ],
    ids=["cut", "velocity", "spectrum"],
)
def test_refusals(data, cause):
    with pytest.raises(BadFile, match=cause):
        read(data)
