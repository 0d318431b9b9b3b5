"""Keeping up with a source's list of earthquakes."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise
from typing import Protocol

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.ingest.sources.client import RequestFailed, TooLarge
from sismoteca.ingest.sources.ledger import Item, Ledger, records_topic, storable
from sismoteca.ingest.sources.listings import PARTS, Edition
from sismoteca.ingest.sources.options import DAY_S, Options, iso
from sismoteca.io.contents import EventReport
from sismoteca.io.inputs import Input

# Asked for below the floor, so that a known earthquake is still listed if it is revised down.
MAGNITUDE_MARGIN = 0.5

_LATEST_ALWAYS_ASKED = 300
_SWEEP_EVERY_S = {"fdsn": 7 * DAY_S, "csn": DAY_S}  # the CSN lists most earthquakes late
_LONGEST_WINDOW_S = 366 * DAY_S
_NEIGHBOURS_S = 180.0
_SOUGHT_WITHIN_S = 600.0  # of the time that a missing earthquake had
_MOST_GONE_AT_ONCE = 10  # more, if they are also most of the list, mean a fault of the service

Window = tuple[float, float]  # both ends belong to it


@dataclass(frozen=True)
class ListFormat:
    """What goes round entries to make a file of them."""

    head: bytes
    tail: bytes
    suffix: str


@dataclass(frozen=True)
class Entry:
    """One earthquake of a reply. One that cannot be read has no report, and ingest says why."""

    layout: ListFormat
    text: bytes
    report: EventReport | None


@dataclass(frozen=True)
class Quake:
    key: str
    time_s: float
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None


Ask = Callable[[float, float], list[Entry]]


class Catalogue(Protocol):
    def events(self, start_s: float, end_s: float) -> list[Entry]:
        """Those in the source's region and above its floor."""

    def events_near(self, quake: Quake, within_s: float, *, none_listed: bool) -> list[Entry]:
        """Of any place and size. `none_listed` says that the last search found nothing at all."""


def update_catalogue(ledger: Ledger, catalogue: Catalogue) -> None:
    now_s = float(math.ceil(time.time()))
    windows, progress = _plan(ledger, now_s)
    entries: list[Entry] = []
    owed: dict[Window, str] = {}
    for window in windows:
        _gather(catalogue.events, window, entries, owed)
    gone = _gone(ledger, catalogue, windows, entries, owed)
    following = ledger.item("catalogue", "events").state.get("selection") == progress["selection"]
    _keep(ledger, entries, now_s, late=following)
    for quake in gone:
        _retire(ledger, quake)
    # One item holds both, so that the cursor never passes a window that is not yet owed.
    failures = [f"events of {iso(a)} to {iso(b)}: {cause}" for (a, b), cause in owed.items()]
    ledger.failures += failures
    error = storable("\n".join(failures)) or None
    ledger.note(Item("catalogue", "events", progress | {"owed": list(owed)}, error))


def known_quakes(ledger: Ledger) -> list[Quake]:
    """Those that the catalogue still lists, newest first."""
    states = (item.state for item in ledger.recall("event").values())
    quakes = (Quake(**state["quake"]) for state in states if not state.get("gone"))
    return sorted(quakes, key=lambda quake: (-quake.time_s, quake.key))


def quake_of(report: EventReport) -> Quake:
    origin = min(report.origins, key=lambda origin: origin.centroid)
    time_s = origin.time.timestamp() if origin.time else 0.0
    key = storable(report.aliases[0])[:200] if report.aliases else iso(time_s)
    magnitude = report.magnitudes[0].value if report.magnitudes else None
    return Quake(key, time_s, origin.latitude, origin.longitude, origin.depth_km, magnitude)


def is_wanted(quake: Quake, options: Options) -> bool:
    place = quake.latitude, quake.longitude
    return (
        options.start_s <= quake.time_s <= (options.end_s or math.inf)
        and (quake.magnitude is None or quake.magnitude >= options.min_magnitude)
        and (place[0] is None or place[1] is None or options.covers(place[0], place[1]))
    )


def _plan(ledger: Ledger, now_s: float) -> tuple[list[Window], dict[str, object]]:
    """The windows to ask for, and how far that takes us."""
    options, earlier = ledger.source.options, ledger.item("catalogue", "events").state
    start_s, end_s = options.start_s, min(options.end_s or now_s, now_s)
    selection = fingerprint(start_s, options.region, options.min_magnitude, options.events_url)
    progress = {"selection": selection, "until_s": end_s, "swept_s": now_s, "catching_up": False}
    if start_s >= end_s:
        return [], progress
    if (
        ledger.thorough
        or earlier.get("selection") != selection
        or now_s - earlier["swept_s"] > _SWEEP_EVERY_S[ledger.source.kind]
    ):
        edges = [*range(int(start_s), int(end_s), int(_LONGEST_WINDOW_S)), end_s]
        return list(pairwise(edges)), progress

    owed = [(first, last) for first, last in earlier["owed"]]
    progress["swept_s"] = earlier["swept_s"]
    # Only every other time, or one window that always fails would hide every revision.
    if owed and not earlier["catching_up"]:
        progress["catching_up"] = True
        if earlier["until_s"] >= (options.end_s or math.inf):
            return owed, progress
        since_s = earlier["until_s"] - DAY_S
    else:
        latest = known_quakes(ledger)[_LATEST_ALWAYS_ASKED:]
        recent_s = min(earlier["until_s"], end_s) - options.revisit_s
        since_s = min(recent_s, latest[0].time_s) if latest else start_s
    since_s = max(math.floor(since_s), start_s)
    older = [window for window in owed if window[0] < since_s]
    return older + ([(since_s, end_s)] if since_s < end_s else []), progress


def _gather(ask: Ask, window: Window, entries: list[Entry], owed: dict[Window, str]) -> None:
    first, last = window
    try:
        entries += ask(first, last)
    except (RequestFailed, BadFile) as error:
        if not isinstance(error, TooLarge) or last - first < 2:
            owed[window] = str(error)
            return
        middle = (first + last) // 2
        _gather(ask, (first, middle), entries, owed)
        # A server that refuses every size would else be asked for each second in turn.
        if any(start >= first and end - start < 2 for start, end in owed):
            owed[middle, last] = str(error)
        else:
            _gather(ask, (middle, last), entries, owed)


def _gone(
    ledger: Ledger,
    catalogue: Catalogue,
    windows: list[Window],
    entries: list[Entry],
    owed: dict[Window, str],
) -> list[Quake]:
    """Those that were deleted, or merged into others. Services tell that only by their absence.

    Each is sought once more without limits, and joins `entries` if it was only revised past one.
    """

    def among(quake: Quake, spans: Iterable[Window]) -> bool:
        return any(first <= quake.time_s <= last for first, last in spans)

    def absent(quake: Quake, keys: set[str], listed: list[Entry]) -> bool:
        unread = (entry.text for entry in listed if not entry.report)
        return quake.key not in keys and not any(quake.key.encode() in text for text in unread)

    options = ledger.source.options
    asked = replace(options, min_magnitude=options.min_magnitude - MAGNITUDE_MARGIN)
    expected = [
        quake
        for quake in known_quakes(ledger)
        if is_wanted(quake, asked) and among(quake, windows) and not among(quake, owed)
    ]
    keys = _keys(entries)
    missing = [quake for quake in expected if absent(quake, keys, entries)]
    if len(missing) > max(_MOST_GONE_AT_ONCE, len(expected) / 2) and not ledger.thorough:
        ledger.failures.append(
            f"{len(missing)} of {len(expected)} known earthquakes are no longer listed: the "
            "service may have changed. If they were deleted, `refresh --everything` retires them"
        )
        return []
    gone, none_listed = [], not entries
    for quake in missing:
        try:
            near = catalogue.events_near(quake, _SOUGHT_WITHIN_S, none_listed=none_listed)
        except (RequestFailed, BadFile) as error:
            owed[math.floor(quake.time_s) - _NEIGHBOURS_S, math.ceil(quake.time_s)] = str(error)
            continue
        entries += near
        if absent(quake, _keys(near), near):
            gone.append(quake)
    return gone


def _keys(entries: list[Entry]) -> set[str]:
    return {quake_of(entry.report).key for entry in entries if entry.report}


def _retire(ledger: Ledger, quake: Quake) -> None:
    # Should it come back, all is asked anew.
    ledger.note(Item("event", quake.key, {"quake": asdict(quake), "gone": True}))
    for part in PARTS:
        ledger.adopt(Edition(quake.key, part, None))
    ledger.forgive(records_topic(quake.key))
    for topic in ("stations of", "products of"):
        ledger.note(Item(topic, quake.key))


def _keep(ledger: Ledger, entries: list[Entry], now_s: float, late: bool) -> None:
    """`late`: the catalogue was read before, so one that is not known is news, however old."""
    known, now = ledger.recall("event"), datetime.now(UTC)
    kept: dict[str, tuple[Quake, Entry]] = {}  # by key: one on a boundary comes twice
    for entry in entries:
        if entry.report is None:
            _keep_unreadable(ledger, entry, now)
        elif (quake := quake_of(entry.report)).key in known or is_wanted(
            quake, ledger.source.options
        ):
            kept[quake.key] = quake, entry
    brought = ledger.brought_before_a_kill()
    for group in _neighbours(sorted(kept.values(), key=lambda each: (each[0].time_s, each[0].key))):
        keys = [quake.key for quake, _ in group]
        digests = [_digest(entry) for _, entry in group]
        before = [ledger.item("event", key).state for key in keys]
        changed = any(
            state.get("digest") != digest or not set(keys) <= {key, *state.get("beside", ())}
            for key, digest, state in zip(keys, digests, before, strict=True)
        )
        sha256 = _take(ledger, group, digests, brought, now) if changed else None
        for position, ((quake, entry), earlier) in enumerate(zip(group, before, strict=True)):
            state = earlier | _marks(entry, now_s)
            if changed:
                ledger.adopt(Edition(quake.key, "entry", sha256, position))
                state["beside"] = [key for key in keys if key != quake.key]
            if earlier.get("digest") != digests[position]:
                # Its detail repeats the solution that is now revised.
                ledger.adopt(Edition(quake.key, "detail", None))
                state |= {"quake": asdict(quake), "digest": digests[position], "gone": False}
                state["edition"] = earlier.get("edition", 0) + 1
            if late and not earlier:
                state["found_s"] = now_s
            if state != earlier:
                ledger.note(Item("event", quake.key, state))


def _marks(entry: Entry, asked_s: float) -> dict[str, object]:
    """What tells whether the USGS has products for it, and whether they have changed."""
    assert entry.report
    marks: dict[str, object] = {}
    if b"anss.org/xmlns" in entry.text or b"earthquake.usgs.gov" in entry.text:
        marks["comcat"] = True
    updated_at = entry.report.updated_at
    if updated_at and updated_at.timestamp() < asked_s - 1:  # else it is the time of the reply
        marks["updated_s"] = updated_at.timestamp()
    return marks


def _take(
    ledger: Ledger,
    group: list[tuple[Quake, Entry]],
    digests: list[str],
    brought: dict[str, str],
    now: datetime,
) -> str:
    """Gives the SHA-256 of the group's file."""
    first, layout = group[0][0], group[0][1].layout
    name = f"event-{iso(first.time_s).replace(':', '')}_{fingerprint(digests)[:12]}{layout.suffix}"
    if name in brought:  # perhaps with another time stamped on it
        return brought[name]
    data = layout.head + b"".join(entry.text for _, entry in group) + layout.tail
    ledger.take([file := Input(f"{ledger.source.name}/{name}", data, now)], len(data))
    return file.sha256


def _keep_unreadable(ledger: Ledger, entry: Entry, now: datetime) -> None:
    key = fingerprint(entry.text.hex())
    if key not in ledger.recall("unreadable event"):
        path = f"{ledger.source.name}/event-{key}{entry.layout.suffix}"
        data = entry.layout.head + entry.text + entry.layout.tail
        ledger.take([Input(path, data, now)], len(data))
        ledger.note(Item("unreadable event", key), path)


def _neighbours(timed: list[tuple[Quake, Entry]]) -> Iterator[list[tuple[Quake, Entry]]]:
    """These share a file: it is by being in one list that near earthquakes are told apart."""
    group: list[tuple[Quake, Entry]] = []
    for each in timed:
        if group and each[0].time_s - group[-1][0].time_s > _NEIGHBOURS_S:
            yield group
            group = []
        group.append(each)
    if group:
        yield group


def _digest(entry: Entry) -> str:
    """Of what it claims, since some servers stamp each entry with the time of the reply."""
    assert entry.report
    return fingerprint(asdict(entry.report) | {"updated_at": None})
