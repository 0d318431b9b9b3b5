"""Events, stations and records, filtered, sorted and in pages."""

import math
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from sismoteca.schema.events import TECTONIC_CLASSES
from sismoteca.web.context import reader, render
from sismoteca.web.filters import RANGES, RECORD_SETS, Filter, Kind, listed
from sismoteca.web.pages.downloads import CHOICES

router = APIRouter()

ROWS_A_PAGE = 50

_COLUMNS = {
    "events": "origin_time mw depth_km tectonic_class latitude longitude name n_records",
    "stations": "station network name latitude longitude vs30_m_s vs30_measured f0_hz site_class "
    "n_records",
    "records": "record_id origin_time mw depth_km tectonic_class network station rrup_km rhypo_km "
    "vs30_m_s pga_g pgv_cm_s dataset",
    "held back": "record_id start_time origin_time mw station status reason",
}
_UNSHOWN = {
    "events": ["event_id", "synthetic"],
    "stations": ["station_id"],
    "records": ["event_id", "station_id", "synthetic"],
}
_COUNTED = """ LEFT JOIN (SELECT {0}, count(*) AS n_records FROM records WHERE in_flatfile
    GROUP BY 1) AS counted USING ({0})"""


class Listing(Filter):
    sort: str | None = None
    page: int = Field(1, ge=1, le=1_000_000)
    lang: str | None = None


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
    query = listed(kind, wanted)
    held_back = wanted.among in ("rejected", "waiting")
    columns = _COLUMNS["held back" if held_back and kind == "records" else kind].split()
    joined = "" if kind == "records" else _COUNTED.format(query.key)
    with reader(request) as connection:
        pages = paging(query.count(connection), wanted.page)
        selected = columns + _UNSHOWN[kind]
        found = query.page(connection, selected, sort, ROWS_A_PAGE, pages["offset"], joined)
    given = {k: f"{v:.12g}" if isinstance(v, float) else v for k, v in wanted.given().items()}
    return render(
        request,
        "list.html",
        kind=kind,
        rows=[row | {"n_records": row.get("n_records") or 0} for row in found],
        columns=columns,
        sort=sort,
        pages=pages,
        given=given,
        query=urlencode(given),
        sql=query.shown(),
        held_back=held_back,
        choices=CHOICES | {"range": RANGES, "class": TECTONIC_CLASSES, "among": RECORD_SETS},
    )
