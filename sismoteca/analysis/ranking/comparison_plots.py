"""Scores and sigmas by period, and trellis plots."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from sismoteca.analysis.axes import (
    legend_below,
    line_style,
    period_axis,
    plain_log_ticks,
    plot_by_period,
)
from sismoteca.analysis.models.measures import Measure, unnamed


def plot_scores(ranking: pd.DataFrame, models: list[str]) -> Figure:
    labels = {
        "llh": "LLH (lower is better)",
        "edr": "EDR (lower is better)",
        "lh_median": "Median LH (0.5 is ideal)",
        "z_mean": "Mean residual / σ (0 is ideal)",
    }
    figure = _by_period(unnamed(ranking)[0].dropna(subset="period_s"), "model", models, labels)
    # One poor model would flatten all the others.
    for axes, column in zip(figure.axes, ("llh", "edr"), strict=False):
        values = ranking[column].dropna()
        if len(values) and 0 < 4 * values.min() < values.max():
            axes.set_yscale("log")
            plain_log_ticks(axes.yaxis, values)
    return figure


def plot_sigmas(sigmas: pd.DataFrame) -> Figure:
    labels = {"tau": "τ", "phi_s2s": "φS2S", "phi_ss": "φSS", "sigma": "σ"}
    if sigmas.phi_s2s.isna().all():
        labels = {"tau": "τ", "phi": "φ", "sigma": "σ"}
    figure = _by_period(sigmas, "subset", list(sigmas.subset.unique()), labels)
    for axes in figure.axes:
        axes.set_ylim(0, 1.1 * sigmas.sigma.max())
    return figure


def plot_coverage(records: pd.DataFrame, counts: pd.Series, measure: Measure) -> Figure:
    """`records` has mw, distance_km and vs30_m_s; `counts` has usable records by period."""
    figure = Figure(figsize=(11.5, 3.4), layout="constrained")
    *scatters, usable = figure.subplots(1, 3)
    labels = {"distance_km": "Distance (km)", "vs30_m_s": "Vs30 (m/s)"}
    for axes, (column, label) in zip(scatters, labels.items(), strict=True):
        known = records[records[column] > 0].dropna(subset="mw")
        axes.scatter(known[column], known.mw, s=9, alpha=0.4, linewidths=0)
        axes.set(xlabel=label, ylabel="Mw")
        if len(known):
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis, axes.get_xlim())
    plot_by_period(usable, counts.index, counts, period_axis(usable, counts.index, measure.at(0)))
    usable.set(xlabel="Period (s)", ylabel="Usable records", ylim=(0, 1.08 * counts.max()))
    return figure


def _by_period(
    table: pd.DataFrame, key: str, names: list[str], labels: Mapping[str, str]
) -> Figure:
    table, measure = unnamed(table)
    figure = Figure(figsize=(11.5, 3.6 + 0.06 * len(names)), layout="constrained")
    for axes, (column, label) in zip(figure.subplots(1, len(labels)), labels.items(), strict=True):
        at_pga = period_axis(axes, table.period_s, measure.at(0))
        for index, name in enumerate(names):
            own = table[table[key] == name].sort_values("period_s")
            plot_by_period(axes, own.period_s, own[column], at_pga, **line_style(index))
        axes.set(xlabel="Period (s)", title=label)
    legend_below(figure, names)
    return figure


def plot_trellis(trellis: pd.DataFrame) -> Figure:
    """Rows of medians against distance, magnitude and period, then one of sigmas."""
    trellis, measure = unnamed(trellis)
    models = list(trellis.model.unique())
    title = f"{trellis.scenario.iloc[0]}. Faint: outside the model's range"
    spectra = trellis[trellis.against == "period_s"]
    rows = [
        ("distance_km", "median_g", trellis[trellis.against == "distance_km"]),
        ("mw", "median_g", trellis[trellis.against == "mw"]),
        ("period_s", "median_g", spectra),
        ("period_s", "sigma", spectra),
    ]
    rows = rows if measure.axis else rows[:2]
    labels = {"distance_km": "Distance (km)", "mw": "Mw", "period_s": "Period (s)"}
    laid_out = []
    for against, shown, table in rows:
        fixed = [name for name in labels if name != against]
        across = {"distance_km": "mw", "mw": "period_s", "period_s": "mw"}[against]
        [down] = [name for name in fixed if name != across]
        if shown == "sigma":  # it hardly varies with distance
            table = table[table[down] == table[down].min()]
        laid_out += [(against, shown, fixed, across, part) for _, part in table.groupby(down)]
    n_columns = max(part[across].nunique() for *_, across, part in laid_out)
    inches = max(7, 0.7 + 3.6 * n_columns), 1.3 + 2.6 * len(laid_out)
    figure = Figure(figsize=inches, layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.subplots(len(laid_out), n_columns, squeeze=False, sharey="row")
    for row, (against, shown, fixed, across, part) in zip(grid, laid_out, strict=True):
        for axes, (_, cell) in zip(row, part.groupby(across), strict=False):
            _trellis_cell(axes, cell, against, shown, models)
            axes.set_xlabel(labels[against])
            axes.set_title(_scenario_name(cell.iloc[0], fixed, measure), fontsize="medium")
        for axes in row[part[across].nunique() :]:
            axes.set_visible(False)
        row[0].set_ylabel("σ (ln)" if shown == "sigma" else f"Median ({measure.unit_in_words})")
    legend_below(figure, models)
    return figure


def _trellis_cell(
    axes: Axes, cell: pd.DataFrame, against: str, shown: str, models: list[str]
) -> None:
    at_pga = period_axis(axes, cell.period_s) if against == "period_s" else None
    for index, name in enumerate(models):
        own = cell[cell.model == name].sort_values(against)
        for values, alpha in ((own[shown], 0.3), (own[shown].mask(own.outside_range), 1)):
            style = {**line_style(index), "alpha": alpha}
            if at_pga is None:
                axes.plot(own[against], values, **style)
            else:
                plot_by_period(
                    axes, own.period_s, values, at_pga, marker="." if len(own) == 1 else "", **style
                )
    axes.grid(alpha=0.25)
    if shown == "median_g":
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if against == "distance_km":
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis, cell.distance_km)


def _scenario_name(row: pd.Series, fixed: list[str], measure: Measure) -> str:
    words = {
        "mw": f"Mw {row.mw:g}",
        "distance_km": f"{row.distance_km:g} km",
        "period_s": measure.at(row.period_s),
    }
    return ", ".join(word for name, word in words.items() if name in fixed)
