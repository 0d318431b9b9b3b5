"""What the readers of ruptures share: possible patches, and the earthquake that a model names."""

import hashlib
import json
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import EventReport, Magnitude, Origin, SourceFile
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.text import decode, printable
from sismoteca.io.parsing.times import Moment
from sismoteca.motion.rupture.geometry import Shapes, right_handed
from sismoteca.motion.units import Array

MAX_PATCHES = 20_000  # finding the top edge compares all pairs
MAX_REACH_KM = 1500.0  # from the centre; Sumatra 2004 was about this long from end to end
MAX_SLIP_M = 200.0  # Tohoku 2011 slipped about 60 m


def check_range(values: Array, low: float, high: float, what: str) -> None:
    for extreme in (values.min(), values.max()):
        checks.within(float(extreme), low, high, what)


def check_points(points: Array) -> None:
    check_range(points[..., 0], -90, 90, "latitude")
    check_range(points[..., 1], -360, 360, "longitude")
    check_range(points[..., 2], -10, checks.MAX_DEPTH_KM, "depth in km")


def checked_patches(patches: Array) -> Array:
    """Patches that distances can be measured to, each dipping to the right of its top edge."""
    _check_count(len(patches))
    check_points(patches)
    patches = right_handed(patches)
    patches[..., 1] -= 360 * np.round(patches[..., 1] / 360)
    shapes = Shapes.of(patches)
    if np.abs(shapes.corners).max() > MAX_REACH_KM:
        raise BadFile(f"the rupture reaches over {MAX_REACH_KM:,.0f} km from its centre")
    top, bottom = (shapes.corners[:, a, :2] - shapes.corners[:, b, :2] for a, b in ((1, 0), (2, 3)))
    sound = (shapes.area_km2 > 1e-6) & ((top * bottom).sum(axis=1) >= 0) & top.any(axis=1)
    if not sound.all():
        raise BadFile(f"patch {np.argmin(sound) + 1} has no area, or its corners are out of order")
    return patches


def checked_slip(slip_m: Array) -> Array:
    check_range(slip_m, -MAX_SLIP_M, MAX_SLIP_M, "slip in m")
    if not (slip_m > 0).any():
        raise BadFile("no patch has any slip")
    return slip_m


def patches_of_ring(ring: Array) -> Array:
    """From ShakeMap's closed ring: along one edge, and back along the other, point for point."""
    if len(ring) < 5 or (ring[0] != ring[-1]).any():
        raise BadFile("an outline needs four corners or more, and must end on its first point")
    if len(ring) % 2 == 0:
        raise BadFile("an outline needs as many points on its bottom edge as on its top")
    check_points(ring)
    _check_count(len(ring) // 2 - 1)
    points, half = ring[:-1], len(ring) // 2
    # A ring may start anywhere. Unless it starts well, its top edge is its shallowest half.
    depths_km = np.convolve(np.tile(points[:, 2], 2)[:-1], np.ones(half), "valid")[: len(points)]
    if not (points[:half, 2] < points[: half - 1 : -1, 2]).all():
        points = np.roll(points, -int(np.argmin(depths_km.round(6))), axis=0)
    top, bottom = points[:half], points[: half - 1 : -1]
    if (top[:, 2] > bottom[:, 2]).any():
        raise BadFile("an outline must run along its whole top edge, and back along its bottom")
    return np.stack([top[:-1], top[1:], bottom[1:], bottom[:-1]], axis=1)


def outline_patches(rings: list[Array]) -> tuple[Array, Array]:
    """The patches of several rings, and the ring that each belongs to."""
    parts = [patches_of_ring(ring) for ring in rings]
    segment = np.repeat(np.arange(len(parts), dtype=float), [len(part) for part in parts])
    return checked_patches(np.concatenate(parts)), segment


def model_alias(label: str, file: SourceFile) -> str:
    """Tells apart the models of one earthquake, which its id alone would not."""
    content = "".join(decode(file.data).split()).encode(errors="replace")
    return f"{label}-{hashlib.sha256(content).hexdigest()[:8]}"


def report_of(
    alias: str, agency: str, moment: Moment, said: dict[str, Any], magnitude_type: str | None
) -> EventReport:
    """An earthquake from the "lat", "lon", "depth" (km) and "mag" that a model states."""
    latitude, longitude, depth_km, magnitude = (
        optional_number(text_of(said.get(key)), f"the earthquake's {key}")
        for key in ("lat", "lon", "depth", "mag")
    )
    origin = Origin(agency=agency.upper(), time=moment.time, time_precision_s=moment.precision_s)
    origin.latitude, origin.longitude = checks.coordinates(latitude, longitude)
    origin.depth_km = checks.depth_km(depth_km)
    report = EventReport(aliases=[alias], origins=[origin])
    if (value := checks.magnitude(magnitude)) is not None:
        report.magnitudes.append(Magnitude(agency=origin.agency, value=value, type=magnitude_type))
    return report


def feature_collection(file: SourceFile) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """A GeoJSON file's metadata and features."""
    try:
        document = object_of(json.loads(decode(file.data)))
    except (ValueError, RecursionError) as error:
        raise BadFile(f"the JSON is truncated or not well formed: {error}") from None
    features = document.get("features")
    if not isinstance(features, list) or not features:
        raise BadFile("the GeoJSON has no features")
    return object_of(document.get("metadata")), [object_of(each) for each in features]


def rings_of(feature: dict[str, Any]) -> list[Array]:
    """Each ring of a Polygon or a MultiPolygon, as rows of latitude, longitude and depth."""
    geometry = object_of(feature.get("geometry"))
    kind, shape = geometry.get("type"), geometry.get("coordinates")
    if kind not in ("Polygon", "MultiPolygon"):
        raise BadFile("a feature is neither a Polygon nor a MultiPolygon")
    try:
        polygons: Any = [shape] if kind == "Polygon" else shape
        rings = [np.array(ring, float) for polygon in polygons for ring in polygon]
    except (TypeError, ValueError, OverflowError):
        rings = []
    if not rings or any(ring.shape[1:] != (3,) or not np.isfinite(ring).all() for ring in rings):
        raise BadFile("each corner of a polygon must be three numbers: longitude, latitude, depth")
    return [ring[:, [1, 0, 2]] for ring in rings]


def object_of(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def text_of(value: Any) -> str:
    return "" if value is None else " ".join(printable(str(value)).split())


def _check_count(patches: int) -> None:
    if patches > MAX_PATCHES:
        raise BadFile(f"the rupture has more than the limit of {MAX_PATCHES:,} patches")
