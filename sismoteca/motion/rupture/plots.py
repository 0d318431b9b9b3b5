"""A rupture among its stations: a map, and a section across its strike."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from sismoteca.motion.rupture.distances import outline_of
from sismoteca.motion.rupture.geometry import centre_of, flattened
from sismoteca.motion.units import Array

NAMED_STATIONS = 12  # the nearest; more names would hide one another
KEPT_COLOUR = "tab:blue"
STATION: dict[str, Any] = {
    "marker": "^",
    "color": "tab:green",
    "edgecolors": "black",
    "linewidths": 0.5,
}
HYPOCENTRE: dict[str, Any] = {
    "marker": "*",
    "s": 220,
    "color": "white",
    "edgecolors": "black",
    "zorder": 5,
}


def plot_rupture(
    patches: Array,
    slip_m: Array | None,
    kept_patches: Array,
    hypocentre: tuple[float | None, float | None, float | None] | None,
    stations: pd.DataFrame,
    title: str,
) -> Figure:
    """`kept_patches` are those that distances are measured to.

    `hypocentre` is latitude, longitude and depth in km. `stations` has the columns station,
    latitude, longitude and rrup_km.
    """
    figure = Figure(figsize=(8, 10), layout="constrained")
    figure.suptitle(title, parse_math=False, wrap=True)
    plan, section = figure.subplots(2, 1, height_ratios=(3, 1))
    focus = np.array(hypocentre or (None,) * 3, float)
    stations = stations.reindex(columns=["station", "latitude", "longitude", "rrup_km"])
    stations = stations.astype(dict.fromkeys(stations.columns[1:], float))
    stations = stations.dropna(subset=["latitude", "longitude"]).sort_values("rrup_km")
    _draw_map(plan, patches, slip_m, kept_patches, focus, stations)
    _draw_section(section, patches, kept_patches, focus, stations)
    return figure


def _draw_map(
    axis: Axes,
    patches: Array,
    slip_m: Array | None,
    kept_patches: Array,
    focus: Array,
    stations: pd.DataFrame,
) -> None:
    latitude, longitude = centre_of(patches)

    def on_map(points: Array) -> Array:
        east = (points[..., 1] - longitude + 180) % 360 - 180 + longitude  # whole across 180°
        return np.stack([east, points[..., 0]], axis=-1)

    cells = PolyCollection(list(on_map(patches)), facecolors="0.9", edgecolors="0.8", lw=0.3)
    axis.add_collection(cells)
    if slip_m is not None:
        cells.set(array=slip_m, cmap="YlOrRd", clim=(0, np.nanmax(slip_m)))
        axis.figure.colorbar(cells, ax=axis, label="Slip (m)", shrink=0.6)
    kept = PolyCollection(list(on_map(kept_patches)), facecolors="none", edgecolors=KEPT_COLOUR)
    kept.set(linewidth=0.5, label="rupture used for distances")
    axis.add_collection(kept)
    if np.isfinite(focus[:2]).all():
        _mark(axis, on_map(focus), label="hypocentre", **HYPOCENTRE)
    if len(stations):
        places = on_map(stations[["latitude", "longitude"]].to_numpy())
        _mark(axis, places, label="stations, the nearest numbered", zorder=4, **STATION)
        _name_nearest(axis, places, stations)
    axis.autoscale_view()
    axis.set_aspect(1 / max(0.05, math.cos(math.radians(latitude))), adjustable="datalim")
    axis.xaxis.set_major_locator(MaxNLocator(6))
    axis.xaxis.set_major_formatter(FuncFormatter(lambda east, _: f"{math.remainder(east, 360):g}"))
    axis.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    axis.legend(fontsize=8, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)


def _mark(axis: Axes, points: Array, **style: Any) -> None:
    axis.scatter(points[..., 0], points[..., 1], **style)


def _name_nearest(axis: Axes, places: Array, stations: pd.DataFrame) -> None:
    lines = ["Rrup (km)"]
    nearest = zip(places[:NAMED_STATIONS], stations["station"], stations["rrup_km"], strict=False)
    for rank, (place, name, rrup_km) in enumerate(nearest, 1):
        axis.annotate(str(rank), place, (5, -2), textcoords="offset points", fontsize=7)
        distance = f"{rrup_km:.0f}" if math.isfinite(rrup_km) else "-"
        lines.append(f"{rank:2} {str(name)[:14]:14} {distance:>4}")
    box = {"facecolor": "white", "edgecolor": "0.8", "alpha": 0.8}
    style: dict[str, Any] = {
        "fontsize": 7,
        "family": "monospace",
        "va": "top",
        "parse_math": False,
        "bbox": box,
    }
    axis.text(0.015, 0.985, "\n".join(lines), transform=axis.transAxes, **style)


def _draw_section(
    axis: Axes, patches: Array, kept_patches: Array, focus: Array, stations: pd.DataFrame
) -> None:
    outline, centre = outline_of(kept_patches), centre_of(kept_patches)
    strike = math.radians(outline["strike_deg"])
    across_and_down = np.array([[math.cos(strike), 0], [-math.sin(strike), 0], [0, 1]])

    def in_section(points: Array) -> Array:
        return flattened(points, *centre) @ across_and_down

    for shown, colour, width in ((patches, "0.75", 0.8), (kept_patches, KEPT_COLOUR, 1.2)):
        sides = list(in_section(shown))
        axis.add_collection(PolyCollection(sides, facecolors="none", edgecolors=colour, lw=width))
    if np.isfinite(focus).all():
        _mark(axis, in_section(focus), **HYPOCENTRE)
    if len(stations):
        places = stations[["latitude", "longitude"]].assign(depth_km=0.0).to_numpy()
        _mark(axis, in_section(places), zorder=4, **STATION)
    axis.axhline(0, color="black", lw=0.6)
    axis.autoscale_view()
    axis.invert_yaxis()
    towards_deg = (outline["strike_deg"] + 90) % 360
    axis.set(xlabel=f"Distance towards azimuth {towards_deg:.0f}° (km)", ylabel="Depth (km)")
    axis.set_title(
        "Strike {strike_deg:.0f}°, dip {dip_deg:.0f}°, {length_km:.3g} by {width_km:.3g} km, "
        "top at {ztor_km:.1f} km; depth is not to scale".format(**outline),
        fontsize=9,
    )
