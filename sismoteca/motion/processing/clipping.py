"""Whether a sensor or its digitiser ran out of range. Most tests hold for samples in any unit."""

import math
from typing import NamedTuple

import numpy as np

from sismoteca.motion.processing.recipe import Checks
from sismoteca.motion.processing.types import Problem
from sismoteca.motion.units import G_M_S2, Array

CLIPPING_CODES = frozenset({"clipped", "wrapped", "full_scale", "saturated"})
DEFAULTS = Checks()
MIN_LEVELS = 4  # a channel with fewer distinct values only flickers
HARMLESS_LOSS = 0.01  # of the peak
WRAP_JUMP = 0.6  # of the trace's whole range, from one sample to the next
SWINGS = 6  # the largest half-cycles, whose shape is judged
SQUARE_SWING = 0.82  # the fullness of a single one that is flat but for a filter's ripple
USUALLY_NEAR, BUNCHING_CHANCE = 0.15, 5e-4
LEAST_RANGE_G = 0.19  # of any accelerometer
BROADBAND_LIMIT_M_S = 0.01  # about where the feedback of a broadband seismometer gives out
STRONG_MOTION_RANGE_M_S = 0.1  # a velocity sensor with more range than this was built for it


class Counts(NamedTuple):
    """How much of the digitiser's range a channel used."""

    peak: float  # with the offset, which takes up range too
    full_scale: float
    per_si_unit: float

    @property
    def share(self) -> float:
        return self.peak / self.full_scale


def counts_used(peak: float, per_si_unit: float, seismometer: bool) -> Counts:
    """No file states the full scale. It is that of the least usual word that holds the peak.

    Words under 24 bits count only for an accelerometer to which they would give a real range.
    A decimating filter can overshoot the full scale by a tenth.
    """
    short = [] if seismometer else [2.0**11, 2.0**15]
    words = [each for each in short if each / per_si_unit >= LEAST_RANGE_G * G_M_S2]
    fitting = (each for each in (*words, 2.0**23, 2.0**25) if peak <= 1.1 * each)
    return Counts(peak, next(fitting, 2.0**31), per_si_unit)


def range_problem(counts: Counts, quantity: str, checks: Checks) -> Problem | None:
    """An accelerometer is linear to the end of its range; a seismometer gives way before it."""
    limit = checks.seismometer_range if quantity != "acceleration" else checks.accelerometer_range
    if counts.share >= 0.85 * limit:
        message = f"its counts reach {counts.share:.0%} of the digitiser's full scale"
        return Problem("full_scale", message, rejects=counts.share >= limit)
    peak_m_s, range_m_s = counts.peak / counts.per_si_unit, counts.full_scale / counts.per_si_unit
    if (
        quantity == "velocity"
        and peak_m_s > BROADBAND_LIMIT_M_S
        and (range_m_s < STRONG_MOTION_RANGE_M_S)
    ):
        message = f"it reaches {100 * peak_m_s:.2g} cm/s, where broadband seismometers saturate"
        return Problem("saturated", message, rejects=False)
    return None


def wrap_problem(samples: Array) -> Problem | None:
    """Whether the trace leaves by one end of its range and comes back in at the other.

    Motion near Nyquist can jump as far, but adding the range back does not make it smooth.
    """
    if len(samples) < 10:
        return None
    steps, span = np.diff(samples), np.ptp(samples)
    jumps = np.flatnonzero(np.abs(steps[1:-1]) > WRAP_JUMP * span) + 1
    # Among the steps of white noise there is no gap between the large and the small.
    if len(jumps) < 2 or np.count_nonzero(np.abs(steps) > 0.75 * WRAP_JUMP * span) > 2 * len(jumps):
        return None
    rest = np.median(samples)
    sides = samples[jumps] - rest, samples[jumps + 1] - rest
    jumps = jumps[(sides[0] * sides[1] < 0) & (np.minimum(*np.abs(sides)) > 0.1 * span)]
    if len(jumps) < 2:
        return None
    unwrapped = steps.copy()
    unwrapped[jumps] -= np.sign(steps[jumps]) * span
    rough, smooth = (
        np.abs(each[jumps - 1] - 2 * each[jumps] + each[jumps + 1]).sum()
        for each in (steps, unwrapped)
    )
    # Where the motion around them is itself rapid, a few jumps prove little.
    certain = np.abs(unwrapped[[jumps - 1, jumps, jumps + 1]]).mean() < 0.2 * span
    if smooth > rough / 2 or (not certain and len(jumps) < 6):
        return None
    message = f"its counts wrap round: they jump {len(jumps)} times from one extreme to the other"
    return Problem("wrapped", message, rejects=bool(certain))


def clipping_problem(
    samples: Array, checks: Checks = DEFAULTS, *, film: bool = False, seismometer: bool = False
) -> Problem | None:
    """Whether a trace without padding is cut off at its top or bottom, or rounded off there."""
    samples = np.asarray(samples, dtype=float)
    if len(samples) < 10:
        return None
    motion = samples - np.median(samples)
    # Limits of ± one value, touched once each, tie only in absolute value.
    mirrored = int(samples.max() == -samples.min())
    clipped = sum(
        _tied_at_top(side, mirrored, checks.clipping_chance, film)
        or _piled_at_top(side, checks.clipping_pile_up)
        for side in (motion, -motion)
        if side.max() > 0
    )
    if clipped:
        message = f"the trace is clipped: {clipped} samples lie flat at its extremes"
        return Problem("clipped", message, rejects=True)
    return _saturation_problem(motion, checks, seismometer)


def _tied_at_top(side: Array, extra_ties: int, max_chance: float, film: bool) -> int:
    """The count of samples that share the top value, if chance cannot explain them, else 0.

    A coarse digitiser ties often and a fine one never, so the number of ties expected comes from
    the trace itself: from how crowded its levels are just below the top.
    """
    top = side.max()
    tied = np.flatnonzero(side == top)
    ties = len(tied) - 1 + extra_ties
    if not ties:
        return 0
    runs = np.split(tied, np.flatnonzero(np.diff(tied) > 1) + 1)
    # Film is read in coarse steps and then interpolated, which hides its steps from the test below.
    if film and sum(len(run) >= 3 for run in runs) < 3:
        return 0
    levels, counts = np.unique(side[side > 0.1 * top], return_counts=True)
    if len(levels) < MIN_LEVELS:
        return 0
    step = np.diff(levels).min()
    loss = max(_loss(side, int(run[0]), len(run)) for run in runs)
    if loss < HARMLESS_LOSS * top or (len(runs) < 3 and loss < 1.5 * step):
        return 0
    below = counts[:-1][levels[:-1] > 0.6 * top]
    crowding = max(below.sum(), 1) * step / (0.4 * top)
    repeats = below.mean() - 1 if len(below) else 0.0
    expected = max(crowding, repeats)
    if ties <= expected:
        return 0
    log_chance = ties * math.log(expected) - expected - math.lgamma(ties + 1)  # Poisson
    return len(tied) if math.exp(log_chance) < max_chance else 0


def _loss(side: Array, first: int, count: int) -> float:
    """The height of a parabola over a flat run, by how far the trace falls within its length."""
    around = side[max(first - count, 0) : first + 2 * count]
    return float(side[first] - around.min()) / (8 if count > 1 else 4)


def _piled_at_top(side: Array, max_pile_up: float) -> int:
    """The same for a top that a later filter has rippled. A sine piles up by a factor of 4."""
    top = side.max()
    near = int(np.count_nonzero(side > 0.97 * top))
    below = int(np.count_nonzero(side > 0.7 * top)) - near
    if near < 10 or near / 0.03 <= max_pile_up * below / 0.27:
        return 0
    # With few levels, the top one stands for a wider band than the 3% that it is counted in.
    return near if len(np.unique(side[side > 0])) >= 35 else 0


def _bunched(peaks: Array) -> bool:
    """Whether too many swings end near the largest, as when a later filter ripples flat tops.

    Of a sound record's swings above half of its peak, few come within 15% of it.
    """
    near, large = (int(np.count_nonzero(peaks > part * peaks.max())) - 1 for part in (0.85, 0.5))
    if near <= USUALLY_NEAR * large:
        return False
    ways = math.lgamma(large + 1) - math.lgamma(near + 1) - math.lgamma(large - near + 1)
    log_odds = near * math.log(USUALLY_NEAR) + (large - near) * math.log(1 - USUALLY_NEAR)
    return ways + log_odds < math.log(BUNCHING_CHANCE)  # binomial


def _saturation_problem(motion: Array, checks: Checks, seismometer: bool) -> Problem | None:
    """Whether the largest swings are squarer than a sine, which those of the ground are not.

    A half-cycle's fullness is its mean over its peak: 2/π for a sine, less for a mix of them.
    """
    size = np.abs(motion)
    starts = np.concatenate([[0], np.flatnonzero(np.diff(motion > 0)) + 1])
    peaks = np.maximum.reduceat(size, starts)
    largest = np.argsort(-peaks)[:SWINGS]
    if len(largest) < SWINGS or not peaks[largest].all():
        return None
    lengths = np.diff(starts, append=len(size))[largest]
    fullness = np.add.reduceat(size, starts)[largest] / lengths / peaks[largest]
    # Few samples can miss a sine's crest, and so make it look fuller.
    fullness *= np.cos(np.pi / (2 * np.maximum(lengths, 2)))
    # Liquefied or very soft ground may square an acceleration a little; never a velocity.
    limit = checks.saturation_fullness + (0 if seismometer else 0.03)
    rounded = fullness.mean() > limit or _bunched(peaks)
    if not (rounded or (lengths[0] >= 8 and fullness[0] > SQUARE_SWING)):
        return None
    if len(np.unique(size)) < 35:  # coarse steps are square too
        return None
    message = "its largest swings are flattened, as by a sensor that saturates"
    return Problem("saturated", message, rejects=bool(fullness.mean() > limit + 0.05))
