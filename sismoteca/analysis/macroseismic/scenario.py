"""A scenario's isoseismals: how far from the epicentre each degree reaches."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sismoteca.analysis.macroseismic.drops import DropModel
from sismoteca.analysis.macroseismic.fitted import Model
from sismoteca.errors import SismotecaError
from sismoteca.motion.geodesy import wgs84
from sismoteca.motion.macroseismic import ROMAN
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FARTHEST_KM = 1000.0
_AZIMUTHS_DEG = np.arange(360.0, 0, -2)  # anticlockwise, as GeoJSON has an outer ring


@dataclass(frozen=True, kw_only=True)
class ScenarioMap:
    model: Model
    latitude: float
    longitude: float
    inputs: dict[str, float]
    probability: float
    radii_km: dict[int, float]  # by degree, from the lowest
    notes: list[str]

    def ring(self, degree: int) -> Array:
        """Longitudes and latitudes; they run on past 180° rather than jump."""
        each = np.ones_like(_AZIMUTHS_DEG)
        radii_m = each * self.radii_km[degree] * 1000
        east, north, _ = wgs84().fwd(
            each * self.longitude, each * self.latitude, _AZIMUTHS_DEG, radii_m
        )
        east = self.longitude + (east - self.longitude + 180) % 360 - 180
        ring = np.column_stack([east, north]).round(5)
        return np.vstack([ring, ring[0]])

    def to_geojson(self) -> dict[str, Any]:
        """Each polygon is where its degree is reached, so the higher ones lie on top."""
        features = [
            {
                "type": "Feature",
                "properties": {
                    "intensity": degree,
                    "scale": self.model.scale,
                    "probability": self.probability,
                    "radius_km": round(radius_km, 2),
                },
                "geometry": {"type": "Polygon", "coordinates": [self.ring(degree).tolist()]},
            }
            for degree, radius_km in self.radii_km.items()
        ]
        metadata = {"synthetic": True, "model": self.model.name, "notes": self.notes}
        metadata |= {"latitude": self.latitude, "longitude": self.longitude} | self.inputs
        return {"type": "FeatureCollection", "metadata": metadata, "features": features}

    def plot(self, observed: pd.DataFrame | None = None) -> "Figure":
        from sismoteca.analysis.macroseismic.plots import plot_scenario

        inputs = ", ".join(f"{name.replace('_', ' ')} {x:g}" for name, x in self.inputs.items())
        title = (
            f"Synthetic scenario: {self.model.name}, {inputs}\nDegree ({self.model.scale}) "
            f"reached with probability {self.probability:g} or more"
        )
        rings = {degree: (km, self.ring(degree)) for degree, km in self.radii_km.items()}
        return plot_scenario(self.latitude, self.longitude, rings, title, observed)


def scenario_map(
    model: Model,
    latitude: float,
    longitude: float,
    *,
    epicentral_intensity: float | None = None,
    magnitude: float | None = None,
    depth_km: float | None = None,
    probability: float = 0.5,
) -> ScenarioMap:
    """The circles within which each degree is reached with at least this probability."""
    if not (abs(latitude) <= 80 and abs(longitude) <= 180):
        raise SismotecaError("a map's epicentre is within 80° of latitude and 180° of longitude")
    if not 0 < probability < 1:
        raise SismotecaError("--probability is between 0 and 1")
    size = model.size_from(magnitude, epicentral_intensity)
    kind = "epicentral_intensity" if isinstance(model, DropModel) else model.size
    inputs: dict[str, float] = {kind: size} if kind else {}
    notes = _cautions(model, probability)
    repi_km = own_km = np.geomspace(0.1, _FARTHEST_KM, 4000)
    if "rhypo" in model.distance or "rrup" in model.distance:
        if depth_km is None or not 0 <= depth_km <= 800:
            raise SismotecaError(f"{model.name} uses {model.distance}: give --depth-km, 0 to 800")
        inputs["depth_km"], own_km = depth_km, np.hypot(repi_km, depth_km)
    if "rrup" in model.distance or "rjb" in model.distance:
        notes.append("the rupture is taken as a point, which understates a large earthquake")
    farthest_km = model.range_km[1] if model.range_km else _FARTHEST_KM
    if isinstance(model, DropModel):
        farthest_km = model.sound_km[1]
    farthest_km = min(farthest_km, _FARTHEST_KM)
    radii_km, unbounded = {}, []
    for degree in range(2, 1 + (int(size) if kind == "epicentral_intensity" else 12)):
        chance = model.reaching(size, degree, own_km)
        inside = chance >= probability
        edges = np.flatnonzero(inside[:-1] & ~inside[1:] & (own_km[1:] <= farthest_km))
        if edges.size:
            radii_km[degree] = float(repi_km[edges[0] : edges[0] + 2].mean())
        elif inside.any():
            unbounded.append(ROMAN[degree])
    if unbounded:
        notes.append(f"not drawn, as they reach past {farthest_km:.0f} km: {', '.join(unbounded)}")
    if not radii_km:
        raise SismotecaError("; ".join(["no degree has an isoseismal in this scenario", *notes]))
    return ScenarioMap(
        model=model,
        latitude=latitude,
        longitude=longitude,
        inputs=inputs,
        probability=probability,
        radii_km=radii_km,
        notes=notes,
    )


def _cautions(model: Model, probability: float) -> list[str]:
    if isinstance(model, DropModel):
        return []
    if model.sigma is None and probability != 0.5:
        raise SismotecaError(f"{model.name} has no sigma, so only its mean can be drawn")
    return [model.caution] if model.caution else []
