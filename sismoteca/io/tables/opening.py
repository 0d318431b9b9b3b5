"""The tables in a file of any kind."""

import re
from functools import partial

from sismoteca.io.contents import Flags
from sismoteca.io.parsing.numbers import NUMBER
from sismoteca.io.parsing.text import decode, excerpt, garbled_word
from sismoteca.io.tables.cells import decimal_mark
from sismoteca.io.tables.coordinates import with_whole_coordinates
from sismoteca.io.tables.delimited import open_delimited
from sismoteca.io.tables.headers import with_whole_names
from sismoteca.io.tables.parquet import is_parquet, open_parquet
from sismoteca.io.tables.table import SEPARATOR, Knows, PackedRow, Refusal, Table
from sismoteca.io.tables.workbook import is_workbook, open_workbook


def open_tables(data: bytes, knows: Knows, flags: Flags | None = None) -> list[Table]:
    """One for a text or Parquet, one a sheet for a workbook, none for anything else.

    Given the user's `flags`, positions that take several columns are made whole too.
    """
    if is_parquet(data):
        tables = [open_parquet(data)]
    else:
        found = open_workbook(data, knows) if is_workbook(data) else [open_delimited(data, knows)]
        tables = [with_whole_names(table, knows) for table in found if table]
    return [with_whole_coordinates(table, flags) for table in tables] if flags else tables


def open_plain(data: bytes) -> Table | None:
    """A small text whose cells may be apart by blanks, and whose header may be a comment, or none.

    The header is the last line without numbers above the rows. If there is none, its names are "".
    """
    if is_parquet(data) or is_workbook(data):
        return None
    header: list[str] = []
    rows: list[tuple[int, list[str]]] = []
    for number, line in enumerate(map(str.strip, decode(data).split("\n")), 1):
        if not (bare := line.replace(SEPARATOR, " ").lstrip("# ")):
            continue
        # A comma separates cells only if nothing else does: it may be a decimal mark.
        spaced = len(bare.split()) > 1 and not re.search(r",\s|\s,|,\S*,", bare)
        parts = bare.split(";" if ";" in bare else None if spaced or "," not in bare else ",")
        cells = [cell.strip().strip('"') for cell in parts]
        if not rows and (line[0] == "#" or not any(re.fullmatch(NUMBER, c) for c in cells)):
            header = cells
        elif line[0] != "#":
            rows.append((number, cells))
    if not rows:
        return None
    width = len(rows[0][1])
    packed: list[PackedRow] = [
        (line, SEPARATOR.join(cells))
        if len(cells) == width
        else (line, Refusal(f"the row has {len(cells)} cells and the first has {width}"))
        for line, cells in rows
    ]
    return Table(
        header=header if len(header) == width else [""] * width,
        decimal_mark=decimal_mark(cell for _, cells in rows for cell in cells),
        packed_rows=partial(iter, packed),
    )


def encoding_warnings(data: bytes) -> list[str]:
    if is_parquet(data) or is_workbook(data) or not (word := garbled_word(data)):
        return []
    return [
        f"names such as {excerpt(word)} are garbled: the file is in a code page other than "
        "Latin-1, such as a Cyrillic or an East Asian one. Save it as UTF-8 and ingest that"
    ]
