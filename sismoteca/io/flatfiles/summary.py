"""What ingest is told of a flatfile before it takes the rows."""

from itertools import groupby

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.flatfiles.batches import batches_of
from sismoteca.io.flatfiles.measure_columns import MeasureColumn
from sismoteca.io.flatfiles.measure_names import PEAK_3C, PSA
from sismoteca.io.flatfiles.plan import Plan, make_plan
from sismoteca.io.tables.rows import describe
from sismoteca.io.tables.table import Table

_FIRST_LOOK_CHARS = 1 << 15


def read_flatfile(table: Table, file: SourceFile) -> Contents:
    plan = make_plan(table, file)
    _check_some_row_reads(plan)
    return Contents(
        dataset=plan.dataset,
        understood=[f"layout: {plan.layout.title}; dataset {plan.dataset}", *_column_lines(plan)],
        warnings=plan.warnings + plan.measures.warnings,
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
