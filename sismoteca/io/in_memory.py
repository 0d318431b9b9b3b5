"""What Python users hold in place of files: arrays, frames, dictionaries and ObsPy's objects."""

import io
import os
import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.errors import SismotecaError
from sismoteca.io.contents import Flags, Trace
from sismoteca.io.inputs import Input
from sismoteca.io.parsing.channels import location_code, orientation, seed_orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.readers.records.python_traces import pack
from sismoteca.motion.units import Array

_TIME_NAMES = ("t", "time", "time_s", "times", "tiempo")
_ROLES = ("h1", "h2", "vertical")
_XML_FORMATS = {"Inventory": "STATIONXML", "Catalog": "QUAKEML"}
# Of the header that `Archive.streams` attaches, what a trace has under the same name.
_OUR_FIELDS = ("station_name", "latitude", "longitude", "elevation_m", "sensor_depth_m", "housing")
_CHANGES_THE_UNIT = re.compile("integrate|differentiate|normalize|simulate|remove_(resp|sens)")


def as_inputs(given: Any, flags: Flags, *, tables: bool = False) -> list[Path | Input]:
    """Paths stay paths, and each other object becomes a file in memory. `given` may be a list.

    With `tables`, a frame or a dictionary is a table, as its CSV would be. Otherwise it is motion.
    """
    if isinstance(given, str | os.PathLike):
        return [Path(given)]
    if (kind := _obspy_kind(given)) in _XML_FORMATS:
        given.write(written := io.BytesIO(), format=_XML_FORMATS[kind])
        return [_input(f"the {kind.lower()}", written.getvalue())]
    if tables and isinstance(given, pd.DataFrame | Mapping):
        return [_input("the table", _as_csv(given))]
    if not (kind or isinstance(given, np.ndarray | pd.DataFrame | pd.Series | Mapping)):
        if isinstance(given, bytes) or not isinstance(given, Iterable):
            raise SismotecaError(
                f"expected files, an array, a data frame or an ObsPy stream, not {given!r:.60}"
            )
        given = list(given)
        if not (given and all(map(_is_numeric, given))):
            return [each for item in given for each in as_inputs(item, flags, tables=tables)]
    if isinstance(given, np.ndarray | pd.Series) and given.dtype.kind in "OU":
        return as_inputs(given.tolist(), flags, tables=tables)  # a column of paths
    return [_input("the stream" if kind else "the array", pack(traces_in(given, flags)))]


def traces_in(motion: Any, flags: Flags) -> list[Trace]:
    """Of an ObsPy stream or trace, an array, or a frame or dictionary with a column a channel.

    An array's channels are h1, h2 and vertical. `flags.dt` is needed where nothing gives times.
    The unit is unknown, unless `Archive.streams` made the stream and `flags` names none.
    """
    if kind := _obspy_kind(motion):
        runs = [motion] if kind == "Trace" else motion
        # A merged stream masks its gaps.
        parts = (part for run in runs for part in (run.split() if _has_gaps(run.data) else [run]))
        traces = [_of_obspy(run, flags) for run in parts]
    else:
        columns, dt_s = _columns(motion, flags.dt)
        traces = [
            Trace(
                samples=row, unit="unknown", dt_s=dt_s, channel=name, **orientation(name)._asdict()
            )
            for name, row in columns.items()
        ]
    if not traces:
        raise SismotecaError("the motion has no channels")
    return [checked(trace) for trace in traces]


def _input(name: str, data: bytes) -> Input:
    return Input(name, data, datetime.now(UTC))


def _obspy_kind(given: Any) -> str | None:
    """Without importing ObsPy, which is slow."""
    names = (c.__name__ for c in type(given).__mro__ if c.__module__.startswith("obspy."))
    return next((name for name in names if name in ("Stream", "Trace", *_XML_FORMATS)), None)


def _is_numeric(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and isinstance(item[0], Number)
    return isinstance(item, Number | np.ndarray | pd.Series)


def _has_gaps(samples: Any) -> bool:
    return bool(np.ma.is_masked(samples))


def _as_csv(table: pd.DataFrame | Mapping[str, Any]) -> bytes:
    try:
        if isinstance(table, Mapping):
            table = pd.DataFrame([table] if all(map(np.isscalar, table.values())) else table)
    except ValueError as error:
        raise SismotecaError(f"the dictionary is not a table: {error}") from error
    return table.to_csv(index=any(table.index.names)).encode()


def _of_obspy(run: Any, flags: Flags) -> Trace:
    stats = run.stats
    if stats.calib != 1:
        raise SismotecaError(
            f"{run.id} has a calib of {stats.calib:g}: multiply its data by that, and set it to 1"
        )
    trace = Trace(
        samples=_numbers(run.data, run.id),
        unit="unknown",
        dt_s=float(stats.delta),
        start_time=stats.starttime.datetime.replace(tzinfo=UTC),
        clock_trusted=stats.starttime.year != 1970,  # ObsPy's stand-in for no time
        network=stats.network,
        station=stats.station,
        location=location_code(stats.location),
        sensor=seed_sensor(stats.channel),
        channel=stats.channel or "h1",
        synthetic=stats.network == "SY",
        **seed_orientation(stats.channel or "h1")._asdict(),
    )
    sac = stats.get("sac", {})
    if "cmpaz" in sac and sac.get("cmpinc") == 90:
        trace.azimuth_deg, trace.dip_deg = float(sac["cmpaz"]), 0.0
    if ours := stats.get("sismoteca"):
        # ObsPy lists what it has done to a trace, but for a rotation, which only renames it.
        done = " ".join(stats.get("processing", ()))
        rotated = ours.get("seed_code", stats.channel)[-1:] != stats.channel[-1:]
        for name in _OUR_FIELDS if rotated else (*_OUR_FIELDS, "azimuth_deg", "dip_deg"):
            setattr(trace, name, ours[name])
        trace.synthetic = ours["synthetic"] or ours["scale"] is not None
        trace.provider_processed = ours["processed"] or "filter(" in done
        if ours["processed"] and "filter(" not in done:  # else its band is no longer ours
            trace.provider_usable_period_s = ours.get("max_usable_period_s")
            trace.provider_highpass_hz = ours["highpass_hz"]
            trace.provider_lowpass_hz = ours["lowpass_hz"]
        if not (flags.units or _CHANGES_THE_UNIT.search(done)):
            trace.unit = "m/s2"
    return trace


def _columns(motion: Any, dt_s: float | None) -> tuple[dict[str, Array], float]:
    """By name, with their time step."""
    times_s = None
    if isinstance(motion, pd.Series):
        motion = motion.to_frame("h1")
    if isinstance(motion, pd.DataFrame):
        times_s = _index_times_s(motion.index)
        if not motion.columns.is_unique:
            raise SismotecaError("two columns of the frame have the same name")
        if isinstance(motion.columns, pd.RangeIndex):  # 0 and 1 are no azimuths
            motion = motion.to_numpy()
    if isinstance(motion, pd.DataFrame | Mapping):
        columns = {str(name): _numbers(motion[name], str(name)) for name in motion}
        for name in [name for name in columns if name.lower() in _TIME_NAMES]:
            times_s = columns.pop(name)
    else:
        table = np.atleast_2d(_numbers(motion, "the array", dimensions=(1, 2)))
        rows = list(table.T if len(table) > table.shape[1] else table)
        if len(rows) > 1 and _step_s(rows[0]):
            times_s = rows.pop(0)
        if len(rows) > len(_ROLES):
            raise SismotecaError(f"the array has {len(rows)} channels, and a record three at most")
        columns = dict(zip(_ROLES, rows, strict=False))
    if len({row.size for row in columns.values()}) > 1:
        raise SismotecaError("the channels differ in their number of samples")
    if times_s is None:
        if dt_s is None:
            raise SismotecaError("nothing gives the time step: pass dt, in seconds")
        return columns, float(dt_s)
    if not (step_s := _step_s(times_s)):
        raise SismotecaError("the times do not rise by even steps")
    if dt_s and abs(dt_s / step_s - 1) > 1e-3:
        raise SismotecaError(f"dt is {dt_s:g} s, but the times step by {step_s:g} s")
    return columns, step_s


def _index_times_s(index: pd.Index) -> Array | None:
    """An index of whole numbers only counts rows."""
    if len(index) and isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return np.array((index - index[0]).total_seconds())
    return np.array(index, float) if index.dtype.kind == "f" else None


def _step_s(times_s: Array) -> float | None:
    """None unless they rise evenly, to within the rounding of printed times."""
    if times_s.size < 3:
        return None
    step_s = float(times_s[-1] - times_s[0]) / (times_s.size - 1)
    off_s = np.abs(times_s - times_s[0] - step_s * np.arange(times_s.size)).max()
    return float(f"{step_s:.10g}") if off_s < 0.25 * step_s else None


def _numbers(values: Any, name: str, dimensions: tuple[int, ...] = (1,)) -> Array:
    if np.ma.isMaskedArray(values) and _has_gaps(values):
        raise SismotecaError(f"{name} has masked samples")
    try:
        array = np.asarray(values)
    except ValueError:
        raise SismotecaError("the channels differ in their number of samples") from None
    if array.dtype.kind not in "iuf" or array.ndim not in dimensions:
        raise SismotecaError(f"{name} is not a series of real numbers")
    return np.ascontiguousarray(array, dtype=float)
