"""Who may review: whoever gave the secret, for a working day or until the server stops."""

import secrets
import time
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import APIRouter, Depends, Form, HTTPException, Request, Response
from fastapi.responses import RedirectResponse

from sismoteca.web.context import render, site_of

router = APIRouter(prefix="/review")

COOKIE = "curator"
LIFETIME_S = 12 * 3600
TEXT = r"^[^\x00]*$"  # PostgreSQL holds no NUL


@dataclass(frozen=True)
class Curator:
    name: str
    csrf: str = field(default_factory=secrets.token_urlsafe)
    since: float = field(default_factory=time.monotonic)


def signed_in(request: Request) -> Curator:
    curator = site_of(request).curators.get(request.cookies.get(COOKIE, ""))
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
    site = site_of(request)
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
    site_of(request).curators.pop(request.cookies[COOKIE], None)
    return RedirectResponse("/", 303)


def _same(given: str, known: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), known.encode(errors="replace"))
