"""An event: the claims about it, its rupture, and its records against a model."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from fastapi import APIRouter, Query, Request, Response
from sqlalchemy import Connection

from sismoteca.analysis.models import MODELS, Model, evaluate, get_model
from sismoteca.analysis.ranking.observations import distances_km
from sismoteca.archive.rows import column, scalar
from sismoteca.ingest.derive.events.ruptures import patches_of
from sismoteca.web.context import Row, find, reader, render, rows
from sismoteca.web.drawing.charts import Axis, Chart
from sismoteca.web.drawing.maps import draw_map
from sismoteca.web.pages.lists import ROWS_A_PAGE

router = APIRouter()

PERIODS_S = (0, 0.1, 0.2, 0.5, 1, 2, 3, 5)
MOST_COMPARED = 2000
_MOST_LINKS = 300

_RECORDS = f"""SELECT * FROM flatfile WHERE event_id = :id
    ORDER BY coalesce(rrup_km, rhypo_km), record_id LIMIT {MOST_COMPARED}"""
_OBSERVED = """SELECT psa(id, :period_s, :component)
    FROM unnest(CAST(:ids AS text[])) WITH ORDINALITY AS given (id, place) ORDER BY place"""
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
    period_s: Annotated[float, Query(ge=0, le=100)] = 0,
) -> Response:
    with reader(request) as connection:
        event = find(connection, "event", name)
        event_id = event["event_id"]
        claims = {
            view: rows(
                connection, f"SELECT * FROM {view} v WHERE event_id = :id ORDER BY v", id=event_id
            )
            for view in ("origins", "magnitudes", "mechanisms", "ruptures", "rupture_models")
        }
        records = rows(connection, _RECORDS, id=event_id)
        sql = "SELECT rupture FROM store.event WHERE event_id = :id"
        rupture = scalar(connection, sql, id=event_id)
        stations = [
            row | {"latitude": row["station_latitude"], "longitude": row["station_longitude"]}
            for row in records
        ]
        return render(
            request,
            "event.html",
            event=event,
            **claims,
            map=draw_map([event], stations, patches_of(connection, rupture) if rupture else None),
            records=records[:ROWS_A_PAGE],
            n_records=scalar(
                connection, "SELECT count(*) FROM flatfile WHERE event_id = :id", id=event_id
            ),
            held_back=rows(connection, HELD_BACK.format("event"), id=event_id),
            corrections=rows(connection, CORRECTIONS, id=event_id),
            compared=_comparison(connection, records, model, period_s) if records else None,
            models=MODELS,
            periods_s=sorted({*PERIODS_S, period_s}),
            period_s=period_s,
        )


def _comparison(
    connection: Connection, records: list[Row], name: str, period_s: float
) -> dict[str, Any]:
    """Each record is predicted for its own site and distance."""
    scenarios = pd.DataFrame(records).set_index("record_id")
    model = get_model(name) if name else _default_model(scenarios, period_s)
    predicted = evaluate(model, scenarios, [period_s], strict=False)
    for component in (model.component, "rotd50"):  # the page says which it is
        asked = {"ids": list(scenarios.index), "period_s": period_s, "component": component}
        observed_g = np.array(column(connection, _OBSERVED, **asked), float)
        if (observed_g > 0).any():
            break
    observed_g[~(observed_g > 0)] = np.nan
    distance_km, median_g = distances_km(scenarios), np.exp(predicted.ln_median[:, 0])
    residuals = np.log(observed_g / median_g) / predicted.sigma[:, 0]
    known = np.isfinite(residuals)

    x = Axis.around(distance_km, "Rrup, or else Rhypo (km)", log=True)
    title = f"PSA, {period_s:g} s (g)" if period_s else "PGA (g)"
    motion = Chart(x, Axis.around([observed_g, median_g], title, log=True))
    motion.dots(distance_km, median_g, "c2", "model's median")
    _plot_records(motion, records, distance_km, observed_g)
    misfit = Chart(x, Axis.around([-2.5, 2.5, *residuals], "Residual (σ)"))
    for level, style in ((0, "line c2"), (-1, "line dashed c2"), (1, "line dashed c2")):
        misfit.line([x.low, x.high], [level, level], style, "±1σ" if level else "")
    _plot_records(misfit, records, distance_km, residuals)
    return {
        "model": model,
        "component": component,
        "charts": [motion, misfit],
        "count": int(known.sum()),
        "mean": float(np.log(observed_g / median_g)[known].mean()) if known.any() else None,
        "warnings": predicted.warnings,
    }


def _default_model(scenarios: pd.DataFrame, period_s: float) -> Model:
    """The first that can serve the nearest records."""
    for model in MODELS.values():
        if np.isfinite(evaluate(model, scenarios[:20], [period_s], strict=False).ln_median).any():
            return model
    return next(iter(MODELS.values()))


def _plot_records(chart: Chart, records: list[Row], x: Any, y: Any) -> None:
    if len(records) > _MOST_LINKS:
        chart.dots(x, y, "c1", "recorded")
        return
    spots = (
        (a, b, 4, f"/records/{row['record_id']}", row["station"])
        for row, a, b in zip(records, x, y, strict=True)
    )
    chart.linked(spots, "c1", "recorded")
