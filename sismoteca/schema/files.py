"""Raw files, and the waveforms and responses that they hold."""

from datetime import datetime

from sqlalchemy import BigInteger, CheckConstraint, Index, UniqueConstraint, func, text
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, Serial, Words, one_of, part_of, refers_to


class RawFile(Base):
    """A file's bytes, which never change, and what the user said of them."""

    __tablename__ = "raw_file"
    __table_args__ = (
        Index("raw_file_withdrawn", "sha256", postgresql_where=text("withdrawn IS NOT NULL")),
    )

    sha256: Mapped[str] = mapped_column(primary_key=True)
    compressed: Mapped[bytes]  # zlib
    size_bytes: Mapped[int] = mapped_column(BigInteger)
    name: Mapped[str]
    flags: Mapped[Json]
    format: Mapped[str]
    modified_at: Mapped[datetime]  # of two files that disagree, the newer is the revision
    stored_at: Mapped[datetime] = mapped_column(server_default=func.now())
    reader_version: Mapped[int] = mapped_column(index=True)
    withdrawn: Mapped[Json | None]  # while it is out of use, the ids that its claims belonged to


class FileChange(Base):
    """A file's new flags, its withdrawal or its return, for `release diff` to name."""

    __tablename__ = "file_change"

    change_id: Mapped[Serial]
    changed_at: Mapped[datetime] = mapped_column(server_default=func.now())
    what: Mapped[str]
    sha256: Mapped[str] = refers_to("raw_file.sha256", index=False)
    concerns: Mapped[Words]  # the ids that it spoke of just then


class Trace(Base):
    """One unbroken run of one channel. The samples stay in the raw file."""

    __tablename__ = "trace"
    __table_args__ = (
        UniqueConstraint("sha256", "position", "cut_for"),
        Index("trace_continuous", "start_time", postgresql_where=text("continuous")),
        Index(None, "claim_id", "start_time"),
        CheckConstraint("dt_s > 0 AND n_samples > 0", name="sampling"),
        one_of("unit", ("m/s2", "counts", "unknown")),
        one_of("set_aside", ("revised", "outweighed")),
    )

    trace_id: Mapped[Serial]
    sha256: Mapped[str] = part_of("raw_file.sha256", index=False)
    position: Mapped[int]
    claim_id: Mapped[int] = refers_to("station_claim.claim_id", index=False)
    record_id: Mapped[str | None] = refers_to("record.record_id")
    report_id: Mapped[int | None] = refers_to("event_report.report_id")  # the header's event
    given_event: Mapped[str | None] = mapped_column(index=True)  # --event
    given_unit: Mapped[str | None]  # --units
    record_key: Mapped[str]
    continuous: Mapped[Flag]  # too long for a record, so its cuts stand for it
    # A cut has the position of its parent. Any other trace has the defaults.
    cut_for: Mapped[str] = mapped_column(server_default="")  # an event's id
    first_sample: Mapped[int] = mapped_column(server_default="0")
    set_aside: Mapped[str | None]  # why another file of its record is used in its place

    location: Mapped[str]
    sensor: Mapped[str]
    channel: Mapped[str]
    start_time: Mapped[datetime | None]
    clock_trusted: Mapped[bool]
    dt_s: Mapped[float]
    n_samples: Mapped[int]
    unit: Mapped[str]
    whole_numbers: Mapped[bool]
    peak: Mapped[float]  # in `unit`, mean removed
    peak_offset_s: Mapped[float]
    digest: Mapped[str]  # of the samples, and of the header fields that processing uses

    azimuth_deg: Mapped[float | None]
    dip_deg: Mapped[float | None]
    auxiliary: Mapped[bool]
    sensor_depth_m: Mapped[float | None]
    instrument: Mapped[str | None]
    provider_processed: Mapped[bool]
    synthetic: Mapped[bool]


class Response(Base):
    """A channel's gain and orientation during one epoch."""

    __tablename__ = "response"

    response_id: Mapped[Serial]
    sha256: Mapped[str] = part_of("raw_file.sha256")
    network: Mapped[str]
    code_key: Mapped[str] = mapped_column(index=True)
    location: Mapped[str]
    channel: Mapped[str]
    start_time: Mapped[datetime | None]
    end_time: Mapped[datetime | None]
    input_unit: Mapped[str]
    quantity: Mapped[str | None]
    counts_per_si_unit: Mapped[float | None]
    stages_counts_per_si_unit: Mapped[float | None]  # these two only if the stages disagree
    stages_quantity: Mapped[str | None]
    sensor: Mapped[Json]  # poles, zeros and the frequency of the sensitivity
    azimuth_deg: Mapped[float | None]
    dip_deg: Mapped[float | None]
    sensor_depth_m: Mapped[float | None]
