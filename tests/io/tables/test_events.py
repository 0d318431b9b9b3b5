from datetime import UTC, datetime

import pytest

from sismoteca.errors import BadFile
from tests.io.samples import read

HEADER = "id,time,latitude,longitude,depth_km,magnitude"
ROW = "a,2014-04-01T23:46:47Z,-19.61,-70.77,25,8.2"
TIME = datetime(2014, 4, 1, 23, 46, 47, tzinfo=UTC)


def table(*lines):
    return "\n".join(lines) + "\n"


def only_event(*lines, **flags):
    contents = read(table(*lines), **flags)
    assert contents.refused_rows == []
    (event,) = contents.events
    return event


def facts(event):
    origin = event.origins[0]
    size = event.magnitudes[0].value
    return origin.time, origin.latitude, origin.longitude, origin.depth_km, size


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (HEADER, ROW),
        (
            "Fecha,Hora UTC,Latitud,Longitud,Profundidad (km),Magnitud",
            "1 de abril de 2014,23:46:47,-19.61,-70.77,25,8.2 Mw",
        ),
        (
            "AÑO,MES,DÍA,HORA,MINUTO,SEGUNDO,LAT (°S),LON (°W),PROF [m],MW",
            "2014,4,1,23,46,47,19.61,70.77,25000,8.2",
        ),
        (
            "Fecha local,Fecha UTC,Latitud,Longitud,Profundidad [km],Magnitud",
            "2014-04-01 20:46:47,2014-04-01 23:46:47,-19.61,-70.77,25,8.2",
        ),
        ("time (UTC-3),lat,lon,depth,mag", "2014-04-01 20:46:47,19°36'36\"S,70.77 O,25,8.2"),
        ("time,lat,lon,depth,mag", "2014-04-01T20:46:47-03:00,-19.61,289.23,25,8.2"),
        (
            "Fecha UTC,Latitud,Longitud,Profundidad,Magnitud",
            "2014-04-01 23:46:47,-19.61,-70.77,25 km,8.2 Mw",
        ),
    ],
)
def test_usual_spellings_give_the_same_earthquake(header, row):
    time, *numbers = facts(only_event(header, row))
    assert time == TIME
    assert numbers == pytest.approx([-19.61, -70.77, 25, 8.2])


def test_map_names_the_columns_that_are_not_known():
    lines = ("cuando,y,x,z,tam", "2014-04-01 23:46:47,-19.61,-70.77,25000,8.2")
    with pytest.raises(BadFile, match="--map"):
        read(table(*lines))
    columns = {"time": "cuando", "latitude": "y", "longitude": "3", "depth_m": "z", "mw": "TAM"}
    event = only_event(*lines, map=columns, agency="csn")
    assert facts(event) == (TIME, -19.61, -70.77, 25, 8.2)
    assert (event.magnitudes[0].type, event.origins[0].agency) == ("Mw", "CSN")


@pytest.mark.parametrize(
    ("columns", "advice"),
    [({"latitud": "latitude"}, "mean 'latitude'"), ({"magnitude": "magnitud"}, "mean 'magnitude'")],
)
def test_a_misspelt_map_gets_advice(columns, advice):
    with pytest.raises(BadFile, match=advice):
        read(table(HEADER, ROW), map=columns)


def test_two_columns_for_one_field_are_not_chosen_between():
    with pytest.raises(BadFile, match="could both be magnitude"):
        read(table(f"{HEADER},Magnitude", f"{ROW},8.1"))


def dated(*dates):
    return table(HEADER, *(f"e{n},{date} 23:46,-19.6,-70.7,25,8" for n, date in enumerate(dates)))


def test_day_or_month_first_is_asked_and_never_guessed():
    with pytest.raises(BadFile, match=r"01/04/2014.*--date-order dmy"):
        read(dated("01/04/2014"))
    for order, month in (("dmy", 4), ("mdy", 1)):
        assert read(dated("01/04/2014"), date_order=order).events[0].origins[0].time.month == month


@pytest.mark.parametrize(("proof", "month"), [("16/09/2015", 4), ("09/16/2015", 1)])
def test_one_date_settles_the_order_of_its_column(proof, month):
    assert read(dated("01/04/2014", proof)).events[0].origins[0].time.month == month


def test_a_column_with_both_orders_is_refused():
    with pytest.raises(BadFile, match="day first but"):
        read(dated("16/09/2015", "09/16/2015"))


def test_local_time_is_not_taken_for_utc():
    with pytest.raises(BadFile, match="local"):
        read(table("Hora local,lat,lon,mag", "2014-04-01 20:46:47,-19.61,-70.77,8.2"))


@pytest.mark.parametrize(("depth", "magnitude"), [(25000, 8.2), (300, 1.2)])
def test_a_depth_that_may_be_in_metres_needs_its_unit(depth, magnitude):
    with pytest.raises(BadFile, match="depth_m=depth"):
        read(table("time,lat,lon,depth,mag", f"2014-04-01,-19.6,-70.7,{depth},{magnitude}"))


@pytest.mark.parametrize("missing", ["", "NA", "-999", "s/i", "#N/A"])
def test_a_missing_value_is_none(missing):
    event = only_event(HEADER, f"a,2014-04-01T23:46Z,-19.61,-70.77,{missing},{missing}")
    assert (event.origins[0].depth_km, event.magnitudes) == (None, [])
    assert event.origins[0].time_precision_s == 60


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (ROW.replace("-19.61", "460.61"), "460.61"),
        (ROW.replace("-19.61", ""), "only one of latitude and longitude"),
        (ROW.replace("04-01", "02-30"), "no such time"),
        (ROW.replace("8.2", "big"), "'big' under 'magnitude' is not a number"),
        (ROW.replace("8.2", "82"), "82"),
        (ROW.replace("8.2", "8,2"), "7 cells"),
        (ROW.replace("a,", '"a,'), "quotation mark"),
    ],
)
def test_a_bad_row_is_refused_by_its_line_and_the_rest_are_read(row, cause):
    contents = read(table("Catalogue", "", HEADER, ROW, "", row, ROW.replace("a,", "b,")))
    assert [event.aliases for event in contents.events] == [["a"], ["b"]]
    ((line, why),) = contents.refused_rows
    assert line == 6
    assert cause in why


def test_mechanism_and_class():
    event = only_event(f"{HEADER},rumbo,manteo,rake,clase", f"{ROW},-5,15,270,Interplaca")
    (plane,) = event.mechanisms
    assert (plane.strike_deg, plane.dip_deg, plane.rake_deg) == (355, 15, -90)
    assert event.tectonic_class == "interface"


def test_each_column_is_accounted_for():
    understood = read(table("time,lat,lon,Z [m],mag", ROW[2:]), map={"depth": "Z [m]"}).understood
    assert understood[3] == "Z [m] -> depth_km (given in m, so multiplied by 0.001; by --map)"
    assert len(understood) == 5


def test_a_flatfile_is_not_taken_for_a_catalogue():
    contents = read(table(f"{HEADER},station,pga", f"{ROW},T01A,0.3"))
    assert contents.dataset
    assert not contents.events


@pytest.mark.parametrize(
    ("cell", "aliases"), [("9,405,001", ["9405001"]), (",us1,at2,", ["us1", "at2"])]
)
def test_a_list_of_ids_is_split_and_a_grouped_number_is_not(cell, aliases):
    assert only_event(f"{HEADER},ids", f'{ROW},"{cell}"').aliases == ["a", *aliases]


def test_a_column_of_heights_is_not_read_as_depths():
    rows = "".join(f"2004-03-1{n}T10:00:00,-33,-71,{z},6\n" for n, z in enumerate((-35, -8)))
    with pytest.raises(BadFile, match="all negative"):
        read("time,lat,lon,depth_km,mw\n" + rows)


def test_a_bare_type_column_is_known_by_its_values():
    header = "fecha,latitud,longitud,mag,tipo\n2006-03-25T10:00:00,-33,-71,5.5,"
    assert read(header + "Ms\n").events[0].magnitudes[0].type == "Ms"
    assert read(header + "interplaca\n").events[0].tectonic_class == "interface"
