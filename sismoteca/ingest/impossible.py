"""Corrections that cannot be true of their record.

New ones are refused. One that is stored, since it was made before this check or before the
record's files changed, is not applied and becomes a finding.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from sismoteca.schema.records import ROLES

PICKS = ("p_pick_s", "s_pick_s", "end_pick_s")  # in their order of arrival
CORNERS = ("highpass_hz", "lowpass_hz")
AZIMUTHS = ("h1.azimuth_deg", "h2.azimuth_deg")

# Beyond 200 s an accelerometer records its own tilt, even in the greatest earthquakes.
_LOWEST_HIGHPASS_HZ = 0.005


class Impossible(NamedTuple):
    fields: tuple[str, ...]  # those that cannot all hold
    why: str


def impossibilities(corrected: Mapping[str, Any], channels: Sequence[Any]) -> list[Impossible]:
    """`corrected` has the record's values by field, and `channels` its rows of `store.channel`."""
    by_role = {channel.role: channel for channel in channels if channel.role}
    found = list(_of_azimuths(corrected))
    if channels:
        found += [*_of_picks(corrected, _length_s(channels)), *_of_pointing(corrected, by_role)]
    for role, channel in by_role.items():
        found += _of_corners(corrected, role, channel)
    return list({each.fields: each for each in found}.values())


def corner_field(corrected: Mapping[str, Any], role: str, name: str) -> str:
    """A component's own corner outranks the whole record's."""
    return f"{role}.{name}" if f"{role}.{name}" in corrected else name


def _length_s(channels: Sequence[Any]) -> float:
    first = min((c.start_time for c in channels if c.start_time), default=None)
    return max(
        c.n_samples * c.dt_s + ((c.start_time - first).total_seconds() if c.start_time else 0)
        for c in channels
    )


def _of_picks(corrected: Mapping[str, Any], length_s: float) -> Iterator[Impossible]:
    within = {}
    for field in filter(corrected.__contains__, PICKS):
        if (time_s := corrected[field]) > length_s:
            why = f"{field}={time_s:g} is after the record's end, at {length_s:g} s"
            yield Impossible((field,), why)
        else:
            within[field] = time_s
    for first, second in combinations(within, 2):
        if within[first] >= within[second]:
            why = f"{first}={within[first]:g} is not before {second}={within[second]:g}"
            yield Impossible((first, second), why)


def _of_corners(corrected: Mapping[str, Any], role: str, channel: Any) -> Iterator[Impossible]:
    length_s, nyquist_hz = channel.n_samples * channel.dt_s, 0.5 / channel.dt_s
    lowest_hz = max(_LOWEST_HIGHPASS_HZ, 1 / length_s)
    within = {}
    for name in CORNERS:
        if (corner_hz := corrected.get(field := corner_field(corrected, role, name))) is None:
            continue
        if corner_hz < lowest_hz:
            why = f"is below {lowest_hz:.2g} Hz, the lowest that a record of {length_s:g} s holds"
        elif corner_hz >= nyquist_hz:
            why = f"is not below the record's Nyquist frequency, {nyquist_hz:g} Hz"
        else:
            within[field] = corner_hz
            continue
        yield Impossible((field,), f"{field}={corner_hz:g} {why}")
    for high, low in combinations(within, 2):
        if within[high] >= within[low]:
            yield Impossible(
                (high, low), f"{high}={within[high]:g} is not below {low}={within[low]:g}"
            )


def _of_pointing(corrected: Mapping[str, Any], by_role: Mapping[str, Any]) -> Iterator[Impossible]:
    swapped = [role for role in corrected.get("swap", "").split(",") if role in ROLES]
    if lacking := [role for role in swapped if role not in by_role]:
        yield Impossible(("swap",), f"swap={corrected['swap']}: the record has no {lacking[0]}")
    horizontals = [by_role[role] for role in ROLES[:2] if role in by_role]
    if corrected.get("azimuth_offset_deg") and all(c.azimuth_deg is None for c in horizontals):
        why = "the files give no azimuth to add to; give h1.azimuth_deg and h2.azimuth_deg"
        yield Impossible(("azimuth_offset_deg",), f"azimuth_offset_deg: {why}")


def _of_azimuths(corrected: Mapping[str, Any]) -> Iterator[Impossible]:
    if corrected.keys() >= set(AZIMUTHS):
        one, other = (corrected[field] for field in AZIMUTHS)
        # Nearer than this, squaring them up would multiply the noise.
        if abs((other - one) % 180 - 90) > 45:
            yield Impossible(
                AZIMUTHS, f"horizontals at {one:g}° and {other:g}° are nearly parallel"
            )
