"""P and S arrivals, from the waveform alone."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sismoteca.motion.processing.envelope import TINY_POWER, Envelope, time_of_share
from sismoteca.motion.processing.recipe import Picking
from sismoteca.motion.processing.types import VERTICAL
from sismoteca.motion.units import Array

BEFORE_S = 5.0  # an onset compares the amplitude over these times before and after it
AFTER_S = (2.0, 7.0)  # for an impulsive arrival and for an emergent one
TAPER_S = 15.0  # providers' tapers end within this time
P_CODA_S = 15.0  # a triggered instrument's memory, which may hold nothing but P waves
P_CODA_RATIO = 0.05  # and their least size, as part of the peak
IMPULSIVE_RATIO, EMERGENCE_S = 30.0, 4.0  # a lesser rise may have begun this long before
LEAD_S = 60.0  # before an onset, in which to look for shaking
BUSY_SITE_M_S2 = 0.003  # the noise of a city street, in the picking band
NO_SITE_M_S2 = 0.02  # no background noise is so strong: people feel it
FELT_RATIO = 0.01  # weaker shaking than this part of the peak changes no measure
MORE_VERTICAL = 1.25  # P's vertical-to-horizontal ratio exceeds S's by at least this factor


@dataclass(frozen=True)
class Onset:
    """A lasting rise of the envelope."""

    block: int
    ratio: float
    level_before: float


def find_onsets(envelope: Envelope, picking: Picking) -> list[Onset]:
    """The steepest point of each rise, in order of time."""
    ratio, level_before = _rise(envelope.power, envelope)
    if envelope.vertical_power is not None:
        # A weak P may show on the vertical alone, but a vertical glitch is no arrival.
        vertical, _ = _rise(envelope.vertical_power, envelope)
        horizontal, _ = _rise(envelope.horizontal_power, envelope)
        ratio = np.where(horizontal > 1.1, np.maximum(ratio, vertical), horizontal)
    if _fades_in(envelope):
        early = _rise_beyond_taper(envelope)
        ratio[: len(early)] = np.minimum(ratio[: len(early)], early)
    ratio[: envelope.blocks(picking.min_lead_s)] = 0
    rising = np.flatnonzero(ratio >= picking.onset_ratio)
    onsets = []
    for run in np.split(rising, np.flatnonzero(np.diff(rising) > envelope.blocks(1.0)) + 1):
        if len(run):
            block = int(run[np.argmax(ratio[run])])
            onsets.append(Onset(block, float(ratio[block]), float(level_before[block])))
    return onsets


def _rise(power: Array, envelope: Envelope) -> tuple[Array, Array]:
    """At each block, the amplitude after it over the amplitude before it, and the latter."""
    count, back = len(power), envelope.blocks(BEFORE_S)
    sums = np.convolve(power, np.ones(back))[: count - 1]
    before = np.concatenate([power[:1], sums / np.minimum(np.arange(1, count), back)])
    # Medians, so that a short burst of noise is no onset.
    after = np.maximum.reduce(
        [
            np.sort(sliding_window_view(np.pad(power, (0, ahead - 1)), ahead))[:, (ahead - 1) // 2]
            for ahead in map(envelope.blocks, AFTER_S)
        ]
    )
    return np.sqrt(after / before), np.sqrt(before)


def _fades_in(envelope: Envelope) -> bool:
    """Whether the record starts from nothing, as one that its provider has tapered does."""
    later = envelope.power[envelope.blocks(1.5) : envelope.blocks(3.0)]
    first = envelope.power[: envelope.blocks(0.5)]
    return bool(len(later) and first.mean() < 0.1 * np.median(later))


def _rise_beyond_taper(envelope: Envelope) -> Array:
    """The rise at each early block, over the most that a cosine taper gives: it grows as t²."""
    back, ahead = envelope.blocks(1.5), envelope.blocks(AFTER_S[0])
    power = envelope.power[: envelope.blocks(TAPER_S) + ahead]
    flattened = power / (np.arange(len(power)) + 0.5) ** 4
    rises = [
        np.median(flattened[block : block + ahead]) / flattened[max(0, block - back) : block].mean()
        for block in range(1, min(len(power), envelope.blocks(TAPER_S)))
    ]
    return np.sqrt([0.0, *rises])


def p_onset(
    envelope: Envelope, onsets: list[Onset], start: int, peak: int, picking: Picking
) -> Onset | None:
    """The first of the onsets that lead, without a return to quiet, up to a burst's peak."""
    chain = leading_onsets(envelope, onsets, start, peak, picking)
    if not chain or swells(envelope, start, chain[0].block, peak):
        return None
    if len(chain) == 1 and _is_s_after_p_coda(chain[0], envelope, start, peak):
        return None
    return chain[0]


def leading_onsets(
    envelope: Envelope, onsets: list[Onset], start: int, peak: int, picking: Picking
) -> list[Onset]:
    level, chain = envelope.level, list[Onset]()
    for onset in reversed([onset for onset in onsets if start <= onset.block <= peak]):
        following = chain[0].block if chain else peak
        between = level[onset.block + envelope.blocks(2.0) : following]
        early = envelope.power[onset.block : onset.block + envelope.blocks(AFTER_S[1])]
        if len(between) and between.min() < 1.3 * onset.level_before:
            continue  # a swell within the shaking, or a burst of noise before it
        if np.sqrt(early.max()) < picking.min_p_ratio * level[peak] or (
            chain and following - onset.block > envelope.blocks(picking.max_s_minus_p_s)
        ):
            break
        chain.insert(0, onset)
        if onset.ratio >= picking.certain_p_ratio / 3 and len(chain) > 1:  # S is already found
            break
        if onset.ratio >= picking.certain_p_ratio and not _looks_like_s(onset, envelope, peak):
            break
    return chain


def _looks_like_s(onset: Onset, envelope: Envelope, peak: int) -> bool:
    early = envelope.power[onset.block : onset.block + envelope.blocks(AFTER_S[0])]
    return bool(np.sqrt(early.mean()) > 0.3 * envelope.level[peak])


def is_more_vertical(envelope: Envelope, block: int, s_peak: int) -> bool | None:
    """Whether the motion after `block` is polarised like P. None without both directions."""
    span = envelope.blocks(3.0)
    early = envelope.vertical_ratio(block, block + span)
    late = envelope.vertical_ratio(s_peak - span, s_peak + span)
    return None if early is None or late is None else early >= MORE_VERTICAL * late


def _is_s_after_p_coda(onset: Onset, envelope: Envelope, start: int, peak: int) -> bool:
    """Whether a lone onset is the S wave, in a record that starts after P."""
    triggered = (
        onset.block < envelope.blocks(P_CODA_S)
        and onset.level_before > P_CODA_RATIO * envelope.level[peak]
    )
    after_shaking = triggered or exceeds_background(envelope, start, onset.block, peak)
    return after_shaking and not is_more_vertical(envelope, onset.block, peak)


def _lead_levels(envelope: Envelope, start: int, stop: int, peak: int) -> list[float] | None:
    """Of each third of the time before an onset; None if the last is too weak to be shaking."""
    lead = envelope.power[max(start, stop - envelope.blocks(LEAD_S)) : stop]
    if len(lead) < envelope.blocks(3.0):
        return None
    levels = [float(np.sqrt(np.median(third))) for third in np.array_split(lead, 3)]
    least = max(BUSY_SITE_M_S2, FELT_RATIO * envelope.level[peak])
    return levels if levels[2] >= least else None


def swells(envelope: Envelope, start: int, stop: int, peak: int) -> bool:
    """Whether the motion before `stop` grows throughout, as a great earthquake's P waves do."""
    levels = _lead_levels(envelope, start, stop, peak)
    if not levels or (_fades_in(envelope) and stop < envelope.blocks(1.5 * TAPER_S)):
        return False
    return levels[2] > 2 * levels[0] and levels[1] > 1.15 * levels[0]


def exceeds_background(envelope: Envelope, start: int, stop: int, peak: int) -> bool:
    """Whether the motion before `stop` is more than the site or the instrument can make."""
    if not (levels := _lead_levels(envelope, start, stop, peak)):
        return False
    after = envelope.level[peak : -envelope.blocks(TAPER_S)]
    if len(after) and levels[2] > 3 * after.min():
        return True
    # An instrument's own noise is white, and the ground's motion is not.
    return levels[2] > NO_SITE_M_S2 and not envelope.is_white(start, stop)


def refine_p_s(envelope: Envelope, onset: Onset, earliest: int) -> float:
    """The sample at which the variance changes, just before the motion is clearly out of the noise.

    The search stops there, or a stronger phase that follows P closely would take the pick.
    """
    start = max(earliest, onset.block - envelope.blocks(2 * BEFORE_S))
    if _fades_in(envelope):
        start = max(start, min(onset.block // 2, envelope.blocks(TAPER_S)))
    first = max(start, onset.block - envelope.blocks(1.0))
    ahead = envelope.power[first : onset.block + envelope.blocks(AFTER_S[1])]
    clear = np.flatnonzero(ahead >= min((4 * onset.level_before) ** 2, ahead.max()))
    stop = first + int(clear[0]) + envelope.blocks(0.75)
    block = round(envelope.block_s / envelope.dt_s)
    span = slice(start * block, stop * block)
    squares = {name: trace[span] ** 2 for name, trace in envelope.traces.items()}
    change = _variance_rise(list(squares.values()))
    if envelope.vertical_power is not None and onset.ratio < IMPULSIVE_RATIO:
        # An emergent P leaves the noise of the vertical first.
        first = max(0, change - block * envelope.blocks(EMERGENCE_S))
        vertical = squares[VERTICAL][first : change + block]
        earlier = _variance_rise([vertical])
        if earlier and vertical[earlier:].mean() > 4 * vertical[:earlier].mean():
            change = min(change, first + earlier)
    return (span.start + change) * envelope.dt_s


def pick_s_s(envelope: Envelope, p_s: float | None, start: int, stop: int) -> float | None:
    """The greatest rise of the horizontals' variance between P and their strongest shaking."""
    first = start if p_s is None else int(p_s / envelope.block_s) + envelope.blocks(0.5)
    power = envelope.horizontal_power[first:stop]
    if len(power) < 4:
        return None
    strongest = np.clip(np.argmax(power), time_of_share(power, 0.3), time_of_share(power, 0.6))
    power = power[: max(int(strongest) + envelope.blocks(1.0), 4)]
    change = _variance_rise([power])
    if p_s is None and power[change:].mean() < 4 * power[:change].mean():
        return None
    return (first + _past_emergent_p(power, change)) * envelope.block_s


def _past_emergent_p(power: Array, change: int) -> int:
    """A far P wave swells for seconds, by more than S then adds. If `change` is only the end of
    that swell, a long plateau follows it, and S is the next rise."""
    third = max(1, change // 3)
    swells = power[:third].mean() < 0.1 * power[max(change - third, 0) : change + 1].mean()
    if not swells or len(power) < 4 * change + 4:
        return change
    later = change + _variance_rise([power[change:]])
    rises = power[later:].mean() > 2 * power[change:later].mean()
    return later if rises and later > 4 * change else change


def _variance_rise(squares: list[Array]) -> int:
    """The split into a quieter and a louder part that minimises Akaike's criterion."""
    count = len(squares[0])
    if count < 2:
        return 0
    left = np.arange(1, count)
    criterion = np.zeros(count - 1)
    for values in squares:
        before = np.cumsum(values)[:-1] / left + TINY_POWER
        after = np.cumsum(values[::-1])[-2::-1] / (count - left) + TINY_POWER
        split = left * np.log(before) + (count - left) * np.log(after)
        criterion += np.where(after > before, split, count * np.log(values.mean() + TINY_POWER))
    margin = count // 50  # the variance of a few samples can be anything
    return 1 + margin + int(np.argmin(criterion[margin : count - 1 - margin]))
