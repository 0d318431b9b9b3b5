"""Figures of a stored record, rupture or site."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch, scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.derive.events.ruptures import model_arrays, patches_of
from sismoteca.ingest.waveforms import StoredRecord, load_record
from sismoteca.io.world.plots import draw_coast
from sismoteca.motion.arrivals import expected_shaking
from sismoteca.motion.processing.clipping import Counts
from sismoteca.motion.processing.plots import plot_record
from sismoteca.motion.rupture.plots import plot_rupture
from sismoteca.motion.site.plots import plot_hv, plot_profiles
from sismoteca.motion.units import Array

_STATION_COLUMNS = ["station", "latitude", "longitude", "rrup_km"]
_STATIONS = """SELECT station, station_latitude, station_longitude, rrup_km
    FROM flatfile WHERE event_id = :id AND station_latitude IS NOT NULL"""


def record_figure(connection: Connection, record_id: str) -> Figure:
    record = load_record(connection, record_id)
    about, raw = record.about, record.raw
    [served] = fetch(connection, "SELECT * FROM records WHERE record_id = :id", id=about.record_id)
    sensor = " ".join(filter(None, (about.station, about.sensor)))
    title = ", ".join(filter(None, (f"{about.record_id}: {sensor}", about.status, served.quality)))
    title += ", SYNTHETIC" if about.synthetic else ""
    causes = {
        about.status.capitalize(): served.reason,
        "Warnings": served.warnings,
        "Audit": served.findings,
        "Band": served.band_limit,
    }
    return plot_record(
        raw.components,
        record.processed,
        f"{title}\n{_earthquake(about)}",
        start_s=raw.offset_s,
        verdict=[f"{label}: {words}" for label, words in causes.items() if words],
        counts={role: _counts(record, role) for role in raw.counts},
        expected_s=_expected_s(record),
    )


def _earthquake(about: Any) -> str:
    if about.event_id is None:
        return "No earthquake yet"
    parts = [
        about.event_name or about.event_id,
        about.origin_time and f"{about.origin_time:%Y-%m-%d %H:%M:%S} UTC",
        about.mw is not None and f"Mw {about.mw:.1f}",
        about.depth_km is not None and f"depth {about.depth_km:.0f} km",
        about.repi_km is not None and f"Repi {about.repi_km:.0f} km",
        about.rrup_km is not None and f"Rrup {about.rrup_km:.0f} km",
    ]
    return ", ".join(part for part in parts if part)


def _counts(record: StoredRecord, role: str) -> tuple[Counts, Array, Array]:
    used, run = record.raw.counts[role], record.raw.sensed[role]
    times_s = np.arange(run.start, run.stop, dtype=float) * record.raw.dt_s
    return used, times_s, run.samples * used.per_si_unit


def _expected_s(record: StoredRecord) -> tuple[float, float] | None:
    """P and S, after the record's first sample, if both clocks can tell."""
    about = record.about
    needed = about.start_time, about.origin_time, about.mw, about.repi_km, about.depth_km
    if None in needed or not record.job.clock_trusted or (about.time_precision_s or 0) > 1:
        return None
    shaking = expected_shaking(about.mw, about.repi_km, about.depth_km)
    origin_s = (about.origin_time - about.start_time).total_seconds()
    return origin_s + shaking.p_s, origin_s + shaking.s_s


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
    figure = plot_rupture(patches, slip_m, kept, hypocentre, stations, title)
    draw_coast(figure.axes[0])
    return figure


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
