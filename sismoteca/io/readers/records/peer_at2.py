"""PEER AT2: a title, the record's names, the unit, NPTS and DT, then the samples."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import location_code, orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.numbers import NUMBER, count, declared_samples, free_format, number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.units import m_s2_per

_SIZES = (
    re.compile(rf"\s*NPTS\s*=\s*(\d+)[\s,;]*DT\s*=\s*({NUMBER})", re.IGNORECASE),
    re.compile(rf"\s*(\d+)[\s,]+({NUMBER})\s+NPTS\s*,\s*DT", re.IGNORECASE),  # before NGA-West2
)
_TITLE = re.compile(r"(PEER|PACIFIC ENGINEERING).*STRONG.MOTION DATA", re.IGNORECASE)
# "Landers, 6/28/1992, " today; "SAN FERNANDO 02/09/71 14:00, " in the old header.
_EARTHQUAKE = re.compile(r"(.*?)[\s,]*\b(\d{1,4}[/-]\d\d?[/-]\d{1,4}(?:[\s,]+[\d:]{4,8}(?=,.*,))?)")
_SEED_NAME = re.compile(r"([BCDEFGHS][HLN][ENZ123])[._]?(\w\w|--)")  # BH100 is BH1 at location 00
_OTHER_SERIES = {"VELOCITY": "VT2", "DISPLACEMENT": "DT2"}


def recognises(file: SourceFile) -> bool:
    lines = _from_title(head(file.data, 1024)).split("\n")
    return bool(_TITLE.match(lines[0].strip()) or (len(lines) > 3 and _size(lines[3])))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    parts = _from_title(text).split("\n", 4)
    if len(parts) < 5:
        raise BadFile("the file is truncated: it ends inside the header")
    title, names, series, size_line = (line[:300] for line in parts[:4])
    factor = _m_s2_per_value(series.upper())
    if not (size := _size(size_line)):
        raise BadFile("the fourth line does not give NPTS and DT")

    contents = Contents()
    first_line = text.count("\n", 0, len(text) - len(parts[4])) + 1
    values = free_format(parts[4], first_line, contents.warnings)
    earthquake, date, station, channel = record_names(names)
    seed = _SEED_NAME.fullmatch(channel)
    channel, location = (seed[1], location_code(seed[2])) if seed else (channel, "")
    azimuth_deg, dip_deg = orientation(channel)
    trace = Trace(
        samples=declared_samples(values, count(size[1], "NPTS"), contents.warnings) * factor,
        unit="m/s2",
        dt_s=number(size[2], "DT"),
        station=station,
        station_name=station or None,
        location=location,
        sensor=seed_sensor(channel) if dip_deg is not None else "",
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        record_key=f"{earthquake}|{date}|{station}".casefold() if station else None,
        event_alias=earthquake or None,
        provider_processed=True,
        provider_highpass_hz=_corner_hz("HP", series),
        provider_lowpass_hz=_corner_hz("LP", series),
        synthetic="SYNTHETIC" in title.upper() or title.startswith("SISMOTECA SCALED"),
    )
    contents.traces.append(checked(trace))
    return contents


def _from_title(text: str) -> str:
    """Without blank lines above the title, unless they are themselves the header's lines."""
    lines = text[:1024].split("\n")
    return text if len(lines) > 3 and _size(lines[3]) else text.lstrip()


def _size(line: str) -> re.Match[str] | None:
    return _SIZES[0].match(line) or _SIZES[1].match(line)


def _m_s2_per_value(series: str) -> float:
    for quantity, extension in _OTHER_SERIES.items():
        if quantity in series:
            raise BadFile(
                f"this is a PEER {extension} file, of {quantity.lower()}; give the record's AT2"
            )
    if unit := re.search(r"UNITS OF\s+([^\s,;]+)", series):
        return m_s2_per(unit[1])
    raise BadFile("the third line does not state the unit ('IN UNITS OF G')")


def record_names(line: str) -> tuple[str, str, str, str]:
    """Earthquake, date, station and component. The first and third may hold commas."""
    line = re.sub(r"\([^()]*\)$", "", " ".join(line.split()))  # "(CDMG STATION 279)"
    if dated := _EARTHQUAKE.match(line):
        earthquake, date, rest = dated[1], dated[2], line[dated.end() :]
    elif line.count(",") >= 2:
        (earthquake, _, rest), date = line.partition(","), ""
    else:
        earthquake, date, rest = "", "", line
    station, comma, channel = rest.strip(", ").rpartition(",")
    if not comma:
        station, _, channel = channel.rpartition(" ")
        if orientation(channel).dip_deg is None:
            station, channel = f"{station} {channel}", ""
    return earthquake.strip(), date, station.strip(), channel.strip().upper()


def _corner_hz(label: str, series: str) -> float | None:
    match = re.search(rf"\b{label}\s*=\s*({NUMBER})", series, re.IGNORECASE)
    return value if match and (value := number(match[1], label)) > 0 else None
