"""What a source gave, on its way into the archive, and what is remembered of it.

Files are gathered without the writer's lock and stored in batches. An item is remembered only
after its files are committed, so a kill can cost a download but never lose one.
"""

import hashlib
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, fetch, insert_rows
from sismoteca.archive.runs import Report
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.ingest.sources.options import Source
from sismoteca.io.contents import Flags
from sismoteca.io.inputs import Input
from sismoteca.parallel import Workers

Writing = Callable[[], AbstractContextManager[tuple[Connection, Workers, Report]]]

_BATCH_BYTES, _BATCH_S = 200_000_000, 60.0
_REFUSALS_BEFORE_SETTING_ASIDE = 3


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


class Ledger:
    def __init__(self, source: Source, books: Connection, writing: Writing, thorough: bool) -> None:
        self.source = source
        self.thorough = thorough  # look at everything again, what was set aside too
        self.failures: list[str] = []  # what the next refresh must ask for again
        self._books, self._writing = books, writing
        self._topics: dict[str, dict[str, Item]] = {}
        self._items: dict[tuple[str, str], Item] = {}
        self._inputs: list[Iterable[Input | BadFile]] = []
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

    def brought_before_a_kill(self) -> list[str]:
        """The names of the files that an unfinished refresh stored, oldest first."""
        names = column(
            self._books,
            """SELECT f.name FROM store.arrival a JOIN store.raw_file f USING (sha256)
                WHERE a.source = :source ORDER BY f.modified_at""",
            source=self.source.name,
        )
        self._books.commit()
        return names

    def take(self, inputs: Iterable[Input | BadFile], size_bytes: int) -> None:
        self._inputs.append(inputs)
        self._size_bytes += size_bytes

    def note(self, item: Item, path: str | None = None) -> None:
        """Remember it along with what was taken so far. It is set aside if `path` is refused."""
        self.recall(item.topic)[item.key] = self._items[item.topic, item.key] = item
        if path:
            self._by_path[path] = item

    def fail(self, item: Item, what: str, error: SismotecaError, *, lasting: bool) -> None:
        """A failure that lasts is reported a few times, and then no more."""
        refusals = item.state.get("refusals", 0) + lasting
        if not item.set_aside or self.thorough:
            self.failures.append(f"{what}: {error}")
        state = item.state | {"refusals": refusals}
        set_aside = refusals >= _REFUSALS_BEFORE_SETTING_ASIDE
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
        if self._inputs:
            from sismoteca.ingest.intake import take_inputs

            with self._writing() as (connection, workers, report):
                flags = Flags(**self.source.options.flags)
                take_inputs(connection, self._arriving(connection), flags, workers, report)
                self._set_aside(report.refusals)
                self._remember(connection)
        elif self._items:
            self._remember(self._books)
        self._inputs, self._items, self._by_path = [], {}, {}
        self._size_bytes, self._flushed_at = 0, time.monotonic()

    def _arriving(self, connection: Connection) -> Iterator[Input | BadFile]:
        for inputs in self._inputs:
            for each in inputs:
                if isinstance(each, Input):
                    execute(
                        connection,
                        """INSERT INTO store.arrival (sha256, source) SELECT :sha256, :source
                            WHERE NOT EXISTS (SELECT FROM store.raw_file WHERE sha256 = :sha256)
                            ON CONFLICT DO NOTHING""",
                        sha256=hashlib.sha256(each.data).hexdigest(),
                        source=self.source.name,
                    )
                yield each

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
