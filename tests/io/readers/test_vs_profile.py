import io

import openpyxl
import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.readers import read_file
from sismoteca.io.readers.stations import vs_profile


def source(text, **flags):
    return SourceFile("layers.csv", text.encode(), Flags(**flags))


def read(text, **flags):
    kind, contents = read_file(source(text, **flags))
    assert kind == "vs_profile"
    return contents


@pytest.mark.parametrize(
    "text",
    [
        "thickness_m,vs_m_s\n10,200\n0,400\n",
        "Espesor (m);Velocidad de onda de corte (m/s)\n10,0;200,0\nsemiespacio;400,0\n",
        "Layer,Top (m),Bottom (m),Vs (km/s)\n1,0,10,0.2\n2,10,,0.4\n",
        "Desde [m]\tHasta [m]\tVs [m/s]\n0\t10\t200\n10\t45\t400\n",
        "top_km,vp_km_s,vs_km_s\n0,0.5,0.200\n0.010,0.9,0.400\n",
        "Profundidad (m),Vs (m/s)\n10,200\n30,400\n",
        "depth_m,vs_m_s\n0,200\n10,200\n10,400\n40,400\n",
        "# borehole 2\nH (ft),Vs (ft/s)\n32.8084,656.168\ninf,1312.336\n",
        "depth_m,thickness_m,vs_m_s\n0,10,200\n10,0,400\n",
        "station,thickness_m,vs_m_s,vp_m_s,density_kg_m3\n,10,200,400,1800\n,0,400,900,2000\n",
    ],
)
def test_layouts_of_one_profile(text):
    contents = read(text, station="C1.T07A")
    [claim] = contents.stations
    assert (claim.network, claim.station, claim.vs30_measured) == ("C1", "T07A", True)
    assert claim.vs30_m_s == pytest.approx(300)
    assert claim.profile["vs_m_s"] == pytest.approx([200, 400])
    assert claim.profile["thickness_m"][0] == pytest.approx(10)
    assert not contents.warnings


def test_several_stations_and_a_bad_layer_refuses_only_its_own():
    contents = read(
        "red,estación,thickness_m,vs_m_s,vs30_sigma\n"
        "CX,A,10,200,0.05\n,,0,400,\nCX,B,10,200,\nCX,B,5,fast,\nCX,B,0,900,\n"
        "C1,A,15,250,\nC1,A,5,250,\n"
    )
    first, second = contents.stations
    assert (first.network, first.vs30_sigma, first.profile["thickness_m"]) == ("CX", 0.05, [10, 0])
    assert (second.network, second.vs30_m_s) == ("C1", pytest.approx(250))
    assert "extrapolated" in second.vs30_source
    [(line, cause)] = contents.refused_rows
    assert line == 4 and "'B'" in cause and "not a number" in cause


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("thickness_m,vs_m_s\n4,200\n4,400\n", "ends at 8 m"),
        ("thickness_m,vs_m_s\n10,200\n5\n0,400\n", "line 3 may be one of its layers"),
        ("thickness_m,vs_m_s\n10,200\n0,400\n10,200\n0,400\n", "two profiles"),
        ("thickness,vs\n10,0.2\n0,0.4\n", "Vs in m/s 0.2 is impossible"),
        ("thickness,Vs (ft/s)\n10,600\n0,900\n", "has no unit"),
        ("thickness (cubits),vs_m_s\n10,200\n0,400\n", "unit"),
        ("top_m,bottom_m,vs_m_s\n0,10,200\n12,40,400\n", "layer 2 starts at 12 m"),
        ("top_m,vs_m_s\n2,200\n12,400\n", "layer 1 starts at 2 m"),
        ("thickness_m,bottom_m,vs_m_s\n10,10,200\n25,40,400\n", "layer 2 ends at 40 m"),
        ("depth_m,vs_m_s\n0,200\n10,400\n", "--map top_m"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(BadFile, match=cause):
        read(text, station="A")


def test_what_the_user_must_say():
    with pytest.raises(BadFile, match="--station"):
        read("thickness_m,vs_m_s\n10,200\n0,400\n")
    mapped = read("depth_m,beta\n0,200\n10,400\n", station="A", map={"top_m": "1", "vs_m_s": "2"})
    assert mapped.stations[0].vs30_m_s == pytest.approx(300)
    assert len(read("thickness,vs\n10,200\n0,400\n", station="A").warnings) == 2


@pytest.mark.parametrize(
    "text",
    [
        "station,latitude,longitude,depth,Vs (30)\nA,-33,-70,0,400\nA,-33,-70,0,400\n",
        "station,latitude,longitude,thickness_m,vs_m_s\nA,-33,-70,20,400\n",
        "station,thickness_m,vs_m_s\nA,20,400\nB,15,300\n",
        "event_id,mw,depth,station,vs,pga\n1,7,30,A,400,0.1\n2,6,20,A,400,0.2\n",
        "frequency_hz,velocity_m_s\n5,300\n6,280\n",
    ],
)
def test_other_tables_are_left_alone(text):
    assert not vs_profile.recognises(source(text))


def test_no_real_table_is_claimed(shared_data):
    paths = [*shared_data.glob("*/*.csv"), *shared_data.glob("tables/*/*.csv")]
    assert paths
    assert [
        p.name for p in paths if vs_profile.recognises(SourceFile(p.name, p.read_bytes()))
    ] == []


def test_a_workbook_with_a_sheet_for_each_station():
    book, data = openpyxl.Workbook(), io.BytesIO()
    for code in "AB":
        sheet = book.create_sheet(code)
        for row in (["station", "thickness_m", "vs_m_s"], [code, 10, 200], [code, 0, 400]):
            sheet.append(row)
    book.save(data)
    _, contents = read_file(SourceFile("layers.xlsx", data.getvalue()))
    assert [(c.station, round(c.vs30_m_s)) for c in contents.stations] == [("A", 300), ("B", 300)]


def test_a_profile_that_is_not_resolved_to_30_m_is_not_measured():
    def claim(depth_m):
        header = "station,thickness_m,vs_m_s,vs30_sigma,resolved_depth_m"
        return read(f"{header}\nA,10,200,0.05,{depth_m}\nA,0,400,0.05,{depth_m}\n").stations[0]

    deep, shallow = claim(45), claim(15)
    assert (deep.vs30_measured, deep.vs30_sigma) == (True, 0.05)
    assert (shallow.vs30_measured, shallow.vs30_m_s) == (False, pytest.approx(300))
    assert shallow.vs30_sigma == pytest.approx(0.1301, abs=1e-4)  # 0.1 and 0.12 ln 2
    assert "resolved only to 15 m" in shallow.vs30_source
    with pytest.raises(BadFile, match="resolved to 6 m"):
        claim(6)
