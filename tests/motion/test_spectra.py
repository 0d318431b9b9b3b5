import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.periods import DAMPINGS, NGA_PERIODS_S
from sismoteca.motion.spectra import response_spectra
from tests.motion import real_pairs
from tests.motion import reference_spectra as reference
from tests.motion.reference_spectra import G_M_S2

# The promise is 1%. The reference is itself good to about 0.2%.
CONVERGED = 0.003


def shaking(seed, n_samples=300, cutoff=0.3):
    """Three correlated channels of enveloped noise; `cutoff` is a share of Nyquist."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(3, 3)) @ rng.normal(size=(3, n_samples))
    return sosfilt(butter(2, cutoff, output="sos"), noise) * np.hanning(n_samples)


def psa(samples, dt_s, periods_s, damping=0.05, **options):
    options |= {"periods_s": periods_s, "dampings": [damping], "components": ["h1"]}
    return response_spectra(samples, None, None, dt_s, **options)["h1", damping]


def assert_horizontals_converged(spectra, h1, h2, dt_s, periods_s, dampings):
    by_damping = reference.psa_by_angle(h1, h2, dt_s, periods_s, dampings)
    for damping, by_angle in by_damping.items():
        for name, expected in reference.components(
            by_angle, reference.principal_angle(h1, h2)
        ).items():
            np.testing.assert_allclose(spectra[name, damping], expected, CONVERGED, err_msg=name)
    return by_damping


@pytest.mark.slow
def test_every_component_period_and_damping_is_converged():
    h1, h2, vertical = shaking(1)
    spectra = response_spectra(h1, h2, vertical, 0.02)
    assert set(spectra) == {(c, d) for c in COMPONENTS for d in DAMPINGS}
    by_damping = assert_horizontals_converged(spectra, h1, h2, 0.02, NGA_PERIODS_S, DAMPINGS)
    fine = reference.sinc_resample(vertical, 32)[None] / G_M_S2
    for damping, by_angle in by_damping.items():
        turn = reference.gmroti50_penalties(by_angle).argmin()
        expected = np.sqrt(by_angle[:, turn] * by_angle[:, turn + 90])
        np.testing.assert_allclose(spectra["gmroti50", damping], expected, CONVERGED)
        expected = [
            abs(reference.pseudo_acceleration(fine, 0.02 / 32, period_s, damping)).max()
            for period_s in NGA_PERIODS_S
        ]
        np.testing.assert_allclose(spectra["vertical", damping], expected, CONVERGED)
        drawn = spectra["random", damping]
        assert any(np.array_equal(drawn, spectra[name, damping]) for name in ("h1", "h2"))


HARD_PAIRS = {
    "white noise with abrupt ends": np.random.default_rng(2).normal(size=(2, 200)),
    "one sample each": np.eye(2, 5),
    "a step that never comes down": np.array([np.ones(150), np.linspace(-1, 2, 150)]),
    "one channel a million times weaker": shaking(3)[:2] * [[1], [1e-6]],
    "tiny": shaking(4)[:2] * 1e-30,
}


@pytest.mark.parametrize("name", HARD_PAIRS)
@pytest.mark.slow
def test_hard_signals_are_converged(name):
    h1, h2 = HARD_PAIRS[name]
    periods_s = (0.01, 0.019, 0.02, 0.022, 0.05, 0.3, 0.62, 0.65, 3, 20)
    spectra = response_spectra(h1, h2, h1, 0.01, periods_s=periods_s, dampings=[0.02])
    by_angle = reference.psa_by_angle(h1, h2, 0.01, periods_s, [0.02])[0.02]
    expected = reference.components(by_angle, 0)
    for component in ("h1", "h2", "gmrotd50", "rotd0", "rotd50", "rotd100"):
        np.testing.assert_allclose(spectra[component, 0.02], expected[component], 0.01)


def test_a_real_record_with_energy_up_to_nyquist_is_converged(shared_data):
    paths = sorted((shared_data / "records/smc").glob("A-CAT*"))
    h1, h2, dt_s = real_pairs.read_together(real_pairs.smc, *paths)
    spectra = response_spectra(h1, h2, h1, dt_s, dampings=[0.05])
    assert_horizontals_converged(spectra, h1, h2, dt_s, NGA_PERIODS_S, [0.05])


def test_a_coarsely_sampled_sine_has_its_steady_state_response():
    times_s = np.arange(1200) / 20
    sine = G_M_S2 * np.sin(2 * np.pi * 8 * times_s) * np.hanning(times_s.size)
    ratios = 8 * np.array([0.01, 0.1])
    steady = 1 / np.hypot(1 - ratios**2, 2 * 0.05 * ratios)  # 1.006 and 2.71
    assert psa(sine, 1 / 20, [0.01, 0.1]) == pytest.approx(steady, rel=0.002)


@pytest.mark.parametrize("interpolation", ["sinc", "linear"])
@pytest.mark.parametrize("damping", [0, 0.05, 0.9])
def test_the_peak_may_come_long_after_the_record_ends(damping, interpolation):
    periods_s = np.array([2.0, 20, 200])
    decay = np.exp(-damping * np.arccos(damping) / np.sqrt(1 - damping**2))
    after_impulse = 2 * np.pi / periods_s * 0.001 * decay
    measured = psa(np.array([G_M_S2]), 0.001, periods_s, damping, interpolation=interpolation)
    assert measured == pytest.approx(after_impulse, rel=0.002)


def test_zeros_around_a_record_and_other_periods_change_nothing():
    trace = shaking(5)[0]
    expected = psa(trace, 0.01, NGA_PERIODS_S)
    np.testing.assert_array_equal(psa(np.pad(trace, (777, 5000)), 0.01, NGA_PERIODS_S), expected)
    np.testing.assert_array_equal(psa(trace, 0.01, [20, 0.01, 20]), expected[[-1, 0, -1]])


def test_gmroti50_does_not_depend_on_the_periods_asked_for():
    record = *shaking(6), 0.01
    whole = response_spectra(*record, max_usable_period_s=3)["gmroti50", 0.05]
    one = response_spectra(*record, periods_s=[1], max_usable_period_s=3)["gmroti50", 0.05]
    assert one[0] == whole[NGA_PERIODS_S.index(1)]


def test_period_zero_is_the_largest_sample():
    assert psa(np.array([1, -G_M_S2, 2]), 0.01, [0]) == pytest.approx([1])


def test_a_dead_channel_gives_zeros():
    trace = shaking(7)[0]
    spectra = response_spectra(trace, 0 * trace, 0 * trace, 0.01)
    for component in ("h2", "vertical", "gm", "rotd0"):
        assert not spectra[component, 0.05].any()
    assert spectra["rotd50", 0.05] == pytest.approx(spectra["h1", 0.05] * np.sqrt(0.5))


def test_the_seed_decides_the_random_component():
    h1, h2, _ = shaking(8)
    options = {"periods_s": [1], "dampings": [0.05], "components": ["h1", "random"]}
    draws = [response_spectra(h1, h2, None, 0.01, seed=n % 20, **options) for n in range(40)]
    first = [draw["random", 0.05][0] == draw["h1", 0.05][0] for draw in draws]
    assert first[:20] == first[20:] and 4 < sum(first[:20]) < 16


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dt_s": 0}, "time step"),
        ({"h1": np.array([1, np.nan, 1])}, "h1 has samples that are missing"),
        ({"h2": np.ones(4)}, "differ in their number of samples"),
        ({"vertical": None}, "needs vertical"),
        ({"periods_s": [-1]}, "period"),
        ({"dampings": [5]}, "5% is 0.05"),
        ({"components": ["maxdir"]}, "unknown component"),
        ({"interpolation": "cubic"}, "unknown interpolation"),
        ({"max_usable_period_s": 0}, "usable period"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    good = {"h1": np.ones(3), "h2": np.ones(3), "vertical": np.ones(3), "dt_s": 0.01}
    with pytest.raises(SismotecaError, match=cause):
        response_spectra(**good | change)
