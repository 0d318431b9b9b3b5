from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import read, wave
from tests.io.samples_latin import renac

GAL = wave(33, 250)


@pytest.mark.parametrize("mark", [b".", b","])
def test_either_decimal_mark(mark):
    (trace,) = read(renac(GAL).replace(b".", mark)).traces
    assert trace.samples == pytest.approx(GAL / 100, abs=1e-6)
    assert (trace.station, trace.channel, trace.azimuth_deg, trace.dt_s) == ("ATST", "N", 0, 0.005)
    assert trace.start_time == datetime(2020, 6, 3, 7, 35, 34, 500000, tzinfo=UTC)


def test_a_record_may_start_the_day_after_its_earthquake():
    (trace,) = read(renac(GAL, event="202006032359", clock="0    0  5.00")).traces
    assert trace.start_time == datetime(2020, 6, 4, 0, 0, 5, tzinfo=UTC)


def test_a_lost_value_is_refused():
    with pytest.raises(BadFile, match="line 12 has 5 values"):
        read(renac(GAL).replace(f"{GAL[7]:.4f}".encode(), b""))


def test_a_cut_in_the_header_or_in_a_number_is_refused():
    data = renac(GAL)
    assert_cuts_refused(data, known_from=80, whole_from=data.index(b"_\n") + 3)
    with pytest.raises(BadFile, match="truncated"):
        read(data[:-3])
