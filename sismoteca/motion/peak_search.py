"""The compiled search for the peak responses of many oscillators along many directions.

An oscillator is a two-pole recurrence followed by a short filter (see `oscillator`):

    y[n] = x[n] + a1 y[n-1] + a2 y[n-2]        response[n] = Σ taps[k] y[n + k - TAPS // 2]

`_scan` runs the recurrence alone, for `LANES` oscillators side by side, and keeps of each block
of samples only its starting state and largest radius. `_search` then goes through one
oscillator's blocks from the strongest down, and stops at the first that cannot beat the smallest
of the peaks found so far (the floor). Only those few blocks are filtered, interpolated and rotated.

Numba's cache does not see changes in other files, so all that these functions use is here.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite.ir import FunctionType
from numba import njit
from numba.extending import intrinsic
from numpy.typing import NDArray

from sismoteca.motion.resampling import Singles
from sismoteca.motion.units import Array

Cells = NDArray[np.int32]

LANES = 32
BLOCK = 64
TAPS = 9
PHASES = 64  # an interval between samples is cut into at most this many parts
PHASE_TAPS = 12
MAX_DIRECTIONS = 192  # 180, rounded up to whole vectors
TOLERANCE = 4e-4  # the share of a peak that may be lost between the points that are tried

_UNROLL = 8
_HALO = PHASE_TAPS // 2
_SPAN = BLOCK + 1 + 2 * _HALO  # responses of a block, both its ends and their neighbours
_WINDOW = _SPAN + TAPS - 1

# Offsets of the rows of a scan's flat state. Fixed offsets are what lets LLVM vectorise it.
_X1, _X2, _Y1, _Y2, _RADIUS2, _A1, _A2 = range(0, 7 * LANES, LANES)
# The same for a fan: the directions, and the peak found so far along each.
_COS, _SIN, _PEAK = range(0, 3 * MAX_DIRECTIONS, MAX_DIRECTIONS)

# Nothing compiled here allocates, so Numba's counting of references to arrays (_nrt) is turned
# off: it takes a quarter of the search's time.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "forceinline": True, "_nrt": False}
_compiled = njit(cache=True, fastmath=True, **_OPTIONS)


def find_peaks(
    pair: Singles, feedback: Array, taps: Array, poles: np.ndarray, directions: Array, phases: Array
) -> Array:
    """Peak |response| for each oscillator (rows) and unit direction (columns).

    `pair` is two rows of order one that end at rest. `feedback` holds (a1, a2), and `poles` the
    continuous pole in radians a sample. `phases[j]` interpolates j / PHASES of a sample ahead;
    with no rows in it, peaks are looked for at the samples alone.
    """
    n_blocks = pair.shape[1] // BLOCK + 2
    x, y = padded = np.zeros((2, n_blocks * BLOCK), dtype=np.float32)
    padded[:, : pair.shape[1]] = pair
    forcing = np.sqrt(np.einsum("in,in->n", padded, padded).reshape(-1, BLOCK).max(axis=1))
    if len(directions) > MAX_DIRECTIONS:
        raise ValueError(f"at most {MAX_DIRECTIONS} directions can be searched at once")
    fans = np.zeros((len(feedback), 3, MAX_DIRECTIONS), dtype=np.float32)
    fans[:, :2] = np.resize(directions, (MAX_DIRECTIONS, 2)).T  # repeats fill the spare places
    cells = np.empty(BLOCK * PHASES, dtype=np.int32)
    saved = np.empty((n_blocks, 4 * LANES))
    radii = np.empty((LANES, n_blocks))
    scratch = np.empty((5, _WINDOW))
    for first in range(0, len(feedback), LANES):
        batch = feedback[first : first + LANES]
        state = np.zeros((7, LANES))
        state[5:, : len(batch)] = batch.T
        _scan(x, y, state.ravel(), saved, radii)
        for lane, (a1, a2) in enumerate(batch):
            row = first + lane
            _bound_blocks(radii[lane], forcing, a1, a2, taps[row], len(phases) > 0)
            _search(
                x, y, saved, lane, radii[lane], a1, a2, taps[row], poles[row], phases,
                fans[row].ravel(), scratch, cells,
            )  # fmt: skip
    return fans[:, 2, : len(directions)].astype(np.float64)


def _maxnum(_typing: Any, first: Any, second: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        kind = values[0].type
        signature = FunctionType(kind, [kind, kind])
        maximum = builder.module.declare_intrinsic("llvm.maxnum", [kind], signature)
        return builder.call(maximum, values, fastmath=("fast",))

    return first(first, first), generate


# `max` of two floats of one type, as one instruction. Numba's own is a comparison, which LLVM turns
# into masked stores and scalar loops, several times slower.
larger: Callable[..., Any] = intrinsic(_maxnum)


@_compiled
def _scan(x: Singles, y: Singles, state: Array, saved: Array, radii: Array) -> None:
    for block in range(len(saved)):
        for k in range(4 * LANES):
            # A response that decays into subnormal numbers would slow the processor down.
            state[k] = state[k] if abs(state[k]) > 1e-60 else 0.0
        for k in range(4 * LANES):
            saved[block, k] = state[k]
        for start in range(block * BLOCK, (block + 1) * BLOCK, _UNROLL):
            xs, ys = _eight(x, start), _eight(y, start)
            for lane in range(LANES):
                a1, a2, radius2 = state[_A1 + lane], state[_A2 + lane], state[_RADIUS2 + lane]
                x1, x2 = state[_X1 + lane], state[_X2 + lane]
                y1, y2 = state[_Y1 + lane], state[_Y2 + lane]
                for k in range(_UNROLL):
                    x1, x2 = a1 * x1 + (a2 * x2 + xs[k]), x1
                    y1, y2 = a1 * y1 + (a2 * y2 + ys[k]), y1
                    radius2 = larger(radius2, x1 * x1 + y1 * y1)
                state[_X1 + lane], state[_X2 + lane] = x1, x2
                state[_Y1 + lane], state[_Y2 + lane] = y1, y2
                state[_RADIUS2 + lane] = radius2
        for lane in range(LANES):
            radii[lane, block] = state[_RADIUS2 + lane]
            state[_RADIUS2 + lane] = 0.0


@_compiled
def _eight(x: Singles, n: int) -> tuple[float, ...]:
    return x[n], x[n + 1], x[n + 2], x[n + 3], x[n + 4], x[n + 5], x[n + 6], x[n + 7]


@_compiled
def _bound_blocks(
    radii: Array, forcing: Singles, a1: float, a2: float, taps: Array, between_samples: bool
) -> None:
    """Replace each block's squared radius of y by a bound on the radius of its response."""
    gain = 0.0
    for k in range(TAPS):
        gain += abs(taps[k])
    stiffness = abs(2 - a1) + abs(1 + a2)
    for block in range(radii.size - 1):
        radius = math.sqrt(max(radii[block], radii[block + 1]))
        # A peak between samples exceeds them by under a quarter of the second difference, which
        # the recurrence bounds, and by under √2 in a signal with four samples to a cycle.
        bend = max(forcing[block], forcing[block + 1]) + stiffness * radius
        excess = min(0.25 * bend, 0.42 * radius) if between_samples else 0.0
        radii[block] = gain * (radius + excess)


@_compiled
def _search(
    x: Singles, y: Singles, saved: Array, lane: int, bounds: Array, a1: float, a2: float,
    taps: Array, pole: complex, phases: Array, fan: Singles, scratch: Array, cells: Cells,
) -> None:  # fmt: skip
    last = bounds.size - 2
    strongest = 0.0
    for block in range(last + 1):
        strongest = larger(strongest, bounds[block])
    u, v = scratch[2], scratch[3]
    floor = 0.0

    _respond(x, y, saved, last, lane, a1, a2, taps, scratch)
    if abs(pole) < 0.05:  # faster oscillators have swung to and fro within the record's margin
        _swing_freely(u, v, pole, fan)

    # Bands of falling strength stand in for a sort. The last band takes all that is left.
    upper = 2 * strongest
    lower = 0.85 * strongest
    while upper > floor:
        for block in range(last + 1):
            if lower < bounds[block] <= upper and bounds[block] > floor:
                _respond(x, y, saved, block, lane, a1, a2, taps, scratch)
                if len(phases):
                    floor = _try_curve(u, v, floor, phases, fan, cells)
                else:
                    floor = _try_samples(u, v, floor, fan)
        upper, lower = lower, 0.8 * lower if lower > 0.05 * strongest else 0.0


@_compiled
def _respond(
    x: Singles, y: Singles, saved: Array, block: int, lane: int, a1: float, a2: float,
    taps: Array, scratch: Array,
) -> None:  # fmt: skip
    """Leave a block's response in rows 2 and 3 of `scratch`."""
    x1, x2 = saved[block, _X1 + lane], saved[block, _X2 + lane]
    y1, y2 = saved[block, _Y1 + lane], saved[block, _Y2 + lane]
    for n in range(_WINDOW):
        sample = np.uintp(block * BLOCK + n)
        x1, x2 = a1 * x1 + (a2 * x2 + x[sample]), x1
        y1, y2 = a1 * y1 + (a2 * y2 + y[sample]), y1
        scratch[0, n], scratch[1, n] = x1, y1
    for row in range(2):
        for n in range(_SPAN):
            total = 0.0
            for k in range(TAPS):
                total += taps[k] * scratch[row, n + k]
            scratch[row + 2, n] = total


@_compiled
def _try_samples(u: Array, v: Array, floor: float, fan: Singles) -> float:
    """Raise the peaks by a block's samples, and return the new floor."""
    for n in range(_HALO, _HALO + BLOCK):
        if u[n] * u[n] + v[n] * v[n] > floor * floor:
            _project(u[n], v[n], 0.0, fan)
    return _floor(fan)


@_compiled
def _try_curve(
    u: Array, v: Array, floor: float, phases: Array, fan: Singles, cells: Cells
) -> float:
    """Raise the peaks by the smooth curve through a block's samples, and return the new floor.

    The block is cut into cells. A peak within `reach` samples of a cell's centre exceeds it by
    curvature × reach² / 2 at most, so only cells that come that near to a peak are halved.
    """
    bend2 = radius2 = 0.0
    for n in range(_HALO, _HALO + BLOCK + 1):
        du, dv = u[n - 1] - 2 * u[n] + u[n + 1], v[n - 1] - 2 * v[n] + v[n + 1]
        bend2 = larger(bend2, du * du + dv * dv)
        radius2 = larger(radius2, u[n] * u[n] + v[n] * v[n])
    # At four samples to a cycle, curvature is under twice the largest second difference.
    curvature, radius = 2 * math.sqrt(bend2), math.sqrt(radius2)
    if radius + curvature / 8 <= floor:
        return floor

    reach = BLOCK // 2 * PHASES  # this and the cells' centres are in 1 / PHASES of a sample
    while reach > PHASES and curvature * (reach / PHASES) ** 2 / 2 > 0.1 * radius:
        reach //= 2
    head = tail = 0
    for centre in range(reach, BLOCK * PHASES, 2 * reach):
        cells[tail] = centre
        tail += 1
    while head < tail:
        slack = curvature * (reach / PHASES) ** 2 / 2
        halving = reach > 1 and slack > TOLERANCE * floor
        level_end = tail
        for centre in cells[head:level_end]:
            at_u, at_v = _interpolate(u, v, centre, phases)
            outside = math.sqrt(at_u * at_u + at_v * at_v) + slack > floor
            if outside and _project(at_u, at_v, slack, fan) and halving:
                cells[tail], cells[tail + 1] = centre - reach // 2, centre + reach // 2
                tail += 2
        head, reach, floor = level_end, reach // 2, _floor(fan)
    return floor


@_compiled
def _interpolate(u: Array, v: Array, position: int, phases: Array) -> tuple[float, float]:
    n, phase = position // PHASES, position % PHASES
    if phase == 0:
        return u[n + _HALO], v[n + _HALO]
    at_u = at_v = 0.0
    for k in range(PHASE_TAPS):
        sample, weight = np.uintp(n + 1 + k), phases[phase, k]
        at_u, at_v = at_u + weight * u[sample], at_v + weight * v[sample]
    return at_u, at_v


@_compiled
def _swing_freely(u: Array, v: Array, pole: complex, fan: Singles) -> None:
    """Follow the free vibration, from a block's last two samples, for the half cycle in which
    it peaks."""
    decay, turn = pole.real, pole.imag
    now = _SPAN - 1
    u_sine = (u[now] * math.cos(turn) - u[now - 1] * math.exp(decay)) / math.sin(turn)
    v_sine = (v[now] * math.cos(turn) - v[now - 1] * math.exp(decay)) / math.sin(turn)
    step = math.sqrt(TOLERANCE) / abs(pole)
    advance = math.exp(decay * step) * complex(math.cos(turn * step), math.sin(turn * step))
    swing = 1.0 + 0.0j
    for _ in range(int(min(math.pi / turn, 20 / abs(pole)) / step) + 2):
        free_u = u[now] * swing.real + u_sine * swing.imag
        free_v = v[now] * swing.real + v_sine * swing.imag
        _project(free_u, free_v, 0.0, fan)
        swing *= advance


@_compiled
def _project(u: float, v: float, slack: float, fan: Singles) -> bool:
    """Raise the peaks by one point, and say whether it comes within `slack` of any."""
    u32, v32, slack32 = np.float32(u), np.float32(v), np.float32(slack)
    near = False
    for k in range(MAX_DIRECTIONS):
        along, peak = abs(u32 * fan[_COS + k] + v32 * fan[_SIN + k]), fan[_PEAK + k]
        near |= along + slack32 > peak
        fan[_PEAK + k] = larger(peak, along)
    return near


@_compiled
def _floor(fan: Singles) -> float:
    negated = -fan[_PEAK]
    for k in range(MAX_DIRECTIONS):
        negated = larger(negated, -fan[_PEAK + k])
    return -negated
