"""Which earthquake a record is of, by the time and the size of its shaking."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple, Self

from sismoteca.ingest.derive.records.findings import Finding, rejects, warns
from sismoteca.motion.arrivals import Shaking, expected_shaking
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.motion.processing.guiding import Guide, Rise, guide_for, s_guide_for
from sismoteca.schema.events import Event

_FARTHEST_KM = 2500.0
_STAND_IN_MW, _STAND_IN_DEPTH_KM = 5.5, 30.0  # for the expected times alone
_LN_PGA_SPREAD = 1.5
_UNLIKELY_RATIO, _IMPOSSIBLE_RATIO = 100.0, 1000.0


class Unguided(NamedTuple):
    """What a record's waveform shows, whichever its earthquake. Times are after its start."""

    p: Rise | None
    onsets: list[Rise]
    peak_m_s2: float
    s_lag_s: float | None

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        onsets = [Rise(*each) for each in stored["onsets"]]
        return cls(
            stored["p"] and Rise(*stored["p"]), onsets, stored["peak_m_s2"], stored.get("s_lag_s")
        )


@dataclass(frozen=True)
class Observed:
    latitude: float
    longitude: float
    start_time: datetime | None  # None if there is no clock to trust
    length_s: float
    peak_s: float  # after the start, like the pick
    p_pick_s: float | None
    peak_g: float | None


@dataclass(frozen=True)
class _Candidate:
    """An earthquake's shaking, in seconds after the record's start."""

    event: Event
    pga_g: float
    p_s: float
    s_s: float
    end_s: float
    slack_s: float

    def holds(self, time_s: float) -> bool:
        return self.p_s - self.slack_s <= time_s <= self.end_s + self.slack_s

    def arrives_within(self, observed: Observed) -> bool:
        return -self.slack_s <= self.p_s <= observed.length_s


def match_event(observed: Observed, events: list[Event]) -> Event | None:
    """The likeliest of those whose shaking spans the record's peak, or else begins within it."""
    candidates = [
        each
        for each in _candidates(observed, events)
        if (observed.peak_g or 0) < _IMPOSSIBLE_RATIO * each.pga_g
    ]
    spanning = [each for each in candidates if each.holds(observed.peak_s)]
    arriving = [each for each in candidates if each.arrives_within(observed)]
    best = min(spanning or arriving, key=lambda each: _misfit(observed, each), default=None)
    return best.event if best else None


def check_match(
    observed: Observed, event: Event, events: list[Event], named_by: str
) -> list[Finding]:
    """What speaks against the match. `named_by` is time, header, user or curator."""
    findings = _check_size(observed, event) if event.mw is not None else []
    for own in _candidates(observed, [event]):
        findings += _check_times(observed, own, events, named_by)
        findings += [
            warns("other_earthquake", f"{_title(other.event)} also shakes the site in this window")
            for other in _candidates(observed, events)
            if other.event.event_id != event.event_id
            and other.arrives_within(observed)
            and other.pga_g > 0.1 * own.pga_g
        ]
    if named_by == "curator":
        return [warns(each.code, each.message) for each in findings]
    return findings


def guide_by(observed: Observed, event: Event, unguided: Unguided) -> Guide | None:
    """None also if the record's peak is not this earthquake's, or its time is only rough."""
    for own in _candidates(observed, [event]):
        if own.holds(observed.peak_s) and (event.time_precision_s or 0) <= 1:
            of_p = guide_for(unguided.p, unguided.onsets, own.p_s, own.s_s, own.slack_s)
            return of_p or s_guide_for(unguided.p, unguided.s_lag_s, own.s_s - own.p_s)
    return None


def expected_pga_g(observed: Observed, event: Event) -> float | None:
    shaking = None if event.mw is None else _shaking(observed, event)
    return shaking.pga_g if shaking else None


def _shaking(observed: Observed, event: Event) -> Shaking | None:
    if event.latitude is None or event.longitude is None:
        return None
    repi_km = rough_distance_km(
        event.latitude, event.longitude, observed.latitude, observed.longitude
    )
    depth_km = _STAND_IN_DEPTH_KM if event.depth_km is None else event.depth_km
    mw = _STAND_IN_MW if event.mw is None else event.mw
    return expected_shaking(mw, repi_km, depth_km) if repi_km <= _FARTHEST_KM else None


def _candidates(observed: Observed, events: list[Event]) -> list[_Candidate]:
    candidates = []
    for event in events:
        shaking, precision_s = _shaking(observed, event), event.time_precision_s or 0
        if shaking and observed.start_time and event.origin_time and precision_s <= 60:
            # A time to the minute stands for any second of it.
            vague_s = precision_s / 2 if precision_s > 1 else 0
            origin_s = (event.origin_time - observed.start_time).total_seconds() + vague_s
            times_s = (origin_s + each for each in (shaking.p_s, shaking.s_s, shaking.end_s))
            candidates.append(_Candidate(event, shaking.pga_g, *times_s, shaking.slack_s + vague_s))  # type: ignore[call-arg]
    return candidates


def _misfit(observed: Observed, candidate: _Candidate) -> tuple[float, float]:
    # Without units, the stronger is the likelier: compare with shaking of 1 g.
    size = math.log((observed.peak_g or 1.0) / candidate.pga_g) / _LN_PGA_SPREAD
    if observed.p_pick_s is None:
        timing = 0.0 if candidate.arrives_within(observed) else 2.0
    else:
        timing = min(3 * abs(observed.p_pick_s - candidate.p_s) / candidate.slack_s, 4.0)
    return size**2 + timing**2, candidate.p_s


def _check_times(
    observed: Observed, own: _Candidate, events: list[Event], named_by: str
) -> list[Finding]:
    title = _title(own.event)
    if own.p_s - own.slack_s > observed.length_s or own.end_s + own.slack_s < 0:
        message = f"by its clock it starts {-own.p_s:+.0f} s from the P wave of {title}"
        if (other := match_event(observed, events)) is not None:
            return [rejects("wrong_event", f"{message}, and fits {_title(other)} instead")]
        # The user may know that the clock is wrong; a header may just name the mainshock.
        return [(warns if named_by == "user" else rejects)("clock_disagrees", message)]
    pick_s = observed.p_pick_s
    if not own.holds(observed.peak_s) or (pick_s is not None and pick_s > own.s_s + own.slack_s):
        onset_s = observed.peak_s if pick_s is None else pick_s
        message = (
            f"its strongest shaking comes {onset_s - own.p_s:+.0f} s from the P wave of {title}, "
            "so it may be another earthquake's"
        )
        return [rejects("other_earthquake", message)]
    if pick_s is not None and abs(pick_s - own.p_s) > own.slack_s:
        message = f"its P pick is {pick_s - own.p_s:+.0f} s from the time expected of {title}"
        return [warns("p_pick_off", message)]
    return []


def _check_size(observed: Observed, event: Event) -> list[Finding]:
    if not observed.peak_g or event.latitude is None:
        return []
    shaking = _shaking(observed, event)
    if shaking is None:
        return [rejects("too_far", f"{_title(event)} is over {_FARTHEST_KM:g} km away")]
    ratio = max(observed.peak_g / shaking.pga_g, shaking.pga_g / observed.peak_g)
    if ratio < _UNLIKELY_RATIO:
        return []
    message = (
        f"its peak of {observed.peak_g:.2g} g is far from the {shaking.pga_g:.2g} g expected of "
        f"{_title(event)}: check the units, the gain and the event"
    )
    return [(rejects if ratio > _IMPOSSIBLE_RATIO else warns)("unexpected_size", message)]


def _title(event: Event) -> str:
    """Without its id, which would differ between archives of the same files."""
    size = "" if event.mw is None else f" M {event.mw:.1f}"
    time = f" of {event.origin_time:%Y-%m-%d %H:%M:%S}" if event.origin_time else ""
    return f"the{size} earthquake{time}"
