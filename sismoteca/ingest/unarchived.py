"""One record's files, read and calibrated as the archive would, but with no archive."""

import hashlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from sismoteca.errors import BadFile, SismotecaError
from sismoteca.ingest.corrections import FIELDS
from sismoteca.ingest.derive.records.assembly import assemble
from sismoteca.ingest.derive.records.computing import squared_up
from sismoteca.ingest.derive.records.findings import Finding
from sismoteca.ingest.derive.records.job import RecordJob, StoredFile, StoredFiles
from sismoteca.ingest.derive.records.mending import Mends
from sismoteca.ingest.derive.records.planning import plan_record
from sismoteca.ingest.derive.records.rows import TraceRow
from sismoteca.ingest.digest import Reading, digest_file, flags_to_json
from sismoteca.ingest.store.stations import response_row
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.inputs import Input, list_files, open_inputs
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.motion.processing.screening import amplitude_problem
from sismoteca.motion.units import M_S2_PER_UNIT, Array
from sismoteca.schema.files import Trace

log = logging.getLogger(__name__)

_NO_UNITS = f"nothing states its unit: give --units ({', '.join(M_S2_PER_UNIT)}), or its response"
_NO_DIRECTIONS = (
    "nothing says which channels are horizontal: give only those two, head the columns as in "
    "'time NS EW UD', or end the files' names so (x_NS.txt)"
)


@dataclass(frozen=True)
class Planned:
    job: RecordJob
    files: StoredFiles
    traces: list[Any]  # shaped like the archive's rows, by start time
    given_order: list[str]  # of the channels
    in_counts: bool
    findings: list[Finding]

    def corrected(
        self, highpass_hz: float | None, lowpass_hz: float | None, **picks_s: float | None
    ) -> "Planned":
        """With what a curator could set. None leaves a value to the processing."""
        given = picks_s | {"highpass_hz": highpass_hz, "lowpass_hz": lowpass_hz}
        values = {name: FIELDS["record"][name](v) for name, v in given.items() if v is not None}
        corners = {name: values.pop(name, None) for name in ("highpass_hz", "lowpass_hz")}
        channels = {role: replace(own, **corners) for role, own in self.job.channels.items()}
        return replace(self, job=replace(self.job, channels=channels, picks_s=values))


def plan_inputs(paths: Sequence[Path | Input], flags: Flags, recipe: Recipe) -> Planned:
    traces, responses, files = _read(paths, flags)
    if not traces:
        raise SismotecaError("none of the files holds a waveform")
    sensors = {(trace.station, trace.location, trace.sensor) for trace in traces}
    if len(sensors) > 1:
        names = " and ".join(sorted(".".join(filter(None, sensor)) for sensor in sensors))
        log.warning("The files name different sensors (%s), and are taken as one record.", names)
    order = list(dict.fromkeys(trace.channel for trace in traces))
    if all(trace.start_time for trace in traces):
        traces.sort(key=lambda trace: trace.start_time)
    elif any(trace.start_time for trace in traces):
        raise SismotecaError("only some of the files have a start time, so they cannot be aligned")
    _take_as_horizontal(traces)
    plan = plan_record("", traces, {"": responses}, [], recipe, Mends())
    if plan.job is None:
        causes = [f.message for f in plan.findings if f.code != "no_second_horizontal"]
        cause = next(iter(causes), _NO_DIRECTIONS)
        if any(finding.code == "no_units" for finding in plan.findings):
            cause = _NO_UNITS
        raise SismotecaError(f"{traces[0].file_name}: {cause.replace('waiting for', 'it needs')}")
    in_counts = bool(responses) and traces[0].unit != "m/s2"
    return Planned(plan.job, files, traces, order, in_counts, plan.findings)


def read_motion(paths: Sequence[Path | Input], flags: Flags) -> tuple[dict[str, Array], float]:
    """Unfiltered accelerations by role, and their time step. h1 is the first horizontal given."""
    planned = plan_inputs(paths, flags, Recipe())
    job = _in_given_order(planned.job, planned.given_order)
    assembled = assemble(job, planned.files)
    motion = {}
    for role, component in assembled.components.items():
        channel, samples = job.channels[role], component.acceleration_m_s2
        if problem := amplitude_problem(samples, job.recipe.checks):
            name = next(t.file_name for t in planned.traces if t.channel == channel.name)
            raise SismotecaError(f"{name}: {problem.message}")
        offset = float(np.median(samples))
        if planned.in_counts:
            samples = samples - offset  # a digitiser's zero is arbitrary
        elif abs(offset) > 0.01 * np.abs(samples).max():
            log.warning("%s has an offset of %.2g m/s², which is left in.", channel.name, offset)
        motion[role] = samples
    log.info("%s", ", ".join(f"{role} is {job.channels[role].name}" for role in motion))
    for finding in assembled.findings:
        log.warning("%s", finding.message)
    return squared_up(job, motion), assembled.dt_s


def _read(paths: Sequence[Path | Input], flags: Flags) -> tuple[list[Any], list[Any], StoredFiles]:
    """Traces and responses, shaped like the rows that the archive would keep of them."""
    traces: list[Any] = []
    responses: list[Any] = []
    files: StoredFiles = {}
    unset = dict.fromkeys([*Trace.__table__.columns.keys(), *TraceRow.__annotations__])
    for item in (each for path in list_files(paths) for each in open_inputs(path)):
        if isinstance(item, BadFile):
            raise item
        key = hashlib.sha256(item.data).hexdigest()
        file = SourceFile(item.name, item.data, flags)
        digest = digest_file(Reading(item.path, key, file, item.modified_at, known=False))
        if isinstance(digest, BadFile):
            raise digest
        files[key] = StoredFile(item.name, digest.compressed, flags_to_json(flags), digest.whole)
        shared = {"sha256": key, "file_name": item.path, "given_unit": flags.units}
        shared |= {"code_key": "", "station_network": None}
        for position, summary in enumerate(digest.traces):
            trace = SimpleNamespace(**unset | vars(summary) | shared | {"position": position})
            if not trace.start_time and any(t.channel == trace.channel for t in traces):
                trace.channel += f" of {item.name}"
            traces.append(trace)
        responses += [
            SimpleNamespace(**response_row(key, each), format=digest.format, station=each.station)
            for each in digest.contents.responses
        ]
    stations = {trace.station for trace in traces}
    return traces, [each for each in responses if each.station in stations], files


def _take_as_horizontal(traces: list[Any]) -> None:
    """Channels that point in no stated direction, unless there are too many to be the pair."""
    unknown = [trace for trace in traces if trace.dip_deg is None and not trace.auxiliary]
    if len({trace.channel for trace in traces if not (trace.dip_deg or trace.auxiliary)}) <= 2:
        for trace in unknown:
            trace.dip_deg = 0.0


def _in_given_order(job: RecordJob, names: list[str]) -> RecordJob:
    horizontals = [channel for role, channel in job.channels.items() if role != "vertical"]
    horizontals.sort(key=lambda channel: names.index(channel.name))
    job.channels.update(zip(("h1", "h2"), horizontals, strict=False))
    return job
