"""What the routes share: the archive's connections, the templates, and finding things by id."""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import HTTPException, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, PackageLoader, StrictUndefined
from sqlalchemy import Connection

from sismoteca import __version__
from sismoteca.api.archive import Archive
from sismoteca.archive.database import Database
from sismoteca.archive.ids import matching_ids
from sismoteca.archive.rows import fetch
from sismoteca.web import words
from sismoteca.web.curators import Curator, Throttle

Row = dict[str, Any]


@dataclass
class Context:
    archive: Archive  # only review uses it
    public: Database
    hosts: frozenset[str]
    secret: str | None
    curators: dict[str, Curator] = field(default_factory=dict)  # by their cookie
    throttle: Throttle = field(default_factory=Throttle)
    handing: threading.Lock = field(default_factory=threading.Lock)  # the queue's items out
    waveforms: OrderedDict[Any, Any] = field(default_factory=OrderedDict)  # latest used last
    # The file readers keep state between calls, so one thread at a time reads waveforms.
    reading: threading.Lock = field(default_factory=threading.Lock)
    downloads: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(2))


def context_of(request: Request) -> Context:
    return request.app.state.context


def reader(request: Request) -> AbstractContextManager[Connection]:
    return context_of(request).public.reader()


def rows(connection: Connection, sql: str, **parameters: Any) -> list[Row]:
    return [row._asdict() for row in fetch(connection, sql, **parameters)]


def find(connection: Connection, kind: str, name: str) -> Row:
    """The view's row for an id, a merged id, an alias or a station code."""
    ids = matching_ids(connection, kind, name)
    found = rows(connection, f"SELECT * FROM {kind}s WHERE {kind}_id = ANY(:ids)", ids=ids)
    if len(found) > 1:
        raise HTTPException(404, f"{name!r} names several {kind}s: {', '.join(ids)}")
    if not found:
        raise HTTPException(404, f"the archive has no {kind} {name!r}")
    return found[0]


def render(
    request: Request,
    template: str,
    status: int = 200,
    at: tuple[str, Mapping[str, str]] | None = None,
    /,
    **values: Any,
) -> HTMLResponse:
    """`at` is the page's path and query, where they are not those of the request."""
    path, query = at or (quote("/" + request.url.path.lstrip("/")), request.query_params)

    def here(**changes: Any) -> str:
        """This page's address, changed. None drops a parameter."""
        changed = {**query, "lang": None, **changes}
        kept = urlencode({k: v for k, v in changed.items() if v not in (None, "")})
        return f"{path}?{kept}" if kept else path

    shared = {
        "here": here,
        "section": request.url.path.split("/")[1],
        "reviewing": context_of(request).secret is not None,
    }
    page = templates_of(words.language_of(request)).get_template(template)
    return HTMLResponse(page.render(shared | values), status)


def compile_templates() -> None:
    for templates in map(templates_of, words.LANGUAGES):
        for name in templates.list_templates():
            templates.get_template(name)


@cache
def templates_of(language: str) -> Environment:
    templates = Environment(
        loader=PackageLoader("sismoteca.web"),
        autoescape=True,
        extensions=["jinja2.ext.do"],
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.globals |= {
        "_": partial(words.translate, language),
        "say": partial(words.say, language),
        "reason": partial(words.reason, language),
        "flag": partial(words.flag, language),
        "label": partial(words.label, language),
        "cell": partial(words.cell, language),
        "is_numeric": words.is_numeric,
        "language": language,
        "version": __version__,
    }
    templates.filters |= {
        "number": words.number,
        "sentence": words.as_sentence,
        "segment": partial(quote, safe=""),
    }
    return templates
