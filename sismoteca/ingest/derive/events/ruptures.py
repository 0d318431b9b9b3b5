"""An earthquake's rupture: a published model, or else a plane scaled to it (Bastías §3.2.3)."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.region import RuptureRules
from sismoteca.archive.rows import fetch, group_by
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.rupture.distances import outline_of, rupture_distances
from sismoteca.motion.rupture.planes import Plane, other_plane, plane_agreeing_with, scaled_plane
from sismoteca.motion.rupture.trimming import trimmed
from sismoteca.motion.slab import Slab
from sismoteca.motion.units import Array

Model = Any  # a row of rupture_model, with its `file_name`
Triple = tuple[float, float, float]

_SHAPE = ("ztor_km", "strike_deg", "dip_deg", "rake_deg", "length_km", "width_km")
FARTHEST_MODEL_KM = 300.0  # from the epicentre to the nearest part of its rupture


class Quake(NamedTuple):
    """What places an earthquake's rupture, in the order that `classify` takes."""

    latitude: float | None
    longitude: float | None
    depth_km: float | None
    mw: float | None
    mechanism: Triple | None  # strike, dip and rake
    centroid: Triple | None  # latitude, longitude and depth


@dataclass(frozen=True)
class Rupture:
    """The columns of an event that describe its rupture."""

    rupture_kind: str | None
    rupture_source: str
    rupture: dict[str, Any] | None = None  # what `patches_of` takes
    ztor_km: float | None = None
    strike_deg: float | None = None
    dip_deg: float | None = None
    rake_deg: float | None = None
    length_km: float | None = None
    width_km: float | None = None


def models_of(connection: Connection, event_ids: list[str]) -> dict[str, list[Model]]:
    """Slip models before outlines, a curator's before a fetched one, and the newest first."""
    rows = fetch(
        connection,
        """SELECT m.*, f.name AS file_name FROM store.rupture_model m
            JOIN store.raw_file f USING (sha256),
            LATERAL (SELECT bool_or(current) AS current FROM store.listing l
                WHERE l.sha256 = m.sha256) fetched
            WHERE event_id = ANY(:ids)
            ORDER BY m.kind = 'outline', fetched.current NULLS FIRST, f.modified_at DESC,
                f.name COLLATE "C", model_key""",
        ids=event_ids,
    )
    return group_by(rows, "event_id")


def model_arrays(model: Model) -> tuple[Array, Array | None, Array | None]:
    """Its patches, their slip and their segments."""
    slip_m, segment = (None if v is None else np.array(v) for v in (model.slip_m, model.segment))
    return np.reshape(model.patches, (-1, 4, 3)), slip_m, segment


def patches_of(connection: Connection, rupture: dict[str, Any]) -> Array:
    """The surface that an event's column `rupture` stands for."""
    if "model_key" not in rupture:
        return Plane(**rupture).patches()
    sql = "SELECT * FROM store.rupture_model WHERE model_key = :key"
    [model] = fetch(connection, sql, key=rupture["model_key"])
    return trimmed(*model_arrays(model), rupture["trim_fraction"])


def chosen_rupture(
    quake: Quake,
    tectonic_class: str | None,
    models: list[Model],
    wanted: str | None,
    slab: Slab,
    rules: RuptureRules,
) -> Rupture:
    """`wanted` is a curator's choice: a model's name or file, or "scaled"."""
    epicentre = quake.latitude, quake.longitude
    models = [] if wanted == "scaled" else [each for each in models if is_near(each, *epicentre)]
    if model := min(models, key=lambda m: wanted not in (m.name, m.file_name), default=None):
        return _from_model(model, quake.mechanism, rules)
    return _scaled(quake, tectonic_class, slab)


def is_near(model: Model, latitude: float | None, longitude: float | None) -> bool:
    """Else --event named the wrong earthquake, and every distance would be wrong."""
    if latitude is None or longitude is None:
        return True
    patches = model_arrays(model)[0]
    # The corners settle most cases cheaply, but all those of one long patch may be far.
    return any(
        rough_distance_km(latitude, longitude, north, east) < FARTHEST_MODEL_KM
        for north, east, _ in patches.reshape(-1, 3).tolist()
    ) or bool(rupture_distances(patches, latitude, longitude)["rjb_km"][0] < FARTHEST_MODEL_KM)


def _from_model(model: Model, mechanism: Triple | None, rules: RuptureRules) -> Rupture:
    patches, slip_m, segment = model_arrays(model)
    shape: dict[str, Any] = dict(outline_of(trimmed(patches, slip_m, segment, rules.trim_fraction)))
    if mechanism:
        attitude = shape["strike_deg"], shape["dip_deg"]
        shape["rake_deg"] = plane_agreeing_with(*mechanism, *attitude)[2]
    source = f"{model.name} ({model.file_name})"
    if slip_m is not None:
        source += f", trimmed at {rules.trim_fraction:.0%} of peak slip"
        if model.rake_deg is not None:
            mean_slip = np.sum(slip_m * np.exp(1j * np.radians(model.rake_deg)))
            shape["rake_deg"] = float(np.angle(mean_slip, deg=True))
    stored = {"model_key": model.model_key, "trim_fraction": rules.trim_fraction}
    return _values(model.kind, source, stored, shape)


def _scaled(quake: Quake, tectonic_class: str | None, slab: Slab) -> Rupture:
    latitude, longitude, depth_km, mw, mechanism, centroid = quake
    if mw is None:
        return _none("it has no mw")
    if latitude is None or longitude is None:
        return _none("it has no latitude")
    if depth_km is None:
        return _none("it has no depth_km")
    if tectonic_class is None:
        return _none("it has no tectonic_class")
    centre = centroid or (latitude, longitude, depth_km)
    under = slab.at(*centre[:2])
    attitude, guide = None, "the slab"
    if under.strike_deg is not None and under.dip_deg is not None:
        attitude = under.strike_deg, under.dip_deg
    elif under.trench_strike_deg is not None and under.trench_km is not None:
        attitude = under.trench_strike_deg, slab.typical_at(under.trench_km)[1]
        guide = "the trench and the region's cross-section"

    rake_deg = None
    if mechanism and attitude and tectonic_class != "crustal":
        strike_deg, dip_deg, rake_deg = plane_agreeing_with(*mechanism, *attitude)
        kind, how = "scaled_mechanism", f"the nodal plane that agrees with {guide}"
    elif mechanism:
        # Nothing tells the fault from its auxiliary plane, and the gentler is the usual thrust.
        planes = sorted([mechanism, other_plane(*mechanism)], key=lambda plane: plane[1])
        strike_deg, dip_deg, rake_deg = planes[0 if 0 < mechanism[2] < 180 else 1]
        kind, how = "scaled_mechanism", "a nodal plane chosen by its dip alone"
    elif tectonic_class in ("crustal", "outer_rise"):
        return _none("it has no mechanism, and its fault need not follow the slab")
    elif attitude and (under.dip_deg is not None or tectonic_class == "interface"):
        strike_deg, dip_deg = attitude
        kind, how = "scaled_slab", f"the strike and dip of {guide}"
    else:
        return _none("it has no mechanism, and no slab grid covers it")
    plane = scaled_plane(
        mw, tectonic_class, latitude, longitude, depth_km, strike_deg, dip_deg, rake_deg, centroid
    )
    law = "Wells & Coppersmith 1994" if tectonic_class == "crustal" else "Strasser 2010"
    source = f"{law} on the hypocentre{', towards the centroid' if centroid else ''}, with {how}"
    stored = asdict(plane)
    return _values(kind, source, stored, stored | {"ztor_km": plane.ztor_km, "rake_deg": rake_deg})


def _none(reason: str) -> Rupture:
    return Rupture(None, f"none: {reason}")


def _values(kind: str, source: str, stored: dict[str, Any], shape: dict[str, Any]) -> Rupture:
    rounded = {name: round(shape[name], 3) for name in _SHAPE if shape.get(name) is not None}
    return Rupture(kind, source, stored, **rounded)
