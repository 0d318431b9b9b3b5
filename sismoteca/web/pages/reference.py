"""Stored fits, the column dictionary, and the page that describes the JSON API."""

import json
import re
import unicodedata
from typing import Annotated, Any, NamedTuple

from fastapi import APIRouter, HTTPException, Query, Request, Response
from fastapi.responses import HTMLResponse

from sismoteca.archive.grants import readable_views
from sismoteca.archive.meanings import ADDED, view_meanings
from sismoteca.archive.rows import scalar
from sismoteca.schema.views import VIEWS
from sismoteca.schema.views.functions import PSA_MEANING
from sismoteca.web.context import Row, reader, render, rows
from sismoteca.web.drawing.charts import Axis, Chart
from sismoteca.web.pages.json_api import ANSWERS, MOST_ROWS
from sismoteca.web.words import language_of, say

router = APIRouter()

_FITS = """SELECT fit, created_at, form, method, n_rows, n_periods, selection, query, file_name,
    release, component, damping, notes, version, report IS NOT NULL AS has_report FROM fits"""
# A report holds text from files. It runs no script, loads nothing, and has no origin.
_SANDBOX = (
    "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
)
_TYPES = {
    "number": "a number",
    "integer": "a whole number",
    "string": "any text",
    "date": "a date",
    "boolean": "true, false",
}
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


class Entry(NamedTuple):
    """A view, a function or a download in the dictionary."""

    name: str
    meaning: str
    columns: dict[str, str]


class Parameter(NamedTuple):
    name: str
    takes: str
    default: str
    meaning: str


def dictionary() -> list[Entry]:
    return [
        Entry("download", "A downloaded flatfile has the columns of flatfile, and these.", ADDED),
        Entry("psa()", PSA_MEANING, {}),
        *(Entry(name, VIEWS[name].meaning, view_meanings(name)) for name in readable_views()),
    ]


@router.get("/columns")
def columns(request: Request, text: Annotated[str, Query(max_length=200)] = "") -> Response:
    words, language = _folded(text).split(), language_of(request)

    def fits(name: str, meaning: str) -> bool:
        searched = _folded(f"{name} {meaning} {say(language, meaning)}") if words else ""
        return all(re.sub(r"^psa_[\d.]+_g$", "psa_<t>_g", word) in searched for word in words)

    found = []
    for entry in dictionary():
        own = {name: meaning for name, meaning in entry.columns.items() if fits(name, meaning)}
        if own or fits(entry.name, entry.meaning):
            whole = entry.name in words or not own
            found.append(entry if whole else entry._replace(columns=own))
    return render(request, "columns.html", entries=found, text=text)


@router.get("/api")
def api(request: Request) -> Response:
    routes = [
        {
            "path": path,
            "meaning": " ".join(methods["get"]["description"].split()),
            "answer": ANSWERS.get(path),
            "parameters": [
                _parameter(each)
                for each in methods["get"].get("parameters", [])
                if each["in"] == "query"
            ],
        }
        for path, methods in request.app.openapi()["paths"].items()
    ]
    return render(request, "api.html", routes=routes, site=request.base_url, most_rows=MOST_ROWS)


def _parameter(described: dict[str, Any]) -> Parameter:
    """From its OpenAPI description."""
    whole = described["schema"]
    schema = whole.get("anyOf", [whole])[0]
    takes = ", ".join(schema.get("enum", [])) or _TYPES[schema.get("format", schema["type"])]
    if "maximum" in schema:
        takes = f"{schema['minimum']:.0f} … {schema['maximum']:.0f}"
    default = "" if whole.get("default") is None else json.dumps(whole["default"]).strip('"')
    return Parameter(described["name"], takes, default, described.get("description", ""))


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.lower())
    return "".join(each for each in letters if not unicodedata.combining(each))


def _sigma_chart(sigmas: list[Row]) -> Chart | None:
    if len(sigmas) < 2:
        return None
    periods_s = [row["period_s"] for row in sigmas]
    highest = max(row["sigma"] or 0 for row in sigmas) or 1
    chart = Chart(Axis.around(periods_s, "Period (s)", log=True), Axis(0, 1.1 * highest, "σ"))
    for name, style in _SIGMAS.items():
        chart.line(periods_s, [row[name] for row in sigmas], f"line {style}", name)
    return chart
