import numpy as np
import pytest

from sismoteca.motion.kappa import record_kappa, site_kappa
from tests.motion.processing.planted import DT_S, phase, process, with_noise


def planted_kappa(kappa_s, seed=0, noise_m_s2=1e-5, from_s=0):
    """Brune's spectrum with a corner at 0.7 Hz, times exp(-πκf)."""
    times_s = np.arange(0, 120, DT_S)
    envelope = np.hypot(0.2 * phase(times_s, 30, 0.3, 8), phase(times_s, 40, 0.5, 8))
    f = np.fft.rfftfreq(times_s.size, DT_S)
    white = envelope * np.random.default_rng(seed).normal(size=(3, times_s.size))
    rows = np.fft.irfft(np.fft.rfft(white) * f**2 / (f**2 + 0.49) * np.exp(-np.pi * kappa_s * f))
    motion = dict(zip(("h1", "h2", "vertical"), rows[:, round(from_s / DT_S) :], strict=True))
    record = process(with_noise(motion, seed, noise_m_s2))
    h1, h2 = (record.components[role].acceleration_m_s2 for role in ("h1", "h2"))
    return record_kappa(h1, h2, record, poles=4)


@pytest.mark.parametrize("kappa_s", [0.015, 0.04, 0.08])
def test_a_planted_kappa_is_found_within_its_error(kappa_s):
    found = [planted_kappa(kappa_s, seed) for seed in range(6)]
    misses = np.array([(each.kappa_s - kappa_s) / each.kappa_error_s for each in found])
    assert np.mean([each.kappa_s for each in found]) == pytest.approx(kappa_s, abs=0.001)
    assert 0.3 < np.sqrt(np.mean(misses**2)) < 2


def test_noise_ends_the_band_before_it_flattens_the_slope():
    found = [planted_kappa(0.06, seed, noise_m_s2=0.003) for seed in range(12)]
    assert max(each.kappa_max_hz for each in found) < 20
    assert np.mean([each.kappa_s for each in found]) == pytest.approx(0.06, abs=0.002)
    assert planted_kappa(0.06, noise_m_s2=0.03) is None


def test_the_coda_tells_the_noise_of_a_triggered_record():
    assert planted_kappa(0.04, from_s=32).kappa_s == pytest.approx(0.04, abs=0.003)
    assert planted_kappa(0.06, noise_m_s2=0.03, from_s=32) is None


def test_many_records_give_kappa0_whatever_the_usual_slope():
    distance_km = np.linspace(30, 250, 40)
    kappa_s = 0.025 + 3e-4 * distance_km + np.random.default_rng(0).normal(0, 0.003, 40)
    found = site_kappa(kappa_s, distance_km, 1e-4)
    assert found.kappa0_s == pytest.approx(0.025, abs=2 * found.kappa0_error_s)
    assert found.kappa0_error_s < 0.002 and found.kappa0_records == 40


def test_one_record_leans_on_the_usual_slope_and_a_far_one_says_nothing():
    found = site_kappa(np.array([0.05]), np.array([100.0]), 1e-4)
    assert found == pytest.approx((0.04, np.hypot(0.01, 0.01), 1), abs=1e-5)
    assert site_kappa(np.array([0.07]), np.array([300.0]), 1e-4) is None
