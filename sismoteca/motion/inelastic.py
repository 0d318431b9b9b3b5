"""Spectra of bilinear oscillators, of constant ductility or of constant strength.

With unit mass and kinematic hardening α, the spring's force is ω²(u − (1 − α) p). The plastic slip
p moves only as far as it must to keep |u − p| within the yield displacement. So u is the elastic
oscillator's response plus a second one, which the slip alone drives. The first is shared by all
strengths, the second runs for `_LANES` strengths side by side, and both are recurrences with the
oscillator's exact poles. Stretches in which no strength can yield are stepped over.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit

from sismoteca.errors import SismotecaError
from sismoteca.motion.directions import AS_RECORDED, DIRECTIONS, combine
from sismoteca.motion.peak_search import larger
from sismoteca.motion.resampling import double_rate, trim_zeros
from sismoteca.motion.spectra import Channels, Oscillators, check_components
from sismoteca.motion.units import G_M_S2, Array

_ROTATED = ("rotd0", "rotd50", "rotd100")
_ROTATION_STEP_DEG = 5

_STEPS_PER_PERIOD = 50
_MOST_DOUBLINGS = 3  # by the sinc; at eight times the rate, straight lines lose under 1%
_MOST_SUBSTEPS = 256
_SCAN_RATIO = 1.02  # between neighbouring strengths, in the search for the largest
_WEAKEST_RATIO = 1e4

_LANES = 32
_BLOCK = 32
# Offsets of the rows of the lanes' flat state. Fixed offsets are what lets LLVM vectorise it.
_NOW, _BEFORE, _SLIP, _MOST_SLIP, _YIELD = range(0, 5 * _LANES, _LANES)

_compiled = njit(cache=True, fastmath={"contract", "nsz"}, error_model="numpy", forceinline=True)


@dataclass(frozen=True)
class Yielding:
    """The oscillators' strength: one of the first two is given."""

    ductility: float | None = None  # peak over yield displacement
    strength_ratio: float | None = None  # elastic peak force over yield force
    hardening: float = 0.0  # stiffness after yield over that before

    def __post_init__(self) -> None:
        given = [value for value in (self.ductility, self.strength_ratio) if value is not None]
        if len(given) != 1:
            raise SismotecaError("give --ductility or --strength-ratio, and not both")
        if not 1 <= given[0] <= 100:
            raise SismotecaError(f"a ductility or strength ratio is from 1 to 100, not {given[0]}")
        if not 0 <= self.hardening < 1:
            raise SismotecaError(
                f"hardening is a fraction from 0 to below 1 (2% is 0.02), not {self.hardening}"
            )


class Response(NamedTuple):
    """At one period, or as arrays over several."""

    ductility: Array
    strength_ratio: Array
    yield_g: Array
    sd_cm: Array


def inelastic_spectra(
    channels: Channels, oscillators: Oscillators, components: Sequence[str], yielding: Yielding
) -> dict[tuple[str, float], Response]:
    """By component and damping. Each oscillator moves along one direction.

    A component combines each quantity over directions on its own, as it does PSA.
    """
    check_components(components, channels)
    if unfit := set(components) - {*AS_RECORDED, *_ROTATED, "vertical"}:
        known = ", ".join((*AS_RECORDED, *_ROTATED, "vertical"))
        raise SismotecaError(f"inelastic spectra are of {known}; not of {min(unfit)}")

    @cache
    def along(direction: int | str) -> Array:
        """By damping, quantity and period. A direction is a channel, or degrees from h1."""
        if isinstance(direction, str):
            return _one_trace(channels[direction], oscillators, yielding)
        trace = DIRECTIONS[direction] @ [channels["h1"], channels["h2"]]
        return _one_trace(trace, oscillators, yielding)

    spectra = {}
    for component in components:
        if component in channels:
            values = along(component)
        else:
            step_deg = _ROTATION_STEP_DEG if component in _ROTATED else 90
            turned = [along({0: "h1", 90: "h2"}.get(deg, deg)) for deg in range(0, 180, step_deg)]
            by_angle = np.repeat(np.stack(turned, axis=-1), step_deg, axis=-1).reshape(-1, 180)
            values = combine(component, by_angle, 0, (0, 90), ()).reshape(turned[0].shape)
        for damping, rows in zip(oscillators.dampings, values, strict=True):
            spectra[component, damping] = Response(*rows)
    return spectra


def _one_trace(trace: Array, oscillators: Oscillators, yielding: Yielding) -> Array:
    dt_s, trace = oscillators.dt_s, trim_zeros(trace[None])
    # The share of its second difference that makes a sample stand for a smooth curve, or for lines.
    smooth = oscillators.interpolation == "sinc"
    most_doublings, bend = (_MOST_DOUBLINGS, 1 / 12) if smooth else (0, 1 / 6)

    @cache
    def doubled(times: int) -> Array:
        return double_rate(doubled(times - 1)).astype(float) if times else trace

    found = np.empty((len(oscillators.dampings), len(Response._fields), len(oscillators.periods_s)))
    for column, period_s in enumerate(oscillators.periods_s):
        if period_s == 0 or not trace.any():  # a rigid body, which never yields
            found[:, :, column] = np.nan, np.nan, np.abs(trace).max() / G_M_S2, 0
            continue
        needed = min(_STEPS_PER_PERIOD * dt_s / period_s, _MOST_SUBSTEPS)
        doublings = min(max(math.ceil(math.log2(needed)), 0), most_doublings)
        substeps = math.ceil(needed / 2**doublings)
        omega = 2 * np.pi / period_s
        turn = omega * dt_s / (substeps * 2**doublings)
        if turn > 1:
            raise SismotecaError(f"{period_s:g} s is too short a period for a step of {dt_s:g} s")
        samples = doubled(doublings)[0]
        free_steps = min(round(4 * np.pi / turn), 10**6)  # two cycles after the ground stops
        n_blocks = (samples.size * substeps + free_steps) // _BLOCK + 1
        elastic, block_peaks = np.empty(n_blocks * _BLOCK), np.empty(n_blocks)
        for row, damping in enumerate(oscillators.dampings):
            root = cmath.exp(turn * complex(-damping, math.sqrt(1 - damping**2)))
            peak_m_s2 = _respond_elastically(samples, substeps, bend, root, elastic, block_peaks)
            oscillator = elastic, block_peaks, root, float(yielding.hardening)
            if yielding.ductility:
                ductility = float(yielding.ductility)
                ratio = _least_ratio(*oscillator, peak_m_s2, ductility)
            else:
                ratio = float(yielding.strength_ratio or 1)
                ductility = _ductilities(*oscillator, np.full(_LANES, peak_m_s2 / ratio))[0]
            sd_cm = 100 * ductility * peak_m_s2 / ratio / omega**2
            found[row, :, column] = ductility, ratio, peak_m_s2 / ratio / G_M_S2, sd_cm
    return found


# From here on, displacements are times ω², and `root` is exp(the oscillator's pole × one step).


@_compiled
def _respond_elastically(
    trace: Array, substeps: int, bend: float, root: complex, elastic: Array, block_peaks: Array
) -> float:
    """Fill `elastic` and each block's peak, and return the highest."""
    a1, a2 = 2 * root.real, -(abs(root) ** 2)
    gain = 1 - a1 - a2  # exact for a steady force
    elastic[0], bend = 0, gain * bend / substeps
    for n in range(trace.size - 2):
        curve = trace[n] - 2 * trace[n + 1] + trace[n + 2]
        elastic[np.uintp((n + 1) * substeps)] = gain * trace[n + 1] + bend * curve
    for k in range(1, substeps):
        older, newer = gain * (1 - k / substeps), gain * k / substeps
        for n in range(trace.size - 1):
            elastic[np.uintp(n * substeps + k)] = older * trace[n] + newer * trace[n + 1]
    elastic[(trace.size - 1) * substeps :] = 0
    # Four steps at once, each from the same two earlier values, so that none waits for another.
    b1, b2 = a1 * a1 + a2, a1 * a2
    c1, c2 = a1 * b1 + a2 * a1, a2 * b1
    d1, d2 = a1 * c1 + a2 * b1, a2 * c1
    now = before = highest = 0.0
    for block in range(block_peaks.size):
        part = elastic[block * _BLOCK : (block + 1) * _BLOCK]
        if abs(now) + abs(before) < 1e-100:  # subnormal numbers are slow
            now = before = 0.0
        peak = 0.0
        for n in range(0, _BLOCK, 4):
            f1 = part[n]
            f2 = part[n + 1] + a1 * f1
            f3 = part[n + 2] + a1 * f2 + a2 * f1
            f4 = part[n + 3] + a1 * f3 + a2 * f2
            u1, u2 = f1 + a1 * now + a2 * before, f2 + b1 * now + b2 * before
            before, now = f3 + c1 * now + c2 * before, f4 + d1 * now + d2 * before
            part[n], part[n + 1], part[n + 2], part[n + 3] = u1, u2, before, now
            peak = larger(peak, larger(larger(abs(u1), abs(u2)), larger(abs(before), abs(now))))
        block_peaks[block], highest = peak, larger(highest, peak)
    return highest


@_compiled
def _least_ratio(
    elastic: Array, block_peaks: Array, root: complex, hardening: float, peak: float, wanted: float
) -> float:
    """The strength ratio that gives a ductility. Several may, and this is the strongest's."""
    ratio = ductility = 1.0  # of the weakest so far that falls short
    step, ratios = _SCAN_RATIO, np.empty(_LANES)
    while ductility < wanted:
        if ratio > _WEAKEST_RATIO:
            return np.nan
        ratios[0] = ratio * step
        for lane in range(1, _LANES):
            ratios[lane] = ratios[lane - 1] * step
        found = _ductilities(elastic, block_peaks, root, hardening, peak / ratios)
        for lane in range(_LANES):
            if found[lane] < wanted:
                ratio, ductility = ratios[lane], found[lane]
            elif step == _SCAN_RATIO:
                step = step ** (1 / _LANES)
                break
            else:
                return ratio * step ** ((wanted - ductility) / (found[lane] - ductility))
    return ratio


@_compiled
def _ductilities(
    elastic: Array, block_peaks: Array, root: complex, hardening: float, strengths: Array
) -> Array:
    """Of `_LANES` oscillators, by following the slip of each through the record."""
    state = np.zeros(5 * _LANES)
    state[_YIELD:] = strengths
    a1, a2 = 2 * root.real, -(abs(root) ** 2)
    gain = (1 - a1 - a2) * (1 - hardening)
    leap = root**_BLOCK
    resting = 0  # blocks stepped over since `state` was last brought up to date
    room = _room(root, hardening, state)
    for block in range(block_peaks.size):
        if block_peaks[block] < room:
            resting += 1
            continue
        if resting:
            _swing(root, leap**resting, hardening, state)
            resting, room = 0, _room(root, hardening, state)
            if block_peaks[block] < room:
                resting = 1
                continue
        for n in range(block * _BLOCK, (block + 1) * _BLOCK, 2):
            shared = elastic[np.uintp(n)], elastic[np.uintp(n + 1)]
            for lane in range(_LANES):
                now, before = state[_NOW + lane], state[_BEFORE + lane]
                slip, most = state[_SLIP + lane], state[_MOST_SLIP + lane]
                reach = state[_YIELD + lane]
                for k in range(2):
                    low, high = now + (shared[k] - reach), now + (shared[k] + reach)
                    slip = larger(slip, low)
                    slip = high if high < slip else slip
                    most = larger(most, abs(slip))
                    now, before = gain * slip + (a1 * now + a2 * before), now
                state[_NOW + lane], state[_BEFORE + lane] = now, before
                state[_SLIP + lane], state[_MOST_SLIP + lane] = slip, most
        room = _room(root, hardening, state)
    # The peak displacement comes while the spring yields, a yield displacement past the slip.
    return 1 + state[_MOST_SLIP:_YIELD] / strengths


@_compiled
def _free_swing(root: complex, rest: float, now: float, before: float) -> complex:
    """With no further slip, the second response is rest + Re(this × rootⁿ) after n steps."""
    norm = root.real**2 + root.imag**2
    return complex(now - rest, ((before - rest) * norm - (now - rest) * root.real) / root.imag)


@_compiled
def _room(root: complex, hardening: float, state: Array) -> float:
    """The elastic response below which no lane can yield."""
    lack = -1e300
    for lane in range(_LANES):
        slip = state[_SLIP + lane]
        z = _free_swing(root, (1 - hardening) * slip, state[_NOW + lane], state[_BEFORE + lane])
        used = math.sqrt(z.real**2 + z.imag**2) + hardening * abs(slip)
        lack = larger(lack, used - state[_YIELD + lane])
    return -lack


@_compiled
def _swing(root: complex, leap: complex, hardening: float, state: Array) -> None:
    back = 1 / root
    for lane in range(_LANES):
        rest = (1 - hardening) * state[_SLIP + lane]
        z = leap * _free_swing(root, rest, state[_NOW + lane], state[_BEFORE + lane])
        state[_NOW + lane], state[_BEFORE + lane] = rest + z.real, rest + (z * back).real
