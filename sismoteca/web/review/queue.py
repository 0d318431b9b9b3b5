"""The queue of records and of the audit's findings, and the way through it."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from sismoteca.ingest.audit.review import listing_sql
from sismoteca.ingest.review import DOUBTS, QUEUE_SQL, finding_state
from sismoteca.web.context import Row, context_of, reader, render, rows
from sismoteca.web.curators import Curator, held_by_others, place_in
from sismoteca.web.pages.lists import ROWS_A_PAGE, paging
from sismoteca.web.review.signing_in import Reading

router = APIRouter(prefix="/review")

Doubt = Literal["", "rejected", "waiting", "flagged", "audit"]

_DONE = """SELECT c.*, coalesce(r.station, s.station) AS station, u.field AS undone_field,
        u.value AS undone_value, u.withdrawn AS undone_withdrawn, u.author AS undone_author
    FROM corrections c LEFT JOIN corrections u ON u.correction_id = c.undoes
    LEFT JOIN records r ON r.record_id = c.target_id
    LEFT JOIN stations s ON s.station_id = c.target_id
    WHERE c.correction_id BETWEEN :first AND :last ORDER BY 1"""


@router.get("")
def queue_page(
    request: Request, curator: Reading, doubt: Doubt = "", page: Annotated[int, Query(ge=1)] = 1
) -> Response:
    whole = _queue(request, "")
    queue = [row for row in whole if doubt in ("", row["doubt"])]
    curator.order, curator.holding = [row["item"] for row in queue], None
    pages = paging(len(queue), page)
    return render(
        request,
        "queue.html",
        curator=curator,
        rows=queue[pages["offset"] :][:ROWS_A_PAGE],
        counts={name: sum(row["doubt"] == name for row in whole) for name in (*DOUBTS, "audit")},
        held=held_by_others(context_of(request).curators.values(), curator),
        doubt=doubt,
        pages=pages,
        **_just_done(request),
    )


@router.get("/next")
def next_item(
    request: Request, curator: Reading, doubt: Doubt = "", after: str = "", before: str = ""
) -> Response:
    """Chosen only now, since another curator may have opened it after the link was made."""
    place = place_in(curator, _items(request, doubt), before or after)
    return _handed(request, curator, place.before if before else place.after, doubt, {})


def onwards(request: Request, curator: Curator, item: str, doubt: str, **done: str) -> Response:
    """To what follows `item`, with word of what was just done."""
    place = place_in(curator, _items(request, doubt), item)
    return _handed(request, curator, place.after, doubt, done)


def opened(request: Request, curator: Curator, item: str, doubt: str) -> dict[str, Any]:
    """What the tools of a record's or a finding's page show of the queue."""
    place = place_in(curator, _items(request, doubt), item)
    holder = held_by_others(context_of(request).curators.values(), curator).get(item)
    curator.hold(item)
    shown = {"curator": curator, "item": item, "doubt": doubt, "place": place, "holder": holder}
    return shown | _just_done(request)


def keep_place(request: Request, curator: Curator, item: str, doubt: str) -> None:
    """Before an action, which may move `item` in the queue or take it out."""
    if item not in curator.order:
        place_in(curator, _items(request, doubt), item)


def span(numbers: Sequence[int]) -> str:
    """An action's corrections, as they go into an address. One writer logs them in a row."""
    return f"{numbers[0]}-{numbers[-1]}"


def corrections_in(request: Request, text: str) -> list[Row]:
    first, _, last = text.partition("-")
    if not all(each.isdecimal() and len(each) < 10 for each in (first, last or first)):
        return []
    with reader(request) as connection:
        return rows(connection, _DONE, first=int(first), last=int(last or first))


def _just_done(request: Request) -> dict[str, Any]:
    dismissed = None
    if finding_id := request.query_params.get("dismissed"):
        sql = "SELECT * FROM dismissals WHERE finding_id = :id AND reopened_at IS NULL"
        with reader(request) as connection:
            for row in rows(connection, f"{sql} ORDER BY made_at", id=finding_id):
                dismissed = row | {"seen": finding_state(connection, finding_id)}
    done = corrections_in(request, request.query_params.get("done", ""))
    return {"done": done, "dismissed": dismissed, "mended": request.query_params.get("mended")}


def _handed(
    request: Request, curator: Curator, items: list[str], doubt: str, done: dict[str, str]
) -> Response:
    site, page = context_of(request), "/review"
    with site.handing:
        held = held_by_others(site.curators.values(), curator)
        if item := next((each for each in items if each not in held), None):
            curator.hold(item)
            page = f"/review/{quote(item)}"
    query = urlencode({name: value for name, value in {"doubt": doubt, **done}.items() if value})
    return RedirectResponse(f"{page}?{query}" if query else page, 303)


def _items(request: Request, doubt: str) -> list[str]:
    return [row["item"] for row in _queue(request, doubt)]


def _queue(request: Request, doubt: str) -> list[Row]:
    """An item is its page's address under /review. Findings follow the doubtful records."""
    with reader(request) as connection:
        records = [] if doubt == "audit" else rows(connection, QUEUE_SQL)
        findings = rows(connection, listing_sql(None)) if doubt in ("", "audit") else []
    queue = [row | {"item": f"records/{row['record_id']}"} for row in records]
    queue += [
        row
        | {"item": f"findings/{row['finding_id']}", "doubt": "audit", "quality": "doubtful"}
        | {"findings": row["evidence"], "flags": [row["kind"]], "synthetic": False}
        | {"start_time": None, "raw_peak_m_s2": None}
        for row in findings
    ]
    queue.sort(key=lambda row: row["quality"] != "doubtful")
    return [row for row in queue if doubt in ("", row["doubt"])]
