"""The measures of motion that a model can predict, and how their columns are named.

Inside, every measure is laid out by period, as PSA is. A measure of one value has period 0 alone,
and a Fourier amplitude has the period 1 / f. Tables get the measure's own names from `named`.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

Numbers = Iterable[float] | float


@dataclass(frozen=True)
class Measure:
    stem: str
    unit: str  # as it ends a column's name
    label: str
    axis: Literal["period_s", "frequency_hz"] | None = None
    decays: bool = True  # with distance, as durations do not

    @property
    def column(self) -> str:
        return f"{self.stem}_{self.unit}"

    @property
    def unit_in_words(self) -> str:
        return self.unit.replace("_", "/")

    def on_axis(self, period_s: float) -> float:
        """The period, or for a Fourier amplitude its frequency."""
        return float(f"{1 / period_s:.6g}") if self.axis == "frequency_hz" else period_s

    def at(self, period_s: float) -> str:
        """Such as PGA, 0.2 s, 5 Hz or PGV."""
        if not period_s:
            return "PGA" if self == PSA else self.label
        return f"{self.on_axis(period_s):g} {'s' if self.axis == 'period_s' else 'Hz'}"

    def at_each(self, periods_s: Iterable[float]) -> str:
        return ", ".join(map(self.at, periods_s))

    def column_at(self, period_s: float) -> str:
        """In a wide table, such as psa_0.2_g or eas_5_m_s."""
        return f"{self.stem}_{self.on_axis(period_s):g}_{self.unit}" if self.axis else self.column

    def period_of(self, column: str) -> float | None:
        """The reverse of `column_at`; None for any other column."""
        if not self.axis:
            return 0.0 if column == self.column else None
        if not (match := re.fullmatch(rf"{self.stem}_(\d+\.?\d*(?:e-?\d+)?)_{self.unit}", column)):
            return None
        value = float(match[1])
        return value if self.axis == "period_s" else 1 / value if value else None

    def periods_asked(
        self, periods_s: Numbers | None, frequencies_hz: Numbers | None
    ) -> list[float] | None:
        """Of a user's --periods and --frequencies, of which a measure takes one or neither."""
        for given, axis, option in (
            (periods_s, "period_s", "--periods"),
            (frequencies_hz, "frequency_hz", "--frequencies"),
        ):
            if given is not None and self.axis != axis:
                raise SismotecaError(f"{self.column} takes no {option}")
        if frequencies_hz is None:
            return None if periods_s is None else _listed(periods_s).tolist()
        listed_hz = _listed(frequencies_hz)
        if not listed_hz.size or not (np.isfinite(listed_hz) & (listed_hz > 0)).all():
            raise SismotecaError("frequencies must be positive numbers of Hz")
        return (1 / listed_hz).tolist()

    def named(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table laid out as for PSA, with this measure's unit and frequencies, and its name."""
        if self == PSA:
            return table
        table = table.rename(columns={f"{n}_g": f"{n}_{self.unit}" for n in ("median", "observed")})
        if "period_s" in table and self.axis:
            place = list(table).index("period_s")
            table = table.drop(columns="frequency_hz", errors="ignore")
            table.insert(place, "frequency_hz", table["period_s"].map(self.on_axis))
        elif "period_s" in table:
            table = table.assign(period_s=np.nan)
        return table.assign(measure=self.column)


PSA = Measure("psa", "g", "PSA", "period_s")
PGV = Measure("pgv", "cm_s", "PGV")
EAS = Measure("eas", "m_s", "EAS", "frequency_hz")
MEASURES = {
    each.column: each
    for each in (
        PSA,
        PGV,
        EAS,
        Measure("pgd", "cm", "PGD"),
        Measure("arias", "m_s", "Arias intensity"),
        Measure("cav", "m_s", "CAV"),
        Measure("cav5", "m_s", "CAV5"),
        Measure("cav_std", "m_s", "standardised CAV"),
        Measure("housner", "cm", "Housner intensity"),
        Measure("d5_75", "s", "D5-75", decays=False),
        Measure("d5_95", "s", "D5-95", decays=False),
        Measure("mean_period", "s", "the mean period", decays=False),
    )
}


def _listed(values: Numbers) -> Array:
    return np.array(list(values) if isinstance(values, Iterable) else [values], float)


def get_measure(name: str) -> Measure:
    """By its column, with or without the unit."""
    for each in MEASURES.values():
        if name.strip().lower() in (each.column, each.stem):
            return each
    raise SismotecaError(f"no measure is called {name!r}. There are: {', '.join(MEASURES)}")


def place_of(column: str) -> tuple[Measure, float | None] | None:
    """The measure that a column holds, and the period if its name says one."""
    if column == "pga_g":
        return PSA, 0.0
    for each in MEASURES.values():
        if (period_s := each.period_of(column)) is not None or column == each.column:
            return each, period_s
    return None


def unnamed(table: pd.DataFrame) -> tuple[pd.DataFrame, Measure]:
    """The reverse of `Measure.named`."""
    if "measure" not in table or table.empty:
        return table, PSA
    measure = MEASURES[table["measure"].iloc[0]]
    table = table.rename(columns={f"{n}_{measure.unit}": f"{n}_g" for n in ("median", "observed")})
    return (table if measure.axis else table.assign(period_s=0.0)), measure
