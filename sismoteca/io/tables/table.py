"""A header, and the rows under it in chunks, whatever kind of file they came from."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sismoteca.errors import BadFile
from sismoteca.io.tables.cells import is_missing

HEADER_WITHIN_LINES = 300
SEPARATOR = "\x1f"  # between the cells of a packed row
_CHUNK_CHARS = 1 << 22
_SAMPLE_ROWS = 200
_NOTE = re.compile(r"(?:notas?|notes?|fuentes?|sources?|obs\w*)\b ?[:.]|\(?\*|\(\d\)", re.I)
_NUMERIC = re.compile(r"[-+]?[\d.,][-+\d.,:/ eETZ]*")

Knows = Callable[[str], bool]  # whether a cell is the name of a column that the caller wants


@dataclass(frozen=True)
class Refusal:
    cause: str


# A row travels as one string, since a Python object for each cell would take most of the time.
PackedRow = tuple[int, str | Refusal]


@dataclass(frozen=True)
class Chunk:
    lines: list[int]  # where each row starts in the file, from 1
    refused: list[tuple[int, str]]  # rows that do not fit the header
    cells: pa.Array  # row after row
    width: int

    def columns(self, indexes: Sequence[int]) -> pa.Array:
        """The trimmed text of some columns, row after row."""
        starts = np.arange(len(self.lines))[:, None] * self.width
        wanted = (starts + np.asarray(indexes, dtype=np.int64)).ravel()
        return pc.utf8_trim_whitespace(self.cells.take(wanted))

    def texts(self, index: int) -> list[str]:
        return self.columns([index]).to_pylist()


@dataclass(frozen=True, kw_only=True)
class Table:
    header: list[str]
    decimal_mark: str
    packed_rows: Callable[[], Iterator[PackedRow]]  # from the top, each time that it is called
    sheet: str | None = None  # None: not from a workbook
    above: Sequence[str] = ()  # the row over the header
    notes: Callable[[], Iterable[str]] = tuple  # titles, comments and footnotes, line by line
    # The columns that became part of another, and lost their names: what each was, in words.
    joined: Mapping[int, str] = field(default_factory=dict)

    @cached_property
    def sample(self) -> list[list[str]]:
        """By column, the cells of the first rows that are not missing."""
        first = islice(self.packed_rows(), _SAMPLE_ROWS)
        rows = [row.split(SEPARATOR) for _, row in first if isinstance(row, str)]
        columns = zip(*rows, strict=True) if rows else [()] * len(self.header)
        return [[c for c in map(str.strip, cells) if not is_missing(c)] for cells in columns]

    def rewritten(self, rewrite: Callable[[list[str]], None], roles: Mapping[int, str]) -> "Table":
        """`rewrite` changes a row's cells, or refuses it. The columns with `roles` are used up."""

        def rows() -> Iterator[PackedRow]:
            for line, row in self.packed_rows():
                if isinstance(row, str):
                    cells = [cell.strip() for cell in row.split(SEPARATOR)]
                    try:
                        rewrite(cells)
                        row = SEPARATOR.join("" if i in roles else c for i, c in enumerate(cells))
                    except BadFile as error:
                        row = Refusal(str(error))
                yield line, row

        said = {i: f"{self.header[i] or f'column {i + 1}'} -> {role}" for i, role in roles.items()}
        header = ["" if index in roles else text for index, text in enumerate(self.header)]
        return replace(self, header=header, packed_rows=rows, joined={**self.joined, **said})

    def chunks(self, chars: int = _CHUNK_CHARS) -> Iterator[Chunk]:
        """The rows, about `chars` characters at a time."""
        batch: list[PackedRow] = []
        size = 0
        for line, row in self.packed_rows():
            batch.append((line, row))
            size += len(row if isinstance(row, str) else row.cause)
            if size >= chars:
                yield self._chunk(batch)
                batch, size = [], 0
        if batch:
            yield self._chunk(batch)

    def texts(self, index: int) -> Iterator[str]:
        """One whole column, for what only the whole of it can settle."""
        for chunk in self.chunks():
            yield from chunk.texts(index)

    def _chunk(self, batch: list[PackedRow]) -> Chunk:
        rows = pa.array([row for _, row in batch if isinstance(row, str)], pa.large_string())
        return Chunk(
            lines=[line for line, row in batch if isinstance(row, str)],
            refused=[(line, row.cause) for line, row in batch if isinstance(row, Refusal)],
            cells=pc.split_pattern(rows, SEPARATOR).flatten(),
            width=len(self.header),
        )


def find_header(rows: Sequence[list[str]], knows: Knows) -> tuple[int, int] | None:
    """How many names of the likeliest header are known, and its place among the first rows."""
    best = None
    for place, row in enumerate(rows):
        if len(row) > 1 and (_is_wordy(row) or _ends_in_periods(row)):
            known = sum(map(knows, {name for name in header_names(row) if name}))
            if known > (best[0] if best else 1):
                best = known, place
    if best:
        return best
    # With no names to go by, a header is a row of words over rows as wide that hold numbers.
    filled = [(place, row) for place, row in enumerate(rows) if any(map(str.strip, row))]
    for turn, (place, row) in enumerate(filled[:10]):
        below = [cells for _, cells in filled[turn + 1 : turn + 6]]
        full = sum(bool(cell.strip()) for cell in row) > max(1, len(row) / 2)
        if below and full and _is_wordy(row) and all(_fits(cells, row) for cells in below):
            return 0, place
    return None


def header_names(row: list[str]) -> list[str]:
    names = [" ".join(cell.split()) for cell in row]
    return [names[0].lstrip("#% ") or names[0], *names[1:]]


def rejoined(header: list[str], delimiter: str) -> list[str]:
    """With names such as "Latitude (deg, positive N)" or "Flag: 1=Yes, 0=No" whole again."""
    joined: list[str] = []
    for name in header:
        last = joined[-1] if joined else ""
        if last.count("(") > last.count(")") or ("=" in last and re.match(r"-?\d+=", name)):
            joined[-1] += f"{delimiter} {name}"
        else:
            joined.append(name)
    return joined


def is_filler(cells: Iterable[str]) -> bool:
    """Whether a row is blank, or a rule drawn with dashes."""
    return not any(cell.strip().strip("-=_:+") for cell in cells)


def is_note(cells: list[str]) -> bool:
    """Whether a row says that it is a footnote, and holds nothing else."""
    return (
        bool(_NOTE.match(cells[0].strip()))
        and is_filler(cells[2:])
        and not any(_NUMERIC.fullmatch(cell.strip()) for cell in cells)
    )


def _is_wordy(row: list[str]) -> bool:
    filled = [cell.strip() for cell in row if cell.strip()]
    # A flatfile may head most of its columns with bare periods.
    return sum(not _NUMERIC.fullmatch(cell) for cell in filled) >= min(5, max(2, len(filled)))


def _ends_in_periods(row: list[str]) -> bool:
    """Names, and then nothing but rising numbers."""
    numeric = [bool(re.fullmatch(r"\d+([.,]\d+)?", cell.strip())) for cell in row]
    if sum(numeric) < 4 or numeric != sorted(numeric):
        return False
    periods = [float(cell.replace(",", ".")) for cell in row[-sum(numeric) :]]
    return periods == sorted(set(periods))


def _fits(cells: list[str], header: list[str]) -> bool:
    return len(cells) == len(header) and any(_NUMERIC.fullmatch(cell.strip()) for cell in cells)
