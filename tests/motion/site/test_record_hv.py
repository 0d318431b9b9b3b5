import numpy as np
import pytest

from sismoteca.errors import SismotecaError
from sismoteca.motion.site.record_hv import (
    HV_FREQUENCIES_HZ,
    pooled_hv,
    record_hv,
    s_transform_voice,
)
from tests.motion.site.planted import noise, resonance


def test_a_voice_is_stockwells_integral():
    samples, cycles = noise(None, 20.48)[0], 61.3
    voice = s_transform_voice(np.fft.rfft(samples), cycles) / len(samples)
    times, frequency = np.arange(len(samples)), cycles / len(samples)
    for place in (60, 128, 190):
        lag = times - place * len(samples) / len(voice)
        window = frequency / np.sqrt(2 * np.pi) * np.exp(-0.5 * (lag * frequency) ** 2)
        direct = np.sum(samples * window * np.exp(-2j * np.pi * frequency * times))
        assert abs(voice[place]) == pytest.approx(abs(direct), abs=2e-3 * np.abs(voice).max())


def test_h_is_the_geometric_mean_inside_the_band():
    vertical = noise(None, 60)[2]
    ratio = record_hv(2 * vertical, -8 * vertical, vertical, 0.01, 0.5, 10)
    inside = (HV_FREQUENCIES_HZ >= 0.5) & (HV_FREQUENCIES_HZ <= 10)
    assert ratio[inside] == pytest.approx(4)
    assert np.isnan(ratio[~inside]).all()


def test_no_ratio_beyond_what_the_samples_hold():
    covered = HV_FREQUENCIES_HZ[np.isfinite(record_hv(*noise(None, 10, 0.05), 0.05, None, None))]
    assert covered.min() >= 0.3 and covered.max() <= 8
    h1, h2, vertical = noise(None, 10)
    assert np.isnan(record_hv(h1, h2, 0 * vertical, 0.01, None, None)).all()
    with pytest.raises(SismotecaError, match="one length"):
        record_hv(h1, h2, vertical[1:], 0.01, None, None)


def test_p_waves_on_the_vertical_do_not_hide_the_peak():
    motion = noise(4.0, 60)
    motion[:2, :2000] *= 0.01
    motion[2, :1500] *= 10
    assert pooled_hv([record_hv(*motion, 0.01, 1, None)]).f0_hz == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("f0_hz", [0.6, 2.0, 9.0])
def test_pooled_records_recover_a_planted_peak(f0_hz):
    curve = pooled_hv([record_hv(*noise(f0_hz, 120, seed=k), 0.01, 0.2, None) for k in range(8)])
    assert curve.f0_hz == pytest.approx(f0_hz, rel=0.05)
    assert curve.amplitude == pytest.approx(5, rel=0.15)  # the window's width lowers it
    assert (curve.n_records, curve.flat, curve.conclusive) == (8, False, True)


def test_short_records_of_a_flat_site_show_no_chance_peaks():
    ratios = np.array([record_hv(*noise(None, 30, seed=k), 0.01, None, None) for k in range(30)])
    assert np.nanmax(ratios) < 2
    assert np.nanmax(pooled_hv(ratios).sigma) < 0.25


def test_flat_is_an_answer_and_a_short_or_rising_curve_is_none():
    flat = pooled_hv([record_hv(*noise(None, 120, seed=k), 0.01, 0.2, None) for k in range(3)])
    assert (flat.f0_hz, flat.amplitude, flat.flat, flat.conclusive) == (None, None, True, True)
    short, rising = np.where(HV_FREQUENCIES_HZ > 3, 1.0, np.nan), 1 + 1 / HV_FREQUENCIES_HZ
    for ratios in ([short], [rising], []):
        assert not pooled_hv(ratios).conclusive


def test_pooling_is_geometric_and_needs_company():
    ones = np.where(HV_FREQUENCIES_HZ > 0.9, 1.0, np.nan)
    curve = pooled_hv([ones / np.e, ones * np.e, resonance(HV_FREQUENCIES_HZ, 0.2), ones * np.nan])
    assert (curve.n_records, curve.f0_hz) == (3, None)
    assert (curve.ratio[-1], curve.sigma[-1]) == pytest.approx((1, 1))
    assert np.isnan(curve.ratio[0])


def bump(height, f0_hz, width=0.2):
    return 1 + (height - 1) * np.exp(-0.5 * (np.log(HV_FREQUENCIES_HZ / f0_hz) / width) ** 2)


def test_a_low_peak_needs_records_that_repeat_it():
    assert not pooled_hv([bump(2.2, 0.52)]).conclusive
    assert not pooled_hv([bump(2.6, 0.52)]).conclusive
    assert pooled_hv([bump(2.6, 0.52)] * 5).f0_hz == pytest.approx(0.52, rel=0.01)
    assert not pooled_hv([bump(height, 0.52) for height in (1.2, 8, 1.5, 6, 1.4)]).conclusive


def test_the_scatter_of_f0_shows_wandering_peaks_and_a_rival():
    planted_hz = 3 * np.exp(np.random.default_rng(0).normal(0, 0.2, 60))
    curve = pooled_hv([bump(6, f0_hz, 0.4) for f0_hz in planted_hz])
    assert curve.f0_sigma == pytest.approx(np.log(planted_hz).std(), rel=0.15)
    assert pooled_hv([bump(5, 1)]).f0_sigma < 0.1
    assert pooled_hv([bump(5, 1) * bump(4.8, 6)]).f0_sigma > 1
