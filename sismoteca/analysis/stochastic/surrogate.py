"""The space of parameters, and the surrogate that maps it to mean spectra (Loyola 2020, ch. 5)."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sismoteca.analysis.stochastic.kriging import Kriging, fit_kriging, r_squared
from sismoteca.analysis.stochastic.process import DT_S, Parameters, Process, noise_seed
from sismoteca.motion.matching.target import single_spectrum_g
from sismoteca.motion.units import Array

# Does `work` on each job, perhaps side by side, and gives the outcomes in the jobs' order.
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

# PGA, then the 21 periods of §5.2.3.
PERIODS_S = np.array([
    0, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5,
    7.5, 10,
])  # fmt: skip

# Least, usual and greatest. Two frequencies are given over that of S, so that they always fall.
AXES = {
    "d5_95_s": (7.0, 30.0, 120.0),
    "peak_ratio": (0.12, 0.22, 0.4),
    "p_over_s": (1.1, 1.6, 3.0),
    "s_hz": (0.8, 6.0, 20.0),
    "surface_over_s": (0.08, 0.35, 0.9),
    "p_damping": (0.2, 0.55, 0.95),
    "surface_damping": (0.2, 0.5, 0.95),
    "corner_hz": (0.02, 0.1, 0.8),
    "upper_corner_hz": (0.15, 1.5, 20.0),
}
_LN_LEAST, _LN_USUAL, _LN_GREATEST = np.log(list(AXES.values())).T
LN_MIDDLE, LN_HALF_WIDTH = (_LN_GREATEST + _LN_LEAST) / 2, (_LN_GREATEST - _LN_LEAST) / 2
USUAL_POINT = (_LN_USUAL - LN_MIDDLE) / LN_HALF_WIDTH


def parameters_at(point: Array, arias_m_s: float = 1.0) -> Parameters:
    """A point has each of `AXES` in logarithms, from -1 to 1."""
    values = dict(zip(AXES, np.exp(LN_MIDDLE + LN_HALF_WIDTH * point).tolist(), strict=True))
    p_hz, surface_hz = (values.pop(f"{wave}_over_s") * values["s_hz"] for wave in ("p", "surface"))
    values["duration_ratio"] = 1.0  # the spectrum hardly depends on it
    return Parameters(arias_m_s=arias_m_s, p_hz=p_hz, surface_hz=surface_hz, **values)


def simulated_means(
    parameters: Iterable[Parameters], n_records: int, keys: tuple[int, ...], map_jobs: Map = map
) -> Array:
    """A row for each set: ln of the mean PSA in g at `PERIODS_S`, then ln of the mean D5-95."""
    jobs = [(each, n_records, (*keys, place)) for place, each in enumerate(parameters)]
    return np.array(list(map_jobs(_means, jobs)))


def _means(job: tuple[Parameters, int, tuple[int, ...]]) -> Array:
    parameters, n_records, keys = job
    process, total = Process(parameters), np.zeros(PERIODS_S.size + 1)
    for number in range(n_records):
        record = process.record(noise_seed(*keys, number))
        energy = np.cumsum(record**2)
        early, late = np.searchsorted(energy, energy[-1] * np.array([0.05, 0.95]))
        total += np.r_[single_spectrum_g(record, DT_S, PERIODS_S), (late - early) * DT_S]
    return np.log(total / n_records)


@dataclass(frozen=True)
class Surrogate:
    """Of `simulated_means`, for an Arias intensity of 1 m/s (eq. 5.2)."""

    kriging: Kriging
    outputs: Array

    def scores(self) -> dict[str, float]:
        """Leave-one-out, averaged over the thesis's 21 periods."""
        observed, predicted = self.outputs[:, 1:-1], self.kriging.left_out[:, 1:-1]
        linear = r_squared(np.exp(observed), np.exp(predicted))
        missed = np.abs(np.exp(observed) - np.exp(predicted)).sum(axis=0)
        return {
            "r2_logarithms": float(r_squared(observed, predicted).mean()),
            "r2_linear": float(linear.mean()),
            "least_r2_linear": float(linear.min()),
            "mae_linear": float((missed / np.exp(observed).sum(axis=0)).mean()),  # eq. 5.15
            "rms_ln": math.sqrt(np.mean((observed - predicted) ** 2)),
        }


def build_surrogate(n_points: int, n_records: int, seed: int, map_jobs: Map = map) -> Surrogate:
    from scipy.stats import qmc  # slow to load, and only a calibration needs it

    points = 2 * qmc.LatinHypercube(len(AXES), seed=seed).random(n_points) - 1
    outputs = simulated_means(map(parameters_at, points), n_records, (seed, 0, 0), map_jobs)
    return Surrogate(fit_kriging(points, outputs), outputs)
