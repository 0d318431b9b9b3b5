"""Site measurements that need no archive."""

import logging
import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.io.contents import Flags
from sismoteca.io.noise_files import NoiseRecording, read_noise
from sismoteca.io.readers.stations.hvsr_json import MARKER, VERSION
from sismoteca.motion.site.noise_hv import NoiseHv, Verdict, noise_hv, sesame_checks

log = logging.getLogger(__name__)

# Beyond these, the ground is a less likely cause than the instrument.
_BALANCE_WITHIN = 2.0
_LEVEL_WITHIN = (0.4, 4.0)


def hvsr(
    paths: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    *,
    station: str | None = None,
    sensor: str | None = None,
    window_s: float = 60.0,
    min_hz: float = 0.2,
    max_hz: float = 25.0,
    bandwidth: float = 40.0,
    reject_transients: bool = False,
    dt: float | None = None,
) -> dict[str, Any]:
    """H/V of one sensor's ambient noise, as the JSON that `site hvsr` writes and `ingest` reads.

    Responses among the files are removed; without any, the three gains are taken as equal.
    """
    files = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    if not files:
        raise SismotecaError("H/V needs at least one file")
    settings: dict[str, Any] = {"window_s": window_s, "min_hz": min_hz, "max_hz": max_hz}
    settings |= {"bandwidth": bandwidth, "reject_transients": reject_transients}
    try:
        recording = read_noise(files, station, sensor, Flags(dt=dt))
        hv = noise_hv(recording.stretches, recording.dt_s, **settings)
    except SismotecaError as error:
        if any(file.name in str(error) for file in files):
            raise
        others = f" and {len(files) - 1} more" if len(files) > 1 else ""
        raise SismotecaError(f"{files[0]}{others}: {error}") from error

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
        "settings": settings,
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
