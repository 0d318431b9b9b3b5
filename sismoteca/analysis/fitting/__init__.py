"""Fitting ground-motion models, period by period, to rows from anywhere."""

from sismoteca.analysis.fitting.examination import from_json
from sismoteca.analysis.fitting.fitted_model import as_model
from sismoteca.analysis.fitting.periods import fit_rows
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.specification import FitData, Specification

__all__ = [
    "Fit",
    "FitData",
    "PeriodFit",
    "Specification",
    "as_model",
    "fit_rows",
    "from_json",
]
