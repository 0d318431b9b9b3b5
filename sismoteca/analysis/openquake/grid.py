"""A model on a grid of magnitude, distance and period, as dense as OpenQuake's interpolation needs.

GMPETable interpolates the logs of medians and sigmas in log period and in magnitude, and then
their plain values in distance. Intervals are halved until each step is right at their quarters.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model, evaluate
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

# A kink can cost a third more than is seen at the quarters, and the three axes add: under 1%.
AT_QUARTERS = 0.002
MAGNITUDE_DIGITS = 2  # OpenQuake rounds magnitudes so
DISTANCE_DIGITS = 3  # to the metre, at which a step in a model is given up
MOST_VALUES = 20_000_000

Stated = Mapping[str, float | bool | str]


@dataclass(frozen=True)
class Grid:
    distances_km: Array
    periods_s: Array  # 0 is PGA
    magnitudes: Array
    median_g: Array  # by distance, period and magnitude
    sigma: Array


def grid_scenarios(stated: Stated, distance: str, distances_km: Array, mw: Array) -> pd.DataFrame:
    """A stated value that is the name of the table's distance follows that distance."""
    by_row = {distance: np.repeat(distances_km, len(mw)), "mw": np.tile(mw, len(distances_km))}
    tied = {name: by_row[distance] for name, value in stated.items() if value == distance}
    return pd.DataFrame({**stated, **by_row, **tied})


def tabulate(
    model: Model,
    stated: Stated,
    distance: str,
    mw_range: Sequence[float],
    range_km: Sequence[float],
) -> Grid:
    def sample(distances_km: Array, periods_s: Array, mw: Array) -> Array:
        """Medians and sigmas, each by distance, period and magnitude."""
        if len(distances_km) * len(periods_s) * len(mw) > MOST_VALUES:
            raise SismotecaError(f"{model.name} varies too fast for a table: narrow its ranges")
        found = evaluate(model, grid_scenarios(stated, distance, distances_km, mw), periods_s)
        with np.errstate(over="ignore"):
            values = np.stack([np.exp(found.ln_median), found.sigma])
        if not (np.isfinite(values) & (values > 0)).all():
            raise SismotecaError(f"{model.name} has no median or sigma in part of these ranges")
        return values.reshape(2, len(distances_km), len(mw), -1).swapaxes(2, 3)

    mw = _nodes(np.arange(0, 10.5, 0.1), mw_range, MAGNITUDE_DIGITS)
    km = _nodes(np.geomspace(1, 20_000, 60), range_km, DISTANCE_DIGITS)
    periods_s = np.array(model.periods_s, float)
    pga, sa_s = periods_s[periods_s == 0], periods_s[periods_s > 0]

    def finer(mw: Array, km: Array) -> tuple[Array, Array]:
        mw = _refined(mw, lambda at: np.log(sample(km, periods_s, at)), 3, MAGNITUDE_DIGITS)
        return mw, _refined(
            km, lambda at: sample(at, periods_s, mw), 1, DISTANCE_DIGITS, plain=True
        )

    # Twice, since a kink that runs across both axes shows only once one of them is fine.
    mw, km = finer(*finer(mw, km))
    if len(sa_s) > 1:  # for the sigmas, which a model interpolates without logs
        ln_s = _refined(np.log(sa_s), lambda at: np.log(sample(km, np.exp(at), mw)), 2, 2)
        sa_s = np.union1d(sa_s, np.exp(np.setdiff1d(ln_s, np.log(sa_s))))
    periods_s = np.concatenate([pga, sa_s])
    return Grid(km, periods_s, mw, *sample(km, periods_s, mw))


def _nodes(candidates: Array, ends: Sequence[float], digits: int) -> Array:
    least, greatest = ends
    inside = candidates[(candidates > least) & (candidates < greatest)]
    return np.unique(np.round([least, *inside, greatest], digits))


def _refined(
    nodes: Array, sample: Callable[[Array], Array], axis: int, digits: int, *, plain: bool = False
) -> Array:
    """Nodes between which `sample` is linear along an axis. It gives logs, unless `plain`."""
    lows, highs = nodes[:-1], nodes[1:]
    while True:
        middles = np.round((lows + highs) / 2, digits)
        inner = (middles > lows) & (middles < highs)
        lows, middles, highs = lows[inner], middles[inner], highs[inner]
        if not len(middles):
            return nodes
        low, high = (np.moveaxis(sample(at), axis, -1) for at in (lows, highs))
        coarse = np.zeros(len(middles), bool)
        for share in (0.25, 0.5, 0.75):  # the middle alone misses two kinks that cancel there
            at = np.round(lows + share * (highs - lows), digits)
            exact = np.moveaxis(sample(at), axis, -1)
            error = low + (high - low) * (at - lows) / (highs - lows) - exact
            coarse |= np.abs(error / exact if plain else error).max(axis=(0, 1, 2)) > AT_QUARTERS
        nodes = np.union1d(nodes, middles[coarse])
        lows = np.concatenate([lows[coarse], middles[coarse]])
        highs = np.concatenate([middles[coarse], highs[coarse]])
