"""Storing and reading the processed waveforms of results, in single precision."""

import struct
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.rows import copying
from sismoteca.motion.units import Array
from sismoteca.schema.records import ROLES

Table = Literal["waveform", "permanent_waveform"]

# PostgreSQL's binary form of real[]: one dimension, no NULLs, the type, the length and the first
# index, and then each value after its size in bytes.
_ARRAY_HEAD = struct.Struct(">5i")
_REAL = 700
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
    names = ["result_id", "role", *Waveform._fields[:5]]
    with copying(connection, table, names) as copy:
        # A bytea goes as it is, so the server reads it as the array that it spells.
        copy.set_types(["int8", "text", "text", "float8", "float8", "float8", "bytea"])
        for role, wave in waves.items():
            copy.write_row([result_id, role, *wave[:4], _packed(wave.acceleration_m_s2)])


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
            samples = np.frombuffer(wave.acceleration_m_s2, _ELEMENT, offset=_ARRAY_HEAD.size)
            unpacked = wave._replace(acceleration_m_s2=samples["value"].astype(float))
            found.setdefault(result_id, {})[role] = unpacked
    return found


def _packed(samples: Array) -> bytes:
    elements = np.empty(len(samples), _ELEMENT)
    elements["size"], elements["value"] = 4, samples
    return _ARRAY_HEAD.pack(1, 0, _REAL, len(samples), 1) + elements.tobytes()
