"""H/V of one sensor's ambient noise, from its files. No gap is filled."""

import logging
import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.io.contents import Flags, Response, SourceFile, Trace
from sismoteca.io.inputs import Input, read_inputs
from sismoteca.io.parsing.channels import code_key, split_network
from sismoteca.io.readers import read_file
from sismoteca.io.readers.stations.hvsr_json import MARKER, VERSION
from sismoteca.motion.joining import Run, join_pieces
from sismoteca.motion.processing.response import remove_response
from sismoteca.motion.site.noise_hv import NoiseHv, Verdict, noise_hv, sesame_checks
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

_TILT_WITHIN_DEG = 5.0
# Beyond these, the ground is a less likely cause than the instrument.
_BALANCE_WITHIN = 2.0
_LEVEL_WITHIN = (0.4, 4.0)


@dataclass(frozen=True)
class NoiseRecording:
    network: str
    station: str
    channels: list[str]  # h1, h2, vertical
    stretches: list[Array]  # what all three cover without a break, a row for each
    dt_s: float
    calibrated: bool  # False: the three gains are taken as equal


class HvSettings(NamedTuple):
    window_s: float
    min_hz: float
    max_hz: float
    bandwidth: float
    reject_transients: bool


def hv_report(
    files: list[Path | Input],
    station: str | None,
    sensor: str | None,
    dt: float | None,
    settings: HvSettings,
) -> dict[str, Any]:
    """The JSON that `site hvsr` writes and `ingest` reads."""
    if not files:
        raise SismotecaError("H/V needs at least one file")
    try:
        recording = _read_noise(files, station, sensor, Flags(dt=dt))
        hv = noise_hv(recording.stretches, recording.dt_s, **settings._asdict())
    except SismotecaError as error:
        if any(file.name in str(error) for file in files):
            raise
        first = files[0].path if isinstance(files[0], Input) else files[0]
        others = f" and {len(files) - 1} more" if len(files) > 1 else ""
        raise SismotecaError(f"{first}{others}: {error}") from error

    verdict, doubts = sesame_checks(hv), _doubts_on_gain(recording, hv)
    warnings = [*_left_out(recording, hv), *doubts, *_shortcomings(hv, verdict)]
    for warning in warnings:
        log.warning("%s", warning)
    return {
        MARKER: VERSION,
        "network": recording.network,
        "station": recording.station,
        "f0_hz": _plain(hv.peak.frequency_hz) if hv.peak else None,
        "amplitude": _plain(hv.peak.amplitude) if hv.peak else None,
        "flat": hv.flat and not doubts,
        "sesame": _described(verdict) if verdict else None,
        "warnings": warnings,
        "channels": recording.channels,
        "calibrated": recording.calibrated,
        "windows": {"used": hv.n_windows, "dead": hv.n_dead, "transient": hv.n_transient},
        "settings": settings._asdict(),
        "curve": {
            name: [_plain(value) for value in getattr(hv, name)]
            for name in ("frequency_hz", "ratio", "sigma")
        },
    }


def _left_out(recording: NoiseRecording, hv: NoiseHv) -> list[str]:
    notes = []
    if gaps := len(recording.stretches) - 1:
        notes.append(f"the recording has {gaps} gap{'s' * (gaps > 1)}; no window spans one")
    if hv.n_dead:
        notes.append(f"windows left out because a channel stands still: {hv.n_dead}")
    return notes


def _doubts_on_gain(recording: NoiseRecording, hv: NoiseHv) -> list[str]:
    cure = "check the sensor" if recording.calibrated else "add their responses to the files"
    doubts = []
    if not 1 / _BALANCE_WITHIN <= hv.horizontal_balance <= _BALANCE_WITHIN:
        h1, h2, _ = recording.channels
        doubts.append(f"{h1} is {hv.horizontal_balance:.3g} times {h2} across the band")
    if not _LEVEL_WITHIN[0] <= (level := float(np.median(hv.ratio))) <= _LEVEL_WITHIN[1]:
        doubts.append(f"the median of H/V over the band is {level:.3g}")
    return [f"{doubt}: the components' gains may differ; {cure}" for doubt in doubts]


def _shortcomings(hv: NoiseHv, verdict: Verdict | None) -> list[str]:
    if verdict is None:
        unsure = "the curve has no peak, but is too high or too narrow in band to be called flat"
        return [] if hv.flat else [unsure]
    return [
        f"by SESAME {what}: it fails " + ", ".join(n for n, c in checks.items() if not c.passed)
        for what, passed, checks in (
            ("the curve is not reliable", verdict.reliable_curve, verdict.reliability),
            ("the peak is not clear", verdict.clear_peak, verdict.clarity),
        )
        if not passed
    ]


def _described(verdict: Verdict) -> dict[str, Any]:
    checks = {
        name: {"passed": check.passed, "value": _plain(check.value), "limit": _plain(check.limit)}
        for name, check in (verdict.reliability | verdict.clarity).items()
    }
    return {
        "reliable_curve": verdict.reliable_curve,
        "clear_peak": verdict.clear_peak,
        "checks": checks,
    }


def _plain(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None


def _read_noise(
    paths: Iterable[Path | Input], station: str | None, sensor: str | None, flags: Flags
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


def _read(paths: Iterable[Path | Input], flags: Flags) -> tuple[list[Trace], list[Response]]:
    traces, responses = [], []
    for item in read_inputs(paths):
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
