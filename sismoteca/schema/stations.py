"""Stations: what each file claims, and what the archive prefers."""

from datetime import datetime

from sqlalchemy import REAL, CheckConstraint
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Flag, Json, Serial, on_earth, one_of, part_of, refers_to


class Station(Base):
    """The preferred values. A row is never deleted: a merged id lives on as an alias."""

    __tablename__ = "station"
    __table_args__ = (on_earth(), CheckConstraint("vs30_m_s > 0 AND f0_hz > 0", name="site"))

    station_id: Mapped[str] = mapped_column(primary_key=True)
    retired: Mapped[Flag]
    merged_into: Mapped[str | None] = refers_to("station.station_id")
    # Shared by the stations that twins show to be one site.
    site_id: Mapped[str | None] = refers_to("station.station_id", index=False)

    network: Mapped[str | None]
    code: Mapped[str | None]
    code_key: Mapped[str | None] = mapped_column(index=True)
    name: Mapped[str | None]
    latitude: Mapped[float | None] = mapped_column(index=True)
    longitude: Mapped[float | None]
    elevation_m: Mapped[float | None]
    # Of its epochs and responses: its records are looked at again only when this changes.
    fingerprint: Mapped[str | None]

    vs30_m_s: Mapped[float | None]
    vs30_source: Mapped[str | None]
    vs30_measured: Mapped[bool | None]
    f0_hz: Mapped[float | None]
    site_class: Mapped[str | None]
    backarc: Mapped[bool | None]
    vs30_sigma: Mapped[float | None]
    f0_source: Mapped[str | None]
    nehrp_class: Mapped[str | None]
    ec8_class: Mapped[str | None]
    idini_class: Mapped[str | None]
    slope: Mapped[float | None]
    f0_sigma: Mapped[float | None]
    f0_records: Mapped[int | None]
    kappa0_s: Mapped[float | None]
    kappa0_error_s: Mapped[float | None]
    kappa0_records: Mapped[int | None]


class StationClaim(Base):
    """What one source says of a station. Equal waveform headers share a claim, with no file."""

    __tablename__ = "station_claim"
    __table_args__ = (on_earth(), one_of("kind", ("table", "header", "imported")))

    claim_id: Mapped[Serial]
    fingerprint: Mapped[str] = mapped_column(unique=True)
    sha256: Mapped[str | None] = part_of("raw_file.sha256")
    station_id: Mapped[str | None] = refers_to("station.station_id")  # NULL: several match
    kind: Mapped[str]
    network: Mapped[str]
    code: Mapped[str]
    code_key: Mapped[str] = mapped_column(index=True)
    name: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    elevation_m: Mapped[float | None]
    start_time: Mapped[datetime | None]
    end_time: Mapped[datetime | None]
    vs30_m_s: Mapped[float | None]
    vs30_measured: Mapped[bool | None]
    vs30_source: Mapped[str | None]
    f0_hz: Mapped[float | None]
    backarc: Mapped[bool | None]
    vs30_sigma: Mapped[float | None]
    profile: Mapped[Json | None]
    hv_curve: Mapped[Json | None]


class StationEpoch(Base):
    """Where a station stood. Of the epochs that cover a time, the lowest `rank` holds."""

    __tablename__ = "station_epoch"
    __table_args__ = (on_earth(),)

    station_id: Mapped[str] = part_of("station.station_id", primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    start_time: Mapped[datetime | None]
    end_time: Mapped[datetime | None]
    latitude: Mapped[float]
    longitude: Mapped[float]
    source: Mapped[str]


class Vs30Estimate(Base):
    """Derived from claims and proxies. Rank 1 is preferred; one without a value says why."""

    __tablename__ = "vs30_estimate"

    station_id: Mapped[str] = part_of("station.station_id", primary_key=True)
    rank: Mapped[int] = mapped_column(primary_key=True)
    method: Mapped[str]
    vs30_m_s: Mapped[float | None]
    vs30_sigma: Mapped[float | None]
    vs30_measured: Mapped[bool | None]
    vs30_source: Mapped[str]


class HvCurve(Base):
    """A station's H/V: of its earthquake records pooled, or of ambient noise."""

    __tablename__ = "hv_curve"

    station_id: Mapped[str] = part_of("station.station_id", primary_key=True)
    source: Mapped[str] = mapped_column(primary_key=True)
    f0_hz: Mapped[float | None]
    frequency_hz: Mapped[list[float]] = mapped_column(ARRAY(REAL))
    ratio: Mapped[list[float]] = mapped_column(ARRAY(REAL))
    sigma: Mapped[list[float]] = mapped_column(ARRAY(REAL))
