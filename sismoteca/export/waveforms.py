"""Choosing an archive's records by SQL, and writing their waveforms."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.database import Database
from sismoteca.archive.query import selected_ids
from sismoteca.archive.rows import scalar
from sismoteca.errors import SismotecaError
from sismoteca.export.exported import Exported
from sismoteca.ingest.derive.records.computing import usable_motion
from sismoteca.ingest.derive.records.findings import OFF_FREE_FIELD
from sismoteca.ingest.waveforms import StoredRecord, load_record
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.writers.layouts import UNITS, find_layout, write_waveforms
from sismoteca.io.writers.obspy_layouts import to_stream
from sismoteca.io.writers.output import Folder, ascii_text
from sismoteca.io.writers.waveforms import Channel, Header
from sismoteca.parallel import progress
from sismoteca.schema.views import VIEWS

log = logging.getLogger(__name__)

Waveforms = tuple[Header, list[Channel]]

_ALIAS = """SELECT min(alias COLLATE "C") FROM store.event_report, unnest(aliases) AS alias
    WHERE event_id = :id"""


def streams(database: Database, where: str | None, sql: str | None, raw: bool) -> list[Any]:
    found = []
    with database.reader() as connection:
        for record in each_record(connection, select_records(connection, where, sql), raw):
            if isinstance(record, SismotecaError):
                log.warning("left out: %s", record)
            else:
                found.append(to_stream(*record))
    return found


def export_waveforms(
    database: Database, path: Path, layout: str, where: str | None, sql: str | None, raw: bool
) -> Exported:
    find_layout(layout)
    folder, rows, refusals = Folder(path), [], []
    with database.reader() as connection:
        if not (record_ids := select_records(connection, where, sql)):
            raise SismotecaError("no record with waveforms matches, so nothing was exported")
        with progress("Exporting records", len(record_ids)) as advance:
            for record_id, record in zip(
                record_ids, each_record(connection, record_ids, raw), strict=True
            ):
                advance(1)
                if isinstance(record, SismotecaError):
                    refusals.append(str(record))
                    continue
                header, channels = record
                try:
                    paths = write_waveforms(header, channels, layout, folder, file_stem(header))
                except SismotecaError as error:
                    refusals.append(f"{record_id}: {error}")
                    continue
                rows += [
                    {
                        "file": str(path),
                        "record_id": header.record_id,
                        "station": header.station,
                        "channel": channel.name,
                        "units": UNITS[layout.lower()],
                        "azimuth_deg": channel.azimuth_deg,
                        "dip_deg": -90.0 if channel.vertical else 0.0,
                        "highpass_hz": channel.highpass_hz,
                        "lowpass_hz": channel.lowpass_hz,
                        "processed": header.processed,
                        "synthetic": header.synthetic,
                    }
                    for path, channel in zip(paths, channels, strict=True)
                ]
    return Exported(pd.DataFrame(rows), refusals)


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
