import numpy as np
import pytest

from sismoteca.analysis.stochastic.process import (
    DT_S,
    Envelope,
    Parameters,
    Process,
    filter_history,
    noise_seed,
)
from sismoteca.errors import SismotecaError
from sismoteca.motion.scalars import integrate

SHORT = Parameters(
    arias_m_s=0.5,
    d5_95_s=3,
    peak_ratio=0.25,
    duration_ratio=1.1,
    p_hz=12,
    s_hz=6,
    surface_hz=1.5,
    p_damping=0.2,
    surface_damping=0.4,
    corner_hz=0.3,
    upper_corner_hz=0.3,
)


def test_the_envelope_has_its_intensity_duration_and_peak():
    times_s = np.arange(0, 30, 0.001)
    envelope = Envelope.of(SHORT)(times_s)
    energy = integrate(envelope**2, 0.001)
    assert np.pi / (2 * 9.80665) * energy[-1] == pytest.approx(0.5, rel=1e-5)
    assert np.diff(np.interp([0.05, 0.95], energy / energy[-1], times_s)) == pytest.approx(3, 1e-4)
    down_s = times_s[envelope > 0.05 * envelope.max()][-1]
    assert times_s[envelope.argmax()] / down_s == pytest.approx(0.25, rel=1e-3)


def test_the_filter_goes_from_p_through_s_at_the_peak_to_surface_waves():
    omega, bandwidth = filter_history(SHORT, np.array([0, Envelope.of(SHORT).peak_s, 1000]))
    assert omega / (2 * np.pi) == pytest.approx([12, 6, 1.5])
    assert (bandwidth / omega)[[0, 2]] == pytest.approx([0.2, 0.4])


@pytest.mark.parametrize("p_damping", [0.05, 0.9], ids=["narrow", "overdamped on the way"])
def test_the_filter_bank_is_the_double_sum_of_the_thesis(p_damping):
    parameters = SHORT._replace(p_damping=p_damping)
    process = Process(parameters)
    noise = np.random.default_rng(0).standard_normal(process.n_impulses)
    times_s = np.arange(noise.size) * DT_S
    omega, bandwidth = filter_history(parameters, times_s)
    root, lags = np.sqrt(1 - (bandwidth / omega) ** 2 + 0j), (times_s[1:, None] - times_s).clip(0)
    responses = (omega / root * np.exp(-bandwidth * lags) * np.sin(omega * root * lags)).real
    expected = responses @ noise / np.linalg.norm(responses, axis=1)
    expected *= Envelope.of(parameters)(times_s[1:])
    assert np.std(process.modulated(noise)[1:] - expected) < 0.02 * expected.std()


def test_the_high_pass_is_a_critically_damped_oscillator_and_ends_at_rest():
    process = Process(SHORT)
    record = process.record(5)
    before = process.modulated(np.random.default_rng(5).standard_normal(process.n_impulses))
    s = 1j * np.fft.rfftfreq(8192, DT_S)
    expected = np.fft.irfft(np.fft.rfft(before, 8192) * (s / (s + 0.3)) ** 2)[: record.size]
    assert np.abs(record - expected).max() < 1e-3 * np.abs(record).max()
    displacement = np.abs(integrate(integrate(record, DT_S), DT_S))
    assert displacement[-100:].max() < 1e-3 * displacement.max()


def test_neighbouring_seeds_share_no_record():
    assert len({noise_seed(seed, n) for seed in range(20) for n in range(1, 21)}) == 400


@pytest.mark.parametrize("change", [{"s_hz": 13}, {"peak_ratio": 1}, {"d5_95_s": np.nan}])
def test_impossible_parameters_are_refused(change):
    with pytest.raises(SismotecaError):
        Process(SHORT._replace(**change))
