"""The scenarios, stations and periods of a finite-fault run, read and checked."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sismoteca.analysis.fault import sets
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.sets import Member, ScenarioSet
from sismoteca.analysis.fault.site import Station, site_basis, vs30_of_station
from sismoteca.analysis.fault.source import subfaults_of
from sismoteca.analysis.fault.validation import hypocentral_km
from sismoteca.analysis.models.model import checked_periods
from sismoteca.api.base import PathLike
from sismoteca.api.fault_inputs import (
    read_slip_model,
    read_station_files,
    stations_of_frame,
    stored_slip_model,
)
from sismoteca.api.finding import (
    ArchiveLike,
    opened,
)
from sismoteca.errors import SismotecaError
from sismoteca.settings import read_toml

log = logging.getLogger(__name__)

Stations = PathLike | Iterable[PathLike | Station]

_FAR_KM = 1000.0


def read_members(
    scenarios: PathLike | Scenario,
    changes: Mapping[str, Any] | None,
    sweep: Mapping[str, Sequence[Any]] | None,
    archive: ArchiveLike,
) -> list[Member]:
    folder, prefix = Path(), ""
    if not isinstance(scenarios, Scenario):
        path = Path(scenarios)
        folder, prefix, scenarios = path.parent, f"{path}: ", read_toml(path, ScenarioSet)
        if "name" not in scenarios.model_fields_set:
            scenarios = scenarios.model_copy(update={"name": path.stem})

    def with_model(member: Member) -> Member:
        source = member.scenario.source
        if source.file is not None:
            member = replace(member, model=read_slip_model(folder / source.file))
        elif source.event is not None:
            with opened(archive) as own, own._database.reader() as connection:
                member = replace(member, model=stored_slip_model(connection, source))
        subfaults_of(member.scenario, 0, member.model)  # so that a bad one fails first
        return member

    try:
        return [with_model(m) for m in sets.members_of(scenarios, changes or {}, sweep or {})]
    except SismotecaError as error:
        raise SismotecaError(f"{prefix}{error}") from error


def only_member(
    scenario: PathLike | Scenario,
    changes: Mapping[str, Any] | None,
    archive: ArchiveLike,
) -> Member:
    members = read_members(scenario, changes, None, archive)
    if len(members) > 1:
        name = scenario.name if isinstance(scenario, Scenario) else scenario
        raise SismotecaError(
            f"{name} is a set of {len(members)} scenarios: run it with `simulate fault-set`"
        )
    return members[0]


def station_list(
    stations: Stations | None, sql: str | None, members: Sequence[Member], archive: ArchiveLike
) -> tuple[list[Station], list[str]]:
    """The stations, checked; and why some of a file's were left out."""
    if (stations is None) == (sql is None):
        raise SismotecaError("give the stations by one of --stations and --sql")
    given = [stations] if isinstance(stations, str | os.PathLike) else list(stations or ())
    if sql is not None:
        with opened(archive) as own:
            rows = own.sql(sql)
            with own._database.reader() as connection:
                given += stations_of_frame(connection, rows)
    sites, left_out = read_station_files(Path(s) for s in given if not isinstance(s, Station))
    sites += [each for each in given if isinstance(each, Station)]
    for cause in left_out:
        log.warning("warning: left out: %s", cause)
    if not sites:
        raise SismotecaError("there is no station with coordinates")
    [(code, count)] = Counter(site.code for site in sites).most_common(1)
    if count > 1:
        raise SismotecaError(f"{count} stations have the code {code}")
    for site in sites:
        if not (abs(site.latitude) <= 90 and abs(site.longitude) <= 360):
            raise SismotecaError(f"station {site.code}: latitude or longitude is out of range")
        if site.vs30_m_s is not None and not 30 <= site.vs30_m_s <= 5000:
            raise SismotecaError(f"station {site.code}: vs30_m_s must be from 30 to 5000")
        for member in members:
            vs30_of_station(site, member.scenario.site)  # an unknown class fails now
    describe_sites(members[0].scenario, sites)
    return sites, left_out


def describe_sites(scenario: Scenario, sites: Sequence[Station]) -> None:
    bases = Counter(site_basis(site, scenario.site) for site in sites)
    if bases["default"] and scenario.site.use_vs30:
        log.info(
            "%d of %d stations have no Vs30 or soil_class, and take site.default_vs30_m_s: %g.",
            *(bases["default"], len(sites), scenario.site.default_vs30_m_s),
        )
    if scenario.site.use_hv and (lacking := len(sites) - bases["hv"]):
        log.warning("warning: %d of %d stations have no H/V curve", lacking, len(sites))
    if far := int(np.sum(hypocentral_km(scenario, sites) > _FAR_KM)):
        log.warning(
            "warning: %d of %d stations are over %g km away, too far for direct rays through "
            "flat layers",
            *(far, len(sites), _FAR_KM),
        )


def distinct_periods(periods: Iterable[float]) -> tuple[float, ...]:
    return tuple(np.unique(checked_periods(periods)).tolist())
