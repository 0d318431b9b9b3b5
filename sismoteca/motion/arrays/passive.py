"""Ambient noise across an array: coherencies, and the two ways to a wavenumber from them.

Passive f-k finds the plane wave that best explains each block of time. Spatial autocorrelation
(Aki 1957) uses that, in noise from all sides, the coherency at a distance r is J0(k r).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import detrend
from scipy.signal.windows import tukey
from scipy.spatial.distance import pdist
from scipy.special import j0
from scipy.stats import chi2

from sismoteca.motion.arrays.limits import Limits, has_several_distances
from sismoteca.motion.arrays.picks import (
    FALSE_ALARM,
    FEWEST_PICKS,
    Pick,
    chance_semblance,
    log_spread,
)
from sismoteca.motion.units import Array

Complex = NDArray[np.complex128]

HALF_BAND = 0.05  # of the centre frequency
_TAPER = 0.2

_LOADING = 0.01  # added to the diagonal before Capon's inverse
_OVERSHOOT = 1.2  # a wave just past the limit must be found there, and not on the grid's rim
_ZOOMS = 4

_TIME_PARTS = 10
_LEAST_COHERENT_SHARE = 0.3
_LEAST_EXPLAINED = 1 / 3


@dataclass(frozen=True)
class WindowSpectra:
    frequencies_hz: Array
    values: Complex  # by window, sensor and frequency


def window_spectra(windows: Array, late_s: Array, dt_s: float) -> WindowSpectra:
    """`windows` is by window, sensor and sample; each starts `late_s` after the common instant."""
    frequencies_hz = np.asarray(np.fft.rfftfreq(windows.shape[-1], dt_s), dtype=float)
    values = np.fft.rfft(detrend(windows) * tukey(windows.shape[-1], _TAPER))
    values *= np.exp(-2j * np.pi * late_s[..., None] * frequencies_hz)
    return WindowSpectra(frequencies_hz, values)


def block_coherencies(spectra: WindowSpectra, frequency_hz: float) -> tuple[Complex, int]:
    """Matrices by block, and the number of spectral samples that each one averages.

    A block is as few windows as give two samples a sensor, so that its matrix has an inverse.
    """
    band = np.abs(spectra.frequencies_hz / frequency_hz - 1) <= HALF_BAND
    values = spectra.values[:, :, band]
    n_windows, n_sensors, n_bins = values.shape
    if not n_bins:
        return np.empty((0, n_sensors, n_sensors), complex), 0
    # Neither a gain, a loud window nor a sloping spectrum may weigh. Each scale pools many
    # samples: one taken from a few would pull the coherency towards zero.
    values = values / np.median(np.abs(values), axis=(0, 2), keepdims=True)
    for axes in ((1, 2), (0, 1)):
        values = values / np.sqrt(np.mean(np.abs(values) ** 2, axis=axes, keepdims=True))
    per_block = -(-max(2 * n_sensors, 16) // n_bins)
    n_blocks, n_samples = n_windows // per_block, per_block * n_bins
    blocks = values[: n_blocks * per_block].reshape(n_blocks, per_block, n_sensors, n_bins)
    samples = blocks.transpose(0, 2, 1, 3).reshape(n_blocks, n_sensors, n_samples)
    samples = samples / np.linalg.norm(samples, axis=2, keepdims=True)
    return samples @ samples.conj().transpose(0, 2, 1), n_samples


class Beamformer:
    """Conventional power is a*Ra; Capon's (1969) is 1 / a*R⁻¹a, for steering vectors a."""

    def __init__(self, positions_m: Array, limits: Limits, *, capon: bool) -> None:
        self._positions_m, self._capon = positions_m - positions_m.mean(axis=0), capon
        reach = _OVERSHOOT * limits.highest_rad_m
        # Capon's peaks are the narrower.
        self._step = max(limits.lowest_rad_m / (4 if capon else 2), reach / 100)
        square = self._step * _square(int(reach / self._step))
        self._grid = square[np.hypot(*square.T) <= reach]
        self._steering = self._steer(self._grid)
        self._n_beams = (reach / limits.lowest_rad_m) ** 2

    def pick(self, coherencies: Complex, n_samples: int) -> Array:
        """The wavenumber of the strongest wave in each block that holds a coherent one."""
        n_sensors = len(self._positions_m)
        forms = coherencies
        if self._capon:
            forms = -np.linalg.inv(coherencies + _LOADING * np.eye(n_sensors)).astype(complex)
        peaks = self._grid[[_power(self._steering, form).argmax() for form in forms]]
        for zoom in range(1, _ZOOMS + 1):
            around = peaks[:, None] + _square(3) * self._step / 3**zoom
            best = _power(self._steer(around), forms).argmax(axis=1)
            peaks = around[np.arange(len(peaks)), best]
        semblance = _power(self._steer(peaks[:, None]), coherencies)[:, 0] / n_sensors**2
        wavenumbers = np.hypot(*peaks.T)
        coherent = semblance > chance_semblance(n_sensors, n_samples, self._n_beams)
        return wavenumbers[coherent & (wavenumbers > 0)]

    def _steer(self, wavenumbers: Array) -> Complex:
        return np.exp(-1j * (wavenumbers @ self._positions_m.T))


def _power(steering: Complex, forms: Complex) -> Array:
    return np.einsum("...i,...i->...", steering.conj() @ forms, steering).real


def _square(half_side: int) -> Array:
    side = np.arange(-half_side, half_side + 1.0)
    return np.stack(np.meshgrid(side, side), axis=-1).reshape(-1, 2)


class SpacFit:
    """All pairs are fitted at once, each at its own distance, so the layout need have no rings."""

    def __init__(self, positions_m: Array, limits: Limits) -> None:
        distances_m = pdist(positions_m)
        self._pairs = np.triu_indices(len(positions_m), 1)
        # With one distance, J0 repeats its values past its first minimum.
        self._several_distances = has_several_distances(positions_m)
        highest = limits.highest_rad_m * (1.5 if self._several_distances else 1.19)
        self.wavenumbers_rad_m = np.geomspace(limits.lowest_rad_m / 10, highest, 1500)
        self._bessels = j0(np.outer(self.wavenumbers_rad_m, distances_m))

    def pick(self, coherencies: Complex, n_samples: int) -> tuple[Pick, Array]:
        """The best fit, and the share of the coherencies that each wavenumber explains."""
        by_pair = coherencies.real[:, *self._pairs]
        mean = by_pair.mean(axis=0)
        explained = self._explained(mean)
        # No coherency at all would pass for the zero of J0.
        coherent = 2 * n_samples * len(by_pair) * mean @ mean > chi2.isf(FALSE_ALARM, len(mean))
        if not coherent or explained.max() < _LEAST_EXPLAINED or len(by_pair) < FEWEST_PICKS:
            return Pick(), explained
        parts = np.array_split(by_pair, min(_TIME_PARTS, len(by_pair)))
        in_parts = self.wavenumbers_rad_m[[self._explained(p.mean(axis=0)).argmax() for p in parts]]
        best = float(self.wavenumbers_rad_m[explained.argmax()])
        return Pick(best, log_spread(in_parts), len(parts)), explained

    def _explained(self, observed: Array) -> Array:
        """Incoherent noise scales all pairs down alike. Several distances can tell by how much."""
        share = np.ones(len(self._bessels))
        if self._several_distances:
            share = self._bessels @ observed / (self._bessels**2).sum(axis=1)
            share = share.clip(_LEAST_COHERENT_SHARE, 1)
        left = ((observed - share[:, None] * self._bessels) ** 2).sum(axis=1)
        return 1 - left / (observed @ observed)
