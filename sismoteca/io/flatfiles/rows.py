"""What is found in another's flatfile: its own values, in our units, with nothing filled in."""

from dataclasses import dataclass, field

from sismoteca.io.contents import EventReport, StationClaim
from sismoteca.motion.units import Array


@dataclass(kw_only=True)
class RowValues:
    """They are stored in `imported_row.given`, and hold whatever the archive prefers."""

    source_id: str | None = None  # the dataset's own id of the record
    location: str | None = None
    sensor: str | None = None
    sensor_depth_m: float | None = None
    housing: str | None = None  # as a trace's: known not to be free field
    synthetic: bool = False

    mw: float | None = None  # or the magnitude that stands in for it
    mw_source: str | None = None  # says which: "Mw of esm", "ML of esm, not converted"
    depth_km: float | None = None
    tectonic_class: str | None = None
    event_latitude: float | None = None
    event_longitude: float | None = None

    station_latitude: float | None = None
    station_longitude: float | None = None
    vs30_m_s: float | None = None
    vs30_measured: bool | None = None
    f0_hz: float | None = None
    backarc: bool | None = None

    repi_km: float | None = None
    rhypo_km: float | None = None
    rrup_km: float | None = None
    rjb_km: float | None = None
    rx_km: float | None = None
    ry0_km: float | None = None
    ztor_km: float | None = None
    epi_azimuth_deg: float | None = None  # from the epicentre to the station

    highpass_hz: float | None = None  # of the worse horizontal, like the next two
    lowpass_hz: float | None = None
    max_usable_period_s: float | None = None  # as stated; ingest derives it from the high-pass
    vertical_highpass_hz: float | None = None
    vertical_lowpass_hz: float | None = None
    peak_3c_g: float | None = None  # one peak for all three components, which is none of ours
    waits_for: str | None = None  # its measures, if all were left out until the user answers


@dataclass
class ImportedRow:
    line: int
    event: EventReport  # rows of one earthquake share their first alias; the first row speaks
    station: StationClaim
    values: RowValues


@dataclass(kw_only=True)
class RowBatch:
    """Some thousands of rows. Arrays have one entry a row, and NaN for missing."""

    rows: list[ImportedRow]
    # By component, then by one of schema.results.SCALAR_MEASURES; never negative.
    measures: dict[str, dict[str, Array]] = field(default_factory=dict)
    # By component and damping: the periods, rising and above 0, and PSA in g by row and period.
    spectra: dict[tuple[str, float], tuple[Array, Array]] = field(default_factory=dict)
    refused_rows: list[tuple[int, str]] = field(default_factory=list)  # line number, cause
