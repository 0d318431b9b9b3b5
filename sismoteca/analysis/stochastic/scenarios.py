"""The ranges of scenarios that are calibrated over, and the duration to expect of each."""

from dataclasses import dataclass

import numpy as np

from sismoteca.analysis.targets.scenario import ROCK, SOIL_BELOW_M_S, Scenario, Site
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

Range = tuple[float, float]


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


def cespedes_d5_95_s(tectonic_class: str, rows: Array, site: Site = ROCK) -> Array:
    """Céspedes et al. 2019, as in eq. 6.2 and Table 6.1 of Loyola 2020."""
    of_class = {"interface": 1.081, "intraslab": 0.908}[tectonic_class]
    of_soil = 0.031 * (float(site["vs30_m_s"]) < SOIL_BELOW_M_S)
    return np.exp(-1.052 + 0.173 * rows[:, 0] + 0.454 * np.log(rows[:, 1]) + of_soil + of_class)
