"""Writing records with their verdicts, which depend on their neighbours.

Neighbours are the records of one earthquake at one site. They must agree, and the flatfile serves
one of them.
"""

from itertools import combinations
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.region import Region
from sismoteca.archive.results import drop_unused_results
from sismoteca.archive.rows import column, execute, fetch, group_by, update_rows
from sismoteca.ingest.derive.records.findings import (
    OFF_FREE_FIELD,
    Finding,
    Verdict,
    rejects,
    verdict,
)
from sismoteca.ingest.derive.records.rows import Link
from sismoteca.ingest.identity import retire
from sismoteca.ingest.pending import enqueue
from sismoteca.schema.results import FourierSpectrum

_LINK_COLUMNS = """record_id, event_id, station_id, result_id, dataset, sensor, location,
    provider_processed, imported, findings"""
_BY_ID = "store.record WHERE record_id = ANY(:ids)"
_BY_PAIR = """unnest(CAST(:events AS text[]), CAST(:stations AS text[])) AS p (event_id, station_id)
    JOIN store.record USING (event_id, station_id) WHERE NOT retired"""
_GAINS_AGREE_WITHIN = 1.8  # a wrong gain is usually off by 2 or 4
_COMPARED_BAND_HZ = (0.2, 10.0)
_BAND_ENOUGH_S, _BAND_ENOUGH_HZ = 10.0, 25.0  # a wider band than this is no advantage
_SENSORS = ("HN", "HL", "EN", "BN", "HH", "BH")


class _Spectrum(FourierSpectrum):
    __abstract__ = True
    points: list[float]  # its frequencies


def write_records(
    connection: Connection, links: list[Link], gone: list[str], region: Region
) -> list[str]:
    """Store `links`, retire the records that are `gone`, and return the ids of all that changed."""
    given = {link.record_id: link for link in links}
    before = _stored_links(connection, _BY_ID, ids=[*given, *gone])
    live = column(connection, f"SELECT record_id FROM {_BY_ID} AND NOT retired", ids=gone)
    retire(connection, "record", live)
    update_rows(
        connection, "record", "record_id", ({"record_id": e, "result_id": None} for e in gone)
    )

    touched = [*before.values(), *links]
    pairs = list({link.pair for link in touched if all(link.pair)})
    events, stations = [pair[0] for pair in pairs], [pair[1] for pair in pairs]
    records = _stored_links(connection, _BY_PAIR, events=events, stations=stations) | given
    _load_results(connection, list(records.values()))
    verdicts, preferred = _verdicts(connection, list(records.values()), region)

    def judged(record_id: str) -> dict[str, object]:
        own = {"record_id": record_id, "preferred": record_id in preferred}
        return own | verdicts[record_id]._asdict()

    # The index that allows one preferred record per event and site is checked row by row.
    staying = {
        each for each in preferred if records[each].pair == before.get(each, records[each]).pair
    }
    execute(
        connection,
        "UPDATE store.record SET preferred = false WHERE preferred AND record_id = ANY(:ids)",
        ids=list(records.keys() - staying),
    )
    changed = update_rows(connection, "record", "record_id", map(judged, records.keys() - given))
    own = (link.columns() | judged(link.record_id) for link in given.values())
    changed += update_rows(connection, "record", "record_id", own)
    kept = {link.result_id for link in records.values()}
    drop_unused_results(connection, {link.result_id for link in before.values()} - kept)
    if changed or gone:
        # A station's H/V is of its accepted records.
        enqueue(connection, "site", (link.station_id for link in touched if not link.imported))
    return changed + gone


def _stored_links(connection: Connection, source: str, **parameters: object) -> dict[str, Link]:
    rows = fetch(connection, f"SELECT {_LINK_COLUMNS} FROM {source}", **parameters)
    return {
        row.record_id: Link(**row._asdict() | {"findings": [Finding(**f) for f in row.findings]})
        for row in rows
    }


def _load_results(connection: Connection, records: list[Link]) -> None:
    rows = fetch(
        connection,
        """SELECT result_id, fingerprint, recipe_id, measured, max_usable_period_s, lowpass_hz
            FROM store.result WHERE result_id = ANY(:ids)""",
        ids=[record.result_id for record in records if record.result_id],
    )
    results = {row.result_id: row for row in rows}
    for record in records:
        record.result = results.get(record.result_id)


def _verdicts(
    connection: Connection, records: list[Link], region: Region
) -> tuple[dict[str, Verdict], set[str]]:
    """By record, and the ids of those that the flatfile serves."""
    verdicts = {record.record_id: _verdict(record) for record in records}

    def accepted(some: list[Link]) -> list[Link]:
        return [each for each in some if verdicts[each.record_id].status == "accepted"]

    preferred = set()
    for group in group_by(accepted(records), "pair").values():
        disagreements = gain_disagreements(connection, group)
        for record in group:
            if finding := disagreements.get(record.record_id):
                verdicts[record.record_id] = _verdict(record, finding)
        if choice := flatfile_choice(accepted(group), region.datasets):
            preferred.add(choice.record_id)
    return verdicts, preferred


def _verdict(record: Link, *more: Finding) -> Verdict:
    measured = bool(record.result and record.result.measured)
    return verdict([*record.findings, *more], measured, record.imported)


def _is_free_field(record: Link) -> bool:
    return not any(each.code in OFF_FREE_FIELD for each in record.findings)


def gain_disagreements(connection: Connection, records: list[Link]) -> dict[str, Finding]:
    """Nothing shows which of two sensors is wrong, so both are held for the curator."""
    surface = [
        each for each in records if each.result and each.result.recipe_id and _is_free_field(each)
    ]
    if len(surface) < 2:
        return {}
    spectra = {
        row.result_id: row
        for row in fetch(
            connection,
            """SELECT * FROM store.fourier_spectrum JOIN store.grid USING (grid_id)
                WHERE result_id = ANY(:ids) AND component = 'gm'""",
            ids=[each.result_id for each in surface],
        )
    }
    found = {}
    for one, other in combinations(sorted(surface, key=_content_order), 2):
        ratio = _amplitude_ratio(spectra[one.result_id], spectra[other.result_id])
        for own, partner, factor in ((one, other, ratio), (other, one, 1 / ratio)):
            if max(factor, 1 / factor) > _GAINS_AGREE_WITHIN:
                found[own.record_id] = rejects(
                    "colocated_disagree",
                    f"it reads {factor:.2g} times as much as the co-located "
                    f"{partner.sensor or 'sensor'}: one of the gains is wrong",
                )
    return found


def flatfile_choice(records: list[Link], datasets: list[str]) -> Link | None:
    """By dataset, then the wider usable band, then accelerometers before seismometers."""

    def order(record: Link) -> tuple[Any, ...]:
        listed = record.dataset if record.dataset in datasets else "*"
        result = record.result
        assert result  # every accepted record has one
        return (
            datasets.index(listed) if listed in datasets else len(datasets),
            not result.measured,  # an imported row without spectra
            record.dataset,
            -min(result.max_usable_period_s or 0, _BAND_ENOUGH_S),
            -min(result.lowpass_hz or _BAND_ENOUGH_HZ, _BAND_ENOUGH_HZ),
            _content_order(record),
            record.record_id,
        )

    return min(filter(_is_free_field, records), key=order, default=None)


def _content_order(record: Link) -> tuple[Any, ...]:
    sensor = record.sensor or ""
    place = _SENSORS.index(sensor) if sensor in _SENSORS else len(_SENSORS)
    return (
        place,
        record.provider_processed,
        record.location or "",
        record.result and record.result.fingerprint,
    )


def _amplitude_ratio(one: _Spectrum, other: _Spectrum) -> float:
    """The median over the band that both can use; 1 if they share none."""
    low_hz = max(_COMPARED_BAND_HZ[0], one.min_usable_hz or 0, other.min_usable_hz or 0)
    high_hz = min(_COMPARED_BAND_HZ[1], one.max_usable_hz or np.inf, other.max_usable_hz or np.inf)
    frequencies_hz = np.array(one.points)
    with np.errstate(all="ignore"):
        ratios = np.array(one.amplitude_m_s, float) / np.array(other.amplitude_m_s, float)
    shared = (
        (frequencies_hz >= low_hz)
        & (frequencies_hz <= high_hz)
        & np.isfinite(ratios)
        & (ratios > 0)
    )
    return float(np.median(ratios[shared])) if shared.sum() >= 5 else 1.0
