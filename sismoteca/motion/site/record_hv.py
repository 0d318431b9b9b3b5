"""H/V of earthquake records by the S-transform, pooled by station (Bastías 2016, §3.3.1)."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from sismoteca.errors import SismotecaError
from sismoteca.motion.site.peaks import LEAST_AMPLITUDE, Peak, is_flat, peaks_of
from sismoteca.motion.units import Array

HV_FREQUENCIES_HZ: Array = np.geomspace(0.1, 25.0, 97)  # forty a decade
HV_FREQUENCIES_HZ.flags.writeable = False

_REACH = 3.5 / (2 * math.pi)  # of a voice, over its frequency: 3.5 sigmas of its Gaussian
_STRONG_PART = (0.05, 0.95)  # of the horizontals' energy
_LEAST_CYCLES = 5.0  # in the strong part
_STEADY_CYCLES = 30.0  # with as many, H/V of random motion scatters by about 0.18 in natural log
_VOICE_WIDTH = 1 / (2 * math.pi * math.sqrt(2))  # sigma of a voice's power, in ln frequency
_NYQUIST_SHARE = 0.8  # beyond it lies the recorder's anti-alias filter
_ENOUGH_RECORDS = 3
# Of one record's ln H/V. It weighs as two records: a few may agree by chance.
_OWN_SCATTER, _OWN_SCATTER_WEIGHT = 0.2, 2
_CLEAR_BY = 2.0  # standard errors of the mean curve


@dataclass(frozen=True)
class HvCurve:
    """With no `f0_hz`, the curve is `flat`, or else too short or too ragged to say."""

    frequency_hz: Array
    ratio: Array  # geometric mean; NaN where too few records reach
    sigma: Array  # of ln H/V between records; NaN with fewer than two
    n_records: int
    f0_hz: float | None
    amplitude: float | None  # at f0
    flat: bool
    f0_sigma: float | None = None  # of ln f0

    @property
    def conclusive(self) -> bool:
        return self.flat or self.f0_hz is not None


def record_hv(
    h1: Array,
    h2: Array,
    vertical: Array,
    dt_s: float,
    min_hz: float | None = None,
    max_hz: float | None = None,
) -> Array:
    """One record's H/V at `HV_FREQUENCIES_HZ`; NaN outside its usable band.

    Each component's |S(t, f)| is averaged (root mean square) over the strong part of the
    horizontal motion. H is the geometric mean of the two horizontals.
    """
    if not (np.ndim(h1) == 1 and np.shape(h1) == np.shape(h2) == np.shape(vertical) and dt_s > 0):
        raise SismotecaError("H/V needs three components of one length, and a positive time step")
    motion = np.array([h1, h2, vertical], dtype=np.float64)
    ratio = np.full(HV_FREQUENCIES_HZ.size, np.nan)
    if motion.size == 0 or not np.isfinite(motion).all() or not np.ptp(motion, axis=1).all():
        return ratio

    n_samples = fft.next_fast_len(motion.shape[1], real=True)
    duration_s = n_samples * dt_s
    spectra = fft.rfft(motion - motion.mean(axis=1, keepdims=True), n_samples)
    spectra = (spectra / np.abs(spectra).max()).astype(np.complex64)  # a ratio needs no more
    energy = np.cumsum(motion[0] ** 2 + motion[1] ** 2)
    first, last = np.searchsorted(energy, np.multiply(_STRONG_PART, energy[-1]))

    strong_s = float(last - first + 1) * dt_s
    lowest_hz = max(min_hz or 0.0, _LEAST_CYCLES / strong_s)
    highest_hz = min(max_hz or math.inf, _NYQUIST_SHARE * 0.5 / dt_s)
    for k, frequency_hz in enumerate(HV_FREQUENCIES_HZ):
        if lowest_hz <= frequency_hz <= highest_hz:
            voices = s_transform_voice(spectra, frequency_hz * duration_s)
            step = n_samples / voices.shape[1]
            strong = voices[:, math.floor(first / step) : math.ceil(last / step) + 1]
            power = (strong.real**2 + strong.imag**2).sum(axis=1, dtype=np.float64)
            if power.all():
                ratio[k] = math.sqrt(math.sqrt(power[0] * power[1]) / power[2])
    return _steadied(ratio, strong_s)


def _steadied(ratio: Array, strong_s: float) -> Array:
    """Smoothed where the shaking lasts few cycles, just enough to scatter no more than elsewhere.

    Otherwise chance peaks at the lowest frequencies outgrow the site's own.
    """
    known = np.isfinite(ratio)
    frequency_hz = HV_FREQUENCIES_HZ[known]
    widening = _STEADY_CYCLES / (frequency_hz * strong_s)
    variance = np.maximum(_VOICE_WIDTH**2 * (widening**2 - 1), 1e-9)
    apart = np.log(frequency_hz / frequency_hz[:, None])
    weights = np.exp(-0.5 * apart**2 / variance[:, None])
    steadied = ratio.copy()
    steadied[known] = np.exp(weights @ np.log(ratio[known]) / weights.sum(axis=1))
    return steadied


def s_transform_voice(spectra: np.ndarray, cycles: float) -> np.ndarray:
    """S(t, f) of Stockwell et al. 1996 at one frequency, but for its phase and a constant.

    `cycles` is that frequency in steps of the one-sided `spectra`. A voice is narrow in band, so
    it is returned at only as many even times as it needs, which is what makes this fast.
    """
    low = math.ceil(cycles * (1 - _REACH))
    high = min(math.floor(cycles * (1 + _REACH)) + 1, spectra.shape[-1])
    gaussian = np.exp(-2 * math.pi**2 * (np.arange(low, high) / cycles - 1) ** 2)
    gaussian = gaussian.astype(spectra.real.dtype)
    n_times = fft.next_fast_len(max(high - low, 256))
    return np.asarray(fft.ifft(spectra[..., low:high] * gaussian, n_times, norm="forward"))


def pooled_hv(ratios: ArrayLike) -> HvCurve:
    """The geometric mean of a station's records (one a row), with its highest peak if clear."""
    table = np.asarray(ratios, dtype=np.float64)
    if table.size and (table.ndim > 2 or table.shape[-1:] != HV_FREQUENCIES_HZ.shape):
        raise SismotecaError(f"each record's H/V needs {HV_FREQUENCIES_HZ.size} frequencies")
    table = table.reshape(-1, HV_FREQUENCIES_HZ.size)
    known = np.isfinite(table) & (table > 0)
    n_records, counts = int(known.any(axis=1).sum()), known.sum(axis=0)
    # Where one record of many reaches alone, its own wiggles would pass for the site's peak.
    enough = counts >= np.clip(math.ceil(n_records / 2), 1, _ENOUGH_RECORDS)

    logs = np.log(np.where(known, table, 1.0))
    mean = logs.sum(axis=0) / np.maximum(counts, 1)
    squares = (known * (logs - mean) ** 2).sum(axis=0)
    variance = squares / np.maximum(counts - 1, 1)
    ratio = np.where(enough, np.exp(mean), np.nan)
    steadied = (squares + _OWN_SCATTER_WEIGHT * _OWN_SCATTER**2) / (
        counts - 1 + _OWN_SCATTER_WEIGHT
    )
    errors = np.sqrt(steadied / np.maximum(counts, 1))
    peak = _clear_peak(ratio, errors)
    return HvCurve(
        frequency_hz=HV_FREQUENCIES_HZ,
        ratio=ratio,
        sigma=np.where(enough & (counts > 1), np.sqrt(variance), np.nan),
        n_records=n_records,
        f0_hz=peak.frequency_hz if peak else None,
        amplitude=peak.amplitude if peak else None,
        flat=is_flat(HV_FREQUENCIES_HZ, ratio),
        f0_sigma=peak and _f0_sigma(peak, ratio, errors, np.where(known, table, 0)),
    )


def _clear_peak(ratio: Array, errors: Array) -> Peak | None:
    """The highest peak, unless the scatter of ln `ratio` could have made it."""
    peak = next(iter(peaks_of(HV_FREQUENCIES_HZ, ratio)), None)
    if peak is None:
        return None
    top = _place(peak)
    lowest = peak.amplitude * math.exp(-_CLEAR_BY * errors[top])
    stands_out = max(np.nanmin(ratio[:top]), np.nanmin(ratio[top:])) < lowest
    return peak if stands_out and lowest > LEAST_AMPLITUDE else None


def _f0_sigma(peak: Peak, ratio: Array, errors: Array, table: Array) -> float:
    """The scatter of the records' own peaks, each sought within an octave.

    The mean curve adds where else its top could be, within its error. That is all that one record
    can tell, and it shows a rival peak however far off.
    """
    apart = np.log(HV_FREQUENCIES_HZ / peak.frequency_hz)
    top = _place(peak)
    rivals = ratio >= ratio[top] * math.exp(-errors[top])
    near = table[table[:, top] > 0] * (np.abs(apart) <= math.log(2))
    return math.sqrt(np.mean(apart[near.argmax(axis=1)] ** 2) + np.mean(apart[rivals] ** 2))


def _place(peak: Peak) -> int:
    return int(np.abs(np.log(HV_FREQUENCIES_HZ / peak.frequency_hz)).argmin())
