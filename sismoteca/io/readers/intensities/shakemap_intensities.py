"""The macroseismic features of a ShakeMap station list. ShakeMap's scale is MMI."""

from collections import Counter

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Observation, SourceFile
from sismoteca.io.parsing import intensity_geojson as geojson
from sismoteca.io.parsing.intensities import Entry, degree, gathered, with_refusals
from sismoteca.io.parsing.intensity_geojson import Json, positive, stated
from sismoteca.io.parsing.ruptures import feature_collection, object_of

_FELT_NETWORKS = {"dyfi", "ciim", "mmi", "intensity"}  # in lists without a station_type


def recognises(file: SourceFile) -> bool:
    return geojson.kind_of(file) == "station_list"


def read(file: SourceFile) -> Contents:
    metadata, features = feature_collection(file)
    earthquake = geojson.earthquake_of(metadata, file)
    left_out: Counter[str] = Counter()

    def entry(said: Json, geometry: Json) -> Entry | None:
        if why := _why_left_out(said):
            left_out[why] += 1
            return None
        return Entry(_observation(said, geometry), "mmi", *earthquake)

    entries, refused = geojson.read_features(features, entry)
    counts = ", ".join(f"{count} {why}" for why, count in sorted(left_out.items()))
    if not entries and not refused:
        raise BadFile(f"the station list has no observed intensity: its features are {counts}")
    contents = with_refusals(gathered(entries, file.flags), refused)
    if counts:
        contents.warnings.append(f"features left out: {counts}")
    return contents


def _why_left_out(said: Json) -> str | None:
    kind, network = stated(said.get("station_type")), stated(said.get("network")).lower()
    if kind != "macroseismic" and (kind or network not in _FELT_NETWORKS):
        return "instrumental"  # their intensity is computed from their motion
    if not stated(said.get("intensity")):
        return "without an intensity"
    return None if stated(said.get("intensity_flag")) in ("", "0") else "flagged by ShakeMap"


def _observation(said: Json, geometry: Json) -> Observation:
    latitude, longitude = geojson.centre_of(geometry)
    distances = object_of(said.get("distances"))
    return Observation(
        intensity=degree(stated(said["intensity"])),
        intensity_sigma=positive(said.get("intensity_stddev"), "intensity_stddev"),
        place=stated(said.get("name")) or None,
        latitude=latitude,
        longitude=longitude,
        source=stated(said.get("source")) or stated(said.get("network")) or None,
        n_responses=geojson.responses(said.get("nresp")),
        stated_repi_km=positive(distances.get("repi"), "repi"),
        stated_rhypo_km=positive(distances.get("rhypo"), "rhypo"),
        stated_rrup_km=positive(distances.get("rrup"), "rrup"),
    )
