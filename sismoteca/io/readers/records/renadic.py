"""Uncorrected V1 files of RENADIC (Universidad de Chile): all channels in one file.

A channel is 13 lines of text, 7 of integers and 7 of reals, then time and value pairs in
fields of 7 characters, then a line that starts with "/&".
"""

import re
from datetime import datetime

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.numbers import NUMBER, count, declared_samples, fixed_width, number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_time, shifted, utc
from sismoteca.io.parsing.units import m_s2_per
from sismoteca.motion.units import G_M_S2, Array

_TITLE = "UNCORRECTED ACCELEROGRAM DATA"
_TEXT_LINES, _HEADER_LINES, _FIELD_WIDTH = 13, 27, 7
_TIME_ROUNDING_S = 0.001
_NO_CLOCK = utc(1980, 1, 1)  # what instruments without a clock print
_ANALOGUE = re.compile(r"(SMA|RFT|AR-?240|MO-?2)\b|SMA\d")


def recognises(file: SourceFile) -> bool:
    # The layout is California's, whose own V1 files have no times among their values.
    start = head(file.data).upper().lstrip()
    return start.startswith(_TITLE) and bool(
        re.search(r"RENADIC|UNIVERSIDAD DE CHILE|U\.? DE CHILE", start)
    )


def read(file: SourceFile) -> Contents:
    lines = decode(file.data).split("\n")
    contents = Contents()
    blocks = _channel_blocks(lines)
    for first, end in blocks:
        contents.traces.append(_trace(lines[first:end], first + 1, contents.warnings))
    # ETNA files announce four channels and hold three, so only the first three are owed.
    announced = re.search(r"\(\s*(\d{1,3})\s+CHNS", lines[blocks[0][0] + 4].upper())
    if announced and len(blocks) < min(int(announced[1]), 3):
        raise BadFile(
            f"the file is truncated: it declares {announced[1]} channels and holds {len(blocks)}"
        )
    for trace in contents.traces[3:]:
        trace.auxiliary = trace.dip_deg is None
    return contents


def _channel_blocks(lines: list[str]) -> list[tuple[int, int]]:
    """Where each channel starts and ends, without its closing line."""
    ends = [index for index, line in enumerate(lines) if line.startswith("/&")]
    blocks = []
    for after, end in zip([-1, *ends], [*ends, len(lines)], strict=True):
        first = next((index for index in range(after + 1, end) if lines[index].strip()), None)
        if first is None:
            continue
        if end - first < _HEADER_LINES:
            raise BadFile(f"the file is truncated: the header at line {first + 1} is incomplete")
        blocks.append((first, end))
    return blocks


def _trace(lines: list[str], first_line: int, warnings: list[str]) -> Trace:
    header = "\n".join(line[:200] for line in lines[:_TEXT_LINES]).upper()
    channel = _find(r"^CHAN\s*\d+\s*:\s*([^\s(]+)", header, "channel name")[1]
    declared = count(_find(r"NO\. OF POINTS\s*=\s*(\S+)", header, "sample count")[1], "the count")
    fields = fixed_width(lines[_HEADER_LINES:], _FIELD_WIDTH, first_line + _HEADER_LINES)
    values = declared_samples(fields[1::2], declared, warnings)
    times_s = fields[0::2][:declared]
    unit = _find(r"UNITS OF UNCOR ACCEL ARE SEC AND\s+(\S+?)\.?\s", header, "unit")[1]
    dt_s = _time_step_s(times_s, channel)
    start_time = _start_time(header)

    site = re.search(
        rf"({NUMBER})\s*([NS]),?\s*({NUMBER})\s*([EWO])\s+(.*?)\s*S/N\s*(\d*)",
        header.split("\n")[4],
    )
    if not site:
        raise BadFile(f"line {first_line + 4} does not give the coordinates and the instrument")
    instrument = site[5]
    station, serial = _station_and_serial(lines[5], instrument, site[6])
    azimuth_deg, dip_deg = orientation("NS" if channel == "NZ" else channel)
    trace = Trace(
        samples=values * m_s2_per(unit),
        unit="m/s2",
        dt_s=dt_s,
        start_time=start_time and shifted(start_time, times_s[0]),
        clock_trusted=False,  # many "GMT" times are local, and off by up to 50 minutes more
        station=station,
        sensor=serial,
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        latitude=_degrees(site[1], site[2]),
        longitude=_degrees(site[3], site[4]),
        event_alias=lines[1].strip() or None,
        instrument=instrument or None,
        analogue=bool(_ANALOGUE.match(instrument)),
        natural_period_s=_positive("INSTR PERIOD", header),
        sensor_damping=_positive("DAMPING", header),
    )
    _compare_peak(checked(trace), header, warnings)
    return trace


def _find(pattern: str, header: str, what: str) -> re.Match[str]:
    if match := re.search(pattern, header, re.MULTILINE):
        return match
    raise BadFile(f"a channel's header has no {what}")


def _positive(label: str, header: str) -> float | None:
    match = re.search(rf"{label}\s*=\s*({NUMBER})", header)
    return value if match and (value := number(match[1], label)) > 0 else None


def _degrees(text: str, hemisphere: str) -> float:
    degrees = number(text, "a coordinate")
    return -abs(degrees) if hemisphere in "SWO" else degrees


def _time_step_s(times_s: Array, channel: str) -> float:
    if len(times_s) < 2 or not np.isfinite(times_s).all():
        raise BadFile(f"channel {channel} has too few valid times to give a time step")
    dt_s = float(times_s[-1] - times_s[0]) / (len(times_s) - 1)
    error_s = np.abs(times_s - times_s[0] - dt_s * np.arange(len(times_s)))
    if error_s.max() > _TIME_ROUNDING_S * 1.01:
        at_s = times_s[error_s.argmax()]
        raise BadFile(f"channel {channel} is unevenly sampled, most of all at {at_s:g} s")
    rounded_s = round(dt_s, 4)
    return rounded_s if abs(rounded_s - dt_s) * len(times_s) <= _TIME_ROUNDING_S else dt_s


def _start_time(header: str) -> datetime | None:
    """ORIGIN is the first sample: TRIGGER TIME less the recorder's pre-event memory."""
    printed = re.search(r"ORIGIN:\s*(\d+/\d+/\d{4}\s+[\d:.]+)", header)
    try:
        time = parse_time(printed[1], "mdy") if printed else None
    except BadFile:
        return None  # a clock that is not trusted anyway is no reason to lose the record
    return None if time == _NO_CLOCK else time


def _station_and_serial(line: str, instrument: str, short_serial: str) -> tuple[str, str]:
    """The name line has the whole serial; the line above it has only three digits, or 0."""
    name, _, serial = (part.strip() for part in " ".join(line.upper().split()).partition("S/N"))
    serial = serial or short_serial.lstrip("0")
    if name in ("", instrument):
        name = f"{instrument} S/N {serial}".strip() if serial else ""
    return name, serial


def _compare_peak(trace: Trace, header: str, warnings: list[str]) -> None:
    """The header's MAX is in g whatever the unit of the samples, so it checks that unit."""
    printed = re.search(rf"MAX\s*=\s*({NUMBER})\s*G\b", header)
    printed_g = abs(number(printed[1], "MAX")) if printed else 0.0
    peak_g = float(np.abs(trace.samples).max()) / G_M_S2
    if not printed_g or abs(peak_g - printed_g) <= 0.001 + 0.02 * printed_g:
        return
    cause = f"channel {trace.channel} peaks at {peak_g:.4g} g, but its header says {printed_g:g} g"
    if not 0.2 < peak_g / printed_g < 5:
        raise BadFile(f"{cause}: the stated unit cannot be right")
    warnings.append(cause)
