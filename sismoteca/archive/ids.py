"""Finding an event, a station or a record by any name that a user may know it by."""

from sqlalchemy import Connection

from sismoteca.archive.rows import column
from sismoteca.errors import SismotecaError
from sismoteca.io.parsing.channels import code_key, split_network

_BY_OTHER_NAME = {
    "event": """SELECT DISTINCT event_id FROM store.event_report
        WHERE aliases @> ARRAY[CAST(:name AS text)] AND event_id IS NOT NULL""",
    "station": """SELECT DISTINCT station_id FROM store.station_claim WHERE station_id IS NOT NULL
        AND (code_key = :key OR (code_key = :bare_key AND network = :network))""",
}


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
