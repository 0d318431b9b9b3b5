"""The spectra of Chile's design codes. The manual says how well each value is confirmed."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sismoteca.analysis.models.model import USUAL_DAMPING, checked_periods
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import Target
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.units import G_M_S2, Array

A0_G = {1: 0.2, 2: 0.3, 3: 0.4}  # by seismic zone
_CM_S2_PER_G = 100 * G_M_S2


class Site(NamedTuple):
    zone: int
    soil: Any  # its row of the code's table
    damping: float


@dataclass(frozen=True)
class Code:
    title: str  # with the edition, and what kind of spectrum it is
    soils: Mapping[str, tuple[float, ...]]
    importance: Mapping[str, float]  # by category
    dampings: tuple[float, float]  # the least and the greatest
    horizontal: Callable[[Array, Site], Array]
    vertical: Callable[[Array, Site], Array] | None = None
    corners_s: Callable[[Site], Iterable[float]] = lambda _: ()  # where the spectrum bends sharply


def _nch433(periods_s: Array, site: Site) -> Array:
    s, t0_s, p = site.soil
    return s * A0_G[site.zone] * (1 + 4.5 * (periods_s / t0_s) ** p) / (1 + (periods_s / t0_s) ** 3)


_CMAX_IN_ZONE_3 = {0.02: 0.79, 0.03: 0.68, 0.05: 0.55}  # at R = 1


def _nch2369_2003_cap(site: Site) -> tuple[float, float]:
    """Cmax, and the period at which the falling branch leaves it."""
    if site.damping not in _CMAX_IN_ZONE_3:
        raise SismotecaError("NCh2369:2003 gives Cmax only at a damping of 0.02, 0.03 or 0.05")
    (t_s, n), a0_g = site.soil, A0_G[site.zone]
    cap_g = _CMAX_IN_ZONE_3[site.damping] * a0_g / A0_G[3]
    return cap_g, t_s * (2.75 * a0_g * _damping_factor(site) / cap_g) ** (1 / n)


def _nch2369_2003(periods_s: Array, site: Site) -> Array:
    """min(2.75 A0 (T′/T)^n (0.05/ξ)^0.4, Cmax)."""
    cap_g, corner_s = _nch2369_2003_cap(site)
    return cap_g * (corner_s / np.maximum(periods_s, corner_s)) ** site.soil[1]


def _nch2369_2025(periods_s: Array, site: Site) -> Array:
    s, r, t0_s, p, q = site.soil
    shape = (1 + r * (periods_s / t0_s) ** p) / (1 + (periods_s / t0_s) ** q)
    return 1.4 * A0_G[site.zone] * s * shape * _damping_factor(site)


def _damping_factor(site: Site) -> float:
    return (0.05 / site.damping) ** 0.4


_Z = {1: 0.75, 2: 1.0, 3: 1.25}
_B = {0.02: 0.65, 0.05: 1, 0.1: 1.37, 0.15: 1.67, 0.2: 1.94, 0.25: 2.17, 0.3: 2.38}


def _nch2745(periods_s: Array, site: Site) -> Array:
    a_g, ta_s, tb_s, tc_s, td_s, aa_cm_s2, av_cm_s, ad_cm = site.soil
    omega = 2 * np.pi / np.maximum(periods_s, ta_s)
    rising_cm_s2 = np.interp(periods_s, [ta_s, tb_s], [a_g * _CM_S2_PER_G, aa_cm_s2])
    psa_cm_s2 = np.select(
        [periods_s <= tc_s, periods_s <= td_s], [rising_cm_s2, omega * av_cm_s], omega**2 * ad_cm
    )
    b = np.interp(site.damping, list(_B), list(_B.values()))
    return _Z[site.zone] * psa_cm_s2 / _CM_S2_PER_G / b


CODES = {
    "nch433": Code(
        "NCh433 with DS61 (2011), elastic spectrum",
        {  # S, T0, p
            "A": (0.90, 0.15, 2.0),
            "B": (1.00, 0.30, 1.5),
            "C": (1.05, 0.40, 1.6),
            "D": (1.20, 0.75, 1.0),
            "E": (1.30, 1.20, 1.0),
        },
        {"I": 0.6, "II": 1.0, "III": 1.2, "IV": 1.2},
        (0.05, 0.05),
        _nch433,
    ),
    "nch2369:2003": Code(
        "NCh2369:2003, design spectrum at R = 1, capped at Cmax and so not elastic",
        {"I": (0.20, 1.00), "II": (0.35, 1.33), "III": (0.62, 1.80), "IV": (1.35, 1.80)},  # T′, n
        {"C1": 1.2, "C2": 1.0, "C3": 0.8},
        (0.02, 0.05),
        _nch2369_2003,
        corners_s=lambda site: _nch2369_2003_cap(site)[1:],
    ),
    "nch2369:2025": Code(
        "NCh2369:2025, reference spectrum",
        {  # S, r, T0, p, q
            "A": (0.90, 4.5, 0.15, 1.85, 3),
            "B": (1.00, 4.5, 0.30, 1.60, 3),
            "C": (1.05, 4.5, 0.40, 1.50, 3),
            "D": (1.00, 3.5, 0.60, 1.00, 2.5),
            "E": (1.00, 3.0, 1.20, 1.00, 2.7),
        },
        {"I": 0.8, "II": 1.0, "III": 1.2, "IV": 1.2},
        (0.02, 0.05),
        _nch2369_2025,
        vertical=lambda periods_s, site: 0.7 * _nch2369_2025(1.7 * periods_s, site),
    ),
    "nch2745": Code(
        "NCh2745 (edition not confirmed), design earthquake",
        {  # A in g; Ta, Tb, Tc, Td; αA·A in cm/s², αV·V in cm/s, αD·D in cm
            "I": (0.40, 0.03, 0.11, 0.29, 2.51, 1085, 50, 20),
            "II": (0.41, 0.03, 0.20, 0.54, 2.00, 1100, 94, 30),
            "III": (0.45, 0.03, 0.375, 0.68, 1.58, 1212, 131, 33),
        },
        {},
        (0.02, 0.3),
        _nch2745,
        corners_s=lambda site: site.soil[1:5],
    ),
}


def target_of_code(
    name: str,
    zone: int,
    soil: str,
    periods_s: Iterable[float] | float | None,
    damping: float | None,
    category: str | None,
    vertical: bool,
) -> Target:
    """A horizontal one names no component, as the codes do not."""
    code = _find_code(name)
    if zone not in A0_G:
        raise SismotecaError(f"the seismic zone is 1, 2 or 3, not {zone!r}")
    soil = str(soil).strip().upper()
    if soil not in code.soils:
        raise SismotecaError(f"{name} has spectra for soils {', '.join(code.soils)}, not {soil!r}")
    site = Site(zone, code.soils[soil], USUAL_DAMPING if damping is None else damping)
    if not code.dampings[0] <= site.damping <= code.dampings[1]:
        ends = " to ".join(f"{each:g}" for each in dict.fromkeys(code.dampings))
        raise SismotecaError(f"{name} is given at a damping of {ends}, not {site.damping:g}")
    spectrum = code.vertical if vertical else code.horizontal
    if spectrum is None:
        raise SismotecaError(f"{name} has no vertical spectrum here; nch2369:2025 has one")
    importance, of_category = 1.0, ", I = 1" * bool(code.importance)
    if category is not None:
        if (category := category.strip().upper()) not in code.importance:
            known = ", ".join(code.importance) or "none"
            raise SismotecaError(f"{name} has no category {category!r}; it has {known}")
        importance = code.importance[category]
        of_category = f", category {category} (I = {importance:g})"
    if periods_s is None:
        periods_s = [0, *(each for each in NGA_PERIODS_S if each <= 10), *code.corners_s(site)]
    periods = np.unique(checked_periods(periods_s))
    said = f"{code.title}: zone {zone}, soil {soil}{of_category}" + ", vertical" * vertical
    return Target.of_periods(
        periods,
        importance * spectrum(periods, site),
        name=code.title.partition(",")[0],
        damping=site.damping,
        component="vertical" if vertical else None,
        description=said,
    )


def _find_code(name: str) -> Code:
    key = name.strip().lower().replace("-", ":").replace("_", ":")
    if key == "nch2369":
        raise SismotecaError("name the edition, since they differ: nch2369:2003 or nch2369:2025")
    if key not in CODES:
        raise SismotecaError(f"no code is called {name!r}. There are: {', '.join(CODES)}")
    return CODES[key]
