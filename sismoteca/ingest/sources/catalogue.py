"""Keeping up with a source's list of earthquakes."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from itertools import pairwise

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.ingest.sources.client import RequestFailed, TooLarge
from sismoteca.ingest.sources.ledger import Item, Ledger, storable
from sismoteca.ingest.sources.options import DAY_S, Options, iso
from sismoteca.io.contents import EventReport
from sismoteca.io.inputs import Input

# Asked for below the floor, so that a known earthquake is still listed if it is revised down.
MAGNITUDE_MARGIN = 0.5

_LATEST_ALWAYS_ASKED = 300
_SWEEP_EVERY_S = 7 * DAY_S
_LONGEST_WINDOW_S = 366 * DAY_S
_NEIGHBOURS_S = 180.0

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


def update_catalogue(ledger: Ledger, ask: Ask) -> None:
    options, now_s = ledger.source.options, float(math.ceil(time.time()))
    windows, progress = _plan(ledger, now_s)
    entries: list[Entry] = []
    owed: dict[Window, str] = {}
    for window in windows:
        _gather(ask, window, entries, owed)
    _keep(ledger, entries, options)
    # One item holds both, so that the cursor never passes a window that is not yet owed.
    failures = [f"events of {iso(a)} to {iso(b)}: {cause}" for (a, b), cause in owed.items()]
    ledger.failures += failures
    error = storable("\n".join(failures)) or None
    ledger.note(Item("catalogue", "events", progress | {"owed": list(owed)}, error))


def known_quakes(ledger: Ledger) -> list[Quake]:
    """Newest first."""
    quakes = (Quake(**item.state["quake"]) for item in ledger.recall("event").values())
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
        or now_s - earlier["swept_s"] > _SWEEP_EVERY_S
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


def _keep(ledger: Ledger, entries: list[Entry], options: Options) -> None:
    known, now = ledger.recall("event"), datetime.now(UTC)
    kept: dict[str, tuple[Quake, Entry]] = {}  # by key: one on a boundary comes twice
    for entry in entries:
        if entry.report is None:
            _keep_unreadable(ledger, entry, now)
        elif (quake := quake_of(entry.report)).key in known or is_wanted(quake, options):
            kept[quake.key] = quake, entry
    brought = {name.partition("_")[0]: name for name in ledger.brought_before_a_kill()}
    for group in _neighbours(sorted(kept.values(), key=lambda each: (each[0].time_s, each[0].key))):
        items = [
            Item("event", quake.key, {"quake": asdict(quake), "digest": _digest(entry)})
            for quake, entry in group
        ]
        if all(item.state == ledger.item("event", item.key).state for item in items):
            continue
        first, layout = group[0][0], group[0][1].layout
        data = layout.head + b"".join(entry.text for _, entry in group) + layout.tail
        stem = f"event-{iso(first.time_s).replace(':', '')}"
        name = f"{stem}_{fingerprint([item.state for item in items])[:12]}{layout.suffix}"
        if brought.get(stem) != name:  # else it is there, perhaps with another time stamped on it
            ledger.take([Input(f"{ledger.source.name}/{name}", data, now)], len(data))
        for item in items:
            ledger.note(item)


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
