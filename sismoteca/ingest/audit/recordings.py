"""An earthquake's records as the audit reads them, and how each compares with its neighbours."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import fetch
from sismoteca.archive.waveforms import Waveform, read_waveforms
from sismoteca.ingest.audit.findings import Panel, series
from sismoteca.ingest.derive.records.serving import (
    RANKED,
    Candidate,
    apart_km,
    content_order,
    is_free_field,
)
from sismoteca.motion.arrivals import Shaking, expected_shaking
from sismoteca.motion.coherence import DT_S, Match, SlowMotion, match, slow_motion

_NEIGHBOURS = 6
# The lowest band that both records can use is compared. Below the first corner an accelerometer
# is seldom free of tilt, and above the second a basin or a soil can double the motion.
_LOWEST_HZ, _HIGHEST_LOW_HZ, _BAND_WIDTH = 0.03, 0.12, 2.67
_SURFACE_WAVES_KM_S = 3.3
_FARTHEST_WAVELENGTHS = 2.5
# A double couple's lobes are 90° wide, so stations over 30° apart are sent different waves.
_WIDEST_PARALLAX = math.radians(30)
_STAND_IN_MW, _STAND_IN_DEPTH_KM = 5.5, 30.0

_ROWS = f"""SELECT c.*, s.code AS station, r.start_time, r.end_time, r.synthetic, r.repi_km,
        r.rhypo_km, r.rrup_km, r.rjb_km, r.epi_azimuth_deg, r.rupture_kind, r.tectonic_class,
        r.event_latitude, r.event_longitude, coalesce(r.mw, e.mw) AS mw,
        coalesce(r.depth_km, e.depth_km) AS depth_km, e.origin_time, e.time_precision_s,
        x.p_pick_s, x.s_pick_s, x.end_pick_s, x.highpass_hz,
        coalesce((SELECT avg(pga_g) FROM store.measure m WHERE m.result_id = c.result_id
            AND component IN ('rotd50', 'gm')), r.peak_3c_g) AS pga_g,
        NOT r.imported AND r.start_time IS NOT NULL AND NOT EXISTS (SELECT FROM store.trace t
            WHERE t.record_id = r.record_id AND NOT t.clock_trusted) AS timed
    FROM ({RANKED} WHERE r.event_id = ANY(:ids) AND (r.status = 'accepted'
        OR (r.status = 'rejected' AND NOT r.retired AND 'other_earthquake' = ANY(r.flags)))) c
    JOIN store.record r USING (record_id)
    JOIN store.station s ON s.station_id = c.station_id
    JOIN store.event e ON e.event_id = c.event_id
    JOIN store.result x ON x.result_id = c.result_id"""


class Row(Candidate):
    """A record, with its earthquake's size and time, and its picks."""

    __abstract__ = True
    station: str
    origin_time: datetime | None
    time_precision_s: float | None
    p_pick_s: float | None
    s_pick_s: float | None
    end_pick_s: float | None
    highpass_hz: float | None
    pga_g: float | None
    timed: bool  # it has waveforms, and a clock that was meant to be right


@dataclass(frozen=True)
class Recording:
    """A timed record. Times are seconds after the origin, by its own clock."""

    row: Row
    repi_km: float
    expected: Shaking
    p_s: float | None
    s_s: float | None
    motion: SlowMotion | None
    oriented: bool  # its files say which way it points


class Neighbour(NamedTuple):
    own: Recording
    other: Recording
    apart_km: float
    band_hz: tuple[float, float]
    lag_s: float  # as expected
    match: Match

    @property
    def wavelengths(self) -> float:
        """Their distance, at the middle of the band."""
        return self.apart_km * math.sqrt(self.band_hz[0] * self.band_hz[1]) / _SURFACE_WAVES_KM_S

    @property
    def parallax(self) -> float:
        return _parallax(self.own, self.other)

    @property
    def same_waves(self) -> bool:
        """Unrelated motions correlate by chance, and the more so the more ways are tried."""
        if self.match.wiring != "normal":
            return self.match.correlation >= 0.8
        on_time = abs(self.match.lag_s - self.lag_s) <= _slack_s(self.apart_km)
        return self.match.correlation >= (0.55 if on_time else 0.7)

    @property
    def band(self) -> str:
        return "{:.2g} to {:.2g} Hz".format(*self.band_hz)


def load_rows(connection: Connection, event_ids: list[str]) -> list[Row]:
    """The accepted, and those whose waves came at the wrong time, in an order free of ids."""
    rows = fetch(connection, _ROWS, ids=event_ids)
    return sorted(rows, key=lambda row: (row.station or "", row.dataset, content_order(row)))


def load_recordings(connection: Connection, rows: list[Row]) -> list[Recording]:
    """Of one earthquake. Made-up motion obeys no wave equation, so only its times are read."""
    found = []
    for row in rows:
        if row.timed and row.origin_time and row.repi_km is not None:
            wanted = is_free_field(row) and not row.synthetic
            waves = read_waveforms(connection, [row.result_id]) if wanted else {}
            found.append(recording(row, next(iter(waves.values()), {})))
    return found


def shaking_of(row: Row) -> Shaking | None:
    """As expected of its earthquake at its distance."""
    return None if row.repi_km is None else shaking_at(row, row.repi_km)


def shaking_at(row: Row, repi_km: float) -> Shaking:
    """As expected of its earthquake at any distance."""
    depth_km = _STAND_IN_DEPTH_KM if row.depth_km is None else row.depth_km
    return expected_shaking(_STAND_IN_MW if row.mw is None else row.mw, repi_km, depth_km)


def recording(row: Row, waves: Mapping[str, Waveform]) -> Recording:
    expected = shaking_of(row)
    assert expected and row.start_time and row.end_time and row.origin_time
    start_s, end_s = ((t - row.origin_time).total_seconds() for t in (row.start_time, row.end_time))
    p_s, s_s, last_s = (
        None if pick_s is None else start_s + pick_s
        for pick_s in (row.p_pick_s, row.s_pick_s, row.end_pick_s)
    )
    motion, oriented = None, False
    if waves.keys() >= {"h1", "h2"}:
        h1, h2 = waves["h1"], waves["h2"]
        azimuths_deg = 0.0, 90.0
        if h1.azimuth_deg is not None and h2.azimuth_deg is not None:
            azimuths_deg, oriented = (h1.azimuth_deg, h2.azimuth_deg), True
        motion = slow_motion(
            [wave.acceleration_m_s2 for wave in waves.values()],
            h1.dt_s,
            start_s + h1.offset_s,
            azimuths_deg,
            expected.p_s if p_s is None else p_s,
            (start_s, last_s or end_s),
        )
    return Recording(row, row.repi_km or 0.0, expected, p_s, s_s, motion, oriented)


def neighbours_of(recordings: list[Recording]) -> list[Neighbour]:
    """Each against the nearest of the others that record the same waves, nearest first."""
    able = [r for r in recordings if r.motion and _lowest_hz(r) <= _HIGHEST_LOW_HZ]
    return [each for own in able for each in _neighbours(own, able)]


def _neighbours(own: Recording, able: list[Recording]) -> Iterator[Neighbour]:
    # A station's other sensors count, and its copies do not: they share its faults.
    first = own.row.twin_id or own.row.record_id
    others = [r for r in able if r.row.record_id != first and not r.row.twin_id]
    for other in sorted(others, key=lambda r: apart_km(own.row, r.row))[:_NEIGHBOURS]:
        assert own.motion and other.motion
        low_hz = max(_lowest_hz(own), _lowest_hz(other))
        band_hz, distance_km = (low_hz, _BAND_WIDTH * low_hz), apart_km(own.row, other.row)
        if distance_km * low_hz * _BAND_WIDTH**0.5 > _FARTHEST_WAVELENGTHS * _SURFACE_WAVES_KM_S:
            continue
        if _parallax(own, other) > _WIDEST_PARALLAX:
            continue
        lag_s = (own.repi_km - other.repi_km) / _SURFACE_WAVES_KM_S
        if found := match(own.motion, other.motion, band_hz, lag_s, _slack_s(distance_km)):
            neighbour = Neighbour(own, other, distance_km, band_hz, lag_s, found)
            if neighbour.same_waves:
                yield neighbour


def _parallax(one: Recording, other: Recording) -> float:
    """About the angle between them as seen from the hypocentre, in radians."""
    nearer_km = min(each.row.rhypo_km or each.repi_km for each in (one, other))
    return apart_km(one.row, other.row) / max(nearer_km, 1.0)


def _slack_s(distance_km: float) -> float:
    """The waves' speed and direction are known only roughly."""
    return 2 + distance_km / 15


def _lowest_hz(recording: Recording) -> float:
    return max(_LOWEST_HZ, 1.25 * (recording.row.highpass_hz or math.inf))


def traces_plot(neighbour: Neighbour) -> list[Panel]:
    """The two velocities in the band compared, the neighbour's moved by the travel time."""
    own, other = neighbour.own, neighbour.other
    assert own.motion and other.motion
    first_s = own.expected.p_s - 20
    step = max(1, int(0.1 / neighbour.band_hz[1] / DT_S))
    times_s = first_s + DT_S * np.arange(0, 200 * step, step)
    traces = {
        own.row.station: own.motion.in_band(neighbour.band_hz, first_s),
        f"{other.row.station} {other.row.sensor or ''}, {neighbour.apart_km:.0f} km away": (
            other.motion.in_band(neighbour.band_hz, first_s - neighbour.lag_s)
        ),
    }
    return [
        Panel(
            f"Seconds after the origin; {neighbour.band}",
            f"{name} (cm/s)",
            [series(k, times_s, 100 * v[axis, ::step][:200], "line") for k, v in traces.items()],
        )
        for axis, name in enumerate(("North", "East", "Up"))
    ]


def listed(names: list[str]) -> str:
    *most, last = dict.fromkeys(names)
    return f"{', '.join(most)} and {last}" if most else last
