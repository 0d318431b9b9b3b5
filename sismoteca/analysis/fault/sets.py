"""Running a scenario, or a set: accelerograms, spectra, and ground-motion models beside them."""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fault import runs
from sismoteca.analysis.fault.members import Member
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station, site_basis, vs30_of_station
from sismoteca.analysis.fault.stations import hypocentral_km
from sismoteca.analysis.fault.synthesis import Motion
from sismoteca.analysis.models import Model, evaluate
from sismoteca.errors import SismotecaError
from sismoteca.io.writers.layouts import write_waveforms
from sismoteca.io.writers.output import Folder, safe_name
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.motion.rupture.distances import rupture_distances
from sismoteca.motion.rupture.geometry import polar
from sismoteca.motion.units import G_M_S2, Array

log = logging.getLogger(__name__)

_CASE = ["scenario", "station", "period_s"]


@dataclass(frozen=True)
class FaultRecords:
    table: pd.DataFrame  # a row for each realisation and station
    motions: list[Motion]  # in the table's order; none if they went to a folder
    left_out: list[str]  # why some stations of a file were


@dataclass(frozen=True)
class SetResults:
    members: list[Member]
    spectra: pd.DataFrame  # a row for each scenario, station, realisation and period
    left_out: list[str]  # why some stations were
    comparison: pd.DataFrame | None = None  # a row for each scenario, station, period and model


def simulated_records(
    member: Member,
    stations: tuple[list[Station], list[str]],
    seeds: range,
    folder: Path | None,
    layout: str,
    run: runs.Run,
) -> FaultRecords:
    """`stations` is what `station_list` gives."""
    (sites, left_out), scenario, rows, kept = stations, member.scenario, {}, {}
    write = folder and _motion_writer(folder, scenario, sites, seeds, layout)
    jobs = runs.jobs_of(scenario, sites, seeds, member.model)
    for job, motion in run(runs.simulate_job, jobs, runs.jobs_worth_a_pool(scenario, member.model)):
        rows[job.place] = _described(scenario, motion)
        if write:
            write(motion)
        else:
            kept[job.place] = motion
    table = pd.DataFrame([rows[place] for place in sorted(rows)])
    return FaultRecords(table, [kept[place] for place in sorted(kept)], left_out)


def simulated_spectra(
    members: list[Member],
    sites: Sequence[Station],
    seeds: range,
    periods_s: tuple[float, ...],
    folder: Path | None,
    layout: str,
    run: runs.Run,
) -> pd.DataFrame:
    """`SetResults.spectra`. A `folder` gets each scenario's accelerograms."""
    names = [member.scenario.name for member in members]
    writers = {
        name: _motion_writer(folder / safe_name(name), member.scenario, sites, seeds, layout)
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
    work = runs.Measure(periods_s, keep_motion=bool(writers))
    for job, (spectra, motion) in run(work, jobs(), least):
        psa_g[job.scenario.name][job.place] = spectra
        if motion is not None:
            writers[job.scenario.name](motion)
    tables = [_spectra_table(m, sites, seeds, periods_s, psa_g[m.scenario.name]) for m in members]
    return pd.concat(tables, ignore_index=True)


def _spectra_table(
    member: Member,
    stations: Sequence[Station],
    seeds: Sequence[int],
    periods_s: Sequence[float],
    psa_g: Array,
) -> pd.DataFrame:
    """`psa_g` is by realisation, station, east, north and up, and period."""
    scenario, source = member.scenario, member.scenario.source
    places = np.array([(station.latitude, station.longitude) for station in stations]).T
    sites = pd.DataFrame(
        {
            "scenario": scenario.name,
            **{name: [value] * len(stations) for name, value in member.swept.items()},
            "mw": source.mw,
            "depth_km": source.depth_km,
            "ztor_km": max(0.0, member.patches[..., 2].min()),
            "station": [station.code for station in stations],
            "latitude": places[0],
            "longitude": places[1],
            "vs30_m_s": [vs30_of_station(station, scenario.site) for station in stations],
            "site_from": [site_basis(station, scenario.site) for station in stations],
            "rhypo_km": hypocentral_km(scenario, stations),
            "rrup_km": rupture_distances(member.patches, *places)["rrup_km"],
        }
    )
    shape = len(stations), len(seeds), len(periods_s)
    station, realisation, period = np.indices(shape).reshape(3, -1)
    east, north, up = psa_g[realisation, station, :, period].T
    return sites.iloc[station].assign(
        seed=np.array(seeds)[realisation],
        period_s=np.array(periods_s)[period],
        east_g=east,
        north_g=north,
        up_g=up,
        gm_g=np.sqrt(east * north),
        mean3_g=(east + north + up) / 3,
        synthetic=True,
    )


def beside_models(spectra: pd.DataFrame, models: Sequence[Model]) -> pd.DataFrame:
    """The horizontals' geometric mean, over realisations too, beside each intraslab median.

    Sites are taken to be in the forearc. What a model cannot serve is NaN, with a warning.
    """
    described = ["mw", "depth_km", "ztor_km", "vs30_m_s", "rhypo_km", "rrup_km"]
    cases = spectra.assign(ln_gm=np.log(spectra.gm_g)).groupby(_CASE, sort=False)
    means = cases.agg({**dict.fromkeys(described, "first"), "ln_gm": "mean"}).reset_index()
    tables = []
    warnings: list[str] = []
    for model, period_s in product(models, means.period_s.unique()):
        rows = means[means.period_s == period_s]
        scenarios = rows[described].assign(tectonic_class="intraslab", backarc=False)
        found = evaluate(model, scenarios, [period_s], strict=False)
        warnings += found.warnings
        table = rows.drop(columns="ln_gm").assign(
            model=model.name,
            synthetic_g=np.exp(rows.ln_gm),
            median_g=np.exp(found.ln_median.ravel()),
            sigma=found.sigma.ravel(),
            ln_ratio=rows.ln_gm - found.ln_median.ravel(),
        )
        tables.append(table)
    for warning in dict.fromkeys(warnings):
        log.warning("warning: %s", warning)
    return pd.concat(tables, ignore_index=True)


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


def _motion_writer(
    path: Path, scenario: Scenario, sites: Sequence[Station], seeds: range, layout: str
) -> Callable[[Motion], None]:
    """Several realisations get a folder each."""
    folders = {seed: Folder(path / f"seed{seed}" if len(seeds) > 1 else path) for seed in seeds}
    if len({safe_name(site.code).casefold() for site in sites}) < len(sites):
        raise SismotecaError("two stations' codes would make the same file name")
    source = scenario.source

    def write(motion: Motion) -> None:
        site = motion.station
        repi_km, _ = polar(source.latitude, source.longitude, site.latitude, site.longitude)
        header = Header(
            dt_s=motion.dt_s,
            synthetic=True,
            network=site.network,
            station=site.code.removeprefix(f"{site.network}."),
            latitude=site.latitude,
            longitude=site.longitude,
            vs30_m_s=site.vs30_m_s,
            event=f"{scenario.name} seed {motion.seed}",
            event_latitude=source.latitude,
            event_longitude=source.longitude,
            depth_km=source.depth_km,
            mw=source.mw,
            repi_km=float(repi_km),
        )
        east, north, up = motion.acceleration_m_s2
        channels = [Channel("E", east, 90), Channel("N", north, 0), Channel("Z", up, vertical=True)]
        write_waveforms(header, channels, layout, folders[motion.seed], site.code)

    return write
