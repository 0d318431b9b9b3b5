"""What each earthquake says of a station, kept so that the station can be judged over them all."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import column, fetch, insert_rows
from sismoteca.ingest.audit.remedies import Epoch
from sismoteca.schema.audit import Reading as StoredReading

_OF_STATIONS = """SELECT g.*, r.dataset, r.sensor, r.location, e.origin_time,
        floor(extract(epoch FROM e.origin_time) / (7 * 86400)) AS week
    FROM store.reading g JOIN store.record r USING (record_id)
    JOIN store.event e ON e.event_id = g.event_id JOIN store.result x USING (result_id)
    WHERE g.station_id = ANY(:ids) AND e.origin_time IS NOT NULL
    ORDER BY e.origin_time, x.fingerprint"""


@dataclass
class Reading:
    """The columns of the table of that name."""

    record_id: str
    event_id: str
    station_id: str
    ln_residual: float | None = None
    bearing: dict[str, Any] | None = None
    checked: list[str] = field(default_factory=list)


class StationReading(StoredReading):
    __abstract__ = True
    dataset: str
    sensor: str | None
    location: str | None
    origin_time: datetime
    week: int


def replace_readings(
    connection: Connection, event_ids: list[str], readings: list[Reading]
) -> set[str]:
    """Gives the stations concerned."""
    earlier = column(
        connection,
        """DELETE FROM store.reading WHERE event_id = ANY(:events) OR record_id = ANY(:records)
            RETURNING station_id""",
        events=event_ids,
        records=[each.record_id for each in readings],
    )
    insert_rows(connection, "reading", map(asdict, readings))
    return {*earlier, *(each.station_id for each in readings)}


def readings_by_sensor(
    connection: Connection, station_ids: list[str]
) -> list[list[StationReading]]:
    """Those of each sensor in each dataset, in order of time."""
    sensors: dict[tuple[str | None, ...], list[StationReading]] = {}
    for each in fetch(connection, _OF_STATIONS, ids=station_ids):
        key = each.station_id, each.dataset, each.sensor, each.location
        sensors.setdefault(key, []).append(each)
    return list(sensors.values())


def epoch_between(first: StationReading | None, next_: StationReading | None) -> Epoch:
    """From the record `first` until before the record `next_`, which start before their origins."""
    start, end = (
        each.origin_time.replace(microsecond=0) - timedelta(minutes=10) if each else None
        for each in (first, next_)
    )
    return start, end


def in_years(readings: Iterable[StationReading]) -> list[float]:
    return [1970 + each.origin_time.timestamp() / (365.2425 * 86400) for each in readings]
