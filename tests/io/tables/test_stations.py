from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read


def only_station(text, **flags):
    (station,) = read(text, **flags).stations
    return station


def test_spanish_names_and_their_units():
    station = only_station(
        "Red;Código estación;Nombre;Latitud;Longitud;Altura [km];Vs30 (km/s);Método;T0 (s)\n"
        "C1;T01A;Peñalolén;-33,5;-70,52;0,75;0,45;MASW;0,25\n"
    )
    assert (station.network, station.station, station.name) == ("C1", "T01A", "Peñalolén")
    assert (station.latitude, station.longitude, station.elevation_m) == (-33.5, -70.52, 750)
    assert (station.vs30_m_s, station.vs30_measured, station.f0_hz) == (450, True, 4)


@pytest.mark.parametrize(
    ("cells", "codes"),
    [("NA,0012", ("NA", "0012")), (",C1.T01A", ("C1", "T01A")), (",1E5", ("", "1E5"))],
)
def test_codes_stay_text(cells, codes):
    station = only_station(f"network,station,lat,lon\n{cells},-33.5,-70.5\n")
    assert (station.network, station.station) == codes


@pytest.mark.parametrize("missing", ["", "0", "-1", "-999"])
def test_a_sentinel_is_no_vs30(missing):
    assert only_station(f"station,lat,lon,vs30\nT01A,-33.5,-70.5,{missing}\n").vs30_m_s is None


def test_site_parameters_need_no_coordinates():
    station = only_station("sigla,v\nT01A,450\n", map={"station": "sigla", "vs30": "v"})
    assert (station.station, station.vs30_m_s, station.latitude) == ("T01A", 450, None)


def test_either_end_of_an_epoch_settles_day_or_month_first():
    text = "station,lat,lon,desde,hasta\nT01A,-33.5,-70.5,01/04/2014,{}\n"
    assert only_station(text.format("16/09/2015")).start_time == datetime(2014, 4, 1, tzinfo=UTC)
    with pytest.raises(BadFile, match="--date-order"):
        read(text.format("vigente"))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",-33.5,-70.5,450", "no station code"),
        ("B,-33.5,-70.5,0.45", "Vs30"),
        ("B,-33.5,-70.5,450 Hz", "not a number"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(row, cause):
    contents = read(f"station,lat,lon,vs30\nA,-33.5,-70.5,450\n{row}\n")
    ((line, why),) = contents.refused_rows
    assert (len(contents.stations), line) == (1, 3)
    assert cause in why


def test_a_vs30_with_a_point_between_thousands_is_never_a_small_one():
    contents = read("estacion;lat;lon;vs30\nA;-33,5;-70,5;450\nB;-33,5;-70,5;1.200\n")
    assert [station.vs30_m_s for station in contents.stations] == [450, 1200]
