"""A fit as a model like the published ones: in natural logarithms of g."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.forms import group_variances, response_at, sigmas
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.rows import column_period_s
from sismoteca.analysis.fitting.specification import BASTIAS, PSA
from sismoteca.analysis.models import bchydro_form
from sismoteca.analysis.models.model import USUAL_DAMPING, Columns, Estimate, Model, Ranges
from sismoteca.analysis.models.scenarios import numbers, texts
from sismoteca.analysis.regression import fixed_part
from sismoteca.errors import SismotecaError

_DISTANCES = {"rrup_km": "Rrup", "rhypo_km": "Rhypo", "rjb_km": "Rjb", "repi_km": "Repi"}


def as_model(fit: Fit, name: str | None = None) -> Model:
    """Its range of validity is that of its data."""
    name = name or fit.name or "fit"
    by_period = {_period_s(period, name): period for period in fit.periods}
    design = fit.periods[0].design
    of_flatfile = design["measure"] == "pga_g" and fit.source.kind == "selection"
    common: dict[str, Any] = {
        "name": name,
        "citation": f"Fitted with Sismoteca {fit.version}: {fit.specification.text}",
        "component": "rotd50" if of_flatfile else fit.source.component or "unknown",
        "periods_s": tuple(by_period),
        "damping": (fit.source.damping if any(by_period) else None)
        or USUAL_DAMPING,  # PGA has none
        "complete": partial(_cautions, fit, name),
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
            compute=partial(_compute_bastias, by_period),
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
        compute=lambda columns, period_s: _compute(fit, by_period[period_s], columns),
    )


def _period_s(period: PeriodFit, name: str) -> float:
    response, measure = period.design["response"], period.design["measure"]
    known = {PSA: period.period_s, "pga_g": 0.0}
    period_s = known.get(measure, column_period_s(measure))
    refusal = f"the fit {name} cannot serve as a model: its response, {response},"
    if period_s is None and measure == PSA:
        raise SismotecaError(f"{refusal} is of no stated period. Fit it with --periods")
    if period_s is None:
        raise SismotecaError(f"{refusal} is not in terms of {PSA} or pga_g, so its unit is unknown")
    if not period.design["ln_per_unit"]:
        raise SismotecaError(f"{refusal} is not a logarithm of {measure}")
    return period_s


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
    return scenarios, said


def _compute_bastias(
    by_period: dict[float, PeriodFit], columns: Columns, period_s: float
) -> Estimate:
    period = by_period[period_s]
    rock_pga_g = bchydro_form.rock_pga(columns, by_period[0].coefficients)
    ln_median = bchydro_form.ln_median(columns, period.coefficients, rock_pga_g)
    # A class whose records are all unusable at this period has no coefficients here.
    ln_median[~np.isin(columns["tectonic_class"], period.design["classes"])] = np.nan
    return _estimate(ln_median, period.sigmas, 1.0)


def _compute(fit: Fit, period: PeriodFit, columns: Columns) -> Estimate:
    design, specification = period.design, fit.specification
    rows = _frame(columns, design)
    stored = design | {"formula": specification.formula, "coefficients": period.coefficients}
    at_1_g = response_at(design["response"], rows, design["measure"], 1.0)
    ln_median = (fixed_part(stored, rows) - at_1_g) * design["ln_per_unit"]
    variances = group_variances(specification, period.random_sd, design, rows)
    parts = sigmas(variances, period.residual_sd, design["event"], design["station"])
    return _estimate(ln_median, parts, design["ln_per_unit"])


def _estimate(ln_median: Any, parts: dict[str, Any], ln_per_unit: float) -> Estimate:
    scaled = {name: math.nan if sd is None else sd * ln_per_unit for name, sd in parts.items()}
    return Estimate(ln_median, *(scaled[name] for name in Estimate._fields[1:]))


def _frame(columns: Columns, design: dict[str, Any]) -> pd.DataFrame:
    """Each column of the kind that it was in the fit. A level that the fit lacks is missing."""
    rows = pd.DataFrame(dict(columns) or {"": np.zeros(1)})
    for name, kind in design["kinds"].items():
        if kind == "logical":
            rows[name] = rows[name].map({0.0: False, 1.0: True}).astype("boolean")
        elif kind == "factor":
            known = design["levels"].get(name)
            rows[name] = rows[name].where(rows[name].isin(known) if known else rows[name] != "")
    return rows


def _is_needed(fit: Fit, name: str, columns: Columns) -> Any:
    """A column may be empty where the form passes it over, as ifelse() does."""
    values = columns[name]
    given = values != "" if values.dtype.kind == "U" else ~np.isnan(values)
    return given if given.all() else given | np.isnan(_compute(fit, fit.periods[0], columns)[0])
