"""What a specification holds fixed, bounds and believes beforehand, at one period."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sismoteca.analysis.fitting import bastias
from sismoteca.analysis.fitting.forms import Form
from sismoteca.analysis.fitting.specification import SIGMAS_WITH_PRIORS, Specification
from sismoteca.analysis.models.measures import Measure
from sismoteca.analysis.regression.constraints import REMAINDER, Priors
from sismoteca.errors import SismotecaError

_SAME_PERIOD = 1e-5


def at_one_period(
    specification: Specification, form: Form, period_s: float, held: Mapping[str, float]
) -> Specification:
    """With the table's values and those `held` in `fix`, and the published model's in `prior`."""
    tabled = {name: _between(rows, period_s) for name, rows in specification.fix_table.items()}
    fix, prior = specification.fix | tabled | dict(held), dict(specification.prior)
    if specification.prior_model:
        published = bastias.published_priors(specification.prior_model, period_s)
        unwanted = ("phi",) if form.station in form.groups else ("phi_s2s", "phi_ss")
        for name, (mean, sd) in prior.items():
            if mean is None:
                values = bastias.published_values(specification.prior_model, period_s)
                prior[name] = [published[name][0] if name in published else values[name], sd]
        prior = {n: each for n, each in published.items() if n not in unwanted} | prior
    return replace(
        specification,
        fix=fix,
        fix_table={},
        free=[name for name in specification.free if name not in fix],
        start={name: each for name, each in specification.start.items() if name not in fix},
        bounds={name: each for name, each in specification.bounds.items() if name not in fix},
        prior={name: each for name, each in prior.items() if name not in fix},
    )


def check_table(specification: Specification, periods_s: list[float], by: Measure) -> None:
    for name, rows in specification.fix_table.items():
        if beyond := [each for each in periods_s if math.isnan(_between(rows, each))]:
            raise SismotecaError(
                f"--fix-table has no {name} at {by.at_each(beyond[:3])}, and is not extrapolated"
            )


def priors_of(specification: Specification, form: Form) -> Priors:
    """Those on sigmas go to the groups that they are of."""
    has_stations = form.station in form.groups
    groups = {"tau": form.event, "phi_s2s": form.station}
    groups["phi_ss" if has_stations else "phi"] = REMAINDER
    coefficients, deviations = {}, {}
    for name, (mean, sd) in specification.prior.items():
        if name not in SIGMAS_WITH_PRIORS:
            coefficients[name] = (mean, sd)
        elif (group := groups.get(name)) in (*form.groups, REMAINDER) and group not in form.sloped:
            deviations[str(group)] = (mean, sd)
        else:
            raise SismotecaError(
                f"{name} is no single term of this form, so it takes no prior. With station terms "
                "there are tau, phi_s2s and phi_ss, and without them tau and phi"
            )
    return Priors(coefficients, deviations)


def _between(rows: list[list[float]], period_s: float) -> float:
    """Linear in log period; NaN beyond the table. PGA needs a row of its own."""
    for tabled_s, value in rows:
        if math.isclose(tabled_s, period_s, rel_tol=_SAME_PERIOD):
            return value
    spectral = np.array([row for row in rows if row[0] > 0])
    if not period_s or not len(spectral):
        return math.nan
    ln_periods = np.log(spectral[:, 0])
    return float(np.interp(math.log(period_s), ln_periods, spectral[:, 1], math.nan, math.nan))
