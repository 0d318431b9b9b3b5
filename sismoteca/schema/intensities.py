"""Macroseismic intensity: observations at places, and isoseismals."""

from datetime import datetime

from sqlalchemy import CheckConstraint, func
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.motion.macroseismic import SCALES
from sismoteca.schema.base import Base, Flag, Json, Serial, on_earth, one_of, part_of, refers_to


def _in_degrees(column: str) -> CheckConstraint:
    return CheckConstraint(f"{column} BETWEEN 1 AND 12", name=column)


class IntensityFit(Base):
    """A refitted attenuation law, or probabilities of drops. It stays as it was made."""

    __tablename__ = "intensity_fit"

    intensity_fit_id: Mapped[Serial]
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    version: Mapped[str]
    source: Mapped[Json]
    document: Mapped[Json]
    rows: Mapped[Json]


class IntensitySet(Base):
    """What one file says of one earthquake, on one scale."""

    __tablename__ = "intensity_set"
    __table_args__ = (one_of("scale", SCALES), _in_degrees("epicentral_intensity"))

    set_key: Mapped[str] = mapped_column(primary_key=True)  # its file's hash, and its place there
    sha256: Mapped[str] = part_of("raw_file.sha256")
    report_id: Mapped[int | None] = refers_to("event_report.report_id")
    given_event: Mapped[str | None]  # --event, or the id that the file gives
    event_id: Mapped[str | None] = refers_to("event.event_id")
    scale: Mapped[str]
    epicentral_intensity: Mapped[float | None]  # only if the file states it


class IntensityObservation(Base):
    __tablename__ = "intensity_observation"
    __table_args__ = (on_earth(), _in_degrees("intensity"))

    observation_key: Mapped[str] = mapped_column(primary_key=True)
    set_key: Mapped[str] = part_of("intensity_set.set_key")
    intensity: Mapped[float]
    intensity_sigma: Mapped[float | None]
    place: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    source: Mapped[str | None]
    n_responses: Mapped[int | None]
    stated_repi_km: Mapped[float | None]
    stated_rhypo_km: Mapped[float | None]
    stated_rrup_km: Mapped[float | None]

    repeated: Mapped[Flag]  # a newer file has it too
    repi_km: Mapped[float | None]
    rhypo_km: Mapped[float | None]
    rrup_km: Mapped[float | None]
    rjb_km: Mapped[float | None]


class Isoseismal(Base):
    __tablename__ = "isoseismal"
    __table_args__ = (_in_degrees("intensity"), CheckConstraint("radius_km > 0", name="radius_km"))

    isoseismal_key: Mapped[str] = mapped_column(primary_key=True)
    set_key: Mapped[str] = part_of("intensity_set.set_key")
    intensity: Mapped[float]
    radius_km: Mapped[float]
    source: Mapped[str | None]
    outline: Mapped[Json | None]  # a GeoJSON MultiPolygon

    repeated: Mapped[Flag]
