"""A finding of the audit: its evidence, its plot, its remedy and the records that it doubts."""

from typing import Any

from fastapi import APIRouter, Request, Response
from sqlalchemy import Connection

from sismoteca.ingest.audit.findings import Panel
from sismoteca.ingest.audit.review import panels_of
from sismoteca.ingest.review import merge_in
from sismoteca.web.context import reader, render, rows
from sismoteca.web.drawing.charts import Axis, Chart
from sismoteca.web.pages.lists import ROWS_A_PAGE

router = APIRouter()

_FINDING = """SELECT f.*, s.station, e.origin_time FROM store.finding f
    LEFT JOIN stations s USING (station_id) LEFT JOIN events e USING (event_id)
    WHERE finding_id = :id"""
_DOUBTED = f"""SELECT record_id, station, r.station_id, r.event_id, origin_time, mw, dataset,
        quality, count(*) OVER () AS n_doubted
    FROM store.doubted_record JOIN records r USING (record_id) LEFT JOIN events USING (event_id)
    WHERE finding_id = :id ORDER BY origin_time, record_id LIMIT {ROWS_A_PAGE}"""
_DISMISSALS = "SELECT * FROM dismissals WHERE finding_id = :id ORDER BY made_at DESC"
_STYLES = ("c2", "c1", "c3", "c0")  # a panel's first series is what is in doubt


@router.get("/findings/{name}")
def finding_page(request: Request, name: str) -> Response:
    with reader(request) as connection:
        values = finding_values(connection, name)
    return render(request, "finding.html", 200 if values["finding"] else 404, **values)


def finding_values(connection: Connection, finding_id: str) -> dict[str, Any]:
    """`finding` is None for one that has been mended, and so is gone."""
    finding = next(iter(rows(connection, _FINDING, id=finding_id)), None)
    return {
        "finding_id": finding_id,
        "finding": finding,
        "mendable": bool(finding and (finding["changes"] or merge_in(finding["remedy"]))),
        "plots": [_chart(panel) for panel in panels_of(finding["plot"])] if finding else [],
        "doubted": rows(connection, _DOUBTED, id=finding_id),
        "dismissals": rows(connection, _DISMISSALS, id=finding_id),
    }


def _chart(panel: Panel) -> Chart:
    xs = [value for each in panel.series for value in each.x]
    ys = [value for each in panel.series for value in each.y]
    is_trace = all(each.style == "line" for each in panel.series)
    chart = Chart(
        Axis.around(xs, panel.x_label, log="x" in panel.logarithmic),
        Axis.around(ys, panel.y_label, log="y" in panel.logarithmic, tight=is_trace),
    )
    for index, each in reversed(list(enumerate(panel.series))):
        style = _STYLES[min(index, len(_STYLES) - 1)]
        if each.style == "points":
            chart.dots(each.x, each.y, style + " large" * (index == 0), each.label)
        else:
            chart.line(each.x, each.y, f"line {style}", each.label)
    return chart
