"""Text files of Türkiye's national network (AFAD): a labelled header, then three columns.

AFAD's newer downloads are in the layout of the ESM, and are read as such.
"""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    lettered_place,
    time_alias,
    warn_once,
)
from sismoteca.io.parsing.labelled import Labelled
from sismoteca.io.parsing.numbers import NUMBER, count, declared_samples, number
from sismoteca.io.parsing.samples import read_columns
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_moment, parse_time
from sismoteca.io.parsing.units import m_s2_per

_TITLE = re.compile(r"\s*STRONG GROUND MOTION RECORDS OF T.RK")
_COLUMN_NAMES = re.compile(r"^(?:[ \t]*(?:N-S|E-W|U-D)){1,3}[ \t]*\n", re.MULTILINE)
_HEADER_CHARS = 4096


def recognises(file: SourceFile) -> bool:
    return bool(_TITLE.match(head(file.data, 256)))


def read(file: SourceFile) -> Contents:
    text = decode(file.data, "cp1254")
    if not (names := _COLUMN_NAMES.search(text, 0, _HEADER_CHARS)):
        raise BadFile("no line names the columns (N-S, E-W, U-D): the file is truncated or edited")
    above, channels = text[: names.start()], names[0].split()
    header, contents = Labelled(above), Contents()
    if not (peaks := re.search(r"^.{0,10}PGA VALUES *\((.+?)\) *:(.*)", above, re.MULTILINE)):
        raise BadFile("the header has no 'RAW PGA VALUES (gal)', which gives the unit")
    factor = m_s2_per(peaks[1])
    first_line = text.count("\n", 0, names.end()) + 1
    columns = read_columns(text[names.end() :], len(channels), first_line, contents.warnings)
    declared = count(header.required("NUMBER OF DATA"), "the number of samples")
    start = header.text("RECORD TIME")
    latitude, longitude = lettered_place(header.text("STATION COORDINATES"))
    model, alias = header.text("RECORDER TYPE"), _add_event(contents, header)
    for channel, column in zip(channels, columns, strict=True):
        azimuth_deg, dip_deg = orientation(channel)
        trace = Trace(
            samples=declared_samples(column, declared, contents.warnings) * factor,
            unit="m/s2",
            dt_s=number(header.required("SAMPLING INTERVAL"), "the time step"),
            start_time=parse_time(start, "dmy") if start[:1].isdecimal() else None,
            network="TK",
            station=header.required("STATION ID"),
            channel=channel.replace("-", ""),
            azimuth_deg=azimuth_deg,
            dip_deg=dip_deg,
            station_name=header.text("PLACE") or None,
            latitude=latitude,
            longitude=longitude,
            elevation_m=header.number("STATION ALTITUDE"),
            event_alias=alias,
            instrument=model or None,
            analogue=(analogue := "SMA-1" in model.upper()),
            clock_trusted=not analogue,
        )
        contents.traces.append(checked(trace))
        if printed := re.search(rf"\({channel}\) *({NUMBER})", peaks[2]):
            compare_peak(contents, trace, number(printed[1], "a peak") * factor, 0.01 * factor)
    return contents


def _add_event(contents: Contents, header: Labelled) -> str | None:
    try:
        moment = parse_moment(header.required("EARTHQUAKE DATE"), "dmy")
        depth_km = header.number("EARTHQUAKE DEPTH")
    except BadFile as error:
        warn_once(contents, f"the header's earthquake is left out: {error}")
        return None
    latitude, longitude = lettered_place(header.text("EPICENTER COORDINATES"))
    origin = Origin(
        agency="AFAD",
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=depth_km,
    )
    stated = re.findall(rf"({NUMBER}) *(M\w*)?", header.text("EARTHQUAKE MAGNITUDE"), re.I)
    sizes = [(scale or None, number(value, "the magnitude")) for value, scale in stated]
    return add_event(contents, time_alias("AFAD", moment.time), origin, sizes)
