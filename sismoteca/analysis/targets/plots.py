"""A target spectrum by itself."""

import numpy as np
from matplotlib.figure import Figure

from sismoteca.analysis.axes import period_axis, plot_by_period
from sismoteca.motion.matching.target import Target


def plot_target(target: Target) -> Figure:
    figure, table = Figure(figsize=(7, 5), layout="constrained"), target.table
    figure.suptitle(target.description or target.name, parse_math=False, wrap=True, size=10)
    axes, periods_s = figure.subplots(), table["period_s"]
    at_pga = period_axis(axes, periods_s)
    plot_by_period(axes, periods_s, table["psa_g"], at_pga, color="black")
    for sign in (-1, 1) if "sigma_ln" in table else ():
        bound_g = table["psa_g"] * np.exp(sign * table["sigma_ln"])
        plot_by_period(axes, periods_s, bound_g, at_pga, color="0.5", linestyle="--", marker="")
    said = ", ".join(filter(None, [target.component, f"{100 * target.damping:g}% damping"]))
    axes.set(xlabel="Period (s)", ylabel=f"PSA (g): {said}")
    axes.set_ylim(bottom=0)
    return figure
