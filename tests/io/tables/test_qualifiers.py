"""Whatever qualifies a value is applied or asked about, wherever the table keeps it."""

import io
from datetime import UTC, datetime

import pytest
import xlsxwriter
from pytest import approx

from sismoteca.errors import BadFile
from sismoteca.io.tables.frames import read_frame
from tests.io.flatfiles.reading import imported
from tests.io.samples import read

PB01 = (-(21 + 2.6 / 60), -(69 + 29.2 / 60))
ILLAPEL = datetime(2015, 9, 16, 22, 54, 32, tzinfo=UTC)


def workbook(*sheets):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"strings_to_numbers": True}) as book:
        for text in sheets:
            sheet = book.add_worksheet()
            for number, line in enumerate(text.splitlines()):
                sheet.write_row(number, 0, line.split(";"))
    return data.getvalue()


saved = pytest.mark.parametrize("save", [str, workbook])


@saved
@pytest.mark.parametrize(
    "text",
    [
        "Estación;Lat (grados);Lat (minutos);Lon (grados);Lon (minutos)\nPB01;-21;2,6;-69;29,2",
        "station;LatDeg;LonDeg;LatMin;LonMin\nPB01;-21;-69;2.6;29.2",
        "station;lat_d;lat_m;lat_s;lat_h;lon_d;lon_m;lon_s;lon_h\nPB01;21;2;36;S;69;29;12;W",
        "station;Lat (°);Lat (');Lat ('');Lon (°);Lon (');Lon ('')\nPB01;-21;2;36;-69;29;12",
        "station;Lat S;min;seg;Lon W;min;seg\nPB01;21;2;36;69;29;12",
        "Estación;Latitud;;;Longitud;;;Vs30\nPB01;-21;2;36;-69;29;12;584",
        "Estación;Latitud;;;Longitud;;;Vs30\n;grados;min;seg;grados;min;seg;\n"
        "PB01;-21;2;36;-69;29;12;584",
        "Estación;Latitud Sur;;;Longitud Oeste;;;Vs30\n;°;';'';°;';'';m/s\n"
        "PB01;21;2;36;69;29;12;584",
        ";;Latitud;;;Longitud;;;\nEstación;Red;G;M;S;G;M;S;Vs30\nPB01;CX;-21;2;36;-69;29;12;584",
        "Estación;Coordenadas;;Vs30\n;Latitud;Longitud;\nPB01;-21.04333;-69.48667;584",
        "Estación;Grados Lat;Minutos Lat;Grados Lon;Minutos Lon\nPB01;-21;2,6;-69;29,2",
        "Estación;Lat;Lon;Vs30\n;(Sur);(Oeste);m/s\nPB01;21,04333;69,48667;584",
        "station;South latitude;West longitude\nPB01;21.04333;69.48667",
        "station;lat;NS;lon;EW\nPB01;21.04333;S;69.48667;W",
        "station;lat;lon;Hemisferio\nPB01;21.04333;69.48667;SO",
        "station;lat;a;lon;b\nPB01;21.04333;Sur;69.48667;Oeste",
        "station;Lat (°S);Lon (°O)\nPB01;21,04333;69,48667",
        "station;lat;lon\nPB01;21.04333 Sur;69.48667° Oeste",
        "station;lat;lon\nPB01;-21:02:36;-69:29:12",
        "Coordenadas en grados sur y oeste\nstation;lat;lon\nPB01;21.04333;69.48667",
    ],
)
@pytest.mark.slow
def test_a_position_is_read_whole(text, save):
    contents = read(save(text + "\n"))
    (station,) = contents.stations
    assert (station.latitude, station.longitude) == approx(PB01, abs=1e-5)
    assert (contents.refused_rows, contents.unused_columns) == ([], [])


def test_a_mapped_coordinate_keeps_its_qualifiers():
    where = {"latitude": "y", "longitude": "x (grados al oeste)"}
    text = "station,y,N/S,x (grados al oeste)\nPB01,21.04333,S,69.48667\n"
    (station,) = read(text, map=where).stations
    assert (station.latitude, station.longitude) == approx(PB01, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "station,Lat (N/S),Lon (E/W)\nA,42.5,13.2",
        "station,Lat (o),Lon (o)\nA,42.5,13.2",
        "station,lat (S negative),lon (W negative)\nA,42.5,13.2",
        "station,lon,lat,activa,suelo\nA,13.2,42.5,S,E",
    ],
)
def test_what_only_resembles_a_hemisphere_changes_no_sign(text):
    (station,) = read(text + "\n").stations
    assert (station.latitude, station.longitude) == (42.5, 13.2)


def test_an_unsigned_south_needs_the_side_of_its_longitude():
    with pytest.raises(BadFile, match="east or west"):
        read("station,lat,lon,hemisferio\nPB01,21.043,69.487,Sur\n")


def test_each_position_of_a_flatfile_has_its_own_parts():
    header = ",ev_lat,ev_lat_min,ev_lon,ev_lon_min,sta_lat,sta_ns,sta_lon,sta_ew"
    values = flatfile(header, ",31,30,71,15,33.2,S,70.1,W", "0.12 g").rows[0].values
    assert (values.event_latitude, values.event_longitude) == (31.5, 71.25)
    assert (values.station_latitude, values.station_longitude) == (-33.2, -70.1)


def test_a_row_of_totals_is_no_station():
    contents = read("station,lat,lon\nA,-21,-69\nPromedio,-21,-69\n")
    assert (len(contents.stations), contents.refused_rows[0][0]) == (1, 3)


def test_minutes_under_an_unknown_name_are_asked_about():
    with pytest.raises(BadFile, match="may be their minutes"):
        read("station,lat,p,lon,q\nPB01,-21,2.6,-69,29.2\n")


def test_minutes_of_arc_are_not_minutes_of_time():
    text = "year,month,day,hour,min,sec,lat,min,lon,min,mw\n2015,9,16,22,54,32,-0,30,-71,45,8.3\n"
    origin = read(text).events[0].origins[0]
    assert (origin.time, origin.latitude, origin.longitude) == (ILLAPEL, -0.5, -71.75)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("Estación;Norte;Este\nA;6.681.215;500.000", {"utm_zone": "19S"}),
        ("Estación;UTM N (m);UTM E (m);Huso\nA;6681214,6;500000;19J", {}),
        ("WGS84, UTM 19 Sur\nEstación;Y;X\nA;6681214.6;500000", {}),
        ("station;lat;lon\nA;6681214.6;500000", {"utm_zone": "19S"}),
    ],
)
def test_utm_is_converted(text, flags):
    """30° of WGS84's meridian are 3,320,113 m, which UTM scales by 0.9996."""
    (station,) = read(text + "\n", **flags).stations
    assert (station.latitude, station.longitude) == approx((-30, -69), abs=1e-5)


@pytest.mark.parametrize(("title", "cause"), [("", "--utm-zone"), ("PSAD56, UTM 19S\n", "PSAD")])
def test_utm_without_its_zone_or_on_an_old_datum_is_refused(title, cause):
    with pytest.raises(BadFile, match=cause):
        read(f"{title}Estación;Norte;Este;Vs30\nPB01;7673000;449000;584\n")


def catalogue(header="Hora", cell="19:54:32", above="", under="", below="", day="16/09/2015"):
    lines = [above, f"Fecha;{header};Latitud;Longitud;Prof (km);Magnitud", under]
    lines += [f"{day};{cell};-31,573;-71,674;22,4;8,3", below]
    return "".join(f"{line}\n" for line in lines if line)


def time_of(data, **flags):
    contents = read(data, **flags)
    assert contents.refused_rows == []
    return contents.events[0].origins[0].time


@saved
@pytest.mark.parametrize(
    "text",
    [
        catalogue("Hora loc."),
        catalogue("Hora Chile"),
        catalogue("Hora (Lima)"),
        catalogue(above="Times are Chile Standard Time"),
        catalogue(above="Horas en UTC-3 (verano) o UTC-4 (invierno)"),
        catalogue(above="Sismos (hora peruana)"),
        catalogue(under="dd/mm/aaaa;local;°;°;km;Mw"),
        catalogue(below="Nota: las horas son locales"),
        catalogue("Hora;Obs", "19:54:32;hora oficial de Chile"),
        catalogue("Hora;Ref", "19:54:32;CLT"),
        catalogue(cell="19:54:32 hora local"),
    ],
)
def test_local_time_needs_its_zone(text, save):
    with pytest.raises(BadFile, match=r"local.*--time-zone"):
        read(save(text))
    assert time_of(save(text), time_zone="America/Santiago") == ILLAPEL


def test_a_note_on_another_sheet_counts():
    with pytest.raises(BadFile, match="--time-zone"):
        read(workbook(catalogue(), "Léame\nSe usa la hora local"))


@pytest.mark.parametrize(
    "text",
    [
        catalogue(above="Hora local (UTC-3)"),
        catalogue("Hora (America/Santiago)"),
        catalogue("Hora;Huso", "19:54:32;-3"),
        catalogue("Hora UTC", "22:54:32", above="Sismos de Chile, convertidos de la hora local"),
        catalogue(cell="22:54:32 hrs", above="Sismos de Chile"),
        catalogue(cell="22:54:32", above="Generado el 2020-01-01 10:00 UTC-3"),
        catalogue(cell="22h54m32s"),
        catalogue(cell="0,954537", day="42263"),
        "time,lat,lon,mw\n42263.954537,-31.573,-71.674,8.3\n",
    ],
)
def test_a_time_that_says_enough_needs_no_flag(text):
    assert time_of(text) == ILLAPEL


def test_chiles_summer_time_and_its_changes():
    """In 2014 the clocks went back at the end of 26 April, and forward after 6 September."""
    told = {"time_zone": "America/Santiago"}
    assert time_of(catalogue(cell="12:00", day="2014-04-01"), **told).hour == 15
    assert time_of(catalogue(cell="12:00", day="2014-06-01"), **told).hour == 16
    assert time_of(catalogue("Hora UTC", "12:00", day="2014-06-01"), **told).hour == 12
    for day, cell, cause in (("2014-04-26", "23:30", "twice"), ("2014-09-07", "00:30", "skipped")):
        with pytest.raises(BadFile, match=cause):
            read(catalogue(cell=cell, day=day), **told)


def test_a_time_of_day_under_an_unknown_header_is_not_dropped():
    with pytest.raises(BadFile, match="time=Instante"):
        read(catalogue("Instante"))
    assert time_of(catalogue("Instante"), map={"time": ""}).hour == 0


def elevations(*cells, latitude="21°02'S"):
    rows = (f"S{n};{latitude};69°29'W;{cell}\n" for n, cell in enumerate(cells))
    contents = read("Estación;Latitud;Longitud;Altura (m)\n" + "".join(rows))
    return [station.elevation_m for station in contents.stations]


def test_a_mark_between_thousands_is_told_by_its_column():
    assert elevations("1.900", "900") == elevations("1.900 m", "900 m") == [1900, 900]
    assert elevations("1.234", latitude="-21,0433") == [1234]
    assert elevations("1.900", "125.250") == [1.9, 125.25]
    assert elevations("1.234", "900") == [900]  # in doubt, so refused


def test_a_cell_may_name_its_unit():
    (station,) = read("station,lat,lon,elev,vs30\nA,-21,-69,25.5 m,0.584 km/s\n").stations
    assert (station.elevation_m, station.vs30_m_s) == approx((25.5, 584))
    (station,) = read("station,lat,lon,elev,unit\nA,-21,-69,1000,ft\n").stations
    assert station.elevation_m == approx(304.8)
    with pytest.raises(BadFile, match="another unit"):
        read("station,lat,lon,elev (m)\nA,-21,-69,1000 ft\n")
    (layered,) = read("espesor,vs\n10 m,200 m/s\n20 m,400 m/s\n", station="A").stations
    assert layered.vs30_m_s == approx(300)
    frame = read_frame(b"latitude,vs30_m_s\n31.5 Sur,584 m/s\n", numbers=["latitude", "vs30_m_s"])
    assert frame.to_numpy().tolist() == [[-31.5, 584]]


def flatfile(header="", cells="", pga="0.12", **flags):
    text = f"event_id,mw,station,rrup,gm_pga,gm_psa_1_g{header}\n1,6.5,A,26 km,{pga},0.1{cells}\n"
    return imported(text, **flags)


def test_a_flatfile_takes_units_from_its_cells():
    table = flatfile(pga="117.68 cm/s2")
    assert table.rows[0].values.rrup_km == 26
    assert table.measures["gm", "pga_g"] == approx([0.12], rel=1e-4)


def test_spectra_wait_while_their_band_may_be_in_an_unknown_column():
    table = flatfile(",T_lim,clasif", ",4,Slab", "0.12 g")
    assert not table.spectra
    assert '--map "max_usable_period_s=T_lim"' in table.contents.questions[0]
    assert table.rows[0].values.tectonic_class == "intraslab"
    told = flatfile(",T_lim", ",4", "0.12 g", map={"max_usable_period_s": "T_lim"})
    assert told.rows[0].values.max_usable_period_s == 4
    assert flatfile(",T_lim", ",4", "0.12 g", map={"max_usable_period_s": ""}).spectra


def test_a_hypocentre_under_unknown_headers_is_asked_about():
    table = flatfile(",FocoLat,FocoLon,FocoProf,Operador", ",-31,-71,22,Ana", "0.12 g")
    assert [question.split("'")[1] for question in table.contents.questions] == [
        "FocoLat",
        "FocoProf",
    ]
    assert table.contents.unused_columns == ["FocoLat", "FocoLon", "FocoProf", "Operador"]


@pytest.fixture
def corpus(shared_data):
    def load(name, **flags):
        path = shared_data / "corpus" / "formats" / name
        return imported(path.read_bytes(), path.name, **flags)

    return load


def test_egsims_long_names(corpus):
    table = corpus("flatfiles/egsim_like.csv", component="rotd50")
    values = table.rows[0].values
    assert (values.max_usable_period_s, values.ztor_km, values.event_latitude) == (4, 2, 39.1)
    assert table.spectra["rotd50", 0.05][1][0] == 0.1
    assert table.measures["rotd50", "pgv_cm_s"][0] == 9


def test_new_zealands_spectra_are_named_by_frequency(corpus):
    table = corpus("flatfiles/nz_like.csv")
    values = table.rows[0].values
    assert (values.event_latitude, values.depth_km, values.tectonic_class) == (
        -40.1,
        60,
        "intraslab",
    )
    assert (values.max_usable_period_s, values.highpass_hz) == (8, 0.1)
    spectra = table.spectra["rotd50", 0.05]
    assert (list(spectra), spectra[1][0]) == ([0.2, 1, 10], 0.1)


def test_gmprocesss_table_is_in_percent_of_g(corpus):
    table = corpus("flatfiles/greater_of_two_horizontals.xlsx", component="larger")
    assert table.measures["larger", "pga_g"][0] == approx(0.001474287)
    assert table.rows[0].values.highpass_hz == 0.08


def test_siber_risks_workbooks(corpus):
    table = corpus("siberrisk/rotd50.xlsx")
    assert table.spectra["rotd50", 0.05][1] == approx([0.1, 0.05, 0.1 / 3])
    values = table.rows[0].values
    assert (values.mw, values.event_latitude, values.depth_km) == (6.8, -33.2, 40)
    assert "5%" in table.contents.warnings[0]
