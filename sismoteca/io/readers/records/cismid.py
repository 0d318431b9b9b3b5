"""Accelerograms of CISMID (Peru): five numbered sections, the last with time and three columns."""

import re
from datetime import datetime
from itertools import repeat

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, Origin, SourceFile, Trace
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import add_event, compare_peak, on_nearest_day, time_alias
from sismoteca.io.parsing.labelled import Labelled
from sismoteca.io.parsing.numbers import NUMBER, count, declared_samples, number
from sismoteca.io.parsing.samples import read_columns, time_step_s
from sismoteca.io.parsing.text import decode, fold, head
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import m_s2_per

_SECTION = re.compile(
    r"^[ \t]*\d\. *(?:INFORMATION ABOUT THE (?:SEISMIC )?)?(STATION|EARTHQUAKE|RECORD|COMMENTS)\b",
    re.MULTILINE | re.I,
)
_DATA = re.compile(r"^[ \t]*\d\. *ACCELERATION DATA.*\n\s*([A-Z].*)\n", re.MULTILINE | re.I)
_BAND = re.compile(rf"(?<![\d.,])({NUMBER}) *(?:hz)? *(?:-|to|and) *({NUMBER}) *hz")
_HEADER_CHARS = 16384
_PERU = "-05:00"


def recognises(file: SourceFile) -> bool:
    start = fold(head(file.data))
    return bool(re.search(r"^[ \t]*1\. *information about the seismic station", start, re.M))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not (data := _DATA.search(text, 0, _HEADER_CHARS)):
        raise BadFile("there is no ACCELERATION DATA section: the file is truncated or edited")
    parts = _SECTION.split(text[: data.start()])
    sections = dict(zip(map(str.upper, parts[1::2]), parts[2::2], strict=True))
    station, quake, record = (
        Labelled(sections.get(name, "")) for name in ("STATION", "EARTHQUAKE", "RECORD")
    )
    contents, names = Contents(), data[1].upper().split()
    if len(set(names)) < len(names) or names == ["T"]:
        raise BadFile(f"the columns are {' '.join(names[:8])}, not T, EW, NS and UD")
    first_line = text.count("\n", 0, data.end()) + 1
    declared = count(record.required("NUMBER OF SAMPLES"), "the number of samples")
    columns = {
        name: declared_samples(column, declared, contents.warnings)
        for name, column in zip(
            names,
            read_columns(text[data.end() :], len(names), first_line, contents.warnings),
            strict=True,
        )
    }
    rate_hz = number(station.required("SAMPLING FREQUENCY"), "the sampling rate")
    if rate_hz <= 0:
        raise BadFile(f"the sampling rate is {rate_hz:g}; it must be positive")
    if "T" in columns and abs((dt_s := time_step_s(columns.pop("T"))) * rate_hz - 1) > 0.01:
        raise BadFile(f"the times step by {dt_s:g} s, but the header says {rate_hz:g} Hz")

    origin_time = _time(quake, "ORIGIN TIME", quake.text("DATE"), file.flags)
    start_time = _time(record, "RECORD TIME", quake.text("DATE"), file.flags)
    if start_time and origin_time:
        start_time = on_nearest_day(start_time, origin_time)
    model = station.text("ACCELEROMETER MODEL")
    analogue = bool(re.search(r"\banal|\bsma\b|\brft", fold(model)))
    filtered, highpass_hz, lowpass_hz = _filter(fold(sections.get("COMMENTS", ""))[:2000])
    factor = m_s2_per(record.required("DATA UNITS"))
    peaks = re.findall(NUMBER, record.text("MAXIMUM ACCELERATION"))
    alias = _add_event(contents, quake, origin_time, analogue) if origin_time else None
    for index, (channel, samples) in enumerate(columns.items()):
        azimuth_deg, dip_deg = orientation(channel)
        trace = Trace(
            samples=samples * factor,
            unit="m/s2",
            dt_s=1 / rate_hz,
            start_time=start_time,
            # Old records have no clock, and repeat the earthquake's time as their own.
            clock_trusted=not analogue and start_time != origin_time,
            station=station.text("STATION CODE").upper(),
            channel=channel,
            azimuth_deg=azimuth_deg,
            dip_deg=dip_deg,
            station_name=station.text("STATION NAME") or None,
            latitude=_known_number(station, "LATITUDE"),
            longitude=_known_number(station, "LONGITUDE"),
            elevation_m=_known_number(station, "ALTITUDE"),
            event_alias=alias,
            instrument=model or None,
            analogue=analogue,
            provider_processed=filtered,
            provider_highpass_hz=highpass_hz,
            provider_lowpass_hz=lowpass_hz,
        )
        contents.traces.append(checked(trace))
        if len(peaks) == len(columns):
            compare_peak(contents, trace, number(peaks[index], "the peak") * factor, 0.005 * factor)
    contents.warnings = list(dict.fromkeys(contents.warnings))
    return contents


def _time(section: Labelled, label: str, date: str, flags: Flags) -> datetime | None:
    """Local unless its label says otherwise."""
    clock = section.text(label)
    if not (re.search(r"\d", clock) and date):
        return None
    is_utc = section.text(f"{label} (UTC)") or section.text(f"{label} (GMT)")
    return parse_time(f"{date} {clock} {'UTC' if is_utc else _PERU}", flags.date_order)


def _known_number(section: Labelled, label: str) -> float | None:
    """None for the dashes that stand in for what is not known."""
    return section.number(label) if section.text(label).strip("- ") else None


def _filter(comments: str) -> tuple[bool, float | None, float | None]:
    """Whether it was filtered, and the corners. A corrected baseline alone is no filter."""
    denied = re.search(r"\b(?:not?|non|un|without)[ -]?(?:band.?pass|filt)", comments)
    if denied or not re.search(r"band.?pass|filt", comments):
        return False, None, None
    if band := _BAND.search(comments):
        low_hz, high_hz = (abs(number(corner, "a corner")) for corner in band.groups())
        if low_hz < high_hz:
            return True, low_hz, high_hz
    return True, None, None


def _add_event(contents: Contents, quake: Labelled, time: datetime, analogue: bool) -> str | None:
    origin = Origin(
        agency=quake.text("INFORMATION SOURCE").strip("- ").upper(),
        time=time,
        time_precision_s=60.0 if analogue and not time.second else 1.0,
        latitude=_known_number(quake, "LATITUDE"),
        longitude=_known_number(quake, "LONGITUDE"),
        depth_km=_known_number(quake, "DEPTH"),
    )
    printed = quake.text("MAGNITUDE")
    values = [number(value, "the magnitude") for value in re.findall(NUMBER, printed)]
    scales = re.findall(r"(?i)(?<![a-z])m[a-z]*", printed)
    magnitudes = zip(scales if len(scales) == len(values) else repeat(None), values, strict=False)
    return add_event(contents, time_alias("cismid", time), origin, magnitudes)
