"""A record as the writers take it: plain arrays and a header. No archive is needed."""

import re
import zlib
from base64 import b32encode
from dataclasses import dataclass, field
from datetime import datetime

from sismoteca.errors import SismotecaError
from sismoteca.io.parsing.channels import orientation, seed_sensor
from sismoteca.io.writers.output import ascii_text
from sismoteca.motion.units import Array


@dataclass(frozen=True, kw_only=True)
class Header:
    """Times are timezone-aware. What is not known is None, or "" for a code."""

    dt_s: float
    start_time: datetime | None = None
    clock_trusted: bool = True
    processed: bool = True
    synthetic: bool = False
    scale: float | None = None  # by which the recorded samples were multiplied
    record_id: str = ""

    network: str = ""
    station: str = ""
    location: str = ""
    sensor: str = ""
    station_name: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    sensor_depth_m: float | None = None
    housing: str | None = None  # "borehole" or "structure": known not to be free field
    vs30_m_s: float | None = None
    vs30_measured: bool | None = None

    event: str = ""  # a catalogue's id for it, or any short label
    event_name: str | None = None
    origin_time: datetime | None = None
    time_precision_s: float = 1.0  # of the origin: 60 if it is known to the minute
    event_latitude: float | None = None
    event_longitude: float | None = None
    depth_km: float | None = None
    mw: float | None = None
    tectonic_class: str | None = None
    mechanism_deg: tuple[float, float, float] | None = None  # strike, dip and rake
    repi_km: float | None = None

    # Its provenance, for the layouts that have a place for it.
    source_files: dict[str, str] = field(default_factory=dict)  # names, by SHA-256
    history: dict[str, str] = field(default_factory=dict)  # such as "recipe"

    @property
    def is_altered(self) -> bool:
        """Whether it must never be read back as what the ground did."""
        return self.synthetic or self.scale is not None

    @property
    def has_rough_origin(self) -> bool:
        return self.origin_time is not None and self.time_precision_s > 1


@dataclass(frozen=True)
class Channel:
    name: str  # "HNE", "L", "090"; it goes into the file's name
    acceleration_m_s2: Array
    azimuth_deg: float | None = None  # of a horizontal, clockwise from north
    vertical: bool = False  # positive up
    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    max_usable_period_s: float | None = None

    @property
    def pointing(self) -> str:
        if self.vertical:
            return "vertical, positive up"
        azimuth = "not known" if self.azimuth_deg is None else f"{self.azimuth_deg % 360:g} deg"
        return f"horizontal, azimuth {azimuth}"

    @property
    def is_named_truly(self) -> bool:
        """Whether its name alone tells a reader all that is known of where it points."""
        if self.vertical:
            return orientation(self.name).dip_deg == -90
        return orientation(self.name) == (self.azimuth_deg and self.azimuth_deg % 360, 0)


Waveforms = tuple[Header, list[Channel]]


def seed_codes(channels: list[Channel]) -> list[str]:
    """N and E only for what points exactly there, as SEED has it; otherwise 1 and 2."""
    sensor = next(filter(None, (seed_sensor(channel.name) for channel in channels)), "HN")
    azimuths = [c.azimuth_deg and c.azimuth_deg % 360 for c in channels if not c.vertical]
    if len(azimuths) > 2 or len(channels) - len(azimuths) > 1:
        raise SismotecaError("a record has at most two horizontals and one vertical")
    cardinal = set(azimuths) <= {0, 90} and len(set(azimuths)) == len(azimuths)
    letters = iter(["E" if azimuth else "N" for azimuth in azimuths] if cardinal else "12")
    return [sensor + ("Z" if channel.vertical else next(letters)) for channel in channels]


def short_code(code: str, width: int) -> str:
    """One too long for its field ends in a checksum, so that two stations stay two."""
    plain = re.sub(r"[^\w-]", "", ascii_text(code))
    if len(plain) <= width:
        return plain
    checksum = b32encode(zlib.crc32(code.encode()).to_bytes(4)).decode()[: min(3, width)]
    return plain[: width - len(checksum)].upper() + checksum
