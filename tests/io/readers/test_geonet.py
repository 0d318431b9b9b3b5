from datetime import UTC, datetime

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import geonet

MM_S2 = wave(43, 30000.0)  # large enough for fields to touch


def test_an_uncorrected_file():
    contents = read(geonet(MM_S2))
    first, [event] = contents.traces[0], contents.events
    assert first.samples == pytest.approx(MM_S2 / 1000, abs=5e-5)
    assert [(t.azimuth_deg, t.dip_deg) for t in contents.traces] == [
        (332, 0),
        (242, 0),
        (None, -90),
    ]
    assert (first.latitude, first.longitude) == pytest.approx((-43.75, -176.51))
    assert first.start_time == datetime(2016, 11, 13, 11, 3, 1, 500000, UTC)
    assert not first.provider_processed
    assert event.origins[0].time == datetime(2016, 11, 13, 11, 2, 56, 300000, UTC)
    assert (event.origins[0].latitude, event.magnitudes[0].value) == pytest.approx((-42.7, 7.82))


def test_a_corrected_file_starts_at_its_prepended_samples():
    last = read(geonet(MM_S2, corrected=True)).traces[2]
    assert last.samples == pytest.approx(MM_S2 / 1000, abs=5e-5)
    assert last.start_time == datetime(2016, 11, 13, 11, 3, 1, 300000, UTC)
    assert last.provider_processed
    assert (last.provider_highpass_hz, last.provider_lowpass_hz) == (0.25, 24.5)


def test_both_volumes_of_a_real_record_peak_at_one_time(shared_data):
    def peak_time_s(volume):
        path = shared_data / f"records/geonet/20161113_110313_THZ_20.{volume}"
        trace = read(path.read_bytes()).traces[0]
        return trace.start_time.timestamp() + np.abs(trace.samples).argmax() * trace.dt_s

    assert peak_time_s("V2A") == pytest.approx(peak_time_s("V1A"), abs=0.02)


def test_a_file_cut_anywhere_is_refused():
    for data in (geonet(MM_S2)[:-3], geonet(MM_S2)[:-9], geonet(MM_S2, components=["N00E"])):
        with pytest.raises(BadFile, match="truncated"):
            read(data)
