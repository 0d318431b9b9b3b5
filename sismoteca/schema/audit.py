"""The audit's findings, the evidence that it pools, and curators' dismissals."""

from datetime import datetime
from typing import Any

from sqlalchemy import func
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, Serial, Words, part_of, refers_to


class Finding(Base):
    __tablename__ = "finding"

    finding_id: Mapped[str] = mapped_column(primary_key=True)
    scope: Mapped[str] = mapped_column(index=True)  # what is audited again to replace it
    kind: Mapped[str]
    event_id: Mapped[str | None] = refers_to("event.event_id")
    station_id: Mapped[str | None] = refers_to("station.station_id")
    record_id: Mapped[str | None] = refers_to("record.record_id")
    estimate: Mapped[float | None]
    evidence: Mapped[str]
    remedy: Mapped[str | None]
    changes: Mapped[list[Any]] = mapped_column(JSONB)  # the remedy, as rows of corrections
    plot: Mapped[list[Any]] = mapped_column(JSONB)
    dismissed: Mapped[Flag]


class DoubtedRecord(Base):
    __tablename__ = "doubted_record"

    finding_id: Mapped[str] = part_of("finding.finding_id", primary_key=True)
    record_id: Mapped[str] = refers_to("record.record_id", primary_key=True)


class Reading(Base):
    """What one earthquake says of one sensor."""

    __tablename__ = "reading"

    record_id: Mapped[str] = refers_to("record.record_id", primary_key=True, index=False)
    event_id: Mapped[str] = refers_to("event.event_id")
    station_id: Mapped[str] = refers_to("station.station_id")
    ln_residual: Mapped[float | None]  # of PGA, within its earthquake
    bearing: Mapped[Json | None]
    checked: Mapped[Words]  # the kinds of fault that it could have shown


class Dismissal(Base):
    """A curator's word that a finding is no fault. It outlives the finding, which may return."""

    __tablename__ = "dismissal"

    dismissal_id: Mapped[Serial]
    finding_id: Mapped[str] = mapped_column(index=True)
    kind: Mapped[str]
    estimate: Mapped[float | None]
    evidence: Mapped[str]
    why: Mapped[str]
    author: Mapped[str]
    made_at: Mapped[datetime] = mapped_column(server_default=func.now())
    reopened_at: Mapped[datetime | None]
