"""What ingest would make of some files, without an archive."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile, Trace
from sismoteca.io.inputs import Input, list_files, open_inputs
from sismoteca.io.readers import read_file

Note = tuple[str, str]  # its kind, and its words


def preview(paths: list[Path | Input], flags: Flags) -> pd.DataFrame:
    """`kind` is holds, channel, column, warning or refused."""
    rows = [
        row
        for path in list_files(paths)
        for item in open_inputs(path)
        for row in _rows(path, item, flags)
    ]
    return pd.DataFrame(rows, columns=["file", "format", "kind", "detail"])


def _rows(path: Path | Input, item: Input | BadFile, flags: Flags) -> list[tuple[str | None, ...]]:
    if isinstance(item, BadFile):
        return [(str(path), None, "refused", str(item))]
    file = SourceFile(item.name, item.data, replace(flags, damping=flags.damping or item.damping))
    try:
        file_format, contents = read_file(file)
        return [(item.path, file_format, *note) for note in _notes(file, contents)]
    except BadFile as error:
        return [(item.path, None, "refused", str(error).removeprefix(f"{file.name}: "))]


def _notes(file: SourceFile, contents: Contents) -> Iterator[Note]:
    refused_rows = list(contents.refused_rows)
    counts = {name: len(getattr(contents, name)) for name in Contents.HOLDINGS}
    if contents.dataset:
        from sismoteca.io.flatfiles import read_batches

        counts[label := f"rows of the dataset {contents.dataset}"] = 0
        for batch in read_batches(file):
            counts[label] += len(batch.rows)
            refused_rows += batch.refused_rows
    yield "holds", ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
    yield from (("channel", _described(trace, file.flags)) for trace in contents.traces)
    yield from (("column", line) for line in contents.understood)
    yield from (("warning", warning) for warning in contents.warnings)
    yield from (("refused", question) for question in contents.questions)
    yield from (("refused", f"line {line}: {cause}") for line, cause in refused_rows)


def _described(trace: Trace, flags: Flags) -> str:
    units = {
        "m/s2": "in a unit that the file states",
        "counts": "in counts",
        "unknown": f"in {flags.units} by --units" if flags.units else "in no stated unit",
    }
    start = trace.start_time.isoformat() if trace.start_time else "no stated time"
    return (
        f"{trace.network}.{trace.station}.{trace.location}.{trace.channel}: {len(trace.samples)} "
        f"samples every {trace.dt_s:g} s from {start}, {units[trace.unit]}"
        + (", processed by its provider" if trace.provider_processed else "")
    )
