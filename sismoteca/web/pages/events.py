"""An event: the claims about it, its rupture, and its records against a model."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from sismoteca.analysis.models import MODELS, get_model
from sismoteca.analysis.models.measures import PSA
from sismoteca.analysis.ranking.one_event import EventRecords, Quantity
from sismoteca.web.context import find, reader, render, rows
from sismoteca.web.drawing.attenuation import attenuation_chart, residual_chart
from sismoteca.web.drawing.maps import map_view
from sismoteca.web.event_report import event_values
from sismoteca.web.pages.lists import ROWS_A_PAGE

router = APIRouter()

PERIODS_S = (0, 0.1, 0.2, 0.5, 1, 2, 3, 5)

HELD_BACK = f"""SELECT record_id, start_time, station, station_id, status, reason, synthetic
    FROM records WHERE {{}}_id = :id AND status <> 'accepted' ORDER BY 2, 1 LIMIT {ROWS_A_PAGE}"""
CORRECTIONS = """SELECT * FROM corrections
    WHERE target_id = :id OR target_id IN (SELECT former_id FROM merged_ids WHERE current_id = :id)
    ORDER BY correction_id DESC LIMIT 200"""


@router.get("/events/{name:path}")
def event_page(
    request: Request,
    name: str,
    model: str = "",
    map: str = "",
    period_s: Annotated[float, Query(ge=0, le=100)] = 0,
) -> Response:
    with reader(request) as connection:
        event_id = find(connection, "event", name)["event_id"]
        claims = {
            view: rows(
                connection, f"SELECT * FROM {view} v WHERE event_id = :id ORDER BY v", id=event_id
            )
            for view in ("origins", "magnitudes", "mechanisms", "rupture_models")
        }
        values = event_values(connection, event_id, map_view(map))
        records = values["compared_records"]
        return render(
            request,
            "event.html",
            **claims,
            **values | {"records": values["records"][:ROWS_A_PAGE]},
            corrections=rows(connection, CORRECTIONS, id=event_id),
            compared=records and _comparison(records, model, Quantity(PSA, period_s)),
            models=MODELS,
            periods_s=sorted({*PERIODS_S, period_s}),
            period_s=period_s,
        )


def _comparison(records: EventRecords, name: str, quantity: Quantity) -> dict[str, Any]:
    """By default with the first model that applies."""
    model = get_model(name) if name else [*records.models(), *MODELS.values()][0]
    residuals = records.residuals(model, quantity)
    motion = attenuation_chart(records, quantity, residuals.observed, [model])
    charts = [motion, residual_chart(records, residuals)]
    return residuals._asdict() | {"model": model, "charts": charts}
