"""One earthquake's records against ground-motion models."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.conversions.predictions import convert_prediction
from sismoteca.analysis.models import MODELS, Model, evaluate
from sismoteca.analysis.models.interface import Prediction
from sismoteca.analysis.models.measures import PGV, PSA, Measure
from sismoteca.analysis.models.scenarios import numbers
from sismoteca.analysis.ranking.observations import distances_km
from sismoteca.archive.rows import column, fetch
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

MOST_RECORDS = 2000
_ROCK_M_S = 760.0

_RECORDS = f"""SELECT * FROM flatfile WHERE event_id = :id
    ORDER BY coalesce(rrup_km, rhypo_km), record_id LIMIT {MOST_RECORDS}"""
_OBSERVED = """SELECT {value} FROM unnest(CAST(:ids AS text[])) WITH ORDINALITY AS given (id, place)
    ORDER BY place"""
_VALUES = {
    PSA: "psa(id, :period_s, :component)",
    PGV: "(SELECT pgv_cm_s FROM measures WHERE record_id = id AND component = :component)",
}


class Quantity(NamedTuple):
    measure: Measure  # PSA or PGV
    period_s: float = 0.0


class Residuals(NamedTuple):
    """By record, each predicted for its own site and distance."""

    component: str  # the model's
    observed: Array  # in that component
    ln_ratio: Array  # of the record to the median
    sigma: Array
    n_compared: int  # the records that are compared and not doubtful
    mean: float | None  # of their `ln_ratio`
    warnings: tuple[str, ...]
    n_converted: int  # from RotD50, which is all that they have
    n_unconverted: int  # RotD50 as it is, where no conversion is published
    n_doubtful: int
    n_unobserved: int
    n_unpredicted: int


@dataclass(frozen=True)
class EventRecords:
    """An earthquake's rows of `flatfile`, nearest first. There is at least one."""

    connection: Connection
    rows: pd.DataFrame

    @classmethod
    def of(cls, connection: Connection, event_id: str) -> "EventRecords | None":
        found = fetch(connection, _RECORDS, id=event_id)
        return cls(connection, pd.DataFrame(found).set_index("record_id")) if found else None

    @property
    def distances_km(self) -> Array:
        return distances_km(self.rows)

    @property
    def doubtful(self) -> np.ndarray:
        return (self.rows.quality == "doubtful").to_numpy()

    @property
    def without_vs30(self) -> np.ndarray:
        return np.isnan(numbers(self.rows, "vs30_m_s"))

    @property
    def usual_vs30_m_s(self) -> float:
        """For curves, and for the sites that have none: the others' median, or else rock."""
        known = numbers(self.rows, "vs30_m_s")[~self.without_vs30]
        return float(round(np.median(known))) if known.size else _ROCK_M_S

    def models(self) -> list[Model]:
        """The published ones that serve this earthquake, and were fitted to others of its size."""
        first = self.rows.iloc[0]

        def applies(model: Model) -> bool:
            if not np.isfinite(self.curve(model, 0, self.distances_km[:20]).ln_median).any():
                return False
            least, most = model.validity_of(first.tectonic_class).get("mw", (-np.inf, np.inf))
            return least <= first.mw <= most

        return list(filter(applies, MODELS.values()))

    def observed(self, quantity: Quantity, component: str = "rotd50") -> Array:
        """NaN where a record lacks it, or cannot be used at that period."""
        sql = _OBSERVED.format(value=_VALUES[quantity.measure])
        asked = {"ids": list(self.rows.index), "period_s": quantity.period_s}
        values = np.array(column(self.connection, sql, component=component, **asked), float)
        return np.where(values > 0, values, np.nan)

    def curve(self, model: Model, period_s: float, at_km: Array) -> Prediction:
        """At a forearc site of the usual Vs30 and class. Its other distances exceed `at_km` by as
        much as the records' usually do."""
        scenarios = self.rows.iloc[[0] * len(at_km)].reset_index(drop=True)
        for name in ("rrup_km", "rhypo_km", "repi_km", "rjb_km"):
            more_km = pd.Series(numbers(self.rows, name) - self.distances_km).dropna()
            scenarios[name] = np.maximum(at_km + more_km.median(), 0) if len(more_km) else np.nan
        classes = self.rows.idini_class.mode()
        site = {"idini_class": classes.iloc[0] if len(classes) else None, "f0_hz": np.nan}
        scenarios = scenarios.assign(vs30_m_s=self.usual_vs30_m_s, backarc=False, **site)
        return evaluate(model, scenarios, [period_s], strict=False)

    def predicted(self, model: Model, periods_s: Sequence[float]) -> Prediction:
        """For each record."""
        vs30_m_s = np.where(self.without_vs30, self.usual_vs30_m_s, numbers(self.rows, "vs30_m_s"))
        return evaluate(model, self.rows.assign(vs30_m_s=vs30_m_s), periods_s, strict=False)

    def residuals(self, model: Model, quantity: Quantity) -> Residuals:
        """`model` is of the quantity's measure. A record that lacks its component gives RotD50."""
        predicted = self.predicted(model, [quantity.period_s])
        own, rotd50 = self.observed(quantity, model.component), self.observed(quantity)
        borrowed = np.isnan(own) & np.isfinite(rotd50) & (model.component != "vertical")
        ln_median, sigma, warnings = (
            predicted.ln_median[:, 0],
            predicted.sigma[:, 0],
            predicted.warnings,
        )
        ln_factor = np.full(len(own), np.nan)
        if borrowed.any() and quantity.measure == PSA:
            with suppress(SismotecaError):  # no conversion is published for this component
                found = convert_prediction(predicted, model, self.rows, "rotd50", strict=False)
                ln_factor = np.where(borrowed, ln_median - found.ln_median[:, 0], np.nan)
                sigma = np.where(np.isfinite(ln_factor), found.sigma[:, 0], sigma)
                warnings = found.warnings
        converted = np.isfinite(ln_factor)
        observed = np.where(borrowed, rotd50 * np.exp(np.nan_to_num(ln_factor)), own)
        ln_ratio = np.log(observed) - ln_median
        compared = np.isfinite(ln_ratio)
        sound = ln_ratio[compared & ~self.doubtful]
        return Residuals(
            model.component,
            observed,
            ln_ratio,
            sigma,
            sound.size,
            float(sound.mean()) if sound.size else None,
            warnings,
            n_converted=int(converted.sum()),
            n_unconverted=int((borrowed & ~converted).sum()),
            n_doubtful=int((compared & self.doubtful).sum()),
            n_unobserved=int(np.isnan(observed).sum()),
            n_unpredicted=int((np.isfinite(observed) & ~compared).sum()),
        )
