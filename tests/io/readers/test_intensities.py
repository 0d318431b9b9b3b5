import io
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from sismoteca.api.intensity import intensity_map
from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.parsing.intensities import degree
from sismoteca.io.readers import read_file
from sismoteca.motion.geodesy import wgs84


def read(data, **flags):
    data = json.dumps(data) if isinstance(data, dict) else data
    data = data.encode() if isinstance(data, str) else data
    return read_file(SourceFile("file", data, Flags(**flags)))[1]


def circle(radius_km, longitude=-72.0):
    ones, azimuths = np.ones(360), np.arange(360.0)
    east, north, _ = wgs84().fwd(longitude * ones, -35 * ones, azimuths, 1000 * radius_km * ones)
    ring = np.column_stack([east, north]).tolist()
    return [*ring, ring[0]]


def collection(*features):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": shape}, "properties": said}
        for kind, shape, said in features
    ]
    return {"type": "FeatureCollection", "features": listed}


def test_degrees():
    written = [
        "7",
        "vii",
        "XII",
        "6,5",
        "VI-VII",
        "6 – 7",
        "VI/VII",
        "VI½",
        "6 1/2",
        "VI a VII",
        "3.4",
    ]
    assert list(map(degree, written)) == [7, 7, 12, *[6.5] * 7, 3.4]


@pytest.mark.parametrize("text", ["0", "13", "IIII", "V-VIII", "VII+", "F", "XII½", "nan", "-3"])
def test_what_is_not_a_degree(text):
    with pytest.raises(BadFile, match="not an intensity"):
        degree(text)


def test_a_spanish_table():
    row = "Talca;-35,43;-71,65;VII-VIII\n"
    contents = read(
        f"Localidad;Latitud;Longitud;Intensidad MSK\n{row}{row}Lota;-37,1;-73,2;fuerte\n"
    )
    [own] = contents.intensities
    assert own.scale == "msk64"
    assert [(o.place, o.latitude, o.intensity) for o in own.observations] == [
        ("Talca", -35.43, 7.5)
    ]
    assert contents.refused_rows[0][0] == 4


def test_the_scale_is_never_guessed():
    rows = "".join(f"{-33 - n / 7:.2f},{-71 + n % 5 / 3:.2f},{4 + n % 4}\n" for n in range(200))
    with pytest.raises(BadFile, match="--scale"):
        read(f"lat,lon,intensity\n{rows}")
    assert len(read(f"lat,lon,intensity\n{rows}", scale="ems98").observations) == 200
    assert read(f"lat,lon,grado\n{rows}", scale="mcs", map={"intensity": "grado"}).observations
    stated = read(f"lat,lon,Intensity (MMI)\n{rows}", scale="mcs")
    assert stated.intensities[0].scale == "mmi"
    assert "stands over --scale" in stated.warnings[0]
    with pytest.raises(BadFile, match="JMA"):
        read(f"lat,lon,Intensity (JMA)\n{rows}", scale="mmi")
    with pytest.raises(BadFile, match="--map intensity"):
        read("lat,lon,MMI,MSK\n-33,-71,5,6\n")


def test_each_row_may_have_its_scale():
    contents = read("place,lat,lon,intensity,scale\nA,-33,-71,V,MM\nB,-34,-71,VI,EMS-98\n")
    assert [each.scale for each in contents.intensities] == ["mmi", "ems98"]


def test_other_tables_with_an_intensity_stay_what_they_are():
    rows = "2010-02-27T06:34:11,-36.1,-72.9,8.8,9\n2015-09-16T22:54:32,-31.6,-71.7,8.3,8\n"
    catalogue = read(f"time,latitude,longitude,mag,mmi\n{rows}", scale="mmi")
    assert (len(catalogue.events), catalogue.intensities) == (2, [])
    assert read("station,latitude,longitude,mmi\nA,-33,-71,5\n").stations


def test_a_table_of_radii():
    table = "event_id,I0,MMI,radius (km)\na,IX,VIII,20\na,IX,VII,55\nb,VII,VI,31\n"
    one, other = read(table).intensities
    assert (one.event_name, one.epicentral_intensity, other.isoseismals[0].radius_km) == (
        "a",
        9,
        31,
    )
    with pytest.raises(BadFile, match="2 earthquakes"):
        read(table, event="a")
    with pytest.raises(BadFile, match="unit"):
        read(table.replace(" (km)", ""))


def test_a_workbook_with_a_catalogue_and_its_intensities():
    event = {"id": "a", "time": "1906-08-17 00:40", "lat": -33, "lon": -72, "mag": 8.2}
    felt = {"event_id": "a", "place": "Limache", "lat": -33, "lon": -71.3, "MSK": "IX"}
    with pd.ExcelWriter(file := io.BytesIO()) as book:
        for name, row in {"events": event, "felt": felt}.items():
            pd.DataFrame([row]).to_excel(book, sheet_name=name, index=False)
    contents = read(file.getvalue())
    assert contents.events[0].aliases == [contents.intensities[0].event_name] == ["a"]


def test_equivalent_radii():
    contents = read(
        collection(
            ("Polygon", [circle(30)], {"MMI": "VIII"}),
            ("Polygon", [circle(30)], {"MMI": "VIII"}),
            ("Polygon", [circle(40, -70)], {"MMI": 8}),
            ("Polygon", [circle(100), circle(30)], {"MMI": "VII"}),
            ("LineString", circle(200)[::-1], {"MMI": "VI"}),
            ("LineString", circle(300)[:90], {"MMI": "V"}),
        )
    )
    radii = {each.intensity: each.radius_km for each in contents.isoseismals}
    assert radii == approx({8: 50, 7: 100, 6: 200}, rel=2e-4)
    assert "the line is open" in contents.refused_rows[0][1]


def test_a_scenario_is_not_taken_for_observations():
    scenario = intensity_map("prieto2011_shallow", 4, -75, epicentral_intensity=8)
    with pytest.raises(BadFile, match="scenario"):
        read(scenario.to_geojson())


def test_a_felt_cell_is_placed_at_its_middle():
    cell = [[179.9, 1], [-179.7, 1], [-179.7, 2], [179.9, 2], [179.9, 1]]
    [found] = read(collection(("Polygon", [cell], {"cdi": 3.4, "nresp": 2}))).observations
    assert (found.latitude, found.longitude, found.n_responses) == (1.5, approx(-179.9), 2)


def test_only_observed_and_unflagged_features_of_a_station_list():
    felt = {"station_type": "macroseismic", "intensity": 6.1, "nresp": -1, "name": "null"}
    others = [{"station_type": "seismic"}, {"intensity": "null"}, {"intensity_flag": "M"}]
    features = [("Point", [-71, -33 - n], felt | o) for n, o in enumerate([{}, *others])]
    [found] = read(collection(*features)).observations
    assert (found.latitude, found.intensity, found.n_responses, found.place) == (
        -33,
        6.1,
        None,
        None,
    )
    with pytest.raises(BadFile, match="no observed intensity"):
        read(collection(*features[1:]))


@pytest.mark.parametrize("shape", [None, [], [[]], "x", [[[1]]], [[[0, 99], [1, 1], [2, 0]]], {}])
@pytest.mark.parametrize("said", [{"mmi": 5}, {"cdi": 5, "nresp": 1}])
def test_broken_geometry_is_refused(shape, said):
    with pytest.raises(BadFile):
        read(collection(("Polygon", shape, said)))


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("popayan1983_stationlist.json", 12),
        ("iquique2014_stationlist.json", 10),
        ("napa2014_dyfi_10km.geojson", 374),
        ("maule2010_msk64_f0.csv", 100),
    ],
)
def test_real_files(shared_data, name, count):
    assert len(read((shared_data / "tables/intensity" / name).read_bytes()).observations) == count
