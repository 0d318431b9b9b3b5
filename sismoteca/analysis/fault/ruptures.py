"""What a scenario takes from a slip model's file, or from an earthquake of the archive."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.analysis.fault.scenario import MOST_SUBFAULTS, FaultSource
from sismoteca.analysis.fault.source import SlipModel
from sismoteca.analysis.fault.stations import read_contents
from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Contents
from sismoteca.motion.rupture.geometry import cells_of, flattened, norm
from sismoteca.motion.rupture.planes import Plane
from sismoteca.motion.units import Array

ORIGIN = ("mw", "latitude", "longitude", "depth_km")

# The one that the archive's distances come from is first.
_MODELS = """SELECT m.name, f.name AS file_name, patches, slip_m, m.rake_deg
    FROM store.rupture_model m JOIN store.raw_file f USING (sha256)
        JOIN store.event e USING (event_id)
    WHERE event_id = :id
    ORDER BY slip_m IS NULL, model_key IS DISTINCT FROM e.rupture ->> 'model_key',
        f.modified_at DESC, f.name COLLATE "C", model_key"""


def stored_origin(connection: Connection, event: str) -> dict[str, float]:
    """Those of `ORIGIN` that the archive knows."""
    row = _event(connection, event)
    return {name: value for name in ORIGIN if (value := getattr(row, name)) is not None}


def origin_in_file(path: Path) -> dict[str, float]:
    """Those of `ORIGIN` that a slip model's file states."""
    found: dict[str, float | None] = {}
    for report in _contents(path).events[:1]:
        found = {name: getattr(report.origins[0], name) for name in ORIGIN[1:]}
        moments = (m.value for m in report.magnitudes if (m.type or "").lower().startswith("mw"))
        found["mw"] = next(moments, None)
    return {name: value for name, value in found.items() if value is not None}


def stored_slip_model(connection: Connection, source: FaultSource) -> SlipModel:
    """An earthquake with no slip model slips evenly, on its outline or its scaled plane."""
    event = _event(connection, source.event or "")
    models = fetch(connection, _MODELS, id=event.event_id)
    if chosen := [each for each in models if source.model in (None, each.name, each.file_name)]:
        model, patches = chosen[0], np.reshape(chosen[0].patches, (-1, 4, 3))
        if model.slip_m is not None:
            rake_deg = model.rake_deg and np.array(model.rake_deg, float)
            return SlipModel(patches, np.array(model.slip_m), rake_deg)
    elif source.model is not None:
        names = ", ".join(each.file_name for each in models) or "a scaled plane"
        raise SismotecaError(f"source.model: {source.event} has no {source.model!r}, only {names}")
    elif event.rupture is None:
        raise SismotecaError(
            f"source.event: {source.event} has no slip model or plane in the archive "
            f"({event.rupture_source})"
        )
    else:
        patches = Plane(**event.rupture).patches()
    patches = _divided(patches, source.subfault_km)
    rake_deg = None if event.rake_deg is None else np.full(len(patches), event.rake_deg)
    return SlipModel(patches, np.ones(len(patches)), rake_deg)


def read_slip_model(path: Path) -> SlipModel:
    for model in _contents(path).ruptures:
        if model.slip_m is not None:
            return SlipModel(model.patches, model.slip_m, model.rake_deg)
    raise BadFile(f"source.file: {path} holds no slip model")


def _contents(path: Path) -> Contents:
    try:
        return read_contents(path)[1]
    except BadFile as error:
        raise BadFile(f"source.file: {error}") from error


def _event(connection: Connection, event: str) -> Any:
    try:
        event_id = find_id(connection, "event", event)
    except SismotecaError as error:
        raise SismotecaError(f"source.event: {error}") from error
    return fetch(connection, "SELECT * FROM store.event WHERE event_id = :id", id=event_id)[0]


def _divided(patches: Array, subfault_km: float) -> Array:
    """Each patch as cells of about that side."""
    cells: list[Array] = []
    for patch in patches.copy():
        patch[:, 1] = np.unwrap(patch[:, 1], period=360)
        corners_km = flattened(patch, patch[0, 0], patch[0, 1])
        sides_km = norm(corners_km[[1, 3]] - corners_km[0])
        counts = [max(1, round(side_km / subfault_km)) for side_km in sides_km]
        if len(cells) + math.prod(counts) > MOST_SUBFAULTS:
            raise SismotecaError(f"source.subfault_km makes more than {MOST_SUBFAULTS} subfaults")
        top, bottom = (np.linspace(patch[a], patch[b], counts[0] + 1) for a, b in ((0, 1), (3, 2)))
        cells += list(cells_of(np.linspace(top, bottom, counts[1] + 1)))
    return np.array(cells)
