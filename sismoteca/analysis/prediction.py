"""Predicting ground motion with a published or a fitted model."""

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.conversions import Conversion, convert_prediction
from sismoteca.analysis.conversions.predictions import SCENARIO_COLUMNS, route_of
from sismoteca.analysis.finding import ModelLike, find_conversion, find_model
from sismoteca.analysis.models import MODELS, Model, Prediction, evaluate
from sismoteca.analysis.models.measures import PSA, Measure, get_measure
from sismoteca.analysis.models.model import USUAL_DAMPING
from sismoteca.analysis.models.published import REGIONAL
from sismoteca.analysis.models.scenarios import BadScenario
from sismoteca.analysis.ranking.notes import gravest_first
from sismoteca.analysis.targets.scenario import DEFAULT_DEPTH_KM, ROCK, Scenario
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import BadFile, SismotecaError

log = logging.getLogger(__name__)


def predict(
    model: ModelLike,
    scenarios: pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str],
    periods: Iterable[float] | float | None,
    frequencies: Iterable[float] | float | None,
    measure: str | None,
    component: str | None,
    conversion: str | Conversion | None,
    archive: ArchiveLike,
) -> pd.DataFrame:
    """A row for each scenario and period."""
    found = find_model(model, archive, True, get_measure(measure) if measure else None)
    periods = found.measure.periods_asked(periods, frequencies)
    if conversion is not None and component is None:
        raise SismotecaError("--conversion needs --component, the one to convert to")
    by = None if conversion is None else find_conversion(conversion, archive)
    target = component or found.component
    route = route_of(found, target, by) if target != found.component else None
    if periods is None:
        periods = [each for each in found.periods_s if not route or route.covers(each)]
        if route and (beyond := route.beyond(np.array(found.periods_s))):
            if not periods:
                raise SismotecaError(beyond)
            log.warning("warning: %s", beyond)

    def said(frame: pd.DataFrame) -> dict[str, Any]:
        """The medians' own component and damping, which a target or a flatfile's row needs."""
        columns: dict[str, Any] = {}
        if target != "unknown" or "component" in frame:
            columns["component"] = target
        if component:
            columns["conversion"] = route.name if route else None
        if found.damping != USUAL_DAMPING or "damping" in frame:
            columns["damping"] = found.damping
        return columns

    def table(frame: pd.DataFrame) -> pd.DataFrame:
        own = evaluate(found, frame, periods)
        converted = convert_prediction(own, found, frame, target, by)
        return _long(frame, converted, found.measure, said(frame))

    if not isinstance(scenarios, str | os.PathLike):
        return table(_frame(scenarios))
    try:
        return table(
            read_scenarios(scenarios, found, SCENARIO_COLUMNS if route and route.needs else ())
        )
    except (BadFile, BadScenario) as error:
        raise BadFile(f"{scenarios}: {error}") from None


def one_scenario(
    tectonic_class: str,
    mw: float,
    distance_km: float,
    depth_km: float | None,
    site: Mapping[str, Any],
) -> dict[str, Any]:
    """A point source, with the defaults of a scenario's target: every distance follows from one."""
    if (name := tectonic_class.strip().lower()) in DEFAULT_DEPTH_KM:
        scenario = Scenario.checked(name, mw, distance_km, depth_km)
        scenario.require_possible()
        depth_km = scenario.depth_km
    elif depth_km is None:
        raise SismotecaError(f"a scenario of the class {name} has no usual depth: give --depth-km")
    across_km = max(distance_km**2 - depth_km**2, 0) ** 0.5
    columns = {"tectonic_class": name, "mw": mw, "rrup_km": distance_km, "rhypo_km": distance_km}
    columns |= {
        "repi_km": across_km,
        "rjb_km": across_km,
        "depth_km": depth_km,
        "ztor_km": depth_km,
    }
    if "vs30_m_s" not in site:
        log.info("The site is rock, with a Vs30 of %g m/s; --vs30 gives another.", ROCK["vs30_m_s"])
    return {**columns, **ROCK, **site}


def read_scenarios(
    path: str | os.PathLike[str], model: Model, besides: Iterable[str] = ()
) -> pd.DataFrame:
    from sismoteca.io.tables import scenarios

    textual = ["tectonic_class", "backarc", *model.labels]
    named = dict.fromkeys((*model.needs_of(), *model.stand_ins, *besides))
    return scenarios.read_scenarios(Path(path), [n for n in named if n not in textual], textual)


def models() -> pd.DataFrame:
    """The published models, with what each needs and where it holds."""
    return pd.DataFrame(
        {
            "model": model.name,
            "classes": ", ".join(model.classes),
            "component": model.component,
            "periods": model.periods_in_words(),
            "distance": model.distance,
            "citation": model.citation,
            "regions": ", ".join(
                name.partition(":")[2] for name in REGIONAL if name.startswith(f"{model.name}:")
            ),
            "needs": ", ".join(("tectonic_class", *model.needs_of())),
            "measures": ", ".join(each.measure.column for each in (model, *model.others)),
            "validity": "; ".join(_validity_in_words(model, each) for each in model.classes),
        }
        for model in MODELS.values()
    )


def _validity_in_words(model: Model, tectonic_class: str) -> str:
    ranges = model.validity_of(tectonic_class).items()
    return f"{tectonic_class}: " + ", ".join(f"{name} {a:g} to {b:g}" for name, (a, b) in ranges)


def _frame(given: Any) -> pd.DataFrame:
    """Of a data frame, one of its rows, values by column, or a list of rows."""
    values = given.to_dict() if isinstance(given, pd.Series) else given
    is_one = isinstance(values, Mapping) and not any(map(np.ndim, values.values()))
    try:
        return pd.DataFrame([values] if is_one else values)
    except (TypeError, ValueError) as error:
        raise SismotecaError(f"the scenarios do not make a table: {error}") from None


def _long(
    scenarios: pd.DataFrame, found: Prediction, measure: Measure, said: Mapping[str, Any]
) -> pd.DataFrame:
    n_periods = found.periods_s.size
    added = {
        "period_s": np.tile(found.periods_s, len(scenarios)),
        "median_g": np.exp(found.ln_median).ravel(),
        "sigma": found.sigma.ravel(),
        "tau": found.tau.ravel(),
        "phi": found.phi.ravel(),
        "phi_ss": found.phi_ss.ravel(),
        "outside_range": np.repeat(found.outside, n_periods),
        **said,
    }
    for warning in gravest_first(found.warnings):
        log.warning("warning: %s", warning)
    added = dict(measure.named(pd.DataFrame(added)).items()) if measure != PSA else added
    replaced = [name for name in added if name in scenarios]
    if changed := [n for n in replaced if n not in said or (scenarios[n] != said[n]).any()]:
        log.warning("warning: the prediction replaces the scenarios' own %s", ", ".join(changed))
    rows = scenarios.drop(columns=replaced).iloc[np.repeat(np.arange(len(scenarios)), n_periods)]
    return rows.reset_index(drop=True).assign(**added)
