"""Cells to numbers, many at a time."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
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


class Numbers(NamedTuple):
    values: Array  # NaN where missing or faulty
    faults: dict[int, str]  # by place among the cells: what is wrong, as in "is not a number"


def is_missing(text: str) -> bool:
    return fold(text) in _MISSING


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
