"""What a finite-fault simulation takes from files and from an archive."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.fault.runs import EAST_NORTH_DEG
from sismoteca.analysis.fault.scenario import FaultSource
from sismoteca.analysis.fault.site import Station
from sismoteca.analysis.fault.source import SlipModel
from sismoteca.analysis.fault.validation import COMPONENTS, Observed
from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch, group_by
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Contents, SourceFile, StationClaim
from sismoteca.io.readers import read_file
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import key
from sismoteca.io.tables.kinds import is_known
from sismoteca.io.tables.opening import open_tables
from sismoteca.io.tables.vocabulary import STATIONS
from sismoteca.motion.units import Array

log = logging.getLogger(__name__)

_CLASS_COLUMNS = {"soilclass", "soiltype", "soiltypecode", "tipodesuelo", "tiposuelo"}

_RECORDS = """SELECT record_id, station_id, r.station_latitude, r.station_longitude,
        (SELECT min(azimuth_deg) FROM channels c
            WHERE c.record_id = f.record_id AND component = 'h1') AS h1_deg,
        (SELECT min(azimuth_deg) FROM channels c
            WHERE c.record_id = f.record_id AND component = 'h2') AS h2_deg
    FROM (SELECT record_id, rhypo_km FROM flatfile WHERE event_id = :id) f
    JOIN store.record r USING (record_id) ORDER BY f.rhypo_km, record_id"""
_PSA = """SELECT psa(record_id, period_s, component) AS psa_g
    FROM unnest(CAST(:ids AS text[])) WITH ORDINALITY r (record_id, i),
        unnest(CAST(:components AS text[])) WITH ORDINALITY c (component, j),
        unnest(CAST(:periods AS float8[])) WITH ORDINALITY p (period_s, k) ORDER BY i, j, k"""


def read_station_files(paths: Iterable[Path]) -> tuple[list[Station], list[str]]:
    """The stations of any files that `ingest` reads, and why some were left out.

    A later file adds to, or replaces, what an earlier one says of a station.
    """
    known: dict[tuple[str, str], dict[str, Any]] = {}
    left_out = []
    for path in paths:
        kind, contents = _read(path)
        if not contents.stations:
            rows = [f"line {line}: {cause}" for line, cause in contents.refused_rows[:1]]
            raise BadFile(": ".join([f"{path}: it lists no station", *rows, *contents.questions]))
        left_out += [f"{path}, line {line}: {cause}" for line, cause in contents.refused_rows]
        classes = _soil_classes(path) if kind == "table" else {}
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


def stations_of_frame(connection: Connection, rows: pd.DataFrame) -> list[Station]:
    """Rows of a user's query. With a `station_id`, what they leave out comes from the archive."""
    named = {"station": "code", "latitude": "latitude", "longitude": "longitude"}
    if "station_id" not in rows and not set(named) <= set(rows):
        raise SismotecaError("the query must give station_id, or station, latitude and longitude")
    named |= {name: name for name in ("network", "vs30_m_s", "soil_class")}
    stored = {}
    if "station_id" in rows:
        rows = rows.dropna(subset="station_id").drop_duplicates("station_id")
        stored = _stored_stations(connection, list(map(str, rows.station_id)))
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


def observed_spectra(connection: Connection, event_id: str, periods_s: Sequence[float]) -> Observed:
    """Of the event's rows in `flatfile`, nearest first."""
    records = fetch(connection, _RECORDS, id=event_id)
    stored = _stored_stations(connection, [record.station_id for record in records])
    ids, stations, azimuths_deg, oriented = [], [], [], []
    for record in records:
        values = dict(stored.get(record.station_id, {}))
        if record.station_latitude is not None:  # where it stood then
            values |= {"latitude": record.station_latitude, "longitude": record.station_longitude}
        if values.get("latitude") is None:
            log.warning("warning: %s has no coordinates, and is left out", record.record_id)
            continue
        ids.append(record.record_id)
        stations.append(Station(**values))
        oriented.append(None not in (record.h1_deg, record.h2_deg))
        azimuths_deg.append((record.h1_deg, record.h2_deg) if oriented[-1] else EAST_NORTH_DEG)
    rows = fetch(connection, _PSA, ids=ids, components=list(COMPONENTS), periods=list(periods_s))
    shape = len(ids), len(COMPONENTS), len(periods_s)
    psa_g = np.array([row.psa_g for row in rows], float).reshape(shape)
    psa_g[~np.array(oriented, bool), :2] = np.nan  # only their mean can be compared
    if not np.isfinite(psa_g).any():
        raise SismotecaError(f"{event_id} has no accepted record that is usable at these periods")
    return Observed(tuple(periods_s), ids, told_apart(stations), azimuths_deg, psa_g)


def stored_slip_model(connection: Connection, source: FaultSource) -> SlipModel:
    from sismoteca.ingest.derive.events.ruptures import model_arrays, models_of

    try:
        event_id = find_id(connection, "event", source.event or "")
    except SismotecaError as error:
        raise SismotecaError(f"source.event: {error}") from error
    models = [m for m in models_of(connection, [event_id]).get(event_id, []) if m.slip_m]
    if not models:
        raise SismotecaError(f"source.event: {source.event} has no slip model in the archive")
    for model in models:
        patches, slip_m, _ = model_arrays(model)
        if slip_m is not None and source.model in (None, model.name, model.file_name):
            return SlipModel(patches, slip_m, model.rake_deg and np.array(model.rake_deg, float))
    names = ", ".join(model.file_name for model in models)
    raise SismotecaError(f"source.model: {source.event} has no {source.model!r}, only {names}")


def read_slip_model(path: Path) -> SlipModel:
    try:
        for model in _read(path)[1].ruptures:
            if model.slip_m is not None:
                return SlipModel(model.patches, model.slip_m, model.rake_deg)
    except BadFile as error:
        raise BadFile(f"source.file: {error}") from error
    raise BadFile(f"source.file: {path} holds no slip model")


def _read(path: Path) -> tuple[str, Contents]:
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


def _soil_classes(path: Path) -> dict[str, str]:
    """`ingest` keeps no class. A column `site_class` is not read: its scheme is not known."""
    classes = {}
    for table in open_tables(path.read_bytes(), is_known):
        own = [index for index, name in enumerate(table.header) if key(name) in _CLASS_COLUMNS]
        if not own or not (code := STATIONS.match(table.header, {}).get("station")):
            continue
        for station, name in zip(table.texts(code.index), table.texts(own[0]), strict=True):
            if not is_missing(name):
                without_network = re.sub(r"^[A-Z0-9]{1,2}\.", "", station)
                classes[station] = classes[without_network] = name
    return classes


def _stored_stations(connection: Connection, ids: list[str]) -> dict[str, dict[str, Any]]:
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
