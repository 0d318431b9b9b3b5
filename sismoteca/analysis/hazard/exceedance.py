"""Eq. 2.1 of Bastías (2016), as a sum over ruptures and models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import ndtr

from sismoteca.motion.units import Array

_FAR_SIGMAS = 40  # beyond which a normal tail is zero in floating point


@dataclass(frozen=True)
class Motions:
    """At one period, by rupture and model. A model's weight is in its ruptures' rates."""

    rate_per_year: Array
    ln_median_g: Array
    sigma: Array
    truncation_sigmas: float | None = None

    def epsilon(self, ln_level_g: float) -> Array:
        """How many sigmas above its median each rupture must be to reach the level: ε*."""
        return (ln_level_g - self.ln_median_g) / self.sigma

    def chance_above(self, epsilon: ArrayLike) -> Array:
        """The normal distribution is cut on both sides and scaled back to a probability of 1."""
        return np.clip((ndtr(np.negative(epsilon)) - self._tail) / (1 - 2 * self._tail), 0, 1)

    def moment_above(self, epsilon: Array) -> Array:
        """The integral of ε times its density, from `epsilon` up."""
        cut = self.truncation_sigmas or np.inf
        return (_density(epsilon.clip(-cut, cut)) - _density(cut)) / (1 - 2 * self._tail)

    def rates_at(self, ln_level_g: float) -> Array:
        """In proportion to how often each rupture gives just that level."""
        epsilon = self.epsilon(ln_level_g)
        possible = np.abs(epsilon) <= (self.truncation_sigmas or np.inf)
        return self.rate_per_year * _density(epsilon) / self.sigma * possible

    def rates_above(self, ln_level_g: float) -> Array:
        return self.rate_per_year * self.chance_above(self.epsilon(ln_level_g))

    def level_g(self, rate_per_year: float) -> float:
        """The level exceeded at that rate; NaN if the earthquakes themselves are rarer."""
        reach = _FAR_SIGMAS * self.sigma.max()
        lowest, highest = self.ln_median_g.min() - reach, self.ln_median_g.max() + reach

        def surplus(ln_level_g: float) -> float:
            return float(self.rates_above(ln_level_g).sum()) - rate_per_year

        if surplus(lowest) <= 1e-9 * rate_per_year:
            return np.nan
        return float(np.exp(brentq(surplus, lowest, highest, xtol=1e-8)))

    @property
    def _tail(self) -> float:
        return float(ndtr(-self.truncation_sigmas)) if self.truncation_sigmas else 0.0


@dataclass(frozen=True)
class Shaking:
    """What every rupture of a study does at the site, by each of its source's models."""

    ruptures: pd.DataFrame  # source and tectonic_class (categories), mw, rrup_km, rate_per_year
    periods_s: Array
    ln_median_g: Array  # by period and rupture
    sigma: Array
    truncation_sigmas: float | None

    def at(self, period_s: float) -> Motions:
        place = self.periods_s.tolist().index(period_s)
        rates = self.ruptures["rate_per_year"].to_numpy()
        return Motions(rates, self.ln_median_g[place], self.sigma[place], self.truncation_sigmas)


def _density(epsilon: Array | float) -> Array:
    return np.exp(-np.square(epsilon) / 2) / np.sqrt(2 * np.pi)
