"""Gains: a record against its twins and neighbours, and a station against its own past."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import cast

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import group_by
from sismoteca.ingest.audit import remedies
from sismoteca.ingest.audit.blame import Difference, Offset, blame
from sismoteca.ingest.audit.findings import Finding, Panel, series
from sismoteca.ingest.audit.readings import StationReading, epoch_between, in_years
from sismoteca.ingest.audit.recordings import Neighbour, Row, listed, shaking_of, traces_plot
from sismoteca.ingest.derive.records.serving import is_free_field
from sismoteca.ingest.derive.records.twins import Comparison, compare_spectra

# The least factors that matter. One recording processed twice agrees within 2%, two sensors in one
# hut within 15%, and long periods at two stations within 50%. A wrong gain is seldom under 2.
_OF_A_TWIN, _OF_A_SENSOR, _OF_NEIGHBOURS = math.log(1.1), math.log(1.3), math.log(1.5)
_TWIN_SIGMA, _SENSOR_SIGMA = 0.02, 0.07
_SAME_SHAPE = 0.25  # a larger scatter is no constant factor
_MODEL_SIGMA = 0.9
# A table's row has been through more hands than samples with their unit.
_IMPORTED_LN_ODDS = math.log(10)

_LEAST_EARTHQUAKES, _LEAST_STEP = 5, math.log(1.7)
_STEP_T = 5.0  # the best of many dates reaches 3.7 by chance at one station in a hundred
_SINGLE_STATION_SIGMA = 0.2  # at the least


def gain_findings(
    connection: Connection, rows: list[Row], neighbours: list[Neighbour]
) -> Iterator[Finding]:
    """Of one earthquake."""
    by_id = {row.record_id: row for row in rows}
    compared = [
        each
        for each in compare_spectra(connection, _pairs_on_one_spot(rows))
        if each.scatter <= _SAME_SHAPE
    ]
    spectra_of: dict[str, list[Comparison]] = {}
    for each in compared:
        turned = Comparison(each.other, each.one, each.periods_s, each.other_g, each.one_g)
        for own in (each, turned):
            spectra_of.setdefault(own.one.record_id, []).append(own)
    differences = [_spectral_difference(each) for each in compared]
    differences += gain_differences(neighbours, differences)

    def matters(record_id: str, offset: Offset) -> bool:
        limits = [_least(each) for each in _differing(spectra_of.get(record_id, []), offset)]
        return abs(offset.value) >= min(limits, default=_OF_NEIGHBOURS)

    def suspicion(record_id: str, offset: Offset) -> float:
        row = by_id[record_id]
        residual = residual_of(row) or 0.0
        nearer = (residual**2 - (residual - offset.value) ** 2) / (2 * _MODEL_SIGMA**2)
        return max(-1.0, min(nearer, 1.0)) + _IMPORTED_LN_ODDS * row.imported

    offsets, culprits = blame(differences, matters, suspicion=suspicion)
    for record_id in culprits:
        row, offset = by_id[record_id], offsets[record_id]
        spectra = _differing(spectra_of.get(record_id, []), offset)
        near = [n for n in neighbours if n.own.row.record_id == record_id][:3]
        near = near or [n for n in neighbours if n.other.row.record_id == record_id][:3]
        factor = math.exp(spectra[0].ln_ratio if spectra else offset.value)
        # Of two that might each be the one, mending both would only turn the fault round.
        likelier = offset.rival is None or _likelier(row, by_id[offset.rival])
        changes = remedies.of_records(connection, [record_id], "gain", factor)
        finding = Finding(
            kind="gain",
            key=(record_id,),
            scope=row.event_id or "",
            event_id=row.event_id,
            station_id=row.station_id,
            record_id=record_id,
            estimate=factor,
            evidence=_evidence(row, factor, spectra, near, offset),
            changes=changes,
            plot=_spectra_plot(spectra[0]) if spectra else traces_plot(near[0]),
            doubts=[record_id],
        )
        yield finding if likelier else finding.as_advice()


def gain_differences(neighbours: list[Neighbour], known: list[Difference]) -> list[Difference]:
    """Each pair once, and none whose spectra were compared."""
    found: dict[frozenset[str | None], Difference] = {}
    for each in neighbours:
        own, other = each.own, each.other
        spreading = math.log((other.repi_km + 30) / (own.repi_km + 30)) / 2  # of surface waves
        # At Illapel: 0.05 side by side, and 0.17 at a wavelength. Soil tells more as periods fall.
        sigma = 0.05 + 0.5 * each.band_hz[0] + 0.1 * math.sqrt(each.wavelengths)
        sigma = math.hypot(sigma, 0.4 * each.parallax)  # the source radiates unevenly
        ids = own.row.record_id, other.row.record_id
        found.setdefault(frozenset(ids), Difference(*ids, each.match.ln_ratio - spreading, sigma))
    compared = {frozenset(each[:2]) for each in known}
    return [difference for pair, difference in found.items() if pair not in compared]


def residual_of(row: Row) -> float | None:
    """Of ln PGA, against a rough model."""
    expected = shaking_of(row)
    if expected is None or not row.pga_g or row.mw is None:
        return None
    return math.log(row.pga_g / expected.pga_g)


def within_event_residuals(rows: list[Row]) -> dict[str, float]:
    """Of one earthquake, less what the other stations of each dataset share."""
    found = {}
    for own in group_by(filter(is_free_field, rows), "dataset").values():
        known = [(row, value) for row in own if (value := residual_of(row)) is not None]
        total = sum(value for _, value in known)
        for row, value in known:
            # The others' mean is the earthquake's term only as far as they are many.
            found[row.record_id] = value - (total - value) / max(len(known) - 0.5, 1)
    return found


def step_findings(connection: Connection, readings: list[StationReading]) -> Iterator[Finding]:
    """Of one sensor in one dataset, in order of time."""
    known = [each for each in readings if each.ln_residual is not None]
    # Aftershocks share their path, and so their residual: those of a week count as one.
    weeks = list(group_by(known, "week").values())
    values = np.array([np.mean([each.ln_residual for each in week]) for week in weeks])
    cuts = range(_LEAST_EARTHQUAKES, len(values) - _LEAST_EARTHQUAKES + 1)
    t, cut = max(((_t_value(values[:cut], values[cut:]), cut) for cut in cuts), default=(0, 0))
    if t < _STEP_T:
        return
    before, after = float(values[:cut].mean()), float(values[cut:].mean())
    if abs(after - before) < _LEAST_STEP:
        return
    earlier, later = ([r for week in part for r in week] for part in (weeks[:cut], weeks[cut:]))
    # A site's own term may be large, so the past is blamed only if it is clearly the odder.
    past_at_fault = abs(before) > abs(after) + _LEAST_STEP
    faulty, sound = (earlier, later) if past_at_fault else (later, earlier)
    factor = math.exp(before - after if past_at_fault else after - before)
    first, ids = known[0], ([r.record_id for r in faulty], [r.record_id for r in sound])
    epoch = epoch_between(None, later[0]) if past_at_fault else epoch_between(later[0], None)
    side = "before" if past_at_fault else "since"
    points = (
        series(label, in_years(part), [math.exp(r.ln_residual or 0) for r in part])
        for label, part in (("In doubt", faulty), ("The rest", sound))
    )
    yield Finding(
        kind="gain",
        key=("step", first.station_id, first.dataset, first.sensor, first.location),
        scope=first.station_id,
        station_id=first.station_id,
        estimate=factor,
        evidence=(
            f"against other stations, its peaks in {first.dataset} {side} "
            f"{later[0].origin_time:%Y-%m-%d} are {factor:.2g} times those of its other records "
            f"({len(faulty)} and {len(sound)} earthquakes): its gain or its site changed"
        ),
        changes=remedies.of_station(
            connection, first.station_id, first.sensor, epoch, ids, "gain", factor
        ),
        plot=[Panel("Year", "PGA over that expected", list(points), "y")],
        doubts=ids[0],
    )


def _t_value(before: np.ndarray, after: np.ndarray) -> float:
    variance = (before.var() * len(before) + after.var() * len(after)) / (
        len(before) + len(after) - 2
    )
    sigma = max(math.sqrt(variance), _SINGLE_STATION_SIGMA)
    return float(
        abs(after.mean() - before.mean()) / sigma / (1 / len(before) + 1 / len(after)) ** 0.5
    )


def _pairs_on_one_spot(rows: list[Row]) -> list[tuple[Row, Row]]:
    """Twins, and a station's own sensors. Others' rows of a station may be of any sensor there."""
    groups: dict[str | None, list[Row]] = {}
    for row in filter(is_free_field, rows):
        groups.setdefault(row.twin_id or row.record_id, []).append(row)
        if not row.imported:
            groups.setdefault(row.station_id, []).append(row)
    pairs = (pair for group in groups.values() for pair in combinations(group, 2))
    return list({(one.record_id, other.record_id): (one, other) for one, other in pairs}.values())


def _are_twins(comparison: Comparison) -> bool:
    one, other = comparison.one, comparison.other
    return (one.twin_id or one.record_id) == (other.twin_id or other.record_id)


def _least(comparison: Comparison) -> float:
    return _OF_A_TWIN if _are_twins(comparison) else _OF_A_SENSOR


def _differing(comparisons: list[Comparison], offset: Offset) -> list[Comparison]:
    """Those that bear the offset out, the clearest first."""
    bearing = [c for c in comparisons if c.ln_ratio * math.copysign(1, offset.value) >= _least(c)]
    return sorted(bearing, key=lambda each: each.scatter)


def _spectral_difference(each: Comparison) -> Difference:
    sigma = _TWIN_SIGMA if _are_twins(each) else max(_SENSOR_SIGMA, each.scatter)
    return Difference(each.one.record_id, each.other.record_id, each.ln_ratio, sigma)


def _likelier(row: Row, rival: Row) -> bool:
    own, theirs = ((abs(residual_of(r) or 0), r.fingerprint) for r in (row, rival))
    return own > theirs


def _name(row: Row) -> str:
    return (
        f"{row.station} in {row.dataset}"
        if row.imported
        else f"{row.station} {row.sensor or ''}".strip()
    )


def _evidence(
    row: Row, factor: float, spectra: list[Comparison], near: list[Neighbour], offset: Offset
) -> str:
    if spectra:
        each = spectra[0]
        what = "the same recording" if _are_twins(each) else "the sensor beside it"
        said = (
            f"the spectrum of {_name(row)} is {factor:.3g} times that of {what}, "
            f"{_name(cast(Row, each.other))}, from {each.periods_s[0]:.2g} to "
            f"{each.periods_s[-1]:.2g} s (within {math.expm1(each.scatter):.1%})"
        )
    else:
        names = [r.row.station for n in near for r in (n.own, n.other) if r.row is not row]
        said = (
            f"from {near[0].band} it moves {factor:.2g} times as much as {listed(names)}, "
            f"the nearest {near[0].apart_km:.0f} km away, which record the same waves"
        )
    return f"{said}; either of the two may be wrong" if offset.rival else said


def _spectra_plot(each: Comparison) -> list[Panel]:
    lines = [
        series(_name(cast(Row, row)), each.periods_s, psa_g, "line")
        for row, psa_g in ((each.one, each.one_g), (each.other, each.other_g))
    ]
    return [Panel("Period (s)", "PSA (g)", lines, "xy")]
