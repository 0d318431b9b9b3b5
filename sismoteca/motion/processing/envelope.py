"""The record's power in short blocks, on which wave trains and arrivals are found."""

from dataclasses import dataclass

import numpy as np

from sismoteca.motion.processing.filters import causal_bandpass, fast_length, fft_frequencies_hz
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.motion.processing.types import VERTICAL
from sismoteca.motion.units import Array

BLOCK_S = 0.25
BROAD_HIGHPASS_HZ = 0.1
SETTLING_S = 10.0  # of mirrored trace before the first sample, in which the filters settle
TINY_POWER = 1e-60  # keeps ratios and logarithms finite


@dataclass(frozen=True)
class Envelope:
    """Arrays have one value a block unless said otherwise. Power is summed over components."""

    dt_s: float
    block_s: float
    samples: dict[str, Array]  # as given
    traces: dict[str, Array]  # every sample, in the picking band
    power: Array
    horizontal_power: Array  # the vertical's, if the record has nothing else
    vertical_power: Array | None  # None unless there is a horizontal to compare it with
    level: Array  # smoothed root of `power`
    broad_power: Array  # of the horizontals, long periods included

    def blocks(self, duration_s: float) -> int:
        return max(1, round(duration_s / self.block_s))

    def is_white(self, start: int, stop: int) -> bool:
        """Whether each sample between two blocks is almost unrelated to the one before."""
        block = round(self.block_s / self.dt_s)
        spans = [each[start * block : stop * block] for each in self.samples.values()]
        return bool(sum(np.diff(each).var() for each in spans) > sum(each.var() for each in spans))

    def vertical_ratio(self, start: int, stop: int) -> float | None:
        """Vertical over horizontal amplitude, which is higher in P than in S."""
        if self.vertical_power is None:
            return None
        span = slice(max(start, 0), max(stop, 1))
        return float(np.sqrt(self.vertical_power[span].sum() / self.horizontal_power[span].sum()))


def envelope_of(components: dict[str, Array], dt_s: float, recipe: Recipe) -> Envelope:
    count = len(next(iter(components.values())))
    block = min(count, max(1, round(BLOCK_S / dt_s)))
    lead = min(count - 1, round(SETTLING_S / dt_s))
    length = fast_length(count + 3 * lead)
    frequencies_hz = fft_frequencies_hz(length, dt_s)
    # Kept well below Nyquist, or the response is cut off there and rings before an onset.
    lowpass_hz = min(recipe.picking.lowpass_hz, 0.2 / dt_s)
    highpass_hz = min(recipe.picking.highpass_hz, lowpass_hz / 4)
    narrow = causal_bandpass(frequencies_hz, highpass_hz, lowpass_hz)
    broad = causal_bandpass(frequencies_hz, min(BROAD_HIGHPASS_HZ, highpass_hz), lowpass_hz)

    horizontals = [name for name in components if name != VERTICAL] or [VERTICAL]
    traces, broad_traces = {}, []
    for name, samples in components.items():
        spectrum = np.fft.rfft(_extended(samples, lead, length))
        traces[name] = np.fft.irfft(spectrum * narrow, length)[lead : lead + count]
        if name in horizontals:
            broad_traces.append(np.fft.irfft(spectrum * broad, length)[lead : lead + count])

    power = _block_power(list(traces.values()), block)
    has_both = VERTICAL in traces and len(traces) > 1
    return Envelope(
        dt_s=dt_s,
        block_s=block * dt_s,
        samples=components,
        traces=traces,
        power=power,
        horizontal_power=_block_power([traces[name] for name in horizontals], block),
        vertical_power=_block_power([traces[VERTICAL]], block) if has_both else None,
        level=smoothed_level(power, round(recipe.trains.smoothing_s / (block * dt_s))),
        broad_power=_block_power(broad_traces, block),
    )


def _extended(samples: Array, lead: int, length: int) -> Array:
    """The trace continued at both ends so that its periodic copy has no step and no early shaking.

    Only the first half second is mirrored, or an early P would come back before the start.
    """
    count = len(samples)
    extended = np.empty(length)
    extended[:lead] = np.pad(samples[: max(2, lead // 20)], (lead, 0), mode="reflect")[:lead]
    extended[lead : lead + count] = samples
    bridge = length - lead - count
    extended[lead + count :] = np.linspace(samples[-1], extended[0], bridge)
    return extended - extended.mean()


def _block_power(traces: list[Array], block: int) -> Array:
    whole = len(traces[0]) // block * block
    squares = np.sum([trace[:whole] ** 2 for trace in traces], axis=0)
    return np.asarray(squares.reshape(-1, block).mean(axis=1) + TINY_POWER)


def smoothed_level(power: Array, blocks: int) -> Array:
    """The root of the mean power over about `blocks` blocks around each one."""
    half = blocks // 2
    window = np.full(2 * half + 1, 1 / (2 * half + 1))
    return np.sqrt(np.convolve(np.pad(power, half, mode="symmetric"), window, mode="valid"))


def time_of_share(values: Array, share: float) -> int:
    """The block in which the running sum of `values` reaches a share of their total."""
    running = np.cumsum(values)
    return int(np.searchsorted(running, share * running[-1]))
