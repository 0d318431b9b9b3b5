"""Volume 1 files of Iran's Road, Housing and Urban Development Research Center (BHRC).

A channel is 13 lines of text, 7 of integers and 7 of reals, then ten accelerations a line, then
"/&". The number in the first line is the record's, so the station goes by its name.
"""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import CardFormat, Cards, find, stated_number
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    lettered_place,
    positive,
    time_alias,
    warn_once,
)
from sismoteca.io.parsing.numbers import NUMBER, number
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import parse_moment
from sismoteca.io.parsing.units import m_s2_per

_TITLE = re.compile(r"\s*\* *(VOL\w+) +FILE *: *(\S*)")


def recognises(file: SourceFile) -> bool:
    return bool(_TITLE.match(head(file.data, 256)))


def read(file: SourceFile) -> Contents:
    cards, contents = Cards(file.data), Contents()
    while cards.peek():
        contents.traces.append(checked(_read_channel(cards, contents)))
    if len(contents.traces) < 3:
        contents.warnings.append(f"it holds {len(contents.traces)} of 3 channels")
    return contents


def _read_channel(cards: Cards, contents: Contents) -> Trace:
    text = "\n".join(cards.text(13))
    title = find(_TITLE.pattern, text, "its volume")
    if title[1] != "VOL1DS":
        raise BadFile(f"this is BHRC's {title[1]}, which is not read; give the record's VOL1DS")
    cards.text(7 + 7)  # numbers that repeat the text
    declared = int(find(r"NO\. OF POINTS *= *(\d{1,9})", text, "the sample count")[1])
    values = cards.numbers(declared, CardFormat(10, 13), "accelerations")
    cards.end_of_channel()

    channel = find(r"^COMP +([LVT])", text, "the component")[1].upper()
    site = find(r"^(.*?) *Station +(.*)", text, "the station")
    latitude, longitude = lettered_place(site[2])
    altitude = re.search(rf"Altitude *({NUMBER}) *m", site[2])
    azimuth = re.search(rf"Azimuth.*\b{channel} *({NUMBER})", site[2])
    model = re.search(r"^Inst Type *= *(.*\S)", text, re.MULTILINE)
    return Trace(
        samples=values * m_s2_per(find(r"^UNITS ARE SEC\w* AND +(\S+)", text, "the unit")[1]),
        unit="m/s2",
        dt_s=_time_step_s(stated_number("DURATION", text) or 0, declared),
        network="I1",
        station=site[1].strip(),
        channel=channel,
        azimuth_deg=number(azimuth[1], "the azimuth") if azimuth else None,
        dip_deg=-90.0 if channel == "V" else 0.0,
        station_name=site[1].strip() or None,
        latitude=latitude,
        longitude=longitude,
        elevation_m=number(altitude[1], "the altitude") if altitude else None,
        record_key=f"bhrc|{title[2]}" if title[2] else None,
        event_alias=_add_event(contents, text),
        instrument=model[1] if model else None,
        analogue=bool(model and model[1].upper().startswith("SMA")),
        natural_period_s=positive(stated_number("INSTR PERIOD", text)),
        sensor_damping=positive(stated_number("DAMPING", text)),
    )


def _time_step_s(duration_s: float, n_samples: int) -> float:
    """The duration counts a step for each sample, or one fewer. The rate is a whole number."""
    if duration_s <= 0 or n_samples < 2:
        raise BadFile("the header does not give the record's duration")
    rate_hz = round(min(n_samples / duration_s, 1e6))
    whole = abs(rate_hz * duration_s - n_samples) < 1.5
    return 1 / rate_hz if rate_hz and whole else duration_s / n_samples


def _add_event(contents: Contents, text: str) -> str | None:
    if not (printed := re.search(r"^Origin Time *: *(\d.*)", text, re.MULTILINE)):
        return None
    try:
        moment = parse_moment(printed[1])
    except BadFile as error:
        warn_once(contents, f"the header's earthquake is left out: {error}")
        return None
    line = match[0] if (match := re.search(r"^Epicenter.*", text, re.MULTILINE)) else ""
    latitude, longitude = lettered_place(line)
    depth = re.search(rf"FD *({NUMBER}) *Km", line)
    origin = Origin(
        agency="BHRC",
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=number(depth[1], "the depth") if depth else None,
    )
    stated = dict(re.findall(r"\b(mb|Ms|Mw|ML|M) ?(\d\.?\d*)", line))
    sizes = [
        (scale, float(stated[scale])) for scale in ("Mw", "Ms", "ML", "mb", "M") if scale in stated
    ]
    return add_event(contents, time_alias("BHRC", moment.time), origin, sizes)
