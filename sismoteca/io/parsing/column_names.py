"""What the name of a plain column says: time, or a channel of acceleration, and in what unit."""

import re
from typing import Literal, NamedTuple

from sismoteca.io.parsing.channels import seed_orientation
from sismoteca.io.parsing.text import fold
from sismoteca.io.parsing.units import is_counts, motion_unit

S_PER_TIME_UNIT = dict.fromkeys(("", "s", "sec", "secs", "seg", "seconds", "segundos"), 1.0) | {
    "ms": 1e-3
}

_TIME = re.compile(r"(time|tiempo|t)(?:[ _/]*\(?([a-z]*)\)?)")
_ACCELERATION = re.compile(
    r"(?<![a-z])(?:acc?el(?:eration|eracion)?|acc|ace?|ag|a(?=[xyz]?$|[ _]))[ _.-]*"
)
_OTHER_SERIES = re.compile(r"(?:vel|disp?|desp?l?)(?:ocity|ocidad|lacement|azamiento)?(?![a-z])")
_MEASURE = re.compile(r"(?<![a-z])(?:p?s[avd]|pg[avd]|fas|rotd|gmrot|spec|espec|fourier|peak|max)")
# Narrower than any three letters, which would take LAT and LON for channels.
_SEED = re.compile(r"[BCDEFGHS][GHLN][ENZRT123]")
_LONGEST_NAME = 80


class Column(NamedTuple):
    kind: Literal["time", "acceleration", "other"]  # other: a velocity or a displacement
    printed: str
    channel: str = ""
    unit: str = ""


def split_names(line: str) -> list[str]:
    """Apart by a delimiter or else by spaces, where a unit in brackets stays with its name."""
    line = line.replace('"', "").strip()
    if delimiter := next((each for each in ";,\t" if each in line), None):
        return [name.strip() for name in line.split(delimiter) if name.strip()]
    return re.findall(r"[^\s(\[]+(?: *[(\[][^)\]]*[)\]])?", line)


def parse_names(names: list[str]) -> list[Column] | None:
    """None unless they are all columns of a record. A T after the first is the transverse."""
    timed = any(fold(name).startswith(("time", "tiempo")) for name in names)
    columns = []
    for index, name in enumerate(names):
        may_be_time = not index or fold(name).startswith("ti")
        column = (_time(name) if may_be_time else None) or _series(name, any_channel=timed)
        if column is None:
            return None
        columns.append(column)
    times = sum(column.kind == "time" for column in columns)
    return columns if times < min(2, len(columns)) else None


def _time(name: str) -> Column | None:
    match = _TIME.fullmatch(_plain(name))
    return Column("time", name, unit=match[2]) if match and match[2] in S_PER_TIME_UNIT else None


def _series(name: str, any_channel: bool) -> Column | None:
    """Beside a column called time, a unit of acceleration vouches for any channel's name."""
    label, unit = _label_and_unit(_plain(name))
    if _MEASURE.search(label):
        return None
    if _OTHER_SERIES.match(label):
        return Column("other", name)
    channel = _ACCELERATION.sub("", label).strip(" _-").upper()
    known = motion_unit(unit)
    if known and known.quantity != "acceleration":
        return Column("other", name) if any_channel else None
    oriented = seed_orientation(channel).dip_deg is not None and (
        len(channel) != 3 or _SEED.fullmatch(channel) or channel in ("VER", "VRT", "DWN")
    )
    if oriented or channel != label.upper() or (any_channel and (known or is_counts(unit))):
        return Column("acceleration", name, channel, unit)
    return None


def _label_and_unit(name: str) -> tuple[str, str]:
    """Of "acc (cm/s2)", "ew gal" or "hne_m_s2"."""
    if bracketed := re.fullmatch(r"(.*?)[ _]*\((.*)\)", name):
        return bracketed[1], bracketed[2].strip()
    for gap in re.finditer(r"^|[ _]+", name):
        unit = name[gap.end() :].replace("_", "/")
        if is_counts(unit) or motion_unit(unit):
            return name[: gap.start()], unit
    return name, ""


def _plain(name: str) -> str:
    return fold(name[:_LONGEST_NAME]).replace("[", "(").replace("]", ")").strip()
