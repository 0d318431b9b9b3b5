"""NIED's K-NET and KiK-net ASCII: 17 labelled lines, then the counts of one channel."""

import re
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import find
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked, within
from sismoteca.io.parsing.header_claims import add_event, compare_peak, time_alias
from sismoteca.io.parsing.numbers import (
    NUMBER,
    declared_samples,
    free_format,
    number,
    optional_number,
)
from sismoteca.io.parsing.text import decode, excerpt, head
from sismoteca.io.parsing.times import DateOrder, parse_time, shifted
from sismoteca.io.parsing.units import m_s2_per

_JST_S = 9 * 3600
_LOGGER_DELAY_S = 15  # "Record Time" is this long after the first sample
_CHANNELS = {"N-S": "NS", "E-W": "EW", "U-D": "UD"} | dict(
    zip("123456", ("NS1", "EW1", "UD1", "NS2", "EW2", "UD2"), strict=True)
)


def recognises(file: SourceFile) -> bool:
    return bool(re.match(r"\s*origin time[ \t]+\d.*\n\s*lat\.", head(file.data, 512).lower()))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not (memo := re.search(r"^[ \t]*Memo\..*\n", text[:4096], re.IGNORECASE | re.MULTILINE)):
        raise BadFile("the file is truncated: its header does not reach the line 'Memo.'")
    header, contents = text[: memo.end()], Contents()
    direction = _field(header, "Dir.").upper()
    if direction not in _CHANNELS:
        raise BadFile(f"Dir. is {excerpt(direction)}, not N-S, E-W, U-D or 1 to 6")
    channel = _CHANNELS[direction]
    borehole = channel.endswith("1")
    rate_hz = number(_field(header, "Sampling Freq(Hz)").lower().removesuffix("hz"), "the rate")
    duration_s = number(_field(header, "Duration Time(s)"), "the duration")
    within(rate_hz, 1, 1e5, "the sampling rate in Hz")
    within(duration_s, 0, 1e6, "the duration in s")
    counts = free_format(text[memo.end() :], header.count("\n") + 1, contents.warnings)
    counts = declared_samples(counts, round(duration_s * rate_hz), contents.warnings)
    if not text[-1].isspace() and len(counts) > 1:
        _refuse_cut_count(text)
    azimuth_deg, dip_deg = orientation(channel[:2])
    order = file.flags.date_order
    trace = Trace(
        samples=counts * _m_s2_per_count(_field(header, "Scale Factor")),
        unit="m/s2",
        dt_s=1 / rate_hz,
        start_time=shifted(_utc(header, "Record Time", order), -_LOGGER_DELAY_S),
        network="BO",
        station=_field(header, "Station Code"),
        location=channel[2:],
        channel=channel,
        azimuth_deg=None if borehole else azimuth_deg,  # many turned on their way down
        dip_deg=dip_deg,
        housing="borehole" if borehole else None,  # the file has no depth
        latitude=_value(header, "Station Lat."),
        longitude=_value(header, "Station Long."),
        # A borehole file gives the height of its sensor, not of the station.
        elevation_m=None if borehole else _value(header, "Station Height(m)"),
        event_alias=_event(header, contents, order),
    )
    contents.traces.append(checked(trace))
    compare_peak(contents, trace, (_value(header, "Max. Acc. (gal)") or 0) / 100, 1e-5)
    return contents


def _field(header: str, label: str) -> str:
    return find(rf"^[ \t]*{re.escape(label)}(.*)", header, repr(label))[1].strip()


def _value(header: str, label: str) -> float | None:
    return optional_number(_field(header, label), label)


def _utc(header: str, label: str, order: DateOrder | None) -> datetime:
    return shifted(parse_time(_field(header, label), order), -_JST_S)


def _refuse_cut_count(text: str) -> None:
    """Counts end in columns 8, 17, 26 and so on, which shows a last one that lost digits."""
    last_line = text[text.rfind("\n") + 1 :]
    if len(last_line) % 9 != 8:
        raise BadFile("the file is truncated: its last count is cut short")


def _m_s2_per_count(scale: str) -> float:
    """From "3920(gal)/6182761"."""
    parts = find(rf"^({NUMBER}) *\((.+)\) */ *({NUMBER})$", scale[:80], "a valid Scale Factor")
    full_scale, counts = (number(parts[place], "Scale Factor") for place in (1, 3))
    for value in (full_scale, counts):
        within(value, 1e-9, 1e12, "a term of Scale Factor")
    return full_scale / counts * m_s2_per(parts[2])


def _event(header: str, contents: Contents, order: DateOrder | None) -> str | None:
    time = _utc(header, "Origin Time", order)
    origin = Origin(
        agency="JMA",
        time=time,
        time_precision_s=1.0 if time.second else 60.0,  # NIED cuts the seconds off
        latitude=_value(header, "Lat."),
        longitude=_value(header, "Long."),
        depth_km=_value(header, "Depth. (km)"),
    )
    # Two aftershocks may share a minute, so the place is part of the name.
    alias = f"{time_alias('NIED', time)}-{origin.latitude}N-{origin.longitude}E"
    return add_event(contents, alias, origin, [("Mj", _value(header, "Mag."))])
