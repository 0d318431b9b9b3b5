"""SIBER-RISK's MATLAB files (Castro et al. 2022): one earthquake, with a structure a station.

Of each component's three versions, the uncorrected one is read.
"""

import re
from datetime import datetime
from typing import Any

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, Trace
from sismoteca.io.limits import check_samples
from sismoteca.io.parsing.channels import Orientation, orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import add_event, positive
from sismoteca.io.parsing.matlab import is_mat, read_variables
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.parsing.times import parse_time, shifted
from sismoteca.io.parsing.units import m_s2_per

Station = dict[str, Any]

# A network cuts its windows within this of the origin: P takes four minutes to go 2,000 km.
_ORIGIN_WITHIN_S = 300.0
_SHORTEST_PAD_S = 0.1


def recognises(file: SourceFile) -> bool:
    return is_mat(file.data)


def read(file: SourceFile) -> Contents:
    variables, contents = read_variables(file.data), Contents()
    stations = {
        name: each
        for name, each in variables.items()
        if isinstance(each, dict) and "acc_uncorrected_1" in each
    }
    if not stations:
        raise BadFile(
            "a MATLAB file, but not one of SIBER-RISK's records (st00.acc_uncorrected_1): its "
            f"variables are {excerpt(', '.join(variables))}. Save a record as columns of text"
        )
    for name, station in stations.items():
        try:
            contents.traces += _traces(station, name)
        except BadFile as error:
            contents.questions.append(f"{name} ({_text(station, 'station_code')}): {error}")
    if not contents.traces:
        raise BadFile(contents.questions[0])
    check_samples(sum(len(trace.samples) for trace in contents.traces))
    alias = _add_event(contents, _text(variables, "event_id"), next(iter(stations.values())))
    for trace in contents.traces:
        trace.event_alias = alias
    return contents


def _traces(station: Station, name: str) -> list[Trace]:
    units = _text(station, "units") or "m/s2"  # the database's own
    stated = re.search(r"Acceleration: *([^;]+)", units, re.IGNORECASE)
    factor = m_s2_per(stated[1] if stated else units)
    start = _text(station, "starttime")
    site = _text(station, "station_name")
    traces = []
    for number in 1, 2, 3:
        samples = station.get(f"acc_uncorrected_{number}")
        if not isinstance(samples, np.ndarray) or not len(samples):
            continue
        channel = _text(station, f"component_{number}") or ("H1", "H2", "V")[number - 1]
        named = orientation(re.sub(r" *DEG(REES)?$", "", channel))
        # The first two are the horizontals, under whatever names.
        if number < 3 and named.dip_deg:
            raise BadFile(f"component_{number} should be a horizontal, and is named {channel}")
        pointing = Orientation(None, -90.0) if number == 3 else Orientation(named.azimuth_deg, 0.0)
        sensor = seed_sensor(channel)
        trace = Trace(
            samples=samples * factor,
            unit="m/s2",
            dt_s=_number(station, "dt") or 0.0,
            start_time=parse_time(start) if start else None,
            # The others are RENADIC's, which start at a wrong clock's time or at the origin's.
            clock_trusted=bool(sensor),
            station=_text(station, "station_code"),
            sensor=sensor,
            channel=channel,
            azimuth_deg=pointing.azimuth_deg,
            dip_deg=pointing.dip_deg,
            station_name=site if site not in ("", "Unknown") else None,
            latitude=_number(station, "station_lat"),
            longitude=_number(station, "station_lon"),
            record_key=f"siberrisk|{name}|{start}",
        )
        traces.append(checked(trace))
    if not traces:
        raise BadFile("it holds no samples")
    _drop_pads(traces)
    return traces


def _drop_pads(traces: list[Trace]) -> None:
    """SIBER-RISK fills a late channel's start with zeros, which would pass for perfect quiet."""
    zeros = [int(np.argmax(trace.samples != 0)) for trace in traces]
    for trace, own in zip(traces, zeros, strict=True):
        late_s = own * trace.dt_s
        if trace.start_time and late_s - min(zeros) * trace.dt_s >= _SHORTEST_PAD_S:
            trace.samples, trace.start_time = trace.samples[own:], shifted(trace.start_time, late_s)


def _add_event(contents: Contents, event_id: str, station: Station) -> str | None:
    """The file has the earthquake's date, in its id, and no time but those of its records."""
    if not re.match(r"\d{8}_", event_id):
        return None
    time, precision_s = parse_time(event_id[:8]), 86400.0
    starts = sorted(t.start_time for t in contents.traces if t.start_time and t.clock_trusted)
    if starts and _is_of_day(middle := starts[len(starts) // 2], time):
        # A date alone would join two aftershocks of one day and place.
        time = shifted(middle, -_ORIGIN_WITHIN_S).replace(second=0, microsecond=0)
        precision_s = 2 * _ORIGIN_WITHIN_S + 60
    origin = Origin(
        agency="SIBER-RISK",
        time=time,
        time_precision_s=precision_s,
        latitude=_number(station, "hypocenter_lat"),
        longitude=_number(station, "hypocenter_lon"),
        depth_km=_number(station, "depth"),
    )
    return add_event(contents, event_id, origin, [(None, positive(_number(station, "magnitude")))])


def _is_of_day(time: datetime, midnight: datetime) -> bool:
    return -_ORIGIN_WITHIN_S <= (time - midnight).total_seconds() <= 86400 + _ORIGIN_WITHIN_S


def _text(fields: Station, name: str) -> str:
    return value.strip() if isinstance(value := fields.get(name), str) else ""


def _number(fields: Station, name: str) -> float | None:
    value = fields.get(name)
    is_one = isinstance(value, np.ndarray) and value.size == 1 and np.isfinite(value[0])
    return float(fields[name][0]) if is_one else None
