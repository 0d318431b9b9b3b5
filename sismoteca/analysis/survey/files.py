"""A survey's files, or their like in memory: recordings to a curve, and curves to a table."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sismoteca.analysis.survey.dispersion import (
    METHODS,
    Dispersion,
    active_dispersion,
    fk_dispersion,
    spac_dispersion,
)
from sismoteca.analysis.survey.recordings import Coordinates, Recording, place, split_shots
from sismoteca.analysis.survey.tables import parse_coordinates, parse_curve
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Flags, SourceFile
from sismoteca.io.in_memory import as_inputs
from sismoteca.io.inputs import Input, PathLike, read_inputs
from sismoteca.io.parsing.text import decode
from sismoteca.io.readers import read_file
from sismoteca.motion.arrays.shots import Shot

Curve: TypeAlias = PathLike | pd.DataFrame | Mapping[str, Any] | np.ndarray | Dispersion

_METRES = {"METERS": 1.0, "METER": 1.0, "CENTIMETERS": 0.01, "FEET": 0.3048, "INCHES": 0.0254}


def read_dispersion(
    given: Any,
    places: Any,
    method: str,
    shot_m: Sequence[float] | None,
    band_hz: Sequence[float],
    window_s: float,
    dt_s: float | None = None,
) -> Dispersion:
    if method not in METHODS:
        raise SismotecaError(f"the method is one of {', '.join(METHODS)}, not {method!r}")
    if shot_m is not None and method != "active":
        raise SismotecaError("--shot-m goes with the method active")
    source_m = None if shot_m is None else _pair(shot_m, "the shot's place is X,Y in metres")
    band = _pair(band_hz, "the band is LOW,HIGH in hertz")
    coordinates = None if places is None else _coordinates(places)

    shots = []
    bare = _is_bare(given)
    recordings = _bare_recordings(given, coordinates, dt_s) if bare else []
    for item in [] if bare else read_inputs(as_inputs(given, Flags())):
        if not _is_seg2(item.data):
            recordings += _verticals(item)
            continue
        with _naming(item.path):
            if method != "active":
                raise BadFile("SEG-2 files are read as shots, by the method active")
            shots.append(_read_shot(item.data, coordinates, source_m))
    if shots and not recordings:
        return active_dispersion(shots, band_hz=band)
    if coordinates is None:
        raise SismotecaError("give the sensors' places with --coordinates")
    layout = place(recordings, coordinates)
    if method == "spac":
        return spac_dispersion(layout, band_hz=band, window_s=window_s)
    if method != "active":
        return fk_dispersion(layout, capon=method == "hfk", band_hz=band, window_s=window_s)
    if source_m is None:
        raise SismotecaError("give the shot's place with --shot-m X,Y")
    return active_dispersion(shots + split_shots(layout, source_m), band_hz=band)


def read_curves(curves: Curve | Iterable[Curve], columns: Sequence[str] | None) -> pd.DataFrame:
    is_one = isinstance(
        curves, str | os.PathLike | pd.DataFrame | Mapping | np.ndarray | Dispersion
    )
    if not (is_one or isinstance(curves, Iterable)):
        raise SismotecaError(f"expected curves as files, tables or arrays, not {curves!r:.60}")
    listed: Any = [curves] if is_one else curves
    if not (tables := [_curve(curve, columns) for curve in listed]):
        raise SismotecaError("there is no curve to invert")
    return pd.concat(tables)


def _curve(curve: Any, columns: Sequence[str] | None) -> pd.DataFrame:
    if isinstance(curve, Dispersion):
        return curve.curve
    if isinstance(curve, str | os.PathLike):
        with _naming(curve):
            return parse_curve(decode(Path(curve).read_bytes()), columns)
    try:
        table = pd.DataFrame(curve)
    except (ValueError, TypeError) as error:
        raise SismotecaError(f"the curve is not a table: {error}") from None
    if {"frequency_hz", "velocity_m_s"} <= set(table.columns):
        return table
    # Other units and unnamed columns are understood as a file's are.
    with _naming("the curve"):
        named = not isinstance(table.columns, pd.RangeIndex)
        return parse_curve(table.to_csv(index=False, header=named), columns)


def _coordinates(places: Any) -> Coordinates:
    """Rows without names are numbered from 1, as a shot's channels are."""
    if isinstance(places, str | os.PathLike):
        with _naming(places):
            return parse_coordinates(decode(Path(places).read_bytes()))
    if isinstance(places, pd.DataFrame):
        table = places.rename_axis("station").reset_index() if places.shape[1] == 2 else places
        with _naming("the coordinates"):
            return parse_coordinates(table.to_csv(index=False))
    try:
        rows = places.items() if isinstance(places, Mapping) else enumerate(places, 1)
        return {str(name): _pair(row, "a place is X,Y in metres") for name, row in rows}
    except TypeError:
        raise SismotecaError("the coordinates are a file, a table, or an (x, y) a sensor") from None


def _is_bare(given: Any) -> bool:
    """Whether it is samples alone, with no header."""
    first = given[0] if isinstance(given, list | tuple | np.ndarray) and len(given) else None
    return isinstance(given, pd.DataFrame | Mapping) or isinstance(first, np.ndarray | list | float)


def _bare_recordings(
    given: Any, coordinates: Coordinates | None, dt_s: float | None
) -> list[Recording]:
    """Verticals that start together: by station, or an array's rows in the coordinates' order."""
    if not (dt_s and 0 < dt_s < np.inf):
        raise SismotecaError("nothing gives the time step: pass dt, in seconds")
    try:
        if isinstance(given, pd.DataFrame | Mapping):
            series = {str(name): np.asarray(given[name], float) for name in given}
        else:
            names, table = list(coordinates or ()), np.asarray(given, float)
            if table.ndim != 2 or len(names) not in table.shape:
                raise SismotecaError(
                    f"the array is {table.shape}, and the coordinates list {len(names)} sensors"
                )
            series = dict(zip(names, table if len(table) == len(names) else table.T, strict=True))
    except (ValueError, TypeError):
        raise SismotecaError("the samples are not series of numbers of one length") from None
    for name, samples in series.items():
        if samples.ndim != 1 or not samples.size or not np.isfinite(samples).all():
            raise SismotecaError(f"{name} is not a series of finite numbers")
    return [Recording("", name, "Z", 0.0, dt_s, samples) for name, samples in series.items()]


def _pair(values: Sequence[float], form: str) -> tuple[float, float]:
    if len(values) != 2 or not np.isfinite(values).all():
        raise SismotecaError(form)
    return values[0], values[1]


@contextmanager
def _naming(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BadFile as error:
        raise BadFile(f"{path}: {error}") from error


def _verticals(item: Input) -> Iterator[Recording]:
    traces = read_file(SourceFile(item.name, item.data))[1].traces
    if not traces:
        raise BadFile(f"{item.path}: the file holds no waveform")
    for trace in traces:
        if trace.auxiliary or trace.dip_deg is None or abs(trace.dip_deg) != 90:
            continue
        # A stream that was made without times starts with 1970, which is one clock too.
        if trace.start_time is None or not (trace.clock_trusted or trace.start_time.year == 1970):
            raise BadFile(f"{item.path}: an array needs each recording's exact start time")
        yield Recording(
            network=trace.network,
            station=trace.station,
            channel=f"{trace.location}.{trace.channel}".lstrip("."),
            start_s=trace.start_time.timestamp(),
            dt_s=trace.dt_s,
            samples=trace.samples if trace.dip_deg < 0 else -trace.samples,
        )


def _is_seg2(data: bytes) -> bool:
    return data[:4] in (b"\x55\x3a\x01\x00", b"\x3a\x55\x00\x01")


def _read_shot(
    data: bytes, coordinates: Coordinates | None, source_m: Sequence[float] | None
) -> Shot:
    """SEG-2 has one shot a file. What is given overrides its headers, by channel number."""
    from obspy.io.seg2.seg2 import SEG2

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of DELAY, which is applied below
        try:
            traces = SEG2().read_file(io.BytesIO(data))
            headers = [trace.stats.seg2 for trace in traces]
            late_s = np.array([float(header.get("DELAY", 0)) for header in headers])
        except Exception as error:  # ObsPy raises whatever its parsing meets
            raise BadFile(f"the SEG-2 file is corrupt or truncated: {error}") from error
    if len({(trace.stats.delta, len(trace)) for trace in traces}) != 1:
        raise BadFile("the traces differ in length or sampling rate: the file may be truncated")
    samples = np.array([trace.data for trace in traces], dtype=float)
    if not np.isfinite(samples).all():
        raise BadFile("some samples are not numbers")
    offsets_m = []
    for number, header in enumerate(headers, 1):
        channel = str(header.get("CHANNEL_NUMBER", number))
        if coordinates is None:
            receiver_m = _location_m(header, "RECEIVER_LOCATION", "--coordinates")
        elif channel in coordinates:
            receiver_m = coordinates[channel]
        else:
            raise BadFile(f"the coordinates do not list channel {channel}")
        from_m = source_m or _location_m(header, "SOURCE_LOCATION", "--shot-m")
        offsets_m.append(np.hypot(*np.subtract(receiver_m, from_m)))
    return Shot(samples, float(traces[0].stats.delta), late_s, np.array(offsets_m))


def _location_m(header: Any, key: str, option: str) -> tuple[float, float]:
    """One number is a distance along the line; two or three are x, y and height."""
    try:
        x, y, *_ = [*map(float, header[key].split()), 0.0]
        metres = _METRES[header["UNITS"].upper()]
    except (KeyError, ValueError):
        raise BadFile(f"the headers do not give {key} with its UNITS: use {option}") from None
    return x * metres, y * metres
