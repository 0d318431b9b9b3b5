"""Figures of a stored record, rupture or site."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch, scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.derive.events.ruptures import model_arrays, patches_of
from sismoteca.ingest.waveforms import load_record
from sismoteca.motion.processing.plots import plot_record
from sismoteca.motion.rupture.plots import plot_rupture
from sismoteca.motion.site.plots import plot_hv, plot_profiles

_STATION_COLUMNS = ["station", "latitude", "longitude", "rrup_km"]
_STATIONS = """SELECT station, station_latitude, station_longitude, rrup_km
    FROM flatfile WHERE event_id = :id AND station_latitude IS NOT NULL"""


def record_figure(connection: Connection, record_id: str) -> Figure:
    record = load_record(connection, record_id)
    about, raw = record.about, record.raw
    title = f"{about.record_id}: {about.station}, {about.status}"
    title += ", SYNTHETIC" if about.synthetic else ""
    return plot_record(raw.components, record.processed, title, start_s=raw.offset_s)


def rupture_figure(connection: Connection, event_id: str) -> Figure:
    found = find_id(connection, "event", event_id)
    [event] = fetch(connection, "SELECT * FROM store.event WHERE event_id = :id", id=found)
    if event.rupture is None:
        raise SismotecaError(f"the rupture of {event_id} is {event.rupture_source}")
    kept = patches_of(connection, event.rupture)
    sql = "SELECT * FROM store.rupture_model WHERE model_key = :key"
    models = fetch(connection, sql, key=event.rupture.get("model_key"))
    patches, slip_m, _ = model_arrays(models[0]) if models else (kept, None, None)
    stations = pd.DataFrame(fetch(connection, _STATIONS, id=found), columns=_STATION_COLUMNS)
    title = f"{found}, {str(event.origin_time)[:10]}, M {event.mw}\n{event.rupture_source}"
    hypocentre = event.latitude, event.longitude, event.depth_km
    return plot_rupture(patches, slip_m, kept, hypocentre, stations, title)


def hv_figure(connection: Connection, station_id: str) -> Figure:
    sql = """SELECT source AS label, f0_hz, frequency_hz, ratio, sigma FROM store.hv_curve
        WHERE station_id = :id ORDER BY 1"""
    return plot_hv(*_of_station(connection, station_id, sql, "H/V curve"))


def profiles_figure(connection: Connection, station_id: str) -> Figure:
    sql = """SELECT file_name AS label, array_agg(thickness_m ORDER BY layer) AS thickness_m,
        array_agg(vs_m_s ORDER BY layer) AS vs_m_s FROM profiles WHERE station_id = :id
        GROUP BY 1 ORDER BY 1"""
    return plot_profiles(*_of_station(connection, station_id, sql, "velocity profile"))


def _of_station(
    connection: Connection, name: str, sql: str, what: str
) -> tuple[list[dict[str, Any]], str]:
    """The query's rows, and the station's code."""
    found = find_id(connection, "station", name)
    code = scalar(connection, "SELECT station FROM stations WHERE station_id = :id", id=found)
    if not (rows := fetch(connection, sql, id=found)):
        raise SismotecaError(f"{code} has no {what}")
    return [row._asdict() for row in rows], code
