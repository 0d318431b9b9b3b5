"""Which earthquakes are the foreshocks and aftershocks of others.

Both methods take events sorted by time, and give each the index of its cluster's mainshock: its
own if it is one. An event with no place stands alone; one with no magnitude can only follow.
"""

import math
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, model_validator

from sismoteca.motion.geodesy import EARTH_RADIUS_KM
from sismoteca.motion.units import Array
from sismoteca.settings import Settings

Indices = NDArray[np.intp]


class ReasenbergRules(Settings):
    min_days: float = Field(default=1.0, gt=0, description="The shortest look-ahead (tau_min).")
    max_days: float = Field(default=10.0, gt=0, description="The longest look-ahead (tau_max).")
    probability: float = Field(
        default=0.95, gt=0, lt=1, description="Of seeing a cluster's next event in the look-ahead."
    )
    cutoff_magnitude: float = Field(
        default=4.0, description="The catalogue is complete above this (xmeff)."
    )
    cutoff_rise: float = Field(
        default=0.5, ge=0, le=1, description="In a cluster, it rises by this × the largest (xk)."
    )
    crack_radii: float = Field(
        default=10.0, gt=0, description="An event reaches this many of its crack radii (rfact)."
    )
    horizontal_error_km: float = Field(
        default=0.0, ge=0, description="Taken off each distance between epicentres."
    )
    depth_error_km: float = Field(default=0.0, ge=0, description="Taken off each depth difference.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min_days > self.max_days:
            raise ValueError("min_days is above max_days")
        return self


def gardner_knopoff_window(magnitudes: ArrayLike) -> tuple[Array, Array]:
    """Km and days: the usual fit to the table of Gardner & Knopoff (1974)."""
    m = np.asarray(magnitudes, float)
    log_days = np.where(m < 6.5, 0.5409 * m - 0.547, 0.032 * m + 2.7389)
    return 10 ** (0.1238 * m + 0.983), 10**log_days


def gardner_knopoff(
    days: ArrayLike, latitudes: ArrayLike, longitudes: ArrayLike, magnitudes: ArrayLike
) -> Indices:
    """From the largest down, each free event takes the free ones in its window, before or after."""
    times, sizes = _sorted_days(days), np.asarray(magnitudes, float)
    places = _unit_vectors(latitudes, longitudes)
    radius_km, span_days = gardner_knopoff_window(sizes)
    least_cosine = np.cos(radius_km / EARTH_RADIUS_KM).tolist()
    starts = np.searchsorted(times, times - span_days).tolist()
    ends = np.searchsorted(times, times + span_days, "right").tolist()
    mainshocks, free = np.arange(len(times)), np.ones(len(times), bool)
    for event in np.argsort(-sizes, kind="stable")[: np.count_nonzero(~np.isnan(sizes))].tolist():
        if free[event]:
            window = slice(starts[event], ends[event])
            taken = (places[window].dot(places[event]) >= least_cosine[event]) & free[window]
            mainshocks[window][taken] = event
            free[window][taken] = False
    return mainshocks


def reasenberg(
    days: ArrayLike,
    latitudes: ArrayLike,
    longitudes: ArrayLike,
    depths_km: ArrayLike,
    magnitudes: ArrayLike,
    rules: ReasenbergRules,
) -> Indices:
    """Reasenberg (1985): chains of events, each within reach of the last or of the largest."""
    times, places = _sorted_days(days), _unit_vectors(latitudes, longitudes)
    depths = np.asarray(depths_km, float)
    known_sizes = np.nan_to_num(np.asarray(magnitudes, float), nan=-np.inf)
    day, size = times.tolist(), known_sizes.tolist()
    crack_km = (0.011 * 10 ** (0.4 * known_sizes)).tolist()
    soon_ends = np.searchsorted(times, times + rules.min_days, "right").tolist()
    clusters = _Clusters(size)

    def within(source: int, reach_km: float, first: int, end: int) -> Indices:
        """The events from `first` to `end` that are in reach, and not yet in its cluster."""
        cosines = places[first:end].dot(places[source])
        widest = math.cos(min((reach_km + rules.horizontal_error_km) / EARTH_RADIUS_KM, math.pi))
        apart = clusters.labels[first:end] != clusters.labels[source]
        near = ((cosines >= widest - 1e-15) & apart).nonzero()[0]
        if not len(near):
            return near
        across_km = EARTH_RADIUS_KM * np.arccos(np.minimum(cosines[near], 1))
        across_km = np.maximum(across_km - rules.horizontal_error_km, 0)
        near += first
        # fmax, so that a missing depth leaves the distance between epicentres.
        down_km = np.fmax(abs(depths[near] - depths[source]) - rules.depth_error_km, 0)
        return near[np.hypot(across_km, down_km) <= reach_km]

    for event in np.flatnonzero(np.isfinite(known_sizes)).tolist():
        largest = clusters.reach(event)
        look_days = _look_ahead_days(day[event] - day[largest], size[largest], rules)
        end = soon_ends[event]
        if look_days > rules.min_days:
            end = int(times.searchsorted(day[event] + look_days, "right"))
            clusters.join(event, within(largest, crack_km[largest], event + 1, end))
        if end > event + 1:
            clusters.join(event, within(event, rules.crack_radii * crack_km[event], event + 1, end))
    return np.array(clusters.largest, np.intp)[clusters.labels]


def _look_ahead_days(since_largest_days: float, largest: float, rules: ReasenbergRules) -> float:
    excess = max(0.0, (1 - rules.cutoff_rise) * largest - rules.cutoff_magnitude)
    days = -math.log(1 - rules.probability) * since_largest_days / 10 ** (2 * (excess - 1) / 3)
    return min(max(days, rules.min_days), rules.max_days)


class _Clusters:
    """Sets of events that merge. Each knows its largest among the events reached so far."""

    def __init__(self, sizes: list[float]) -> None:
        self.sizes = sizes
        self.labels = np.arange(len(sizes))
        self.members = [[event] for event in range(len(sizes))]
        self.largest = list(range(len(sizes)))
        self.reached = [False] * len(sizes)

    def reach(self, event: int) -> int:
        """Count an event in, and give the largest of its cluster."""
        label = self.labels.item(event)
        self.reached[event] = True
        self.largest[label] = max(self.largest[label], event, key=self._rank)
        return self.largest[label]

    def join(self, event: int, others: Indices) -> None:
        for other in others.tolist():
            kept, lost = self.labels.item(event), self.labels.item(other)
            if kept == lost:
                continue
            if len(self.members[kept]) < len(self.members[lost]):
                kept, lost = lost, kept
            self.labels[self.members[lost]] = kept
            self.members[kept] += self.members[lost]
            self.members[lost] = []
            self.largest[kept] = max(self.largest[kept], self.largest[lost], key=self._rank)

    def _rank(self, event: int) -> tuple[bool, float, int]:
        return self.reached[event], self.sizes[event], -event


def _sorted_days(days: ArrayLike) -> Array:
    times = np.asarray(days, float)
    if not np.all(np.diff(times) >= 0):
        raise ValueError("events must have times, and be sorted by them")
    return times


def _unit_vectors(latitudes: ArrayLike, longitudes: ArrayLike) -> Array:
    north, east = np.radians(np.asarray([latitudes, longitudes], float))
    return np.column_stack(
        [np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
    )
