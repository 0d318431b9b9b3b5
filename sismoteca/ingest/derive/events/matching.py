"""Which catalogue entries are the same earthquake."""

import math
from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

from sismoteca.archive.region import EventRules
from sismoteca.ingest.links import Links
from sismoteca.motion.geodesy import rough_distance_km

Entry = Any  # a row of event_report, with `seconds`: its time since 1970

# Entries further apart than this are never compared. It allows for a revised origin time.
REACH_S = 180.0

_GREAT_MW = 7.5  # from here on, agencies may locate different parts of one rupture
# One list may hold an earthquake twice, but only as near as this.
_TWIN_S, _TWIN_KM, _TWIN_MAGNITUDE = 2.0, 40.0, 0.5


@dataclass(frozen=True)
class Separation:
    time_s: float
    distance_km: float | None
    magnitude: float | None


def match_entries(entries: list[Entry], rules: EventRules, links: Links) -> list[list[Entry]]:
    """Join the closest pairs first, but never two that a curator or their catalogue tells apart."""
    # Sorting by content makes ties fall the same way whatever the order of ingest.
    entries = sorted(entries, key=lambda entry: (entry.seconds or 0, entry.sha256, entry.position))
    scored = (
        (_mismatch(entries[i], entries[j], rules), i, j) for i, j in neighbouring_pairs(entries)
    )
    groups = {index: [index] for index in range(len(entries))}
    places: dict[str, list[int]] = {}
    for index, entry in enumerate(entries):
        places.setdefault(entry.link_key, []).append(index)
    forced = [
        (-math.inf, i, j)
        for (key, other_key), same in links.items()
        for i, j in product(places.get(key, []), places.get(other_key, []))
        if same
    ]

    def apart(a: int, b: int, by_date: bool) -> bool:
        one, other = entries[a], entries[b]
        if (same := links.get((one.link_key, other.link_key))) is not None:
            return not same
        if one.seconds is None or other.seconds is None:
            return False
        # An entry with only a date fits several earthquakes, and must not join them.
        return _told_apart(one, other) or (by_date and separation(one, other).time_s > REACH_S)

    for score, i, j in sorted([*forced, *(pair for pair in scored if pair[0] <= 1)]):
        one, other = groups[i], groups[j]
        by_date = max(entries[i].time_precision_s, entries[j].time_precision_s) > 60
        if one is not other and (
            score == -math.inf or not any(apart(a, b, by_date) for a, b in product(one, other))
        ):
            one.extend(other)
            groups.update(dict.fromkeys(other, one))
    return [[entries[i] for i in sorted(g)] for index, g in groups.items() if index == g[0]]


def add_history(groups: list[list[Entry]], superseded: list[Entry], rules: EventRules) -> None:
    """Put each with its successor, so that the earthquake keeps its id. It joins no two groups.

    The successor has its id in the catalogue, or is alike, or is of the same earthquake so far.
    """
    if not superseded:
        return
    present = [(e, group) for group in groups for e in group if e.seconds is not None]
    present.sort(key=lambda each: (each[0].seconds, each[0].sha256, each[0].position))
    seconds = [entry.seconds for entry, _ in present]
    by_alias: dict[str, list[tuple[Entry, list[Entry]]]] = {}
    for entry, group in present:
        for alias in entry.aliases:
            by_alias.setdefault(alias, []).append((entry, group))
    by_event = {entry.event_id: group for entry, group in present if entry.event_id}
    left = []
    for old in superseded:
        named = [each for alias in old.aliases for each in by_alias.get(alias, [])]
        first, last = (bisect(seconds, (old.seconds or 0) + side * REACH_S) for side in (-1, 1))
        alike = [each for each in present[first:last] if _mismatch(old, each[0], rules) <= 1]
        if found := named or alike:
            _, group = min(found, key=lambda each: abs(each[0].seconds - old.seconds))
            group.append(old)
            by_event.setdefault(old.event_id, group)
        else:
            left.append(old)
    for old in left:
        if old.event_id and old.event_id in by_event:
            by_event[old.event_id].append(old)


def neighbouring_pairs(entries: list[Entry], reach_s: float = REACH_S) -> Iterator[tuple[int, int]]:
    """Of entries in order of time. A time to the minute or the day stands for all of it."""
    timed = [index for index, entry in enumerate(entries) if entry.seconds is not None]
    for place, i in enumerate(timed):
        until_s = entries[i].seconds + entries[i].time_precision_s + reach_s
        for later in range(place + 1, len(timed)):
            if entries[timed[later]].seconds > until_s:
                break
            yield i, timed[later]


def separation(one: Entry, other: Entry) -> Separation:
    earlier, later = sorted((one, other), key=lambda entry: entry.seconds)
    time_s = later.seconds - earlier.seconds
    if earlier.time_precision_s > 1:
        time_s = max(0.0, time_s - earlier.time_precision_s)
    located = one.latitude is not None and other.latitude is not None
    sized = one.magnitude is not None and other.magnitude is not None
    places = one.latitude, one.longitude, other.latitude, other.longitude
    return Separation(
        time_s,
        rough_distance_km(*places) if located else None,
        abs(one.magnitude - other.magnitude) if sized else None,
    )


def _mismatch(one: Entry, other: Entry, rules: EventRules) -> float:
    """0 for identical entries; 1 at the limit of being the same earthquake."""
    if one.synthetic != other.synthetic:
        return 2.0
    apart = separation(one, other)
    if set(one.aliases) & set(other.aliases) and (apart.distance_km or 0) < 500:
        return -1.0
    size = max(one.magnitude or 0, other.magnitude or 0)
    leeway = 1.5 if size >= _GREAT_MW else 1.0
    shares = [
        apart.time_s / (rules.merge_within_s * leeway),
        0.7 if apart.distance_km is None else apart.distance_km / (rules.merge_within_km * leeway),
        0.5 if apart.magnitude is None else apart.magnitude / rules.merge_within_magnitude,
    ]
    precision_s = max(one.time_precision_s, other.time_precision_s)
    if precision_s > 60:
        # A date says little, so the place and the size must say more.
        shares = [shares[0], 1.5 * shares[1], 2.5 * shares[2]]
    elif precision_s <= 1 and apart.time_s <= 4 and shares[1] <= 0.5:
        # At one time and place it is one earthquake, however far a saturated scale falls short.
        shares[2] = min(shares[2], 1.0)
    return max(shares) if max(shares) > 1 else sum(shares) / 3


def _told_apart(one: Entry, other: Entry) -> bool:
    if one.sha256 != other.sha256 or set(one.aliases) & set(other.aliases):
        return False
    apart = separation(one, other)
    return (
        max(one.time_precision_s, other.time_precision_s) > 1
        or apart.time_s > _TWIN_S
        or (apart.distance_km or 0) > _TWIN_KM
        or (apart.magnitude or 0) > _TWIN_MAGNITUDE
    )
