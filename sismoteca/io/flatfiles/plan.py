"""What each column of a flatfile means, settled from its header and its first rows."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import PurePath

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.flatfiles.explanatory import (
    BAND,
    explanatory_columns,
    overlooked_qualifiers,
    unit_warnings,
)
from sismoteca.io.flatfiles.layouts import OTHER, OURS, SIBER_RISK_SPECTRA, KnownFlatfile, layout_of
from sismoteca.io.flatfiles.measures import (
    PEAK_3C,
    PSA,
    MeasureColumn,
    factor,
    find_measures,
    measure_name,
    read_measures,
    without_rivals,
)
from sismoteca.io.flatfiles.settling import Definition, Sample, Settled, definition_of, settle
from sismoteca.io.flatfiles.vocabulary import DISTANCES
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.cells import split_unit
from sismoteca.io.tables.columns import Column, find_column, listed
from sismoteca.io.tables.leftovers import indexes, unused, unused_names
from sismoteca.io.tables.origin_times import Clock, make_clock
from sismoteca.io.tables.rows import column_numbers
from sismoteca.io.tables.table import Chunk, Table, rejoined
from sismoteca.motion.units import Array

SAMPLE_ROWS = 2000
_RESERVED = ("sismoteca", "synthetic")
_MAGNITUDES = ("mw", "emec_mw", "magnitude", "ms", "ml", "mb")
_LIKE_MOTION = re.compile(r"pg[avd]|(?<![a-z])p?sa(?![a-z])")
_YEAR_FIRST = re.compile(r"\d{4}-\d\d-|[-−]999|$")


@dataclass(frozen=True)
class Plan:
    table: Table
    layout: KnownFlatfile
    dataset: str
    columns: dict[str, Column]
    measures: Settled
    definition: Definition
    clock: Clock | None
    warnings: list[str]
    unused_columns: list[str]


def make_plan(table: Table, file: SourceFile) -> Plan:
    flags = file.flags
    first_rows = list(islice(table.packed_rows(), SAMPLE_ROWS))
    top = replace(table, packed_rows=partial(iter, first_rows))
    if not (chunk := next(top.chunks(1 << 40), None)):
        raise BadFile("the table has a header and no rows")
    header = _header_of(table, chunk)
    table, top = replace(table, header=header), replace(top, header=header)
    layout = layout_of(header)
    of_measures = {name: text for name, text in flags.map.items() if measure_name(name)}
    taken = {find_column(header, text) for text in of_measures.values() if text}
    others = {name: text for name, text in flags.map.items() if name not in of_measures}
    columns, warnings = explanatory_columns(table, layout, replace(flags, map=others), taken)
    found = find_measures(header, of_measures, {column.index for column in columns.values()})
    if not found and columns.keys().isdisjoint(each.name for each in DISTANCES):
        raise BadFile(
            "the table has a row for each record, but no ground motion (PGA, PGV, PSA ...) and no "
            f"distance, so it is not a flatfile. Its columns are {listed(header, 8)}. "
            "If it is one, name them with --map, as in --map pga_g=COLUMN"
        )
    used = indexes(columns) | {column.index for column in found}
    found = _with_unit_column(table, [_with_cell_unit(column, table) for column in found], used)
    if layout is OTHER:
        warnings += _overlooked(header, {column.index for column in found})
    definition = definition_of(file, layout, columns, chunk)
    found = [_with_component(column, layout, definition) for column in found]
    if definition.warning and any(column.note for column in found):
        warnings.append(definition.warning)
    found = without_rivals(found)
    numbers = partial(_numbers, chunk, columns, table.decimal_mark)
    warnings += unit_warnings(table, layout, columns, numbers)
    values, _ = read_measures(chunk, found, table.decimal_mark, layout.negative_is_missing)
    sampled = {column.index: values[:, place] for place, column in enumerate(found)}
    if len(first_rows) < SAMPLE_ROWS:  # nothing need be asked of a column that is empty
        found = [c for c in found if (c.unit and c.component) or _wanted(c, sampled, layout)]
    distance_km = numbers("rrup_km", "rhypo_km")
    on_surface_km = np.hypot(numbers("rjb_km", "repi_km"), np.nan_to_num(numbers("depth_km")))
    sample = Sample(
        # Our own units are certain, and made-up motion need not suit its magnitude.
        mw=numbers() if layout is OURS else numbers(*_MAGNITUDES),
        distance_km=np.where(np.isnan(distance_km), on_surface_km, distance_km),
        values=sampled,
    )
    measures = settle(found, sample, layout, flags.units)
    if layout.dataset is None and layout is not OURS:
        _ask_about_qualifiers(measures, overlooked_qualifiers(table, columns, flags, used))
    if layout is SIBER_RISK_SPECTRA and not flags.damping:
        warnings.append(
            "the damping is taken as 5%: only the folder that SIBER-RISK keeps this file in, such "
            "as xi_0.02, tells. If it is another, say so with --damping"
        )
    return Plan(
        table=table,
        layout=layout,
        dataset=_dataset(file, layout, definition),
        columns=columns,
        measures=measures,
        definition=definition,
        clock=_clock(table, top, columns, file, layout),
        warnings=warnings,
        unused_columns=[] if layout is OURS else unused_names(table, used),
    )


def _header_of(table: Table, chunk: Chunk) -> list[str]:
    """Names that hold unquoted commas were split, and the rows padded to match at their ends."""
    joined = rejoined(table.header, ",")
    spare = range(len(joined), len(table.header))
    if not spare or joined[-1].count("(") > joined[-1].count(")"):
        return table.header
    if any(chunk.columns(spare).unique().to_pylist()):
        raise BadFile(
            "some names in the header hold commas and no quotes, and the rows are too long for "
            "the names once joined; put those names in quotes"
        )
    return joined + [""] * len(spare)


def _overlooked(header: list[str], used: set[int]) -> list[str]:
    names = [t for i, t in enumerate(header) if i not in used and _LIKE_MOTION.search(fold(t))]
    advice = "name any that holds ground motion, as in --map pga_g=COLUMN or --map psa_0.2=COLUMN"
    return [f"not used: {listed(names, 5)}; {advice}"] if names else []


def _with_cell_unit(column: MeasureColumn, table: Table) -> MeasureColumn:
    cells = table.sample[column.index][:1]
    split = split_unit(cells[0]) if cells and not column.unit else None
    if not split or not factor(column.measure, split[1]):
        return column
    return replace(column, unit=split[1])


def _with_unit_column(
    table: Table, found: list[MeasureColumn], used: set[int]
) -> list[MeasureColumn]:
    """A column that holds the unit of the accelerations gives it to them, and is `used`."""
    for index in unused(table, used):
        if re.search("unit|unidad", fold(header := table.header[index])):
            units = set(map(fold, table.texts(index))) - {""}
            if not all(factor(PSA, unit) for unit in units):
                continue
            stated = {c.unit for c in found if c.unit and c.family == "acceleration"}
            if len({factor(PSA, unit) for unit in units | stated}) > 1:
                raise BadFile(
                    f"{excerpt(header)} and the headers give more than one unit of acceleration "
                    f"({listed(sorted(units | stated))}); bring the values to one"
                )
            used.add(index)
            unit = min(units)
            return [replace(c, unit=unit) if c.family == "acceleration" else c for c in found]
    return found


def _ask_about_qualifiers(settled: Settled, questions: dict[str, str]) -> None:
    """Spectra are not served while their usable band may be in a column that was not read."""
    spectral = [column for column in settled.columns if column.measure == PSA]
    if (band := questions.pop(BAND, None)) and spectral:
        settled.columns = [column for column in settled.columns if column.measure != PSA]
        settled.ask(spectral, band)
    settled.questions += questions.values()


def _with_component(
    column: MeasureColumn, layout: KnownFlatfile, said: Definition
) -> MeasureColumn:
    if column.component or column.measure == PEAK_3C:
        return column
    if layout is OURS and not fold(column.header).startswith("psa"):  # the view's own columns
        return replace(column, component="rotd50")
    return replace(column, component=said.component, note=said.note)


def _wanted(column: MeasureColumn, sampled: Mapping[int, Array], layout: KnownFlatfile) -> bool:
    customary = bool(column.component) and column.family in layout.units
    return customary or bool(np.isfinite(sampled[column.index]).any())


def _numbers(chunk: Chunk, columns: Mapping[str, Column], mark: str, *names: str) -> Array:
    """For each row, the first of some fields that it has."""
    values = np.full(len(chunk.lines), np.nan)
    for column in (columns[name] for name in names if name in columns):
        own = column_numbers(chunk, column, mark, small=True).values
        values = np.where(np.isnan(values) & (own >= 0), own * column.factor, values)
    return values


def _dataset(file: SourceFile, layout: KnownFlatfile, said: Definition) -> str:
    told = (file.flags.dataset or "").strip()
    if told.lower() in _RESERVED:
        raise BadFile(f"--dataset {told} is kept for the archive's own records; choose another")
    if layout is SIBER_RISK_SPECTRA and not told:  # else each workbook would replace the last
        usual = (said.component, said.damping) == ("rotd50", 0.05)
        return f"{layout.dataset}" + ("" if usual else f"_{said.component}_{said.damping:g}")
    stem = re.sub(r"\W+", "_", PurePath(file.name).stem.lower()).strip("_") or "flatfile"
    return told or layout.dataset or (f"{stem}_flatfile" if stem in _RESERVED else stem)


def _clock(
    table: Table, top: Table, columns: dict[str, Column], file: SourceFile, layout: KnownFlatfile
) -> Clock | None:
    dated = [columns[name] for name in ("time", "date") if name in columns]
    if not dated and not {"year", "month", "day"} <= columns.keys():
        return None
    published = layout is OURS or layout.dataset is not None
    # Only dates that may have the day or the month first need a look at every row.
    plain = all(_YEAR_FIRST.match(text) for column in dated for text in top.texts(column.index))
    return make_clock(top if plain else table, columns, file.flags, in_utc=published)
