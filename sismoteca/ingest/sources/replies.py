"""Cutting FDSN replies into earthquakes and stations, so that only what changed is stored.

Each element is kept whole. The envelope, where servers put the time of the reply, is replaced.
"""

from dataclasses import dataclass
from typing import Any

from lxml import etree

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.ingest.sources.catalogue import Entry, ListFormat
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.safe_xml import has_element, parse_xml
from sismoteca.io.parsing.text import excerpt, head
from sismoteca.io.readers.events import fdsn_event_text, quakeml
from sismoteca.io.readers.stations import stationxml

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'
_QUAKEML = ListFormat(
    _DECLARATION + b'<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" '
    b'xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">\n'
    b'<eventParameters publicID="smi:local/sismoteca/refresh">\n',
    b"</eventParameters>\n</q:quakeml>\n",
    ".xml",
)


@dataclass(frozen=True)
class Inventory:
    """One station's StationXML, with all the epochs that the reply had."""

    network: str
    station: str
    data: bytes
    closed: set[str]  # the channels that are restricted, as LOCATION.CHANNEL

    @property
    def code(self) -> str:
        return f"{self.network}.{self.station}"

    def read(self) -> Contents:
        return stationxml.read(SourceFile(self.code, self.data))


def event_entries(reply: bytes) -> list[Entry]:
    if not reply.strip():
        return []
    if fdsn_event_text.recognises(SourceFile("", reply)):
        header, *lines = reply.strip().splitlines()
        layout = ListFormat(header + b"\n", b"", ".txt")
        texts, reader = [line + b"\n" for line in lines if line.strip()], fdsn_event_text.read
    else:
        events = _root(reply, "quakeml").iterfind("{*}eventParameters/{*}event")
        layout, texts, reader = _QUAKEML, [_text(event) for event in events], quakeml.read
    entries = []
    for text in texts:
        try:
            reports = reader(SourceFile("", layout.head + text + layout.tail)).events
        except BadFile:
            entries.append(Entry(layout, text, None))
        else:
            entries += [Entry(layout, text, report) for report in reports]
    return entries


def inventories(reply: bytes) -> list[Inventory]:
    if not reply.strip():
        return []
    root = _root(reply, "FDSNStationXML")
    epochs: dict[tuple[str, str], list[Any]] = {}
    for station in root.iterfind("{*}Network/{*}Station"):
        codes = station.getparent().get("code", "").strip(), station.get("code", "").strip()
        epochs.setdefault(codes, []).append(station)
    return [_inventory(root, *codes, stations) for codes, stations in sorted(epochs.items())]


def inventory_digests(contents: Contents) -> tuple[str, str]:
    """Of which epochs it has, and of all that it says of them."""
    epochs = sorted(f"{r.location}.{r.channel} {r.start_time}" for r in contents.responses)
    claims = sorted(repr(vars(each)) for each in (*contents.stations, *contents.responses))
    return fingerprint(epochs)[:8], fingerprint(claims)


def _inventory(root: Any, network: str, station: str, epochs: list[Any]) -> Inventory:
    namespace = root.tag.removesuffix("FDSNStationXML")
    version = {"schemaVersion": root.get("schemaVersion", "1.1")}
    document = etree.Element(root.tag, version, nsmap=root.nsmap)
    etree.SubElement(document, f"{namespace}Source").text = root.findtext("{*}Source")
    etree.SubElement(document, f"{namespace}Created").text = "1970-01-01T00:00:00Z"  # required
    closed = set()
    for epoch in epochs:
        parent = epoch.getparent()
        for channel in epoch.iterfind("{*}Channel"):
            said = (each.get("restrictedStatus") for each in (channel, epoch, parent))
            if next(filter(None, said), None) == "closed":
                location = channel.get("locationCode", "").strip(" -")
                closed.add(f"{location}.{channel.get('code')}")
        etree.SubElement(document, parent.tag, dict(parent.attrib)).append(epoch)
    return Inventory(network, station, _DECLARATION + _text(document), closed)


def _root(reply: bytes, name: str) -> Any:
    if not has_element(reply, name):
        raise BadFile(f"the reply is not {name}: it starts with {excerpt(head(reply, 200))}")
    if b"<!DOCTYPE" in reply:
        parse_xml(reply)  # refuses entities
    try:
        return etree.fromstring(
            reply.lstrip(), etree.XMLParser(resolve_entities=False, no_network=True)
        )
    except etree.XMLSyntaxError as error:
        raise BadFile(f"the reply is truncated or not well formed: {error}") from None


def _text(element: Any) -> bytes:
    return str(etree.tostring(element, encoding="unicode", with_tail=False)).encode() + b"\n"
