"""Writing a flatfile as an Excel workbook, beside XlsxWriter."""

import io
import time

import numpy as np
import pyarrow as pa
import xlsxwriter
from measuring import TINY

from sismoteca.io.writers.excel import write_workbook


def flatfile(n_rows: int) -> pa.Table:
    random = np.random.default_rng(0)
    names = {f"name{n}": random.integers(0, 500, n_rows).astype(str) for n in range(15)}
    measures = {f"psa{n}": random.lognormal(-4, 1, n_rows).round(7) for n in range(160)}
    return pa.table(names | measures)


def with_xlsxwriter(table: pa.Table) -> None:
    """In its quickest way: streamed, and told each cell's type."""
    with xlsxwriter.Workbook(io.BytesIO(), {"constant_memory": True}) as book:
        sheet = book.add_worksheet()
        writers = [
            sheet.write_string if pa.types.is_string(kind) else sheet.write_number
            for kind in table.schema.types
        ]
        for row, cells in enumerate(zip(*table.to_pydict().values(), strict=True)):
            for column, cell in enumerate(cells):
                writers[column](row, column, cell)


def main() -> None:
    writers = {
        "Sismoteca": lambda table: write_workbook({"data": [table]}, io.BytesIO()),
        "XlsxWriter": with_xlsxwriter,
    }
    table = flatfile(30 if TINY else 3000)
    for name, write in writers.items():
        write(table.slice(0, 1))  # imports
        started_s = time.process_time()
        write(table)
        cpu_s = time.process_time() - started_s
        print(f"{table.num_rows} rows of {table.num_columns} columns: {name} {cpu_s:.2f} s of CPU")


if __name__ == "__main__":
    main()
