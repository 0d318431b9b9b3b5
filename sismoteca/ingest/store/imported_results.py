"""Storing the measures of a flatfile's rows. Rows with equal measures share one result."""

import hashlib
import struct
from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.results import grid_id
from sismoteca.archive.rows import (
    REAL_ARRAY_HEAD,
    REAL_OID,
    copy_binary,
    fetch,
    fingerprint,
    insert_rows,
)
from sismoteca.io.flatfiles.rows import RowBatch, RowValues
from sismoteca.motion.units import Array
from sismoteca.schema.results import SCALAR_MEASURES

_NULL = struct.pack(">i", -1)


def store_results(
    connection: Connection, batch: RowBatch, usable_period_factor: float
) -> list[int]:
    """Their ids, one a row."""
    limits_s = [_limits_s(row.values, usable_period_factor) for row in batch.rows]
    keys = _fingerprints(batch, limits_s)
    sql = "SELECT fingerprint, result_id FROM store.result WHERE fingerprint = ANY(:keys)"
    result_ids = dict(map(tuple, fetch(connection, sql, keys=keys)))
    new = {key: index for index, key in enumerate(keys) if key not in result_ids}
    has_spectra = np.zeros(len(keys), bool)
    for _, psa_g in batch.spectra.values():
        has_spectra |= np.isfinite(psa_g).any(axis=1)
    rows = (
        {
            "fingerprint": key,
            "measured": bool(has_spectra[index]),
            "highpass_hz": batch.rows[index].values.highpass_hz,
            "lowpass_hz": batch.rows[index].values.lowpass_hz,
            "max_usable_period_s": limits_s[index][0],
        }
        for key, index in new.items()
    )
    stored = insert_rows(connection, "result", rows, returning="fingerprint, result_id")
    result_ids |= dict(map(tuple, stored))
    places = {index: result_ids[key] for key, index in new.items()}
    for component, by_name in batch.measures.items():
        names = [name for name in SCALAR_MEASURES if name in by_name]
        values = np.column_stack([by_name[name] for name in names])
        fields = (
            _whose(places[index], component) + packed for index, packed in _packed(values, places)
        )
        copy_binary(connection, "measure", ["result_id", "component", *names], fields)
    for (component, damping), (periods_s, psa_g) in batch.spectra.items():
        shared = struct.pack(">idiq", 8, damping, 8, grid_id(connection, periods_s))
        array_head = REAL_ARRAY_HEAD.pack(1, 1, REAL_OID, len(periods_s), 1)
        spectra = [
            _whose(places[index], component)
            + shared
            + _double(limits_s[index][component == "vertical"])
            + struct.pack(">i", len(array_head) + len(packed))
            + array_head
            + packed
            for index, packed in _packed(psa_g, places)
        ]
        columns = ["result_id", "component", "damping", "grid_id", "max_usable_period_s", "psa_g"]
        copy_binary(connection, "spectrum", columns, spectra)
    return [result_ids[key] for key in keys]


def _limits_s(values: RowValues, factor: float) -> tuple[float | None, float | None]:
    """The longest usable period of the horizontals, and of the vertical."""
    horizontal_s = values.max_usable_period_s
    if not horizontal_s and values.highpass_hz:
        horizontal_s = 1 / (factor * values.highpass_hz)
    vertical_hz = values.vertical_highpass_hz
    return horizontal_s or None, 1 / (factor * vertical_hz) if vertical_hz else horizontal_s or None


def _fingerprints(batch: RowBatch, limits_s: list[tuple[float | None, float | None]]) -> list[str]:
    scalars = {(c, name): v for c, named in batch.measures.items() for name, v in named.items()}
    layout = fingerprint(
        list(scalars), [(key, periods_s) for key, (periods_s, _) in batch.spectra.items()]
    )
    bands = [
        [*limits, row.values.highpass_hz, row.values.lowpass_hz]
        for row, limits in zip(batch.rows, limits_s, strict=True)
    ]
    spectra = (psa_g for _, psa_g in batch.spectra.values())
    numbers = np.column_stack([np.array(bands, float), *scalars.values(), *spectra])
    return [
        hashlib.sha256(layout.encode() + row.tobytes()).hexdigest()[:32]
        for row in np.nan_to_num(numbers, nan=-1).astype("<f4")
    ]


def _packed(values: Array, places: dict[int, int]) -> Iterator[tuple[int, bytes]]:
    """Each wanted row that has a value, as PostgreSQL's binary reals: a length, then the value."""
    known = np.isfinite(values)
    words = np.empty((*values.shape, 2), ">i4")
    words[..., 0] = np.where(known, 4, -1)
    words[..., 1] = values.astype(">f4").view(">i4")
    packed = words[np.stack([np.ones_like(known), known], axis=-1)].tobytes()
    counts = known.sum(axis=1)
    ends = [0, *np.cumsum(4 * (values.shape[1] + counts)).tolist()]
    return ((index, packed[ends[index] : ends[index + 1]]) for index in places if counts[index])


def _whose(result_id: int, component: str) -> bytes:
    return struct.pack(">iqi", 8, result_id, len(component)) + component.encode()


def _double(value: float | None) -> bytes:
    return _NULL if value is None else struct.pack(">id", 8, value)
