"""The unit and component of each measure: stated, customary, told by the user, or asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from sismoteca.io.flatfiles.layouts import OTHER, KnownFlatfile
from sismoteca.io.flatfiles.measure_columns import MeasureColumn
from sismoteca.io.flatfiles.measure_names import DURATIONS, PEAK_3C, PSA, factor
from sismoteca.io.flatfiles.unit_check import Sample, misfit_log10, objection, ratio_to_pga, witness
from sismoteca.io.parsing.text import excerpt

_UNITS = ("g", "m/s2", "cm/s2")
_LIKE_PGA = (0.47, 4.5)  # PSA over PGA, up to 0.1 s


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
