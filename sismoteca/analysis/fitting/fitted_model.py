"""A fit as a model like the published ones: in natural logarithms of its measure's unit."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting import bastias, medians
from sismoteca.analysis.fitting.examination import faults_beyond
from sismoteca.analysis.fitting.forms import group_variances, sigmas
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.specification import BASTIAS
from sismoteca.analysis.models import bchydro_form
from sismoteca.analysis.models.measures import EAS, MEASURES, PSA, Measure, place_of
from sismoteca.analysis.models.model import USUAL_DAMPING, Columns, Estimate, Model, Ranges
from sismoteca.analysis.models.scenarios import numbers, texts
from sismoteca.errors import SismotecaError

_DISTANCES = {"rrup_km": "Rrup", "rhypo_km": "Rhypo", "rjb_km": "Rjb", "repi_km": "Repi"}


def as_model(fit: Fit, name: str | None = None) -> Model:
    """Its range of validity is that of its data."""
    name = name or fit.name or "fit"
    places = [_place(period, name) for period in fit.periods]
    by_period = {period_s: each for (_, period_s), each in zip(places, fit.periods, strict=True)}
    design, measure = fit.periods[0].design, places[0][0]
    of_flatfile = design["measure"] == "pga_g" and fit.source.kind == "selection"
    component = "rotd50" if of_flatfile else fit.source.component or "unknown"
    is_damped = measure == PSA and any(by_period)

    def examine(scenarios: Columns, periods_s: list[float]) -> list[str]:
        return faults_beyond(fit, [by_period[each] for each in periods_s], scenarios)

    common: dict[str, Any] = {
        "name": name,
        "citation": f"Fitted with Sismoteca {fit.version}: {fit.specification.text}",
        "measure": measure,
        "component": EAS.stem if design["measure"] == EAS.column else component,
        "periods_s": tuple(by_period),
        "damping": (is_damped and fit.source.damping) or USUAL_DAMPING,
        "complete": partial(_cautions, fit, name),
        "compute": lambda columns, period_s: _compute(fit, by_period[period_s], columns),
        "faults": tuple(f"{name} is {each}" for each in fit.faults),
        "examine": examine,
    }
    if fit.specification.form == BASTIAS:
        classes = tuple(design["classes"])
        needs = bastias.NEEDS if _has_backarc(fit) else bchydro_form.NEEDS
        return Model(
            **common,
            distance=bchydro_form.DISTANCE,
            classes=classes,
            needs={each: needs[each] for each in classes},
            validity={each: _validity(fit, each, needs[each]) for each in classes},
        )
    kinds = design["kinds"]
    return Model(
        **common,
        distance=", ".join(_DISTANCES[each] for each in kinds if each in _DISTANCES) or "none",
        classes=(),
        needs=tuple(kinds),
        labels=tuple(each for each, kind in kinds.items() if kind == "factor"),
        needed_where={each: partial(_is_needed, fit, each) for each in kinds},
        validity=_validity(fit, "all", tuple(kinds)),
    )


def _place(period: PeriodFit, name: str) -> tuple[Measure, float]:
    response, column = period.design["response"], period.design["measure"]
    refusal = f"the fit {name} cannot serve as a model: its response, {response},"
    is_amplitude = column == "amplitude_m_s" and period.frequency  # as in `fourier_spectra`
    if not (place := (EAS, None) if is_amplitude else place_of(column)):
        raise SismotecaError(
            f"{refusal} is not in terms of psa_g or pga_g, nor of "
            f"{', '.join(list(MEASURES)[1:])}, so its unit is unknown"
        )
    measure, period_s = place[0], period.period_s if place[1] is None else place[1]
    if period_s is None:
        raise SismotecaError(f"{refusal} is of no stated period. Fit it with --periods")
    if not period.design["ln_per_unit"]:
        raise SismotecaError(f"{refusal} is not a logarithm of {column}")
    return measure, period_s


def _has_backarc(fit: Fit) -> bool:
    return any(period.coefficients[name] for period in fit.periods for name in bastias.BACKARC)


def _validity(fit: Fit, key: str, names: tuple[str, ...]) -> Ranges:
    ranges = [period.ranges[key] for period in fit.periods if key in period.ranges]
    spans = {name: [each[name] for each in ranges if name in each] for name in names}
    return {name: (np.min(span), np.max(span)) for name, span in spans.items() if span}


def _cautions(fit: Fit, name: str, scenarios: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """What the ranges of numbers do not show."""
    design, said = fit.periods[0].design, []
    seen = dict(design["levels"])
    if design["classes"] and fit.specification.form != BASTIAS:
        seen["tectonic_class"] = design["classes"]
    for column, levels in seen.items():
        if column not in scenarios or design["kinds"].get(column, "factor") != "factor":
            continue
        if others := sorted(set(texts(scenarios, column)) - {*levels, ""}):
            said.append(f"{name} was fitted to no row whose {column} is {', '.join(others)}")
    if fit.specification.form == BASTIAS and (numbers(scenarios, "backarc") == 1).any():
        said += [f"{name} has no backarc terms: every site is forearc"] * (not _has_backarc(fit))
    if not all(_sigmas_agree(each) for each in fit.periods):
        used = "`sigmas`" if fit.specification.form == BASTIAS else "`random_sd` and `residual_sd`"
        said.append(f"{name} has `sigmas` that differ from its `random_sd`: it predicts by {used}")
    return scenarios, said


def _sigmas_agree(period: PeriodFit) -> bool:
    """They may not, in a file that was edited."""
    if any(":" in name for name in period.random_sd):
        return True
    remainder = period.residual_sd / math.sqrt(period.design.get("mean_weight", 1))
    total = math.hypot(remainder, *period.random_sd.values()) * period.design["ln_per_unit"]
    return math.isclose(total, period.sigmas["sigma"] or 0, rel_tol=0.01)


def _compute(fit: Fit, period: PeriodFit, columns: Columns) -> Estimate:
    design, parts = period.design, period.sigmas
    if fit.specification.form != BASTIAS:
        rows = medians.frame(columns, design)  # with random slopes, sigma varies by scenario
        variances = group_variances(fit.specification, period.random_sd, design, rows)
        remainder = period.residual_sd / math.sqrt(design.get("mean_weight", 1))
        own = sigmas(variances, remainder, design["event"], design["station"])
        parts = {n: None if sd is None else sd * design["ln_per_unit"] for n, sd in own.items()}
    spreads: Any = (math.nan if parts[n] is None else parts[n] for n in Estimate._fields[1:])
    return Estimate(medians.ln_median(fit, period, columns), *spreads)


def _is_needed(fit: Fit, name: str, columns: Columns) -> Any:
    """A column may be empty where the form passes it over, as ifelse() does."""
    values = columns[name]
    given = values != "" if values.dtype.kind == "U" else ~np.isnan(values)
    return given if given.all() else given | np.isnan(_compute(fit, fit.periods[0], columns)[0])
