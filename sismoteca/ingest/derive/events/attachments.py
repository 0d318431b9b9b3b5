"""Rupture models and sets of intensities: which earthquake each is of, and whether it can be."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import fetch, update_rows
from sismoteca.ingest import pending
from sismoteca.ingest.derive.events.ruptures import FARTHEST_MODEL_KM, is_near
from sismoteca.motion.geodesy import distance_and_azimuth

_KEYS = {"rupture_model": "model_key", "intensity_set": "set_key"}
_FARTHEST_FELT_KM = 500.0  # from the epicentre to the nearest place of a set

_ATTACHED = """SELECT a.*, f.name AS file_name, e.latitude, e.longitude FROM store.{table} a
    JOIN store.raw_file f USING (sha256) JOIN store.event e USING (event_id)
    WHERE event_id = ANY(:ids) AND e.latitude IS NOT NULL AND {condition} ORDER BY f.name"""
# Of its observations, and of its isoseismals' vertices.
_PLACES = """SELECT latitude, longitude FROM store.intensity_observation
        WHERE set_key = :key AND latitude IS NOT NULL
    UNION ALL SELECT CAST(vertex -> 1 AS float8), CAST(vertex -> 0 AS float8) FROM store.isoseismal,
        jsonb_path_query(outline, 'strict $.coordinates[*][*][*]') AS vertex WHERE set_key = :key"""


def attach_to_events(connection: Connection) -> None:
    """Tie each to the earthquake that --event or its own file names."""
    for table, key in _KEYS.items():
        sql = f"""SELECT {key} AS key, given_event, a.event_id, p.event_id AS own_event_id
            FROM store.{table} a LEFT JOIN store.event_report p USING (report_id)"""
        for each in fetch(connection, sql):
            event_id = each.own_event_id
            if each.given_event:
                found = matching_ids(connection, "event", each.given_event)
                event_id = found[0] if len(found) == 1 else None
            if event_id != each.event_id:
                update_rows(connection, table, key, [{key: each.key, "event_id": event_id}])
                pending.enqueue(connection, "event", [event_id, each.event_id])


def far_attachments(connection: Connection, event_ids: list[str]) -> Iterator[str]:
    """A warning for each that lies far from its earthquake, once that has its values."""
    sql = _ATTACHED.format(table="rupture_model", condition="true")
    for model in fetch(connection, sql, ids=event_ids):
        if not is_near(model, model.latitude, model.longitude):
            yield (
                f"{model.file_name}: the rupture lies over {FARTHEST_MODEL_KM:g} km from the "
                f"epicentre of {model.given_event or model.event_id}, and is not used. If it is "
                "another earthquake's, ingest it again with that --event"
            )
    sql = _ATTACHED.format(table="intensity_set", condition="given_event IS NOT NULL")
    for each in fetch(connection, sql, ids=event_ids):
        if places := fetch(connection, _PLACES, key=each.set_key):
            sites = np.array(places, float).T
            nearest_km = distance_and_azimuth(each.latitude, each.longitude, *sites)[0].min()
            if nearest_km > _FARTHEST_FELT_KM:
                yield (
                    f"{each.file_name}: the nearest of its intensities is {nearest_km:.0f} km from "
                    f"the epicentre of {each.given_event}. If they are another earthquake's, "
                    "ingest it again with that --event"
                )
