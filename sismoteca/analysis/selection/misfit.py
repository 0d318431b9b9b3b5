"""Records beside a target spectrum: their measures, and how well each fits."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sismoteca.motion.directions import DIRECTIONS
from sismoteca.motion.matching.adjustment import match_spectrum
from sismoteca.motion.matching.target import Band, Target, single_spectrum_g
from sismoteca.motion.scalars import scalars_by_direction
from sismoteca.motion.units import Array

_MEASURES = ("pga_g", "pgv_cm_s", "pgd_cm", "arias_m_s", "cav_m_s", "d5_75_s", "d5_95_s")


@dataclass(frozen=True)
class Goal:
    target: Target
    band_s: Band
    tolerance: float | None = None  # of matching; None leaves records as they are

    @cached_property
    def periods_s(self) -> Array:
        """Over the band, and around it for a plot."""
        return self.target.shown_periods_s(self.band_s)

    def in_band(self, values: Array) -> Array:
        """Of values at `periods_s`, along the last axis."""
        shortest, longest = self.band_s
        return values[..., (self.periods_s >= shortest) & (self.periods_s <= longest)]

    def misfits(self, psa_g: Array) -> Array:
        """Loyola 2020, eq. 7.17."""
        return self.in_band(np.abs(psa_g / self.target.at(self.periods_s) - 1))


@dataclass(frozen=True)
class Member:
    """One component of a set."""

    acceleration_m_s2: Array
    dt_s: float
    psa_g: Array  # at the goal's periods
    facts: dict[str, Any]
    lead_s: float = 0.0  # by which matching made it start earlier


def member_of(goal: Goal, acceleration_m_s2: Array, dt_s: float) -> Member:
    """Matched if the goal has a tolerance, and measured."""
    of_match, lead_s = {}, 0.0
    if goal.tolerance is not None:
        matched = match_spectrum(acceleration_m_s2, dt_s, goal.target, goal.band_s, goal.tolerance)
        acceleration_m_s2, lead_s = matched.acceleration_m_s2, matched.lead_s
        of_match = {
            "max_misfit": matched.misfit,
            "max_misfit_period_s": matched.misfit_period_s,
            "scale": matched.scale,
            "converged": matched.converged,
        }
    psa_g = single_spectrum_g(acceleration_m_s2, dt_s, goal.periods_s, goal.target.damping)
    facts = measures_of(acceleration_m_s2, dt_s) | {"mean_misfit": goal.misfits(psa_g).mean()}
    return Member(acceleration_m_s2, dt_s, psa_g, facts | of_match, lead_s)


def measures_of(acceleration_m_s2: Array, dt_s: float) -> dict[str, Any]:
    pair = np.array([acceleration_m_s2, np.zeros_like(acceleration_m_s2)])
    scalars = scalars_by_direction(pair, dt_s, DIRECTIONS[:1])
    return {name: float(scalars[name][0]) for name in _MEASURES}
