"""GNS Science (GeoNet) V1A and V2A files.

Each of three components has 16 lines of text, 40 integers, 60 reals and its accelerations; in
V2A, velocities and displacements follow. Numbers are those of GeoNet's "Strong Motion File
Formats".
"""

import re
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import CardFormat, Cards, find
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked, within
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    period_s,
    positive,
    time_alias,
)
from sismoteca.io.parsing.numbers import NUMBER, number
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import shifted, utc
from sismoteca.io.parsing.units import m_s2_per

_LAYOUT = CardFormat(10, 8)
_COMPONENTS = 3
_PLACE = re.compile(r"(\d+) +(\d+) +(\d+) *([NS]) +(\d+) +(\d+) +(\d+) *([EW])", re.IGNORECASE)


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 512).lower()
    return bool(re.match(r"\s*(un)?corrected accelerogram.*\nsite ", start))


def read(file: SourceFile) -> Contents:
    cards, contents = Cards(file.data), Contents()
    while cards.peek():
        _read_component(cards, contents)
    if len(contents.traces) < _COMPONENTS:
        raise BadFile(f"the file is truncated: it holds {len(contents.traces)} of three components")
    return contents


def _read_component(cards: Cards, contents: Contents) -> None:
    lines = cards.text(16)
    text = "\n".join(lines)
    corrected = not find(r"\A\s*(un)?corrected accelerogram", text, "a component's title")[1]
    integers, reals = cards.integers(40, _LAYOUT), cards.reals(60, _LAYOUT)
    if min(integers[place] for place in (32, 34, 35, 36)) < 0:
        raise BadFile("the header declares a negative number of samples")
    values = cards.numbers(integers[34], _LAYOUT, "accelerations")
    cards.numbers(integers[35], _LAYOUT, "velocities")
    displacements_mm = cards.numbers(integers[36], _LAYOUT, "displacements")

    channel = find(r"^Component +(\S+)", text, "the component")[1]
    azimuth_deg, dip_deg = orientation(channel)
    latitude, longitude = _place(lines[1])
    start_time = _buffer_start(integers)
    analogue = bool(reals[3])  # the speed of the film
    peak = find(rf"^Acceleration: +peak +({NUMBER}) *(\S+)", text, "the peak and its unit")
    m_s2_per_unit = m_s2_per(peak[2])
    trace = Trace(
        samples=values * m_s2_per_unit * _units_per_reading(text),
        unit="m/s2",
        dt_s=reals[26],
        # Processing puts zeros before the buffer's first sample.
        start_time=start_time and shifted(start_time, -integers[32] * reals[26]),
        clock_trusted=not analogue,
        network="NZ",
        station=find(r"^Site +(\S+)", text, "the site")[1],
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        station_name=lines[2].strip() or None,
        latitude=latitude,
        longitude=longitude,
        event_alias=_event(lines, integers, contents),
        instrument=" ".join(lines[3].split()[1:]).partition("_")[0] or None,
        analogue=analogue,
        natural_period_s=period_s(reals[1]),
        sensor_damping=positive(reals[2]),
        provider_processed=corrected,
        # Of each transition band, the end at which the filter passes everything.
        provider_highpass_hz=positive(reals[53]) if corrected else None,
        provider_lowpass_hz=positive(reals[56]) if corrected else None,
        provider_pgv_m_s=_peak_si("Velocity", text) if corrected else None,
        provider_pgd_m=_peak_si("Displacement", text) if corrected else None,
        provider_displacement_m=displacements_mm / 1000 if len(displacements_mm) else None,
    )
    contents.traces.append(checked(trace))
    compare_peak(contents, trace, number(peak[1], "the peak") * m_s2_per_unit, 1e-4)


def _peak_si(quantity: str, text: str) -> float | None:
    stated = re.search(rf"^{quantity}: +peak +({NUMBER}) *mm", text, re.MULTILINE)
    return (abs(number(stated[1], "the peak")) / 1000 or None) if stated else None


def _units_per_reading(text: str) -> float:
    stated = re.search(rf"readings in units of +({NUMBER}) *mm/s/s", text, re.IGNORECASE)
    scale = number(stated[1], "the unit of the readings") if stated else 1.0
    within(scale, 1e-9, 1e9, "the unit of the readings")
    return scale


def _place(line: str) -> tuple[float | None, float | None]:
    """From the text, since the header's numbers have no hemisphere."""
    if not (place := _PLACE.search(line)):
        return None, None
    latitude, longitude = (
        (float(place[at]) + float(place[at + 1]) / 60 + float(place[at + 2]) / 3600)
        * (-1 if place[at + 3].upper() in "SW" else 1)
        for at in (1, 5)
    )
    return latitude, longitude


def _buffer_start(integers: dict[int, int]) -> datetime | None:
    year, month, day, hour, minute = (integers[place] for place in (9, 10, 19, 20, 39))
    if min(year, month, day) <= 0:
        return None
    return utc(year, month, day, hour, minute, integers[40] / 1000)


def _event(lines: list[str], integers: dict[int, int], contents: Contents) -> str | None:
    year, month, day, hour, minute = (integers[place] for place in range(1, 6))
    if min(year, month, day) <= 0:
        return None
    time = utc(year, month, day, hour, minute, integers[6] / 10)
    latitude, longitude = _place(lines[8])
    origin = Origin(
        agency="GNS", time=time, latitude=latitude, longitude=longitude, depth_km=integers[17]
    )
    sizes = [
        (kind, number(value, "the magnitude"))
        for kind, value in re.findall(rf"km +(M[A-Za-z]?) *({NUMBER})", lines[8], re.IGNORECASE)
    ]
    return add_event(contents, time_alias("GNS", time), origin, sizes, lines[6].strip())
