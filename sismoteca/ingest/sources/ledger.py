"""What a source gave, on its way into the archive, and what is remembered of it.

Files are gathered without the writer's lock and stored in batches. An item is remembered only
after its files are committed, so a kill can cost a download but never lose one.
"""

import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import chain, groupby
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import execute, fetch, group_by, insert_rows
from sismoteca.archive.runs import Report
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.ingest.pending import enqueue_from
from sismoteca.ingest.sources import listings
from sismoteca.ingest.sources.options import DAY_S, Source
from sismoteca.io.contents import Flags
from sismoteca.io.inputs import Input
from sismoteca.parallel import Workers

Writing = Callable[[], AbstractContextManager[tuple[Connection, Workers, Report]]]

_BATCH_BYTES, _BATCH_S = 200_000_000, 60.0
_REFUSALS_BEFORE_SETTING_ASIDE = 3
_RESTS_S = (0.0, 3600.0, DAY_S, 7 * DAY_S, 30 * DAY_S, 90 * DAY_S)  # between tries in vain
_DOUBTED = """SELECT topic, key, state, error, set_aside FROM store.source_item
    WHERE source = :source AND starts_with(topic, 'records of ') AND (set_aside
        OR state ->> 'file' IN (
            SELECT t.sha256 FROM store.record r JOIN store.trace t USING (record_id)
            WHERE NOT r.retired AND (r.status = 'rejected' OR r.quality = 'doubtful'
                OR (r.status = 'waiting' AND NOT r.flags && '{no_event,no_response}'))))"""


def records_topic(key: str) -> str:
    return f"records of {key} at"


@dataclass
class Item:
    topic: str
    key: str
    state: dict[str, Any] = field(default_factory=dict)
    error: str | None = None
    set_aside: bool = False

    @property
    def is_owed(self) -> bool:
        return self.error is not None and not self.set_aside

    def has_rested(self, now_s: float) -> bool:
        """Whether it is time for another try at what was set aside, or came and was rejected."""
        tries = self.state.get("tries", 0) + 2 * self.set_aside
        return bool(now_s - self.state.get("asked_s", 0) >= _RESTS_S[min(tries, len(_RESTS_S) - 1)])


class Ledger:
    def __init__(self, source: Source, books: Connection, writing: Writing, thorough: bool) -> None:
        self.source = source
        self.thorough = thorough  # look at everything again, what was set aside too
        self.failures: list[str] = []  # what the next refresh must ask for again
        self._books, self._writing = books, writing
        self._topics: dict[str, dict[str, Item]] = {}
        self._items: dict[tuple[str, str], Item] = {}
        self._inputs: list[tuple[Iterable[Input | BadFile], Flags | None]] = []
        self._editions: dict[tuple[str, str], listings.Edition] = {}
        self._renewed: list[str] = []
        self._by_path: dict[str, Item] = {}
        self._size_bytes, self._flushed_at = 0, time.monotonic()

    def recall(self, topic: str) -> dict[str, Item]:
        if topic not in self._topics:
            rows = fetch(
                self._books,
                """SELECT topic, key, state, error, set_aside FROM store.source_item
                    WHERE source = :source AND topic = :topic""",
                source=self.source.name,
                topic=topic,
            )
            self._books.commit()
            self._topics[topic] = {row.key: Item(*row) for row in rows}
        return self._topics[topic]

    def item(self, topic: str, key: str) -> Item:
        """As it is remembered, or blank."""
        return self.recall(topic).get(key) or Item(topic, key)

    def doubted_records(self) -> dict[str, list[Item]]:
        """By topic, those that were set aside, or that the archive could not use as they came."""
        rows = fetch(self._books, _DOUBTED, source=self.source.name)
        self._books.commit()
        return group_by((Item(*row) for row in rows), "topic")

    def brought_before_a_kill(self) -> dict[str, str]:
        """The SHA-256 of each file that an unfinished refresh stored, by its name."""
        rows = fetch(
            self._books,
            """SELECT f.name, sha256 FROM store.arrival a JOIN store.raw_file f USING (sha256)
                WHERE a.source = :source ORDER BY f.modified_at""",
            source=self.source.name,
        )
        self._books.commit()
        return dict(map(tuple, rows))

    def take(
        self, inputs: Iterable[Input | BadFile], size_bytes: int, flags: Flags | None = None
    ) -> None:
        self._inputs.append((inputs, flags))
        self._size_bytes += size_bytes

    def adopt(self, edition: listings.Edition) -> None:
        """It supersedes the catalogue's earlier editions, once what was taken is stored."""
        self._editions[edition.key, edition.part] = edition

    def renew(self, files: Iterable[Input]) -> None:
        """A provider may go back to a file that it served before, which is then the newest."""
        self._renewed += [each.sha256 for each in files]

    def forgive(self, topic: str, listed: Iterable[str] = ()) -> None:
        """What the source no longer lists cannot be asked for again."""
        items = self.recall(topic)
        for key in items.keys() - set(listed):
            state = {name: value for name, value in items[key].state.items() if name != "file"}
            if items[key].error is not None or state != items[key].state:
                self.note(Item(topic, key, state))

    def note(self, item: Item, path: str | None = None) -> None:
        """Remember it along with what was taken so far. It is set aside if `path` is refused."""
        self.recall(item.topic)[item.key] = self._items[item.topic, item.key] = item
        if path:
            self._by_path[path] = item

    def fail(self, item: Item, what: str, error: SismotecaError, *, lasting: bool) -> None:
        """A failure that lasts is reported a few times, and then only tried, ever more rarely."""
        refusals = item.state.get("refusals", 0) + lasting
        if not item.set_aside or self.thorough:
            self.failures.append(f"{what}: {error}")
        tries = item.state.get("tries", 0) + 1 if item.set_aside else 0
        state = item.state | {"refusals": refusals, "asked_s": time.time(), "tries": tries}
        set_aside = item.set_aside or refusals >= _REFUSALS_BEFORE_SETTING_ASIDE
        self.note(Item(item.topic, item.key, state, storable(str(error)), set_aside))

    def forget(self, topic: str, keys: Iterable[str]) -> None:
        if listed := list(keys):
            execute(
                self._books,
                """DELETE FROM store.source_item
                    WHERE source = :source AND topic = :topic AND key = ANY(:keys)""",
                source=self.source.name,
                topic=topic,
                keys=listed,
            )
            self._books.commit()

    def flush_if_full(self) -> None:
        if self._size_bytes > _BATCH_BYTES or time.monotonic() - self._flushed_at > _BATCH_S:
            self.flush()

    def flush(self) -> None:
        editions, catalogue = list(self._editions.values()), self.source.catalogue
        if self._inputs or listings.would_change(self._books, catalogue, editions):
            from sismoteca.ingest.intake import take_inputs

            with self._writing() as (connection, workers, report):
                listings.expect(connection, catalogue, editions)
                for flags, alike in groupby(self._inputs, lambda each: each[1]):
                    inputs = self._arriving(connection, [inputs for inputs, _ in alike])
                    flags = flags or Flags(**self.source.options.flags)
                    take_inputs(connection, inputs, flags, workers, report)
                listings.adopt(connection, catalogue, editions)
                self._make_newest(connection)
                self._set_aside(report.refusals)
                self._remember(connection)
        elif self._items:
            self._remember(self._books)
        self._inputs, self._items, self._by_path = [], {}, {}
        self._editions, self._renewed = {}, []
        self._size_bytes, self._flushed_at = 0, time.monotonic()

    def _arriving(
        self, connection: Connection, taken: list[Iterable[Input | BadFile]]
    ) -> Iterator[Input | BadFile]:
        for each in chain.from_iterable(taken):
            if isinstance(each, Input):
                execute(
                    connection,
                    """INSERT INTO store.arrival (sha256, source) SELECT :sha256, :source
                        WHERE NOT EXISTS (SELECT FROM store.raw_file WHERE sha256 = :sha256)
                        ON CONFLICT DO NOTHING""",
                    sha256=each.sha256,
                    source=self.source.name,
                )
            yield each

    def _make_newest(self, connection: Connection) -> None:
        if self._renewed:
            sql = "UPDATE store.raw_file SET modified_at = :now WHERE sha256 = ANY(:hashes)"
            execute(connection, sql, now=datetime.now(UTC), hashes=self._renewed)
            for kind in ("trace", "record"):
                sql = f"""SELECT {kind}_id FROM store.trace
                    WHERE sha256 = ANY(:hashes) AND record_id IS NOT NULL"""
                enqueue_from(connection, kind, sql, hashes=self._renewed)

    def _set_aside(self, refusals: list[str]) -> None:
        for refusal in refusals:
            # A refusal starts with the path, and goes on with a member, a line or the cause.
            starts = (refusal[: match.start()] for match in re.finditer(r"/|, line|: ", refusal))
            item = next((self._by_path[each] for each in starts if each in self._by_path), None)
            if item and item.error is None:
                item.error, item.set_aside = storable(refusal), True

    def _remember(self, connection: Connection) -> None:
        rows = ({"source": self.source.name} | vars(item) for item in self._items.values())
        insert_rows(connection, "source_item", rows, key=["source", "topic", "key"])
        connection.commit()


def storable(words: str) -> str:
    return words[:2000].encode(errors="replace").decode().replace("\0", "?")
