"""Placing the sensors of a survey, and cutting their recordings on one clock."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import pdist, squareform

from sismoteca.errors import SismotecaError
from sismoteca.motion.arrays.passive import WindowSpectra, window_spectra
from sismoteca.motion.arrays.shots import Shot
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

Coordinates = Mapping[str, tuple[float, float]]

_FEWEST_WINDOWS = 5
_NEAREST_SENSORS_M = 0.05


@dataclass(frozen=True)
class Recording:
    """One unbroken run of a vertical channel."""

    network: str
    station: str
    channel: str  # with its location, if it has one
    start_s: float  # on a clock that all the sensors share
    dt_s: float
    samples: Array

    @property
    def name(self) -> str:
        return f"{self.network}.{self.station}".lstrip(".")

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.samples) * self.dt_s


@dataclass(frozen=True)
class SensorArray:
    runs: list[list[Recording]]  # by sensor
    positions_m: Array
    dt_s: float


def place(recordings: Sequence[Recording], coordinates: Coordinates) -> SensorArray:
    by_sensor: dict[str, list[Recording]] = {}
    for recording in sorted(recordings, key=lambda each: (each.name, each.start_s)):
        by_sensor.setdefault(recording.name, []).append(recording)
    for name, runs in list(by_sensor.items()):
        if len(channels := sorted({run.channel for run in runs})) > 1:
            raise SismotecaError(f"{name} has several verticals ({', '.join(channels)}): give one")
        if not any(np.ptp(run.samples) for run in runs):
            log.warning("warning: %s is flat, and is left out", name)
            del by_sensor[name]
    if len(by_sensor) < 3:
        raise SismotecaError(f"an array needs three vertical sensors; there are {len(by_sensor)}")
    steps_s = sorted({run.dt_s for runs in by_sensor.values() for run in runs})
    if steps_s[-1] / steps_s[0] > 1 + 1e-6:
        rates = f"{1 / steps_s[-1]:.8g} to {1 / steps_s[0]:.8g} Hz"
        raise SismotecaError(f"the sensors must share one sampling rate; they have {rates}")
    if len(kinds := sorted({runs[0].channel for runs in by_sensor.values()})) > 1:
        log.warning(
            "warning: the channels differ (%s), and no response is removed: sensors of different "
            "phase bias the curve",
            ", ".join(kinds),
        )
    positions_m = np.array([_position(runs[0], coordinates) for runs in by_sensor.values()])
    too_near = np.triu(squareform(pdist(positions_m)) < _NEAREST_SENSORS_M, 1)
    if too_near.any():
        one, other = (list(by_sensor)[index] for index in np.argwhere(too_near)[0])
        raise SismotecaError(f"{one} and {other} are at one place: coordinates are in metres")
    return SensorArray(list(by_sensor.values()), positions_m, steps_s[0])


def _position(recording: Recording, coordinates: Coordinates) -> tuple[float, float]:
    network, station = recording.network, recording.station
    for name in (f"{network}.{station}", f"{network}_{station}", station):
        if name in coordinates:
            return coordinates[name]
    raise SismotecaError(f"the coordinates do not list {recording.name}")


def noise_spectra(layout: SensorArray, window_s: float) -> WindowSpectra:
    """Of the windows in which every sensor recorded without a gap."""
    if not (np.isfinite(window_s) and window_s >= 32 * layout.dt_s):
        raise SismotecaError(f"a window must hold at least 32 samples; {window_s:g} s does not")
    n_samples = round(window_s / layout.dt_s)
    length_s = n_samples * layout.dt_s
    cuts = [
        _cut(layout.runs, start_s + index * length_s, n_samples)
        for start_s, end_s in _shared_spans(layout.runs)
        for index in range(int((end_s - start_s + layout.dt_s / 4) / length_s))
    ]
    live = [cut for cut in cuts if cut and np.ptp(cut[0], axis=1).all()]
    if len(live) < _FEWEST_WINDOWS:
        raise SismotecaError(
            f"all the sensors recorded together for {len(live)} windows of {window_s:g} s, and "
            f"{_FEWEST_WINDOWS} are needed"
        )
    log.info("%d sensors, %d windows of %g s.", len(layout.runs), len(live), window_s)
    windows, late_s = map(np.array, zip(*live, strict=True))
    return window_spectra(windows, late_s, layout.dt_s)


def split_shots(layout: SensorArray, source_m: tuple[float, float]) -> list[Shot]:
    """Each span of time that all the sensors recorded is one shot."""
    offsets_m = np.hypot(*(layout.positions_m - source_m).T)
    shots = []
    for start_s, end_s in _shared_spans(layout.runs):
        n_samples = int((end_s - start_s) / layout.dt_s + 0.25)
        if n_samples > 1 and (cut := _cut(layout.runs, start_s, n_samples)):
            shots.append(Shot(cut[0], layout.dt_s, cut[1], offsets_m))
    if not shots:
        raise SismotecaError("there is no time at which all the sensors recorded")
    return shots


def _shared_spans(sensors: list[list[Recording]]) -> list[tuple[float, float]]:
    spans = [(-np.inf, np.inf)]
    for runs in sensors:
        own: list[tuple[float, float]] = []
        for run in runs:  # a file given twice must not count twice
            start_s = max(run.start_s, own[-1][1]) if own else run.start_s
            if run.end_s > start_s:
                own.append((start_s, run.end_s))
        overlaps = ((max(a, c), min(b, d)) for a, b in spans for c, d in own)
        spans = [(start_s, end_s) for start_s, end_s in overlaps if start_s < end_s]
    return spans


def _cut(
    sensors: list[list[Recording]], start_s: float, n_samples: int
) -> tuple[Array, Array] | None:
    """Samples by sensor, and how long after `start_s` each sensor's first one was taken."""
    rows, late_s = [], []
    for runs in sensors:
        for run in runs:
            first = round((start_s - run.start_s) / run.dt_s)
            if 0 <= first <= len(run.samples) - n_samples + 1 and first < len(run.samples):
                # Rounding to the nearest sample may overrun the end by one.
                first = min(first, len(run.samples) - n_samples)
                if first >= 0:
                    rows.append(run.samples[first : first + n_samples])
                    late_s.append(run.start_s + first * run.dt_s - start_s)
                    break
        else:
            return None
    return np.array(rows), np.array(late_s)
