"""Putting pieces of a channel, and then channels, on one time base. Nothing is ever filled in.

Where two pieces repeat each other is found from their samples alone. They need not share a grid:
the second part of RENADIC's Angol and Curicó records of 2010 starts 8000.78 samples into the first.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

_COPIES_AGREE_WITHIN = 0.005  # of the peak: two formats round the same samples differently
# Interpolation misses single samples (by 3% of the peak in Curicó's vertical of 2010), so a copy
# from another grid is judged as a whole: by the RMS difference over the peak, and by its gain.
_RESAMPLED_RMS_WITHIN, _RESAMPLED_GAIN_WITHIN = 0.01, 0.02
_MOST_ENERGY_LOST = 0.02

_LEAST_OVERLAP_SAMPLES = 100
_CANDIDATES = 5
_MOST_MISFIT = 0.1  # RMS of the difference in slope, over the RMS slope
_SAME_GRID_WITHIN = 0.005  # of a sample
_KERNEL_HALF_WIDTH, _KAISER_BETA = 32, 7.0
_MOST_SAMPLES_COMPARED = 4096
EDGE_SAMPLES = 8  # at each end, where interpolation is poor for want of neighbours


class CannotJoin(SismotecaError):
    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


@dataclass(frozen=True)
class Run:
    """Unbroken samples, the first of them at index `start` of the record."""

    start: int
    samples: Array

    @property
    def stop(self) -> int:
        return self.start + len(self.samples)

    def cut(self, start: int, stop: int) -> Array:
        return self.samples[max(start - self.start, 0) : max(stop - self.start, 0)]


def join_pieces(name: str, pieces: list[Run], *, clock_trusted: bool = True) -> list[Run]:
    """The unbroken runs of one channel. Where pieces overlap, they must agree.

    Without a trusted clock, `start` only orders the pieces and their samples place them.
    """
    ordered = sorted(pieces, key=lambda piece: piece.start)
    runs = ordered[:1]
    for piece in ordered[1:]:
        last, resampled = runs[-1], False
        if not clock_trusted:
            last, piece, resampled = _placed_by_samples(last, piece)
        if piece.start > last.stop:
            runs.append(piece)
            continue
        own, copy = last.cut(piece.start, piece.stop), piece.cut(piece.start, last.stop)
        # Each part of a split record may have had its own mean removed.
        shift = float(np.mean(own - copy)) if len(own) > 1 else 0.0
        peak = float(max(np.ptp(last.samples), np.ptp(piece.samples))) / 2
        if not _agree(own, copy + shift, peak, resampled):
            raise CannotJoin("conflicting_copies", f"two overlapping copies of {name} disagree")
        tail = piece.cut(last.stop, piece.stop) + shift
        runs[-1] = Run(last.start, np.concatenate([last.samples, tail]))
    return runs


def strongest_run(name: str, runs: list[Run], dt_s: float) -> Run:
    """The run with the shaking in it. A gap may part it only from quiet ones."""
    energies = [float(np.var(run.samples)) * len(run.samples) for run in runs]
    index = int(np.argmax(energies))
    if sum(energies) - energies[index] > _MOST_ENERGY_LOST * sum(energies):
        before = min(index, len(runs) - 2)
        if index and energies[index - 1] >= max(energies[index + 1 :], default=0):
            before = index - 1
        start, stop = runs[before].stop, runs[before + 1].start
        raise CannotJoin(
            "gap",
            f"{name} has a gap of {(stop - start) * dt_s:.3g} s during the shaking, "
            f"{start * dt_s:.1f} s into the record",
        )
    return runs[index]


def shared_span(runs: dict[str, Run]) -> tuple[int, int]:
    """The indices that all the channels cover. It must hold the shaking of each."""
    start = max(run.start for run in runs.values())
    stop = min(run.stop for run in runs.values())
    for name, run in runs.items():
        power = Run(run.start, (run.samples - np.median(run.samples)) ** 2)
        kept = power.cut(start, stop).sum()
        if stop <= start or kept < (1 - _MOST_ENERGY_LOST) * power.samples.sum():
            others = " and ".join(other for other in runs if other != name)
            raise CannotJoin(
                "short_channel", f"part of the shaking on {name} is missing from {others}"
            )
    return start, stop


def zero_padded(runs: dict[str, Run]) -> tuple[int, dict[str, Array]]:
    """The first index, and the channels at one length. For processed motion, which ends at rest."""
    start = min(run.start for run in runs.values())
    stop = max(run.stop for run in runs.values())
    pads = {name: (run.start - start, stop - run.stop) for name, run in runs.items()}
    return start, {name: np.pad(run.samples, pads[name]) for name, run in runs.items()}


def _agree(own: Array, copy: Array, peak: float, resampled: bool) -> bool:
    if not resampled:
        return bool(np.abs(own - copy).max(initial=0) <= _COPIES_AGREE_WITHIN * peak)
    same_gain = abs(np.std(copy) - np.std(own)) <= _RESAMPLED_GAIN_WITHIN * np.std(own)
    return bool(same_gain and np.std(own - copy) <= _RESAMPLED_RMS_WITHIN * peak)


def _placed_by_samples(one: Run, other: Run) -> tuple[Run, Run, bool]:
    """The two in their true order, on the earlier's grid, and whether that took resampling."""
    lag = find_lag(one.samples, other.samples)
    if lag is None:
        # With no samples in common, such a clock cannot show that nothing is missing.
        start = other.start + (other.start == one.stop)
        return one, Run(start, other.samples), False
    first, second = (one.samples, other.samples) if lag >= 0 else (other.samples, one.samples)
    whole, earlier = math.floor(abs(lag)), Run(one.start, first)
    if lag.is_integer():
        return earlier, Run(one.start + whole, second), False
    resampled = delayed(second, abs(lag) - whole)[EDGE_SAMPLES:]
    if whole + len(second) < len(first) + EDGE_SAMPLES:
        resampled = resampled[:-EDGE_SAMPLES]  # its poor end would be taken for a conflict
    later = Run(one.start + whole + EDGE_SAMPLES, resampled)
    return earlier, later, True


def find_lag(first: Array, second: Array) -> float | None:
    """The index in `first` of the start of `second`; it may be fractional or negative."""
    slopes, other = np.diff(first), np.diff(second)  # each piece may have its own offset
    if min(len(slopes), len(other)) < _LEAST_OVERLAP_SAMPLES:
        return None
    fits = [_refined(slopes, other, lag) for lag in _whole_lags(slopes, other)]
    misfit, lag = min(fits, default=(np.inf, 0.0))
    if misfit > _MOST_MISFIT:
        return None
    return float(round(lag)) if abs(lag - round(lag)) < _SAME_GRID_WITHIN else lag


def delayed(samples: Array, fraction: float) -> Array:
    """The band-limited signal `fraction` of a sample before each sample (Kaiser-windowed sinc)."""
    taps = np.arange(-_KERNEL_HALF_WIDTH, _KERNEL_HALF_WIDTH + 1) - fraction
    window = np.i0(_KAISER_BETA * np.sqrt(1 - (taps / (_KERNEL_HALF_WIDTH + 1)) ** 2))
    kernel = np.sinc(taps) * window
    padded = np.pad(samples, _KERNEL_HALF_WIDTH, mode="reflect", reflect_type="odd")
    return np.convolve(padded, kernel / kernel.sum(), "valid")


def _whole_lags(first: Array, second: Array) -> list[int]:
    """The lags at which the overlapping samples differ least for their energy."""
    lags = np.arange(_LEAST_OVERLAP_SAMPLES - len(second), len(first) - _LEAST_OVERLAP_SAMPLES + 1)
    size = next_fast_len(len(first) + len(second), real=True)
    products = irfft(rfft(first, size) * rfft(second, size).conj(), size)[lags]
    starts, stops = np.maximum(lags, 0), np.minimum(lags + len(second), len(first))
    own, other = (np.concatenate([[0], np.cumsum(each**2)]) for each in (first, second))
    energies = own[stops] - own[starts] + other[stops - lags] - other[starts - lags]
    moving = energies > 1e-10 * (own[-1] + other[-1])  # flat stretches match anywhere
    likeness = products[moving] / energies[moving]
    return [int(lag) for lag in lags[moving][np.argsort(-likeness)[:_CANDIDATES]]]


def _refined(first: Array, second: Array, lag: int) -> tuple[float, float]:
    """The least misfit within a sample of `lag`, and the lag that gives it."""
    from scipy.optimize import minimize_scalar  # slow to import, and split records are rare

    start, stop = max(lag, 0), min(lag + len(second), len(first))
    own, other = first[start:stop], second[start - lag : stop - lag]
    begin = max(int(np.abs(own).argmax()) - _MOST_SAMPLES_COMPARED // 2, 0)
    own, other = (each[begin : begin + _MOST_SAMPLES_COMPARED] for each in (own, other))
    inner = slice(EDGE_SAMPLES, -EDGE_SAMPLES)
    if not (energy := float(own[inner] @ own[inner])):
        return np.inf, lag

    def misfit(fraction: float) -> float:
        return float(np.sum((own - delayed(other, fraction))[inner] ** 2)) / energy

    best = minimize_scalar(misfit, bounds=(-1, 1), method="bounded", options={"xatol": 1e-4})
    return float(best.fun) ** 0.5, lag + float(best.x)
