import time
from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import knet

COUNTS = (wave(50, 4e5) - 12000).round()


@pytest.fixture(params=["UTC0", "JST-9", "CLT4"])
def host_zone(request):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", request.param)
        time.tzset()
        yield
    time.tzset()


def test_the_first_sample_is_15_s_before_the_record_time_in_japan(host_zone):
    [trace] = read(knet(COUNTS, record_time="2011/03/11 14:46:45")).traces
    assert trace.start_time == datetime(2011, 3, 11, 5, 46, 30, tzinfo=UTC)


def test_counts_are_scaled_and_the_earthquake_is_known_to_the_minute():
    contents = read(knet(COUNTS))
    [trace], [event] = contents.traces, contents.events
    assert trace.samples == pytest.approx(COUNTS * 1e-5)
    assert (trace.channel, trace.azimuth_deg, trace.sensor_depth_m) == ("NS", 0, None)
    assert event.origins[0].time == datetime(2011, 3, 11, 5, 46, tzinfo=UTC)
    assert event.origins[0].time_precision_s == 60
    assert trace.event_alias in event.aliases
    assert not contents.warnings


def test_kik_net_numbers_the_borehole_first():
    traces = [read(knet(COUNTS, direction)).traces[0] for direction in "123456"]
    assert [trace.channel for trace in traces] == ["NS1", "EW1", "UD1", "NS2", "EW2", "UD2"]
    assert [trace.dip_deg for trace in traces] == [0, 0, -90] * 2
    assert [trace.housing for trace in traces] == ["borehole"] * 3 + [None] * 3
    assert {trace.sensor_depth_m for trace in traces} == {None}


@pytest.mark.parametrize("lost", [3, 12, 600])
def test_a_cut_file_is_refused(lost):
    with pytest.raises(BadFile, match="truncated"):
        read(knet(COUNTS)[:-lost])
