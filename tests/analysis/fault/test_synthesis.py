import numpy as np
import pytest

from sismoteca.analysis.fault.factors import second_corner
from sismoteca.analysis.fault.runs import Measure, jobs_of, simulate_job
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station
from sismoteca.analysis.fault.source import SlipModel, subfaults_of
from sismoteca.errors import SismotecaError
from sismoteca.motion.rupture.geometry import cells_of, moved, placed

PLACE = {"latitude": -33, "longitude": -70, "depth_km": 100}
VP, VS, DENSITY = 7.0, 4.0, 3.0
HALF_SPACE = Scenario(
    dt_s=0.02,
    source={"kind": "point", "mw": 6, "strike_deg": 0, "dip_deg": 90, "rake_deg": 0, **PLACE},
    path={
        "layers": [{"top_km": 0, "vp_km_s": VP, "vs_km_s": VS, "density_g_cm3": DENSITY}],
        "spreading_hinges_km": [],
        "spreading_exponents": [1],
        "q_exponent": 0.3,
    },
    site={"amplify": False},
)
PLANE = Scenario(
    dt_s=0.02,
    source={"mw": 7.2, "strike_deg": 0, "dip_deg": 40, "rake_deg": -80, **PLACE}
    | {"length_km": 60, "width_km": 30},
)


def station_at(azimuth_deg, away_km):
    return Station(f"S{azimuth_deg}", *map(float, moved(-33, -70, azimuth_deg, away_km)))


def motions(scenario, station, count=1):
    return [simulate_job(job) for job in jobs_of(scenario, [station], range(count))]


def over_brune(found, component, velocity, q0, distance_km, mw, bands_hz):
    """Root mean square Fourier amplitude by band, over Boore's (2003) in cgs units."""
    traces = np.array([motion.acceleration_m_s2[component] for motion in found])
    hz = np.fft.rfftfreq(traces.shape[1], 0.02)[1:]
    power = np.mean(np.abs(100 * 0.02 * np.fft.rfft(traces)[:, 1:]) ** 2, axis=0)
    moment = 10 ** (1.5 * mw + 16.05)
    corner_hz = 4.9e6 * velocity * (200 / moment) ** (1 / 3)
    source = moment * (2 * np.pi * hz) ** 2 / (1 + (hz / corner_hz) ** 2)
    path = np.exp(-np.pi * hz * (distance_km / (q0 * hz**0.3 * velocity) + 0.025)) / distance_km
    brune = 2e-20 * source * path / (4 * np.pi * DENSITY * velocity**3)
    return [np.sqrt(np.mean((power / brune**2)[(a < hz) & (hz < b)])) for a, b in bands_hz]


BANDS_HZ = [(0.05, 0.4), (0.4, 2), (2, 8), (8, 20)]


def test_a_far_point_source_has_the_analytic_spectrum_of_s():
    # Along the strike of a vertical strike-slip fault there is SH alone, with pattern sin(i).
    found, distance_km = motions(HALF_SPACE, station_at(0, 200), 200), np.hypot(200, 100)
    ratios = over_brune(found, 0, VS, 800, distance_km, 6, BANDS_HZ)
    assert ratios == pytest.approx([200 / distance_km] * 4, rel=0.05)
    east, north, up = np.abs(found[0].acceleration_m_s2).max(axis=1)
    assert max(north, up) < 1e-5 * east


def test_a_point_source_has_the_analytic_spectrum_of_p():
    # Straight above a thrust that dips 45° there is P alone, at its strongest.
    thrust = HALF_SPACE.changed({"source.dip_deg": 45, "source.rake_deg": 90})
    found = motions(thrust, Station("A", -33, -70), 200)
    assert over_brune(found, 2, VP, 1300, 100, 6, BANDS_HZ) == pytest.approx([1] * 4, rel=0.05)
    east, north, up = np.abs(found[0].acceleration_m_s2).max(axis=1)
    assert max(east, north) < 1e-5 * up


@pytest.mark.parametrize(("restored", "bands_hz"), [(False, BANDS_HZ[2:]), (True, BANDS_HZ)])
@pytest.mark.slow
def test_a_far_plane_radiates_as_its_point_does(restored, bands_hz):
    plane = {"kind": "plane", "length_km": 8, "width_km": 8, "subfault_km": 2}
    scenario = HALF_SPACE.changed({"source": plane | {"restore_moment": restored}})
    found, distance_km = motions(scenario, station_at(0, 200), 80), np.hypot(200, 100)
    ratios = over_brune(found, 0, VS, 800, distance_km, 6, bands_hz)
    assert ratios == pytest.approx([200 / distance_km] * len(bands_hz), rel=0.05)


def test_p_and_s_arrive_on_time_and_p_points_away_from_the_source():
    [motion] = motions(HALF_SPACE.changed({"source.dip_deg": 50}), station_at(60, 150))
    p_s, s_s = np.hypot(150, 100) / VP, np.hypot(150, 100) / VS
    assert (motion.p_s, motion.s_s) == pytest.approx((p_s, s_s))
    east, north, up = motion.acceleration_m_s2
    outward = np.radians(60 - 1.4 * np.sin(np.radians(33)))  # meridians converge
    transverse = east * np.cos(outward) - north * np.sin(outward)
    for samples, arrival_s in ((up, p_s), (transverse, s_s)):
        onset_s = 0.02 * np.argmax(np.abs(samples) > 0.05 * np.abs(samples).max())
        # Kappa and Q have no phase, and blur an onset by kappa + t / Q: 0.08 s here.
        assert arrival_s - 0.08 <= onset_s < arrival_s + 0.3
    only_p = slice(int(p_s / 0.02), int(s_s / 0.02) - 200)
    assert np.corrcoef(up[only_p], east[only_p])[0, 1] > 0.999


def test_the_ground_comes_to_rest():
    [motion] = motions(PLANE, station_at(100, 50))
    velocity = motion.acceleration_m_s2.cumsum(axis=1)
    for series in (velocity, velocity.cumsum(axis=1)):
        assert np.abs(series[:, -1]).max() < 0.01 * np.abs(series).max()


@pytest.mark.parametrize("kind", ["uniform", "gaussian", "random"])
def test_moments_sum_to_the_whole(kind):
    moments = subfaults_of(PLANE.changed({"source.slip.kind": kind})).moment_n_m
    assert moments.size == 18
    assert moments.sum() == pytest.approx(10 ** (1.5 * 7.2 + 16.05) / 1e7)
    assert (np.ptp(moments) > 0) == (kind != "uniform")


def test_random_slip_follows_its_seed():
    free = PLANE.changed({"source.slip.kind": "random"})
    for scenario, same in ((free, False), (free.changed({"source.slip.seed": 4}), True)):
        assert np.allclose(*(subfaults_of(scenario, seed).moment_n_m for seed in (1, 2))) == same


def mean_psa(scenario, stations, count):
    work = Measure((0, 0.1, 0.3, 1, 3))
    psa_g = np.array([work(job)[0] for job in jobs_of(scenario, stations, range(count))])
    return psa_g.reshape(count, len(stations), 3, -1).mean(axis=(0, 2))


def test_an_asperity_shakes_the_end_that_it_is_at():
    shallow = PLANE.changed({"source.depth_km": 25, "source.slip.kind": "gaussian"})
    ends = [station_at(0, 35), station_at(180, 35)]
    south, north = (
        mean_psa(shallow.changed({"source.slip.centre": [along, 0.5]}), ends, 4)[:, 0]
        for along in (0.1, 0.9)
    )
    assert north[0] > 1.3 * south[0]
    assert south[1] > 1.3 * north[1]


@pytest.mark.parametrize("kind", ["uniform", "gaussian"])
@pytest.mark.slow
def test_halving_the_subfaults_changes_mean_psa_by_under_a_tenth(kind):
    stations = [station_at(70, 40), station_at(200, 90)]
    coarse, fine = (
        mean_psa(PLANE.changed({"source": {"subfault_km": km, "slip.kind": kind}}), stations, 60)
        for km in (10, 5)
    )
    assert fine == pytest.approx(coarse, rel=0.1)


def test_a_slip_model_of_the_same_plane_gives_the_same_subfaults():
    along_km, down_km = np.linspace(-30, 30, 7), np.linspace(-15, 15, 4)[:, None]
    patches = cells_of(placed(-33, -70, 100, 0, 40, along_km, down_km))
    scenario = PLANE.changed({"source": {"kind": "slip_model", "event": "x", "rake_deg": None}})
    model = SlipModel(patches, np.ones(18), np.full(18, -80.0))
    found, plane = subfaults_of(scenario, 0, model), subfaults_of(PLANE)
    for name, values in vars(plane).items():
        assert getattr(found, name) == pytest.approx(values, rel=1e-3, abs=1e-3), name
    with pytest.raises(SismotecaError, match=r"source\.rake_deg"):
        subfaults_of(scenario, 0, SlipModel(patches, np.ones(18)))
    with pytest.raises(SismotecaError, match="km from the slip model"):
        subfaults_of(scenario.changed({"source.latitude": -30}), 0, model)


@pytest.mark.slow
def test_a_point_source_has_the_peaks_of_random_vibration_theory():
    # Boore (2003): the root mean square by Parseval, and Davenport's peak factor.
    distance_km, moment = np.hypot(200, 100), 10 ** (1.5 * 6 + 16.05)
    hz = np.linspace(0.005, 25, 5000)
    corner_hz = 4.9e6 * VS * (200 / moment) ** (1 / 3)
    source = moment * (2 * np.pi * hz) ** 2 / (1 + (hz / corner_hz) ** 2)
    path = np.exp(-np.pi * hz * (distance_km / (800 * hz**0.3 * VS) + 0.025)) / distance_km
    fourier_m_s = 200 / distance_km * 2e-22 * source * path / (4 * np.pi * DENSITY * VS**3)
    # Boore's own window, which is made to last as long as the box that the theory assumes.
    shape = {"epsilon": 0.2, "eta": 0.05, "duration_factor": 2}
    scenario = HALF_SPACE.changed({"envelope": shape, "dt_s": 0.01})
    duration_s = 1 / corner_hz + 0.05 * distance_km
    found = [m.acceleration_m_s2[0] for m in motions(scenario, station_at(0, 200), 100)]
    for order in (0, 1):  # PGA and PGV
        power = (fourier_m_s / (2 * np.pi * hz) ** order) ** 2
        m0, m2 = (2 * np.trapezoid(power * hz**k, hz) for k in (0, 2))
        root = np.sqrt(2 * np.log(2 * duration_s * np.sqrt(m2 / m0)))
        expected = np.sqrt(m0 / duration_s) * (root + np.euler_gamma / root)
        peaks = np.abs(np.cumsum(found, axis=1) * 0.01 if order else found).max(axis=1)
        assert peaks.mean() == pytest.approx(expected, rel=0.1)


def test_a_second_corner_gives_the_sum_of_two_brune_spectra():
    hz, corner_hz = np.geomspace(1e-4, 100, 50), 0.04
    of_moment = 0.8 * (corner_hz / 1.5) ** 2
    lower_hz = corner_hz * np.sqrt(0.2 / (1 - of_moment))
    both = (1 - of_moment) / (1 + (hz / lower_hz) ** 2) + of_moment / (1 + (hz / 1.5) ** 2)
    gain = np.abs(second_corner(hz, corner_hz, 1.5, 0.8))
    assert gain / (1 + (hz / corner_hz) ** 2) == pytest.approx(both)
    assert gain[[0, -1]] == pytest.approx(1, abs=1e-3)  # the moment, and the high frequencies
