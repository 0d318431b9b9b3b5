"""A formula, an expression or the built-in form, read into the parts that they share."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.specification import BASTIAS, SIGMAS_WITH_PRIORS, Specification
from sismoteca.analysis.regression import expression_function, expression_names, formula_columns
from sismoteca.analysis.regression.design import INTERCEPT, design_columns
from sismoteca.analysis.regression.expressions import Evaluator, names_in
from sismoteca.analysis.regression.formula import read_formula
from sismoteca.analysis.regression.syntax import Node, parse
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

_GROUP_NAMES = {
    "event": re.compile(r"(ngasub)?(eq|ev|evt|event|evento|earthquake|quake|sismo)", re.I),
    "station": re.compile(r"(ngasub)?(st|sta|stat|stn|station|site|ssn|estacion|sitio)", re.I),
}
_ID_ENDING = re.compile(r"[ _.]?(id|code|name|number|no)$", re.I)


@dataclass(frozen=True)
class Form:
    response: str
    expression: str | None  # of a user's non-linear form, without its random terms
    predictors: list[str]  # columns that the median and the random slopes read
    groups: list[str]  # columns with random terms
    event: str | None  # the column that names the event, with a term or without
    station: str | None
    sloped: tuple[str, ...] = ()  # the groups that have random slopes


def read_form(specification: Specification, columns: Collection[str]) -> Form:
    expression, groups, sloped = None, list[str](), list[str]()
    usual = f"log({specification.measure or 'psa_g'})"
    if formula := specification.formula:
        read = read_formula(formula)
        response, groups = str(read.response), formula_columns(formula, "groups")
        slopes = [n for effects, _ in read.random for v in effects.variables for n in names_in(v)]
        sloped = [n for terms, by in read.random if terms.terms for v in by for n in names_in(v)]
        predictors = list(dict.fromkeys([*formula_columns(formula, "fixed"), *slopes]))
    elif specification.form == BASTIAS:
        bastias.check_names(specification)
        response, predictors = usual, list(bastias.COLUMNS)
    else:
        response, expression = _split(specification.text, usual, groups)
        predictors = _expression_columns(specification, expression, columns)
    event = _group("event", specification.event_column, groups, columns)
    station = _group("station", specification.station_column, groups, columns)
    if not formula and not groups:
        if event is None:
            raise SismotecaError("the rows have no event_id: name that column with --event-column")
        groups = [each for each in (event, station) if each]
    return Form(response, expression, predictors, groups, event, station, tuple(sloped))


def constant_of(specification: Specification, form: Form) -> str | None:
    """The coefficient that sets the level alone."""
    if form.expression is None:
        return INTERCEPT if specification.formula else "theta1"
    terms, node = [], parse(form.expression)
    while node.is_operator("+", "-"):
        node, last = node.children
        terms.append(last)
    alone = [each.value for each in (node, *terms) if each.kind == "name"]
    return next((name for name in alone if name not in form.predictors), None)


def names_a_group(column: str) -> str | None:
    """ "event" for event_id or EQID, "station" for station_id or STATID."""
    stem = _ID_ENDING.sub("", column)
    return next((kind for kind, name in _GROUP_NAMES.items() if name.fullmatch(stem)), None)


def ln_per_unit(response: str, column: str, rows: pd.DataFrame) -> float | None:
    """1 if the response is ln(column) plus anything else, 2.303 if log10; None if no logarithm."""
    trials = np.array([1e-6, 1e-2, 1.0, 1e3])
    sample = rows[expression_names(response)].iloc[:: max(1, len(rows) // 200)]
    found = np.array([response_at(response, sample, column, each) for each in trials])
    slopes = (found[1:] - found[:-1]) / np.diff(np.log(trials))[:, None]
    slope = slopes[0, 0]
    return float(f"{1 / slope:.13g}") if slope > 0 and np.allclose(slopes, slope, 1e-9, 0) else None


def response_at(response: str, rows: pd.DataFrame, column: str, value: float) -> Array:
    return expression_function(response, rows.assign(**{column: value}))({})


def group_variances(
    specification: Specification,
    random_sd: Mapping[str, float],
    design: Mapping[str, Any],
    rows: pd.DataFrame,
) -> dict[str, Array]:
    """The variance that each group adds to each row. With a random slope it varies by row."""
    if not specification.formula:
        return {name: np.full(len(rows), sd**2) for name, sd in random_sd.items()}
    variances: dict[str, Array] = {}
    for effects, grouping in read_formula(specification.formula).random:
        group = ":".join(node.value if node.kind == "name" else str(node) for node in grouping)
        scaled = {}
        for effect, values in design_columns(effects, Evaluator(rows), design["levels"]).items():
            name = group if effect == INTERCEPT else f"{group}:{effect}"
            scaled[name] = values * random_sd[name]
        total = variances.get(group, 0.0) + np.sum(np.square(list(scaled.values())), axis=0)
        for first in scaled:
            for second, correlation in design["correlations"].get(first, {}).items():
                total += 2 * correlation * scaled[first] * scaled[second]
        variances[group] = total
    return variances


def sigmas(
    variances: Mapping[str, Any], residual_sd: float, event: str | None, station: str | None
) -> dict[str, Any]:
    """Bastías eq. 4.8. None for a part that the fit has no term for."""
    total = sum(variances.values()) + residual_sd**2
    between, site = variances.get(event or ""), variances.get(station or "")
    within = total if between is None else total - between
    parts = {"tau": between, "phi": within, "phi_s2s": site, "phi_ss": None, "sigma": total}
    parts["sigma_ss"] = None
    if site is not None:
        parts |= {"phi_ss": within - site, "sigma_ss": total - site}
    return {name: None if part is None else np.sqrt(part) for name, part in parts.items()}


def _group(kind: str, given: str | None, groups: list[str], columns: Collection[str]) -> str | None:
    if given:
        if given not in columns:
            raise SismotecaError(f"--{kind}-column: the rows have no column {given}")
        return given
    for choices in (groups, columns):
        named = [each for each in choices if names_a_group(each) == kind]
        if named:
            # Two codes that are proved to be one site share a site_id.
            return next((n for n in ("site_id", f"{kind}_id") if n in named), named[0])
    return None


def _split(text: str, usual: str, groups: list[str]) -> tuple[str, str]:
    """The response and the expression. The random intercepts go into `groups`."""
    tree = parse(text)
    if tree.kind == "name":
        raise SismotecaError(f"the built-in form is {BASTIAS}, and there is none called {text}")
    response, right = tree.children if tree.is_operator("~") else (parse(usual), tree)
    return str(response), str(_without_bars(right, groups))


def _without_bars(node: Node, groups: list[str]) -> Node:
    if not node.is_operator("+", "-"):
        return node
    left, right = _without_bars(node.children[0], groups), node.children[1]
    if right.kind != "brackets" or not right.children[0].is_operator("|", "||"):
        return Node(node.kind, node.value, (left, right))
    effect, group = right.children[0].children
    if node.value != "+" or str(effect) != "1" or group.kind != "name":
        raise SismotecaError(f"a non-linear form takes terms like + (1|event_id), not {right}")
    groups.append(group.value)
    return left


def _expression_columns(
    specification: Specification, expression: str, columns: Collection[str]
) -> list[str]:
    names = expression_names(expression)
    given = [*specification.start, *specification.held]
    given += [name for name in specification.prior if name not in SIGMAS_WITH_PRIORS]
    if unused := [name for name in (*given, *specification.bounds) if name not in names]:
        raise SismotecaError(f"the form has no coefficient {unused[0]}")
    predictors = [name for name in names if name not in given]
    if unknown := [name for name in predictors if name not in columns]:
        raise SismotecaError(
            f"the rows have no column {', '.join(unknown)}; a coefficient needs a first value, "
            f"as in --start {unknown[0]}=1"
        )
    return predictors
