"""Kappa, the decay of the S waves' acceleration spectrum as exp(-πκf) (Anderson and Hough 1984)."""

import math
from typing import NamedTuple

import numpy as np

from sismoteca.motion.processing.filters import butterworth_gain, cosine_taper
from sismoteca.motion.processing.types import ProcessedRecord, Window
from sismoteca.motion.resampling import fft_length
from sismoteca.motion.units import Array

LEAST_BAND_HZ = 10

_LEAST_SNR = 3.0
_LOWEST_HZ = 5.0
# The spectrum peaks above both the source's corner and the site's main resonance.
_ABOVE_PEAK = 1.5
# Higher up, shaking sets housings ringing and the spectrum levels off, which the time before P
# cannot show. A band passes the first limit only if it started too high to be wide enough.
_USUAL_END_HZ, _HIGHEST_HZ = 25, 35
_BELOW_LOWPASS = 1.25  # the end of the usable band
_NYQUIST_SHARE = 0.75  # anti-alias filters start at 0.8
_LEAST_WINDOW_S = 2.0  # gives two independent amplitudes to a hertz

# Between one station's records at one distance, until it has enough of its own to tell.
_USUAL_SCATTER_S, _USUAL_SCATTER_WEIGHT = 0.01, 2
_WORST_KAPPA0_ERROR_S = 0.02  # rock and deep soil differ by little more


class Kappa(NamedTuple):
    kappa_s: float
    kappa_error_s: float  # standard error
    kappa_min_hz: float
    kappa_max_hz: float


class SiteKappa(NamedTuple):
    kappa0_s: float
    kappa0_error_s: float
    kappa0_records: int


def record_kappa(h1: Array, h2: Array, record: ProcessedRecord, poles: int) -> Kappa | None:
    """Of the record's processed horizontals. None if too little of the spectrum can be trusted.

    `poles` are those of our low-pass, whose slight fall within the band is undone.
    """
    horizontals = [record.components[role] for role in ("h1", "h2")]
    uncorrected = any(
        problem.code == "no_instrument_correction" for h in horizontals for problem in h.problems
    )
    if uncorrected or record.windows.s_wave is None or record.windows.kept is None:
        return None

    def power(window: Window) -> Array | None:
        start, stop = (round((time_s - record.offset_s) / record.dt_s) for time_s in window)
        return power_by_hertz(np.array([h1[start:stop], h2[start:stop]]), record.dt_s)

    if (signal := power(record.windows.s_wave)) is None:
        return None
    frequency_hz = np.arange(signal.shape[1], dtype=float)
    curves = [h.snr for h in horizontals if h.snr]
    if len(curves) == 2:
        ratios = [np.interp(frequency_hz, c.frequencies_hz, c.ratio, right=0) for c in curves]
        clear = np.minimum(*ratios) >= _LEAST_SNR
    else:
        # With no time before P the late coda stands in, which can only overstate the noise.
        s_end_s, end_s = record.windows.s_wave[1], record.windows.kept[1]
        late_s = 0.9 * end_s + 0.1 * s_end_s  # before the taper
        if (noise := power(((s_end_s + end_s) / 2, late_s))) is None:
            return None
        clear = (signal >= _LEAST_SNR**2 * noise).all(axis=0)
    for row, own in zip(signal, horizontals, strict=True):
        if own.corner_source != "provider":
            row /= butterworth_gain(frequency_hz, None, own.lowpass_hz, poles) ** 2
    lowpass_hz = min(h.lowpass_hz or math.inf for h in horizontals)
    highest_hz = min(_HIGHEST_HZ, lowpass_hz / _BELOW_LOWPASS, _NYQUIST_SHARE * 0.5 / record.dt_s)
    return fit_kappa(signal.sum(axis=0), clear & (frequency_hz <= highest_hz))


def power_by_hertz(pair: Array, dt_s: float) -> Array | None:
    """Each trace's power density around 0, 1, 2... Hz; None if they are too short.

    Even bins keep an exponential's slope, which smoothing in log frequency would bend.
    """
    count = pair.shape[1]
    if count * dt_s < _LEAST_WINDOW_S - dt_s:
        return None
    size = fft_length(max(count, round(16 / dt_s)))
    transforms = np.fft.rfft(pair * cosine_taper(count, count // 10, count // 10), size)
    bins = np.rint(np.fft.rfftfreq(size, dt_s)).astype(int)
    sums = [np.bincount(bins, row.real**2 + row.imag**2) for row in transforms]
    return np.array(sums) / np.bincount(bins) / count


def fit_kappa(power: Array, trusted: np.ndarray) -> Kappa | None:
    """From above the spectrum's peak to the first frequency that is not `trusted`."""
    if not trusted.any():
        return None
    steadied = np.convolve(power, [1, 2, 1], "same")
    low = math.ceil(max(_LOWEST_HZ, _ABOVE_PEAK * np.argmax(steadied * trusted)))
    high = low + int(np.argmin(np.append((trusted & (power > 0))[low:], False))) - 1
    high = min(high, max(_USUAL_END_HZ, low + LEAST_BAND_HZ))
    if high - low < LEAST_BAND_HZ:
        return None
    across_hz = np.arange(low, high + 1) - (low + high) / 2
    logs = 0.5 * np.log(power[low : high + 1])
    slope = across_hz @ logs / (across_hz @ across_hz)
    misfits = logs - logs.mean() - slope * across_hz
    variance = misfits @ misfits / (misfits.size - 2) / (across_hz @ across_hz)
    # A site's bumps span several bins, which are then fewer independent points.
    alike = np.clip(misfits[1:] @ misfits[:-1] / (misfits @ misfits + 1e-30), 0, 0.8)
    error = math.sqrt(variance * (1 + alike) / (1 - alike))
    if slope >= 0:
        return None
    return Kappa(float(-slope / math.pi), error / math.pi, float(low), float(high))


def site_kappa(kappa_s: Array, distance_km: Array, usual_s_km: float) -> SiteKappa | None:
    """κ0 of the line κ = κ0 + slope × distance. None if it is not positive, or too unsure to use.

    The slope is drawn towards `usual_s_km`, as by one measurement of it with an error of 100%. So a
    few records give an answer, whose error grows with their distance, and many decide alone.
    """
    count = len(kappa_s)
    if not count:
        return None
    design = np.column_stack([np.ones(count), distance_km])
    line, _, rank, _ = np.linalg.lstsq(design, kappa_s)
    squares = np.sum((kappa_s - design @ line) ** 2) + _USUAL_SCATTER_WEIGHT * _USUAL_SCATTER_S**2
    variance = squares / (count - rank + _USUAL_SCATTER_WEIGHT)
    covariance = np.linalg.inv(design.T @ design / variance + np.diag([0, usual_s_km**-2]))
    kappa0_s = (covariance @ (design.T @ kappa_s / variance + [0, 1 / usual_s_km]))[0]
    error_s = math.sqrt(covariance[0, 0])
    if kappa0_s <= 0 or error_s > _WORST_KAPPA0_ERROR_S:
        return None
    return SiteKappa(round(float(kappa0_s), 5), round(error_s, 5), count)
