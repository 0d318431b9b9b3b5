"""The ten parameters as smooth functions of a scenario, in place of eq. 6.1 of Loyola 2020."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from sismoteca.analysis.stochastic.process import Parameters
from sismoteca.analysis.stochastic.scenarios import Ranges
from sismoteca.analysis.stochastic.surrogate import parameters_at
from sismoteca.motion.units import Array

Term = tuple[int, ...]  # the degrees of Chebyshev polynomials in Mw, ln distance and depth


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
