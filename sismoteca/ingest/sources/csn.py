"""The event site of Chile's Centro Sismológico Nacional: HTML lists, and a zip a record."""

import io
import re
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urljoin, urlsplit

from lxml import etree, html

from sismoteca.errors import BadFile
from sismoteca.ingest.sources.catalogue import MAGNITUDE_MARGIN, Entry, Quake, quake_of
from sismoteca.ingest.sources.client import Client, RequestFailed
from sismoteca.ingest.sources.ledger import Item
from sismoteca.ingest.sources.options import DAY_S, Source, iso, plain_boxes
from sismoteca.ingest.sources.replies import event_entries
from sismoteca.ingest.sources.visits import Visit
from sismoteca.io import limits
from sismoteca.io.contents import SourceFile
from sismoteca.io.inputs import Input, unpack
from sismoteca.io.readers.records import csn_text
from sismoteca.motion.geodesy import rough_distance_km

# The site's rows are stored in the FDSN's text format, since its pages are not data files.
_HEADER = "#EventID|Time|Latitude|Longitude|Depth/km|Author|Catalog|Contributor|ContributorID"
_HEADER += "|MagType|Magnitude|MagAuthor|EventLocationName"
_ROW = "{id}|{time}|{latitude}|{longitude}|{depth}|CSN|||||{magnitude}|CSN|"
_CELLS = ("latitude", "longitude", "depth", "magnitude")
_EVENT_PATH = re.compile(r"/event/([0-9a-fA-F]{32})/?$")


class CsnSite:
    def __init__(self, source: Source, client: Client) -> None:
        self._client, self._options, self._url = client, source.options, source.location

    def is_down(self) -> bool:
        return self._client.has_given_up(self._url)

    def events(self, start_s: float, end_s: float) -> list[Entry]:
        rows = []
        for south, north, west, east in plain_boxes(self._options.region):
            bounds = {"min_lat": south, "max_lat": north, "min_lon": west, "max_lon": east}
            bounds |= {"min_depth": 0, "max_depth": 1000, "max_mag": 10}
            bounds["min_mag"] = self._options.min_magnitude - MAGNITUDE_MARGIN
            form = {name: f"{value:g}" for name, value in bounds.items()} | {"filter": "Buscar"}
            # A day more, since it is not known whether the site includes the last one.
            form |= {"min_date": iso(start_s)[:10], "max_date": iso(end_s + DAY_S)[:10]}
            rows += self._rows(self._client.fetch(f"{self._url}/events", form=form))
        return event_entries("\n".join([_HEADER, *rows]).encode())

    def look(self, visit: Visit) -> None:
        codes = self._stations(visit.quake.key)
        visit.forgive_unlisted(codes)
        for code in codes:
            item = visit.station(code)
            if self.is_down():
                raise RequestFailed(f"{self._url} is unavailable")
            reach_km = self._options.reach_km(visit.quake.magnitude or 0)
            too_far = (item.state.get("repi_km") or 0) > reach_km
            held = item.state.get("held") and not visit.ledger.thorough
            if held or too_far or not visit.may_ask(item):
                continue
            try:
                self._fetch(visit, item, reach_km)
            except (RequestFailed, BadFile) as error:
                visit.fail(item, error)
            visit.ledger.flush_if_full()

    def checks(self) -> dict[str, Callable[[], str]]:
        """The list of the last months, the newest earthquake's page, and one of its records."""
        now_s, keys, codes = time.time(), list[str](), list[str]()

        def events() -> str:
            entries = self.events(now_s - 90 * DAY_S, now_s)
            quakes = [quake_of(entry.report) for entry in entries if entry.report]
            if entries and not quakes:
                raise BadFile("no row of the list can be read: the site may have changed")
            keys.extend(quake.key for quake in sorted(quakes, key=lambda quake: quake.time_s))
            return f"{len(keys)} earthquakes in the last 90 days"

        def stations() -> str:
            codes.extend(self._stations(keys[-1]) if keys else [])
            return f"{len(codes)} stations for the latest" if keys else "no earthquake to try"

        def record() -> str:
            if not codes:
                return "no record to try"
            files = self._download(keys[-1], codes[0], codes[0])
            read = [csn_text.read(SourceFile(each.name, each.data)) for each in files]
            return f"{len(read)} channels of {codes[0]}"

        return {"events": events, "event page": stations, "record": record}

    def _fetch(self, visit: Visit, item: Item, reach_km: float) -> None:
        path = f"{visit.ledger.source.name}/{visit.quake.key}-{item.key}.zip"
        files = self._download(visit.quake.key, item.key, path)
        repi_km = _distance_km(visit.quake, files) if self._options.distance_km else None
        held = bool(files) and (repi_km or 0) <= reach_km
        if held:
            visit.ledger.take(files, sum(len(each.data) for each in files))
        visit.ledger.note(Item(item.topic, item.key, {"held": held, "repi_km": repi_km}), path)

    def _download(self, key: str, code: str, path: str) -> list[Input]:
        url, now = f"{self._url}/write/{key}/{code}", datetime.now(UTC)
        data = self._client.fetch(url, max_bytes=limits.MAX_FILE_BYTES)
        if not data:
            return []
        if not data.startswith(b"PK"):
            raise BadFile(f"{url}: the reply is not a zip")
        files = []
        for each in unpack(io.BytesIO(data), path, now):
            if isinstance(each, BadFile):
                raise each
            files.append(replace(each, modified_at=now))
        return files

    def _rows(self, reply: bytes) -> list[str]:
        if not reply:
            return []
        page, rows = _page(reply), dict[str, str]()
        for link, path in self._own_links(page):
            row = next(link.iterancestors("tr"), None)
            if (match := _EVENT_PATH.search(path)) and row is not None:
                cells = {
                    name: _number(cell)
                    for cell in row.iter("td")
                    for name in cell.get("class", "").split()
                }
                if not cells.keys() >= set(_CELLS):
                    raise BadFile("the list's columns are not as expected: the site has changed")
                values = {name: cells[name] for name in _CELLS}
                rows.setdefault(match[1], _ROW.format(id=match[1], time=_words(link), **values))
        if not rows and not page.xpath("//table | //form"):
            raise BadFile("the reply is not a list of earthquakes: the site may have changed")
        return list(rows.values())

    def _stations(self, key: str) -> list[str]:
        reply = self._client.fetch(f"{self._url}/event/{key}")
        pattern = re.compile(rf"/write/{re.escape(key)}/(\w[\w-]{{0,31}})/?$", re.ASCII)
        found = (pattern.search(path) for _, path in self._own_links(_page(reply))) if reply else ()
        return sorted({match[1] for match in found if match})

    def _own_links(self, page: Any) -> list[tuple[Any, str]]:
        """Only ids and codes are taken from these; every URL that is asked is built here."""
        links = []
        for link in page.iterfind(".//a[@href]"):
            try:
                target = urlsplit(urljoin(f"{self._url}/", link.get("href").strip()))
            except ValueError:
                continue
            if target.netloc == urlsplit(self._url).netloc:
                links.append((link, target.path))
        return links


def _page(reply: bytes) -> Any:
    try:
        return html.document_fromstring(reply)
    except etree.LxmlError as error:
        raise BadFile(f"the reply is not HTML: {error}") from None


def _words(element: Any) -> str:
    return " ".join(element.text_content().replace("|", " ").split())


def _number(cell: Any) -> str:
    words = _words(cell)
    return "" if words.lower() in ("-", "--", "none", "nan") else words


def _distance_km(quake: Quake, files: list[Input]) -> float | None:
    """The site gives a station's place only in its records."""
    for each in files[:1]:
        [trace] = csn_text.read(SourceFile(each.name, each.data)).traces
        place: Any = quake.latitude, quake.longitude, trace.latitude, trace.longitude
        if None not in place:
            return rough_distance_km(*place)
    return None
