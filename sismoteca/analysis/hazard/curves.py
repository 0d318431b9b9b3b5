"""Hazard curves and uniform-hazard spectra of a study."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sismoteca.analysis.hazard.exceedance import Motions
from sismoteca.analysis.hazard.ruptures import scenarios_of
from sismoteca.analysis.hazard.site_terms import single_station_sigma, terms_at
from sismoteca.analysis.hazard.study import Source, Study
from sismoteca.analysis.models import Model, evaluate
from sismoteca.analysis.models.model import USUAL_DAMPING
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVELS_G = [float(f"{each:.3g}") for each in np.logspace(-3, 1, 41)]
DESIGN_LIFE_YEARS = 50

Branches = Sequence[tuple[Model, float]]  # models with their weights
SiteTerms = Mapping[str, Mapping[float, float]]  # by model's name and period, in natural logs


@dataclass(frozen=True)
class Hazard:
    title: str
    curves: pd.DataFrame  # period_s, level_g, rate_per_year, probability_in_50_years
    sources: pd.DataFrame  # the same, for each `source`
    spectra: pd.DataFrame  # return_period_years, period_s, psa_g
    warnings: tuple[str, ...]

    def plot(self) -> "Figure":
        from sismoteca.analysis.hazard.plots import plot_hazard

        return plot_hazard(self.title, self.curves, self.sources, self.spectra)


def compute_hazard(
    study: Study,
    models: Mapping[str, Branches],
    return_periods_years: Sequence[float],
    site_terms: SiteTerms | None = None,
) -> Hazard:
    """`models` is by source's name. With `site_terms`, the hazard is single-station."""
    if not return_periods_years or not all(0 < each < math.inf for each in return_periods_years):
        raise SismotecaError("return periods must be positive numbers of years")
    periods_s, cut = np.unique(np.array(study.periods_s, float)), study.truncation_sigmas
    warnings = _mixed_components(models)
    damping, *others = sorted({model.damping for each in models.values() for model, _ in each})
    if others:
        raise SismotecaError(f"the models' dampings differ: {damping:g} and {others[0]:g}")
    damped = "" if damping == USUAL_DAMPING else f"a damping of {damping:g}"
    warnings += [f"the spectra are at {damped}, as their model is"] * bool(damped)
    motions = {}
    for source in study.sources:
        try:
            found, said = _motions(study, source, models[source.name], periods_s, site_terms)
        except SismotecaError as error:
            raise SismotecaError(f"source {source.name!r}: {_rowless(str(error))}") from error
        motions[source.name] = found
        warnings += [f"source {source.name!r}: {_rowless(each)}" for each in said]

    rates = [
        (name, period_s, level_g, at_period.rate_above(math.log(level_g), cut))
        for name, by_period in motions.items()
        for period_s, at_period in zip(periods_s, by_period, strict=True)
        for level_g in sorted(set(study.levels_g or LEVELS_G))
    ]
    sources = pd.DataFrame(rates, columns=["source", "period_s", "level_g", "rate_per_year"])
    curves = sources.groupby(["period_s", "level_g"])["rate_per_year"].sum().reset_index()
    spectra = _spectra(list(motions.values()), periods_s, return_periods_years, cut)
    for years in spectra.loc[spectra["psa_g"].isna(), "return_period_years"].unique():
        warnings.append(f"no spectrum at {years:g} years: the sources' earthquakes are rarer")
    title = ", ".join(
        filter(None, [study.title, "single-station" if site_terms else "ergodic", damped])
    )
    return Hazard(title, _poisson(curves), _poisson(sources), spectra, tuple(warnings))


def _motions(
    study: Study, source: Source, branches: Branches, periods_s: Array, site_terms: SiteTerms | None
) -> tuple[list[Motions], list[str]]:
    """By period, and the models' warnings."""
    scenarios = scenarios_of(source, study.site, study.magnitude_step)
    all_weights = sum(weight for _, weight in branches)
    by_model, warnings = [], list[str]()
    for model, weight in branches:
        found = evaluate(model, scenarios, periods_s)
        ln_median, sigma = found.ln_median, found.sigma
        if site_terms:
            sigma = single_station_sigma(model, found)
            ln_median = ln_median + terms_at(site_terms[model.name], periods_s)
        if not (sigma > 0).all():
            raise SismotecaError(f"{model.name} gives no sigma")
        rates = scenarios["rate_per_year"].to_numpy() * weight / all_weights
        by_model.append([Motions(rates, *pair) for pair in zip(ln_median.T, sigma.T, strict=True)])
        warnings += found.warnings
    return [Motions.joined(parts) for parts in zip(*by_model, strict=True)], warnings


def _spectra(
    by_source: list[list[Motions]],
    periods_s: Array,
    return_periods_years: Sequence[float],
    truncation_sigmas: float | None,
) -> pd.DataFrame:
    """Each level is solved for on the sum itself, not read off a curve."""
    rows = []
    for period_s, parts in zip(periods_s, zip(*by_source, strict=True), strict=True):
        motions = Motions.joined(parts)
        for years in set(return_periods_years):
            rows.append((float(years), period_s, motions.level_g(1 / years, truncation_sigmas)))
    return pd.DataFrame(sorted(rows), columns=["return_period_years", "period_s", "psa_g"])


def _poisson(curves: pd.DataFrame) -> pd.DataFrame:
    probability = -np.expm1(-DESIGN_LIFE_YEARS * curves["rate_per_year"])
    return curves.assign(**{f"probability_in_{DESIGN_LIFE_YEARS}_years": probability})


def _mixed_components(models: Mapping[str, Branches]) -> list[str]:
    components = {model.name: model.component for each in models.values() for model, _ in each}
    if len(set(components.values())) == 1:
        return []
    named = ", ".join(f"{name} is {component}" for name, component in components.items())
    return [f"the models' components differ, and are not converted: {named}"]


def _rowless(message: str) -> str:
    """The rows that a model names are of a table that the user never sees."""
    rows = r"row \d+( and \d+ more)?"
    return re.sub(rf", {rows}| \({rows}\)", "", message).replace("scenarios", "ruptures")
