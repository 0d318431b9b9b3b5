"""What the archive holds."""

from fastapi import APIRouter, Request, Response
from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, scalar
from sismoteca.web.context import reader, render, rows
from sismoteca.web.drawing.charts import Axis, Chart
from sismoteca.web.drawing.maps import CLASS_STYLES, draw_map, map_view

router = APIRouter()

_COUNTS = """SELECT (SELECT count(*) FROM events) AS events,
        (SELECT count(*) FROM stations) AS stations,
        count(*) FILTER (WHERE in_flatfile) AS flatfile,
        count(*) FILTER (WHERE status = 'accepted' AND NOT imported) AS waveforms,
        count(*) FILTER (WHERE status = 'rejected') AS rejected,
        count(*) FILTER (WHERE status = 'waiting') AS waiting,
        count(*) FILTER (WHERE synthetic) AS synthetic
    FROM records"""
_RECORDED = "event_id IN (SELECT event_id FROM flatfile)"
_MAPPED_EVENTS = f"""SELECT event_id, origin_time, latitude, longitude, mw, tectonic_class,
    common_name FROM events ORDER BY {_RECORDED} DESC, mw DESC NULLS LAST LIMIT 3000"""
_LATEST = """SELECT origin_time, event_id, mw, depth_km, tectonic_class, synthetic,
        coalesce(common_name, name) AS name,
        (SELECT count(*) FROM records r WHERE r.event_id = e.event_id AND in_flatfile) AS n_records
    FROM events e ORDER BY origin_time DESC NULLS LAST LIMIT 8"""
# Rounded to less than a dot's width, so that the answer does not grow with the archive.
_COVERAGE = """SELECT tectonic_class, array_agg(10 ^ distance) AS distance_km, array_agg(mw) AS mw
    FROM (SELECT DISTINCT tectonic_class, round(mw * 25) / 25 AS mw,
            round(log(greatest(coalesce(rrup_km, rhypo_km), 0.1)) * 60) / 60 AS distance
        FROM flatfile WHERE mw IS NOT NULL AND coalesce(rrup_km, rhypo_km) IS NOT NULL) AS cells
    GROUP BY 1 ORDER BY count(*) DESC"""
_RELEASES = """SELECT release, created_at, title, n_records FROM releases
    ORDER BY created_at DESC LIMIT 50"""


@router.get("/")
def home(request: Request, map: str = "") -> Response:
    with reader(request) as connection:
        stations = rows(connection, "SELECT station_id, station, latitude, longitude FROM stations")
        return render(
            request,
            "home.html",
            counts=rows(connection, _COUNTS)[0],
            map=draw_map(rows(connection, _MAPPED_EVENTS), stations, view=map_view(map)),
            coverage=_coverage(connection),
            latest=rows(connection, _LATEST),
            refreshed=scalar(connection, "SELECT max(succeeded_at) FROM sources"),
            releases=rows(connection, _RELEASES),
        )


def _coverage(connection: Connection) -> Chart:
    classes = fetch(connection, _COVERAGE)
    distances_km = [value for each in classes for value in each.distance_km]
    chart = Chart(
        Axis.around(distances_km or [10, 500], "Rrup, or else Rhypo (km)", log=True),
        Axis.around([value for each in classes for value in each.mw] or [4, 9], "Mw"),
    )
    for name, distance_km, mw in classes:
        chart.dots(distance_km, mw, CLASS_STYLES[name], name or "unclassed")
    return chart
