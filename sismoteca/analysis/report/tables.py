"""The report's tables, as text that the template escapes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import EAS, PSA, Measure, unnamed
from sismoteca.analysis.ranking.residual_plots import SIGNIFICANT_P

Layout = Mapping[str, tuple[str, str]]  # heading and format, by column

_PERIOD = {"period_s": ("Period", "")}
_COUNTS = {"n_records": ("Records", ",.0f"), "n_events": ("Events", ",.0f")}
SCORES = {
    "model": ("Model", ""),
    "llh": ("LLH", ".3f"),
    "llh_rank": ("Rank", "d"),
    "llh_weight": ("Weight", ".3f"),
    "edr": ("EDR", ".3f"),
    "edr_rank": ("Rank", "d"),
    "edr_weight": ("Weight", ".3f"),
    "lh_median": ("Median LH", ".2f"),
    "z_mean": ("Mean z", "z.2f"),
    "z_sd": ("SD of z", ".2f"),
    "n_outside": ("Records outside its range", ",d"),
}
SCORES_BY_PERIOD = {**_PERIOD, **SCORES, "n_records": _COUNTS["n_records"]}
SIGMAS = {
    "subset": ("Subset", ""),
    **_PERIOD,
    **_COUNTS,
    "n_stations": ("Stations", ",.0f"),
    "bias": ("Bias", "z.3f"),
    "bias_error": ("±", ".3f"),
    "tau": ("τ", ".3f"),
    "phi_s2s": ("φS2S", ".3f"),
    "phi_ss": ("φSS", ".3f"),
    "phi": ("φ", ".3f"),
    "sigma": ("σ", ".3f"),
    "sigma_ss": ("σSS", ".3f"),
    "model_sigma": ("Model's σ", ".3f"),
}


@dataclass(frozen=True)
class Cell:
    text: str
    below: Sequence[str] = ()
    marked: bool = False


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[Cell]]
    n_text_columns: int = 1  # the first ones, which stand to the left


def laid_out(frame: pd.DataFrame, layout: Layout) -> Table:
    """Without the columns that have no value."""
    names = [name for name in layout if name in frame and frame[name].notna().any()]
    measure = unnamed(frame)[1]
    rows = [
        [Cell(_text(name, row[name], layout[name][1], measure)) for name in names]
        for row in frame.to_dict("records")
    ]
    return Table([layout[name][0] for name in names], rows, sum(not layout[n][1] for n in names))


def _text(name: str, value: Any, form: str, measure: Measure = PSA) -> str:
    if pd.isna(value):
        return "–"
    return measure.at(value) if name == "period_s" else format(value, form)


def models_table(models: Sequence[Model]) -> Table:
    rows = [[m.name, m.citation, m.component, m.distance, m.periods_in_words()] for m in models]
    headings = ["Model", "Source", "Component", "Distance", "Periods"]
    return Table(headings, [[Cell(text) for text in row] for row in rows], len(headings))


def trends_table(trends: pd.DataFrame) -> Table:
    """Periods down, variables across."""
    trends, measure = unnamed(trends)
    drawn = trends[trends.groupby("against").slope.transform("count") > 0]
    pairs = drawn[["term", "against"]].drop_duplicates().itertuples(index=False)
    rows = [
        [Cell(measure.at(period_s)), *map(_trend_cell, part.itertuples())]
        for period_s, part in drawn.groupby("period_s")
    ]
    return Table(["Period", *(f"{term.replace('_', ' ')} on {x}" for term, x in pairs)], rows)


def _trend_cell(trend: Any) -> Cell:
    if pd.isna(trend.slope):
        return Cell("–")
    p_value = "< 0.001" if trend.p_value < 0.001 else f"{trend.p_value:.2g}"
    return Cell(f"{trend.slope:z.3g} (p {p_value})", marked=trend.p_value < SIGNIFICANT_P)


def coefficients_table(fit: Fit) -> Table:
    """Those fitted at some period, each over its error and any bootstrap interval."""
    names = _fitted_names(fit)
    rows = [[_period_cell(p), *(_coefficient_cell(p, n) for n in names)] for p in fit.periods]
    return Table(["Period", *names], rows)


def fixed_table(fit: Fit) -> Table | None:
    every = dict.fromkeys(name for period in fit.periods for name in period.coefficients)
    names = [name for name in every if name not in _fitted_names(fit)]
    rows = [
        [_period_cell(p), *(Cell(_text(n, p.coefficients.get(n), "z.5g")) for n in names)]
        for p in fit.periods
    ]
    return Table(["Period", *names], rows) if names else None


def _fitted_names(fit: Fit) -> list[str]:
    pairs = ((period, name) for period in fit.periods for name in period.coefficients)
    return list(dict.fromkeys(name for period, name in pairs if name not in period.fixed))


def _period_cell(period: PeriodFit) -> Cell:
    return Cell(_text("period_s", period.period_s, "", EAS if period.frequency else PSA))


def _coefficient_cell(period: PeriodFit, name: str) -> Cell:
    if name not in period.coefficients:
        return Cell("–")
    error = period.std_errors.get(name)
    below = ["fixed" if name in period.fixed else f"± {_text(name, error, '.2g')}"]
    if interval := period.bootstrap and period.bootstrap["intervals"].get(name):
        low, high = (_text(name, interval[end], "z.3g") for end in ("low", "high"))
        below.append(f"[{low}, {high}]")
    return Cell(f"{period.coefficients[name]:z.4g}", below)
