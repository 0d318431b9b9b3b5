"""A regression in the terms of ground motion: sigmas, terms, residuals and range of validity."""

from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting.forms import Form, group_variances, ln_per_unit, sigmas
from sismoteca.analysis.fitting.results import PeriodFit, Ranges
from sismoteca.analysis.fitting.specification import BASTIAS, SIGMAS_WITH_PRIORS, Specification
from sismoteca.analysis.models.measures import place_of
from sismoteca.analysis.regression import MixedFit, expression_function, expression_names
from sismoteca.analysis.regression.values import column_value, label

_MOST_LABELS = 12  # of a column of text, kept for the examination to try


def summarise(
    fit: MixedFit,
    rows: pd.DataFrame,
    specification: Specification,
    form: Form,
    period_s: float | None,
) -> PeriodFit:
    """`rows` are those that the fit used."""
    design = _design(fit, rows, form)
    if (weights := fit.problem.weights) is not None:
        design["mean_weight"] = float(weights.mean())  # the sigmas are of a record that has it
    if priors := {n: each for n, each in specification.prior.items() if n in SIGMAS_WITH_PRIORS}:
        design["priors"] = priors
    scale = design["ln_per_unit"] or 1.0
    by_row = group_variances(specification, fit.random_sd, design, rows)
    variances = {group: each.mean() for group, each in by_row.items()}
    parts = sigmas(
        variances, fit.residual_sd / design.get("mean_weight", 1) ** 0.5, form.event, form.station
    )
    events = sorted(set(labels(rows[form.event].dropna()))) if form.event else []
    return PeriodFit(
        coefficients=fit.coefficients,
        std_errors=fit.std_errors,
        random_sd=fit.random_sd,
        residual_sd=fit.residual_sd,
        log_likelihood=fit.log_likelihood,
        n_records=fit.n_records,
        period_s=period_s,
        n_events=len(events) if form.event else None,
        n_stations=int(rows[form.station].nunique()) if form.station else None,
        aic=float(fit.aic),
        bic=fit.bic,
        fixed=list(fit.fixed),
        covariance=fit.covariance.to_numpy().tolist(),
        sigma_units="ln" if design["ln_per_unit"] else "response",
        sigmas={name: None if sd is None else float(sd * scale) for name, sd in parts.items()},
        ranges=_ranges(rows, design["kinds"], by_class=specification.form == BASTIAS),
        events=events,
        event_terms=_terms(fit, form.event, scale),
        station_terms=_terms(fit, form.station, scale),
        design=design,
        residuals=_residuals(fit, rows, form, scale),
    )


def labels(column: Any) -> list[Any]:
    """As text, and None where missing."""
    codes, levels = pd.factorize(column)
    return np.array([*map(label, levels.tolist()), None], dtype=object)[codes].tolist()


def _design(fit: MixedFit, rows: pd.DataFrame, form: Form) -> dict[str, Any]:
    names = expression_names(form.response)
    measure = next(filter(place_of, names), names[0])
    needs = dict.fromkeys([*form.predictors, *(name for name in names if name != measure)])
    kinds = {name: column_value(rows[name]).kind for name in needs}
    is_number = column_value(rows[measure]).kind == "number"
    classes = rows["tectonic_class"].dropna().unique() if "tectonic_class" in rows else []
    return {
        "response": form.response,
        "measure": measure,
        "ln_per_unit": ln_per_unit(form.response, measure, rows) if is_number else None,
        "expression": form.expression,
        "event": form.event,
        "station": form.station,
        "kinds": kinds,
        "levels": fit.levels,
        "labels": {
            name: sorted(set(labels(rows[name].dropna())))[:_MOST_LABELS]
            for name, kind in kinds.items()
            if kind == "factor"
        },
        "correlations": fit.correlations,
        "classes": sorted(map(str, classes)),
    }


def _ranges(rows: pd.DataFrame, kinds: dict[str, str], by_class: bool) -> dict[str, Ranges]:
    numeric = [name for name, kind in kinds.items() if kind == "number"]
    parts = rows.groupby("tectonic_class") if by_class else [("all", rows)]
    return {
        str(key): {
            name: [float(part[name].min()), float(part[name].max())]
            for name in numeric
            if part[name].notna().any()
        }
        for key, part in parts
    }


def _terms(fit: MixedFit, group: str | None, scale: float) -> dict[str, list[Any]]:
    table = fit.terms.get(group or "")
    if table is None or "term" not in table:
        return {}
    return {
        "level": labels(table.index),
        "term": (table["term"] * scale).tolist(),
        "std_error": (table["sd"] * scale).tolist(),
        "n_records": table["n_records"].tolist(),
    }


def _residuals(fit: MixedFit, rows: pd.DataFrame, form: Form, scale: float) -> pd.DataFrame:
    def ids(column: str | None) -> Any:
        return labels(rows[column]) if column in rows else None

    def term(group: str | None) -> Any:
        return fit.row_terms[group][fit.used] * scale if group in fit.row_terms else np.nan

    return pd.DataFrame(
        {
            "record_id": ids("record_id"),
            "event_id": ids(form.event),
            "station_id": ids(form.station),
            "observed": expression_function(form.response, rows)({}) * scale,
            "total": fit.total_residuals[fit.used] * scale,
            "event_term": term(form.event),
            "station_term": term(form.station),
            "remainder": fit.remaining_residuals[fit.used] * scale,
        }
    )
