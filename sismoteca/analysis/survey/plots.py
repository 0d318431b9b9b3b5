"""A survey's dispersion curve over its image, and an inversion's ensemble."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from sismoteca.analysis.survey.ground import Ground, Target
from sismoteca.motion.arrays.limits import Limits
from sismoteca.motion.units import Array

_MOST_MODELS_DRAWN = 200
_ENSEMBLE, _BEST = "tab:blue", "tab:red"


def plot_dispersion(
    curve: pd.DataFrame,
    limits: Limits,
    title: str,
    *,
    meaning: str,
    frequencies_hz: Array,
    wavenumbers_rad_m: Array,
    values: Array,
) -> Figure:
    figure = Figure(figsize=(9, 5.5), layout="constrained")
    axes = figure.subplots()
    slowest, fastest = 0.5 * curve.velocity_m_s.min(), 1.5 * curve.velocity_m_s.max()
    velocities_m_s = np.linspace(slowest, fastest, 400)
    columns = [
        np.interp(2 * np.pi * hz / velocities_m_s, wavenumbers_rad_m, row, np.nan, np.nan)
        for hz, row in zip(frequencies_hz, values, strict=True)
    ]
    mesh = axes.pcolormesh(
        frequencies_hz,
        velocities_m_s,
        np.transpose(columns),
        cmap="YlGnBu",
        vmin=0,
        rasterized=True,
    )
    figure.colorbar(mesh, label=meaning)
    for wavelength_m, style in zip(limits.wavelengths_m, (":", "--"), strict=True):
        label = f"limit: wavelength {wavelength_m:.4g} m"
        axes.plot(velocities_m_s / wavelength_m, velocities_m_s, style, color="k", label=label)
    axes.errorbar(
        curve.frequency_hz,
        curve.velocity_m_s,
        curve.velocity_std_m_s,
        fmt="o",
        color=_BEST,
        markeredgecolor="white",
        label="curve, ± one standard deviation",
    )
    _label_dispersion(axes)
    lowest_hz = max(curve.frequency_hz.min() / 1.6, frequencies_hz[0] / 1.04)
    highest_hz = min(curve.frequency_hz.max() * 1.6, frequencies_hz[-1] * 1.04)
    axes.set(xlim=(lowest_hz, highest_hz), ylim=(slowest, fastest))
    axes.set_title(title)
    axes.legend(loc="upper right")
    return figure


def plot_inversion(
    target: Target,
    best: Ground,
    acceptable: list[Ground],
    misfit_limit: float,
    resolved_depth_m: float,
    title: str,
) -> Figure:
    figure = Figure(figsize=(12, 5.5), layout="constrained")
    curves, profiles, histogram = figure.subplots(1, 3, width_ratios=(3, 2, 1.6))
    frequencies_hz = np.geomspace(target.frequencies_hz[0], target.frequencies_hz[-1], 50)
    bottom_m = 1.15 * max(resolved_depth_m, 30)
    drawn = acceptable[:: -(-len(acceptable) // _MOST_MODELS_DRAWN)]
    for ground in (*drawn, best):
        color, alpha, width = (_BEST, 1.0, 2.0) if ground is best else (_ENSEMBLE, 0.12, 0.8)
        for axes, x, y in (
            (curves, frequencies_hz, ground.rayleigh_m_s(frequencies_hz)),
            (profiles, ground.vs_m_s.repeat(2), np.append(ground.tops_m.repeat(2)[1:], bottom_m)),
        ):
            axes.plot(x, y, color=color, alpha=alpha, linewidth=width)
    curves.plot([], [], color=_BEST, label=f"best: misfit {target.misfit(best):.3f}")
    curves.plot([], [], color=_ENSEMBLE, label=f"misfit up to {misfit_limit:.2g}")
    deviations_m_s = target.spreads * target.velocities_m_s
    curves.errorbar(
        target.frequencies_hz, target.velocities_m_s, deviations_m_s, fmt="k.", label="measured"
    )
    _label_dispersion(curves)
    curves.legend()

    profiles.axhline(30, color="k", linestyle=":", label="30 m")
    profiles.axhspan(resolved_depth_m, bottom_m, color="0.9", label="not resolved")
    profiles.set(xlabel="Vs (m/s)", ylabel="Depth (m)", ylim=(bottom_m, 0), xlim=(0, None))
    profiles.legend(loc="upper right")

    histogram.hist([ground.vs30_m_s for ground in acceptable], bins=20, color=_ENSEMBLE, alpha=0.6)
    histogram.axvline(best.vs30_m_s, color=_BEST, linewidth=2)
    histogram.set(xlabel="Vs30 (m/s)", ylabel="Acceptable models")
    figure.suptitle(title)
    return figure


def _label_dispersion(axes: Axes) -> None:
    axes.set(xscale="log", xlabel="Frequency (Hz)", ylabel="Phase velocity (m/s)")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5, 7)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
