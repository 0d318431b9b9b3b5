"""The checks and repairs that each component gets before anything is picked."""

from dataclasses import dataclass

import numpy as np

from sismoteca.motion.processing.clipping import MIN_LEVELS, clipping_problem, wrap_problem
from sismoteca.motion.processing.envelope import time_of_share
from sismoteca.motion.processing.recipe import Checks
from sismoteca.motion.processing.types import VERTICAL, Problem, RawComponent, Window
from sismoteca.motion.units import G_M_S2, Array

SHAKING_SHARES = (0.01, 0.99)  # of the energy: a channel is cut only at a gap outside them
LARGEST_SAMPLE = 1e30  # far beyond the plausible, and its fourth power is still finite
COARSE_LEVELS = 12  # with fewer, rounding alone is a tenth of the peak
SPIKE_BLOCK = 50  # samples over which the usual step is measured
MAX_SPIKE_SAMPLES = 3
LIVELY_SHARE = 0.7  # of samples that differ from the one before


@dataclass
class Channel:
    raw: RawComponent
    samples: Array  # spikes repaired, and padding moved to the level of the live samples
    live: slice  # what is not padding
    problems: list[Problem]
    usable: bool = True  # for picking: neither dead nor out of scale


def screen(components: dict[str, RawComponent], dt_s: float, limits: Checks) -> dict[str, Channel]:
    channels = {name: _repaired(raw, dt_s, limits) for name, raw in components.items()}
    # Only horizontals set the scale, so that a faulty vertical cannot condemn them.
    peaks = [peak(c.samples) for name, c in channels.items() if name != VERTICAL]
    strongest_m_s2 = max((each for each in peaks if each <= limits.max_peak_m_s2), default=0.0)
    for channel in channels.values():
        live = channel.samples[channel.live]
        levels = _levels(live)
        fault = amplitude_problem(live, limits) or dead_problem(
            live, levels, strongest_m_s2, limits
        )
        channel.usable = fault is None
        clipping = None if fault else clipping_problem(live, limits, film=channel.raw.analogue)
        if problem := fault or clipping or _coarse_problem(levels):
            channel.problems.append(problem)
    return channels


def _repaired(raw: RawComponent, dt_s: float, limits: Checks) -> Channel:
    samples = np.clip(np.asarray(raw.acceleration_m_s2, float), -LARGEST_SAMPLE, LARGEST_SAMPLE)
    live = live_span(samples, _constant_count(dt_s, limits))
    if live.start == live.stop:
        return Channel(raw, np.zeros_like(samples), live, [])
    problems = list(raw.faults)
    if not raw.provider_processed:
        live, gaps = _without_filled_gaps(samples, live, dt_s, limits)
        problems += gaps
        if wrapped := wrap_problem(samples[live]):  # before its jumps are taken for spikes
            problems.append(wrapped)
        samples[live], spikes = repair_spikes(samples[live], limits)
        if spikes:
            times = ", ".join(f"{(live.start + index) * dt_s:.2f}" for index in spikes[:5])
            message = (
                f"{len(spikes)} spike{'s' * (len(spikes) > 1)} replaced from the neighbouring "
                f"samples, at {times}{', …' * (len(spikes) > 5)} s"
            )
            problems.append(Problem("spikes_repaired", message, rejects=False))
    samples[: live.start] = samples[live.stop :] = samples[live].mean()
    return Channel(raw, samples, live, problems)


def _without_filled_gaps(
    samples: Array, live: slice, dt_s: float, limits: Checks
) -> tuple[slice, list[Problem]]:
    """The span between the gaps that lie before and after the shaking, as if they were padding.

    Every gap is moved, in place, to the level of the trace: its fill may be any number.
    """
    trace = samples[live]
    gaps = filled_gaps(trace, _constant_count(dt_s, limits))
    if not gaps:
        return live, []
    filled = np.zeros(len(trace), bool)
    for gap in gaps:
        filled[gap] = True
    rest = trace[~filled].mean()
    trace[filled] = rest
    first, last = (time_of_share((trace - rest) ** 2, share) for share in SHAKING_SHARES)
    start = max((gap.stop for gap in gaps if gap.stop <= first), default=0)
    stop = min((gap.start for gap in gaps if gap.start > last), default=len(trace))
    gap_s, start_s, stop_s = ((live.start + i) * dt_s for i in (gaps[0].start, start, stop))
    message = (
        f"{filled.sum() * dt_s:.1f} s of samples are constant, the first at {gap_s:.1f} s, as in a "
        f"filled gap: the channel is used from {start_s:.1f} to {stop_s:.1f} s"
    )
    problem = Problem("filled_gap", message, rejects=False)
    return slice(live.start + start, live.start + stop), [problem]


def _constant_count(dt_s: float, limits: Checks) -> int:
    return max(10, round(limits.constant_s / dt_s))


def guides(channels: dict[str, Channel]) -> tuple[dict[str, Array], slice]:
    """The samples to pick on, and their span: where a horizontal is live, if there is one."""
    chosen = {name: channel for name, channel in channels.items() if channel.usable}
    if not chosen.keys() - {VERTICAL}:
        chosen = {name: c for name, c in channels.items() if c.live.stop > c.live.start}
    spans = [c.live for name, c in chosen.items() if name != VERTICAL or len(chosen) == 1]
    live = slice(min((s.start for s in spans), default=0), max((s.stop for s in spans), default=0))
    return {name: channel.samples[live] for name, channel in chosen.items()}, live


def filled_gap_problem(
    channel: Channel, strong: Window, dt_s: float, limits: Checks
) -> Problem | None:
    """Whether the channel stands still while the ground is shaking strongly."""
    first = round(strong[0] / dt_s)
    shaking = channel.samples[first : round(strong[1] / dt_s)]
    run = longest_constant_run(shaking)
    if not channel.usable or run.stop - run.start < _constant_count(dt_s, limits):
        return None
    # Motion of a few counts stands still by itself.
    levels = len(np.unique(shaking))
    if levels < 20 or (levels < 50 and channel.live == slice(0, len(channel.samples))):
        return None
    message = (
        f"the samples are constant from {(first + run.start) * dt_s:.1f} to "
        f"{(first + run.stop) * dt_s:.1f} s, during strong shaking: data is missing there"
    )
    return Problem("constant_stretch", message, rejects=True)


def live_span(samples: Array, min_padding: int) -> slice:
    """The samples left when a constant run of `min_padding` or more is taken off either end."""
    moving = np.flatnonzero(np.diff(samples))
    if not len(moving):
        return slice(0, 0)
    leading, trailing = int(moving[0]) + 1, len(samples) - int(moving[-1]) - 1
    start = leading if leading >= min_padding else 0
    stop = len(samples) - trailing if trailing >= min_padding else len(samples)
    return slice(start, stop)


def peak(samples: Array) -> float:
    """The largest excursion from the mean."""
    return float(np.abs(samples - samples.mean()).max()) if len(samples) else 0.0


def amplitude_problem(samples: Array, checks: Checks) -> Problem | None:
    peak_m_s2 = peak(samples)
    if peak_m_s2 <= checks.max_peak_m_s2:
        return None
    message = (
        f"the peak of {peak_m_s2:,.6g} m/s² ({peak_m_s2 / G_M_S2:,.3g} g) is above the plausible "
        f"{checks.max_peak_m_s2:g} m/s²: the samples may be counts, or in another unit"
    )
    return Problem("implausible_amplitude", message, rejects=True)


def _levels(samples: Array) -> int:
    """The count of distinct values, or `COARSE_LEVELS` or more if a few samples show so many."""
    some = len(np.unique(samples[:: max(1, len(samples) // 200)]))
    return some if some >= COARSE_LEVELS else len(np.unique(samples))


def _coarse_problem(levels: int) -> Problem | None:
    message = f"the shaking spans only {levels} steps of the digitiser"
    return Problem("coarse_steps", message, rejects=False) if levels < COARSE_LEVELS else None


def dead_problem(
    samples: Array, levels: int, strongest_m_s2: float, checks: Checks
) -> Problem | None:
    """`strongest_m_s2` is the peak of the record's strongest plausible component."""
    if levels <= 1:
        message = "the channel is dead: its samples are constant"
    elif levels < MIN_LEVELS:
        message = f"the channel is dead: its samples take only {levels} values"
    elif peak(samples) < checks.dead_ratio * strongest_m_s2:
        message = (
            f"the channel is dead: its peak is {peak(samples):.2g} m/s², "
            f"where another component reaches {strongest_m_s2:.2g} m/s²"
        )
    else:
        return None
    return Problem("dead_channel", message, rejects=True)


def longest_constant_run(samples: Array) -> slice:
    edges = np.concatenate([[0], np.flatnonzero(np.diff(samples)) + 1, [len(samples)]])
    longest = int(np.argmax(np.diff(edges)))
    return slice(int(edges[longest]), int(edges[longest + 1]))


def filled_gaps(samples: Array, min_count: int) -> list[slice]:
    """Constant runs between lively samples. A coarse digitiser at rest has no such edges."""
    changes = np.diff(samples) != 0
    edges = np.flatnonzero(changes) + 1
    runs = [
        slice(int(edges[i]), int(edges[i + 1])) for i in np.flatnonzero(np.diff(edges) >= min_count)
    ]
    return [
        run
        for run in runs
        if changes[max(0, run.start - min_count) : run.start].mean() > LIVELY_SHARE
        and changes[run.stop - 1 : run.stop + min_count].mean() > LIVELY_SHARE
    ]


def repair_spikes(samples: Array, checks: Checks) -> tuple[Array, list[int]]:
    """The samples with each spike replaced from its neighbours, and where the spikes were.

    A spike leaves the trace and is back within three samples, by steps far larger than any near.
    """
    steps = np.diff(samples)
    if len(steps) < SPIKE_BLOCK or not steps.any():
        return samples, []
    large = np.flatnonzero(np.abs(steps) > checks.spike_ratio * _usual_step(np.abs(steps)))
    repaired, spikes = samples.copy(), []
    for group in np.split(large, np.flatnonzero(np.diff(large) > MAX_SPIKE_SAMPLES) + 1):
        if not len(group):
            continue
        before, after = int(group[0]), int(group[-1]) + 1
        comes_back = abs(samples[after] - samples[before]) < 0.5 * np.abs(steps[group]).max()
        if comes_back and after - before <= MAX_SPIKE_SAMPLES + 1:
            line = np.linspace(samples[before], samples[after], after - before + 1)
            repaired[before : after + 1] = line
            spikes.append(before + 1)
        elif after == 1:
            repaired[0] = samples[1]
            spikes.append(0)
        elif before == len(samples) - 2:
            repaired[-1] = samples[-2]
            spikes.append(after)
    return repaired, spikes


def _usual_step(sizes: Array) -> Array:
    """At each sample, the 90th percentile of the steps in the roughest of three blocks around."""
    blocks = np.pad(sizes, (0, -len(sizes) % SPIKE_BLOCK), mode="reflect").reshape(-1, SPIKE_BLOCK)
    usual = np.pad(np.sort(blocks)[:, int(0.9 * SPIKE_BLOCK) - 1], 1, mode="edge")
    roughest = np.maximum.reduce([usual[:-2], usual[1:-1], usual[2:]])
    # A quiet, coarsely digitised trace is mostly flat, and a flicker of one count is no spike.
    one_count = np.quantile(sizes[sizes > 0], 0.1)
    return np.repeat(np.maximum(roughest, one_count), SPIKE_BLOCK)[: len(sizes)]
