"""One period of a fit at new scenarios: its median, and how that moves with each coefficient."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting.forms import response_at
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.specification import BASTIAS
from sismoteca.analysis.models import bchydro_form
from sismoteca.analysis.models.model import Columns
from sismoteca.analysis.regression import expression_function, fixed_part
from sismoteca.analysis.regression.design import design_columns
from sismoteca.analysis.regression.expressions import Evaluator
from sismoteca.analysis.regression.formula import read_formula
from sismoteca.motion.units import Array

_STEP = 1e-6


def ln_median(fit: Fit, period: PeriodFit, columns: Columns) -> Array:
    """In natural logarithms of the measure. The response must be a logarithm of it."""
    design = period.design
    if fit.specification.form == BASTIAS:
        found = _function(fit, period, columns)(period.coefficients)
        # A class whose records are all unusable at this period has no coefficients here.
        return np.where(np.isin(columns["tectonic_class"], design["classes"]), found, np.nan)
    rows = frame(columns, design)
    stored = design | {"formula": fit.specification.formula, "coefficients": period.coefficients}
    at_one = response_at(design["response"], rows, design["measure"], 1.0)
    return (fixed_part(stored, rows) - at_one) * design["ln_per_unit"]


def sensitivities(fit: Fit, period: PeriodFit, columns: Columns) -> Array:
    """The response's derivative, by scenario and by each coefficient that has an error."""
    names, values = list(period.std_errors), period.coefficients
    if formula := fit.specification.formula:
        evaluate = Evaluator(frame(columns, period.design))
        terms = design_columns(read_formula(formula).fixed, evaluate, period.design["levels"])
        return np.array([terms[name] for name in names]).T
    function = _function(fit, period, columns)
    base = function(values)
    return np.array([(function(values | {n: values[n] + _STEP}) - base) / _STEP for n in names]).T


def frame(columns: Columns, design: Mapping[str, Any]) -> pd.DataFrame:
    """Each column of the kind that it was in the fit. A level that the fit lacks is missing."""
    rows = pd.DataFrame(dict(columns) or {"": np.zeros(1)})
    for name, kind in design["kinds"].items():
        if kind == "logical":
            rows[name] = rows[name].map({0.0: False, 1.0: True}).astype("boolean")
        elif kind == "factor":
            known = design["levels"].get(name)
            rows[name] = rows[name].where(rows[name].isin(known) if known else rows[name] != "")
    return rows


def _function(fit: Fit, period: PeriodFit, columns: Columns) -> Any:
    """Of the coefficients, for a form that is no formula."""
    if fit.specification.form != BASTIAS:
        return expression_function(period.design["expression"], frame(columns, period.design))
    # The first period is PGA; for another measure the site term is linear, and any value serves.
    rock_pga_g = bchydro_form.rock_pga(columns, fit.periods[0].coefficients)
    return partial(bchydro_form.ln_median, columns, rock_pga_g=rock_pga_g)
