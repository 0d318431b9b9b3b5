"""Choosing an archive's records by SQL, and making their waveforms ready for the writers."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.query import run_query
from sismoteca.archive.rows import scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.derive.records.computing import usable_motion
from sismoteca.ingest.derive.records.findings import OFF_FREE_FIELD
from sismoteca.ingest.waveforms import StoredRecord, load_record
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.writers.output import ascii_text
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.schema.views import VIEWS

Waveforms = tuple[Header, list[Channel]]

_ALIAS = """SELECT min(alias COLLATE "C") FROM store.event_report, unnest(aliases) AS alias
    WHERE event_id = :id"""


def selected_ids(connection: Connection, sql: str, name: str) -> list[str]:
    """The distinct values of one column of a user's query, in its order."""
    ids: dict[str, None] = {}
    for chunk in run_query(connection, sql):
        if name not in chunk.column_names:
            raise SismotecaError(f"the query must give a column {name}")
        values = chunk.column(chunk.column_names.index(name)).drop_null().to_pylist()
        ids |= dict.fromkeys(map(str, values))
    return list(ids)


def select_records(connection: Connection, where: str | None, sql: str | None) -> list[str]:
    """`where` sees the columns of `records`, and for an accepted record those of `flatfile`."""
    if where and sql:
        raise SismotecaError("give --where or --sql, not both")
    added = [name for name in VIEWS["flatfile"].columns if name not in VIEWS["records"].columns]
    condition = where or "status = 'accepted'"
    by_where = f"""SELECT record_id FROM (
            SELECT r.*, {", ".join(f'f."{name}"' for name in added)}
            FROM records r LEFT JOIN flatfile_all f USING (record_id)
            WHERE record_id IN (SELECT record_id FROM channels)
        ) AS records WHERE ({condition}\n) ORDER BY start_time, record_id"""
    return selected_ids(connection, sql or by_where, "record_id")


def each_record(
    connection: Connection, record_ids: list[str], raw: bool
) -> Iterator[Waveforms | SismotecaError]:
    """A record's waveforms, or why it has none to give."""
    for record_id in record_ids:
        try:
            record = load_record(connection, record_id)
            channels = _raw_channels(record) if raw else _processed_channels(record)
        except SismotecaError as error:
            yield error if record_id in str(error) else SismotecaError(f"{record_id}: {error}")
        else:
            alias = scalar(connection, _ALIAS, id=record.about.event_id)
            yield _header(record, alias, raw), channels


def file_stem(header: Header) -> str:
    """Sorts by earthquake, and is unique by its record's id."""
    time = header.origin_time or header.start_time
    codes = (header.network, header.station, header.location)
    place = ".".join(re.sub(r"[^\w-]+", "-", ascii_text(code))[:40] for code in codes if code)
    parts = (f"{time:%Y%m%dT%H%M%S}" if time else "", place, header.record_id)
    marks = ("SYNTHETIC" * header.synthetic, "raw" * (not header.processed))
    return "_".join(filter(None, (*parts, *marks)))


def _channel(record: StoredRecord, role: str, samples: Any, *corners_hz: float | None) -> Channel:
    own = record.job.channels[role]
    # A vertical that was recorded downwards has been turned up.
    name = "UP" if role == "vertical" and orientation(own.name).dip_deg == 90 else own.name
    return Channel(name, samples, own.azimuth_deg, role == "vertical", *corners_hz)


def _raw_channels(record: StoredRecord) -> list[Channel]:
    return [
        _channel(record, role, c.acceleration_m_s2, c.provider_highpass_hz, c.provider_lowpass_hz)
        for role, c in record.raw.components.items()
    ]


def _processed_channels(record: StoredRecord) -> list[Channel]:
    """The very samples that were measured, pads and all."""
    about = record.about
    if about.status == "rejected":
        raise SismotecaError(f"{about.record_id} was rejected ({about.reason}); --raw exports it")
    components, channels = record.processed.components, {}
    for role, samples in usable_motion(record.job, record.processed).items():
        own = components[role]
        channels[role] = _channel(record, role, samples, own.highpass_hz, own.lowpass_hz)
        if samples is not own.acceleration_m_s2:  # it was set at right angles to h1
            azimuth_deg = ((record.job.channels["h1"].azimuth_deg or 0) + 90) % 360
            channels[role] = replace(channels[role], name="H2", azimuth_deg=azimuth_deg)
    if not channels:
        raise SismotecaError(f"{about.record_id} has no channel that could be processed")
    return list(channels.values())


def _header(record: StoredRecord, alias: str | None, raw: bool) -> Header:
    about = record.about
    return Header(
        dt_s=record.raw.dt_s,
        start_time=record.time_at(0.0 if raw else record.processed.offset_s),
        processed=not raw or about.provider_processed,
        synthetic=about.synthetic,
        record_id=about.record_id,
        network=about.network or "",
        station=about.station or "",
        location=about.location or "",
        station_name=about.station_name,
        latitude=about.station_latitude,
        longitude=about.station_longitude,
        elevation_m=about.elevation_m,
        sensor_depth_m=about.sensor_depth_m,
        housing=next((code for code in OFF_FREE_FIELD if code in about.flags), None),
        vs30_m_s=about.vs30_m_s,
        # Never our own id, which in another archive would name another earthquake.
        event=alias or (f"{about.origin_time:%Y%m%dT%H%M%S}" if about.origin_time else ""),
        event_name=about.event_name,
        origin_time=about.origin_time,
        time_precision_s=about.time_precision_s or 1.0,
        event_latitude=about.event_latitude,
        event_longitude=about.event_longitude,
        depth_km=about.depth_km,
        mw=about.mw,
        repi_km=about.repi_km,
    )
