"""A set of records for one scenario: as simulated, scaled or matched (Loyola 2020, ch. 7)."""

import logging
from base64 import b32encode
from dataclasses import replace
from hashlib import sha256
from typing import Literal

import numpy as np

from sismoteca.analysis.selection.misfit import Goal, Member, member_of
from sismoteca.analysis.selection.record_sets import Record, RecordSet
from sismoteca.analysis.stochastic.calibration import POOR_FIT
from sismoteca.analysis.stochastic.motions import Motions, vilches_ratio
from sismoteca.analysis.stochastic.process import DT_S, noise_seed
from sismoteca.analysis.stochastic.shaping import filtered, gain_towards
from sismoteca.analysis.stochastic.surrogate import Map
from sismoteca.analysis.targets.scenario import Scenario, Site
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.matching.adjustment import match_spectrum
from sismoteca.motion.matching.target import Target, best_scale, single_spectrum_g
from sismoteca.motion.units import Array
from sismoteca.parallel import ordered_map

log = logging.getLogger(__name__)

State = Literal["simulated", "scattered", "scaled", "matched"]

MOST_OUTSIDE = 1.5  # times the target, for a matched record outside its band
_OUTSIDE_AIM = 1.15
_TRIES = 5
_CHANNELS = ("H1", "H2", "Z")


def record_set(
    scenario: Scenario,
    motions: Motions,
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
    least = {"matched": 24, "scattered": 120}.get(state, 500) // motions.components
    with ordered_map(workers, least, "Simulating records") as map_jobs:
        members = make(motions, seeds, goal, map_jobs)
    records = [
        _record(scenario, site, state, (seed, number, own_seed), own)
        for number, (own_seed, own) in enumerate(zip(seeds, members, strict=True), 1)
    ]
    made = RecordSet(
        f"SYNTHETIC: {scenario}; seed {seed}, {state}",
        goal,
        records,
        scattered=state == "scattered",
    )
    made.warn(MOST_OUTSIDE)
    if state == "scaled" and made.mean_misfit > POOR_FIT:
        log.warning(
            "warning: scaling leaves the mean %.0f%% off: try --match", 100 * made.mean_misfit
        )
    return made


def _simulated_set(
    motions: Motions, seeds: list[int], goal: Goal, map_jobs: Map
) -> list[list[Member]]:
    """By record and component."""
    return list(map_jobs(_simulated, [(motions, seed, goal) for seed in seeds]))


def _scaled_set(
    motions: Motions, seeds: list[int], goal: Goal, map_jobs: Map
) -> list[list[Member]]:
    """With the one Arias intensity that brings their mean nearest the target (eq. 7.1, 7.2)."""
    plain = _simulated_set(motions, seeds, goal, map_jobs)
    mean_g = np.mean([member.psa_g for own in plain for member in own[:2]], axis=0)
    scale = best_scale(goal.in_band(mean_g), goal.in_band(goal.target.at(goal.periods_s)))
    parameters = motions.parameters._replace(arias_m_s=scale**2 * motions.parameters.arias_m_s)
    scaled = _simulated_set(replace(motions, parameters=parameters), seeds, goal, map_jobs)
    return [[replace(m, facts=m.facts | {"scale": scale}) for m in own] for own in scaled]


def _simulated(job: tuple[Motions, int, Goal]) -> list[Member]:
    motions, seed, goal = job
    goals = [goal, goal, _of_vertical(goal)] if motions.components == 3 else [goal, goal]
    members = list(map(_member, goals, motions.record(seed)))
    # Matching lengthens each component by its own amount, and they must keep one clock.
    leads = [round(member.lead_s / DT_S) for member in members]
    tails = [m.acceleration_m_s2.size - lead for m, lead in zip(members, leads, strict=True)]
    return [
        replace(
            member,
            acceleration_m_s2=np.pad(
                member.acceleration_m_s2, (max(leads) - lead, max(tails) - tail)
            ),
            lead_s=max(leads) * DT_S,
        )
        for member, lead, tail in zip(members, leads, tails, strict=True)
    ]


def _of_vertical(goal: Goal) -> Goal:
    """At the same periods, with Vilches's ratio."""
    target = goal.target
    periods_s = np.union1d(target.periods_s, goal.periods_s)
    psa_g = target.at(periods_s) * vilches_ratio("vertical", periods_s)
    return replace(goal, target=Target(periods_s, psa_g, target.name, target.damping))


def _member(goal: Goal, record: Array) -> Member:
    """A record to be matched is first filtered towards the whole target. Wavelets spill out of the
    band, so what then stands too high there is filtered down, and the band is matched again."""
    if goal.tolerance is None:
        return member_of(goal, record, DT_S)
    target, periods_s = goal.target, goal.periods_s
    target_g = target.at(periods_s)
    scale = np.exp(
        goal.in_band(
            np.log(target_g / single_spectrum_g(record, DT_S, periods_s, target.damping))
        ).mean()
    )
    ends_s = min(goal.band_s[0], max(periods_s[0], 0.03)), periods_s[-1]
    coarse_s = target.grid(ends_s, 6)
    ln_gain = gain_towards(record[None], coarse_s, target.at(coarse_s), target.damping)
    record = filtered(record, coarse_s, ln_gain)
    outside = (periods_s < goal.band_s[0]) | (periods_s > goal.band_s[1])
    tried, lead_s = [], 0.0
    for number in range(_TRIES):
        member = member_of(goal, record, DT_S)
        member = replace(member, lead_s=(lead_s := lead_s + member.lead_s))
        ratios = np.where(outside, member.psa_g / target_g, 1)
        tried.append((not member.facts["converged"], ratios.max(), member))
        if ratios.max() <= 0.95 * MOST_OUTSIDE:  # with room for the periods between these
            break
        ln_gain = -np.log(np.maximum(ratios / _OUTSIDE_AIM, 1))
        record = filtered(member.acceleration_m_s2, periods_s, 1.5 * ln_gain)
        worst_s = float(periods_s[ratios.argmax()])
        if number > 1 and goal.band_s[1] < worst_s < 2 * goal.band_s[1]:
            # So near the band, the wavelets bring it back each time: match that far too.
            wider = match_spectrum(record, DT_S, target, (goal.band_s[0], worst_s), goal.tolerance)
            record, lead_s = wider.acceleration_m_s2, lead_s + wider.lead_s
    best = min(tried, key=lambda each: each[:2])[2]
    return replace(best, facts=best.facts | {"scale": float(scale)})


def _record(
    scenario: Scenario, site: Site, state: str, seeds: tuple[int, int, int], members: list[Member]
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
    azimuths_deg = (0.0, 90.0, None) if len(members) > 1 else (None,)
    channels = [
        Channel(code, member.acceleration_m_s2, azimuth_deg, vertical=code == "Z")
        for code, member, azimuth_deg in zip(_CHANNELS, members, azimuths_deg, strict=False)
    ]
    return Record(name, header, channels, members, about)
