"""Smooth filters that move a simulated record's spectrum, and a pulse that lifts its PGA."""

import math

import numpy as np
from scipy import fft

from sismoteca.analysis.stochastic.process import DT_S
from sismoteca.motion.matching.rest import brought_to_rest
from sismoteca.motion.matching.target import single_spectrum_g
from sismoteca.motion.units import Array

_RINGING_PERIODS = 3  # of the longest that a filter shapes: its room, before the record wraps round
_PULSE_HZ = 25.0  # above the frequencies that carry a record's energy, and well sampled
_ROUNDS = 4
# An oscillator far from the record's energy answers to other periods than its own, and no gain at
# its own would bring it to its aim.
_MOST_CORRECTION = math.log(4)


def filtered(motion: Array, periods_s: Array, ln_gain: Array) -> Array:
    """With that gain at ascending periods, and the nearest one's beyond them. Rows are components.

    The filter has minimum phase, so nothing comes before the record's start.
    """
    n_samples = motion.shape[-1]
    size = 2 * fft.next_fast_len(
        math.ceil((n_samples + _RINGING_PERIODS * periods_s[-1] / DT_S) / 2)
    )
    hz = np.maximum(fft.rfftfreq(size, DT_S), 1e-6)
    cepstrum = fft.irfft(np.interp(-np.log(hz), np.log(periods_s), ln_gain), size)
    cepstrum[1 : size // 2] *= 2
    cepstrum[size // 2 + 1 :] = 0
    made = fft.irfft(fft.rfft(motion, size) * np.exp(fft.rfft(cepstrum)), size)[..., :n_samples]
    fade = np.sin(np.pi / 2 * np.minimum(1, np.linspace(20, 0, n_samples))) ** 2
    return np.apply_along_axis(brought_to_rest, -1, made * fade, DT_S)


def gain_towards(motion: Array, periods_s: Array, aim_g: Array, damping: float = 0.05) -> Array:
    """The `ln_gain` that brings the geometric mean of the rows' spectra near `aim_g`."""

    def missing(rows: Array) -> Array:
        psa_g = [single_spectrum_g(row, DT_S, periods_s, damping) for row in rows]
        return np.asarray(np.log(aim_g) - np.log(psa_g).mean(axis=0))

    ln_gain = first = missing(motion)
    for _ in range(_ROUNDS - 1):
        ln_gain = ln_gain + missing(filtered(motion, periods_s, ln_gain))
        ln_gain = ln_gain.clip(first - _MOST_CORRECTION, first + _MOST_CORRECTION)
    return ln_gain


def with_sharper_peak(record: Array, factor: float) -> Array:
    """Its PGA times `factor`, by a Ricker pulse there, which leaves no velocity or displacement.

    For a given spectrum and duration, Gaussian noise peaks lower than real records do.
    """
    peak = int(np.abs(record).argmax())
    squared = (np.pi * _PULSE_HZ * DT_S * (np.arange(record.size) - peak)) ** 2
    pulse = (1 - 2 * squared) * np.exp(-np.minimum(squared, 100))
    return np.asarray(record + (factor - 1) * record[peak] * pulse)
