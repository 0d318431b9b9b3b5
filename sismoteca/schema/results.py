"""What processing made of a record. These rows are immutable: a change makes new ones."""

from typing import Any

from sqlalchemy import REAL, CheckConstraint, Double
from sqlalchemy.dialects.postgresql import ARRAY, JSONB
from sqlalchemy.orm import Mapped, mapped_column

from sismoteca.motion.components import COMPONENTS
from sismoteca.schema.base import Base, Json, Serial, one_of, part_of, refers_to

SCALAR_MEASURES = (
    "pga_g",
    "pgv_cm_s",
    "pgd_cm",
    "arias_m_s",
    "cav_m_s",
    "rms_m_s2",
    "d5_75_s",
    "d5_95_s",
    "bracketed_s",
    "cav5_m_s",
    "cav_std_m_s",
    "housner_cm",
    "mean_period_s",
)


class Recipe(Base):
    __tablename__ = "recipe"

    recipe_id: Mapped[str] = mapped_column(primary_key=True)  # a fingerprint of `settings`
    settings: Mapped[Json]


class Grid(Base):
    """The periods, or the frequencies, at which spectra are given."""

    __tablename__ = "grid"

    grid_id: Mapped[Serial]
    fingerprint: Mapped[str] = mapped_column(unique=True)
    points: Mapped[list[float]] = mapped_column(ARRAY(Double))


class Result(Base):
    __tablename__ = "result"

    result_id: Mapped[Serial]
    # Of the samples, their calibration, the corrections, the recipe and the algorithms.
    fingerprint: Mapped[str] = mapped_column(unique=True)
    recipe_id: Mapped[str | None] = refers_to("recipe.recipe_id", index=False)
    findings: Mapped[list[Any]] = mapped_column(JSONB, server_default="[]")
    measured: Mapped[bool]
    p_pick_s: Mapped[float | None]
    s_pick_s: Mapped[float | None]
    end_pick_s: Mapped[float | None]
    highpass_hz: Mapped[float | None]
    lowpass_hz: Mapped[float | None]
    max_usable_period_s: Mapped[float | None]
    band_limit: Mapped[str | None]
    unguided: Mapped[Json | None]  # what the waveform shows, whichever its earthquake
    hv_ratio: Mapped[list[float] | None] = mapped_column(ARRAY(REAL))  # at HV_FREQUENCIES_HZ
    kappa_s: Mapped[float | None] = mapped_column(REAL)
    kappa_error_s: Mapped[float | None] = mapped_column(REAL)
    kappa_min_hz: Mapped[float | None] = mapped_column(REAL)
    kappa_max_hz: Mapped[float | None] = mapped_column(REAL)


class ResultChannel(Base):
    __tablename__ = "result_channel"

    result_id: Mapped[int] = part_of("result.result_id", primary_key=True)
    role: Mapped[str] = mapped_column(primary_key=True)
    n_samples: Mapped[int]
    raw_peak_m_s2: Mapped[float]
    highpass_hz: Mapped[float | None]
    lowpass_hz: Mapped[float | None]
    corner_source: Mapped[str | None]
    max_usable_period_s: Mapped[float | None]
    band_limit: Mapped[str | None]
    full_scale_share: Mapped[float | None]
    grid_id: Mapped[int | None] = refers_to("grid.grid_id", index=False)  # of these two spectra
    signal_m_s: Mapped[list[float] | None] = mapped_column(ARRAY(REAL))
    noise_m_s: Mapped[list[float] | None] = mapped_column(ARRAY(REAL))
    permanent_cm: Mapped[float | None] = mapped_column(REAL)
    permanent_error_cm: Mapped[float | None] = mapped_column(REAL)
    permanent_reason: Mapped[str | None]


class _Samples:
    result_id: Mapped[int] = part_of("result.result_id", primary_key=True)
    role: Mapped[str] = mapped_column(primary_key=True)
    channel: Mapped[str]
    azimuth_deg: Mapped[float | None]
    offset_s: Mapped[float]  # after the record's first sample
    dt_s: Mapped[float]
    acceleration_m_s2: Mapped[list[float]] = mapped_column(ARRAY(REAL))


class Waveform(_Samples, Base):
    """The samples that were measured."""

    __tablename__ = "waveform"


class PermanentWaveform(_Samples, Base):
    """Unfiltered, less its baseline. Only a channel with a permanent displacement has one."""

    __tablename__ = "permanent_waveform"


class Measure(Base):
    __tablename__ = "measure"
    __table_args__ = (one_of("component", COMPONENTS),)

    result_id: Mapped[int] = part_of("result.result_id", primary_key=True)
    component: Mapped[str] = mapped_column(primary_key=True)
    pga_g: Mapped[float | None] = mapped_column(REAL)
    pgv_cm_s: Mapped[float | None] = mapped_column(REAL)
    pgd_cm: Mapped[float | None] = mapped_column(REAL)
    arias_m_s: Mapped[float | None] = mapped_column(REAL)
    cav_m_s: Mapped[float | None] = mapped_column(REAL)
    rms_m_s2: Mapped[float | None] = mapped_column(REAL)
    d5_75_s: Mapped[float | None] = mapped_column(REAL)
    d5_95_s: Mapped[float | None] = mapped_column(REAL)
    bracketed_s: Mapped[float | None] = mapped_column(REAL)
    cav5_m_s: Mapped[float | None] = mapped_column(REAL)
    cav_std_m_s: Mapped[float | None] = mapped_column(REAL)
    housner_cm: Mapped[float | None] = mapped_column(REAL)
    mean_period_s: Mapped[float | None] = mapped_column(REAL)


class Spectrum(Base):
    """One array a spectrum: a row a period takes 14 times the space and is 25 times as slow."""

    __tablename__ = "spectrum"
    __table_args__ = (
        one_of("component", COMPONENTS),
        CheckConstraint("damping > 0 AND damping < 1", name="damping"),
    )

    result_id: Mapped[int] = part_of("result.result_id", primary_key=True)
    component: Mapped[str] = mapped_column(primary_key=True)
    damping: Mapped[float] = mapped_column(primary_key=True)
    grid_id: Mapped[int] = refers_to("grid.grid_id", index=False)
    max_usable_period_s: Mapped[float | None]
    psa_g: Mapped[list[float]] = mapped_column(ARRAY(REAL))


class FourierSpectrum(Base):
    __tablename__ = "fourier_spectrum"

    result_id: Mapped[int] = part_of("result.result_id", primary_key=True)
    component: Mapped[str] = mapped_column(primary_key=True)
    grid_id: Mapped[int] = refers_to("grid.grid_id", index=False)
    min_usable_hz: Mapped[float | None]
    max_usable_hz: Mapped[float | None]
    amplitude_m_s: Mapped[list[float]] = mapped_column(ARRAY(REAL))
