"""From a dispersion curve to a profile, and to Vs30 with its spread."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from sismoteca.analysis.survey.ground import Ground, GroundSpace, Target
from sismoteca.errors import SismotecaError
from sismoteca.motion.arrays.neighbourhood import neighbourhood_search, walk_below
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

log = logging.getLogger(__name__)

LAYERS, EVALUATIONS, LEAST_SPREAD = 4, 20_000, 0.05
POISSON = (0.2, 0.495)  # dry to saturated

_FEWEST_POINTS, _FEWEST_EVALUATIONS, _MOST_LAYERS = 4, 1000, 12
_SEARCHES = 4  # each from its own random start, since one may settle in a local minimum
_WALKERS = 40


@dataclass(frozen=True)
class Inversion:
    target: Target
    best: Ground
    misfit: float
    search_misfit: float  # the neighbourhood algorithm's, before least squares
    acceptable: list[Ground]  # an even sample of the grounds within `misfit_limit`
    misfit_limit: float

    @property
    def vs30_m_s(self) -> float:
        return self.best.vs30_m_s

    @property
    def acceptable_vs30_m_s(self) -> Array:
        return np.array([ground.vs30_m_s for ground in self.acceptable])

    @property
    def vs30_sigma(self) -> float:
        """Natural log. It is taken about the best ground's value, which it goes out with."""
        return float(np.sqrt(np.mean(np.log(self.acceptable_vs30_m_s / self.vs30_m_s) ** 2)))

    @property
    def resolved_depth_m(self) -> float:
        """Half the longest wavelength."""
        return float((self.target.velocities_m_s / self.target.frequencies_hz).max() / 2)

    def profile(self, station: str | None = None) -> pd.DataFrame:
        columns = {"station": station or "", **vars(self.best), "vs30_sigma": self.vs30_sigma}
        table = pd.DataFrame(columns | {"resolved_depth_m": round(self.resolved_depth_m, 1)})
        return table.round(dict.fromkeys(vars(self.best), 2) | {"vs30_sigma": 4})

    def plot(self) -> "Figure":
        from sismoteca.analysis.survey.plots import plot_inversion

        title = f"Vs30 {self.vs30_m_s:.0f} m/s, sigma {self.vs30_sigma:.3f}"
        grounds = self.best, self.acceptable
        return plot_inversion(
            self.target, *grounds, self.misfit_limit, self.resolved_depth_m, title
        )


def invert_curve(
    curve: pd.DataFrame,
    *,
    layers: int = LAYERS,
    seed: int = 0,
    evaluations: int = EVALUATIONS,
    poisson: Sequence[float] = POISSON,
    reversals: bool = False,
    least_spread: float = LEAST_SPREAD,
) -> Inversion:
    """`curve` has frequency_hz, velocity_m_s and velocity_std_m_s, which may be NaN."""
    if not 2 <= layers <= _MOST_LAYERS:
        raise SismotecaError(f"a profile has 2 to {_MOST_LAYERS} layers, with the half-space")
    if evaluations < _FEWEST_EVALUATIONS or seed < 0:
        raise SismotecaError(
            f"a search takes {_FEWEST_EVALUATIONS} evaluations or more, and a seed from 0"
        )
    if len(poisson) != 2 or not 0 <= poisson[0] <= poisson[1] < 0.5:
        raise SismotecaError("Poisson's ratio is LOW,HIGH, from 0 to below 0.5")
    target = target_of(curve, least_spread)
    space = GroundSpace.for_curve(
        target.frequencies_hz, target.velocities_m_s, layers, (poisson[0], poisson[1]), reversals
    )
    random = np.random.default_rng(seed)

    def misfit(point: Array) -> float:
        return target.misfit(space.ground(point))

    def refined(point: Array) -> Array:
        fit = least_squares(
            lambda trial: target.residuals(space.ground(trial)),
            point,
            bounds=(0, 1),
            diff_step=1e-3,  # well above the precision of disba's roots
            max_nfev=60,
        )
        return min(point, fit.x, key=misfit)

    searches = [
        neighbourhood_search(misfit, space.n_dimensions, evaluations // _SEARCHES, random)
        for _ in range(_SEARCHES)
    ]
    finals = [refined(points[misfits.argmin()]) for points, misfits in searches]
    best = min(finals, key=misfit)
    least = misfit(best)
    limit = max(1.0, 1.2 * least)
    found = np.concatenate([[best], *(points[misfits <= limit] for points, misfits in searches)])
    starts = found[random.integers(len(found), size=_WALKERS)]
    walked = walk_below(misfit, limit, starts, evaluations // _WALKERS // 2, random)
    inversion = Inversion(
        target=target,
        best=space.ground(best),
        misfit=least,
        search_misfit=float(min(misfits.min() for _, misfits in searches)),
        acceptable=[space.ground(point) for point in walked],
        misfit_limit=limit,
    )
    _report(inversion)
    return inversion


def target_of(curve: pd.DataFrame, least_spread: float = LEAST_SPREAD) -> Target:
    if not 0 < least_spread < 0.5:
        raise SismotecaError("the least spread is a share of the velocity, between 0 and 0.5")
    names = ["frequency_hz", "velocity_m_s", "velocity_std_m_s"]
    values = curve.reindex(columns=names).sort_values(names).to_numpy(float)
    if not (np.isfinite(values[:, :2]) & (values[:, :2] > 0)).all():
        raise SismotecaError("a curve needs a positive frequency_hz and velocity_m_s in every row")
    frequencies_hz, velocities_m_s, deviations_m_s = values.T
    if len(set(frequencies_hz)) < _FEWEST_POINTS:
        raise SismotecaError(f"a curve needs {_FEWEST_POINTS} frequencies or more")
    spreads = np.fmax(deviations_m_s / velocities_m_s, least_spread)
    if spreads.max() >= 1:
        raise SismotecaError("a standard deviation of the curve is as large as its velocity")
    return Target(frequencies_hz, velocities_m_s, spreads)


def _report(inversion: Inversion) -> None:
    log.info(
        "Vs30 %.0f m/s, sigma %.3f; misfit %.4f. Of the models within a misfit of %.2g, 90%% "
        "have %.0f to %.0f m/s.",
        inversion.vs30_m_s,
        inversion.vs30_sigma,
        inversion.misfit,
        inversion.misfit_limit,
        *np.percentile(inversion.acceptable_vs30_m_s, [5, 95]),
    )
    if (depth_m := inversion.resolved_depth_m) < 30:
        log.warning(
            "warning: the longest wavelength, %.0f m, reaches about %.0f m and not 30 m: Vs30 "
            "takes the half-space to go on below that, which its sigma does not allow for",
            2 * depth_m,
            depth_m,
        )
    shortest_m = (inversion.target.velocities_m_s / inversion.target.frequencies_hz).min()
    if shortest_m > 30:
        log.warning(
            "warning: the shortest wavelength, %.0f m, does not resolve the top %.0f m",
            shortest_m,
            shortest_m / 3,
        )
    if inversion.misfit > 1:
        log.warning(
            "warning: no model fits the curve within its spread. It may need more layers or "
            "reversals, or may not be of the fundamental mode"
        )
