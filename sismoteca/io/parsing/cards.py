"""Files laid out by Fortran: lines of text, then blocks of numbers in fixed fields."""

import re
from typing import NamedTuple

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.parsing.numbers import NUMBER, fixed_width, number
from sismoteca.io.parsing.text import decode, excerpt, printable
from sismoteca.motion.units import Array

SIZE = r"(?:\d+\.?\d*|\.\d+)"  # without a sign, since a hyphen joins the ends of a ramp

_LONGEST_TEXT = 300  # lines have 80 characters; this bounds what patterns must search
_LARGEST_VALUE = 1e100  # keeps a change of unit from overflowing


class CardFormat(NamedTuple):
    per_line: int
    width: int
    margin: int = 0  # characters before the first field


def stated_layout(line: str) -> CardFormat | None:
    """From a format such as (8F10.5), (10I8) or (5(1PE14.7))."""
    match = re.search(r"\(\s*(?:1P,?)?(\d{0,3})\(?(?:1P,?)?[FEIGD]([1-9]\d?)[.)]", line.upper())
    return CardFormat(max(int(match[1] or 1), 1), int(match[2])) if match else None


def find(pattern: str, text: str, what: str) -> re.Match[str]:
    if match := re.search(pattern, text, re.IGNORECASE | re.MULTILINE):
        return match
    raise BadFile(f"the header does not give {what}")


def stated_number(label: str, text: str) -> float | None:
    """The number in "LABEL = 1.5"."""
    match = re.search(rf"{label} *= *({NUMBER})", text)
    return number(match[1].rstrip(","), label) if match else None


def pass_band_hz(text: str) -> tuple[float | None, float | None]:
    """The 3 dB points; of an Ormsby filter's ramps, the ends at which it passes everything."""
    band = re.search(
        rf"FILTERED (?:WITH .* AT|BETWEEN) +(?:{SIZE} *- *)?({SIZE}) +(?:HZ +)?AND +({SIZE})", text
    )
    return (float(band[1]) or None, float(band[2]) or None) if band else (None, None)


def _text(line: str) -> str:
    return printable(line[:_LONGEST_TEXT].expandtabs())


class Cards:
    """A file's lines, read in order. To run out of them is to be truncated."""

    def __init__(self, data: bytes) -> None:
        self._lines = decode(data).rstrip().split("\n")
        self._at = 0

    def peek(self) -> str:
        """The next line that is not blank, which becomes the next to be read; "" at the end."""
        while self._at < len(self._lines) and not self._lines[self._at].strip():
            self._at += 1
        return _text(self._lines[self._at]) if self._at < len(self._lines) else ""

    def text(self, n_lines: int) -> list[str]:
        if self._at + n_lines > len(self._lines):
            raise BadFile("the file is truncated: it ends inside a header")
        self._at += n_lines
        return [_text(line) for line in self._lines[self._at - n_lines : self._at]]

    def line(self) -> str:
        self.peek()
        return self.text(1)[0]

    def numbers(self, declared: int, layout: CardFormat, what: str) -> Array:
        """A block that starts on a line of its own. Writers may fill out its last line."""
        self.peek()
        first = self._at
        self._at += -(-declared // layout.per_line)
        if self._at > len(self._lines):
            raise BadFile(f"the file is truncated: it ends before its {declared} {what} do")
        lines = [line[layout.margin :] for line in self._lines[first : self._at]]
        values = fixed_width(lines, layout.width, first + 1)
        if not declared <= len(values) <= (self._at - first) * layout.per_line:
            raise BadFile(
                f"the file is truncated or was edited: from line {first + 1} it should hold "
                f"{declared} {what}, and holds {len(values)}"
            )
        if not (np.abs(values) < _LARGEST_VALUE).all():
            raise BadFile(f"the {what} from line {first + 1} are not all finite numbers")
        return values[:declared]

    def integers(self, declared: int, layout: CardFormat) -> dict[int, int]:
        """A header's integers by their number in its specification, which counts from 1."""
        values = self.numbers(declared, layout, "header integers")
        return {place: int(value) for place, value in enumerate(values, 1)}

    def reals(self, declared: int, layout: CardFormat) -> dict[int, float]:
        return dict(enumerate(self.numbers(declared, layout, "header reals").tolist(), 1))

    def end_of_channel(self) -> None:
        """Passes the closing line, whose place shows that the declared counts were right."""
        line = self.peek()
        if re.match(r"\s*(/&|END.OF.DATA)", line.upper()):
            self._at += 1
        elif line:
            raise BadFile(f"line {self._at + 1} should end the channel, but is {excerpt(line)}")
