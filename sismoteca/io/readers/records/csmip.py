"""California's (CSMIP, CGS) Volume 1 and Volume 2 files, with all channels in one file.

A V1 channel is 13 lines of text, 100 integers, 50 reals and the accelerations, which older
files pair with their times. A V2 channel is 25 lines, 100 integers and 100 reals, then
acceleration, velocity and displacement. Each ends in a line that starts with "/&".
"""

import re
from datetime import datetime
from typing import NamedTuple

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import (
    SIZE,
    CardFormat,
    Cards,
    find,
    pass_band_hz,
    stated_layout,
    stated_number,
)
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    housing_by_name,
    lettered_place,
    period_s,
    positive,
    time_alias,
)
from sismoteca.io.parsing.numbers import count, number
from sismoteca.io.parsing.samples import evenly_sampled
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import ZONE_HOURS, shifted, utc
from sismoteca.io.parsing.units import m_s2_per
from sismoteca.io.readers.records import renadic, usc
from sismoteca.motion.units import G_M_S2, Array

_TITLE = re.compile(r"\s*((UN)?CORRECTED ACCELEROGRAM|RESPONSE AND FOURIER AMPLITUDE SPECTRA)")
# Fortran leaves blanks for zeros: " 8/29/18, 02:33:  .0 UTC".
_TIME = (
    r" *(\d\d?)/ ?(\d\d?)/ ?(\d{4}|\d\d?),? +(\d\d?): ?(\d\d?)"
    r"(?:: *(\d\d?\.?\d*|\.\d+))? *([A-Z]{3})"
)
_FILM_RECORDERS = re.compile(r"SMA|CRA?-?1|RFT|AR-?240")


class _Series(NamedTuple):
    m_s2: Array
    dt_s: float
    first_s: float = 0.0
    displacement_m: Array | None = None


def recognises(file: SourceFile) -> bool:
    start = head(file.data).upper()
    return bool(
        _TITLE.match(start)
        and re.search(r"^STATION (NO|ID)", start, re.MULTILINE)
        and not renadic.recognises(file)
        and not usc.recognises(file)
    )


def read(file: SourceFile) -> Contents:
    cards, contents = Cards(file.data), Contents()
    if cards.peek().lstrip().upper().startswith("RESPONSE"):
        raise BadFile("this is a CSMIP V3 file, of response spectra, not a record; give its V2")
    announced = 0
    while cards.peek():
        announced = _read_channel(cards, contents)
    # Agencies also give out single channels, so only a cut among the first three is known.
    if 1 < len(contents.traces) < min(announced, 3):
        contents.warnings.append(f"it holds {len(contents.traces)} of {announced} channels")
    return contents


def _read_channel(cards: Cards, contents: Contents) -> int:
    """Adds a trace, and gives the number of channels that its recorder has."""
    corrected = cards.peek().lstrip().upper().startswith("CORRECTED")
    lines = cards.text(25 if corrected else 13)
    text = "\n".join(lines).upper()
    cards.text(7 + (13 if corrected else 7))  # numbers that repeat the text, and may overflow
    series = _corrected(cards) if corrected else _uncorrected(cards, text, contents.warnings)
    cards.end_of_channel()

    own = lines[1:] if corrected else lines  # V2 has a line of its own above V1's header
    site = find(r"^STATION (?:NO|ID)\.? *(\S+)(.*)", text, "the station")
    latitude, longitude = lettered_place(site[2])
    recorder = re.search(r"\d *[EW] +(.*?) *S/N *(\d*)", site[2])
    instrument = recorder[1] if recorder else ""
    named = find(r"^CHAN *\d+ *: *(\d+ *DEG|\S+)(.*)", own[6], "the channel's direction")
    azimuth_deg, dip_deg = orientation(named[1].upper().removesuffix("DEG"))
    where = re.search(r"LOCATION: *(.*\S)", named[2].upper())
    started = _time("START TIME:", text)
    start_time = started or _time("TRIGGER TIME:", text)
    highpass_hz, lowpass_hz = pass_band_hz(text) if corrected else (None, None)
    trace = Trace(
        samples=series.m_s2,
        unit="m/s2",
        dt_s=series.dt_s,
        start_time=start_time and shifted(start_time, series.first_s),
        clock_trusted=started is not None,  # a trigger is not always the first sample
        network="CE" if re.fullmatch(r"\d{5}", site[1]) else "",
        station=site[1],
        location=where[1] if where else "",
        channel=named[1],
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        housing=housing_by_name(own[5][:40], where[1] if where else ""),
        station_name=own[5][:40].strip() or None,
        latitude=latitude,
        longitude=longitude,
        event_alias=_event(text, own[1].strip(), contents),
        instrument=instrument or None,
        analogue=bool(_FILM_RECORDERS.match(instrument)),
        natural_period_s=positive(stated_number("INSTR PERIOD", text)),
        sensor_damping=positive(stated_number("DAMPING", text)),
        provider_processed=corrected,
        provider_highpass_hz=highpass_hz,
        provider_lowpass_hz=lowpass_hz,
        provider_pgv_m_s=_peak_si("VELOCITY", text) if corrected else None,
        provider_pgd_m=_peak_si("DISPLACEMENT", text) if corrected else None,
        provider_displacement_m=series.displacement_m,
    )
    _tell_apart(trace, contents.traces)
    contents.traces.append(checked(trace))
    if corrected:
        compare_peak(contents, trace, (stated_number("PEAK ACCELERATION", text) or 0) / 100, 1e-5)
    else:
        compare_peak(contents, trace, (stated_number(r"\bMAX", text) or 0) * G_M_S2, 0.001 * G_M_S2)
    announced = re.search(r"\( *(\d{1,3}) +CHNS", site[2])
    return int(announced[1]) if announced else 0


def _tell_apart(trace: Trace, earlier: list[Trace]) -> None:
    """An array repeats directions; two such channels are not pieces of one."""
    if any((each.location, each.channel) == (trace.location, trace.channel) for each in earlier):
        trace.channel = f"{trace.channel} ({len(earlier) + 1})"


def _uncorrected(cards: Cards, text: str, warnings: list[str]) -> _Series:
    declared = count(find(r"NO\. OF POINTS *= *(\d+)", text, "the sample count")[1], "the count")
    if "POINTS" not in cards.peek().upper():
        unit = find(r"^UNITS OF .* ARE SEC AND +(\S+?)\.?(\s|$)", text, "the unit")[1]
        pairs = cards.numbers(2 * declared, CardFormat(10, 7), "times and values")
        values, dt_s = evenly_sampled(pairs[0::2], pairs[1::2], warnings)
        return _Series(values * m_s2_per(unit), dt_s, float(pairs[0]))
    if "EQUALLY SPACED" in cards.peek().upper():  # the digital recorders of the 1990s
        return _equally_spaced(cards)
    line = cards.line()
    stated = find(
        rf"(\d+) +ACCELEROGRAM POINTS AT +({SIZE}) +PTS/SEC IN UNITS OF +(\S+?)\.?\s",
        line,
        "the count, the rate and the unit of the samples",
    )
    values = cards.numbers(int(stated[1]), stated_layout(line) or CardFormat(8, 9), "accelerations")
    return _Series(values * m_s2_per(stated[3]), period_s(number(stated[2], "the rate")) or 0.0)


def _corrected(cards: Cards) -> _Series:
    series = _equally_spaced(cards)
    displacement_m = None
    if not cards.peek().startswith("/&"):
        _block(cards, "VELOC")
    if not cards.peek().startswith("/&"):
        displacements, title = _block(cards, "DISPL")
        displacement_m = displacements / 100 if re.search(r"\bCM\b", title.upper()) else None
    return series._replace(displacement_m=displacement_m)


def _equally_spaced(cards: Cards) -> _Series:
    values, line = _block(cards, "ACCEL")
    stated = find(
        rf"SPACED AT +({SIZE}) +SEC[.,]? +(?:IN|\(UNITS:) *([^\s)]+?)\.?(?:[\s)]|$)",
        line,
        "the time step and the unit of the accelerations",
    )
    dt_s = number(stated[1], "the time step")
    return _Series(values * m_s2_per(stated[2]), dt_s)


def _block(cards: Cards, quantity: str) -> tuple[Array, str]:
    line = cards.line()
    if not (declared := re.match(rf"\s*(\d+) +POINTS OF {quantity}", line.upper())):
        raise BadFile(
            f"the file is truncated or was edited: it lacks 'points of {quantity.lower()}'"
        )
    # Where no format is stated, there are eight to a line, in fields of nine or of ten.
    layout = stated_layout(line) or CardFormat(8, 9 if len(cards.peek().rstrip()) == 72 else 10)
    return cards.numbers(int(declared[1]), layout, "values"), line


def _peak_si(quantity: str, text: str) -> float | None:
    """Headers print them in centimetres."""
    return abs(stated_number(f"PEAK +{quantity}", text) or 0) / 100 or None


def _time(label: str, text: str) -> datetime | None:
    match = re.search(label + _TIME, text)
    if not match or match[7] not in ZONE_HOURS:
        return None
    month, day, year, hour, minute = map(int, match.groups()[:5])
    if year < 100:
        in_full = re.search(rf", *((?:19|20){year:02})\b", text)
        year = int(in_full[1]) if in_full else year + (1900 if year >= 60 else 2000)
    if not month or not day:
        return None
    local = utc(year, month, day, hour, minute, float(match[6] or 0))
    return shifted(local, -3600 * ZONE_HOURS[match[7]])


def _event(text: str, name: str, contents: Contents) -> str | None:
    if not (time := _time(r"ORIGIN *(?:\(\w*\))?:", text)):
        return None
    agency = re.search(r"ORIGIN *\((\w+)\)", text)
    hypocentre = re.search(r"^HYPOCENTER.*", text, re.MULTILINE)
    line = hypocentre[0] if hypocentre else ""
    latitude, longitude = lettered_place(line)
    origin = Origin(
        agency=agency[1] if agency else "CSMIP",
        time=time,
        latitude=latitude,
        longitude=longitude,
        depth_km=stated_number(r"\bH", line),
    )
    sizes = [(kind, stated_number(rf"\b{kind.upper()}", line)) for kind in ("Mw", "Ms", "ML")]
    known_as = None if name.upper().startswith(("RECORD OF", "RCRD OF")) else name
    return add_event(contents, time_alias("CSMIP", time), origin, sizes, known_as)
