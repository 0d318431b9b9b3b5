"""The event stage: from catalogue entries to earthquakes and their preferred values."""

from sqlalchemy import Connection

from sismoteca.archive.region import EventRules, Region
from sismoteca.archive.rows import fetch, update_rows
from sismoteca.archive.runs import Report
from sismoteca.ingest import pending
from sismoteca.ingest.derive.events.attachments import attach_to_events, far_attachments
from sismoteca.ingest.derive.events.intensities import settle_intensities
from sismoteca.ingest.derive.events.matching import REACH_S, Entry, match_entries
from sismoteca.ingest.derive.events.sequences import flag_sequences
from sismoteca.ingest.derive.events.values import choose_values
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.identity import assign_ids
from sismoteca.ingest.links import links_of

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
                AND seed.time)"""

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


def derive_events(connection: Connection, region: Region, maps: Maps, report: Report) -> None:
    while report_ids := pending.peek(connection, "event_report", _EVENTS_A_BATCH):
        entries = _with_neighbours(connection, [int(each) for each in report_ids])
        _merge(connection, entries, region.events)
        pending.done(connection, "event_report", [*report_ids, *(e.report_id for e in entries)])
    attach_to_events(connection)
    any_looked_at = False
    while event_ids := pending.peek(connection, "event", _EVENTS_A_BATCH):
        # Before and after, since a corrected time leaves some records and reaches others.
        pending.enqueue_from(connection, "record", _RECORDS_CONCERNED, ids=event_ids)
        report.events_changed += choose_values(connection, event_ids, region, maps)
        pending.enqueue_from(connection, "record", _RECORDS_CONCERNED, ids=event_ids)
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
    groups = match_entries(
        entries, rules, links_of(connection, "event", {e.link_key for e in entries})
    )
    event_ids = assign_ids(connection, "event", [[e.event_id for e in group] for group in groups])
    rows = [
        {"report_id": entry.report_id, "event_id": event_id}
        for event_id, group in zip(event_ids, groups, strict=True)
        for entry in group
    ]
    update_rows(connection, "event_report", "report_id", rows)
    pending.enqueue(connection, "event", {*event_ids, *(entry.event_id for entry in entries)})
