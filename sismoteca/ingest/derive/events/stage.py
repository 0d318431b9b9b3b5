"""The event stage: from catalogue entries to earthquakes, their attachments and sequences."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.ids import matching_ids
from sismoteca.archive.region import EventRules, Region
from sismoteca.archive.rows import column, execute, fetch, update_rows
from sismoteca.archive.runs import Report
from sismoteca.ingest import pending
from sismoteca.ingest.derive.events.intensities import settle_intensities
from sismoteca.ingest.derive.events.matching import REACH_S, Entry, add_history, match_entries
from sismoteca.ingest.derive.events.preference import choose_values
from sismoteca.ingest.derive.events.ruptures import FARTHEST_MODEL_KM, is_near
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.identity import assign_ids
from sismoteca.ingest.links import links_of
from sismoteca.motion.declustering import gardner_knopoff, reasenberg
from sismoteca.motion.geodesy import distance_and_azimuth

_EVENTS_A_BATCH = 5000

_ENTRY = "p.*, CAST(extract(epoch FROM p.time) AS float8) AS seconds"
# Each entry's neighbours in time, and those that share its event or are linked with it.
_NEIGHBOURS = f"""
    WITH seed AS (SELECT * FROM store.event_report WHERE report_id = ANY(:ids))
    SELECT {_ENTRY} FROM store.event_report p WHERE report_id IN (
        SELECT report_id FROM seed
        UNION SELECT p.report_id FROM seed JOIN store.event_report p USING (event_id)
        UNION SELECT p.report_id FROM seed
            JOIN store.link l ON l.kind = 'event' AND l.one = seed.link_key AND l.same
            JOIN store.event_report p ON p.link_key = l.other
        UNION SELECT p.report_id FROM seed JOIN store.event_report p
            ON p.time BETWEEN seed.time - make_interval(secs => {REACH_S} + 60)
                AND seed.time + make_interval(secs => {REACH_S} + seed.time_precision_s)
        UNION SELECT p.report_id FROM seed JOIN store.event_report p ON p.time_precision_s > 60
            AND p.time BETWEEN seed.time - make_interval(secs => {REACH_S} + 86400)
                AND seed.time
        UNION SELECT p.report_id FROM seed JOIN store.event_report p
            ON p.aliases && seed.aliases AND p.superseded <> seed.superseded)"""
_MARK_SUPERSEDED = """UPDATE store.event_report p SET superseded = NOT listed.current
    FROM (SELECT sha256, position, bool_or(current) AS current FROM store.listing
        WHERE sha256 IN (SELECT sha256 FROM store.event_report WHERE report_id = ANY(:ids))
        GROUP BY 1, 2) listed
    WHERE (p.sha256, p.position, p.superseded) = (listed.sha256, listed.position, listed.current)"""

# The records that belong to these events, or might now.
_RECORDS_CONCERNED = """
    SELECT record_id FROM store.record WHERE event_id = ANY(:ids) AND NOT retired
    UNION SELECT record_id FROM store.event e JOIN store.record r
        ON r.start_time BETWEEN e.origin_time - interval '1 day' AND e.origin_time + interval '1 h'
        WHERE e.event_id = ANY(:ids) AND r.end_time > e.origin_time - interval '2 min'
    UNION SELECT record_id FROM store.event_report p JOIN store.trace USING (report_id)
        WHERE p.event_id = ANY(:ids)
    UNION SELECT record_id FROM store.event_report p, unnest(p.aliases) AS alias
        JOIN store.trace t ON t.given_event = alias WHERE p.event_id = ANY(:ids)
    UNION SELECT record_id FROM store.trace WHERE given_event = ANY(:ids)"""
# With a day's margin, for a station whose clock is corrected.
_CONTINUOUS_CONCERNED = """SELECT trace_id FROM store.trace t JOIN store.event e
    ON e.origin_time BETWEEN t.start_time - interval '1 day'
        AND t.start_time + make_interval(secs => t.dt_s * t.n_samples + 86400)
    WHERE t.continuous AND e.event_id = ANY(:ids)"""

_KEYS = {"rupture_model": "model_key", "intensity_set": "set_key"}
_FARTHEST_FELT_KM = 500.0  # from the epicentre to the nearest place of a set

_ATTACHED = """SELECT a.*, f.name AS file_name, e.latitude, e.longitude FROM store.{table} a
    JOIN store.raw_file f USING (sha256) JOIN store.event e USING (event_id)
    WHERE event_id = ANY(:ids) AND e.latitude IS NOT NULL AND {condition} ORDER BY f.name"""
# Of its observations, and of its isoseismals' vertices.
_PLACES = """SELECT latitude, longitude FROM store.intensity_observation
        WHERE set_key = :key AND latitude IS NOT NULL
    UNION ALL SELECT CAST(vertex -> 1 AS float8), CAST(vertex -> 0 AS float8) FROM store.isoseismal,
        jsonb_path_query(outline, 'strict $.coordinates[*][*][*]') AS vertex WHERE set_key = :key"""

_FLAGS = ("gardner_knopoff", "reasenberg", "aftershock", "mainshock_id")
_COMPLETE = "NOT retired AND num_nulls(origin_time, latitude, mw) = 0"
_STAND_IN_DEPTH_KM = 30.0


def derive_events(connection: Connection, region: Region, maps: Maps, report: Report) -> None:
    stale = column(
        connection, "SELECT CAST(key AS bigint) FROM store.pending WHERE kind = 'event_report'"
    )
    if stale:
        execute(connection, _MARK_SUPERSEDED, ids=stale)
    while report_ids := pending.peek(connection, "event_report", _EVENTS_A_BATCH):
        entries = _with_neighbours(connection, [int(each) for each in report_ids])
        _merge(connection, entries, region.events)
        pending.done(connection, "event_report", [*report_ids, *(e.report_id for e in entries)])
    attach_to_events(connection)
    any_looked_at = False
    while event_ids := pending.peek(connection, "event", _EVENTS_A_BATCH):
        # Before and after, since a corrected time leaves some records and reaches others.
        pending.enqueue_from(connection, "record", _RECORDS_CONCERNED, ids=event_ids)
        pending.enqueue_from(connection, "trace", _CONTINUOUS_CONCERNED, ids=event_ids)
        report.events_changed += choose_values(connection, event_ids, region, maps)
        pending.enqueue_from(connection, "record", _RECORDS_CONCERNED, ids=event_ids)
        pending.enqueue_from(connection, "trace", _CONTINUOUS_CONCERNED, ids=event_ids)
        settle_intensities(connection, event_ids)
        report.warnings += far_attachments(connection, event_ids)
        pending.done(connection, "event", event_ids)
        any_looked_at = True
    if any_looked_at:
        flag_sequences(connection, region)
    # Only now, so that no reader sees an event without its values.
    connection.commit()


def _with_neighbours(connection: Connection, report_ids: list[int]) -> list[Entry]:
    """All entries that these could be linked with, however indirectly."""
    entries: dict[int, Entry] = {}
    while report_ids:
        found = fetch(connection, _NEIGHBOURS, ids=report_ids)
        asked = set(report_ids)
        report_ids = [
            e.report_id for e in found if e.report_id not in entries and e.report_id not in asked
        ]
        entries |= {entry.report_id: entry for entry in found}
    return list(entries.values())


def _merge(connection: Connection, entries: list[Entry], rules: EventRules) -> None:
    present = [entry for entry in entries if not entry.superseded]
    groups = match_entries(
        present, rules, links_of(connection, "event", {e.link_key for e in present})
    )
    add_history(groups, [entry for entry in entries if entry.superseded], rules)
    event_ids = assign_ids(connection, "event", [[e.event_id for e in group] for group in groups])
    # One that its catalogue deleted and lists again comes back under its id.
    sql = """UPDATE store.event SET retired = false, merged_into = NULL
        WHERE retired AND event_id = ANY(:ids)"""
    execute(connection, sql, ids=event_ids)
    rows = [
        {"report_id": entry.report_id, "event_id": event_id}
        for event_id, group in zip(event_ids, groups, strict=True)
        for entry in group
    ]
    update_rows(connection, "event_report", "report_id", rows)
    pending.enqueue(connection, "event", {*event_ids, *(entry.event_id for entry in entries)})


def attach_to_events(connection: Connection) -> None:
    """Tie each to the earthquake that --event or its own file names."""
    for table, key in _KEYS.items():
        sql = f"""SELECT {key} AS key, given_event, a.event_id, p.event_id AS own_event_id,
                (SELECT bool_or(current) FROM store.listing l WHERE l.sha256 = a.sha256) AS current
            FROM store.{table} a LEFT JOIN store.event_report p USING (report_id)"""
        for each in fetch(connection, sql):
            event_id = each.own_event_id
            if each.current is False:  # its catalogue has replaced or dropped it
                event_id = None
            elif each.given_event:
                found = matching_ids(connection, "event", each.given_event)
                event_id = found[0] if len(found) == 1 else None
            if event_id != each.event_id:
                update_rows(connection, table, key, [{key: each.key, "event_id": event_id}])
                pending.enqueue(connection, "event", [event_id, each.event_id])


def far_attachments(connection: Connection, event_ids: list[str]) -> Iterator[str]:
    """A warning for each that lies far from its earthquake, once that has its values."""
    sql = _ATTACHED.format(table="rupture_model", condition="true")
    for model in fetch(connection, sql, ids=event_ids):
        if not is_near(model, model.latitude, model.longitude):
            yield (
                f"{model.file_name}: the rupture lies over {FARTHEST_MODEL_KM:g} km from the "
                f"epicentre of {model.given_event or model.event_id}, and is not used. If it is "
                "another earthquake's, ingest it again with that --event"
            )
    sql = _ATTACHED.format(table="intensity_set", condition="given_event IS NOT NULL")
    for each in fetch(connection, sql, ids=event_ids):
        if places := fetch(connection, _PLACES, key=each.set_key):
            sites = np.array(places, float).T
            nearest_km = distance_and_azimuth(each.latitude, each.longitude, *sites)[0].min()
            if nearest_km > _FARTHEST_FELT_KM:
                yield (
                    f"{each.file_name}: the nearest of its intensities is {nearest_km:.0f} km from "
                    f"the epicentre of {each.given_event}. If they are another earthquake's, "
                    "ingest it again with that --event"
                )


def flag_sequences(connection: Connection, region: Region) -> None:
    """One event can change any other's place in a sequence, so all are flagged anew."""
    execute(
        connection,
        f"""UPDATE store.event SET {", ".join(f"{name} = NULL" for name in _FLAGS)}
            WHERE mainshock_id IS NOT NULL AND NOT ({_COMPLETE})""",
    )
    for synthetic in (False, True):
        events = fetch(
            connection,
            f"""SELECT CAST(extract(epoch FROM origin_time) AS float8) / 86400, latitude, longitude,
                    coalesce(depth_km, {_STAND_IN_DEPTH_KM}), mw, event_id, {", ".join(_FLAGS)}
                FROM store.event WHERE {_COMPLETE} AND synthetic = :synthetic
                ORDER BY 1, 2, 3, 5""",
            synthetic=synthetic,
        )
        if not events:
            continue
        days, latitudes, longitudes, depths_km, mw = np.array([e[:5] for e in events]).T
        mainshocks = {
            "gardner_knopoff": gardner_knopoff(days, latitudes, longitudes, mw).tolist(),
            "reasenberg": reasenberg(
                days, latitudes, longitudes, depths_km, mw, region.reasenberg
            ).tolist(),
        }
        rows = []
        for index, event in enumerate(events):
            main = mainshocks[region.events.declustering][index]
            roles = (_role(index, each[index]) for each in mainshocks.values())
            flags = (*roles, index > main, events[main].event_id)
            if flags != event[6:]:
                rows.append({"event_id": event.event_id, **dict(zip(_FLAGS, flags, strict=True))})
        update_rows(connection, "event", "event_id", rows)


def _role(index: int, mainshock: int) -> str:
    return "mainshock" if index == mainshock else "aftershock" if index > mainshock else "foreshock"
