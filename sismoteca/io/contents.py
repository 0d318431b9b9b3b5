"""What a reader is given, and what it finds: a file's own claims, with nothing guessed.

Times are timezone-aware UTC. Whatever the file does not say is None, or "" for a code.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, ClassVar, Literal

from sismoteca.motion.units import Array


@dataclass(frozen=True, kw_only=True)
class Flags:
    """What the user said of a file. Ingest applies `units`, `event` and `station` itself."""

    units: str | None = None
    event: str | None = None
    station: str | None = None
    map: dict[str, str] = field(default_factory=dict)  # our field -> the table's column
    date_order: Literal["dmy", "mdy"] | None = None  # settles dates such as 03/04/2014
    agency: str | None = None  # of the events in a file that does not say
    dt: float | None = None  # seconds between the rows of plain columns that have no times
    dataset: str | None = None  # a flatfile's name in the archive
    grid: Literal["slab", "dem"] | None = None  # what a grid holds, where it does not say
    component: str | None = None  # of a flatfile's measures, where it does not say
    scale: str | None = None  # of intensities, where the file does not say
    time_zone: str | None = None  # of a table's times that name none: America/Santiago, UTC-3
    utm_zone: str | None = None  # of a table's northings and eastings: 19S
    damping: float | None = None  # of a flatfile's spectra, where it does not say
    response_units: str | None = None  # "m/s2" or "HN=m/s2,HH=m/s", in place of the file's labels


@dataclass(frozen=True)
class SourceFile:
    name: str  # without folders; a hint at most, since files are known by content
    data: bytes
    flags: Flags = field(default_factory=Flags)


@dataclass(kw_only=True)
class Trace:
    """One unbroken, evenly sampled run of one channel, with its offset still in."""

    samples: Array
    # Readers convert any stated acceleration unit to m/s². "counts" awaits a response.
    unit: Literal["m/s2", "counts", "unknown"]
    dt_s: float
    start_time: datetime | None = None  # of the first sample
    clock_trusted: bool = True  # False: the printed time cannot identify the earthquake

    network: str = ""
    station: str = ""
    location: str = ""  # "--" and blanks are ""
    sensor: str = ""  # tells co-located sensors apart: "HN" of HNE; "" if the format has one
    channel: str  # as the file names it: "HNE", "L", "090"
    azimuth_deg: float | None = None  # clockwise from north
    dip_deg: float | None = None  # as in SEED: 0 horizontal, -90 up, 90 down
    auxiliary: bool = False  # a channel that is not ground motion
    sensor_depth_m: float | None = None  # below the surface
    housing: str | None = None  # "building", "dam", "borehole"...: known not to be free field

    station_name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None

    # Without a start time, traces of one station that share this key are one record.
    # None: the traces of this file are.
    record_key: str | None = None
    event_alias: str | None = None  # the earthquake that the header names

    instrument: str | None = None  # model: "SMA-1", "QDR", "ETNA"
    analogue: bool = False
    natural_period_s: float | None = None
    sensor_damping: float | None = None

    provider_processed: bool = False
    provider_highpass_hz: float | None = None
    provider_lowpass_hz: float | None = None
    # The sizes of the peaks that a processed record's header prints.
    provider_pga_m_s2: float | None = None
    provider_pgv_m_s: float | None = None
    provider_pgd_m: float | None = None
    provider_displacement_m: Array | None = None  # at the times of `samples`
    provider_usable_period_s: float | None = None  # where its high-pass does not say it all

    synthetic: bool = False


@dataclass(kw_only=True)
class Response:
    """How one channel turned motion into counts, during one epoch."""

    network: str
    station: str
    location: str
    channel: str
    start_time: datetime | None = None
    end_time: datetime | None = None
    input_unit: str  # as printed
    # None: `input_unit` is not a unit of motion that we know, or there is no sensitivity.
    quantity: Literal["acceleration", "velocity", "displacement"] | None
    counts_per_si_unit: float | None  # keeps its sign
    # What the stages of the chain give instead of those two, if they disagree with them.
    stages_counts_per_si_unit: float | None = None
    stages_quantity: str | None = None
    sensitivity_frequency_hz: float | None = None
    poles_rad_s: list[complex] = field(default_factory=list)  # of the sensor, for `quantity`
    zeros_rad_s: list[complex] = field(default_factory=list)
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    sensor_depth_m: float | None = None


@dataclass(kw_only=True)
class StationClaim:
    """What a table or an inventory says of a station, during one epoch or for all time."""

    network: str = ""
    station: str
    name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    start_time: datetime | None = None
    end_time: datetime | None = None
    vs30_m_s: float | None = None
    vs30_measured: bool | None = None  # None: the source does not say
    vs30_source: str | None = None  # in the source's words
    f0_hz: float | None = None
    backarc: bool | None = None
    vs30_sigma: float | None = None  # natural log
    # "thickness_m" and "vs_m_s" from the surface down; a last thickness of 0 is the half-space.
    profile: dict[str, list[float]] | None = None
    # From ambient noise: "frequency_hz", "ratio" and "sigma". With no f0_hz, it has no peak.
    hv_curve: dict[str, list[float]] | None = None


@dataclass(kw_only=True)
class Origin:
    agency: str  # short and upper case ("CSN", "GCMT", "ISC", "US"); "" if not said
    time: datetime | None  # None only in a flatfile that gives no dates
    time_precision_s: float = 1.0  # 60 for a time given to the minute, 86400 for a date
    latitude: float | None = None
    longitude: float | None = None
    depth_km: float | None = None
    centroid: bool = False


@dataclass(kw_only=True)
class Magnitude:
    agency: str
    value: float
    type: str | None = None  # as printed: "Mw", "mww", "ML"


@dataclass(kw_only=True)
class Mechanism:
    """One nodal plane; the other follows from it."""

    agency: str
    strike_deg: float
    dip_deg: float
    rake_deg: float


@dataclass(kw_only=True)
class EventReport:
    """One catalogue's entry for one earthquake. Each list has the catalogue's choice first."""

    aliases: list[str]  # its ids there; may be empty
    origins: list[Origin]  # at least one
    magnitudes: list[Magnitude] = field(default_factory=list)
    mechanisms: list[Mechanism] = field(default_factory=list)
    name: str | None = None
    tectonic_class: Literal["interface", "intraslab", "crustal", "outer_rise"] | None = None
    updated_at: datetime | None = None  # when the catalogue last revised it
    synthetic: bool = False


@dataclass(kw_only=True)
class RuptureModel:
    kind: Literal["slip_model", "outline"]
    name: str  # the author's tag or reference
    # By patch, corner, and (latitude, longitude, depth_km). The corners run along the top edge in
    # the direction of strike, and back along the bottom.
    patches: Array
    slip_m: Array | None = None  # by patch
    rake_deg: Array | None = None
    segment: Array | None = None  # by patch, from 0
    event_alias: str | None = None  # of its report in `events`; None: it waits for --event


@dataclass(kw_only=True)
class Layer:
    """A map. A slab's grid is depth in km, positive down; a DEM's is elevation in m."""

    kind: Literal["slab", "dem", "trench", "backarc"]
    shape: Any  # motion.maps.Grid for the first two, else motion.maps.Outline


@dataclass(kw_only=True)
class Observation:
    """The macroseismic intensity at one place."""

    intensity: float
    intensity_sigma: float | None = None
    place: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    source: str | None = None
    n_responses: int | None = None
    stated_repi_km: float | None = None
    stated_rhypo_km: float | None = None
    stated_rrup_km: float | None = None


@dataclass(kw_only=True)
class Isoseismal:
    intensity: float
    radius_km: float  # of a circle of the same area
    source: str | None = None
    outline: dict[str, Any] | None = None  # a GeoJSON MultiPolygon


@dataclass(kw_only=True)
class IntensitySet:
    """Of one earthquake, on one scale. With neither `report` nor `event_name`, it waits."""

    scale: str
    report: int | None = None  # its earthquake's place in `events`
    event_name: str | None = None  # an id or an alias, from --event or the file
    epicentral_intensity: float | None = None
    observations: list[Observation] = field(default_factory=list)
    isoseismals: list[Isoseismal] = field(default_factory=list)


@dataclass(kw_only=True)
class Contents:
    HOLDINGS: ClassVar = (
        "traces",
        "responses",
        "stations",
        "events",
        "ruptures",
        "layers",
        "observations",
        "isoseismals",
    )

    traces: list[Trace] = field(default_factory=list)
    responses: list[Response] = field(default_factory=list)
    stations: list[StationClaim] = field(default_factory=list)
    events: list[EventReport] = field(default_factory=list)
    ruptures: list[RuptureModel] = field(default_factory=list)
    layers: list[Layer] = field(default_factory=list)
    intensities: list[IntensitySet] = field(default_factory=list)
    dataset: str | None = None  # set for a flatfile, whose rows `flatfiles.read_batches` streams
    questions: list[str] = field(default_factory=list)  # parts left out until the user answers
    understood: list[str] = field(default_factory=list)  # for --dry-run: a line a column
    warnings: list[str] = field(default_factory=list)  # read, but the user should know
    unused_columns: list[str] = field(default_factory=list)  # of a table, by their headers
    refused_rows: list[tuple[int, str]] = field(default_factory=list)  # line number, cause

    @property
    def observations(self) -> list[Observation]:
        return [claim for each in self.intensities for claim in each.observations]

    @property
    def isoseismals(self) -> list[Isoseismal]:
        return [claim for each in self.intensities for claim in each.isoseismals]
