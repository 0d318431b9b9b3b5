"""The USGS's finite-fault GeoJSON: a polygon for each subfault, with slip and depth in metres."""

import math
import re
from datetime import time

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, RuptureModel, SourceFile
from sismoteca.io.parsing import ruptures
from sismoteca.io.parsing.numbers import number
from sismoteca.io.parsing.ruptures import object_of, text_of
from sismoteca.io.parsing.text import head
from sismoteca.io.parsing.times import parse_moment
from sismoteca.motion.rupture.geometry import Shapes, dot
from sismoteca.motion.units import Array

NEW_SEGMENT_DEG = 3.0


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 16384).lstrip()
    return start.startswith("{") and '"Polygon"' in start and bool(re.search(r'"slip"\s*:', start))


def read(file: SourceFile) -> Contents:
    metadata, features = ruptures.feature_collection(file)
    corners, slips_m, rakes_deg = [], [], []
    for position, feature in enumerate(features, 1):
        if object_of(feature.get("geometry")).get("type") == "Point":
            continue
        ring, *others = ruptures.rings_of(feature)
        if others or len(ring) != 5:
            raise BadFile(f"subfault {position} does not have four corners")
        corners.append(ring[:4] / [1, 1, 1000])
        said = object_of(feature.get("properties"))
        slips_m.append(number(text_of(said.get("slip")), f"the slip of subfault {position}"))
        rake = text_of(said.get("rake"))
        rakes_deg.append(number(rake, f"the rake of subfault {position}") if rake else math.nan)
    if not corners:
        raise BadFile("the GeoJSON has no subfaults")
    patches = ruptures.checked_patches(_top_edge_first(np.array(corners)))
    if patches[..., 2].max() < 0.8:
        raise BadFile("no subfault is 800 m deep: the depths cannot be in metres, as they must be")

    event_id = text_of(metadata.get("eventid"))
    model = RuptureModel(
        kind="slip_model",
        name=f"USGS finite fault {event_id}".strip(),
        patches=patches,
        slip_m=ruptures.checked_slip(np.array(slips_m)),
        rake_deg=None if np.isnan(rakes_deg).any() else np.array(rakes_deg),
        segment=_segments(patches),
    )
    contents = Contents(ruptures=[model])
    said = object_of(metadata.get("epicenter") or metadata.get("hypocenter"))
    if date := text_of(said.get("date") or said.get("time")):
        moment = parse_moment(date, file.flags.date_order)
        if moment.time.time() == time(0):  # a date alone is written as its midnight
            moment = moment._replace(precision_s=86400.0)
        model.event_alias = ruptures.model_alias(f"finite-fault-{event_id or 'model'}", file)
        report = ruptures.report_of(model.event_alias, file.flags.agency or "", moment, said, "Mw")
        report.name = text_of(said.get("location")) or None
        contents.events.append(report)
    return contents


def _top_edge_first(patches: Array) -> Array:
    """GeoJSON lets a ring start at any corner."""
    ruptures.check_points(patches)
    depths_km = patches[..., 2]
    first = np.argmin(depths_km + np.roll(depths_km, -1, axis=1), axis=1)
    return np.take_along_axis(patches, ((first[:, None] + np.arange(4)) % 4)[..., None], axis=1)


def _segments(patches: Array) -> Array:
    """The file lists one segment after another, and marks them only by their orientation."""
    normal = Shapes.of(patches).normal
    turns = np.abs(dot(normal[1:], normal[:-1])) < math.cos(math.radians(NEW_SEGMENT_DEG))
    return np.concatenate([[0.0], np.cumsum(turns)])
