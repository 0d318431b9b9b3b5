"""Residual terms against what a model should have explained."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sismoteca.analysis.axes import plain_log_ticks
from sismoteca.analysis.models.measures import unnamed
from sismoteca.analysis.ranking.trends import PANELS, Panel, binned, line, points
from sismoteca.errors import SismotecaError

SIGNIFICANT_P = 0.1  # as Bastías 2016, §5.3
_SHOWN_PERIODS_S = (0, 0.1, 1, 3)
_MOST_COLUMNS = 6
_CROWD = 300


def shown_periods(periods_s: Sequence[float]) -> list[float]:
    """All of a few; of many, those nearest to PGA, 0.1, 1 and 3 s."""
    periods = np.unique(periods_s)
    if len(periods) > _MOST_COLUMNS:
        places = np.log(periods + 1e-3)
        nearest = {np.abs(places - np.log(aim + 1e-3)).argmin() for aim in _SHOWN_PERIODS_S}
        periods = periods[sorted(nearest)]
    return periods.tolist()


def undrawn_panels(residuals: pd.DataFrame) -> list[Panel]:
    """Those whose term or variable is missing, or whose variable has one value."""
    return [panel for panel in PANELS if points(residuals, panel).x.nunique() < 2]


def plot_residuals(residuals: pd.DataFrame, title: str) -> Figure:
    """A row per variable and a column per period."""
    residuals, measure = unnamed(residuals)
    periods_s = shown_periods(residuals.period_s.tolist())
    undrawn = undrawn_panels(residuals)
    if not (panels := [panel for panel in PANELS if panel not in undrawn]):
        raise SismotecaError("these records differ in no variable: there is no trend to draw")
    inches = max(6, 0.6 + 2.8 * len(periods_s)), 0.8 + 2.3 * len(panels)
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.subplots(len(panels), len(periods_s), squeeze=False, sharex="row", sharey="row")
    for panel, row in zip(panels, grid, strict=True):
        for period_s, axes in zip(periods_s, row, strict=True):
            found = points(residuals[residuals.period_s == period_s], panel)
            _draw(axes, found, panel, measure.at(period_s))
        reach = 1.1 * max(*np.abs(row[0].get_ylim()), 0.1)
        row[0].set(ylabel=f"{panel.term.replace('_', ' ').capitalize()} (ln)", ylim=(-reach, reach))
        if panel.logarithmic:
            plain_log_ticks(row[0].xaxis, row[0].get_xlim())
    caption = "Squares: means in bins, with two standard errors."
    if undrawn:
        names = ", ".join(panel.variable for panel in undrawn)
        caption += f"\nNot drawn, for want of differing values: {names}"
    figure.supxlabel(caption, fontsize="small")
    return figure


def _draw(axes: Axes, found: pd.DataFrame, panel: Panel, period: str) -> None:
    crowded = len(found) > _CROWD
    size, alpha = (5, 0.35) if crowded else (20, 0.75)
    axes.scatter(found.x, found.y, s=size, alpha=alpha, linewidths=0, rasterized=crowded)
    axes.axhline(0, color="0.4", linewidth=0.8)
    axes.set(xlabel=panel.label, xscale="log" if panel.logarithmic else "linear")
    if panel.variable == "aftershock":
        axes.set_xticks([0, 1], ["no", "yes"])
        axes.set_xlim(-0.5, 1.5)
    if len(found) and len(bins := binned(found, panel)):
        style: dict[str, Any] = {"color": "black", "mfc": "white", "ms": 5, "capsize": 2, "lw": 1}
        axes.errorbar(bins.x, bins["mean"], 2 * bins.error, fmt="s", zorder=4, **style)
    fit, said = line(found, panel), "no line"
    if np.isfinite(fit["slope"]):
        ends = np.array([found.x.min(), found.x.max()])
        heights = fit["intercept"] + fit["slope"] * (np.log(ends) if panel.logarithmic else ends)
        axes.plot(ends, heights, color="C3" if fit["p_value"] < SIGNIFICANT_P else "black")
        p_value = "< 0.001" if fit["p_value"] < 0.001 else f"{fit['p_value']:.2g}"
        said = f"slope {fit['slope']:.2g}, p {p_value}"
    axes.set_title(f"{period}: {said}, n {len(found)}", fontsize="small")
