"""A record in review. A refused form comes back on the record's page, with all that was typed."""

from types import SimpleNamespace
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse
from sqlalchemy import Connection

from sismoteca.api import review as acting
from sismoteca.archive.rows import fetch
from sismoteca.errors import SismotecaError
from sismoteca.ingest import review
from sismoteca.ingest.candidates import likely_events, likely_stations
from sismoteca.ingest.corrections import COORDINATES, UNITS, WITHDRAW
from sismoteca.ingest.impossible import CORNERS, PICKS
from sismoteca.ingest.undoing import last_standing
from sismoteca.web.context import Row, context_of, find, reader, render, rows
from sismoteca.web.curators import Curator
from sismoteca.web.pages.records import Zoom, record_values, zoom
from sismoteca.web.review import queue
from sismoteca.web.review.queue import Doubt
from sismoteca.web.review.signing_in import Acting, Reading, Sent, Typed

router = APIRouter(prefix="/review/records")

AUTOMATIC = "auto"
LONGEST_REASON = 1000

_NAMES = ("event_id", "station_id", "units")
_VIEW = ("doubt", "from_s", "to_s")  # what of an address outlasts an action


@router.get("/{name}")
def review_page(
    request: Request, curator: Reading, name: str, zoom_s: Zoom, doubt: Doubt = ""
) -> Response:
    """The address may hold a form's fields, as it does after a sign-in that had ended."""
    return _page(request, curator, name, dict(request.query_params))


@router.post("/{name}/adjust")
def adjust(
    request: Request, curator: Acting, name: str, typed: Sent, doubt: Doubt = ""
) -> Response:
    return _act(request, curator, name, typed, doubt, None)


@router.post("/{name}/decide")
def decide(
    request: Request, curator: Acting, name: str, typed: Sent, doubt: Doubt = ""
) -> Response:
    return _act(request, curator, name, typed, doubt, typed.get("status", ""))


@router.post("/{name}/undo")
def undo(request: Request, curator: Acting, name: str, typed: Sent, doubt: Doubt = "") -> Response:
    """`undo` names the action. The rest of the form is what was typed meanwhile."""
    site = context_of(request)
    named = [row["correction_id"] for row in queue.corrections_in(request, typed.get("undo", ""))]
    try:
        if "undo" not in typed:
            with reader(request) as connection:
                named = [review.own_latest_correction(connection, name, curator.name)]
        if not named:
            raise SismotecaError(f"there is no correction {typed['undo']}")
        with site.reading:
            numbers = acting.undo_corrections(site.archive, named, curator.name)
    except SismotecaError as refusal:
        return _page(request, curator, name, typed, refusal)
    draft = {key: value for key, value in typed.items() if key not in ("csrf", "seen", "undo")}
    return _back_to(request, name, draft | {"done": queue.span(numbers)})


def _act(
    request: Request, curator: Curator, name: str, typed: Typed, doubt: str, status: str | None
) -> Response:
    site, why = context_of(request), typed.get("why", "")
    with reader(request) as connection:
        record_id = find(connection, "record", name)["record_id"]
    queue.keep_place(request, curator, item := f"records/{record_id}", doubt)
    try:
        said = _review_of(typed, status)
        if status and not why:
            raise SismotecaError("a decision needs a reason")
        if len(why) > LONGEST_REASON:
            raise SismotecaError(f"a reason has at most {LONGEST_REASON} characters")
        why = why or "adjusted by eye in review"
        with site.reading:
            numbers = acting.review_record(
                site.archive, record_id, said, why, curator.name, typed.get("seen")
            )
    except SismotecaError as refusal:
        return _page(request, curator, name, typed, refusal)
    if status:
        return queue.onwards(request, curator, item, doubt, done=queue.span(numbers))
    kept = {"done": queue.span(numbers), "component": typed.get("component", "")}
    return _back_to(request, name, kept)


def _review_of(typed: Typed, status: str | None) -> review.Review:
    """A blank field stays as it is, and "auto" goes back to the archive's rules."""

    def value(name: str) -> str:
        if typed[name].lower() == AUTOMATIC:
            return WITHDRAW
        return typed[name] if name in _NAMES else typed[name].replace(",", ".").replace("−", "-")

    role = f"{typed['component']}." if "component" in typed else ""
    changes = {
        (role if name in CORNERS else "") + name: value(name)
        for name in (*PICKS, *CORNERS, *_NAMES)
        if name in typed
    }
    if status is not None:
        if status not in ("accepted", "rejected"):
            raise SismotecaError("a decision is to accept or to reject")
        changes["status"] = status
    place, epicentre = (
        {name: value(f"{kind}_{name}") for name in COORDINATES if f"{kind}_{name}" in typed}
        for kind in ("station", "event")
    )
    if not (changes or place or epicentre):
        raise SismotecaError("there is nothing to apply: change a value, or accept or reject")
    return review.Review(changes, place, epicentre)


def _page(
    request: Request,
    curator: Curator,
    name: str,
    typed: Typed,
    refusal: SismotecaError | None = None,
) -> Response:
    view = {key: value for key, value in request.query_params.items() if key in _VIEW}
    with reader(request) as connection:
        values = record_values(context_of(request), connection, name, _zoom_of(view))
        record_id = values["record"]["record_id"]
        state = review.record_state(connection, record_id)
        offered = _offered(connection, record_id)
    seen = typed.get("seen", state)
    if seen != state and refusal is None:
        refusal = review.Stale("this record has changed since you opened it")
    status = 409 if isinstance(refusal, review.Stale) else 400
    history = [SimpleNamespace(**row) for row in reversed(values["corrections"])]
    return render(
        request,
        "review.html",
        status if request.method == "POST" else 200,
        (f"/review/records/{quote(name, safe='')}", view),
        **values,
        **offered,
        **queue.opened(request, curator, f"records/{record_id}", view.get("doubt", "")),
        typed=typed,
        seen=state,
        refusal=refusal and str(refusal),
        meanwhile=since(values["corrections"], seen),
        latest=[vars(row) for row in last_standing(history)],
    )


def since(corrections: list[Row], seen: str) -> list[Row]:
    """Those that were made after a form was, oldest first."""
    number = seen.partition(".")[0]
    known = int(number) if number.isdecimal() and len(number) < 10 else 0
    return [row for row in reversed(corrections) if row["correction_id"] > known]


def _offered(connection: Connection, record_id: str) -> dict[str, Any]:
    """What the record lacks, and what could be given."""
    [record] = fetch(connection, "SELECT * FROM store.record WHERE record_id = :id", id=record_id)
    sql = "SELECT FROM store.trace WHERE record_id = :id AND unit = 'unknown' LIMIT 1"
    return {
        "lacks": review.waits_for(record.findings),
        "units": UNITS if rows(connection, sql, id=record_id) else (),
        "likely_events": [each._asdict() for each in likely_events(connection, record)],
        "likely_stations": [each._asdict() for each in likely_stations(connection, record)],
    }


def _zoom_of(view: dict[str, str]) -> tuple[float, float] | None:
    try:
        return zoom(float(view["from_s"]), float(view["to_s"]))
    except (KeyError, ValueError, SismotecaError):
        return None  # a page's address has been checked, and a form's comes from one


def _back_to(request: Request, name: str, more: Typed) -> Response:
    view = {key: value for key, value in request.query_params.items() if key in _VIEW}
    query = urlencode({key: value for key, value in (view | more).items() if value})
    return RedirectResponse(f"/review/records/{quote(name, safe='')}?{query}", 303)
