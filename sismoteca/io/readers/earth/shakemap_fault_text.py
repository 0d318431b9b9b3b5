"""ShakeMap's fault.txt: closed rings of three numbers a line, apart by ">". It names no event.

ShakeMap 3 wrote latitude first, ShakeMap 4 writes longitude first, and neither says so.
"""

import re

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, RuptureModel, SourceFile
from sismoteca.io.parsing import ruptures
from sismoteca.io.parsing.numbers import number
from sismoteca.io.parsing.text import decode, head
from sismoteca.motion.units import Array

ANTARCTIC_DEG = -66.0  # no rupture is modelled south of this, and all Chile is west of it
_POINT = re.compile(r"[,\s]+".join([r"([-+]?\d{1,3}(?:\.\d*)?)"] * 3))
_ORDER = re.compile(r"\b(lat|lon)[a-z]*\W{1,4}(?:lat|lon)[a-z]*\W{1,4}(?:dep|z\b)", re.IGNORECASE)


def recognises(file: SourceFile) -> bool:
    """By a first ring that closes and has depth: three columns of samples do not."""
    ring: list[tuple[float, ...]] = []
    for line in map(str.strip, head(file.data, 16384).split("\n")):
        if line.startswith(">") and ring:
            break
        if line and not line.startswith(("#", ">")):
            if not (point := _POINT.fullmatch(line)):
                return False
            ring.append(tuple(map(float, point.groups())))
    if len(ring) < 5 or ring[0] != ring[-1]:
        return False
    spans = np.ptp(ring, axis=0)
    return bool(spans[:2].max() > 0 and spans[2] >= 0.1 and min(z for *_, z in ring) >= -10)


def read(file: SourceFile) -> Contents:
    comments: list[str] = []
    groups: list[list[list[float]]] = [[]]
    for line_number, line in enumerate(map(str.strip, decode(file.data).split("\n")), 1):
        if line.startswith("#"):
            comments.append(line.lstrip("# "))
        elif line.startswith(">"):
            groups.append([])
        elif point := _POINT.fullmatch(line):
            groups[-1].append([number(word, f"line {line_number}") for word in point.groups()])
        elif line:
            raise BadFile(f"line {line_number} is not two coordinates and a depth")
    rings = [np.array(group) for group in groups if group]
    latitude = _latitude_column(np.concatenate(rings), comments)
    patches, segment = ruptures.outline_patches([r[:, [latitude, 1 - latitude, 2]] for r in rings])
    reference = ruptures.text_of(" ".join(line for line in comments if not _ORDER.match(line)))
    model = RuptureModel(
        kind="outline", name=reference or "ShakeMap rupture", patches=patches, segment=segment
    )
    order = "longitude, latitude" if latitude else "latitude, longitude"
    return Contents(ruptures=[model], understood=[f"the columns are {order} and depth in km"])


def _latitude_column(points: Array, comments: list[str]) -> int:
    if stated := _ORDER.search("\n".join(comments)):
        return 0 if stated[1].lower() == "lat" else 1
    for southmost in (-90, ANTARCTIC_DEG):
        possible = ((southmost <= points[:, :2]) & (points[:, :2] <= 90)).all(axis=0)
        if possible.sum() == 1:
            return int(possible.argmax())
    raise BadFile(
        "the file does not say whether latitude or longitude comes first: "
        "add the line '# lat lon depth' or '# lon lat depth' at its top"
    )
