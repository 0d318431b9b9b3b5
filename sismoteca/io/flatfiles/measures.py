"""What a header says of ground motion: the measure, its period, component and unit."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.parsing.units import motion_unit
from sismoteca.io.tables.cells import SENTINELS, Numbers, parse_quantities
from sismoteca.io.tables.columns import find_column
from sismoteca.io.tables.table import Chunk
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.units import G_M_S2

PSA = "psa_g"
PEAK_3C = "peak_3c_g"
ACCELERATIONS = ("pga_g", PSA, PEAK_3C)
DURATIONS = ("d5_75_s", "d5_95_s", "bracketed_s")

# The quantity of each measure, and our unit of it in SI.
_QUANTITIES = {
    **dict.fromkeys(ACCELERATIONS, ("acceleration", G_M_S2)),
    "rms_m_s2": ("acceleration", 1.0),
    "pgv_cm_s": ("velocity", 0.01),
    "pgd_cm": ("displacement", 0.01),
    "arias_m_s": ("velocity", 1.0),
    "cav_m_s": ("velocity", 1.0),
}
_SCALARS = {
    PEAK_3C: r"pga \(from 3 components\)|peak 3c",
    "pga_g": r"pga|peak ground acceleration|aceleracion maxima(?: del suelo)?|amax",
    "pgv_cm_s": r"pgv|peak ground velocity|velocidad maxima(?: del suelo)?|vmax",
    "pgd_cm": r"pgd|peak ground displacement|desplazamiento maximo(?: del suelo)?",
    "arias_m_s": r"arias intensity|intensidad (?:de )?arias|arias|ia",
    "cav_m_s": r"cav",
    "rms_m_s2": r"a ?rms|rms(?= m s2)",
    "d5_95_s": r"(?:ds?|duration|duracion|rsd) ?5[ -]?95|t90",
    "d5_75_s": r"(?:ds?|duration|duracion|rsd) ?5[ -]?75",
    "bracketed_s": r"bracketed(?: duration)?",
}
_DECIMAL = r"\d+(?:[.,p ]|pt)\d+"
_AFTER = r" ?(?:s(?:e[cg])?\b)? ?[)\]]?"
# A whole period needs a sign before it: ShakeMap's PSA10 is 1.0 s, and T90 is a duration.
_SPECTRAL = re.compile(
    rf"(?:(?:p?sa[ (\[]*(?:t ?=? ?)?|t ?=? ?)({_DECIMAL})|(?:p?sa[ (\[]+(?:t ?=? ?)?|t ?= ?)(\d+))"
    rf"{_AFTER}"
)
_BY_FREQUENCY = re.compile(
    r"f ?(\d+\.\d+) ?p?sa(?![a-z])|p?sa[ (\[]*(?:f ?= ?)?(\d+\.?\d*) ?hz[)\]]?"
)
_BARE_PERIOD = re.compile(rf"(\d+(?:[.,]\d+)?){_AFTER}")
COMPONENT_NAMES = {name: name for name in COMPONENTS} | {
    "rotd00": "rotd0",
    **dict.fromkeys(("greater of two horizontals", "larger horizontal"), "larger"),
    **dict.fromkeys(("geomean", "geometric mean", "media geometrica", "geom"), "gm"),
    **dict.fromkeys(("vert", "ud", "z"), "vertical"),
    **dict.fromkeys(("ew", "e"), "h1"),
    **dict.fromkeys(("ns", "n"), "h2"),
}
_COMPONENT = re.compile(rf"(?<![^ (\[])({'|'.join(COMPONENT_NAMES)})(?![^ )\],])")
_ESM_AXES = {"u": "h1", "v": "h2", "w": "vertical"}
# Several times the largest ever recorded, in our units: PGA has reached about 4 g.
LIMITS = {"pga_g": 10.0, PEAK_3C: 10.0, PSA: 50.0, "pgv_cm_s": 2e3, "pgd_cm": 5e3}
LIMITS |= {"arias_m_s": 1e3, "cav_m_s": 2e3, "rms_m_s2": 50.0}
LIMITS |= dict.fromkeys(("d5_75_s", "d5_95_s", "bracketed_s"), 1e4)

_PEAKS = ("pga_g", "pgv_cm_s", "pgd_cm", PEAK_3C)
_SINGLE_TRACES = ("h1", "h2", "vertical", "larger", "random", None)
_SENTINELS = (*SENTINELS, 0.0, -1.0, -9.0, -99.0)


@dataclass(frozen=True)
class MeasureName:
    measure: str  # one of `SCALAR_MEASURES`, `PSA` or `PEAK_3C`
    period_s: float | None = None
    component: str | None = None
    unit: str | None = None


@lru_cache(maxsize=8192)
def measure_name(header: str, esm_axes: bool = True, bare: bool = False) -> MeasureName | None:
    """With `esm_axes`, V is the second horizontal; with `bare`, a number is a period."""
    if len(header) > 100:
        return None
    text = " ".join(fold(header).replace("_", " ").split())
    text = re.sub(r"\brot ([di]) ?(?=\d)", r"rot\1", text)
    component = None
    if text[:2] in ("u ", "v ", "w "):
        component = _ESM_AXES[text[0]] if esm_axes else {"v": "vertical"}.get(text[0])
        if not component:
            return None
        text = text[2:]
    elif match := _COMPONENT.search(text) or re.search(r"(?<= )(v)(?![^ (\[])", text):
        component = COMPONENT_NAMES.get(match[1], "vertical")
        text = " ".join((text[: match.start()] + text[match.end() :]).split())
    if not (found := _measure(text, bare)):
        return None
    measure, period_s, rest = found
    unit = re.sub(r"(?<=m) (?=s)", "/", " ".join(re.sub(r"[()\[\],]", " ", rest).split()))
    if unit and factor(measure, unit) is None:
        return None
    return MeasureName(measure, period_s, component, unit or None)


def factor(measure: str, unit: str) -> float | None:
    """What takes a value in `unit` to ours. None: that is no unit of this measure."""
    if measure in DURATIONS:
        return 1.0 if unit in ("s", "sec", "seg") else None
    if measure == "cav_m_s" and re.fullmatch(r"g[-*.· ]?s(?:e[cg])?", unit):
        return G_M_S2
    quantity, ours_in_si = _QUANTITIES[measure]
    known = motion_unit(unit)
    return known.in_si / ours_in_si if known and known.quantity == quantity else None


def _measure(text: str, bare: bool) -> tuple[str, float | None, str] | None:
    for measure, pattern in _SCALARS.items():
        if match := re.match(rf"(?:{pattern})(?![a-z0-9])", text):
            return measure, None, text[match.end() :]
    if (match := _BY_FREQUENCY.match(text)) and float(printed := match[1] or match[2]) >= 0.01:
        return PSA, _period_s(printed), text[match.end() :]
    if match := _SPECTRAL.match(text) or (_BARE_PERIOD.match(text) if bare else None):
        digits = next(group for group in match.groups() if group)
        period_s = float(re.sub(r"\D+", ".", digits))
        if period_s == 0:
            return "pga_g", None, text[match.end() :]
        if period_s <= 100:
            return PSA, period_s, text[match.end() :]
    return None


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


def _period_s(frequency_hz: str) -> float:
    """The roundest period that has this frequency, as far as it is printed: 0.3333 Hz is 3 s."""
    exact, decimals = float(frequency_hz), max(3, len(frequency_hz.partition(".")[2]))
    rounded = (float(f"{1 / exact:.{digits}g}") for digits in range(1, 7))
    fitting = (each for each in rounded if abs(1 / each - exact) <= 0.6 * 10**-decimals)
    return next(fitting, 1 / exact)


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

    def scale_of(place: int, unit: str) -> float | None:
        column = columns[place % len(columns)]
        own = factor(column.measure, unit)
        return own and float(math.isclose(own, column.factor))

    values, faults = parse_quantities(cells, mark, scale_of, sentinels=_SENTINELS)
    values = values.reshape(len(chunk.lines), len(columns))
    # Only the peak of a single trace has a sign; any other negative value marks a gap.
    signed = [
        not negative_is_missing and each.measure in _PEAKS and each.component in _SINGLE_TRACES
        for each in columns
    ]
    values[(values < 0) & ~np.array(signed, bool)] = np.nan
    return Numbers(np.abs(values), faults)
