"""Refitting an attenuation law, with or without event terms."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sismoteca.analysis.macroseismic.fitted import FORMS, law_of
from sismoteca.analysis.macroseismic.laws import Law
from sismoteca.analysis.macroseismic.rows import Selection, select
from sismoteca.analysis.regression import fit_formula
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FEWEST_ROWS = 10
FEWEST_EVENTS = 3


@dataclass(frozen=True)
class LawFit:
    summary: dict[str, Any]  # as JSON, it is the model's file
    selection: Selection

    @property
    def model(self) -> Law:
        return law_of(self.summary, "refit")

    def plot(self) -> "Figure":
        from sismoteca.analysis.macroseismic.plots import plot_law_fit

        return plot_law_fit(self.model, self.summary, self.selection)


def fit_law(
    frame: pd.DataFrame,
    *,
    form: str = "prieto",
    distance_column: str | None = None,
    event_terms: bool = False,
    method: str = "ml",
    mix_scales: bool = False,
) -> LawFit:
    if form not in FORMS:
        raise SismotecaError(f"there is no form {form!r}; the forms are {', '.join(FORMS)}")
    shape = FORMS[form]
    needed = ["intensity", *shape.columns, *(["event_id"] if event_terms else [])]
    selection = select(frame, needed, distance_column, mix_scales)
    rows = selection.rows
    _check_enough(rows, form, event_terms)
    r = rows["distance_km"].to_numpy()
    size = rows[shape.columns[0]].to_numpy() if shape.columns else np.nan
    terms = shape.terms(size, r)
    design = pd.DataFrame(terms | {"y": rows["intensity"] - shape.offset(size)})
    formula = f"y ~ {' + '.join(terms)}"
    if event_terms:
        design["event_id"] = rows["event_id"]
        formula += " + (1|event_id)"
    fit = fit_formula(formula, design, method)
    names = dict(zip(fit.coefficients, ["c1", *terms], strict=True))
    tau = fit.random_sd.get("event_id")
    if tau is None:  # Prieto's eq. 2
        sigma = float(np.sqrt(np.sum(fit.total_residuals**2) / (len(rows) - 1)))
    else:
        sigma = float(np.hypot(tau, fit.residual_sd))
    summary: dict[str, Any] = {
        "kind": "attenuation",
        "form": form,
        "equation": shape.equation,
        "scale": selection.scale,
        "distance": selection.distance,
        "range_km": selection.range_km,
        "method": fit.method,
        "coefficients": {names[name]: value for name, value in fit.coefficients.items()},
        "std_errors": {names[name]: value for name, value in fit.std_errors.items()},
        "sigma": sigma,
        "tau": tau,
        "phi": fit.residual_sd if event_terms else None,
        "event_terms": fit.terms["event_id"]["term"].to_dict() if event_terms else None,
        "log_likelihood": fit.log_likelihood,
        "n_rows": len(rows),
        "n_events": int(rows["event_id"].nunique()) if "event_id" in rows else None,
        "notes": [*selection.notes, *fit.notes],
    }
    result = LawFit(summary, selection)
    mean, _ = result.model.at(7.0, np.geomspace(*selection.range_km))
    if (np.diff(mean) > 0).any():
        summary["notes"].append("the fitted intensity rises with distance over part of its range")
    return result


def _check_enough(rows: pd.DataFrame, form: str, event_terms: bool) -> None:
    counts = {"rows": (len(rows), FEWEST_ROWS), "distances": (rows["distance_km"].nunique(), 4)}
    counts["degrees"] = rows["intensity"].nunique(), 2
    if event_terms:
        counts["earthquakes"] = rows["event_id"].nunique(), FEWEST_EVENTS
    if form == "magnitude":
        counts["magnitudes"] = rows["mw"].nunique(), FEWEST_EVENTS
    for what, (count, fewest) in counts.items():
        if count < fewest:
            raise SismotecaError(f"too few {what} for this law: {count}, where {fewest} are needed")
