"""Hazard curves and uniform-hazard spectra of a study."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from sismoteca.analysis.conversions import convert_prediction
from sismoteca.analysis.conversions.conversion import check_components
from sismoteca.analysis.hazard.disaggregation import binned, means
from sismoteca.analysis.hazard.exceedance import Shaking
from sismoteca.analysis.hazard.ruptures import scenarios_of
from sismoteca.analysis.hazard.site_terms import single_station_sigma, terms_at
from sismoteca.analysis.hazard.study import Bins, Study
from sismoteca.analysis.models import Model, Prediction, evaluate
from sismoteca.analysis.models.model import USUAL_DAMPING, checked_periods
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVELS_G = [float(f"{each:.3g}") for each in np.logspace(-3, 1, 41)]
DESIGN_LIFE_YEARS = 50

Branches = Sequence[tuple[Model, float]]  # models with their weights
SiteTerms = Mapping[str, Mapping[float, float]]  # by model's name and period, in natural logs


class Labels(NamedTuple):
    """What must stay with the numbers, wherever they are written."""

    component: str | None  # None if a model does not say its own
    damping: float
    faults: tuple[str, ...]  # that the examination of a fit found

    def on(self, table: pd.DataFrame, in_full: bool = False) -> pd.DataFrame:
        """A long table repeats only the first fault on each of its rows."""
        faults = self.faults
        if not in_full and len(faults) > 1:
            faults = (f"{faults[0]} (and {len(faults) - 1} more)",)
        table = table.assign(component=self.component or "", damping=self.damping)
        return table.assign(examination="; ".join(faults)) if faults else table


@dataclass(frozen=True)
class Hazard:
    """Every table ends with its `labels`."""

    title: str
    curves: pd.DataFrame  # period_s, level_g, rate_per_year, probability_in_50_years
    sources: pd.DataFrame  # the same, for each `source`
    spectra: pd.DataFrame  # return_period_years, period_s, psa_g
    warnings: tuple[str, ...]
    labels: Labels
    shaking: Shaking = field(repr=False)
    bins: Bins = field(repr=False)

    @cached_property
    def disaggregation(self) -> pd.DataFrame:
        """The `share` of each source and bin of Mw, Rrup and ε in each level of `spectra`."""
        return self._by_level(partial(binned, bins=self.bins))

    @cached_property
    def controlling(self) -> pd.DataFrame:
        """The mean earthquake behind each level of `spectra`: of all sources, and of each."""
        return self._by_level(means)

    def plot(self, disaggregation: bool = False) -> "Figure":
        from sismoteca.analysis.hazard.plots import plot_hazard

        title = "\n".join([self.title, *self.labels.faults[:2]])
        shares = self.disaggregation if disaggregation else None
        return plot_hazard(title, self.curves, self.sources, self.spectra, shares)

    def _by_level(self, table: Callable[[Shaking, float, float], pd.DataFrame]) -> pd.DataFrame:
        keys = ["return_period_years", "period_s", "psa_g"]
        levels = self.spectra[keys].dropna().itertuples(index=False, name=None)
        parts = {level: table(self.shaking, *level[1:]) for level in levels}
        if not parts:
            raise SismotecaError("the sources' earthquakes are rarer than every return period")
        return self.labels.on(pd.concat(parts, names=keys).reset_index(keys).reset_index(drop=True))


def compute_hazard(
    study: Study,
    models: Mapping[str, Branches],
    return_periods_years: Sequence[float],
    site_terms: SiteTerms | None = None,
) -> Hazard:
    """`models` is by source's name. With `site_terms`, the hazard is single-station."""
    if not return_periods_years or not all(0 < each < math.inf for each in return_periods_years):
        raise SismotecaError("return periods must be positive numbers of years")
    every = [model for branches in models.values() for model, _ in branches]
    damping, *others = sorted({model.damping for model in every})
    if others:
        raise SismotecaError(f"the models' dampings differ: {damping:g} and {others[0]:g}")
    damped = "" if damping == USUAL_DAMPING else f"a damping of {damping:g}"
    component = _component(every, study.component)
    shaking, warnings, faults = _shaking(study, models, component, site_terms)
    warnings += [f"the spectra are at {damped}, as their model is"] * bool(damped)

    sources = _curves(shaking, sorted(set(study.levels_g or LEVELS_G)))
    curves = sources.groupby(["period_s", "level_g"])["rate_per_year"].sum().reset_index()
    spectra = _spectra(shaking, return_periods_years)
    for years in spectra.loc[spectra["psa_g"].isna(), "return_period_years"].unique():
        warnings.append(f"no spectrum at {years:g} years: the sources' earthquakes are rarer")
    labels = Labels(component, damping, tuple(faults))
    kind = "single-station" if site_terms else "ergodic"
    return Hazard(
        ", ".join(filter(None, [study.title, kind, component, damped])),
        labels.on(_poisson(curves)),
        labels.on(_poisson(sources)),
        labels.on(spectra, in_full=True),
        (*faults, *warnings),
        labels,
        shaking,
        study.disaggregation,
    )


def _component(models: Sequence[Model], asked: str | None) -> str | None:
    """The one that was asked for; else the models' own; RotD50 if they differ."""
    if asked is not None:
        check_components([asked])
        return asked
    own = {model.component for model in models}
    if "vertical" in own and len(own & set(COMPONENTS)) > 1:
        raise SismotecaError("the models mix vertical and horizontal motion: give --component")
    if not own <= set(COMPONENTS):
        return None
    return own.pop() if len(own) == 1 else "rotd50"


def _shaking(
    study: Study,
    models: Mapping[str, Branches],
    component: str | None,
    site_terms: SiteTerms | None,
) -> tuple[Shaking, list[str], list[str]]:
    """With the models' warnings, and what fits among them failed in their examination."""
    periods_s = np.unique(checked_periods(study.periods_s))
    ruptures, ln_medians, sigmas = [], [], []
    warnings: list[str] = []
    faults: list[str] = []
    for source in study.sources:
        try:
            scenarios = scenarios_of(source, study.site, study.magnitude_step)
            all_weights = sum(weight for _, weight in models[source.name])
            for model, weight in models[source.name]:
                found = evaluate(model, scenarios, periods_s)
                faults += [*model.faults, *found.faults]
                said = [each for each in found.warnings if each not in found.faults]
                warnings += [f"source {source.name!r}: {_rowless(each)}" for each in said]
                found = _converted(replace(found, warnings=()), model, scenarios, component)
                warnings += map(_rowless, found.warnings)
                ln_median, sigma = found.ln_median, found.sigma
                if site_terms:
                    sigma = single_station_sigma(model, found)
                    ln_median = ln_median + terms_at(site_terms[model.name], periods_s)
                if not (sigma > 0).all():
                    raise SismotecaError(f"{model.name} gives no sigma")
                rates = scenarios["rate_per_year"] * weight / all_weights
                named = scenarios[["tectonic_class", "mw", "rrup_km"]].assign(source=source.name)
                ruptures.append(named.assign(rate_per_year=rates))
                ln_medians.append(ln_median.T)
                sigmas.append(sigma.T)
        except SismotecaError as error:
            raise SismotecaError(f"source {source.name!r}: {_rowless(str(error))}") from error
    in_order = pd.CategoricalDtype([source.name for source in study.sources])
    table = pd.concat(ruptures, ignore_index=True)
    table = table.astype({"source": in_order, "tectonic_class": "category"})
    shaking = Shaking(
        table, periods_s, np.hstack(ln_medians), np.hstack(sigmas), study.truncation_sigmas
    )
    return shaking, list(dict.fromkeys(warnings)), list(dict.fromkeys(faults))


def _converted(
    found: Prediction, model: Model, scenarios: pd.DataFrame, component: str | None
) -> Prediction:
    if component is not None:
        return convert_prediction(found, model, scenarios, component)
    if model.component in COMPONENTS:
        said = f"{model.name} predicts {model.component}, and is not converted"
    else:
        said = f"{model.name} does not say which component it predicts, so neither can the hazard"
    return replace(found, warnings=(said,))


def _curves(shaking: Shaking, levels_g: Sequence[float]) -> pd.DataFrame:
    sources = shaking.ruptures["source"].cat
    rates = [
        np.bincount(sources.codes, shaking.at(period_s).rates_above(math.log(level_g)))
        for period_s in shaking.periods_s
        for level_g in levels_g
    ]
    keys = {"source": sources.categories, "period_s": shaking.periods_s, "level_g": levels_g}
    table = pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)
    return table.assign(rate_per_year=np.transpose(rates).ravel())


def _spectra(shaking: Shaking, return_periods_years: Sequence[float]) -> pd.DataFrame:
    """Each level is solved for on the sum itself, not read off a curve."""
    rows = [
        (float(years), period_s, shaking.at(period_s).level_g(1 / years))
        for years in sorted(set(return_periods_years))
        for period_s in shaking.periods_s
    ]
    return pd.DataFrame(rows, columns=["return_period_years", "period_s", "psa_g"])


def _poisson(curves: pd.DataFrame) -> pd.DataFrame:
    probability = -np.expm1(-DESIGN_LIFE_YEARS * curves["rate_per_year"])
    return curves.assign(**{f"probability_in_{DESIGN_LIFE_YEARS}_years": probability})


def _rowless(message: str) -> str:
    """The rows that a model names are of a table that the user never sees."""
    rows = r"row \d+( and \d+ more)?"
    return re.sub(rf", {rows}| \({rows}\)", "", message).replace("scenarios", "ruptures")
