"""Models side by side on a grid of scenarios (Bastías 2016, §5.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.conversions.predictions import ConversionChoice
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.measures import EAS
from sismoteca.analysis.models.scenarios import numbers, texts
from sismoteca.analysis.ranking.observations import Observations
from sismoteca.analysis.ranking.predictions import predicted
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS

# Magnitudes, distances and depth. Those of subduction events have Bastías's magnitudes.
_USUAL = {
    "interface": ((6.5, 7.5, 8.5), (50, 150), 25),
    "intraslab": ((5.5, 6.5, 7.5), (100, 200), 75),
    "crustal": ((5.0, 6.0, 7.0), (20, 80), 10),
    "outer_rise": ((5.5, 6.5, 7.5), (100, 200), 20),
}
_PERIODS_S = {"period_s": (0, 1), "frequency_hz": (0.2, 1), None: (0,)}  # by the measure's axis
_POINTS = 41


@dataclass(frozen=True)
class Scenarios:
    """What is None takes the usual values of the tectonic class."""

    tectonic_class: str = "interface"
    mw: Sequence[float] | None = None
    distance_km: Sequence[float] | None = None
    depth_km: float | None = None
    vs30_m_s: float = 760
    periods: Sequence[float] | None = None
    component: str = "rotd50"
    conversion: ConversionChoice = None
    values: Mapping[str, Any] = field(default_factory=dict)  # further columns, such as f0_hz

    def __post_init__(self) -> None:
        if self.tectonic_class not in _USUAL:
            raise SismotecaError(
                f"the class is one of {', '.join(_USUAL)}, not {self.tectonic_class!r}"
            )
        if self.component not in COMPONENTS:
            raise SismotecaError(f"no component is called {self.component!r}")
        if not all(0 < distance < np.inf for distance in self.distance_km or ()):
            raise SismotecaError("the distances of a trellis must be positive")

    @property
    def depth(self) -> float:
        return _USUAL[self.tectonic_class][2] if self.depth_km is None else self.depth_km

    def in_words(self) -> str:
        others = "".join(f", {name} {value}" for name, value in self.values.items())
        return (
            f"{self.tectonic_class.capitalize()}, {self.depth:g} km deep, "
            f"Vs30 {self.vs30_m_s:g} m/s{others}; Rrup = Rhypo"
        )

    def table(self, magnitudes: Any, distances_km: Any) -> pd.DataFrame:
        """A point source, so that every model's own distance follows from the one drawn."""
        grid = pd.DataFrame(
            product(magnitudes, distances_km), columns=["mw", "distance_km"], dtype=float
        )
        across_km = np.sqrt((grid.distance_km**2 - self.depth**2).clip(lower=0))
        columns = {
            "tectonic_class": self.tectonic_class,
            "vs30_m_s": self.vs30_m_s,
            "backarc": False,
            **dict.fromkeys(("depth_km", "ztor_km"), self.depth),
            **dict.fromkeys(("rrup_km", "rhypo_km"), grid.distance_km),
            **dict.fromkeys(("repi_km", "rjb_km"), across_km),
        }
        return grid.assign(**{**columns, **self.values})


def scenarios_like(observations: Observations) -> Scenarios:
    """Of the records' commonest class and median Vs30, at periods that they have."""
    records, periods_s = observations.records, observations.periods_s
    classes = pd.Series(texts(records, "tectonic_class")).str.lower()
    vs30_m_s = pd.Series(numbers(records, "vs30_m_s")).dropna()
    near_1_s = periods_s[np.abs(np.log(periods_s + 1e-3)).argmin()]
    return Scenarios(
        tectonic_class=next(iter(classes[classes.isin(_USUAL)].mode()), Scenarios.tectonic_class),
        vs30_m_s=round(vs30_m_s.median(), -1) if len(vs30_m_s) else Scenarios.vs30_m_s,
        periods=[periods_s[0], near_1_s],
        component=observations.component if observations.measure != EAS else Scenarios.component,
        conversion=observations.conversion,
    )


def trellis(models: Sequence[Model], scenarios: Scenarios, notes: list[str]) -> pd.DataFrame:
    """Medians and sigmas `against` distance_km, mw and period_s. Spectra have a model's periods."""
    usual_magnitudes, usual_distances_km, _ = _USUAL[scenarios.tectonic_class]
    magnitudes = sorted(set(scenarios.mw or usual_magnitudes))
    distances_km = sorted(set(scenarios.distance_km or usual_distances_km))
    measure = models[0].measure
    periods_s = sorted(set(scenarios.periods or _PERIODS_S[measure.axis]))
    nearest_km = min(max(scenarios.depth, 1), distances_km[0])
    along_distance = np.geomspace(nearest_km, max(300, 2 * distances_km[-1]), _POINTS)
    along_mw = np.linspace(magnitudes[0] - 1, min(magnitudes[-1] + 0.5, 10), _POINTS)
    grids = {
        "distance_km": scenarios.table(magnitudes, along_distance),
        "mw": scenarios.table(along_mw, distances_km),
        "period_s": scenarios.table(magnitudes, distances_km),
    }
    parts = []
    for model, (against, grid) in product(models, grids.items()):
        said: list[str] = []
        component = model.component if measure == EAS else scenarios.component
        periods = model.periods_s if against == "period_s" else periods_s
        found = predicted(model, grid, periods, component, said, conversion=scenarios.conversion)
        if against == "distance_km":  # the other grids would say much the same
            notes += [note for note in said if "outside it in" not in note]
        elif against == "mw":
            notes += found.faults
        rows = np.repeat(np.arange(len(grid)), len(periods))
        columns = {
            "model": model.name,
            "against": against,
            "mw": grid.mw.to_numpy()[rows],
            "distance_km": grid.distance_km.to_numpy()[rows],
            "period_s": np.tile(found.periods_s, len(grid)),
            "median_g": np.exp(found.ln_median).ravel(),
            "sigma": found.sigma.ravel(),
            "outside_range": found.outside[rows],
            "scenario": scenarios.in_words(),
        }
        parts.append(pd.DataFrame(columns).dropna(subset="median_g"))
    table = pd.concat(parts, ignore_index=True)
    if table.empty:
        raise SismotecaError(f"no model serves these scenarios: {'; '.join(notes)}")
    return measure.named(table)
