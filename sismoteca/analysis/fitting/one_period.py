"""One regression, with its outliers, its resampling and its summary."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis import regression
from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.constraints import at_one_period, priors_of
from sismoteca.analysis.fitting.forms import Form
from sismoteca.analysis.fitting.results import PeriodFit
from sismoteca.analysis.fitting.rows import well_recorded
from sismoteca.analysis.fitting.specification import BASTIAS, Specification
from sismoteca.analysis.fitting.summary import labels, summarise
from sismoteca.analysis.regression import MixedFit, expression_function, expression_names
from sismoteca.analysis.regression.expressions import require_columns
from sismoteca.analysis.regression.nonlinear import limits
from sismoteca.analysis.regression.result import describe_dropped, usable_rows
from sismoteca.analysis.regression.weights import checked_weights

Map = Callable[..., Iterable[Any]]  # as the built-in

MOST_OUTLIERS_SHARE = 0.05
STABILITY_SUBSETS = 50  # of each size, as in Bastías §5.6


@dataclass(frozen=True)
class Job:
    specification: Specification
    form: Form
    rows: pd.DataFrame
    period_s: float | None = None
    pga_coefficients: dict[str, float] | None = None  # of the built-in form, for its site term
    held: Mapping[str, float] = field(default_factory=dict)  # by smoothing
    least: PeriodFit | None = None  # a fit whose standard deviations this one must not undercut


def fit_period(job: Job, map: Map = map) -> tuple[PeriodFit, list[str]]:
    """The fit, and what must be said of it."""
    specification = at_one_period(job.specification, job.form, job.period_s or 0, job.held)
    job, form = replace(job, specification=specification), job.form
    rows, n_dropped = _complete(job)
    fit, notes = _regress(job, rows)
    rows, n_dropped = rows[fit.used], n_dropped | fit.n_dropped

    def without(kept: pd.DataFrame, cause: str) -> None:
        nonlocal fit, notes, rows
        if len(kept) < len(rows):
            n_dropped[cause] = n_dropped.get(cause, 0) + len(rows) - len(kept)
            rows, (fit, notes) = kept, _regress(job, kept)

    too_few = "too few records of their event or station"
    without(well_recorded(rows, form, specification), too_few)
    outliers: list[str] = []
    if specification.outliers:
        found = _outliers(fit, form)
        names = rows["record_id"] if "record_id" in rows else "row " + rows.index.astype(str)
        outliers = labels(pd.Series(names).iloc[found])
        without(rows.drop(index=rows.index[found]), "an outlying residual, by Rosner's test")
        without(well_recorded(rows, form, specification), too_few)

    if least := job.least:
        fit.random_sd = {name: max(sd, least.random_sd[name]) for name, sd in fit.random_sd.items()}
        fit.residual_sd = max(fit.residual_sd, least.residual_sd)
    result = summarise(fit, rows, specification, form, job.period_s)
    result.outliers, result.n_dropped = outliers, n_dropped
    said = [f"dropped {describe_dropped({cause: n})}" for cause, n in n_dropped.items()]
    said += notes + [note for note in fit.notes if not note.startswith("dropped")]
    return result, said + _resample(fit, result, job, map)


def _complete(job: Job) -> tuple[pd.DataFrame, dict[str, int]]:
    """The built-in form must know its rows before the solver does, to choose its coefficients."""
    rows, form = job.rows, job.form
    if job.specification.form != BASTIAS:
        return rows, {}
    faults = [(f"NULL {name}", rows[name].isna().to_numpy()) for name in form.groups]
    faults.append((f"non-finite {form.response}", ~np.isfinite(_response(form, rows))))
    used, n_dropped = usable_rows(len(rows), faults + checked_weights(_weights(job, rows))[1])
    return rows[used], n_dropped


def _response(form: Form, rows: pd.DataFrame) -> np.ndarray:
    require_columns(rows, expression_names(form.response))
    return expression_function(form.response, rows)({})


def _weights(job: Job, rows: pd.DataFrame) -> np.ndarray | None:
    if not (text := job.specification.weights):
        return None
    require_columns(rows, expression_names(text))
    return expression_function(text, rows)({})


def _regress(job: Job, rows: pd.DataFrame) -> tuple[MixedFit, list[str]]:
    specification, form = job.specification, job.form
    bounds: Any = specification.bounds
    known: dict[str, Any] = {
        "method": specification.method,
        "bounds": bounds,
        "weights": _weights(job, rows),
    }
    known["priors"] = priors_of(specification, form)
    if formula := specification.formula:
        return regression.fit_formula(formula, rows, fixed=specification.fix, **known), []
    require_columns(rows, form.groups)
    response, groups = _response(form, rows), {name: rows[name] for name in form.groups}

    def solve(function: bastias.Function, values: dict[str, float], free: list[str]) -> MixedFit:
        within = np.clip([values[name] for name in free], *limits(bounds, free))
        start = dict(zip(free, within.tolist(), strict=True))
        fixed = {name: value for name, value in values.items() if name not in free}
        fit = regression.fit_nonlinear(function, response, groups, start, fixed, **known)
        fit.coefficients = {name: fit.coefficients[name] for name in values}
        return fit

    if form.expression is None:
        return bastias.regress(solve, rows, specification, job.period_s or 0, job.pga_coefficients)
    means = {name: mean for name, (mean, _) in known["priors"].coefficients.items()}
    given = means | specification.start | specification.fix
    values = {name: given[name] for name in expression_names(form.expression) if name in given}
    free = [name for name in values if name not in specification.fix]
    return solve(expression_function(form.expression, rows), values, free), []


def _outliers(fit: MixedFit, form: Form) -> np.ndarray:
    """Bastías §4.4, on within-event residuals: an unusual earthquake is not a bad record."""
    residuals = (fit.total_residuals - fit.row_terms.get(form.event or "", 0))[fit.used]
    suspects = regression.rosner(residuals, max(10, int(MOST_OUTLIERS_SHARE * len(residuals))))
    return suspects.loc[suspects["outlier"], "row"].to_numpy()


def _histogram(values: pd.Series) -> dict[str, Any]:
    counts, edges = np.histogram(values.dropna(), min(30, len(values) // 4))
    return {"least": float(edges[0]), "greatest": float(edges[-1]), "counts": counts.tolist()}


def _resample(fit: MixedFit, result: PeriodFit, job: Job, map: Map) -> list[str]:
    specification, event = job.specification, job.form.event
    by = event if specification.resample == "event" and event else specification.resample
    options: dict[str, Any] = {"by": by, "seed": specification.seed, "map": map}
    notes = []
    if specification.bootstrap:
        found = regression.bootstrap(fit, specification.bootstrap, **options)
        notes += found.notes
        result.bootstrap = {
            "by": specification.resample,
            "n_replicates": len(found.replicates),
            "intervals": found.intervals.to_dict("index"),
            "histograms": {name: _histogram(each) for name, each in found.replicates.items()},
        }
    if specification.stability:
        table: Any = regression.stability(fit, n=STABILITY_SUBSETS, **options)
        result.stability = table.to_dict("records")
        if n_failed := table.groupby("fraction")["n_failed"].first().sum():
            notes.append(f"{n_failed} of the subsets for stability could not be fitted")
    return notes
