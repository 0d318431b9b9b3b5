"""Mixed-effects regression on arrays and data frames. docs/methods/fitting.md has the method."""

from sismoteca.analysis.regression.design import fixed_part
from sismoteca.analysis.regression.expressions import expression_function, expression_names
from sismoteca.analysis.regression.formula import formula_columns
from sismoteca.analysis.regression.linear import fit_formula, partition
from sismoteca.analysis.regression.nonlinear import fit_nonlinear
from sismoteca.analysis.regression.outliers import rosner
from sismoteca.analysis.regression.resampling import Bootstrap, bootstrap, stability
from sismoteca.analysis.regression.result import MixedFit

__all__ = [
    "Bootstrap",
    "MixedFit",
    "bootstrap",
    "expression_function",
    "expression_names",
    "fit_formula",
    "fit_nonlinear",
    "fixed_part",
    "formula_columns",
    "partition",
    "rosner",
    "stability",
]
