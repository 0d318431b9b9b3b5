"""What is asked of a source."""

import ipaddress
import math
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any
from urllib.parse import urlsplit

from sismoteca.errors import SismotecaError

Box = tuple[float, float, float, float]  # south, north, west, east

WORLD: Box = (-90.0, 90.0, -180.0, 180.0)
REGIONS: dict[str, Box] = {"world": WORLD, "chile": (-57.0, -17.0, -78.0, -66.0)}
DAY_S = 86400.0
USGS_URL = "https://earthquake.usgs.gov"

_WITHOUT_EVENTS = ("service.earthscope.org", "service.iris.edu")  # its event service has closed
_SECONDS = {"s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": DAY_S}


@dataclass(frozen=True, kw_only=True)
class Options:
    """As they are stored. Times are seconds since 1970."""

    start_s: float = 0.0
    end_s: float | None = None
    region: Box = WORLD
    min_magnitude: float = 4.0
    distance_km: list[list[float]] = field(default_factory=list)  # by magnitude; empty: any
    revisit_s: float = 30 * DAY_S
    pause_s: float | None = None
    events_url: str | None = None
    stations_url: str | None = None
    networks: str = "*"
    channels: str = "HN?,HL?"
    credentials: str | None = None  # the path of a file that holds them
    waveforms: bool = True
    settle_s: float = 2.0
    flags: dict[str, Any] = field(default_factory=dict)

    def reach_km(self, magnitude: float) -> float:
        """Linear between the given points, and level beyond them."""
        if not self.distance_km:
            return math.inf
        for (low, near_km), (high, far_km) in pairwise(self.distance_km):
            if magnitude <= high:
                return near_km + (far_km - near_km) * max(magnitude - low, 0) / (high - low)
        return self.distance_km[-1][1]

    def covers(self, latitude: float, longitude: float) -> bool:
        return any(
            south <= latitude <= north and west <= longitude <= east
            for south, north, west, east in plain_boxes(self.region)
        )


@dataclass(frozen=True)
class Source:
    name: str
    kind: str
    location: str
    options: Options

    @property
    def catalogue(self) -> str:
        """The site whose earthquakes it takes."""
        closed = urlsplit(self.location).hostname in _WITHOUT_EVENTS
        return self.options.events_url or (USGS_URL if closed else self.location)


def plain_boxes(box: Box) -> list[Box]:
    """Two for one that crosses the antimeridian, which not every centre takes."""
    south, north, west, east = box
    return [box] if west <= east else [(south, north, west, 180.0), (south, north, -180.0, east)]


def parse_region(region: str | tuple[float, ...] | list[float]) -> Box:
    if isinstance(region, str) and region.lower() in REGIONS:
        return REGIONS[region.lower()]
    try:
        south, north, west, east = map(
            float, region.split(",") if isinstance(region, str) else region
        )
        if -90 <= south < north <= 90 and abs(west) <= 180 and abs(east) <= 180 and west != east:
            return south, north, west, east
    except ValueError:
        pass
    names = ", ".join(REGIONS)
    raise SismotecaError(f"--region takes {names} or SOUTH,NORTH,WEST,EAST, not {region!r}")


def parse_distance(distance: str | float) -> list[list[float]]:
    text = str(distance)
    try:
        pairs = (each.split(":") for each in (text if ":" in text else f"0:{text}").split(","))
        points = sorted([float(magnitude), float(km)] for magnitude, km in pairs)
        if all(math.isfinite(m) and 0 < km <= 20000 for m, km in points) and all(
            one[0] < other[0] and one[1] <= other[1] for one, other in pairwise(points)
        ):
            return points
    except ValueError:
        pass
    raise SismotecaError(
        f"--distance takes km, or MAGNITUDE:KM pairs that grow, such as 4:100,8:800, not {text!r}"
    )


def parse_duration(duration: str | float, option: str) -> float:
    """Seconds. A bare number is seconds too."""
    match = re.fullmatch(r"(\d{1,9}(?:\.\d*)?|\.\d+) ?(s|min|m|h|d)?", str(duration).strip())
    if not match:
        raise SismotecaError(f"{option} takes a time such as 30s, 15m, 6h or 2d, not {duration!r}")
    return float(match[1]) * _SECONDS[match[2] or "s"]


def parse_codes(codes: str, option: str) -> str:
    cleaned = codes.upper().replace(" ", "")
    if not re.fullmatch(r"[A-Z0-9?*]+(,[A-Z0-9?*]+)*", cleaned):
        raise SismotecaError(f"{option} takes codes with commas between, not {codes!r}")
    return cleaned


def parse_url(url: str) -> str:
    """The site alone, however much of a service's path was given."""
    try:
        parts = urlsplit(url.strip())
        sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if "@" in url:
        raise SismotecaError(
            "a source's URL cannot hold a password: every reader would see it. "
            "Put it in a file, and name that with --credentials"
        )
    if not sound or re.search(r"\s", url.strip()):
        raise SismotecaError(f"{url!r} is not a URL such as https://geofon.gfz.de")
    return f"{parts.scheme}://{parts.netloc}{parts.path.partition('/fdsnws')[0].rstrip('/')}"


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def iso(time_s: float) -> str:
    """To the second, as the services take it."""
    return datetime.fromtimestamp(time_s, UTC).replace(tzinfo=None).isoformat(timespec="seconds")
