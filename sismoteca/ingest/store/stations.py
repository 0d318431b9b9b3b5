"""Storing what files say of stations and their instruments."""

from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.rows import column, fingerprint, insert_rows
from sismoteca.ingest.pending import enqueue
from sismoteca.io.contents import Response, StationClaim
from sismoteca.io.parsing.channels import code_key


def store_claims(
    connection: Connection,
    sha256: str | None,
    claims: list[StationClaim],
    kind: str,
    dataset: str = "",
) -> list[int]:
    """Their ids, in order. Equal claims are stored once."""
    rows = [_claim_row(sha256, claim, kind, dataset) for claim in claims]
    distinct = {row["fingerprint"]: row for row in rows}
    stored = insert_rows(
        connection,
        "station_claim",
        distinct.values(),
        key=["fingerprint"],
        returning="fingerprint, claim_id",
    )
    enqueue(connection, "station_code", {row["code_key"] for row in rows})
    claim_ids = {row.fingerprint: row.claim_id for row in stored}
    return [claim_ids[row["fingerprint"]] for row in rows]


def store_station_table(connection: Connection, sha256: str, claims: list[StationClaim]) -> None:
    drop_other_claims(
        connection, sha256, "table", store_claims(connection, sha256, claims, "table")
    )


def drop_other_claims(connection: Connection, sha256: str, kind: str, kept: list[int]) -> None:
    """Those that an earlier reading of the file found, and this one did not."""
    dropped = column(
        connection,
        """DELETE FROM store.station_claim
            WHERE sha256 = :sha256 AND kind = :kind AND claim_id <> ALL(:kept)
            RETURNING code_key""",
        sha256=sha256,
        kind=kind,
        kept=kept,
    )
    enqueue(connection, "station_code", dropped)


def store_responses(connection: Connection, sha256: str, responses: list[Response]) -> None:
    dropped = column(
        connection, "DELETE FROM store.response WHERE sha256 = :s RETURNING code_key", s=sha256
    )
    rows = [response_row(sha256, response) for response in responses]
    insert_rows(connection, "response", rows)
    enqueue(connection, "station_code", {*dropped, *(row["code_key"] for row in rows)})


def _claim_row(sha256: str | None, claim: StationClaim, kind: str, dataset: str) -> dict[str, Any]:
    row = vars(claim) | {"sha256": sha256, "kind": kind, "code_key": code_key(claim.station)}
    row["code"] = row.pop("station")
    if dataset and claim.station.isdecimal() and not claim.network:
        row["code_key"] = f"{dataset}:{row['code']}"  # station 12 of one list is not another's
    return row | {"fingerprint": fingerprint(row)}


def response_row(sha256: str, response: Response) -> dict[str, Any]:
    row: dict[str, Any] = vars(response) | {"sha256": sha256}
    row["code_key"] = code_key(row.pop("station"))
    row["sensor"] = {
        "sensitivity_frequency_hz": row.pop("sensitivity_frequency_hz"),
        "poles_rad_s": [[each.real, each.imag] for each in row.pop("poles_rad_s")],
        "zeros_rad_s": [[each.real, each.imag] for each in row.pop("zeros_rad_s")],
    }
    return row
