"""Earthquakes: what each catalogue claims, and what the archive prefers."""

from datetime import datetime

from sqlalchemy import Index, UniqueConstraint, text
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import (
    Base,
    Flag,
    Json,
    Serial,
    Words,
    on_earth,
    one_of,
    part_of,
    refers_to,
)

TECTONIC_CLASSES = ("interface", "intraslab", "crustal", "outer_rise")


class Event(Base):
    """The preferred values. A row is never deleted: a merged id lives on as an alias."""

    __tablename__ = "event"
    __table_args__ = (on_earth(), one_of("tectonic_class", TECTONIC_CLASSES))

    event_id: Mapped[str] = mapped_column(primary_key=True)
    retired: Mapped[Flag]
    merged_into: Mapped[str | None] = refers_to("event.event_id")

    name: Mapped[str | None]
    common_name: Mapped[str | None]
    origin_time: Mapped[datetime | None] = mapped_column(index=True)
    time_precision_s: Mapped[float | None]
    time_source: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    depth_km: Mapped[float | None]
    location_source: Mapped[str | None]
    mw: Mapped[float | None]
    mw_sigma: Mapped[float | None]
    mw_source: Mapped[str | None]
    tectonic_class: Mapped[str | None]
    tectonic_evidence: Mapped[str | None]
    synthetic: Mapped[Flag]
    mechanism: Mapped[Json | None]  # the preferred one's strike_deg, dip_deg and rake_deg

    gardner_knopoff: Mapped[str | None]
    reasenberg: Mapped[str | None]
    aftershock: Mapped[bool | None]
    mainshock_id: Mapped[str | None] = refers_to("event.event_id")

    rupture_kind: Mapped[str | None]
    rupture_source: Mapped[str | None]  # or why there is none
    rupture: Mapped[Json | None]  # a model's key and its trimming, or a plane
    ztor_km: Mapped[float | None]
    strike_deg: Mapped[float | None]
    dip_deg: Mapped[float | None]
    rake_deg: Mapped[float | None]
    length_km: Mapped[float | None]
    width_km: Mapped[float | None]


class EventReport(Base):
    """One entry of one catalogue, with its leading origin and magnitude for merging."""

    __tablename__ = "event_report"
    __table_args__ = (
        UniqueConstraint("sha256", "position"),
        Index(None, "aliases", postgresql_using="gin"),
        Index("event_report_vague_index", "time", postgresql_where=text("time_precision_s > 60")),
        one_of("kind", ("catalogue", "header", "imported")),
        one_of("tectonic_class", TECTONIC_CLASSES),
    )

    report_id: Mapped[Serial]
    sha256: Mapped[str] = part_of("raw_file.sha256", index=False)
    position: Mapped[int]
    event_id: Mapped[str | None] = refers_to("event.event_id")
    kind: Mapped[str]
    aliases: Mapped[Words]
    link_key: Mapped[str] = mapped_column(index=True)  # the same in a catalogue's later editions
    agency: Mapped[str]
    name: Mapped[str | None]
    time: Mapped[datetime | None] = mapped_column(index=True)
    time_precision_s: Mapped[float]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    magnitude: Mapped[float | None]
    tectonic_class: Mapped[str | None]
    updated_at: Mapped[datetime | None]
    synthetic: Mapped[bool]
    superseded: Mapped[Flag]  # its catalogue has since revised, merged or deleted it


class Origin(Base):
    __tablename__ = "origin"
    __table_args__ = (on_earth(),)

    report_id: Mapped[int] = part_of("event_report.report_id", primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    agency: Mapped[str]
    time: Mapped[datetime | None]
    time_precision_s: Mapped[float]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    depth_km: Mapped[float | None]
    centroid: Mapped[bool]


class Magnitude(Base):
    __tablename__ = "magnitude"

    report_id: Mapped[int] = part_of("event_report.report_id", primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    agency: Mapped[str]
    value: Mapped[float]
    type: Mapped[str | None]


class Mechanism(Base):
    __tablename__ = "mechanism"

    report_id: Mapped[int] = part_of("event_report.report_id", primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    agency: Mapped[str]
    strike_deg: Mapped[float]
    dip_deg: Mapped[float]
    rake_deg: Mapped[float]
