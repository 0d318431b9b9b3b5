import numpy as np
import pytest

from sismoteca.motion.processing.filters import displacement_m
from sismoteca.motion.processing.recipe import Corners, Recipe
from sismoteca.motion.processing.snr import usable_band
from sismoteca.motion.processing.types import SnrCurves
from tests.motion.processing.planted import (
    DT_S,
    flags,
    phase,
    process,
    reasons,
    record,
    source_shape,
    with_noise,
)

COUNT = 15_000
FREQUENCIES_HZ = np.fft.rfftfreq(COUNT, DT_S)
TIMES_S = np.arange(COUNT) * DT_S


def crossings_hz(signal_over_noise):
    """The S window holds noise too."""
    return FREQUENCIES_HZ[np.hypot(1, signal_over_noise) >= 3][[0, -1]]


def corners_hz(component):
    return np.array([component.highpass_hz, component.lowpass_hz])


@pytest.mark.parametrize("seed", range(20))
def test_corners_of_a_planted_band_are_within_20_percent(seed):
    rng = np.random.default_rng(seed)
    low, high = (FREQUENCIES_HZ / rng.uniform(0.8, 1.5), FREQUENCIES_HZ / rng.uniform(8, 16))
    gain = low**6 / np.hypot(1, low**6) / np.hypot(1, high**6)
    envelope = 0.2 * (TIMES_S > 65) + 0.8 * (TIMES_S > 75) - (TIMES_S > 115)
    samples = np.fft.irfft(np.fft.rfft(envelope * rng.standard_normal(COUNT)) * gain)
    component = process(with_noise({"h1": samples}, seed, 0.02)).components["h1"]
    assert component.corner_source == "noise"
    assert corners_hz(component) == pytest.approx(crossings_hz(gain / 0.02), rel=0.2)


@pytest.mark.parametrize("noise_m_s2", [0.01, 0.03, 0.1])
@pytest.mark.slow
def test_corners_of_a_brune_spectrum_centre_on_the_expected_crossings(noise_m_s2):
    """One window holds few long cycles, so its own crossing scatters about the expected one."""
    shape = np.abs(source_shape(FREQUENCIES_HZ))
    shape /= np.sqrt(np.mean(shape**2))
    ratios = []
    for seed in range(30):
        processed = process(record(seed, noise_m_s2, p_s=70, s_s=80, decay_s=12))
        times_s = np.arange(*processed.windows.s_wave, DT_S)
        envelope = np.hypot(phase(times_s, 80, 0.5, 12), 0.15 * phase(times_s, 70, 0.3, 24))
        expected_hz = crossings_hz(np.sqrt(np.mean(envelope**2)) * shape / noise_m_s2)
        ratios += [corners_hz(processed.components[role]) / expected_hz for role in ("h1", "h2")]
    highpass, lowpass = np.transpose(ratios)
    assert np.median(highpass) == pytest.approx(1, abs=0.2)
    assert lowpass == pytest.approx(1, abs=0.2)


def band_of(ratio):
    frequencies_hz = np.geomspace(0.05, 51.2, 121)
    return usable_band(SnrCurves(frequencies_hz, ratio(frequencies_hz), np.ones(121)), Corners())


def test_the_band_ends_where_the_ratio_is_3():
    band = band_of(lambda f: 3 * np.minimum((f / 0.3) ** 2, (21 / f) ** 3))
    assert (band.low_hz, band.high_hz) == pytest.approx((0.3, 21))


@pytest.mark.parametrize(("hole_top_hz", "low_hz"), [(1.15, 0.3), (2.0, 2.0)])
def test_only_a_wide_hole_ends_the_band(hole_top_hz, low_hz):
    band = band_of(lambda f: np.where((f > 1) & (f < hole_top_hz), 1, 3 * (f / 0.3) ** 2))
    assert band.low_hz == pytest.approx(low_hz, rel=0.06)


def test_the_usable_period_follows_the_highpass():
    component = process(record(noise_m_s2=0.03)).components["h1"]
    assert component.max_usable_period_s == pytest.approx(1 / (1.25 * component.highpass_hz))


@pytest.mark.parametrize(
    ("header", "period_s"),
    [({"instrument": "ssa 2"}, 6), ({"instrument": "ETNA"}, 10), ({}, 8), ({"analogue": True}, 4)],
)
def test_without_noise_the_corners_are_those_of_vilches(header, period_s):
    processed = process(record(p_s=1.5, s_s=10, length_s=70), **header)
    component = processed.components["h1"]
    assert (component.corner_source, component.max_usable_period_s) == ("fallback", period_s)
    assert component.highpass_hz == pytest.approx(1 / (2 * period_s))
    assert "fallback_corners" in flags(processed) and not reasons(processed)


def test_a_signal_below_the_threshold_rejects():
    strict = Recipe(corners=Corners(min_snr=1e4))
    assert reasons(process(record(noise_m_s2=0.01), recipe=strict)) == {"low_snr"}


def test_a_band_without_long_periods_rejects():
    gain = (FREQUENCIES_HZ > 5) & (FREQUENCIES_HZ < 12)
    motion = {role: np.fft.irfft(np.fft.rfft(x) * gain) for role, x in record().items()}
    assert reasons(process(with_noise(motion, 1, 0.005))) == {"narrow_band"}


def test_a_curators_corners_are_applied():
    processed = process(record(), highpass_hz=0.5, lowpass_hz=10.0)
    component = processed.components["h1"]
    assert (*corners_hz(component), component.corner_source) == (0.5, 10, "curator")
    power = np.abs(np.fft.rfft(component.acceleration_m_s2)) ** 2
    frequencies_hz = np.fft.rfftfreq(len(component.acceleration_m_s2), DT_S)
    assert power[(frequencies_hz < 0.2) | (frequencies_hz > 25)].sum() < 1e-4 * power.sum()


@pytest.mark.parametrize(
    "corners", [{"highpass_hz": 5, "lowpass_hz": 1}, {"lowpass_hz": 80}, {"highpass_hz": 0}]
)
def test_impossible_corners_reject(corners):
    assert reasons(process(record(), **corners)) == {"bad_corners"}


def test_a_providers_record_is_not_filtered_twice():
    motion = record()
    processed = process(motion, provider_processed=True, provider_highpass_hz=0.1)
    assert processed.offset_s == 0
    for role, component in processed.components.items():
        np.testing.assert_array_equal(component.acceleration_m_s2, motion[role])
        assert (component.corner_source, component.max_usable_period_s) == ("provider", 8)


def test_a_provider_that_states_no_corner_gives_no_usable_period():
    processed = process(record(), provider_processed=True, provider_highpass_hz=0.0)
    assert processed.components["h1"].max_usable_period_s is None


def test_the_pads_are_kept_and_the_ground_ends_at_rest():
    processed = process(record(), highpass_hz=0.05)
    assert processed.offset_s == pytest.approx(processed.windows.kept[0] - 60, abs=2 * DT_S)
    size_m = np.abs(displacement_m(processed.components["h1"].acceleration_m_s2, DT_S))
    assert max(size_m[:1000].max(), size_m[-1000:].max()) < 0.02 * size_m.max()


@pytest.mark.parametrize("tilt_m_s2", [0.005, 0.02, 0.1])
def test_a_tilt_during_the_shaking_does_not_pass_for_displacement(tilt_m_s2):
    motion = record(noise_m_s2=0.0001)
    motion["h1"] += tilt_m_s2 * (TIMES_S > 55)
    processed = process(motion)
    tilted = processed.components["h1"]
    clean = process(record(noise_m_s2=0.0001), highpass_hz=tilted.highpass_hz).components["h1"]
    pgd_m = [np.abs(displacement_m(c.acceleration_m_s2, DT_S)).max() for c in (tilted, clean)]
    assert pgd_m[0] < 1.5 * pgd_m[1]
    assert not reasons(processed)
