"""Calibrating the stochastic model to a ground-motion model, and the JSON file of the result."""

import json
import logging
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model
from sismoteca.analysis.models.published import is_published
from sismoteca.analysis.stochastic.relations import (
    Relations,
    first_guess,
    optimised,
    surrogate_means,
)
from sismoteca.analysis.stochastic.scenarios import RANGES, Range, Ranges, cespedes_d5_95_s
from sismoteca.analysis.stochastic.surrogate import (
    AXES,
    PERIODS_S,
    Map,
    Surrogate,
    build_surrogate,
    simulated_means,
)
from sismoteca.analysis.targets.scenario import Scenario, Site, checked_class, predicted
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.motion.matching.target import BAND_S
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

IN_BAND = np.flatnonzero((BAND_S[0] <= PERIODS_S) & (BAND_S[1] >= PERIODS_S))
_LEAST_PERIODS_IN_BAND = 3
POOR_FIT = 0.2
# To be raised when the process or `AXES` change, and with them what the coefficients mean.
_FORMAT = "sismoteca scenario calibration 1"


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


def reference_to(given: object, model: Model) -> str:
    """What finds the model again from any folder. `given` is how the user named it."""
    if not isinstance(given, str | Path) or is_published(str(given)):
        return model.name
    return str(Path(given).resolve() if Path(given).is_file() else given)


def ranges_for(
    model: Model, classes: Iterable[str] | None, **given: Range | None
) -> dict[str, Ranges]:
    """The usual ranges of each class, by default of all that the model covers, but for `given`."""
    offered = [name for name in RANGES if name in (model.classes or RANGES)]
    if not (names := [checked_class(name) for name in classes or offered]):
        raise SismotecaError(f"{model.name} covers neither interface nor intraslab events")
    changes = {name: ends for name, ends in given.items() if ends}
    return {name: replace(RANGES[name], **changes) for name in names}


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
        if (error := scores[name]["mean_error"]) > POOR_FIT:
            log.warning(
                "warning: %s spectra miss the model by %.0f%% on average: narrow the ranges, or "
                "use --match when simulating",
                *(name, 100 * error),
            )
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


@cache
def shipped_calibration() -> Calibration:
    """Made by `sismoteca simulate calibrate -o idini2017.json`."""
    return _parsed(json.loads((files(__package__) / "idini2017.json").read_bytes()))


def calibration_of(given: str | Path | Calibration | None) -> Calibration:
    """The shipped one goes by its model's name too."""
    if isinstance(given, Calibration):
        return given
    shipped = shipped_calibration()
    is_shipped = not given or (given == shipped.model and not Path(given).exists())
    return shipped if is_shipped else read_calibration(Path(given or ""))


def read_calibration(path: Path) -> Calibration:
    try:
        return _parsed(json.loads(path.read_bytes()))
    except OSError as error:
        raise BadFile(f"{path}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, AttributeError, SismotecaError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise BadFile(f"{path}: it is not a file of `simulate calibrate`: {cause}") from None


def calibration_json(calibration: Calibration) -> bytes:
    text = json.dumps(_plain({"format": _FORMAT, **asdict(calibration)}), indent=1)
    in_rows = re.sub(r"\[[^\[\]{}\"]*\]", lambda row: json.dumps(json.loads(row[0])), text)
    return f"{in_rows}\n".encode()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(each) for each in value]
    return round(float(value), 6) if isinstance(value, float) else value


def _parsed(stored: dict[str, Any]) -> Calibration:
    if stored["format"] != _FORMAT:
        raise ValueError(f"its format is {stored['format']!r}, not {_FORMAT!r}")
    relations = {checked_class(c): _relations(each) for c, each in stored["relations"].items()}
    witness = {name: [float(each) for each in stored["witness"][name]] for name in relations}
    site = {**stored["site"], "vs30_m_s": float(stored["site"]["vs30_m_s"])}
    return Calibration(str(stored["model"]), site, relations, witness, stored["scores"])


def _relations(stored: dict[str, Any]) -> Relations:
    shape_terms, size_terms = (
        [tuple(map(int, (mw, distance, depth))) for mw, distance, depth in stored[name]]
        for name in ("shape_terms", "size_terms")
    )
    shape = np.array(stored["shape"], float).reshape(len(shape_terms), len(AXES))
    size = np.array(stored["size"], float).reshape(len(size_terms))
    if not (np.isfinite(shape).all() and np.isfinite(size).all()):
        raise ValueError("some coefficients are not numbers")
    ranges = Ranges(**{name: tuple(ends) for name, ends in stored["ranges"].items()})
    return Relations(ranges, shape_terms, shape, size_terms, size)
