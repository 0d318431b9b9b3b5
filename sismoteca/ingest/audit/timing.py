"""Clocks and distances that the arrival times contradict."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from sismoteca.ingest.audit import remedies
from sismoteca.ingest.audit.blame import Difference, Offset, blame
from sismoteca.ingest.audit.findings import Finding, Panel, Series, series
from sismoteca.ingest.audit.recordings import Neighbour, Recording, listed, shaking_at

# A pick on an emergent onset, a rough Earth and a rough epicentre add up to about 3 s.
_LEAST_S = 5.0
_LEAST_STATIONS = 3  # for their median to stand for the error of the origin time


def clock_findings(
    connection: Connection, recordings: list[Recording], neighbours: list[Neighbour]
) -> Iterator[Finding]:
    """Of one earthquake."""
    recordings = [each for each in recordings if _true_distance_km(each) is None]
    by_id = {each.row.record_id: each for each in recordings}
    late_s = {k: r.p_s - r.expected.p_s for k, r in by_id.items() if r.p_s is not None}
    at_stations = {by_id[record_id].row.station_id: value for record_id, value in late_s.items()}
    enough = len(at_stations) >= _LEAST_STATIONS
    shared_s = float(np.median(list(at_stations.values()))) if enough else 0.0
    differences = []
    for record_id, value_s in late_s.items():
        expected, row = by_id[record_id].expected, by_id[record_id].row
        if enough or (row.time_precision_s or 0) <= 1:
            sigma_s = 1 + 0.02 * expected.p_s if enough else expected.slack_s / 3
            differences.append(Difference(record_id, None, value_s - shared_s, sigma_s))
    alike = [
        each
        for each in neighbours
        if each.match.wiring == "normal"
        and {each.own.row.record_id, each.other.row.record_id} <= by_id.keys()
    ]
    differences += {frozenset(each[:2]): each for each in map(_lag, alike)}.values()

    def witnesses(record_id: str, offset: Offset) -> list[Neighbour]:
        own = (each for each in alike if each.own.row.record_id == record_id)
        return [
            each for each in own if abs(_lag(each).value - offset.value) < abs(offset.value) / 2
        ]

    def matters(record_id: str, offset: Offset) -> bool:
        # A wrong pick moves P alone. A wrong clock moves all the waves.
        own = by_id[record_id]
        s_late_s = own.s_s and own.s_s - own.expected.s_s - shared_s
        s_agrees = s_late_s is not None and abs(s_late_s - offset.value) < abs(s_late_s)
        return abs(offset.value) >= _LEAST_S and bool(witnesses(record_id, offset) or s_agrees)

    offsets, culprits = blame(differences, matters)
    for record_id in culprits:
        row, offset = by_id[record_id].row, offsets[record_id]
        said = []
        if record_id in late_s:
            against = "the other stations" if enough else "the origin time"
            off_s = late_s[record_id] - shared_s
            said.append(f"its P wave is {off_s:+.1f} s from the time expected by {against}")
        if near := witnesses(record_id, offset)[:3]:
            lags = [f"{_lag(each).value:+.1f} s from {each.other.row.station}" for each in near]
            said.append(f"its long waves are {listed(lags)}")
        way = "ahead" if offset.value > 0 else "behind"
        finding = Finding(
            kind="clock",
            key=(record_id,),
            scope=row.event_id or "",
            event_id=row.event_id,
            station_id=row.station_id,
            record_id=record_id,
            estimate=offset.value,
            evidence=f"its clock is {abs(offset.value):.1f} s {way}: {'; '.join(said)}",
            changes=remedies.of_records(connection, [record_id], "clock", offset.value),
            plot=_arrivals_plot(by_id[record_id], recordings),
            doubts=[record_id],
        )
        yield finding.as_advice() if offset.rival else finding


def distance_findings(recordings: list[Recording]) -> Iterator[Finding]:
    """Stations whose S − P, which no clock upsets, belongs to another distance."""
    for each in recordings:
        if (true_km := _true_distance_km(each)) is not None:
            assert each.p_s is not None and each.s_s is not None
            row, expected = each.row, each.expected
            yield Finding(
                kind="position",
                key=("s_minus_p", row.record_id),
                scope=row.event_id or "",
                event_id=row.event_id,
                station_id=row.station_id,
                record_id=row.record_id,
                estimate=abs(true_km - each.repi_km),
                evidence=(
                    f"S comes {each.s_s - each.p_s:.0f} s after P, as at about {true_km:.0f} km; "
                    f"at its {each.repi_km:.0f} km it would come after "
                    f"{expected.s_s - expected.p_s:.0f} s. The station's place, the earthquake "
                    "or a pick is wrong"
                ),
                advice=(
                    f"sismoteca correct station {row.station_id} latitude=LATITUDE "
                    "longitude=LONGITUDE --why REASON"
                ),
                plot=_arrivals_plot(each, recordings),
                doubts=[row.record_id],
            )


def _true_distance_km(each: Recording) -> float | None:
    """As S − P gives it, if that is beyond doubt not the stated one and P bears it out."""
    if each.p_s is None or each.s_s is None:
        return None
    expected, row = each.expected, each.row
    found_s, expected_s = each.s_s - each.p_s, expected.s_s - expected.p_s
    # The S pick is where the strong shaking sets in, which a long rupture delays.
    rupture_s = 10 ** (0.5 * (row.mw or 5.5) - 2.3)
    if 0.6 * expected_s - 3 <= found_s <= 1.4 * expected_s + rupture_s / 6 + 5:
        return None
    distances_km = np.arange(0.0, 1500, 5)
    others = [shaking_at(row, km) for km in distances_km]
    best = int(np.argmin([abs(other.s_s - other.p_s - found_s) for other in others]))
    # If only the S pick is wrong, P is on time for the stated distance.
    if abs(each.p_s - others[best].p_s) >= abs(each.p_s - expected.p_s):
        return None
    return float(distances_km[best])


def _lag(each: Neighbour) -> Difference:
    ids = each.own.row.record_id, each.other.row.record_id
    return Difference(*ids, each.match.lag_s - each.lag_s, 0.7 + 0.04 * each.apart_km)


def _arrivals_plot(own: Recording, recordings: list[Recording]) -> list[Panel]:
    def picks(label: str, some: list[Recording]) -> list[Series]:
        times_s = [r.p_s for r in some] + [r.s_s for r in some]
        return [series(label, [r.repi_km for r in some] * 2, np.array(times_s, float))]

    others = [each for each in recordings if each is not own]
    distances_km = np.linspace(0, 1.1 * max(each.repi_km for each in [own, *others]), 30)
    expected = [shaking_at(own.row, km) for km in distances_km]
    lines = [
        *picks(f"P and S at {own.row.station}", [own]),
        *(picks("At the others", others) if others else []),
        series("Expected P", distances_km, [each.p_s for each in expected], "line"),
        series("Expected S", distances_km, [each.s_s for each in expected], "line"),
    ]
    return [Panel("Epicentral distance (km)", "Seconds after the origin", lines)]
