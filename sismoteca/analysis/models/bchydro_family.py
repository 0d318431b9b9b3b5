"""The three published models of BC Hydro's form."""

import math
from functools import partial

from sismoteca.analysis.models import bchydro_form as form
from sismoteca.analysis.models.model import SUBDUCTION, Columns, Estimate, Model
from sismoteca.analysis.models.tables import table
from sismoteca.motion.units import Array

_OWN_CONSTANTS = {
    "bchydro2016": {"theta3": 0.1, "theta4": 0.9, "theta5": 0.0},
    "montalva2017": {"c1": 7.2},
}
_WITH_BACKARC = {name: (*needs, "backarc") for name, needs in form.NEEDS.items()}


def coefficients(name: str, period_s: float) -> dict[str, float]:
    """All that the form takes, and the sigmas, at one of a published model's own periods."""
    return {**form.fixed_values(period_s), **_OWN_CONSTANTS.get(name, {}), **table(name)[period_s]}


def _ln_median(name: str, columns: Columns, period_s: float) -> Array:
    rock_pga_g = form.rock_pga(columns, coefficients(name, 0))
    return form.ln_median(columns, coefficients(name, period_s), rock_pga_g)


def sigmas(name: str, period_s: float) -> dict[str, float]:
    """Each model tabulates other parts, from which the rest follow."""
    k = table(name)[period_s]
    if name == "bastias2016":
        phi, phi_ss = math.hypot(k["phi_s2s"], k["phi_ss"]), k["phi_ss"]
    elif name == "montalva2017":
        phi, phi_ss = k["phi"], math.sqrt(k["phi"] ** 2 - k["phi_S2S"] ** 2)
    else:  # the table has the single-station total
        phi, phi_ss = k["phi"], math.sqrt(k["sigma_ss"] ** 2 - k["tau"] ** 2)
    parts = {"sigma": k["sigma"], "tau": k["tau"], "phi": phi, "phi_ss": phi_ss}
    return parts | {"phi_s2s": math.sqrt(phi**2 - phi_ss**2)}


def _compute(name: str, columns: Columns, period_s: float) -> Estimate:
    parts = sigmas(name, period_s)
    return Estimate(
        _ln_median(name, columns, period_s), *map(parts.__getitem__, Estimate._fields[1:])
    )


BASTIAS2016 = Model(
    name="bastias2016",
    citation="Bastías 2016, MSc thesis, Universidad de Concepción",
    component="gm",
    distance=form.DISTANCE,
    classes=SUBDUCTION,
    needs=form.NEEDS,
    periods_s=tuple(table("bastias2016")),
    validity={
        "interface": {"mw": (5.0, 8.8), "rrup_km": (0, 300), "vs30_m_s": (100, 2000)},
        "intraslab": {"mw": (5.0, 7.8), "rhypo_km": (0, 300), "vs30_m_s": (100, 2000)},
    },
    compute=partial(_compute, "bastias2016"),
)
MONTALVA2017 = Model(
    name="montalva2017",
    citation="Montalva, Bastías & Rodriguez-Marek 2017, BSSA 107(2)",
    component="gm",
    distance=form.DISTANCE,
    classes=SUBDUCTION,
    needs=_WITH_BACKARC,
    periods_s=tuple(table("montalva2017")),
    validity={
        "interface": {"mw": (5.0, 9.0), "rrup_km": (0, 300), "vs30_m_s": (100, 1000)},
        "intraslab": {"mw": (5.0, 8.0), "rhypo_km": (0, 300), "vs30_m_s": (100, 1000)},
    },
    compute=partial(_compute, "montalva2017"),
)
BCHYDRO2016 = Model(
    name="bchydro2016",
    citation="Abrahamson, Gregor & Addo 2016, Earthquake Spectra 32(1)",
    component="gm",
    distance=form.DISTANCE,
    classes=SUBDUCTION,
    needs=_WITH_BACKARC,
    periods_s=tuple(table("bchydro2016")),
    validity={
        "interface": {"mw": (6.0, 9.0), "rrup_km": (0, 300)},
        "intraslab": {"mw": (5.0, 7.9), "rhypo_km": (0, 300)},
    },
    compute=partial(_compute, "bchydro2016"),
)
