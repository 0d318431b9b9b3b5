"""The codes of stations and channels, and what they say of a sensor and of where it points."""

import re
import unicodedata
from typing import NamedTuple


class Orientation(NamedTuple):
    azimuth_deg: float | None = None  # clockwise from north
    dip_deg: float | None = None  # 0 horizontal, -90 up


GROUND_MOTION_INSTRUMENTS = "HLNPGXY"  # the second letter of a SEED channel code

_UP, _DOWN, _HORIZONTAL = Orientation(None, -90.0), Orientation(None, 90.0), Orientation(None, 0.0)
_NORTH, _EAST = Orientation(0.0, 0.0), Orientation(90.0, 0.0)
_BY_SEED_LETTER = {"N": _NORTH, "E": _EAST, "Z": _UP} | dict.fromkeys("12RT", _HORIZONTAL)
_BY_NAME = {
    name: orientation
    for names, orientation in (
        ("N NS NORTH NOR NORTE NORTHSOUTH", _NORTH),
        ("E EW EO EAST EAS ESTE EASTWEST", _EAST),
        ("S SOUTH SUR", Orientation(180.0, 0.0)),
        ("W WEST OESTE", Orientation(270.0, 0.0)),
        ("Z V UP UD VER VRT VERT VERTICAL", _UP),
        ("DWN DOWN DN", _DOWN),
        # SN and WE name the axis, but writers differ on which end is positive.
        ("L T LN TR LONG TRAN TRANS X Y H1 H2 FN FP SN WE", _HORIZONTAL),
    )
    for name in names.split()
}


def seed_sensor(channel: str) -> str:
    """The band and instrument of a SEED code ("HN" of HNE); "" for any other name."""
    return channel[:2].upper() if _is_seed(channel) else ""


def orientation(channel: str) -> Orientation:
    """From a SEED code (HNE), an axis (NS, UP, L), an azimuth (090) or a bearing (S16W)."""
    name = re.sub(r"^-+|(?<=[A-Z])-(?=[A-Z])|\s", "", channel.upper())
    if name in _BY_NAME:
        return _BY_NAME[name]
    if re.fullmatch(r"\d{1,3}(\.\d+)?", name) and float(name) <= 360:
        return Orientation(float(name) % 360, 0.0)
    if bearing := re.fullmatch(r"([NS])(\d\d?)([EW])", name):
        turn = int(bearing[2]) if bearing[1] + bearing[3] in ("NE", "SW") else -int(bearing[2])
        return Orientation((turn + (180.0 if bearing[1] == "S" else 0.0)) % 360, 0.0)
    return _BY_SEED_LETTER.get(name[2], Orientation()) if _is_seed(name) else Orientation()


def seed_orientation(channel: str) -> Orientation:
    """As `orientation`, for formats where a channel named 1 or 2 is a number, not an azimuth."""
    return Orientation() if channel.isdecimal() and len(channel) < 3 else orientation(channel)


def channel_in_name(file_name: str) -> str | None:
    """The one component that a file's name says: x.HNE.sac, x_NS.txt, x-UP.AT2, GIL067.AT2."""
    if peer := re.search(r"(UP|DWN|[0-3]\d\d)\.AT2$", file_name.upper()):
        return peer[1] if orientation(peer[1]).dip_deg is not None else None
    words = set(re.findall(r"(?<![A-Z\d])(?:[BEH][HLN][ENZ12]|EW|NS|UD)\b", _spaced(file_name)))
    if not words and (last := re.search(r" ([ENZ])(?: \d+)? \w+$", _spaced(file_name))):
        return last[1]
    return words.pop() if len(words) == 1 else None


def names_differ(named: str, channel: str, dip_deg: float | None) -> bool:
    """Whether two names cannot be of one component. HNE may be HN1, but is neither HNN nor UP."""
    one, other = orientation(named), seed_orientation(channel)
    if one.dip_deg is None or (dip_deg := other.dip_deg or dip_deg) is None:
        return False
    if named.upper() == channel.upper():
        return False
    if (abs(one.dip_deg) > 45) != (abs(dip_deg) > 45):
        return True
    if one.azimuth_deg is None or other.azimuth_deg is None:
        return _is_seed(named) and _is_seed(channel) and {named[2], channel[2]} == {"1", "2"}
    return abs((one.azimuth_deg - other.azimuth_deg + 90) % 180 - 90) > 45


def _spaced(file_name: str) -> str:
    return re.sub(r"[\W_]", " ", file_name.upper())


def location_code(text: str) -> str:
    code = text.strip()
    return "" if code == "--" else code


def _is_seed(channel: str) -> bool:
    name = channel.upper()
    return name not in _BY_NAME and bool(re.fullmatch(r"[A-Z]{2}[A-Z0-9]", name))


def code_key(code: str) -> str:
    """A station's code without the accents, case and punctuation in which files differ."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", code) if not unicodedata.combining(c)
    )
    return " ".join(re.findall(r"[^\W_]+", letters.upper())) or code


def split_network(name: str) -> tuple[str, str]:
    """("CX", "PB01") from "CX.PB01"; ("", name) from a name without a network."""
    match = re.fullmatch(r"([A-Za-z0-9]{1,2})\.(\w+)", name)
    return (match[1].upper(), match[2]) if match else ("", name)
