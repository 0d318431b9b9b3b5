"""The review queue, and the forms that correct a record.

Whoever gave the secret may review, for a working day or until the server stops.
"""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Annotated, Any, Literal
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Form, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse

from sismoteca.api import review as reviewing
from sismoteca.api.archive import Archive
from sismoteca.errors import SismotecaError
from sismoteca.ingest.corrections import WITHDRAW
from sismoteca.web.context import Row, context_of, find, reader, render
from sismoteca.web.pages.lists import ROWS_A_PAGE, paging
from sismoteca.web.pages.records import Zoom, record_values

router = APIRouter(prefix="/review")

COOKIE = "curator"
LIFETIME_S = 12 * 3600
TEXT = r"^[^\x00]*$"  # PostgreSQL holds no NUL

Doubt = Literal["", "rejected", "waiting", "flagged"]
Why = Annotated[str, Form(max_length=1000, pattern=TEXT)]

_FIELDS = ("p_pick_s", "s_pick_s", "end_pick_s", *reviewing.CORNERS, "event_id", "station_id")
AUTOMATIC = "auto"


@dataclass(frozen=True)
class Curator:
    name: str
    csrf: str = field(default_factory=secrets.token_urlsafe)
    since: float = field(default_factory=time.monotonic)


def signed_in(request: Request) -> Curator:
    curator = context_of(request).curators.get(request.cookies.get(COOKIE, ""))
    if curator and time.monotonic() - curator.since < LIFETIME_S:
        return curator
    if request.method == "GET":
        raise HTTPException(303, "sign in first", {"Location": "/review/sign-in"})
    raise HTTPException(403, "nothing was changed: sign in first")


Reading = Annotated[Curator, Depends(signed_in)]


def from_own_form(curator: Reading, csrf: Annotated[str, Form()] = "") -> Curator:
    if not _same(csrf, curator.csrf):
        raise HTTPException(403, "nothing was changed: the form is out of date, so load it again")
    return curator


Acting = Annotated[Curator, Depends(from_own_form)]


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return render(request, "sign_in.html", refused=False)


@router.post("/sign-in")
def sign_in(
    request: Request,
    name: Annotated[str, Form(max_length=80, pattern=TEXT)],
    secret: Annotated[str, Form()] = "",
) -> Response:
    site = context_of(request)
    if not site.secret or not _same(secret, site.secret):
        return render(request, "sign_in.html", 403, refused=True)
    token = secrets.token_urlsafe()
    site.curators[token] = Curator(name.strip())
    response = RedirectResponse("/review", 303)
    secure = request.url.scheme == "https"
    response.set_cookie(
        COOKIE, token, path="/review", secure=secure, httponly=True, samesite="strict"
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request, _: Acting) -> Response:
    context_of(request).curators.pop(request.cookies[COOKIE], None)
    return RedirectResponse("/", 303)


def _same(given: str, known: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), known.encode(errors="replace"))


async def _changes(request: Request) -> dict[str, str]:
    """A blank field stays as it is, and "auto" goes back to the archive's rules."""
    form, changes = await request.form(), {}
    for name in _FIELDS:
        value = str(form.get(name, "")).replace("\0", "").strip()
        if name in reviewing.CORNERS and form.get("component"):
            name = f"{form['component']}.{name}"
        if value.lower() == AUTOMATIC:
            changes[name] = WITHDRAW
        elif value:
            changes[name] = value if name.endswith("_id") else value.replace(",", ".")
    return changes


@router.get("")
def queue_page(
    request: Request,
    curator: Reading,
    doubt: Doubt = "",
    done: str = "",
    page: Annotated[int, Query(ge=1)] = 1,
) -> Response:
    whole = reviewing.review_queue(context_of(request).archive)
    queue = whole[whole.doubt == doubt] if doubt else whole
    pages = paging(len(queue), page)
    shown = queue[pages["offset"] :][:ROWS_A_PAGE].astype(object)
    return render(
        request,
        "queue.html",
        curator=curator,
        rows=shown.where(shown.notna(), None).to_dict("records"),
        counts={name: int((whole.doubt == name).sum()) for name in reviewing.DOUBTS},
        doubt=doubt,
        pages=pages,
        done=_decided(request, done),
    )


@router.get("/records/{name}")
def review_page(
    request: Request, curator: Reading, name: str, zoom_s: Zoom, doubt: Doubt = "", done: str = ""
) -> Response:
    values = record_values(request, name, zoom_s)
    history = [SimpleNamespace(**row) for row in reversed(values["corrections"])]
    return render(
        request,
        "review.html",
        **values,
        **_neighbours(request, values["record"]["record_id"], doubt),
        curator=curator,
        doubt=doubt,
        can_undo=bool(reviewing.last_standing(history)),
        done=_decided(request, done),
    )


@router.post("/records/{name}/adjust")
def adjust(
    request: Request,
    curator: Acting,
    name: str,
    changes: Annotated[dict[str, str], Depends(_changes)],
    why: Why = "",
) -> Response:
    if changes:
        why = why.strip() or "adjusted by eye in review"
        with _correcting(request) as archive:
            reviewing.adjust_record(archive, name, changes, why=why, author=curator.name)
    return _back_to(request, name)


@router.post("/records/{name}/decide")
def decide(
    request: Request,
    curator: Acting,
    name: str,
    status: Annotated[Literal["accepted", "rejected"], Form()],
    why: Why = "",
    doubt: Doubt = "",
) -> Response:
    following = _neighbours(request, name, doubt)["following"]
    if not why.strip():
        raise SismotecaError("a decision needs a reason")
    with _correcting(request) as archive:
        reviewing.decide_record(archive, name, status, why=why, author=curator.name)
    page = f"/review/records/{following}" if following else "/review"
    return RedirectResponse(f"{page}?{urlencode({'doubt': doubt, 'done': name})}", 303)


@router.post("/records/{name}/undo")
def undo(request: Request, curator: Acting, name: str) -> Response:
    with _correcting(request) as archive:
        reviewing.undo_correction(archive, name, author=curator.name)
    return _back_to(request, name)


@contextmanager
def _correcting(request: Request) -> Iterator[Archive]:
    site = context_of(request)
    with site.reading:
        reviewing.require_idle(site.archive)
        yield site.archive


def _back_to(request: Request, name: str) -> Response:
    return RedirectResponse(f"/review/records/{quote(name, safe='')}?{request.url.query}", 303)


def _neighbours(request: Request, record_id: str, doubt: str) -> dict[str, Any]:
    """A record that has left the queue is followed by the queue's first."""
    queue = reviewing.review_queue(context_of(request).archive)
    ids = list((queue[queue.doubt == doubt] if doubt else queue).record_id)
    place = ids.index(record_id) + 1 if record_id in ids else 0
    return {
        "place": place,
        "n_queued": len(ids),
        "previous": ids[place - 2] if place > 1 else None,
        "following": ids[place] if place < len(ids) else None,
    }


def _decided(request: Request, name: str) -> Row | None:
    if not name:
        return None
    with reader(request) as connection:
        return find(connection, "record", name)
