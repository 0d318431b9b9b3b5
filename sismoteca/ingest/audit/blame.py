"""From differences between records to the records at fault.

Errors follow Student's t, so that one wild difference neither makes a culprit nor hides one.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from sismoteca.motion.units import Array

SURE = 3.0  # as the logarithm of odds of 20 to 1
_FREEDOM = 4
_TOSS_UP = 1.0


class Difference(NamedTuple):
    """One record's value less another's, or less what is expected of it."""

    one: str
    other: str | None
    value: float
    sigma: float


class Offset(NamedTuple):
    value: float
    sigma: float
    ln_odds: float  # against no offset
    rival: str | None = None  # a record that might as well be the one at fault


def best_offset(values: Array, sigmas: Array, period: float | None = None) -> Offset:
    """The offset that explains most. `period` is 360 for angles."""

    def ln_likelihood(offset: float) -> float:
        misfit = wrapped(values - offset, period) / sigmas
        return float(-(_FREEDOM + 1) / 2 * np.log1p(misfit**2 / _FREEDOM).sum())

    starts = values[np.argsort(sigmas, kind="stable")[:50]]
    offset = float(max(starts, key=ln_likelihood))
    for _ in range(8):
        rest = wrapped(values - offset, period)
        weights = (_FREEDOM + 1) / (_FREEDOM * sigmas**2 + rest**2)
        offset += float(weights @ rest / weights.sum())
    sigma = float(np.sum(sigmas**-2.0) ** -0.5)
    ln_odds = ln_likelihood(offset) - ln_likelihood(0)
    return Offset(float(wrapped(np.array(offset), period)), sigma, ln_odds)


def blame(
    differences: Iterable[Difference],
    matters: Callable[[str, Offset], bool],
    *,
    suspicion: Callable[[str, Offset], float] = lambda *_: 0.0,
    period: float | None = None,
) -> tuple[dict[str, Offset], set[str]]:
    """Each record's offset, and the records at fault.

    The one that explains most is blamed first, and its neighbours are then judged against it as
    mended. `suspicion` adds to a record's odds in that choice alone.
    """
    seen_from: dict[str, list[Difference]] = {}
    for each in differences:
        seen_from.setdefault(each.one, []).append(each)
        if each.other:
            reverse = Difference(each.other, each.one, -each.value, each.sigma)
            seen_from.setdefault(each.other, []).append(reverse)
    mended: dict[str | None, float] = {}

    def offset_of(record: str) -> Offset:
        own = seen_from[record]
        values = np.array([each.value + mended.get(each.other, 0) for each in own])
        return best_offset(values, np.array([each.sigma for each in own]), period)

    offsets = {record: offset_of(record) for record in seen_from}
    culprits: set[str] = set()
    while suspects := {
        record: offset.ln_odds + suspicion(record, offset)
        for record, offset in offsets.items()
        if record not in culprits and offset.ln_odds >= SURE and matters(record, offset)
    }:
        culprit = max(suspects, key=suspects.__getitem__)
        culprits.add(culprit)
        mended[culprit] = offsets[culprit].value
        for other in dict.fromkeys(each.other for each in seen_from[culprit]):
            if other is None or other in culprits:
                continue
            after = offset_of(other)
            if suspects.get(other, 0) > suspects[culprit] - _TOSS_UP and after.ln_odds < SURE:
                culprits.add(other)
                offsets[culprit] = offsets[culprit]._replace(rival=other)
                after = offsets[other]._replace(rival=culprit)
            offsets[other] = after
    return offsets, culprits


def wrapped(values: Array, period: float | None) -> Array:
    return values if period is None else (values + period / 2) % period - period / 2
