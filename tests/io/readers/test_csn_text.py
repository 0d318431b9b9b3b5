from datetime import UTC, datetime

import numpy as np
import pytest

from sismoteca.errors import BadFile
from tests.io.cuts import assert_cuts_refused
from tests.io.samples import START, csn_text, read, wave


def test_round_trip():
    (trace,) = read(csn_text(wave(), dt_s=0.005, synthetic=True)).traces
    np.testing.assert_array_equal(trace.samples, wave())
    assert (trace.unit, trace.dt_s, trace.start_time) == ("m/s2", 0.005, START)
    assert (trace.station, trace.channel, trace.azimuth_deg) == ("TST1", "HNE", 90)
    assert (trace.latitude, trace.longitude, trace.synthetic) == (-23.1, -70.4, True)


@pytest.mark.parametrize("spelling", ["{: .6f}", "{: .5e}"])
@pytest.mark.parametrize("count", [4, 30])
def test_a_cut_anywhere_is_refused(spelling, count):
    header = csn_text(np.zeros(count)).removesuffix(b" 0.0\n" * count)
    data = header + "\n".join(spelling.format(value) for value in wave(count)).encode()
    assert len(read(data).traces[0].samples) == count  # whole, though without a last line end
    assert_cuts_refused(data, known_from=len("# Tiempo de Origen:"))


def test_a_last_number_of_free_length_without_a_line_end_is_read_with_a_warning():
    assert "may be cut short" in read(csn_text(wave())[:-4]).warnings[0]
    assert not read(csn_text(wave())).warnings


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("2014-04-01T16:19:60.0Z", datetime(2014, 4, 1, 16, 20, tzinfo=UTC)),
        ("2016-12-31T23:59:60Z", datetime(2017, 1, 1, tzinfo=UTC)),
    ],
)
def test_second_sixty_rolls_over(printed, expected):
    assert read(csn_text(wave(), start=printed)).traces[0].start_time == expected


@pytest.mark.parametrize(("unit", "peak"), [("cm/seg/seg", 0.01), ("g", 9.80665)])
def test_the_stated_unit_is_applied(unit, peak):
    assert np.abs(read(csn_text(wave(), unit=unit)).traces[0].samples).max() == pytest.approx(peak)


@pytest.mark.parametrize(("unit", "cause"), [("m/seg", "velocity"), ("furlongs", "furlongs")])
def test_other_units_are_refused(unit, cause):
    with pytest.raises(BadFile, match=cause):
        read(csn_text(wave(), unit=unit))


def test_added_lines_do_not_move_the_station():
    added = ["# Estacion_Lat: -31.5", "# Latitud: -31.5 Longitud: -71.9"]
    assert read(csn_text(wave(), extra_lines=added)).traces[0].latitude == -23.1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    text = csn_text(wave()).decode().replace("Estacion", "Estación").replace("\n", "\r\n")
    (trace,) = read(text.replace(".", ",").encode(encoding)).traces
    np.testing.assert_array_equal(trace.samples, wave())
    assert (trace.station, trace.latitude) == ("TST1", -23.1)


def test_a_nul_does_not_reach_the_archive():
    assert read(csn_text(wave(), station="TST1\0")).traces[0].station == "TST1"
