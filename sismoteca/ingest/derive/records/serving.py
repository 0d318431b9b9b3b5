"""Which record of an earthquake at a station the flatfile serves."""

import math
from collections.abc import Iterable
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import fetch, group_by, update_rows
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.schema.records import OFF_FREE_FIELD, Record

Pair = tuple[str | None, str | None]  # an event and a station

_BAND_ENOUGH_S, _BAND_ENOUGH_HZ = 10.0, 25.0  # a wider band than this is no advantage
_SENSORS = ("HN", "HL", "EN", "BN", "HH", "BH")

# Records with all that ranks them.
RANKED = """SELECT r.record_id, r.event_id, r.station_id, r.result_id, r.dataset, r.sensor,
        r.location, r.provider_processed, r.imported, r.flags, r.quality, r.audit_kinds,
        r.preferred, r.first_of_dataset, r.twin_id, r.station_latitude, r.station_longitude,
        r.status, r.peak_3c_g, x.measured, x.fingerprint, x.max_usable_period_s, x.lowpass_hz,
        (SELECT station_id FROM store.record WHERE record_id = r.twin_id) AS twin_station_id,
        NOT r.imported AND EXISTS (SELECT FROM store.trace t
            WHERE t.record_id = r.record_id AND t.unit <> 'm/s2') AS in_counts
    FROM store.record r JOIN store.result x USING (result_id)"""
CANDIDATES = f"{RANKED} WHERE r.status = 'accepted'"


class Candidate(Record):
    __abstract__ = True
    measured: bool
    fingerprint: str
    max_usable_period_s: float | None
    lowpass_hz: float | None
    twin_station_id: str | None
    in_counts: bool


def choose_rows(connection: Connection, pairs: Iterable[Pair], datasets: list[str]) -> list[str]:
    """Mark the first record of each pair, and that of each dataset. Gives those that changed."""
    whole = [pair for pair in set(pairs) if all(pair)]
    records: list[Candidate] = fetch(
        connection,
        f"""{CANDIDATES} AND (r.event_id, r.station_id) IN (
            SELECT * FROM unnest(CAST(:events AS text[]), CAST(:stations AS text[])))""",
        events=[pair[0] for pair in whole],
        stations=[pair[1] for pair in whole],
    )
    at_pair: dict[Pair, list[Candidate]] = {}
    for each in sorted(filter(is_free_field, records), key=lambda r: _rank(r, datasets)):
        at_pair.setdefault((each.event_id, each.station_id), []).append(each)
    # A recording that is served under another code is not served again under this one.
    served = {
        first.record_id
        for first, *_ in at_pair.values()
        if first.twin_station_id in (None, first.station_id)
    }
    firsts = {
        own[0].record_id
        for ranked in at_pair.values()
        for own in group_by(ranked, "dataset").values()
    }
    marks = {r.record_id: (r.record_id in served, r.record_id in firsts) for r in records}
    changed = [
        r.record_id for r in records if marks[r.record_id] != (r.preferred, r.first_of_dataset)
    ]
    # The index that allows one preferred record per event and station is checked row by row.
    for preferred in (False, True):
        rows = (
            {"record_id": each, "preferred": preferred, "first_of_dataset": marks[each][1]}
            for each in changed
            if marks[each][0] == preferred
        )
        update_rows(connection, "record", "record_id", rows)
    return changed


def is_free_field(record: Candidate) -> bool:
    return not any(code in OFF_FREE_FIELD for code in record.flags)


def apart_km(one: Candidate, other: Candidate) -> float:
    """Infinite if either has no place."""
    places = (
        *(one.station_latitude, one.station_longitude),
        *(other.station_latitude, other.station_longitude),
    )
    known = [each for each in places if each is not None]
    return rough_distance_km(*known) if len(known) == 4 else math.inf


def dataset_rank(record: Candidate, datasets: list[str]) -> tuple[int, bool, str]:
    """By the region's list; among equals, a row with spectra comes before one without."""
    listed = record.dataset if record.dataset in datasets else "*"
    place = datasets.index(listed) if listed in datasets else len(datasets)
    return place, not record.measured, record.dataset


def content_order(record: Candidate) -> tuple[Any, ...]:
    """Accelerometers before seismometers, and what is nearest to the instrument first."""
    sensor = record.sensor or ""
    return (
        _SENSORS.index(sensor) if sensor in _SENSORS else len(_SENSORS),
        record.provider_processed,
        not record.in_counts,
        record.location or "",
        record.fingerprint,
        record.record_id,
    )


def _rank(record: Candidate, datasets: list[str]) -> tuple[Any, ...]:
    return (
        dataset_rank(record, datasets),
        record.quality == "doubtful" or bool(record.audit_kinds),
        "curator_accepted" not in record.flags,
        -min(record.max_usable_period_s or 0, _BAND_ENOUGH_S),
        -min(record.lowpass_hz or _BAND_ENOUGH_HZ, _BAND_ENOUGH_HZ),
        content_order(record),
    )
