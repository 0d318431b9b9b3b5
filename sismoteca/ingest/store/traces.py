"""Storing what a file says of its waveforms, with what the user said of them."""

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, insert_rows
from sismoteca.ingest.digest import Reading, TraceSummary
from sismoteca.ingest.pending import enqueue
from sismoteca.ingest.store.stations import store_claims
from sismoteca.io.contents import StationClaim
from sismoteca.io.parsing.channels import split_network
from sismoteca.schema.files import Trace

_COLUMNS = set(Trace.__table__.columns.keys())


def store_traces(
    connection: Connection,
    reading: Reading,
    traces: list[TraceSummary],
    report_ids: dict[str, int],
) -> None:
    if reading.known:
        _release_earlier_reading(connection, reading.sha256, len(traces))
    flags = reading.file.flags
    claims = [_header_claim(trace, flags.station) for trace in traces]
    claim_ids = store_claims(connection, None, claims, "header")
    rows = [
        {name: value for name, value in vars(trace).items() if name in _COLUMNS}
        | {
            "sha256": reading.sha256,
            "position": position,
            "claim_id": claim_ids[position],
            "report_id": report_ids.get(trace.event_alias or ""),
            "given_event": flags.event,
            "given_unit": flags.units,
            "cut_for": "",
            "record_key": trace.record_key or reading.sha256,
        }
        for position, trace in enumerate(traces)
    ]
    stored = insert_rows(
        connection, "trace", rows, key=["sha256", "position", "cut_for"], returning="trace_id"
    )
    enqueue(connection, "trace", (row.trace_id for row in stored))


def _release_earlier_reading(connection: Connection, sha256: str, kept: int) -> None:
    """Its header claims may now be orphans, and its surplus traces leave their records."""
    code_keys = column(
        connection,
        """SELECT code_key FROM store.trace t JOIN store.station_claim USING (claim_id)
            WHERE t.sha256 = :sha256""",
        sha256=sha256,
    )
    enqueue(connection, "station_code", code_keys)
    record_ids = column(
        connection,
        "DELETE FROM store.trace WHERE sha256 = :sha256 AND position >= :kept RETURNING record_id",
        sha256=sha256,
        kept=kept,
    )
    enqueue(connection, "record", record_ids)
    # Its cuts stay for the sake of their records' ids, but must be measured again.
    sql = "UPDATE store.trace SET digest = '' WHERE sha256 = :sha256 AND cut_for <> ''"
    execute(connection, sql, sha256=sha256)


def _header_claim(trace: TraceSummary, given_station: str | None) -> StationClaim:
    network, code = trace.network, trace.station
    if given_station:
        given_network, code = split_network(given_station)
        network = given_network or (network if code == trace.station else "")
    return StationClaim(
        network=network,
        station=code,
        name=trace.station_name,
        latitude=trace.latitude,
        longitude=trace.longitude,
        elevation_m=trace.elevation_m,
    )
