"""The conditional spectrum, over every rupture and model (Lin et al. 2013, their method 4)."""

import math

import numpy as np

from sismoteca.analysis.hazard.exceedance import Shaking
from sismoteca.analysis.models.correlations import period_correlation
from sismoteca.motion.units import Array

CANDIA = "candia2020"  # stands for its table of each class
_BY_CLASS = {"interface": "candia2020_interface", "intraslab": "candia2020_intraslab"}
_OF_OTHER_CLASSES = "baker_jayaram2008"


def correlations_by_class(shaking: Shaking, correlation: str) -> dict[str, str]:
    classes = shaking.ruptures["tectonic_class"].cat.categories
    if correlation != CANDIA:
        return dict.fromkeys(classes, correlation)
    return {name: _BY_CLASS.get(name, _OF_OTHER_CLASSES) for name in classes}


def conditional_spectrum(
    shaking: Shaking, period_s: float, level_g: float, correlation: str = CANDIA
) -> tuple[Array, Array]:
    """The median in g and the sigma at every period, given the level at one.

    Each rupture counts by how often it gives that very level, and not a higher one: only so do
    the spectra of all levels add up to the hazard.
    """
    motions, ln_level_g = shaking.at(period_s), math.log(level_g)
    weights = motions.rates_at(ln_level_g)
    weights /= weights.sum()
    by_class = [
        period_correlation(name, [period_s, *shaking.periods_s])[0, 1:]
        for name in correlations_by_class(shaking, correlation).values()
    ]
    rho = np.transpose(by_class)[:, shaking.ruptures["tectonic_class"].cat.codes]
    ln_medians = shaking.ln_median_g + rho * shaking.sigma * motions.epsilon(ln_level_g)
    ln_median = ln_medians @ weights
    variances = shaking.sigma**2 * (1 - rho**2) + (ln_medians - ln_median[:, None]) ** 2
    return np.exp(ln_median), np.sqrt((variances @ weights).round(12).clip(0))
