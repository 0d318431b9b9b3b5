"""Storing what was computed for a record."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.grids import grid_id
from sismoteca.archive.rows import fingerprint, insert_rows, scalar
from sismoteca.ingest.derive.records.job import RecordJob
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.units import Array


def store_result(connection: Connection, job: RecordJob, computed: Any) -> None:
    from sismoteca.ingest.derive.records.computing import worse_horizontal

    key = job.fingerprint()
    if scalar(connection, "SELECT true FROM store.result WHERE fingerprint = :key", key=key):
        return
    settings = job.recipe.model_dump(mode="json")
    recipe = {"recipe_id": fingerprint(settings)[:12], "settings": settings}
    insert_rows(connection, "recipe", [recipe], key=["recipe_id"])
    band = worse_horizontal(computed.channels)
    row = {"fingerprint": key, "recipe_id": recipe["recipe_id"], "findings": computed.findings}
    row |= {"measured": computed.measures is not None, **computed.picks_s, **band}
    row["hv_ratio"] = None if computed.hv_ratio is None else _reals(computed.hv_ratio)
    [[result_id]] = insert_rows(connection, "result", [row], returning="result_id")
    rows = ({"result_id": result_id, "role": role} | own for role, own in computed.channels.items())
    insert_rows(connection, "result_channel", rows)
    if computed.measures is not None:
        bands = {"vertical": computed.channels.get("vertical", {}), "horizontal": band}
        _store_measures(connection, result_id, computed.measures, bands)


def _store_measures(
    connection: Connection, result_id: int, measures: Any, bands: dict[str, dict[str, Any]]
) -> None:
    from sismoteca.motion.fourier import FOURIER_FREQUENCIES_HZ

    def whose(component: str) -> dict[str, Any]:
        return {"result_id": result_id, "component": component}

    def band(component: str) -> dict[str, Any]:
        return bands["vertical" if component == "vertical" else "horizontal"]

    scalars = (
        whose(component) | dict(zip(values, _reals(list(values.values())), strict=True))
        for component, values in measures.scalars.items()
    )
    insert_rows(connection, "measure", scalars)
    periods = grid_id(connection, NGA_PERIODS_S)
    spectra = (
        whose(component)
        | {"damping": damping, "grid_id": periods, "psa_g": _reals(psa_g)}
        | {"max_usable_period_s": band(component)["max_usable_period_s"]}
        for (component, damping), psa_g in measures.psa_g.items()
    )
    insert_rows(connection, "spectrum", spectra)
    frequencies = grid_id(connection, FOURIER_FREQUENCIES_HZ)
    amplitudes = (
        whose(component)
        | {"grid_id": frequencies, "amplitude_m_s": _reals(amplitude_m_s)}
        | {"min_usable_hz": (longest_s := band(component)["max_usable_period_s"]) and 1 / longest_s}
        | {"max_usable_hz": (corner_hz := band(component)["lowpass_hz"]) and corner_hz / 1.25}
        for component, amplitude_m_s in measures.fourier_m_s.items()
    )
    insert_rows(connection, "fourier_spectrum", amplitudes)


def _reals(values: Sequence[float] | Array) -> list[float | None]:
    with np.errstate(over="ignore"):
        rounded = np.asarray(values, np.float32).tolist()
    return [value if math.isfinite(value) else None for value in rounded]
