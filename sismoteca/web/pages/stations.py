"""A station: its Vs30 estimates, H/V, profiles and records."""

import numpy as np
from fastapi import APIRouter, Request, Response

from sismoteca.archive.rows import scalar
from sismoteca.web.context import Row, find, reader, render, rows
from sismoteca.web.drawing.charts import Axis, Chart
from sismoteca.web.drawing.maps import draw_map, map_view
from sismoteca.web.pages.events import CORRECTIONS, HELD_BACK
from sismoteca.web.pages.lists import ROWS_A_PAGE
from sismoteca.web.words import number

router = APIRouter()

_QUERIES = {
    "estimates": "SELECT * FROM vs30_estimates WHERE station_id = :id ORDER BY rank",
    "claims": """SELECT DISTINCT kind, network, station, latitude, longitude, start_time, end_time,
        file_name FROM station_claims WHERE station_id = :id ORDER BY 1 DESC, 6 LIMIT 50""",
    "records": f"""SELECT * FROM flatfile WHERE station_id = :id
        ORDER BY origin_time DESC, record_id LIMIT {ROWS_A_PAGE}""",
    "held_back": HELD_BACK.format("station"),
    "corrections": CORRECTIONS,
    "curves": """SELECT source, f0_hz,
            array_agg(frequency_hz ORDER BY frequency_hz) AS frequency_hz,
            array_agg(ratio ORDER BY frequency_hz) AS ratio,
            array_agg(sigma ORDER BY frequency_hz) AS sigma
        FROM hv_curves WHERE station_id = :id GROUP BY 1, 2 ORDER BY 1""",
    "layers": """SELECT file_name, array_agg(thickness_m ORDER BY layer) AS thickness_m,
            array_agg(vs_m_s ORDER BY layer) AS vs_m_s
        FROM profiles WHERE station_id = :id GROUP BY 1 ORDER BY 1""",
    "events": """SELECT * FROM events
        WHERE event_id IN (SELECT event_id FROM records WHERE station_id = :id) LIMIT 2000""",
}


@router.get("/stations/{name:path}")
def station_page(request: Request, name: str, map: str = "") -> Response:
    with reader(request) as connection:
        station = find(connection, "station", name)
        station_id = station["station_id"]
        found = {key: rows(connection, sql, id=station_id) for key, sql in _QUERIES.items()}
        sql = "SELECT count(*) FROM flatfile WHERE station_id = :id"
        n_records = scalar(connection, sql, id=station_id)
    return render(
        request,
        "station.html",
        station=station,
        n_records=n_records,
        map=draw_map(found["events"], [station], view=map_view(map)),
        hv=_hv_chart(found["curves"]) if found["curves"] else None,
        profile=_profile_chart(found["layers"]) if found["layers"] else None,
        **found,
    )


def _hv_chart(curves: list[Row]) -> Chart:
    bounds = [
        np.array(each["ratio"], float) * np.exp(np.outer([-1, 1], np.array(each["sigma"], float)))
        for each in curves
    ]
    ratios = np.concatenate(
        [np.array(c["ratio"], float) for c in curves] + [b.ravel() for b in bounds]
    )
    chart = Chart(
        Axis.around(
            [f for each in curves for f in each["frequency_hz"]], "Frequency (Hz)", log=True
        ),
        Axis.around(ratios, "H/V", log=True),
    )
    for index, (curve, both) in enumerate(zip(curves, bounds, strict=True)):
        style = f"c{index % 4 + 1}"
        chart.line(curve["frequency_hz"], curve["ratio"], f"line {style}", curve["source"])
        for bound in both:
            chart.line(curve["frequency_hz"], bound, f"line dashed {style}", "±1σ")
        chart.rule(curve["f0_hz"], "corner", f"f₀ {number(curve['f0_hz'])} Hz")
    return chart


def _profile_chart(profiles: list[Row]) -> Chart:
    bottom_m = 1.15 * max(30, *(sum(each["thickness_m"]) for each in profiles))
    fastest_m_s = max(max(each["vs_m_s"]) for each in profiles)
    chart = Chart(Axis(0, 1.1 * fastest_m_s, "Vs (m/s)"), Axis(-bottom_m, 0, "Below ground (m)"))
    for index, profile in enumerate(profiles):
        depths_m = np.r_[0.0, np.cumsum(profile["thickness_m"])]
        if profile["thickness_m"][-1] == 0:  # the half-space
            depths_m[-1] = bottom_m
        steps = np.repeat(profile["vs_m_s"], 2), -np.repeat(depths_m, 2)[1:-1]
        chart.line(*steps, f"line c{index % 4 + 1}", profile["file_name"])
    return chart
