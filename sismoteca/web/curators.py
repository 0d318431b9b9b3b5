"""Who is signed in, where each of them is in the queue, and who has to wait after wrong passwords.

All of it is in the server's memory, and ends when the server stops.
"""

import math
import secrets
import threading
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from time import monotonic
from typing import NamedTuple

LIFETIME_S = 12 * 3600
HOLD_S = 10 * 60  # for so long after a curator opens something, others are not handed it

FREE_TRIES = 5
_LONGEST_WAIT_S = 300
_FORGOTTEN_AFTER_S = 3600


@dataclass
class Curator:
    name: str
    verifier: str | None  # of their account's password; None if they gave the shared secret
    csrf: str = field(default_factory=secrets.token_urlsafe)
    since: float = field(default_factory=lambda: monotonic())
    holding: tuple[str, float] | None = None  # what they opened last, and when
    order: list[str] = field(default_factory=list)  # the queue, as it was when they saw it

    def hold(self, item: str) -> None:
        self.holding = item, monotonic()

    @property
    def expired(self) -> bool:
        return monotonic() - self.since >= LIFETIME_S


class Place(NamedTuple):
    before: list[str]  # nearest first
    after: list[str]
    queued: bool


def place_in(curator: Curator, queue: list[str], item: str) -> Place:
    """By the order that the curator saw, which a correction of `item` does not change."""
    if item in queue and item not in curator.order:
        curator.order = []
    curator.order = order = list(dict.fromkeys([*curator.order, *queue]))
    if item not in order:
        return Place([], queue, queued=False)
    at, left = order.index(item), set(queue)
    before, after = ([each for each in part if each in left] for part in (order[:at], order[at:]))
    return Place(before[::-1], after[item in left :], item in left)


def held_by_others(curators: Iterable[Curator], curator: Curator) -> dict[str, str]:
    """Who has each item open."""
    return {
        other.holding[0]: other.name
        for other in list(curators)
        if other.holding and other.name != curator.name and monotonic() - other.holding[1] < HOLD_S
    }


class Throttle:
    """After a few wrong sign-ins by one name or from one address, each doubles the wait."""

    def __init__(self) -> None:
        self._wrong: dict[Hashable, tuple[int, float]] = {}  # how many, and when the last was
        self.lock = threading.Lock()  # held through a try, so that parallel ones are all counted

    def wait_s(self, keys: Iterable[Hashable]) -> int:
        tries = (self._wrong[key] for key in keys if key in self._wrong)
        ends = (
            last + min(2 ** (count - FREE_TRIES + 1), _LONGEST_WAIT_S)
            for count, last in tries
            if count >= FREE_TRIES
        )
        now = monotonic()
        return math.ceil(max([now, *ends]) - now)

    def note_wrong(self, keys: Iterable[Hashable]) -> None:
        now = monotonic()
        self._wrong = {k: v for k, v in self._wrong.items() if now - v[1] < _FORGOTTEN_AFTER_S}
        for key in keys:
            self._wrong[key] = self._wrong.get(key, (0, now))[0] + 1, now

    def forget(self, key: Hashable) -> None:
        self._wrong.pop(key, None)
