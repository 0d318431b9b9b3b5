"""Correlations of residuals, beside the published ones."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sismoteca.analysis.axes import legend_below, line_style, period_axis, plot_by_period
from sismoteca.analysis.models.correlations import BETWEEN_PERIODS
from sismoteca.analysis.models.measures import EAS, PSA, unnamed
from sismoteca.analysis.ranking.correlations import IN_SPACE
from sismoteca.analysis.ranking.residual_plots import shown_periods


def plot_correlations(table: pd.DataFrame) -> Figure:
    """Of either kind. A panel for each of a few periods."""
    in_space = "distance_km" in table
    table, measure = unnamed(table) if in_space else (_both_ways(table), PSA)
    measure = EAS if "frequency_1_hz" in table else measure
    published = [name for name in (*BETWEEN_PERIODS, *IN_SPACE) if name in table]
    periods_s = shown_periods(table.period_s.tolist())
    across = min(len(periods_s), 4 if len(periods_s) == 4 else 3)
    down = math.ceil(len(periods_s) / across)
    figure = Figure(figsize=(max(7, 3.2 * across), 0.9 + 2.8 * down), layout="constrained")
    panels = figure.subplots(down, across, squeeze=False, sharey=True).ravel()
    for axes, period_s in zip(panels, periods_s, strict=False):
        (_in_space if in_space else _by_period)(axes, table[table.period_s == period_s], published)
        axes.set_title(measure.at(period_s) + axes.get_title(), fontsize="medium")
        axes.axhline(0, color="0.4", linewidth=0.8)
    for axes in panels[len(periods_s) :]:
        axes.set_visible(False)
    panels[0].set_ylim(max(panels[0].get_ylim()[0], -1), 1.03)
    figure.supylabel("Within-event correlation" if in_space else "Total correlation", size="medium")
    legend_below(figure, ["these residuals, with 95% intervals", *published])
    return figure


def _both_ways(table: pd.DataFrame) -> pd.DataFrame:
    """Each pair as period_s and other_s, in either order, and each period with itself."""
    pairs = table.iloc[:, :2].to_numpy(float)
    first, second = (1 / pairs if "frequency_1_hz" in table else pairs).T
    own = np.unique([first, second])
    selves = pd.DataFrame(1.0, range(len(own)), table.columns).assign(period_s=own, other_s=own)
    ways = [table.assign(period_s=a, other_s=b) for a, b in ((first, second), (second, first))]
    return pd.concat([*ways, selves]).sort_values("other_s")


def _by_period(axes: Axes, own: pd.DataFrame, published: list[str]) -> None:
    at_pga = period_axis(axes, own.other_s)
    places = own.other_s.where(own.other_s > 0, at_pga)
    axes.fill_between(places, own.total_low, own.total_high, color="0.85")
    for index, name in enumerate(["total", *published]):
        plot_by_period(axes, own.other_s, own[name], at_pga, marker="", **line_style(index))
    axes.set_xlabel("The other period (s)")


def _in_space(axes: Axes, own: pd.DataFrame, published: list[str]) -> None:
    axes.fill_between(own.distance_km, own.within_event_low, own.within_event_high, color="0.85")
    for index, name in enumerate(["within_event", *published]):
        axes.plot(own.distance_km, own[name], marker="." if index == 0 else "", **line_style(index))
    if np.isfinite(range_km := own.range_km.iloc[0]):
        axes.set_title(f": range {range_km:.0f} km")
    axes.set(xlabel="Distance between sites (km)", xlim=(0, None))
    axes.grid(alpha=0.25)
