"""The tables in a file of any kind."""

from sismoteca.io.parsing.text import excerpt, garbled_word
from sismoteca.io.tables.delimited import open_delimited
from sismoteca.io.tables.parquet import is_parquet, open_parquet
from sismoteca.io.tables.table import Knows, Table
from sismoteca.io.tables.unit_row import with_unit_row
from sismoteca.io.tables.workbook import is_workbook, open_workbook


def open_tables(data: bytes, knows: Knows) -> list[Table]:
    """One for a text or Parquet, one a sheet for a workbook, none for anything else."""
    if is_parquet(data):
        return [open_parquet(data)]
    if is_workbook(data):
        return [with_unit_row(table) for table in open_workbook(data, knows)]
    table = open_delimited(data, knows)
    return [with_unit_row(table)] if table else []


def encoding_warnings(data: bytes) -> list[str]:
    if is_parquet(data) or is_workbook(data) or not (word := garbled_word(data)):
        return []
    return [
        f"names such as {excerpt(word)} are garbled: the file is in a code page other than "
        "Latin-1, such as a Cyrillic or an East Asian one. Save it as UTF-8 and ingest that"
    ]
