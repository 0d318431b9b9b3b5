"""The stress drop, and optionally a second corner, kappa and Q, that fit an earthquake best."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.validation import COMPONENTS, Validation
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

PERIODS_S = (0.1, 0.2, 0.5, 1, 2)

_GM = COMPONENTS.index("gm")
_STEP = 0.05  # of a parameter's scale: wide enough to pass over the jitter of peak values
_MOST_STEPS = 12


@dataclass(frozen=True)
class Parameter:
    field: str
    least: float
    most: float
    unit: float | None = None  # a change that matters; None for one searched in its logarithm

    def scaled(self, value: float) -> float:
        value = min(max(value, self.least), self.most)
        return float(value / self.unit if self.unit else np.log(value))

    def value(self, scaled: float) -> float:
        value = float(scaled * self.unit if self.unit else np.exp(scaled))
        return min(max(value, self.least), self.most)


PARAMETERS = {
    "stress_drop": Parameter("source.stress_drop_bar", 1, 5000),
    "upper_share": Parameter("source.upper_share", 0, 0.98, unit=0.2),
    "upper_corner": Parameter("source.upper_corner_hz", 0.05, 10),
    "kappa": Parameter("site.kappa_s", 0, 0.15, unit=0.04),
    "q": Parameter("path.q0_s", 30, 10_000),
    "q_exponent": Parameter("path.q_exponent", 0, 1, unit=0.5),
}


@dataclass(frozen=True)
class Search:
    best: Validation  # with the scenario that was found
    parameters: pd.DataFrame
    trials: pd.DataFrame  # every scenario tried, with its misfit


def search(
    scenario: Scenario, names: Sequence[str], validate: Callable[[Scenario], Validation]
) -> Search:
    """Least squares on ln(observed / simulated) of the horizontals' geometric mean.

    `validate` keeps its seeds, so that the misfit is smooth. Q of P keeps its ratio to Q of S.
    """
    if not names or not set(names) <= set(PARAMETERS):
        raise SismotecaError(
            f"the search varies some of {', '.join(PARAMETERS)}, not {', '.join(names) or 'none'}"
        )
    chosen = [PARAMETERS[name] for name in dict.fromkeys(names)]
    tried: dict[tuple[float, ...], Validation] = {}

    def trial(scaled: Array) -> Validation:
        values = {each.field: each.value(x) for each, x in zip(chosen, scaled, strict=True)}
        if (key := tuple(values.values())) not in tried:
            if "path.q0_s" in values:
                values["path.q0_p"] = values["path.q0_s"] * scenario.path.q0_p / scenario.path.q0_s
            tried[key] = validate(scenario.changed(values))
        return tried[key]

    start = np.array([each.scaled(scenario.value_of(each.field)) for each in chosen])
    least, most = np.array([[p.scaled(p.least), p.scaled(p.most)] for p in chosen]).T
    origin = start - 1  # the first step is as long as the first point is far from zero

    def residuals(moved: Array) -> Array:
        return _residuals(trial(origin + moved))

    def slopes(moved: Array) -> Array:
        steps = np.where(origin + moved + _STEP < most, _STEP, -_STEP)
        changes = [residuals(moved + step) - residuals(moved) for step in np.diag(steps)]
        return np.asarray(np.transpose(changes) / steps)

    if (count := residuals(start - origin).size) <= len(chosen):
        raise SismotecaError(f"{count} spectral values cannot settle {len(chosen)} parameters")
    bounds = least - origin, most - origin
    found = least_squares(
        residuals, start - origin, slopes, bounds, ftol=1e-3, xtol=5e-3, max_nfev=_MOST_STEPS
    )
    scaled, fields = origin + found.x, [each.field for each in chosen]
    best = trial(scaled)
    at_limit = np.minimum(scaled - least, most - scaled) < _STEP
    for field in np.array(fields)[at_limit]:
        log.warning("warning: %s ended at a limit of the search", field)
    if found.status <= 0:
        log.warning("warning: the search had not settled: start it again from its result")
    parameters = {
        "parameter": fields,
        "start": [scenario.value_of(field) for field in fields],
        "best": [best.scenario.value_of(field) for field in fields],
        "at_limit": at_limit,
        "start_misfit": _misfit(trial(start)),
        "best_misfit": _misfit(best),
        "converged": found.status > 0,
    }
    rows = [(*values, _misfit(each)) for values, each in tried.items()]
    return Search(best, pd.DataFrame(parameters), pd.DataFrame(rows, columns=[*fields, "misfit"]))


def _residuals(validation: Validation) -> Array:
    return validation.ln_ratio[:, _GM][np.isfinite(validation.observed.psa_g[:, _GM])]


def _misfit(validation: Validation) -> float:
    return float(np.sqrt(np.mean(_residuals(validation) ** 2)))
