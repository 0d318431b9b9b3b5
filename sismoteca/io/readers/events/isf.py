"""Bulletins in ISF (IMS1.0), as the ISC gives them: every agency's origin and magnitudes."""

import re
from collections.abc import Iterator

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Magnitude, Mechanism, Origin, SourceFile
from sismoteca.io.parsing import earthquakes
from sismoteca.io.parsing.numbers import number, optional_number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_moment

_FLAGS = re.MULTILINE | re.IGNORECASE
_DATA_TYPE = re.compile(r"^DATA_TYPE +(?:BULLETIN|EVENT) +(?:IMS1|ISF)", _FLAGS)
_ORIGIN_HEADER = re.compile(r"^ +Date +Time +Err +RMS +Latitude +Longitude", _FLAGS)
_EVENT = re.compile(r"Event +(\S+) *(.*)", re.IGNORECASE)
_STOP = re.compile(r"^STOP[ \t]*$", _FLAGS)
_ORIGIN = re.compile(r"\d{4}/\d\d/\d\d")
# By the second letter of an event type; the first says whether it is known or suspected.
_OTHER_SOURCES = {
    "h": "chemical explosion",
    "m": "mining explosion",
    "n": "nuclear explosion",
    "x": "experimental explosion",
    "s": "landslide",
}
_ORIGIN_WIDTH, _MAGNITUDE_WIDTH = 136, 38


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 8192)
    return bool(_DATA_TYPE.search(start) or _ORIGIN_HEADER.search(start))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not _STOP.search(text):
        if _DATA_TYPE.search(text):
            raise BadFile("the file is truncated: the bulletin does not end with STOP")
        if not _ends_whole(text):
            raise BadFile("the file is truncated in its last event")
    return earthquakes.catalogue(_entries(text), lambda lines: _event(lines, file.flags.agency))


def _ends_whole(text: str) -> bool:
    """For an extract without DATA_TYPE and STOP, which can only be judged by its last line."""
    last = text.rstrip().rpartition("\n")[2]
    if _EVENT.match(last) or _ORIGIN_HEADER.match(last) or last.lower().startswith("magnitude"):
        return False
    if text.endswith("\n") or last.endswith(")"):
        return True
    whole = _ORIGIN_WIDTH if _ORIGIN.match(last) else _MAGNITUDE_WIDTH
    return len(last) >= whole and last[-1].isdigit() and not last.startswith(" (")


def _entries(text: str) -> Iterator[tuple[int, list[str]]]:
    first_line, lines = 0, list[str]()
    for line_number, line in enumerate(text.split("\n"), 1):
        if (starts := _EVENT.match(line)) or _STOP.match(line):
            if first_line:
                yield first_line, lines
            first_line, lines = line_number if starts else 0, []
        elif not first_line and _ORIGIN_HEADER.match(line):
            first_line, lines = line_number, []  # its Event line is lost: it is refused
        lines.append(line)
    if first_line:
        yield first_line, lines


def _event(lines: list[str], given_agency: str | None) -> EventReport:
    if not _EVENT.match(lines[0]):
        raise BadFile("these origins have no Event line above them")
    origins: list[tuple[str, Origin]] = []  # each with its line
    magnitudes: list[tuple[str, Magnitude]] = []  # each with its origin's id
    mechanisms: list[Mechanism] = []
    block, prime, above = "", -1, ""
    for line in lines[1:]:
        upper = line.upper()
        if line.lstrip().startswith("("):
            if block == "origins" and origins:
                if "(#PRIME" in upper:
                    prime = len(origins) - 1
                elif "(#CENTROID" in upper:
                    origins[-1][1].centroid = True
                elif "(#FAULT_PLANE" in above and line[32:39].strip():
                    mechanisms.append(_mechanism(line, origins[-1][1].agency))
        elif _ORIGIN_HEADER.match(line):
            if origins:
                raise BadFile("it has two lists of origins: an Event line is missing")
            block = "origins"
        elif upper.startswith("MAGNITUDE"):
            block = "magnitudes"
        elif upper.startswith(("STA ", "YEAR ", "EFFECTS")) or (origins and not line.strip()):
            block = ""
        elif block == "origins" and line.strip():
            origins.append((line, _origin(line, given_agency or "")))
        elif block == "magnitudes" and line[5:6] not in ("<", ">"):  # a bound is no magnitude
            value = number(line[6:10], "a magnitude")
            magnitude = earthquakes.magnitude(line[20:29], value, line[:5])
            magnitudes.append((line[30:].strip(), magnitude))
        above = upper
    if not origins:
        raise BadFile("the event has no origin")

    prime_line, prime_origin = origins.pop(prime)  # the last, where none is marked
    earthquakes.require_earthquake(_OTHER_SOURCES.get(prime_line[116:117], ""))
    prime_id = prime_line[128:].split()[:1]
    # A bulletin prefers no magnitude. The first should be one that does not saturate.
    magnitudes.sort(
        key=lambda each: (
            not (each[1].type or "").lower().startswith("mw"),
            each[0].split()[:1] != prime_id,
        )
    )
    _, alias, *region = lines[0].split()
    return EventReport(
        aliases=[alias],
        origins=[prime_origin, *(origin for _, origin in origins)],
        magnitudes=[magnitude for _, magnitude in magnitudes],
        mechanisms=mechanisms,
        name=" ".join(region) or None,
    )


def _origin(line: str, given_agency: str) -> Origin:
    moment = parse_moment(line[:22])
    return earthquakes.origin(
        line[118:127].strip() or given_agency,
        moment.time,
        optional_number(line[36:44], "a latitude"),
        optional_number(line[45:54], "a longitude"),
        optional_number(line[70:76], "a depth"),
        precision_s=moment.precision_s,
    )


def _mechanism(line: str, origin_agency: str) -> Mechanism:
    return earthquakes.mechanism(
        line[54:63].strip(" )") or origin_agency,
        number(line[18:25], "a strike"),
        number(line[25:31], "a dip"),
        number(line[31:39], "a rake"),
    )
