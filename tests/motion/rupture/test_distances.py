import numpy as np
import pytest
from pyproj import Geod

from sismoteca.motion.rupture.distances import outline_of, rupture_distances
from sismoteca.motion.rupture.planes import Plane

GEOD = Geod(ellps="WGS84")
PLANES = [
    Plane(-36, -73, 30, 17, 18, 500, 180),
    Plane(-19.9, -69.2, 110, 190, 24, 70, 45),
    Plane(52, 179.8, 25, 265, 20, 600, 120),
    Plane(-30, -179.95, 8, 40, 90, 120, 16),
    Plane(61, -147, 40, 220, 0, 300, 100),
    Plane(-33, -70.5, 3, 350, 60, 1.2, 0.9),
]


def at(east_km, north_km, latitude=0.0, longitude=0.0):
    east, north = np.broadcast_arrays(np.array(east_km, float), np.array(north_km, float))
    start = np.full(east.shape, longitude, float), np.full(east.shape, latitude, float)
    azimuth = np.degrees(np.arctan2(east, north))
    longitudes, latitudes, _ = GEOD.fwd(*start, azimuth, 1000 * np.hypot(east, north))
    return latitudes, longitudes


def patch(*corners_km):
    east, north, depth = np.array(corners_km, float).T
    return np.column_stack([*at(east, north), depth])


def upright(start, end):
    return patch((*start, 0), (*end, 0), (*end, 15), (*start, 15))


def by_mesh(plane, latitude, longitude, depth_weight):
    """The least distance over a mesh of the plane, made finer around its nearest node."""
    strike, dip = np.radians([plane.strike_deg, plane.dip_deg])
    half = np.array([plane.length_km, plane.width_km]) / 2
    best, reach = np.zeros(2), half
    for _ in range(4):
        nodes = np.linspace(np.maximum(best - reach, -half), np.minimum(best + reach, half), 21)
        along, down = (each.ravel() for each in np.meshgrid(*nodes.T))
        east = along * np.sin(strike) + down * np.cos(dip) * np.cos(strike)
        north = along * np.cos(strike) - down * np.cos(dip) * np.sin(strike)
        latitudes, longitudes = at(east, north, plane.latitude, plane.longitude)
        site = np.full(441, longitude), np.full(441, latitude)
        depth_km = depth_weight * (plane.depth_km + down * np.sin(dip))
        distances = np.hypot(GEOD.inv(*site, longitudes, latitudes)[2] / 1000, depth_km)
        best, reach = np.array([along, down])[:, distances.argmin()], reach / 8
    return distances.min()


@pytest.mark.parametrize("plane", PLANES)
@pytest.mark.slow
def test_rrup_and_rjb_match_a_mesh_on_the_ellipsoid(plane):
    ranges_km, azimuths = np.geomspace(0.3, 1300, 30), 2.4 * np.arange(30)
    offsets = ranges_km * np.sin(azimuths), ranges_km * np.cos(azimuths)
    sites = at(*offsets, plane.latitude, plane.longitude)
    found = rupture_distances(plane.patches(), *sites)
    for name, depth_weight in (("rrup_km", 1), ("rjb_km", 0)):
        expected = [by_mesh(plane, *site, depth_weight) for site in zip(*sites, strict=True)]
        assert found[name] == pytest.approx(expected, rel=0.0005, abs=0.1)


@pytest.mark.parametrize("longitude", [0, 179.9, -180])
def test_a_dipping_plane_matches_its_closed_form(longitude):
    patches = Plane(0, longitude, 20, 0, 30, 400, 40).patches()
    east_km = np.array([-20, 20, 100]) - 20 * np.cos(np.radians(30))
    found = rupture_distances(patches, *at(east_km, 0, 0, longitude))
    assert found["rrup_km"] == pytest.approx([22.36, 18.66, 71.92], abs=0.01)
    assert found["rjb_km"] == pytest.approx([20, 0, 65.36], abs=0.01)
    assert found["rx_km"] == pytest.approx([-20, 20, 100], abs=0.01)
    assert found["ry0_km"] == pytest.approx([0, 0, 0])


@pytest.mark.parametrize("beyond_km", [0, 15, 700])
@pytest.mark.parametrize("across_km", [-1000, -30, 0, 700])
def test_rx_and_ry0_are_geodesics_square_to_the_trace_and_its_end(across_km, beyond_km):
    plane = Plane(-30, 179.5, 10, 25, 90, 300, 20)
    end = GEOD.fwd(plane.longitude, plane.latitude, 25, 150_000)

    def turned(point, angle_deg, distance_km):
        return GEOD.fwd(*point[:2], point[2] + 180 + angle_deg, 1000 * distance_km)

    longitude, latitude, _ = turned(turned(end, 0, beyond_km), 90, across_km)
    rx_km = rupture_distances(plane.patches(), [latitude], [longitude])["rx_km"]
    assert rx_km == pytest.approx([across_km], rel=0.005, abs=0.1)
    longitude, latitude, _ = turned(turned(end, 90, across_km), -90, beyond_km)
    ry0_km = rupture_distances(plane.patches(), [latitude], [longitude])["ry0_km"]
    assert ry0_km == pytest.approx([beyond_km], rel=0.005, abs=0.1)


def test_one_long_patch_follows_the_earth_as_its_parts_do():
    plane = Plane(-42, -74, 20, 7, 15, 900, 150)
    parts = plane.patches()
    whole = np.array([[parts[0, 0], parts[17, 1], parts[-1, 2], parts[-18, 3]]])
    sites = at([0, 90, -300, 900], [0, 200, 700, -100], -42, -74)
    for name, expected in rupture_distances(parts, *sites).items():
        assert rupture_distances(whole, *sites)[name] == pytest.approx(expected, rel=0.005, abs=0.1)


def test_gc2_on_a_bent_trace_is_the_mean_weighted_by_inverse_square_distance():
    bend = np.array([[0, 0], [0, 40], [18, 64]])
    patches = np.array([upright(*bend[:2]), upright(*bend[1:])])
    for site in np.array([[12, 35], [-20, 50], [40, 100], [5, -30]]):
        weights, across, along = [], [], []
        for start, end, start_km in ((*bend[:2], 0), (*bend[1:], 40)):
            length = np.hypot(*(end - start))
            points = np.linspace(start, end, 20001)
            weights.append(length * np.mean(1 / ((points - site) ** 2).sum(axis=1)))
            east, north = (end - start) / length
            across.append((site - start) @ [north, -east])
            along.append((site - start) @ [east, north] + start_km)
        u = np.average(along, weights=weights)
        found = rupture_distances(patches, *at(*site))
        assert found["rx_km"] == pytest.approx([np.average(across, weights=weights)], abs=0.02)
        assert found["ry0_km"] == pytest.approx([max(0, -u, u - 70)], abs=0.02)


def test_a_strand_given_backwards_and_apart_joins_the_trace():
    patches = np.array([upright((0, 0), (0, 40)), upright((0, 80), (0, 60))])
    found = rupture_distances(patches, *at([10, 0, 0, -5], [70, 50, 70, 100]))
    assert found["rx_km"] == pytest.approx([10, 0, 0, -5], abs=0.01)
    assert found["ry0_km"] == pytest.approx([0, 0, 0, 20], abs=0.01)
    assert found["rjb_km"][:3] == pytest.approx([10, 10, 0], abs=0.01)


def test_a_steeper_segment_down_dip_is_no_part_of_the_trace():
    upper = patch((0, 0, 5), (0, 40, 5), (30, 40, 10), (30, 0, 10))
    lower = patch((30, 0, 10), (30, 40, 10), (50, 40, 30), (50, 0, 30))
    found = rupture_distances(np.array([lower, upper]), *at([35, 70], 20))
    assert found["rx_km"] == pytest.approx([35, 70], abs=0.01)


def test_sites_without_a_position_give_nan():
    found = rupture_distances(PLANES[0].patches(), [None, -36, -36], [-73, np.nan, -73])
    assert all(np.isnan(values).tolist() == [True, True, False] for values in found.values())
    assert rupture_distances(PLANES[0].patches(), [], [])["rrup_km"].shape == (0,)


@pytest.mark.parametrize("plane", PLANES)
def test_the_outline_of_a_plane_is_the_plane(plane):
    for name, value in outline_of(plane.patches()).items():
        assert value == pytest.approx(getattr(plane, name), rel=1e-3, abs=1e-3)
