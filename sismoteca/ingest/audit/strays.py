"""Things that found no place, or the wrong one: stations, rupture models and old corrections."""

import re
import shlex
from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import column, fetch, group_by, scalar
from sismoteca.ingest.audit.findings import Change, Finding, Panel, series
from sismoteca.ingest.derive.events.ruptures import is_near
from sismoteca.io.parsing.channels import code_key
from sismoteca.motion.geodesy import rough_distance_km

ARCHIVE = "archive"  # the scope of those that no one earthquake or station holds

_FAR_KM = 10.0  # a place rounded to a tenth of a degree may be 8 km out
_MODEL_NEAR_KM, _LEAST_MODELLED_MW = 150.0, 5.5

# Records whose header and station disagree, unless a curator has said where they were.
_HEADERS = """SELECT DISTINCT r.record_id, r.event_id, r.station_id, s.code, r.station_latitude,
        r.station_longitude, c.latitude, c.longitude
    FROM store.record r JOIN store.station s USING (station_id)
    JOIN store.trace t USING (record_id) JOIN store.station_claim c USING (claim_id)
    WHERE r.station_id = ANY(:ids) AND NOT r.retired AND 'coordinates_disagree' = ANY(r.flags)
        AND c.latitude IS NOT NULL AND c.station_id = r.station_id
        AND NOT EXISTS (SELECT FROM store.station_epoch p
            WHERE p.station_id = r.station_id AND p.source = 'curator')
    ORDER BY c.latitude, c.longitude, r.record_id"""
_HAS_MOVED = """SELECT count(DISTINCT (latitude, longitude)) > 1 FROM store.station_epoch
    WHERE station_id = :id"""
_STATIONS = """SELECT station_id, network, code, code_key, name, latitude, longitude, listed
    FROM store.station s, LATERAL (SELECT bool_or(kind = 'table') AS listed,
        bool_or(kind = 'header') AS recording FROM store.station_claim c
        WHERE c.station_id = s.station_id) k
    WHERE NOT retired AND (listed OR recording) ORDER BY code, latitude"""
_RECORDS = """SELECT record_id FROM store.record
    WHERE station_id = :id AND NOT retired AND NOT imported ORDER BY 1"""
_UNUSED_MODELS = """SELECT m.model_key, m.given_event, m.event_id, m.patches, m.slip_m,
        m.segment, f.name AS file_name, e.latitude, e.longitude
    FROM store.rupture_model m JOIN store.raw_file f USING (sha256)
    LEFT JOIN store.event e USING (event_id)
    WHERE (e.event_id IS NULL OR coalesce(e.rupture_kind, 'scaled') LIKE 'scaled%')
        AND (SELECT bool_or(current) FROM store.listing l WHERE l.sha256 = m.sha256) IS NOT false"""
_LARGE_EVENTS = """SELECT event_id, origin_time, latitude, longitude, mw FROM store.event
    WHERE NOT retired AND mw >= :mw AND origin_time IS NOT NULL
        AND latitude BETWEEN :latitude - 4 AND :latitude + 4 ORDER BY mw DESC, origin_time"""
_IMPOSSIBLE = """SELECT record_id, event_id, station_id, f ->> 'message' AS message
    FROM store.record, jsonb_array_elements(findings) f
    WHERE station_id = ANY(:ids) AND NOT retired AND 'impossible_correction' = ANY(flags)
        AND f ->> 'code' = 'impossible_correction'"""


def header_findings(connection: Connection, station_ids: list[str]) -> Iterator[Finding]:
    for station_id, own in group_by(
        fetch(connection, _HEADERS, ids=station_ids), "station_id"
    ).items():
        far = [row for row in own if _header_off_km(row) > _FAR_KM]
        if not far:
            continue
        worst = max(far, key=_header_off_km)
        used = {"latitude": worst.station_latitude, "longitude": worst.station_longitude}
        record_ids = list(dict.fromkeys(row.record_id for row in far))
        changes, advice = [Change("station", station_id, *each) for each in used.items()], None
        if scalar(connection, _HAS_MOVED, id=station_id):
            # A correction for all time would put its other epochs at this place too.
            place = " ".join(f"{name}={value}" for name, value in used.items())
            advice = f"sismoteca correct station {station_id} {place} --from DATE --until DATE"
            changes, advice = [], f"{advice} --why REASON"
        yield Finding(
            kind="position",
            key=("header", station_id),
            scope=station_id,
            event_id=worst.event_id if len(record_ids) == 1 else None,
            station_id=station_id,
            record_id=worst.record_id if len(record_ids) == 1 else None,
            estimate=_header_off_km(worst),
            evidence=(
                f"a header puts it at {worst.latitude:g}, {worst.longitude:g}, "
                f"{_header_off_km(worst):.0f} km from the listed place, which is the one in use"
            ),
            changes=changes,
            advice=advice,
            plot=_map(("Header", worst.latitude, worst.longitude), ("Listed", *used.values())),
            doubts=record_ids,
        )


def station_findings(connection: Connection) -> Iterator[Finding]:
    """Stations known only from headers that look like a listed one: by its name, or nearly so."""
    stations = fetch(connection, _STATIONS)
    placed = [each for each in stations if each.latitude is not None]
    by_name: dict[str, list[Any]] = {}
    for each in placed:
        for name in {each.code_key, code_key(each.name or "")} if each.listed else ():
            by_name.setdefault(name, []).append(each)
    for new in (each for each in stations if not each.listed):
        if new.latitude is None:
            like = [
                s
                for s in placed
                if _may_share(new, s) and _one_letter_apart(new.code_key, s.code_key)
            ]
        else:
            like = [s for s in by_name.get(new.code_key, []) if _may_share(new, s)]
            like = like if all(_apart_km(new, each) > _FAR_KM for each in like) else []
        if like and (record_ids := column(connection, _RECORDS, id=new.station_id)):
            yield _namesake(new, like, record_ids)


def model_findings(connection: Connection) -> Iterator[Finding]:
    """Rupture models that joined no earthquake, or one too far away to use them."""
    for model in fetch(connection, _UNUSED_MODELS):
        if model.event_id and is_near(model, model.latitude, model.longitude):
            continue  # the curator chose a plane
        corners = np.reshape(model.patches, (-1, 3))
        corners = corners[:: max(1, len(corners) // 200)]
        events = fetch(
            connection, _LARGE_EVENTS, mw=_LEAST_MODELLED_MW, latitude=corners[:, 0].mean()
        )
        near = (
            event
            for event in events
            if min(rough_distance_km(event.latitude, event.longitude, *c[:2]) for c in corners)
            < _MODEL_NEAR_KM
        )
        candidates = [event for event, _ in zip(near, range(20), strict=False)]
        # Such files are commonly named by their date.
        dated = [e for e in candidates if f"{e.origin_time:%Y%m%d}" in model.file_name]
        likeliest = next(iter(dated or candidates), None)
        said = f"the rupture in {model.file_name} joined no earthquake"
        if model.event_id:
            said = f"the rupture in {model.file_name} lies too far from its earthquake to be used"
        points = [series("Rupture", corners[:, 1], corners[:, 0])]
        if likeliest:
            said += (
                f"; it may be of the M {likeliest.mw:.1f} of {likeliest.origin_time:%Y-%m-%d %H:%M}"
            )
            points.append(series("That epicentre", [likeliest.longitude], [likeliest.latitude]))
        yield Finding(
            kind="distance",
            key=("model", model.model_key),
            scope=ARCHIVE,
            event_id=likeliest and likeliest.event_id,
            estimate=None,
            evidence=said,
            advice=shlex.join(
                [
                    "sismoteca",
                    "ingest",
                    model.file_name,
                    "--event",
                    likeliest.event_id if likeliest else "ID",
                ]
            ),
            plot=[Panel("Longitude (°)", "Latitude (°)", points)],
        )


def correction_findings(connection: Connection, station_ids: list[str]) -> Iterator[Finding]:
    """Corrections that an earlier version stored, and that cannot be applied."""
    for row in fetch(connection, _IMPOSSIBLE, ids=station_ids):
        yield Finding(
            kind="correction",
            key=(row.record_id, row.message),
            scope=row.station_id,
            event_id=row.event_id,
            station_id=row.station_id,
            record_id=row.record_id,
            estimate=None,
            evidence=row.message.partition("; `")[0],
            changes=[
                Change("record", row.record_id, name, "")
                for name in re.findall(r" ([\w.]+)=", row.message.partition("; `")[2])
            ],
        )


def _namesake(new: Any, like: list[Any], record_ids: list[str]) -> Finding:
    known = like[0]
    places = [(f"Listed {each.code}", each.latitude, each.longitude) for each in like[:5]]
    if new.latitude is None:
        names = " or ".join(each.code for each in like[:5])
        said = f"{new.code} has no coordinates, and its code is one letter from {names}"
    else:
        known = min(like, key=lambda each: _apart_km(new, each))
        places.insert(0, ("Header", new.latitude, new.longitude))
        said = (
            f"its header puts it at {new.latitude:g}, {new.longitude:g}, "
            f"{_apart_km(new, known):.0f} km from the listed {known.code}, so it was taken for "
            "another station"
        )
    finding = Finding(
        kind="position",
        key=("namesake", new.station_id),
        scope=ARCHIVE,
        station_id=new.station_id,
        record_id=record_ids[0] if len(record_ids) == 1 else None,
        estimate=None if new.latitude is None else _apart_km(new, known),
        evidence=said,
        changes=[Change("record", each, "station_id", known.station_id) for each in record_ids],
        plot=_map(*places),
        doubts=record_ids,
    )
    return finding if len(like) == 1 else finding.as_advice()


def _may_share(one: Any, other: Any) -> bool:
    """Two networks may each have a station of one code."""
    return not (one.network and other.network) or one.network == other.network


def _one_letter_apart(one: str, other: str) -> bool:
    """One changed, lost or added, or two exchanged."""
    if one == other or abs(len(one) - len(other)) > 1:
        return False
    at = next((n for n, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), None)
    if at is None:
        return True
    one, other = one[at:], other[at:]
    exchanged = one[:2] == other[1::-1] and one[2:] == other[2:]
    return one[1:] in (other, other[1:]) or one == other[1:] or exchanged


def _header_off_km(row: Any) -> float:
    return rough_distance_km(
        row.latitude, row.longitude, row.station_latitude, row.station_longitude
    )


def _apart_km(one: Any, other: Any) -> float:
    return rough_distance_km(one.latitude, one.longitude, other.latitude, other.longitude)


def _map(*places: tuple[Any, ...]) -> list[Panel]:
    points = [series(label, [longitude], [latitude]) for label, latitude, longitude in places]
    return [Panel("Longitude (°)", "Latitude (°)", points)]
