"""The application: its routes, the checks on every request, and how a failure is shown."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from sismoteca import __version__
from sismoteca.api.archive import Archive
from sismoteca.errors import SismotecaError
from sismoteca.web.addresses import Forgiving
from sismoteca.web.context import Context, render
from sismoteca.web.pages import (
    downloads,
    events,
    findings,
    home,
    json_api,
    lists,
    records,
    reference,
    stations,
)
from sismoteca.web.review import findings as review_findings
from sismoteca.web.review import queue, signing_in
from sismoteca.web.review import records as review_records
from sismoteca.web.role import public_database
from sismoteca.web.words import LANGUAGE_COOKIE, LANGUAGES

log = logging.getLogger(__name__)

SHORTEST_SECRET = 16
_DATABASE_FAULTS = (exc.OperationalError, exc.TimeoutError, psycopg.OperationalError)

LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
LARGEST_FORM_BYTES = 16_384

_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self'; frame-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "private, no-cache",
}


def create_app(
    archive: Archive, *, secret: str | None = None, hosts: Iterable[str] = ()
) -> FastAPI:
    """Without a secret there is no route that writes. `hosts` are served besides loopback."""
    if secret is not None and len(secret) < SHORTEST_SECRET:
        raise SismotecaError(f"the review secret needs {SHORTEST_SECRET} characters or more")
    names = frozenset(name.lower().strip("[]") for name in (*LOOPBACK_NAMES, *hosts))
    context = Context(
        archive, public_database(archive._database, reviewing=bool(secret)), names, secret
    )

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        context.public.close()

    app = FastAPI(
        title="Sismoteca",
        version=__version__,
        description="A strong-motion archive, read-only. Units are in the names; times are UTC.",
        openapi_url="/api/openapi.json",
        docs_url=None,  # both would load scripts from another site
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.context = context
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.middleware("http")(guard)
    app.add_middleware(Forgiving)
    pages = [home, lists, events, stations, records, findings, reference]
    for module in pages + ([signing_in, queue, review_records, review_findings] if secret else []):
        app.include_router(module.router, include_in_schema=False)
    app.include_router(json_api.router)
    app.include_router(downloads.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (HTTPException, RequestValidationError, SismotecaError, *_DATABASE_FAULTS):
        app.add_exception_handler(kind, _failure)
    app.add_exception_handler(signing_in.SignInAgain, signing_in.ask_again)
    app.add_exception_handler(Exception, _failure)  # which the server then logs
    return app


def _failure(request: Request, error: Exception) -> Response:
    headers = None
    if isinstance(error, HTTPException):
        status, cause, headers = error.status_code, error.detail, error.headers
    elif isinstance(error, RequestValidationError):
        status = 422
        cause = "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
    elif isinstance(error, SismotecaError) and not str(error).startswith("cannot connect"):
        status, cause = 400, str(error)
    elif isinstance(error, (SismotecaError, *_DATABASE_FAULTS)):
        log.warning("%s", error)  # it may name the server, so visitors do not see it
        status, cause = 503, "the database is busy or cannot be reached"
    else:
        status, cause = 500, "this is a fault in Sismoteca; the server's log has the details"
    response: Response = JSONResponse({"detail": cause}, status)
    if not request.url.path.startswith("/api/"):
        response = render(request, "failure.html", status, code=status, cause=cause)
    response.headers.update(headers or {})
    return response


async def guard(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    response = _refusal(request) or await answer(request)
    for name, value in _HEADERS.items():
        response.headers.setdefault(name, value)
    if (language := request.query_params.get("lang")) in LANGUAGES:
        response.set_cookie(LANGUAGE_COOKIE, language, max_age=365 * 86400, samesite="lax")
    return response


def _refusal(request: Request) -> Response | None:
    host = request.headers.get("host", "").lower()
    # A page of another site can have its own name resolve to this machine.
    if _parts(f"//{host}")[0] not in request.app.state.context.hosts:
        return PlainTextResponse("This host name is not served: see --allow-host.", 400)
    if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
        return PlainTextResponse("The address holds a NUL character.", 400)
    if request.method in ("GET", "HEAD"):
        return None
    origin = request.headers.get("origin")
    if origin is not None and _parts(origin)[1] != host:
        return PlainTextResponse("Forms from other sites are refused.", 403)
    length = request.headers.get("content-length", "0")
    unbounded = "transfer-encoding" in request.headers or not length.isdecimal()
    if unbounded or int(length) > LARGEST_FORM_BYTES:
        return PlainTextResponse("The form is too large, or does not state its size.", 413)
    return None


def _parts(url: str) -> tuple[str | None, str | None]:
    """The host's name, without and with its port."""
    try:
        parts = urlsplit(url)
    except ValueError:
        return None, None
    return parts.hostname, parts.netloc.lower()
