"""Scenarios, the ranges that they are calibrated over, and what the models expect of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model, Prediction, evaluate
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import Target
from sismoteca.motion.units import Array

Site = Mapping[str, float | str]  # columns as in `flatfile`
Range = tuple[float, float]

ROCK: Site = {"vs30_m_s": 1400.0, "backarc": 0.0}
DEFAULT_DEPTH_KM = {"interface": 40.0, "intraslab": 60.0}  # Loyola 2020, §6.2
_SOIL_BELOW_M_S = 760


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


@dataclass(frozen=True)
class Ranges:
    mw: Range
    distance_km: Range
    depth_km: Range

    def __post_init__(self) -> None:
        for name, (least, greatest) in vars(self).items():
            if not 0 < least < greatest < np.inf:
                raise SismotecaError(
                    f"a range of {name} is two positive numbers, the smaller first, "
                    f"not {least:g},{greatest:g}"
                )

    def require(self, scenario: Scenario) -> None:
        for name, (least, greatest) in vars(self).items():
            if not least <= (value := getattr(scenario, name)) <= greatest:
                raise SismotecaError(
                    f"{name} {value:g} is outside the calibrated range, which for "
                    f"{scenario.tectonic_class} events is {self}"
                )
        scenario.require_possible()

    def scaled(self, rows: Array) -> Array:
        """Mw, ln distance and depth, each from -1 to 1."""
        ends = np.array([self.mw, np.log(self.distance_km), self.depth_km])
        values = np.column_stack([rows[:, 0], np.log(rows[:, 1]), rows[:, 2]])
        return 2 * (values - ends[:, 0]) / (ends[:, 1] - ends[:, 0]) - 1

    def spread(self, tectonic_class: str, count: int, seed: int, *, to_edges: bool) -> Array:
        """Rows of possible scenarios. A polynomial needs more of them near the edges."""
        from scipy.stats import qmc  # slow to load, and only a calibration needs it

        shares = qmc.Halton(3, seed=seed).random(count)
        mw, distance, depth = (np.sin(np.pi / 2 * shares) ** 2 if to_edges else shares).T
        depth_km = np.interp(depth, [0, 1], self.depth_km)
        nearest_km, farthest_km = self.distance_km
        if tectonic_class == "intraslab" and farthest_km < self.depth_km[1]:
            raise SismotecaError("intraslab distances must reach the greatest depth at least")
        least_km = np.maximum(nearest_km, depth_km * (tectonic_class == "intraslab"))
        distance_km = least_km * (farthest_km / least_km) ** distance
        return np.column_stack([np.interp(mw, [0, 1], self.mw), distance_km, depth_km])

    def __str__(self) -> str:
        return "Mw {:g} to {:g}, at {:g} to {:g} km, and {:g} to {:g} km deep".format(
            *self.mw, *self.distance_km, *self.depth_km
        )


RANGES = {
    "interface": Ranges(mw=(5.5, 9.0), distance_km=(30.0, 400.0), depth_km=(5.0, 70.0)),
    "intraslab": Ranges(mw=(5.5, 8.0), distance_km=(60.0, 400.0), depth_km=(60.0, 150.0)),
}


def checked_class(tectonic_class: str) -> str:
    if (name := tectonic_class.strip().lower()) not in RANGES:
        raise SismotecaError(f"the class is {' or '.join(RANGES)}, not {tectonic_class!r}")
    return name


def cespedes_d5_95_s(tectonic_class: str, rows: Array, site: Site = ROCK) -> Array:
    """Céspedes et al. 2019, as in eq. 6.2 and Table 6.1 of Loyola 2020."""
    of_class = {"interface": 1.081, "intraslab": 0.908}[tectonic_class]
    of_soil = 0.031 * (float(site["vs30_m_s"]) < _SOIL_BELOW_M_S)
    return np.exp(-1.052 + 0.173 * rows[:, 0] + 0.454 * np.log(rows[:, 1]) + of_soil + of_class)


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


def model_target(model: Model, scenario: Scenario, site: Site) -> tuple[Target, tuple[str, ...]]:
    """The model's median spectrum, and its warnings."""
    periods_s = np.array([each for each in model.periods_s if each > 0])
    found = predicted(model, scenario.tectonic_class, scenario.row, site, periods_s)
    return Target(periods_s, np.exp(found.ln_median[0]), model.name), found.warnings


def _is_plain_rock(site: Site) -> bool:
    return "f0_hz" not in site and float(site["vs30_m_s"]) >= _SOIL_BELOW_M_S
