"""SAC poles and zeros, under the "*" header that rdseed, ObsPy and EarthScope write.

H(s) = CONSTANT × Π(s - zero) / Π(s - pole), in counts per input unit. By convention the input
is displacement, so an accelerometer has two zeros at the origin that are not its own. Some
files say INPUT UNIT M and lack them; the unit beside SENSITIVITY is right in both kinds.
"""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Response, SourceFile, StationClaim
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.channels import location_code, seed_orientation
from sismoteca.io.parsing.numbers import count, number, optional_number
from sismoteca.io.parsing.text import decode, excerpt, head
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import (
    M_PER_UNIT,
    OVERRULE,
    MotionUnit,
    is_counts,
    motion_unit,
    overruled_units,
)

_KEYWORD = re.compile(r"^[ \t]*(?:ZEROS|POLES)[ \t]+\d+[ \t]*$", re.MULTILINE | re.IGNORECASE)
_LABEL = re.compile(r"^\* *(?:CHANNEL|STATION) *\(K[A-Z]+\) *:", re.MULTILINE | re.IGNORECASE)
_WHOLE_END = re.compile(r"\s*CONSTANT\s+\S+(?:E[-+]\d\d+|\s)\s*", re.IGNORECASE)
_DERIVATIVE = {"displacement": 0, "velocity": 1, "acceleration": 2}
_FLAT_BAND_HZ = 1.0  # every accelerometer is flat here
_GAIN_TOLERANCE = 0.05
_MAX_ROOTS = 100


@dataclass
class _Block:
    labels: dict[str, str] = field(default_factory=dict)
    declared: dict[str, int] = field(default_factory=dict)
    roots: dict[str, list[complex]] = field(default_factory=lambda: {"ZEROS": [], "POLES": []})
    constant: float | None = None

    def label(self, name: str) -> str:
        value = self.labels.get(name, "")
        return "" if value.lower() in ("none", "n/a") else value

    @property
    def channel(self) -> str:
        return self.label("CHANNEL") or self.label("COMPONENT")


def recognises(file: SourceFile) -> bool:
    start = head(file.data)
    return bool(_KEYWORD.search(start) or _LABEL.search(start))


def read(file: SourceFile) -> Contents:
    contents = Contents()
    text = decode(file.data)
    _check_is_whole(text)
    blocks = _blocks(text)
    given = overruled_units(file.flags.response_units, (block.channel for block in blocks))
    for block in blocks:
        response = _response(block, given.get(block.channel), contents.warnings)
        contents.responses.append(response)
        if (claim := _station(block, response)) not in contents.stations:
            contents.stations.append(claim)
    return contents


def _check_is_whole(text: str) -> None:
    """A cut CONSTANT is still a number, and wrong by powers of ten."""
    last = text.rpartition("\n")[2]
    if last.strip() and not last.lstrip().startswith("*") and not _WHOLE_END.fullmatch(last):
        raise BadFile(f"the file is truncated, or its last line, {excerpt(last)}, lacks its end")


def _blocks(text: str) -> list[_Block]:
    """One block for each channel and epoch."""
    blocks, section = [_Block()], ""
    for line_number, line in enumerate(text.split("\n"), 1):
        if not (words := line.split()):
            continue
        keyword, where = words[0].upper(), f"a value on line {line_number}"
        if keyword.startswith("*"):
            label, colon, value = line.strip().lstrip("*").partition(":")
            if colon and blocks[-1].declared:
                blocks.append(_Block())
                section = ""
            name = " ".join(re.sub(r"\(K[A-Z]+\)", "", label.upper()).split())
            blocks[-1].labels.setdefault(name, value.strip())
        elif len(words) != 2 or keyword in blocks[-1].declared:
            raise BadFile(f"line {line_number}, {excerpt(line)}, is truncated or out of place")
        elif keyword == "CONSTANT":
            blocks[-1].constant = number(words[1], where)
        elif keyword in ("ZEROS", "POLES"):
            section = keyword
            blocks[-1].declared[section] = count(words[1], where)
            checks.within(blocks[-1].declared[section], 0, _MAX_ROOTS, f"{section} count")
        elif section:
            root = complex(number(words[0], where), number(words[1], where))
            blocks[-1].roots[section].append(root)
        else:
            raise BadFile(f"line {line_number}, {excerpt(line)}, is not under ZEROS or POLES")
    return blocks


def _roots(block: _Block, section: str) -> list[complex]:
    """SAC takes the roots that are declared but not listed to be at the origin."""
    listed, declared = block.roots[section], block.declared.get(section, 0)
    if len(listed) > declared:
        raise BadFile(f"{section} declares {declared} values but {len(listed)} follow")
    return listed + [0j] * (declared - len(listed))


def _response(block: _Block, given_unit: str | None, warnings: list[str]) -> Response:
    if block.constant is None:
        raise BadFile("the file is truncated: it has no CONSTANT")
    channel = block.channel
    if not (block.label("STATION") and channel):
        raise BadFile("the poles and zeros have no '*' header that names their station and channel")
    if (output := block.label("OUTPUT UNIT")) and not (given_unit or is_counts(output)):
        raise BadFile(f"the output unit is {excerpt(output)}, not counts; {OVERRULE}")
    response = Response(
        network=block.label("NETWORK"),
        station=block.label("STATION"),
        location=location_code(block.label("LOCATION")),
        channel=channel,
        start_time=_time(block.label("START")),
        end_time=_time(block.label("END")),
        input_unit=block.label("INPUT UNIT"),
        quantity=None,
        counts_per_si_unit=None,
        poles_rad_s=_roots(block, "POLES"),
        zeros_rad_s=_roots(block, "ZEROS"),
        azimuth_deg=checks.azimuth_deg(optional_number(block.label("AZIMUTH"), "AZIMUTH")),
        dip_deg=checks.dip_deg(_dip_deg(block, channel)),
        sensor_depth_m=optional_number(block.label("DEPTH"), "DEPTH"),
    )
    if given_unit:
        _relabel(response, block, given_unit)
    _set_gain(response, block, block.constant, warnings)
    return response


def _relabel(response: Response, block: _Block, given: str) -> None:
    """The sensor measures `given`. Its zeros at the origin show what CONSTANT is a gain to."""
    unit = _unit(given)
    if unit.quantity == "displacement":  # then it is the INPUT UNIT that was given
        response.input_unit = given
        return
    own_zeros = 2 if unit.quantity == "velocity" else 0
    added = min(max(response.zeros_rad_s.count(0j) - own_zeros, 0), _DERIVATIVE[unit.quantity])
    length = next((name for name, metres in M_PER_UNIT.items() if metres == unit.in_si), None)
    per_time = ("", "/s", "/s2")[_DERIVATIVE[unit.quantity] - added]
    response.input_unit = length + per_time if length else given
    if sensitivity := block.label("SENSITIVITY").partition("(")[0].strip():
        block.labels["SENSITIVITY"] = f"{sensitivity} ({given})"


def _set_gain(response: Response, block: _Block, constant: float, warnings: list[str]) -> None:
    stated = re.fullmatch(r"(\S+)\s*\((.+)\)", block.label("SENSITIVITY"))
    file_unit = _unit(response.input_unit or (stated[2] if stated else ""))
    at_origin = response.zeros_rad_s.count(0j)
    if stated:
        response.input_unit = stated[2]
        unit = _unit(stated[2])
        response.quantity = unit.quantity
        response.counts_per_si_unit = number(stated[1], "SENSITIVITY") / unit.in_si
    elif _DERIVATIVE[file_unit.quantity] + at_origin == 2:
        response.quantity = "acceleration"
    elif _DERIVATIVE[file_unit.quantity] + at_origin == 3:
        response.quantity = "velocity"  # a seismometer has two such zeros of its own
    else:
        response.quantity = file_unit.quantity

    added = _DERIVATIVE[response.quantity] - _DERIVATIVE[file_unit.quantity]
    for _ in range(added if added <= at_origin else 0):
        response.zeros_rad_s.remove(0j)
    gain = _flat_band_gain(response, constant) / file_unit.in_si
    if response.counts_per_si_unit is None:
        response.counts_per_si_unit, response.sensitivity_frequency_hz = gain, _FLAT_BAND_HZ
    if not 0 < abs(response.counts_per_si_unit) < math.inf:
        raise BadFile(f"a sensitivity of {response.counts_per_si_unit:g} is impossible")
    mismatch = abs(gain / response.counts_per_si_unit - 1)
    if response.quantity == "acceleration" and not mismatch <= _GAIN_TOLERANCE:
        warnings.append(
            f"{response.station}.{response.channel}: CONSTANT gives {gain:g} counts per m/s² "
            f"but SENSITIVITY {response.counts_per_si_unit:g}, which is used"
        )


def _flat_band_gain(response: Response, constant: float) -> float:
    s = 2j * math.pi * _FLAT_BAND_HZ
    above = math.prod(math.hypot((s - z).real, (s - z).imag) for z in response.zeros_rad_s)
    below = math.prod(math.hypot((s - p).real, (s - p).imag) for p in response.poles_rad_s)
    return constant * above / below if below else math.inf


def _unit(text: str) -> MotionUnit:
    if unit := motion_unit(text):
        return unit
    raise BadFile(
        f"the unit {excerpt(text)} is not a unit of motion that Sismoteca knows; {OVERRULE}"
        if text
        else "the header has no INPUT UNIT; give the sensor's with --response-units"
    )


def _dip_deg(block: _Block, channel: str) -> float | None:
    """A plain DIP counts from the vertical in some writers' files and is SEED's in others."""
    if block.label("DIP (SEED)"):
        return number(block.label("DIP (SEED)"), "DIP")
    dip = optional_number(block.label("DIP"), "DIP")
    if dip is None or dip < 0:
        return dip
    if dip > 90:
        return dip - 90
    if dip not in (0, 90):
        return None
    if channel.upper().endswith("Z"):
        return -90.0 if dip == 0 else 90.0
    return 0.0 if seed_orientation(channel).azimuth_deg is not None else None


def _time(text: str) -> datetime | None:
    return parse_time(text) if text else None


def _station(block: _Block, response: Response) -> StationClaim:
    latitude, longitude = checks.coordinates(
        optional_number(block.label("LATITUDE"), "LATITUDE"),
        optional_number(block.label("LONGITUDE"), "LONGITUDE"),
    )
    return StationClaim(
        network=response.network,
        station=response.station,
        name=block.label("DESCRIPTION") or None,
        latitude=latitude,
        longitude=longitude,
        elevation_m=optional_number(block.label("ELEVATION"), "ELEVATION"),
        start_time=response.start_time,
        end_time=response.end_time,
    )
