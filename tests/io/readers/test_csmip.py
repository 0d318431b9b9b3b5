from datetime import UTC, datetime

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import csmip

G = wave(43, 0.4)


def test_volume_1_is_in_g():
    contents = read(csmip(G))
    first, [event] = contents.traces[0], contents.events
    assert first.samples == pytest.approx(G * 9.80665, abs=1e-5)
    assert [(t.azimuth_deg, t.dip_deg) for t in contents.traces] == [(0, 0), (None, -90), (90, 0)]
    assert (first.dt_s, first.longitude, first.provider_processed) == (0.005, -118.7, False)
    assert first.start_time == datetime(1994, 1, 17, 12, 31, 2, 500000, UTC)
    assert (event.origins[0].agency, event.origins[0].depth_km) == ("CIT", 18)
    assert [(size.type, size.value) for size in event.magnitudes] == [("Mw", 6.7), ("ML", 6.4)]
    assert not contents.warnings


def test_an_old_volume_1_pairs_times_with_tenths_of_g():
    trace = read(csmip(G * 10, times_s=0.01 * np.arange(len(G)))).traces[2]
    assert trace.samples == pytest.approx(G * 9.80665, abs=5e-4)
    assert trace.dt_s == 0.01


def test_volume_2_gives_its_accelerations_and_its_passband():
    trace = read(csmip(G * 1000, volume=2)).traces[2]
    assert trace.samples == pytest.approx(G * 10, abs=1e-7)
    assert (trace.dt_s, trace.provider_processed) == (0.02, True)
    assert (trace.provider_highpass_hz, trace.provider_lowpass_hz) == (0.1, 23)


def test_a_local_trigger_time_is_converted_but_not_trusted():
    trace = read(csmip(G, time="Trigger time: 01/17/94, 04:31:02.5 PST")).traces[0]
    assert trace.start_time == datetime(1994, 1, 17, 12, 31, 2, 500000, UTC)
    assert not trace.clock_trusted


def test_the_channels_of_an_array_stay_apart():
    channels = ["90 Deg   Location: Roof", "90 Deg   Location: Base", "90 Deg   Location: Roof"]
    traces = read(csmip(G, channels=channels)).traces
    assert [trace.location for trace in traces] == ["ROOF", "BASE", "ROOF"]
    assert traces[0].channel != traces[2].channel


@pytest.mark.parametrize("volume", [1, 2])
def test_a_cut_file_is_refused(volume):
    with pytest.raises(BadFile, match="truncated"):
        read(csmip(G, volume=volume)[:-60])
