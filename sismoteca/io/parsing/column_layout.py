"""The parts of a file of plain columns: comments, a row of names, and rows of numbers."""

import re
from typing import NamedTuple

from sismoteca.io.parsing.column_names import Column, parse_names, split_names
from sismoteca.io.parsing.numbers import NUMBER

_COMMENT = re.compile(r"#(?![A-Z/0]{3,}[!?,;]|N/[AD])|%|//")  # but not a spreadsheet's #REF!
_CELL = re.compile(NUMBER)
_LONGEST_ROW = 400
_SAMPLE_ROWS = 50
_TOP_CHARS = 16384


class ColumnFile(NamedTuple):
    preamble: str  # the lines above the numbers, without their comment marks
    columns: list[Column] | None  # None: there is no row of names
    width: int
    body_at: int  # in the text
    delimiters: str  # besides white space


def find_layout(text: str) -> ColumnFile | None:
    """None if the text is something else, such as a table with columns of other names."""
    lines = text[:_TOP_CHARS].split("\n")
    first = next((at for at, line in enumerate(lines) if _is_numbers(line)), None)
    if first is None:
        return None
    rows = lines[first : first + _SAMPLE_ROWS]
    clean, first = first, _with_damaged_rows(lines, first)
    above = [line.strip(' \t,;"') for line in lines[:first] if line.strip(' \t,;"')]
    bare = [line.lstrip("#%/ \t") for line in above]
    columns = _columns([line for line in bare if line.strip("-=_ ")])
    if columns is None and (first < clean or (above and not _COMMENT.match(above[-1]))):
        return None
    delimiters = ';"' + ("," if _commas_delimit(rows, columns) else "")
    width = len(spaced(rows[0], delimiters).split())
    if columns and len(columns) != width and _COMMENT.match(above[-1]):
        columns = None  # a remark, such as "# acceleration"
    body_at = sum(len(line) + 1 for line in lines[:first])
    return ColumnFile("\n".join(bare), columns, width, body_at, delimiters)


def spaced(text: str, delimiters: str) -> str:
    for delimiter in delimiters:
        text = text.replace(delimiter, " ")
    return text


def _is_numbers(line: str) -> bool:
    cells = spaced(line, ',;"').replace("−", "-").split() if len(line) < _LONGEST_ROW else []
    return bool(cells) and all(map(_CELL.fullmatch, cells))


def _with_damaged_rows(lines: list[str], first: int) -> int:
    """A first row with a word or NaN among its numbers is to be refused, not taken for a title."""
    while first and not _COMMENT.match(line := lines[first - 1][:_LONGEST_ROW].strip()):
        cells = spaced(line, ',;"').split()
        if not cells or 2 * sum(bool(_CELL.fullmatch(cell)) for cell in cells) < len(cells):
            break
        if _columns([line]):  # "time 090 360"
            break
        first -= 1
    return first


def _columns(lines: list[str]) -> list[Column] | None:
    """From the last line, or from the last two where the units are under the names."""
    if not lines or len(lines[-1]) > _LONGEST_ROW or ":" in lines[-1]:
        return None
    last = split_names(lines[-1])
    if len(lines) > 1 and len(names := split_names(lines[-2][:_LONGEST_ROW])) == len(last):
        units = [unit.strip("()[]") for unit in last]
        joined = parse_names(
            [
                name if unit in ("", "-") or f"({unit})" in name else f"{name} ({unit})"
                for name, unit in zip(names, units, strict=True)
            ]
        )
        if joined and joined[0].kind == "time":
            return joined
        if parse_names(names):
            return None  # what follows the names is neither their units nor other names
    return parse_names(last)


def _commas_delimit(rows: list[str], columns: list[Column] | None) -> bool:
    """Otherwise they are decimal commas."""
    text = "\n".join(rows)
    if ";" in text:
        return False
    if "." in text or re.search(r", |,-|,\d+,", text):
        return True
    cells = rows[0].split()
    return bool(columns and len(cells) == 1 and len(columns) == cells[0].count(",") + 1 > 1)
