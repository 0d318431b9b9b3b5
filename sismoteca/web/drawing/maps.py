"""Maps of events and stations, in an equirectangular projection."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import compress, groupby
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.io.world import Kind, outlines
from sismoteca.motion.units import Array
from sismoteca.web.context import Row
from sismoteca.web.drawing.charts import GRID, Axis, Chart, path
from sismoteca.web.drawing.zoom import NARROWEST_DEG, map_moves

ASPECT = 5 / 4  # as `.map` in the style sheet
CLASS_STYLES = {
    "interface": "c1",
    "intraslab": "c2",
    "crustal": "c3",
    "outer_rise": "c4",
    None: "c0",
}
_LEAST_SPAN_DEG = 3.0
_MOST_LINKS = 400
_WORLD = [(-55.0, -170.0), (70.0, 0.0), (0.0, 170.0), (0.0, 80.0)]

_MARGIN = 20  # outlines are pressed onto a frame this far outside the picture
_STEP = 4


class View(NamedTuple):
    latitude: float
    longitude: float
    half_deg: float  # from the middle to the top


def map_view(text: str | None) -> View | None:
    """From the parameter `map`, which is the three numbers of a `View`."""
    if not text:
        return None
    try:
        latitude, longitude, half_deg = map(float, text.split(","))
    except ValueError:
        latitude = longitude = half_deg = math.nan
    if not math.isfinite(latitude + longitude + half_deg):
        raise SismotecaError("a map is given as latitude, longitude and half its height in degrees")
    half_deg = min(max(half_deg, NARROWEST_DEG), 90)
    return View(min(max(latitude, -90), 90), (longitude + 180) % 360 - 180, half_deg)


def draw_map(
    events: Sequence[Row],
    stations: Sequence[Row],
    patches: Array | None = None,
    view: View | None = None,
) -> Chart:
    """`patches` are a rupture's, by patch, corner and (latitude, longitude, depth)."""
    events, stations = (
        [r for r in each if r["latitude"] is not None] for each in (events, stations)
    )
    places = [(row["latitude"], row["longitude"]) for row in (*events, *stations)]
    if patches is not None:
        places += [(corner[0], corner[1]) for corner in patches.reshape(-1, 3)]
    chart = _frame(view or _around(np.array(places or _WORLD)))
    chart.moves = map_moves(chart, view is not None)
    bounds = chart.x.low, chart.x.high, chart.y.low, chart.y.high
    chart.add(outline_path("land", *bounds), "land")
    chart.add(outline_path("borders", *bounds), "border")

    def east(longitude: Array) -> Array:
        middle = (chart.x.low + chart.x.high) / 2
        return (longitude - middle + 180) % 360 - 180 + middle

    def visible(rows: Sequence[Row]) -> list[Row]:
        x = chart.x.share(east(np.array([row["longitude"] for row in rows], float)))
        y = chart.y.share([row["latitude"] for row in rows])
        return list(compress(rows, (abs(x - 0.5) <= 0.5) & (abs(y - 0.5) <= 0.5)))

    def plot(rows: Sequence[Row], kind: str, style: str, name: str, *, links: bool) -> None:
        x = east(np.array([row["longitude"] for row in rows], float))
        if links:
            spots = (_spot(kind, row, at) for row, at in zip(rows, x, strict=True))
            chart.linked(spots, style, name)
        else:
            chart.dots(x, [row["latitude"] for row in rows], style, name)

    if patches is not None:
        shares = [chart.x.share(east(patches[..., 1])), 1 - chart.y.share(patches[..., 0])]
        shapes = "".join(f"{path(patch)}z" for patch in np.stack(shares, -1) * GRID)
        chart.add(shapes, "band rupture", "rupture")
    stations, by_size = visible(stations), sorted(visible(events), key=lambda row: row["mw"] or 0)
    plot(stations, "station", "station", "stations", links=len(stations) <= _MOST_LINKS)
    for name, style in CLASS_STYLES.items():
        small = [row for row in by_size[:-_MOST_LINKS] if row["tectonic_class"] == name]
        plot(small, "event", style, name or "unclassed", links=False)
    # The largest come last, and so lie on top.
    for name, run in groupby(by_size[-_MOST_LINKS:], lambda row: row["tectonic_class"]):
        plot(list(run), "event", CLASS_STYLES[name], name or "unclassed", links=True)
    return chart


def _spot(kind: str, row: Row, x: float) -> tuple[float, float, float, str, str]:
    link = f"/{kind}s/{quote(row[f'{kind}_id'], safe='')}"
    if kind == "station":
        return x, row["latitude"], 3, link, row["station"]
    text = f"{row['origin_time']:%Y-%m-%d}" if row["origin_time"] else row["event_id"]
    text = f"{row['common_name']}, {text}" if row.get("common_name") else text
    mw = row["mw"] or 0
    radius = round(max(2.5, 1.7 * (mw - 4)), 1)
    return x, row["latitude"], radius, link, f"{text}, M {mw:.1f}" if mw else text


def _around(places: Array) -> View:
    """The map is cut where the gap between longitudes is widest, so it may span 180°."""
    longitudes = np.unique((places[:, 1] + 180) % 360 - 180)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    width_deg = 360 - gaps.max()
    middle = longitudes[(gaps.argmax() + 1) % len(gaps)] + width_deg / 2
    latitude = (places[:, 0].min() + places[:, 0].max()) / 2
    half = 0.56 * max(np.ptp(places[:, 0]), width_deg / _stretch(latitude), _LEAST_SPAN_DEG)
    return View(latitude, middle, half)


def _stretch(latitude: float) -> float:
    return ASPECT / max(0.2, math.cos(math.radians(latitude)))


def _frame(view: View) -> Chart:
    (latitude, middle, half), stretch = view, _stretch(view.latitude)
    x = Axis(middle - half * stretch, middle + half * stretch, longitude=True)
    half = min(half, 90)  # a map of the world is stretched north to south, and stops at the poles
    latitude = np.clip(latitude, half - 90, 90 - half)
    return Chart(x, Axis(latitude - half, latitude + half))


@lru_cache(maxsize=128)
def outline_path(kind: Kind, west: float, east: float, south: float, north: float) -> str:
    shares = (
        (line - (west, north)) / (east - west, south - north)
        for line in outlines(kind, west, east, south, north)
    )
    visible = (line for line in shares if np.ptp(line, axis=0).max() > 3 * _STEP / GRID)
    return "".join(path(_simplified(line * GRID)) for line in visible)


def _simplified(points: Array) -> Array:
    points = (np.clip(points, -_MARGIN, GRID + _MARGIN) / _STEP).round() * _STEP
    points = points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
    if len(points) < 3:
        return points
    still = np.diff(points, axis=0) == 0
    return points[np.r_[True, ~(still[1:] & still[:-1]).any(axis=1), True]]
