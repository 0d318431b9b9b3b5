"""A set of records for one scenario: as simulated, scaled or matched (Loyola 2020, ch. 7)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from sismoteca.analysis.selection.misfit import Goal, Member, member_of
from sismoteca.analysis.stochastic.process import DT_S, Parameters, Process
from sismoteca.analysis.stochastic.surrogate import Map
from sismoteca.motion.matching.target import best_scale

_process = lru_cache(maxsize=1)(Process)


def simulated_set(
    parameters: Parameters, seeds: list[int], goal: Goal, map_jobs: Map = map
) -> list[Member]:
    return list(map_jobs(_simulated, [(parameters, seed, goal) for seed in seeds]))


def scaled_set(
    parameters: Parameters, seeds: list[int], goal: Goal, map_jobs: Map = map
) -> list[Member]:
    """With the one Arias intensity that brings their mean nearest the target (eq. 7.1, 7.2)."""
    mean_g = np.mean([m.psa_g for m in simulated_set(parameters, seeds, goal, map_jobs)], axis=0)
    scale = best_scale(goal.in_band(mean_g), goal.in_band(goal.target.at(goal.periods_s)))
    scaled = parameters._replace(arias_m_s=scale**2 * parameters.arias_m_s)
    members = simulated_set(scaled, seeds, goal, map_jobs)
    return [replace(each, facts=each.facts | {"scale": scale}) for each in members]


def _simulated(job: tuple[Parameters, int, Goal]) -> Member:
    parameters, seed, goal = job
    return member_of(goal, _process(parameters).record(seed), DT_S)
