from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read
from tests.io.samples_catalogues import (
    fdsn_channels,
    fdsn_stations,
)


def test_each_epoch_is_a_claim():
    old, new = read(fdsn_stations()).stations
    assert (old.network, old.station, old.name) == ("C1", "TST1", "Cañón, Chile")
    assert (old.latitude, new.latitude, new.elevation_m, new.end_time) == (-23.1, -23.2, 125, None)
    assert old.end_time == new.start_time == datetime(2016, 1, 1, tzinfo=UTC)


def test_channels_give_the_gains_of_accelerometers_alone():
    contents = read(fdsn_channels())
    assert len(contents.stations) == 1
    assert [(r.location, r.channel, r.azimuth_deg, r.dip_deg) for r in contents.responses] == [
        ("", "HN1", 15, 0),
        ("", "HNZ", 0, -90),
    ]
    assert [r.counts_per_si_unit for r in contents.responses] == pytest.approx([4e5, 4e5])
    assert "poles and zeros" in contents.warnings[0]


def test_a_cut_row_is_refused():
    with pytest.raises(BadFile, match="truncated in line 3"):
        read(fdsn_stations()[:-10])
