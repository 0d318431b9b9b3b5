"""Attenuation of intensity, probabilities of reaching it, a refit's checks, and scenario maps."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from scipy.special import ndtr

from sismoteca.analysis.axes import line_style, plain_log_ticks
from sismoteca.analysis.macroseismic.drops import DROPS, LARGEST_DROP, DropModel
from sismoteca.analysis.macroseismic.laws import Law
from sismoteca.analysis.macroseismic.published import LAWS
from sismoteca.analysis.macroseismic.rows import Selection
from sismoteca.io.world.plots import draw_coast
from sismoteca.motion.macroseismic import ROMAN
from sismoteca.motion.units import Array

_DEGREES = ListedColormap(colormaps["turbo"](np.linspace(0.05, 1, 12)))
_BY_DEGREE = BoundaryNorm(np.arange(0.5001, 13), 12)


def plot_laws(laws: Sequence[tuple[Law, float]]) -> Figure:
    """Each law with its size, and each against its own distance."""
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes, r = figure.subplots(), np.geomspace(5, 600, 200)
    for index, (law, size) in enumerate(laws):
        sized = f"{law.magnitude_type or 'I0'} {size:g}, " if law.size else ""
        label = f"{law.name} ({sized}{law.distance}, {law.scale})"
        _draw_law(axes, law, size, r, index, label)
    axes.set(ylim=(1, 12), ylabel="Intensity", title="Attenuation; the band is ± sigma")
    _distance_axis(axes, r, "Each law's own distance (km)")
    return figure


def plot_law_fit(law: Law, summary: Mapping[str, Any], selection: Selection) -> Figure:
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes, rows = figure.subplots(), selection.rows
    r = np.geomspace(*selection.range_km, 200)
    y, size, label = rows["intensity"], 0.0, f"Intensity ({law.scale})"
    if law.size == "epicentral_intensity":
        y, label = y - rows["epicentral_intensity"], f"I - I0 ({law.scale})"
        for index, other in enumerate(LAWS[:2], 1):
            _draw_law(axes, other, 0, r, index, f"{other.name} (isoseismals, mmi)")
    elif law.size == "magnitude":
        size = round(float(rows["mw"].median()), 1)
        y = y - summary["coefficients"]["c4"] * (rows["mw"] - size)
        label = f"Intensity ({law.scale}), brought to Mw {size:g}"
    axes.plot(rows["distance_km"], y, ".", color="0.45", alpha=0.45, label=f"{len(rows)} rows")
    _draw_law(axes, law, size, r, 0, f"refit ± sigma ({summary['sigma']:.2f})")
    axes.set(ylabel=label, title=summary["equation"], ylim=(y.min() - 1.5, y.max() + 1.5))
    _distance_axis(axes, r, law.distance)
    return figure


def plot_exceedance(model: DropModel, epicentral_intensity: int | None = None) -> Figure:
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    _draw_exceedance(figure.subplots(), model, epicentral_intensity)
    return figure


def plot_drop_fit(model: DropModel, summary: Mapping[str, Any], selection: Selection) -> Figure:
    figure = Figure(figsize=(12, 8.5), layout="constrained")
    (spread, medians), (counts, reach) = figure.subplots(2, 2)
    _draw_lognormals(spread, summary["lognormals"], selection)
    _draw_medians(medians, pd.DataFrame(summary["lognormals"]), model)
    counts.bar(DROPS, summary["counts"], color="0.8", label="observed")
    for index, (name, rival) in enumerate(summary["frequencies"].items()):
        label = f"{name}: χ² {rival['chi2']:.1f}, {rival['degrees_of_freedom']} d.f."
        counts.plot(DROPS, rival["expected"], marker=".", label=label, **line_style(index))
    counts.set(xlabel="Intensity drop", ylabel="Rows", title="Frequency of each drop", xticks=DROPS)
    counts.legend(fontsize=8)
    _draw_exceedance(reach, model, None)
    return figure


def plot_scenario(
    latitude: float,
    longitude: float,
    rings: Mapping[int, tuple[float, Array]],
    title: str,
    observed: pd.DataFrame | None,
) -> Figure:
    """`rings` has each degree's radius and outline. `observed` has rows of `intensities`."""
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    for degree, (radius_km, ring) in rings.items():
        label = f"{ROMAN[degree]}: {radius_km:.3g} km"
        colour = _DEGREES(degree - 1)
        axes.fill(*ring.T, fc=colour, ec="0.3", linewidth=0.5, label=label)
    axes.margins(0.04)
    if observed is not None and len(observed):
        drawn = axes.dataLim.frozen()
        east = longitude + (observed["longitude"] - longitude + 180) % 360 - 180
        colours = _DEGREES(_BY_DEGREE(observed["intensity"].to_numpy(float)))
        axes.scatter(east, observed["latitude"], 22, colours, edgecolors="black", linewidths=0.5)
        axes.dataLim.set(drawn)  # a far observation does not shrink the scenario
        axes.plot([], [], "o", mfc="none", mec="black", label="observed")
    axes.plot(longitude, latitude, "*", mfc="white", mec="black", markersize=13, label="epicentre")
    axes.set_title(title, parse_math=False)
    axes.set(xlabel="Longitude", ylabel="Latitude")
    axes.set_aspect(1 / np.cos(np.radians(latitude)), adjustable="datalim")
    draw_coast(axes)
    axes.grid(alpha=0.25)
    figure.legend(loc="outside right center", frameon=False, reverse=True)
    return figure


def _draw_law(axes: Axes, law: Law, size: float, r: Array, index: int, label: str) -> None:
    mean, sigma = law.at(size, r)
    axes.plot(r, mean, label=label.replace("$", r"\$"), **line_style(index))
    if index == 0:
        axes.fill_between(r, mean - sigma, mean + sigma, color="black", alpha=0.08, linewidth=0)


def _draw_exceedance(axes: Axes, model: DropModel, top: int | None) -> None:
    r = np.geomspace(min(3, model.farthest_km / 10), model.farthest_km, 300)
    cumulative = model.probabilities(r).cumsum(axis=1)
    for drop in range(LARGEST_DROP - 1 if top is None else top - 1):
        label = f"drop ≤ {drop}" if top is None else f"I ≥ {ROMAN[top - drop]}"
        axes.plot(r, cumulative[:, drop], color=_drop_colour(drop), label=label)
    for span in ((r[0], model.sound_km[0]), (model.sound_km[1], r[-1])):
        if span[1] > 1.01 * span[0]:
            axes.axvspan(*span, color="0.5", alpha=0.25, linewidth=0, label="not sound")
    title = model.name + ("" if top is None else f", epicentral intensity {ROMAN[top]}")
    axes.set_title(title, parse_math=False)
    axes.set(ylim=(0, 1.02), ylabel="Probability of reaching the intensity")
    _distance_axis(axes, r, model.distance)


def _draw_lognormals(axes: Axes, lognormals: list[dict[str, Any]], selection: Selection) -> None:
    rows, r = selection.rows, np.geomspace(*selection.range_km, 200)
    for each in lognormals:
        drop = each["intensity_drop"]
        axes.ecdf(rows["distance_km"][rows["drop"] == drop], color=_drop_colour(drop), lw=0.8)
        label = f"drop {drop}: n {each['n']}, K-S p {each['p_value']:.2g}"
        curve = ndtr(np.log(r / each["median_km"]) / each["sigma_ln"])
        axes.plot(r, curve, "--", color=_drop_colour(drop), label=label)
    axes.set(ylabel="Share of rows", title="Distances of each drop, and their lognormals")
    _distance_axis(axes, r, selection.distance, "upper left")


def _draw_medians(axes: Axes, own: pd.DataFrame, model: DropModel) -> None:
    drops = DROPS[:LARGEST_DROP]
    median, spread = np.array(model.median_km), np.exp(model.sigma_ln)
    axes.plot(drops, median, label="model", **line_style(0))
    axes.fill_between(drops, median / spread, median * spread, color="black", alpha=0.08, lw=0)
    bars = [own["median_km"] * np.abs(np.expm1(sign * own["sigma_ln"])) for sign in (-1, 1)]
    axes.errorbar(own["intensity_drop"], own["median_km"], bars, fmt="o", label="observed")
    axes.set(yscale="log", xlabel="Intensity drop", ylabel=model.distance, xticks=drops)
    axes.set_title("Median distance ± sigma, extrapolated")
    plain_log_ticks(axes.yaxis, axes.get_ylim())
    axes.legend(fontsize=8)


def _drop_colour(drop: int) -> tuple[float, float, float, float]:
    return colormaps["tab10"](drop % 10)


def _distance_axis(axes: Axes, r: Array, label: str, legend_at: Any = "lower left") -> None:
    axes.set(xscale="log", xlim=(r[0] / 1.05, r[-1] * 1.05), xlabel=label)
    plain_log_ticks(axes.xaxis, r)
    axes.grid(alpha=0.25)
    if axes.lines:
        axes.legend(fontsize=8, loc=legend_at)
