"""A curator's word that events or stations are one, or are not.

It is kept between the keys of their claims, not between ids, so it outlives regrouping and
holds for a catalogue's later editions.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations, product

from sqlalchemy import Connection

from sismoteca.archive.ids import find_id, matching_ids
from sismoteca.archive.rows import column, fetch, group_by, insert_rows
from sismoteca.errors import SismotecaError
from sismoteca.ingest.corrections import log_correction
from sismoteca.ingest.pending import enqueue_from
from sismoteca.ingest.station_claims import join_linked
from sismoteca.io.parsing.channels import code_key, split_network

Links = dict[tuple[str, str], bool]  # both ways round: whether the two keys are the same thing

_CLAIMS = {
    "event": """SELECT link_key, aliases || ARRAY[f.name, p.agency] AS names
        FROM store.event_report p JOIN store.raw_file f USING (sha256) WHERE event_id = :id""",
    "station": """SELECT code_key AS link_key, ARRAY[code_key] AS names FROM store.station_claim
        WHERE station_id = :id""",
}


def merge(
    connection: Connection, kind: str, names: Sequence[str], why: str, author: str | None
) -> None:
    _check_kind(kind)
    ids = list(dict.fromkeys(find_id(connection, kind, name) for name in names))
    if len(ids) < 2:
        raise SismotecaError(f"{' and '.join(names)} already name one {kind}")
    keys = {key for each in ids for key in _keys(connection, kind, each)}
    if len(keys) < 2:
        raise SismotecaError("they share their code; `correct` their records' station_id instead")
    if kind == "station":
        _check_namesakes(connection, ids, keys)
    log_correction(connection, kind, ids[0], {"merged_with": " ".join(ids[1:])}, why, author=author)
    _link(connection, kind, combinations(keys, 2), same=True)
    _enqueue(connection, kind, ids)


def split(
    connection: Connection, kind: str, name: str, parts: Sequence[str], why: str, author: str | None
) -> None:
    """Take out the claims that `parts` name. Naming another id says that the two do differ."""
    _check_kind(kind)
    target_id = find_id(connection, kind, name)
    claims = fetch(connection, _CLAIMS[kind], id=target_id)
    own = {claim.link_key for claim in claims}
    taken: set[str] = set()
    others: set[str] = set()
    for part in parts:
        wanted = code_key(split_network(part)[1]) if kind == "station" else part
        if named := {claim.link_key for claim in claims if wanted in claim.names}:
            taken |= named
        elif found := set(matching_ids(connection, kind, part)) - {target_id}:
            others |= {key for each in found for key in _keys(connection, kind, each)}
        else:
            known = sorted({each for claim in claims for each in claim.names if each})
            raise SismotecaError(f"{target_id} has no part {part!r}. It has: {', '.join(known)}")
    if taken == own:
        raise SismotecaError(f"that would take every claim out of {target_id}")
    log_correction(connection, kind, target_id, {"split_from": " ".join(parts)}, why, author=author)
    _link(connection, kind, combinations(taken, 2), same=True)
    _link(connection, kind, product(own - taken, taken | others), same=False)
    _enqueue(connection, kind, [target_id])


def links_of(connection: Connection, kind: str, keys: Iterable[str]) -> Links:
    sql = "SELECT * FROM store.link WHERE kind = :kind AND one = ANY(:keys)"
    return {(r.one, r.other): r.same for r in fetch(connection, sql, kind=kind, keys=list(keys))}


def with_linked_codes(connection: Connection, keys: list[str]) -> list[str]:
    """The station codes, and all that were ever merged with them."""
    return column(
        connection,
        """WITH RECURSIVE found (key) AS (SELECT unnest(CAST(:keys AS text[]))
            UNION SELECT other FROM found JOIN store.link ON kind = 'station' AND one = key)
            SELECT key FROM found""",
        keys=keys,
    )


def _check_kind(kind: str) -> None:
    if kind not in _CLAIMS:
        raise SismotecaError(f"one merges and splits events and stations, not a {kind!r}")


def _check_namesakes(connection: Connection, ids: list[str], keys: set[str]) -> None:
    """A link between two codes joins their nearest bearers, which must be those named."""
    sql = "SELECT * FROM store.station_claim WHERE code_key = ANY(:keys) AND station_id IS NOT NULL"
    stations = group_by(fetch(connection, sql, keys=list(keys)), "station_id")
    joined = join_linked(list(stations.values()), dict.fromkeys(combinations(keys, 2), True))
    if set(ids) not in ({claim.station_id for claim in claims} for claims in joined):
        others = ", ".join(sorted(stations.keys() - set(ids))) or "one of them"
        raise SismotecaError(
            f"{others} shares a code with another, so a merge of their codes would join the wrong "
            "stations; `correct` the records' station_id instead"
        )


def _keys(connection: Connection, kind: str, target_id: str) -> list[str]:
    return column(connection, _CLAIMS[kind], id=target_id)


def _link(connection: Connection, kind: str, pairs: Iterable[tuple[str, str]], same: bool) -> None:
    both_ways = {each for pair in pairs for each in (pair, pair[::-1]) if pair[0] != pair[1]}
    rows = ({"kind": kind, "one": one, "other": other, "same": same} for one, other in both_ways)
    insert_rows(connection, "link", rows, key=["kind", "one", "other"])


def _enqueue(connection: Connection, kind: str, ids: list[str]) -> None:
    if kind == "event":
        sql = "SELECT report_id FROM store.event_report WHERE event_id = ANY(:ids)"
        enqueue_from(connection, "event_report", sql, ids=ids)
    else:
        sql = "SELECT code_key FROM store.station_claim WHERE station_id = ANY(:ids)"
        enqueue_from(connection, "station_code", sql, ids=ids)
