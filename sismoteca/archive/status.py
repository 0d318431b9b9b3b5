"""What the archive holds, in a few counts."""

HOLDINGS_SQL = """
    SELECT 'files' AS item, count(*) FROM files
    UNION ALL SELECT 'events', count(*) FROM events
    UNION ALL SELECT 'stations', count(*) FROM stations
    UNION ALL SELECT 'records', count(*) FROM records
    UNION ALL (SELECT 'records ' || status, count(record_id)
        FROM unnest(ARRAY['accepted', 'rejected', 'waiting']) AS status
        LEFT JOIN records USING (status) GROUP BY status ORDER BY status)
    UNION ALL SELECT 'flatfile rows', count(*) FROM flatfile
    UNION ALL SELECT 'intensity observations', count(*) FROM intensities
    UNION ALL SELECT 'open findings', count(*) FROM audit
    UNION ALL SELECT 'corrections', count(*) FROM corrections
    UNION ALL SELECT 'stale, for `process`', count(*) FROM store.pending"""

# As further rows of the same table. `source list` has these facts in columns.
SOURCES_SQL = """
    SELECT concat('failures of source ', source, ' (last success ',
            coalesce(to_char(succeeded_at, 'YYYY-MM-DD HH24:MI:SS "UTC"'), 'never'),
            CASE WHEN overdue THEN '; overdue' END, ')'),
        n_failures
    FROM sources ORDER BY source"""

STATUS_SQL = f"{HOLDINGS_SQL} UNION ALL ({SOURCES_SQL})"

OVERDUE_SQL = "SELECT source FROM sources WHERE overdue ORDER BY source"

BY_STATUS_SQL = "SELECT status, count(*) FROM records GROUP BY 1 ORDER BY 1"

# What the demo shows.
STRONGEST_SQL = """SELECT origin_time, mw, count(*) AS records,
    max(psa(record_id, 1.0)) AS max_psa_1_g
FROM flatfile GROUP BY event_id, origin_time, mw ORDER BY origin_time"""

HELD_BACK_SQL = """SELECT status, count(*) AS records, reason FROM records
WHERE status <> 'accepted' GROUP BY status, reason ORDER BY records DESC, reason LIMIT 10"""
