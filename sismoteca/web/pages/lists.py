"""Events, stations and records, filtered, sorted and in pages."""

import math
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from sismoteca.schema.events import TECTONIC_CLASSES
from sismoteca.web.context import reader, render, rows
from sismoteca.web.drawing.maps import draw_map, map_view
from sismoteca.web.filters import RANGES, RECORD_SETS, Filter, Kind, listed, records_of

router = APIRouter()

ROWS_A_PAGE = 50
MOST_MAPPED = 3000

# In the order in which a phone shows them.
_COLUMNS = {
    "events": "origin_time mw common_name n_records depth_km tectonic_class latitude longitude "
    "name",
    "stations": "station n_records vs30_m_s network name latitude longitude vs30_measured f0_hz "
    "site_class",
    "records": "station distance_km pga_g record_id origin_time mw depth_km tectonic_class network "
    "vs30_m_s pgv_cm_s quality dataset",
    "held back": "station record_id start_time origin_time mw status reason",
}
_RECORD_COLUMNS = {*_COLUMNS["records"].split(), *_COLUMNS["held back"].split()}
_UNSHOWN = {
    "events": ["event_id", "synthetic"],
    "stations": ["station_id"],
    "records": ["event_id", "station_id", "synthetic", "rrup_km", "rhypo_km"],
}
_COUNTED = " LEFT JOIN ({records} GROUP BY 1) AS counted USING ({key})"
_MAPPED = {
    "event": f"""SELECT event_id, origin_time, latitude, longitude, mw, tectonic_class, common_name
        FROM events WHERE event_id IN ({{}}) ORDER BY mw DESC NULLS LAST LIMIT {MOST_MAPPED + 1}""",
    "station": """SELECT station_id, station, latitude, longitude FROM stations
        WHERE station_id IN ({})""",
}


class Listing(Filter):
    sort: str | None = None
    page: int = Field(1, ge=1, le=1_000_000)
    lang: str | None = None
    map: str | None = None


@router.get("/events")
def events(request: Request, wanted: Annotated[Listing, Query()]) -> Response:
    return _list(request, "events", wanted, wanted.sort or "-origin_time")


@router.get("/stations")
def stations(request: Request, wanted: Annotated[Listing, Query()]) -> Response:
    return _list(request, "stations", wanted, wanted.sort or "-n_records")


@router.get("/records")
def records(request: Request, wanted: Annotated[Listing, Query()]) -> Response:
    return _list(request, "records", wanted, wanted.sort or "-origin_time")


def paging(total: int, page: int) -> dict[str, Any]:
    """A page beyond the last is the last."""
    last = max(1, math.ceil(total / ROWS_A_PAGE))
    page = min(page, last)
    return {"total": total, "page": page, "last": last, "offset": (page - 1) * ROWS_A_PAGE}


def _list(request: Request, kind: Kind, wanted: Listing, sort: str) -> Response:
    held_back = wanted.among in ("rejected", "waiting")
    columns = _COLUMNS["held back" if held_back and kind == "records" else kind].split()
    # The form keeps its sort when `among` changes, and with it the columns.
    if kind == "records" and sort.lstrip("-") in _RECORD_COLUMNS - set(columns):
        sort = "-origin_time"
    with reader(request) as connection:
        own = wanted.with_own_ids(connection)
        query, joined = listed(kind, own), ""
        if kind != "records":
            counted = records_of(kind, own).sql(f"{query.key}, count(*) AS n_records")
            joined = _COUNTED.format(records=counted, key=query.key)
        pages = paging(query.count(connection), wanted.page)
        selected = columns + _UNSHOWN[kind]
        found = query.page(connection, selected, sort, ROWS_A_PAGE, pages["offset"], joined)
        mapped = {
            name: rows(connection, sql.format(query.sql(f"{name}_id")), **query.parameters)
            for name, sql in _MAPPED.items()
            if kind in (f"{name}s", "records")
        }
    quakes = mapped.get("event", [])
    return render(
        request,
        "list.html",
        kind=kind,
        rows=[row | {"n_records": row.get("n_records") or 0} for row in found],
        columns=columns,
        sort=sort,
        own_sort=bool(wanted.sort),
        pages=pages,
        given=wanted.as_text(),
        query=urlencode(wanted.as_text()),
        sql=query.shown(),
        map=draw_map(quakes[:MOST_MAPPED], mapped.get("station", []), view=map_view(wanted.map)),
        unmapped=MOST_MAPPED * (len(quakes) > MOST_MAPPED),
        choices={"range": RANGES, "class": TECTONIC_CLASSES, "among": RECORD_SETS},
    )
