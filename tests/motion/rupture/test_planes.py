import numpy as np
import pytest
from obspy.imaging.beachball import aux_plane

from sismoteca.motion.geodesy import distance_and_azimuth
from sismoteca.motion.rupture.distances import rupture_distances
from sismoteca.motion.rupture.planes import other_plane, plane_agreeing_with, scaled_plane


@pytest.mark.parametrize(
    ("tectonic_class", "rake", "log_area"),
    [  # at Mw 7, by the papers' separate regressions for area
        ("interface", 90, -3.476 + 0.952 * 7),
        ("intraslab", -90, -3.225 + 0.890 * 7),
        ("outer_rise", None, -3.225 + 0.890 * 7),
        ("crustal", None, -3.49 + 0.91 * 7),
        ("crustal", 175, -3.42 + 0.90 * 7),
        ("crustal", 80, -3.99 + 0.98 * 7),
    ],
)
def test_length_times_width_is_near_the_published_area(tectonic_class, rake, log_area):
    plane = scaled_plane(7, tectonic_class, -30, -71, 40, 0, 30, rake)
    assert np.log10(plane.length_km * plane.width_km) == pytest.approx(log_area, abs=0.05)
    assert (plane.latitude, plane.longitude, plane.depth_km) == (-30, -71, 40)


@pytest.mark.parametrize(
    ("rake", "size_km"),
    [(0, (58.9, 13.5)), (-170, (58.9, 13.5)), (100, (43.7, 18.2)), (-90, (41.7, 20.4))],
)
def test_a_crustal_plane_follows_the_style_of_faulting(rake, size_km):
    plane = scaled_plane(7, "crustal", 0, 0, 15, 0, 60, rake)
    assert (plane.length_km, plane.width_km) == pytest.approx(size_km, abs=0.05)


def test_a_plane_that_would_break_the_surface_slides_down_its_dip():
    plane = scaled_plane(8.8, "interface", -36, -73, 10, 20, 18)
    assert (plane.length_km, plane.width_km) == pytest.approx((468.8, 161.0), abs=0.05)
    assert plane.ztor_km == 0
    assert plane.patches()[..., 2].min() == pytest.approx(0, abs=1e-9)
    moved_km, azimuth = distance_and_azimuth(-36, -73, plane.latitude, plane.longitude)
    assert azimuth == pytest.approx(110)
    assert (plane.depth_km - 10) / moved_km == pytest.approx(np.tan(np.radians(18)))


@pytest.mark.parametrize("dip", [0, 90])
def test_flat_and_upright_planes_stay_on_their_epicentre(dip):
    plane = scaled_plane(6, "crustal", -33, -70, -1, 10, dip)
    assert (plane.latitude, plane.longitude, plane.ztor_km) == pytest.approx((-33, -70, 0))


def test_the_other_plane_is_obspys():
    for angles in np.random.default_rng(1).uniform((0, 1, -180), (360, 89, 180), (200, 3)):
        assert other_plane(*angles) == pytest.approx(aux_plane(*angles), abs=1e-6)


def test_the_plane_that_agrees_with_the_slab_is_chosen_from_either():
    shallow, steep = (19, 18, 116), (172, 74, 82)  # Maule, by GCMT
    assert plane_agreeing_with(*shallow, 10, 15) == shallow
    assert plane_agreeing_with(*steep, 355, 15) == pytest.approx(shallow, abs=1)


def test_a_plane_holds_its_hypocentre_wherever_the_centroid_is():
    generator = np.random.default_rng(3)
    for mw, depth, strike, dip in generator.uniform((5, 0, 0, 5), (9, 60, 360, 90), (40, 4)):
        centroid = generator.uniform((-32, -73, 5), (-28, -69, 90))
        plane = scaled_plane(mw, "interface", -30, -71, depth, strike, dip, centroid=(*centroid,))
        sites = generator.uniform((-31, -72), (-29, -70), (30, 2)).T
        sites[:, 0] = -30, -71
        repi_km, _ = distance_and_azimuth(-30, -71, *sites)
        found = rupture_distances(plane.patches(), *sites)
        assert (found["rjb_km"] <= repi_km + 0.01).all()
        assert (found["rrup_km"] <= np.hypot(repi_km, depth) + 0.01).all()
        assert plane.patches()[..., 2].min() >= -1e-9


def test_a_plane_is_centred_on_a_centroid_that_lies_within_its_reach():
    plane = scaled_plane(8, "interface", -30, -71, 30, 0, 20, centroid=(-29.7, -71, 30))
    assert (plane.latitude, plane.longitude, plane.depth_km) == pytest.approx((-29.7, -71, 30))
