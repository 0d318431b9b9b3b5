"""Refitting the probabilities of intensity drops, by the method of Prieto et al. (2011).

The distance at which each drop comes is lognormal (Tables 1 to 3). How often it comes is a bimodal
Poisson, fitted beside its rivals by least χ² (Tables 4 and 5).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize import minimize
from scipy.special import chdtrc, chdtri

from sismoteca.analysis.macroseismic.drops import (
    DROPS,
    LARGEST_DROP,
    DropModel,
    bimodal_poisson,
    poisson,
)
from sismoteca.analysis.macroseismic.fitted import drop_model_of
from sismoteca.analysis.macroseismic.rows import Selection, select
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEWEST_DISTANCES = 8  # for one drop, as in the paper's subduction set
FEWEST_DROPS = 3
SIGNIFICANCE = 0.05
_MEAN, _SHARE = (0.01, float(LARGEST_DROP)), (0.001, 0.999)
_AXIS = 1 - DROPS[:LARGEST_DROP] / LARGEST_DROP  # the paper's, which is 0 at the largest drop
_WIDEST = 1.5  # times the largest fitted sigma: a curve above this has run away


@dataclass(frozen=True)
class DropFit:
    summary: dict[str, Any]  # as JSON, it is the model's file
    selection: Selection  # its rows have `drop`, in whole degrees

    @property
    def model(self) -> DropModel:
        return drop_model_of(self.summary, "refit")

    def plot(self) -> "Figure":
        from sismoteca.analysis.macroseismic.plots import plot_drop_fit

        return plot_drop_fit(self.model, self.summary, self.selection)


def fit_drops(
    frame: pd.DataFrame,
    *,
    distance_column: str | None = None,
    min_count: int = FEWEST_DISTANCES,
    mix_scales: bool = False,
) -> DropFit:
    if min_count < 3:
        raise SismotecaError("--min-count is at least 3")
    selection = _with_drops(
        select(frame, ["intensity", "epicentral_intensity"], distance_column, mix_scales)
    )
    rows = selection.rows
    counts = np.bincount(rows["drop"], minlength=len(DROPS))
    by_drop = {drop: rows["distance_km"][rows["drop"] == drop] for drop in range(LARGEST_DROP)}
    drops = [d for d, r in by_drop.items() if len(r) >= min_count and r.nunique() > 1]
    if len(drops) < FEWEST_DROPS:
        seen = ", ".join(f"{counts[drop]} at drop {drop}" for drop in np.flatnonzero(counts))
        raise SismotecaError(
            f"too few data: {FEWEST_DROPS} drops need {min_count} distances each, and there are "
            f"{seen or 'none'}"
        )
    observed = [{"intensity_drop": d} | fit_lognormal(by_drop[d].to_numpy()) for d in drops]
    medians, sigmas = (np.array([o[name] for o in observed]) for name in ("median_km", "sigma_ln"))
    median_km, of_medians = extrapolate_medians(drops, medians)
    sigma_ln, of_sigmas = extrapolate_sigmas(drops, sigmas)
    frequencies = fit_frequencies(counts.astype(float))
    notes = [*selection.notes, *of_medians, *of_sigmas, *_verdicts(observed, frequencies)]
    if scarce := [str(drop) for drop in np.flatnonzero(counts) if drop not in drops]:
        notes.append(f"too few distances for a lognormal of their own: drops {', '.join(scarce)}")
    summary: dict[str, Any] = {
        "kind": "probability",
        "scale": selection.scale,
        "distance": selection.distance,
        "range_km": selection.range_km,
        "n_rows": len(rows),
        "n_events": int(rows["event_id"].nunique()) if "event_id" in rows else None,
        "median_km": median_km.tolist(),
        "sigma_ln": sigma_ln.tolist(),
        "mixture": frequencies["bimodal_poisson"]["parameters"],
        "lognormals": observed,
        "counts": counts.tolist(),
        "frequencies": frequencies,
        "notes": notes,
    }
    fit = DropFit(summary, selection)
    near_km, far_km = (model := fit.model).sound_km
    if near_km > selection.range_km[0] or far_km < 0.99 * selection.range_km[1]:
        notes.append(model.limits)
    return fit


def _with_drops(selection: Selection) -> Selection:
    rows, notes = selection.rows, list(selection.notes)
    degrees = rows[["epicentral_intensity", "intensity"]].to_numpy()
    if ((degrees < 1) | (degrees > 12)).any():
        raise SismotecaError("the selection has intensities outside 1 to 12")
    whole = np.ceil(degrees - 0.5).astype(int)  # VI-VII has reached VI, and not yet VII
    if rounded := int((whole != degrees).any(axis=1).sum()):
        notes.append(f"rows rounded to whole degrees, halves down: {rounded}")
    rows = rows.assign(drop=whole[:, 0] - whole[:, 1])
    if above := int((rows["drop"] < 0).sum()):
        notes.append(f"rows left out as above their epicentral intensity: {above}")
    return replace(selection, rows=rows[rows["drop"] >= 0], notes=notes)


def _verdicts(observed: list[dict[str, Any]], frequencies: dict[str, dict[str, Any]]) -> list[str]:
    notes = []
    if rejected := [str(each["intensity_drop"]) for each in observed if not each["accepted"]]:
        notes.append(f"K-S rejects the lognormal at 5% for drops {', '.join(rejected)}")
    accepted = frequencies["bimodal_poisson"]["accepted"]
    if accepted is None:
        notes.append("there are too few different drops to test the bimodal Poisson")
    elif not accepted:
        notes.append("chi-squared rejects the bimodal Poisson at 5%")
    return notes


def fit_lognormal(distances_km: Array) -> dict[str, Any]:
    logs = np.log(distances_km)
    mean, sigma = float(logs.mean()), float(logs.std(ddof=1))
    test = stats.kstest((logs - mean) / sigma, "norm")
    return {
        "n": len(logs),
        "median_km": float(np.exp(mean)),
        "sigma_ln": sigma,
        "ks_d": float(test.statistic),
        "ks_critical": float(stats.kstwo.isf(SIGNIFICANCE, len(logs))),
        "p_value": float(test.pvalue),
        "accepted": bool(test.pvalue >= SIGNIFICANCE),
    }


def extrapolate_medians(drops: list[int], medians_km: Array) -> tuple[Array, list[str]]:
    """For drops 0 to 10: a line in the logarithm of the axis, and so infinite at 11."""
    slope, intercept = np.polyfit(np.log(_AXIS[drops]), medians_km, 1)
    if slope >= 0:
        found = ", ".join(f"{median:.0f}" for median in medians_km)
        raise SismotecaError(f"the median distance does not grow with the drop: {found} km")
    if intercept > 0:
        return intercept + slope * np.log(_AXIS), []
    slope, intercept = np.polyfit(_AXIS[drops], np.log(medians_km), 1)
    note = "the logarithmic curve of medians is negative at drop 0, so the exponential one is used"
    return np.exp(intercept + slope * _AXIS), [note]


def extrapolate_sigmas(drops: list[int], sigmas: Array) -> tuple[Array, list[str]]:
    """For drops 0 to 10: a cubic through 0 at drop 11, or a lower degree where that runs away."""
    for degree in (3, 2, 1):
        powers = _AXIS[:, None] ** np.arange(1, degree + 1)
        curve = powers @ np.linalg.lstsq(powers[drops], sigmas, rcond=None)[0]
        if curve.min() > 0 and curve.max() <= _WIDEST * sigmas.max():
            break
    note = f"the cubic of sigmas runs away beyond the data, so one of degree {degree} is used"
    return curve, [] if degree == 3 else [note]


def fit_frequencies(counts: Array) -> dict[str, dict[str, Any]]:
    """`counts` is by drop, for each of DROPS. Every distribution is truncated to them."""
    single = _least_chi2(counts, poisson, {"lambda": _MEAN}, [(1,), (4,)])
    mean = single["parameters"]["lambda"]
    bimodal = _least_chi2(
        counts,
        lambda a, one, other: bimodal_poisson(a, 1 - a, one, other),
        {"a": _SHARE, "lambda1": _MEAN, "lambda2": _MEAN},
        # From the single Poisson too, so that the mixture is never the worse.
        [(0.5, mean, mean), *product((0.2, 0.8), (0.3, 1.5), (3, 6))],
    )
    a, one, other = bimodal["parameters"].values()
    if one > other:
        a, one, other = 1 - a, other, one
    bimodal["parameters"] = {"a": a, "b": 1 - a, "lambda1": one, "lambda2": other}
    geometric = _least_chi2(counts, lambda p: p * (1 - p) ** DROPS, {"p": _SHARE}, [(0.3,)])
    return {"bimodal_poisson": bimodal, "poisson": single, "geometric": geometric}


def _least_chi2(
    counts: Array,
    weights_of: Callable[..., Array],
    bounds: dict[str, tuple[float, float]],
    starts: Sequence[Sequence[float]],
) -> dict[str, Any]:
    # A class for each drop up to the largest seen, and one for all that lie beyond it.
    classes = DROPS[: np.flatnonzero(counts)[-1] + 2]

    def expected(parameters: Array) -> Array:
        weights = weights_of(*parameters)
        return np.asarray(counts.sum() * weights / weights.sum())

    def chi2(parameters: Array) -> float:
        seen, due = (np.add.reduceat(each, classes) for each in (counts, expected(parameters)))
        return float(np.sum((seen - due) ** 2 / due))

    # Its logarithm, since a poor start is worse by many orders of magnitude.
    tries = (
        minimize(lambda p: np.log1p(chi2(p)), start, bounds=list(bounds.values()))
        for start in starts
    )
    best = min(tries, key=lambda found: found.fun).x
    freedom = len(classes) - 1 - len(bounds)
    p_value = float(chdtrc(freedom, chi2(best))) if freedom > 0 else None
    return {
        "parameters": dict(zip(bounds, best.tolist(), strict=True)),
        "chi2": chi2(best),
        "degrees_of_freedom": freedom,
        "critical": float(chdtri(freedom, SIGNIFICANCE)) if freedom > 0 else None,
        "p_value": p_value,
        "accepted": None if p_value is None else p_value >= SIGNIFICANCE,
        "expected": expected(best).tolist(),
    }
