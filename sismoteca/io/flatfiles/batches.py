"""A flatfile's rows, streamed with their measures in our units."""

from collections.abc import Iterator

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.flatfiles.measure_columns import LIMITS, MeasureColumn, read_measures
from sismoteca.io.flatfiles.measure_names import PEAK_3C, PSA
from sismoteca.io.flatfiles.plan import Plan, make_plan
from sismoteca.io.flatfiles.recognition import flatfile_among, knows
from sismoteca.io.flatfiles.records import Records
from sismoteca.io.flatfiles.rows import RowBatch
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.opening import open_tables
from sismoteca.io.tables.table import Chunk
from sismoteca.motion.units import Array


def read_batches(file: SourceFile) -> Iterator[RowBatch]:
    """The rows of a file whose `Contents` has a dataset."""
    try:
        table = flatfile_among(open_tables(file.data, knows(file.flags)), file.flags)
        if table is None:
            raise BadFile("not a flatfile")
        yield from batches_of(make_plan(table, file))
    except BadFile as error:
        raise BadFile(f"{file.name}: {error}") from error


def batches_of(plan: Plan, chars: int = 1 << 22) -> Iterator[RowBatch]:
    records = Records(plan)
    columns = plan.measures.columns
    for chunk in plan.table.chunks(chars):
        values, faults = _measures(chunk, plan)
        batch = RowBatch(rows=[], refused_rows=list(chunk.refused))
        kept = []
        for place, row in enumerate(records.read(chunk)):
            if isinstance(row, str) or place in faults:
                cause = row if isinstance(row, str) else faults[place]
                batch.refused_rows.append((chunk.lines[place], cause))
            else:
                batch.rows.append(row)
                kept.append(place)
        batch.refused_rows.sort()
        _fill(batch, columns, values[kept], plan.definition.damping)
        yield batch


def _measures(chunk: Chunk, plan: Plan) -> tuple[Array, dict[int, str]]:
    """By row and column, and what is wrong with some of the rows."""
    columns = plan.measures.columns
    mark = plan.table.decimal_mark
    values, by_cell = read_measures(chunk, columns, mark, plan.layout.negative_is_missing)
    with np.errstate(over="ignore"):
        values *= [column.factor for column in columns]
    for cell in np.flatnonzero(values > [LIMITS[column.measure] for column in columns]).tolist():
        by_cell[cell] = (
            f"is, in {columns[cell % len(columns)].unit}, beyond any motion ever recorded"
        )
    values[values < np.finfo(np.float32).tiny] = np.nan  # as good as 0, which marks a gap
    faults: dict[int, str] = {}
    for cell in sorted(by_cell):
        place, which = divmod(cell, len(columns))
        if place not in faults:
            text = chunk.cells[place * chunk.width + columns[which].index].as_py().strip()
            faults[place] = (
                f"{excerpt(text)} under {excerpt(columns[which].header)} {by_cell[cell]}"
            )
    return values, faults


def _fill(batch: RowBatch, columns: list[MeasureColumn], values: Array, damping: float) -> None:
    spectral: dict[str, list[tuple[float, int]]] = {}
    for place, column in enumerate(columns):
        component = column.component or ""
        if column.measure == PSA:
            spectral.setdefault(component, []).append((column.period_s or 0, place))
        elif column.measure == PEAK_3C:
            for row, peak_g in zip(batch.rows, values[:, place].tolist(), strict=True):
                row.values.peak_3c_g = peak_g if peak_g > 0 else None
        else:
            batch.measures.setdefault(component, {})[column.measure] = values[:, place].copy()
    for component, found in spectral.items():
        periods_s, places = zip(*sorted(found), strict=True)
        batch.spectra[component, damping] = np.array(periods_s), values[:, list(places)]
