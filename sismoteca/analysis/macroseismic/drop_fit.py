"""Refitting the probabilities of intensity drops, by the method of Prieto et al. (2011)."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sismoteca.analysis.macroseismic.drops import DROPS, LARGEST_DROP, DropModel
from sismoteca.analysis.macroseismic.fitted import drop_model_of
from sismoteca.analysis.macroseismic.frequencies import fit_frequencies
from sismoteca.analysis.macroseismic.lognormals import (
    extrapolate_medians,
    extrapolate_sigmas,
    fit_lognormal,
)
from sismoteca.analysis.macroseismic.rows import Selection, select
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEWEST_DISTANCES = 8  # for one drop, as in the paper's subduction set
FEWEST_DROPS = 3


@dataclass(frozen=True)
class DropFit:
    summary: dict[str, Any]  # as JSON, it is the model's file
    selection: Selection  # its rows have `drop`, in whole degrees

    @property
    def model(self) -> DropModel:
        return drop_model_of(self.summary, "refit")

    def plot(self) -> "Figure":
        from sismoteca.analysis.macroseismic.plots import plot_drop_fit

        return plot_drop_fit(self)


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
