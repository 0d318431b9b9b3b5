"""A stored record's raw waveforms, and the steps of their processing, made again on demand."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch
from sismoteca.archive.settings import current_recipe
from sismoteca.errors import SismotecaError
from sismoteca.ingest.derive.records.assembly import Assembled, assemble
from sismoteca.ingest.derive.records.computing import process
from sismoteca.ingest.derive.records.job import RecordJob
from sismoteca.ingest.derive.records.planning import plan_records
from sismoteca.ingest.derive.records.reading import stored_files
from sismoteca.motion.joining import CannotJoin
from sismoteca.motion.processing.types import ProcessedRecord

_DESCRIBED = """SELECT r.*, s.network, coalesce(s.code, r.code) AS station, s.name AS station_name,
        s.elevation_m, s.vs30_m_s, e.origin_time, e.time_precision_s, e.name AS event_name, e.mw,
        e.depth_km, e.latitude AS event_latitude, e.longitude AS event_longitude, x.fingerprint
    FROM store.record r LEFT JOIN store.station s USING (station_id)
    LEFT JOIN store.event e USING (event_id) LEFT JOIN store.result x USING (result_id)
    WHERE record_id = :id"""


@dataclass
class StoredRecord:
    about: Any  # its row, with its station's and its earthquake's values
    job: RecordJob
    raw: Assembled  # calibrated, and otherwise as recorded

    @cached_property
    def processed(self) -> ProcessedRecord:
        # Else the waveforms would not be those whose measures the views serve.
        if self.job.fingerprint() != self.about.fingerprint:
            raise SismotecaError(f"{self.about.record_id} is stale: run `sismoteca process` first")
        return process(self.job, self.raw)

    def time_at(self, offset_s: float) -> datetime | None:
        """Of the sample that is `offset_s` after the first of `raw`."""
        start_time = self.about.start_time
        return start_time and start_time + timedelta(seconds=self.raw.offset_s + offset_s)


def load_record(connection: Connection, name: str) -> StoredRecord:
    record_id = find_id(connection, "record", name)
    [about] = fetch(connection, _DESCRIBED, id=record_id)
    plans = plan_records(connection, [record_id], current_recipe(connection))
    if not plans:
        raise SismotecaError(f"{record_id} is a row of {about.dataset}, and has no waveforms")
    if (job := plans[0].job) is None:
        raise SismotecaError(f"{record_id} has no calibrated waveforms: {about.reason}")
    try:
        return StoredRecord(about, job, assemble(job, stored_files(connection, job)))
    except CannotJoin as error:
        raise SismotecaError(f"{record_id} has no unbroken waveforms: {error}") from error
