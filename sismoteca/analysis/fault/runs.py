"""Simulations as jobs, one for each scenario, realisation and station."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station
from sismoteca.analysis.fault.source import SlipModel, Subfaults, subfaults_of
from sismoteca.analysis.fault.synthesis import Motion, simulate_station
from sismoteca.analysis.models.model import checked_periods
from sismoteca.errors import SismotecaError
from sismoteca.motion.spectra import response_spectra
from sismoteca.motion.units import Array

# Gives each job with its outcome, in any order; the number is the least jobs worth a pool.
Run = Callable[[Callable[[Any], Any], Iterable[Any], int], Iterator[tuple[Any, Any]]]

EAST_NORTH_DEG = (90.0, 0.0)
_WORTH_A_POOL = 8000  # subfaults times stations: twice the time that starting one takes
_JOB_IN_SUBFAULTS = 10


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    subfaults: Subfaults
    station: Station
    seed: int
    place: tuple[int, int]  # the realisation's number and the station's, from 0


@dataclass(frozen=True)
class Measure:
    """The work of simulating a job and taking its spectra."""

    periods_s: tuple[float, ...]
    azimuths_deg: Sequence[tuple[float, float]] | None = None  # of the horizontals, by station
    keep_motion: bool = False

    def __call__(self, job: Job) -> tuple[Array, Motion | None]:
        """5% PSA in g by two horizontals and the vertical, and by period."""
        motion = simulate_job(job)
        azimuths_deg = self.azimuths_deg[job.place[1]] if self.azimuths_deg else EAST_NORTH_DEG
        h1, h2, up = turned(motion, azimuths_deg)
        spectra = response_spectra(
            h1,
            h2,
            up,
            motion.dt_s,
            periods_s=self.periods_s,
            dampings=[0.05],
            components=["h1", "h2", "vertical"],
        )
        return np.array(list(spectra.values())), motion if self.keep_motion else None


def run_here(
    work: Callable[[Any], Any], jobs: Iterable[Any], _worth_a_pool: int
) -> Iterator[tuple[Any, Any]]:
    return ((job, work(job)) for job in jobs)


def seeds_of(seed: int, realisations: int) -> range:
    """Consecutive, so that any realisation can be made again alone."""
    if seed < 0 or realisations < 1:
        raise SismotecaError("the seed must be 0 or more, and the realisations 1 or more")
    return range(seed, seed + realisations)


def distinct_periods(periods: Iterable[float]) -> tuple[float, ...]:
    return tuple(np.unique(checked_periods(periods)).tolist())


def jobs_of(
    scenario: Scenario,
    stations: Sequence[Station],
    seeds: Sequence[int],
    model: SlipModel | None = None,
) -> Iterator[Job]:
    for realisation, seed in enumerate(seeds):
        subfaults = subfaults_of(scenario, seed, model)
        for index, station in enumerate(stations):
            yield Job(scenario, subfaults, station, seed, (realisation, index))


def jobs_worth_a_pool(scenario: Scenario, model: SlipModel | None = None) -> int:
    count = len(subfaults_of(scenario, 0, model).start_s)
    return max(2, _WORTH_A_POOL // (count + _JOB_IN_SUBFAULTS))


def simulate_job(job: Job) -> Motion:
    return simulate_station(job.scenario, job.subfaults, job.station, job.seed)


def turned(motion: Motion, azimuths_deg: Sequence[float]) -> Array:
    """The motion along two azimuths, and up."""
    east, north, up = motion.acceleration_m_s2
    return np.array([*(east * np.sin(a) + north * np.cos(a) for a in np.radians(azimuths_deg)), up])
