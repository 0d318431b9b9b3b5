"""Isoseismals in GeoJSON: polygons or closed lines, each with its intensity."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Isoseismal, SourceFile
from sismoteca.io.parsing import intensity_geojson as geojson
from sismoteca.io.parsing.intensities import (
    INTENSITY_NAMES,
    Entry,
    bare,
    degree,
    gathered,
    scale_named,
    with_refusals,
)
from sismoteca.io.parsing.intensity_geojson import Json, stated
from sismoteca.io.parsing.ruptures import feature_collection
from sismoteca.motion.geodesy import wgs84
from sismoteca.motion.units import Array


def recognises(file: SourceFile) -> bool:
    return geojson.kind_of(file) == "isoseismals"


def read(file: SourceFile) -> Contents:
    metadata, features = feature_collection(file)
    if metadata.get("synthetic"):
        raise BadFile("it is a model's scenario, and the archive keeps only observed intensities")
    parts: dict[str, list[Array]] = {}
    wholes: dict[str, Entry] = {}

    def add_part(properties: Json, geometry: Json) -> None:
        entry, rings = _without_shape(metadata | properties, file), _outer_rings(geometry)
        wholes[repr(entry)] = entry
        parts.setdefault(repr(entry), []).extend(rings)

    _, refused = geojson.read_features(features, add_part)
    entries = [_with_shape(entry, parts[key]) for key, entry in wholes.items()]
    return with_refusals(gathered(entries, file.flags), refused)


def _without_shape(said: Json, file: SourceFile) -> Entry:
    texts = {bare(key): stated(value) for key, value in said.items() if stated(value)}
    names = [name for name in texts if name in INTENSITY_NAMES]
    if len(names) != 1:
        raise BadFile(f"it has {' and '.join(names) or 'no intensity'}, where one intensity is due")
    scale = INTENSITY_NAMES[names[0]]
    if not scale and (named := texts.get("scale") or texts.get("escala")):
        scale = scale_named(named)
    source = texts.get("source") or texts.get("fuente") or texts.get("reference")
    epicentral = texts.get("epicentralintensity") or texts.get("i0")
    return Entry(
        Isoseismal(intensity=degree(texts[names[0]]), radius_km=0, source=source),
        scale,
        *geojson.earthquake_of(said, file),
        epicentral_intensity=degree(epicentral) if epicentral else None,
    )


def _outer_rings(geometry: Json) -> list[Array]:
    """Holes are filled: in a map drawn as bands they are the higher degrees."""
    kind = str(geometry.get("type"))
    shape: Any = geometry.get("coordinates")
    shapes = shape if kind.startswith("Multi") else [shape]
    closed = kind.endswith("Polygon")
    if not (closed or kind.endswith("LineString")) or not isinstance(shapes, list) or not shapes:
        raise BadFile("it is neither a polygon nor a line")
    rings = []
    for each in shapes:
        ring = geojson.positions(each[0] if closed and isinstance(each, list) and each else each)
        if (ring[0] != ring[-1]).any():
            if not closed:
                raise BadFile("the line is open, so it has no area and no equivalent radius")
            ring = np.vstack([ring, ring[0]])
        if _area_km2(ring) < 1e-6:
            raise BadFile("it encloses no area")
        rings.append(ring)
    return rings


def _with_shape(entry: Entry, rings: list[Array]) -> Entry:
    """All parts of one degree make one isoseismal. One within another adds nothing."""
    from matplotlib.path import Path

    kept: list[Array] = []
    for ring in sorted(rings, key=_area_km2, reverse=True):
        if not any(np.array_equal(ring, o) or Path(o).contains_points(ring).all() for o in kept):
            kept.append(ring)
    whole = Isoseismal(
        intensity=entry.claim.intensity,
        radius_km=math.sqrt(sum(map(_area_km2, kept)) / math.pi),
        source=entry.claim.source,
        outline={"type": "MultiPolygon", "coordinates": [[ring.tolist()] for ring in kept]},
    )
    return replace(entry, claim=whole)


def _area_km2(ring: Array) -> float:
    return float(abs(wgs84().polygon_area_perimeter(*ring.T)[0])) / 1e6
