"""A target spectrum of one component of motion, as one of another."""

import logging
from dataclasses import replace

import numpy as np

from sismoteca.analysis.conversions import default_conversion
from sismoteca.analysis.conversions.boore_kishida import REFERENCE
from sismoteca.analysis.conversions.vilches import VILCHES_2016
from sismoteca.analysis.models.model import USUAL_DAMPING
from sismoteca.errors import SismotecaError
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.matching.target import Target
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

SRSS = "srss"  # the root of the sum of the squares of the two horizontals' spectra
SUITE_COMPONENTS = (*COMPONENTS, SRSS)
_SINGLE = ("h1", "h2", "random", "principal1", "principal2")


def as_component(target: Target, component: str) -> Target:
    """By the published median ratios. A target that names no component stays as it is.

    Periods beyond the ratios are dropped. A conditional spectrum keeps its sigma.
    """
    if component not in SUITE_COMPONENTS:
        raise SismotecaError(
            f"no component is called {component!r}. There are: {', '.join(SUITE_COMPONENTS)}"
        )
    if target.component in (None, component):
        return target
    if "vertical" in (target.component, component):
        raise SismotecaError(
            f"{target.name} is a spectrum of {target.component}, and cannot be the target of "
            f"{component}: vertical and horizontal spectra differ in size and shape. "
            "`target --component` makes the right one"
        )
    assert target.component
    periods_s = np.r_[0, target.periods_s]
    ln_ratios, by = _ln_ratios(target, target.component, component, periods_s)
    at_pga, ratios = np.exp(ln_ratios[0]), np.exp(ln_ratios[1:])
    kept = np.isfinite(ratios)
    said = f"converted from {target.component} to {component} by {by}"
    if kept.any():
        log.info("%s is %s: × %.2f to %.2f.", target.name, said, *np.sort(ratios[kept])[[0, -1]])
    return replace(
        target,
        periods_s=target.periods_s[kept],
        psa_g=(target.psa_g * ratios)[kept],
        pga_g=target.pga_g and target.pga_g * float(at_pga),
        sigma_ln=None if target.sigma_ln is None else target.sigma_ln[kept],
        component=component,
        description=f"{target.description or target.name}; {said}",
    )


def as_one_horizontal(target: Target) -> Target:
    """What each horizontal must fit: if both do, so does their geometric mean."""
    return target if target.component in _SINGLE else as_component(target, "gm")


def _ln_ratios(target: Target, start: str, end: str, periods_s: Array) -> tuple[Array, str]:
    """NaN beyond the periods that are covered; and the conversion's name."""
    ends = ["gm" if name == SRSS else name for name in (start, end)]
    # Between horizontals, Vilches's ratios change by under 1% from 2 to 10% damping.
    measured = target.damping in VILCHES_2016.links and "rotd50" not in ends
    pair = ends[0], ends[1], target.damping if measured else USUAL_DAMPING
    route = default_conversion(*pair).route(*pair)
    scenario = {"mw": target.mw, "rrup_km": target.rrup_km}
    columns = {
        name: np.clip([REFERENCE[name] if scenario[name] is None else scenario[name]], *limits)
        for name, limits in route.needs.items()
    }
    ln_ratios = route.factors(periods_s, columns).ln_ratio.ravel()
    if SRSS in (start, end):
        # In every record SRSS² = 4 am² − 2 gm², so the median of am / gm gives that of SRSS / gm.
        squared = np.exp(2 * _ln_ratios(target, "gm", "am", periods_s)[0])
        ln_ratios += np.log(4 * squared - 2) * (0.5 if end == SRSS else -0.5)
    return ln_ratios, route.name + " at 5% damping" * (pair[2] != target.damping)
