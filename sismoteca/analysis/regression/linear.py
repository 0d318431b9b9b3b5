"""Linear mixed models: from a formula, or of residuals alone."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.regression.constraints import NO_PRIORS, Bounds, Priors
from sismoteca.analysis.regression.design import INTERCEPT, Levels, design_columns, factor_levels
from sismoteca.analysis.regression.expressions import Evaluator, names_in, require_columns
from sismoteca.analysis.regression.formula import Formula, Term, read_formula
from sismoteca.analysis.regression.groups import Group, check_levels, encode
from sismoteca.analysis.regression.nonlinear import NonlinearProblem, limits
from sismoteca.analysis.regression.result import (
    MixedFit,
    check_rows,
    summarise,
    usable_groups,
    usable_rows,
)
from sismoteca.analysis.regression.solver import Solution, check_method
from sismoteca.analysis.regression.structure import Structure
from sismoteca.analysis.regression.syntax import Node
from sismoteca.analysis.regression.threads import one_blas_thread
from sismoteca.analysis.regression.values import label
from sismoteca.analysis.regression.weights import (
    checked_weights,
    scaled,
    scaled_groups,
    taken,
    unscaled,
)
from sismoteca.errors import SismotecaError


@dataclass
class LinearProblem:
    x: np.ndarray
    y: np.ndarray  # less the offsets
    names: list[str]
    groups: list[Group]
    weights: np.ndarray | None = None

    @one_blas_thread()
    def fit(self, method: str, start: np.ndarray | None = None) -> MixedFit:
        structure = Structure(scaled_groups(self.groups, self.weights))
        x, y = scaled(self.x, self.weights), scaled(self.y, self.weights)
        solution = Solution(structure, x, y, self.names, method, start)
        return unscaled(summarise(solution, self.names, self), self.weights)

    def fit_within(
        self, method: str, fixed: Mapping[str, float], bounds: Bounds, priors: Priors
    ) -> MixedFit:
        """As a non-linear form, whose solver knows held values, bounds and priors."""
        if unknown := {*fixed, *bounds, *priors.coefficients} - set(self.names):
            raise SismotecaError(
                f"the formula has no coefficient {min(unknown)}. It has: {', '.join(self.names)}"
            )
        names, x = self.names, self.x
        free = [name for name in names if name not in fixed]
        low, high = limits(bounds, free)
        problem = NonlinearProblem(
            lambda values: x @ np.array([values[name] for name in names]),
            np.arange(len(x)),
            *(self.y, self.groups, free, dict(fixed), low, high, self.weights, priors),
        )
        fit = problem.fit(method, np.clip(0.0, low, high))
        return replace(fit, coefficients={name: fit.coefficients[name] for name in names})

    def refit(
        self, fit: MixedFit, rows: np.ndarray, groups: list[Group], y: np.ndarray
    ) -> MixedFit:
        problem = LinearProblem(self.x[rows], y, self.names, groups, taken(self.weights, rows))
        return problem.fit(fit.method, fit.theta)


def fit_formula(
    formula: str,
    frame: pd.DataFrame,
    method: str = "reml",
    *,
    fixed: Mapping[str, float] | None = None,
    bounds: Bounds | None = None,
    priors: Priors = NO_PRIORS,
    weights: Any = None,
) -> MixedFit:
    """Fits an lme4 formula, such as `log(pga) ~ mw + log(r) + (1|event) + (1|station)`."""
    method, read = check_method(method), read_formula(formula)
    check_rows(len(frame), {})
    evaluate = Evaluator(frame)
    values = {node: evaluate(node) for node in read.variables}
    labels = {node: _labels(node, evaluate) for _, group in read.random for node in group}
    unusable = [
        (node, pd.isna(value.data) if value.kind == "factor" else ~np.isfinite(value.data))
        for node, value in values.items()
    ] + [(node, pd.isna(column.array)) for node, column in labels.items()]
    faults = [fault for node, rows in unusable if rows.any() for fault in _why(node, rows, frame)]
    weights, weightless = checked_weights(weights)
    used, n_dropped = usable_rows(len(frame), faults + weightless)

    y = evaluate.number(read.response)[used]
    y = y - sum(evaluate.number(offset)[used] for offset in read.fixed.offsets)
    codes = {g: _combine([labels[node].values[used] for node in g]) for _, g in read.random}
    for group, (_, found) in codes.items():  # first, since one event also makes its terms constant
        check_levels(_name(group), found)
    levels = factor_levels({n: v for n, v in values.items() if n != read.response}, used)
    columns = design_columns(read.fixed, evaluate, levels)
    groups = _groups(read, evaluate, levels, codes, used)
    problem = LinearProblem(_matrix(columns, used), y, list(columns), groups, taken(weights, used))
    if fixed or bounds or priors:
        fit = problem.fit_within(method, fixed or {}, bounds or {}, priors)
    else:
        fit = problem.fit(method)
    return fit.on_input_rows(used, n_dropped=n_dropped, formula=formula, levels=levels)


def partition(residuals: Any, groups: Mapping[str, Any], method: str = "reml") -> MixedFit:
    """Splits residuals into a bias, the coefficient `(Intercept)`, and a term for each level."""
    y = np.asarray(pd.Series(residuals).to_numpy(dtype=float, na_value=np.nan))
    used, n_dropped, grouped = usable_groups(groups, [("no finite residual", ~np.isfinite(y))])
    problem = LinearProblem(np.ones((used.sum(), 1)), y[used], [INTERCEPT], grouped)
    return problem.fit(check_method(method)).on_input_rows(used, n_dropped=n_dropped)


def _why(node: Node, rows: np.ndarray, frame: pd.DataFrame) -> list[tuple[str, np.ndarray]]:
    nulls = [(f"NULL {name}", rows & frame[name].isna().to_numpy()) for name in names_in(node)]
    return [*nulls, (f"non-finite {node}", rows)]


def _labels(node: Node, evaluate: Evaluator) -> pd.Series:
    if node.kind != "name":
        return pd.Series(evaluate(node).data)
    require_columns(evaluate.frame, [node.value])
    return evaluate.frame[node.value]


def _matrix(columns: Mapping[str, np.ndarray], used: np.ndarray) -> np.ndarray:
    matrix = np.array(list(columns.values())).reshape(-1, len(used))
    matrix = (matrix if used.all() else matrix[:, used]).T
    if not -1e150 < matrix.min(initial=0) <= matrix.max(initial=0) < 1e150:
        raise SismotecaError("a term is too large to compute with; rescale it")
    return matrix


def _groups(
    read: Formula,
    evaluate: Evaluator,
    levels: Levels,
    codes: Mapping[Term, tuple[np.ndarray, pd.Index]],
    used: np.ndarray,
) -> list[Group]:
    """One Group for all the random terms that share a grouping."""
    blocks: dict[Term, list[dict[str, np.ndarray]]] = {}
    for effects, grouping in read.random:
        blocks.setdefault(grouping, []).append(design_columns(effects, evaluate, levels))
    groups = []
    for grouping, parts in blocks.items():
        name = _name(grouping)
        columns = {effect: column for part in parts for effect, column in part.items()}
        sizes = tuple(map(len, parts))
        if len(columns) < sum(sizes):
            raise SismotecaError(
                f"{name} has the same random effect twice; a slope alone is (0 + x|{name})"
            )
        groups.append(Group(name, *codes[grouping], tuple(columns), _matrix(columns, used), sizes))
    return groups


def _name(grouping: Term) -> str:
    return ":".join(node.value if node.kind == "name" else str(node) for node in grouping)


def _combine(labels: list[Any]) -> tuple[np.ndarray, pd.Index]:
    codes, levels = encode(labels[0])
    for inner_codes, inner in map(encode, labels[1:]):
        pairs, codes = np.unique(codes * len(inner) + inner_codes, return_inverse=True)
        both = zip(levels[pairs // len(inner)], inner[pairs % len(inner)], strict=True)
        levels = pd.Index([f"{label(a)}:{label(b)}" for a, b in both])
    return codes, levels
