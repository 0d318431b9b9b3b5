"""A refitted conversion over that of Vilches (2016), a panel to a component."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sismoteca.analysis.axes import period_axis, plot_by_period
from sismoteca.analysis.conversions.refit import ALL, Refit
from sismoteca.analysis.conversions.vilches import DIRECTIONS, VILCHES_2016
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS

_MEANINGS = {
    "ratio": "Median ratio",
    "sigma_ratio": "Sigma of the ratio (ln)",
    "sigma_factor": "Ratio of sigmas",
}
_COLUMNS = 4


def plot_refit(
    found: Refit,
    name: str,
    quantity: str = "ratio",
    damping: float = 0.05,
    by: str | None = None,
    targets: Sequence[str] | None = None,
) -> Figure:
    if quantity not in _MEANINGS:
        raise SismotecaError(f"a plot is of {', '.join(_MEANINGS)}, not {quantity!r}")
    ratios = _chosen(found, name, damping, by)
    held = [each for each in COMPONENTS if each in set(ratios.component)]
    if lacking := [each for each in targets or () if each not in held]:
        raise SismotecaError(f"{name} has no ratio of {lacking[0]}. It has: {', '.join(held)}")
    targets = targets or held
    n_rows, n_columns = -(-len(targets) // _COLUMNS), min(len(targets), _COLUMNS)
    figure = Figure(figsize=(max(3.3 * n_columns, 8), 2.5 * n_rows + 1.3), layout="constrained")
    colours = {key: f"C{place}" for place, key in enumerate(ratios.label.unique())}
    for place, target in enumerate(targets):
        axes = figure.add_subplot(n_rows, n_columns, place + 1)
        at_pga = period_axis(axes, ratios.period_s)
        _draw_published(axes, found.source, target, damping, quantity)
        for label, own in ratios[ratios.component == target].groupby("label", sort=False):
            _draw_group(axes, found, own, quantity, at_pga, colours[label], alone=by is None)
        axes.set_title(f"{target} / {found.source}", fontsize=10)
    entries = {
        label: line
        for axes in figure.axes
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False)
    everything = found.ratios[found.ratios.subset == ALL]
    title = (
        f"{name}: up to {everything.n_records.max()} records of {everything.n_events.max()} events"
    )
    title += f", {damping:.0%} damping" * (by != "damping") + ", SYNTHETIC" * found.synthetic
    figure.suptitle(title)
    figure.supylabel(_MEANINGS[quantity], fontsize=10)
    for axes in figure.axes[-n_columns:]:
        axes.set_xlabel("Period (s)")
    return figure


def _chosen(found: Refit, name: str, damping: float, by: str | None) -> pd.DataFrame:
    """The ratios to draw, with a `label` for each line."""
    ratios = found.ratios
    if by == "damping":
        ratios = ratios[ratios.subset == ALL]
        return ratios.assign(label=[f"{each:.0%} damping" for each in ratios.damping])
    if damping not in set(ratios.damping):
        dampings = ", ".join(f"{each:g}" for each in sorted(set(ratios.damping)))
        raise SismotecaError(f"{name} covers a damping of {dampings}, not {damping:g}")
    split = ratios.subset.str.partition("=")[0]
    if (by or ALL) not in set(split):
        splits = ", ".join(["damping", *sorted(set(split) - {ALL})])
        raise SismotecaError(f"{name} has no curves by {by}. It has them by: {splits}")
    ratios = ratios[(ratios.damping == damping) & (split == (by or ALL))]
    most = ratios.groupby("subset").n_records.transform("max")
    return ratios.assign(label=ratios.subset + " (" + most.astype(str) + " records)")


def _draw_published(axes: Axes, source: str, target: str, damping: float, quantity: str) -> None:
    if not {source, target} <= set(VILCHES_2016.components(damping)):
        return
    periods_s = np.geomspace(0.01, 10, 300)
    lines = {(source, target): (f"Vilches 2016: 680 records, {damping:.0%} damping", "-")}
    if {source, target} & set(DIRECTIONS):
        # Her h1 need not point as ours does, so both of hers are drawn, each by its direction.
        swapped = {"h1": "h2", "h2": "h1"}
        lines = {}
        for pair in ((source, target), (swapped.get(source, source), swapped.get(target, target))):
            hers = pair[1] if pair[1] in DIRECTIONS else pair[0]
            lines[pair] = (f"Vilches's {hers}, {DIRECTIONS[hers]}", ":" if hers == "h1" else "-.")
    for pair, (label, dashes) in lines.items():
        factors = VILCHES_2016.route(*pair, damping).factors(periods_s, {})
        values = np.exp(factors.ln_ratio) if quantity == "ratio" else getattr(factors, quantity)
        axes.plot(periods_s, values, color="black", linewidth=2, linestyle=dashes, label=label)


def _draw_group(
    axes: Axes,
    found: Refit,
    own: pd.DataFrame,
    quantity: str,
    at_pga: float,
    colour: str,
    alone: bool,
) -> None:
    first = own.iloc[0]
    keys = ["subset", "component", "damping"]
    curves: Any = found.curves[(found.curves[keys] == first[keys]).all(axis=1)].set_index(
        "quantity"
    )
    dots = {"color": colour, "linestyle": "", "alpha": 0.6}
    plot_by_period(
        axes, own.period_s, own[quantity], at_pga, label="Observed" if alone else None, **dots
    )
    label = "Refitted" if alone else first.label
    axes.plot(
        curves.knots_s[quantity], curves.levels[quantity], color=colour, linewidth=2, label=label
    )
    spectral = own[own.period_s > 0]
    ends = [spectral[f"{quantity}_{end}"] for end in ("lower", "upper")]
    if ends[0].notna().any():
        band = "95% interval, by event" if alone else None
        axes.fill_between(
            spectral.period_s, *ends, color=colour, alpha=0.15, linewidth=0, label=band
        )
    if alone and quantity == "ratio":
        upper = curves.knots_s["ratio_p80"], curves.levels["ratio_p80"]
        axes.plot(*upper, color="C1", linestyle="--", label="80th percentile, refitted")
