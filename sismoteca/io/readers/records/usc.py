"""Volumes I and II of the University of Southern California, in the layout of Caltech's.

Volume I is 13 lines of text, 100 integers, 50 reals, and digitised film as pairs of a time and a
value. Volume II has a line above that text and 11 below it, 100 integers and 100 reals, and then
acceleration, velocity and displacement.
"""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import CardFormat, Cards, find, pass_band_hz, stated_number
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    housing_by_name,
    positive,
    time_alias,
    warn_once,
)
from sismoteca.io.parsing.samples import evenly_sampled
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import ZONE_HOURS, parse_time, shifted
from sismoteca.io.parsing.units import m_s2_per
from sismoteca.motion.units import Array

_TITLE = re.compile(r"^ *FILE +\d+ +OF UNCORRECTED ACCELEROGRAM DATA", re.MULTILINE)
_PLACE = re.compile(r"(\d+) +(\d+) +(\d+) *([NS]),? *(\d+) +(\d+) +(\d+) *([NSEW])")
_TEXT_COLUMNS = 72  # the length of the text follows it
_MAGNITUDE, _DEPTH_KM = 12, 14  # places among the reals


def recognises(file: SourceFile) -> bool:
    return bool(_TITLE.search(head(file.data, 512)))


def read(file: SourceFile) -> Contents:
    cards, contents = Cards(file.data), Contents()
    if cards.peek().lstrip().startswith("RESPONSE"):
        raise BadFile("this is USC's Volume III, of spectra, not a record; give its Volume I or II")
    while cards.peek():
        _read_channel(cards, contents)
        # Velocity, displacement and a closing line may follow.
        while (line := cards.peek().lstrip()) and not line.startswith(("FILE", "CORRECTED")):
            cards.line()
    return contents


def _read_channel(cards: Cards, contents: Contents) -> None:
    corrected = cards.peek().lstrip().startswith("CORRECTED")
    every_line = cards.text(25 if corrected else 13)
    lines = [line[:_TEXT_COLUMNS].strip() for line in every_line[corrected:]]
    text = "\n".join(lines)
    cards.text(5 if _packs_twenty(cards.peek()) else 7)
    reals = cards.reals(100 if corrected else 50, CardFormat(8, 10))
    samples, dt_s = _corrected(cards) if corrected else _digitised(cards, text, contents.warnings)

    station = find(r"^STATION +(USC#|NO\.?) *(\w+)", text, "the station")
    channel = find(r"^COMP +(\S+)", text, "the component")[1]
    azimuth_deg, dip_deg = orientation(channel)
    epicentre = _place(lines[8], None, contents)
    latitude, longitude = _place(lines[4], epicentre[1], contents)
    highpass_hz, lowpass_hz = pass_band_hz(text)
    trace = Trace(
        samples=samples,
        unit="m/s2",
        dt_s=dt_s,
        network="LA" if station[1] == "USC#" else "",
        station=station[2],
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        housing=housing_by_name(lines[5], lines[5]),
        station_name=lines[5] or None,
        latitude=latitude,
        longitude=longitude,
        record_key="|".join(("usc", *lines[1:4], station[2])),  # a component a file
        event_alias=_add_event(contents, lines, epicentre, reals),
        analogue=True,
        natural_period_s=positive(stated_number("INSTR PERIOD", text)),
        sensor_damping=positive(stated_number("DAMPING", text)),
        provider_processed=corrected,
        provider_highpass_hz=highpass_hz,
        provider_lowpass_hz=lowpass_hz,
    )
    contents.traces.append(checked(trace))
    compare_peak(contents, trace, (stated_number("PEAK ACCELERATION", text) or 0) / 100, 1e-5)


def _packs_twenty(line: str) -> bool:
    """The integers are 16 to a line in fields of five, or 20 in fields of four."""
    return line[3:4].isdecimal() and line[4:5] == " "


def _digitised(cards: Cards, text: str, warnings: list[str]) -> tuple[Array, float]:
    declared = int(find(r"NO\. OF POINTS *= *(\d{1,9})", text, "the sample count")[1])
    unit = find(r"^UNITS ARE SEC\w* AND +(\S+?)\.?$", text, "the unit")[1]
    per_line, margin = divmod(len(cards.peek().rstrip()), 7)
    pairs = cards.numbers(2 * declared, CardFormat(per_line or 10, 7, margin), "times and values")
    values, dt_s = evenly_sampled(pairs[0::2], pairs[1::2], warnings)
    return values * m_s2_per(unit), dt_s


def _corrected(cards: Cards) -> tuple[Array, float]:
    stated = find(
        r"(\d{1,9}) +POINTS OF ACC\w* DATA .*AT +(\d*\.\d+) +SEC\.? +IN UNITS +(?:OF +)?(\S+)",
        cards.line(),
        "the count, the time step and the unit of the accelerations",
    )
    values = cards.numbers(int(stated[1]), CardFormat(8, 10), "accelerations")
    return values * m_s2_per(stated[3]), float(stated[2])


def _place(line: str, near: float | None, contents: Contents) -> tuple[float | None, float | None]:
    """From degrees, minutes and seconds. `near` is the epicentre's longitude."""
    if not (place := _PLACE.search(line)):
        return None, None
    latitude, longitude = (
        round(sum(int(place[at + n]) / 60**n for n in range(3)), 5) for at in (1, 5)
    )
    west = place[8] == "W"
    if place[8] in "NS":
        if near is None:
            return None, None
        west = near < 0
        warn_once(
            contents,
            f"the station's longitude is marked {place[8]}: it is taken as "
            f"{'west' if west else 'east'}, like the epicentre's",
        )
    return -latitude if place[4] == "S" else latitude, -longitude if west else longitude


def _add_event(
    contents: Contents,
    lines: list[str],
    epicentre: tuple[float | None, float | None],
    reals: dict[int, float],
) -> str | None:
    printed = re.fullmatch(r"(.*\d{4}) *- *(\d{3,4}) *([A-Z]{3})", lines[2])
    try:
        if not printed or printed[3] not in ZONE_HOURS:
            raise BadFile(f"{lines[2]!r} is not a date, a time and a zone")
        local = parse_time(f"{printed[1]} {printed[2]:0>4}")
    except BadFile as error:
        warn_once(contents, f"the header's earthquake is left out: {error}")
        return None
    time = shifted(local, -3600 * ZONE_HOURS[printed[3]])
    origin = Origin(
        agency="USC",
        time=time,
        time_precision_s=60.0,
        latitude=epicentre[0],
        longitude=epicentre[1],
        depth_km=positive(reals[_DEPTH_KM]),
    )
    sizes = [(None, reals[_MAGNITUDE])]
    return add_event(contents, time_alias("USC", time), origin, sizes, lines[1])
