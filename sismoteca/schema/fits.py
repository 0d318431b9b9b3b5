"""Fits that are stored in the archive.

Residuals and terms are arrays, a row to a period, as spectra are. They name records, events and
stations without a foreign key, since a fit may be of a file, and stays as it was made.
"""

from datetime import datetime
from typing import Annotated

from sqlalchemy import Double, Integer, LargeBinary, Text, UniqueConstraint, func
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.schema.base import Base, Json, Serial, Words, one_of, part_of

Numbers = Annotated[list[float], mapped_column(ARRAY(Double))]
Names = Annotated[list[str], mapped_column(ARRAY(Text))]


class Fit(Base):
    __tablename__ = "fit"
    __table_args__ = (one_of("method", ("ml", "reml")),)

    fit_id: Mapped[Serial]
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    version: Mapped[str]
    form: Mapped[str]
    method: Mapped[str]
    source: Mapped[Json]
    settings: Mapped[Json]
    notes: Mapped[Words]
    document: Mapped[str]  # the JSON as text, since jsonb would reorder the coefficients
    rows: Mapped[bytes] = mapped_column(LargeBinary)  # Parquet
    rows_sha256: Mapped[str]
    n_rows: Mapped[int]
    report: Mapped[str | None]
    faults: Mapped[list[str] | None] = mapped_column(ARRAY(Text))  # NULL: never examined


class FitPeriod(Base):
    __tablename__ = "fit_period"
    __table_args__ = (UniqueConstraint("fit_id", "period_s", postgresql_nulls_not_distinct=True),)

    fit_period_id: Mapped[Serial]
    fit_id: Mapped[int] = part_of("fit.fit_id", index=False)
    period_s: Mapped[float | None]
    n_records: Mapped[int]
    n_events: Mapped[int | None]
    n_stations: Mapped[int | None]
    n_outliers: Mapped[int]
    log_likelihood: Mapped[float]
    tau: Mapped[float | None]
    phi: Mapped[float]
    phi_s2s: Mapped[float | None]
    phi_ss: Mapped[float | None]
    sigma: Mapped[float]
    sigma_ss: Mapped[float | None]


class FitCoefficient(Base):
    __tablename__ = "fit_coefficient"

    fit_period_id: Mapped[int] = part_of("fit_period.fit_period_id", primary_key=True)
    position: Mapped[int] = mapped_column(primary_key=True)
    coefficient: Mapped[str]
    value: Mapped[float]
    std_error: Mapped[float | None]
    fixed: Mapped[bool]
    bootstrap_lower: Mapped[float | None]
    bootstrap_upper: Mapped[float | None]


class FitResiduals(Base):
    __tablename__ = "fit_residuals"

    fit_period_id: Mapped[int] = part_of("fit_period.fit_period_id", primary_key=True)
    record_id: Mapped[Names]
    event_id: Mapped[Names]
    station_id: Mapped[Names]
    observed: Mapped[Numbers]
    total: Mapped[Numbers]
    event_term: Mapped[Numbers]
    station_term: Mapped[Numbers]
    remainder: Mapped[Numbers]


class FitTerms(Base):
    __tablename__ = "fit_terms"
    __table_args__ = (one_of("kind", ("event", "station")),)

    fit_period_id: Mapped[int] = part_of("fit_period.fit_period_id", primary_key=True)
    kind: Mapped[str] = mapped_column(primary_key=True)
    level: Mapped[Names]
    term: Mapped[Numbers]
    std_error: Mapped[Numbers]
    n_records: Mapped[list[int]] = mapped_column(ARRAY(Integer))
