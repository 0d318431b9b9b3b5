"""The text replies of FDSN web services: a "#" header, then fields between bars, never quoted."""

import re
from collections.abc import Iterator

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import decode, head

Row = dict[str, str]  # by the header's names, in lower case and without signs


def header_names(data: bytes) -> list[str]:
    """None of a file that a spreadsheet saved again with quotes, which is read as any table."""
    line = head(data, 2048).lstrip().partition("\n")[0]
    return [] if '"' in line else _names(line)


def rows(data: bytes) -> Iterator[tuple[int, Row | None]]:
    """With their line numbers. None for a row with more or fewer fields than the header."""
    names, lines = header_names(data), decode(data).split("\n")
    for line_number, line in enumerate(lines, 1):
        if not line.strip("| \t") or line.lstrip().startswith("#"):
            continue
        fields = [field.strip() for field in line.split("|")]
        if fields[0].lower() == names[0]:  # a header without its "#"
            continue
        if len(fields) < len(names) and line_number == len(lines):
            raise BadFile(f"the file is truncated in line {line_number}")
        whole = len(fields) >= len(names) and not any(fields[len(names) :])
        yield line_number, dict(zip(names, fields, strict=False)) if whole else None


def whole(row: Row | None) -> Row:
    if row is None:
        raise BadFile("the row does not have as many fields as the header")
    return row


def _names(line: str) -> list[str]:
    return [re.sub(r"[^a-z]", "", name) for name in line.lower().rstrip("| ").split("|")]
