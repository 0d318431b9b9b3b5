"""Keeping results: the grids that their spectra share, scaled copies, and dropping the unused."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection

from sismoteca.archive.rows import execute, fingerprint, insert_rows, scalar
from sismoteca.motion.units import Array
from sismoteca.schema.results import SCALAR_MEASURES

_USERS = ("record", "imported_row", "frozen_row")
# The power of a gain by which each measure grows. One that rests on a threshold is not here.
_POWERS = {
    **dict.fromkeys(("d5_75_s", "d5_95_s", "mean_period_s"), 0),
    **dict.fromkeys(("pga_g", "pgv_cm_s", "pgd_cm", "cav_m_s", "rms_m_s2", "housner_cm"), 1),
    "arias_m_s": 2,
}


def grid_id(connection: Connection, points: Sequence[float] | Array) -> int:
    listed = [float(point) for point in points]
    key = fingerprint(listed)
    known = scalar(connection, "SELECT grid_id FROM store.grid WHERE fingerprint = :key", key=key)
    row = {"fingerprint": key, "points": listed}
    return known or insert_rows(connection, "grid", [row], returning="grid_id")[0].grid_id


def scaled_result(connection: Connection, result_id: int, gain: float) -> int:
    """That of an imported row, had its samples been multiplied by `gain`."""
    sql = "SELECT fingerprint FROM store.result WHERE result_id = :id"
    key = fingerprint(scalar(connection, sql, id=result_id), gain)
    sql = "SELECT result_id FROM store.result WHERE fingerprint = :key"
    if known := scalar(connection, sql, key=key):
        return known
    same = "measured, highpass_hz, lowpass_hz, max_usable_period_s"
    sql = f"""INSERT INTO store.result (fingerprint, {same})
        SELECT :key, {same} FROM store.result WHERE result_id = :id RETURNING result_id"""
    scaled_id = scalar(connection, sql, key=key, id=result_id)

    def copy(table: str, kept: str, scaled: dict[str, str]) -> None:
        sql = f"""INSERT INTO store.{table} (result_id, component{kept}, {", ".join(scaled)})
            SELECT :new, component{kept}, {", ".join(scaled.values())}
            FROM store.{table} WHERE result_id = :id"""
        execute(connection, sql, new=scaled_id, id=result_id, gain=float(gain))

    names = [name for name in SCALAR_MEASURES if name in _POWERS]
    copy("measure", "", {name: f"{name} * power(:gain, {_POWERS[name]})" for name in names})
    psa_g = "ARRAY(SELECT v * :gain FROM unnest(psa_g) WITH ORDINALITY AS p (v, n) ORDER BY n)"
    copy("spectrum", ", damping, grid_id, max_usable_period_s", {"psa_g": psa_g})
    return scaled_id


def drop_unused_results(connection: Connection, result_ids: Iterable[int | None]) -> None:
    if listed := [each for each in result_ids if each is not None]:
        unused = " AND ".join(
            f"NOT EXISTS (SELECT FROM store.{table} u WHERE u.result_id = x.result_id)"
            for table in _USERS
        )
        sql = f"DELETE FROM store.result x WHERE result_id = ANY(:ids) AND {unused}"
        execute(connection, sql, ids=listed)
