"""What datasets and rupture models say of one earthquake, and that cannot all be true."""

import math
from collections import Counter
from collections.abc import Iterator

from sismoteca.archive.rows import group_by
from sismoteca.ingest.audit.findings import Change, Finding, Panel, series
from sismoteca.ingest.audit.recordings import Row
from sismoteca.ingest.derive.records.serving import apart_km
from sismoteca.motion.geodesy import rough_distance_km
from sismoteca.schema.events import Event

# The first of each pair cannot exceed the second.
_ORDERS = (("rrup", "rhypo"), ("rjb", "repi"), ("rjb", "rrup"), ("repi", "rhypo"))
_ROUNDING_KM, _ROUNDING_SHARE = 1.0, 0.01  # tables round, and some take the Earth for a sphere
# Coordinates given to a tenth of a degree are up to 8 km out at each end.
_COORDINATES_KM, _COORDINATES_SHARE = 20.0, 0.1


def class_findings(event: Event, rows: list[Row]) -> Iterator[Finding]:
    """One for each dataset. The estimate is the number of its rows."""
    if event.tectonic_class is None or event.tectonic_evidence == "by the curator":
        return
    differing = [r for r in rows if r.tectonic_class not in (None, event.tectonic_class)]
    for dataset, own in group_by(differing, "dataset").items():
        [(theirs, _)] = Counter(row.tectonic_class for row in own).most_common(1)
        depths = [
            series(f"{dataset}: {theirs}", [own[0].event_longitude], [_up(own[0].depth_km)]),
            series(f"Archive: {event.tectonic_class}", [event.longitude], [_up(event.depth_km)]),
            series(
                "Sea level", [(event.longitude or 0) + each for each in (-2, 2)], [0, 0], "line"
            ),
        ]
        yield Finding(
            kind="class",
            key=(event.event_id, dataset),
            scope=event.event_id,
            event_id=event.event_id,
            record_id=own[0].record_id if len(own) == 1 else None,
            estimate=len(own),
            evidence=(
                f"{dataset} calls it {theirs} in {_count(own)}, and the archive "
                f"{event.tectonic_class}: {event.tectonic_evidence}"
            ),
            changes=[Change("event", event.event_id, "tectonic_class", event.tectonic_class)],
            plot=[Panel("Longitude (°)", "Height of the hypocentre (km)", depths)],
            doubts=[row.record_id for row in own],
        )


def distance_findings(event: Event, rows: list[Row]) -> Iterator[Finding]:
    """One for each dataset and kind of contradiction. The estimate is the largest, in km."""
    for dataset, own in group_by(rows, "dataset").items():
        for lesser, greater in _ORDERS:
            pairs = [(r, getattr(r, f"{lesser}_km"), getattr(r, f"{greater}_km")) for r in own]
            known = [(r, a, b) for r, a, b in pairs if a is not None and b is not None]
            wrong = [
                (r, a, b)
                for r, a, b in known
                if a > b + _ROUNDING_KM + _ROUNDING_SHARE * b * r.imported
            ]
            if wrong:
                names = f"R{lesser[1:]}", f"R{greater[1:]}"
                yield _distance(event, dataset, names, "exceeds", wrong, known)
        known = [(r, r.repi_km, km) for r in own if r.repi_km and (km := _by_coordinates_km(r))]
        wrong = [
            (r, a, b) for r, a, b in known if abs(a - b) > _COORDINATES_KM + _COORDINATES_SHARE * b
        ]
        if wrong:
            names = "Repi", "the distance between its coordinates"
            yield _distance(event, dataset, names, "is far from", wrong, known)


def twin_findings(rows: list[Row]) -> Iterator[Finding]:
    """Twins under two codes. One is already left out, so they cast no doubt. Estimates are km."""
    by_id = {row.record_id: row for row in rows}
    for row in rows:
        twin = by_id.get(row.twin_id or "")
        if twin and twin.station_id != row.station_id:
            distance_km = apart_km(row, twin)
            places = [
                series(f"{r.station} ({r.dataset})", [r.station_longitude], [r.station_latitude])
                for r in (row, twin)
            ]
            yield Finding(
                kind="twin",
                key=(row.record_id,),
                scope=row.event_id or "",
                event_id=row.event_id,
                station_id=row.station_id,
                record_id=row.record_id,
                estimate=distance_km,
                evidence=(
                    f"{row.station} in {row.dataset} is the same recording as {twin.station} in "
                    f"{twin.dataset}, {distance_km:.1f} km away. The flatfile serves it once, and "
                    "gives the two codes one site_id"
                ),
                advice=f"sismoteca merge station {twin.station_id} {row.station_id} --why twins",
                plot=[Panel("Longitude (°)", "Latitude (°)", places)],
            )


def _distance(
    event: Event,
    dataset: str,
    names: tuple[str, str],
    verb: str,
    wrong: list[tuple[Row, float, float]],
    known: list[tuple[Row, float, float]],
) -> Finding:
    worst, one_km, other_km = max(wrong, key=lambda each: abs(each[1] - each[2]))
    rows = [row for row, _, _ in wrong]
    said = (
        f"{names[0]} {verb} {names[1]} in {_count(rows)} of {dataset}: at {worst.station}, "
        f"{one_km:.1f} km against {other_km:.1f} km"
    )
    if worst.imported:
        changes = [Change("record", row.record_id, "status", "rejected") for row in rows]
    else:
        said += f". The hypocentre lies off the rupture, {event.rupture_source}"
        changes = [Change("event", event.event_id, "rupture_source", "scaled")]
    ids = {row.record_id for row in rows}
    rest = [each for each in known if each[0].record_id not in ids]
    farthest_km = max(max(each[1:]) for each in known)
    points = [
        series(label, [each[2] for each in some], [each[1] for each in some])
        for label, some in (("In doubt", wrong), ("The rest", rest))
        if some
    ]
    equal = series("Equal", [0, farthest_km], [0, farthest_km], "line")
    return Finding(
        kind="distance",
        key=(event.event_id, dataset, names),
        scope=event.event_id,
        event_id=event.event_id,
        station_id=worst.station_id if len(rows) == 1 else None,
        record_id=worst.record_id if len(rows) == 1 else None,
        estimate=abs(one_km - other_km),
        evidence=said,
        changes=changes,
        plot=[Panel(f"{names[1]} (km)", f"{names[0]} (km)", [*points, equal])],
        doubts=sorted(ids),
    )


def _by_coordinates_km(row: Row) -> float | None:
    places = row.event_latitude, row.event_longitude, row.station_latitude, row.station_longitude
    known = [each for each in places if each is not None]
    return rough_distance_km(*known) if len(known) == 4 else None


def _count(rows: list[Row]) -> str:
    return "1 row" if len(rows) == 1 else f"{len(rows)} rows"


def _up(depth_km: float | None) -> float:
    return math.nan if depth_km is None else -depth_km
