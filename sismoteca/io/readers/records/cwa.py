"""Text files of Taiwan's Central Weather Administration (CWA, once the CWB).

A header of "#Label(unit): value" lines, then rows of a time and three accelerations.
"""

import re
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import add_event, compare_peak, time_alias
from sismoteca.io.parsing.labelled import Labelled
from sismoteca.io.parsing.numbers import NUMBER, number
from sismoteca.io.parsing.samples import read_columns, time_step_s
from sismoteca.io.parsing.text import decode, excerpt, head
from sismoteca.io.parsing.times import parse_time, shifted, utc_offset_s
from sismoteca.io.parsing.units import m_s2_per

_HEADER = re.compile(r"(?:[^\S\n]*(?:#.*)?\n)*+")
_LABELS = "#StationCode", "#AmplitudeUnit"
_LENGTH_ROUNDING_S = 1.0


def recognises(file: SourceFile) -> bool:
    start = head(file.data).lstrip()
    return start.startswith("#Earthquake Information") or all(each in start for each in _LABELS)


def read(file: SourceFile) -> Contents:
    text = decode(file.data, "cp950")
    above = match[0] if (match := _HEADER.match(text)) else ""
    header, contents = Labelled(above), Contents()
    sequence = header.required("DataSequence")
    if not (axes := re.findall(r"\b([UNE]) *\(([-+])\)", sequence.upper())):
        raise BadFile(f"DataSequence is {excerpt(sequence)}, not as in 'Time U(+); N(+); E(+)'")
    times_s, *columns = read_columns(
        text[len(above) :], 1 + len(axes), above.count("\n") + 1, contents.warnings
    )
    dt_s = time_step_s(times_s)
    if (rate_hz := header.number("SampleRate")) and abs(rate_hz * dt_s - 1) > 0.01:
        raise BadFile(f"the times step by {dt_s:g} s, but the header says {rate_hz:g} Hz")
    held_s = len(times_s) * dt_s
    if (length_s := header.number("RecordLength") or 0) > held_s + _LENGTH_ROUNDING_S:
        raise BadFile(f"the file is truncated: it declares {length_s:g} s and holds {held_s:g}")
    factor = m_s2_per(re.split(r"\.|\s", header.required("AmplitudeUnit"))[0])
    start_time, zoned = _time("StartTime", above)
    if start_time and not zoned:
        contents.warnings.append("StartTime names no zone, so the clock is not trusted")
    alias = _add_event(contents, header, above)
    for (channel, sign), column in zip(axes, columns, strict=True):
        azimuth_deg, dip_deg = orientation("UP" if channel == "U" else channel)
        trace = Trace(
            samples=column * (factor if sign == "+" else -factor),
            unit="m/s2",
            dt_s=dt_s,
            start_time=start_time and shifted(start_time, times_s[0]),
            clock_trusted=zoned,
            network="TW",
            station=header.required("StationCode"),
            channel=channel,
            azimuth_deg=azimuth_deg,
            dip_deg=dip_deg,
            station_name=header.text("StationName") or None,
            latitude=header.number("StationLatitude"),
            longitude=header.number("StationLongitude"),
            event_alias=alias,
            instrument=header.text("InstrumentKind").partition("(")[0].strip() or None,
        )
        contents.traces.append(checked(trace))
        extremes = re.findall(NUMBER, header.text(f"AmplitudeMAX {channel}"))
        printed = max((abs(number(each, "a peak")) for each in extremes), default=0)
        compare_peak(contents, trace, printed * factor, 0.001 * factor)
    return contents


def _time(label: str, header: str) -> tuple[datetime | None, bool]:
    """In UTC, and whether its label names the zone, as "StartTime(GMT+08)" does."""
    if not (line := re.search(rf"^ *#{label} *(?:\((.{{1,12}})\))? *: *(\d.*)", header, re.M)):
        return None, False
    offset_s = utc_offset_s(line[1]) if line[1] else None
    return shifted(parse_time(line[2]), -(offset_s or 0)), offset_s is not None


def _add_event(contents: Contents, header: Labelled, text: str) -> str | None:
    time, zoned = _time("Origin Time", text)
    if not (time and zoned):
        return None
    origin = Origin(
        agency="CWA",
        time=time,
        latitude=header.number("EpicenterLatitude"),
        longitude=header.number("EpicenterLongitude"),
        depth_km=header.number("Depth"),
    )
    scale = re.search(r"#Magnitude *\((\w+)\)", text)
    sizes = [(scale[1] if scale else None, header.number("Magnitude"))]
    return add_event(contents, time_alias("CWA", time), origin, sizes)
