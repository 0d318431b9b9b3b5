"""A Parquet file as a table of text, so that it is read as any other."""

from collections.abc import Iterator
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from sismoteca.errors import BadFile
from sismoteca.io.tables.table import SEPARATOR, PackedRow, Table
from sismoteca.io.writers.cells import as_text

_BATCH_ROWS = 2000
_DAMAGED = "the Parquet file is truncated or damaged"
_ERRORS = (pa.ArrowException, OSError, ValueError)


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1")


def open_parquet(data: bytes) -> Table:
    import pyarrow.parquet as pq

    try:
        header = pq.ParquetFile(pa.BufferReader(data)).schema_arrow.names
    except _ERRORS as error:
        raise BadFile(_DAMAGED) from error
    if not header:
        raise BadFile("the Parquet file has no columns")
    return Table(header=header, decimal_mark=".", packed_rows=partial(_rows, data))


def _rows(data: bytes) -> Iterator[PackedRow]:
    """Numbered as in a CSV file, whose first line is the header."""
    import pyarrow.parquet as pq

    line = 2
    try:
        for batch in pq.ParquetFile(pa.BufferReader(data)).iter_batches(_BATCH_ROWS):
            cells = [
                pc.replace_substring(as_text(column).fill_null(""), SEPARATOR, " ")
                for column in pa.Table.from_batches([batch]).columns
            ]
            packed = pc.binary_join_element_wise(*(c.cast(pa.string()) for c in cells), SEPARATOR)
            yield from enumerate(packed.to_pylist(), line)
            line += batch.num_rows
    except _ERRORS as error:
        raise BadFile(f"{_DAMAGED}, or has a column that is neither text nor a number") from error
