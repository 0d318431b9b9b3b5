"""An FDSN event service's text format: one origin and one magnitude a row, depths in km."""

from sismoteca.io.contents import Contents, EventReport, Flags, SourceFile
from sismoteca.io.parsing import earthquakes, fdsn_text
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.times import parse_moment

_COLUMNS = {"eventid", "time", "latitude", "longitude", "depthkm", "author", "magtype", "magnitude"}


def recognises(file: SourceFile) -> bool:
    return set(fdsn_text.header_names(file.data)) >= _COLUMNS


def read(file: SourceFile) -> Contents:
    return earthquakes.catalogue(
        fdsn_text.rows(file.data), lambda row: _event(fdsn_text.whole(row), file.flags)
    )


def _event(row: fdsn_text.Row, flags: Flags) -> EventReport:
    earthquakes.require_earthquake(row.get("eventtype", ""))
    agency = _agency(row["author"]) or row.get("contributor") or flags.agency or ""
    moment = parse_moment(row["time"], flags.date_order)
    origin = earthquakes.origin(
        agency,
        moment.time,
        optional_number(row["latitude"], "the latitude"),
        optional_number(row["longitude"], "the longitude"),
        optional_number(row["depthkm"], "the depth"),
        precision_s=moment.precision_s,
    )
    report = EventReport(
        aliases=[row["eventid"]] if row["eventid"] else [],
        origins=[origin],
        name=row.get("eventlocationname") or None,
    )
    if (value := optional_number(row["magnitude"], "the magnitude")) is not None:
        who = _agency(row.get("magauthor", "")) or agency
        report.magnitudes.append(earthquakes.magnitude(who, value, row["magtype"].strip("-")))
    return report


def _agency(author: str) -> str:
    """SeisComP's authors are user@host, and INGV writes dashes for none."""
    return "" if "@" in author else author.strip("-")
