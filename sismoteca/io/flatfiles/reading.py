"""Reading a flatfile: first what ingest is told of it, then its rows, streamed in our units."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.flatfiles.measures import LIMITS, PEAK_3C, PSA, MeasureColumn, read_measures
from sismoteca.io.flatfiles.plan import Plan, make_plan
from sismoteca.io.flatfiles.recognition import flatfile_among, knows
from sismoteca.io.flatfiles.records import Records
from sismoteca.io.flatfiles.rows import RowBatch
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.opening import open_tables
from sismoteca.io.tables.rows import describe
from sismoteca.io.tables.table import Chunk, Table
from sismoteca.motion.units import Array

_FIRST_LOOK_CHARS = 1 << 15


def read_flatfile(table: Table, file: SourceFile) -> Contents:
    plan = make_plan(table, file)
    _check_some_row_reads(plan)
    return Contents(
        dataset=plan.dataset,
        understood=[f"layout: {plan.layout.title}; dataset {plan.dataset}", *_column_lines(plan)],
        warnings=plan.warnings + plan.measures.warnings,
        unused_columns=plan.unused_columns,
        questions=plan.measures.questions,
    )


def _check_some_row_reads(plan: Plan) -> None:
    first = None
    for batch in batches_of(plan, _FIRST_LOOK_CHARS):
        if batch.rows:
            return
        first = first or batch.refused_rows[0]
    if first:
        raise BadFile(f"no row of the table can be read; line {first[0]}: {first[1]}")


def _column_lines(plan: Plan) -> list[str]:
    note = plan.clock.note if plan.clock else "UTC"
    if plan.layout.time_is_record_start:
        note = "the record's start, so the origin time is known only to some minutes"
    notes = dict.fromkeys(("time", "date", "year"), note)
    lines = dict(enumerate(describe(plan.table, plan.columns, notes)))
    for columns, used in ((plan.measures.columns, True), (plan.measures.left_out, False)):
        in_order = sorted(set(columns), key=lambda each: each.index)
        for _, members in groupby(in_order, _run_key):
            run = list(members)
            for column in run:
                lines.pop(column.index, None)
            lines[run[0].index] = _run_line(run, plan.definition.damping, used)
    padding = {index for index, text in enumerate(plan.table.header) if index and not text}
    return [lines[i] for i in sorted(lines) if i not in padding or "not used" not in lines[i]]


def _run_key(column: MeasureColumn) -> object:
    return (column.component, column.unit) if column.measure == PSA else column.index


def _run_line(run: list[MeasureColumn], damping: float, used: bool) -> str:
    first = run[0]
    headers = first.header if len(run) == 1 else f"{first.header} ... {run[-1].header}"
    if not used:
        return f"{headers} -> left out until its unit and component are settled"
    meaning = first.measure if first.measure == PEAK_3C else f"{first.component} {first.measure}"
    if first.measure == PSA:
        periods_s = sorted(column.period_s or 0 for column in run)
        span = f"{len(run)} periods from {periods_s[0]:g} to " if len(run) > 1 else ""
        meaning += f" at {span}{periods_s[-1]:g} s, damping {damping:g}"
    remarks = [f"in {first.unit}", first.note, "by --map" if first.mapped else ""]
    return f"{headers} -> {meaning} ({'; '.join(filter(None, remarks))})"


def read_batches(file: SourceFile) -> Iterator[RowBatch]:
    """The rows of a file whose `Contents` has a dataset."""
    try:
        table = flatfile_among(open_tables(file.data, knows(file.flags), file.flags), file.flags)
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
        if plan.measures.left_out:
            _hold_back_empty_rows(batch, values[kept], plan.measures.questions[0])
        yield batch


def _hold_back_empty_rows(batch: RowBatch, values: Array, question: str) -> None:
    for row, measured in zip(batch.rows, np.isfinite(values), strict=True):
        row.values.waits_for = None if measured.any() else f"its measures: {question}"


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
