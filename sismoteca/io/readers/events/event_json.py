"""Earthquakes in JSON: a plain object or a list of them, or USGS GeoJSON."""

import json
import re
from datetime import datetime
from typing import Any

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Flags, Magnitude, Origin, SourceFile
from sismoteca.io.parsing import checks, comcat, intensity_geojson
from sismoteca.io.parsing.numbers import number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import Moment, parse_moment, shifted, utc
from sismoteca.io.readers.earth import shakemap_rupture

_KEYS = {
    "id": ("id", "event_id", "eventid"),
    "time": ("time", "origin_time"),
    "latitude": ("lat", "latitude"),
    "longitude": ("lon", "longitude", "lng"),
    "depth": ("depth_km", "depth"),
    "magnitude": ("magnitude", "mag"),
    "magnitude_type": ("magnitude_type", "magtype", "mag_type"),
    "name": ("name", "place", "locstring"),
    "agency": ("agency", "net", "netid"),
}


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 16384).lstrip()
    if not start.startswith(("{", "[")) or shakemap_rupture.recognises(file):
        return False
    if intensity_geojson.kind_of(file):
        return False
    keys = set(re.findall(r'"(\w+)"\s*:', start.lower()))
    has = {name for name, spellings in _KEYS.items() if keys.intersection(spellings)}
    if keys & {"properties", "features"}:
        return {"mag", "time"} <= keys or {"metadata", "api", "generated"} <= keys
    return {"time", "latitude", "longitude"} <= has and bool(has & {"magnitude", "depth"})


def read(file: SourceFile) -> Contents:
    try:
        document = json.loads(decode(file.data))
    except (ValueError, RecursionError) as error:
        raise BadFile(f"the JSON is truncated or not well formed: {error}") from None
    entries = document.get("features") if isinstance(document, dict) else document
    if not isinstance(entries, list):
        return Contents(events=[_event(document, file.flags)])
    contents = Contents()
    for position, entry in enumerate(entries, 1):
        try:
            contents.events.append(_event(entry, file.flags))
        except BadFile as error:
            contents.refused_rows.append((position, f"entry {position}: {error}"))
    if contents.refused_rows and not contents.events:
        raise BadFile(contents.refused_rows[0][1])
    return contents


def _event(entry: Any, flags: Flags) -> EventReport:
    if not isinstance(entry, dict):
        raise BadFile("it is not a JSON object")
    if not isinstance(properties := entry.get("properties"), dict):
        fields = _fields(entry)
        moment = parse_moment(_text(fields["time"]), flags.date_order)
        return _report(fields, moment, _text(fields["agency"]) or flags.agency or "")

    geometry = entry.get("geometry")
    position = geometry.get("coordinates") if isinstance(geometry, dict) else None
    if not isinstance(position, list) or len(position) < 2:
        raise BadFile("the feature has no point for its epicentre")
    if isinstance(properties.get("time"), str):
        # Other agencies' GeoJSON has text times, and heights where the USGS has depths.
        raise BadFile("the GeoJSON is not the USGS's, whose times are in milliseconds")
    if (kind := properties.get("type") or "earthquake") != "earthquake":
        raise BadFile(f"it is of type {kind!r}, not an earthquake")
    fields = _fields(properties) | {"id": entry.get("id")}
    fields |= zip(("longitude", "latitude", "depth"), position, strict=False)
    report = _report(fields, Moment(_from_epoch_ms(fields["time"]), 1.0, True), "US")
    others = _text(properties.get("ids")).split(",")
    report.aliases = list(dict.fromkeys(filter(None, report.aliases + others)))
    if properties.get("updated") is not None:
        report.updated_at = _from_epoch_ms(properties["updated"])
    comcat.add_products(report, properties)
    return report


def _fields(entry: dict[str, Any]) -> dict[str, Any]:
    lowered = {key.lower(): value for key, value in entry.items()}
    return {
        name: next((lowered[key] for key in spellings if key in lowered), None)
        for name, spellings in _KEYS.items()
    }


def _report(fields: dict[str, Any], moment: Moment, agency: str) -> EventReport:
    latitude, longitude = checks.coordinates(
        _number(fields["latitude"], "the latitude"), _number(fields["longitude"], "the longitude")
    )
    origin = Origin(
        agency=agency.upper(),
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=checks.depth_km(_number(fields["depth"], "the depth")),
    )
    alias = _text(fields["id"])
    report = EventReport(
        aliases=[alias] if alias else [], origins=[origin], name=_text(fields["name"]) or None
    )
    if (value := checks.magnitude(_number(fields["magnitude"], "the magnitude"))) is not None:
        kind = _text(fields["magnitude_type"]) or None
        report.magnitudes.append(Magnitude(agency=origin.agency, value=value, type=kind))
    return report


def _from_epoch_ms(value: Any) -> datetime:
    return shifted(utc(1970, 1, 1), number(_text(value), "the time") / 1000)


def _text(value: Any) -> str:
    return "" if value is None else str(value).strip()


def _number(value: Any, what: str) -> float | None:
    return None if _text(value).lower() in ("", "nan") else number(_text(value), what)
