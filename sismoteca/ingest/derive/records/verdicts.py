"""Writing records together with their verdicts, and with those of their neighbours."""

from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.region import Region
from sismoteca.archive.rows import execute, fetch, update_rows
from sismoteca.ingest.derive.records.findings import verdict
from sismoteca.ingest.derive.records.neighbours import Record, flatfile_choice, gain_disagreements
from sismoteca.ingest.identity import retire
from sismoteca.ingest.pending import enqueue
from sismoteca.ingest.unused import drop_unused_results

_RESULT_FIELDS = ("fingerprint", "recipe_id", "measured", "max_usable_period_s", "lowpass_hz")
_NO_RESULT = dict.fromkeys(_RESULT_FIELDS)
_RECORD_FIELDS = """record_id, retired, event_id, station_id, result_id, dataset, sensor, location,
    provider_processed, findings, preferred, imported"""


def write_records(
    connection: Connection, rows: list[dict[str, Any]], gone: list[str], region: Region
) -> list[str]:
    """Store `rows`, retire the records that are `gone`, and return the ids of all that changed."""
    touched = [*(row["record_id"] for row in rows), *gone]
    sql = f"SELECT {_RECORD_FIELDS} FROM store.record WHERE record_id = ANY(:ids)"
    before = {row.record_id: row._asdict() for row in fetch(connection, sql, ids=touched)}
    retire(connection, "record", [each for each in gone if not before[each]["retired"]])
    update_rows(
        connection, "record", "record_id", ({"record_id": e, "result_id": None} for e in gone)
    )

    given = {row["record_id"]: row for row in rows}
    records = _neighbours(connection, [*before.values(), *rows])
    records |= {record_id: before[record_id] | row for record_id, row in given.items()}
    verdicts = _verdicts(connection, _with_results(connection, list(records.values())), region)

    # The index that allows one preferred record per event and site is checked row by row.
    execute(
        connection,
        "UPDATE store.record SET preferred = false WHERE preferred AND record_id = ANY(:ids)",
        ids=[
            record_id
            for record_id, record in records.items()
            if not verdicts[record_id]["preferred"]
            or _pair(record) != _pair(before.get(record_id, record))
        ],
    )
    others = ({"record_id": each} | verdicts[each] for each in records.keys() - given.keys())
    own = (row | verdicts[record_id] for record_id, row in given.items())
    changed = update_rows(connection, "record", "record_id", others)
    changed += update_rows(connection, "record", "record_id", own)
    kept = {row.get("result_id") for row in records.values()}
    drop_unused_results(connection, {row["result_id"] for row in before.values()} - kept)
    # A station's H/V is of its accepted records.
    own_records = (each for each in [*before.values(), *rows] if not each.get("imported"))
    if changed or gone:
        enqueue(connection, "site", (record["station_id"] for record in own_records))
    return changed + gone


def _pair(record: Record) -> tuple[str | None, str | None]:
    return record["event_id"], record["station_id"]


def _neighbours(connection: Connection, records: list[Record]) -> dict[str, Record]:
    pairs = list({_pair(record) for record in records if all(_pair(record))})
    rows = fetch(
        connection,
        f"""SELECT {_RECORD_FIELDS} FROM unnest(CAST(:events AS text[]), CAST(:stations AS text[]))
                AS pair (event_id, station_id)
            JOIN store.record USING (event_id, station_id) WHERE NOT retired""",
        events=[event_id for event_id, _ in pairs],
        stations=[station_id for _, station_id in pairs],
    )
    return {row.record_id: row._asdict() for row in rows}


def _with_results(connection: Connection, records: list[Record]) -> list[Record]:
    rows = fetch(
        connection,
        f"""SELECT result_id, {", ".join(_RESULT_FIELDS)} FROM store.result
            WHERE result_id = ANY(:ids)""",
        ids=[record["result_id"] for record in records if record["result_id"]],
    )
    results = {row.result_id: row._asdict() for row in rows}
    return [record | results.get(record["result_id"], _NO_RESULT) for record in records]


def _verdicts(
    connection: Connection, records: list[Record], region: Region
) -> dict[str, dict[str, Any]]:
    verdicts = {}
    accepted: dict[Any, list[Record]] = {}
    for record in records:
        own = verdicts[record["record_id"]] = _verdict(record)
        if own["status"] == "accepted":
            accepted.setdefault(_pair(record), []).append(record)
    for group in accepted.values():
        disagreements = gain_disagreements(connection, group)
        for record in group:
            if finding := disagreements.get(record["record_id"]):
                verdicts[record["record_id"]] = _verdict(record, finding)
        sound = [each for each in group if verdicts[each["record_id"]]["status"] == "accepted"]
        if choice := flatfile_choice(sound, region.datasets):
            verdicts[choice["record_id"]]["preferred"] = True
    return verdicts


def _verdict(record: Record, *more: Any) -> dict[str, Any]:
    return verdict([*record["findings"], *more], bool(record["measured"])) | {"preferred": False}
