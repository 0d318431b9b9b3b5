"""From the stochastic process to a record: its components, its own spectrum, and its PGA."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sismoteca.analysis.conversions.vilches import VILCHES_2016
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.correlations import period_correlation
from sismoteca.analysis.stochastic.process import DT_S, Parameters, Process, noise_seed
from sismoteca.analysis.stochastic.shaping import filtered, gain_towards, with_sharper_peak
from sismoteca.analysis.targets.scenario import Scenario, Site, predicted
from sismoteca.errors import SismotecaError
from sismoteca.motion.directions import DIRECTIONS
from sismoteca.motion.oscillator import peak_responses
from sismoteca.motion.units import G_M_S2, Array

# Trial records measure a scenario's process. Their noise is no set's, and always the same.
_TRIALS = 64
_MOST_LIFT = 1.3
_AXES_PERIODS_S = np.geomspace(0.05, 6, 8)
_LN_AXIS_RATIOS = np.linspace(0, 1, 11)
_ANGLES = np.radians(np.arange(0, 180, 3))
_SCATTER_PERIODS_S = np.geomspace(0.04, 10, 37)
_VERTICAL_PERIODS_S = np.geomspace(0.01, 10, 31)

_process = lru_cache(maxsize=1)(Process)


@dataclass(frozen=True)
class Scatter:
    """A model's distribution of ln PSA in g."""

    periods_s: Array
    ln_median: Array
    root: Array  # of the covariance

    @classmethod
    def of(cls, model: Model, scenario: Scenario, site: Site) -> "Scatter":
        periods_s = np.array([each for each in (0, *_SCATTER_PERIODS_S) if model.covers(each)])
        found = predicted(model, scenario.tectonic_class, scenario.row, site, periods_s)
        if periods_s.size < 3 or not np.isfinite(found.sigma).all():
            raise SismotecaError(
                f"--scatter needs a spectrum and its sigma: {model.name} lacks one"
            )
        correlation = period_correlation(f"candia2020_{scenario.tectonic_class}", periods_s)
        values, vectors = np.linalg.eigh(correlation)
        # The symmetric root is unique, whatever signs the eigenvectors come with.
        root = (vectors * np.sqrt(values.clip(0))) @ vectors.T
        return cls(periods_s, found.ln_median[0], found.sigma[0][:, None] * root)

    def drawn_g(self, random: np.random.Generator) -> Array:
        return np.exp(self.ln_median + self.root @ random.standard_normal(self.periods_s.size))


@dataclass(frozen=True)
class Motions:
    """Makes the records of one scenario."""

    parameters: Parameters
    components: int = 1
    lift: float = 1.0  # of PGA
    ln_axis_gains: Array | None = None  # of the major and the minor axis, at `_AXES_PERIODS_S`
    scatter: Scatter | None = None

    @classmethod
    def of(
        cls,
        parameters: Parameters,
        pga_g: float | None,
        components: int = 1,
        scatter: Scatter | None = None,
    ) -> "Motions":
        """`pga_g` is that of the model to which the parameters were calibrated, if it has one."""
        if components not in (1, 2, 3):
            raise SismotecaError(f"a record has 1, 2 or 3 components, not {components}")
        process = _process(parameters)
        trials = np.array([process.record(noise_seed(0, 0, 0, n)) for n in range(_TRIALS)])
        lift = pga_g * G_M_S2 / np.abs(trials).max(axis=1).mean() if pga_g else 1.0
        gains = _ln_axis_gains(trials) if components > 1 else None
        return cls(parameters, components, float(np.clip(lift, 1, _MOST_LIFT)), gains, scatter)

    def record(self, seed: int) -> Array:
        """In m/s² at `DT_S`: a row for each horizontal, and then for the vertical."""
        seeds = [seed, noise_seed(seed, 2), noise_seed(seed, 3)][: self.components]
        motion = np.array([_process(self.parameters).record(each) for each in seeds])
        if self.ln_axis_gains is not None:
            major, minor = map(filtered, motion, [_AXES_PERIODS_S] * 2, self.ln_axis_gains)
            angle = np.random.default_rng([seed, 4]).uniform(0, np.pi)
            motion[0] = major * np.cos(angle) - minor * np.sin(angle)
            motion[1] = major * np.sin(angle) + minor * np.cos(angle)
        if self.components == 3:
            ln_ratio = np.log(vilches_ratio("vertical", _VERTICAL_PERIODS_S))
            motion[2] = filtered(motion[2], _VERTICAL_PERIODS_S, ln_ratio)
        lift = self.lift
        if self.scatter is not None:
            periods_s = self.scatter.periods_s
            aim_g, own = self.scatter.drawn_g(np.random.default_rng([seed, 5])), periods_s > 0
            ln_gain = gain_towards(motion[:2], periods_s[own], aim_g[own])
            motion = filtered(motion, periods_s[own], ln_gain)
            if not own[0]:  # PGA was drawn too
                pga_g = np.exp(np.log(np.abs(motion[:2]).max(axis=1)).mean()) / G_M_S2
                lift = float(np.clip(aim_g[0] / pga_g, 1 / _MOST_LIFT, _MOST_LIFT))
        return np.array([with_sharper_peak(each, lift) for each in motion])


def model_pga_g(model: Model, scenario: Scenario, site: Site) -> float | None:
    if not model.covers(0):
        return None
    found = predicted(model, scenario.tectonic_class, scenario.row, site, np.zeros(1))
    return float(np.exp(found.ln_median[0, 0]))


def vilches_ratio(component: str, periods_s: Array) -> Array:
    """Over the horizontals' geometric mean, at 5% damping; level beyond her periods."""
    route = VILCHES_2016.route("gm", component)
    return np.exp(route.factors(periods_s.clip(*route.span_s), {}).ln_ratio)


def _ln_axis_gains(trials: Array) -> Array:
    """Gains for two independent records that, turned at random, give Vilches's RotD100 over the
    geometric mean, and leave that mean as it was.

    A pair's peak along θ after gains a and b is its peak along (a cos θ, b sin θ) before them,
    so one set of responses serves every ratio of the gains.
    """
    dampings = np.full(_AXES_PERIODS_S.size, 0.05)
    pairs = trials.reshape(-1, 2, trials.shape[1])
    peaks = np.array(
        [peak_responses(p, DT_S, _AXES_PERIODS_S, dampings, DIRECTIONS, "sinc") for p in pairs]
    )
    ln_gm, ln_excess = [], []
    for ln_ratio in _LN_AXIS_RATIOS:
        along = np.exp(ln_ratio) * np.cos(_ANGLES) + 1j * np.sin(_ANGLES)
        nearest = np.angle(along, deg=True).round().astype(int) % 180
        ln_peaks = np.log(np.abs(along) * peaks[..., nearest])
        ln_gm.append(ln_peaks.mean(axis=(0, 2)))
        ln_excess.append(ln_peaks.max(axis=2).mean(axis=0) - ln_gm[-1])
    wanted = np.log(vilches_ratio("rotd100", _AXES_PERIODS_S))
    gains = []
    for aim, excess, gm in zip(wanted, np.transpose(ln_excess), np.transpose(ln_gm), strict=True):
        ln_ratio = np.interp(aim, np.maximum.accumulate(excess), _LN_AXIS_RATIOS)
        minor = gm[0] - np.interp(ln_ratio, _LN_AXIS_RATIOS, gm)
        gains.append((minor + ln_ratio, minor))
    return np.transpose(gains)
