"""Keeping results: the grids that their spectra share, and dropping those that nothing uses."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection

from sismoteca.archive.rows import execute, fingerprint, insert_rows, scalar
from sismoteca.motion.units import Array

_USERS = ("record", "imported_row", "frozen_row")


def grid_id(connection: Connection, points: Sequence[float] | Array) -> int:
    listed = [float(point) for point in points]
    key = fingerprint(listed)
    known = scalar(connection, "SELECT grid_id FROM store.grid WHERE fingerprint = :key", key=key)
    row = {"fingerprint": key, "points": listed}
    return known or insert_rows(connection, "grid", [row], returning="grid_id")[0].grid_id


def drop_unused_results(connection: Connection, result_ids: Iterable[int | None]) -> None:
    if listed := [each for each in result_ids if each is not None]:
        unused = " AND ".join(
            f"NOT EXISTS (SELECT FROM store.{table} u WHERE u.result_id = x.result_id)"
            for table in _USERS
        )
        sql = f"DELETE FROM store.result x WHERE result_id = ANY(:ids) AND {unused}"
        execute(connection, sql, ids=listed)
