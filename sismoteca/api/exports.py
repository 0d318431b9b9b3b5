"""What the archive's export methods do."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from sismoteca.archive.database import Database
from sismoteca.errors import SismotecaError
from sismoteca.export.originals import files_named, write_original
from sismoteca.export.quakeml import write_quakeml
from sismoteca.export.records import each_record, file_stem, select_records, selected_ids
from sismoteca.io.writers.layouts import UNITS, find_layout, write_waveforms
from sismoteca.io.writers.obspy_layouts import to_stream
from sismoteca.io.writers.output import Folder, replacing
from sismoteca.parallel import progress

log = logging.getLogger(__name__)


@dataclass
class Exported:
    files: pd.DataFrame  # what was written: a row a file, or for waveforms a row a channel
    refusals: list[str] = field(default_factory=list)

    @property
    def outcome(self) -> str:
        return "failed" if self.files.empty else "partial" if self.refusals else "done"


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


def export_events(database: Database, path: Path, where: str | None) -> int:
    sql = f"SELECT * FROM events WHERE ({where or 'true'}\n) ORDER BY origin_time, event_id"
    with database.reader() as connection:
        event_ids = selected_ids(connection, sql, "event_id")
        with replacing(path) as file:
            write_quakeml(connection, event_ids, file)
    return len(event_ids)


def export_files(
    database: Database, path: Path, names: Iterable[str], where: str | None
) -> Exported:
    folder, rows, refusals, hashes = Folder(path), [], [], []
    with database.reader() as connection:
        for name in names:
            hashes += (found := files_named(connection, name))
            refusals += [] if found else [f"the archive has no file {name!r}"]
        if where:
            sql = f"SELECT sha256 FROM files WHERE ({where}\n) ORDER BY sha256"
            hashes += selected_ids(connection, sql, "sha256")
        if not hashes and not refusals:
            how = "no file matches" if where else "give names, SHA-256 digests or --where"
            raise SismotecaError(f"nothing was exported: {how}")
        for sha256 in dict.fromkeys(hashes):
            try:
                written = write_original(connection, sha256, folder)
            except SismotecaError as error:
                refusals.append(str(error))
            else:
                rows.append({"file": str(written), "sha256": sha256})
    return Exported(pd.DataFrame(rows), refusals)
