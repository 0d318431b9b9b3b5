"""Rows read field by field, with a bad row refused and the rest kept."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import excerpt, fold, printable
from sismoteca.io.tables.cells import Numbers, is_missing, parse_quantities
from sismoteca.io.tables.columns import Column
from sismoteca.io.tables.table import Chunk, Table

Item = TypeVar("Item")

_SUMMARY = re.compile(r"(?:[Ss]ub)?(?:[Tt]otal(?:es|s)?|TOTAL|Promedio|PROMEDIO|Average|Mean):?")
YES = frozenset({"true", "t", "yes", "y", "1", "1.0", "si", "s", "verdadero"})
NO = frozenset({"false", "f", "no", "n", "0", "0.0", "falso"})


def column_numbers(chunk: Chunk, column: Column, mark: str, small: bool) -> Numbers:
    """In the unit of the column's header."""
    return parse_quantities(
        chunk.columns([column.index]),
        mark,
        lambda _, unit: column.scale_of(unit),
        small=small,
        thousands_up_to=column.thousands_up_to,
    )


@dataclass
class _Cells:
    """One chunk's columns, each converted when it is first asked for."""

    chunk: Chunk
    columns: Mapping[str, Column]
    mark: str
    _texts: dict[str, list[str]] = field(default_factory=dict)
    _numbers: dict[str, Numbers] = field(default_factory=dict)

    def texts(self, name: str) -> list[str]:
        if name not in self._texts:
            self._texts[name] = list(map(printable, self.chunk.texts(self.columns[name].index)))
        return self._texts[name]

    def numbers(self, name: str, small: bool) -> Numbers:
        if name not in self._numbers:
            self._numbers[name] = column_numbers(self.chunk, self.columns[name], self.mark, small)
        return self._numbers[name]


@dataclass(frozen=True)
class Row:
    """A field that has no column reads as missing."""

    _cells: _Cells
    _place: int

    def raw(self, name: str) -> str:
        """The cell as it is: NA may be a network's code."""
        return self._cells.texts(name)[self._place] if name in self._cells.columns else ""

    def text(self, name: str) -> str | None:
        text = self.raw(name)
        return None if not text or is_missing(text) or text == "-999" else " ".join(text.split())

    def number(
        self, name: str, *, missing: tuple[float, ...] = (), small: bool = True
    ) -> float | None:
        """In our unit. `missing` adds the field's own sentinels; `small` is `parse_numbers`'s."""
        if not (column := self._cells.columns.get(name)):
            return None
        values, faults = self._cells.numbers(name, small)
        if self._place in faults:
            raise self.fault(name, faults[self._place])
        value = float(values[self._place])
        if math.isnan(value) or value in missing:
            return None
        return value if column.factor == 1 else round(value * column.factor, 10)

    def truth(self, name: str) -> bool | None:
        if (text := self.text(name)) is None:
            return None
        if fold(text) not in YES | NO:
            raise self.fault(name, "is neither true nor false")
        return fold(text) in YES

    def fault(self, name: str, predicate: str) -> BadFile:
        header = self._cells.columns[name].header
        return BadFile(f"{excerpt(self.raw(name))} under {excerpt(header)} {predicate}")


def rows_of(chunk: Chunk, columns: Mapping[str, Column], mark: str) -> Iterator[Row]:
    cells = _Cells(chunk, columns, mark)
    return (Row(cells, place) for place in range(len(chunk.lines)))


def each_row(table: Table, columns: Mapping[str, Column]) -> Iterator[Row]:
    for chunk in table.chunks():
        yield from rows_of(chunk, columns, table.decimal_mark)


def read_rows(
    table: Table, columns: Mapping[str, Column], read: Callable[[Row], Item]
) -> tuple[list[Item], list[tuple[int, str]]]:
    """What `read` makes of each row, and the line and cause of each row that is refused."""
    items, refused = [], []
    for chunk in table.chunks():
        refused += chunk.refused
        cells = _Cells(chunk, columns, table.decimal_mark)
        firsts = chunk.texts(0)
        for place, line in enumerate(chunk.lines):
            try:
                if _SUMMARY.fullmatch(firsts[place]):
                    raise BadFile(f"the row is a summary of the others, {excerpt(firsts[place])}")
                items.append(read(Row(cells, place)))
            except BadFile as error:
                refused.append((line, str(error)))
    return items, sorted(refused)


def describe(table: Table, columns: Mapping[str, Column], notes: Mapping[str, str]) -> list[str]:
    """A line for each column, for --dry-run. `notes` go by field."""
    meanings: dict[int, list[str]] = {}
    for name, column in columns.items():
        remarks = [notes[name]] if name in notes else []
        if column.factor != 1:
            remarks.append(f"given in {column.unit}, so multiplied by {column.factor:g}")
        if column.mapped:
            remarks.append("by --map")
        meaning = f"{name} ({'; '.join(remarks)})" if remarks else name
        meanings.setdefault(column.index, []).append(meaning)
    return [
        table.joined.get(index)
        or f"{header or f'column {index + 1}'} -> {', '.join(meanings.get(index, ['not used']))}"
        for index, header in enumerate(table.header)
    ]
