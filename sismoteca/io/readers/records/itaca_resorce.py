"""ITACA records as RESORCE gives them out: ten lines of header, then one channel."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import find
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import add_event, compare_peak, positive, time_alias
from sismoteca.io.parsing.numbers import (
    NUMBER,
    count,
    declared_samples,
    free_format,
    number,
    optional_number,
)
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_moment
from sismoteca.io.parsing.units import m_s2_per

_SPECTRUM = re.compile(r"\s*per\(s\)\s*(psa|psv|sa|sv|sd) *@ *damp")
_SERIES = re.compile(r"^[ \t]*(\w+) time series in (.*)\n", re.IGNORECASE | re.MULTILINE)


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 512).lower()
    return bool(re.match(r"\s*event date & time *:", start) or _SPECTRUM.match(start))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if _SPECTRUM.match(text[:512].lower()):
        raise BadFile("this is a RESORCE response spectrum (.rs), not a record; give its .acc file")
    if not (series := _SERIES.search(text[:4096])):
        raise BadFile("the file is truncated: its header does not reach 'time series in'")
    if not series[1].lower().startswith("accel"):  # the provider spells it "Accelaration"
        raise BadFile(f"this RESORCE file holds {series[1].lower()}; give the record's .acc file")
    header, contents = text[: series.end()], Contents()
    values = free_format(text[series.end() :], header.count("\n") + 1, contents.warnings)
    declared = count(_field(header, "Number of Data"), "Number of Data")
    station, _, name = (part.strip() for part in _field(header, "Station Code").partition("/"))
    channel = _field(header, "Orientation")
    azimuth_deg, dip_deg = orientation(channel)
    highpass_hz, lowpass_hz = _corners_hz(_field(header, "Filter Cut-off"))
    processing = _field(header, "Processing Info").lower()

    # The place and the size of the earthquake come from the .metadata file, by this alias.
    moment = parse_moment(_field(header, "Event Date"), file.flags.date_order)
    origin = Origin(agency="RESORCE", time=moment.time, time_precision_s=moment.precision_s)
    alias = add_event(contents, time_alias("RESORCE", moment.time), origin)
    trace = Trace(
        samples=declared_samples(values, declared, contents.warnings) * m_s2_per(series[2]),
        unit="m/s2",
        dt_s=number(_field(header, "Time Increment"), "Time Increment"),
        station=station,
        station_name=name or None,
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        record_key=f"{alias}|{station}",
        event_alias=alias,
        provider_processed=bool(highpass_hz or lowpass_hz or "pass filter" in processing),
        provider_highpass_hz=highpass_hz,
        provider_lowpass_hz=lowpass_hz,
    )
    contents.traces.append(checked(trace))
    if peak := re.search(r"^PGA \(m/s/s\) *:(.*)", header, re.IGNORECASE | re.MULTILINE):
        compare_peak(contents, trace, optional_number(peak[1], "PGA"), 1e-6)
    return contents


def _field(header: str, label: str) -> str:
    return find(rf"^[ \t]*{label}[^:\n]*:(.*)", header, repr(label))[1].strip()


def _corners_hz(text: str) -> tuple[float | None, float | None]:
    """From "0.100 - 18.000", where either may be absent."""
    low, _, high = text[:80].partition("-")
    highpass_hz, lowpass_hz = (
        positive(number(part, "a corner")) if re.fullmatch(NUMBER, part.strip()) else None
        for part in (low, high)
    )
    return highpass_hz, lowpass_hz
