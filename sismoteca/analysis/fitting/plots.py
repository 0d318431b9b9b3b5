"""A fit's coefficients by period, their bootstrap, and their stability (Bastías fig. 5.20-5.23)."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sismoteca.analysis.axes import period_axis, plain_log_ticks
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.errors import SismotecaError

_ACROSS = 4
_SIGMAS = {"tau": "τ", "phi": "φ", "phi_s2s": "φS2S", "phi_ss": "φSS", "sigma": "σ"}


def plot_fit(
    fit: Fit,
    kind: str = "coefficients",
    period_s: float | None = None,
    frequency_hz: float | None = None,
) -> Figure:
    """The bootstrap and the stability are of one period: by default, the first."""
    if kind == "coefficients":
        figure, title = _coefficients(fit), "Shaded: two standard errors"
    elif kind in ("bootstrap", "stability"):
        [period_s] = fit.by.periods_asked(period_s, frequency_hz) or [fit.periods[0].period_s or 0]
        period = _period(fit, period_s)
        if not (
            period.stability if kind == "stability" else "histograms" in (period.bootstrap or ())
        ):
            raise SismotecaError(f"the fit holds no {kind} to draw: fit it with --{kind}")
        figure, title = (_bootstrap if kind == "bootstrap" else _stability)(period)
        title = title if period.period_s is None else f"{fit.by.at(period.period_s)}. {title}"
    else:
        raise SismotecaError(
            f"a fit has coefficients, bootstrap and stability to draw, not {kind!r}"
        )
    kinds = dict.fromkeys(each.partition(":")[0] for each in fit.faults)
    name = (fit.name or "The fit") + f" ({', '.join(kinds)})" * bool(kinds)
    figure.suptitle(f"{name}. {title}", parse_math=False)
    return figure


def _period(fit: Fit, period_s: float) -> PeriodFit:
    for each in fit.periods:
        if math.isclose(each.period_s or 0, period_s, rel_tol=1e-5):
            return each
    own = fit.by.at_each(each.period_s or 0 for each in fit.periods)
    raise SismotecaError(f"the fit has no {fit.by.at(period_s)}; it has {own}")


def _panels(names: list[str]) -> tuple[Figure, dict[str, Axes]]:
    across, down = min(len(names), _ACROSS), math.ceil(len(names) / _ACROSS)
    figure = Figure(figsize=(max(7, 3 * across), 0.8 + 2.3 * down), layout="constrained")
    panels = {name: figure.add_subplot(down, across, n) for n, name in enumerate(names, 1)}
    for name, axes in panels.items():
        axes.set_title(name, fontsize="medium", parse_math=False)
        axes.tick_params(labelsize=8)
    return figure, panels


def _coefficients(fit: Fit) -> Figure:
    periods = fit.periods
    if len(periods) < 2:
        raise SismotecaError("coefficients are drawn against period, and this fit has one only")
    names = list(dict.fromkeys(n for p in periods for n in p.coefficients if n not in p.fixed))
    figure, panels = _panels([*names, "Standard deviations"])
    places = np.array([fit.by.on_axis(each.period_s or 0) for each in periods])
    for axes in panels.values():
        if periods[0].frequency:
            axes.set_xscale("log")
            plain_log_ticks(axes.xaxis, places)
        else:
            at_pga = period_axis(axes, [each.period_s or 0 for each in periods])
            places = np.where(places > 0, places, at_pga)
    after = pd.DataFrame(each.coefficients for each in periods)
    before = pd.DataFrame(each.unsmoothed or each.coefficients for each in periods)
    errors = pd.DataFrame([each.std_errors for each in periods], columns=names, dtype=float)
    for name in names:
        axes, reach = panels[name], 2 * errors[name]
        axes.fill_between(places, before[name] - reach, before[name] + reach, color="0.88")
        if periods[0].unsmoothed:
            axes.plot(places, before[name], ".-", color="0.45", lw=0.7, label="before")
            axes.plot(places, after[name], color="C3", lw=1.8, label="smoothed")
        else:
            axes.plot(places, after[name], ".-", color="black", lw=1)
    if names and periods[0].unsmoothed:
        panels[names[0]].legend(fontsize=8, frameon=False)
    last = panels["Standard deviations"]
    for name, label in _SIGMAS.items():
        if periods[0].sigmas[name] is not None:
            last.plot(places, np.array([p.sigmas[name] for p in periods], float), label=label)
    last.set_ylim(bottom=0)
    last.legend(fontsize=7, frameon=False, ncols=3, loc="lower center", handlelength=1)
    figure.supxlabel("Frequency (Hz)" if periods[0].frequency else "Period (s)", size="medium")
    return figure


def _bootstrap(period: PeriodFit) -> tuple[Figure, str]:
    found = period.bootstrap or {}
    figure, panels = _panels(list(found["histograms"]))
    for name, axes in panels.items():
        own, interval = found["histograms"][name], found["intervals"][name]
        edges = np.linspace(own["least"], own["greatest"], len(own["counts"]) + 1)
        axes.stairs(own["counts"], edges, fill=True, color="0.7")
        axes.axvline(interval["estimate"], color="black")
        for end in np.array([interval["low"], interval["high"]], float):
            axes.axvline(end, color="C3", linestyle="--")
        axes.locator_params(axis="x", nbins=4)
    figure.supylabel("Replicates", size="medium")
    return (
        figure,
        f"{found['n_replicates']:,} replicates by {found['by']}; dashed: the 95% interval",
    )


def _stability(period: PeriodFit) -> tuple[Figure, str]:
    table = pd.DataFrame(period.stability).set_index("parameter").astype(float)
    figure, panels = _panels(list(table.index.unique()))
    for name, axes in panels.items():
        own = table.loc[[name]]
        axes.fill_between(own.n_records, own.low, own.high, color="0.88")
        axes.plot(own.n_records, own["mean"], ".-", color="black", lw=1)
        axes.axhline(own.estimate.iloc[0], color="C3", linestyle="--")
    figure.supxlabel("Records in the subset", size="medium")
    return figure, "Mean and central 95% of the subsets; dashed: all the data"
