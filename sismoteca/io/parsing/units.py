"""Units of motion. A unit is matched whole: M/S is not the start of M/S**2."""

import re
from collections.abc import Iterable
from typing import Literal, NamedTuple

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.motion.units import G_M_S2

Quantity = Literal["acceleration", "velocity", "displacement"]

OVERRULE = "if only its labels are wrong, ingest the response again with --response-units"

M_PER_UNIT = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "in": 0.0254}


class MotionUnit(NamedTuple):
    quantity: Quantity
    in_si: float  # one of this unit in m, m/s or m/s²


_PER_TIME: dict[str, Quantity] = {
    "": "displacement",
    **dict.fromkeys(("/s", "s-1"), "velocity"),
    **dict.fromkeys(("/s2", "/s/s", "/ss", "s-2"), "acceleration"),
}
_UNITS = {
    length + per_time: MotionUnit(quantity, metres)
    for length, metres in M_PER_UNIT.items()
    for per_time, quantity in _PER_TIME.items()
} | {
    name: MotionUnit("acceleration", m_s2)
    for name, m_s2 in {
        "g": G_M_S2,
        "g/10": G_M_S2 / 10,
        "%g": G_M_S2 / 100,
        "mg": G_M_S2 / 1000,
        "gal": 0.01,
        "gals": 0.01,
    }.items()
}


def motion_unit(text: str) -> MotionUnit | None:
    spelled = fold(text).replace("μ", "u").replace("−", "-")
    spelled = re.sub(r"se(?:conds?|gundos?|c|g)", "s", spelled)
    spelled = re.sub(r"met(?:er|re|ro)s?", "m", spelled)
    return _UNITS.get(re.sub(r"[\s*^().·]", "", spelled))


def m_s2_per(text: str) -> float:
    """The factor that takes samples in a stated unit of acceleration to m/s²."""
    unit = motion_unit(text)
    if unit is None:
        raise BadFile(f"the unit {excerpt(text)} is not one that Sismoteca knows")
    if unit.quantity != "acceleration":
        raise BadFile(f"the unit {excerpt(text)} is of {unit.quantity}, not of acceleration")
    return unit.in_si


def units_by_channel(option: str) -> dict[str, str]:
    """--response-units, by the start of a channel's code. A bare unit is under ""."""
    units = {}
    for item in option.split(","):
        prefix, _, unit = (part.strip() for part in item.rpartition("="))
        if motion_unit(unit) is None:
            raise BadFile(f"--response-units takes m/s2, m/s or HN=m/s2, not {excerpt(item)}")
        units[prefix.upper()] = unit
    return units


def overruled_units(option: str | None, channels: Iterable[str]) -> dict[str, str]:
    """The unit of motion that the curator gives each of a file's channels, if any."""
    if not option:
        return {}
    units = units_by_channel(option)
    prefixes = {
        channel: max(fitting, key=len)
        for channel in channels
        # A bare unit is not for the clocks, voltages and pressures of an inventory.
        if (fitting := [p for p in units if channel.startswith(p) and (p or is_seismic(channel))])
    }
    if len({channel[1:2] for channel, prefix in prefixes.items() if not prefix}) > 1:
        raise BadFile(
            f"it has several kinds of sensor ({', '.join(sorted(prefixes))}): say which is meant, "
            f"as in --response-units HN={units['']}"
        )
    return {channel: units[prefix] for channel, prefix in prefixes.items()}


def is_seismic(channel: str) -> bool:
    return channel[1:2] in ("H", "L", "N")


def is_counts(text: str) -> bool:
    return text.strip().lower() in {"count", "counts", "digital counts", "cuentas"}
