"""Showing results and reports."""

import errno
import json
import logging
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import replacing, write_text

if TYPE_CHECKING:
    from sismoteca.archive.runs import Report
    from sismoteca.export.exported import Exported

log = logging.getLogger(__name__)

_MOST_ROWS_ON_A_TERMINAL = 200
_MOST_REFUSALS_SHOWN = 200
_MOST_ALIKE_SHOWN = 3
_PARTICULARS = re.compile(r"'[^']*'|[-+]?[\w.+-]*\d[\w.+-]*|\b[A-Z][A-Z.]*\b")
_EXIT_STATUS = {"done": 0, "partial": 1, "failed": 2}


def show_table(
    table: Any,
    file_format: str | None = None,
    output: Path | None = None,
    *,
    dictionary: Mapping[str, str] | None = None,
    delimiter: str = ",",
) -> None:
    """`table` is a data frame, or Arrow tables in chunks.

    `dictionary` has meanings by column. It is first read once the first chunk has come.
    """
    import pyarrow as pa

    from sismoteca.io.writers.tables import FORMATS, dictionary_table, with_names, write_table

    is_frame = hasattr(table, "iloc")
    chunks, names = with_names(
        [pa.Table.from_pandas(table, preserve_index=False)] if is_frame else table
    )
    if output is not None:
        ending = output.suffix.lower().lstrip(".")
        if not file_format and ending == "xls":
            raise SismotecaError(f"{output}: Excel files are written as .xlsx, not as .xls")
        file_format = file_format or (ending if ending in FORMATS else "csv")
        with replacing(output) as file:
            write_table(chunks, file, file_format, dictionary=dictionary, delimiter=delimiter)
        if dictionary and file_format == "csv" and _is_plain_file(output):
            with replacing(output.with_name(f"{output.stem}.columns.csv")) as file:
                write_table([dictionary_table(names, dictionary)], file, "csv")
    elif not sys.stdout.isatty() or file_format in ("csv", "json"):
        out = sys.stdout.buffer
        try:
            write_table(
                chunks, out, file_format or "csv", dictionary=dictionary, delimiter=delimiter
            )
            out.flush()
        except OSError as error:
            if error.errno == errno.ENOSPC and not error.filename:
                error.filename = "standard output"
            raise
    elif file_format is None:
        _show_on_terminal(chunks)
    else:
        raise SismotecaError(f"{file_format} is not for a terminal: give -o FILE")


def show_json(document: Mapping[str, Any], output: Path | None, indent: int | None = 2) -> None:
    text = json.dumps(document, indent=indent)
    if output is None:
        print(text)
        return
    write_text(output, f"{text}\n")


def _is_plain_file(path: Path) -> bool:
    return path.is_file() and not path.is_symlink()


def show_report(report: "Report") -> None:
    for warning in folded(report.warnings):
        log.warning("warning: %s", warning)
    for refusal in report.refusals[:_MOST_REFUSALS_SHOWN]:
        log.warning("refused: %s", refusal)
    if (hidden := len(report.refusals) - _MOST_REFUSALS_SHOWN) > 0:
        log.warning("refused: %d more, listed in the view `runs`", hidden)
    counts = {name: n for name, n in vars(report).items() if isinstance(n, int) and n}
    said = ", ".join(f"{name.replace('_', ' ')}: {count}" for name, count in counts.items())
    log.info("%s.", said.capitalize() or "Nothing changed")


def folded(warnings: list[str]) -> list[str]:
    """Those that differ only in their file, their numbers and their codes become one line."""
    alike: dict[str, list[str]] = {}
    for warning in warnings:
        cause = warning.partition(": ")[2] or warning
        alike.setdefault(_PARTICULARS.sub("#", cause), []).append(warning)
    lines = []
    for own in alike.values():
        if len(own) <= _MOST_ALIKE_SHOWN:
            lines += own
        else:
            lines.append(f"{own[0]} (and {len(own) - 1} more like it: {len(own)} in all)")
    return lines


def exit_by(report: "Report | Exported") -> None:
    raise typer.Exit(_EXIT_STATUS[report.outcome])


def _show_on_terminal(chunks: Iterable[Any]) -> None:
    import pyarrow as pa
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from sismoteca.io.writers.cells import as_text

    remaining = iter(chunks)
    first = next(remaining)
    n_rows = first.num_rows + sum(chunk.num_rows for chunk in remaining)
    console, table = Console(), Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    columns: list[list[str]] = []
    room = console.width
    head = first.slice(0, _MOST_ROWS_ON_A_TERMINAL)
    for name, values in zip(head.column_names, head.columns, strict=True):
        numeric = pa.types.is_floating(values.type) or pa.types.is_integer(values.type)
        if pa.types.is_floating(values.type):
            cells = ["" if value is None else f"{value:.6g}" for value in values.to_pylist()]
        else:
            cells = as_text(values).fill_null("").to_pylist()
        width = max(map(len, [name, *cells]))
        room -= min(width, 30) + 3  # longer text wraps
        if room < -3 and columns:
            break
        table.add_column(Text(name), justify="right" if numeric else "left", no_wrap=width <= 30)
        columns.append(cells)
    for row in zip(*columns, strict=True):
        table.add_row(*map(Text, row))
    console.print(table)
    if len(columns) < first.num_columns or head.num_rows < n_rows:
        shown = head.num_rows, n_rows, len(columns), first.num_columns
        log.warning("%d of %d rows and %d of %d columns; -o FILE writes them all.", *shown)
