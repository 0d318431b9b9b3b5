"""Degrees and scales of intensity as people write them, and a file's claims in sets."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from sismoteca.errors import BadFile
from sismoteca.io.contents import (
    Contents,
    EventReport,
    Flags,
    IntensitySet,
    Isoseismal,
    Observation,
)
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.motion.macroseismic import ROMAN, SCALES

SCALE_SPELLINGS = {
    "mmi": "mmi imm mm mm31 mm56 modifiedmercalli mercallimodificada modifiedmercalliintensity",
    "msk64": "msk64 msk msk1964",
    "ems98": "ems98 ems ems1998",
    "mcs": "mcs",
    "esi2007": "esi2007 esi07 esi",
}
_SCALE_OF = {name: scale for scale, names in SCALE_SPELLINGS.items() for name in names.split()}
_WORDS = ("intensity", "intensidad", "intensita", "macroseismicintensity", "intensidadmacrosismica")
# The names of a column or a property of intensities, each with the scale that it states.
INTENSITY_NAMES: dict[str, str | None] = (
    dict.fromkeys(_WORDS)
    | {word + name: scale for name, scale in _SCALE_OF.items() for word in (*_WORDS, "i", "int")}
    | {name + word: scale for name, scale in _SCALE_OF.items() for word in _WORDS}
    | {name: scale for name, scale in _SCALE_OF.items() if name != "mm"}  # a month, or a length
)

_ROMAN = {name: number for number, name in enumerate(ROMAN)}
_WHOLE = r"([IVX]+|\d\d?)"
_DEGREE = re.compile(rf"{_WHOLE}(?: ?(½|1/2)| ?(?:[-–—/]|A|TO) ?{_WHOLE})?")


def degree(text: str) -> float:
    """7, 6.5, 6,5, VII, VI-VII, 6-7 or VI½."""
    written, value = " ".join(text.upper().split()), 0.0
    if re.fullmatch(r"\d\d?[.,]\d+", written):
        value = float(written.replace(",", "."))
    elif match := _DEGREE.fullmatch(written):
        first, second = (_ROMAN.get(p, int(p) if p.isdecimal() else 0) for p in _ends(match))
        if first and (not match[3] or second == first + 1):
            value = first + 0.5 * bool(match[2] or match[3])
    if not 1 <= value <= 12:
        raise BadFile(f"{excerpt(text)} is not an intensity from I to XII, as 7, VII or VI-VII")
    return value


def _ends(match: re.Match[str]) -> tuple[str, str]:
    return match[1], match[3] or ""


def bare(text: str) -> str:
    return re.sub(r"[\W_]", "", fold(text))


def scale_named(text: str) -> str:
    if scale := _SCALE_OF.get(bare(text)):
        return scale
    raise BadFile(f"the scale {excerpt(text)} is not one of {', '.join(SCALES)}")


@dataclass(frozen=True)
class Entry:
    """One claim, with what its row or feature says beside it."""

    claim: Observation | Isoseismal
    scale: str | None
    event_name: str | None = None
    report: EventReport | None = None
    epicentral_intensity: float | None = None


def gathered(entries: Iterable[Entry], flags: Flags) -> Contents:
    """In sets by earthquake and scale. Claims that are the same in every way count once."""
    contents = Contents()
    sets: dict[tuple[str, str], IntensitySet] = {}
    reports: dict[str, int] = {}
    seen: set[tuple[str, str, str]] = set()
    n_doubled = 0
    for entry in entries:
        if not (scale := entry.scale or flags.scale):
            raise BadFile(
                f"the scale of its intensities is not stated; give --scale {'|'.join(SCALES)}"
            )
        earthquake = repr(entry.report or entry.event_name)
        if (earthquake, scale) not in sets:
            sets[earthquake, scale] = new = IntensitySet(scale=scale)
            if flags.event or not entry.report:
                new.event_name = flags.event or entry.event_name
            else:
                if earthquake not in reports:
                    reports[earthquake] = len(contents.events)
                    contents.events.append(entry.report)
                new.report = reports[earthquake]
        own = sets[earthquake, scale]
        own.epicentral_intensity = own.epicentral_intensity or entry.epicentral_intensity
        if (identity := (earthquake, scale, repr(entry.claim))) in seen:
            n_doubled += 1
        elif isinstance(entry.claim, Observation):
            own.observations.append(entry.claim)
        else:
            own.isoseismals.append(entry.claim)
        seen.add(identity)
    if flags.event and (count := len({earthquake for earthquake, _ in sets})) > 1:
        raise BadFile(f"it has intensities of {count} earthquakes, and --event names one")
    contents.intensities = list(sets.values())
    contents.warnings = _warnings(contents.intensities, n_doubled, flags)
    return contents


def _warnings(sets: list[IntensitySet], n_doubled: int, flags: Flags) -> list[str]:
    warnings = [f"entries that repeat another, and count once: {n_doubled}"] if n_doubled else []
    if flags.scale and (others := sorted({each.scale for each in sets} - {flags.scale})):
        warnings.append(f"the file's own scale, {' and '.join(others)}, stands over --scale")
    if any(each.report is None and not each.event_name for each in sets):
        warnings.append("its intensities name no earthquake, and wait for --event")
    return warnings


def with_refusals(contents: Contents, refused: list[tuple[int, str]]) -> Contents:
    if not contents.intensities:
        raise BadFile(
            "it has no intensity" + (f" that can be read: {refused[0][1]}" if refused else "")
        )
    contents.refused_rows = refused
    return contents
