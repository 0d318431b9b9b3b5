"""Finite-fault simulation of a scenario, or of a set of them, at some stations."""

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fault import runs, sets
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.sets import SetResults
from sismoteca.analysis.fault.site import site_basis
from sismoteca.analysis.fault.synthesis import Motion
from sismoteca.analysis.fault.validation import hypocentral_km
from sismoteca.api.base import PathLike
from sismoteca.api.fault_files import motion_writer
from sismoteca.api.fault_members import (
    Stations,
    distinct_periods,
    only_member,
    read_members,
    station_list,
)
from sismoteca.api.finding import (
    ArchiveLike,
    ModelLike,
    find_model,
)
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.layouts import find_layout
from sismoteca.io.writers.output import safe_name
from sismoteca.motion.units import G_M_S2
from sismoteca.parallel import Workers

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FaultRecords:
    table: pd.DataFrame  # a row for each realisation and station
    motions: list[Motion]  # in the table's order; none if they went to a folder
    left_out: list[str]  # why some stations of a file were


def simulate_fault(
    scenario: PathLike | Scenario,
    stations: Stations | None = None,
    *,
    sql: str | None = None,
    folder: PathLike | None = None,
    layout: str = "at2",
    seed: int = 1,
    realisations: int = 1,
    changes: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    archive: ArchiveLike = None,
) -> FaultRecords:
    """Has a `table`, the stations `left_out` and, unless they are written to `folder`, `motions`.

    Each of these has a `seed`, `dt_s` and `acceleration_m_s2`: east, north and up.
    """
    find_layout(layout)
    member = only_member(scenario, changes, archive)
    sites, left_out = station_list(stations, sql, [member], archive)
    seeds, rows, kept = runs.seeds_of(seed, realisations), {}, {}
    write = (
        None
        if folder is None
        else motion_writer(Path(folder), member.scenario, sites, seeds, layout)
    )
    with Workers(workers, scheduler) as pool:
        jobs = runs.jobs_of(member.scenario, sites, seeds, member.model)
        least = runs.jobs_worth_a_pool(member.scenario, member.model)
        for job, motion in pool.run(runs.simulate_job, jobs, least):
            rows[job.place] = _described(member.scenario, motion)
            if write:
                write(motion)
            else:
                kept[job.place] = motion
    table = pd.DataFrame([rows[place] for place in sorted(rows)])
    return FaultRecords(table, [kept[place] for place in sorted(kept)], left_out)


def simulate_fault_set(
    scenarios: PathLike | Scenario,
    stations: Stations | None = None,
    *,
    sql: str | None = None,
    periods: Iterable[float] = (0,),
    seed: int = 1,
    realisations: int = 1,
    changes: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    models: Iterable[ModelLike] = (),
    folder: PathLike | None = None,
    layout: str = "at2",
    workers: int | None = None,
    scheduler: str | None = None,
    archive: ArchiveLike = None,
) -> SetResults:
    """Has `spectra`, `left_out` and, with `models`, a `comparison`. `folder` gets the records."""
    find_layout(layout)
    others = [find_model(name, archive) for name in models]
    members = read_members(scenarios, changes, sweep, archive)
    sites, left_out = station_list(stations, sql, members, archive)
    seeds, periods_s = runs.seeds_of(seed, realisations), distinct_periods(periods)
    names = [member.scenario.name for member in members]
    writers = {
        name: motion_writer(Path(folder) / safe_name(name), member.scenario, sites, seeds, layout)
        for name, member in zip(names, members, strict=True)
        if folder is not None
    }
    if writers and len({safe_name(name).casefold() for name in names}) < len(names):
        raise SismotecaError("scenarios: two names would make the same folder")

    def jobs() -> Iterator[runs.Job]:
        for number, member in enumerate(members, 1):
            log.info("Scenario %d of %d: %s", number, len(members), member.scenario.name)
            yield from runs.jobs_of(member.scenario, sites, seeds, member.model)

    psa_g = {name: np.empty((len(seeds), len(sites), 3, len(periods_s))) for name in names}
    least = runs.jobs_worth_a_pool(members[0].scenario, members[0].model)
    with Workers(workers, scheduler) as pool:
        work = runs.Measure(periods_s, keep_motion=bool(writers))
        for job, (spectra, motion) in pool.run(work, jobs(), least):
            psa_g[job.scenario.name][job.place] = spectra
            if motion is not None:
                writers[job.scenario.name](motion)
    tables = [
        sets.spectra_table(m, sites, seeds, periods_s, psa_g[m.scenario.name]) for m in members
    ]
    results = SetResults(members, pd.concat(tables, ignore_index=True), left_out)
    if not others:
        return results
    comparison, warnings = sets.beside_models(results.spectra, others)
    for warning in warnings:
        log.warning("warning: %s", warning)
    return replace(results, comparison=comparison)


def _described(scenario: Scenario, motion: Motion) -> dict[str, Any]:
    site, pga_g = motion.station, np.abs(motion.acceleration_m_s2).max(axis=1) / G_M_S2
    return {
        "station": site.code,
        "seed": motion.seed,
        "rhypo_km": hypocentral_km(scenario, [site])[0],
        "site_from": site_basis(site, scenario.site),
        "p_s": motion.p_s,
        "s_s": motion.s_s,
        **dict(zip(("pga_east_g", "pga_north_g", "pga_up_g"), pga_g, strict=True)),
        "synthetic": True,
    }
