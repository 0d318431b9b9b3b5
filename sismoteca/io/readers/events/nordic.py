"""SEISAN's Nordic format, through ObsPy: an S-file, a select file or a compact one.

Column 80 gives each line's type. Only hypocentres (1), fault planes (F) and moment tensors (M)
are handed to ObsPy, so a fault among the phase readings costs no earthquake.
"""

import io
import re
from collections.abc import Iterator
from itertools import takewhile
from typing import Any

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, SourceFile
from sismoteca.io.parsing import earthquakes
from sismoteca.io.parsing.libraries import refusing_damage
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import from_nanoseconds

# The date, the time, and L, R or D for a local, regional or distant event.
_HYPOCENTRE = re.compile(r" [12]\d{3} [ \d]\d[ \d]\d[ F][ \d]{4} [ \d.]{4}.[LRD]")
_ID = re.compile(r"ID:(\d{14})")


def recognises(file: SourceFile) -> bool:
    lines = head(file.data, 1024).split("\n")
    first = next((line for line in lines if line.strip() and not _is_remark(line)), "")
    return bool(_HYPOCENTRE.match(first)) and _line_type(first) == "1"


def read(file: SourceFile) -> Contents:
    lines = decode(file.data).split("\n")
    for index in takewhile(lambda at: _is_remark(lines[at]), range(len(lines))):
        lines[index] = ""
    return earthquakes.catalogue(_entries(lines), lambda entry: _event(entry, file.flags.agency))


def _is_remark(line: str) -> bool:
    return line.lstrip().startswith("#")


def _line_type(line: str) -> str:
    return line[79:80].strip() or ("1" if _HYPOCENTRE.match(line) else "")


def _entries(lines: list[str]) -> Iterator[tuple[int, list[str]]]:
    """Events are apart by blank lines. A compact file has none, and a line for each."""
    written = [index for index, line in enumerate(lines) if line.strip()]
    if not written:
        return
    unbroken = written[-1] - written[0] + 1 == len(written)
    compact = unbroken and all(_line_type(lines[index]) == "1" for index in written)
    starts = [at for at in written if compact or at == written[0] or not lines[at - 1].strip()]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        yield start + 1, lines[start:end]


def _event(lines: list[str], given_agency: str | None) -> EventReport:
    from obspy.io.nordic.core import read_nordic

    if _line_type(lines[0]) != "1":
        raise BadFile("the event does not start with its hypocentre (a line of type 1)")
    used = [
        f"{line[:79]:79}{kind}\n" for line in lines if (kind := _line_type(line)) in tuple("1FM")
    ]
    ids = [match[1] for line in lines if _line_type(line) == "I" and (match := _ID.search(line))]
    with refusing_damage("the event"):
        # The line of an empty comment keeps ObsPy from taking each hypocentre for an event.
        [event] = read_nordic(io.StringIO("".join([*used, f"{'':79}3\n"])))
        agency = _agency(event) or given_agency or ""
        report = EventReport(aliases=[agency + each for each in ids[:1]], origins=[])
        for each in event.origins:
            depth_km = None if each.depth is None else each.depth / 1000
            report.origins.append(
                earthquakes.origin(
                    *(_agency(each) or agency, from_nanoseconds(each.time.ns)),
                    *(each.latitude, each.longitude, depth_km),
                    centroid=each.origin_type == "centroid",
                )
            )
        for each in event.magnitudes:
            if each.mag is not None:
                who = _agency(each) or agency
                report.magnitudes.append(
                    earthquakes.magnitude(who, each.mag, each.magnitude_type or "")
                )
        for each in event.focal_mechanisms:
            if plane := each.nodal_planes and each.nodal_planes.nodal_plane_1:
                report.mechanisms.append(
                    earthquakes.mechanism(agency, plane.strike, plane.dip, plane.rake)
                )
    earthquakes.require_earthquake(event.event_type or "")
    return report


def _agency(claim: Any) -> str:
    return (claim.creation_info and claim.creation_info.agency_id) or ""
