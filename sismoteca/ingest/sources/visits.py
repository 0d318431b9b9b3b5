"""Which earthquakes to look for records of, and when to look again."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, TypeVar

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.ingest.sources.catalogue import Quake, is_wanted, known_quakes
from sismoteca.ingest.sources.client import RequestFailed, lasts
from sismoteca.ingest.sources.ledger import Item, Ledger, records_topic
from sismoteca.ingest.sources.options import DAY_S, iso

log = logging.getLogger(__name__)

Work = TypeVar("Work")

LATEST_COUNT_AS_RECENT = 10
OLD_AFTER_S = 30 * DAY_S
_EVERY_TIME_S = 3600.0
_OLD_ONES_A_REFRESH = 20
_SECOND_TRIES_A_REFRESH = 100
_PROGRESS_EVERY_S = 30.0
_MOST_NAMED = 20  # new earthquakes in the log, one by one


@dataclass
class Visit:
    ledger: Ledger
    quake: Quake
    only_failed: bool  # what had no data last time is not asked for now
    # The stations whose record was rejected or set aside, and that are to be asked for again.
    second_tries: set[str] = field(default_factory=set)
    unfinished: bool = False  # set if the shaking is not over, or a request failed

    def station(self, code: str) -> Item:
        return self.ledger.item(records_topic(self.quake.key), code)

    def holds_any(self) -> bool:
        items = self.ledger.recall(records_topic(self.quake.key)).values()
        return any(item.state.get("held") for item in items)

    def forgive_unlisted(self, listed: Iterable[str]) -> None:
        self.ledger.forgive(records_topic(self.quake.key), listed)

    def may_ask(self, item: Item) -> bool:
        if item.key in self.second_tries:
            return True
        if item.set_aside:
            return self.ledger.thorough
        return not self.only_failed or item.is_owed or not item.state

    def stamp(self, item: Item, file: str | None) -> dict[str, Any]:
        """What times the next try. `file` is the SHA-256 of one that was taken for the item."""
        same = file == item.state.get("file") and item.key in self.second_tries
        return {
            "file": file,
            "asked_s": time.time(),
            "tries": same * (item.state.get("tries", 0) + 1),
        }

    def fail(self, item: Item, error: RequestFailed | BadFile) -> None:
        what = f"{item.key} for the earthquake of {iso(self.quake.time_s)}"
        self.ledger.fail(item, what, error, lasting=lasts(error))
        self.unfinished |= self.station(item.key).is_owed


def visit_quakes(
    ledger: Ledger, look: Callable[[Visit], None], is_down: Callable[[], bool]
) -> None:
    due = _due(ledger, time.time())
    for place, visit in enumerate(time_left(ledger, "records of", due)):
        if is_down():
            ledger.failures.append(f"the service is unavailable; {len(due) - place} events wait")
            return
        quake = visit.quake
        earlier, now_s = ledger.item("stations of", quake.key), time.time()
        basis = _basis(ledger, quake)
        since_s = earlier.state["since_s"] if earlier.state.get("basis") == basis else now_s
        state = {"basis": basis, "since_s": since_s, "looked_s": now_s}
        if not earlier.state and len(due) <= _MOST_NAMED:
            log.info("%s: looking for records of %s", ledger.source.name, iso(quake.time_s))
        try:
            look(visit)
        except (RequestFailed, BadFile) as error:
            failed = Item(earlier.topic, quake.key, earlier.state | state, None, earlier.set_aside)
            what = f"stations for the earthquake of {iso(quake.time_s)}"
            ledger.fail(failed, what, error, lasting=lasts(error))
        else:
            flags = {"unfinished": visit.unfinished, "only_failed": visit.only_failed}
            ledger.note(Item(earlier.topic, quake.key, state | flags))
        ledger.flush_if_full()


def time_left(ledger: Ledger, what: str, due: Sequence[Work]) -> Iterator[Work]:
    """Each of them, with a line in the log now and then. The pace includes the processing."""
    started = logged_at = time.monotonic()
    for done, each in enumerate(due):
        if done and (now := time.monotonic()) - logged_at > _PROGRESS_EVERY_S:
            minutes = max(1, round((now - started) / done * (len(due) - done) / 60))
            left = f"{minutes // 60} h {minutes % 60} min".removeprefix("0 h ")
            said = f"{what} {done:,} of {len(due):,} earthquakes; about {left} left"
            log.info("%s: %s", ledger.source.name, said)
            logged_at = now
        yield each


def is_time(since_s: float, asked_s: float, now_s: float) -> bool:
    """Every time for an hour, and then after a quarter of the time for which it was watched."""
    watched_s = asked_s - since_s
    return watched_s < _EVERY_TIME_S or now_s - asked_s > watched_s / 4


def _due(ledger: Ledger, now_s: float) -> list[Visit]:
    """New ones come first, and newest first."""
    options, doubted = ledger.source.options, ledger.doubted_records()
    new, again, old, retried = [], [], [], []
    wanted = [quake for quake in known_quakes(ledger) if is_wanted(quake, options)]
    for place, quake in enumerate(wanted):
        item = ledger.item("stations of", quake.key)
        state, own = item.state, doubted.get(records_topic(quake.key), [])
        rested = {each.key for each in own if ledger.thorough or each.has_rested(now_s)}
        if ledger.thorough or state.get("basis") != _basis(ledger, quake):
            new.append(Visit(ledger, quake, False, rested))
            continue
        watched_s, waited_s = state["looked_s"] - state["since_s"], now_s - state["looked_s"]
        # One that is listed late is as new as one that has just happened.
        news_s = ledger.item("event", quake.key).state.get("found_s") or quake.time_s
        recent = now_s - news_s < options.revisit_s or (
            place < LATEST_COUNT_AS_RECENT and watched_s < options.revisit_s
        )
        in_turn = recent and is_time(state["since_s"], state["looked_s"], now_s)
        if item.is_owed or state.get("unfinished"):
            # Only every other time, or one station that always fails would hide the late ones.
            again.append(Visit(ledger, quake, not (in_turn and state.get("only_failed")), rested))
        elif item.set_aside:
            retried += [Visit(ledger, quake, False, rested)] * item.has_rested(now_s)
        elif in_turn:
            rejected = {each.key for each in own if not each.set_aside}
            again.append(Visit(ledger, quake, False, rested | rejected))
        elif waited_s > max(OLD_AFTER_S, watched_s):
            old.append(Visit(ledger, quake, False, rested))
        elif rested:
            retried.append(Visit(ledger, quake, True, rested))
    # The longest unasked first, so that a few that always fail cannot starve the rest.
    for visits in (again, retried):
        visits.sort(key=lambda each: ledger.item("stations of", each.quake.key).state["looked_s"])
    return new + again + retried[:_SECOND_TRIES_A_REFRESH] + old[:_OLD_ONES_A_REFRESH]


def _basis(ledger: Ledger, quake: Quake) -> str:
    """Changes when other stations or a longer window may be wanted."""
    options = ledger.source.options
    asked = options.distance_km, options.networks, options.channels, options.stations_url
    return fingerprint(asdict(quake), asked, *filter(None, [options.credentials]))
