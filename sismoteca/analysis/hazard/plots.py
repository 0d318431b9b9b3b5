"""Hazard curves, the share of each source, and uniform-hazard spectra."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from sismoteca.analysis.axes import period_axis, period_name, plot_by_period


def plot_hazard(
    title: str,
    curves: pd.DataFrame,
    sources: pd.DataFrame,
    spectra: pd.DataFrame,
    disaggregation: pd.DataFrame | None = None,
) -> Figure:
    n_rows = 1 if disaggregation is None else 2
    figure = Figure(figsize=(14, 4.8 * n_rows), layout="constrained")
    figure.suptitle(title, parse_math=False, wrap=True)
    by_period, by_source, uniform = (figure.add_subplot(n_rows, 3, n) for n in (1, 2, 3))
    if disaggregation is not None:
        _draw_disaggregation(figure, disaggregation)
    periods_s = curves["period_s"].unique()
    colours = colormaps["viridis"](np.linspace(0, 0.92, len(periods_s)))
    for period_s, colour in zip(periods_s, colours, strict=True):
        curve = curves[curves["period_s"] == period_s]
        _draw_curve(by_period, curve, color=colour, label=period_name(period_s))
    _draw_curve(by_source, curves[curves["period_s"] == periods_s[0]], color="black", label="all")
    sources = sources[sources["period_s"] == periods_s[0]]
    for name, curve in sources.groupby("source", sort=False):
        _draw_curve(by_source, curve, label=str(name).replace("$", r"\$"), linestyle="--")
    for axis in (by_period, by_source):
        _frame_curves(axis, curves, spectra["return_period_years"].unique())
    by_period.set_title("Hazard curves")
    by_source.set_title(f"By source, {period_name(periods_s[0])}")
    _draw_spectra(uniform, spectra)
    return figure


def _draw_curve(axis: Axes, curve: pd.DataFrame, **style: object) -> None:
    rates = curve["rate_per_year"].where(curve["rate_per_year"] > 0)
    axis.plot(curve["level_g"], rates, **style)  # type: ignore[arg-type]


def _frame_curves(axis: Axes, curves: pd.DataFrame, return_periods: np.ndarray) -> None:
    for years in return_periods:
        axis.axhline(1 / years, color="0.5", linewidth=0.7, linestyle=":")
        place = axis.get_yaxis_transform()
        axis.text(
            0.99, 1 / years, f"{years:g} yr", transform=place, ha="right", va="bottom", size=8
        )
    highest = max(curves["rate_per_year"].max(), 1 / return_periods.min())
    axis.set_ylim(0.02 / return_periods.max(), 2 * highest)
    axis.set(xscale="log", yscale="log", xlabel="Acceleration (g)")
    axis.set_ylabel("Annual rate of exceedance")
    axis.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.grid(alpha=0.25)
    axis.legend(fontsize=8, loc="lower left")


def _draw_spectra(axis: Axes, spectra: pd.DataFrame) -> None:
    at_pga = period_axis(axis, spectra["period_s"])
    for years, spectrum in spectra.groupby("return_period_years"):
        plot_by_period(axis, spectrum["period_s"], spectrum["psa_g"], at_pga, label=f"{years:g} yr")
    axis.set_ylim(bottom=0)
    axis.set(xlabel="Period (s)", ylabel="PSA (g)", title="Uniform-hazard spectra")
    axis.legend(fontsize=8)


def _draw_disaggregation(figure: Figure, table: pd.DataFrame) -> None:
    """At the longest return period: the first period, the last, and the one nearest 1 s."""
    years = table["return_period_years"].max()
    table = table[table["return_period_years"] == years]
    periods_s = table["period_s"].unique()
    shown_s = sorted({periods_s[0], periods_s[np.abs(periods_s - 1).argmin()], periods_s[-1]})
    table = table.assign(
        mw=(table["mw_from"] + table["mw_to"]) / 2,
        rrup_km=(table["rrup_from_km"] + table["rrup_to_km"]) / 2,
        epsilon=table["share"] * (table["epsilon_from"] + table["epsilon_to"]) / 2,
    )
    cells = table.groupby(["period_s", "mw", "rrup_km"])[["share", "epsilon"]].sum().reset_index()
    cells = cells[cells["period_s"].isin(shown_s) & (cells["share"] > 0.001)]
    for place, period_s in enumerate(shown_s):
        axis, own = figure.add_subplot(2, 3, 4 + place), cells[cells["period_s"] == period_s]
        dots = axis.scatter(
            *(own["rrup_km"], own["mw"], 2500 * own["share"], own["epsilon"] / own["share"]),
            vmin=0,
            vmax=3,
            edgecolors="0.3",
        )
        for cell in own[own["share"] >= 0.05].itertuples():
            axis.annotate(f"{cell.share:.0%}", (cell.rrup_km, cell.mw), ha="center", va="center")
        axis.set(xlabel="Rrup (km)", ylabel="Mw", xlim=(0, 1.2 * cells["rrup_km"].max()))
        axis.set_ylim(cells["mw"].min() - 0.5, cells["mw"].max() + 0.5)
        axis.set_title(f"Shares of {period_name(period_s)} at {years:g} yr")
        axis.grid(alpha=0.25)
    figure.colorbar(dots, label="Mean ε")
