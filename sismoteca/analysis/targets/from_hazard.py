"""The uniform-hazard or the conditional spectrum of a study."""

from collections.abc import Iterable

import numpy as np

from sismoteca.analysis.axes import period_name
from sismoteca.analysis.hazard.conditional import conditional_spectrum, correlations_by_class
from sismoteca.analysis.hazard.disaggregation import means
from sismoteca.analysis.hazard.setting_up import SetUp
from sismoteca.analysis.models.model import checked_periods
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import Target

# Close enough to join by straight lines, and those at which the correlations are tabulated.
_PERIODS_S = (
    *(0, 0.01, 0.02, 0.05, 0.075, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.75),
    *(1, 1.5, 2, 2.5, 3, 4, 5, 6, 7.5, 10),
)
# Beside the conditioning period, where sigma changes fastest.
_AROUND = (0.8, 0.9, 1.1, 1.25)


def target_of_hazard(
    given: SetUp,
    return_period_years: float,
    conditioning_period_s: float | None,
    correlation: str,
    periods_s: Iterable[float] | None,
    component: str | None,
    strict: bool,
) -> Target:
    anchors_s = [] if conditioning_period_s is None else [conditioning_period_s]
    if periods_s is None:
        near_s = [round(share * each, 6) for each in anchors_s for share in _AROUND]
        periods_s = _usual_periods_s(given, near_s)
    periods = np.unique(checked_periods([*periods_s, *anchors_s]))
    found = given.hazard([return_period_years], periods, component, strict)
    psa_g, sigma_ln = found.spectra["psa_g"].to_numpy(), None
    if np.isnan(psa_g).any():
        raise SismotecaError(f"the sources give no spectrum at {return_period_years:g} years")
    said = f"at {return_period_years:g} years"
    if conditioning_period_s is None:
        name, at = f"Uniform-hazard spectrum {said}", int(np.abs(periods - 1).argmin())
    else:
        at = periods.tolist().index(conditioning_period_s)
        name = f"Conditional spectrum {said}, given {period_name(conditioning_period_s)}"
    earthquake = means(found.shaking, periods[at], psa_g[at]).iloc[0]
    models = dict.fromkeys(model.name for each in given.models.values() for model, _ in each)
    description = f"{name}: {found.title}; {given.prefix}{', '.join(models)}"
    if conditioning_period_s is not None:
        psa_g, sigma_ln = conditional_spectrum(found.shaking, periods[at], psa_g[at], correlation)
        used = dict.fromkeys(correlations_by_class(found.shaking, correlation).values())
        description += f"; correlations of {', '.join(used)}"
    return Target.of_periods(
        periods,
        psa_g,
        sigma_ln,
        name=name,
        damping=found.labels.damping,
        component=found.labels.component,
        conditioning_period_s=conditioning_period_s,
        mw=round(float(earthquake["mean_mw"]), 2),
        rrup_km=round(float(earthquake["mean_rrup_km"]), 1),
        description=description,
        examination="; ".join(found.labels.faults),
    )


def _usual_periods_s(given: SetUp, besides_s: list[float]) -> list[float]:
    """The study's own, and the others that all its models cover, unless a site term limits them."""
    if given.site_terms:
        return given.study.periods_s
    models = [model for branches in given.models.values() for model, _ in branches]
    others_s = [each for each in besides_s if _PERIODS_S[1] < each < _PERIODS_S[-1]]
    covered_s = [each for each in (*_PERIODS_S, *others_s) if all(m.covers(each) for m in models)]
    stated = "periods_s" in given.study.model_fields_set
    return [*covered_s, *(given.study.periods_s if stated else ())]
