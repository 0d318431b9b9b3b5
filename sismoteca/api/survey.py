"""Array surveys from their files. None of it needs an archive."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sismoteca.analysis.survey import seg2
from sismoteca.analysis.survey.dispersion import (
    BAND_HZ,
    METHODS,
    WINDOW_S,
    Dispersion,
    active_dispersion,
    fk_dispersion,
    spac_dispersion,
)
from sismoteca.analysis.survey.recordings import Coordinates, Recording, place, split_shots
from sismoteca.analysis.survey.tables import parse_coordinates, parse_curve
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import SourceFile
from sismoteca.io.inputs import Input, list_files, open_inputs
from sismoteca.io.parsing.text import decode
from sismoteca.io.readers import read_file

if TYPE_CHECKING:
    from sismoteca.analysis.survey.inversion import Inversion

PathLike = str | os.PathLike[str]


def dispersion(
    paths: PathLike | Iterable[PathLike],
    *,
    coordinates: PathLike | Coordinates | None = None,
    method: str = "hfk",
    shot_m: Sequence[float] | None = None,
    band_hz: Sequence[float] = BAND_HZ,
    window_s: float = WINDOW_S,
) -> Dispersion:
    """The Rayleigh-wave curve of an array's verticals. Has `curve` and `plot()`.

    `coordinates` is a file, or x and y in metres by station. `shot_m` is a shot's x and y.
    """
    if method not in METHODS:
        raise SismotecaError(f"the method is one of {', '.join(METHODS)}, not {method!r}")
    if shot_m is not None and method != "active":
        raise SismotecaError("--shot-m goes with the method active")
    source_m = None if shot_m is None else _pair(shot_m, "the shot's place is X,Y in metres")
    band = _pair(band_hz, "the band is LOW,HIGH in hertz")
    if isinstance(coordinates, str | os.PathLike):
        with _naming(coordinates):
            coordinates = parse_coordinates(decode(Path(coordinates).read_bytes()))

    shots = []
    recordings: list[Recording] = []
    for item in _inputs(paths):
        if not seg2.is_seg2(item.data):
            recordings += _verticals(item)
            continue
        with _naming(item.path):
            if method != "active":
                raise BadFile("SEG-2 files are read as shots, by the method active")
            shots.append(seg2.read_shot(item.data, coordinates, source_m))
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


def invert(
    curves: PathLike | pd.DataFrame | Iterable[PathLike | pd.DataFrame],
    *,
    columns: Sequence[str] | None = None,
    **settings: Any,
) -> "Inversion":
    """One ground for all the curves. Has `profile()`, `vs30_m_s`, `vs30_sigma`, `misfit`, `plot()`.

    `columns` names those of files whose header does not. `settings` are `layers`, `seed`,
    `evaluations`, `poisson`, `reversals` and `least_spread`.
    """
    from sismoteca.analysis.survey.inversion import invert_curve

    tables = []
    for curve in [curves] if isinstance(curves, str | os.PathLike | pd.DataFrame) else curves:
        if isinstance(curve, pd.DataFrame):
            tables.append(curve)
        else:
            with _naming(curve):
                tables.append(parse_curve(decode(Path(curve).read_bytes()), columns))
    if not tables:
        raise SismotecaError("there is no curve to invert")
    return invert_curve(pd.concat(tables), **settings)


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


def _inputs(paths: PathLike | Iterable[PathLike]) -> Iterator[Input]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    for path in list_files(map(Path, listed)):
        for item in open_inputs(path):
            if isinstance(item, BadFile):
                raise item
            yield item


def _verticals(item: Input) -> Iterator[Recording]:
    traces = read_file(SourceFile(item.name, item.data))[1].traces
    if not traces:
        raise BadFile(f"{item.path}: the file holds no waveform")
    for trace in traces:
        if trace.auxiliary or trace.dip_deg is None or abs(trace.dip_deg) != 90:
            continue
        if trace.start_time is None or not trace.clock_trusted:
            raise BadFile(f"{item.path}: an array needs each recording's exact start time")
        yield Recording(
            network=trace.network,
            station=trace.station,
            channel=f"{trace.location}.{trace.channel}".lstrip("."),
            start_s=trace.start_time.timestamp(),
            dt_s=trace.dt_s,
            samples=trace.samples if trace.dip_deg < 0 else -trace.samples,
        )
