"""Which stored files a catalogue stands by now. The others are history, and choose no value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, to_json
from sismoteca.ingest.pending import enqueue_from

Part = Literal["entry", "detail", "rupture"]
PARTS: tuple[Part, ...] = ("entry", "detail", "rupture")

_GIVEN = """jsonb_to_recordset(CAST(:rows AS jsonb))
    AS given (key text, part text, sha256 text, position integer)"""


@dataclass(frozen=True)
class Edition:
    """What a catalogue now has of one part of an earthquake."""

    key: str
    part: Part
    sha256: str | None  # None: it has nothing any more
    position: int = 0  # among the file's entries


def would_change(connection: Connection, catalogue: str, editions: Sequence[Edition]) -> bool:
    """A refresh that changes nothing takes no lock, and writes no row of the log."""
    if any(each.sha256 for each in editions):
        return True
    sql = f"""SELECT 1 FROM store.listing l JOIN {_GIVEN} USING (key, part)
        WHERE l.current AND l.catalogue IN (:catalogue, '') LIMIT 1"""
    rows = to_json([vars(each) for each in editions])
    found = bool(editions and column(connection, sql, catalogue=catalogue, rows=rows))
    connection.commit()
    return found


def expect(connection: Connection, catalogue: str, editions: Sequence[Edition]) -> None:
    """Before the files are stored, so that one that a kill leaves behind counts as history."""
    execute(
        connection,
        f"""INSERT INTO store.listing (catalogue, key, part, sha256, position)
            SELECT :catalogue, given.* FROM {_GIVEN} WHERE sha256 IS NOT NULL
            ON CONFLICT DO NOTHING""",
        catalogue=catalogue,
        rows=to_json([vars(each) for each in editions]),
    )
    connection.commit()


def adopt(connection: Connection, catalogue: str, editions: Sequence[Edition]) -> None:
    """Once they are stored, in the caller's transaction."""
    hashes = column(
        connection,
        f"""UPDATE store.listing l SET current = NOT l.current FROM {_GIVEN}
            WHERE (l.key, l.part) = (given.key, given.part) AND l.catalogue IN (:catalogue, '')
                AND l.current <> coalesce(l.sha256 = given.sha256 AND l.catalogue <> '', false)
            RETURNING l.sha256""",
        catalogue=catalogue,
        rows=to_json([vars(each) for each in editions]),
    )
    reports = "SELECT report_id FROM store.event_report WHERE sha256 = ANY(:hashes)"
    enqueue_from(connection, "event_report", reports, hashes=hashes)
    events = """SELECT p.event_id FROM store.rupture_model m
        JOIN store.event_report p ON p.aliases @> ARRAY[m.given_event]
        WHERE m.sha256 = ANY(:hashes) AND p.event_id IS NOT NULL"""
    enqueue_from(connection, "event", events, hashes=hashes)
