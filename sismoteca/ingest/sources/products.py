"""The USGS's moment tensors and ruptures, which its list of earthquakes leaves out.

`query?eventid=ID&format=geojson` has the tensors, and the addresses of the other products.
"""

import re
import time
from collections.abc import Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.ingest.sources.catalogue import Quake, known_quakes
from sismoteca.ingest.sources.client import Client, Refused, RequestFailed, lasts
from sismoteca.ingest.sources.ledger import Item, Ledger
from sismoteca.ingest.sources.listings import Edition
from sismoteca.ingest.sources.options import iso
from sismoteca.ingest.sources.visits import LATEST_COUNT_AS_RECENT, is_time, time_left
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.inputs import Input
from sismoteca.io.parsing import comcat
from sismoteca.io.readers import read_file
from sismoteca.io.readers.events import event_json

_TOPIC = "products of"
# ComCat's ids are a network's letters and its own code.
_COMCAT_ID = re.compile(r"(?:us|pt|at|a[kv]|ci|hv|mb|n[cmn]|ok|pr|se|tx|u[uw])[a-z]{0,4}\d\w{3,}")
_LEAST_WITH_A_RUPTURE = 5.5  # below it, ShakeMap's rupture is a point
_RUPTURE_FILES = {
    "finite-fault": ("FFM.geojson", "*.fsp"),
    "shakemap": ("*rupture.json", "*fault.txt"),
}
_MOST_RUPTURES_TRIED = 6


def update_products(ledger: Ledger, client: Client) -> None:
    url = f"{ledger.source.catalogue}/fdsnws/event/1/query"
    due = list(_due(ledger, time.time()))
    for place, (quake, item) in enumerate(time_left(ledger, "mechanisms of", due)):
        if client.has_given_up(url):
            ledger.failures.append(f"{url} is unavailable; {len(due) - place} mechanisms wait")
            return
        try:
            _ask(ledger, client, url, quake, item)
        except (RequestFailed, BadFile) as error:
            what = f"the mechanism and rupture of the earthquake of {iso(quake.time_s)}"
            ledger.fail(item, what, error, lasting=lasts(error))
        else:
            ledger.note(Item(_TOPIC, quake.key, item.state | {"refusals": 0}))
        ledger.flush_if_full()


def _due(ledger: Ledger, now_s: float) -> Iterator[tuple[Quake, Item]]:
    """The USGS stamps an entry anew whenever any of its products changes."""
    options = ledger.source.options
    for place, quake in enumerate(known_quakes(ledger)):
        entry, item = ledger.item("event", quake.key).state, ledger.item(_TOPIC, quake.key)
        if not (entry.get("comcat") or _COMCAT_ID.fullmatch(quake.key)):
            continue
        state, basis = item.state, [entry.get("edition"), entry.get("updated_s")]
        revised = state.get("basis") != basis
        if not (revised or ledger.thorough or item.is_owed):
            recent = place < LATEST_COUNT_AS_RECENT or now_s - quake.time_s < options.revisit_s
            watched = state["asked_s"] - state["since_s"] < options.revisit_s
            if item.set_aside:
                if not item.has_rested(now_s):
                    continue
            elif not (recent and watched and is_time(state["since_s"], state["asked_s"], now_s)):
                continue
        since_s = now_s if revised else state["since_s"]
        state = state | {"basis": basis, "since_s": since_s, "asked_s": now_s}
        yield quake, Item(_TOPIC, quake.key, state, item.error, item.set_aside)


def _ask(ledger: Ledger, client: Client, url: str, quake: Quake, item: Item) -> None:
    """What is taken is marked in the item's state."""
    try:
        data = client.fetch(url, {"eventid": quake.key, "format": "geojson"})
    except Refused as error:
        # Another centre that lists the USGS's earthquakes, or one that was deleted just now.
        if error.status in (400, 404, 409):
            return
        raise
    if not data or (
        b"quakeml" in data[:500] and not ledger.item("event", quake.key).state.get("comcat")
    ):
        return
    events = event_json.read(SourceFile("", data)).events
    if len(events) != 1 or quake.key not in events[0].aliases:
        raise BadFile(f"{url}: the reply is not about {quake.key}")
    digest = fingerprint(item.state["basis"][0], asdict(events[0]) | {"updated_at": None})
    if digest != item.state.get("detail"):
        name = f"{_stem(quake)}.geojson"
        _take(
            ledger, Edition(quake.key, "detail", None), name, data if events[0].mechanisms else b""
        )
        item.state["detail"] = digest
    large = (quake.magnitude or 0) >= _LEAST_WITH_A_RUPTURE
    paths = _rupture_paths(data) if large else []
    addresses = fingerprint(paths)
    if addresses != item.state.get("rupture") or ledger.thorough:
        name, rupture = _first_rupture(ledger, client, paths)
        _take(ledger, Edition(quake.key, "rupture", None), f"{_stem(quake)}-{name}", rupture)
        item.state["rupture"] = addresses


def _stem(quake: Quake) -> str:
    return re.sub(r"\W", "_", quake.key)


def _take(ledger: Ledger, edition: Edition, name: str, data: bytes) -> None:
    if data:
        file = Input(f"{ledger.source.name}/{name}", data, datetime.now(UTC))
        ledger.take(
            [file], len(data), Flags(event=edition.key) if edition.part == "rupture" else None
        )
        edition = Edition(edition.key, edition.part, file.sha256)
    ledger.adopt(edition)


def _rupture_paths(detail: bytes) -> list[str]:
    """Slip models before ShakeMap's outlines. Only paths: no other host is ever asked."""
    found = []
    for kind, patterns in _RUPTURE_FILES.items():
        for addresses in comcat.product_files(detail, kind):
            for pattern in patterns:
                found += [url for name, url in addresses.items() if fnmatchcase(name, pattern)]
    return [f"/{urlsplit(url).path.lstrip('/')}" for url in found][:_MOST_RUPTURES_TRIED]


def _first_rupture(ledger: Ledger, client: Client, paths: list[str]) -> tuple[str, bytes]:
    """Its name and bytes, which are empty if every one is a point."""
    site, fault = urlsplit(ledger.source.catalogue), None
    for path in paths:
        name = path.rpartition("/")[2]
        try:
            data = client.fetch(f"{site.scheme}://{site.netloc}{path}")
            if read_file(SourceFile(name, data))[1].ruptures:
                return name, data
        except (Refused, BadFile) as error:
            fault = fault or error
    if fault:
        raise fault
    return "", b""
