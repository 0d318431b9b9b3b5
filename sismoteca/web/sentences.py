"""Translating the sentences that the archive has stored in English.

A template is a sentence with `{}` for its values. A stored text is made of templates, side by side
or one as the value of another. Of the ways to read it so, the one that accounts for most of its
letters is taken; what no template accounts for stays as it is.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from string import Formatter
from typing import NamedTuple

LONGEST = 4000  # characters; a longer text is read in its parts

_JOINT = re.compile(r"(?<=\S)(?:[;:,.] | \()")
_ENDS = re.compile(r"([ ;:,]*)(.*?)([ ;:,]*)", re.DOTALL)
_CONTRACTED = {" de el ": " del ", " a el ": " al "}
# "{} of {}" says so little that it needs values that are names, numbers or themselves translated.
_FEWEST_LETTERS = 5
_WORDS = re.compile(r"(?:^| )[a-z]{2,} [a-z]{2,}(?: |$)")


class Template(NamedTuple):
    literals: tuple[str, ...]  # around its values
    translation: str  # for `str.format`; a value marked `!s` is a person's own words
    verbatim: frozenset[int]
    letters: int


class _Reading(NamedTuple):
    letters: int  # that templates account for
    text: str


def templates_from(translations: Mapping[str, str]) -> list[Template]:
    found = []
    for english, translation in translations.items():
        fields = Formatter().parse(translation)
        verbatim = frozenset(int(name) for _, name, _, how in fields if name and how == "s")
        found.append(Template(tuple(english.split("{}")), translation, verbatim, _letters(english)))
    return found


def translated(text: str, templates: Iterable[Template]) -> str:
    if len(text) > LONGEST:
        parts = text.split("; ")
        return "; ".join(translated(each, templates) for each in parts) if parts[1:] else text
    usable = [each for each in templates if all(literal in text for literal in each.literals)]

    @cache
    def read(part: str) -> _Reading:
        before, core, after = _ENDS.fullmatch(part).groups()  # type: ignore[union-attr]
        best = _Reading(0, core)
        # These win a tie, or a template that begins with a value would take in what precedes it.
        for joint in _JOINT.finditer(core):
            left, right = read(core[: joint.start()]), read(core[joint.start() :])
            best = _better(best, _Reading(left.letters + right.letters, left.text + right.text))
        for template in usable:
            first, last = template.literals[0], template.literals[-1]
            fits = core.startswith(first) and core.endswith(last)
            if fits and (found := values(template, 0, core[len(first) :])):
                made = template.translation.format(*found[1])
                best = _better(best, _Reading(template.letters + found[0], made))
        return _Reading(best.letters, before + best.text + after)

    @cache
    def values(template: Template, index: int, rest: str) -> tuple[int, tuple[str, ...]] | None:
        """The best reading of `rest`, which follows the template's literal at `index`."""
        if index + 1 == len(template.literals):
            return None if rest else (0, ())
        literal, best = template.literals[index + 1], None
        is_last = index + 2 == len(template.literals)
        places = [len(rest) - len(literal)] if is_last else range(len(rest))
        for at in (at for at in places if at >= 0 and rest.startswith(literal, at)):
            if (later := values(template, index + 1, rest[at + len(literal) :])) is None:
                continue
            given = rest[:at]
            if index in template.verbatim:
                # Twice, so that no reading of a part of these words does as well.
                value = _Reading(2 * _letters(given.partition("; ")[0]), given)
            else:
                value = read(given)
            if template.letters < _FEWEST_LETTERS and not value.letters and _WORDS.search(given):
                continue
            if best is None or value.letters + later[0] > best[0]:
                best = value.letters + later[0], (value.text, *later[1])
        return best

    result = read(text).text
    for apart, joined in _CONTRACTED.items():
        result = result.replace(apart, joined)
    return result


def _better(one: _Reading, other: _Reading) -> _Reading:
    return other if other.letters > one.letters else one


def _letters(text: str) -> int:
    return sum(map(str.isalpha, text))
