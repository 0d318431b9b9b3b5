"""The earthquakes and stations that a record may be of, likeliest first."""

import math
from datetime import datetime
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, scalar
from sismoteca.io.parsing.channels import code_key
from sismoteca.motion.arrivals import expected_shaking
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.units import G_M_S2

MOST = 6

_A_DAY_S = 86400
_LN_PGA_SPREAD = 1.5
_NEAR_KM = 30.0
_ALIKE = 0.6  # of two codes, as difflib's own default

# Those nearest in time, and those that would shake the site most: a magnitude is worth a factor
# of four in distance.
_EVENTS = """WITH known AS NOT MATERIALIZED (SELECT * FROM store.event
        WHERE NOT retired AND synthetic <= :synthetic AND event_id IS DISTINCT FROM :own)
    SELECT * FROM known WHERE event_id IN (
        (SELECT event_id FROM known WHERE origin_time <= :start ORDER BY origin_time DESC LIMIT 20)
        UNION (SELECT event_id FROM known WHERE origin_time > :start ORDER BY origin_time LIMIT 20)
        UNION (SELECT event_id FROM known ORDER BY mw - 1.7 * log(0.3
            + coalesce(abs(latitude - :latitude) + abs(longitude - :longitude), 90))
            DESC NULLS LAST LIMIT 100))"""


class LikelyEvent(NamedTuple):
    event_id: str
    origin_time: datetime | None
    mw: float | None
    name: str | None
    repi_km: float | None
    start_after_s: float | None  # the record's first sample, after the origin
    expected_pga_g: float | None


class LikelyStation(NamedTuple):
    station_id: str
    network: str | None
    station: str
    name: str | None
    latitude: float | None
    longitude: float | None
    apart_km: float | None  # from where the record is said to be


def likely_events(connection: Connection, record: Any) -> list[LikelyEvent]:
    """Besides its own. By time where the clock is out by less than a day, and by size."""
    place = {"latitude": record.station_latitude, "longitude": record.station_longitude}
    own = {"own": record.event_id, "synthetic": record.synthetic, "start": record.start_time}
    sql = "SELECT max(raw_peak_m_s2) FROM store.channel WHERE record_id = :id"
    peak_g = (scalar(connection, sql, id=record.record_id) or 0) / G_M_S2

    def misfit(each: LikelyEvent) -> tuple[float, str]:
        apart_s = _A_DAY_S if each.start_after_s is None else abs(each.start_after_s)
        timing = math.log(min(max(apart_s, 120), _A_DAY_S))
        # Without a peak, the stronger is the likelier: compare with shaking of 1 g.
        size = math.log((peak_g or 1) / each.expected_pga_g) if each.expected_pga_g else 5.0
        return 3 * timing + (size / _LN_PGA_SPREAD) ** 2 / 2 - (each.mw or 0), each.event_id

    events = fetch(connection, _EVENTS, **place, **own)
    return sorted((_as_seen_by(record, event) for event in events), key=misfit)[:MOST]


def likely_stations(connection: Connection, record: Any) -> list[LikelyStation]:
    """Besides its own: those that stand near it, or whose code is like that in its files."""
    sql = """SELECT station_id, network, code, name, latitude, longitude FROM store.station
        WHERE NOT retired AND station_id IS DISTINCT FROM :own"""
    likeness = SequenceMatcher(b=code_key(record.code or ""))
    scored = []
    for row in fetch(connection, sql, own=record.station_id):
        apart_km = _apart_km(record, row)
        likeness.set_seq1(code_key(row.code))
        alike = likeness.ratio() if likeness.quick_ratio() >= _ALIKE else 0.0
        near = 0.0 if apart_km is None else max(0.0, 1 - apart_km / _NEAR_KM)
        if near or alike >= _ALIKE:
            scored.append((-near - alike, row.station_id, LikelyStation._make([*row, apart_km])))
    return [each for *_, each in sorted(scored)[:MOST]]


def _as_seen_by(record: Any, event: Any) -> LikelyEvent:
    repi_km, pga_g, after_s = _apart_km(record, event), None, None
    if repi_km is not None and event.mw is not None:
        pga_g = expected_shaking(event.mw, repi_km, event.depth_km or 30.0).pga_g
    if record.start_time and event.origin_time:
        after_s = (record.start_time - event.origin_time).total_seconds()
    name = event.common_name or event.name
    return LikelyEvent(event.event_id, event.origin_time, event.mw, name, repi_km, after_s, pga_g)


def _apart_km(record: Any, other: Any) -> float | None:
    if record.station_latitude is None or other.latitude is None:
        return None
    place = record.station_latitude, record.station_longitude
    return rough_distance_km(*place, other.latitude, other.longitude)
