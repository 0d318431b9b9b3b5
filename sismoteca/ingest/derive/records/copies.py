"""Several files that hold the same channel at the same time: copies, and revisions."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from itertools import product
from typing import Literal

from sismoteca.motion.joining import CannotJoin, Run, join_pieces
from sismoteca.motion.units import M_S2_PER_UNIT, Array
from sismoteca.schema.files import Trace

SetAside = Literal["revised", "outweighed"]

# Files that share less of the shorter are parts of one record, which joining compares.
_COPY_OVERLAP = 0.5
_NEARLY_AS_LONG = 0.8


class FiledTrace(Trace):
    """With what tells its sensor and its file from others."""

    __abstract__ = True
    site: str
    code: str
    seconds: float  # its start since 1970; NULL without a start time
    format: str
    file_name: str
    modified_at: datetime


Samples = Callable[[FiledTrace], Array]


@dataclass(frozen=True)
class _Version:
    """All that one file has of one channel."""

    traces: list[FiledTrace]

    @property
    def first(self) -> FiledTrace:
        return self.traces[0]

    @property
    def length_s(self) -> float:
        return sum(trace.dt_s * trace.n_samples for trace in self.traces)


def part_providers(traces: list[FiledTrace], samples_of: Samples) -> list[list[FiledTrace]]:
    """Each provider's copy is a record of its own, unless the two hold the same samples.

    Files do not say who served them, so their format stands for that.
    """
    by_format: dict[str, list[_Version]] = {}
    for version in _versions(traces):
        by_format.setdefault(version.first.format, []).append(version)
    copies: list[list[_Version]] = []
    for _, own in sorted(by_format.items()):
        for copy in copies:
            if not any(_conflict(*pair, samples_of) for pair in product(own, copy)):
                copy += own
                break
        else:
            copies.append(own)
    return [[trace for version in copy for trace in version.traces] for copy in copies]


def set_aside(traces: list[FiledTrace], samples_of: Samples) -> dict[int, SetAside]:
    """By id, the traces of one provider that give way to another of its files, and why.

    A file in physical units comes before one in counts, a whole channel before a part of it, and
    then the newest first.
    """
    versions = _versions(traces)

    def rank(version: _Version) -> tuple[bool, bool, datetime, str]:
        first = version.first
        longest_s = max(v.length_s for v in versions if v.first.channel == first.channel)
        whole = version.length_s >= _NEARLY_AS_LONG * longest_s
        return first.unit == "m/s2", whole, first.modified_at, first.sha256

    kept: list[_Version] = []
    aside: dict[int, SetAside] = {}
    for version in sorted(versions, key=rank, reverse=True):
        better = next((each for each in kept if _conflict(each, version, samples_of)), None)
        if better is None:
            kept.append(version)
            continue
        calibrated = better.first.unit != version.first.unit
        revised = calibrated or better.first.modified_at > version.first.modified_at
        for trace in version.traces:
            aside[trace.trace_id] = "revised" if revised else "outweighed"
    return aside


def _versions(traces: list[FiledTrace]) -> list[_Version]:
    own: dict[tuple[str, str], list[FiledTrace]] = {}
    for trace in traces:
        own.setdefault((trace.sha256, trace.channel), []).append(trace)
    return [_Version(each) for _, each in sorted(own.items())]


def _conflict(one: _Version, other: _Version, samples_of: Samples) -> bool:
    if one.first.channel != other.first.channel:
        return False
    if not all(t.clock_trusted and t.seconds is not None for t in (one.first, other.first)):
        # Without a clock, a second file may be the record's second part. Only its name tells.
        same_name = one.first.file_name == other.first.file_name
        return same_name and one.first.digest != other.first.digest
    pairs = [pair for pair in product(one.traces, other.traces) if _overlap_s(*pair) > 0]
    shared_s = sum(_overlap_s(*pair) for pair in pairs)
    if shared_s < _COPY_OVERLAP * min(one.length_s, other.length_s):
        return False
    return not all(_same_samples(*pair, samples_of) for pair in pairs)


def _overlap_s(one: FiledTrace, other: FiledTrace) -> float:
    end_s = min(each.seconds + each.dt_s * each.n_samples for each in (one, other))
    return end_s - max(one.seconds, other.seconds)


def _same_samples(one: FiledTrace, other: FiledTrace, samples_of: Samples) -> bool:
    if abs(one.dt_s / other.dt_s - 1) > 1e-5:
        return False

    def run(trace: FiledTrace) -> Run:
        given = trace.unit == "unknown" and M_S2_PER_UNIT.get(trace.given_unit or "")
        return Run(
            round((trace.seconds - one.seconds) / one.dt_s), samples_of(trace) * (given or 1)
        )

    try:
        join_pieces(one.channel, [run(one), run(other)])
    except CannotJoin:
        return False
    return True
