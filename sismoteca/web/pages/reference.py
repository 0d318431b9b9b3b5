"""Stored fits, the column dictionary, and the page that describes the JSON API."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse

from sismoteca.archive.grants import readable_views
from sismoteca.archive.rows import scalar
from sismoteca.schema.views import VIEWS
from sismoteca.schema.views.functions import PSA_MEANING
from sismoteca.web.context import Row, reader, render, rows
from sismoteca.web.drawing.charts import Axis, Chart

router = APIRouter()

_FITS = """SELECT fit, created_at, form, method, n_rows, n_periods, selection, query, file_name,
    release, component, damping, notes, version, report IS NOT NULL AS has_report FROM fits"""
# A report holds text from files. It runs no script, loads nothing, and has no origin.
_SANDBOX = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)
_SIGMAS = {"sigma": "ink", "tau": "c1", "phi": "c2", "phi_s2s": "c3", "phi_ss": "c4"}


@router.get("/fits")
def fits(request: Request) -> Response:
    with reader(request) as connection:
        found = rows(connection, f"{_FITS} ORDER BY created_at DESC LIMIT 500")
    return render(request, "fits.html", fits=found)


@router.get("/fits/{name}")
def fit(request: Request, name: str) -> Response:
    with reader(request) as connection:
        if not (found := rows(connection, f"{_FITS} WHERE fit = :name", name=name)):
            raise HTTPException(404, f"the archive has no fit {name!r}")
        sql = "SELECT * FROM {} WHERE fit = :name ORDER BY period_s{} LIMIT 5000"
        sigmas = rows(connection, sql.format("fit_sigmas", ""), name=name)
        coefficients = rows(connection, sql.format("fit_coefficients", ", position"), name=name)
    by_period: dict[float | None, dict[str, Row]] = {}
    for row in coefficients:
        by_period.setdefault(row["period_s"], {})[row["coefficient"]] = row
    return render(
        request,
        "fit.html",
        fit=found[0],
        sigmas=sigmas,
        chart=_sigma_chart([row for row in sigmas if row["period_s"]]),
        names=list(dict.fromkeys(row["coefficient"] for row in coefficients)),
        by_period=by_period,
    )


@router.get("/fits/{name}/report")
def report(request: Request, name: str) -> Response:
    with reader(request) as connection:
        html = scalar(connection, "SELECT report FROM fits WHERE fit = :name", name=name)
    if html is None:
        raise HTTPException(404, f"the archive has no report of a fit {name!r}")
    return HTMLResponse(html, headers={"Content-Security-Policy": _SANDBOX})


@router.get("/columns")
def columns(request: Request) -> Response:
    views = [VIEWS[name] for name in readable_views()]
    return render(request, "columns.html", views=views, psa_meaning=PSA_MEANING)


@router.get("/api")
def api(request: Request) -> Response:
    return render(request, "api.html", paths=request.app.openapi()["paths"])


def _sigma_chart(sigmas: list[Row]) -> Chart | None:
    if len(sigmas) < 2:
        return None
    periods_s = [row["period_s"] for row in sigmas]
    highest = max(row["sigma"] or 0 for row in sigmas) or 1
    chart = Chart(Axis.around(periods_s, "Period (s)", log=True), Axis(0, 1.1 * highest, "σ"))
    for name, style in _SIGMAS.items():
        chart.line(periods_s, [row[name] for row in sigmas], f"line {style}", name)
    return chart
