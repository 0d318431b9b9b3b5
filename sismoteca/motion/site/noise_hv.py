"""H/V of ambient noise, and the criteria for a reliable curve and a clear peak (SESAME 2004)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.signal import detrend, find_peaks
from scipy.signal.windows import tukey

from sismoteca.errors import SismotecaError
from sismoteca.motion.fourier import fourier_amplitude, konno_ohmachi
from sismoteca.motion.site.peaks import LEAST_AMPLITUDE, Peak, is_flat, peaks_of
from sismoteca.motion.units import Array

_TAPERED_SHARE = 0.1
_STEPS_A_DECADE = 200
_NYQUIST_SHARE = 0.8  # beyond it lies the recorder's anti-alias filter
_LEAST_CYCLES = 3.0  # in a window
_SHORT_TERM_S = 1.0
_TRANSIENT_FACTOR = 3.0
_DEAD_S = 1.0  # live noise never repeats one value for this long
_WINDOWS_AT_ONCE = 32

# Below this f0: the limit on the scatter of f0, as a share of it, and that on the amplitude's.
_STABILITY = (
    (0.2, 0.25, 3.0),
    (0.5, 0.20, 2.5),
    (1.0, 0.15, 2.0),
    (2.0, 0.10, 1.78),
    (math.inf, 0.05, 1.58),
)
_PEAK_CHECKS_NEEDED = 5


@dataclass(frozen=True)
class NoiseHv:
    frequency_hz: Array
    ratio: Array  # geometric mean of the windows
    sigma: Array  # of ln H/V between windows
    peak: Peak | None
    flat: bool  # with no peak either, the curve does not say
    window_s: float
    window_peaks_hz: Array  # each window's own, within an octave of f0; NaN if it has none
    n_windows: int
    n_dead: int  # windows left out because a channel stood still
    n_transient: int
    horizontal_balance: float  # h1 over h2: the median over frequencies and windows


def noise_hv(
    stretches: Sequence[Array],
    dt_s: float,
    *,
    window_s: float = 60.0,
    min_hz: float = 0.2,
    max_hz: float = 25.0,
    bandwidth: float = 40.0,
    reject_transients: bool = False,
) -> NoiseHv:
    """Each stretch is unbroken, with rows h1, h2 and vertical in one unit.

    H is the quadratic mean of the horizontals' Fourier amplitudes. H and V are smoothed apart.
    """
    frequency_hz = _frequencies_hz(dt_s, window_s, min_hz, max_hz)
    size = round(window_s / dt_s)
    every = [
        stretch[:, start : start + size]
        for stretch in stretches
        for start in range(0, stretch.shape[1] - size + 1, size)
    ]
    live = [window for window in every if not _stands_still(window, dt_s)]
    kept = _without_transients(live, dt_s) if reject_transients and live else live
    n_dead, n_transient = len(every) - len(live), len(live) - len(kept)
    if len(kept) < 2:
        raise SismotecaError(
            f"H/V needs at least 2 unbroken windows of {window_s:g} s on all three components, and "
            f"there are {len(kept)} ({n_dead} more have a dead channel, {n_transient} a transient)"
        )

    parts = [
        _smoothed(np.array(kept[first : first + _WINDOWS_AT_ONCE]), dt_s, frequency_hz, bandwidth)
        for first in range(0, len(kept), _WINDOWS_AT_ONCE)
    ]
    h1, h2, vertical, horizontal = np.concatenate(parts).swapaxes(0, 1)
    logs = np.log(horizontal / vertical)
    ratio = np.exp(logs.mean(axis=0))
    peak = next(iter(peaks_of(frequency_hz, ratio)), None)
    return NoiseHv(
        frequency_hz=frequency_hz,
        ratio=ratio,
        sigma=logs.std(axis=0, ddof=1),
        peak=peak,
        flat=is_flat(frequency_hz, ratio),
        window_s=size * dt_s,
        window_peaks_hz=np.array([_own_peak_hz(frequency_hz, each, peak) for each in logs]),
        n_windows=len(kept),
        n_dead=n_dead,
        n_transient=n_transient,
        horizontal_balance=float(np.median(h1 / h2)),
    )


def _frequencies_hz(dt_s: float, window_s: float, min_hz: float, max_hz: float) -> Array:
    if not all(0 < value < math.inf for value in (dt_s, window_s, min_hz, max_hz)):
        raise SismotecaError("the time step, the window and the band must be positive numbers")
    low_hz = max(min_hz, _LEAST_CYCLES / window_s)
    high_hz = min(max_hz, _NYQUIST_SHARE * 0.5 / dt_s)
    if high_hz < 1.1 * low_hz:
        raise SismotecaError(
            f"windows of {window_s:g} s at {1 / dt_s:g} samples a second leave no band "
            f"from {min_hz:g} to {max_hz:g} Hz"
        )
    return np.geomspace(low_hz, high_hz, round(_STEPS_A_DECADE * math.log10(high_hz / low_hz)) + 1)


def _blocks(window: Array, size: int) -> Array:
    size = min(size, window.shape[1])
    return window[:, : window.shape[1] // size * size].reshape(len(window), -1, size)


def _stands_still(window: Array, dt_s: float) -> bool:
    """A dead channel, or a gap that was filled with a constant."""
    return not np.ptp(_blocks(window, max(round(_DEAD_S / dt_s), 20)), axis=2).all()


def _without_transients(windows: list[Array], dt_s: float) -> list[Array]:
    """By each second's amplitude over the median of the recording, which transients do not lift."""
    size = max(round(_SHORT_TERM_S / dt_s), 20)
    short_term = np.array([_blocks(window, size).std(axis=2) for window in windows])
    long_term = np.median(short_term, axis=(0, 2))
    quiet = (short_term.max(axis=2) <= _TRANSIENT_FACTOR * long_term).all(axis=1)
    return [window for window, keep in zip(windows, quiet, strict=True) if keep]


def _smoothed(windows: Array, dt_s: float, centres_hz: Array, bandwidth: float) -> Array:
    """By window, then h1, h2, vertical and H, then frequency."""
    tapered = detrend(windows) * tukey(windows.shape[-1], _TAPERED_SHARE)
    frequencies_hz, amplitudes = fourier_amplitude(tapered, dt_s)
    horizontal = np.sqrt(np.mean(amplitudes[:, :2] ** 2, axis=1, keepdims=True))
    rows = np.concatenate([amplitudes, horizontal], axis=1)
    return konno_ohmachi(frequencies_hz, rows, centres_hz, bandwidth)


def _own_peak_hz(frequency_hz: Array, ln_ratio: Array, peak: Peak | None) -> float:
    if peak is None:
        return math.nan
    places, _ = find_peaks(ln_ratio)
    places = places[np.abs(np.log2(frequency_hz[places] / peak.frequency_hz)) <= 1]
    return float(frequency_hz[places[ln_ratio[places].argmax()]]) if places.size else math.nan


class Check(NamedTuple):
    value: float
    limit: float
    passed: bool


class Verdict(NamedTuple):
    reliability: dict[str, Check]
    clarity: dict[str, Check]

    @property
    def reliable_curve(self) -> bool:
        return all(check.passed for check in self.reliability.values())

    @property
    def clear_peak(self) -> bool:
        return sum(check.passed for check in self.clarity.values()) >= _PEAK_CHECKS_NEEDED


def sesame_checks(hv: NoiseHv) -> Verdict | None:
    """None without a peak, since every criterion is about f0."""
    if hv.peak is None:
        return None
    f0_hz, amplitude = hv.peak
    over_f0, factor = hv.frequency_hz / f0_hz, np.exp(hv.sigma)
    near = (over_f0 > 0.5) & (over_f0 < 2)
    below, above = (over_f0 >= 0.25) & (over_f0 <= 1), (over_f0 >= 1) & (over_f0 <= 4)
    around = below | above
    shift = max(
        abs(over_f0[around][bound[around].argmax()] - 1)
        for bound in (hv.ratio * factor, hv.ratio / factor)
    )
    peaks_hz = hv.window_peaks_hz[np.isfinite(hv.window_peaks_hz)]
    scatter_hz = peaks_hz.std(ddof=1) if peaks_hz.size > 1 else math.nan
    share, most_factor = next(limits for below_hz, *limits in _STABILITY if f0_hz < below_hz)
    return Verdict(
        reliability={
            "cycles_in_window": _above(f0_hz * hv.window_s, 10),
            "cycles_in_all": _above(f0_hz * hv.window_s * hv.n_windows, 200),
            "scatter_near_f0": _below(factor[near].max(), 2 if f0_hz > 0.5 else 3),
        },
        clarity={
            "trough_below": _below(hv.ratio[below].min(), amplitude / 2),
            "trough_above": _below(hv.ratio[above].min(), amplitude / 2),
            "amplitude": _above(amplitude, LEAST_AMPLITUDE),
            "peak_of_bounds": _below(shift, 0.05),
            "f0_scatter": _below(scatter_hz, share * f0_hz),
            "amplitude_scatter": _below(factor[np.abs(over_f0 - 1).argmin()], most_factor),
        },
    )


def _above(value: float, limit: float) -> Check:
    return Check(float(value), limit, bool(value > limit))


def _below(value: float, limit: float) -> Check:
    return Check(float(value), limit, bool(value < limit))
