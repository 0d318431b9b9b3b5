"""The event site of Chile's Centro Sismológico Nacional: HTML lists, and a zip a record."""

import io
import re
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urljoin, urlsplit

from lxml import etree, html

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.ingest.sources.catalogue import MAGNITUDE_MARGIN, Entry, Quake, quake_of
from sismoteca.ingest.sources.client import Client, Refused, RequestFailed, TooLarge
from sismoteca.ingest.sources.ledger import Item
from sismoteca.ingest.sources.options import DAY_S, WORLD, Box, Source, iso, plain_boxes
from sismoteca.ingest.sources.replies import event_entries
from sismoteca.ingest.sources.visits import OLD_AFTER_S, Visit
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
_PAGE = re.compile(r"page|pagina|p")
_NEXT = re.compile(r"\W*(?:siguiente|next|pr[oó]xim[ao])\b|[»›>]+$", re.IGNORECASE)
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d|\d\d[-/]\d\d[-/]\d{4}")
_MOST_PAGES = 2000
_CHANGED = "the site may have changed"


class ChangedPage(RequestFailed):
    """It is never set aside, since no later earthquake's records would come either."""


class CsnSite:
    def __init__(self, source: Source, client: Client) -> None:
        self._client, self._options, self._url = client, source.options, source.location

    def is_down(self) -> bool:
        return self._client.has_given_up(self._url)

    def events(self, start_s: float, end_s: float) -> list[Entry]:
        floor = self._options.min_magnitude - MAGNITUDE_MARGIN
        return self._search(start_s, end_s, self._options.region, floor)

    def events_near(self, quake: Quake, within_s: float, *, none_listed: bool) -> list[Entry]:
        found = self._search(quake.time_s - within_s, quake.time_s + within_s, WORLD, 0)
        if none_listed and not found:
            with suppress(Refused):  # as the page of a deleted earthquake is
                self._client.fetch(f"{self._url}/event/{quake.key}")
                raise BadFile(
                    f"the list is empty, though a known earthquake has its page: {_CHANGED}"
                )
        return found

    def look(self, visit: Visit) -> None:
        codes = self._stations(visit.quake.key)
        if not codes and visit.holds_any():
            raise ChangedPage(f"an earthquake's page no longer links to any record: {_CHANGED}")
        visit.forgive_unlisted(codes)
        for code in codes:
            item = visit.station(code)
            if self.is_down():
                raise RequestFailed(f"{self._url} is unavailable")
            reach_km = self._options.reach_km(visit.quake.magnitude or 0)
            too_far = (item.state.get("repi_km") or 0) > reach_km
            if too_far or not visit.may_ask(item) or not _worth_asking(visit, item):
                continue
            try:
                self._fetch(visit, item, reach_km)
            except (RequestFailed, BadFile) as error:
                visit.fail(item, error)
            visit.ledger.flush_if_full()

    def checks(self) -> dict[str, Callable[[], str]]:
        """The list of the last year, the newest earthquake's page, and one of its records."""
        now_s, keys, codes = time.time(), list[str](), list[str]()

        def events() -> str:
            entries = self.events(now_s - 366 * DAY_S, now_s)
            quakes = [quake_of(entry.report) for entry in entries if entry.report]
            keys.extend(quake.key for quake in sorted(quakes, key=lambda quake: quake.time_s))
            return f"{len(keys)} earthquakes in the last year"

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
        digest = fingerprint(sorted(each.sha256 for each in files))
        refused = item.set_aside and not item.state.get("refusals")  # by ingest, not by the site
        if held and (digest != item.state.get("digest") or (refused and visit.ledger.thorough)):
            visit.ledger.take(files, sum(len(each.data) for each in files))
            visit.ledger.renew(files if item.state.get("digest") else [])
        state = visit.stamp(item, files[0].sha256 if held else None)
        state |= {"held": held, "repi_km": repi_km, "digest": digest if held else None}
        if refused and digest == item.state.get("digest") and not visit.ledger.thorough:
            visit.ledger.note(replace(item, state=state))  # it would be refused as before
        else:
            visit.ledger.note(Item(item.topic, item.key, state), path)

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

    def _search(self, start_s: float, end_s: float, region: Box, floor: float) -> list[Entry]:
        rows: dict[str, str] = {}
        for south, north, west, east in plain_boxes(region):
            bounds = {"min_lat": south, "max_lat": north, "min_lon": west, "max_lon": east}
            bounds |= {"min_depth": 0, "max_depth": 1000, "min_mag": floor, "max_mag": 10}
            form = {name: f"{value:g}" for name, value in bounds.items()} | {"filter": "Buscar"}
            # A day more, since it is not known whether the site includes the last one.
            form |= {"min_date": iso(start_s)[:10], "max_date": iso(end_s + DAY_S)[:10]}
            rows |= self._all_pages(form)
        entries = event_entries("\n".join([_HEADER, *rows.values()]).encode())
        if entries and not any(entry.report for entry in entries):
            raise BadFile(f"no row of the list can be read: {_CHANGED}")
        return entries

    def _all_pages(self, form: dict[str, str]) -> dict[str, str]:
        page = _page(self._client.fetch(f"{self._url}/events", form=form))
        rows, links, number = self._rows(page), self._page_links(page), 1
        while any(each > number for each in links):
            number += 1
            page = self._later_page(form, number, links.get(number) or links[max(links)])
            more = self._rows(page)
            if number > _MOST_PAGES or (more and more.keys() <= rows.keys()):
                # Shorter searches need no second page.
                raise TooLarge(f"the list has further pages that cannot be read: {_CHANGED}")
            rows |= more
            links = links | self._page_links(page) if more else {}
        return rows

    def _later_page(self, form: dict[str, str], number: int, link: SplitResult) -> Any:
        """A link that does not carry the search is sent with it, as the search itself was."""
        own = dict(parse_qsl(link.query))
        query = form | own | {next(filter(_PAGE.fullmatch, own)): str(number)}
        site = urlsplit(self._url)
        url = f"{site.scheme}://{site.netloc}{link.path}"
        if "min_date" not in own:
            with suppress(Refused):
                return _page(self._client.fetch(url, query, form=query))
        return _page(self._client.fetch(url, query))

    def _page_links(self, page: Any) -> dict[int, SplitResult]:
        """By the page's number. A button of the form counts as a link to the search."""
        buttons = page.xpath("//button[@name][@value] | //input[@type='submit'][@name][@value]")
        targets = [target for _, target in self._own_links(page, "events")]
        targets += [
            urlsplit(f"{self._url}/events?{b.get('name')}={b.get('value')}") for b in buttons
        ]
        links = {
            int(value): target
            for target in targets
            for name, value in parse_qsl(target.query)
            if _PAGE.fullmatch(name) and re.fullmatch("[0-9]{1,6}", value)
        }
        onward = (link for link in page.iterfind(".//a[@href]") if link.get("href") != "#")
        if not links and any(
            link.get("rel") == "next" or _NEXT.match(_words(link)) for link in onward
        ):
            raise TooLarge(f"the list has further pages that cannot be read: {_CHANGED}")
        return links

    def _rows(self, page: Any) -> dict[str, str]:
        """By the earthquake's id."""
        rows, read = dict[str, str](), set()
        for link, target in self._own_links(page):
            row = next(link.iterancestors("tr"), None)
            if match := _EVENT_PATH.search(target.path):
                cells = {
                    name: _number(cell)
                    for cell in (() if row is None else row.iter("td"))
                    for name in cell.get("class", "").split()
                }
                if not cells.keys() >= set(_CELLS):
                    raise BadFile(f"the list's columns are not as expected: {_CHANGED}")
                values = {name: cells[name] for name in _CELLS}
                rows.setdefault(match[1], _ROW.format(id=match[1], time=_words(link), **values))
                read.add(row)
        for row in page.xpath("//tr[count(td) >= 4]"):
            if row not in read and _DATE.search(_words(row)):
                raise BadFile(f"a row of the list has no link to its earthquake: {_CHANGED}")
        dated = any(_DATE.search(_words(link)) for link, _ in self._own_links(page))
        if not rows and (dated or not page.xpath("//table | //form")):
            raise BadFile(f"the reply is not a list of earthquakes: {_CHANGED}")
        return rows

    def _stations(self, key: str) -> list[str]:
        page = _page(self._client.fetch(f"{self._url}/event/{key}"))
        pattern = re.compile(rf"/write/{re.escape(key)}/(\w[\w-]{{0,31}})/?$", re.ASCII)
        paths = [target.path for _, target in self._own_links(page)]
        codes = sorted({match[1] for match in map(pattern.search, paths) if match})
        hinted = any("/station/" in path or f"{key}/" in path for path in paths)
        if not codes and (hinted or not page.xpath("//table")):
            raise ChangedPage(f"an earthquake's page has no links to records: {_CHANGED}")
        return codes

    def _own_links(self, page: Any, at: str = "") -> list[tuple[Any, SplitResult]]:
        """Those that stay on the site. `at` is the page's own path."""
        links = []
        for link in page.iterfind(".//a[@href]"):
            try:
                target = urlsplit(urljoin(f"{self._url}/{at}", link.get("href").strip()))
            except ValueError:
                continue
            if target.netloc == urlsplit(self._url).netloc:
                links.append((link, target))
        return links


def _worth_asking(visit: Visit, item: Item) -> bool:
    """The site corrects records without a sign. A sound one is fetched again as its age doubles."""
    if not item.state.get("held") or item.is_owed or item.key in visit.second_tries:
        return True
    asked_s = item.state.get("asked_s", visit.quake.time_s)
    rest_s = max(OLD_AFTER_S, asked_s - visit.quake.time_s)
    return visit.ledger.thorough or time.time() - asked_s > rest_s


def _page(reply: bytes) -> Any:
    try:
        return html.document_fromstring(reply)
    except etree.LxmlError as error:
        raise BadFile(f"the reply is not HTML ({error}): {_CHANGED}") from None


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
