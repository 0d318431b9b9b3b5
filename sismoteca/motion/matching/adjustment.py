"""Spectral matching in the time domain (Loyola 2020, §7.2)."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.fft import irfft, rfft
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.rest import brought_to_rest
from sismoteca.motion.matching.target import BAND_S, Band, Target, single_spectrum_g
from sismoteca.motion.matching.wavelets import REACH, Wavelets, width_s
from sismoteca.motion.resampling import fft_length
from sismoteca.motion.units import G_M_S2, Array

TOLERANCE = 0.10

_PER_DECADE = 80  # periods that are adjusted; four times as many are checked
_STEPS_PER_PERIOD = 12  # at least, while adjusting
_LEAST_STEPS_PER_PERIOD = 4  # of the record itself, to carry a wavelet
_PEAKS = 4  # of each oscillator that are pressed down at once
_PASSES, _ITERATIONS_PER_PASS = 3, 20
_AIM, _ENOUGH = 0.6, 0.9  # of the tolerance: at the adjusted periods, and then at all
_LARGEST_STEP = 0.3  # of the target
_NEARLY = 0.08  # a peak with a smaller misfit weighs less
_RESTRAINT = 0.07  # the damping of the least squares
# The paper's wavelet is too short to fill a narrow notch of the spectrum. When it stalls, longer
# ones, which are narrower in frequency, take their turns. If a notch still stays, matching starts
# afresh with the next row, under which the oscillators come to peak at other times.
_STRETCHES = ((1, 3, 8), (3, 8, 1), (2, 5, 12), (6, 1.5, 4))


@dataclass(frozen=True)
class Matched:
    acceleration_m_s2: Array
    scale: float  # by which the record was multiplied first
    lead_s: float  # by which it now starts earlier, to give the wavelets room
    misfit: float  # the largest |PSA / target - 1| in the band (eq. 7.17)
    misfit_period_s: float
    converged: bool


def match_spectrum(
    acceleration_m_s2: Array,
    dt_s: float,
    target: Target,
    band_s: Band = BAND_S,
    tolerance: float = TOLERANCE,
) -> Matched:
    """Scale a record, then add wavelets until it is within `tolerance` all over the band.

    If it never is, the result is the nearest that it came. Either way it ends at rest.
    """
    periods_s = checked_periods_s(target, band_s, tolerance, dt_s)
    if not np.isfinite(acceleration_m_s2).all() or not acceleration_m_s2.any():
        raise SismotecaError("a record to be matched needs some motion, and finite samples")
    target_g = target.at(periods_s)
    psa_g = single_spectrum_g(acceleration_m_s2, dt_s, periods_s, target.damping)
    scale = math.exp(np.log(target_g / psa_g).mean())
    # Room for a whole wavelet on either side of any peak, which is stricter than eq. 7.15.
    room = math.ceil((REACH * width_s(periods_s)[-1] + band_s[1]) / dt_s)
    padded = np.pad(scale * acceleration_m_s2, room)
    factor = math.ceil(_STEPS_PER_PERIOD * dt_s / band_s[0])
    start = _State.of(_finer(padded, factor), dt_s / factor, periods_s, target)

    results = []
    for stretches in _STRETCHES:
        state = start
        for _ in range(_PASSES):
            state = _adjusted(state, target, _AIM * tolerance, stretches)
            motion, lead = _trimmed(state.motion[::factor], room)
            motion = brought_to_rest(motion, dt_s)
            worst_s, misfits = _worst_periods(motion, dt_s, target, band_s)
            misfit, at_s = float(misfits[0]), float(worst_s[0])
            results.append(Matched(motion, scale, lead * dt_s, misfit, at_s, misfit <= tolerance))
            if misfit <= _ENOUGH * tolerance:
                return results[-1]
            # The spectrum has notches between the adjusted periods: adjust those too.
            more_s = np.union1d(state.periods_s, worst_s[misfits > _AIM * tolerance])
            state = _State.of(state.motion, state.dt_s, more_s, target)
        if any(each.converged for each in results):
            break
    return min(results, key=lambda each: each.misfit)


def checked_periods_s(target: Target, band_s: Band, tolerance: float, dt_s: float) -> Array:
    """The periods to adjust, if the request can be met at all."""
    if not 0 < tolerance < 1:
        raise SismotecaError(f"the tolerance is a fraction, such as 0.1, not {tolerance:g}")
    periods_s = target.grid(band_s, _PER_DECADE)
    if band_s[0] < (shortest_s := _LEAST_STEPS_PER_PERIOD * dt_s) * (1 - 1e-6):
        raise SismotecaError(
            f"a record with a time step of {dt_s:g} s can be matched from {shortest_s:g} s on, "
            f"not from {band_s[0]:g} s"
        )
    return periods_s


@dataclass(frozen=True)
class _State:
    motion: Array
    dt_s: float
    periods_s: Array
    ratios: Array  # signed peaks over the target, by oscillator and rank
    times_s: Array

    @classmethod
    def of(cls, motion: Array, dt_s: float, periods_s: Array, target: Target) -> "_State":
        wanted = target.at(periods_s) * G_M_S2
        peaks, times_s = largest_peaks(motion, dt_s, periods_s, target.damping, wanted, _PEAKS)
        return cls(motion, dt_s, periods_s, peaks / wanted[:, None], times_s)

    @property
    def misfits(self) -> Array:
        return np.abs(np.log(np.abs(self.ratios[:, 0])))


def _adjusted(state: _State, target: Target, aim: float, stretches: tuple[float, ...]) -> _State:
    """The best state met on the way to `aim`."""
    best, stalls = state, 0
    for _ in range(_ITERATIONS_PER_PASS):
        if best.misfits.max() <= aim:
            break
        # Peaks change places, so a step can make things worse. Going on gets out of a corner
        # where going back would not.
        before, state = state, _stepped(state, target, stretches[stalls % len(stretches)])
        stalls += int((state.misfits**4).sum() > 0.8 * (before.misfits**4).sum())
        best = min(best, state, key=lambda each: each.misfits.max())
    return best


def _worst_periods(motion: Array, dt_s: float, target: Target, band_s: Band) -> tuple[Array, Array]:
    """Where the misfit has its greatest local peaks, and those misfits: the worst first."""

    def misfits_at(periods_s: Array) -> Array:
        psa_g = single_spectrum_g(motion, dt_s, periods_s, target.damping)
        return np.abs(psa_g / target.at(periods_s) - 1)

    grid_s = target.grid(band_s, 4 * _PER_DECADE)
    coarse = misfits_at(grid_s)
    beside = np.pad(coarse, 1)
    tops = np.flatnonzero(coarse >= np.maximum(beside[:-2], beside[2:]))
    tops = tops[np.argsort(-coarse[tops], kind="stable")[:7]]
    # A notch is as sharp as a V, so look closely around each.
    near_s = (grid_s[tops, None] * (grid_s[1] / grid_s[0]) ** np.linspace(-0.8, 0.8, 9)).clip(
        *band_s
    )
    fine = misfits_at(near_s.ravel()).reshape(near_s.shape)
    order = np.argsort(-fine.max(axis=1), kind="stable")
    return near_s[order, fine.argmax(axis=1)[order]], fine.max(axis=1)[order]


def _stepped(state: _State, target: Target, stretch: float) -> _State:
    """Eq. 7.10 and 7.11. Damped least squares takes the place of the inverse and of γ, since
    neighbouring oscillators that peak together make the matrix nearly singular."""
    oscillators, ranks = np.nonzero(state.ratios)
    periods_s, times_s = state.periods_s[oscillators], state.times_s[oscillators, ranks]
    ratios, wanted = state.ratios[oscillators, ranks], target.at(periods_s) * G_M_S2
    length_s = state.motion.size * state.dt_s
    wavelets = Wavelets.at_peaks(periods_s, times_s, target.damping, length_s, stretch)
    matrix = wavelets.influences() / wanted[:, None]
    own = np.diag(matrix).copy()
    matrix /= own
    missing = np.clip(np.sign(ratios) - ratios, -_LARGEST_STEP, _LARGEST_STEP)  # eq. 7.3
    # Peaks that are nearly right may give way a little to those that are not.
    weights = np.sqrt(np.clip(np.abs(missing) / _NEARLY, 0.1, 1))
    matrix, missing = matrix * weights[:, None], missing * weights
    # Sparse also because its products, unlike BLAS's, do not depend on the number of threads.
    sparse = csr_array(np.where(np.abs(matrix) > 1e-3, matrix, 0))
    sizes = lsqr(sparse, missing, damp=_RESTRAINT, atol=1e-3, btol=1e-3, iter_lim=100)[0] / own
    motion = wavelets.added_to(state.motion, state.dt_s, sizes)
    return _State.of(motion, state.dt_s, state.periods_s, target)


def _finer(motion: Array, factor: int) -> Array:
    """Band-limited, with the given samples at every `factor`-th place."""
    if factor == 1:
        return motion
    size = fft_length(motion.size)
    transform = factor * rfft(motion, size)
    transform[-1] /= 2  # the Nyquist term is shared with its mirror image
    fine = irfft(transform, size * factor)[: motion.size * factor]
    fine[::factor] = motion
    return fine


def _trimmed(motion: Array, room: int) -> tuple[Array, int]:
    """Less the room that no wavelet took, and how many samples are left of it in front."""
    moving = np.flatnonzero(np.abs(motion) > 1e-5 * np.abs(motion).max())
    first, last = np.clip(moving[0] - 1, 0, room), max(moving[-1] + 2, motion.size - room)
    return motion[first:last], int(room - first)


def largest_peaks(
    motion: Array, dt_s: float, periods_s: Array, damping: float, floors: Array, count: int
) -> tuple[Array, Array]:
    """Signed responses and their times, by oscillator: the largest first, then those of other
    bursts that pass the oscillator's floor; zero where there are no more.

    The motion is band-limited, with a dozen samples or more in the shortest period.
    """
    omega = 2 * np.pi / periods_s * dt_s
    damped = omega * math.sqrt(1 - damping**2)
    values, places = np.zeros((2, periods_s.size, count))
    roots = np.exp(1j * damped - damping * omega)
    _scan(motion, roots, omega**2 / damped * roots.imag, floors, periods_s / dt_s, values, places)
    return values, places * dt_s


@njit(cache=True, fastmath=True)
def _scan(
    motion: Array,
    roots: NDArray[np.complex128],
    gains: Array,
    floors: Array,
    periods: Array,
    values: Array,
    places: Array,
) -> None:
    for i in range(roots.size):
        a1, a2, gain = 2 * roots[i].real, -(abs(roots[i]) ** 2), gains[i]
        before = now = bar = burst = burst_place = 0.0
        for n in range(motion.size):
            after = a1 * now + (a2 * before + gain * motion[n])
            if abs(now) > bar and abs(now) >= abs(after) and abs(now) > abs(before):
                shift = (after - before) / (2 * (2 * now - before - after))  # a parabola's top
                peak = now + shift * (after - before) / 4
                if n - burst_place > 1.25 * periods[i]:
                    _keep(values[i], places[i], burst, burst_place)
                    burst = 0.0
                if abs(peak) > abs(burst):
                    burst, burst_place = peak, n + shift
                bar = min(floors[i], max(bar, 0.97 * abs(peak)))
            before, now = now, after
        _keep(values[i], places[i], burst, burst_place)
        for k in range(1, values.shape[1]):
            if abs(values[i, k]) < floors[i]:
                values[i, k] = 0.0


@njit(cache=True)
def _keep(values: Array, places: Array, value: float, place: float) -> None:
    for k in range(values.size):
        if abs(value) > abs(values[k]):
            values[k], value = value, values[k]
            places[k], place = place, places[k]
