"""Numbers in headers, and blocks of samples in free or fixed-width fields."""

import math
import re

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import excerpt
from sismoteca.motion.units import Array

# For use inside a reader's own patterns; `number` converts what it matches.
NUMBER = r"[-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"

_PIECE_CHARS = 1 << 20  # bounds the list of strings that splitting makes
_WORTH_ARROW_CHARS = 20_000
_SPACE = re.compile(r"\s")
_TOUCHING_SIGN = re.compile(r"(?<=[\d.])(?=-)")
_DIALECTS = str.maketrans("dD−", "eE-")  # Fortran's exponent, the typographic minus
_SPARE_SAMPLES = 10  # at most the rest of one line
_LARGEST_SAMPLE = 1e100  # keeps a change of unit from overflowing


def number(text: str, what: str) -> float:
    """One finite number, with a decimal point or comma."""
    cleaned = text.strip().translate(_DIALECTS)
    if re.fullmatch(NUMBER, cleaned) and math.isfinite(value := float(cleaned.replace(",", "."))):
        return value
    raise BadFile(f"{what} is {excerpt(text.strip())}, which is not a number")


def optional_number(text: str | None, what: str) -> float | None:
    return number(text, what) if text and text.strip() else None


def count(text: str, what: str) -> int:
    value = number(text, what)
    if value < 0 or not value.is_integer():
        raise BadFile(f"{what} is {excerpt(text.strip())}, which is not a count")
    return int(value)


def free_format(text: str, first_line: int = 1, warnings: list[str] | None = None) -> Array:
    """All the numbers in a text, apart by white space or by their own minus sign."""
    try:
        values = _split_numbers(text)
    except ValueError:
        text = _plain_numbers(text)
        try:
            values = _split_numbers(text)
        except ValueError:
            raise BadFile(_first_non_number(text, first_line)) from None
    if text and not text[-1].isspace():
        words = text[-4000:].split()[-50:]
        cut, last = _last_is_cut(words, values), excerpt(words[-1])
        if cut:
            raise BadFile(f"the file is truncated: its last number, {last}, is cut short")
        if cut is None and warnings is not None:
            warnings.append(f"the last number, {last}, has no line end and may be cut short")
    return values


def fixed_width(lines: list[str], width: int, first_line: int = 1) -> Array:
    """All the numbers in right-aligned fields of `width` characters, which may touch."""
    stripped = list(map(str.rstrip, lines))
    lengths = np.fromiter(map(len, stripped), dtype=np.int64, count=len(stripped))
    if (ragged := np.flatnonzero(lengths % width)).size:
        raise BadFile(
            f"line {first_line + ragged[0]} does not hold whole fields of {width} characters: "
            "the file is truncated or was edited"
        )
    packed = "".join(stripped).replace(",", ".").encode("ascii", errors="replace")
    try:
        return np.frombuffer(packed, dtype=f"S{width}").astype(np.float64)
    except ValueError:
        for offset, line in enumerate(stripped):
            for start in range(0, len(line), width):
                number(line[start : start + width], f"a field of line {first_line + offset}")
        raise BadFile("a field among the samples is not a number") from None


def declared_samples(values: Array, declared: int, warnings: list[str]) -> Array:
    """The samples that a header announces. Writers may fill out the last line."""
    if len(values) < declared:
        raise BadFile(
            f"the file is truncated: it declares {declared} samples and holds {len(values)}"
        )
    if len(values) > declared + _SPARE_SAMPLES:
        raise BadFile(f"the file declares {declared} samples but holds {len(values)}")
    if (np.abs(values[np.isfinite(values)]) > _LARGEST_SAMPLE).any():
        raise BadFile(f"a sample is over {_LARGEST_SAMPLE:g}, which no unit can explain")
    if values[declared:].any():
        warnings.append(f"{len(values) - declared} values past the {declared} declared: left out")
    return values[:declared]


def _split_numbers(text: str) -> Array:
    if "_" in text:  # Python would read 1_0 as 10
        raise ValueError
    if len(text) > _WORTH_ARROW_CHARS and (column := _one_a_line(text)) is not None:
        return column
    pieces, start = [np.empty(0)], 0
    while start < len(text):
        space = _SPACE.search(text, start + _PIECE_CHARS)
        end = space.start() if space else len(text)
        pieces.append(np.array(text[start:end].split(), dtype=np.float64))
        start = end
    return np.concatenate(pieces)


def _one_a_line(text: str) -> Array | None:
    """By Arrow, which is three times as fast and rounds alike. None: the text is anything else."""
    if len(text[:200].partition("\n")[0].split()) != 1 or not text.isascii():
        return None
    import pyarrow as pa
    from pyarrow import csv

    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=["sample"], use_threads=False),
            csv.ParseOptions(quote_char=False),
            csv.ConvertOptions(column_types={"sample": pa.float64()}, null_values=[]),
            memory_pool=pa.system_memory_pool(),
        )
    except pa.ArrowInvalid:
        return None
    # Arrow's own `to_numpy` would load pandas.
    chunks = table.column(0).chunks
    parts = (
        np.frombuffer(c.buffers()[1], np.float64, len(c), 8 * c.offset) for c in chunks if len(c)
    )
    return np.concatenate([np.empty(0), *parts])


def _plain_numbers(text: str) -> str:
    # Where there are points too, a comma is not the decimal mark, and is left to be refused.
    if "." not in text:
        text = text.replace(",", ".")
    text = re.sub(r"(?<=[\d.])[dD](?=[-+\d])", "e", text.replace("−", "-"))
    return _TOUCHING_SIGN.sub(" ", text)


def _first_non_number(text: str, first_line: int) -> str:
    lines = text.split("\n")
    for line_number, line in enumerate(lines, first_line):
        for word in line.split():
            if "," in word or not re.fullmatch(NUMBER, word):
                cause = f"line {line_number} has {excerpt(word)}, which is not a number"
                at_end = line_number == first_line + len(lines) - 1 and line.endswith(word)
                return f"the file is truncated: {cause}" if at_end else cause
    return "a sample is not a number"


def _last_is_cut(words: list[str], values: Array) -> bool | None:
    """Whether the number that ends a text has lost characters. None: there is no telling."""
    if len(words) < 4:
        return None
    *before, last = (len(word.partition(".")[2]) for word in words)
    if len(set(before)) == 1 and before[0]:
        return last < before[0]
    # Numbers of varying length show a cut only when the exponent went with it.
    has_exponents = any("e" in word.lower() for word in words[:-1])
    if has_exponents and abs(values[-1]) / 100 > np.abs(values[-len(words) : -1]).max():
        return True
    return None
