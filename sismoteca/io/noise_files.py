"""One sensor's three components of ambient noise, from files: no archive, and no gap filled."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import numpy as np

from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Flags, Response, SourceFile, Trace
from sismoteca.io.inputs import list_files, open_inputs
from sismoteca.io.parsing.channels import code_key, split_network
from sismoteca.io.readers import read_file
from sismoteca.motion.joining import Run, join_pieces
from sismoteca.motion.processing.response import remove_response
from sismoteca.motion.units import Array

_TILT_WITHIN_DEG = 5.0


@dataclass(frozen=True)
class NoiseRecording:
    network: str
    station: str
    channels: list[str]  # h1, h2, vertical
    stretches: list[Array]  # what all three cover without a break, a row for each
    dt_s: float
    calibrated: bool  # False: the three gains are taken as equal


def read_noise(
    paths: Iterable[Path], station: str | None, sensor: str | None, flags: Flags
) -> NoiseRecording:
    """`station` chooses among several, or names the only one; `sensor` is HH or 00.HH."""
    traces, responses = _read(paths, flags)
    traces = _of_one_sensor(_of_one_station(traces, station), sensor)
    channels = _by_component(traces)
    dt_s = traces[0].dt_s
    if any(abs(trace.dt_s / dt_s - 1) > 1e-6 for trace in traces):
        rates = _listed(f"{trace.channel} {1 / trace.dt_s:g}" for trace in traces)
        raise SismotecaError(f"the samples a second differ: {rates}")
    starts = [trace.start_time for trace in traces if trace.start_time]
    if len(starts) < len(traces) and (starts or len(traces) > 3):
        raise SismotecaError("some of the files have no start time, so they cannot be aligned")

    found = {id(trace): _response_of(trace, responses) for trace in traces}
    lacking = [trace for trace in traces if trace.unit != "m/s2" and not found[id(trace)]]
    if 0 < len(lacking) < len(traces):
        raise SismotecaError(
            f"there is no response for {_listed(trace.channel for trace in lacking)}, while the "
            "rest is calibrated: give the responses of all three components, or of none"
        )
    runs = []
    for name, own in channels.items():
        offsets_s = [
            (t.start_time - min(starts)).total_seconds() if t.start_time else 0 for t in own
        ]
        pieces = [Run(round(s / dt_s), t.samples) for s, t in zip(offsets_s, own, strict=True)]
        response = _only([found[id(trace)] for trace in own], name)
        runs.append([_calibrated(run, response, dt_s) for run in join_pieces(name, pieces)])

    network, code = split_network(station) if station else ("", traces[0].station)
    if not network and code_key(code) == code_key(traces[0].station):
        network = traces[0].network
    return NoiseRecording(network, code, list(channels), _shared(runs), dt_s, not lacking)


def _read(paths: Iterable[Path], flags: Flags) -> tuple[list[Trace], list[Response]]:
    traces, responses = [], []
    for item in (each for path in list_files(paths) for each in open_inputs(path)):
        if isinstance(item, BadFile):
            raise item
        _, contents = read_file(SourceFile(item.name, item.data, flags))
        traces += [trace for trace in contents.traces if not trace.auxiliary]
        responses += contents.responses
    if not traces:
        raise SismotecaError("none of the files holds a waveform")
    return traces, responses


def _of_one_station(traces: list[Trace], wanted: str | None) -> list[Trace]:
    if len({(trace.network, trace.station) for trace in traces}) == 1:
        return traces
    network, code = split_network(wanted or "")
    chosen = [t for t in traces if code_key(t.station) == code_key(code)]
    chosen = [t for t in chosen if network in ("", t.network)]
    if not wanted or len({trace.network for trace in chosen}) != 1:
        names = _listed(f"{trace.network}.{trace.station}".strip(".") for trace in traces)
        raise SismotecaError(f"the files hold several stations ({names}); choose with --station")
    return chosen


def _of_one_sensor(traces: list[Trace], wanted: str | None) -> list[Trace]:
    names = [f"{trace.location}.{trace.sensor}".strip(".") for trace in traces]
    chosen = {name for name in names if name == wanted} or {
        name for name, trace in zip(names, traces, strict=True) if wanted in (None, trace.sensor)
    }
    if len(chosen) != 1:
        raise SismotecaError(f"the sensors here are {_listed(names)}; choose one with --sensor")
    return [trace for name, trace in zip(names, traces, strict=True) if name in chosen]


def _by_component(traces: list[Trace]) -> dict[str, list[Trace]]:
    """Two horizontals, then the vertical. Their azimuths do not bear on the quadratic mean."""
    dips = {t.channel: abs(t.dip_deg) for t in traces if t.dip_deg is not None}
    horizontals = sorted(name for name, dip in dips.items() if dip <= _TILT_WITHIN_DEG)
    verticals = [name for name, dip in dips.items() if dip >= 90 - _TILT_WITHIN_DEG]
    if (len(horizontals), len(verticals)) != (2, 1):
        raise SismotecaError(
            f"H/V needs two horizontal components and one vertical; among "
            f"{_listed(trace.channel for trace in traces)} there are {len(horizontals)} "
            f"horizontal and {len(verticals)} vertical"
        )
    return {name: [t for t in traces if t.channel == name] for name in horizontals + verticals}


def _response_of(trace: Trace, responses: list[Response]) -> Response | None:
    if trace.unit == "m/s2":
        return None
    start = trace.start_time
    end = start and start + timedelta(seconds=trace.dt_s * (len(trace.samples) - 1))
    channel = code_key(trace.station), trace.location, trace.channel
    own = [
        each
        for each in responses
        if (code_key(each.station), each.location, each.channel) == channel
        and (each.network == trace.network or not (each.network and trace.network))
        and not (end and each.start_time and each.start_time > end)
        and not (start and each.end_time and each.end_time <= start)
    ]
    if responses and not own:
        raise SismotecaError(f"none of the responses is for {trace.channel} at the time recorded")
    return _only(list(own), trace.channel) if own else None


def _only(responses: list[Response | None], channel: str) -> Response | None:
    if len({each and (each.quantity, each.counts_per_si_unit) for each in responses}) > 1:
        raise SismotecaError(f"{channel} has more than one gain during the recording")
    return responses[0]


def _calibrated(run: Run, response: Response | None, dt_s: float) -> Run:
    if response is None:
        return run
    if response.quantity is None or not response.counts_per_si_unit:
        raise SismotecaError(f"the response of {response.channel} has no gain in a known unit")
    acceleration = remove_response(
        run.samples,
        dt_s,
        quantity=response.quantity,
        counts_per_si_unit=response.counts_per_si_unit,
        sensitivity_frequency_hz=response.sensitivity_frequency_hz,
        poles_rad_s=response.poles_rad_s,
        zeros_rad_s=response.zeros_rad_s,
    )
    # Deconvolution would hide that the channel stood still, which disqualifies a window.
    moved = np.flatnonzero(np.diff(run.samples, prepend=np.nan))
    lengths = np.diff(moved, append=len(run.samples))
    return Run(run.start, np.where(np.repeat(lengths >= 20, lengths), 0.0, acceleration))


def _shared(channels: list[list[Run]]) -> list[Array]:
    groups: list[list[Run]] = [[]]
    for runs in channels:
        groups = [
            [*group, run]
            for group in groups
            for run in runs
            if all(run.start < other.stop and other.start < run.stop for other in group)
        ]
    if not groups:
        raise SismotecaError("the three components were not recorded at the same time")
    spans = [(max(run.start for run in group), min(run.stop for run in group)) for group in groups]
    return [
        np.array([run.cut(*span) for run in group], dtype=np.float64)
        for group, span in zip(groups, spans, strict=True)
    ]


def _listed(names: Iterable[str]) -> str:
    return ", ".join(sorted(set(names)))
