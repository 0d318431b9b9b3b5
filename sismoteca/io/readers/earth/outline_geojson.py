"""A trench or a backarc boundary in GeoJSON, known by a name or a property that says which."""

import json
import re
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.map_layers import Kind, add_outline, kind_named
from sismoteca.io.parsing.text import decode, fold, head
from sismoteca.motion.units import Array

_SHAPE = re.compile(r'"type"\s*:\s*"(Multi)?(LineString|Polygon)"')
# Ruptures, slip models and felt reports are polygons too.
_OTHER_KEYS = re.compile(r'"(mag|slip|rake|cdi|mmi|intensity|nresp|rupture type)"\s*:', re.I)
_WITH_DEPTH = re.compile(r'"coordinates"\s*:[\s\[]*[^\[\],]+,[^\[\],]+,')
_FOREARC = re.compile(r"fore[ _-]?arc|ante[ _-]?arco")


def recognises(file: SourceFile) -> bool:
    if not head(file.data, 64).lstrip().startswith("{"):
        return False
    # Properties may follow a long list of coordinates.
    text = head(file.data, 1 << 22)
    if not _SHAPE.search(text) or _OTHER_KEYS.search(text):
        return False
    says = kind_named(file.name) or re.search("trench|back.?arc", text, re.I)
    return bool(says) or not _WITH_DEPTH.search(text)


def read(file: SourceFile) -> Contents:
    try:
        document = json.loads(decode(file.data))
    except (ValueError, RecursionError) as error:
        raise BadFile(f"the JSON is truncated or not well formed: {error}") from None
    try:
        found, left_out = _outlines(document, file.name)
    except (TypeError, ValueError, LookupError, AttributeError, OverflowError):
        raise BadFile("its features are not GeoJSON lines or polygons") from None
    if not found:
        raise BadFile(
            'nothing says what its lines or polygons are: put "trench" or "backarc" in the '
            'file\'s name, or in a property such as {"name": "backarc"}'
        )
    if ("backarc", True) in found and ("backarc", False) in found:
        raise BadFile("it gives the backarc both as a line and as polygons; keep one")
    contents = Contents()
    for (kind, closed), parts in found.items():
        add_outline(contents, kind, parts, closed)
    if left_out:
        contents.warnings.append(f"features left out as neither trench nor backarc: {left_out}")
    return contents


def _outlines(document: Any, name: str) -> tuple[dict[tuple[Kind, bool], list[Array]], int]:
    """The parts by kind and by whether they are rings; and how many features are left out."""
    features = document.get("features", [document])
    said = [_said(feature.get("properties") or {}) for feature in features]
    # The whole file's name speaks only if no feature does.
    labelled = any(map(kind_named, said))
    of_file = None if labelled else kind_named(str(document.get("name"))) or kind_named(name)
    found: dict[tuple[Kind, bool], list[Array]] = {}
    left_out = 0
    for feature, words in zip(features, said, strict=True):
        geometry = feature.get("geometry", feature) or {}
        shape = geometry.get("type", "")
        closed = shape.endswith("Polygon")
        kind = kind_named(words) or (None if closed and _FOREARC.search(words) else of_file)
        if not kind or not (closed or shape.endswith("LineString")):
            left_out += 1
            continue
        parts = geometry["coordinates"] if shape.startswith("Multi") else [geometry["coordinates"]]
        for part in [ring for polygon in parts for ring in polygon] if closed else parts:
            points = np.array([(point[0], point[1]) for point in part], float).reshape(-1, 2)
            found.setdefault((kind, closed), []).append(points)
    return found, left_out


def _said(properties: dict[str, Any]) -> str:
    """The texts, and the names of what is true: {"backarc": false} marks the forearc."""
    words = []
    for key, value in properties.items():
        answer = str(value).lower()
        if answer in ("true", "yes", "1"):
            words.append(key)
        elif answer in ("false", "no", "0") and kind_named(key) == "backarc":
            return "forearc"
        elif isinstance(value, str):
            words.append(value)
    return fold(" ".join(words))
