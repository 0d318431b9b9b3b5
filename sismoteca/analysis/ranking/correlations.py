"""Correlations of a model's residuals: between periods, and between the sites of one event.

Both come from differences within events and from events' means, not from fitted terms. Those
shrink when they rest on few records, and would pass one level's correlation to the other.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import t as student

from sismoteca.analysis.models.correlations import (
    BETWEEN_PERIODS,
    period_correlation,
    spatial_correlation,
)
from sismoteca.analysis.models.measures import PSA, unnamed
from sismoteca.analysis.models.scenarios import Mask, numbers
from sismoteca.errors import SismotecaError
from sismoteca.motion.geodesy import EARTH_RADIUS_KM
from sismoteca.motion.units import Array

PARTS = ("total", "between_event", "within_event")
IN_SPACE = ("aldea2022", "jayaram_baker2009")
EDGES_KM = (0, 2, 4, 7, 10, 15, 20, 30, 45, 70, 100)
FEWEST_PAIRS = 10  # in a bin
_RANGES_KM = np.geomspace(0.5, 500, 700)  # those tried, 1% apart
_FAR_EDGES_KM = (150, 220, 330, 500, 20_100)
_BLOCKS = 20
_FEWEST_EVENTS = 10


def between_periods(total: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A row for each pair of periods, on the records that are usable at both."""
    total, measure = unnamed(total)
    wide = total.pivot(index="record_id", columns="period_s", values="total")
    if wide.shape[1] < 2:
        raise SismotecaError("a correlation between periods needs residuals at two or more")
    records = total.drop_duplicates("record_id").set_index("record_id").loc[wide.index]
    events, values = pd.factorize(records.event_id)[0], wide.to_numpy()
    first, second = np.triu_indices(wide.shape[1], 1)

    def fisher(kept: Mask) -> Array:
        found = _moment_correlations(values[kept], events[kept])[:, first, second]
        return np.arctanh(np.clip(found, -0.9999, 0.9999))

    estimate, low, high = np.tanh(_with_interval(fisher, records, notes))
    usable = np.isfinite(values).astype(float)
    n_events = sum((usable[rows].T @ usable[rows] > 0) * 1 for rows in _rows_by_event(events))
    periods_s = wide.columns.to_numpy(float)
    places = np.array([measure.on_axis(each) for each in periods_s])
    stem, unit = str(measure.axis).split("_")
    table = {f"{stem}_1_{unit}": places[first], f"{stem}_2_{unit}": places[second]}
    for row, part in enumerate(PARTS):
        table |= {part: estimate[row], f"{part}_low": low[row], f"{part}_high": high[row]}
    table["n_records"] = (usable.T @ usable).astype(int)[first, second]
    table["n_events"] = np.asarray(n_events)[first, second]
    for name in BETWEEN_PERIODS if measure == PSA else ():
        covered = (periods_s == 0) | ((periods_s >= 0.01) & (periods_s <= 10))
        matrix = np.full((len(periods_s),) * 2, np.nan)
        if covered.any():
            matrix[np.ix_(covered, covered)] = period_correlation(name, periods_s[covered])
        table[name] = matrix[first, second]
    return pd.DataFrame(table)


def _moment_correlations(values: Array, events: Array) -> Array:
    """By part and by two periods: the one-way analysis of covariance, which has no bias."""
    shape = (values.shape[1],) * 2
    n_events, freedom, shares = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    sums = np.zeros(shape)
    # Each of these has a period's squares, and its products with the other, where both are usable.
    within, of_means = np.zeros((2, *shape)), np.zeros((2, *shape))
    for rows in _rows_by_event(events):
        usable, x = np.isfinite(values[rows]).astype(float), np.nan_to_num(values[rows])
        n = usable.T @ usable
        share = (n > 0) / np.maximum(n, 1)
        means = (x.T @ usable) * share
        products = np.array([means**2, means * means.T])
        within += np.array([(x**2).T @ usable, x.T @ x]) - n * products
        of_means += products
        sums += means
        n_events += n > 0
        freedom += np.maximum(n - 1, 0)
        shares += share
    with np.errstate(all="ignore"):
        within /= freedom
        of_means = (of_means - np.array([sums**2, sums * sums.T]) / n_events) / (n_events - 1)
        between = of_means - within * shares / n_events
        return np.array(
            [
                np.where(squares > 0, products, np.nan) / np.sqrt(squares * squares.T)
                for squares, products in (between + within, between, within)
            ]
        )


def between_sites(total: pd.DataFrame, records: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A row for each period and bin of distance, with the fitted range b of exp(-3 h / b)."""
    total, measure = unnamed(total)
    places = {name: numbers(records, f"station_{name}") for name in ("latitude", "longitude")}
    located = pd.DataFrame(places, records.record_id).dropna()
    if located.empty:
        raise SismotecaError(
            "a correlation between sites needs station_latitude and station_longitude"
        )
    if n_unplaced := (~total.record_id.drop_duplicates().isin(located.index)).sum():
        notes.append(f"left out {n_unplaced} records whose station has no position")
    tables = []
    for period_s, rows in total.join(located, on="record_id", how="inner").groupby("period_s"):
        table = _of_one_period(rows, notes).assign(period_s=period_s)
        for name in IN_SPACE if measure == PSA else ():
            table[name] = np.nan
            with suppress(SismotecaError):  # at a period that the model does not cover
                table[name] = spatial_correlation(name, table.period_s.max(), table.distance_km)
        tables += [table] * bool(len(table))
    if not tables:
        raise SismotecaError(
            f"no bin within {EDGES_KM[-1]} km has {FEWEST_PAIRS} pairs of records of one event"
        )
    table = pd.concat(tables, ignore_index=True)
    return measure.named(table[["period_s", *table.columns.drop("period_s")]])


def _of_one_period(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    first, second = _pairs(rows)
    north, east = np.radians(rows[["latitude", "longitude"]].to_numpy(float).T)
    haversine = np.sin((north[first] - north[second]) / 2) ** 2
    haversine += (
        np.cos(north[first]) * np.cos(north[second]) * np.sin((east[first] - east[second]) / 2) ** 2
    )
    distances_km = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
    residuals = _without_trends(rows)
    halves = (residuals[first] - residuals[second]) ** 2 / 2  # in which the event's term cancels
    edges_km = (*EDGES_KM, *_FAR_EDGES_KM)
    bins, n_bins = np.digitize(distances_km, edges_km) - 1, len(edges_km) - 1
    count = partial(np.bincount, minlength=n_bins)
    n_pairs = count(bins)
    means_km = count(bins, distances_km) / np.maximum(n_pairs, 1)
    shown = (n_pairs >= FEWEST_PAIRS) & (np.arange(n_bins) < len(EDGES_KM) - 1)
    if not shown.any():
        return pd.DataFrame({"distance_km": []})
    decorrelated = -np.expm1(
        -3 * np.maximum(means_km, 1e-3) / _RANGES_KM[:, None]
    )  # by range and bin

    def estimates(kept: Mask) -> Array:
        both = kept[first] & kept[second]
        n, sums = count(bins[both]), count(bins[both], halves[both])
        with np.errstate(all="ignore"):
            # Nearby sites agree, so all pairs together fall short of φ² by what each range implies.
            sills = sums.sum() / (decorrelated @ n)
            semivariances = sums / n
            # Near bins say most of the range, and have few pairs.
            weights = shown * n / np.maximum(means_km, 1)
            misfits = np.nansum(
                weights * (semivariances - sills[:, None] * decorrelated) ** 2, axis=1
            )
            best = misfits.argmin()
            return np.append(1 - semivariances[shown] / sills[best], np.log(_RANGES_KM[best]))

    estimate, low, high = _with_interval(estimates, rows, notes)
    ranges_km = np.exp([estimate[-1], low[-1], high[-1]])
    if not _RANGES_KM[1] < ranges_km[0] < _RANGES_KM[-2]:
        notes.append("there are no ranges at some periods: the residuals do not settle one")
        ranges_km[:] = np.nan
    elif ranges_km[0] > EDGES_KM[-1]:
        notes.append(
            f"a range is beyond the {EDGES_KM[-1]} km that it was fitted to: it may show a "
            "region's departure from the model, and no likeness of neighbours"
        )
    return pd.DataFrame(
        {
            "distance_km": means_km[shown],
            "within_event": estimate[:-1],
            "within_event_low": np.maximum(low[:-1], -1),
            "within_event_high": np.minimum(high[:-1], 1),
            "n_pairs": n_pairs[shown],
            **dict(zip(("range_km", "range_low_km", "range_high_km"), ranges_km, strict=True)),
        }
    )


def _without_trends(rows: pd.DataFrame) -> Array:
    """A model that decays at the wrong rate makes all sites at one distance look alike."""
    distances_km = np.maximum(numbers(rows, "distance_km"), 1)
    if not np.isfinite(distances_km).all():
        return rows.total.to_numpy()
    table = pd.DataFrame({"total": rows.total, "ln": np.log(distances_km), "km": distances_km})
    within = (table - table.groupby(rows.event_id).transform("mean")).to_numpy()
    return within[:, 0] - within[:, 1:] @ np.linalg.lstsq(within[:, 1:], within[:, 0])[0]


def _pairs(rows: pd.DataFrame) -> Array:
    """The places of every two records of one event, as two rows."""
    by_event = _rows_by_event(pd.factorize(rows.event_id)[0])
    return np.hstack([own[np.array(np.triu_indices(len(own), 1))] for own in by_event])


def _rows_by_event(events: NDArray[Any]) -> list[NDArray[np.intp]]:
    order = np.argsort(events, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(events[order])) + 1)


def _with_interval(
    estimator: Callable[[Mask], Array], records: pd.DataFrame, notes: list[str]
) -> Array:
    """The estimate and the ends of its 95% interval, by jackknives that leave out blocks in turn.

    Records are alike within an event and within a site, so the variance is that by events, plus
    that by sites, less that by records (Cameron, Gelbach and Miller 2011).
    """
    estimate = estimator(np.ones(len(records), bool))
    own = pd.Series(np.arange(len(records)).astype(str), records.index)
    variances, fewest = [], _BLOCKS
    for labels in (records.event_id, records.site_id.fillna(own), own):
        codes, levels = pd.factorize(labels)
        n = min(len(levels), _BLOCKS)
        blocks = np.random.default_rng(0).permutation(len(levels))[codes] % n
        fewest = min(fewest, n)
        with np.errstate(all="ignore"):
            variances.append(
                (n - 1) * np.var([estimator(blocks != k) for k in range(n)], axis=0)
                if n > 2
                else np.nan
            )
    if (n_events := records.event_id.nunique()) < _FEWEST_EVENTS:
        lack = "there are no intervals" if n_events < 3 else "the intervals are rough"
        notes.append(f"{lack}: the correlations rest on {n_events} events")
    by_event, by_site, by_record = variances
    variance = np.maximum(by_event + by_site - by_record, np.maximum(by_event, by_site))
    reach = student.ppf(0.975, max(fewest - 1, 1)) * np.sqrt(variance)
    return np.array([estimate, estimate - reach, estimate + reach])
