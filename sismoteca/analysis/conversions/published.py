"""The published conversions, and which of them serves a pair by default."""

from collections.abc import Mapping
from dataclasses import replace

from sismoteca.analysis.conversions.boore_kishida import BOORE_KISHIDA_2017
from sismoteca.analysis.conversions.conversion import Conversion, Factors, Link, check_components
from sismoteca.analysis.conversions.vilches import VILCHES_2016
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

_HERS, _THEIRS = VILCHES_2016.links[0.05], BOORE_KISHIDA_2017.links[0.05]


def _from_rotd50(component: str) -> Link:
    """The median that goes through the geometric mean, with the sigma that was measured."""
    to_rotd50, direct = _THEIRS["gm", "rotd50"], _THEIRS["rotd50", component]

    def factors(periods_s: Array, columns: Mapping[str, Array]) -> Factors:
        to_gm = to_rotd50.factors(periods_s, columns).inverse()
        chained = to_gm.then(_HERS["gm", component].factors(periods_s, columns))
        return chained._replace(sigma_ratio=direct.factors(periods_s, columns).sigma_ratio)

    return replace(direct, factors=factors)


_BOTH = Conversion(
    "vilches2016+boore_kishida2017",
    "Vilches (2016), joined to RotD50 at the geometric mean by Boore and Kishida (2017)",
    {
        0.05: {
            **_HERS,
            ("gm", "rotd50"): _THEIRS["gm", "rotd50"],
            **{("rotd50", name): _from_rotd50(name) for name in ("rotd100", "larger")},
        }
    },
    VILCHES_2016.remarks,
)

CONVERSIONS = {each.name: each for each in (VILCHES_2016, BOORE_KISHIDA_2017, _BOTH)}


def default_conversion(source: str, target: str, damping: float = 0.05) -> Conversion:
    """Every pair's median goes through the geometric mean, so that all ways agree."""
    check_components((source, target))
    with_rotd50 = BOORE_KISHIDA_2017 if {source, target} <= {"gm", "rotd50"} else _BOTH
    for conversion in (VILCHES_2016, with_rotd50):
        if {source, target} <= set(conversion.components(damping)):
            return conversion
    raise SismotecaError(
        f"no published conversion turns {source} into {target} at a damping of {damping:g}: "
        "make one with `sismoteca convert refit`"
    )
