"""Which earthquakes exceed a level of motion (Bazzurro and Cornell 1999)."""

import math
from itertools import pairwise

import numpy as np
import pandas as pd

from sismoteca.analysis.hazard.exceedance import Shaking
from sismoteca.analysis.hazard.study import Bins
from sismoteca.motion.units import Array

ALL_SOURCES = "all"
_FAR_SIGMAS = 7  # the normal tail beyond is 1e-12
_LEAST_SHARE = 1e-9


def binned(shaking: Shaking, period_s: float, level_g: float, bins: Bins) -> pd.DataFrame:
    """The rate of exceedance by source, magnitude, rupture distance and ε.

    ε is that of the motion which exceeds the level, so one rupture feeds every bin above its ε*.
    """
    motions, ruptures = shaking.at(period_s), shaking.ruptures
    reaching = motions.epsilon(math.log(level_g))
    cut = motions.truncation_sigmas or max(reaching.min(), 0) + _FAR_SIGMAS
    steps = math.ceil(cut / bins.epsilon_step)
    edges = np.unique((np.arange(-steps, steps + 1) * bins.epsilon_step).round(6).clip(-cut, cut))
    exceeding = motions.chance_above(reaching)
    above = [np.minimum(exceeding, motions.chance_above(edge)) for edge in edges]
    by_epsilon = pd.DataFrame(
        {
            place: (low - high) * motions.rate_per_year
            for place, (low, high) in enumerate(pairwise(above))
        }
    )
    keys = {
        "source": ruptures["source"],
        "mw_from": _lower_edge(ruptures["mw"].to_numpy(), bins.mw_step),
        "rrup_from_km": _lower_edge(ruptures["rrup_km"].to_numpy(), bins.distance_step_km),
    }
    sums = by_epsilon.assign(**keys).groupby(list(keys), observed=True).sum()
    shares = sums.to_numpy() / (exceeding * motions.rate_per_year).sum()
    row, place = np.nonzero(shares > _LEAST_SHARE)
    cells = sums.index.to_frame(index=False).iloc[row].reset_index(drop=True)
    return pd.DataFrame(
        {
            "source": cells["source"].astype(str),
            "mw_from": cells["mw_from"],
            "mw_to": (cells["mw_from"] + bins.mw_step).round(6),
            "rrup_from_km": cells["rrup_from_km"],
            "rrup_to_km": (cells["rrup_from_km"] + bins.distance_step_km).round(6),
            "epsilon_from": edges[place],
            "epsilon_to": edges[place + 1],
            "rate_per_year": sums.to_numpy()[row, place],
            "share": shares[row, place],
        }
    )


def means(shaking: Shaking, period_s: float, level_g: float) -> pd.DataFrame:
    """The mean earthquake of all sources, and of each, from the ruptures and not from bins."""
    motions, ruptures = shaking.at(period_s), shaking.ruptures
    reaching = motions.epsilon(math.log(level_g))
    rates = motions.rates_above(math.log(level_g))
    weighted = pd.DataFrame(
        {
            "share": rates,
            "mean_mw": rates * ruptures["mw"],
            "mean_rrup_km": rates * ruptures["rrup_km"],
            "mean_epsilon": motions.rate_per_year * motions.moment_above(reaching),
            "mean_epsilon_star": rates * reaching,
        }
    )
    by_source = weighted.groupby(ruptures["source"], observed=True).sum()
    sums = pd.concat([weighted.sum().to_frame(ALL_SOURCES).T, by_source])
    table = sums.div(sums["share"].where(sums["share"] > 0), axis=0)
    return table.assign(share=sums["share"] / rates.sum()).rename_axis("source").reset_index()


def _lower_edge(values: Array, step: float) -> Array:
    return (np.floor((values / step).round(9)) * step).round(6)
