"""The Global CMT catalogue's ndk format: five lines of 80 characters for each earthquake."""

import math
import re
from collections.abc import Iterator

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, SourceFile
from sismoteca.io.parsing import earthquakes
from sismoteca.io.parsing.checks import within
from sismoteca.io.parsing.numbers import number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_time, shifted

_HYPOCENTRE = re.compile(r".{4} \d{4}/\d\d/\d\d [ \d]\d:")
_LINES, _WIDTH = 5, 80


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 2048)
    return bool(re.search(r"^.{16} ?B:.*CMT:|^CENTROID: +-?\d+\.\d", start, re.MULTILINE))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    entries = list(_entries(text))
    last = entries[-1][1]
    if len(last) != _LINES or (len(last[-1]) < _WIDTH and not text.endswith("\n")):
        raise BadFile(f"the file is truncated in the entry that starts on line {entries[-1][0]}")
    return earthquakes.catalogue(entries, _event)


def _entries(text: str) -> Iterator[tuple[int, list[str]]]:
    """Each from its hypocentre line on, so that one damaged entry does not shift the rest."""
    first_line, lines = 0, list[str]()
    for line_number, line in enumerate(text.split("\n"), 1):
        if _HYPOCENTRE.match(line) or (len(lines) == _LINES and line.strip()):
            if lines:
                yield first_line, lines
            first_line, lines = line_number, []
        if line.strip():
            first_line = first_line or line_number
            lines.append(line)
    if lines:
        yield first_line, lines


def _event(lines: list[str]) -> EventReport:
    if len(lines) != _LINES or not lines[2].startswith("CENTROID:"):
        raise BadFile("the entry is not five lines with CENTROID on the third")
    reference, names, centroid, tensor, axes = lines
    agency, time = reference[:4], parse_time(reference[5:26])
    origins = [
        earthquakes.origin(
            agency,
            time,
            number(reference[26:33], "the latitude"),
            number(reference[33:41], "the longitude"),
            number(reference[41:47], "the depth"),
        ),
        earthquakes.origin(
            "GCMT",
            shifted(time, number(centroid[9:18], "the centroid's delay")),
            number(centroid[22:29], "the centroid's latitude"),
            number(centroid[34:42], "the centroid's longitude"),
            number(centroid[47:53], "the centroid's depth"),
            centroid=True,
        ),
    ]
    # After the three principal axes come the scalar moment and the two nodal planes.
    fields = [number(field, "a field of the fifth line") for field in axes[48:].split()]
    if len(fields) != 7 or fields[0] <= 0:
        raise BadFile("the fifth line does not end with a moment and two nodal planes")
    exponent = number(tensor[:2], "the moment's exponent")
    within(exponent, 10, 32, "the moment's exponent")
    # Kanamori (1977) in dyne·cm, with the constant that GCMT and IASPEI use.
    mw = 2 / 3 * (math.log10(fields[0]) + exponent - 16.1)
    magnitudes = [earthquakes.magnitude("GCMT", round(mw, 2), "Mw")]
    # The second is Ms in older entries and often the USGS's Mw in later ones. 0.0 is missing.
    for printed, scale in ((reference[47:51], "mb"), (reference[51:55], "")):
        if value := number(printed, "a reference magnitude"):
            magnitudes.append(earthquakes.magnitude(agency, value, scale))
    return EventReport(
        aliases=names[:16].split()[:1],
        origins=origins,
        magnitudes=magnitudes,
        mechanisms=[earthquakes.mechanism("GCMT", *fields[1:4])],
        name=reference[56:].strip() or None,
    )
