"""Grids, outlines and slopes against planes and lines whose answers are known."""

import math

import numpy as np
import pandas as pd
import pytest
from geographiclib.geodesic import Geodesic

from sismoteca.motion.maps import Grid, Outline, is_backarc
from sismoteca.motion.site.slope import slope_or_reason, vs30_from_slope

M_PER_DEGREE = 111_195


def slope_at(*dem_and_place):
    return slope_or_reason(*dem_and_place)[0]


def line(*points, closed=False):
    return Outline([np.array(points, float)], closed)


@pytest.mark.parametrize("turn", [0, 360])
@pytest.mark.parametrize("order", [1, -1])
def test_a_grid_interpolates_in_any_order_and_longitude_convention(turn, order):
    north, east = np.arange(-35, -29.0)[::order], np.arange(-74, -69.0)[::order]
    grid = Grid.from_axes(north, east + turn, 2 * north[:, None] + 3 * east)
    assert grid.at(-33.3, -71.6) == pytest.approx(2 * -33.3 + 3 * -71.6)
    assert grid.at(-33.3, 288.4) == pytest.approx(grid.at(-33.3, -71.6))
    assert (grid.at(-35, -74), grid.at(-30, -70)) == pytest.approx((-292, -270))
    for outside in (-35.1, -72), (-33, -74.1), (-33, -69.9), (-33, 108), (math.nan, -72):
        assert grid.at(*outside) is None


def test_holes_the_antimeridian_and_the_seam_of_a_global_grid():
    grid = Grid.from_axes([0, 1], [179, -180, -179], [[1, 3, np.nan], [1, 3, 5]])
    assert (grid.at(0.5, 179.5), grid.at(0.5, -179.5)) == (2, None)
    assert Grid.from_axes([0, 1], [45, 135, 225, 315], [[0, 0, 0, 8]] * 2).at(0, 0) == 4
    with pytest.raises(ValueError, match="evenly"):
        Grid.from_axes([0, 1, 5], [0, 1], np.zeros((3, 2)))


@pytest.mark.parametrize("right_km", [-250, -3, 40, 900])
def test_the_offset_from_a_line_is_the_geodesic_distance(right_km):
    place = Geodesic.WGS84.Direct(-30.03, -72, 90, right_km * 1000)
    offset = line((-40, -72), (-20, -72)).offset(place["lat2"], place["lon2"])
    assert offset.right_km == pytest.approx(right_km, rel=0.005)
    assert math.cos(math.radians(offset.azimuth_deg)) == pytest.approx(1)
    assert not offset.beyond_ends


@pytest.mark.parametrize("order", [1, -1])
def test_the_backarc_is_across_the_line_from_the_trench(order):
    front = line(*[(-40, -71), (-30, -69), (-20, -68)][::order])
    trench = line((-45, -75), (-15, -72))
    places = (-30, -68.9), (-30, -69.1), (-30, -76), (-41, -70), (-19, -67), (42, 13)
    found = [is_backarc(front, trench, *place) for place in places]
    assert found == [True, False, False, None, None, None]
    honshu = line((36, 139), (41, 141))
    assert is_backarc(honshu, line((35, 142), (42, 145)), 39, 139) is True
    assert is_backarc(honshu, trench, 39, 139) is None


def test_polygons_have_holes_and_may_cross_the_antimeridian():
    outer = np.array([(0, 170), (0, -170), (10, -170), (10, 170)], float)
    hole = np.array([(4, -178), (4, -176), (6, -177)], float)
    area = Outline([outer, hole], closed=True)
    places = (5, 175), (5, 188), (5, -177), (5, 0), (11, 175), (5, 169)
    assert [is_backarc(area, area, *place) for place in places] == [True] * 2 + [False] * 4


def dem(cell_s, height_m):
    """Around 36°S 72°W; `height_m` takes metres north and east."""
    offsets = np.arange(-300, 301, cell_s) / 3600
    north_m = offsets[:, None] * M_PER_DEGREE
    east_m = offsets * M_PER_DEGREE * math.cos(math.radians(36))
    return Grid.from_axes(offsets - 36, offsets - 72, height_m(north_m, east_m) + 0 * north_m)


@pytest.mark.parametrize("cell_s", [1, 3, 15, 30, 60])
def test_a_plane_has_its_slope_whatever_the_cells(cell_s):
    plane = dem(cell_s, lambda north, east: 2000 + 0.03 * north + 0.04 * east)
    assert slope_at(plane, -36.001, -72.002) == pytest.approx(0.05, rel=0.002)


def test_relief_finer_than_30_seconds_is_averaged_out():
    hills = dem(1, lambda north, east: 500 + 0.01 * east + 40 * np.sin(north / 926.6 * 6 * np.pi))
    assert slope_at(hills, -36, -72) == pytest.approx(0.01, rel=0.002)


def test_the_sea_floor_does_not_steepen_a_coast():
    def coast(sea_slope):
        return dem(15, lambda north, east: np.where(east > 0, 0.004, sea_slope) * east)

    assert slope_at(coast(0.2), -36, -71.998) == slope_at(coast(0), -36, -71.998) < 0.004
    assert "sea level" in slope_or_reason(coast(0.2), -36, -72.05)[1]


def test_no_slope_comes_with_a_reason():
    plane = dem(30, lambda north, east: 2000 + 0.04 * east)
    assert slope_or_reason(plane, -33, -72) == (None, "the DEM does not cover it")
    assert slope_at(plane, -36, -72 + 300 / 3600) == pytest.approx(0.04, rel=0.002)
    assert "coarse" in slope_or_reason(dem(150, lambda north, east: east), -36, -72)[1]
    assert "no values" in slope_or_reason(dem(30, lambda north, east: east * np.nan), -36, -72)[1]


def test_vs30_is_log_log_between_the_edges_and_held_beyond():
    assert vs30_from_slope(math.sqrt(0.018 * 0.05)) == pytest.approx(math.sqrt(360 * 490))
    assert (vs30_from_slope(0), vs30_from_slope(1)) == (180, 760)


def test_vs30_has_the_edges_of_wald_and_allen(shared_data):
    table = pd.read_csv(shared_data / "tables/models/coefficients/wald_allen2007.csv")
    assert [vs30_from_slope(each) for each in table.slope_active] == list(table.vs30_m_s)
    assert [vs30_from_slope(each, True) for each in table.slope_stable] == list(table.vs30_m_s)
