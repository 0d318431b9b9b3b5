"""Headers of "LABEL : value" lines."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.text import fold, printable

_LONGEST_LINE = 500


class Labelled:
    """Labels are found by their start, whatever their case, accents, spaces and signs."""

    def __init__(self, header: str) -> None:
        self._entries: list[tuple[str, list[str]]] = []
        for line in header.split("\n"):
            label, colon, value = printable(line[:_LONGEST_LINE]).partition(":")
            if colon and label.strip():
                self._entries.append((_key(label), [value.strip()]))
            elif colon and self._entries:  # a line with no label goes on with the one above
                self._entries[-1][1].append(value.strip())

    def lines(self, label: str) -> list[str]:
        key = _key(label)
        return next((lines for own, lines in self._entries if own.startswith(key)), [""])

    def text(self, label: str) -> str:
        return self.lines(label)[0]

    def required(self, label: str) -> str:
        if value := self.text(label):
            return value
        raise BadFile(f"the header has no '{label}': the file is truncated or was edited")

    def number(self, label: str) -> float | None:
        return optional_number(self.text(label), f"'{label}'")


def _key(label: str) -> str:
    return re.sub(r"[^a-z0-9]", "", fold(label))
