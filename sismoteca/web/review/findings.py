"""A finding of the audit in review: apply its remedy, dismiss it, or take either back."""

from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from sismoteca.api import review as acting
from sismoteca.errors import SismotecaError
from sismoteca.ingest import review
from sismoteca.web.context import context_of, reader, render, rows
from sismoteca.web.curators import Curator
from sismoteca.web.pages.findings import finding_values
from sismoteca.web.review import queue
from sismoteca.web.review.queue import Doubt
from sismoteca.web.review.records import since
from sismoteca.web.review.signing_in import Acting, Reading, Sent, Typed

router = APIRouter(prefix="/review/findings")

_LATEST = "SELECT * FROM corrections ORDER BY correction_id DESC LIMIT 20"


@router.get("/{name}")
def review_page(request: Request, curator: Reading, name: str, doubt: Doubt = "") -> Response:
    return _page(request, curator, name, doubt, dict(request.query_params))


@router.post("/{name}/decide")
def decide(
    request: Request, curator: Acting, name: str, typed: Sent, doubt: Doubt = ""
) -> Response:
    site, item = context_of(request), f"findings/{name}"
    archive, why, seen = site.archive, typed.get("why", ""), typed.get("seen", "")
    queue.keep_place(request, curator, item, doubt)
    try:
        with site.reading:
            if typed.get("action") == "reopen":
                acting.reopen_finding(archive, name, seen)
                return _back_to(name, doubt=doubt)
            if typed.get("action") == "remedy":
                numbers = acting.apply_remedy(archive, name, why, curator.name, seen)
                done = {"done": queue.span(numbers), "mended": name}
            elif typed.get("action") == "dismiss" and why:
                acting.dismiss_finding(archive, name, why, curator.name, seen)
                done = {"dismissed": name}
            else:
                raise SismotecaError("a decision needs a reason")
    except SismotecaError as refusal:
        return _page(request, curator, name, doubt, typed, refusal)
    return queue.onwards(request, curator, item, doubt, **done)


@router.post("/{name}/undo")
def undo(request: Request, curator: Acting, name: str, typed: Sent, doubt: Doubt = "") -> Response:
    """Of its remedy. The finding then returns."""
    site = context_of(request)
    named = [row["correction_id"] for row in queue.corrections_in(request, typed.get("undo", ""))]
    try:
        if not named:
            raise SismotecaError(f"{name} has no correction to undo")
        with site.reading:
            numbers = acting.undo_corrections(site.archive, named, curator.name)
    except SismotecaError as refusal:
        return _page(request, curator, name, doubt, {}, refusal)
    return _back_to(name, doubt=doubt, done=queue.span(numbers))


def _page(
    request: Request,
    curator: Curator,
    name: str,
    doubt: str,
    typed: Typed,
    refusal: SismotecaError | None = None,
) -> Response:
    stale = isinstance(refusal, review.Stale)
    with reader(request) as connection:
        values = finding_values(connection, name)
        state = review.finding_state(connection, name)
        meanwhile = since(rows(connection, _LATEST), typed.get("seen", state)) if stale else []
    return render(
        request,
        "review_finding.html",
        409 if stale else 400 if refusal else 200,
        (f"/review/findings/{quote(name, safe='')}", {"doubt": doubt}),
        **values,
        **queue.opened(request, curator, f"findings/{name}", doubt),
        typed=typed,
        seen=state,
        refusal=refusal and str(refusal),
        meanwhile=meanwhile,
    )


def _back_to(name: str, **query: str) -> Response:
    return RedirectResponse(f"/review/findings/{quote(name, safe='')}?{urlencode(query)}", 303)
