"""The station stage: from claims to stations, their names and their places."""

from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.region import Region, SiteRules
from sismoteca.archive.rows import execute, fetch, fingerprint, group_by, replace_parts, update_rows
from sismoteca.archive.runs import Report
from sismoteca.ingest import pending
from sismoteca.ingest.corrections import COORDINATES, corrected_values, corrections_in_force
from sismoteca.ingest.derive.layers import Maps
from sismoteca.ingest.derive.sites.stage import derive_sites
from sismoteca.ingest.derive.stations.places import Epoch, latest_place, station_epochs
from sismoteca.ingest.identity import assign_ids, retire
from sismoteca.ingest.links import links_of, with_linked_codes
from sismoteca.ingest.station_claims import RANKED_CLAIMS, Claim, join_linked, match_claims

_CODES_A_BATCH = 1000

# Where they are cut depends on the station's place and clock.
_CONTINUOUS = """SELECT trace_id FROM store.trace JOIN store.station_claim USING (claim_id)
    WHERE continuous AND code_key = ANY(:keys)"""


def derive_stations(connection: Connection, region: Region, maps: Maps, report: Report) -> None:
    while keys := pending.peek(connection, "station_code", _CODES_A_BATCH):
        keys = with_linked_codes(connection, keys)
        stations = _identify(connection, keys, region.sites)
        changed = _choose_values(connection, stations, keys)
        pending.enqueue(connection, "site", stations)
        pending.enqueue(connection, "audit_station", stations)
        pending.enqueue_from(connection, "trace", _CONTINUOUS, keys=keys)
        report.stations_changed += len(changed | derive_sites(connection, region.sites, maps))
        pending.done(connection, "station_code", keys)
        connection.commit()


def _identify(connection: Connection, keys: list[str], rules: SiteRules) -> dict[str, list[Claim]]:
    """The ranked claims of each station that goes by one of the codes."""
    execute(
        connection,
        """DELETE FROM store.station_claim c WHERE code_key = ANY(:keys) AND kind = 'header'
            AND NOT EXISTS (SELECT FROM store.trace t WHERE t.claim_id = c.claim_id)""",
        keys=keys,
    )
    claims = fetch(connection, RANKED_CLAIMS.format(where="code_key = ANY(:keys)"), keys=keys)
    rank = {claim.claim_id: index for index, claim in enumerate(claims)}
    matched = [
        group
        for key, namesakes in group_by(claims, "code_key").items()
        if key  # a record that names no station waits for --station
        for group in match_claims(namesakes, rules.same_station_within_km)
    ]
    groups = [
        sorted(group, key=lambda claim: rank[claim.claim_id])
        for group in join_linked(matched, links_of(connection, "station", keys))
    ]
    sql = "SELECT * FROM store.station WHERE code_key = ANY(:keys) AND NOT retired"
    existing = fetch(connection, sql, keys=keys)
    earlier_ids = _earlier_ids(groups, existing)
    stations = dict(zip(assign_ids(connection, "station", earlier_ids), groups, strict=True))
    deserted = {row.station_id for row in existing} - {each for ids in earlier_ids for each in ids}
    retire(connection, "station", deserted)
    gone = {row.station_id for row in existing} - stations.keys()
    replace_parts(connection, "station_epoch", "station_id", gone, [])
    pending.enqueue(connection, "site", gone)

    owners = {claim.claim_id: owner for owner, group in stations.items() for claim in group}
    rows = [{"claim_id": claim_id, "station_id": owners.get(claim_id)} for claim_id in rank]
    moved = update_rows(connection, "station_claim", "claim_id", rows)
    # Those that match several stations are told of the candidates, which may have changed.
    unsettled = [*moved, *(rank.keys() - owners.keys())]
    traces = "SELECT trace_id FROM store.trace WHERE claim_id = ANY(:ids)"
    pending.enqueue_from(connection, "trace", traces, ids=unsettled)
    imported = "SELECT record_id FROM store.imported_row WHERE claim_id = ANY(:ids)"
    pending.enqueue_from(connection, "record", imported, ids=moved)
    return stations


def _earlier_ids(groups: list[list[Claim]], existing: list[Any]) -> list[list[str | None]]:
    """A station whose claims were all replaced keeps its id by its code."""
    in_use = {claim.station_id for group in groups for claim in group}
    spare = {
        (row.network or "", row.code_key): row.station_id
        for row in existing
        if row.station_id not in in_use
    }
    return [
        [claim.station_id or spare.get((claim.network, claim.code_key)) for claim in group]
        for group in groups
    ]


def _choose_values(
    connection: Connection, stations: dict[str, list[Claim]], keys: list[str]
) -> set[str]:
    corrections = corrections_in_force(connection, "station", stations)
    responses = _response_digests(connection, keys)
    epochs, values, fingerprints = {}, [], []
    for station_id, claims in stations.items():
        own = corrections.get(station_id, [])
        epochs[station_id] = station_epochs(claims, own)
        preferred = _preferred(claims, epochs[station_id], corrected_values(own))
        values.append({"station_id": station_id} | preferred)
        inputs = fingerprint(
            [vars(epoch) | {"source": epoch.source == "curator"} for epoch in epochs[station_id]],
            [preferred[name] for name in ("network", *COORDINATES)],
            [responses.get(key) for key in sorted({claim.code_key for claim in claims})],
        )
        fingerprints.append({"station_id": station_id, "fingerprint": inputs})
    rows = (
        {"station_id": station_id, "rank": rank} | vars(epoch)
        for station_id, ranked in epochs.items()
        for rank, epoch in enumerate(ranked, 1)
    )
    replace_parts(connection, "station_epoch", "station_id", stations, rows)
    moved = update_rows(connection, "station", "station_id", fingerprints)
    records = "SELECT record_id FROM store.record WHERE station_id = ANY(:ids) AND NOT retired"
    pending.enqueue_from(connection, "record", records, ids=moved)
    return {*moved, *update_rows(connection, "station", "station_id", values)}


def _response_digests(connection: Connection, keys: list[str]) -> dict[str, str]:
    """For each code, a digest that a second copy of a known response does not change."""
    rows = fetch(
        connection,
        """SELECT code_key, md5(string_agg(content, '' ORDER BY modified_at, content)) AS digest
            FROM (SELECT code_key, max(modified_at) AS modified_at,
                    CAST(to_jsonb(p) - 'response_id' - 'sha256' AS text) AS content
                FROM store.response p JOIN store.raw_file USING (sha256)
                WHERE code_key = ANY(:keys) GROUP BY 1, 3) AS distinct_responses
            GROUP BY code_key""",
        keys=keys,
    )
    return {row.code_key: row.digest for row in rows}


def _preferred(
    claims: list[Claim], epochs: list[Epoch], corrected: dict[str, Any]
) -> dict[str, Any]:
    def first(field: str) -> Any:
        given = (getattr(claim, field) for claim in claims)
        return corrected.get(field, next((v for v in given if v not in (None, "")), None))

    place = latest_place(claims, epochs)
    return {
        **{field: first(field) for field in ("network", "code", "code_key", "name")},
        "latitude": place and place.latitude,
        "longitude": place and place.longitude,
        "elevation_m": first("elevation_m"),
    }
