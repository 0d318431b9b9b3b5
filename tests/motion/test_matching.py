import numpy as np
import pytest
from scipy.signal import butter, sosfilt

from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.adjustment import largest_peaks, match_spectrum
from sismoteca.motion.matching.target import Target, best_scale
from sismoteca.motion.matching.wavelets import Wavelets
from sismoteca.motion.scalars import integrate
from sismoteca.motion.spectra import response_spectra

# Eurocode 8's shape, corners and all.
CORNERS_S, PSA_G = np.array([0.02, 0.15, 0.5, 2, 5]), np.array([0.3, 0.75, 0.75, 0.1875, 0.03])


def burst(dt_s, seed=0):
    times_s = np.arange(0, 25, dt_s)
    noise = np.random.default_rng(seed).standard_normal(times_s.size) * times_s**2
    band = butter(2, [0.3, 12], "bandpass", fs=1 / dt_s, output="sos")
    return sosfilt(band, noise * np.exp(-times_s / 2))


def response(motion, dt_s, period_s, time_s):
    """Duhamel's integral."""
    omega, root = 2 * np.pi / period_s, np.sqrt(1 - 0.05**2)
    lags = (time_s - np.arange(motion.size) * dt_s).clip(0)
    return (
        motion @ (omega / root * np.exp(-0.05 * omega * lags) * np.sin(omega * root * lags)) * dt_s
    )


@pytest.mark.parametrize("stretch", [1, 3])
def test_the_closed_form_matrix_is_duhamels_integral(stretch):
    periods_s, times_s = np.array([0.1, 0.11, 0.8, 1.0, 3.0]), np.array([20, 20.2, 19, 26, 21])
    wavelets = Wavelets.at_peaks(periods_s, times_s, 0.05, 45, stretch)
    motions = [wavelets.added_to(np.zeros(45_000), 0.001, sizes) for sizes in np.eye(5)]
    expected = [
        [response(motion, 0.001, period_s, time_s) for motion in motions]
        for period_s, time_s in zip(periods_s, times_s, strict=True)
    ]
    assert wavelets.influences() == pytest.approx(np.array(expected), abs=2e-3)


def test_peaks_have_the_size_sign_and_time_of_the_response():
    motion, periods_s = burst(0.005), np.array([0.1, 0.7, 3.0])
    values, times_s = largest_peaks(motion, 0.005, periods_s, 0.05, np.full(3, np.inf), 2)
    spectra = response_spectra(motion, None, None, 0.005, periods_s=periods_s, components=["h1"])
    assert np.abs(values[:, 0]) == pytest.approx(9.80665 * spectra["h1", 0.05], rel=0.01)
    expected = [response(motion, 0.005, *at) for at in zip(periods_s, times_s[:, 0], strict=True)]
    assert values[:, 0] == pytest.approx(expected, rel=0.01)
    assert not values[:, 1].any()


@pytest.mark.parametrize(("dt_s", "damping"), [(0.005, 0.05), (0.02, 0.05), (0.01, 0.1)])
def test_a_match_holds_at_every_period_and_ends_at_rest(dt_s, damping):
    matched = match_spectrum(burst(dt_s), dt_s, Target(CORNERS_S, PSA_G, damping=damping))
    motion, periods_s = matched.acceleration_m_s2, np.geomspace(0.1, 3, 997)
    options = {"periods_s": periods_s, "dampings": [damping], "components": ["h1"]}
    psa_g = response_spectra(motion, None, None, dt_s, **options)["h1", damping]
    misfit = np.abs(
        psa_g / np.exp(np.interp(*map(np.log, (periods_s, CORNERS_S, PSA_G)))) - 1
    ).max()
    assert matched.converged and misfit < 0.1
    assert matched.misfit == pytest.approx(misfit, abs=0.005)
    velocity = integrate(motion, dt_s)
    for trace in np.abs([velocity, integrate(velocity, dt_s)]):
        assert trace[-20:].max() < 0.01 * trace.max()
    # It is still the same record, where it was.
    start = round(matched.lead_s / dt_s)
    assert np.corrcoef(motion[start : start + burst(dt_s).size], burst(dt_s))[0, 1] > 0.6


def test_a_spectrum_that_no_motion_has_does_not_converge():
    spike = Target(np.array([0.3, 0.49, 0.5, 0.51, 0.8]), np.array([0.1, 0.1, 1, 0.1, 0.1]))
    matched = match_spectrum(burst(0.02), 0.02, spike, (0.3, 0.8))
    assert not matched.converged and matched.misfit > 0.3
    assert matched.misfit_period_s == pytest.approx(0.5, abs=0.05)


def test_the_best_scale_has_the_least_squared_relative_error():
    assert best_scale(np.array([1.0, 4]), np.array([1.0, 2])) == pytest.approx(3 / 5)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"band_s": (0.1, 8)}, "covers 0.02 to 5 s"),
        ({"band_s": (3, 0.1)}, "shorter first"),
        ({"band_s": (0.02, 1)}, "from 0.04 s on"),
        ({"tolerance": 10}, "fraction"),
        ({"acceleration_m_s2": np.zeros(99)}, "some motion"),
    ],
)
def test_what_cannot_be_matched_is_refused(change, said):
    arguments = {"acceleration_m_s2": burst(0.01), "dt_s": 0.01, "target": Target(CORNERS_S, PSA_G)}
    with pytest.raises(SismotecaError, match=said):
        match_spectrum(**arguments | change)
