"""Choosing an archive's records by SQL, and writing their waveforms."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from sismoteca.archive.database import Database
from sismoteca.archive.ids import find_id
from sismoteca.archive.query import selected_ids
from sismoteca.archive.rows import fetch
from sismoteca.archive.selection import Selection, find_release
from sismoteca.archive.waveforms import read_waveforms
from sismoteca.errors import SismotecaError
from sismoteca.export.asdf import by_earthquake, in_files
from sismoteca.export.exported import Exported
from sismoteca.ingest.derive.records.findings import OFF_FREE_FIELD
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.writers.asdf import asdf_file
from sismoteca.io.writers.layouts import UNITS, check_writable, find_layout, write_waveforms
from sismoteca.io.writers.obspy_layouts import to_stream
from sismoteca.io.writers.output import Folder, ascii_text
from sismoteca.io.writers.waveforms import Channel, Header, Waveforms
from sismoteca.motion.units import Array
from sismoteca.parallel import progress
from sismoteca.schema.views import VIEWS
from sismoteca.schema.views.releases import pinned

log = logging.getLogger(__name__)

_ABOUT = """SELECT r.record_id, r.result_id, r.imported, r.dataset, r.start_time, r.synthetic,
        r.location, r.sensor, r.sensor_depth_m, r.station_latitude, r.station_longitude, r.repi_km,
        s.network, s.name AS station_name, s.elevation_m, s.vs30_m_s, e.origin_time, e.mw,
        e.time_precision_s, e.name AS event_name, e.depth_km, e.latitude, e.longitude,
        e.aliases, e.tectonic_class, s.vs30_measured, {more} FROM {source}"""
_CLOCK = """NOT EXISTS (SELECT FROM store.trace t
    WHERE t.record_id = r.record_id AND NOT t.clock_trusted) AS clock_trusted"""
_LIVE = _ABOUT.format(
    more=f"""coalesce(s.station, r.code) AS station, r.status, r.reason, r.flags,
        r.provider_processed, {_CLOCK}""",
    source="""store.record r LEFT JOIN stations s USING (station_id)
        LEFT JOIN events e USING (event_id) WHERE record_id = :id""",
)
# A release holds only accepted, free-field records.
_FROZEN = _ABOUT.format(
    more=f"s.station, 'accepted' AS status, ARRAY[]::text[] AS flags, {_CLOCK}",
    source=f"""{pinned("record")},
        jsonb_populate_record(CAST(NULL AS store.record), z.data - 'flags') r,
        release_stations s, release_events e
        WHERE l.name = :release AND z.key = :id
            AND (s.release, s.station_id) = (l.name, z.data ->> 'station_id')
            AND (e.release, e.event_id) = (l.name, z.data ->> 'event_id')""",
)


def streams(
    database: Database,
    where: str | None,
    sql: str | None,
    raw: bool,
    release: str | None = None,
    permanent: bool = False,
) -> list[Any]:
    found = []
    with database.reader() as connection:
        record_ids = select_records(connection, where, sql, release)
        if permanent:
            record_ids = _with_permanent(connection, record_ids, release)
        for record in each_record(connection, record_ids, raw, release, permanent):
            if isinstance(record, SismotecaError):
                log.warning("left out: %s", record)
            else:
                found.append(to_stream(*record))
    return found


def export_waveforms(
    database: Database,
    path: Path,
    layout: str,
    where: str | None,
    sql: str | None,
    raw: bool,
    release: str | None = None,
    permanent: bool = False,
) -> Exported:
    find_layout(layout)
    layout, folder, rows = layout.lower(), Folder(path), []
    refusals: list[str] = []
    mark = "_permanent" if permanent else ""

    def writable(records: Iterable[Waveforms | SismotecaError]) -> Iterator[Waveforms]:
        for record in records:
            advance(1)
            if isinstance(record, SismotecaError):
                refusals.append(str(record))
                continue
            try:
                check_writable(*record)
                yield record
            except SismotecaError as error:
                refusals.append(f"{record[0].record_id}: {error}")

    with database.reader() as connection:
        if not (record_ids := select_records(connection, where, sql, release)):
            raise SismotecaError("no record with waveforms matches, so nothing was exported")
        if permanent:
            record_ids = _with_permanent(connection, record_ids, release)
        if layout == "asdf":
            record_ids = by_earthquake(connection, record_ids)
        with progress("Exporting records", len(record_ids)) as advance:
            records = writable(each_record(connection, record_ids, raw, release, permanent))
            if layout == "asdf":
                for own in in_files(connection, records, release):
                    file = folder.write(f"{_asdf_stem(own)}{mark}.h5", asdf_file(own))
                    rows += [
                        _listed(file, h, each, layout) for h, channels in own for each in channels
                    ]
                return Exported(pd.DataFrame(rows), refusals)
            for header, channels in records:
                try:
                    paths = write_waveforms(
                        header, channels, layout, folder, file_stem(header) + mark
                    )
                except SismotecaError as error:
                    refusals.append(f"{header.record_id}: {error}")
                    continue
                rows += [
                    _listed(p, header, c, layout) for p, c in zip(paths, channels, strict=True)
                ]
    return Exported(pd.DataFrame(rows), refusals)


def _listed(path: Path, header: Header, channel: Channel, layout: str) -> dict[str, Any]:
    return {
        "file": str(path),
        "record_id": header.record_id,
        "station": header.station,
        "channel": channel.name,
        "units": UNITS[layout],
        "azimuth_deg": channel.azimuth_deg,
        "dip_deg": -90.0 if channel.vertical else 0.0,
        "highpass_hz": channel.highpass_hz,
        "lowpass_hz": channel.lowpass_hz,
        "processed": header.processed,
        "synthetic": header.synthetic,
    }


def _asdf_stem(records: list[Waveforms]) -> str:
    """Several records go by their earthquake's id in its catalogue."""
    first = records[0][0]
    if len(records) == 1:
        return file_stem(first)
    label = re.sub(r"[^\w.-]+", "-", ascii_text(first.event))[:60] or "no-earthquake"
    processed = any(header.processed for header, _ in records)
    return file_stem(
        replace(first, network="", station="", location="", record_id=label, processed=processed)
    )


def select_records(
    connection: Connection, where: str | None, sql: str | None, release: str | None = None
) -> list[str]:
    """`where` sees the columns of `records`, and for an accepted record those of `flatfile`."""
    if where and sql:
        raise SismotecaError("give --where or --sql, not both")
    if release is not None:
        return _released_records(connection, Selection(where, release=release), sql)
    added = [name for name in VIEWS["flatfile"].columns if name not in VIEWS["records"].columns]
    condition = where or "status = 'accepted'"
    by_where = f"""SELECT record_id FROM (
            SELECT r.*, {", ".join(f'f."{name}"' for name in added)}
            FROM records r LEFT JOIN flatfile_all f USING (record_id)
            WHERE record_id IN (SELECT record_id FROM channels)
        ) AS records WHERE ({condition}\n) ORDER BY start_time, record_id"""
    return selected_ids(connection, sql or by_where, "record_id")


def _released_records(connection: Connection, selection: Selection, sql: str | None) -> list[str]:
    if not find_release(connection, str(selection.release)).has_waveforms:
        raise SismotecaError(
            f"release {selection.release} has no waveforms: it was made before the archive stored "
            "them. Without --release you get today's, which may differ from what it measured"
        )
    by_where = f"""SELECT record_id FROM ({selection.rows_sql()}) f WHERE record_id IN (
        SELECT key FROM {selection.frozen("record")} z JOIN store.waveform USING (result_id))
        ORDER BY origin_time, record_id"""
    return selected_ids(connection, sql or by_where, "record_id")


def each_record(
    connection: Connection,
    record_ids: list[str],
    raw: bool,
    release: str | None = None,
    permanent: bool = False,
) -> Iterator[Waveforms | SismotecaError]:
    """A record's waveforms, or why it has none to give."""
    if raw and permanent:
        raise SismotecaError("give --raw or --permanent, not both")
    if raw and release is not None:
        raise SismotecaError("a release pins processed waveforms: give --raw or --release")
    for record_id in record_ids:
        try:
            about = _about(connection, record_id, release)
            yield (_raw if raw else _permanent if permanent else _processed)(connection, about)
        except SismotecaError as error:
            yield error if record_id in str(error) else SismotecaError(f"{record_id}: {error}")


def file_stem(header: Header) -> str:
    """Sorts by earthquake, and is unique by its record's id."""
    time = header.origin_time or header.start_time
    codes = (header.network, header.station, header.location)
    place = ".".join(re.sub(r"[^\w-]+", "-", ascii_text(code))[:40] for code in codes if code)
    parts = (f"{time:%Y%m%dT%H%M%S}" if time else "", place, header.record_id)
    marks = ("SYNTHETIC" * header.synthetic, "raw" * (not header.processed))
    return "_".join(filter(None, (*parts, *marks)))


def _about(connection: Connection, name: str, release: str | None) -> Any:
    if release is None:
        [about] = fetch(connection, _LIVE, id=find_id(connection, "record", name))
    elif not (about := next(iter(fetch(connection, _FROZEN, id=name, release=release)), None)):
        raise SismotecaError(f"{name} is not in release {release}")
    if about.imported:
        raise SismotecaError(f"{about.record_id} is a row of {about.dataset}, and has no waveforms")
    return about


def _channel(
    role: str, name: str, samples: Array, azimuth_deg: float | None, *band: float | None
) -> Channel:
    # A vertical that was recorded downwards has been turned up.
    name = "UP" if role == "vertical" and orientation(name).dip_deg == 90 else name
    return Channel(name, samples, azimuth_deg, role == "vertical", *band)


def _raw(connection: Connection, about: Any) -> Waveforms:
    from sismoteca.ingest.waveforms import load_record  # it loads all of the numerics

    record, channels = load_record(connection, about.record_id), []
    for role, own in record.raw.components.items():
        job, corners_hz = (
            record.job.channels[role],
            (own.provider_highpass_hz, own.provider_lowpass_hz),
        )
        channels.append(
            _channel(role, job.name, own.acceleration_m_s2, job.azimuth_deg, *corners_hz)
        )
    return _header(about, record.raw.dt_s, record.raw.offset_s, about.provider_processed), channels


def _processed(connection: Connection, about: Any) -> Waveforms:
    """The very samples that were measured, pads and all."""
    if about.status == "rejected":
        raise SismotecaError(f"{about.record_id} was rejected ({about.reason}); --raw exports it")
    waves = read_waveforms(connection, [about.result_id]).get(about.result_id)
    if not waves:
        if about.status == "accepted":
            raise SismotecaError(f"{about.record_id} is stale: run `sismoteca process` first")
        what = "channel that could be processed" if about.result_id else "calibrated waveforms"
        raise SismotecaError(f"{about.record_id} has no {what}: {about.reason}")
    channels = [
        _channel(role, w.channel, w.acceleration_m_s2, w.azimuth_deg, *w[-3:])  # its band
        for role, w in waves.items()
    ]
    first = next(iter(waves.values()))
    return _header(about, first.dt_s, first.offset_s, processed=True), channels


def _with_permanent(
    connection: Connection, record_ids: list[str], release: str | None
) -> list[str]:
    """Most records have none, which is no failure."""

    def has_one(record_id: str) -> bool:
        with suppress(SismotecaError):
            about = _about(connection, record_id, release)
            sql = "SELECT FROM store.permanent_waveform WHERE result_id = :id"
            return about.status == "accepted" and bool(fetch(connection, sql, id=about.result_id))
        return False

    kept, why = list(filter(has_one, record_ids)), "the view permanent_displacements says why"
    if not kept:
        raise SismotecaError(f"none of these records has a permanent displacement: {why}")
    if left_out := len(record_ids) - len(kept):
        log.warning("%d of these records have no permanent displacement: %s.", left_out, why)
    return kept


def _permanent(connection: Connection, about: Any) -> Waveforms:
    """The channels that have a permanent displacement, unfiltered and less their baselines."""
    waves = read_waveforms(connection, [about.result_id], "permanent_waveform")[about.result_id]
    channels = [
        _channel(role, w.channel, w.acceleration_m_s2, w.azimuth_deg) for role, w in waves.items()
    ]
    first = next(iter(waves.values()))
    return _header(about, first.dt_s, first.offset_s, processed=True), channels


def _header(about: Any, dt_s: float, offset_s: float, processed: bool) -> Header:
    alias = next(iter(about.aliases or ()), None)
    return Header(
        dt_s=dt_s,
        start_time=about.start_time and about.start_time + timedelta(seconds=offset_s),
        clock_trusted=about.clock_trusted,
        processed=processed,
        synthetic=about.synthetic,
        record_id=about.record_id,
        network=about.network or "",
        station=about.station or "",
        location=about.location or "",
        sensor=about.sensor or "",
        station_name=about.station_name,
        latitude=about.station_latitude,
        longitude=about.station_longitude,
        elevation_m=about.elevation_m,
        sensor_depth_m=about.sensor_depth_m,
        housing=next((code for code in OFF_FREE_FIELD if code in about.flags), None),
        vs30_m_s=about.vs30_m_s,
        vs30_measured=about.vs30_measured,
        # Never our own id, which in another archive would name another earthquake.
        event=alias or (f"{about.origin_time:%Y%m%dT%H%M%S}" if about.origin_time else ""),
        event_name=about.event_name,
        origin_time=about.origin_time,
        time_precision_s=about.time_precision_s or 1.0,
        event_latitude=about.latitude,
        event_longitude=about.longitude,
        depth_km=about.depth_km,
        mw=about.mw,
        tectonic_class=about.tectonic_class,
        repi_km=about.repi_km,
    )
