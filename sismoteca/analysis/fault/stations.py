"""The stations of a run, from files or from an archive."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station, site_basis, vs30_of_station
from sismoteca.archive.query import run_query
from sismoteca.archive.rows import fetch, group_by
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Contents, SourceFile, StationClaim
from sismoteca.io.readers import read_file
from sismoteca.io.tables.stations import soil_classes
from sismoteca.io.writers.tables import to_frame
from sismoteca.motion.rupture.geometry import polar
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

Connect = Callable[[], AbstractContextManager[Connection]]  # called only if an archive is needed
_Item: TypeAlias = str | os.PathLike[str] | pd.DataFrame | Mapping[str, Any] | Station
Stations: TypeAlias = _Item | Iterable[_Item]

_FAR_KM = 1000.0


def station_list(
    stations: Stations | None, sql: str | None, scenarios: Sequence[Scenario], connect: Connect
) -> tuple[list[Station], list[str]]:
    """The stations, checked; and why some of a file's were left out."""
    if (stations is None) == (sql is None):
        raise SismotecaError("give the stations by one of --stations and --sql")
    given: list[Any] = [] if stations is None else _items(stations, connect)
    if sql is not None:
        with connect() as connection:
            rows = to_frame(run_query(connection, sql, None))
        given += _stations_of_frame(rows, connect, "the query")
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
        for scenario in scenarios:
            vs30_of_station(site, scenario.site)  # an unknown class fails now
    describe_sites(scenarios[0], sites)
    return sites, left_out


def _items(stations: Stations, connect: Connect) -> list[str | os.PathLike[str] | Station]:
    """Files and stations. A dictionary is one station, or a table by its columns."""
    if isinstance(stations, str | os.PathLike | Station):
        return [stations]
    if isinstance(stations, Mapping):
        by_columns = any(np.ndim(value) for value in stations.values())
        try:
            stations = pd.DataFrame(dict(stations) if by_columns else [stations])
        except ValueError as error:
            raise SismotecaError(f"the stations are no table: {error}") from None
    if isinstance(stations, pd.DataFrame):
        rows = stations.reset_index(drop=stations.index.name in (None, *stations.columns))
        return list(_stations_of_frame(rows, connect, "a table of stations"))
    if not isinstance(stations, Iterable):
        raise SismotecaError(f"stations are files, data frames or dictionaries, not {stations!r}")
    return [item for each in stations for item in _items(each, connect)]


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


def hypocentral_km(scenario: Scenario, stations: Sequence[Station]) -> Array:
    source = scenario.source
    places = np.array([(station.latitude, station.longitude) for station in stations]).T
    return np.hypot(polar(source.latitude, source.longitude, *places)[0], source.depth_km)


def read_station_files(paths: Iterable[Path]) -> tuple[list[Station], list[str]]:
    """The stations of any files that `ingest` reads, and why some were left out.

    A later file adds to, or replaces, what an earlier one says of a station.
    """
    known: dict[tuple[str, str], dict[str, Any]] = {}
    left_out = []
    for path in paths:
        kind, contents = read_contents(path)
        if not contents.stations:
            rows = [f"line {line}: {cause}" for line, cause in contents.refused_rows[:1]]
            raise BadFile(": ".join([f"{path}: it lists no station", *rows, *contents.questions]))
        left_out += [f"{path}, line {line}: {cause}" for line, cause in contents.refused_rows]
        classes = soil_classes(path.read_bytes()) if kind == "table" else {}
        for claim in sorted(contents.stations, key=_epoch):
            values = _values(claim) | {"soil_class": classes.get(claim.station)}
            said = {name: value for name, value in values.items() if value not in (None, "")}
            known.setdefault(_identity(claim, known), {}).update(said)
    stations = []
    for each in known.values():
        if {"latitude", "longitude"} <= each.keys():
            stations.append(Station(**each))
        else:
            left_out.append(f"station {each['code']} has no coordinates")
    return told_apart(stations), left_out


def _stations_of_frame(rows: pd.DataFrame, connect: Connect, what: str) -> list[Station]:
    """A user's rows. With a `station_id`, what they leave out comes from the archive."""
    named = {"station": "code", "latitude": "latitude", "longitude": "longitude"}
    if "station_id" not in rows and not set(named) <= set(rows):
        raise SismotecaError(f"{what} must give station_id, or station, latitude and longitude")
    named |= {name: name for name in ("network", "vs30_m_s", "soil_class")}
    misnamed = [name for name in rows if re.fullmatch(r"(?i)vs_?30(_m_?s)?", str(name))]
    if misnamed and "vs30_m_s" not in rows:  # or every site would silently be the default rock
        raise SismotecaError(f"{what} has {misnamed[0]}: name it vs30_m_s")
    stored = {}
    if "station_id" in rows:
        rows = rows.dropna(subset="station_id").drop_duplicates("station_id")
        with connect() as connection:
            stored = stored_stations(connection, list(map(str, rows.station_id)))
    stations = []
    for row in rows.drop_duplicates(list({"station_id", *named} & set(rows))).to_dict("records"):
        values = dict(stored.get(row.get("station_id", ""), {}))
        values |= {field: row[name] for name, field in named.items() if name in row}
        values = {k: v for k, v in values.items() if isinstance(v, tuple) or pd.notna(v)}
        if not {"code", "latitude", "longitude"} <= values.keys():
            label = values.get("code", row.get("station_id"))
            raise SismotecaError(f"station {label} is not known, or has no coordinates")
        try:
            numbers = values.keys() & {"latitude", "longitude", "vs30_m_s"}
            values |= {name: float(values[name]) for name in numbers}
        except (TypeError, ValueError):
            raise SismotecaError("latitude, longitude and vs30_m_s must be numbers") from None
        values["code"] = str(values["code"])
        stations.append(Station(**values))
    return told_apart(stations)


def told_apart(stations: Sequence[Station]) -> list[Station]:
    """A code names the files and seeds the noise, so one that repeats takes its network's too."""
    counts = Counter(station.code for station in stations)
    return [
        replace(s, code=f"{s.network}.{s.code}") if s.network and counts[s.code] > 1 else s
        for s in stations
    ]


def read_contents(path: Path) -> tuple[str, Contents]:
    try:
        kind, contents = read_file(SourceFile(path.name, path.read_bytes()))
    except OSError as error:
        raise BadFile(f"{path}: {error.strerror}") from error
    for warning in contents.warnings:
        log.warning("warning: %s: %s", path.name, warning)
    return kind, contents


def _epoch(claim: StationClaim) -> float:
    return claim.start_time.timestamp() if claim.start_time else -np.inf


def _identity(claim: StationClaim, known: Iterable[tuple[str, str]]) -> tuple[str, str]:
    """A code without a network joins its only match."""
    own = claim.network, claim.station
    matches = [each for each in known if each[1] == own[1] and "" in (each[0], own[0])]
    return matches[0] if len(matches) == 1 and own not in known else own


def _values(claim: StationClaim) -> dict[str, Any]:
    profile, curve = claim.profile, claim.hv_curve
    return {
        "code": claim.station,
        "network": claim.network,
        "latitude": claim.latitude,
        "longitude": claim.longitude,
        "vs30_m_s": claim.vs30_m_s,
        "profile": profile and (np.array(profile["thickness_m"]), np.array(profile["vs_m_s"])),
        "hv_curve": curve and _curve(list(zip(curve["frequency_hz"], curve["ratio"], strict=True))),
    }


def _curve(points: Sequence[Sequence[float]]) -> tuple[Array, Array] | None:
    table = np.array(points, float).reshape(-1, 2)
    table = table[(table > 0).all(axis=1) & np.isfinite(table).all(axis=1)]
    frequency_hz, ratio = table[np.argsort(table[:, 0])].T
    return (frequency_hz, ratio) if len(table) else None


def stored_stations(connection: Connection, ids: list[str]) -> dict[str, dict[str, Any]]:
    def by_station(view: str, order: str) -> dict[str, list[Any]]:
        sql = f"SELECT * FROM {view} WHERE station_id = ANY(:ids) ORDER BY {order}"
        return group_by(fetch(connection, sql, ids=ids), "station_id")

    profiles, curves = by_station("profiles", "file_name, layer"), by_station("hv_curves", "source")
    found = {}
    for station_id, [row] in by_station("stations", "station_id").items():
        # The profile behind the preferred Vs30 only: a curator may have overruled the others.
        files = group_by(profiles.get(station_id, []), "file_name")
        layers = next((v for k, v in files.items() if k in (row.vs30_source or "")), None)
        sources = group_by(curves.get(station_id, []), "source")
        points = sources.get(row.f0_source) or next(iter(sources.values()), [])
        found[station_id] = {
            "code": row.station,
            "network": row.network or "",
            "latitude": row.latitude,
            "longitude": row.longitude,
            "vs30_m_s": row.vs30_m_s,
            "profile": layers and tuple(np.array([(x.thickness_m, x.vs_m_s) for x in layers]).T),
            "hv_curve": _curve([(point.frequency_hz, point.ratio) for point in points]),
        }
    return found
