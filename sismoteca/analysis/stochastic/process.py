"""The stochastic model of Rezaeian and Der Kiureghian 2008, as in Loyola 2020, ch. 4."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.special import gammaincinv, gammaln, lambertw, xlogy

from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.rest import brought_to_rest
from sismoteca.motion.units import G_M_S2, Array

DT_S = 0.005

_LAST_ENVELOPE = 0.01  # of its peak, where the noise is tapered off
_SETTLING = 5.0  # time constants that the high-pass gets after that
# Impulses share a filter until its poles have moved by this share of their half-width.
_POLE_STEP = 0.04
_SILENT = 1e-7  # a filter that has decayed this far is dropped


class Parameters(NamedTuple):
    """The ten of §5.2.1, with frequencies in Hz, and a second corner."""

    arias_m_s: float  # expected, before the high-pass
    d5_95_s: float  # of the envelope
    peak_ratio: float  # λp: the envelope's peak time over the time when it is down to 5%
    duration_ratio: float  # α_dur: when the bandwidth reaches its last value, over that time
    p_hz: float  # the filter's frequency at the start,
    s_hz: float  # at the envelope's peak,
    surface_hz: float  # and in the end
    p_damping: float
    surface_damping: float
    corner_hz: float  # of the high-pass
    # The high-pass's other pole, which eq. 4.17 holds at `corner_hz`. Set apart, they give the
    # slope of a source with two corners, without which deep earthquakes cannot be fitted.
    upper_corner_hz: float


@dataclass(frozen=True)
class Envelope:
    """Eq. 4.5: q(t) = α1 t^power exp(-decay t)."""

    power: float
    decay_per_s: float
    arias_m_s: float

    @classmethod
    def of(cls, parameters: Parameters) -> "Envelope":
        ratio = parameters.peak_ratio
        power = math.log(0.05) / (1 - 1 / ratio - math.log(ratio))  # eq. 4.13
        early, late = gammaincinv(2 * power + 1, [0.05, 0.95])  # eq. 4.11
        return cls(power, (late - early) / (2 * parameters.d5_95_s), parameters.arias_m_s)

    @property
    def peak_s(self) -> float:
        return self.power / self.decay_per_s  # eq. 4.12

    def time_down_to(self, share: float) -> float:
        return -self.peak_s * lambertw(-(share ** (1 / self.power)) / math.e, -1).real

    def __call__(self, times_s: Array) -> Array:
        shape, rate = 2 * self.power + 1, 2 * self.decay_per_s
        ln_density = shape * math.log(rate) - gammaln(shape) + xlogy(shape - 1, times_s)
        energy = 2 * G_M_S2 / math.pi * self.arias_m_s  # eq. 4.10
        return np.sqrt(energy * np.exp(ln_density - rate * times_s))


def filter_history(parameters: Parameters, times_s: Array) -> tuple[Array, Array]:
    """Eq. 4.15: the frequency ω and the bandwidth ζω, in rad/s. ζ may pass 1 on the way."""
    p, s, surface = 2 * np.pi * np.array([parameters.p_hz, parameters.s_hz, parameters.surface_hz])
    peak_s = Envelope.of(parameters).peak_s
    omega = surface + (p - surface) * ((s - surface) / (p - surface)) ** (times_s / peak_s)
    last_s = parameters.duration_ratio * peak_s / parameters.peak_ratio  # eq. 4.16
    ends = [p * parameters.p_damping, surface * parameters.surface_damping]
    return omega, np.interp(times_s, [0, last_s], ends)


class Process:
    """Makes records of one set of parameters, in m/s² at `DT_S`."""

    def __init__(self, parameters: Parameters) -> None:
        _check(parameters)
        envelope = Envelope.of(parameters)
        times_s = np.arange(0, envelope.time_down_to(_LAST_ENVELOPE), DT_S)
        self.n_impulses = times_s.size
        self._corners = 2 * np.pi * np.array([parameters.corner_hz, parameters.upper_corner_hz])
        self._bank = _filter_bank(*filter_history(parameters, times_s))
        deviation = np.sqrt(_variance(*self._bank))  # eq. 4.2
        taper = np.sin(np.pi / 2 * np.minimum(1, 20 * (1 - times_s / times_s[-1]))) ** 2
        self._gain = envelope(times_s) * taper / np.where(deviation > 0, deviation, np.inf)

    def modulated(self, noise: Array) -> Array:
        """Eq. 4.4, for `n_impulses` standard normal numbers."""
        return self._gain * _filtered(noise, *self._bank)

    def record(self, seed: int) -> Array:
        noise = np.random.default_rng(seed).standard_normal(self.n_impulses)
        settling_s = _SETTLING / self._corners.min()
        motion = np.pad(self.modulated(noise), (0, math.ceil(settling_s / DT_S)))
        for corner in self._corners:
            _high_pass(motion, corner * DT_S / 2)
        return brought_to_rest(motion, DT_S)


def noise_seed(*keys: int) -> int:
    """One record's seed, unrelated to that of any other keys. A spreadsheet keeps all of it."""
    return int(np.random.SeedSequence(keys).generate_state(1, np.uint64)[0]) >> 16


def _check(parameters: Parameters) -> None:
    if not all(0 < value < math.inf for value in parameters) or parameters.peak_ratio >= 1:
        raise SismotecaError(f"parameters must be positive, and peak_ratio below 1: {parameters}")
    if not parameters.surface_hz < parameters.s_hz < parameters.p_hz < 0.5 / DT_S:
        raise SismotecaError(f"the frequencies must fall from p_hz to surface_hz: {parameters}")


def _filter_bank(omega: Array, bandwidth: Array) -> tuple[NDArray[np.int64], Array, Array, Array]:
    """Where each run of impulses starts, and its y[n] = a1 y[n-1] + a2 y[n-2] + b w[n-1].

    That recurrence gives the samples of eq. 4.14 exactly, so the double sum of eq. 4.4 becomes
    a few dozen filters that ring at once.
    """
    moved = np.abs(np.diff(omega)) / np.minimum(omega, bandwidth)[1:]
    moved += np.abs(np.diff(np.log(bandwidth)))
    steps = np.floor(np.cumsum(moved) / _POLE_STEP)
    edges = np.r_[0, np.flatnonzero(np.diff(steps)) + 1, omega.size]
    middles = (edges[:-1] + edges[1:] - 1) // 2
    omega, decay = omega[middles] * DT_S, bandwidth[middles] * DT_S
    damped = np.sqrt(omega**2 - decay**2 + 0j)  # imaginary when overdamped
    a1 = 2 * np.exp(-decay) * np.cos(damped).real
    b = omega**2 * np.exp(-decay) * np.sinc(damped / np.pi).real
    return edges, a1, -np.exp(-2 * decay), b / b.max()


@njit(cache=True)
def _high_pass(motion: Array, half_step: float) -> None:
    """One pole of eq. 4.17, in place. Of this bilinear form, trapezoidal integrals die away too."""
    given = made = 0.0
    for n in range(motion.size):
        made = ((1 - half_step) * made + motion[n] - given) * (1 / (1 + half_step))
        given, motion[n] = motion[n], made


@njit(cache=True, fastmath=True)
def _filtered(noise: Array, edges: NDArray[np.int64], a1: Array, a2: Array, b: Array) -> Array:
    motion, now, before = np.zeros(noise.size), np.zeros(b.size), np.zeros(b.size)
    first = 0
    for run in range(b.size):
        for n in range(edges[run], min(edges[run + 1], noise.size - 1)):
            if n % 64 == 0:
                for k in range(first, run):
                    if abs(now[k]) + abs(before[k]) < _SILENT * b[run]:
                        now[k] = before[k] = 0.0
                        first += k == first
            total = b[run] * noise[n]
            for j in range(np.uint64(first), np.uint64(run + 1)):  # unsigned, to be vectorised
                following = a1[j] * now[j] + a2[j] * before[j]
                before[j], now[j] = now[j], following
                total += following
            now[run] += b[run] * noise[n]
            motion[n + 1] = total
    return motion


@njit(cache=True, fastmath=True)
def _variance(edges: NDArray[np.int64], a1: Array, a2: Array, b: Array) -> Array:
    """Of `_filtered`, from the covariance of each filter's last two values."""
    variance = np.zeros(edges[-1])
    now, cross, before = np.zeros(b.size), np.zeros(b.size), np.zeros(b.size)
    first = 0
    for run in range(b.size):
        for n in range(edges[run], min(edges[run + 1], variance.size - 1)):
            if n % 64 == 0:
                for k in range(first, run):
                    if now[k] + before[k] < (_SILENT * b[run]) ** 2:
                        now[k] = cross[k] = before[k] = 0.0
                        first += k == first
            total = b[run] ** 2
            for j in range(np.uint64(first), np.uint64(run + 1)):
                shared = a1[j] * now[j] + a2[j] * cross[j]
                following = a1[j] * shared + a2[j] * (a1[j] * cross[j] + a2[j] * before[j])
                before[j], cross[j], now[j] = now[j], shared, following
                total += following
            now[run] += b[run] ** 2
            variance[n + 1] = total
    return variance
