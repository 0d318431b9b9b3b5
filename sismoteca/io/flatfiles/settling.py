"""The unit and component of each measure: stated, customary, told by the user, or asked for."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import SourceFile
from sismoteca.io.flatfiles.layouts import OTHER, SIBER_RISK_SPECTRA, KnownFlatfile
from sismoteca.io.flatfiles.measures import (
    COMPONENT_NAMES,
    DURATIONS,
    LIMITS,
    PEAK_3C,
    PSA,
    MeasureColumn,
    factor,
)
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.columns import Column, listed
from sismoteca.io.tables.table import Chunk
from sismoteca.motion.components import COMPONENTS
from sismoteca.motion.units import Array

_UNITS = ("g", "m/s2", "cm/s2")
_LIKE_PGA = (0.47, 4.5)  # PSA over PGA, up to 0.1 s
# PEER publishes a file for each component and damping, as do SIBER-RISK and gmprocess,
# with the same header in all of them.
_NAMED_COMPONENT = re.compile(
    r"gmroti50|gmrotd50|rotd100|rotd50|rotd00?|vertical|geometric_mean|component_[123]"
)
_NUMBERED = {"component 1": "h1", "component 2": "h2", "component 3": "vertical"}  # SIBER-RISK's
_NAMED_DAMPING = re.compile(r"(?<![a-z0-9])d(\d{3})(?!\d)")  # d020 is 2%

_TOLERANCE_LOG10 = 0.7
_EVENT_SCATTER_LOG10 = 0.7  # more room for a table of few earthquakes
_WIDE_LOG10 = 0.5  # more room where the curve is cruder, and for the user's own word
_FAINT_LOG10 = 0.4  # more room for small or distant earthquakes, in which regions differ most
_STRONGEST_SHARE = 0.1
_FEWEST_ROWS = 30


@dataclass(frozen=True)
class Sample:
    """The first rows of a table."""

    mw: Array
    distance_km: Array
    values: dict[int, Array]  # by column index, in the file's units


@dataclass
class Settled:
    columns: list[MeasureColumn] = field(default_factory=list)
    left_out: list[MeasureColumn] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def ask(self, columns: Sequence[MeasureColumn], why: str) -> None:
        self.left_out += columns
        self.questions.append(f"{named(columns)} left out: {why}")


def named(columns: Sequence[MeasureColumn]) -> str:
    first, last = excerpt(columns[0].header), excerpt(columns[-1].header)
    if len(columns) == 1:
        return f"the column {first} is"
    if len(columns) == 2:
        return f"the columns {first} and {last} are"
    return f"the {len(columns)} columns from {first} to {last} are"


def settle(
    columns: Sequence[MeasureColumn],
    sample: Sample,
    layout: KnownFlatfile,
    told_unit: str | None,
) -> Settled:
    settled = Settled()
    groups: dict[tuple[str, str | None], list[MeasureColumn]] = {}
    for column in sorted(columns, key=lambda each: each.measure == PSA):  # PGA vouches for PSA
        groups.setdefault((column.measure, column.unit), []).append(column)
    for group in groups.values():
        _settle_unit(group, sample, layout, told_unit, settled)
    unnamed = [c for c in columns if not c.component and c.measure != PEAK_3C]
    if unnamed:
        settled.ask(
            unnamed,
            "the file does not say of which component they are. "
            "Say it with --component (rotd50, gm, larger, h1 ...)",
        )
        settled.columns = [c for c in settled.columns if c.component or c.measure == PEAK_3C]
    return settled


def _settle_unit(
    group: list[MeasureColumn],
    sample: Sample,
    layout: KnownFlatfile,
    told: str | None,
    settled: Settled,
) -> None:
    speaker = witness(group, sample)
    peaks = [each for each in settled.columns if each.measure == "pga_g"]
    pga = witness(peaks, sample) if peaks and speaker.measure == PSA else None
    ratio = ratio_to_pga(speaker, pga, sample) if pga else None
    told = told if speaker.family == "acceleration" else None

    def against(unit: str, lenient: bool = False) -> str | None:
        column = replace(speaker, unit=unit)
        if pga and ratio:
            in_g = ratio * column.factor / pga.factor
            if _LIKE_PGA[0] <= in_g <= _LIKE_PGA[1]:
                return None
            if not lenient:
                return f"PSA at {speaker.period_s:g} s would be {in_g:.2g} times the PGA"
        return objection(column, sample, lenient=lenient)

    def take(unit: str, note: str) -> None:
        for column in group:
            notes = "; ".join(filter(None, [column.note, note]))
            settled.columns.append(replace(column, unit=unit, note=notes))

    unit, note = speaker.unit, ""
    if not unit and speaker.measure in DURATIONS:
        unit = "s"
    if not unit and layout is not OTHER and (unit := layout.units.get(speaker.family)):
        note = f"the unit of {layout.title}"
    if not unit and not told and pga and pga.unit and ratio and not against(pga.unit):
        unit, note = pga.unit, "the unit of PGA, which its short periods equal"
    why = against(unit, lenient=speaker.mapped and not told) if unit else None
    # The file and the user together outweigh the curve.
    confirmed = bool(unit and told) and factor(PSA, unit or "") == factor(PSA, told or "")
    if unit and not why:
        take(unit, note)
    elif told and (confirmed or not against(told, lenient=True)):
        take(told, "unit by --units")
        if doubt := against(told):
            settled.warnings.append(f"{named(group)} read in {told}, as told, though {doubt}")
    else:
        if told:
            why = f"in {told}, as --units says, {against(told)}"
        elif unit:
            why = f"the {'file says' if speaker.unit else 'usual unit is'} {unit}, but then {why}"
        advice = _advice(speaker, sample, [each for each in _UNITS if not against(each)])
        settled.ask(group, f"{why or 'the file does not say the unit'}. {advice}")


def _advice(column: MeasureColumn, sample: Sample, fitting: list[str]) -> str:
    if column.family != "acceleration":
        stem = column.measure.split("_")[0]
        names = {"cm_s": "cm/s", "m_s": "m/s", "cm": "cm", "m": "m", "m_s2": "m/s2", "s": "s"}
        fields = [f"{stem}_{name}" for name, unit in names.items() if factor(column.measure, unit)]
        return "Say it with " + " or ".join(f'--map "{name}={column.header}"' for name in fields)
    misfits = {unit: misfit_log10(replace(column, unit=unit), sample) for unit in fitting}
    known = {unit: abs(found[0]) for unit, found in misfits.items() if found}
    if not known:
        return "Say it with --units g, m/s2 or cm/s2"
    best = min(known, key=known.__getitem__)
    return f"The values fit {best}; if that is their unit, ingest again with --units {best}"


@dataclass(frozen=True)
class Definition:
    component: str | None
    damping: float
    note: str = ""
    warning: str = ""
    cells: Mapping[str, str] = field(default_factory=dict)  # what every row must say, by field


def definition_of(
    file: SourceFile, layout: KnownFlatfile, columns: Mapping[str, Column], chunk: Chunk
) -> Definition:
    cells = {}
    for name in sorted(columns.keys() & {"component", "damping"}):
        texts = sorted(set(map(fold, chunk.texts(columns[name].index))) - {""})
        if len(texts) > 1:
            raise BadFile(
                f"{excerpt(columns[name].header)} changes from row to row ({listed(texts, 4)}); "
                "a flatfile has one row for each record, and a column for each component"
            )
        if texts:
            cells[name] = texts[0]
    named_by_file = layout.title.startswith(("NGA", "gmprocess")) or layout is SIBER_RISK_SPECTRA
    name = fold(file.name) if named_by_file else ""
    damping = 0.05
    if "damping" in cells:
        damping = _damping(cells["damping"])
    elif file.flags.damping:
        damping = file.flags.damping
    elif match := _NAMED_DAMPING.search(name):
        damping = _damping(f"{int(match[1]) / 10}%")
    if stated := COMPONENT_NAMES.get(cells.get("component", "")):
        return Definition(stated, damping, cells=cells)
    if told := file.flags.component:
        if told.lower() not in COMPONENTS:
            raise BadFile(f"--component {told} is none of {', '.join(COMPONENTS)}")
        return Definition(told.lower(), damping, "component by --component", cells=cells)
    if match := _NAMED_COMPONENT.search(name):
        said = match[0].replace("_", " ")
        component = _NUMBERED.get(said) or COMPONENT_NAMES[said]
        return Definition(component, damping, "component by the file's name")
    if not layout.component or "component" in cells:
        return Definition(None, damping, cells=cells)
    warning = (
        f"the measures are taken as {layout.component}, which {layout.title} publishes; "
        "if this file holds another component, say so with --component"
    )
    return Definition(layout.component, damping, f"the component of {layout.title}", warning, cells)


def _damping(text: str) -> float:
    if match := re.fullmatch(r"(\d*[.,]?\d+) ?(%?)", text):
        value = float(match[1].replace(",", "."))
        value = round(value / 100, 6) if match[2] or value >= 0.5 else value
        if 0 < value < 1:
            return value
    raise BadFile(f"{excerpt(text)} is not a damping, such as 0.05 or 5%")


def witness(columns: Sequence[MeasureColumn], sample: Sample) -> MeasureColumn:
    """The column that speaks for some that share a unit: a full one, of a short period."""
    counts = {each.index: np.isfinite(sample.values[each.index]).sum() for each in columns}
    full = [each for each in columns if counts[each.index] >= max(counts.values()) / 2]
    return min(full, key=lambda each: (each.period_s or 0, each.component == "vertical"))


def objection(column: MeasureColumn, sample: Sample, *, lenient: bool = False) -> str | None:
    """Why the column cannot be in its unit, if it cannot."""
    values = sample.values[column.index] * column.factor
    count = np.isfinite(values).sum()
    impossible = (values > LIMITS[column.measure]).sum()
    if impossible > max(1, count / 20) or 0 < count == impossible:
        return f"{impossible} of {count} values would be beyond any motion ever recorded"
    if not (found := misfit_log10(column, sample)):
        return None
    misfit, tolerance = found
    if abs(misfit) <= tolerance + lenient * _WIDE_LOG10:
        return None
    times = float(f"{10 ** abs(misfit):.1g}")
    return (
        f"the values would be about {times:,.0f} times too {'large' if misfit > 0 else 'small'} "
        "for their magnitudes and distances"
    )


def misfit_log10(column: MeasureColumn, sample: Sample) -> tuple[float, float] | None:
    """The median misfit to the curve, and how large it may be."""
    if column.measure not in ("pga_g", PEAK_3C, PSA, "pgv_cm_s"):
        return None
    expected = _expected_log10(column, sample.mw, sample.distance_km)
    misfits = np.log10(sample.values[column.index] * column.factor) - expected
    rows = np.flatnonzero(np.isfinite(misfits))
    if not rows.size:
        return None
    # Weak motion is kept only when it is unusually strong, so judge by the strongest scenarios.
    kept = max(_FEWEST_ROWS, int(rows.size * _STRONGEST_SHARE))
    rows = rows[np.argsort(-expected[rows], kind="stable")[:kept]]
    crude = column.measure == "pgv_cm_s" or (column.period_s or 0) > 0.3
    events = len(np.unique(sample.mw[rows]))
    tolerance = _TOLERANCE_LOG10 + _EVENT_SCATTER_LOG10 / events + crude * _WIDE_LOG10
    faint = np.maximum(5.5 - sample.mw[rows], (sample.distance_km[rows] - 100) / 200)
    tolerance += _FAINT_LOG10 * float(np.median(np.clip(faint, 0, 1)))
    return float(np.median(misfits[rows])), tolerance


def ratio_to_pga(spectral: MeasureColumn, pga: MeasureColumn, sample: Sample) -> float | None:
    """The median of PSA over PGA as written, at a period so short that the two are alike."""
    ratios = sample.values[spectral.index] / sample.values[pga.index]
    if (spectral.period_s or 0) > 0.1 or not np.isfinite(ratios).any():
        return None
    return float(np.nanmedian(ratios))


def _expected_log10(column: MeasureColumn, mw: Array, distance_km: Array) -> Array:
    mw = np.where((mw > 2) & (mw < 10), mw, np.nan)
    size = 0.55 * np.minimum(mw, 7) + 0.25 * np.maximum(mw - 7, 0)
    pga_g = -2.45 + size - 1.3 * np.log10(np.hypot(distance_km, 10))
    pga_g -= 0.25 * (column.component == "vertical")
    if column.measure == "pgv_cm_s":
        return pga_g + np.interp(mw, [4, 7.5], [1.4, 2.1])
    if not column.period_s:
        return pga_g
    log_period = np.log10(column.period_s)
    log_corner = np.interp(mw, [4, 7.5], [-0.7, -0.25])
    plateau = np.interp(log_period, [-1.5, -1], [0, 0.3])
    return pga_g + plateau - 1.5 * np.maximum(log_period - log_corner, 0)
