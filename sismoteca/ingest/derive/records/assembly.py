"""From stored files to a record's components: calibrated, joined and on one time base."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sismoteca.ingest.derive.records import reading
from sismoteca.ingest.derive.records.findings import Finding, off_free_field, warns
from sismoteca.ingest.derive.records.job import (
    ChannelJob,
    Piece,
    RecordJob,
    Seismometer,
    StoredFiles,
)
from sismoteca.io.contents import Trace
from sismoteca.motion.joining import (
    CannotJoin,
    Run,
    join_pieces,
    shared_span,
    strongest_run,
    zero_padded,
)
from sismoteca.motion.processing.clipping import (
    Counts,
    clipping_problem,
    counts_used,
    range_problem,
    wrap_problem,
)
from sismoteca.motion.processing.response import remove_response
from sismoteca.motion.processing.screening import live_span
from sismoteca.motion.processing.types import Problem, RawComponent
from sismoteca.motion.units import Array


class WholeChannel(NamedTuple):
    n_samples: int
    raw_peak_m_s2: float


@dataclass
class Assembled:
    components: dict[str, RawComponent]  # by role
    dt_s: float
    offset_s: float  # of the components' first sample, after the record's
    raw: dict[str, WholeChannel]  # by role, before they were cut to one span
    findings: list[Finding]
    counts: dict[str, Counts] = field(default_factory=dict)  # by role, if it came in counts
    sensed: dict[str, Run] = field(default_factory=dict)  # and in SI, before any deconvolution
    faults: dict[str, tuple[Problem, ...]] = field(default_factory=dict)  # which show in those


def assemble(job: RecordJob, files: StoredFiles) -> Assembled:
    """Raises CannotJoin if the horizontals make no record. A vertical at fault is left out."""
    pieces = [piece for channel in job.channels.values() for piece in channel.pieces]
    traces = {
        piece: reading.trace_of(piece, files) for piece in sorted(pieces, key=lambda p: p.sha256)
    }
    trace_of = traces.__getitem__

    headers = {role: trace_of(channel.pieces[0]) for role, channel in job.channels.items()}
    first = next(iter(headers.values()))
    assembled = Assembled({}, first.dt_s, 0.0, {}, [])
    housings = {header.housing for header in headers.values() if header.housing}
    assembled.findings += map(off_free_field, sorted(housings))
    runs: dict[str, Run] = {}
    for role in job.channels:
        try:
            runs[role] = _channel_run(role, job, trace_of, assembled)
            if not first.provider_processed:
                shared_span({job.channels[each].name: run for each, run in runs.items()})
        except CannotJoin as error:
            if role != "vertical" or len(job.channels) == 1:
                raise
            runs.pop(role, None)
            assembled.findings.append(warns("vertical_dropped", f"no vertical: {error}"))

    if first.provider_processed:
        start, samples = zero_padded(runs)
    else:
        start, stop = shared_span(runs)
        samples = {role: run.cut(start, stop) for role, run in runs.items()}
    assembled.offset_s = start * first.dt_s
    assembled.components = {
        role: _component(samples[role], headers[role], job.channels[role], assembled.faults[role])
        for role in runs
    }
    return assembled


def _channel_run(
    role: str,
    job: RecordJob,
    trace_of: Callable[[Piece], Trace],
    assembled: Assembled,
) -> Run:
    channel, dt_s = job.channels[role], assembled.dt_s
    pieces = []
    for piece in channel.pieces:
        trace = trace_of(piece)
        if not math.isclose(trace.dt_s, dt_s, rel_tol=1e-5):
            message = f"{channel.name} is sampled every {trace.dt_s:g} s, the rest every {dt_s:g} s"
            raise CannotJoin("mixed_sampling", message)
        pieces.append(Run(round(piece.offset_s / dt_s), trace.samples * piece.si_per_unit))
    runs = join_pieces(channel.name, pieces, clock_trusted=job.clock_trusted)
    run = strongest_run(channel.name, runs, dt_s)
    if len(runs) > 1:
        message = f"{channel.name} has a gap outside the shaking, and was cut there"
        assembled.findings.append(warns("gap_outside_shaking", message))
    if channel.in_counts:
        per_si_unit = 1 / abs(channel.pieces[0].si_per_unit)
        peak = _largest_count(run.samples) * per_si_unit
        assembled.counts[role] = counts_used(peak, per_si_unit, bool(channel.seismometer))
        assembled.sensed[role] = run
    counts = assembled.counts.get(role)
    assembled.faults[role] = _range_faults(run.samples, counts, channel.seismometer, job)
    if channel.seismometer:
        run = Run(run.start, _seismometer_to_acceleration(run.samples, dt_s, channel.seismometer))
    peak_m_s2 = float(np.abs(run.samples - run.samples.mean()).max())
    assembled.raw[role] = WholeChannel(sum(len(each.samples) for each in runs), peak_m_s2)
    return run


def _largest_count(samples: Array) -> float:
    """Of the values that the trace climbs to: a lone spike or a gap's fill is no shaking."""
    size = np.abs(samples)
    beside = np.maximum(np.pad(size[1:], (0, 1)), np.pad(size[:-1], (1, 0)))
    reached = (beside > 0.2 * size) & (beside != size)
    return float(size[reached].max(initial=0))


def _range_faults(
    samples: Array, counts: Counts | None, seismometer: Seismometer | None, job: RecordJob
) -> tuple[Problem, ...]:
    """A seismometer's clipping shows in its counts, and no longer once its response is removed."""
    checks, faults = job.recipe.checks, []
    if counts:
        quantity = seismometer.quantity if seismometer else "acceleration"
        faults.append(range_problem(counts, quantity, checks))
    if seismometer:
        live = samples[live_span(samples, min_padding=10)]
        faults.append(wrap_problem(live) or clipping_problem(live, checks, seismometer=True))
    return tuple(filter(None, faults))


def _seismometer_to_acceleration(samples: Array, dt_s: float, sensor: Seismometer) -> Array:
    return remove_response(
        samples,
        dt_s,
        quantity=sensor.quantity,
        counts_per_si_unit=1.0,  # each piece was divided by its gain before they were joined
        sensitivity_frequency_hz=sensor.sensitivity_frequency_hz,
        poles_rad_s=[complex(*parts) for parts in sensor.poles_rad_s],
        zeros_rad_s=[complex(*parts) for parts in sensor.zeros_rad_s],
    )


def _component(
    samples: Array, header: Trace, channel: ChannelJob, faults: tuple[Problem, ...]
) -> RawComponent:
    return RawComponent(
        acceleration_m_s2=samples,
        instrument=header.instrument,
        analogue=header.analogue,
        natural_period_s=header.natural_period_s,
        sensor_damping=header.sensor_damping,
        provider_processed=header.provider_processed,
        provider_highpass_hz=header.provider_highpass_hz,
        provider_lowpass_hz=header.provider_lowpass_hz,
        provider_pga_m_s2=_scaled(header.provider_pga_m_s2, channel),
        provider_pgv_m_s=_scaled(header.provider_pgv_m_s, channel),
        provider_pgd_m=_scaled(header.provider_pgd_m, channel),
        provider_displacement_m=_displacement_m(samples, header, channel),
        faults=faults,
        provider_usable_period_s=header.provider_usable_period_s,
        highpass_hz=channel.highpass_hz,
        lowpass_hz=channel.lowpass_hz,
    )


def _displacement_m(samples: Array, header: Trace, channel: ChannelJob) -> Array | None:
    """The provider's own, beside the samples, which may have zeros added at either end."""
    given = header.provider_displacement_m
    if given is None or len(given) != len(header.samples) or len(channel.pieces) > 1:
        return None
    before = int(np.argmax(samples != 0) - np.argmax(header.samples != 0))
    if min(before, after := len(samples) - len(given) - before) < 0:
        return None
    return np.pad(given * channel.pieces[0].si_per_unit, (before, after))


def _scaled(peak: float | None, channel: ChannelJob) -> float | None:
    """A curator's gain applies to the header too."""
    return peak and peak * abs(channel.pieces[0].si_per_unit)
