"""USGS SMC: 11 lines of text, 48 integers, 50 reals, comments, then one channel in cm/s²."""

import re
from datetime import datetime
from itertools import pairwise

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import CardFormat, Cards
from sismoteca.io.parsing.channels import Orientation, orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    housing,
    period_s,
    positive,
    time_alias,
)
from sismoteca.io.parsing.numbers import NUMBER, number
from sismoteca.io.parsing.samples import evenly_sampled
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import shifted, utc
from sismoteca.io.parsing.units import motion_unit
from sismoteca.io.readers.records.peer_at2 import record_names
from sismoteca.motion.units import G_M_S2, Array

_TITLE = re.compile(
    r"\s*(\d) +(UNKNOWN|(UN)?CORRECTED ACCEL|VELOCITY|DISPLACEMENT|RESPONSE|FOURIER)"
)
_BOORE_SPECTRA = re.compile(r"\s*! *NOTE:.*ROTNN")
_OTHER_DATA = {"3": "velocity", "4": "displacement", "5": "response spectra"}
_STRUCTURES = {1: "building", 2: "bridge", 3: "dam"}
_FILM_RECORDERS = re.compile(r"SMA-?[123]\b|RFT|AR-?240|CRA|MO-?2|C&GS|STANDARD", re.IGNORECASE)
_M_PER_CM = 0.01


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 512).upper()
    return bool(_TITLE.match(start) or _BOORE_SPECTRA.match(start))


def read(file: SourceFile) -> Contents:
    cards, contents = Cards(file.data), Contents()
    kind = _kind(cards.peek().upper())
    lines = cards.text(11)
    integers = _defined(cards.integers(48, CardFormat(8, 10)), -32768)
    reals = {place: v for place, v in cards.reals(50, CardFormat(5, 15)).items() if abs(v) < 1e38}
    comments = [line.lstrip("|").strip() for line in cards.text(max(integers.get(16, 0), 0))]
    values, dt_s, first_s = _series(cards, integers, reals, contents.warnings)

    known = _is_in_cm_s2(kind, comments, values, contents.warnings)
    labels = {label: _labelled(lines, label) for label in ("station", "component", "inst type")}
    channel = labels["component"] or str(integers.get(14, ""))
    azimuth_deg, dip_deg = _orientation(integers, channel)
    start_time = _start_time(integers)
    analogue = bool(_FILM_RECORDERS.match(labels["inst type"])) or 2 not in reals
    trace = Trace(
        samples=values * _M_PER_CM if known else values,
        unit="m/s2" if known else "unknown",
        dt_s=dt_s,
        start_time=start_time and shifted(start_time, first_s),
        clock_trusted=not analogue and 6 in integers,  # film is given the earthquake's minute
        station=str(integers.get(30, "")) or labels["station"] or lines[2].strip("* "),
        # A structure's sensors share its number; their names say crest or toe, roof or basement.
        location=labels["station"] if integers.get(19) in _STRUCTURES else "",
        sensor=str(integers.get(8, "")),  # the recorder's serial number
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        sensor_depth_m=positive(-reals.get(16, 0.0)),
        housing=housing(_STRUCTURES.get(integers.get(19, 0)), labels["station"]),
        station_name=labels["station"] or None,
        latitude=reals.get(11),
        longitude=reals.get(12),
        elevation_m=reals.get(13),
        event_alias=_event(lines[3], reals, contents),
        instrument=labels["inst type"] or None,
        analogue=analogue,
        natural_period_s=period_s(reals.get(22)),
        sensor_damping=positive(reals.get(23)),
        provider_processed=kind == "2",
    )
    if trace.event_alias:
        trace.record_key = f"{trace.event_alias}|{trace.station}"
    _take_peer_header(trace, comments)
    if trace.provider_processed:
        trace.provider_highpass_hz = _corner_hz(r"low.?cut|high.?pass|\bHP", comments)
        trace.provider_lowpass_hz = _corner_hz(r"high.?cut|low.?pass|\bLP", comments)
    contents.traces.append(checked(trace))
    if known:
        peak_cm_s2 = max(abs(reals.get(place, 0.0)) for place in (30, 32))
        compare_peak(contents, trace, peak_cm_s2 * _M_PER_CM, 1e-5)
    if integers.get(18) == 1:
        contents.warnings.append("its provider flags a problem: see the file's comments")
    return contents


def _kind(title: str) -> str:
    if not (match := _TITLE.match(title)):
        raise BadFile(
            "this is a table of response spectra from Boore's programs, not a record; "
            "give the SMC files"
        )
    if match[1] not in "012":
        holds = _OTHER_DATA.get(match[1], "spectra")
        raise BadFile(f"this SMC file holds {holds}, not an accelerogram")
    return match[1]


def _defined(integers: dict[int, int], undefined: int) -> dict[int, int]:
    return {place: value for place, value in integers.items() if value != undefined}


def _series(
    cards: Cards, integers: dict[int, int], reals: dict[int, float], warnings: list[str]
) -> tuple[Array, float, float]:
    """Even samples, their step and the time of the first. Without a rate, times alternate."""
    if integers.get(17, 0) <= 0:
        raise BadFile("the header does not give the number of values")
    layout = CardFormat(5, 14) if integers.get(47) == 8 else CardFormat(8, 10)
    values = cards.numbers(integers[17], layout, "values")
    if cards.peek():
        cards.line()
        if cards.peek():
            raise BadFile(f"the file holds more than the {integers[17]} values that it declares")
        warnings.append(f"a line past the {integers[17]} declared values is left out")
    if dt_s := period_s(reals.get(2)):
        return values, dt_s, 0.0
    return *evenly_sampled(values[0::2], values[1::2], warnings), float(values[0])


def _is_in_cm_s2(kind: str, comments: list[str], values: Array, warnings: list[str]) -> bool:
    """Converters write type 0, "unknown", and copy their source's header into the comments."""
    if kind != "0":
        return True
    said = " ".join(comments).upper()
    if other := re.search(r"(VELOCITY|DISPLACEMENT) TIME", said):
        raise BadFile(f"this SMC file holds {other[1].lower()}, not an accelerogram")
    stated = re.search(r"ACCELERATION TIME \w+ IN UNITS OF ([^\s,;]+)", said)
    if not stated or not (unit := motion_unit(stated[1])):
        return False
    if unit.in_si == _M_PER_CM:
        return True
    if np.abs(values).max() * unit.in_si <= 5 * G_M_S2:
        return False  # either unit could be true
    warnings.append(f"read in SMC's cm/s²: the comments' {stated[1]} would make a peak over 5 g")
    return True


def _labelled(lines: list[str], label: str) -> str:
    pattern = rf"{label} *=(.*?)(?:component *=|data source *=|$)"
    match = re.search(pattern, "\n".join(lines[5:8]), re.IGNORECASE | re.MULTILINE)
    return match[1].strip() if match else ""


def _orientation(integers: dict[int, int], channel: str) -> Orientation:
    if (from_up_deg := integers.get(13)) is None:
        return orientation(channel)
    return Orientation(None if from_up_deg in (0, 180) else integers.get(14), from_up_deg - 90.0)


def _start_time(integers: dict[int, int]) -> datetime | None:
    if not integers.keys() >= {2, 3, 4, 5} or integers[2] < 1900 or not 0 < integers[3] <= 366:
        return None
    second = integers.get(6, 0) + integers.get(7, 0) / 1000
    clock = utc(integers[2], 1, 1, integers[4], integers[5], second)
    return shifted(clock, (integers[3] - 1) * 86400)


def _event(line: str, reals: dict[int, float], contents: Contents) -> str | None:
    """From "     1989  10  18    0004 Loma Prieta, CA"."""
    if not (dated := re.match(r"\s*(\d{4}) +(\d\d?) +(\d\d?) +(\d{1,4})\b(.*)", line)):
        return None
    time = utc(int(dated[1]), int(dated[2]), int(dated[3]), *divmod(int(dated[4]), 100))
    origin = Origin(
        agency="NSMP",
        time=time,
        time_precision_s=60.0,
        latitude=reals.get(3),
        longitude=reals.get(4),
        depth_km=reals.get(5),
    )
    sizes = [("Mw", reals.get(6)), ("Ms", reals.get(7)), ("ML", reals.get(8)), (None, reals.get(9))]
    return add_event(contents, time_alias("NSMP", time), origin, sizes, dated[5].strip())


def _take_peer_header(trace: Trace, comments: list[str]) -> None:
    """A file converted from PEER's AT2 has its names only in the comments."""
    for title, names in pairwise(comments):
        if re.match(r"(PEER|PACIFIC ENG).*STRONG.MOTION DATA", title.upper()):
            earthquake, date, station, channel = record_names(names)
            trace.provider_processed = True
            if not trace.station:
                trace.station, trace.station_name = station, station or None
                trace.record_key = f"{earthquake}|{date}|{station}".casefold() if station else None
            if not trace.channel:
                trace.channel = channel
                trace.azimuth_deg, trace.dip_deg = orientation(channel)


def _corner_hz(label: str, comments: list[str]) -> float | None:
    """SMC has no field for corners. Taken only from a comment that names one and no other."""
    pattern = rf"(?:{label})(?: filter| corner| frequency| at)* *(?:= *({NUMBER})|({NUMBER}) *Hz)"
    found = re.findall(pattern, "\n".join(comments), re.IGNORECASE)
    corners = {number(assigned or in_hz, "a corner") for assigned, in_hz in found}
    return positive(corners.pop()) if len(corners) == 1 else None
