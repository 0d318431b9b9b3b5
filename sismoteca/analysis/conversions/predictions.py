"""Turning a model's prediction into one of another component."""

from dataclasses import replace
from typing import Final, Literal

import numpy as np
import pandas as pd

from sismoteca.analysis.conversions.conversion import Conversion, Route
from sismoteca.analysis.conversions.published import default_conversion
from sismoteca.analysis.models import Model, Prediction
from sismoteca.analysis.models.measures import PSA
from sismoteca.analysis.models.scenarios import Mask, Rows, is_blank, numbers
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.units import Array

UNCONVERTED: Final = "none"  # in place of a conversion's name: compare the components as they are
ConversionChoice = Conversion | Literal["none"] | None  # None: the default one for each pair
SCENARIO_COLUMNS = ("mw", "rrup_km", "rhypo_km")  # all that a conversion may read


def convert_prediction(
    prediction: Prediction,
    model: Model,
    scenarios: pd.DataFrame,
    component: str,
    conversion: Conversion | None = None,
    *,
    strict: bool = True,
) -> Prediction:
    """The prediction for `component`, with what was done among its warnings.

    Without `conversion`, by the default one for the pair. A pair that is not covered is an error.
    So is a period or a scenario, or without `strict` NaN and a warning.
    """
    if model.component == component:
        return prediction
    route = route_of(model, component, conversion)
    said = [
        f"{model.name} predicts {model.component}: converted to {component} by {route.name}",
        *route.caveats(),
    ]
    predicted = np.isfinite(prediction.ln_median)
    if beyond := route.beyond(prediction.periods_s[predicted.any(axis=0)]):
        if strict:
            raise SismotecaError(beyond)
        said.append(beyond)
    rows = Rows(model, scenarios.index, strict, np.asarray(predicted.any(axis=1)), said)
    columns, held = _columns(route, scenarios, rows)
    factors = route.factors(prediction.periods_s, columns)
    ln_median = prediction.ln_median + factors.ln_ratio
    blank = np.where(np.isnan(ln_median), np.nan, 0.0)
    # The ratio varies from record to record, so its scatter belongs within events.
    return replace(
        prediction,
        ln_median=ln_median,
        sigma=factors.total_sigma(prediction.sigma) + blank,
        tau=prediction.tau * factors.sigma_factor + blank,
        phi=factors.total_sigma(prediction.phi) + blank,
        phi_ss=factors.total_sigma(prediction.phi_ss) + blank,
        outside=prediction.outside | held,
        warnings=(*prediction.warnings, *rows.warnings),
    )


def route_of(model: Model, component: str, conversion: Conversion | None) -> Route:
    """From the model's component at its damping, by `conversion` or the pair's default."""
    if model.measure != PSA:
        raise SismotecaError(
            f"conversions between components are of PSA, not {model.measure.label}"
        )
    if model.component not in COMPONENTS:
        raise SismotecaError(
            f"{model.name} does not say which component it predicts, so it has no {component}"
        )
    conversion = conversion or default_conversion(model.component, component, model.damping)
    return conversion.route(model.component, component, model.damping)


def _columns(route: Route, scenarios: pd.DataFrame, rows: Rows) -> tuple[dict[str, Array], Mask]:
    """What the route needs, held within its ranges; and the scenarios that were beyond them."""
    columns, held = {}, np.zeros(len(scenarios), dtype=bool)
    for name, (least, greatest) in route.needs.items():
        values = numbers(scenarios, name)
        if name == "rrup_km":
            values = np.where(
                unsaid := is_blank(scenarios, name), numbers(scenarios, "rhypo_km"), values
            )
            if (taken := unsaid & np.isfinite(values) & rows.served).any():
                rows.warnings.append(
                    f"{route.name} takes rhypo_km for the missing rrup_km of {rows.counted(taken)}"
                )
        sound = np.isfinite(values) & (values >= 0)
        rows.refuse(~sound, f"its conversion by {route.name} needs {name}, a number from 0 up")
        if (beyond := rows.served & ((values < least) | (values > greatest))).any():
            held |= beyond
            rows.warnings.append(
                f"{route.name} holds for {name} from {least:g} to {greatest:g}: the ratio at the "
                f"limit is used for {rows.counted(beyond)} ({rows.in_words(beyond)})"
            )
        columns[name] = np.where(sound, np.clip(values, least, greatest), np.nan)
    return columns, held
