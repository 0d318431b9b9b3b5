"""Earthquakes as QuakeML 1.2, one at a time, with every claim and the preferred ones marked."""

import re
from datetime import UTC
from pathlib import Path
from typing import Any, BinaryIO
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from sqlalchemy import Connection

from sismoteca.archive.query import selected_ids
from sismoteca.archive.rows import batches, fetch, group_by
from sismoteca.ingest.derive.events.preference import scale_of
from sismoteca.io.writers.output import replacing

_ID = "smi:local/sismoteca"
_HEAD = f"""<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="{_ID}/catalogue">
"""
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_OURS = "SISMOTECA"
_EVENTS = """SELECT e.*, v.aliases FROM store.event e JOIN events v USING (event_id)
    WHERE event_id = ANY(:ids) ORDER BY array_position(:ids, event_id)"""
_CLAIMS = """SELECT c.*, p.event_id, f.name AS file_name FROM store.{table} c
    JOIN store.event_report p USING (report_id) JOIN store.raw_file f USING (sha256)
    WHERE p.event_id = ANY(:ids) AND NOT p.superseded
    ORDER BY p.kind, f.modified_at DESC, sha256, p.position, c.position"""


def export_events(connection: Connection, path: Path, where: str | None) -> int:
    sql = f"SELECT * FROM events WHERE ({where or 'true'}\n) ORDER BY origin_time, event_id"
    event_ids = selected_ids(connection, sql, "event_id")
    with replacing(path) as file:
        write_quakeml(connection, event_ids, file)
    return len(event_ids)


def write_quakeml(connection: Connection, event_ids: list[str], out: BinaryIO) -> None:
    out.write(_HEAD.encode())
    for ids in batches(event_ids, 1000):
        claims = [
            group_by(fetch(connection, _CLAIMS.format(table=table), ids=ids), "event_id")
            for table in ("origin", "magnitude", "mechanism")
        ]
        for event in fetch(connection, _EVENTS, ids=ids):
            element = _event(event, *(each.get(event.event_id, []) for each in claims))
            indent(element)
            out.write(tostring(element, encoding="unicode").encode() + b"\n")
    out.write(b"</eventParameters>\n</q:quakeml>\n")


def _event(event: Any, origins: list[Any], magnitudes: list[Any], mechanisms: list[Any]) -> Element:
    element = Element("event", publicID=f"{_ID}/event/{event.event_id}/{_known_as(event)}")
    _add(element, "type", "earthquake")
    if event.name:
        _add(_add(element, "description/text", event.name), "type", "earthquake name")
    _add(element, "comment/text", "SYNTHETIC" if event.synthetic else None)
    for alias in event.aliases:
        _add(element, "comment/text", f"alias: {alias}")
    _add(element, "comment/text", event.tectonic_class and f"class: {event.tectonic_class}")
    _add_origins(element, event, origins)
    _add_magnitudes(element, event, magnitudes)
    _add_mechanisms(element, event, mechanisms)
    return element


def _add_mechanisms(element: Element, event: Any, claims: list[Any]) -> None:
    names = "strike_deg", "dip_deg", "rake_deg"
    planes = [(c.agency, c.file_name, {name: getattr(c, name) for name in names}) for c in claims]
    if event.mechanism and all(angles != event.mechanism for *_, angles in planes):
        planes.append((_OURS, "the curator", event.mechanism))
    preferred = None
    for agency, source, angles in planes:
        mechanism = _claim(element, "focalMechanism", agency, f"from {source}")
        plane = SubElement(SubElement(mechanism, "nodalPlanes"), "nodalPlane1")
        for name in names:
            _add(plane, f"{name.removesuffix('_deg')}/value", angles[name])
        if angles == event.mechanism:
            preferred = preferred or mechanism.get("publicID")
    _add(element, "preferredFocalMechanismID", preferred)


def _known_as(event: Any) -> str:
    """Readers take the end of an identifier for the id, and ours alone repeats across archives."""
    usable = (alias for alias in event.aliases if re.fullmatch(r"[A-Za-z0-9_.-]{1,100}", alias))
    time = f"{event.origin_time.astimezone(UTC):%Y%m%dT%H%M%S}" if event.origin_time else "undated"
    return next(usable, f"{event.event_id}-{time}")


def _add_origins(element: Element, event: Any, claims: list[Any]) -> None:
    chosen = event.origin_time, event.latitude, event.longitude, event.depth_km
    equal = []
    for claim in claims:
        values = claim.time, claim.latitude, claim.longitude, claim.depth_km
        origin = _origin(element, values, claim.time_precision_s, claim.agency, claim.file_name)
        if origin is not None:
            _add(origin, "type", "centroid" if claim.centroid else "hypocenter")
            equal += [(claim.agency, origin)] if values == chosen else []
    preferred = _of_source(equal, event.location_source)
    if preferred is None and None not in chosen[:3]:
        # One agency's time with another's place, or a curator's correction.
        source = f"{event.time_source} (time) and {event.location_source} (place)"
        preferred = _origin(element, chosen, event.time_precision_s, _OURS, source)
    if preferred is not None:
        _add(element, "preferredOriginID", preferred.get("publicID"))


def _origin(
    parent: Element, values: tuple[Any, ...], precision_s: float | None, agency: str, source: str
) -> Element | None:
    time, latitude, longitude, depth_km = values
    when = time and time.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if None in (time, latitude, longitude):  # QuakeML has no origin without all three
        said = {"time": when, "latitude": latitude, "longitude": longitude, "depth_km": depth_km}
        known = ", ".join(f"{name} {value}" for name, value in said.items() if value is not None)
        _add(parent, "comment/text", f"incomplete origin of {agency or source}: {known}")
        return None
    origin = _claim(parent, "origin", agency, f"from {source}")
    vague = precision_s is not None and precision_s > 1
    _add(_add(origin, "time/value", when), "uncertainty", precision_s if vague else None)
    _add(origin, "latitude/value", latitude)
    _add(origin, "longitude/value", longitude)
    _add(origin, "depth/value", depth_km and round(depth_km * 1000, 6))
    return origin


def _add_magnitudes(element: Element, event: Any, claims: list[Any]) -> None:
    source, equal = event.mw_source or "", []
    for claim in claims:
        magnitude = _claim(element, "magnitude", claim.agency, f"from {claim.file_name}")
        _add(magnitude, "mag/value", claim.value)
        _add(magnitude, "type", claim.type and claim.type[:32])
        scale = scale_of(claim.type) or "magnitude of unknown type"
        if claim.value == event.mw and source.startswith(f"{scale} of "):
            equal.append((claim.agency, magnitude))
    preferred = _of_source(equal, source)
    if preferred is None and event.mw is not None:  # converted, or the curator's
        preferred = _claim(element, "magnitude", _OURS, source)
        _add(_add(preferred, "mag/value", event.mw), "uncertainty", event.mw_sigma)
        _add(preferred, "type", "Mw")
    if preferred is not None:
        _add(element, "preferredMagnitudeID", preferred.get("publicID"))


def _of_source(equal: list[tuple[str, Element]], source: str | None) -> Element | None:
    """Of claims with the preferred values, that of the agency which `source` names."""
    words = re.split(r"[ ,]+", source or "")
    return min(equal, key=lambda each: each[0] not in words)[1] if equal else None


def _claim(event: Element, tag: str, agency: str, comment: str) -> Element:
    public_id = f"{event.get('publicID')}/{tag}/{len(event.findall(tag)) + 1}"
    claim = SubElement(event, tag, publicID=public_id)
    _add(claim, "creationInfo/agencyID", agency[:64] or None)
    _add(claim, "comment/text", comment)
    return claim


def _add(parent: Element, path: str, value: object) -> Element:
    """Adds nothing for None. Returns the parent of the last element of `path`."""
    if value is not None:
        *outer, tag = path.split("/")
        for name in outer:
            parent = SubElement(parent, name)
        SubElement(parent, tag).text = _NOT_IN_XML.sub("\ufffd", str(value))
    return parent
