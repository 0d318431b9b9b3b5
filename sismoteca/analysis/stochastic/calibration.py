"""Calibrating the stochastic model to a ground-motion model, and checking the result."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model
from sismoteca.analysis.stochastic.optimisation import first_guess, optimised, surrogate_means
from sismoteca.analysis.stochastic.relations import Relations
from sismoteca.analysis.stochastic.scenarios import Ranges, cespedes_d5_95_s
from sismoteca.analysis.stochastic.surrogate import (
    PERIODS_S,
    Map,
    Surrogate,
    build_surrogate,
    simulated_means,
)
from sismoteca.analysis.targets.scenario import Scenario, Site, predicted
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import BAND_S
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

IN_BAND = np.flatnonzero((BAND_S[0] <= PERIODS_S) & (BAND_S[1] >= PERIODS_S))
_LEAST_PERIODS_IN_BAND = 3


@dataclass(frozen=True)
class Effort:
    points: int  # of the surrogate
    scenarios: int  # of each class, at which the relations are fitted
    records: int  # behind each mean of those
    rounds: int  # of correction on the true model
    checks: int  # other scenarios, at which the result is measured
    check_records: int


FULL = Effort(points=1000, scenarios=160, records=8, rounds=2, checks=24, check_records=50)
QUICK = Effort(points=160, scenarios=70, records=3, rounds=1, checks=6, check_records=20)


@dataclass(frozen=True)
class Calibration:
    model: str  # as `find_model` takes it
    site: Site
    relations: dict[str, Relations]  # by tectonic class
    witness: dict[str, list[float]]  # some of the model's values, to notice if it changes
    scores: dict[str, dict[str, float]]  # of the surrogate, and of each class

    def relations_for(self, scenario: Scenario) -> Relations:
        if scenario.tectonic_class not in self.relations:
            raise SismotecaError(
                f"the calibration to {self.model} has {' and '.join(self.relations)} events only"
            )
        relations = self.relations[scenario.tectonic_class]
        relations.ranges.require(scenario)
        return relations

    def require_same(self, model: Model, tectonic_class: str) -> None:
        now = _witness(model, tectonic_class, self.relations[tectonic_class].ranges, self.site)
        then = self.witness[tectonic_class]
        if len(now) != len(then) or not np.allclose(now, then, rtol=0, atol=1e-3):
            raise SismotecaError(
                f"{model.name} is not the model that the calibration was made for, or has "
                "changed since: run `simulate calibrate` again"
            )

    def summary(self) -> pd.DataFrame:
        rows = [
            {"model": self.model, "tectonic_class": name, "range": str(relations.ranges)}
            | self.scores[name]
            | self.scores["surrogate"]
            for name, relations in self.relations.items()
        ]
        return pd.DataFrame(rows)


def calibrate(
    model: Model,
    site: Site,
    ranges: Mapping[str, Ranges],
    effort: Effort = FULL,
    seed: int = 0,
    map_jobs: Map = map,
) -> Calibration:
    rows = {c: each.spread(c, effort.scenarios, seed, to_edges=True) for c, each in ranges.items()}
    # Before the slow part, so that a model that cannot serve is refused at once.
    wanted = {name: expected_means(model, name, rows[name], site, warn=True) for name in ranges}
    log.info("Simulating the surrogate's %d points.", effort.points)
    surrogate = build_surrogate(effort.points, effort.records, seed, map_jobs)
    relations, scores = {}, {"surrogate": surrogate.scores()}
    for stream, (name, of_class) in enumerate(ranges.items(), 1):
        log.info("Fitting %s events to %s.", name, model.name)
        deeper = expected_means(model, name, rows[name] * [1, 1, 1.1], site)
        with_depth = not np.allclose(deeper, wanted[name], equal_nan=True)
        guess, keys = first_guess(of_class, with_depth=with_depth), (seed, stream)
        fitted = _fitted(guess, surrogate, rows[name], wanted[name], effort, keys, map_jobs)
        others = of_class.spread(name, effort.checks, seed + 1, to_edges=False)
        means = simulated_means(
            fitted.parameters(others), effort.check_records, (*keys, 0), map_jobs
        )
        relations[name] = fitted
        scores[name] = accuracy(means, expected_means(model, name, others, site))
    witness = {name: _witness(model, name, each, site) for name, each in ranges.items()}
    return Calibration(model.name, dict(site), relations, witness, scores)


def expected_means(
    model: Model, tectonic_class: str, rows: Array, site: Site, *, warn: bool = False
) -> Array:
    """What `simulated_means` should give; NaN at periods that the model lacks."""
    covered = np.flatnonzero([model.covers(each) for each in PERIODS_S])
    if np.isin(IN_BAND, covered).sum() < _LEAST_PERIODS_IN_BAND:
        raise SismotecaError(
            f"{model.name} covers {model.periods_in_words()}: a calibration needs a spectrum over "
            f"a good part of {BAND_S[0]:g} to {BAND_S[1]:g} s"
        )
    found = predicted(model, tectonic_class, rows, site, PERIODS_S[covered])
    for warning in found.warnings if warn else ():
        log.warning("warning: %s", warning)
    means = np.full((len(rows), PERIODS_S.size + 1), np.nan)
    means[:, covered] = found.ln_median
    means[:, -1] = np.log(cespedes_d5_95_s(tectonic_class, rows, site))
    return means


def accuracy(simulated: Array, expected: Array) -> dict[str, float]:
    """Relative errors (eq. 7.17) of the mean spectra over 0.1-3 s, and of the mean durations."""
    errors = np.abs(np.expm1(simulated - expected))
    by_scenario = np.nanmean(errors[:, IN_BAND], axis=1)
    return {
        "mean_error": float(by_scenario.mean()),
        "worst_scenario_error": float(by_scenario.max()),
        "worst_duration_error": float(errors[:, -1].max()),
    }


def _fitted(
    guess: Relations,
    surrogate: Surrogate,
    rows: Array,
    wanted: Array,
    effort: Effort,
    keys: tuple[int, ...],
    map_jobs: Map,
) -> Relations:
    """On the surrogate; then again, less what the true model shows to be its error there."""
    relations, biases = optimised(guess, surrogate.kriging, rows, wanted), []
    for round_number in range(1, effort.rounds + 1):
        parameters = relations.parameters(rows)
        true = simulated_means(parameters, effort.records, (*keys, round_number), map_jobs)
        biases.append(true - surrogate_means(relations, surrogate.kriging, rows))
        relations = optimised(relations, surrogate.kriging, rows, wanted - np.mean(biases, axis=0))
    return relations


def _witness(model: Model, tectonic_class: str, ranges: Ranges, site: Site) -> list[float]:
    corners = np.array([ranges.mw, ranges.distance_km, ranges.depth_km]).T
    values = expected_means(model, tectonic_class, corners, site)[:, :-1:4]
    return values[np.isfinite(values)].tolist()
