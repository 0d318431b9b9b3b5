"""The USGS's "Did You Feel It?" GeoJSON: a decimal intensity, calibrated to MMI, for each cell."""

from sismoteca.io.contents import Contents, Observation, SourceFile
from sismoteca.io.parsing import intensity_geojson as geojson
from sismoteca.io.parsing.intensities import Entry, degree, gathered, with_refusals
from sismoteca.io.parsing.intensity_geojson import Json, positive, stated
from sismoteca.io.parsing.ruptures import feature_collection


def recognises(file: SourceFile) -> bool:
    return geojson.kind_of(file) == "dyfi"


def read(file: SourceFile) -> Contents:
    metadata, features = feature_collection(file)
    earthquake = geojson.earthquake_of(metadata, file)

    def entry(said: Json, geometry: Json) -> Entry:
        latitude, longitude = geojson.centre_of(geometry)
        # Its "dist" is not taken: the file does not say from what.
        observation = Observation(
            intensity=degree(stated(said.get("cdi"))),
            intensity_sigma=positive(said.get("stddev"), "stddev"),
            place=", ".join(dict.fromkeys(stated(said.get("name")).split("<br>"))) or None,
            latitude=latitude,
            longitude=longitude,
            source="DYFI",
            n_responses=geojson.responses(said.get("nresp")),
        )
        return Entry(observation, "mmi", *earthquake)

    entries, refused = geojson.read_features(features, entry)
    return with_refusals(gathered(entries, file.flags), refused)
