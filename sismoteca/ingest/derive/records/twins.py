"""The twin stage: one recording that several datasets or providers have, under any codes."""

from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import batches, execute, fetch, group_by, update_rows
from sismoteca.archive.runs import Report
from sismoteca.ingest import pending
from sismoteca.ingest.derive.records.serving import (
    CANDIDATES,
    Candidate,
    apart_km,
    choose_rows,
    content_order,
    dataset_rank,
    is_free_field,
)
from sismoteca.motion.units import Array

_EVENTS_A_BATCH = 200
_SAME_PLACE_KM = 5.0  # datasets round a station's place, or give that of its town
# Between these periods a spectrum hardly depends on who filtered the record.
_COMPARED_S = (0.05, 3.0)
_LEAST_PERIODS = 5
# Two processings of one recording differ in shape by about 1%. Ground a few tens of metres away
# already moves otherwise at short periods, by several times as much.
_TWIN_SCATTER = 0.025
# A peak alone is weak evidence, so it counts only on the very spot.
_SAME_SPOT_KM, _SAME_PEAK = 0.1, 0.03
_COMPONENTS = ("rotd50", "gm", "rotd100", "gmroti50", "h1")

_SPECTRA = """SELECT result_id, component, points, psa_g, s.max_usable_period_s, x.lowpass_hz
    FROM store.spectrum s JOIN store.grid USING (grid_id) JOIN store.result x USING (result_id)
    WHERE result_id = ANY(:ids) AND component = ANY(:components) AND damping = 0.05"""
_PEAKS = "SELECT result_id, component, pga_g FROM store.measure WHERE result_id = ANY(:ids)"
_SITE_LINKS = """SELECT DISTINCT r.station_id AS hidden, t.station_id AS served
    FROM store.record r JOIN store.record t ON t.record_id = r.twin_id
    WHERE r.twin_id IS NOT NULL AND r.station_id <> t.station_id"""


class Comparison(NamedTuple):
    """Two response spectra, at the periods that both can use."""

    one: Candidate
    other: Candidate
    periods_s: Array
    one_g: Array
    other_g: Array

    @property
    def ln_ratio(self) -> float:
        return float(np.median(np.log(self.one_g / self.other_g)))

    @property
    def scatter(self) -> float:
        """About that ratio, at four periods in five: the ends feel the filters."""
        return float(np.quantile(np.abs(np.log(self.one_g / self.other_g) - self.ln_ratio), 0.8))


def link_twins(connection: Connection, datasets: list[str], report: Report) -> None:
    while event_ids := pending.peek(connection, "twins", _EVENTS_A_BATCH):
        sql = f"{CANDIDATES} AND r.event_id = ANY(:ids)"
        records: list[Candidate] = fetch(connection, sql, ids=event_ids)
        twin_of = _served_twins(_twins(connection, records), datasets)
        moved = [r for r in records if twin_of.get(r.record_id) != r.twin_id]
        rows = ({"record_id": r.record_id, "twin_id": twin_of.get(r.record_id)} for r in moved)
        update_rows(connection, "record", "record_id", rows)
        # A twin that is now at another station changes what is served, under the same link.
        linked = [*moved, *(r for r in records if r.twin_id)]
        changed = choose_rows(connection, ((r.event_id, r.station_id) for r in linked), datasets)
        report.records_changed = max(report.records_changed, len(changed))
        _join_sites(connection)
        pending.enqueue(connection, "audit_event", event_ids)
        pending.done(connection, "twins", event_ids)
        connection.commit()


def compare_spectra(
    connection: Connection, pairs: Iterable[tuple[Candidate, Candidate]]
) -> Iterator[Comparison]:
    """Of the pairs that have enough periods of some component in common."""
    for batch in batches(pairs, 500):
        result_ids = list({each.result_id for pair in batch for each in pair if each.measured})
        spectra: dict[tuple[int, str], tuple[Array, Array]] = {}
        for row in fetch(connection, _SPECTRA, ids=result_ids, components=list(_COMPONENTS)):
            periods_s, psa_g = np.array(row.points), np.array(row.psa_g, float)
            shortest_s = max(_COMPARED_S[0], 1.25 / (row.lowpass_hz or np.inf))
            longest_s = min(_COMPARED_S[1], row.max_usable_period_s or np.inf)
            usable = (periods_s >= shortest_s) & (periods_s <= longest_s) & (psa_g > 0)
            if usable.sum() >= _LEAST_PERIODS:
                spectra[row.result_id, row.component] = periods_s[usable], psa_g[usable]
        for one, other in batch:
            both = ([spectra.get((r.result_id, c)) for r in (one, other)] for c in _COMPONENTS)
            if shared := next((each for each in both if all(each)), None):
                periods_s, one_g, other_g = _on_shared_periods(*filter(None, shared))
                if len(periods_s) >= _LEAST_PERIODS:
                    yield Comparison(one, other, periods_s, one_g, other_g)


def _on_shared_periods(*spectra: tuple[Array, Array]) -> tuple[Array, ...]:
    """Those of the coarser spectrum that both span."""
    periods_s = min((each[0] for each in spectra), key=len)
    for own_s, _ in spectra:
        periods_s = periods_s[(periods_s >= own_s[0]) & (periods_s <= own_s[-1])]
    at = np.log(periods_s)
    return periods_s, *(np.exp(np.interp(at, *np.log(each))) for each in spectra)


def _twins(connection: Connection, records: list[Candidate]) -> list[tuple[Candidate, Candidate]]:
    """The pairs that are one recording, the most alike first."""
    pairs = [pair for own in group_by(records, "event_id").values() for pair in _near_pairs(own)]
    compared = list(compare_spectra(connection, pairs))
    alike = [(c.scatter, c.one, c.other) for c in compared if c.scatter <= _TWIN_SCATTER]
    alike.sort(key=lambda each: (each[0], content_order(each[1]), content_order(each[2])))
    judged = {(c.one.record_id, c.other.record_id) for c in compared}
    rest = [(a, b) for a, b in pairs if (a.record_id, b.record_id) not in judged]
    return [(one, other) for _, one, other in alike] + _same_peaks(connection, rest)


def _near_pairs(records: list[Candidate]) -> Iterator[tuple[Candidate, Candidate]]:
    near: set[tuple[int, int]] = set()
    records = sorted(records, key=lambda r: (r.station_latitude or 0, content_order(r)))
    by_station: dict[str | None, list[int]] = {}
    for index, one in enumerate(records):
        by_station.setdefault(one.station_id, []).append(index)
        for later in range(index + 1, len(records)):
            other = records[later]
            if 110 * ((other.station_latitude or 0) - (one.station_latitude or 0)) > _SAME_PLACE_KM:
                break
            if apart_km(one, other) <= _SAME_PLACE_KM:
                near.add((index, later))
    near |= {pair for own in by_station.values() for pair in combinations(own, 2)}
    return (
        (records[i], records[j]) for i, j in sorted(near) if _may_be_one(records[i], records[j])
    )


def _may_be_one(one: Candidate, other: Candidate) -> bool:
    """A dataset lists a recording once, so two of its rows are two sensors, however alike."""
    if (one.dataset, one.provider_processed) != (other.dataset, other.provider_processed):
        return True
    sensors = {(each.station_id, each.sensor, each.location) for each in (one, other)}
    return not one.imported and len(sensors) == 1


def _same_peaks(
    connection: Connection, pairs: list[tuple[Candidate, Candidate]]
) -> list[tuple[Candidate, Candidate]]:
    """For rows that have no spectra to compare."""
    pairs = [pair for pair in pairs if apart_km(*pair) <= _SAME_SPOT_KM]
    result_ids = list({each.result_id for pair in pairs for each in pair})
    measures = group_by(fetch(connection, _PEAKS, ids=result_ids), "result_id")

    def peaks_g(record: Candidate) -> dict[str, float]:
        own = {m.component: m.pga_g for m in measures.get(record.result_id, []) if m.pga_g}
        if own.keys() >= {"h1", "h2", "vertical"}:
            own["largest"] = max(own["h1"], own["h2"], own["vertical"])
        return own | ({"largest": record.peak_3c_g} if record.peak_3c_g else {})

    def agree(one: dict[str, float], other: dict[str, float]) -> bool:
        shared = next((c for c in (*_COMPONENTS, "largest") if c in one and c in other), None)
        return bool(shared and abs(one[shared] / other[shared] - 1) <= _SAME_PEAK)

    return [(one, other) for one, other in pairs if agree(peaks_g(one), peaks_g(other))]


def _served_twins(
    pairs: Iterable[tuple[Candidate, Candidate]], datasets: list[str]
) -> dict[str, str]:
    """For each twin, the first of all the records of its recording."""
    groups: dict[str, list[Candidate]] = {}
    for pair in pairs:
        one, other = (groups.get(each.record_id, [each]) for each in pair)
        # A row that resembles two real sensors must not make them one.
        if one is not other and all(_may_be_one(a, b) for a in one for b in other):
            joined = one + other
            groups |= {each.record_id: joined for each in joined}
    firsts = {
        record_id: min(
            group,
            key=lambda r: (not is_free_field(r), dataset_rank(r, datasets), content_order(r)),
        ).record_id
        for record_id, group in groups.items()
    }
    return {record_id: first for record_id, first in firsts.items() if record_id != first}


def _join_sites(connection: Connection) -> None:
    """Codes that share a recording are one site, which takes the id of a code that is served."""
    links = fetch(connection, _SITE_LINKS)
    sites: dict[str, set[str]] = {}
    for link in links:
        joined = {each for code in link for each in sites.get(code, {code})}
        sites |= dict.fromkeys(joined, joined)
    hidden = {link.hidden for link in links}
    execute(
        connection,
        """UPDATE store.station SET site_id = NULL
            WHERE site_id IS NOT NULL AND station_id <> ALL(:ids)""",
        ids=list(sites),
    )
    rows = (
        {"station_id": station_id, "site_id": min(site - hidden or site)}
        for station_id, site in sites.items()
    )
    update_rows(connection, "station", "station_id", rows)
