"""QuakeML: every origin, magnitude and mechanism of each event, the preferred ones first."""

import re
from xml.etree.ElementTree import Element

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Mechanism, Origin, SourceFile
from sismoteca.io.parsing import earthquakes
from sismoteca.io.parsing.checks import MAX_DEPTH_KM
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.safe_xml import has_element, parse_xml, text_of
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.parsing.times import parse_time

_ID_IN_QUERY = re.compile(r"\bev(?:ent)?_?id=([^&;#]+)", re.IGNORECASE)
_TOO_LARGE_TO_BE_SO_SHALLOW = 6.0


def recognises(file: SourceFile) -> bool:
    return has_element(file.data, "quakeml")


def read(file: SourceFile) -> Contents:
    def read_event(event: Element) -> EventReport:
        try:
            return _event(event, file.flags.agency or "", warnings)
        except BadFile as error:
            raise BadFile(f"event {excerpt(_alias(event))}: {error}") from error

    warnings: list[str] = []
    events = parse_xml(file.data).iterfind(".//eventParameters/event")
    contents = earthquakes.catalogue(enumerate(events, 1), read_event)
    contents.warnings += warnings
    _drop_depths_not_in_metres(contents)
    return contents


def _event(event: Element, given_agency: str, warnings: list[str]) -> EventReport:
    earthquakes.require_earthquake(text_of(event, "type"))
    agency = _agency(event) or given_agency
    alias = _alias(event)
    origins: list[Element] = []
    claims: list[Origin] = []
    faults: list[str] = []
    for origin in _preferred_first(event, "origin", "preferredOriginID"):
        try:
            claims.append(_origin(origin, agency))
            origins.append(origin)
        except BadFile as error:
            # A lesser solution must not stand in for one that was only mistyped.
            if not (origins or faults) and _inner(origin, "time", "value"):
                raise
            faults.append(str(error))
    if not origins:
        raise BadFile(faults[0] if faults else "it has no origin")
    warnings += [f"event {excerpt(alias)}: an origin is left out: {fault}" for fault in faults]
    report = EventReport(
        aliases=[alias] if alias else [],
        origins=claims,
        name=_name(event, alias),
        synthetic=_inner(event, "comment", "text") == "SYNTHETIC",
    )
    by_origin = {
        origin.get("publicID"): claim.agency
        for origin, claim in zip(origins, report.origins, strict=True)
    }
    for magnitude in _preferred_first(event, "magnitude", "preferredMagnitudeID"):
        if (value := _number(magnitude, "mag")) is not None:
            who = _agency(magnitude) or by_origin.get(text_of(magnitude, "originID")) or agency
            report.magnitudes.append(earthquakes.magnitude(who, value, text_of(magnitude, "type")))
    for solution in _preferred_first(event, "focalMechanism", "preferredFocalMechanismID"):
        if mechanism := _mechanism(solution, agency):
            report.mechanisms.append(mechanism)
    if revised := _inner(event, "creationInfo", "modificationTime") or _inner(
        event, "creationInfo", "creationTime"
    ):
        report.updated_at = parse_time(revised)
    # An origin derived by a moment tensor is a centroid, though the USGS does not type it so.
    derived = {(each.text or "").strip() for each in event.iter("derivedOriginID")}
    for origin, claim in zip(origins, report.origins, strict=True):
        if len(origins) > 1 and origin is not origins[0] and not text_of(origin, "type"):
            claim.centroid = origin.get("publicID") in derived
    return report


def _preferred_first(event: Element, tag: str, pointer: str) -> list[Element]:
    """Without those that their agency rejected, unless it still prefers them."""
    preferred = text_of(event, pointer)
    kept = [
        element
        for element in event.findall(tag)
        if element.get("publicID") == preferred
        or text_of(element, "evaluationStatus") != "rejected"
    ]
    return sorted(kept, key=lambda element: element.get("publicID") != preferred)


def _origin(origin: Element, event_agency: str) -> Origin:
    if not (time := _inner(origin, "time", "value")):
        raise BadFile("its origin has no time")
    depth_m = _number(origin, "depth")
    # ObsPy keeps the agency of an ndk file's hypocentre in a comment.
    comment = _inner(origin, "comment", "text").partition("Hypocenter catalog:")[2]
    return earthquakes.origin(
        _agency(origin) or comment or event_agency,
        parse_time(time),
        _number(origin, "latitude"),
        _number(origin, "longitude"),
        None if depth_m is None else depth_m / 1000,
        centroid=text_of(origin, "type") == "centroid",
    )


def _mechanism(solution: Element, event_agency: str) -> Mechanism | None:
    if (planes := solution.find("nodalPlanes")) is None:
        return None
    for which in "21" if planes.get("preferredPlane") == "2" else "12":
        if (plane := planes.find(f"nodalPlane{which}")) is not None:
            strike, dip, rake = (_number(plane, name) for name in ("strike", "dip", "rake"))
            if strike is not None and dip is not None and rake is not None:
                return earthquakes.mechanism(_agency(solution) or event_agency, strike, dip, rake)
    return None


def _agency(element: Element) -> str:
    """IRIS and the ISC name the agency as the author; SeisComP's authors are user@host."""
    author = _inner(element, "creationInfo", "author")
    return _inner(element, "creationInfo", "agencyID") or ("" if "@" in author else author)


def _alias(event: Element) -> str:
    """The id that the catalogue's other formats use, out of the resource identifier."""
    attributes = {name.rpartition(":")[2]: value for name, value in event.attrib.items()}
    if attributes.get("eventsource") and attributes.get("eventid"):
        return attributes["eventsource"].lower() + attributes["eventid"]
    return alias_in(attributes.get("publicID", "").strip())


def alias_in(public_id: str) -> str:
    if match := _ID_IN_QUERY.search(public_id):
        return match[1]
    return public_id.removesuffix("/event").rpartition("/")[2]


def _name(event: Element, alias: str) -> str | None:
    descriptions = sorted(
        event.findall("description"), key=lambda each: text_of(each, "type") != "earthquake name"
    )
    texts = (text_of(each, "text") for each in descriptions)
    return next((text for text in texts if text and text != alias), None)


def _drop_depths_not_in_metres(contents: Contents) -> None:
    """Some old services wrote kilometres. The unit is not guessed, nor the depth believed."""
    origins = [origin for event in contents.events for origin in event.origins if origin.depth_km]
    largest = max((each.value for event in contents.events for each in event.magnitudes), default=0)
    deepest_m = max((1000 * (origin.depth_km or 0) for origin in origins), default=0)
    if 0 < deepest_m <= MAX_DEPTH_KM and largest >= _TOO_LARGE_TO_BE_SO_SHALLOW:
        for origin in origins:
            origin.depth_km = None
        contents.warnings.append(
            f"depths are left out: QuakeML's are in metres, but the deepest here is {deepest_m:g} "
            f"with magnitudes up to {largest:g}, so they may be kilometres"
        )


def _inner(element: Element, child: str, grandchild: str) -> str:
    # Two plain look-ups run in C; the path "child/grandchild" would not.
    found = element.find(child)
    return "" if found is None else text_of(found, grandchild)


def _number(element: Element, name: str) -> float | None:
    text = _inner(element, name, "value")
    return None if text.lower() == "nan" else optional_number(text, f"its {name}")
