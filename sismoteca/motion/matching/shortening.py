"""Making a record cheaper to run through a structure: another time step, and no quiet ends."""

from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly

from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.rest import brought_to_rest
from sismoteca.motion.matching.target import single_spectrum_g
from sismoteca.motion.scalars import integrate
from sismoteca.motion.units import Array

CHECKED_PERIODS_S = np.r_[0, np.geomspace(0.02, 10, 82)]

# Shares of Arias intensity left out at the end, boldest first; a tenth as much at the start.
_LEFT_OUT = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6)
_TRIM_TOLERANCE = 0.005  # half of the 1% that is promised between the periods checked too
_LEAST_FADE_S = 2.0


def resampled(traces: Array, dt_s: float, new_dt_s: float) -> Array:
    """The band-limited signal of each row, less what the new step cannot hold."""
    ratio = Fraction(dt_s / new_dt_s).limit_denominator(1000)
    if not np.isclose(float(ratio), dt_s / new_dt_s, rtol=1e-6, atol=0):
        raise SismotecaError(f"steps of {dt_s:g} and {new_dt_s:g} s are in no simple ratio")
    if ratio == 1:
        return traces
    # SciPy's own filter is too short: it takes a tenth off at 90% of the Nyquist frequency.
    most = max(ratio.numerator, ratio.denominator)
    lags = np.arange(-64 * most, 64 * most + 1)
    taps = np.sinc(lags / most) * np.kaiser(lags.size, 10) / most
    made = resample_poly(traces, ratio.numerator, ratio.denominator, axis=1, window=taps)
    return np.array([brought_to_rest(trace, new_dt_s) for trace in made])


def trimmed(traces: Array, dt_s: float, periods_s: Array, damping: float) -> tuple[Array, int]:
    """The shortest stretch that keeps every row's spectrum, at rest at both ends; and its start.

    The traces come back whole if nothing can be cut from them.
    """
    whole_g = spectra_g(traces, dt_s, periods_s, damping)
    energy = np.cumsum(traces**2, axis=1)
    for left_out in _LEFT_OUT:
        shares = np.array([left_out / 10, 1 - left_out])
        ends = np.array([np.searchsorted(row, shares * row[-1]) for row in energy])
        first, last = int(ends[:, 0].min()), int(ends[:, 1].max())
        fade = round(max(_LEAST_FADE_S / dt_s, (last - first) / 10))
        start, end = max(first - fade, 0), min(last + fade + 1, traces.shape[1])
        weight = np.ones(end - start)
        weight[: first - start] = _rising(first - start)
        weight[last + 1 - start :] = _rising(end - last - 1)[::-1]
        cut = np.array([_faded(trace, dt_s, start, weight) for trace in traces])
        if np.abs(spectra_g(cut, dt_s, periods_s, damping) / whole_g - 1).max() <= _TRIM_TOLERANCE:
            return cut, start
    return traces, 0


def spectra_g(traces: Array, dt_s: float, periods_s: Array, damping: float) -> Array:
    return np.array([single_spectrum_g(trace, dt_s, periods_s, damping) for trace in traces])


def _rising(count: int) -> Array:
    """From 0 to 1, with neither slope nor curvature at its ends."""
    phase = np.arange(count) / max(count, 1)
    return phase - np.sin(2 * np.pi * phase) / (2 * np.pi)


def _faded(acceleration: Array, dt_s: float, start: int, weight: Array) -> Array:
    """It is the displacement that fades: the shaking keeps its samples, and nothing drifts."""
    velocity = integrate(acceleration, dt_s)
    a, v, d = (
        each[start : start + weight.size]
        for each in (acceleration, velocity, integrate(velocity, dt_s))
    )
    slope = np.gradient(weight, dt_s)
    return brought_to_rest(weight * a + 2 * slope * v + np.gradient(slope, dt_s) * d, dt_s)
