"""Storing intensity observations and isoseismals."""

from sqlalchemy import Connection

from sismoteca.archive.rows import column, insert_rows
from sismoteca.ingest.pending import enqueue
from sismoteca.io.contents import IntensitySet


def store_intensities(
    connection: Connection, sha256: str, sets: list[IntensitySet], report_ids: list[int]
) -> None:
    """`report_ids` are those of the file's earthquakes, in their order."""
    sql = "DELETE FROM store.intensity_set WHERE sha256 = :sha256 RETURNING event_id"
    enqueue(connection, "event", column(connection, sql, sha256=sha256))
    by_key = {f"{sha256[:20]}/{position}": each for position, each in enumerate(sets)}
    rows = (
        {"set_key": key, "sha256": sha256, "given_event": each.event_name, "scale": each.scale}
        | {"report_id": None if each.report is None else report_ids[each.report]}
        | {"epicentral_intensity": each.epicentral_intensity}
        for key, each in by_key.items()
    )
    insert_rows(connection, "intensity_set", rows)
    for table, part in (("intensity_observation", "observation"), ("isoseismal", "isoseismal")):
        parts = (
            {f"{part}_key": f"{key}/{position}", "set_key": key} | vars(claim)
            for key, each in by_key.items()
            for position, claim in enumerate(getattr(each, f"{part}s"))
        )
        insert_rows(connection, table, parts)
