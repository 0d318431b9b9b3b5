"""A chart: two axes and marks. Places are shares of the frame, so it fits any width."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sismoteca.motion.units import Array

GRID = 2000  # paths have whole coordinates from 0 to this


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    title: str = ""
    log: bool = False
    most_ticks: int = 6
    longitude: bool = False

    @classmethod
    def around(
        cls, values: ArrayLike, title: str = "", *, log: bool = False, tight: bool = False
    ) -> "Axis":
        """It spans at least 0.8, or as many decades, unless it is `tight` and the values differ."""
        known = np.asarray(values, float).ravel()
        known = known[np.isfinite(known) & ((known > 0) | (not log))]
        scaled = np.log10(known) if log else known
        low, high = (scaled.min(), scaled.max()) if known.size else (0.0, 1.0)
        least = 0.0 if tight and high > low else 0.8
        margin = max(0.05 * (high - low), (least - (high - low)) / 2)
        ends = float(low - margin), float(high + margin)
        return cls(10 ** ends[0], 10 ** ends[1], title, True) if log else cls(*ends, title)

    def share(self, values: ArrayLike) -> Array:
        """0 at the low end and 1 at the high; NaN for what has no place."""
        given = np.asarray(values, float)
        if not self.log:
            return (given - self.low) / (self.high - self.low)
        return np.log(np.where(given > 0, given, np.nan) / self.low) / np.log(self.high / self.low)

    def ticks(self) -> list[tuple[float, str]]:
        """Each as a percentage, with its text."""
        values = self._log_ticks() if self.log else self._even_ticks()
        return [
            (round(100 * float(self.share(value)), 2), self._text(value))
            for value in values
            if self.low <= value <= self.high
        ]

    def _text(self, value: float) -> str:
        return f"{round((value + 180) % 360 - 180, 6):g}°" if self.longitude else f"{value:g}"

    def _even_ticks(self) -> list[float]:
        least = (self.high - self.low) / self.most_ticks
        decade = 10.0 ** math.floor(math.log10(least))
        step = next(decade * each for each in (1, 2, 5, 10, 20) if decade * each >= least)
        if self.longitude and step > 20:  # so that the ticks stay round across 180°
            step = next(each for each in (30, 60, 90, 180) if each >= least)
        return [n * step for n in range(math.floor(self.low / step), int(self.high / step) + 1)]

    def _log_ticks(self) -> list[float]:
        first, last = math.floor(math.log10(self.low)), math.ceil(math.log10(self.high))
        decades = math.log10(self.high / self.low)
        powers = range(first, last + 1, math.ceil(decades / self.most_ticks))
        return [m * 10.0**power for power in powers for m in ((1, 2, 5) if decades < 2 else (1,))]


@dataclass
class Chart:
    x: Axis
    y: Axis
    title: str = ""
    note: str = ""
    paths: list[tuple[str, str]] = field(default_factory=list)  # style, data
    spots: list[tuple[Any, ...]] = field(default_factory=list)  # style, x, y, radius, link, text
    rules: list[dict[str, Any]] = field(default_factory=list)
    legend: dict[str, str] = field(default_factory=dict)  # style by name
    moves: list[Any] = field(default_factory=list)  # its zoom controls

    def line(self, x: ArrayLike, y: ArrayLike, style: str, name: str = "") -> None:
        """A missing value breaks the line."""
        points = self._points(x, y)
        runs = np.split(points, np.flatnonzero(np.isnan(points).any(axis=1)))
        self.add("".join(path(run[~np.isnan(run).any(axis=1)]) for run in runs), style, name)

    def dots(self, x: ArrayLike, y: ArrayLike, style: str, name: str = "") -> None:
        """Any number of points, without links. Those that would coincide are drawn once."""
        points = self._points(x, y)
        cells = (points[~np.isnan(points).any(axis=1)] / 5).round().astype(int) * 5
        places = sorted(set(map(tuple, cells.tolist())))
        self.add("".join(f"M{a} {b}h.1" for a, b in places), f"dots {style}", name)

    def linked(
        self, spots: Iterable[tuple[Any, Any, float, str, str]], style: str, name: str = ""
    ) -> None:
        """Each is x, y, a radius in pixels, a link and the text shown on pointing at it."""
        if not (given := list(spots)):
            return
        places = self._points([each[0] for each in given], [each[1] for each in given])
        for (x, y), (_, _, *rest) in zip((places * 100 / GRID).tolist(), given, strict=True):
            if 0 <= x <= 100 and 0 <= y <= 100:
                self.spots.append((style, round(x, 2), round(y, 2), *rest))
                self._name(name, f"dots {style}")

    def band(self, first: float, last: float, style: str, name: str = "") -> None:
        left, right = (np.clip(self.x.share([first, last]), 0, 1) * GRID).round().astype(int)
        self.add(f"M{left} 0H{right}V{GRID}H{left}z" * int(left < right), f"band {style}", name)

    def rule(self, x: float | None, style: str, text: str = "") -> None:
        """A vertical line."""
        if x is not None and np.isfinite(share := float(self.x.share(x))):
            self.rules.append({"at": round(100 * share, 2), "style": style, "text": text})

    def add(self, data: str, style: str, name: str = "") -> None:
        if data:
            self.paths.append((style, data))
            self._name(name, style)

    def _name(self, name: str, style: str) -> None:
        if name:
            self.legend[name] = style

    def _points(self, x: ArrayLike, y: ArrayLike) -> Array:
        shares = np.column_stack([self.x.share(x), 1 - self.y.share(y)])
        return np.clip(shares, -10, 10) * GRID


def path(points: Array) -> str:
    if len(points) < 2:
        return ""
    return "M" + " ".join(map(str, points.round().astype(int).ravel().tolist()))


def thinned(samples: Array, n_bins: int) -> NDArray[np.intp]:
    """The indices of the least and greatest sample of each bin, in order: no peak is lost."""
    if len(samples) <= 2 * n_bins:
        return np.arange(len(samples))
    width = math.ceil(len(samples) / n_bins)
    bins = np.pad(samples, (0, -len(samples) % width), mode="edge").reshape(-1, width)
    starts = width * np.arange(len(bins))
    ends = [0, len(samples) - 1]
    return np.unique(np.concatenate([starts + bins.argmin(1), starts + bins.argmax(1), ends]))
