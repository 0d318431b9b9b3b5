"""Storing rupture models and maps."""

from sqlalchemy import Connection

from sismoteca.archive.rows import column, insert_rows
from sismoteca.ingest.pending import enqueue, enqueue_from
from sismoteca.io.contents import Layer, RuptureModel


def store_ruptures(
    connection: Connection,
    sha256: str,
    models: list[RuptureModel],
    report_ids: dict[str, int],
    given_event: str | None,
) -> None:
    sql = "DELETE FROM store.rupture_model WHERE sha256 = :sha256 RETURNING event_id"
    enqueue(connection, "event", column(connection, sql, sha256=sha256))
    rows = [
        {name: value for name, value in vars(model).items() if name != "event_alias"}
        | {"model_key": f"{sha256}/{position}", "sha256": sha256, "given_event": given_event}
        | {"report_id": report_ids.get(model.event_alias or ""), "patches": model.patches.ravel()}
        | {"segment": None if model.segment is None else model.segment.astype(int)}
        for position, model in enumerate(models)
    ]
    insert_rows(connection, "rupture_model", rows)


def store_layers(connection: Connection, sha256: str, layers: list[Layer]) -> None:
    sql = "DELETE FROM store.layer WHERE sha256 = :sha256 RETURNING kind"
    dropped = column(connection, sql, sha256=sha256)
    kinds = {layer.kind for layer in layers}
    insert_rows(connection, "layer", ({"sha256": sha256, "kind": kind} for kind in kinds))
    if {*kinds, *dropped} & {"slab", "trench"}:
        enqueue_from(connection, "event", "SELECT event_id FROM store.event WHERE NOT retired")
    if kinds or dropped:
        enqueue_from(connection, "site", "SELECT station_id FROM store.station WHERE NOT retired")
