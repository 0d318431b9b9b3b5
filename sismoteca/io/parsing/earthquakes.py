"""An earthquake's claims with their limits checked, and a catalogue made of such entries."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import TypeVar

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Magnitude, Mechanism, Origin
from sismoteca.io.parsing import checks

Entry = TypeVar("Entry")

# QuakeML's event types that are, or may be, slip on a fault.
_EARTHQUAKE_TYPES = {
    *("", "earthquake", "not reported", "null", "unknown", "outside of network interest"),
    *("induced or triggered event", "induced earthquake", "rock burst", "reservoir loading"),
    *("fluid injection", "fluid extraction"),
}


class NotAnEarthquake(Exception):
    """A sound entry for a blast, a landslide or a deleted event. Holds its type."""


def require_earthquake(event_type: str) -> None:
    if (kind := event_type.lower().replace("_", " ")) not in _EARTHQUAKE_TYPES:
        raise NotAnEarthquake(kind)


def origin(
    agency: str,
    time: datetime,
    latitude: float | None,
    longitude: float | None,
    depth_km: float | None,
    *,
    precision_s: float = 1.0,
    centroid: bool = False,
) -> Origin:
    latitude, longitude = checks.coordinates(latitude, longitude)
    return Origin(
        agency=agency.strip().upper(),
        time=time,
        time_precision_s=precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=checks.depth_km(depth_km),
        centroid=centroid,
    )


def magnitude(agency: str, value: float, printed_type: str = "") -> Magnitude:
    checks.magnitude(value)
    return Magnitude(agency=agency.strip().upper(), value=value, type=printed_type.strip() or None)


def mechanism(agency: str, strike_deg: float, dip_deg: float, rake_deg: float) -> Mechanism:
    checks.within(strike_deg, -360, 360, "strike")
    checks.within(dip_deg, 0, 90, "dip")
    checks.within(rake_deg, -360, 360, "rake")
    return Mechanism(
        agency=agency.strip().upper(),
        strike_deg=strike_deg % 360,
        dip_deg=dip_deg,
        rake_deg=rake_deg if abs(rake_deg) <= 180 else (rake_deg + 180) % 360 - 180,
    )


def catalogue(
    entries: Iterable[tuple[int, Entry]], read_entry: Callable[[Entry], EventReport]
) -> Contents:
    """From entries and their line numbers. A bad one is refused, and the others go in."""
    contents, others = Contents(), []
    for line_number, entry in entries:
        try:
            contents.events.append(read_entry(entry))
        except NotAnEarthquake as kind:
            others.append(str(kind))
        except BadFile as error:
            contents.refused_rows.append((line_number, str(error)))
    if others:
        kinds = ", ".join(repr(kind[:40]) for kind in sorted(set(others))[:8])
        contents.warnings.append(f"events left out as not earthquakes: {len(others)} ({kinds})")
    elif not contents.events and not contents.refused_rows:
        contents.warnings.append("the catalogue lists no events")
    if contents.refused_rows and not contents.events:
        raise BadFile(f"no event can be read; the first: {contents.refused_rows[0][1]}")
    return contents
