"""The grouping stage: which traces are one record.

Those of one sensor that run together in time are, unless they were cut for different earthquakes
or are different providers' copies.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import fetch, update_rows
from sismoteca.ingest import pending
from sismoteca.ingest.derive.records.copies import FiledTrace, part_providers, set_aside
from sismoteca.ingest.derive.records.cutting import Cutter
from sismoteca.ingest.derive.records.reading import stored_trace
from sismoteca.ingest.identity import assign_ids
from sismoteca.motion.units import Array

_TRACES_A_BATCH = 3000
# A shorter break is a gap in one record, and not the start of another.
_GAP_S, _GAP_WITHIN_A_FILE_S = 5.0, 60.0

# Two names given by --event may since have turned out to be one earthquake's, or two.
_NAMED_AND_STALE = """SELECT t.trace_id FROM store.pending p
    JOIN store.trace t ON t.record_id = p.key
    WHERE p.kind = 'record' AND t.given_event IS NOT NULL"""

_NEIGHBOURS = """
    WITH seed AS (
        SELECT t.*, other.claim_id AS namesake FROM store.trace t
        JOIN store.station_claim own USING (claim_id)
        JOIN store.station_claim other
            ON other.station_id = own.station_id OR other.claim_id = own.claim_id
        WHERE t.trace_id = ANY(:ids) AND other.kind = 'header')
    SELECT t.*, CAST(extract(epoch FROM t.start_time) AS float8) AS seconds,
        coalesce(c.station_id, 'claim ' || c.claim_id) AS site, c.code,
        f.format, f.name AS file_name, f.modified_at
    FROM store.trace t JOIN store.station_claim c USING (claim_id)
    JOIN store.raw_file f ON f.sha256 = t.sha256 WHERE t.trace_id IN (
        SELECT trace_id FROM seed
        UNION SELECT t.trace_id FROM seed JOIN store.trace t USING (record_id)
        UNION SELECT t.trace_id FROM seed JOIN store.trace t USING (sha256, position)
        UNION SELECT t.trace_id FROM seed JOIN store.trace t ON t.claim_id = seed.namesake
            AND t.start_time IS NULL AND t.record_key = seed.record_key
        UNION SELECT t.trace_id FROM seed JOIN store.trace t ON t.claim_id = seed.namesake
            AND t.start_time BETWEEN seed.start_time - interval '1 day'
                AND seed.start_time + make_interval(secs => seed.dt_s * seed.n_samples + :gap)
            WHERE t.start_time + make_interval(secs => t.dt_s * t.n_samples + :gap)
                >= seed.start_time)"""
Span = tuple[float, float]
_SAME_WINDOW = 0.8  # the overlap, as a share of the longer trace
_QUIET_S, _QUIET_SHARE = 10.0, 0.1  # of the peak


@dataclass
class _Window:
    traces: list[FiledTrace]

    @cached_property
    def strongest(self) -> FiledTrace:
        return max(self.traces, key=lambda t: (not t.auxiliary, t.peak, t.digest))

    @property
    def peak_s(self) -> float:
        return self.strongest.seconds + self.strongest.peak_offset_s

    @property
    def channels(self) -> set[str]:
        return {trace.channel for trace in self.traces}


def group_traces(connection: Connection) -> None:
    def samples_of(trace: FiledTrace) -> Array:
        span = trace.first_sample, trace.n_samples
        return stored_trace(connection, trace.sha256, trace.position, span).samples

    @cache
    def event_of(name: str) -> str:
        found = matching_ids(connection, "event", name)
        return found[0] if len(found) == 1 else name

    pending.enqueue_from(connection, "trace", _NAMED_AND_STALE)
    while keys := pending.peek(connection, "trace", _TRACES_A_BATCH):
        traces = _with_neighbours(connection, [int(key) for key in keys])
        short, uncut = Cutter(connection, event_of).cut(traces)
        groups = [
            copy
            for run in match_traces(short, event_of)
            for window in part_windows(run, samples_of)
            for copy in part_providers(window, samples_of)
        ]
        aside = {k: why for group in groups for k, why in set_aside(group, samples_of).items()}
        groups += uncut
        groups.sort(key=_first_trace)  # or new ids would follow the server's query plan
        earlier_ids = [[trace.record_id for trace in group] for group in groups]
        record_ids = assign_ids(connection, "record", earlier_ids)
        rows = [
            {"trace_id": t.trace_id, "record_id": record_id, "set_aside": aside.get(t.trace_id)}
            for record_id, group in zip(record_ids, groups, strict=True)
            for t in group
        ]
        update_rows(connection, "trace", "trace_id", rows)
        pending.enqueue(connection, "record", {*record_ids, *(t.record_id for t in traces)})
        pending.done(connection, "trace", [*keys, *(trace.trace_id for trace in traces)])
        connection.commit()


def match_traces(
    traces: list[FiledTrace], event_of: Callable[[str], str]
) -> Iterator[list[FiledTrace]]:
    """One sensor's traces that run together in time; without a time, those with one key."""
    sensors: dict[tuple[Any, ...], list[FiledTrace]] = {}
    for t in traces:
        unplaced = t.record_key if t.seconds is None or not t.code else None
        sensor = t.site, t.location, t.sensor, t.provider_processed, t.synthetic, t.seconds is None
        sensors.setdefault((*sensor, unplaced, t.cut_for), []).append(t)
    for own in sensors.values():
        for run in [own] if own[0].seconds is None else _runs(own):
            # The user may know that overlapping windows were cut for different earthquakes.
            by_event: dict[str | None, list[FiledTrace]] = {}
            for t in run:
                by_event.setdefault(t.given_event and event_of(t.given_event), []).append(t)
            yield from by_event.values() if len(by_event.keys() - {None}) > 1 else [run]


def _runs(traces: list[FiledTrace]) -> Iterator[list[FiledTrace]]:
    run: list[FiledTrace] = []
    end_s = 0.0
    for trace in sorted(traces, key=lambda trace: (trace.seconds, trace.sha256, trace.position)):
        same_file = any(trace.sha256 == earlier.sha256 for earlier in run)
        if run and trace.seconds - end_s > (_GAP_WITHIN_A_FILE_S if same_file else _GAP_S):
            yield run
            run = []
        own_end_s = trace.seconds + trace.dt_s * trace.n_samples
        end_s = max(end_s, own_end_s) if run else own_end_s
        run.append(trace)
    yield run


def _first_trace(group: list[FiledTrace]) -> tuple[Any, ...]:
    return min((t.seconds or 0, t.code or "", t.sha256, t.position) for t in group)


def _with_neighbours(connection: Connection, trace_ids: list[int]) -> list[FiledTrace]:
    traces: dict[int, FiledTrace] = {}
    while trace_ids:
        found = fetch(connection, _NEIGHBOURS, ids=trace_ids, gap=_GAP_WITHIN_A_FILE_S)
        seen = traces.keys() | trace_ids
        trace_ids = [trace.trace_id for trace in found if trace.trace_id not in seen]
        traces |= {trace.trace_id: trace for trace in found}
    return list(traces.values())


def part_windows(
    run: list[FiledTrace], samples_of: Callable[[FiledTrace], Array]
) -> list[list[FiledTrace]]:
    """A window that holds a burst of shaking whole, from quiet to quiet, is a record by itself.

    Parts of one record never do, or else they hold the same burst. They stay together.
    """
    timed = all(trace.clock_trusted and trace.seconds is not None for trace in run)
    windows = _windows(run) if timed and not run[0].cut_for else []
    if not any(
        abs(one.peak_s - other.peak_s) > _QUIET_S and len(one.channels & other.channels) > 1
        for one, other in combinations(windows, 2)
    ):
        return [run]  # the usual case, for which no file is read
    records: list[tuple[Span, list[FiledTrace]]] = []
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


def _windows(run: list[FiledTrace]) -> list[_Window]:
    """Traces of one file, or of much the same span, were cut together."""

    def together(one: FiledTrace, other: FiledTrace) -> bool:
        return one.sha256 == other.sha256 or _shared(_span(one), _span(other)) >= _SAME_WINDOW

    groups: list[list[FiledTrace]] = []
    for trace in run:
        near = [group for group in groups if any(together(trace, each) for each in group)]
        groups = [group for group in groups if all(group is not each for each in near)]
        groups.append([*(each for group in near for each in group), trace])
    return [_Window(group) for group in groups]


def _span(trace: FiledTrace) -> Span:
    return trace.seconds, trace.seconds + trace.dt_s * trace.n_samples


def _overlap_s(one: Span, other: Span) -> float:
    return min(one[1], other[1]) - max(one[0], other[0])


def _shared(one: Span, other: Span) -> float:
    return _overlap_s(one, other) / max(one[1] - one[0], other[1] - other[0])
