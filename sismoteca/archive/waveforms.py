"""Storing and reading the processed waveforms of results, in single precision."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import REAL_ARRAY_HEAD, copy_rows
from sismoteca.motion.units import Array
from sismoteca.schema.records import ROLES

Table = Literal["waveform", "permanent_waveform"]

_TYPES = {"result_id": "int8", "role": "text", "channel": "text", "azimuth_deg": "float8"}
_TYPES |= {"offset_s": "float8", "dt_s": "float8", "acceleration_m_s2": "real[]"}
_ELEMENT = np.dtype([("size", ">i4"), ("value", ">f4")])

_READ = """SELECT result_id, role, channel, azimuth_deg, offset_s, dt_s,
        array_send(acceleration_m_s2), highpass_hz, lowpass_hz, max_usable_period_s
    FROM store.{table} JOIN store.result_channel USING (result_id, role)
    WHERE result_id = ANY(%s) ORDER BY result_id, array_position(%s, role)"""


class Waveform(NamedTuple):
    """The very samples that were measured, with their pads."""

    channel: str
    azimuth_deg: float | None  # None for the vertical, which is positive up
    offset_s: float  # of its first sample, after the record's; negative with pads
    dt_s: float
    acceleration_m_s2: Array
    highpass_hz: float | None
    lowpass_hz: float | None
    max_usable_period_s: float | None = None


def store_waveforms(
    connection: Connection, result_id: int, waves: Mapping[str, Waveform], table: Table = "waveform"
) -> None:
    """By role. Their corners are those of the result's channels."""
    rows = ((result_id, role, *wave[:5]) for role, wave in waves.items())
    copy_rows(connection, table, _TYPES, rows)


def read_waveforms(
    connection: Connection, result_ids: Iterable[int | None], table: Table = "waveform"
) -> dict[int, dict[str, Waveform]]:
    """By result and role. A result without waveforms is left out."""
    if not connection.in_transaction():
        connection.begin()
    driver: Any = connection.connection.dbapi_connection
    found: dict[int, dict[str, Waveform]] = {}
    with driver.cursor(binary=True) as cursor:
        cursor.execute(
            _READ.format(table=table), [[int(each) for each in result_ids if each], list(ROLES)]
        )
        for result_id, role, *values in cursor:
            wave = Waveform(*values)
            samples = np.frombuffer(wave.acceleration_m_s2, _ELEMENT, offset=REAL_ARRAY_HEAD.size)
            unpacked = wave._replace(acceleration_m_s2=samples["value"].astype(float))
            found.setdefault(result_id, {})[role] = unpacked
    return found
