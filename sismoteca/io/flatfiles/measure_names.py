"""What a header says of ground motion: the measure, its period, component and unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from sismoteca.io.parsing.text import fold
from sismoteca.io.parsing.units import motion_unit
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.units import G_M_S2

PSA = "psa_g"
PEAK_3C = "peak_3c_g"
ACCELERATIONS = ("pga_g", PSA, PEAK_3C)
DURATIONS = ("d5_75_s", "d5_95_s", "bracketed_s")

# The quantity of each measure, and our unit of it in SI.
_QUANTITIES = {
    **dict.fromkeys(ACCELERATIONS, ("acceleration", G_M_S2)),
    "rms_m_s2": ("acceleration", 1.0),
    "pgv_cm_s": ("velocity", 0.01),
    "pgd_cm": ("displacement", 0.01),
    "arias_m_s": ("velocity", 1.0),
    "cav_m_s": ("velocity", 1.0),
}
_SCALARS = {
    PEAK_3C: r"pga \(from 3 components\)|peak 3c",
    "pga_g": r"pga|peak ground acceleration|aceleracion maxima(?: del suelo)?|amax",
    "pgv_cm_s": r"pgv|peak ground velocity|velocidad maxima(?: del suelo)?|vmax",
    "pgd_cm": r"pgd|peak ground displacement|desplazamiento maximo(?: del suelo)?",
    "arias_m_s": r"arias intensity|intensidad (?:de )?arias|arias|ia",
    "cav_m_s": r"cav",
    "rms_m_s2": r"a ?rms|rms(?= m s2)",
    "d5_95_s": r"(?:ds?|duration|duracion|rsd) ?5[ -]?95|t90",
    "d5_75_s": r"(?:ds?|duration|duracion|rsd) ?5[ -]?75",
    "bracketed_s": r"bracketed(?: duration)?",
}
_DECIMAL = r"\d+(?:[.,p ]|pt)\d+"
_AFTER = r" ?(?:s(?:e[cg])?\b)? ?[)\]]?"
# A whole period needs a sign before it: ShakeMap's PSA10 is 1.0 s, and T90 is a duration.
_SPECTRAL = re.compile(
    rf"(?:(?:p?sa[ (\[]*(?:t ?=? ?)?|t ?=? ?)({_DECIMAL})|(?:p?sa[ (\[]+(?:t ?=? ?)?|t ?= ?)(\d+))"
    rf"{_AFTER}"
)
_BARE_PERIOD = re.compile(rf"(\d+(?:[.,]\d+)?){_AFTER}")
COMPONENT_NAMES = {name: name for name in COMPONENTS} | {
    "rotd00": "rotd0",
    **dict.fromkeys(("geomean", "geometric mean", "media geometrica", "geom"), "gm"),
    **dict.fromkeys(("vert", "ud", "z"), "vertical"),
    **dict.fromkeys(("ew", "e"), "h1"),
    **dict.fromkeys(("ns", "n"), "h2"),
}
_COMPONENT = re.compile(rf"(?<![^ (\[])({'|'.join(COMPONENT_NAMES)})(?![^ )\],])")
_ESM_AXES = {"u": "h1", "v": "h2", "w": "vertical"}


@dataclass(frozen=True)
class MeasureName:
    measure: str  # one of `SCALAR_MEASURES`, `PSA` or `PEAK_3C`
    period_s: float | None = None
    component: str | None = None
    unit: str | None = None


@lru_cache(maxsize=8192)
def measure_name(header: str, esm_axes: bool = True, bare: bool = False) -> MeasureName | None:
    """With `esm_axes`, V is the second horizontal; with `bare`, a number is a period."""
    if len(header) > 100:
        return None
    text = " ".join(fold(header).replace("_", " ").split())
    text = re.sub(r"\brot ([di]) ?(?=\d)", r"rot\1", text)
    component = None
    if text[:2] in ("u ", "v ", "w "):
        component = _ESM_AXES[text[0]] if esm_axes else {"v": "vertical"}.get(text[0])
        if not component:
            return None
        text = text[2:]
    elif match := _COMPONENT.search(text) or re.search(r"(?<= )(v)(?![^ (\[])", text):
        component = COMPONENT_NAMES.get(match[1], "vertical")
        text = " ".join((text[: match.start()] + text[match.end() :]).split())
    if not (found := _measure(text, bare)):
        return None
    measure, period_s, rest = found
    unit = re.sub(r"(?<=m) (?=s)", "/", " ".join(re.sub(r"[()\[\],]", " ", rest).split()))
    if unit and factor(measure, unit) is None:
        return None
    return MeasureName(measure, period_s, component, unit or None)


def factor(measure: str, unit: str) -> float | None:
    """What takes a value in `unit` to ours. None: that is no unit of this measure."""
    if measure in DURATIONS:
        return 1.0 if unit in ("s", "sec", "seg") else None
    if measure == "cav_m_s" and re.fullmatch(r"g[-*.· ]?s(?:e[cg])?", unit):
        return G_M_S2
    quantity, ours_in_si = _QUANTITIES[measure]
    known = motion_unit(unit)
    return known.in_si / ours_in_si if known and known.quantity == quantity else None


def _measure(text: str, bare: bool) -> tuple[str, float | None, str] | None:
    for measure, pattern in _SCALARS.items():
        if match := re.match(rf"(?:{pattern})(?![a-z0-9])", text):
            return measure, None, text[match.end() :]
    if match := _SPECTRAL.match(text) or (_BARE_PERIOD.match(text) if bare else None):
        digits = next(group for group in match.groups() if group)
        period_s = float(re.sub(r"\D+", ".", digits))
        if period_s == 0:
            return "pga_g", None, text[match.end() :]
        if period_s <= 100:
            return PSA, period_s, text[match.end() :]
    return None
