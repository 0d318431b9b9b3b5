"""Text with a longitude, a latitude and perhaps a height on each line, as GMT reads it."""

import io
import re
from typing import NamedTuple

import numpy as np

from sismoteca.io.parsing.text import fold, head
from sismoteca.motion.units import Array

_LONGITUDE, _LATITUDE = r"(?:x|lon\w*|lng)", r"(?:y|lat\w*)"
_THIRD = r"(?:\s+(?:z|dep|prof|elev|height|alt|dip|str|unc|thk|thick)\S*)?"
_HEADER = re.compile(
    rf"(?:{_LONGITUDE}\s+{_LATITUDE}|(?P<swapped>{_LATITUDE}\s+{_LONGITUDE})){_THIRD}"
)
_SEPARATORS = str.maketrans(',;"', "   ")


class Points(NamedTuple):
    rows: Array  # longitude, latitude and perhaps a value
    label: str  # the comments and the header above them


def parse_points(text: str) -> Points | None:
    """None unless every line is 2 or 3 numbers, a comment (# or >) or a leading header."""
    stream, label, swapped = io.StringIO(text.translate(_SEPARATORS)), "", False
    while line := stream.readline():
        words = fold(line).strip("#> \t\n")
        header = _HEADER.fullmatch(words)
        if words and not header and not line.lstrip().startswith(("#", ">")):
            break
        swapped |= bool(header and header["swapped"])
        label += f" {words}"
    if not _is_a_point(line):
        return None
    try:
        rest = (line + stream.read()).replace(">", "#")
        rows = np.loadtxt(io.StringIO(rest), ndmin=2)
    except ValueError:
        return None
    if swapped:
        rows[:, :2] = rows[:, 1::-1].copy()
    return Points(rows, label)


def _is_a_point(line: str) -> bool:
    try:
        return len([float(word) for word in line.partition("#")[0].split()]) in (2, 3)
    except ValueError:
        return False


def leading_points(data: bytes, size: int) -> Points | None:
    """Those of a file's first `size` bytes, if they are all places."""
    text = head(data, size)
    points = parse_points(text if len(data) <= size else text.rpartition("\n")[0])
    return points if points and np.all(abs(points.rows[:, :2]) <= [360, 90]) else None
