"""Tables in text, read as a stream so that their size does not matter."""

import codecs
import csv
import io
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from itertools import islice
from typing import BinaryIO

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import decode, wide_encoding
from sismoteca.io.tables.cells import decimal_mark
from sismoteca.io.tables.table import (
    HEADER_WITHIN_LINES,
    SEPARATOR,
    Knows,
    PackedRow,
    Refusal,
    Table,
    find_header,
    header_names,
    is_filler,
    is_note,
    rejoined,
)

Opener = Callable[[], BinaryIO]

DELIMITERS = ",;\t|"
MAX_LINE_CHARS = 1 << 20
_BLOCK_BYTES = 1 << 18
_SAMPLE_ROWS = 200
_MAX_LINES_IN_A_ROW = 20  # quoted text may hold line breaks
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_COMMENT = re.compile(r"#(?!N/[AD]|[¡¿]?[A-Z/0]+[!?])")  # but not a spreadsheet's #N/A or #REF!
_CUT = "the file is cut short in the middle of this row"


def open_delimited(source: bytes | Opener, knows: Knows) -> Table | None:
    """The table in a text, given as bytes or as a way to open it. None if it holds none."""
    opener: Opener = (lambda: io.BytesIO(source)) if isinstance(source, bytes) else source
    top = _top_lines(opener)
    text = "".join(top[:20])
    if len(_CONTROL.findall(text)) > len(text) / 100 or text.lstrip().startswith(("<", "{", "[")):
        return None
    found = []
    for delimiter in DELIMITERS:
        rows = [_split(line, delimiter) or [line] for line in top]
        if best := find_header(rows, knows):
            found.append((best[0], len(rows[best[1]]), best[1], delimiter))
    if not found:
        return None
    _, _, place, delimiter = max(found)

    def below() -> Iterator[str]:
        return islice(_lines(opener), place + 1, None)

    def notes() -> Iterator[str]:
        yield from top[:place]
        bare = delimiter + " \n"
        for line in below():
            if line[0] == "#" or line.strip(bare).count(delimiter) < min(3, len(header) - 1):
                yield line

    header = header_names(_split(top[place], delimiter) or [])
    split = (_split(line, delimiter) for line in islice(below(), _SAMPLE_ROWS))
    sample = [cells for cells in split if cells and not is_filler(cells)]
    header = _fitted(header, sample, delimiter)
    return Table(
        header=header,
        above=header_names(_split(top[place - 1], delimiter) or [""]) if place else (),
        notes=notes,
        decimal_mark=decimal_mark(cell for cells in sample for cell in cells[:60]),
        packed_rows=lambda: _packed_rows(below(), place + 2, delimiter, header),
    )


def _top_lines(opener: Opener) -> list[str]:
    top, size = [], 0
    for line in islice(_lines(opener), HEADER_WITHIN_LINES):
        top.append(line)
        if (size := size + len(line)) > _BLOCK_BYTES // 4:
            break
    return top


def _lines(opener: Opener) -> Iterator[str]:
    """Each with its line end, which only the last can lack."""
    rest = ""
    for block in _text_blocks(opener):
        *lines, rest = (rest + block.replace(SEPARATOR, " ")).split("\n")
        for line in lines:
            yield line + "\n"
        if len(rest) > MAX_LINE_CHARS:
            raise BadFile(f"a line is longer than the limit of {MAX_LINE_CHARS:,} characters")
    if rest:
        yield rest


def _text_blocks(opener: Opener) -> Iterator[str]:
    rest = b""
    for block in _narrow_blocks(opener):
        block = rest + block
        # Cut at a line end, so that neither a character nor a CRLF is split.
        end = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
        if not end and len(block) > MAX_LINE_CHARS:
            end = len(block)
        if end:
            yield decode(block[:end])
        rest = block[end:]
    if rest:
        yield decode(rest)


def _narrow_blocks(opener: Opener) -> Iterator[bytes]:
    """The bytes, with UTF-16 and UTF-32 turned into UTF-8."""
    with opener() as stream:
        block = stream.read(_BLOCK_BYTES)
        encoding = wide_encoding(block[:200])
        decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
        while block:
            yield decoder.decode(block).encode() if decoder else block
            block = stream.read(_BLOCK_BYTES)


def _split(line: str, delimiter: str) -> list[str] | None:
    """None: a quotation mark is opened and not closed."""
    line = line.removesuffix("\n")
    if '"' not in line:
        return line.split(delimiter)
    try:
        cells = next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    return None if cells[-1].endswith("\n") else cells


def _fitted(header: list[str], sample: list[list[str]], delimiter: str) -> list[str]:
    """The header, made as wide as the usual row where the difference has a harmless cause."""
    if not sample:
        return header
    usual = Counter(map(len, sample)).most_common(1)[0][0]
    if usual > len(header) and all(is_filler(cells[len(header) :]) for cells in sample):
        # Every row ends with a delimiter. Were it only some, their cells might have shifted.
        every_row = all(len(cells) != len(header) for cells in sample)
        return header + [""] * (usual - len(header)) if every_row else header
    if usual < len(header) and not any(header[usual:]):
        return header[:usual]
    joined = rejoined(header, delimiter)
    return joined if len(joined) == usual else header


def _packed_rows(
    lines: Iterator[str], first_line: int, delimiter: str, header: list[str]
) -> Iterator[PackedRow]:
    ahead: deque[str] = deque()
    recent: deque[str] = deque(maxlen=20)
    number = first_line
    while line := ahead.popleft() if ahead else next(lines, ""):
        start, number = number, number + 1
        # Nearly every row is plain, and is never split in Python.
        if (
            '"' not in line
            and line.count(delimiter) == len(header) - 1
            and line[-1] == "\n"
            and line[0].isalnum()
            and not (line.endswith(delimiter + "\n") and is_note(line.split(delimiter)))
            and header[-1] not in line[-len(header[-1]) - 9 :]
        ):
            recent.append(line)
            yield start, line[:-1].replace(delimiter, SEPARATOR)
            continue
        cells = _split(line, delimiter)
        if cells is None and not _COMMENT.match(line):
            ahead.extend(islice(lines, _MAX_LINES_IN_A_ROW - len(ahead)))
            cells, taken = _continued(line, ahead, delimiter, len(header))
            number += taken
            for _ in range(taken):
                line = ahead.popleft()
        if row := _judged(line, cells, header, recent, delimiter):
            yield start, row
        recent.append(line)


def _continued(
    line: str, ahead: deque[str], delimiter: str, width: int
) -> tuple[list[str] | None, int]:
    """A row whose quoted text runs on, and how many more lines it takes."""
    for taken, following in enumerate(ahead, 1):
        if following.count(delimiter) >= width - 1 and not following.lstrip().startswith('"'):
            whole = _split(following, delimiter)
            if whole and len(whole) == width:
                break  # a row in its own right, which a stray quotation mark must not swallow
        line += following
        if cells := _split(line, delimiter):
            return (cells, taken) if len(cells) == width else (None, 0)
    return None, 0


def _judged(
    line: str, cells: list[str] | None, header: list[str], recent: deque[str], delimiter: str
) -> str | Refusal | None:
    """A packed row, its refusal, or None for a line that is not a row."""
    ended = line.endswith("\n")
    if _COMMENT.match(line) and (not cells or len(cells) != len(header) or is_filler(cells[1:])):
        return None
    if cells is None:
        return Refusal("a quotation mark is opened and not closed" if ended else _CUT)
    if is_filler(cells) or is_note(cells) or header_names(cells) == header:
        return None
    if _COMMENT.match(line):
        return Refusal("the row is commented out with #")
    if len(cells) < len(header) and not ended:
        return Refusal(f"{_CUT}: it has {len(cells)} of {len(header)} cells")
    if len(cells) != len(header):
        cause = f"the row has {len(cells)} cells and the header has {len(header)}"
        hint = f"; text that holds {delimiter!r} needs quotes" if len(cells) > len(header) else ""
        return Refusal(cause + hint)
    if not ended and _lost_digits(cells[-1], [row.rpartition(delimiter)[2] for row in recent]):
        return Refusal(f"{_CUT}: its last number has fewer decimals than all those above it")
    return SEPARATOR.join(cells)


def _lost_digits(last: str, above: list[str]) -> bool:
    matches = [re.fullmatch(r"\s*[-+]?\d+[.,](\d+)\s*", cell) for cell in above]
    decimals = {len(match[1]) if match else 0 for match in matches}
    own = re.fullmatch(r"\s*[-+]?\d*[.,]?(\d*)", last)
    return bool(own and len(above) >= 5 and len(decimals) == 1 and len(own[1]) < decimals.pop())
