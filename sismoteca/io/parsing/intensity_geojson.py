"""What the three kinds of GeoJSON with intensities share."""

import re
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import EventReport, SourceFile
from sismoteca.io.parsing import checks, ruptures
from sismoteca.io.parsing.intensities import INTENSITY_NAMES, Entry, bare
from sismoteca.io.parsing.numbers import number
from sismoteca.io.parsing.ruptures import object_of, text_of
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import parse_moment
from sismoteca.motion.units import Array

Json = dict[str, Any]

_KEYS_WITHIN_BYTES = 1 << 22  # properties may follow a long list of coordinates
_OUTLINE = re.compile(r'"type"\s*:\s*"(Multi)?(LineString|Polygon)"')


def kind_of(file: SourceFile) -> Literal["station_list", "dyfi", "isoseismals"] | None:
    if not head(file.data, 64).lstrip().startswith("{"):
        return None
    text = head(file.data, _KEYS_WITHIN_BYTES)
    keys = set(re.findall(r'"([^"\n]{1,40})"\s*:', text))
    if "features" not in keys:
        return None
    if keys & {"station_type", "intensity_flag"}:
        return "station_list"
    if {"cdi", "nresp"} <= keys:
        return "dyfi"
    if _OUTLINE.search(text) and any(bare(key) in INTENSITY_NAMES for key in keys):
        return "isoseismals"
    return None


def read_features(
    features: list[Json], read: Callable[[Json, Json], Entry | None]
) -> tuple[list[Entry], list[tuple[int, str]]]:
    """What `read` makes of each one's properties and geometry, and those that are refused."""
    entries, refused = [], []
    for position, feature in enumerate(features, 1):
        try:
            entry = read(object_of(feature.get("properties")), object_of(feature.get("geometry")))
        except BadFile as error:
            refused.append((position, f"feature {position}: {error}"))
        else:
            entries += [entry] if entry else []
    return entries, refused


def earthquake_of(said: Json, file: SourceFile) -> tuple[str | None, EventReport | None]:
    """The id that some metadata gives, and a report if it also has a time and an epicentre."""
    name = text_of(said.get("eventid") or said.get("event_id"))
    if not all(text_of(said.get(key)) for key in ("time", "lat", "lon")):
        return name or None, None
    moment = parse_moment(text_of(said["time"]), file.flags.date_order)
    report = ruptures.report_of(name, file.flags.agency or "", moment, said, None)
    report.aliases = [name] if name else []
    return name or None, report


def stated(value: Any) -> str:
    """ShakeMap writes a missing value as the text "null"."""
    return "" if text_of(value).lower() in ("null", "nan", "none") else text_of(value)


def positive(value: Any, what: str) -> float | None:
    """0 and -1 stand for "not known"."""
    found = number(stated(value), what) if stated(value) else 0
    return found if found > 0 else None


def positions(coordinates: Any) -> Array:
    """Rows of longitude and latitude."""
    try:
        points = np.array([(point[0], point[1]) for point in coordinates], float)
    except (TypeError, ValueError, LookupError, OverflowError):
        points = np.empty(0)
    if not points.size or points.ndim != 2 or not np.isfinite(points).all():
        raise BadFile("its coordinates are not pairs of longitude and latitude")
    for longitude, latitude in (points.min(axis=0), points.max(axis=0)):
        checks.coordinates(latitude, longitude)
    return points


def centre_of(geometry: Json) -> tuple[float | None, float | None]:
    """The latitude and longitude of a point, or of the middle of a cell."""
    shape = geometry.get("coordinates")
    if geometry.get("type") == "Point":
        longitude, latitude = positions([shape])[0].tolist()
        return checks.coordinates(latitude, longitude)
    if geometry.get("type") != "Polygon" or not isinstance(shape, list) or not shape:
        raise BadFile("it is neither a point nor a cell")
    corners = np.unique(positions(shape[0]), axis=0)
    longitude = (np.unwrap(corners[:, 0], period=360).mean() + 180) % 360 - 180
    return checks.coordinates(round(float(corners[:, 1].mean()), 6), round(float(longitude), 6))


def responses(value: Any) -> int | None:
    count = checks.within(positive(value, "nresp"), 1, 1e8, "the number of responses")
    return None if count is None else int(count)
