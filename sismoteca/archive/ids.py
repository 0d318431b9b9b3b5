"""Finding an event, a station, a record or a file by any name that a user may know it by."""

from sqlalchemy import Connection

from sismoteca.archive.rows import column
from sismoteca.errors import SismotecaError
from sismoteca.io.parsing.channels import code_key, split_network

_BY_OTHER_NAME = {
    "event": """SELECT DISTINCT event_id FROM store.event_report JOIN store.event USING (event_id)
        WHERE aliases @> ARRAY[CAST(:name AS text)] AND NOT retired""",
    "station": """SELECT DISTINCT station_id FROM store.station_claim WHERE station_id IS NOT NULL
        AND (code_key = :key OR (code_key = :bare_key AND network = :network))""",
}
# The records, earthquakes and stations that each file speaks of, and whether it is a map.
SPOKEN_OF = """(SELECT sha256, event_id AS id FROM store.event_report
    UNION ALL SELECT sha256, event_id FROM store.rupture_model
    UNION ALL SELECT sha256, station_id FROM store.station_claim
    UNION ALL SELECT sha256, record_id FROM store.trace
    UNION ALL SELECT sha256, record_id FROM store.imported_row
    UNION ALL SELECT sha256, 'maps' FROM store.layer)"""


def matching_ids(connection: Connection, kind: str, name: str) -> list[str]:
    """The current ids that go by `name`: an id, a merged id, an alias or a station code."""
    found = column(
        connection,
        f"""SELECT coalesce(merged_into, {kind}_id) FROM store.{kind}
            WHERE {kind}_id = :name AND (merged_into IS NOT NULL OR NOT retired)""",
        name=name,
    )
    if found or kind not in _BY_OTHER_NAME:
        return found
    network, code = split_network(name)
    names = {"name": name, "key": code_key(name), "bare_key": code_key(code), "network": network}
    return sorted(column(connection, _BY_OTHER_NAME[kind], **names))


def find_id(connection: Connection, kind: str, name: str) -> str:
    found = matching_ids(connection, kind, name)
    if not found:
        raise SismotecaError(f"the archive has no {kind} {name!r}")
    if len(found) > 1:
        raise SismotecaError(f"{name!r} names several {kind}s: use one of {', '.join(found)}")
    return found[0]


def files_named(connection: Connection, name: str) -> list[str]:
    """The SHA-256 of each file with this name, or whose SHA-256 begins so."""
    sql = """SELECT sha256 FROM store.raw_file
        WHERE name = :name OR (length(:name) >= 8 AND starts_with(sha256, lower(:name)))
        ORDER BY sha256"""
    return column(connection, sql, name=name)
