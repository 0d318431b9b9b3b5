import math

import numpy as np
import pandas as pd
import pytest

from sismoteca.io.contents import SourceFile
from sismoteca.io.readers import read_file
from sismoteca.motion.maps import Grid, Outline
from sismoteca.motion.slab import Slab, TectonicRules
from sismoteca.motion.tectonics import classify, kagan_angle_deg

RULES = TectonicRules()
CHILE = Slab(RULES, [], None)
# A planted subduction zone: its trench is on 140°E, and its slab dips 20° to the west.
TRENCH = np.array([(-4.0, 140), (4, 140)])
THRUST, AUXILIARY, NORMAL = (180, 20, 90), (0, 70, 90), (180, 45, -90)


def planted_grid(top_km=8.0):
    east = np.arange(135, 140.01, 0.1)
    depths = top_km + (140 - east) * 111.195 * math.tan(math.radians(20))
    return Grid.from_axes([-3, 3], east, [depths, depths])


@pytest.mark.parametrize("order", [1, -1])
def test_a_planted_slab_has_its_depth_attitude_and_trench(order):
    slab = Slab(RULES, [planted_grid(), planted_grid(50)], Outline([TRENCH[::order]]))
    assert slab.at(0, 139) == pytest.approx((48.47, 180, 20, 111.2, 180), abs=0.01)
    assert slab.at(0, 141) == pytest.approx((None, None, None, -111.2, 180), abs=0.01)
    assert slab.at(5, 139) == slab.at(0, -40) == (None,) * 5


def test_a_trench_with_no_known_landward_side_gives_no_class():
    event = 0, 139.5, 25, 6, None, None
    found, why = classify(Slab(RULES, [], Outline([TRENCH])), *event)
    assert (found, "landward" in why) == (None, True)
    told = Slab(TectonicRules(dip_direction_deg=270), [], Outline([TRENCH]))
    assert classify(told, *event)[0] == "interface"
    assert told.at(-33, -71) == CHILE.at(-33, -71)  # the rules' own serves beyond a loaded one
    reversed_chile = Slab(RULES, [], Outline([np.array(RULES.trench)[::-1]]))
    assert reversed_chile.at(-33, -71) == pytest.approx(CHILE.at(-33, -71), abs=1)


@pytest.mark.parametrize(
    ("longitude", "depth_km", "mw", "mechanism", "expected"),
    [
        (139.4, 30, 6, None, "interface"),  # the slab's top is at 32 km
        (139.4, 30, 6, THRUST, "interface"),
        (139.4, 30, 6, AUXILIARY, "interface"),
        (139.4, 36, 6, NORMAL, "intraslab"),
        (139.4, 28, 6, NORMAL, "crustal"),
        (139.4, 28, 6, (90, 20, 90), "crustal"),  # a thrust, but across the trench
        (139.4, 28, 6, (0, 2, -90), "crustal"),  # a normal fault only 22° from the thrust
        (139.4, 8, 6, THRUST, "crustal"),
        (139.4, 8, 8.5, None, "interface"),
        (139.4, 70, 6, THRUST, "intraslab"),
        (138, 10, 6, None, "crustal"),
        (138, 100, None, None, "intraslab"),
        (140.5, 20, 7, NORMAL, "outer_rise"),
        (140.5, 80, 7, None, "intraslab"),
        (139.4, None, 6, THRUST, None),
    ],
)
def test_classes_in_a_planted_zone(longitude, depth_km, mw, mechanism, expected):
    slab = Slab(RULES, [planted_grid()], Outline([TRENCH]))
    assert classify(slab, 0, longitude, depth_km, mw, mechanism, None)[0] == expected


def test_an_outer_rise_epicentre_with_an_interface_centroid_is_marked_doubtful():
    event = 0, 140.2, 30, 6, THRUST, (0, 139.7, 18)
    found, why = classify(Slab(RULES, [planted_grid()], Outline([TRENCH])), *event)
    assert (found, "doubtful" in why) == ("outer_rise", True)
    rules = TectonicRules(centroid_overrules_outer_rise=True)
    assert classify(Slab(rules, [planted_grid()], Outline([TRENCH])), *event)[0] == "interface"


@pytest.mark.parametrize("place", [(42.3, 13.4), (38.3, 142.4), (33, 109), (-27, -109), (-54, -70)])
def test_elsewhere_gets_no_chilean_answer(place):
    found, why = classify(CHILE, *place, 20, 6.5, THRUST, (*place, 20))
    assert (found, why.startswith("outside")) == (None, True)


def test_kagan_angles_of_known_rotations():
    assert kagan_angle_deg(THRUST, AUXILIARY) == pytest.approx(0, abs=1e-4)
    assert kagan_angle_deg((0, 90, 0), (30, 90, 0)) == pytest.approx(30)
    assert kagan_angle_deg((0, 45, 90), (0, 45, -90)) == pytest.approx(90)


def contents_of(path):
    return read_file(SourceFile(path.name, path.read_bytes()))[1]


@pytest.fixture(scope="module", params=["slab2_chile_depth.nc", "slab2_chile_depth.xyz", None])
def slab(request, shared_data):
    layers = request.param and contents_of(shared_data / "tables/grids" / request.param).layers
    return Slab(RULES, [layer.shape for layer in layers or []], None)


@pytest.fixture(scope="module")
def gcmt(shared_data):
    """Each solution's time, its place and size, its planes, and its centroid."""
    lines = (shared_data / "tables/catalogs/gcmt_chile_2005_2016.ndk").read_text().splitlines()
    solutions = []
    for first, third, fifth in zip(lines[::5], lines[2::5], lines[4::5], strict=True):
        time = pd.Timestamp(first[5:21], tz="UTC") + pd.Timedelta(seconds=float(first[22:26]))
        planes = np.array(fifth.split()[-6:], float).reshape(2, 3).tolist()
        centroid = tuple(map(float, third.split()[3:8:2]))
        solutions.append((time, tuple(map(float, first[26:47].split())), planes, centroid))
    return solutions


def against_vilches(shared_data, slab, gcmt):
    """Her classes by row, and ours by column."""
    events = pd.read_csv(shared_data / "tables/catalogs/vilches2016_events.csv", parse_dates=[0])
    times, ours = np.array([each[0].timestamp() for each in gcmt]), []
    for time, *event, _ in events.itertuples(index=False):
        mechanism = centroid = None
        if gcmt and (apart_s := abs(times - time.timestamp())).min() < 20:
            _, _, (mechanism, _), centroid = gcmt[apart_s.argmin()]
        ours.append(classify(slab, *event, mechanism, centroid)[0] or "none")
    return pd.crosstab(events.tectonic_class, np.array(ours))


def test_vilches_classes_with_mechanisms(shared_data, slab, gcmt):
    table = against_vilches(shared_data, slab, gcmt)
    assert sum(table.loc[name, name] for name in table.index) >= 0.92 * 131
    assert table.loc["crustal", "crustal"] >= 3
    assert table.loc["outer_rise", "outer_rise"] >= 6


def test_vilches_classes_by_depth_and_place_alone(shared_data, slab):
    table = against_vilches(shared_data, slab, [])
    assert sum(table.loc[name, name] for name in table.index if name in table) >= 0.92 * 131


def test_no_normal_fault_is_interface_and_either_plane_serves(slab, gcmt):
    normal, differing = 0, 0
    for _, hypocentre, planes, centroid in gcmt:
        found = {classify(slab, *hypocentre, 8.5, plane, centroid)[0] for plane in planes}
        differing += len(found) > 1
        if all(-180 < rake < 0 for _, _, rake in planes):
            normal += 1
            assert "interface" not in found
    assert normal > 200
    assert differing <= 2  # the planes are rounded to a degree
