"""What a table is a table of."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

from sismoteca.io.tables.columns import Vocabulary, find_column, key
from sismoteca.io.tables.origin_times import without_zones
from sismoteca.io.tables.vocabulary import EVENTS, SCALES, STATION_CODES, STATIONS

Kind = Literal["events", "stations", "flatfile"]

_MOTION = re.compile(
    r"(?:rotd\d+|gm|[uvw]|h[12])?(?:pg[avd]|arias).*|(?:rotd\d+|[uvw])?(?:p?sa|t)\d{3,}[sg]*|p?sa\d+.*"
)
_DISTANCE = re.compile(r"(?:rrup|rjb|rhypo?|repi|clstd|(?:epi|jb|rup)dist)(?:km)?")
_EVENT_IDS = re.compile(r".*(?:eventid|eqid)|evid|idevento|idsismo")


@lru_cache(maxsize=4096)
def is_known(header: str) -> bool:
    return bool(EVENTS.field_of(without_zones([header])[0]) or STATIONS.field_of(header))


def kind_of(header: list[str], mapping: Mapping[str, str]) -> Kind | None:
    mapped = {find_column(header, column) for column in mapping.values() if column}
    free = [text for index, text in enumerate(header) if index not in mapped]
    of_events = _fields(EVENTS, without_zones(free), mapping)
    of_stations = _fields(STATIONS, free, mapping)
    keys = [key(text) for text in free]

    sized = bool(of_events & {"magnitude", *SCALES})
    dated = bool(of_events & {"time", "date", "year"})
    names_events = bool(mapping.get("event_id")) or any(map(_EVENT_IDS.fullmatch, keys))
    names_stations = bool(mapping.get("station")) or (
        "station" in of_stations and not set(keys).isdisjoint(STATION_CODES.split())
    )
    sited = bool(of_stations & {"vs30_m_s", "f0_hz", "t0_s"})
    recorded = any(_MOTION.fullmatch(text) or _DISTANCE.fullmatch(text) for text in keys)
    if (sized or names_events) and (names_stations or sited or recorded):
        return "flatfile"
    if recorded and names_stations:
        return "flatfile"
    if names_stations or sited:
        return "stations" if sited or of_stations & {"latitude", "longitude"} else None
    if sized or (dated and (names_events or {"latitude", "depth_km"} <= of_events)):
        return "events"
    coded = {"code", "codigo", "cod", "site", "sitio"} & set(keys)
    if "latitude" in of_stations and (coded or of_stations & {"network", "elevation_m"}):
        return "stations"
    return None


def _fields(vocabulary: Vocabulary, header: list[str], mapping: Mapping[str, str]) -> set[str]:
    said = {
        vocabulary.map_names[n].name: c for n, c in mapping.items() if n in vocabulary.map_names
    }
    found = {name for text in header if (name := vocabulary.field_of(text))} | said.keys()
    return {name for name in found if said.get(name) != ""}
