"""One earthquake and one site, and the spectrum that a model expects of them."""

import logging
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from sismoteca.analysis.conversions.predictions import convert_prediction, route_of
from sismoteca.analysis.models import Model, Prediction, evaluate
from sismoteca.analysis.models.model import checked_periods
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.matching.target import Target
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

Site = Mapping[str, float | str]  # columns as in `flatfile`

DEFAULT_MODEL = "idini2017"
ROCK: Site = {"vs30_m_s": 1400.0, "backarc": 0.0}
DEFAULT_DEPTH_KM = {"interface": 40.0, "intraslab": 60.0}  # Loyola 2020, §6.2
SOIL_BELOW_M_S = 760

_OF_THE_SCENARIO = "tectonic_class mw depth_km ztor_km rrup_km rhypo_km repi_km rjb_km"


class Scenario(NamedTuple):
    tectonic_class: str
    mw: float
    distance_km: float  # to the rupture for interface events, to the hypocentre for intraslab
    depth_km: float

    @classmethod
    def checked(
        cls, tectonic_class: str, mw: float, distance_km: float, depth_km: float | None = None
    ) -> "Scenario":
        name = checked_class(tectonic_class)
        depth_km = DEFAULT_DEPTH_KM[name] if depth_km is None else depth_km
        return cls(name, float(mw), float(distance_km), float(depth_km))

    @property
    def row(self) -> Array:
        """Where there are many scenarios, each is such a row."""
        return np.array([[self.mw, self.distance_km, self.depth_km]])

    def require_possible(self) -> None:
        if self.tectonic_class == "intraslab" and self.distance_km < self.depth_km:
            raise SismotecaError(
                f"an intraslab distance is hypocentral, so {self.distance_km:g} km cannot be less "
                f"than the depth of {self.depth_km:g} km"
            )

    def __str__(self) -> str:
        return (
            f"{self.tectonic_class} Mw {self.mw:g} at {self.distance_km:g} km, "
            f"{self.depth_km:g} km deep"
        )


def checked_class(tectonic_class: str) -> str:
    if (name := tectonic_class.strip().lower()) not in DEFAULT_DEPTH_KM:
        raise SismotecaError(
            f"the class is {' or '.join(DEFAULT_DEPTH_KM)}, not {tectonic_class!r}"
        )
    return name


def predicted(
    model: Model, tectonic_class: str, rows: Array, site: Site, periods_s: Array
) -> Prediction:
    """The source is a point: the one distance serves as both Rrup and Rhypo."""
    mw, distance_km, depth_km = rows.T
    along_km = np.sqrt(np.maximum(distance_km**2 - depth_km**2, 0))
    columns = {"tectonic_class": tectonic_class, "mw": mw}
    columns |= {"rrup_km": distance_km, "rhypo_km": distance_km}
    columns |= {"repi_km": along_km, "rjb_km": along_km, "depth_km": depth_km, "ztor_km": depth_km}
    if "idini_class" in model.needs_of() and _is_plain_rock(site):
        columns["idini_class"] = "I"
    return evaluate(model, pd.DataFrame(columns | dict(site)), periods_s)


def _is_plain_rock(site: Site) -> bool:
    return "f0_hz" not in site and float(site["vs30_m_s"]) >= SOIL_BELOW_M_S


def target_of_model(
    model: Model,
    scenario: Scenario,
    site: Site,
    periods_s: Iterable[float] | None = None,
    component: str | None = None,
) -> Target:
    """The median, by default at the model's own periods and of its own component."""
    periods = np.unique(checked_periods(model.periods_s if periods_s is None else periods_s))
    component = component or model.component
    if periods_s is None and component != model.component:
        route = route_of(model, component, None)
        periods = periods[[route.covers(each) for each in periods]]
    found = predicted(model, scenario.tectonic_class, scenario.row, site, periods)
    earthquake = {"mw": scenario.mw, "rrup_km": scenario.distance_km}
    at_site = ", ".join(f"{name} = {value}" for name, value in site.items())
    said = f"Median of {model.name}: {scenario}; {at_site}"
    if component != model.component:
        found = convert_prediction(found, model, pd.DataFrame([earthquake]), component)
        said += f"; converted from {model.component}"
    for warning in found.warnings:
        log.warning("warning: %s", warning)
    return Target.of_periods(
        periods,
        np.exp(found.ln_median[0]),
        name=model.name,
        damping=model.damping,
        component=component if component in COMPONENTS else None,
        description=said,
        examination="; ".join((*model.faults, *found.faults)),
        mw=scenario.mw,
        rrup_km=scenario.distance_km,
    )


def checked_site(model: Model, site: Site | None) -> Site:
    """Rock, but for what is given. A value that the model would pass over is refused."""
    given = dict(site or {})
    read = [n for n in (*model.needs_of(), *model.stand_ins) if n not in _OF_THE_SCENARIO.split()]
    if unread := [name for name in given if name not in read]:
        raise SismotecaError(
            f"{model.name} takes no {unread[0]} of a site; it takes {', '.join(read) or 'nothing'}"
        )
    on_soil = "f0_hz" in given or str(given.get("idini_class", "I")).upper() not in ("I", "SI", "1")
    if on_soil and "vs30_m_s" in read and "vs30_m_s" not in given:
        raise SismotecaError("a site that is not rock needs its Vs30 too")
    try:
        numbers = {n: float(v) for n, v in given.items() if n in ("vs30_m_s", "f0_hz")}
    except ValueError as error:
        raise SismotecaError(f"vs30_m_s and f0_hz are numbers: {error}") from None
    return {**ROCK, **given, **numbers}
