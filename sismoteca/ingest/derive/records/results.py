"""Storing what was computed for a record."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.results import grid_id
from sismoteca.archive.rows import copy_rows, fingerprint, insert_rows, scalar
from sismoteca.archive.waveforms import Waveform, store_waveforms
from sismoteca.ingest.derive.records.computing import ChannelResult, Computed
from sismoteca.ingest.derive.records.job import RecordJob
from sismoteca.motion.fourier import EAS_FREQUENCIES_HZ, FOURIER_FREQUENCIES_HZ
from sismoteca.motion.measures import Measures
from sismoteca.motion.periods import NGA_PERIODS_S
from sismoteca.motion.permanent import Permanent
from sismoteca.motion.units import Array

_WHOSE = {"result_id": "int8", "component": "text", "grid_id": "int8"}
_SPECTRUM = _WHOSE | {"damping": "float8", "max_usable_period_s": "float8", "psa_g": "real[]"}
_FOURIER = _WHOSE | {
    "min_usable_hz": "float8",
    "max_usable_hz": "float8",
    "amplitude_m_s": "real[]",
}


def store_result(connection: Connection, job: RecordJob, computed: Computed) -> None:
    key = job.fingerprint()
    if scalar(connection, "SELECT true FROM store.result WHERE fingerprint = :key", key=key):
        return
    settings = job.recipe.model_dump(mode="json")
    recipe = {"recipe_id": fingerprint(settings)[:12], "settings": settings}
    insert_rows(connection, "recipe", [recipe], key=["recipe_id"])
    row: dict[str, Any] = {"fingerprint": key, "recipe_id": recipe["recipe_id"]}
    row |= {"findings": [vars(each) for each in computed.findings], **computed.picks._asdict()}
    row |= {"measured": computed.measures is not None, **computed.band()._asdict()}
    row["hv_ratio"] = None if computed.hv_ratio is None else _reals(computed.hv_ratio)
    row |= computed.kappa._asdict() if computed.kappa else {}
    row["band_limit"] = computed.band_limit
    row["unguided"] = computed.unguided and computed.unguided._asdict()
    [[result_id]] = insert_rows(connection, "result", [row], returning="result_id")
    rows = (
        {"result_id": result_id, "role": role, "corner_source": own.corner_source}
        | own.whole._asdict()
        | own.band._asdict()
        | {"band_limit": own.band_limit, "full_scale_share": own.full_scale_share}
        | _snr_columns(connection, own)
        | _permanent_columns(computed.permanent.get(role, Permanent(None)))
        for role, own in computed.channels.items()
    )
    insert_rows(connection, "result_channel", rows)
    store_waveforms(connection, result_id, computed.waveforms)
    _store_permanent_waveforms(connection, result_id, job, computed)
    if computed.measures is not None:
        _store_measures(connection, result_id, computed.measures, computed)


def _snr_columns(connection: Connection, channel: ChannelResult) -> dict[str, Any]:
    """At the frequencies of the Fourier spectra, so that the two can be joined."""
    if (curves := channel.snr) is None:
        return dict.fromkeys(("grid_id", "signal_m_s", "noise_m_s"))

    def gridded(amplitudes_m_s: Array) -> list[float | None]:
        wanted, known = np.log(FOURIER_FREQUENCIES_HZ), np.log(curves.frequencies_hz)
        return _reals(np.exp(np.interp(wanted, known, np.log(amplitudes_m_s), np.nan, np.nan)))

    return {
        "grid_id": grid_id(connection, FOURIER_FREQUENCIES_HZ),
        "signal_m_s": gridded(curves.signal_m_s),
        "noise_m_s": gridded(curves.noise_m_s),
    }


def _permanent_columns(own: Permanent) -> dict[str, Any]:
    return {
        "permanent_cm": own.displacement_cm,
        "permanent_error_cm": own.error_cm,
        "permanent_reason": own.reason,
    }


def _store_permanent_waveforms(
    connection: Connection, result_id: int, job: RecordJob, computed: Computed
) -> None:
    waves = {}
    for role, own in computed.permanent.items():
        if own.acceleration_m_s2 is not None:
            channel, timing = job.channels[role], (own.offset_s, computed.waveforms["h1"].dt_s)
            waves[role] = Waveform(
                channel.name, channel.azimuth_deg, *timing, own.acceleration_m_s2, None, None
            )
    if waves:
        store_waveforms(connection, result_id, waves, "permanent_waveform")


def _store_measures(
    connection: Connection, result_id: int, measures: Measures, computed: Computed
) -> None:
    band = computed.band_of
    scalars = (
        {"result_id": result_id, "component": component}
        | dict(zip(values, _reals(list(values.values())), strict=True))
        for component, values in measures.scalars.items()
    )
    insert_rows(connection, "measure", scalars)
    periods = grid_id(connection, NGA_PERIODS_S)
    spectra = (
        (result_id, component, periods, damping, band(component).max_usable_period_s, psa_g)
        for (component, damping), psa_g in measures.psa_g.items()
    )
    copy_rows(connection, "spectrum", _SPECTRUM, spectra)
    frequencies = grid_id(connection, FOURIER_FREQUENCIES_HZ)
    fourier = [(name, frequencies, values) for name, values in measures.fourier_m_s.items()]
    fourier.append(("eas", grid_id(connection, EAS_FREQUENCIES_HZ), measures.eas_m_s))
    amplitudes = (
        (result_id, name, grid, band(name).min_usable_hz, band(name).max_usable_hz, amplitude_m_s)
        for name, grid, amplitude_m_s in fourier
    )
    copy_rows(connection, "fourier_spectrum", _FOURIER, amplitudes)


def _reals(values: Sequence[float] | Array) -> list[float | None]:
    with np.errstate(over="ignore"):
        rounded = np.asarray(values, np.float32)
    listed: list[float | None] = rounded.tolist()
    for place in np.flatnonzero(~np.isfinite(rounded)).tolist():
        listed[place] = None
    return listed
