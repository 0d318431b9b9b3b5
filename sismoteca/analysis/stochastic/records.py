"""A set of records for one scenario: as simulated, scaled or matched (Loyola 2020, ch. 7)."""

import logging
from base64 import b32encode
from dataclasses import replace
from functools import lru_cache
from hashlib import sha256
from typing import Literal

import numpy as np

from sismoteca.analysis.selection.misfit import Goal, Member, member_of
from sismoteca.analysis.selection.record_sets import Record, RecordSet
from sismoteca.analysis.stochastic.calibration import POOR_FIT
from sismoteca.analysis.stochastic.process import DT_S, Parameters, Process, noise_seed
from sismoteca.analysis.stochastic.surrogate import Map
from sismoteca.analysis.targets.scenario import Scenario, Site
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.matching.target import best_scale
from sismoteca.parallel import ordered_map

log = logging.getLogger(__name__)

State = Literal["simulated", "scaled", "matched"]

_process = lru_cache(maxsize=1)(Process)


def record_set(
    scenario: Scenario,
    parameters: Parameters,
    site: Site,
    goal: Goal,
    state: State,
    seed: int,
    count: int,
    workers: int | None,
) -> RecordSet:
    if count < 1 or seed < 0:
        raise SismotecaError("the count must be 1 or more, and the seed 0 or more")
    seeds = [noise_seed(seed, number) for number in range(1, count + 1)]
    make = _scaled_set if state == "scaled" else _simulated_set
    with ordered_map(workers, 24 if state == "matched" else 500, "Simulating records") as map_jobs:
        members = make(parameters, seeds, goal, map_jobs)
    records = [
        _record(scenario, site, state, (seed, number, own_seed), member)
        for number, (own_seed, member) in enumerate(zip(seeds, members, strict=True), 1)
    ]
    made = RecordSet(f"SYNTHETIC: {scenario}; seed {seed}, {state}", goal, records)
    made.warn()
    if state == "scaled" and made.mean_misfit > POOR_FIT:
        log.warning(
            "warning: scaling leaves the mean %.0f%% off: try --match", 100 * made.mean_misfit
        )
    return made


def _simulated_set(
    parameters: Parameters, seeds: list[int], goal: Goal, map_jobs: Map = map
) -> list[Member]:
    return list(map_jobs(_simulated, [(parameters, seed, goal) for seed in seeds]))


def _scaled_set(
    parameters: Parameters, seeds: list[int], goal: Goal, map_jobs: Map = map
) -> list[Member]:
    """With the one Arias intensity that brings their mean nearest the target (eq. 7.1, 7.2)."""
    mean_g = np.mean([m.psa_g for m in _simulated_set(parameters, seeds, goal, map_jobs)], axis=0)
    scale = best_scale(goal.in_band(mean_g), goal.in_band(goal.target.at(goal.periods_s)))
    scaled = parameters._replace(arias_m_s=scale**2 * parameters.arias_m_s)
    members = _simulated_set(scaled, seeds, goal, map_jobs)
    return [replace(each, facts=each.facts | {"scale": scale}) for each in members]


def _simulated(job: tuple[Parameters, int, Goal]) -> Member:
    parameters, seed, goal = job
    return member_of(goal, _process(parameters).record(seed), DT_S)


def _record(
    scenario: Scenario, site: Site, state: str, seeds: tuple[int, int, int], member: Member
) -> Record:
    seed, number, own_seed = seeds
    event = "{}_M{:g}_R{:g}_H{:g}".format(*scenario)
    name = f"{event}_{state}_seed{seed}_{number:03d}"
    header = Header(
        dt_s=DT_S,
        synthetic=True,
        record_id=name,
        network="SY",
        # Of its own, or an archive would take two records as components of one.
        station=b32encode(sha256(name.encode()).digest()).decode()[:5],
        vs30_m_s=float(site["vs30_m_s"]) if site else None,
        event=event,
        depth_km=scenario.depth_km,
        mw=scenario.mw,
    )
    about = scenario._asdict() | {"seed": seed, "number": number, "noise_seed": own_seed}
    return Record(name, header, [Channel("H1", member.acceleration_m_s2)], [member], about)
