"""Records and their channels."""

from datetime import datetime
from typing import Any

from sqlalchemy import CheckConstraint, Index, text
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, Words, one_of, part_of, refers_to

OWN_DATASET = "sismoteca"
SYNTHETIC_DATASET = "synthetic"
QUALITIES = ("good", "fair", "doubtful")
OFF_FREE_FIELD = ("borehole", "structure")  # flags
ROLES = ("h1", "h2", "vertical")
# The columns of a record that a flatfile's row fills with its own values.
IMPORTED_VALUES = (
    *("source_id", "location", "sensor", "sensor_depth_m", "synthetic", "peak_3c_g"),
    *("mw", "mw_source", "depth_km", "tectonic_class", "event_latitude", "event_longitude"),
    *("station_latitude", "station_longitude", "vs30_m_s", "vs30_measured", "f0_hz", "backarc"),
    *("repi_km", "rhypo_km", "rrup_km", "rjb_km", "rx_km", "ry0_km", "ztor_km", "epi_azimuth_deg"),
)


class Record(Base):
    """One sensor's recording. A row is never deleted: a merged id lives on as an alias."""

    __tablename__ = "record"
    __table_args__ = (
        one_of("status", ("accepted", "rejected", "waiting")),
        one_of("quality", QUALITIES),
        CheckConstraint("(status = 'accepted') = (reason IS NULL)", name="reason"),
        CheckConstraint(
            "status <> 'accepted' OR num_nulls(event_id, station_id, result_id) = 0", name="whole"
        ),
        CheckConstraint("NOT preferred OR (status = 'accepted' AND NOT retired)", name="preferred"),
        Index(None, "event_id", "station_id"),
        Index(
            "record_one_per_event_and_site",
            "event_id",
            "station_id",
            unique=True,
            postgresql_where=text("preferred"),
        ),
    )

    record_id: Mapped[str] = mapped_column(primary_key=True)
    retired: Mapped[Flag]
    merged_into: Mapped[str | None] = refers_to("record.record_id")

    dataset: Mapped[str] = mapped_column(server_default=OWN_DATASET)
    event_id: Mapped[str | None] = refers_to("event.event_id", index=False)
    station_id: Mapped[str | None] = refers_to("station.station_id")
    result_id: Mapped[int | None] = refers_to("result.result_id")

    code: Mapped[str | None]  # the station as the files name it
    location: Mapped[str | None]
    sensor: Mapped[str | None]
    instrument: Mapped[str | None]
    sensor_depth_m: Mapped[float | None]
    start_time: Mapped[datetime | None] = mapped_column(index=True)
    end_time: Mapped[datetime | None]
    provider_processed: Mapped[Flag]
    synthetic: Mapped[Flag]

    # What the record lacks or suffers from by itself.
    findings: Mapped[list[Any]] = mapped_column(JSONB, server_default="[]")
    guide: Mapped[Json | None]  # what its earthquake's expected arrivals change in its picks
    status: Mapped[str] = mapped_column(server_default="waiting")
    reason: Mapped[str | None]
    flags: Mapped[Words]
    warnings: Mapped[str | None]
    quality: Mapped[str | None]  # by its own findings; the views add the audit's
    preferred: Mapped[Flag]  # the flatfile's row for its event and site
    first_of_dataset: Mapped[Flag]  # likewise, if its dataset were the only one
    twin_id: Mapped[str | None] = refers_to("record.record_id")  # the first of its recording
    audit_kinds: Mapped[Words]  # of the open findings that cast doubt on it

    station_latitude: Mapped[float | None]
    station_longitude: Mapped[float | None]
    repi_km: Mapped[float | None]
    rhypo_km: Mapped[float | None]
    epi_azimuth_deg: Mapped[float | None]
    rrup_km: Mapped[float | None]
    rjb_km: Mapped[float | None]
    rx_km: Mapped[float | None]
    ry0_km: Mapped[float | None]
    rupture_kind: Mapped[str | None]
    ztor_km: Mapped[float | None]

    # An imported row's own values. Other records take these from their event and station.
    imported: Mapped[Flag]
    source_id: Mapped[str | None]
    mw: Mapped[float | None]
    mw_source: Mapped[str | None]
    depth_km: Mapped[float | None]
    tectonic_class: Mapped[str | None]
    event_latitude: Mapped[float | None]
    event_longitude: Mapped[float | None]
    vs30_m_s: Mapped[float | None]
    vs30_measured: Mapped[bool | None]
    site_class: Mapped[str | None]
    f0_hz: Mapped[float | None]
    backarc: Mapped[bool | None]
    peak_3c_g: Mapped[float | None]
    computed_here: Mapped[str | None]  # the columns that the row lacked and the archive filled


class ImportedRow(Base):
    """One row of another's flatfile. Rows of one dataset that share a key share a record."""

    __tablename__ = "imported_row"
    __table_args__ = (Index(None, "dataset", "row_key"),)

    sha256: Mapped[str] = part_of("raw_file.sha256", primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    line: Mapped[int]
    dataset: Mapped[str]
    row_key: Mapped[str]
    record_id: Mapped[str] = refers_to("record.record_id")
    report_id: Mapped[int] = refers_to("event_report.report_id")
    claim_id: Mapped[int] = refers_to("station_claim.claim_id")
    result_id: Mapped[int] = refers_to("result.result_id")
    given: Mapped[Json]


class Channel(Base):
    """One component of a record, however many traces and files it came in."""

    __tablename__ = "channel"
    __table_args__ = (one_of("role", ROLES),)

    record_id: Mapped[str] = part_of("record.record_id", primary_key=True)
    channel: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str | None]
    file_name: Mapped[str]
    start_time: Mapped[datetime | None]
    dt_s: Mapped[float]
    n_samples: Mapped[int]
    azimuth_deg: Mapped[float | None]
    dip_deg: Mapped[float | None]
    raw_peak_m_s2: Mapped[float | None]
