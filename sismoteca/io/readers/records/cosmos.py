"""COSMOS 1.20 files, V0 (counts) to V2 (corrected), of one channel or several in a row.

A channel is lines of text, integers, reals, comments and samples; each block after the text
opens with its size and its Fortran format. Header values go by their number in the standard.
"""

import re
from datetime import datetime
from typing import NamedTuple

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.parsing.cards import CardFormat, Cards, find, stated_layout
from sismoteca.io.parsing.channels import Orientation, location_code, seed_orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    housing,
    housing_by_name,
    period_s,
    positive,
    time_alias,
    warn_once,
)
from sismoteca.io.parsing.numbers import NUMBER, number
from sismoteca.io.parsing.text import excerpt, head
from sismoteca.io.parsing.times import parse_moment, utc
from sismoteca.io.parsing.units import is_counts, m_s2_per
from sismoteca.motion.units import G_M_S2, Array

_TITLE = re.compile(r"\s*(.{0,40}?)\(Format v\d[\d.]* +with +(\d+) text lines", re.IGNORECASE)
_OTHER_DATA = {2: "velocity", 3: "displacement", 4: "relative displacement"}
_DIRECTIONS = {400: Orientation(None, -90.0), 401: Orientation(None, 90.0)}
_DIRECTIONS |= {402: _DIRECTIONS[400]}  # vertical, of unstated sense
_DIRECTIONS |= dict.fromkeys((500, 501, 600, 601, 700, 701), Orientation(None, 0.0))
_STRUCTURES = {
    10: "building",
    11: "bridge",
    12: "dam",
    13: "wharf",
    15: "lifeline",
    20: "structure",
}
_GROUND_STATIONS = range(1, 10)  # free field and reference, some of them in small buildings
_FILM_SENSOR = 1  # "optical-mechanical accelerometer"


class _Channel(NamedTuple):
    text: str
    integers: dict[int, int]  # without those that are unknown
    reals: dict[int, float]
    comments: str
    unit: str
    values: Array


def recognises(file: SourceFile) -> bool:
    return bool(_TITLE.match(head(file.data, 512)))


def read(file: SourceFile) -> Contents:
    cards, contents = Cards(file.data), Contents()
    other = "no acceleration"
    while cards.peek():
        channel = _read_channel(cards)
        if (quantity := channel.integers.get(2, 1)) == 1:
            _add_trace(channel, contents)
        else:
            other = _OTHER_DATA.get(quantity, "a quantity other than acceleration")
    if not contents.traces:
        raise BadFile(f"this COSMOS file holds {other}, not an accelerogram")
    return contents


def _read_channel(cards: Cards) -> _Channel:
    if not (title := _TITLE.match(cards.peek())):
        raise BadFile(f"{excerpt(cards.peek())} is not the first line of a channel")
    if "spectr" in title[1].lower():
        raise BadFile("this is a COSMOS V3 file, of response spectra, not a record; give its V2")
    text = "\n".join(cards.text(int(title[2])))
    marks = re.search(rf"unspecified: *(-?\d+), *({NUMBER})", text, re.IGNORECASE)
    no_integer, no_real = (int(marks[1]), number(marks[2], "'unknown'")) if marks else (-999, -999)
    integers = cards.integers(*_block(cards.line(), "integer"))
    reals = cards.reals(*_block(cards.line(), "real"))
    comments = cards.text(int(find(r"^ *(\d+) +comment", cards.line(), "the comments' count")[1]))
    line = cards.line()
    size, layout = _block(line, "")
    unit = find(r"units *= *([^(,]+)", line, "the unit of the samples")[1].strip()
    values = cards.numbers(size, layout, "samples")
    cards.end_of_channel()
    return _Channel(
        text,
        {place: value for place, value in integers.items() if value != no_integer},
        {place: value for place, value in reals.items() if value != no_real},
        "\n".join(comments),
        unit,
        values,
    )


def _block(line: str, name: str) -> tuple[int, CardFormat]:
    size, layout = re.match(rf" *(\d+) +{name}", line.lower()), stated_layout(line)
    if not size or not layout:
        raise BadFile(
            f"the file is truncated or was edited: {excerpt(line)} should give a count and a format"
        )
    return int(size[1]), layout


def _add_trace(channel: _Channel, contents: Contents) -> None:
    text, integers, reals = channel.text, channel.integers, channel.reals
    factor = _m_s2_per_count(reals) if is_counts(channel.unit) else m_s2_per(channel.unit)
    site = find(r"^Statn No: *([\d -]*\d)?.*?Code: *(?:(\w*) ?-)?(\S*)(.*)", text, "the station")
    printed = find(r"^Sta Cha[n:][ \d?]*: *(\d+ *deg|\w*)[^:\n]*:?(.*)", text, "the channel")
    seed = re.search(r"<SCNL> *[^.\s]*\.(\w+)\.\w*\.(\S*)", channel.comments)
    name = seed[1] if seed else printed[1]
    azimuth_deg, dip_deg = _orientation(integers, name)
    processed = integers.get(1, 0) >= 2
    recorder = re.search(r"^Recorder: *([^\s(]*)", text, re.IGNORECASE | re.MULTILINE)
    trace = Trace(
        samples=channel.values * (factor or 1.0),
        unit="m/s2" if factor else "counts",
        dt_s=_time_step_s(reals, processed),
        start_time=_start_time(integers, reals),
        clock_trusted=integers.get(47) != 0 and integers.get(52) != _FILM_SENSOR,
        network=site[2] or "",
        station=site[3] or (site[1] or "").rpartition("-")[2].strip().lstrip("0"),
        location=location_code(seed[2]) if seed else printed[2].strip(),
        sensor=seed_sensor(name) if seed else "",
        channel=name,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        sensor_depth_m=positive(-reals.get(52, 0.0)),
        housing=_housing(integers.get(19), site[4], printed[2]),
        station_name=" ".join(site[4].split()[1:]) or None,  # after the network's abbreviation
        latitude=reals.get(1),
        longitude=reals.get(2),
        elevation_m=reals.get(3),
        event_alias=_event(channel, contents),
        instrument=(recorder and recorder[1]) or None,
        analogue=integers.get(52) == _FILM_SENSOR,
        natural_period_s=period_s(reals.get(40)),
        sensor_damping=positive(reals.get(41)),
        provider_processed=processed,
        provider_highpass_hz=_corner_hz("below", text, reals.get(54)) if processed else None,
        provider_lowpass_hz=_corner_hz("above", text, reals.get(57)) if processed else None,
    )
    # Our own exports say what the header's integers cannot.
    if exact := re.search(rf"Sismoteca record .*azimuth ({NUMBER}) deg", channel.comments):
        trace.azimuth_deg = number(exact[1], "the azimuth")
    if processed and (usable := re.search(rf"^\| Usable to ({NUMBER}) s", channel.comments, re.M)):
        trace.provider_usable_period_s = positive(number(usable[1], "the usable period"))
    if trace.event_alias and trace.station:  # it joins files that have no start time
        trace.record_key = f"cosmos|{trace.event_alias}|{trace.station}"
    trace.synthetic = "SYNTHETIC motion" in channel.comments
    if any((t.location, t.channel) == (trace.location, name) for t in contents.traces):
        trace.channel = f"{name} ({len(contents.traces) + 1})"  # an array repeats directions
    contents.traces.append(checked(trace))
    if factor:
        compare_peak(contents, trace, reals.get(64, 0.0) * factor, 0.001 * factor)
    if integers.get(76, 0) > 0:
        warn_once(contents, "its provider flags a problem: see the file's comments")


def _housing(station_type: int | None, station_name: str, place: str) -> str | None:
    if station_type in _GROUND_STATIONS:
        return None
    return housing(_STRUCTURES.get(station_type or 0), place) or housing_by_name(
        station_name, place
    )


def _m_s2_per_count(reals: dict[int, float]) -> float | None:
    """From the recorder's µV a count, the sensor's V/g and the gain between them."""
    terms = microvolts, volts_per_g, gain = (
        reals.get(22, 0.0),
        reals.get(42, 0.0),
        reals.get(47, 1.0),
    )
    if not all(1e-9 < term < 1e9 for term in terms):
        return None
    return microvolts * 1e-6 / (volts_per_g * gain) * G_M_S2


def _time_step_s(reals: dict[int, float], processed: bool) -> float:
    if 62 in reals:
        return reals[62] / 1000
    if 34 in reals and not processed:  # the recorder's step, which processing may change
        return reals[34]
    raise BadFile("the header does not give the time step (real value 62)")


def _orientation(integers: dict[int, int], name: str) -> Orientation:
    """Azimuths run from 1 to 360, from true north or from the structure's own north."""
    true, relative, reference = integers.get(54, 0), integers.get(55, 0), integers.get(21)
    if 1 <= true <= 360:
        return Orientation(true % 360, 0.0)
    if code := _DIRECTIONS.get(true) or _DIRECTIONS.get(relative):
        return code
    if 1 <= relative <= 360:
        return Orientation(None if reference is None else (reference + relative) % 360, 0.0)
    return Orientation(None, 0.0) if name.lower().endswith("deg") else seed_orientation(name)


def _start_time(integers: dict[int, int], reals: dict[int, float]) -> datetime | None:
    if not integers.keys() >= {40, 42, 43, 44, 45} or 30 not in reals:
        return None
    year, month, day, hour, minute = (integers[place] for place in (40, 42, 43, 44, 45))
    return utc(year, month, day, hour, minute, round(reals[30], 3))  # as the text prints it


def _corner_hz(side: str, text: str, numeric: float | None) -> float | None:
    match = re.search(rf"^Record filtered.*?{side} +({NUMBER}) *Hz", text, re.I | re.MULTILINE)
    return positive(number(match[1], "a corner") if match else numeric)


def _event(channel: _Channel, contents: Contents) -> str | None:
    pattern = r"^Origin: *(\d[\d/-]+,? +[\d:.]+) *(?:UTC|GMT) *(?:\((\w+)\))?"
    if not (printed := re.search(pattern, channel.text, re.IGNORECASE | re.MULTILINE)):
        return None
    try:
        moment = parse_moment(printed[1], "mdy")
    except BadFile as error:
        warn_once(contents, f"the header's earthquake is left out: {error}")
        return None
    reals = channel.reals
    origin = Origin(
        agency=(printed[2] or "COSMOS").upper(),
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=reals.get(10),
        longitude=reals.get(11),
        depth_km=reals.get(12),
    )
    sizes = [("Mw", reals.get(13)), ("Ms", reals.get(14)), ("ML", reals.get(15))]
    alias = time_alias("COSMOS", moment.time)
    return add_event(contents, alias, origin, [*sizes, (None, reals.get(16))])
