"""What a fit gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, Protocol

import numpy as np
import pandas as pd

from sismoteca.analysis.regression.design import INTERCEPT
from sismoteca.analysis.regression.groups import Group, intercepts
from sismoteca.analysis.regression.solver import Solution
from sismoteca.errors import SismotecaError

SINGULAR = 1e-4  # of the remainder's sd, as in lme4's isSingular


class Problem(Protocol):
    """The arrays of a fit, for the used rows only, kept so that it can be repeated cheaply."""

    y: np.ndarray
    groups: list[Group]
    weights: np.ndarray | None

    def refit(
        self, fit: "MixedFit", rows: np.ndarray, groups: list[Group], y: np.ndarray
    ) -> "MixedFit": ...


@dataclass
class MixedFit:
    """Arrays by row are as long as the input, with NaN where `used` is false."""

    method: str
    coefficients: dict[str, float]  # the fixed ones too
    std_errors: dict[str, float]  # of the estimated ones
    covariance: pd.DataFrame
    random_sd: dict[str, float]  # "event" for an intercept, "event:slope" for a slope
    correlations: dict[str, dict[str, float]]  # [earlier effect][later effect], named as above
    residual_sd: float
    log_likelihood: float
    n_parameters: int
    singular: bool
    # By group, indexed by level: term, sd, n_records; a slope adds <slope> and <slope>_sd.
    terms: dict[str, pd.DataFrame] = field(repr=False)
    used: np.ndarray = field(repr=False)
    total_residuals: np.ndarray = field(repr=False)  # response less the fixed part
    remaining_residuals: np.ndarray = field(repr=False)  # and less every group's terms
    row_terms: dict[str, np.ndarray] = field(repr=False)  # each group's part of each row
    problem: Problem = field(repr=False)
    theta: np.ndarray = field(repr=False)
    roots: dict[str, np.ndarray] = field(repr=False)  # root root' is a level's covariance
    n_dropped: dict[str, int] = field(default_factory=dict)  # by cause; a row counts once
    formula: str | None = None
    expression: str | None = None
    levels: dict[str, list[str]] = field(default_factory=dict)  # of the factors in the formula
    fixed: dict[str, float] = field(default_factory=dict)
    at_bounds: list[str] = field(default_factory=list)

    @property
    def n_records(self) -> int:
        return int(self.used.sum())

    @property
    def aic(self) -> float:
        return 2 * self.n_parameters - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        return float(self.n_parameters * np.log(self.n_records) - 2 * self.log_likelihood)

    @property
    def notes(self) -> list[str]:
        """What the user must be told along with the numbers."""
        notes = [f"dropped {describe_dropped(self.n_dropped)}"] if self.n_dropped else []
        if self.singular:
            zero = [n for n, sd in self.random_sd.items() if sd == 0]
            tied = "random effects are perfectly correlated"
            cause = f"no variance is left for {', '.join(zero)}" if zero else tied
            notes.append(f"the fit is singular: {cause}")
        return notes + [f"{name} is at its bound and has no error" for name in self.at_bounds]

    def refit(self, rows: Any, relabel: Mapping[str, np.ndarray] | None = None) -> "MixedFit":
        """The same model on `rows`: positions among the used rows, which may repeat.

        `relabel` gives a group new labels, one for each of `rows`.
        """
        rows = np.arange(self.n_records)[rows]
        check_rows(len(rows), {})
        groups = [g.take(rows, (relabel or {}).get(g.name)) for g in self.problem.groups]
        fit = self.problem.refit(self, rows, groups, self.problem.y[rows])
        return replace(fit, formula=self.formula, expression=self.expression, levels=self.levels)

    def simulate(self, generator: np.random.Generator) -> "MixedFit":
        """The same model fitted to responses drawn from this fit, with new terms."""
        y = self.problem.y - self.total_residuals[self.used]
        weights = 1 if self.problem.weights is None else self.problem.weights
        y += generator.normal(0, self.residual_sd, len(y)) / np.sqrt(weights)
        for group in self.problem.groups:
            standard = generator.standard_normal((len(group.levels), len(group.effects)))
            terms = standard @ self.roots[group.name].T
            y += np.sum(terms[group.codes] * group.values, axis=1)
        return self.problem.refit(self, np.arange(len(y)), self.problem.groups, y)

    def on_input_rows(self, used: np.ndarray, **changes: Any) -> "MixedFit":
        def spread(values: np.ndarray) -> np.ndarray:
            full = np.full(len(used), np.nan)
            full[used] = values
            return full

        return replace(
            self,
            used=used,
            total_residuals=spread(self.total_residuals),
            remaining_residuals=spread(self.remaining_residuals),
            row_terms={name: spread(values) for name, values in self.row_terms.items()},
            **changes,
        )

    def to_json(self) -> dict[str, Any]:
        """Plain values for `json.dumps`: everything but what comes by level or by row."""
        plain = (
            *("formula", "expression", "levels", "method", "coefficients", "std_errors", "fixed"),
            *("at_bounds", "random_sd", "correlations", "residual_sd", "log_likelihood", "aic"),
            *("bic", "n_parameters", "n_records", "n_dropped", "singular", "notes"),
        )
        return {name: getattr(self, name) for name in plain} | {
            "covariance": self.covariance.to_dict(),
            "n_levels": {name: len(terms) for name, terms in self.terms.items()},
        }


def describe_dropped(n_dropped: Mapping[str, int]) -> str:
    return ", ".join(f"{n:,} row{'s' * (n != 1)} with {cause}" for cause, n in n_dropped.items())


def check_rows(n_records: int, n_dropped: Mapping[str, int]) -> None:
    if not n_records:
        cause = f"dropped {describe_dropped(n_dropped)}" if n_dropped else "the selection is empty"
        raise SismotecaError(f"there are no rows to fit: {cause}")


def usable_rows(
    n_rows: int, faults: list[tuple[str, np.ndarray]]
) -> tuple[np.ndarray, dict[str, int]]:
    """The rows free of every (cause, rows) fault, and the others counted by their first."""
    used = np.ones(n_rows, bool)
    n_dropped: dict[str, int] = {}
    for cause, rows in faults:
        if count := int(np.sum(rows & used)):
            n_dropped[cause] = n_dropped.get(cause, 0) + count
            used &= ~rows
    check_rows(int(used.sum()), n_dropped)
    return used, n_dropped


def usable_groups(
    groups: Mapping[str, Any], faults: list[tuple[str, np.ndarray]]
) -> tuple[np.ndarray, dict[str, int], list[Group]]:
    """The rows that have every label and none of `faults`, and the groups' intercepts on them."""
    n_rows = len(faults[0][1])
    labels = {name: pd.Series(column) for name, column in groups.items()}
    for name, column in labels.items():
        if len(column) != n_rows:
            raise SismotecaError(f"{name} has {len(column):,} labels for {n_rows:,} rows")
    missing = [(f"NULL {name}", column.isna().to_numpy()) for name, column in labels.items()]
    used, n_dropped = usable_rows(n_rows, faults + missing)
    return used, n_dropped, [intercepts(name, column[used]) for name, column in labels.items()]


def summarise(solution: Solution, names: list[str], problem: Problem) -> MixedFit:
    point = solution.point
    structure, factors = point.structure, point.covariance.factors
    variances = point.covariance.conditional_variances()
    position = {group.name: index for index, group in enumerate(structure.groups)}
    random_sd: dict[str, float] = {}
    correlations: dict[str, dict[str, float]] = {}
    terms, row_terms, roots = {}, {}, {}
    for group in problem.groups:
        index = position[group.name]
        scaling = structure.scalings[index]
        root = scaling @ factors[index]
        roots[group.name] = np.sqrt(point.variance) * root
        covariance = point.variance * root @ root.T
        sd = np.sqrt(np.diag(covariance))
        # The search only approaches a variance of zero.
        sd[np.linalg.norm(root, axis=1) < SINGULAR * np.linalg.norm(scaling, axis=1)] = 0
        random_sd |= zip(group.effect_names, sd.tolist(), strict=True)
        block = np.repeat(np.arange(len(group.blocks)), group.blocks)
        for (i, first), (j, second) in combinations(enumerate(group.effect_names), 2):
            if block[i] == block[j]:
                correlation = covariance[i, j] / (sd[i] * sd[j] or np.inf)
                correlations.setdefault(first, {})[second] = float(np.clip(correlation, -1, 1))
        modes = point.sums[index].dot(factors[index] @ root.T)
        spread = point.variance * np.einsum("ab,ibc,ac->ia", scaling, variances[index], scaling)
        terms[group.name] = _term_table(group, modes, np.sqrt(np.maximum(spread, 0)))
        row_terms[group.name] = np.sum(modes[group.codes] * group.values, axis=1)
    errors = np.sqrt(np.diag(solution.covariance))
    return MixedFit(
        method="reml" if point.reml else "ml",
        coefficients=dict(zip(names, solution.coefficients.tolist(), strict=True)),
        std_errors=dict(zip(names, errors.tolist(), strict=True)),
        covariance=pd.DataFrame(solution.covariance, index=names, columns=names),
        random_sd=random_sd,
        correlations=correlations,
        residual_sd=float(np.sqrt(point.variance)),
        log_likelihood=float(solution.log_likelihood),
        n_parameters=len(names) + len(point.theta) + 1,
        singular=any(np.linalg.svd(f, compute_uv=False)[-1] < SINGULAR for f in factors),
        terms=terms,
        used=np.ones(len(problem.y), bool),
        total_residuals=solution.total,
        remaining_residuals=point.remainder,
        row_terms=row_terms,
        problem=problem,
        theta=point.theta,
        roots=roots,
    )


def _term_table(group: Group, modes: np.ndarray, sd: np.ndarray) -> pd.DataFrame:
    columns: dict[str, np.ndarray] = {}
    for j, effect in enumerate(group.effects):
        term, error = ("term", "sd") if effect == INTERCEPT else (effect, f"{effect}_sd")
        columns |= {term: modes[:, j], error: sd[:, j]}
    columns["n_records"] = np.bincount(group.codes)
    return pd.DataFrame(columns, index=group.levels.rename(group.name))
