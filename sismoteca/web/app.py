"""The application: its routes, and how a failure is shown."""

import logging
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from pathlib import Path

import psycopg
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from sqlalchemy import exc
from starlette.exceptions import HTTPException
from starlette.middleware.gzip import GZipMiddleware

from sismoteca import __version__
from sismoteca.api.archive import Archive
from sismoteca.errors import SismotecaError
from sismoteca.web.context import Context, render
from sismoteca.web.guards import LOOPBACK_NAMES, guard
from sismoteca.web.pages import (
    downloads,
    events,
    home,
    json_api,
    lists,
    records,
    reference,
    review,
    signing_in,
    stations,
)
from sismoteca.web.role import public_database

log = logging.getLogger(__name__)

SHORTEST_SECRET = 16
_DATABASE_FAULTS = (exc.OperationalError, exc.TimeoutError, psycopg.OperationalError)


def create_app(
    archive: Archive, *, secret: str | None = None, hosts: Iterable[str] = ()
) -> FastAPI:
    """Without a secret there is no route that writes. `hosts` are served besides loopback."""
    if secret is not None and len(secret) < SHORTEST_SECRET:
        raise SismotecaError(f"the review secret needs {SHORTEST_SECRET} characters or more")
    names = frozenset(name.lower().strip("[]") for name in (*LOOPBACK_NAMES, *hosts))
    site = Context(
        archive, public_database(archive._database, reviewing=bool(secret)), names, secret
    )

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        site.public.close()

    app = FastAPI(
        title="Sismoteca",
        version=__version__,
        description="A strong-motion archive, read-only. Units are in the names; times are UTC.",
        openapi_url="/api/openapi.json",
        docs_url=None,  # both would load scripts from another site
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.site = site
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.middleware("http")(guard)
    pages = [home, lists, events, stations, records, reference]
    for module in pages + ([signing_in, review] if secret else []):
        app.include_router(module.router, include_in_schema=False)
    app.include_router(json_api.router)
    app.include_router(downloads.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (HTTPException, RequestValidationError, SismotecaError, *_DATABASE_FAULTS):
        app.add_exception_handler(kind, _failure)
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
