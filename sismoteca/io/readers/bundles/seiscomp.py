"""SeisComP's XML, of an inventory, of events or of both, and ArcLink's inventory; through ObsPy."""

import io
import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.libraries import refusing_damage, rewritten
from sismoteca.io.parsing.safe_xml import has_element, parse_xml
from sismoteca.io.parsing.text import head
from sismoteca.io.readers.events import quakeml
from sismoteca.io.readers.stations import stationxml

_ARCLINK = "geofon.gfz-potsdam.de/ns/Inventory/"
_NAMESPACE = re.compile(rb"http://geofon\.gfz(?:-potsdam)?\.de/ns/seiscomp3?-schema/0\.(\d{1,3})")
_OLDEST, _NEWEST = 7, 14  # the versions 0.x that ObsPy reads
_NOT_USED = ("pick", "amplitude", "arrival", "stationMagnitude", "stationMagnitudeContribution")


def recognises(file: SourceFile) -> bool:
    return has_element(file.data, "seiscomp") or (
        has_element(file.data, "inventory") and _ARCLINK in head(file.data)
    )


def read(file: SourceFile) -> Contents:
    from lxml import etree
    from obspy import read_events, read_inventory

    root = parse_xml(file.data)  # refuses entities, which lxml would expand
    if root.tag == "inventory":
        with refusing_damage("the ArcLink inventory"):
            inventory = read_inventory(io.BytesIO(file.data), "INVENTORYXML")
            return stationxml.read(rewritten(file, inventory, "STATIONXML"))
    contents = Contents()
    data = _in_known_version(file.data, contents.warnings)
    parts = []
    with refusing_damage("the SeisComP XML"):
        if root.find("Inventory/network") is not None:
            inventory = read_inventory(io.BytesIO(data), "SCML")
            parts.append(stationxml.read(rewritten(file, inventory, "STATIONXML")))
        if root.find("EventParameters/event") is not None:
            tree = etree.fromstring(data)
            # Most of a catalogue is readings, which are slow to convert.
            etree.strip_elements(tree, *(f"{{*}}{tag}" for tag in _NOT_USED))
            events = read_events(io.BytesIO(etree.tostring(tree)), "SCML")
            parts.append(quakeml.read(rewritten(file, events, "QUAKEML")))
    if not parts:
        raise BadFile("this SeisComP XML holds neither a network's inventory nor an event")
    for part in parts:
        for name in ("responses", "stations", "events", "warnings", "refused_rows"):
            getattr(contents, name).extend(getattr(part, name))
    return contents


def _in_known_version(data: bytes, warnings: list[str]) -> bytes:
    """Stations, gains, origins and magnitudes are written alike in every version."""
    if not (stated := _NAMESPACE.search(data, 0, 16384)):
        raise BadFile("the SeisComP XML does not name its schema, or is not in UTF-8")
    version = min(max(int(stated[1]), _OLDEST), _NEWEST)
    if version != int(stated[1]):
        warnings.append(f"SeisComP's schema 0.{int(stated[1])} is read as 0.{version}")
    home = "gfz.de/ns/seiscomp" if version == _NEWEST else "gfz-potsdam.de/ns/seiscomp3"
    return data.replace(stated[0], f"http://geofon.{home}-schema/0.{version}".encode())
