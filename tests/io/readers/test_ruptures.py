import json
import random
import re
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.readers import read_file
from sismoteca.io.readers.earth import fsp, shakemap_fault_text, shakemap_rupture, usgs_finite_fault
from sismoteca.motion.rupture.distances import outline_of, rupture_distances
from sismoteca.motion.rupture.geometry import Shapes
from sismoteca.motion.rupture.trimming import trimmed
from tests.io.readers.test_mutations import MUTATIONS, mutated

HEADER = """% ------ FINITE-SOURCE RUPTURE MODEL ------
% Event : Planted  04/01/2014 [Nobody]
% EventTAG: s2014PLANTE01TEST
% Loc : LAT = -20.0 LON = 289.0 DEP = 15.0
% Size : LEN = 40 km WID = 20 km Mw = 7.0 Mo = 3.6e+19 Nm
% Mech : STRK = 0 DIP = 30 RAKE = 90 Htop = 10 km
% Invs : Dx = 20 km Dz = 20 km
% Invs : Ntw = 1 Nsg = {segments}
% Coordinates are given for {anchor} of each subfault or segment
"""
SUBFAULTS = """% Nsbfs = 2 subfaults
% LAT LON X==EW Y==NS Z SLIP RAKE
-20.0903 {longitude} 0.0 -10.0 {depth} 1.000 80.0
-19.9097 {longitude} 0.0 10.0 {depth} 2.000 95.0
"""
TOP = SUBFAULTS.format(longitude=-71.0, depth=10.0)
SRCMOD = HEADER.format(segments=1, anchor="top-center") + TOP
USGS = HEADER.format(segments=1, anchor="center") + SUBFAULTS.format(longitude=-70.9172, depth=15)
SEGMENT = "% SEGMENT # 1: STRIKE = 0 deg DIP = {} deg\n% LEN = 40 km WID = {} km\n"
TWO_SEGMENTS = (
    HEADER.format(segments=2, anchor="top-center")
    + (SEGMENT.format(30, 20) + TOP)
    + (SEGMENT.format(90, 8) + SUBFAULTS.format(longitude=-70.8345, depth=20.0))
)
RING = [
    [-71, -20.1807, 10],
    [-71, -19.8193, 10],
    [-70.8345, -19.8193, 20],
    [-70.8345, -20.1807, 20],
]
PLANTED = {"ztor_km": 10, "dip_deg": 30, "length_km": 40, "width_km": 20}
ORIGIN = {"lat": -20, "lon": -71, "depth": 15, "mag": 7}


def geojson(metadata, kind, coordinates, properties):
    feature = {"geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
    return json.dumps({"metadata": metadata, "features": [feature]}, indent=1)


def shakemap(ring=RING):
    metadata = ORIGIN | {"id": "us1", "netid": "us", "time": "2014-04-01T23:46:47Z"}
    return geojson(metadata, "MultiPolygon", [[[*ring, ring[0]]]], {"rupture type": "extent"})


def finite_fault(ring=RING, per_km=1000):
    ring = [[east, north, per_km * depth] for east, north, depth in [*ring, ring[0]]]
    metadata = {"epicenter": ORIGIN | {"date": "2014-04-01T00:00:00.000000Z"}}
    return geojson(metadata, "Polygon", [ring], {"slip": 1.5, "rake": 90})


def fault_text(ring=RING, line="{0} {1} {2}\n"):
    return "# Nobody (2014)\n" + "".join(line.format(*point) for point in [*ring, ring[0]]) + ">\n"


def read(text):
    file = SourceFile("model", text if isinstance(text, bytes) else text.encode())
    readers = (fsp, shakemap_fault_text, shakemap_rupture, usgs_finite_fault)
    reader = next((each for each in readers if each.recognises(file)), None)
    return reader.read(file) if reader else read_file(file)[1]


@pytest.fixture
def published(shared_data):
    return lambda name: (shared_data / "tables" / "ruptures" / name).read_bytes()


@pytest.mark.parametrize(
    "text",
    [
        SRCMOD,
        USGS,
        re.sub("% Coordinates.*\n", "", USGS),
        SRCMOD.replace("Dx = 20", "Dx = 999"),
        SRCMOD.replace("\n", "\r\n"),
        shakemap(),
        shakemap(RING[::-1]),
        shakemap([RING[1], RING[0], RING[3], RING[2]]),
        shakemap(RING[1:] + RING[:1]),
        finite_fault(),
        finite_fault(RING[1:] + RING[:1]),
        fault_text(),
        fault_text(line="{1}, {0}, {2}\n"),
    ],
    ids=lambda _: "",
)
def test_every_layout_gives_the_planted_plane(text):
    contents = read(text)
    [model] = contents.ruptures
    outline = outline_of(model.patches)
    assert np.cos(np.radians(outline.pop("strike_deg"))) == pytest.approx(1, abs=1e-5)
    assert outline == pytest.approx(PLANTED, abs=0.05)
    assert model.patches[0, 0] == pytest.approx([-20.1807, -71, 10], abs=0.001)
    assert not contents.warnings


def test_an_fsp_names_its_earthquake_by_the_day():
    contents = read(SRCMOD)
    [model], [event] = contents.ruptures, contents.events
    [origin] = event.origins
    assert [model.event_alias] == event.aliases == ["s2014PLANTE01TEST"]
    assert (origin.time, origin.time_precision_s) == (datetime(2014, 4, 1, tzinfo=UTC), 86400)
    assert (origin.agency, origin.longitude, origin.depth_km) == ("", -71, 15)
    assert (event.magnitudes[0].value, event.mechanisms[0].dip_deg) == (7, 30)
    assert (model.slip_m.tolist(), model.rake_deg.tolist()) == ([1, 2], [80, 95])


def test_two_outlines_of_one_earthquake_share_its_id_and_not_their_alias():
    first, second = (read(text) for text in (shakemap(), shakemap(RING[::-1])))
    assert first.ruptures[0].event_alias == first.events[0].aliases[0]
    assert set(first.events[0].aliases) & set(second.events[0].aliases) == {"us1"}
    assert read(finite_fault()).events[0].origins[0].time_precision_s == 86400


def test_each_segment_has_its_own_dip_and_size_of_subfault():
    [model] = read(TWO_SEGMENTS).ruptures
    assert model.segment.tolist() == [0, 0, 1, 1]
    assert model.patches[:, 2, 2] == pytest.approx([20, 20, 28, 28])


def test_a_header_that_contradicts_the_subfaults_is_warned_of():
    assert "rigidity of 3e+03 GPa" in read(SRCMOD.replace("e+19", "e+21")).warnings[0]
    assert "suggests otherwise" in read(USGS.replace("center", "top-center")).warnings[0]


def test_a_fault_text_that_reads_both_ways_must_say_which():
    text = fault_text([[east + 100, north, depth] for east, north, depth in RING])
    with pytest.raises(BadFile, match="latitude or longitude comes first"):
        read(text)
    [model] = read("# lon lat depth\n" + text).ruptures
    assert (model.name, model.event_alias) == ("Nobody (2014)", None)
    assert model.patches[0, 0] == pytest.approx([-20.1807, 29, 10])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SRCMOD[: SRCMOD.rindex("-19.9")], "truncated.*2 subfaults and holds 1"),
        (SRCMOD[:-8], "has 6 values"),
        (TWO_SEGMENTS[: TWO_SEGMENTS.rindex("% SEG")], "2 segments but holds 1"),
        (SRCMOD.replace("2.000", "nan"), "slip in m nan"),
        (shakemap([RING[0], RING[1], RING[3], RING[2]]), "out of order"),
        (shakemap([RING[0], RING[2], RING[1], RING[3]]), "top edge"),
        (shakemap([[*point[:2], 1000 * point[2]] for point in RING]), "depth in km"),
        (finite_fault(per_km=1), "cannot be in metres"),
    ],
    ids=lambda _: "",
)
def test_an_unsound_model_is_refused_with_the_cause(text, cause):
    with pytest.raises(BadFile, match=cause):
        read(text)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "text", [SRCMOD, TWO_SEGMENTS, shakemap(), finite_fault(), fault_text()], ids=lambda _: ""
)
def test_a_damaged_model_is_refused_or_gives_finite_distances(text):
    for seed in range(MUTATIONS // 3):
        rng = random.Random(seed)
        data = mutated(text.encode(), rng)
        try:
            models = read(mutated(data, rng) if seed % 2 else data).ruptures
        except BadFile:
            continue
        for model in models:
            kept = trimmed(model.patches, model.slip_m, model.segment)
            assert np.isfinite(list(rupture_distances(kept, [-20], [-70]).values())).all(), seed


def test_every_published_file_is_read(shared_data):
    for path in (shared_data / "tables" / "ruptures").iterdir():
        contents = read(path.read_bytes())
        [event] = contents.events
        assert str(event.origins[0].time.year) in path.name
        if path.name.startswith("popayan"):
            assert not contents.ruptures
            assert "is a point" in contents.warnings[0]
        else:
            assert contents.ruptures[0].event_alias == event.aliases[0]
            assert not contents.warnings


@pytest.mark.parametrize(
    "name", ["Peru2001_USGS", "s2010MAULEC02HAYE", "s2014NEARCO01HAYE", "s2015ILLAPE01HAYE"]
)
def test_slip_and_the_files_own_rigidity_give_its_moment(name, published):
    text = published(f"{name}.fsp").decode()
    [model] = read(text).ruptures
    layers = re.findall(r"^%((?:[ \t]+[\d.]+){6})\s*$", text, re.MULTILINE)
    top_km, _, vs_km_s, density = np.loadtxt(layers).T[:4]
    shapes = Shapes.of(model.patches)
    rigidity_pa = 1e9 * (density * vs_km_s**2)[np.searchsorted(top_km, shapes.centre[:, 2]) - 1]
    moment_nm = 1e6 * (rigidity_pa * shapes.area_km2) @ model.slip_m
    assert moment_nm == pytest.approx(float(re.search(r"Mo = (\S+)", text)[1]), rel=0.05)


def test_the_geojson_and_the_fsp_of_one_model_agree(published):
    names = "maule2010_finite_fault.geojson", "s2010MAULEC02HAYE.fsp"
    one, other = (read(published(name)).ruptures[0] for name in names)
    assert one.slip_m == pytest.approx(other.slip_m)
    assert np.array_equal(one.segment, other.segment)
    assert outline_of(one.patches) == pytest.approx(outline_of(other.patches), rel=0.01)


def test_delouis_trimmed_is_nga_subs_plane_for_maule(shared_data, published):
    flatfile = shared_data / "tables" / "flatfiles" / "ngasub_interface.csv"
    records = pd.read_csv(flatfile, low_memory=False).query("NGAsubEQID == '6000149'")
    [model] = read(published("s2010MAULEC01DELO.fsp")).ruptures
    kept = trimmed(model.patches, model.slip_m, model.segment)
    outline = outline_of(kept)
    for name in ("Ztor_km", "Length_km", "Width_km"):
        assert outline[name.lower()] == pytest.approx(records[name].iloc[0], rel=0.005)
    found = rupture_distances(kept, records.Station_Latitude_deg, records.Station_Longitude_deg)
    assert found["rrup_km"] == pytest.approx(records.ClstD_km.to_numpy(), rel=0.04)
    assert found["rx_km"] == pytest.approx(records.Rx_km.to_numpy(), rel=0.01)
    assert found["ry0_km"] == pytest.approx(records.Ry0_km.abs().to_numpy(), abs=1)
