"""The ten parameters as smooth functions of a scenario, and their fit to a model.

They stand in place of eq. 6.1 of Loyola 2020; the fit is that of its §6.2.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sismoteca.analysis.stochastic.kriging import Kriging
from sismoteca.analysis.stochastic.process import Parameters
from sismoteca.analysis.stochastic.scenarios import Ranges
from sismoteca.analysis.stochastic.surrogate import AXES, PERIODS_S, USUAL_POINT, parameters_at
from sismoteca.motion.units import Array

Term = tuple[int, ...]  # the degrees of Chebyshev polynomials in Mw, ln distance and depth

_SHAPE_DEGREE, _SIZE_DEGREE = 3, 5
# Of each error in logarithms, by output: the band of 0.1 to 3 s and the duration count most.
_WEIGHTS = np.r_[
    np.select([PERIODS_S < 0.1, PERIODS_S <= 3, PERIODS_S <= 5], [0.5, 1, 0.5], 0.3), 2
]
_IS_SPECTRAL = np.r_[np.ones(PERIODS_S.size), 0]
# A spectrum does not settle nine parameters. These pulls keep the others usual and smooth.
_TO_USUAL = np.array([{"d5_95_s": 0.01, "peak_ratio": 0.3}.get(name, 0.06) for name in AXES])
_TO_SMOOTH = 0.01


@dataclass(frozen=True)
class Relations:
    """Of one tectonic class. tanh keeps every scenario inside the surrogate's space."""

    ranges: Ranges
    shape_terms: list[Term]
    shape: Array  # by term and axis of the surrogate: the inverse tanh of its coordinate
    size_terms: list[Term]
    size: Array  # by term: ln √(Arias intensity in m/s)

    def points(self, rows: Array) -> Array:
        return np.tanh(basis(self.ranges, self.shape_terms, rows) @ self.shape)

    def ln_sizes(self, rows: Array) -> Array:
        return basis(self.ranges, self.size_terms, rows) @ self.size

    def parameters(self, rows: Array) -> list[Parameters]:
        arias_m_s = np.exp(2 * self.ln_sizes(rows)).tolist()
        return list(map(parameters_at, self.points(rows), arias_m_s))


def terms_up_to(degree: int, depth_degree: int) -> list[Term]:
    degrees = product(range(degree + 1), range(degree + 1), range(depth_degree + 1))
    return [term for term in degrees if sum(term) <= degree]


def basis(ranges: Ranges, terms: list[Term], rows: Array) -> Array:
    """By scenario and term."""
    values = chebvander(ranges.scaled(rows), max(map(max, terms)))
    return values[:, np.arange(3), np.array(terms)].prod(axis=-1)


def first_guess(ranges: Ranges, *, with_depth: bool) -> Relations:
    shape_terms = terms_up_to(_SHAPE_DEGREE, int(with_depth))
    size_terms = terms_up_to(_SIZE_DEGREE, 2 * with_depth)
    shape = np.zeros((len(shape_terms), len(AXES)))
    shape[0] = np.arctanh(USUAL_POINT)
    return Relations(ranges, shape_terms, shape, size_terms, np.zeros(len(size_terms)))


def surrogate_means(relations: Relations, kriging: Kriging, rows: Array) -> Array:
    """What the surrogate expects of `simulated_means`."""
    shapes = kriging.predict(relations.points(rows))
    return shapes + relations.ln_sizes(rows)[:, None] * _IS_SPECTRAL


def optimised(start: Relations, kriging: Kriging, rows: Array, wanted: Array) -> Relations:
    """Levenberg-Marquardt on `surrogate_means` less `wanted`, which is NaN where it is unknown."""
    of_shape = basis(start.ranges, start.shape_terms, rows)
    of_size = basis(start.ranges, start.size_terms, rows)
    weights = np.where(np.isnan(wanted), 0, _WEIGHTS) / np.sqrt(len(rows))
    penalty, usual = _penalty(start, of_shape)

    def relations_of(values: Array) -> Relations:
        shape, size = np.split(values, [start.shape.size])
        return replace(start, shape=shape.reshape(start.shape.shape), size=size)

    def errors(values: Array) -> Array:
        missed = surrogate_means(relations_of(values), kriging, rows) - np.nan_to_num(wanted)
        return np.r_[(weights * missed).ravel(), penalty @ (values - usual)]

    def jacobian(values: Array) -> Array:
        points = relations_of(values).points(rows)
        slopes = kriging.gradient(points) * (1 - points**2)[:, None] * weights[..., None]
        by_shape = np.einsum("soa,st->sota", slopes, of_shape).reshape(weights.size, -1)
        by_size = np.einsum("so,st->sot", weights * _IS_SPECTRAL, of_size)
        return np.vstack([np.hstack([by_shape, by_size.reshape(weights.size, -1)]), penalty])

    values, restraint = np.r_[start.shape.ravel(), start.size], 0.1
    missed = errors(values)
    for _ in range(80):
        slopes = jacobian(values)
        curvature, downhill = slopes.T @ slopes, -slopes.T @ missed
        while restraint < 1e6:
            step = np.linalg.solve(curvature + restraint * np.eye(values.size), downhill)
            if (trial := errors(values + step)) @ trial < missed @ missed:
                break
            restraint *= 4
        else:
            break
        gain = 1 - trial @ trial / (missed @ missed)
        values, missed, restraint = values + step, trial, restraint / 4
        if gain < 1e-4 and restraint < 0.01:
            break
    return relations_of(values)


def _penalty(relations: Relations, of_shape: Array) -> tuple[Array, Array]:
    """A matrix, and the coefficients at which its product vanishes."""
    root_mean_square = np.linalg.qr(of_shape / np.sqrt(len(of_shape)), mode="r")
    roughness = np.diag([_TO_SMOOTH * sum(term) ** 2 for term in relations.shape_terms])
    on_shape = np.vstack(
        [np.kron(root_mean_square, np.diag(_TO_USUAL)), np.kron(roughness, np.eye(len(AXES)))]
    )
    usual = np.zeros(relations.shape.size + relations.size.size)
    usual[: len(AXES)] = np.arctanh(USUAL_POINT)
    return np.pad(on_shape, ((0, 0), (0, relations.size.size))), usual
