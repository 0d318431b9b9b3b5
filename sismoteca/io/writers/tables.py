"""Writing a table that comes in chunks, without ever holding all of it."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import TYPE_CHECKING, BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from sismoteca.errors import SismotecaError
from sismoteca.io.writers.cells import as_python, as_text, iso, quoted
from sismoteca.io.writers.excel import write_workbook

if TYPE_CHECKING:
    import pandas as pd

Chunks = Iterable[pa.Table]  # at least one, all with the same columns
Dictionary = Mapping[str, str]  # meanings by column; it may hold more or fewer than a table has

FORMATS = ("csv", "json", "parquet", "xlsx")


def to_frame(chunks: Chunks) -> "pd.DataFrame":
    table = pa.concat_tables(chunks)
    doubles = [f.with_type(pa.float64()) if f.type == pa.float32() else f for f in table.schema]
    return table.cast(pa.schema(doubles)).to_pandas()


def write_table(
    chunks: Chunks,
    out: BinaryIO,
    file_format: str,
    *,
    dictionary: Dictionary | None = None,
    delimiter: str = ",",
) -> None:
    """Only Excel and Parquet have room for the dictionary, and only CSV has a delimiter."""
    if file_format == "csv":
        write_csv(chunks, out, delimiter)
    elif file_format == "json":
        write_json(chunks, out)
    else:
        {"parquet": write_parquet, "xlsx": write_xlsx}[file_format](chunks, out, dictionary)


def with_names(chunks: Chunks) -> tuple[Iterator[pa.Table], list[str]]:
    """The same chunks, and the names of their columns."""
    remaining = iter(chunks)
    first = next(remaining)
    return chain([first], remaining), first.column_names


def dictionary_table(names: list[str], dictionary: Dictionary) -> pa.Table:
    meanings = pa.array([dictionary.get(name) for name in names], pa.string())
    return pa.table({"column": names, "meaning": meanings})


def write_csv(chunks: Chunks, out: BinaryIO, delimiter: str = ",") -> None:
    """UTF-8 with ISO times. Numbers have the fewest digits that read back to the same value."""
    for index, chunk in enumerate(chunks):
        if index == 0:
            names = quoted(pa.array(chunk.column_names, pa.string()), delimiter)
            out.write(delimiter.join(names.to_pylist()).encode() + b"\n")
        # Else a row with one empty cell would be a blank line, which readers skip.
        empty = '""' if chunk.num_columns == 1 else ""
        cells = [as_text(column, delimiter=delimiter).fill_null(empty) for column in chunk.columns]
        if chunk.num_rows and cells:
            lines = pc.binary_join_element_wise(*cells, delimiter)
            out.write("\n".join(lines.to_pylist()).encode() + b"\n")


def write_json(chunks: Chunks, out: BinaryIO) -> None:
    """An array with one object a row."""
    separator = b"["
    for chunk in _distinctly_named(chunks, "JSON"):
        for values in zip(*map(as_python, chunk.columns), strict=True):
            row = dict(zip(chunk.column_names, values, strict=True))
            out.write(separator + b"\n" + json.dumps(row, default=iso, ensure_ascii=False).encode())
            separator = b","
    out.write(b"[]\n" if separator == b"[" else b"\n]\n")


def write_parquet(chunks: Chunks, out: BinaryIO, dictionary: Dictionary | None = None) -> None:
    """A column's meaning is the `description` in its field's metadata."""
    import pyarrow.parquet as pq

    remaining = _distinctly_named(chunks, "Parquet")
    first = next(remaining)
    fields = [
        field.with_metadata({"description": dictionary[field.name]})
        if dictionary and field.name in dictionary
        else field
        for field in first.schema
    ]
    with pq.ParquetWriter(out, pa.schema(fields, first.schema.metadata)) as writer:
        for chunk in chain([first], remaining):
            writer.write_table(chunk)


def _distinctly_named(chunks: Chunks, file_format: str) -> Iterator[pa.Table]:
    """Of two columns with one name, JSON keeps only the last, and Parquet cannot be read back."""
    chunks, names = with_names(chunks)
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise SismotecaError(
            f"several columns are called {twice[0]!r}; {file_format} needs a name for each"
        )
    return chunks


def write_xlsx(chunks: Chunks, out: BinaryIO, dictionary: Dictionary | None = None) -> None:
    chunks, names = with_names(chunks)
    meanings = {"columns": [dictionary_table(names, dictionary)]} if dictionary else {}
    write_workbook({"data": chunks, **meanings}, out)
