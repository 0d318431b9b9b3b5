"""Which way a sensor points and how it was wired, by its P waves and by its neighbours.

Each earthquake gives a bearing, and a station's bearings are pooled.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.ingest.audit import remedies
from sismoteca.ingest.audit.blame import SURE, Difference, Offset, best_offset, blame, wrapped
from sismoteca.ingest.audit.findings import Finding, Panel, series
from sismoteca.ingest.audit.readings import StationReading, epoch_between, in_years
from sismoteca.ingest.audit.recordings import Neighbour, Recording, listed, traces_plot
from sismoteca.motion.coherence import Wiring, p_polarisation

_P_LOW_HZ, _P_HIGHEST_LOW_HZ, _P_LONGEST_S = 0.08, 0.4, 10.0
_P_COHERENCE, _P_CLEAR = 0.55, 0.7
_FAR_FIELD_KM = 60.0  # a P wave of 10 s; nearer than its length, the ground moves off the ray
_EPICENTRE_SIGMA_KM = 10.0
_GOOD_WITNESS = 0.8  # as a correlation
# A compass is good to about 10°, and sloping structure bends waves by as much. Pooling removes
# only the scatter between earthquakes, which takes the last 7° off the least turn that we report.
_INSTALLED_SIGMA_DEG, _LEAST_TURN_DEG, _ONE_EARTHQUAKE_DEG = 10.0, 20.0, 7.0
# Within a tenth of a wavelength the ground moves as one, so a turn between two sensors is real.
_SIDE_BY_SIDE_WAVELENGTHS, _SIDE_BY_SIDE_CORRELATION = 0.1, 0.95
_SIDE_BY_SIDE_TURN_DEG = 25.0
_LEAST_FOR_A_MIRROR = 4
_ABOUT_FACE_DEG = 150.0


@dataclass
class Bearing:
    """What one earthquake says. A turn is how far clockwise of the truth the motion seems."""

    turn_deg: float
    sigma_deg: float
    p_turn_deg: float | None
    confirmed: bool  # by neighbours, or by a second band: noise alone can look like a P wave
    alone: bool  # at fault by this earthquake's evidence, whatever the others say
    wiring: Wiring
    azimuths_deg: tuple[float, float]
    from_deg: float  # the azimuth of the ray at the station
    evidence: str
    plot: list[Panel] = field(default_factory=list)


class _Fault(NamedTuple):
    name: str  # as `remedies` takes it
    words: str
    estimate_deg: float


def bearings_of(recordings: list[Recording], neighbours: list[Neighbour]) -> dict[str, Bearing]:
    """Of one earthquake, by record."""
    able = {r.row.record_id: r for r in recordings if r.motion and r.oriented}
    near: dict[str, list[Neighbour]] = {record_id: [] for record_id in able}
    for each in neighbours:
        if each.own.oriented and each.other.oriented:
            near[each.own.row.record_id].append(each)
    wiring = {record_id: _wiring(own, near) for record_id, own in near.items()}
    for record_id, own in near.items():
        own[:] = [
            n
            for n in own
            if n.match.wiring == wiring[record_id] and wiring[n.other.row.record_id] == "normal"
        ]
    p_waves = {
        record_id: found
        for record_id, each in able.items()
        if wiring[record_id] == "normal" and (found := _p_wave(each))
    }
    between = {
        frozenset(difference[:2]): difference
        for own in near.values()
        for difference in map(_difference, own)
    }

    def matters(record_id: str, offset: Offset) -> bool:
        least_deg = _LEAST_TURN_DEG + _ONE_EARTHQUAKE_DEG
        return wiring[record_id] != "normal" or abs(offset.value) >= least_deg

    differences = [*(each for each, _ in p_waves.values()), *between.values()]
    offsets, culprits = blame(differences, matters, period=360)
    bearings = {}
    for record_id, offset in offsets.items():
        own, (p_wave, clear) = near[record_id], p_waves.get(record_id, (None, False))
        odd = record_id in culprits or wiring[record_id] != "normal"
        if not odd and (beside := _turned_beside(own, offsets, culprits)):
            own, odd = [beside], True
            offset = offset._replace(value=_difference(beside).value)
        agreeing = [n for n in own if abs(_apart(_difference(n).value, offset.value)) < 25]
        motion = able[record_id].motion
        assert motion
        bearings[record_id] = Bearing(
            turn_deg=round(offset.value, 1),
            sigma_deg=round(offset.sigma, 1),
            p_turn_deg=p_wave and round(p_wave.value, 1),
            confirmed=clear or bool(agreeing),
            alone=odd and bool(agreeing),
            wiring=wiring[record_id],
            azimuths_deg=motion.azimuths_deg,
            from_deg=able[record_id].row.epi_azimuth_deg or 0.0,
            evidence=_evidence(p_wave, own[:3], offset),
            plot=traces_plot(own[0]) if own and odd else [],
        )
    return bearings


def orientation_findings(
    connection: Connection, readings: list[StationReading]
) -> Iterator[Finding]:
    """Of one sensor, in order of time."""
    known = [each for each in readings if each.bearing]
    bearings = {each.record_id: Bearing(**each.bearing) for each in known if each.bearing}
    runs = _steady_runs(known, bearings) if known else []
    for index, run in enumerate(runs):
        fault = _pooled_fault([bearings[each.record_id] for each in run])
        following = runs[index + 1][0] if index + 1 < len(runs) else None
        epoch = epoch_between(run[0] if index else None, following)
        if fault:
            start, end = epoch
            within = [
                r
                for r in readings
                if (not start or r.origin_time >= start) and (not end or r.origin_time < end)
            ]
            yield _finding(connection, within, known, bearings, fault, epoch)
            continue
        for each in run:
            if (own := bearings[each.record_id]).alone and (fault := _fault(own)):
                yield _finding(connection, [each], known, bearings, fault, None)


def _p_wave(recording: Recording) -> tuple[Difference, bool] | None:
    """The turn that it shows, and whether it is clear enough to stand alone."""
    row, expected = recording.row, recording.expected
    low_hz = max(_P_LOW_HZ, 1.25 * (row.highpass_hz or math.inf))
    length_s = min(_P_LONGEST_S, 0.8 * (expected.s_s - expected.p_s))
    if recording.p_s is None or low_hz > _P_HIGHEST_LOW_HZ or length_s < 3:
        return None
    assert recording.motion
    high_hz = max(0.5, 2.5 * low_hz)
    # A longer window averages more, until scattered and converted waves come into it.
    windows = (
        p_polarisation(recording.motion, recording.p_s, each_s, (low_hz, high_hz))
        for each_s in (length_s, 0.6 * length_s)
    )
    found = max(windows, key=lambda each: each.coherence)
    if found.coherence < _P_COHERENCE:
        return None
    # Shorter periods scatter more, but are a second throw of the dice.
    second = p_polarisation(recording.motion, recording.p_s, length_s / 2, (high_hz, 2.0))
    clear = found.coherence >= _P_CLEAR and abs(_apart(second.azimuth_deg, found.azimuth_deg)) < 25
    clear = clear and (row.rhypo_km or recording.repi_km) >= _FAR_FIELD_KM
    scatter_deg = 7 + 30 * (1 - found.coherence)
    sigma_deg = math.hypot(scatter_deg, math.degrees(_EPICENTRE_SIGMA_KM / (recording.repi_km + 1)))
    turn_deg = _apart(found.azimuth_deg, row.epi_azimuth_deg or 0)
    return Difference(row.record_id, None, turn_deg, sigma_deg), clear


def _difference(each: Neighbour) -> Difference:
    own, other = each.own.row, each.other.row
    rays_deg = _apart(own.epi_azimuth_deg or 0, other.epi_azimuth_deg or 0)
    unlike = 1 - each.match.correlation
    sigma_deg = math.hypot(
        _INSTALLED_SIGMA_DEG, 14 * each.wavelengths, 30 * unlike, 40 * each.parallax
    )
    return Difference(
        own.record_id, other.record_id, _apart(each.match.turn_deg, rays_deg), sigma_deg
    )


def _wiring(own: list[Neighbour], near: dict[str, list[Neighbour]]) -> Wiring:
    """As its nearest good witness sees it. A miswired witness would see the same fault in it."""
    witness = next((n for n in own if n.match.correlation >= _GOOD_WITNESS), None)
    if witness is None or witness.match.wiring == "normal":
        return "normal"

    def support(some: list[Neighbour]) -> float:
        normal = [n for n in some if n.match.wiring == "normal" and abs(n.match.turn_deg) < 90]
        return sum(n.match.correlation - 0.5 for n in normal)

    theirs = near[witness.other.row.record_id]
    return witness.match.wiring if support(own) < support(theirs) / 2 else "normal"


def _turned_beside(
    own: list[Neighbour], offsets: dict[str, Offset], culprits: set[str]
) -> Neighbour | None:
    """The sensor next to it from which it is turned, if it is the more turned of the two."""
    for each in own:
        one, other, turn_deg, _ = _difference(each)
        if (
            each.wavelengths <= _SIDE_BY_SIDE_WAVELENGTHS
            and each.match.correlation >= _SIDE_BY_SIDE_CORRELATION
            and abs(turn_deg) >= _SIDE_BY_SIDE_TURN_DEG
            and other not in culprits
            and abs(offsets[one].value) >= abs(offsets[other or ""].value) - 0.1
        ):
            return each
    return None


def _evidence(p_wave: Difference | None, near: list[Neighbour], offset: Offset) -> str:
    said = []
    if p_wave:
        said.append(f"its P wave arrives {p_wave.value:+.0f}° from the line to the epicentre")
    if near:
        turns = listed([f"{_difference(n).value:+.0f}° from {n.other.row.station}" for n in near])
        best = max(n.match.correlation for n in near)
        said.append(f"from {near[0].band} its motion is {turns} (correlation up to {best:.2f})")
    if offset.rival:
        said.append("either of the two may be wrong")
    return "; ".join(said)


def _pooled(bearings: list[Bearing]) -> Offset:
    turns, sigmas = np.array([(each.turn_deg, each.sigma_deg) for each in bearings]).T
    return best_offset(turns, sigmas, 360)


def _steady_runs(
    readings: list[StationReading], bearings: dict[str, Bearing]
) -> list[list[StationReading]]:
    """Cut where the sensor was set up anew. It takes two earthquakes on each side to show that."""
    own = [bearings[each.record_id] for each in readings]
    turns = np.radians([each.turn_deg for each in own])
    pointers = np.exp(1j * turns) / np.array([each.sigma_deg for each in own]) ** 2
    before = np.cumsum(pointers)[1:-2]
    if not len(before):
        return [readings]
    cut = 2 + int(np.argmax(np.abs(before) + np.abs(pointers.sum() - before)))
    one, other = _pooled(own[:cut]), _pooled(own[cut:])
    step_deg = abs(_apart(one.value, other.value))
    scatter_deg = np.median(
        [abs(_apart(b.turn_deg, (one if n < cut else other).value)) for n, b in enumerate(own)]
    )
    least_deg = max(_LEAST_TURN_DEG + _ONE_EARTHQUAKE_DEG, 4 * math.hypot(one.sigma, other.sigma))
    if step_deg < max(least_deg, 4 * scatter_deg) or _mirror(own):
        return [readings]
    return _steady_runs(readings[:cut], bearings) + _steady_runs(readings[cut:], bearings)


def _pooled_fault(bearings: list[Bearing]) -> _Fault | None:
    miswired = [each for each in bearings if each.wiring != "normal"]
    witnessed = [each for each in bearings if each.alone or each.confirmed]
    if miswired and 2 * len(miswired) >= len(witnessed):
        return _fault(min(miswired, key=lambda each: each.sigma_deg))
    if mirror := _mirror(bearings):
        return mirror
    pooled = _pooled(bearings)
    agreeing = [b for b in bearings if abs(_apart(b.turn_deg, pooled.value)) < 2.5 * b.sigma_deg]
    if 2 * len(agreeing) <= len(bearings):
        return None
    least_deg = _LEAST_TURN_DEG + _ONE_EARTHQUAKE_DEG / math.sqrt(len(agreeing))
    borne_out = len(agreeing) > 2 or any(each.confirmed for each in agreeing)
    clear = borne_out and pooled.ln_odds >= SURE and abs(pooled.value) >= least_deg
    if clear or all(each.alone for each in agreeing):
        return _turned(pooled.value)
    return None


def _mirror(bearings: list[Bearing]) -> _Fault | None:
    """In a mirror image, the P wave's turn goes against the ray's azimuth, and twice as fast."""
    own = [each for each in bearings if each.p_turn_deg is not None]
    if len(own) < _LEAST_FOR_A_MIRROR:
        return None
    turns, rays, sigmas = np.array([(b.p_turn_deg, b.from_deg, b.sigma_deg) for b in own]).T
    mirrored, turned = (best_offset(each, sigmas, 360) for each in (turns + 2 * rays, turns))
    left = (
        np.mean(np.minimum(np.abs(wrapped(each, 360)), 60))
        for each in (turns + 2 * rays - mirrored.value, turns - turned.value)
    )
    as_mirrored, as_turned = left
    if as_mirrored < 15 and as_turned > max(25.0, 3 * as_mirrored):
        return _reflected(mirrored.value, own[0].azimuths_deg)
    return None


def _fault(bearing: Bearing) -> _Fault | None:
    if bearing.wiring == "normal":
        return _turned(bearing.turn_deg)
    if bearing.wiring == "mirrored":
        return _reflected(
            2 * bearing.azimuths_deg[0] + 180 - bearing.turn_deg, bearing.azimuths_deg
        )
    if bearing.wiring != "vertical_reversed":
        return _Fault(bearing.wiring, f"{bearing.wiring[:2]} and the vertical are swapped", 90.0)
    if abs(bearing.turn_deg) > _ABOUT_FACE_DEG:
        return _Fault("-h1,h2,vertical", "all three channels have reversed polarity", 180.0)
    return _Fault("-vertical", "the vertical has reversed polarity", 180.0)


def _turned(turn_deg: float) -> _Fault:
    """Motion that seems turned clockwise comes from a sensor that is turned the other way."""
    way = "anticlockwise" if turn_deg > 0 else "clockwise"
    words = f"the sensor points {abs(turn_deg):.0f}° {way} of where its files say"
    if abs(turn_deg) > _ABOUT_FACE_DEG:
        words += ", or its vertical has reversed polarity"
    return _Fault("turn", words, -turn_deg)


def _reflected(sum_deg: float, azimuths_deg: tuple[float, float]) -> _Fault:
    """In a mirror image, a true azimuth and the one that it seems add up to a constant."""
    first, second = azimuths_deg
    faults = {
        2 * first + 180: _Fault("-h1", "h1 has reversed polarity", 180.0),
        2 * second + 180: _Fault("-h2", "h2 has reversed polarity", 180.0),
        first + second: _Fault("h1,h2", "the horizontals are swapped", 90.0),
    }
    return faults[min(faults, key=lambda each: abs(_apart(each, sum_deg)))]


def _finding(
    connection: Connection,
    faulty: list[StationReading],
    known: list[StationReading],
    bearings: dict[str, Bearing],
    fault: _Fault,
    epoch: remedies.Epoch | None,
) -> Finding:
    """Of the station during an epoch; with none, of its one faulty record."""
    ids = [each.record_id for each in faulty]
    seen = [each for each in known if each.record_id in ids]
    rest = [each for each in known if each.record_id not in ids]
    best = min(
        seen, key=lambda r: (not bearings[r.record_id].alone, bearings[r.record_id].sigma_deg)
    )
    bearing, first = bearings[best.record_id], faulty[0]
    how = fault.name, fault.estimate_deg
    if epoch is None:
        changes = remedies.of_records(connection, ids, *how)
    else:
        both = ids, [each.record_id for each in rest]
        changes = remedies.of_station(connection, first.station_id, first.sensor, epoch, both, *how)
    count = f", by {len(seen)} earthquakes" if len(seen) > 1 else ""
    points = [
        series(label, in_years(some), [-bearings[each.record_id].turn_deg for each in some])
        for label, some in (("In doubt", seen), ("The rest", rest))
        if some
    ]
    history = [Panel("Year", "Turn of the sensor (°)", points)]
    finding = Finding(
        kind="orientation",
        key=(
            first.station_id,
            first.sensor,
            first.location,
            epoch[0] if epoch else first.record_id,
        ),
        scope=first.station_id,
        event_id=first.event_id if len(faulty) == 1 else None,
        station_id=first.station_id,
        record_id=first.record_id if len(faulty) == 1 else None,
        estimate=fault.estimate_deg,
        evidence=f"{fault.words}{count}. On {best.origin_time:%Y-%m-%d}, {bearing.evidence}",
        changes=changes,
        plot=bearing.plot + (history if len(known) > 1 or not bearing.plot else []),
        doubts=ids,
    )
    unsure = fault.name == "turn" and abs(fault.estimate_deg) > _ABOUT_FACE_DEG
    return finding.as_advice() if unsure else finding


def _apart(one_deg: float, other_deg: float) -> float:
    return (one_deg - other_deg + 180) % 360 - 180
