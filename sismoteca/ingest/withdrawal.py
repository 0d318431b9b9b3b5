"""Taking files out of use, and bringing them back.

A withdrawn file keeps its bytes and loses its claims. It remembers whose they were, so that its
records, earthquakes and stations come back under their own ids, with their corrections.
"""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import files_named
from sismoteca.archive.rows import column, execute, fetch, to_json, update_rows
from sismoteca.archive.runs import Report
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.ingest.corrections import WITHDRAW, log_correction
from sismoteca.ingest.digest import Digest, Reading, digest_file, stored_file
from sismoteca.ingest.pending import enqueue_from
from sismoteca.ingest.store import note_change, store_file
from sismoteca.io.contents import Contents, Flags, SourceFile
from sismoteca.io.inputs import list_files, open_inputs

_OWN_CLAIMS = """(t.sha256 = :sha256
    OR t.claim_id IN (SELECT claim_id FROM store.trace WHERE sha256 = :sha256))"""
# By table: what its rows belong to, the column that tells them apart, and which are a file's.
_OWNED = {
    "trace": ("record", "position", "t.sha256 = :sha256 AND t.cut_for = ''"),
    "event_report": ("event", "position", "t.sha256 = :sha256"),
    "station_claim": ("station", "fingerprint", _OWN_CLAIMS),
    "imported_row": ("record", "row_key", "t.sha256 = :sha256"),
}
_BYTES = "SELECT name, compressed, flags FROM store.raw_file WHERE sha256 = :sha256"
_SISTER_TRACES = """SELECT trace_id FROM store.trace WHERE sha256 <> :sha256
    AND record_id IN (SELECT record_id FROM store.trace WHERE sha256 = :sha256)"""


def withdraw_files(
    connection: Connection,
    names: Iterable[str],
    why: str,
    author: str | None,
    report: Report,
    *,
    undo: bool,
) -> None:
    """All or none, in the caller's transaction."""
    hashes = dict.fromkeys(each for name in names for each in _hashes(connection, name))
    sql = """SELECT sha256, name, withdrawn IS NOT NULL AS is_withdrawn FROM store.raw_file
        WHERE sha256 = ANY(:hashes) ORDER BY sha256"""
    files = fetch(connection, sql, hashes=list(hashes))
    if not files:
        raise SismotecaError("name a file that the archive has; see the view `files`")
    chosen = [file.sha256 for file in files if file.is_withdrawn == undo]
    # No error, so that a command which was killed can be run again.
    state = "not" if undo else "already"
    report.warnings += [f"{f.name} is {state} withdrawn" for f in files if f.is_withdrawn != undo]
    report.files_updated = len(chosen)
    for sha256 in chosen:
        change = {"in_use": WITHDRAW if undo else False}
        log_correction(connection, "file", sha256, change, why, author=author)
        sql = """SELECT sha256, name, flags, format, modified_at, withdrawn FROM store.raw_file
            WHERE sha256 = :sha256"""
        [stored] = fetch(connection, sql, sha256=sha256)
        (_bring_back if undo else _withdraw)(connection, stored, why)


def _hashes(connection: Connection, name: str) -> list[str]:
    """A path stands for the bytes that it holds, as in `ingest`; else it is a stored name."""
    if Path(name).exists():
        items = (item for path in list_files([Path(name)]) for item in open_inputs(path))
        held = [hashlib.sha256(i.data).hexdigest() for i in items if not isinstance(i, BadFile)]
        sql = "SELECT sha256 FROM store.raw_file WHERE sha256 = ANY(:hashes)"
        if found := column(connection, sql, hashes=held):
            return found
        raise SismotecaError(
            f"the archive has no file with the bytes of {name}. "
            "For an earlier file of that name, give its SHA-256 from the view `files`"
        )
    if not (found := files_named(connection, name)):
        raise SismotecaError(f"the archive has no file {name!r}; see the view `files`")
    if len(found) > 1:
        digests = ", ".join(each[:12] for each in found)
        raise SismotecaError(f"{name!r} names several files: use one of {digests}")
    return found


def _withdraw(connection: Connection, stored: Any, why: str) -> None:
    sha256, owners = stored.sha256, {}
    for table, (kind, key, own) in _OWNED.items():
        sql = f"SELECT {key}, {kind}_id FROM store.{table} t WHERE {own}"
        owners[table] = dict(map(tuple, fetch(connection, sql, sha256=sha256)))
    note_change(connection, sha256, f"{stored.name} was withdrawn: {why}")
    enqueue_from(connection, "trace", _SISTER_TRACES, sha256=sha256)
    # As if it were read again and held nothing.
    file = SourceFile(stored.name, b"", Flags(**stored.flags))
    reading = Reading(stored.name, sha256, file, stored.modified_at, known=True)
    store_file(connection, reading, Digest(stored.format, b"", Contents(), []))
    update_rows(connection, "raw_file", "sha256", [{"sha256": sha256, "withdrawn": owners}])


def _bring_back(connection: Connection, stored: Any, why: str) -> None:
    sha256 = stored.sha256
    file = stored_file(*fetch(connection, _BYTES, sha256=sha256)[0])
    reading = Reading(stored.name, sha256, file, stored.modified_at, known=True)
    if isinstance(digest := digest_file(reading), BadFile):
        raise digest
    update_rows(connection, "raw_file", "sha256", [{"sha256": sha256, "withdrawn": None}])
    store_file(connection, reading, digest)
    for table, (kind, key, own) in _OWNED.items():
        _give_back(connection, table, kind, key, own, sha256, stored.withdrawn[table])
    rows = "SELECT record_id FROM store.imported_row WHERE sha256 = :sha256"
    enqueue_from(connection, "record", rows, sha256=sha256)
    note_change(connection, sha256, f"{stored.name} was brought back: {why}")


def _give_back(
    connection: Connection, table: str, kind: str, key: str, own: str, sha256: str, owners: Any
) -> None:
    # A flatfile's row has just been given a record. One that was never derived is not needed.
    unowned = f"t.{kind}_id IS NULL"
    if table == "imported_row":
        unowned = "(SELECT result_id IS NULL FROM store.record r WHERE r.record_id = t.record_id)"
    execute(
        connection,
        f"""WITH given AS (
                UPDATE store.{table} t SET {kind}_id = coalesce(o.merged_into, o.{kind}_id)
                FROM jsonb_each_text(CAST(:owners AS jsonb)) former
                JOIN store.{kind} o ON o.{kind}_id = former.value
                WHERE {own} AND CAST(t.{key} AS text) = former.key AND {unowned}
                RETURNING t.{kind}_id)
            UPDATE store.{kind} SET retired = false
            WHERE retired AND {kind}_id IN (SELECT * FROM given)""",
        owners=to_json(owners),
        sha256=sha256,
    )
