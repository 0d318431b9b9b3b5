import numpy as np
import pytest
from numpy import cos, radians, sin

from sismoteca.analysis.fault import factors
from sismoteca.analysis.fault.rays import direct_rays
from sismoteca.analysis.fault.scenario import NORTHERN_CHILE, Sites
from sismoteca.analysis.fault.site import Station, site_amplification, site_basis

WAVES = ("P", "SV", "SH")


def test_patterns_are_the_moment_tensor_seen_along_the_ray():
    strike, dip, rake, takeoff, azimuth = np.random.default_rng(0).uniform(0, 6.28, (5, 50))
    # North, east, down
    normal = np.array([-sin(dip) * sin(strike), sin(dip) * cos(strike), -cos(dip)])
    along = np.array([cos(strike), sin(strike), 0 * strike])
    slip = cos(rake) * along + sin(rake) * np.cross(normal, along, axis=0)
    ray = np.array([sin(takeoff) * cos(azimuth), sin(takeoff) * sin(azimuth), cos(takeoff)])
    sh = np.array([-sin(azimuth), cos(azimuth), 0 * azimuth])
    push = normal * (slip * ray).sum(0) + slip * (normal * ray).sum(0)
    for wave, direction in zip(WAVES, (ray, np.cross(sh, ray, axis=0), sh), strict=True):
        found = factors.radiation_pattern(wave, strike, dip, rake, takeoff, azimuth)
        assert found == pytest.approx((push * direction).sum(0))


@pytest.mark.parametrize(("off_strike", "p", "sh"), [(0, 0, 1), (45, 1, 0), (90, 0, -1)])
def test_nodes_of_a_vertical_strike_slip_fault(off_strike, p, sh):
    angles = radians([30, 90, 0, 90, 30 + off_strike])
    found = [factors.radiation_pattern(wave, *angles) for wave in WAVES]
    assert found == pytest.approx([p, 0, sh], abs=1e-12)


def test_scattering_keeps_the_energy_of_s():
    takeoff, azimuth = np.meshgrid(np.arccos(np.arange(-0.995, 1, 0.01)), radians(range(360)))
    for share in (0, 0.4):
        power = 0
        for wave in ("SV", "SH"):
            pattern = factors.radiation_pattern(wave, 1.0, 0.7, -1.2, takeoff, azimuth)
            power += np.mean(factors.scattered_pattern(wave, pattern, share) ** 2)
        assert power == pytest.approx(2 / 5, rel=1e-3)


def surface_motion(wave, incidence_deg, ratio):
    incidence = radians([incidence_deg])
    partition = factors.energy_partition(wave, incidence)
    return (partition * factors.free_surface(wave, incidence, ratio))[:, 0]


def test_the_free_surface_doubles_a_vertical_wave():
    found = np.abs([surface_motion(wave, 0, 0.57) for wave in WAVES])
    assert found == pytest.approx(np.array([[0, 0, 2], [2, 0, 0], [0, 2, 0]]))


@pytest.mark.parametrize("wave", ["P", "SV"])
@pytest.mark.parametrize("incidence_deg", [10, 30, 38, 45, 70])
def test_the_free_surface_bears_no_traction(wave, incidence_deg):
    """Solves for the reflected waves, with exp(iω(t - px - qz)), z up, and Vs = ρ = 1."""
    vp = 1.75
    p = sin(radians(incidence_deg)) / (vp if wave == "P" else 1)

    def plane_wave(kind, sign):
        speed = vp if kind == "P" else 1
        q = sign * np.sqrt(speed**-2 - p**2 + 0j).conj()
        assert sign > 0 or q.imag >= 0  # the reflection does not grow with depth
        x, z = speed * np.array([p, q] if kind == "P" else [-q, p])
        return np.array([x, z, q * x + p * z, (vp**2 - 2) * p * x + vp**2 * q * z])

    incident = plane_wave(wave, 1)
    reflected = np.array([plane_wave("P", -1), plane_wave("SV", -1)]).T
    total = incident + reflected @ np.linalg.solve(reflected[2:], -incident[2:])
    assert surface_motion(wave, incidence_deg, 1 / vp)[::2] == pytest.approx(total[:2])


def test_spreading_is_that_of_the_thesis():
    found = factors.geometric_spreading(np.array([20.0, 80, 300]), [50, 100], [1, -0.1, 1.4])
    printed = [1 / 20, (50 / 80) ** -0.1 / 50, (50 / 100) ** -0.1 * (100 / 300) ** 1.4 / 50]
    assert 1000 * found == pytest.approx(printed)


def test_the_envelope_peaks_and_ends_where_it_is_told():
    values = factors.envelope(np.array([0, 0.19, 0.2, 0.21, 1]), 0.2, 0.05)
    assert values[[0, 2, 4]] == pytest.approx([0, 1, 0.05])
    assert values.argmax() == 2


def test_the_active_share_grows_to_the_pulse():
    share = factors.active_share(np.array([2.0, 0, 1, 1, 3]), np.full(5, 0.2), 0.7)
    assert share == pytest.approx([0.7, 0.2, 0.6, 0.6, 0.7])


@pytest.mark.parametrize("takeoff_deg", [180, 150, 100, 90.5])
def test_a_ray_shot_by_snells_law_is_found_again(takeoff_deg):
    speeds = np.array([layer.vs_km_s for layer in NORTHERN_CHILE])
    crossed_km = np.diff([layer.top_km for layer in NORTHERN_CHILE], append=120)
    angles = np.arcsin(sin(radians(takeoff_deg)) * speeds / speeds[-1])
    away_km = np.array([np.sum(crossed_km * np.tan(angles))])
    rays = direct_rays(NORTHERN_CHILE, "vs_km_s", np.array([120.0]), away_km)
    assert rays.time_s == pytest.approx(np.sum(crossed_km / speeds / cos(angles)))
    assert [*rays.takeoff, *rays.incidence] == pytest.approx([radians(takeoff_deg), angles[0]])


def amplification(hz, sites=None, **known):
    return site_amplification(np.array(hz, float), Station("A", 0, 0, **known), sites or Sites())


def test_a_station_with_nothing_known_is_generic_rock():
    assert amplification([0.2, 4]) == pytest.approx(np.tile([1.18, 2.18], (3, 1)))


def test_soft_ground_follows_the_quarter_wavelength():
    hz = 760 / 120  # a quarter of the wave then fills the top 30 m of generic rock
    uniform = amplification([hz], vs30_m_s=200, profile=(np.array([40.0, 0]), np.array([200, 900])))
    assert uniform / amplification([hz]) == pytest.approx(np.sqrt(760 / 200), rel=0.01)
    soft, stiff = (amplification([0.02, hz], vs30_m_s=vs30)[0] for vs30 in (250, 1200))
    assert soft[1] > 1.8 * stiff[1]
    assert soft[0] == pytest.approx(stiff[0], rel=0.05)


def test_a_class_stands_in_for_vs30_only():
    assert amplification([3], soil_class="c") == pytest.approx(amplification([3], vs30_m_s=315))
    assert site_basis(Station("A", 0, 0, vs30_m_s=500, soil_class="C"), Sites()) == "vs30"


def test_hv_shapes_the_horizontals_within_its_band():
    curve, hz = (np.array([1.0, 2, 4]), np.array([2.0, 6, 2])), [0.1, 2, 20]
    own = amplification(hz, Sites(use_hv=True, rock_hv=2), hv_curve=curve, vs30_m_s=200)
    assert own / amplification(hz) == pytest.approx(np.array([[1, 3, 1], [1, 3, 1], [1, 1, 1]]))
