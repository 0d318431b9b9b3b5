"""The grouping stage: which traces are one record."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import fetch, update_rows
from sismoteca.ingest import pending
from sismoteca.ingest.derive.records.windows import part_windows
from sismoteca.ingest.identity import assign_ids
from sismoteca.motion.units import Array

Trace = Any  # a row of trace, with its `site` and `seconds`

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
        coalesce(c.station_id, 'claim ' || c.claim_id) AS site, c.code
    FROM store.trace t JOIN store.station_claim c USING (claim_id) WHERE t.trace_id IN (
        SELECT trace_id FROM seed
        UNION SELECT t.trace_id FROM seed JOIN store.trace t USING (record_id)
        UNION SELECT t.trace_id FROM seed JOIN store.trace t ON t.claim_id = seed.namesake
            AND t.start_time IS NULL AND t.record_key = seed.record_key
        UNION SELECT t.trace_id FROM seed JOIN store.trace t ON t.claim_id = seed.namesake
            AND t.start_time BETWEEN seed.start_time - interval '1 day'
                AND seed.start_time + make_interval(secs => seed.dt_s * seed.n_samples + :gap)
            WHERE t.start_time + make_interval(secs => t.dt_s * t.n_samples + :gap)
                >= seed.start_time)"""


def group_traces(connection: Connection) -> None:
    def samples_of(trace: Trace) -> Array:
        from sismoteca.ingest.derive.records.assembly import traces_of

        sql = "SELECT name, compressed, flags FROM store.raw_file WHERE sha256 = :sha256"
        [file] = fetch(connection, sql, sha256=trace.sha256)
        return traces_of(trace.sha256, *file)[trace.position].samples

    @cache
    def event_of(name: str) -> str:
        found = matching_ids(connection, "event", name)
        return found[0] if len(found) == 1 else name

    pending.enqueue_from(connection, "trace", _NAMED_AND_STALE)
    while keys := pending.peek(connection, "trace", _TRACES_A_BATCH):
        traces = _with_neighbours(connection, [int(key) for key in keys])
        groups = [
            part for run in match_traces(traces, event_of) for part in part_windows(run, samples_of)
        ]
        groups.sort(key=_first_trace)  # or new ids would follow the server's query plan
        earlier_ids = [[trace.record_id for trace in group] for group in groups]
        record_ids = assign_ids(connection, "record", earlier_ids)
        rows = [
            {"trace_id": trace.trace_id, "record_id": record_id}
            for record_id, group in zip(record_ids, groups, strict=True)
            for trace in group
        ]
        update_rows(connection, "trace", "trace_id", rows)
        pending.enqueue(connection, "record", {*record_ids, *(t.record_id for t in traces)})
        pending.done(connection, "trace", [*keys, *(trace.trace_id for trace in traces)])
        connection.commit()


def match_traces(traces: list[Trace], event_of: Callable[[str], str]) -> Iterator[list[Trace]]:
    """One sensor's traces that run together in time; without a time, those with one key."""
    sensors: dict[tuple[Any, ...], list[Trace]] = {}
    for t in traces:
        unplaced = t.record_key if t.seconds is None or not t.code else None
        sensor = t.site, t.location, t.sensor, t.provider_processed, t.synthetic, t.seconds is None
        sensors.setdefault((*sensor, unplaced), []).append(t)
    for own in sensors.values():
        for run in [own] if own[0].seconds is None else _runs(own):
            # The user may know that overlapping windows were cut for different earthquakes.
            by_event: dict[str | None, list[Trace]] = {}
            for t in run:
                by_event.setdefault(t.given_event and event_of(t.given_event), []).append(t)
            yield from by_event.values() if len(by_event.keys() - {None}) > 1 else [run]


def _runs(traces: list[Trace]) -> Iterator[list[Trace]]:
    run: list[Trace] = []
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


def _first_trace(group: list[Trace]) -> tuple[Any, ...]:
    return min((t.seconds or 0, t.code or "", t.sha256, t.position) for t in group)


def _with_neighbours(connection: Connection, trace_ids: list[int]) -> list[Trace]:
    traces: dict[int, Trace] = {}
    while trace_ids:
        found = fetch(connection, _NEIGHBOURS, ids=trace_ids, gap=_GAP_WITHIN_A_FILE_S)
        seen = traces.keys() | trace_ids
        trace_ids = [trace.trace_id for trace in found if trace.trace_id not in seen]
        traces |= {trace.trace_id: trace for trace in found}
    return list(traces.values())
