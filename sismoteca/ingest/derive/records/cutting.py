"""Continuous data, cut around each catalogued earthquake.

A cut is one more row of `store.trace`, which names a span of its parent's samples. From there on
it is a trace like any other. Continuous data with no earthquake in it is one waiting record.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, fetch, insert_rows, scalar, update_rows
from sismoteca.ingest import pending
from sismoteca.ingest.corrections import corrected_values, corrections_in_force
from sismoteca.ingest.derive.records.copies import FiledTrace
from sismoteca.ingest.derive.records.mending import mends_of
from sismoteca.ingest.derive.records.reading import stored_trace
from sismoteca.ingest.digest import summarised
from sismoteca.ingest.impossible import PICKS
from sismoteca.motion.arrivals import expected_shaking
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.schema.files import Trace
from sismoteca.schema.housekeeping import Correction

# Longer than any earthquake's record, and shorter than the hour in which loggers write files.
LONGEST_RECORD_S = 2700.0
_ABUTS_WITHIN_S, _GAP_WITHIN_A_FILE_S = 5.0, 60.0
_BEFORE_ORIGIN_S, _AFTER_SHAKING_S = 60.0, 90.0
_WEAKEST_PGA_G = 1e-5  # about an accelerometer's own noise
_FARTHEST_KM = 2500.0
_STAND_IN_MW, _STAND_IN_DEPTH_KM = 5.5, 30.0

_COLUMNS = [each.name for each in Trace.__table__.columns if each.name != "trace_id"]
_OF_SAMPLES = ("n_samples", "whole_numbers", "peak", "peak_offset_s", "digest")
_EVENTS = """SELECT *, CAST(extract(epoch FROM origin_time) AS float8) AS seconds FROM store.event
    WHERE NOT retired AND synthetic <= :synthetic AND latitude IS NOT NULL
        AND time_precision_s <= 60 AND origin_time BETWEEN :start - interval '10 min' AND :end
    ORDER BY origin_time, latitude"""
# One that was cut for this earthquake before, and went with its file or its catalogue.
_REVIVE = """UPDATE store.record SET retired = false WHERE record_id = (
    SELECT min(record_id) FROM store.record WHERE retired AND merged_into IS NULL AND NOT imported
        AND event_id = :event_id AND code = :code AND coalesce(sensor, '') = :sensor
        AND coalesce(location, '') = :location) RETURNING record_id"""


@dataclass(frozen=True)
class _Arrival:
    """Times are seconds since 1970, by the files' clock."""

    event_id: str
    start_s: float
    p_s: float
    peak_by_s: float
    end_s: float
    pga_g: float


@dataclass(frozen=True)
class Cutter:
    connection: Connection
    event_of: Callable[[str], str]  # the current id for a name

    def cut(self, traces: list[FiledTrace]) -> tuple[list[FiledTrace], list[list[FiledTrace]]]:
        """The traces to group into records, and the runs that hold no earthquake."""
        whole = [trace for trace in traces if not trace.cut_for]
        runs = list(continuous_runs(whole))
        parents = {trace.trace_id for run in runs for trace in run}
        flags = ({"trace_id": t.trace_id, "continuous": t.trace_id in parents} for t in whole)
        if parents or any(trace.continuous for trace in whole):
            update_rows(self.connection, "trace", "trace_id", flags)
        earlier = [trace for trace in traces if trace.cut_for]
        wanted, uncut = [], []
        for run in runs:
            own = [cut for each in self._arrivals(run) for cut in self._cuts(run, each, earlier)]
            wanted += own
            if own:
                freed = ({"trace_id": trace.trace_id, "record_id": None} for trace in run)
                update_rows(self.connection, "trace", "trace_id", freed)
            else:
                uncut.append(run)
        cuts = self._stored(wanted, earlier) if wanted or earlier else []
        return [trace for trace in whole if trace.trace_id not in parents] + cuts, uncut

    def _arrivals(self, run: list[FiledTrace]) -> Iterator[_Arrival]:
        """A window ends early if another earthquake arrives once its own has peaked."""
        arrivals = sorted(self._expected(run), key=lambda each: each.p_s)
        named = {self.event_of(trace.given_event) for trace in run if trace.given_event}
        for own in arrivals:
            if own.event_id in named if named else own.pga_g >= _WEAKEST_PGA_G:
                later = (e for e in arrivals if e.p_s > own.peak_by_s and e.pga_g > 0.1 * own.pga_g)
                yield replace(own, end_s=min([own.end_s, *(each.p_s for each in later)]))

    def _expected(self, run: list[FiledTrace]) -> Iterator[_Arrival]:
        first = run[0]
        sql = "SELECT latitude, longitude FROM store.station WHERE station_id = :id"
        [place] = fetch(self.connection, sql, id=first.site) or [(None, None)]
        if None in place:
            return
        offset_s = self._clock_offset_s(first, [])
        start_s, end_s = first.seconds, max(map(_end_s, run))
        start, end = (datetime.fromtimestamp(t + offset_s, UTC) for t in (start_s, end_s))
        for event in fetch(
            self.connection, _EVENTS, synthetic=first.synthetic, start=start, end=end
        ):
            repi_km = rough_distance_km(event.latitude, event.longitude, *place)
            mw = _STAND_IN_MW if event.mw is None else event.mw
            depth_km = _STAND_IN_DEPTH_KM if event.depth_km is None else event.depth_km
            shaking, origin_s = expected_shaking(mw, repi_km, depth_km), event.seconds - offset_s
            vague_s = event.time_precision_s if event.time_precision_s > 1 else 0
            if repi_km <= _FARTHEST_KM and start_s <= origin_s + shaking.s_s <= end_s:
                peak_by_s = origin_s + vague_s + shaking.end_s
                yield _Arrival(
                    event.event_id,
                    # On whole minutes, so that most revisions of the origin leave the cut as it is.
                    start_s=60 * math.floor((origin_s - _BEFORE_ORIGIN_S) / 60),
                    p_s=origin_s + shaking.p_s - shaking.slack_s,
                    peak_by_s=peak_by_s,
                    end_s=60 * math.ceil((peak_by_s + _AFTER_SHAKING_S) / 60),
                    pga_g=shaking.pga_g,
                )

    def _clock_offset_s(self, trace: Any, corrections: list[Correction]) -> float:
        """Its station's, unless the `corrections` of its record have one."""
        about: Any = SimpleNamespace(**trace._asdict(), station_id=trace.site)
        return mends_of(self.connection, {"": [about]}, {"": corrections})[""].clock_offset_s

    def _cuts(
        self, run: list[FiledTrace], arrival: _Arrival, earlier: list[FiledTrace]
    ) -> Iterator[tuple[FiledTrace, dict[str, Any]]]:
        """Each parent, with the columns in which its cut differs from it."""
        former = self._former(run, arrival.event_id, earlier)
        record_id = next((trace.record_id for trace in former if trace.record_id), None)
        record_id = record_id or scalar(
            self.connection,
            _REVIVE,
            event_id=arrival.event_id,
            **{name: getattr(run[0], name) for name in ("code", "sensor", "location")},
        )
        start_s = arrival.start_s
        corrections = corrections_in_force(self.connection, "record", [record_id or ""])
        own_corrections = corrections.get(record_id or "", [])
        if corrected_values(own_corrections).keys() & set(PICKS):
            # A curator's picks count from the record's first sample, which must then stay.
            sql = "SELECT start_time FROM store.record WHERE record_id = :id"
            start_s = scalar(self.connection, sql, id=record_id).timestamp()
            start_s -= self._clock_offset_s(run[0], own_corrections)
            start_s = min((trace.seconds for trace in former), default=start_s)
        for parent in run:
            first, stop = (
                min(
                    max(math.ceil((time_s - parent.seconds) / parent.dt_s - 1e-3), 0),
                    parent.n_samples,
                )
                for time_s in (start_s, arrival.end_s)
            )
            if first < stop:
                own = {
                    "cut_for": arrival.event_id,
                    "first_sample": first,
                    "n_samples": stop - first,
                }
                yield parent, own | {"record_id": record_id, "continuous": False}

    def _former(
        self, run: list[FiledTrace], event_id: str, cuts: list[FiledTrace]
    ) -> list[FiledTrace]:
        """The traces of the record that this run has so far given for the earthquake."""
        own = {(trace.sha256, trace.position) for trace in run}
        found = [
            cut
            for cut in cuts
            if (cut.sha256, cut.position) in own and self.event_of(cut.cut_for) == event_id
        ]
        sql = "SELECT record_id FROM store.record WHERE record_id = ANY(:ids) AND event_id = :id"
        ids = [trace.record_id for trace in run if trace.record_id]
        matched = column(self.connection, sql, ids=ids, id=event_id) if ids else []
        return found or [trace for trace in run if trace.record_id in matched]

    def _stored(
        self, wanted: list[tuple[FiledTrace, dict[str, Any]]], earlier: list[FiledTrace]
    ) -> list[FiledTrace]:
        """Make these the only cuts. A file is read only for a cut that is new."""
        known = {(c.sha256, c.position, c.cut_for, c.first_sample, c.n_samples): c for c in earlier}
        kept, new = [], []
        for parent, own in sorted(wanted, key=lambda each: each[0].sha256):
            span = own["cut_for"], own["first_sample"], own["n_samples"]
            cut = known.get((parent.sha256, parent.position, *span))
            if cut and cut.digest:  # blank if its file was read again, or could not be
                kept.append(cut)
            else:
                new.append(self._measured(parent, own))
        gone = list({cut.trace_id for cut in earlier} - {cut.trace_id for cut in kept})
        execute(self.connection, "DELETE FROM store.trace WHERE trace_id = ANY(:ids)", ids=gone)
        pending.done(self.connection, "trace", gone)
        for cut in new:
            row = {name: getattr(cut, name) for name in _COLUMNS}
            [[cut.trace_id]] = insert_rows(self.connection, "trace", [row], returning="trace_id")
        return kept + new

    def _measured(self, parent: Any, own: dict[str, Any]) -> Any:
        values, span = parent._asdict() | own, (own["first_sample"], own["n_samples"])
        try:
            cut = summarised(stored_trace(self.connection, parent.sha256, parent.position, span))
            values |= {name: getattr(cut, name) for name in _OF_SAMPLES}
        except MemoryError:  # its record is then set aside, and says so
            values |= {"digest": "", "peak_offset_s": 0.0}
        offset_s = span[0] * parent.dt_s
        values["start_time"] += timedelta(seconds=offset_s)
        values["seconds"] += offset_s
        return SimpleNamespace(**values)


def continuous_runs(traces: list[FiledTrace]) -> Iterator[list[FiledTrace]]:
    """Each sensor's stretches in which a channel runs on for longer than any record does.

    Windows that overlap were cut for earthquakes, however long a sequence they cover.
    """
    sensors: dict[tuple[Any, ...], list[FiledTrace]] = {}
    timed = (t for t in traces if t.seconds is not None and t.clock_trusted and t.code)
    for t in sorted(timed, key=lambda t: (t.seconds, t.sha256, t.position)):
        sensors.setdefault((t.site, t.location, t.sensor, t.synthetic), []).append(t)
    for own in sensors.values():
        chains: list[list[FiledTrace]] = []
        for trace in own:
            if chain := next((each for each in chains if _continues(each[-1], trace)), None):
                chain.append(trace)
            else:
                chains.append([trace])
        run: list[FiledTrace] = []
        for chain in chains:
            if _end_s(chain[-1]) - chain[0].seconds > LONGEST_RECORD_S:
                if run and chain[0].seconds > max(map(_end_s, run)) + _ABUTS_WITHIN_S:
                    yield run
                    run = []
                run += chain
        if run:
            yield run


def _continues(before: FiledTrace, after: FiledTrace) -> bool:
    longest_gap_s = _GAP_WITHIN_A_FILE_S if before.sha256 == after.sha256 else _ABUTS_WITHIN_S
    same = (before.channel, before.format) == (after.channel, after.format)
    return same and -_ABUTS_WITHIN_S <= after.seconds - _end_s(before) <= longest_gap_s


def _end_s(trace: FiledTrace) -> float:
    return trace.seconds + trace.dt_s * trace.n_samples
