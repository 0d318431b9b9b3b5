"""What a ground-motion model is: its description, and a function for one tabulated period."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sismoteca.analysis.models.measures import PSA, Measure
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import G_M_S2, Array

Columns = Mapping[str, NDArray[Any]]  # floats; text for `tectonic_class` and a model's `labels`
Ranges = Mapping[str, tuple[float, float]]  # least and greatest, by column

SUBDUCTION = ("interface", "intraslab")
LN_10 = math.log(10)
LN_G_CM_S2 = math.log(100 * G_M_S2)
USUAL_DAMPING = 0.05
SAME_PERIOD = 1e-6  # relative; periods that were stored as 4-byte floats still match


class Estimate(NamedTuple):
    """One period of a model, by scenario. Natural logarithms; the median is of its unit."""

    ln_median: Array
    sigma: Array | float
    tau: Array | float = math.nan
    phi: Array | float = math.nan
    phi_ss: Array | float = math.nan


def checked_periods(periods_s: Iterable[float] | float) -> Array:
    periods = np.array(list(periods_s) if isinstance(periods_s, Iterable) else [periods_s], float)
    if not periods.size or not (np.isfinite(periods) & (periods >= 0)).all():
        raise SismotecaError("periods must be 0 (PGA) or positive numbers of seconds")
    return periods


def from_log10(estimate: Estimate, *, in_cm_s2: bool = False) -> Estimate:
    """An estimate in log10 as one in natural logarithms of g: every sigma with the median."""
    shift = LN_G_CM_S2 if in_cm_s2 else 0.0
    return Estimate(estimate.ln_median * LN_10 - shift, *(each * LN_10 for each in estimate[1:]))


@dataclass(frozen=True)
class Model:
    name: str
    citation: str
    component: str  # as the archive names it: gm, rotd50, random
    distance: str  # in words
    classes: tuple[str, ...]  # tectonic; none for a model that does not ask for the class
    needs: tuple[str, ...] | Mapping[str, tuple[str, ...]]  # columns, for all or by class
    periods_s: tuple[float, ...]  # ascending; 0 is PGA
    validity: Ranges | Mapping[str, Ranges]  # for all or by class
    # Gets only the rows that have what they need; a column that a row does not need may be NaN.
    compute: Callable[[Columns, float], Estimate]
    labels: tuple[str, ...] = ()  # the needs that are text
    # The rows that need a column, where the class alone does not settle it.
    needed_where: Mapping[str, Callable[[Columns], NDArray[Any]]] = field(default_factory=dict)
    # Gives the scenarios with columns that follow from others, and what to say of it.
    complete: Callable[[pd.DataFrame], tuple[pd.DataFrame, list[str]]] | None = None
    stand_ins: tuple[str, ...] = ()  # the columns that `complete` reads besides
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # of a label
    hints: Mapping[str, str] = field(default_factory=dict)  # what to do without a column
    damping: float = USUAL_DAMPING  # only a fit can have another
    measure: Measure = PSA
    others: tuple["Model", ...] = ()  # the same authors' models of other measures
    faults: tuple[str, ...] = ()  # what the examination of a fit found in its own range
    # Examines a fit on the way from its own range to these scenarios, at tabulated periods.
    examine: Callable[[Columns, list[float]], list[str]] | None = None

    def of_measure(self, measure: Measure) -> "Model | None":
        if measure == self.measure:
            return self
        found = (replace(each, name=self.name) for each in self.others if each.measure == measure)
        return next(found, None)

    def needs_of(self, tectonic_class: str | None = None) -> tuple[str, ...]:
        """The columns needed for one class, or for any. `tectonic_class` itself is implied."""
        if not isinstance(self.needs, Mapping):
            return tuple(self.needs)
        if tectonic_class is not None:
            return tuple(self.needs[tectonic_class])
        return tuple(dict.fromkeys(name for names in self.needs.values() for name in names))

    def validity_of(self, tectonic_class: str | None) -> Ranges:
        ranges: Mapping[Any, Any] = self.validity
        if any(isinstance(each, Mapping) for each in ranges.values()):
            return ranges.get(tectonic_class, {})
        return ranges

    def covers(self, period_s: float) -> bool:
        """Whether the period is tabulated, or between two that are. PGA has no log period."""
        if period_s == 0:
            return 0 in self.periods_s
        spectral_s = [each for each in self.periods_s if each > 0] or [math.nan]
        return (
            min(spectral_s) * (1 - SAME_PERIOD) <= period_s <= max(spectral_s) * (1 + SAME_PERIOD)
        )

    def periods_in_words(self) -> str:
        spectral_s = sorted(each for each in self.periods_s if each > 0)
        ends_s = sorted({*spectral_s[:1], *spectral_s[-1:]}, key=self.measure.on_axis)
        span = " to ".join(
            [f"{self.measure.on_axis(each):g}" for each in ends_s[:-1]]
            + [self.measure.at(each) for each in ends_s[-1:]]
        )
        return " and ".join([self.measure.at(0)] * (0 in self.periods_s) + [span] * bool(span))


def require_sound(faults: Iterable[str]) -> None:
    """What --strict does."""
    if listed := list(dict.fromkeys(faults)):
        more = f" (and {len(listed) - 1} more)" * (len(listed) > 1)
        raise SismotecaError(f"refused under --strict: {listed[0]}{more}")
