"""From a record's traces to its channels, and to the job that processes them."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, group_by
from sismoteca.ingest.corrections import corrected_values, corrections_in_force
from sismoteca.ingest.derive.records.calibration import (
    Calibration,
    GainConflict,
    calibrate,
    end_time,
    settled_by_sisters,
)
from sismoteca.ingest.derive.records.findings import (
    RECORD_FAULTS,
    Finding,
    our_failure,
    rejects,
    waits_for,
    warns,
)
from sismoteca.ingest.derive.records.job import ChannelJob, Piece, RecordJob, Seismometer
from sismoteca.ingest.derive.records.mending import Mends, mends_of
from sismoteca.ingest.derive.records.rows import ResponseRow, TraceRow
from sismoteca.ingest.impossible import impossibilities
from sismoteca.motion.processing.guiding import Guide
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.schema.housekeeping import Correction

_LEVEL_WITHIN_DEG = 5.0
_MOST_SAMPLES = 3_000_000  # of a channel: the longest record, at 1000 a second

_TRACES = """SELECT t.*, f.name AS file_name, c.station_id,
        coalesce(nullif(t.cut_for, ''), p.event_id) AS header_event_id,
        c.network, c.code, c.code_key, c.latitude, c.longitude, s.network AS station_network,
        (SELECT guide FROM store.record r WHERE r.record_id = t.record_id)
    FROM store.trace t JOIN store.raw_file f USING (sha256)
    JOIN store.station_claim c USING (claim_id) LEFT JOIN store.station s USING (station_id)
    LEFT JOIN store.event_report p USING (report_id)
    WHERE t.record_id = ANY(:ids) ORDER BY t.start_time, t.n_samples DESC, t.digest, t.sha256"""
_RESPONSES = """SELECT p.*, f.format FROM store.response p JOIN store.raw_file f USING (sha256)
    WHERE code_key = ANY(:keys) ORDER BY f.format DESC, f.modified_at DESC, sha256, start_time"""


class ChannelRow(NamedTuple):
    record_id: str
    channel: str
    role: str | None
    file_name: str
    start_time: datetime | None
    dt_s: float
    n_samples: int
    azimuth_deg: float | None
    dip_deg: float | None
    raw_peak_m_s2: float | None


@dataclass
class Plan:
    record_id: str
    traces: list[TraceRow]
    corrections: list[Correction]
    channels: list[ChannelRow]
    sensor_depth_m: float | None
    peak_time: datetime | None
    peak_m_s2: float | None
    findings: list[Finding]
    job: RecordJob | None  # None until its channels can be calibrated
    gain_conflicts: list[GainConflict]  # which only the size of the shaking can settle

    @property
    def end_time(self) -> datetime | None:
        return max(filter(None, map(end_time, self.traces)), default=None)


@dataclass
class _Channel:
    traces: list[TraceRow]
    calibrations: list[Calibration]
    mended: dict[str, Any] = field(default_factory=dict)  # where it points, by the curator

    @property
    def name(self) -> str:
        return self.traces[0].channel

    def stated(self, field: str) -> float | None:
        """The response knows better than a channel's name which way it points."""
        if field in self.mended:
            return self.mended[field]
        sources = [each.response for each in self.calibrations if each.response] + self.traces
        return next((v for each in sources if (v := getattr(each, field)) is not None), None)

    def seismometer(self) -> Seismometer | None:
        response = self.calibrations[0].response
        if response is None or response.quantity == "acceleration":
            return None
        return Seismometer(response.quantity, **response.sensor)  # type: ignore[arg-type]

    def peak_m_s2(self) -> float | None:
        scales = [each.si_per_unit or 0 for each in self.calibrations]
        if not all(scales) or self.seismometer():
            return None
        return max(abs(t.peak * scale) for t, scale in zip(self.traces, scales, strict=True))


def plan_records(connection: Connection, record_ids: list[str], recipe: Recipe) -> list[Plan]:
    """One for each of them that has traces."""
    traces = fetch(connection, _TRACES, ids=record_ids)
    keys = list({trace.code_key for trace in traces if trace.unit != "m/s2"})
    responses = group_by(fetch(connection, _RESPONSES, keys=keys), "code_key")
    corrections = corrections_in_force(connection, "record", record_ids)
    by_record = group_by(traces, "record_id")
    mends = mends_of(connection, by_record, corrections)

    def planned(record_id: str) -> Plan:
        own, corrected = by_record[record_id], corrections.get(record_id, [])
        try:
            return plan_record(record_id, own, responses, corrected, recipe, mends[record_id])
        except RECORD_FAULTS as error:
            findings = [our_failure(error)]
            return Plan(record_id, own, corrected, [], None, None, None, findings, None, [])

    return list(map(planned, by_record))


def mends_in_force(connection: Connection, record_ids: list[str]) -> dict[str, Mends]:
    """Those of each record, with its station's. An imported row has only its own."""
    corrections = corrections_in_force(connection, "record", record_ids)
    by_record = group_by(fetch(connection, _TRACES, ids=record_ids), "record_id")
    found = mends_of(connection, by_record, corrections)
    return {
        each: found.get(each) or Mends(corrected_values(corrections.get(each, [])))
        for each in record_ids
    }


def plan_record(
    record_id: str,
    traces: list[TraceRow],
    responses: dict[str, list[ResponseRow]],
    corrections: list[Correction],
    recipe: Recipe,
    mends: Mends,
) -> Plan:
    aside = [trace for trace in traces if trace.set_aside]
    traces = [trace for trace in traces if not trace.set_aside]
    traces = mends.retimed(mends.in_units(traces))
    channels = [
        _Channel(own, [calibrate(trace, responses.get(trace.code_key, [])) for trace in own])
        for _, own in sorted(group_by(traces, "channel").items())
    ]
    sensing = [channel for channel in channels if not channel.traces[0].auxiliary]
    roles, findings = _assign_roles(sensing)
    findings += map(_set_aside, aside)
    conflicts = _settle_gains(roles, mends)
    role_of = {channel.name: role for role, channel in roles.items()}
    rows = [_channel_row(record_id, each, role_of.get(each.name)) for each in channels]
    corrected, impossible = _possible(record_id, corrected_values(corrections), rows)
    mends = replace(mends, own={f: v for f, v in mends.own.items() if f in corrected})
    roles = _mended(roles, mends)
    findings += impossible + mends.findings()
    usable = {}
    for role, channel in roles.items():
        own = [finding for each in channel.calibrations for finding in each.findings]
        if all(each.si_per_unit for each in channel.calibrations):
            usable[role] = channel
        elif role == "vertical" and usable.keys() >= {"h1", "h2"}:
            own = [replace(finding, effect="warns") for finding in own]
        findings += own
    ready = usable and usable.keys() >= roles.keys() - {"vertical"}
    if too_long := _too_long(traces, rows):
        ready, findings = False, [too_long]
    strongest = _strongest_trace([roles[role] for role in roles if role != "vertical"] or channels)
    peaks = [peak for channel in roles.values() if (peak := channel.peak_m_s2()) is not None]
    role_of = {channel.name: role for role, channel in roles.items()}
    return Plan(
        record_id=record_id,
        traces=traces,
        corrections=corrections,
        channels=[_channel_row(record_id, each, role_of.get(each.name)) for each in channels],
        sensor_depth_m=(sensing or channels)[0].stated("sensor_depth_m"),
        peak_time=strongest.start_time
        and strongest.start_time + timedelta(seconds=strongest.peak_offset_s),
        peak_m_s2=max(peaks, default=None),
        findings=findings,
        job=_job(usable, traces, corrected, recipe) if ready else None,
        gain_conflicts=conflicts,
    )


def _settle_gains(roles: dict[str, _Channel], mends: Mends) -> list[GainConflict]:
    """Gives those that stay open. A curator's gain is against the stated one, and settles it."""
    sisters = [each for channel in roles.values() for each in channel.calibrations]
    conflicts = []
    for role, channel in roles.items():
        if not mends.states_gain(role):
            settled = [settled_by_sisters(each, sisters) for each in channel.calibrations]
            channel.calibrations = [calibration for calibration, _ in settled]
            conflicts += [conflict for _, conflict in settled if conflict]
    return list(dict.fromkeys(conflicts))


def _set_aside(trace: TraceRow) -> Finding:
    if trace.set_aside == "revised":
        return warns("revised", f"{trace.channel}: a corrected file replaced {trace.file_name}")
    message = f"{trace.channel}: {trace.file_name} has other samples, and was set aside"
    return warns("conflicting_copies", message)


def _too_long(traces: list[TraceRow], channels: list[ChannelRow]) -> Finding | None:
    if traces[0].continuous:
        what = "an event: it is continuous, and is cut around each earthquake that a catalogue has"
        return waits_for("continuous", what)
    if (longest := max(channel.n_samples for channel in channels)) > _MOST_SAMPLES:
        message = f"{longest:,} samples are too many for one record; cut its file around the event"
        return rejects("too_long", message)
    return None


def _possible(
    record_id: str, corrected: dict[str, Any], channels: list[ChannelRow]
) -> tuple[dict[str, Any], list[Finding]]:
    """The corrected values that can be applied, and a finding for the rest."""
    findings = []
    # A component's corner that is set aside leaves the whole record's to be checked.
    while impossible := impossibilities(corrected, channels):
        for each in impossible:
            remedy = f"sismoteca correct record {record_id} {'= '.join(each.fields)}="
            message = f"a correction is not applied, since {each.why}; `{remedy}` withdraws it"
            findings.append(warns("impossible_correction", message))
            corrected = {f: value for f, value in corrected.items() if f not in each.fields}
    return corrected, findings


def _mended(roles: dict[str, _Channel], mends: Mends) -> dict[str, _Channel]:
    """Swapped channels keep their own calibration, and point as the other was said to."""
    names = "azimuth_deg", "dip_deg"
    pointing = {role: {name: own.stated(name) for name in names} for role, own in roles.items()}
    source = {role: role for role in roles}
    if mends.swapped and set(mends.swapped) <= roles.keys():
        source |= zip(mends.swapped, reversed(mends.swapped), strict=True)
    for role, own in pointing.items():
        channel, factor = roles[source[role]], mends.factor(role)
        azimuth_deg = mends.azimuth_deg(role, own["azimuth_deg"])
        channel.mended = own | {"azimuth_deg": azimuth_deg, "name": roles[role].name}
        channel.calibrations = [
            replace(each, si_per_unit=each.si_per_unit and each.si_per_unit * factor)
            for each in channel.calibrations
        ]
    return {role: roles[source[role]] for role in roles}


def _assign_roles(channels: list[_Channel]) -> tuple[dict[str, _Channel], list[Finding]]:
    dips = {channel.name: channel.stated("dip_deg") for channel in channels}

    def with_dip(wanted_deg: float) -> list[_Channel]:
        return [
            channel
            for channel in channels
            if (dip := dips[channel.name]) is not None
            and abs(abs(dip) - wanted_deg) <= _LEVEL_WITHIN_DEG
        ]

    # h1 is the one named east (as in Vilches), 1 or longitudinal; failing that, the first by name.
    horizontals = sorted(with_dip(0), key=lambda c: not re.search(r"(E|EW\d?|[^\dS]1|L)$", c.name))
    verticals = with_dip(90)
    if len(horizontals) > 2 or len(verticals) > 1:
        kind, many = (
            ("horizontal", horizontals) if len(horizontals) > 2 else ("vertical", verticals)
        )
        names = ", ".join(sorted(channel.name for channel in many))
        message = f"by their files {names} are all {kind}, which is more than one sensor has"
        return {}, [rejects("too_many_channels", message)]
    roles = dict(zip(("h1", "h2"), horizontals, strict=False))
    roles |= dict(zip(["vertical"], verticals, strict=False))
    if len(horizontals) == 2:
        return roles, []
    unknown = [name for name, dip in dips.items() if dip is None]
    what = "its second horizontal" if horizontals else "its two horizontals"
    detail = f" (nothing says which way {' or '.join(unknown)} points)" if unknown else ""
    return roles, [waits_for("no_second_horizontal", what + detail)]


def _strongest_trace(channels: list[_Channel]) -> TraceRow:
    return max((t for channel in channels for t in channel.traces), key=lambda trace: trace.peak)


def _channel_row(record_id: str, channel: _Channel, role: str | None) -> ChannelRow:
    first = channel.traces[0]
    ends = (round(_offset_s(t, first) / first.dt_s) + t.n_samples for t in channel.traces)
    azimuth_deg = None if role == "vertical" else channel.stated("azimuth_deg")
    return ChannelRow(
        *(record_id, channel.name, role, first.file_name, first.start_time, first.dt_s, max(ends)),
        *(azimuth_deg, channel.stated("dip_deg"), channel.peak_m_s2()),
    )


def _job(
    channels: dict[str, _Channel], traces: list[TraceRow], corrected: dict[str, Any], recipe: Recipe
) -> RecordJob:
    def channel_job(role: str, channel: _Channel) -> ChannelJob:
        up = -1 if role == "vertical" and (channel.stated("dip_deg") or 0) > 0 else 1
        pieces = [
            Piece(
                t.sha256,
                t.position,
                t.digest,
                _offset_s(t, traces[0]),
                up * (c.si_per_unit or 0),
                (t.first_sample, t.n_samples) if t.cut_for else None,
            )
            for t, c in zip(channel.traces, channel.calibrations, strict=True)
        ]
        distinct = {(piece.digest, piece.offset_s, piece.si_per_unit): piece for piece in pieces}
        highpass_hz, lowpass_hz = [
            corrected.get(f"{role}.{name}", corrected.get(name))
            for name in ("highpass_hz", "lowpass_hz")
        ]
        azimuth_deg = None if role == "vertical" else channel.stated("azimuth_deg")
        return ChannelJob(
            channel.mended["name"],
            list(distinct.values()),
            azimuth_deg,
            channel.seismometer(),
            highpass_hz,
            lowpass_hz,
            in_counts=channel.traces[0].whole_numbers and bool(channel.calibrations[0].response),
        )

    return RecordJob(
        channels={role: channel_job(role, channel) for role, channel in channels.items()},
        clock_trusted=all(trace.clock_trusted for trace in traces),
        picks_s={name: value for name, value in corrected.items() if name.endswith("_pick_s")},
        recipe=recipe,
        guide=Guide(**traces[0].guide) if traces[0].guide else None,
    )


def _offset_s(trace: TraceRow, first: TraceRow) -> float:
    if not (trace.start_time and first.start_time):
        return 0.0
    return (trace.start_time - first.start_time).total_seconds()
