"""Intensities: their distances from their earthquake, and which of them are repeats."""

import math
from collections.abc import Callable, Hashable
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import column, fetch, group_by, update_rows
from sismoteca.ingest.derive.events.distances import distances_from
from sismoteca.io.parsing.channels import code_key
from sismoteca.motion.geodesy import rough_distance_km

Claim = Any  # a row of intensity_observation or of isoseismal, with its set's and file's columns

_DISTANCES = ("repi_km", "rhypo_km", "rrup_km", "rjb_km")
_SAME_TOWN_KM = 10.0  # two files seldom put a town at the same point
_NEWEST_FIRST = """SELECT o.*, s.event_id, s.scale, s.sha256 FROM store.{table} o
    JOIN store.intensity_set s USING (set_key) JOIN store.raw_file f USING (sha256)
    WHERE s.event_id = ANY(:ids) ORDER BY f.modified_at DESC, s.sha256"""


def settle_intensities(connection: Connection, event_ids: list[str]) -> None:
    """Once these earthquakes have their values."""
    sql = "SELECT DISTINCT event_id FROM store.intensity_set WHERE event_id = ANY(:ids)"
    if not (felt := column(connection, sql, ids=event_ids)):
        return
    points, lines = (
        group_by(fetch(connection, _NEWEST_FIRST.format(table=table), ids=felt), "event_id")
        for table in ("intensity_observation", "isoseismal")
    )
    for event in fetch(connection, "SELECT * FROM store.event WHERE event_id = ANY(:i)", i=felt):
        own = points.get(event.event_id, [])
        repeats = _repeats(own, _point_keys, _is_same_point)
        distances = distances_from(connection, event, [(p.latitude, p.longitude) for p in own])
        rows = [
            {"observation_key": each.observation_key, "repeated": repeated}
            | {name: found[name] for name in _DISTANCES}
            for each, repeated, found in zip(own, repeats, distances, strict=True)
        ]
        update_rows(connection, "intensity_observation", "observation_key", rows)
        own = lines.get(event.event_id, [])
        repeats = _repeats(own, lambda line: [line.intensity], _is_same_line)
        rows = [
            {"isoseismal_key": each.isoseismal_key, "repeated": repeated}
            for each, repeated in zip(own, repeats, strict=True)
        ]
        update_rows(connection, "isoseismal", "isoseismal_key", rows)


def _repeats(
    claims: list[Claim],
    keys_of: Callable[[Claim], list[Hashable]],
    is_same: Callable[[Claim, Claim], bool],
) -> list[bool]:
    """Whether an earlier claim, of another file, is the same. Only those sharing a key can be."""
    counted: dict[Hashable, list[Claim]] = {}
    found = []
    for claim in claims:
        keys = [(claim.scale, key) for key in keys_of(claim)]
        rivals = (other for key in keys for other in counted.get(key, []))
        found.append(any(o.sha256 != claim.sha256 and is_same(claim, o) for o in rivals))
        for key in [] if found[-1] else keys:
            counted.setdefault(key, []).append(claim)
    return found


def _point_keys(point: Claim) -> list[Hashable]:
    keys: list[Hashable] = [code_key(point.place).replace(" ", "")] if point.place else []
    if point.latitude is not None:
        keys.append((round(point.latitude, 3), round(point.longitude, 3)))
    return keys or [(point.stated_repi_km, point.stated_rhypo_km, point.stated_rrup_km)]


def _is_same_point(one: Claim, other: Claim) -> bool:
    places = one.latitude, one.longitude, other.latitude, other.longitude
    near = None in places or rough_distance_km(*places) <= _SAME_TOWN_KM
    return near and (one.intensity == other.intensity or _is_revision(one, other))


def _is_same_line(one: Claim, other: Claim) -> bool:
    return math.isclose(one.radius_km, other.radius_km, rel_tol=0.01) or _is_revision(one, other)


def _is_revision(one: Claim, other: Claim) -> bool:
    return one.source is not None and one.source == other.source
