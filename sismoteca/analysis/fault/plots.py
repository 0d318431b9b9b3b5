"""Finite-fault simulations: their fit to records, their traces, a map, and models beside them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sismoteca.analysis.axes import period_axis, period_name, plain_log_ticks, plot_by_period
from sismoteca.analysis.fault.runs import turned
from sismoteca.analysis.fault.sets import SetResults
from sismoteca.analysis.fault.synthesis import Motion
from sismoteca.errors import SismotecaError
from sismoteca.io.world.plots import draw_coast
from sismoteca.motion.units import G_M_S2, Array

_SYNTHETIC = "tab:red"
_ROLES = ("h1", "h2", "vertical")
_MOST_MAPS = 36


@dataclass(frozen=True)
class Pair:
    """A record and its simulation."""

    motion: Motion
    rhypo_km: float
    azimuths_deg: tuple[float, float]
    recorded_m_s2: Mapping[str, Array]  # by h1, h2 and vertical
    start_s: float  # of the record, after the origin
    dt_s: float


def plot_fit(
    residuals: pd.DataFrame,
    summary: pd.DataFrame,
    components: Sequence[str],
    limits: tuple[float, float],
    title: str,
) -> Figure:
    """Goodness-of-fit curves over Flores's classes."""
    figure = Figure(figsize=(10, 7), layout="constrained")
    panels = figure.subplots(2, 2, sharex=True, sharey=True).ravel()
    for axes, component in zip(panels, components, strict=True):
        at_pga = period_axis(axes, sorted(summary.period_s.unique()))
        for limit in limits:
            axes.axhspan(-limit, limit, color="tab:blue", alpha=0.12, linewidth=0)
        for _, rows in residuals[residuals.component == component].groupby("record_id"):
            plot_by_period(axes, rows.period_s, rows.ln_ratio, at_pga, color="0.7", linewidth=0.5)
        own = summary[summary.component == component]
        for sigmas, dashes in ((0, "-"), (-1, "--"), (1, "--")):
            values = own["mean"] + sigmas * own.sigma.fillna(0)
            plot_by_period(axes, own.period_s, values, at_pga, color="black", linestyle=dashes)
        axes.axhline(0, color="black", linewidth=0.6)
        axes.set_title(component)
    figure.supxlabel(f"Period (s). Records, mean ± sigma; bands at {limits[0]} and {limits[1]}")
    figure.supylabel("ln(observed / synthetic)")
    figure.suptitle(title, parse_math=False)
    return figure


def plot_traces(pairs: Sequence[Pair]) -> Figure:
    figure = Figure(figsize=(13, 1 + 1.7 * len(pairs)), layout="constrained")
    rows = figure.subplots(len(pairs), 3, sharex="row", sharey="row", squeeze=False)
    for row, pair in zip(rows, pairs, strict=True):
        motion = pair.motion
        simulated_g = turned(motion, pair.azimuths_deg) / G_M_S2
        recorded_g = {role: samples / G_M_S2 for role, samples in pair.recorded_m_s2.items()}
        gap_g = 1.6 * max(np.abs(each).max() for each in (simulated_g, *recorded_g.values()))
        names = [*(f"{azimuth:g}°" for azimuth in pair.azimuths_deg), "up"]
        for axes, role, name, made_g in zip(row, _ROLES, names, simulated_g, strict=True):
            traces = [(made_g, 0.0, motion.dt_s, -gap_g, _SYNTHETIC)]
            if role in recorded_g:
                traces.append((recorded_g[role], pair.start_s, pair.dt_s, 0.0, "black"))
            for samples_g, start_s, dt_s, level_g, colour in traces:
                time_s = start_s + dt_s * np.arange(samples_g.size)
                axes.plot(time_s, samples_g + level_g, color=colour, linewidth=0.4)
                place = {"transform": axes.get_yaxis_transform(), "ha": "right", "fontsize": 8}
                label = f"{np.abs(samples_g).max():.2g} g"
                axes.text(0.99, level_g + gap_g / 8, label, color=colour, **place)
            for arrival_s in (motion.p_s, motion.s_s):
                axes.axvline(arrival_s, color="0.7", linewidth=0.6, zorder=0)
            title = f"{motion.station.code} at {pair.rhypo_km:.0f} km, {name}"
            axes.set_title(title, fontsize=9, loc="left", parse_math=False)
            axes.set(xlim=(0, made_g.size * motion.dt_s), yticks=[])
    figure.suptitle("Recorded (black) and synthetic (red), with the rays' P and S times")
    figure.supxlabel("Seconds after the origin")
    return figure


def plot_pga_maps(results: SetResults) -> Figure:
    """The mean of the three components' PGA, over the realisations, a map for each scenario."""
    pga, members = results.spectra[results.spectra.period_s == 0], results.members
    if pga.empty or len(members) > _MOST_MAPS:
        raise SismotecaError(f"maps need period 0 (PGA), and at most {_MOST_MAPS} scenarios")
    columns = ["longitude", "latitude", "mean3_g"]
    means = pga.groupby(["scenario", "station"], sort=False)[columns].mean()
    across = math.ceil(math.sqrt(len(members)))
    down, side = math.ceil(len(members) / across), 3.2 if across > 1 else 7
    figure = Figure(figsize=(1.2 + side * across, 0.6 + side * down), layout="constrained")
    panels = figure.subplots(down, across, squeeze=False).ravel()
    middle = members[0].scenario.source

    def unwrapped(longitude: Array | pd.Series | float) -> Array:
        return (np.asarray(longitude) - middle.longitude + 180) % 360 - 180 + middle.longitude

    scale = {"vmin": 0, "vmax": means.mean3_g.max(), "cmap": "YlOrRd", "zorder": 3}
    for axes, member in zip(panels, members, strict=False):
        source, own = member.scenario.source, means.loc[member.scenario.name]
        for patch in member.patches:
            axes.fill(unwrapped(patch[:, 1]), patch[:, 0], facecolor="0.9", edgecolor="0.6")
        axes.plot(unwrapped(source.longitude), source.latitude, "*", color="black", markersize=11)
        places = unwrapped(own.longitude), own.latitude
        dots = axes.scatter(*places, c=own.mean3_g, edgecolors="black", linewidths=0.4, **scale)
        if len(members) == 1:
            for code, *place in zip(own.index, *places, strict=True):
                offset = {"xytext": (4, 4), "textcoords": "offset points", "parse_math": False}
                axes.annotate(code, tuple(place), fontsize=7, **offset)
        axes.set_title(member.scenario.name.replace(" ", "\n"), fontsize=9, parse_math=False)
        axes.set_aspect(1 / max(math.cos(math.radians(middle.latitude)), 0.05), "datalim")
        draw_coast(axes)
        axes.tick_params(labelsize=8)
        axes.locator_params(nbins=4)
    for axes in panels[len(members) :]:
        axes.set_visible(False)
    figure.colorbar(
        dots, ax=panels, shrink=0.6, label="Synthetic PGA, mean of three components (g)"
    )
    figure.supxlabel("Longitude (°)")
    figure.supylabel("Latitude (°)")
    return figure


def plot_beside_models(comparison: pd.DataFrame) -> Figure:
    """Each scenario and station against each model's median for it."""
    names, periods_s = list(comparison.model.unique()), sorted(comparison.period_s.unique())
    size = max(6, 0.6 + 3 * len(names)), 0.9 + 3 * len(periods_s)
    figure = Figure(figsize=size, layout="constrained")
    panels = figure.subplots(len(periods_s), len(names), squeeze=False)
    for (name, period_s), rows in comparison.groupby(["model", "period_s"]):
        axes = panels[periods_s.index(period_s), names.index(name)]
        same = comparison[comparison.period_s == period_s][["synthetic_g", "median_g"]]
        ends = np.array([same.min().min() / 1.3, same.max().max() * 1.3])
        sigma, title = rows.sigma.mean(), f"{name}, {period_name(period_s)}"
        axes.fill_between(ends, ends / np.exp(sigma), ends * np.exp(sigma), color="0.9")
        axes.plot(ends, ends, color="black", linewidth=0.8)
        axes.scatter(rows.median_g, rows.synthetic_g, s=7, color=_SYNTHETIC, alpha=0.6)
        axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends)
        for axis in (axes.xaxis, axes.yaxis):
            plain_log_ticks(axis, ends)
        served = rows.ln_ratio.notna().any()
        note = f"mean ln ratio {rows.ln_ratio.mean():+.2f}" if served else "not served"
        axes.set_title(f"{title}\n{note}", fontsize=9, parse_math=False)
    figure.supxlabel("The model's median (g), with ± sigma")
    figure.supylabel("Synthetic, horizontal (g)")
    return figure
