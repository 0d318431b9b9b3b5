"""What a record's header says beside its samples: its earthquake, peak and housing."""

import re
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Magnitude, Origin, Trace
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.cards import SIZE
from sismoteca.io.parsing.times import shifted

_DAY_S = 86400

_ON_THE_GROUND = re.compile(r"\bFREE[ -]?FIELD\b|\bFF\b")
_BY_PLACE = {
    "borehole": r"\b(DOWN|BORE)-?HOLE\b",
    "dam": r"\bCREST\b",
    "bridge": r"\b(DECK|PIER|BENT)\b",
    "building": r"\b(ROOF|FLOOR|BASEMENT|PENTHOUSE|MEZZANINE|CEILING|STORE?Y)\b",
    "structure": r"\b(WALL|PARAPET|COLUMN|BEAM|GIRDER|TRUSS|TOWER)\b",
}


def time_alias(source: str, time: datetime) -> str:
    """A name for an earthquake that its header gives no id, the same in each of its files."""
    return f"{source}-{time:%Y%m%dT%H%M%S}"


def add_event(
    contents: Contents,
    alias: str,
    origin: Origin,
    magnitudes: Iterable[tuple[str | None, float | None]] = (),
    name: str | None = None,
) -> str | None:
    """Reports the earthquake once a file, and returns what `Trace.event_alias` should be.

    Magnitudes are (type, value), the preferred first. An impossible earthquake is left out
    with a warning, since a catalogue can stand in for it and nothing can for the record.
    """
    if any(alias in event.aliases for event in contents.events):
        return alias
    sizes = [
        Magnitude(agency=origin.agency, value=value, type=kind)
        for kind, value in magnitudes
        if value  # headers write 0 for "not known"
    ]
    try:
        origin.latitude, origin.longitude = checks.coordinates(origin.latitude, origin.longitude)
        checks.depth_km(origin.depth_km)
        for size in sizes:
            checks.magnitude(size.value)
    except BadFile as error:
        warn_once(contents, f"the header's earthquake is left out: {error}")
        return None
    contents.events.append(
        EventReport(aliases=[alias], origins=[origin], magnitudes=sizes, name=name or None)
    )
    return alias


def compare_peak(
    contents: Contents, trace: Trace, printed_m_s2: float | None, rounding_m_s2: float
) -> None:
    """Checks the unit and the layout of the samples against the peak that the header prints."""
    if not printed_m_s2:
        return
    printed = abs(printed_m_s2)
    if trace.provider_processed and rounding_m_s2 < 0.02 * printed:
        trace.provider_pga_m_s2 = printed
    # Providers take the peak with or without the offset.
    peaks = [float(np.abs(trace.samples - zero).max()) for zero in (0.0, trace.samples.mean())]
    peak = min(peaks, key=lambda value: abs(value - printed))
    if abs(peak - printed) <= rounding_m_s2 + 0.02 * printed:
        return
    cause = f"channel {trace.channel} peaks at {peak:.4g} m/s², but its header says {printed:.4g}"
    if not printed / 5 < peak < printed * 5:
        raise BadFile(f"{cause}: the stated unit or a sample is wrong")
    contents.warnings.append(cause)


def lettered_place(text: str) -> tuple[float | None, float | None]:
    """Latitude and longitude from "34.06N, 117.78W" or "37.87N-27.59E"."""
    if not (place := re.search(rf"({SIZE}) *([NS])[-, ]*({SIZE}) *([EW])", text)):
        return None, None
    latitude, longitude = (float(place[at]) * (-1 if place[at + 1] in "SW" else 1) for at in (1, 3))
    return latitude, longitude


def positive(value: float | None) -> float | None:
    """For periods, dampings and corners, where headers write 0 or -999 for "not known"."""
    return value if value is not None and value > 0 else None


def period_s(frequency_hz: float | None) -> float | None:
    return 1 / frequency_hz if frequency_hz is not None and frequency_hz > 1e-6 else None


def warn_once(contents: Contents, warning: str) -> None:
    if warning not in contents.warnings:
        contents.warnings.append(warning)


def on_nearest_day(time: datetime, origin_time: datetime) -> datetime:
    """The same time of day, within 12 hours of the earthquake: midnight may lie between them."""
    days = round((origin_time - time).total_seconds() / _DAY_S)
    return shifted(time, days * _DAY_S)


def housing(of_station: str | None, place: str) -> str | None:
    """`place` is where at the station the sensor is: a structure's array has some on the ground."""
    return None if _ON_THE_GROUND.search(place.upper()) else of_station


def housing_by_name(station_name: str, place: str) -> str | None:
    """For a format with no code. "Pacoima Dam" may be a site near one, so it says nothing."""
    named = (kind for kind, words in _BY_PLACE.items() if re.search(words, place.upper()))
    storeys = re.search(r"\b\d+[ -]STORE?Y\b(?!.*\bGROUNDS\b)", station_name.upper())
    return housing(next(named, "building" if storeys else None), f"{station_name} {place}")
