"""The columns of ground motion in a table, and their values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.flatfiles.measure_names import (
    ACCELERATIONS,
    PEAK_3C,
    PSA,
    MeasureName,
    factor,
    measure_name,
)
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.cells import SENTINELS, Numbers, parse_numbers
from sismoteca.io.tables.columns import find_column
from sismoteca.io.tables.table import Chunk

# Several times the largest ever recorded, in our units: PGA has reached about 4 g.
LIMITS = {"pga_g": 10.0, PEAK_3C: 10.0, PSA: 50.0, "pgv_cm_s": 2e3, "pgd_cm": 5e3}
LIMITS |= {"arias_m_s": 1e3, "cav_m_s": 2e3, "rms_m_s2": 50.0}
LIMITS |= dict.fromkeys(("d5_75_s", "d5_95_s", "bracketed_s"), 1e4)

_PEAKS = ("pga_g", "pgv_cm_s", "pgd_cm", PEAK_3C)
_SINGLE_TRACES = ("h1", "h2", "vertical", "larger", "random", None)
_SENTINELS = (*SENTINELS, 0.0, -1.0, -9.0, -99.0)


@dataclass(frozen=True)
class MeasureColumn:
    index: int
    header: str
    measure: str
    period_s: float | None
    component: str | None
    unit: str | None
    mapped: bool = False
    note: str = ""  # where the unit or the component came from, if not from the header

    @property
    def family(self) -> str:
        return "acceleration" if self.measure in ACCELERATIONS else self.measure

    @property
    def factor(self) -> float:
        return (self.unit and factor(self.measure, self.unit)) or 1.0


def find_measures(
    header: Sequence[str], mapping: Mapping[str, str], taken: set[int]
) -> list[MeasureColumn]:
    """By --map and by header, apart from the columns that are `taken`."""
    esm_axes = any(re.match(r"[uw][_ ]", fold(text)) for text in header)
    bare = sum(bool(re.fullmatch(r"\d+[.,]\d+ ?s?", text)) for text in header) >= 3
    found: dict[int, MeasureColumn] = {}
    settled = set()
    for field, wanted in mapping.items():
        if said := measure_name(field):
            settled.add((said.measure, said.period_s, said.component))
            if wanted:
                index = find_column(header, wanted)
                found[index] = _mapped(index, header[index], said, esm_axes)
    for index, text in enumerate(header):
        name = None if index in taken or index in found else measure_name(text, esm_axes, bare)
        if name and (name.measure, name.period_s, name.component) not in settled:
            found[index] = MeasureColumn(
                index, text, name.measure, name.period_s, name.component, name.unit
            )
    return [found[index] for index in sorted(found)]


def _mapped(index: int, header: str, said: MeasureName, esm_axes: bool) -> MeasureColumn:
    own = measure_name(header, esm_axes)
    remarks = re.findall(r"[(\[]([^)\]]*)[)\]]", fold(header))
    units = [own.unit] if own and own.unit else remarks
    stated = next((unit for unit in units if factor(said.measure, unit)), None)
    component = said.component or (own.component if own else None)
    # A unit of acceleration is overruled by --units; for the others, --map is the only way.
    unit = (stated or said.unit) if said.measure in ACCELERATIONS else (said.unit or stated)
    return MeasureColumn(index, header, said.measure, said.period_s, component, unit, mapped=True)


def without_rivals(columns: Sequence[MeasureColumn]) -> list[MeasureColumn]:
    """One column for each measure: the mapped one, or PGA rather than a period of 0."""
    chosen: dict[object, MeasureColumn] = {}
    for column in sorted(columns, key=lambda each: (not each.mapped, _is_period_zero(each))):
        first = chosen.setdefault((column.measure, column.period_s, column.component), column)
        if first is not column and not first.mapped and not _is_period_zero(column):
            field = f"psa_{column.period_s:g}" if column.period_s else column.measure.split("_")[0]
            raise BadFile(
                f"columns {first.index + 1} ({excerpt(first.header)}) and {column.index + 1} "
                f"({excerpt(column.header)}) hold the same measure; choose with "
                f"--map {field}=COLUMN"
            )
    return sorted(chosen.values(), key=lambda each: each.index)


def _is_period_zero(column: MeasureColumn) -> bool:
    return column.measure == "pga_g" and "pga" not in fold(column.header)


def read_measures(
    chunk: Chunk, columns: Sequence[MeasureColumn], mark: str, negative_is_missing: bool
) -> Numbers:
    """By row and column, in the file's units. Faults go by place in the flattened array."""
    cells = chunk.columns([column.index for column in columns])
    values, faults = parse_numbers(cells, mark, sentinels=_SENTINELS)
    values = values.reshape(len(chunk.lines), len(columns))
    # Only the peak of a single trace has a sign; any other negative value marks a gap.
    signed = [
        not negative_is_missing and each.measure in _PEAKS and each.component in _SINGLE_TRACES
        for each in columns
    ]
    values[(values < 0) & ~np.array(signed, bool)] = np.nan
    return Numbers(np.abs(values), faults)
