"""Eq. 4.1-4.7 of Bastías 2016 as a form to fit: its rows, and which coefficients they inform."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from sismoteca.analysis.fitting.specification import BASTIAS, SIGMAS_WITH_PRIORS, Specification
from sismoteca.analysis.models import bchydro_form
from sismoteca.analysis.models.bchydro_family import BASTIAS2016, coefficients, sigmas
from sismoteca.analysis.models.bchydro_form import ln_median, rock_pga
from sismoteca.analysis.models.measures import PSA
from sismoteca.analysis.models.model import Columns
from sismoteca.analysis.models.scenarios import model_columns
from sismoteca.analysis.models.tables import table
from sismoteca.analysis.regression import MixedFit
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

Function = Callable[[dict[str, float]], Array]

COLUMNS = ("tectonic_class", "mw", "rrup_km", "rhypo_km", "depth_km", "vs30_m_s", "backarc")
BACKARC = ("theta7", "theta8", "theta15", "theta16")
# Those that the form is linear in, which are fitted by default.
# Of two that the data cannot tell apart, the earlier is fitted.
LINEAR = (*(f"theta{n}" for n in (1, 2, 6, 4, 12, 3, 10, 14, 11, 13, 5)), *BACKARC)
_BY_CLASS = ("theta10", "theta11", "theta14", *BACKARC)
NEEDS = {name: (*needs, "backarc") for name, needs in bchydro_form.NEEDS.items()}
_FORM = replace(BASTIAS2016, needs=NEEDS)
# The standard deviations of priors from a published model. Each lets its term move the median by
# 20 to 30% over the usual magnitudes, distances, depths and sites, which is about how far the
# published models lie apart. The two constants are loose, since every other term shifts them.
_PRIOR_SDS = {
    **{"theta1": 1.0, "theta2": 0.1, "theta3": 0.02, "theta4": 0.1, "theta5": 0.1},
    **{"theta6": 0.001, "theta10": 1.0, "theta11": 0.005, "theta12": 0.15, "theta13": 0.01},
    **{"theta14": 0.1, **dict.fromkeys(BACKARC, 0.2), **dict.fromkeys(SIGMAS_WITH_PRIORS, 0.05)},
}
_MOST_ROUNDS = 100
_SETTLED_LN = 1e-4
_INDEPENDENT_SHARE = 1e-6  # of a coefficient's effect, that those before it must leave unexplained


def prepared(
    rows: pd.DataFrame, periods_s: list[float], specification: Specification, notes: list[str]
) -> tuple[pd.DataFrame, list[float]]:
    """The rows and periods that the form covers, PGA first. Why not the others goes in `notes`."""
    columns, found = model_columns(_FORM, rows, strict=False)
    said = [each.replace("scenarios", "rows") for each in found.warnings]
    if not found.served.any():
        raise SismotecaError(f"there are no rows to fit: {'; '.join(said)}")
    has_backarc = columns["backarc"][found.served].any()
    notes += [each for each in said if has_backarc or "forearc" not in each]
    rows = rows.assign(**columns)[found.served]
    if specification.predicted != PSA:
        notes.append("the site term is linear, since BC Hydro's constants are of PSA alone")
        return rows, periods_s
    longest_s = max(table("bchydro2016"))
    if beyond := sum(each > longest_s for each in periods_s):
        cause = f"the constants of {BASTIAS}'s site term end at {longest_s:g} s"
        if isinstance(specification.periods, list):
            raise SismotecaError(cause)
        notes.append(f"left out the {beyond} longest periods: {cause}")
    if 0 not in periods_s:
        notes.append("PGA is fitted too, since the site term depends on it")
    covered_s = sorted({0.0, *(each for each in periods_s if each <= longest_s)})
    return rows, covered_s


def regress(
    solve: Callable[[Function, dict[str, float], list[str]], MixedFit],
    rows: pd.DataFrame,
    specification: Specification,
    period_s: float,
    pga_coefficients: Mapping[str, float] | None,
) -> tuple[MixedFit, list[str]]:
    """At PGA itself, until the rock PGA in the site term is the one that the fit predicts.

    The rock PGA is a given within each round, as it is at every other period. Were it to move
    with the coefficients, the fit would bend PGA's median to tune the site term: on NGA-Sub that
    puts PGA a third above 0.01 s, whose data is the same.
    """
    columns = {name: rows[name].to_numpy(float) for name in COLUMNS[1:]}
    columns["tectonic_class"] = rows["tectonic_class"].to_numpy(str)
    if specification.predicted == PSA:
        values = published_values(specification.prior_model or "bchydro2016", period_s)
    else:
        values = published_values("bchydro2016", 0) | {"b": 0.0}
    means = {name: mean for name, (mean, _) in specification.prior.items() if name in values}
    values |= means | specification.start | specification.fix
    rock_g = rock_pga(columns, pga_coefficients or values)
    values, free, notes = _informed(specification, values, columns, rock_g)
    for _ in range(_MOST_ROUNDS):
        fit = solve(partial(ln_median, columns, rock_pga_g=rock_g), values, free)
        values, before_g = fit.coefficients, rock_g
        rock_g = rock_pga(columns, pga_coefficients or values)
        if specification.predicted != PSA or np.abs(np.log(rock_g / before_g)).max() < _SETTLED_LN:
            return fit, notes
    raise SismotecaError(
        "the fit does not converge: PGA and the rock PGA of its site term keep moving each other; "
        "fix a coefficient, or make the site term linear with --fix b=0"
    )


def check_names(specification: Specification) -> None:
    known = list(published_values("bchydro2016", 0))
    believed = [name for name in specification.prior if name not in SIGMAS_WITH_PRIORS]
    asked = (*specification.free, *specification.start, *specification.bounds, *believed)
    for name in (*specification.held, *asked):
        if name not in known:
            raise SismotecaError(f"{BASTIAS} has no coefficient {name}. It has: {', '.join(known)}")


def _informed(
    specification: Specification, values: dict[str, float], columns: Columns, rock: Array
) -> tuple[dict[str, float], list[str], list[str]]:
    """Every coefficient's first or fixed value, those to fit, and what to say of the others."""
    asked = [*specification.free, *specification.start]
    asked += [n for n in (*specification.prior, *specification.bounds) if n not in LINEAR]
    wanted = [name for name in LINEAR if name not in specification.fix and name not in asked]
    base = ln_median(columns, values, rock)
    basis = np.empty((base.size, 0))
    free, causes = set(asked), dict[str, list[str]]()
    for name in wanted:
        effect = ln_median(columns, values | {name: values[name] + 1}, rock) - base
        if name in specification.prior:  # which settles what the rows leave open
            free |= {name} if effect.any() else set()
            continue
        own = effect - basis @ (basis.T @ effect)
        own -= basis @ (basis.T @ own)  # twice, for rounding
        if np.linalg.norm(own) > _INDEPENDENT_SHARE * max(float(np.linalg.norm(effect)), 1):
            basis = np.column_stack([basis, own / np.linalg.norm(own)])
            free.add(name)
        else:
            causes.setdefault(_cause(name, columns, values), []).append(name)
    uninformed = {name for names in causes.values() for name in names}
    idle = [name for name in wanted if name in specification.prior and name not in free]
    causes |= {"held at the prior's mean: no row depends on it": idle} if idle else {}
    values |= dict.fromkeys(uninformed & set(_BY_CLASS), 0.0)
    notes = [f"{', '.join(names)} {cause}" for cause, names in causes.items()]
    return values, [name for name in values if name in free], notes


def _cause(name: str, columns: Columns, k: Mapping[str, float]) -> str:
    slab = columns["tectonic_class"] == "intraslab"
    at = "fixed at 0" if name in _BY_CLASS else "fixed as in BC Hydro"
    above = columns["mw"] > k["c1"] + np.where(slab, k["dc1_intraslab"], k["dc1_interface"])
    if name in BACKARC and not columns["backarc"].any():
        return f"{at}: no row is backarc"
    if name in _BY_CLASS and not slab.any():
        return f"{at}: no row is intraslab"
    if name in _BY_CLASS and name != "theta11" and slab.all():
        return f"{at}: no row is interface"
    if name in ("theta4", "theta5") and above.all() == above.any():
        return f"{at}: the magnitudes lie on one side of the break"
    return f"{at}: these rows cannot tell its effect from that of the others"


def published_values(name: str, period_s: float) -> dict[str, float]:
    """A published model's coefficients and constants. What it lacks is BC Hydro's."""
    own = _interpolated("bchydro2016", period_s) | _interpolated(name, period_s)
    names = sorted(LINEAR, key=lambda each: int(each.removeprefix("theta")))
    return {n: own[n] for n in names} | bchydro_form.fixed_values(period_s) | {"c1": own["c1"]}


def published_priors(name: str, period_s: float) -> dict[str, list[float]]:
    """Mean and standard deviation, of each coefficient and of the sigmas."""
    means = published_values(name, period_s) | _interpolated(name, period_s)
    return {each: [means[each], sd] for each, sd in _PRIOR_SDS.items()}


def _interpolated(name: str, period_s: float) -> dict[str, float]:
    """Linear in log period between its rows."""
    periods_s = [each for each in table(name) if (each > 0) == (period_s > 0)]
    rows = [coefficients(name, each) | sigmas(name, each) for each in periods_s]
    places = np.log(np.maximum(periods_s, 1e-3))
    here = math.log(max(period_s, 1e-3))
    return {n: float(np.interp(here, places, [row[n] for row in rows])) for n in rows[0]}
