"""Slip models in the .fsp format of SRCMOD (Mai and Thingbaijam 2014) and of the USGS."""

import math
import re
from dataclasses import dataclass

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Mechanism, RuptureModel, SourceFile
from sismoteca.io.parsing import checks, ruptures
from sismoteca.io.parsing.numbers import free_format, number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_moment
from sismoteca.motion.rupture.geometry import Shapes, placed
from sismoteca.motion.units import Array

UNKNOWN = (999.0, -999.0, -99.0, 9999.0)
RIGIDITY_GPA = (5.0, 150.0)  # from the sediments of a trench to the foot of the upper mantle
_SEGMENT = re.compile(r"^(?=%[ \t]*SEGMENT[ \t]*#)", re.MULTILINE | re.IGNORECASE)
_COLUMNS = re.compile(r"^%[ \t]*(LAT[ \t]+LON[ \t].*)", re.MULTILINE | re.IGNORECASE)
_ANCHOR = re.compile(r"given for (?:the )?(top[- ])?cent(?:er|re)", re.IGNORECASE)
_DATE = re.compile(r"\b(?:\d{4}[/-]\d\d?[/-]\d\d?|\d\d?/\d\d?/\d{4})\b")
_SRCMOD_TAG = re.compile(r"s\d{4}\w{6}\d\d\w{2,4}")


@dataclass(frozen=True)
class _Segment:
    columns: dict[str, Array]
    strike_deg: Array  # by subfault
    dip_deg: Array
    dx_km: float
    dz_km: float
    top_km: float | None


def recognises(file: SourceFile) -> bool:
    start = head(file.data).lstrip().upper()
    return start.startswith("%") and ("FINITE-SOURCE RUPTURE MODEL" in start or "EVENTTAG" in start)


def read(file: SourceFile) -> Contents:
    text, contents = decode(file.data), Contents()
    header, *blocks = _SEGMENT.split(text)
    declared = _value(header, "Nsg")
    if declared and declared != max(1, len(blocks)):
        raise BadFile(f"the file declares {declared:g} segments but holds {len(blocks)}")
    segments, line = [], 1 + (header.count("\n") if blocks else 0)
    for block in blocks or [header]:
        segments.append(_segment(block, header, line))
        line += block.count("\n")

    from_centre = _given_at_centres(header, segments[0], contents.warnings)
    patches = np.concatenate([_patches(segment, from_centre) for segment in segments])
    slip = np.concatenate([segment.columns["SLIP"] for segment in segments])
    rakes = [segment.columns["RAKE"] for segment in segments if "RAKE" in segment.columns]
    sizes = [len(segment.dip_deg) for segment in segments]
    tag = _line(header, "EventTAG")
    model = RuptureModel(
        kind="slip_model",
        name=tag or _line(header, "Event") or "slip model",
        patches=ruptures.checked_patches(patches),
        slip_m=ruptures.checked_slip(slip / 100 if "SLIP in cm" in header else slip),
        rake_deg=np.concatenate(rakes) if len(rakes) == len(segments) else None,
        segment=np.repeat(np.arange(len(sizes), dtype=float), sizes),
    )
    contents.ruptures.append(model)
    contents.warnings += _moment_warnings(model, _value(header, "Mo"))
    # SRCMOD gives each model a tag of its own; the USGS keeps one through a model's revisions.
    alias = tag if _SRCMOD_TAG.fullmatch(tag) else ruptures.model_alias(tag or "fsp", file)
    if report := _report(header, alias, file.flags.agency or "", len(segments) == 1):
        contents.events.append(report)
        model.event_alias = alias
    return contents


def _segment(block: str, header: str, first_line: int) -> _Segment:
    columns = _columns(block, header, first_line)
    count = len(columns["Z"])
    declared = _value(block, "Nsbfs")
    if declared is not None and declared != count:
        cause = f"line {first_line} on declares {declared:g} subfaults and holds {count}"
        raise BadFile(f"the file is truncated: {cause}" if count < declared else cause)
    strike_deg = columns.get("STRIKE", _value(block, "STRIKE|STRK"))
    dip_deg = columns.get("DIP", _value(block, "DIP"))
    if strike_deg is None or dip_deg is None:
        raise BadFile(f"the segment at line {first_line} has no strike or no dip")
    strikes, dips = np.broadcast_to(strike_deg, count), np.broadcast_to(dip_deg, count)
    ruptures.check_range(strikes, -360, 720, "strike")
    ruptures.check_range(dips, 0, 180, "dip")
    dx_km, dz_km = _subfault_km(block, header, columns["Z"])
    return _Segment(columns, strikes, dips, dx_km, dz_km, _value(block, "Z2top|Htop"))


def _columns(block: str, header: str, first_line: int) -> dict[str, Array]:
    if not (titles := _COLUMNS.search(block) or _COLUMNS.search(header)):
        raise BadFile("the file is truncated, or lacks the line that names its columns")
    names = titles[1].upper().split()
    if missing := {"Z", "SLIP"}.difference(names):
        raise BadFile(f"the subfaults have no column {' or '.join(sorted(missing))}")
    start = titles.end() if titles.string is block else 0
    first_line += block.count("\n", 0, start)
    lines = ["" if line.lstrip().startswith("%") else line for line in block[start:].split("\n")]
    widths = [(len(line.split()), at) for at, line in enumerate(lines, first_line) if line.strip()]
    if not widths:
        raise BadFile(f"the file is truncated: no subfaults follow line {first_line}")
    # Time windows may add columns that the titles leave out, or give two titles to one.
    width = max(widths[0][0], names.index("Z") + 1, names.index("SLIP") + 1)
    for found, at in widths:
        if found != width:
            raise BadFile(f"line {at} has {found} values, not {width}: it is truncated or edited")
    values = free_format("\n".join(lines), first_line)
    if len(values) != width * len(widths):
        raise BadFile(f"two values touch in the subfaults after line {first_line}")
    columns = dict(zip(names, values.reshape(-1, width).T, strict=False))
    ruptures.check_points(np.column_stack([columns["LAT"], columns["LON"], columns["Z"]]))
    if "RAKE" in columns and not (np.abs(columns["RAKE"]) <= 720).all():
        del columns["RAKE"]  # not known
    return columns


def _subfault_km(block: str, header: str, depths_km: Array) -> tuple[float, float]:
    """A subfault's length and width. The header's need not hold for every segment."""
    dx_km, dz_km = _size_km(block, "Dx"), _size_km(block, "Dz")
    if dx_km and dz_km:
        return dx_km, dz_km
    dx_km, dz_km = _size_km(header, "Dx"), _size_km(header, "Dz")
    length_km, width_km = _size_km(block, "LEN"), _size_km(block, "WID")
    if not (length_km and width_km):
        if dx_km and dz_km:
            return dx_km, dz_km
        raise BadFile("the file gives the size of neither its subfaults nor their segment")
    count = len(depths_km)
    if dx_km and dz_km and math.isclose(count * dx_km * dz_km, length_km * width_km, rel_tol=0.02):
        return dx_km, dz_km
    _, in_row = np.unique(depths_km, return_counts=True)
    if np.ptp(in_row):
        raise BadFile("a segment's subfaults neither fill it nor lie in equal rows")
    return length_km / in_row[0], width_km / len(in_row)


def _given_at_centres(header: str, segment: _Segment, warnings: list[str]) -> bool:
    """Whether coordinates are of subfaults' centres (USGS) or of their top centres (SRCMOD)."""
    shown = None
    half_km = segment.dz_km / 2 * math.sin(math.radians(segment.dip_deg[0]))
    if segment.top_km is not None and half_km > 0.1:
        below_km = float(segment.columns["Z"].min()) - segment.top_km
        fits = (
            is_centre for is_centre in (False, True) if abs(below_km / half_km - is_centre) < 0.2
        )
        shown = next(fits, None)
    if not (anchor := _ANCHOR.search(header)):
        if shown is None:
            raise BadFile("the file does not say which point of a subfault its coordinates are")
        return shown
    stated = not anchor[1]
    if shown not in (None, stated):
        warnings.append(
            f"coordinates are read as the subfaults' {'centres' if stated else 'top centres'}, as "
            "the file says, but the depth to the top in its header suggests otherwise"
        )
    return stated


def _patches(segment: _Segment, from_centre: bool) -> Array:
    along_km = segment.dx_km * np.array([-0.5, 0.5, 0.5, -0.5])
    down_dip_km = segment.dz_km * (np.array([0, 0, 1, 1]) - from_centre / 2)
    latitude, longitude, depth_km = (segment.columns[name][:, None] for name in ("LAT", "LON", "Z"))
    strike_deg, dip_deg = segment.strike_deg[:, None], segment.dip_deg[:, None]
    return placed(latitude, longitude, depth_km, strike_deg, dip_deg, along_km, down_dip_km)


def _moment_warnings(model: RuptureModel, moment_nm: float | None) -> list[str]:
    """A wrong unit of slip or size of subfault shows as a rigidity that no rock has."""
    if not moment_nm or model.slip_m is None:
        return []
    potency_m3 = 1e6 * float(np.abs(model.slip_m) @ Shapes.of(model.patches).area_km2)
    rigidity_gpa = moment_nm / max(potency_m3, 1e-9) / 1e9
    if RIGIDITY_GPA[0] <= rigidity_gpa <= RIGIDITY_GPA[1]:
        return []
    return [f"the slip gives the header's moment only with a rigidity of {rigidity_gpa:.3g} GPa"]


def _report(header: str, alias: str, agency: str, one_plane: bool) -> EventReport | None:
    title, place, angles = (_line(header, label) for label in ("Event", "Loc", "Mech"))
    if not (date := _DATE.search(title)):
        return None
    said = {key: _value(place, key[:3]) for key in ("lat", "lon", "depth")}
    said["mag"] = _value(header, "Mw")
    report = ruptures.report_of(alias, agency, parse_moment(date[0], "mdy"), said, "Mw")
    report.name = title[: date.start()].strip() or None
    strike, dip, rake = (_value(angles, key) for key in ("STRK", "DIP", "RAKE"))
    if one_plane and strike is not None and rake is not None and dip and 0 < dip <= 90:
        report.mechanisms.append(
            Mechanism(
                agency=agency.upper(),
                strike_deg=strike % 360,
                dip_deg=dip,
                rake_deg=math.remainder(rake, 360),
            )
        )
    return report


def _line(header: str, label: str) -> str:
    found = re.search(rf"^%[ \t]*{label}[ \t]*:(.*)", header, re.MULTILINE | re.IGNORECASE)
    return ruptures.text_of(found[1]) if found else ""


def _value(text: str, key: str) -> float | None:
    """The first "KEY = number"."""
    found = re.search(rf"\b({key})[ \t]*=[ \t]*([^\s,]+?)(?:km|deg|Nm)?(?![^\s,])", text, re.I)
    if not found or found[2].lower() == "nan":
        return None
    value = number(found[2], found[1])
    return None if value in UNKNOWN and key not in ("lon", "Nsbfs") else value


def _size_km(text: str, key: str) -> float | None:
    size_km = _value(text, key)
    return checks.within(size_km, 1e-3, 3000, f"{key} in km") if size_km and size_km > 0 else None
