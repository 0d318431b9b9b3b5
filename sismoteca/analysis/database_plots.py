"""What a flatfile covers: magnitudes, distances, mechanisms and places (Bastías fig. 3.7-3.12)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from sqlalchemy import Connection

from sismoteca.analysis.axes import plain_log_ticks
from sismoteca.archive.query import run_query
from sismoteca.archive.selection import Selection, find_release
from sismoteca.archive.versions import sees_tables
from sismoteca.errors import SismotecaError
from sismoteca.io.world.plots import draw_coast
from sismoteca.io.writers.tables import to_frame

_COLOURS = {"interface": "C0", "intraslab": "C3", "crustal": "C2", "outer_rise": "C1"}
_UNCLASSED, _GREY = "unclassed", "0.55"
_DISTANCE = "Rrup, or Rhypo if intraslab or without one (km)"
_MOSAIC = [
    ["distance", "depth", "events", "stations"],
    ["n_mw", "n_distance", "events", "stations"],
    ["n_depth", "mechanism", "events", "stations"],
]
_NUMBERS = ["mw", "depth_km", "rrup_km", "rhypo_km", "vs30_m_s", "dip_deg", "rake_deg"]


def database_figure(connection: Connection, selection: Selection) -> Figure:
    if selection.release:
        find_release(connection, selection.release)
    planes = """(SELECT DISTINCT ON (event_id) * FROM mechanisms WHERE NOT superseded
        ORDER BY event_id, dip_deg)"""
    planes = selection.planes() if sees_tables(connection) else planes
    sql = f"""SELECT f.*, p.dip_deg, p.rake_deg
        FROM ({selection.viewed_rows_sql()}) f LEFT JOIN {planes} p USING (event_id)"""
    records = to_frame(run_query(connection, sql))
    if records.empty:
        raise SismotecaError("there is nothing to draw: the selection is empty")
    return plot_database(records.astype(dict.fromkeys(_NUMBERS, float)))


def plot_database(records: pd.DataFrame) -> Figure:
    """`records` has the flatfile's columns, with dip_deg and rake_deg."""
    by_hypocentre = (records.tectonic_class == "intraslab") | records.rrup_km.isna()
    records = records.assign(
        distance_km=records.rrup_km.mask(by_hypocentre, records.rhypo_km).where(lambda km: km > 0),
        kind=records.tectonic_class.fillna(_UNCLASSED),
    )
    records["colour"] = records.kind.map(_COLOURS).fillna(_GREY)
    events, stations = (records.drop_duplicates(each) for each in ("event_id", "station_id"))
    figure = Figure(figsize=(14, 9), layout="constrained")
    mosaic: Any = _MOSAIC
    panels = figure.subplot_mosaic(mosaic, width_ratios=(1, 1, 0.9, 0.9))
    _scatter(panels["distance"], records, "distance_km", "mw", xlabel=_DISTANCE, ylabel="Mw")
    _scatter(panels["depth"], events, "depth_km", "mw", xlabel="Depth (km)", ylabel="Mw")
    _scatter(
        panels["mechanism"], events, "rake_deg", "dip_deg", xlabel="Rake (°)", ylabel="Dip (°)"
    )
    panels["mechanism"].set(xlim=(-180, 180), ylim=(0, 90), xticks=range(-180, 181, 90))
    panels["mechanism"].set_title(
        f"{events.dip_deg.count():,} events with a mechanism", size="medium"
    )
    if len(known := records.distance_km.dropna()):
        panels["distance"].set_xscale("log")
        plain_log_ticks(panels["distance"].xaxis, known)
    for name, column, label in (
        ("n_mw", "mw", "Mw"),
        ("n_distance", "distance_km", _DISTANCE),
        ("n_depth", "depth_km", "Depth (km)"),
    ):
        _histogram(panels[name], records, column, label)
    _maps(panels["events"], panels["stations"], events, stations)

    kinds = records.groupby(["kind", "colour"]).event_id.agg(["size", "nunique"]).reset_index()
    marks = [Line2D([], [], marker="o", linestyle="", color=each) for each in kinds.colour]
    names = [f"{kind}: {n:,} records of {m:,} events" for kind, _, n, m in kinds.to_numpy()]
    figure.legend(marks, names, loc="outside lower center", ncols=len(names), frameon=False)
    n_synthetic = records.synthetic.fillna(False).astype(bool).sum()
    title = f"{len(records):,} records of {len(events):,} earthquakes at {len(stations):,} stations"
    figure.suptitle(title + f", of which {n_synthetic:,} are SYNTHETIC" * bool(n_synthetic))
    return figure


def _scatter(axes: Axes, rows: pd.DataFrame, x: str, y: str, **labels: str) -> None:
    size = 8 if len(rows) > 300 else 25
    axes.scatter(rows[x], rows[y], size, rows.colour, alpha=0.6, linewidths=0)
    axes.set(**labels)
    axes.grid(alpha=0.25)


def _histogram(axes: Axes, records: pd.DataFrame, column: str, label: str) -> None:
    parts = dict(list(records.dropna(subset=column).groupby("colour")[column]))
    if parts:
        axes.hist(list(parts.values()), 20, stacked=True, color=list(map(str, parts)))
    axes.set(xlabel=label, ylabel="Records")


def _maps(of_events: Axes, of_stations: Axes, events: pd.DataFrame, stations: pd.DataFrame) -> None:
    own = events[["event_longitude", "event_latitude"]].to_numpy(float)
    places = np.vstack([own, stations[["station_longitude", "station_latitude"]].to_numpy(float)])
    # The map is cut at the widest gap between places, so that Pacific arcs stay whole.
    east = np.sort(places[np.isfinite(places[:, 0]), 0])
    if len(east) and (gaps := np.diff(east, append=east[0] + 360)).argmax() < len(east) - 1:
        places[places[:, 0] <= east[gaps.argmax()], 0] += 360
    x, y = places.T
    sizes = 6 * 2.0 ** (events.mw.fillna(4) - 4).clip(0)
    style: dict[str, Any] = {"edgecolors": "black", "linewidths": 0.3, "zorder": 3}
    of_events.scatter(x[: len(own)], y[: len(own)], sizes, events.colour, alpha=0.6, **style)
    of_stations.scatter(x[len(own) :], y[len(own) :], 22, "C8", marker="^", **style)
    known = places[np.isfinite(places).all(axis=1)]
    for axes, title in ((of_events, "Epicentres, sized by Mw"), (of_stations, "Stations")):
        axes.set(title=title, xlabel="Longitude (°)", ylabel="Latitude (°)")
        axes.xaxis.set_major_formatter(lambda value, _: f"{(value + 180) % 360 - 180:g}")
        if len(known):
            axes.update_datalim([known.min(axis=0) - 0.5, known.max(axis=0) + 0.5])
            axes.autoscale_view()
            axes.set_aspect(1 / max(np.cos(np.radians(known[:, 1].mean())), 0.05), "datalim")
            draw_coast(axes)
