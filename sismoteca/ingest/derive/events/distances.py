"""Distances from an earthquake to its stations, and to the places that felt it."""

import math
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.ingest.derive.events.ruptures import patches_of
from sismoteca.motion.geodesy import distance_and_azimuth
from sismoteca.motion.rupture.distances import DISTANCES, rupture_distances

Row = dict[str, Any]

_UNKNOWN = dict.fromkeys(("repi_km", "rhypo_km", "epi_azimuth_deg", *DISTANCES))


def distances_from(connection: Connection, event: Any, places: list[tuple[Any, Any]]) -> list[Row]:
    """By latitude and longitude, to the metre. What cannot be known is None."""
    if event.latitude is None or not places:
        return [dict(_UNKNOWN) for _ in places]
    sites = np.array(places, float).T
    repi_km, azimuth_deg = distance_and_azimuth(event.latitude, event.longitude, *sites)
    depth_km = math.nan if event.depth_km is None else event.depth_km
    found = {"repi_km": repi_km, "rhypo_km": np.hypot(repi_km, depth_km)}
    found["epi_azimuth_deg"] = azimuth_deg
    if event.rupture:
        found |= rupture_distances(patches_of(connection, event.rupture), *sites)
        if event.rupture_kind.startswith("scaled"):
            # It holds the hypocentre, but its flat patches miss the curved plane by metres.
            found["rrup_km"] = np.minimum(found["rrup_km"], found["rhypo_km"])
            found["rjb_km"] = np.minimum(found["rjb_km"], repi_km)
    return [
        _UNKNOWN | {name: _rounded(values[index]) for name, values in found.items()}
        for index in range(len(places))
    ]


def _rounded(value: float) -> float | None:
    return round(float(value), 3) if math.isfinite(value) else None
