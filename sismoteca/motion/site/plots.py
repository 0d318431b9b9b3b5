"""A site's H/V curves and velocity profiles."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from sismoteca.errors import SismotecaError
from sismoteca.motion.site.peaks import LEAST_AMPLITUDE
from sismoteca.motion.site.profiles import checked_layers, vs30_of

GUIDE: dict[str, Any] = {"color": "0.4", "linewidth": 0.8, "linestyle": ":"}


def plot_hv(curves: Iterable[Mapping[str, Any]], title: str) -> Figure:
    """Each has label, frequency_hz, ratio, sigma (natural log; may be None) and f0_hz."""
    figure, axes = _page((7.5, 4.8), title)
    for curve in curves:
        frequency_hz, ratio = (np.asarray(curve[n], dtype=float) for n in ("frequency_hz", "ratio"))
        f0_hz = curve.get("f0_hz")
        found = f"f0 {f0_hz:.3g} Hz" if f0_hz else "no peak"
        [line] = axes.plot(frequency_hz, ratio, label=f"{curve['label']}: {found}")
        if curve.get("sigma") is not None:
            factor = np.exp(np.asarray(curve["sigma"], dtype=float))
            bounds = ratio / factor, ratio * factor
            axes.fill_between(frequency_hz, *bounds, color=line.get_color(), alpha=0.18, lw=0)
        if f0_hz:
            axes.axvline(f0_hz, color=line.get_color(), linewidth=1, linestyle="--")
    _legend(axes, "H/V curve")
    axes.axhline(LEAST_AMPLITUDE, **GUIDE)
    axes.set(xscale="log", xlabel="Frequency (Hz)", ylabel="H/V, with ± one sigma")
    axes.set_ylim(0, max(axes.get_ylim()[1], 1.5 * LEAST_AMPLITUDE))
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    return figure


def plot_profiles(profiles: Iterable[Mapping[str, Any]], title: str) -> Figure:
    """Each has label, thickness_m and vs_m_s. A half-space is dashed, down to the plot's foot."""
    figure, axes = _page((5.5, 7), title)
    layered = [(p["label"], *checked_layers(p["thickness_m"], p["vs_m_s"])) for p in profiles]
    foot_m = 1.15 * max([30.0, *(thickness_m.sum() for _, thickness_m, _ in layered)])
    for label, thickness_m, vs_m_s in layered:
        try:
            found = f"Vs30 {vs30_of(thickness_m, vs_m_s)[0]:.0f} m/s"
        except SismotecaError:
            found = "too shallow for Vs30"
        depths_m = np.repeat(np.cumsum([0, *thickness_m]), 2)[1:-1]
        [line] = axes.plot(np.repeat(vs_m_s, 2), depths_m, label=f"{label}: {found}")
        if thickness_m[-1] == 0:
            axes.plot([vs_m_s[-1]] * 2, [depths_m[-1], foot_m], "--", color=line.get_color())
    _legend(axes, "velocity profile")
    axes.axhline(30, **GUIDE)
    axes.set(xlim=(0, None), ylim=(foot_m, 0), xlabel="Vs (m/s)", ylabel="Depth (m)")
    return figure


def _page(inches: tuple[float, float], title: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=inches, layout="constrained")
    axes = figure.subplots()
    axes.set_title(title, parse_math=False)
    axes.grid(alpha=0.25, which="both")
    return figure, axes


def _legend(axes: Axes, what: str) -> None:
    if not axes.lines:
        raise SismotecaError(f"there is no {what} to draw")
    for text in axes.legend(fontsize="small").get_texts():
        text.set_parse_math(False)
