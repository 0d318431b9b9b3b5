from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read, wave
from tests.io.samples_world import evt

COUNTS = wave(40, 1e6).round()
M_S2 = COUNTS / 2**23 * 2 * 9.80665  # full scale is 2 g


@pytest.mark.parametrize("order", "><")
def test_each_input_has_its_own_scale_though_one_is_off(order):
    traces = read(evt(COUNTS, order=order, channels=(0, 2, 3))).traces
    assert [trace.channel for trace in traces] == ["channel1", "channel3", "channel4"]
    for trace in traces:
        assert trace.samples == pytest.approx(M_S2)
        assert trace.start_time == datetime(1980, 1, 2, 0, 0, 0, 500000, UTC)
        assert (trace.station, trace.dt_s, trace.latitude) == ("TST", 0.01, 50.5)


def test_directions_come_from_names_or_from_the_user_and_are_never_guessed():
    def directions(contents):
        return [(trace.azimuth_deg, trace.dip_deg) for trace in contents.traces]

    unnamed = read(evt(COUNTS))
    assert directions(unnamed) == [(None, None)] * 3
    assert "--map" in unnamed.warnings[0]
    axes = {"east": "channel1", "vertical": "channel2", "north": "channel3"}
    named = evt(COUNTS, names=(b"HNE", b"HNZ", b"HNN"))
    for contents in (read(named), read(evt(COUNTS), map=axes)):
        assert directions(contents) == [(90, 0), (None, -90), (0, 0)]


def test_real_files_are_scaled_by_their_sensitivity(shared_data):
    table = pd.read_csv(shared_data / "records/expected.csv")
    channels = table[table.file.str.startswith("evt/")].groupby(["file", "component"])
    assert len(channels) == 9
    for (name, channel), rows in channels:
        facts = dict(zip(rows.quantity, pd.to_numeric(rows.value, errors="coerce"), strict=True))
        traces = read((shared_data / "records" / name).read_bytes()).traces
        [trace] = (each for each in traces if each.channel == channel)
        peak_g = facts["peak_abs_counts"] / 2**23 * facts["full_scale"] / facts["sensitivity"]
        assert np.abs(trace.samples).max() == pytest.approx(peak_g * 9.80665, rel=1e-6)
        place = facts["station_latitude"], facts["station_longitude"]  # to four decimals
        assert (trace.latitude, trace.longitude) == pytest.approx(place, abs=5.1e-5)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (evt(COUNTS)[:-1], "truncated"),
        (evt(COUNTS)[: -(16 + 32 + 90)], "declares 4 frames and holds 3"),
        (evt(COUNTS)[:-3] + b"abc", "checksum"),
        (evt(COUNTS, skip_ms=100), "does not follow"),
        (evt(COUNTS, flags=1), "test of its sensors"),
    ],
    ids=["cut", "cut between frames", "damaged", "gap", "functional test"],
)
def test_refusals(data, cause):
    with pytest.raises(BadFile, match=cause):
        read(data)
