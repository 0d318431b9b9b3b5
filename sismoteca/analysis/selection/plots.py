"""A set of records against its target spectrum."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sismoteca.analysis.axes import plain_log_ticks
from sismoteca.analysis.selection.misfit import Goal, Member
from sismoteca.analysis.selection.rules import SuiteGoal
from sismoteca.motion.scalars import integrate
from sismoteca.motion.units import G_M_S2, Array


def plot_record_set(
    goal: Goal, psa_g: Array, title: str, example: Member | None = None, mean_g: Array | None = None
) -> Figure:
    """`psa_g` is by record, at the goal's periods. An example's traces stand beside the spectra."""
    figure = Figure(figsize=(12 if example else 7, 5.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    mean_g = psa_g.mean(axis=0) if mean_g is None else mean_g
    if example is None:
        _draw_spectra(figure.subplots(), goal, psa_g, mean_g)
        return figure
    grid = figure.add_gridspec(3, 2)
    _draw_spectra(figure.add_subplot(grid[:, 0]), goal, psa_g, mean_g)
    velocity = integrate(example.acceleration_m_s2, example.dt_s)
    traces = {
        "Acceleration (g)": example.acceleration_m_s2 / G_M_S2,
        "Velocity (cm/s)": 100 * velocity,
        "Displacement (cm)": 100 * integrate(velocity, example.dt_s),
    }
    for row, (label, trace) in enumerate(traces.items()):
        axes = figure.add_subplot(grid[row, 1], ylabel=label, xmargin=0)
        axes.plot(np.arange(trace.size) * example.dt_s, trace, color="C0", linewidth=0.5)
        axes.set(title="The first record" * (row == 0), xlabel="Time (s)" * (row == 2))
        axes.grid(alpha=0.25)
    return figure


def plot_suite(goal: SuiteGoal, psa_g: Array, title: str) -> Figure:
    """The spectra, and beside them how their mean stands to the target, and their scatter."""
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.add_gridspec(1 + goal.is_conditional, 2)
    centre = "median" if goal.is_conditional else "mean"
    _draw_spectra(figure.add_subplot(grid[:, 0]), goal, psa_g, goal.centre_g(psa_g), centre)
    periods_s = goal.in_band(goal.periods_s)
    beside = [figure.add_subplot(grid[0, 1], ylabel=f"Their {centre} over the target")]
    beside[0].plot(periods_s, goal.over_target(goal.centre_g(psa_g)), color="C3")
    beside[0].axhline(1, color="black", linewidth=1)
    if goal.share:
        if goal.is_conditional:
            beside[0].plot(periods_s, goal.over_target(psa_g.mean(axis=0)), label="Their mean")
        beside[0].axhline(goal.share, color="black", linestyle="--", label="The floor")
        beside[0].legend(frameon=False)
    if goal.is_conditional and len(psa_g) > 1:
        beside.append(figure.add_subplot(grid[1, 1], ylabel="Sigma, in natural logarithms"))
        scatter = np.log(goal.in_band(psa_g)).std(axis=0, ddof=1)
        beside[1].plot(periods_s, scatter, color="C3", label="The records'")
        beside[1].plot(periods_s, goal.target.sigma_at(periods_s), "k", label="The target's")
        beside[1].legend(frameon=False)
    for axes in beside:
        axes.set(xscale="log", xlabel="Period (s)", xlim=goal.band_s)
        plain_log_ticks(axes.xaxis, periods_s)
        axes.grid(alpha=0.25)
    return figure


def plot_traces(traces: Sequence[tuple[str, float, Sequence[Array]]]) -> Figure:
    """For each record's name, time step and accelerations: those, and their displacements."""
    figure = Figure(figsize=(11, 0.5 + 0.95 * len(traces)), layout="constrained")
    rows = figure.subplots(len(traces), 2, squeeze=False, sharex=True)
    for (left, right), (name, dt_s, accelerations) in zip(rows, traces, strict=True):
        for each in accelerations:
            times_s = np.arange(each.size) * dt_s
            left.plot(times_s, each / G_M_S2, linewidth=0.4, alpha=0.8)
            right.plot(times_s, 100 * integrate(integrate(each, dt_s), dt_s), linewidth=0.6)
        left.text(0.99, 0.78, name, transform=left.transAxes, ha="right", size=8, parse_math=False)
        for axes in (left, right):
            axes.tick_params(labelsize=8)
    for column, title in enumerate(("Acceleration (g)", "Displacement (cm)")):
        rows[0, column].set_title(title, size=10)
        rows[-1, column].set(xlabel="Time (s)", xlim=(0, None))
    return figure


def _draw_spectra(
    axes: Axes, goal: Goal, psa_g: Array, mean_g: Array, centre: str = "mean"
) -> None:
    periods_s, target_g = goal.periods_s, goal.target.at(goal.periods_s)
    axes.axvspan(*goal.band_s, color="0.94", zorder=0)
    lines = axes.loglog(periods_s, psa_g.T, color="0.55", linewidth=0.5, alpha=0.7)
    lines[0].set_label(f"{len(psa_g)} records" if len(psa_g) > 1 else "The record")
    if len(psa_g) > 1:
        axes.plot(periods_s, mean_g, color="C3", linewidth=2, label=f"Their {centre}")
    axes.plot(periods_s, target_g, color="black", linewidth=1.5, label=goal.target.name)
    if goal.tolerance:
        bounds_g = np.outer(goal.in_band(target_g), [1 - goal.tolerance, 1 + goal.tolerance])
        bounds = axes.plot(goal.in_band(periods_s), bounds_g, "k--", linewidth=0.7)
        bounds[0].set_label(f"±{100 * goal.tolerance:g}%")
    axes.set(xlabel="Period (s)", ylabel=f"PSA at {100 * goal.target.damping:g}% (g)", xmargin=0)
    plain_log_ticks(axes.xaxis, periods_s)
    plain_log_ticks(axes.yaxis, axes.get_ylim())
    axes.grid(alpha=0.25)
    for text in axes.legend(frameon=False, loc="lower left").get_texts():
        text.set_parse_math(False)
