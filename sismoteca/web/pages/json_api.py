"""The read-only JSON API. Its fields are the views' columns."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BaseModel, Field
from pydantic_core import to_json

from sismoteca.archive.grants import readable_views
from sismoteca.archive.rows import column
from sismoteca.archive.selection import Selection
from sismoteca.motion.components import COMPONENTS
from sismoteca.schema.views import VIEWS
from sismoteca.web.context import find, reader, rows
from sismoteca.web.filters import Filter, Kind, listed

router = APIRouter(prefix="/api", tags=["archive"])

MOST_ROWS = 1000
_PARTS = {
    "event": ("origins", "magnitudes", "mechanisms", "ruptures"),
    "station": ("vs30_estimates", "station_epochs", "profiles", "hv_curves"),
    "record": ("flatfile_all", "channels", "measures"),
}

# What each answer looks like, for the page /api. A view's name stands for its columns.
ANSWERS = {
    **{
        f"/api/{kind}": f'{{"total": 120, "sql": "SELECT …", "rows": [{{<{view}>}}, …]}}'
        for kind, view in (("events", "events"), ("stations", "stations"), ("records", "flatfile"))
    },
    **{
        f"/api/{kind}s/{{name}}": f"{{<{kind}s>, "
        + ", ".join(f'"{view}": [{{<{view}>}}, …]' for view in views)
        + "}"
        for kind, views in _PARTS.items()
    },
    "/api/records/{name}/spectrum": '[{"period_s": 0.01, "psa_g": 0.31, "usable": true}, …]',
    "/api/releases": "[{<releases>}, …]",
    "/api/columns": '{"flatfile": {"record_id": "…", …}, …}',
}


class Slice(Filter):
    sort: str | None = Field(
        None, description="A column; after a minus, in descending order. By default, the id."
    )
    limit: int = Field(100, ge=1, le=MOST_ROWS, description="Rows in one answer.")
    offset: int = Field(0, ge=0, le=10**9, description="Rows to skip.")


class Rows(BaseModel):
    total: int = Field(description="Rows that pass the filter, in all.")
    sql: str = Field(description="The same selection, for `sismoteca sql`.")
    rows: list[dict[str, Any]] = Field(description="See /api/columns.")


Wanted = Annotated[Slice, Query()]


@router.get("/events", response_model=Rows)
def events(request: Request, wanted: Wanted) -> Response:
    """Rows of the view `events`."""
    return _slice(request, "events", "events", wanted)


@router.get("/stations", response_model=Rows)
def stations(request: Request, wanted: Wanted) -> Response:
    """Rows of the view `stations`."""
    return _slice(request, "stations", "stations", wanted)


@router.get("/records", response_model=Rows)
def records(request: Request, wanted: Wanted) -> Response:
    """Rows of the view `flatfile`; for rejected or waiting records, of `records`."""
    view = "records" if wanted.among in ("rejected", "waiting") else "flatfile"
    return _slice(request, "records", view, wanted)


@router.get("/events/{name}")
def event(request: Request, name: str) -> Response:
    """One event, by id or alias, with every claim and its rupture."""
    return _whole(request, "event", name)


@router.get("/stations/{name}")
def station(request: Request, name: str) -> Response:
    """One station, by id or code, with its Vs30 estimates, profiles and H/V curves."""
    return _whole(request, "station", name)


@router.get("/records/{name}")
def record(request: Request, name: str) -> Response:
    """One record of any status, with its channels and measures."""
    return _whole(request, "record", name)


@router.get("/records/{name}/spectrum")
def spectrum(
    request: Request,
    name: str,
    component: Annotated[str, Query(json_schema_extra={"enum": list(COMPONENTS)})] = "rotd50",
    damping: Annotated[float, Query(description="A fraction of critical.")] = 0.05,
    unusable: Annotated[bool, Query(description="Periods beyond the usable band too.")] = False,
) -> Response:
    """An accepted record's response spectrum: empty at a damping that it lacks. The header
    Sismoteca-Dampings lists those that it has."""
    Selection(component=component, damping=damping)  # refuses what no record can have
    sql = """SELECT period_s, psa_g, usable FROM spectra WHERE record_id = :id
        AND component = :component AND damping = :damping AND (usable OR :unusable) ORDER BY 1"""
    asked = {"component": component, "damping": damping, "unusable": unusable}
    with reader(request) as connection:
        record_id = find(connection, "record", name)["record_id"]
        response = _json(rows(connection, sql, id=record_id, **asked))
        sql = "SELECT DISTINCT damping FROM spectra WHERE record_id = :id AND component = :c"
        dampings = sorted(column(connection, sql, id=record_id, c=component))
    response.headers["Sismoteca-Dampings"] = ", ".join(f"{each:g}" for each in dampings)
    return response


@router.get("/releases")
def releases(request: Request) -> Response:
    """The releases, with their checksums and citations."""
    with reader(request) as connection:
        sql = f"SELECT * FROM releases ORDER BY created_at DESC LIMIT {MOST_ROWS}"
        return _json(rows(connection, sql))


@router.get("/columns")
def columns() -> dict[str, dict[str, str]]:
    """The meaning of every column, by view."""
    return {
        view: {name: meaning for name, (_, meaning) in VIEWS[view].columns.items()}
        for view in readable_views()
    }


def _slice(request: Request, kind: Kind, view: str, wanted: Slice) -> Response:
    with reader(request) as connection:
        query, names = listed(kind, wanted.with_own_ids(connection)), list(VIEWS[view].columns)
        found = query.page(connection, names, wanted.sort or query.key, wanted.limit, wanted.offset)
        return _json({"total": query.count(connection), "sql": query.shown(), "rows": found})


def _whole(request: Request, kind: str, name: str) -> Response:
    with reader(request) as connection:
        found = find(connection, kind, name)
        for view in _PARTS[kind]:
            sql = f"SELECT * FROM {view} v WHERE {kind}_id = :id ORDER BY v LIMIT 10000"
            found[view] = rows(connection, sql, id=found[f"{kind}_id"])
    return _json(found)


def _json(value: Any) -> Response:
    return Response(to_json(value, inf_nan_mode="null"), media_type="application/json")
