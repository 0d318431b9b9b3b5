"""The notes on many models in few lines: one for each kind, with every model and count in it."""

import re
from collections.abc import Iterable

_RANGE = r"(\S+) holds for (\w+) from (\S+) to (\S+?)"
_COUNT = r"(\d+) of \d+ scenarios \(.*\)"
# A note's pattern, the heading of its kind, and what is kept of it beside its subject.
_KINDS = (
    (r"(\S+) leaves out (\d+) of \d+ scenarios: (.*)", "records left out", "{0}, as {1}"),
    (r"(\S+) takes (\d+) of \d+ scenarios as forearc: .*", "no backarc, so forearc", "{0} records"),
    (r"(\S+) covers .*?, not (.*)", "periods not covered", "{0}"),
    (r"(\S+) predicts (\w+): converted (.*)", "converted", "{0} {1}"),
    (
        rf"{_RANGE}: the ratio at the limit is used for {_COUNT}",
        "records beyond a conversion's range, which take the ratio at its limit",
        "{3} beyond {0} {1} to {2}",
    ),
    (
        rf"{_RANGE}((?: \(\w+\))?): outside it in {_COUNT}",
        "records outside a model's range, which stay in",
        "{4} beyond {0} {1} to {2}{3}",
    ),
)
# Gravest first: what makes a number wrong, what flatters a model, and what was left out.
_GRAVITIES = (
    r" is unphysical",
    r" is unresolved",
    r"FAILED|cannot be|is not converted|SYNTHETIC",
    r"scored as it stands|differ from",
    r"left out for all|is not ranked|there are no",
    r"^(records )?left out|leaves out|no record|not covered| covers .*, not ",
    r"outside|beyond",
    r"",
)


def gravest_first(notes: Iterable[str]) -> list[str]:
    """Each once; and of those that are as grave, the shortest first."""

    def order(note: str) -> tuple[int, int]:
        return next(n for n, each in enumerate(_GRAVITIES) if re.search(each, note)), len(note)

    return sorted(dict.fromkeys(notes), key=order)


def condensed(notes: Iterable[str]) -> list[str]:
    """A kind that has one subject only, and a note of no kind, stay as they are."""
    lines = list(dict.fromkeys(notes))
    for pattern, heading, kept in _KINDS:
        matches = [match for line in lines if (match := re.fullmatch(pattern, line))]
        by_subject: dict[str, list[str]] = {}
        for match in matches:
            by_subject.setdefault(match[1], []).append(kept.format(*match.groups()[1:]))
        if len(by_subject) < 2:
            continue
        alike: dict[str, list[str]] = {}
        for subject, said in by_subject.items():
            alike.setdefault(", ".join(said), []).append(subject)
        parts = (f"{', '.join(subjects)}: {said}" for said, subjects in alike.items())
        first, *later = (match[0] for match in matches)
        line = f"{heading}. {'; '.join(parts)}"
        lines = [line if each == first else each for each in lines if each not in later]
    return gravest_first(lines)
