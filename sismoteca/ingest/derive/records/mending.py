"""What a curator says of a sensor: its gain, where it points, how it was wired, and its clock.

Each value is stated against the files, so none compounds with another. The most particular holds:
a record's before its station's, and within either a component's before the whole sensor's.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from types import SimpleNamespace
from typing import Any, cast

from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import scalar
from sismoteca.ingest.corrections import MENDS, corrected_values, corrections_in_force
from sismoteca.ingest.derive.records.findings import Finding, warns
from sismoteca.ingest.derive.records.rows import TraceRow
from sismoteca.schema.housekeeping import Correction

_OWN = (*MENDS, "units")


class _Changed(SimpleNamespace):
    """Stands for a row, which cannot be changed."""

    def _asdict(self) -> dict[str, Any]:
        return vars(self)


@dataclass(frozen=True)
class Mends:
    own: dict[str, Any] = field(default_factory=dict)  # the record's values, by field
    of_station: dict[str, Any] = field(default_factory=dict)

    def gain(self, role: str) -> float:
        return self._first(f"{role}.gain", "gain", default=1.0)

    def states_gain(self, role: str) -> bool:
        return self._first(f"{role}.gain", "gain") is not None

    def factor(self, role: str) -> float:
        """What multiplies the samples."""
        reverse = self._first(f"{role}.polarity", "polarity") == "reversed"
        return -self.gain(role) if reverse else self.gain(role)

    @property
    def azimuth_offset_deg(self) -> float:
        return self._first("azimuth_offset_deg", default=0.0)

    @property
    def clock_offset_s(self) -> float:
        return self._first("clock_offset_s", default=0.0)

    @property
    def swapped(self) -> list[str]:
        """Two roles, or none."""
        return [] if (swap := self._first("swap", default="none")) == "none" else swap.split(",")

    def azimuth_deg(self, role: str, stated_deg: float | None) -> float | None:
        for values in (self.own, self.of_station):
            if f"{role}.azimuth_deg" in values:
                return values[f"{role}.azimuth_deg"] % 360
            if "azimuth_offset_deg" in values and stated_deg is not None:
                return (stated_deg + values["azimuth_offset_deg"]) % 360
        return stated_deg

    def in_units(self, traces: list[Any]) -> list[TraceRow]:
        """A curator's units take the place of --units."""
        if "units" not in self.own:
            return traces
        given = {"given_unit": self.own["units"]}
        return [cast(TraceRow, _Changed(**each._asdict() | given)) for each in traces]

    def retimed(self, traces: list[TraceRow]) -> list[TraceRow]:
        """A curator who sets one record's clock vouches for it."""
        if (offset_s := self._first("clock_offset_s")) is None:
            return traces

        def moved(trace: Any) -> TraceRow:
            if trace.start_time is None:
                return trace
            start_time = trace.start_time + timedelta(seconds=offset_s)
            trusted = trace.clock_trusted or "clock_offset_s" in self.own
            values = trace._asdict() | {"start_time": start_time, "clock_trusted": trusted}
            return cast(TraceRow, _Changed(**values))

        return [moved(trace) for trace in traces]

    def findings(self) -> list[Finding]:
        said = ", ".join(
            f"{name}={value:.10g}" if isinstance(value, float) else f"{name}={value}"
            for name, value in sorted((self.of_station | self.own).items())
        )
        return [warns("corrected", f"corrected by the curator: {said}")] if said else []

    def _first(self, *fields: str, default: Any = None) -> Any:
        found = (v[name] for v in (self.own, self.of_station) for name in fields if name in v)
        return next(found, default)


def mends_of(
    connection: Connection,
    traces: Mapping[str, list[TraceRow]],
    corrections: Mapping[str, list[Correction]],
) -> dict[str, Mends]:
    """By record, as are their traces and their own corrections."""
    corrected = {each: corrected_values(corrections.get(each, [])) for each in traces}
    stations = {
        each: _named(connection, "station", corrected[each].get("station_id")) or own[0].station_id
        for each, own in traces.items()
    }
    of_stations = corrections_in_force(connection, "station", set(filter(None, stations.values())))
    found = {}
    for record_id, own in traces.items():
        bearing = [
            each
            for each in of_stations.get(stations[record_id] or "", [])
            if each.field in MENDS and each.sensor in (None, own[0].sensor)
        ]
        if any(each.start_time or each.end_time for each in bearing):
            time = _time(connection, own, corrected[record_id])
            bearing = [each for each in bearing if _covers(each, time)]
        # One for all time or all sensors does not undo one for a particular epoch or sensor.
        bearing.sort(key=lambda c: (bool(c.sensor), bool(c.start_time or c.end_time)))
        mends = {name: value for name, value in corrected[record_id].items() if name in _OWN}
        found[record_id] = Mends(mends, corrected_values(bearing))
    return found


def _named(connection: Connection, kind: str, name: str | None) -> str | None:
    found = matching_ids(connection, kind, name) if name else []
    return found[0] if len(found) == 1 else None


def _time(
    connection: Connection, traces: list[TraceRow], corrected: Mapping[str, Any]
) -> datetime | None:
    """By its files' clock; if that cannot be trusted, by its earthquake."""
    if traces[0].start_time and all(trace.clock_trusted for trace in traces):
        return traces[0].start_time
    names: Iterable[str | None] = [
        corrected.get("event_id"),
        *(trace.given_event for trace in traces),
        *(trace.header_event_id for trace in traces),
    ]
    event_id = _named(connection, "event", next(filter(None, names), None))
    sql = "SELECT origin_time FROM store.event WHERE event_id = :id"
    return scalar(connection, sql, id=event_id) or traces[0].start_time


def _covers(correction: Correction, time: datetime | None) -> bool:
    start, end = correction.start_time, correction.end_time
    if time is None:
        return not (start or end)
    return (start is None or start <= time) and (end is None or time < end)
