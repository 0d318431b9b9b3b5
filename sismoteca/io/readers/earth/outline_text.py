"""A trench or a backarc boundary as text: a longitude, a latitude and perhaps a depth a line."""

import re

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.map_layers import (
    Kind,
    Points,
    add_outline,
    kind_named,
    leading_points,
    parse_points,
    steps_deg,
)
from sismoteca.io.parsing.text import decode

_MAX_BYTES = 1 << 20


def recognises(file: SourceFile) -> bool:
    if len(file.data) > _MAX_BYTES or not leading_points(file.data, 2048):
        return False
    points = leading_points(file.data, _MAX_BYTES)
    return points is not None and _kind(points, file.name) is not None


def _kind(points: Points, name: str) -> Kind | None:
    """Named by a comment or the file's name; or a trench by the ocean depths along it."""
    rows = points.rows
    if len(rows) < 2:
        return None
    ticks = np.diff(rows[:, 0])
    if len(rows) > 20 and 0 < ticks.min() <= ticks.max() < min(1.5 * ticks.min(), 0.06):
        return None  # the times of a record
    length_deg, span_deg = steps_deg(rows).sum(), steps_deg(rows[[0, -1]])[0]
    if named := kind_named(points.label) or kind_named(name):
        # Samples wander to and fro; even a ring is only a few times as long as it is wide.
        return named if length_deg < 10 * np.ptp(rows[:, :2], axis=0).max() else None
    if rows.shape[1] == 3 and len(rows) >= 5 and span_deg > max(2, length_deg / 2):
        for depths_km in -rows[:, 2], -rows[:, 2] / 1000:
            if np.all((depths_km > 0.5) & (depths_km < 11.5)) and np.median(depths_km) > 2.5:
                return "trench"
    return None


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    whole = parse_points(text)
    if not whole or not (kind := _kind(whole, file.name)):
        raise BadFile("not every line is a longitude and a latitude")
    # In GMT's files, a line that starts with ">" begins a new part.
    sizes = [len(part.rows) for each in re.split("(?m)^>.*", text) if (part := parse_points(each))]
    parts = np.split(whole.rows[:, :2], np.cumsum(sizes)[:-1])
    contents = Contents()
    add_outline(contents, kind, parts, all(np.array_equal(p[:1], p[-1:]) for p in parts))
    return contents
