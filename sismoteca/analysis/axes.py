"""Axes and legends that the plots of models share."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from sismoteca.motion.units import Array

_DASHES = ("-", "--", ":", "-.")
_COLOURS = 10


def period_name(period_s: float) -> str:
    return f"{period_s:g} s" if period_s else "PGA"


def line_style(index: int) -> dict[str, Any]:
    """The first stands out in black; the dashes change when the colours run out."""
    if index == 0:
        return {"color": "black", "linewidth": 2.2, "zorder": 3}
    lap, colour = divmod(index - 1, _COLOURS)
    return {"color": f"C{colour}", "linewidth": 1.2, "linestyle": _DASHES[lap % len(_DASHES)]}


def plain_log_ticks(axis: Axis, values: Iterable[float]) -> None:
    """Numbers written out, and no more of them than fit."""
    decades = np.ptp(np.log10(list(values)))
    steps = (1,) if decades > 2.2 else (1, 2, 5) if decades > 1.1 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def period_axis(axes: Axes, periods_s: Iterable[float], at_zero: str = "PGA") -> float:
    """Make x a logarithmic axis of periods. Returns where PGA stands, left of them all."""
    periods = sorted(set(periods_s))
    positive = [period for period in periods if period > 0]
    at_pga = 10 ** np.floor(np.log10(min(positive, default=0.1) / 3))
    places = [period or at_pga for period in periods]
    axes.set(xscale="log", xlim=(places[0] / 1.3, places[-1] * 1.3))
    decades = 10.0 ** np.arange(np.ceil(np.log10(places[0])), np.floor(np.log10(places[-1])) + 1)
    ticks = places if len(places) <= 4 else sorted({*decades}) or [places[0], places[-1]]
    axes.set_xticks(ticks, [at_zero if np.isclose(t, at_pga) else f"{t:g}" for t in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.25)
    return at_pga


def plot_by_period(axes: Axes, periods_s: Any, values: Any, at_pga: float, **style: Any) -> None:
    periods: Array = np.asarray(periods_s, float)
    axes.plot(
        np.where(periods > 0, periods, at_pga), values, markersize=4, **{"marker": ".", **style}
    )


def legend_below(figure: Figure, names: Sequence[str]) -> None:
    """Of lines drawn in the `line_style` of each name's place."""
    lines = [Line2D([], [], **line_style(index)) for index in range(len(names))]
    legend = figure.legend(
        lines, names, loc="outside lower center", ncols=min(len(names), 4), frameon=False
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
