"""A line or polygons of any format as a trench or a backarc boundary."""

import re
from typing import Literal

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Layer
from sismoteca.io.parsing.text import fold
from sismoteca.motion.maps import Outline
from sismoteca.motion.units import Array

Kind = Literal["trench", "backarc"]

_NAMES: dict[Kind, str] = {
    "trench": r"trench|fosa(?![a-z])",
    "backarc": r"back[ _-]?arc|volcanic[ _-]?front|tras[ _-]?arco|retro[ _-]?arco",
}
_MAX_LENGTH_DEG = 2000  # all the world's trenches run some 450 degrees


def kind_named(text: str) -> Kind | None:
    """The kind that a text names, if just one."""
    kinds = [kind for kind, pattern in _NAMES.items() if re.search(pattern, fold(text))]
    return kinds[0] if len(kinds) == 1 else None


def add_outline(contents: Contents, kind: Kind, parts: list[Array], closed: bool) -> None:
    """Each part is rows of longitude and latitude."""
    if closed and kind == "trench":
        raise BadFile("a trench must be a line, not a polygon")
    least = 3 if closed else 2
    for part in parts:
        if not np.all(abs(part) <= [360, 90]):
            raise BadFile("its coordinates are not degrees of longitude and latitude")
        if len(np.unique(part, axis=0)) < least:
            raise BadFile(f"a part of the {kind} outline has fewer than {least} different points")
    if not closed and sum(steps_deg(part).sum() for part in parts) > _MAX_LENGTH_DEG:
        raise BadFile(f"the {kind} line is impossibly long; are its points in order?")
    flipped = [part[:, ::-1].copy() for part in (parts if closed else _joined(parts))]
    contents.layers.append(Layer(kind=kind, shape=Outline(flipped, closed)))
    latitude, longitude = flipped[0][0]
    contents.understood.append(
        f"{kind} {'polygons' if closed else 'line'} of {sum(map(len, parts))} points, "
        f"from latitude {latitude:g}, longitude {longitude:g}"
    )


def steps_deg(part: Array) -> Array:
    """Roughly, the arc from each point to the next."""
    east = np.diff(np.unwrap(part[:, 0], period=360)) * np.cos(np.radians(part[1:, 1]))
    return np.hypot(east, np.diff(part[:, 1]))


def _joined(parts: list[Array]) -> list[Array]:
    """A part that starts where the last one ends continues it, so that the joint is no end."""
    lines = parts[:1]
    for part in parts[1:]:
        if np.array_equal(lines[-1][-1], part[0]):
            lines[-1] = np.vstack([lines[-1], part[1:]])
        else:
            lines.append(part)
    return lines
