"""Parting the windows that were cut for different earthquakes, though they touch in time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from sismoteca.motion.units import Array

Trace = Any  # a row of trace, with its `seconds`
Span = tuple[float, float]

_SAME_WINDOW = 0.8  # the overlap, as a share of the longer trace
_QUIET_S, _QUIET_SHARE = 10.0, 0.1  # of the peak


@dataclass
class _Window:
    traces: list[Trace]

    @cached_property
    def strongest(self) -> Trace:
        return max(self.traces, key=lambda t: (not t.auxiliary, t.peak, t.digest))

    @property
    def peak_s(self) -> float:
        return self.strongest.seconds + self.strongest.peak_offset_s

    @property
    def channels(self) -> set[str]:
        return {trace.channel for trace in self.traces}


def part_windows(run: list[Trace], samples_of: Callable[[Trace], Array]) -> list[list[Trace]]:
    """A window that holds a burst of shaking whole, from quiet to quiet, is a record by itself.

    Parts of one record never do, or else they hold the same burst. They stay together.
    """
    timed = all(trace.clock_trusted and trace.seconds is not None for trace in run)
    windows = _windows(run) if timed else []
    if not any(
        abs(one.peak_s - other.peak_s) > _QUIET_S and len(one.channels & other.channels) > 1
        for one, other in combinations(windows, 2)
    ):
        return [run]  # the usual case, for which no file is read
    records: list[tuple[Span, list[Trace]]] = []
    rest: list[_Window] = []
    for window in sorted(windows, key=lambda each: (each.peak_s, each.strongest.digest)):
        trace = window.strongest
        burst = whole_burst_s(samples_of(trace), trace.dt_s) if len(window.channels) > 1 else None
        if burst is None:
            rest.append(window)
            continue
        span, own = (trace.seconds + burst[0], trace.seconds + burst[1]), list(window.traces)
        while records and _overlap_s(records[-1][0], span) >= 0:
            (first_s, last_s), earlier = records.pop()
            span, own = (min(first_s, span[0]), max(last_s, span[1])), earlier + own
        records.append((span, own))
    if len(records) < 2:
        return [run]
    spans = [_span(own[0]) for _, own in records]
    for trace in (trace for window in rest for trace in window.traces):
        shares = [_shared(span, _span(trace)) for span in spans]
        records[shares.index(max(shares))][1].append(trace)
    return [own for _, own in records]


def whole_burst_s(samples: Array, dt_s: float) -> Span | None:
    """The shaking around the peak; None unless there is quiet both before and after it."""
    size = np.abs(samples - np.median(samples))
    loud_s = np.flatnonzero(size >= _QUIET_SHARE * size.max()) * dt_s
    edges_s = np.concatenate([[0], loud_s, [len(samples) * dt_s]])
    lulls = np.flatnonzero(np.diff(edges_s) >= _QUIET_S)
    after = edges_s[lulls + 1] > size.argmax() * dt_s
    if after.all() or not after.any():
        return None
    return float(edges_s[lulls[~after][-1] + 1]), float(edges_s[lulls[after][0]])


def _windows(run: list[Trace]) -> list[_Window]:
    """Traces of one file, or of much the same span, were cut together."""

    def together(one: Trace, other: Trace) -> bool:
        return one.sha256 == other.sha256 or _shared(_span(one), _span(other)) >= _SAME_WINDOW

    groups: list[list[Trace]] = []
    for trace in run:
        near = [group for group in groups if any(together(trace, each) for each in group)]
        groups = [group for group in groups if all(group is not each for each in near)]
        groups.append([*(each for group in near for each in group), trace])
    return [_Window(group) for group in groups]


def _span(trace: Trace) -> Span:
    return trace.seconds, trace.seconds + trace.dt_s * trace.n_samples


def _overlap_s(one: Span, other: Span) -> float:
    return min(one[1], other[1]) - max(one[0], other[0])


def _shared(one: Span, other: Span) -> float:
    return _overlap_s(one, other) / max(one[1] - one[0], other[1] - other[0])
