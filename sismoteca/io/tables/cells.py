"""Cells to numbers, many at a time."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sismoteca.io.parsing.numbers import NUMBER
from sismoteca.io.parsing.text import fold
from sismoteca.motion.units import Array

# None of these is a possible value of anything that we read, unlike -1 or -99.
SENTINELS = (-888.0, -999.0, -999.9, -999.99, -999.999, -9999.0, -9999.9, -99999.0, -12345.0)
_MISSING_WORDS = (
    "|-|--|---|–|—|.|?|*|na|n/a|n.a.|#n/a|#n/d|<na>|nan|nat|null|none|\\n|nd|n/d|n.d.|s/i|s/d|"
    "unknown|missing|no data|not available|to determine|tbd|desconocido|desconocida|sin dato|"
    "sin datos|sin informacion|por determinar|no disponible"
)
_MISSING = frozenset(_MISSING_WORDS.split("|"))
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_ONE_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")  # 1,200 may be 1.2 or 1200
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_DECIMAL = re.compile(r"[-+]?\d*([.,])\d+(?:[eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"([-+−]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*([^\d\s.,][^\n]{0,12})")


class Numbers(NamedTuple):
    values: Array  # NaN where missing or faulty
    faults: dict[int, str]  # by place among the cells: what is wrong, as in "is not a number"


def is_missing(text: str) -> bool:
    return not text[-1:].isdecimal() and fold(text) in _MISSING


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that most of a table's numbers use."""
    proofs: Counter[str] = Counter()
    hints: Counter[str] = Counter()
    for cell in map(str.strip, cells):
        if match := _DECIMAL.fullmatch(cell):
            (hints if _ONE_GROUP.fullmatch(cell) else proofs)[match[1]] += 1
    votes = proofs or hints
    return "," if votes[","] > votes["."] else "."


def parse_numbers(
    cells: pa.Array, mark: str, *, sentinels: Sequence[float] = SENTINELS, small: bool = False
) -> Numbers:
    """Trimmed cells as numbers. `small` values stay under 1,000, so no mark groups digits."""
    ready = pc.if_else(pc.equal(cells, ""), None, cells)
    if mark == ",":
        ready = pc.replace_substring(pc.replace_substring(ready, ".", "?"), ",", ".")
    faults = {}
    try:
        values = _floats(ready)
    except pa.ArrowInvalid:
        plain = pc.match_substring_regex(ready, _PLAIN)
        values = _floats(pc.if_else(plain, ready, None))
        places = np.flatnonzero(~plain.fill_null(True).to_numpy(zero_copy_only=False))
        # The odd cells are mostly the same few words, so each is read once.
        odd = cells.take(places).dictionary_encode()
        readings = [_odd_number(text, mark, small) for text in odd.dictionary.to_pylist()]
        which = odd.indices.to_numpy()
        values[places] = np.array([value for value, _ in readings])[which]
        faulty = np.array([bool(fault) for _, fault in readings], dtype=bool)[which]
        faults = {
            int(place): readings[reading][1]
            for place, reading in zip(places[faulty], which[faulty], strict=True)
        }
    infinite = np.isinf(values)
    faults |= dict.fromkeys(np.flatnonzero(infinite).tolist(), "is not a finite number")
    values[infinite | np.isin(values, sentinels)] = np.nan
    return Numbers(values, faults)


def split_unit(text: str) -> tuple[str, str] | None:
    """A cell such as "25.5 m" as its number and what follows it."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else None


def parse_quantities(
    cells: pa.Array,
    mark: str,
    scale_of: Callable[[int, str], float | None],
    *,
    sentinels: Sequence[float] = SENTINELS,
    small: bool = False,
    thousands_up_to: float = 0.0,
) -> Numbers:
    """As `parse_numbers`, but a cell may name its unit.

    `scale_of` takes a cell's place and unit to a factor, to 0 if its column has another unit, and
    to None if that is no unit. `thousands_up_to` is the column's largest possible value.
    """
    values, faults = parse_numbers(cells, mark, sentinels=sentinels, small=small)
    scales, doubts = {}, {}
    if faults:
        texts = cells.to_pylist()
        for place in faults:
            if (split := split_unit(texts[place])) and (
                scale := scale_of(place, split[1])
            ) is not None:
                texts[place], scales[place] = split[0], scale
                if not scale:
                    doubts[place] = "is in another unit than its column"
        cells = pa.array(texts, cells.type) if scales else cells
    grouped = thousands_up_to and pc.any(pc.match_substring_regex(cells, r"[.,]\d{3}$")).as_py()
    if grouped:
        texts = cells.to_pylist()
        doubts |= _ungroup(texts, mark, thousands_up_to)
        cells = pa.array(texts, cells.type)
    if scales or grouped:
        values, faults = parse_numbers(cells, mark, sentinels=sentinels, small=small)
        values[list(scales)] = np.round(values[list(scales)] * list(scales.values()), 12)
        values[list(doubts)] = np.nan
    return Numbers(values, faults | doubts)


def _ungroup(texts: list[str], mark: str, largest: float) -> dict[int, str]:
    """Drop the mark from cells such as 1.900 where the column shows that it groups thousands.

    Gives the cells of which that stays in doubt.
    """
    doubts = {}
    known = [text for text in texts if not text.startswith(("-999", "-888"))]
    wholes = [int(text) for text in known if re.fullmatch(r"-?[1-9]\d{0,8}", text)]
    for sign in ".,":
        marked = [text for text in known if (m := _DECIMAL.fullmatch(text)) and m[1] == sign]
        if not marked or not all(map(_ONE_GROUP.fullmatch, marked)):
            continue
        if max(abs(int(text.replace(sign, ""))) for text in marked) > largest:
            continue
        # No format of a spreadsheet writes both 900 and 1.900 for 1.9.
        padded = bool(wholes) and any(text.endswith("0") for text in marked)
        for place, text in enumerate(texts):
            if (
                sign in text
                and _ONE_GROUP.fullmatch(text)
                and not text.startswith(("-999", "-888"))
            ):
                if sign != mark or padded:
                    texts[place] = text.replace(sign, "")
                elif max(wholes, default=0) < 1000:
                    doubts[place] = (
                        f"may have {sign!r} as its decimal mark or between thousands; write "
                        f"{text.replace(sign, '')}, or give it another decimal"
                    )
    return doubts


def _floats(cells: pa.Array) -> Array:
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _odd_number(text: str, mark: str, small: bool) -> tuple[float, str]:
    if is_missing(text):
        return math.nan, ""
    text = re.sub(r"\s", " ", text.replace("−", "-").replace("–", "-")).removeprefix("'")
    if match := _ONE_GROUP.fullmatch(text):
        if match[1] != mark and not small:
            return math.nan, f"may have {match[1]!r} as its decimal mark or between thousands"
    elif match := _GROUPED.fullmatch(text):
        text = text.replace(match[1], "")
    if re.fullmatch(NUMBER, text):
        return float(text.lower().replace(",", ".").replace("d", "e")), ""
    return math.nan, "is not a number"
