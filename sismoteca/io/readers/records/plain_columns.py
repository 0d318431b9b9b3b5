"""Plain columns: an optional time, one to three accelerations, and "# key: value" comments."""

import re
from typing import Literal

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import location_code, seed_orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.column_layout import ColumnFile, find_layout, spaced
from sismoteca.io.parsing.column_names import S_PER_TIME_UNIT, Column
from sismoteca.io.parsing.numbers import count, declared_samples, number, optional_number
from sismoteca.io.parsing.record_shape import check_oscillates, check_unnamed_columns
from sismoteca.io.parsing.sample_columns import read_columns, time_step_s
from sismoteca.io.parsing.text import decode, excerpt, fold, head
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import is_counts, m_s2_per
from sismoteca.motion.units import Array

LAST_RESORT = True

_MOST_COMPONENTS = 3
_LONGEST_STEP_S = 0.1  # a longer one is a row number, a period, or a time in other units
_SYNONYMS = {
    "unit": "units unidad unidades",
    "dt_s": "dt delta time_step",
    "sampling_rate_hz": "sampling_rate sample_rate",
    "n_samples": "npts",
    "station": "estacion",
    "network": "red",
    "channels": "channel component components componente componentes",
    "start_time": "starttime start",
    "latitude": "lat latitud",
    "longitude": "lon longitud",
    "azimuths_deg": "azimuth_deg",
}
_KEYS = {synonym: key for key, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}
_SPECTRUM = re.compile(r"spectr(?:um|a\b|o)|fourier|\bpsa\b")
_OTHER_SERIES = re.compile(r"veloci[td]|displac|desplaz")
_CHANNEL_IN_NAME = re.compile(r"[._ -]([BEH][LN][ENZ12]|EW|NS|UD|[ENZ])\.\w+$", re.IGNORECASE)
_TRUTH = dict.fromkeys(("true", "yes", "si", "1"), True) | dict.fromkeys(
    ("false", "no", "0", ""), False
)


def recognises(file: SourceFile) -> bool:
    layout = find_layout(head(file.data, 32768))
    if layout is None:
        return False
    # The user who maps one of its columns says that it is a table.
    names = {fold(column.printed) for column in layout.columns or []}
    return names.isdisjoint(map(fold, file.flags.map.values()))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if (layout := find_layout(text)) is None:
        raise BadFile("the file holds no rows of numbers")
    contents, header = Contents(), _header(layout.preamble)
    if layout.columns and len(layout.columns) != layout.width:
        cut = "" if "\n" in text[layout.body_at :] else "the file is truncated: "
        raise BadFile(
            f"{cut}its first row has {layout.width} values for {len(layout.columns)} names"
        )
    body = spaced(text[layout.body_at :], layout.delimiters)
    first_line = text.count("\n", 0, layout.body_at) + 1
    values = list(read_columns(body, layout.width, first_line, contents.warnings))
    if header.get("n_samples"):
        declared = count(header["n_samples"], "the number of samples")
        values = [declared_samples(each, declared, contents.warnings) for each in values]
    columns = layout.columns or _unnamed_columns(values)
    series = [pair for pair in zip(columns, values, strict=True) if pair[0].kind == "acceleration"]
    units = [_unit(column.unit or header.get("unit", "")) for column, _ in series]
    _check_is_record(layout, columns, [samples for _, samples in series])
    times = None
    for column, each in zip(columns, values, strict=True):
        if column.kind == "time":
            times = each * S_PER_TIME_UNIT[column.unit]
    dt_s = _time_step_s(times, header, file.flags.dt, contents.warnings)

    channels = _channels([column for column, _ in series], header, file.name)
    for (column, samples), channel, (unit, factor) in zip(series, channels, units, strict=True):
        trace = _trace(samples * factor, unit, dt_s, channel, header, file)
        if len(series) == 1 and trace.dip_deg is not None and file.flags.event:
            trace.record_key = f"columns|{file.flags.event}"  # a component a file
        contents.traces.append(trace)
        stated = column.unit or header.get("unit") or "no stated unit"
        contents.understood.append(f"{column.printed} -> channel {channel} ({stated})")
    contents.understood += [
        f"{each.printed} -> not used" for each in columns if each.kind == "other"
    ]
    _set_azimuths(contents.traces, header.get("azimuths_deg", ""))
    contents.traces = [checked(trace) for trace in contents.traces]
    contents.warnings = list(dict.fromkeys(contents.warnings))
    return contents


def _header(preamble: str) -> dict[str, str]:
    header: dict[str, str] = {}
    for line in preamble.split("\n"):
        if match := re.match(r"([^:=]{1,40})[:=](.*)", line):
            key = "_".join(re.findall(r"[a-z0-9]+", fold(match[1])))
            header.setdefault(_KEYS.get(key, key), match[2].strip())
    return header


def _unnamed_columns(values: list[Array]) -> list[Column]:
    timed = len(values) > 1 and bool(np.all(np.diff(values[0]) >= 0) and np.ptp(values[0]))
    return [
        Column("time" if timed and not index else "acceleration", f"column {index + 1}")
        for index in range(len(values))
    ]


def _check_is_record(layout: ColumnFile, columns: list[Column], series: list[Array]) -> None:
    if not series:
        raise BadFile("its columns are of velocity or displacement, not of acceleration")
    if len(series) > _MOST_COMPONENTS:
        raise BadFile(
            f"it has {len(series)} columns of values; plain columns are an optional time "
            "and one to three components"
        )
    named_time = any(c.kind == "time" and fold(c.printed).startswith("ti") for c in columns)
    if named_time and all(each.unit for each in columns if each.kind == "acceleration"):
        return  # the header says what it is
    comments = fold(layout.preamble)
    other_series = _OTHER_SERIES.search(comments) and not re.search(r"\bacc?el", comments)
    if not layout.columns and (other_series or _SPECTRUM.search(comments)):
        raise BadFile("its comments speak of a spectrum, a velocity or a displacement")
    if not layout.columns:
        check_unnamed_columns(series)
    check_oscillates(series)


def _time_step_s(
    times_s: Array | None, header: dict[str, str], given_s: float | None, warnings: list[str]
) -> float:
    stated_s = optional_number(re.sub(r"\s*s(e[cg])?$", "", header.get("dt_s", "")), "dt")
    rate = re.sub(r"(?i)\s*hz$", "", header.get("sampling_rate_hz", ""))
    if stated_s is None and (rate_hz := optional_number(rate, "the sampling rate")):
        stated_s = 1 / rate_hz
    if times_s is not None:
        dt_s = time_step_s(times_s)
        if dt_s > _LONGEST_STEP_S:
            raise BadFile(
                f"the column of times steps by {dt_s:g}, too much for seconds of a record; "
                "head it time_ms if it is in milliseconds, or remove it and give --dt"
            )
        if stated_s and abs(stated_s - dt_s) > 0.01 * dt_s:
            raise BadFile(f"the times step by {dt_s:g} s, but the header says {stated_s:g} s")
    elif (known_s := given_s if stated_s is None else stated_s) is not None:
        dt_s = known_s
    else:
        raise BadFile("the numbers have no times; if they are a record, give its step with --dt")
    if given_s and abs(given_s - dt_s) > 0.01 * abs(dt_s):
        warnings.append(f"--dt {given_s:g} is not used: the file's own step is {dt_s:g} s")
    return dt_s


def _channels(columns: list[Column], header: dict[str, str], file_name: str) -> list[str]:
    """A column that nothing names goes by its number, and points in no known direction."""
    listed = re.findall(r"[^\s,;]+", header.get("channels", "").upper())
    if listed and len(listed) != len(columns):
        raise BadFile(f"the header lists {len(listed)} channels for {len(columns)} columns")
    if not listed and len(columns) == 1 and (hint := _CHANNEL_IN_NAME.search(file_name)):
        listed = [hint[1].upper()]
    names = [
        column.channel or (listed[index] if listed else str(index + 1))
        for index, column in enumerate(columns)
    ]
    if len(set(names)) < len(names):
        raise BadFile(f"two columns are of the same channel: {', '.join(names)}")
    return names


def _unit(stated: str) -> tuple[Literal["m/s2", "counts", "unknown"], float]:
    if not stated:
        return "unknown", 1.0
    return ("counts", 1.0) if is_counts(stated) else ("m/s2", m_s2_per(stated.replace("_", "/")))


def _trace(
    samples: Array,
    unit: Literal["m/s2", "counts", "unknown"],
    dt_s: float,
    channel: str,
    header: dict[str, str],
    file: SourceFile,
) -> Trace:
    def stated(key: str) -> float | None:
        return optional_number(header.get(key), f"'{key}'")

    azimuth_deg, dip_deg = seed_orientation(channel)
    start, processed = header.get("start_time"), _truth(header, "processed")
    return Trace(
        samples=samples,
        unit=unit,
        dt_s=dt_s,
        start_time=parse_time(start, file.flags.date_order) if start else None,
        network=header.get("network", ""),
        station=header.get("station", ""),
        location=location_code(header.get("location", "")),
        sensor=seed_sensor(channel) if dip_deg is not None else "",
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        station_name=header.get("station_name") or None,
        latitude=stated("latitude"),
        longitude=stated("longitude"),
        elevation_m=stated("elevation_m"),
        provider_processed=processed,
        provider_highpass_hz=stated("highpass_hz") if processed else None,
        provider_lowpass_hz=stated("lowpass_hz") if processed else None,
        synthetic=_truth(header, "synthetic"),
    )


def _truth(header: dict[str, str], key: str) -> bool:
    if (value := fold(header.get(key, ""))) not in _TRUTH:
        raise BadFile(f"'{key}' is {excerpt(value)}, not true or false")
    return _TRUTH[value]


def _set_azimuths(traces: list[Trace], stated: str) -> None:
    """They are of the horizontals, in order. With two of three unnamed columns, the first two."""
    azimuths = stated.replace(", ", " ").replace(";", " ").split()
    if not azimuths:
        return
    level = [trace for trace in traces if trace.dip_deg in (0, None)]
    if len(level) == _MOST_COMPONENTS and len(azimuths) == 2 and level[2].dip_deg is None:
        level.pop().dip_deg = -90.0
    if len(level) != len(azimuths):
        raise BadFile(f"'azimuths_deg' has {len(azimuths)} values for {len(level)} horizontals")
    for trace, azimuth in zip(level, azimuths, strict=True):
        trace.dip_deg = 0.0
        if azimuth.lower() != "nan":
            trace.azimuth_deg = number(azimuth, "an azimuth")
