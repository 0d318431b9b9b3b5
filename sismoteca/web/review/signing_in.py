"""Signing in, by an account or by the shared secret, and the checks on a curator's form."""

import secrets
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from sismoteca.archive.users import curators_verifier, is_password
from sismoteca.web.context import Context, context_of, render
from sismoteca.web.curators import Curator

router = APIRouter(prefix="/review")

COOKIE = "curator"
TEXT = r"^[^\x00]*$"  # PostgreSQL holds no NUL

Typed = dict[str, str]


class SignInAgain(HTTPException):
    """A form came after its sign-in had ended. `back` is its page, with what was typed."""

    def __init__(self, back: str) -> None:
        super().__init__(403)
        self.back = back


def signed_in(request: Request) -> Curator:
    if curator := _curator(request):
        return curator
    asked = quote(request.url.path) + (f"?{request.url.query}" if request.url.query else "")
    query = "" if asked == "/review" else f"?{urlencode({'next': asked})}"
    raise HTTPException(303, "sign in first", {"Location": f"/review/sign-in{query}"})


async def typed_in(request: Request) -> Typed:
    """A form's fields that are not blank. Of two with one name, the later holds."""
    fields = (await request.form()).multi_items()
    cleaned = ((name, str(value).replace("\0", "").strip()) for name, value in fields)
    return {name: value for name, value in cleaned if value}


Reading = Annotated[Curator, Depends(signed_in)]
Sent = Annotated[Typed, Depends(typed_in)]


def from_own_form(request: Request, typed: Sent) -> Curator:
    curator = _curator(request)
    if curator and _same(typed.get("csrf", ""), curator.csrf):
        return curator
    page, _, action = request.url.path.rpartition("/")
    kept = {name: value for name, value in typed.items() if name != "csrf"}
    draft = f"?{urlencode({**request.query_params, **kept})}"
    raise SignInAgain(quote(page) + ("" if action in ("undo", "sign-out") else draft))


Acting = Annotated[Curator, Depends(from_own_form)]


def ask_again(request: Request, error: Exception) -> Response:
    assert isinstance(error, SignInAgain)
    return _form(request, 403, error.back, "your sign-in has ended, and nothing was changed")


@router.get("/sign-in")
def sign_in_form(request: Request, next: str = "") -> Response:
    return _form(request, 200, next)


@router.post("/sign-in")
def sign_in(
    request: Request,
    name: Annotated[str, Form(max_length=80, pattern=TEXT)] = "",
    secret: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "",
) -> Response:
    site, name = context_of(request), " ".join(name.split())
    if not any(each.isalnum() for each in name) or not name.isprintable():
        return _form(request, 400, next, "give your name: it goes into the log of corrections")
    keys = ("name", name.lower()), ("address", request.client and request.client.host)
    with site.throttle.lock:
        if wait_s := site.throttle.wait_s(keys):
            refusal = f"too many wrong sign-ins: try again in {wait_s} s"
            response = _form(request, 429, next, refusal, name)
            response.headers["Retry-After"] = str(wait_s)
            return response
        if not (curator := _identified(site, name, secret)):
            site.throttle.note_wrong(keys)
            return _form(request, 403, next, "that name and password do not match", name)
        site.throttle.forget(keys[0])
        token = secrets.token_urlsafe()
        site.curators = {key: each for key, each in site.curators.items() if not each.expired}
        site.curators[token] = curator
    response = RedirectResponse(
        next if next.startswith(("/review/", "/review?")) else "/review", 303
    )
    secure = request.url.scheme == "https"
    response.set_cookie(
        COOKIE, token, path="/review", secure=secure, httponly=True, samesite="strict"
    )
    return response


@router.post("/sign-out")
def sign_out(request: Request, _: Acting) -> Response:
    context_of(request).curators.pop(request.cookies[COOKIE], None)
    response = RedirectResponse("/", 303)
    response.delete_cookie(COOKIE, path="/review")
    return response


def _form(request: Request, status: int, back: str, refusal: str = "", name: str = "") -> Response:
    values = {"next": back, "refusal": refusal, "name": name}
    return render(request, "sign_in.html", status, ("/review/sign-in", {"next": back}), **values)


def _curator(request: Request) -> Curator | None:
    """A sign-in ends with its time, and with a change of the account's password."""
    site = context_of(request)
    curator = site.curators.get(request.cookies.get(COOKIE, ""))
    if curator and not curator.expired and curator.verifier == _verifier(site, curator.name):
        return curator
    return None


def _identified(site: Context, name: str, password: str) -> Curator | None:
    """The shared secret cannot sign for a name that has an account."""
    if verifier := _verifier(site, name):
        return Curator(name.lower(), verifier) if is_password(password, verifier) else None
    return Curator(name, None) if site.secret and _same(password, site.secret) else None


def _verifier(site: Context, name: str) -> str | None:
    with site.archive._database.reader() as connection:
        return curators_verifier(connection, name.lower())


def _same(given: str, known: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), known.encode(errors="replace"))
