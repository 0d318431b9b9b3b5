"""Fourier amplitude spectra and their Konno-Ohmachi smoothing."""

import numpy as np
from numba import njit

from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

# Forty a decade from 0.02 to 100 Hz, with 0.1, 1 and 10 Hz among them.
FOURIER_FREQUENCIES_HZ: Array = 10.0 ** (np.arange(-68, 81) / 40)
FOURIER_FREQUENCIES_HZ.flags.writeable = False

# PEER's effective amplitude spectrum: a hundred a decade from 0.01 to 100 Hz.
EAS_FREQUENCIES_HZ: Array = 10.0 ** (np.arange(-200, 201) / 100)
EAS_FREQUENCIES_HZ.flags.writeable = False
_EAS_BANDWIDTH = 188.5
_EAS_REACH = 3.0  # the window is cut at this b log10(f / centre), just short of its first zero
_EAS_LEAST_POINTS = 16  # in a window

# Spacing, in the window's argument b log10(f), of the nodes on which a spectrum is gathered.
# The window is taken as straight between nodes, which is wrong by 2e-5 of its height at most.
_NODE_STEP = 0.01


def fourier_amplitude(samples: Array, dt_s: float) -> tuple[Array, Array]:
    """Frequencies from 0 to Nyquist, and |DFT| × dt: m/s for an acceleration in m/s².

    Time is the last axis. The samples are neither tapered nor padded.
    """
    samples = np.asarray(samples, dtype=np.float64)
    if samples.size == 0 or not dt_s > 0:
        raise SismotecaError("a Fourier spectrum needs samples and a positive time step")
    return transform_frequencies_hz(samples.shape[-1], dt_s), np.abs(np.fft.rfft(samples)) * dt_s


def transform_frequencies_hz(n_samples: int, dt_s: float) -> Array:
    return np.asarray(np.fft.rfftfreq(n_samples, dt_s), dtype=np.float64)


def konno_ohmachi(
    frequencies_hz: Array, amplitudes: Array, centres_hz: Array, bandwidth: float = 20.0
) -> Array:
    """The weighted mean of `amplitudes` (frequency last) about each centre.

    The weight is (sin x / x)⁴ with x = bandwidth × log10(f / centre), untruncated (Konno and
    Ohmachi 1998). Zero frequency has no weight, and a centre at zero gives NaN.
    """
    frequencies_hz = np.asarray(frequencies_hz, dtype=np.float64)
    amplitudes = np.asarray(amplitudes, dtype=np.float64)
    centres_hz = np.atleast_1d(np.asarray(centres_hz, dtype=np.float64))
    if frequencies_hz.ndim != 1 or amplitudes.shape[-1:] != frequencies_hz.shape:
        raise SismotecaError("smoothing needs one amplitude for each frequency")
    if not 0 < bandwidth < np.inf:
        raise SismotecaError(f"the smoothing bandwidth must be positive, not {bandwidth}")
    if not np.isfinite(frequencies_hz).all() or not (frequencies_hz > 0).any():
        raise SismotecaError("smoothing needs finite frequencies, some of them above zero")

    positive = frequencies_hz > 0
    rows = amplitudes.reshape(-1, frequencies_hz.size).compress(positive, axis=1)
    nodes, sums = _gather(bandwidth * np.log10(frequencies_hz[positive]), rows)
    valid = (centres_hz > 0) & np.isfinite(centres_hz)
    totals = _weigh(nodes, sums, bandwidth * np.log10(centres_hz[valid]))
    smoothed = np.full((len(rows), centres_hz.size), np.nan)
    smoothed[:, valid] = totals[:-1] / totals[-1]
    return smoothed.reshape(*amplitudes.shape[:-1], centres_hz.size)


def effective_amplitude(frequencies_hz: Array, first: Array, second: Array) -> Array:
    """PEER's EAS at `EAS_FREQUENCIES_HZ`, from two horizontals' unsmoothed amplitudes.

    It is their root mean square, smoothed with b = 188.5. `frequencies_hz` rise evenly from zero,
    and the result is NaN above the last of them.
    """
    mean = np.sqrt((first**2 + second**2) / 2)
    # At low frequencies a window would hold a point or none, so points are added between them.
    ln_width = 2 * _EAS_REACH / _EAS_BANDWIDTH * np.log(10)
    sparse_hz = min(_EAS_LEAST_POINTS * frequencies_hz[1] / ln_width, frequencies_hz[-1])
    added_hz = np.exp(np.arange(np.log(0.009), np.log(sparse_hz), ln_width / _EAS_LEAST_POINTS))
    dense = frequencies_hz >= sparse_hz
    points_hz = np.concatenate([added_hz, frequencies_hz[dense]])
    amplitudes = np.concatenate([np.interp(added_hz, frequencies_hz, mean), mean[dense]])
    smoothed = np.full(EAS_FREQUENCIES_HZ.size, np.nan)
    centres_hz = EAS_FREQUENCIES_HZ[frequencies_hz[-1] >= EAS_FREQUENCIES_HZ]
    positions, centres = (_EAS_BANDWIDTH * np.log10(hz) for hz in (points_hz, centres_hz))
    window = np.sinc(np.linspace(0, _EAS_REACH, 4096) / np.pi) ** 4
    _weigh_near(positions, amplitudes, np.gradient(points_hz), centres, window, smoothed)
    return smoothed


@njit(cache=True)
def _weigh_near(
    positions: Array, values: Array, widths: Array, centres: Array, window: Array, means: Array
) -> None:
    """`window` is tabulated from its middle to `_EAS_REACH`."""
    steps = (window.size - 1) / _EAS_REACH
    for c, centre in enumerate(centres):
        total = weights = 0.0
        first = np.searchsorted(positions, centre - _EAS_REACH)
        for k in range(first, np.searchsorted(positions, centre + _EAS_REACH)):
            weight = widths[k] * window[int(abs(positions[k] - centre) * steps + 0.5)]
            total, weights = total + weight * values[k], weights + weight
        means[c] = total / weights


def _gather(positions: Array, rows: Array) -> tuple[Array, Array]:
    """Fewer positions with the same weighted sums, and a last row that counts the frequencies."""
    first = positions.min()
    n_nodes = int((positions.max() - first) / _NODE_STEP) + 3
    if n_nodes >= positions.size:
        return positions, np.vstack([rows, np.ones(positions.size)])
    sums = np.zeros((len(rows) + 1, n_nodes))
    _share_between_nodes((positions - first) / _NODE_STEP, rows, sums)
    used = sums[-1] > 0
    return first + _NODE_STEP * np.flatnonzero(used), sums.compress(used, axis=1)


@njit(cache=True)
def _share_between_nodes(places: Array, rows: Array, sums: Array) -> None:
    for k in range(places.size):
        below = int(places[k])
        share = places[k] - below
        for row in range(len(sums)):
            value = rows[row, k] if row < len(rows) else 1.0
            sums[row, below] += (1 - share) * value
            sums[row, below + 1] += share * value


def _weigh(nodes: Array, sums: Array, centres: Array) -> Array:
    totals = np.empty((len(sums), centres.size))
    _weigh_into(nodes, np.sin(nodes), np.cos(nodes), sums, centres, totals)
    return totals


@njit(cache=True, fastmath={"reassoc", "contract"}, error_model="numpy")
def _weigh_into(
    nodes: Array, sines: Array, cosines: Array, sums: Array, centres: Array, totals: Array
) -> None:
    weights = np.empty(nodes.size)
    for c in range(centres.size):
        centre = centres[c]
        sine, cosine = np.sin(centre), np.cos(centre)
        for k in range(nodes.size):
            # The sine of a difference, expanded, keeps this loop free of calls.
            x = nodes[k] - centre
            ratio = (sines[k] * cosine - cosines[k] * sine) / x
            weights[k] = (ratio * ratio) * (ratio * ratio) if abs(x) > 1e-6 else 1.0
        for row in range(len(sums)):
            total = 0.0
            for k in range(nodes.size):
                total += weights[k] * sums[row, k]
            totals[row, c] = total
