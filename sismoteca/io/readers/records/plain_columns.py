"""Plain columns: an optional time, one to three accelerations, and "# key: value" comments."""

import re
from typing import Literal

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import location_code, seed_orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.column_layout import (
    LONGEST_STEP_S,
    S_PER_TIME_UNIT,
    Column,
    ColumnFile,
    find_layout,
    spaced,
)
from sismoteca.io.parsing.header_claims import positive
from sismoteca.io.parsing.numbers import count, declared_samples, number, optional_number
from sismoteca.io.parsing.samples import read_columns, time_step_s
from sismoteca.io.parsing.text import decode, excerpt, fold, head
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import is_counts, m_s2_per
from sismoteca.motion.units import Array

LAST_RESORT = True

_MOST_COMPONENTS = 3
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

_FEWEST_SAMPLES = 20
_FEWEST_CROSSINGS = 4
# Of one sign, it is a record on an offset only if it swings often, and as far down as up.
_FEWEST_CROSSINGS_ON_AN_OFFSET, _MOST_LOPSIDED = 20, 3.0
_DERIVATIVE_CORRELATION = 0.98
_WRAPPED_STEP_RATIO = 0.75


def recognises(file: SourceFile) -> bool:
    layout = find_layout(head(file.data, 32768), bool(file.flags.dt))
    if layout is None:
        return False
    # The user who maps one of its columns says that it is a table.
    names = {fold(column.printed) for column in layout.columns or []}
    return names.isdisjoint(map(fold, file.flags.map.values()))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if (layout := find_layout(text, bool(file.flags.dt))) is None:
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
        _check_unnamed_columns(series)
    _check_oscillates(series)


def _time_step_s(
    times_s: Array | None, header: dict[str, str], given_s: float | None, warnings: list[str]
) -> float:
    stated_s = optional_number(re.sub(r"\s*s(e[cg])?$", "", header.get("dt_s", "")), "dt")
    rate = re.sub(r"(?i)\s*hz$", "", header.get("sampling_rate_hz", ""))
    if stated_s is None and (rate_hz := optional_number(rate, "the sampling rate")):
        stated_s = 1 / rate_hz
    if times_s is not None:
        dt_s = time_step_s(times_s)
        if dt_s > LONGEST_STEP_S:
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
        provider_usable_period_s=positive(stated("max_usable_period_s")) if processed else None,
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


def _check_oscillates(columns: list[Array]) -> None:
    """A spectrum, a curve or a list of amounts does not. A dead channel may be among them."""
    live = [column for column in columns if np.ptp(column)]
    if not live or not all(map(_oscillates, live)):
        raise BadFile(
            "the numbers do not oscillate as a record does: they may be a spectrum or a table. "
            "If they are a record, head the columns as in 'time_s,HNE_m_s2'"
        )


def _check_unnamed_columns(columns: list[Array]) -> None:
    """Columns side by side that are not components."""
    if len(columns) < 2 or len(columns[0]) < _FEWEST_SAMPLES:
        return
    first, second, last = columns[0], columns[1], columns[-1]
    slope = np.gradient(second)
    if (
        np.std(slope)
        and np.std(first)
        and np.corrcoef(first, slope)[0, 1] > _DERIVATIVE_CORRELATION
    ):
        raise BadFile(
            "the second series is the integral of the first, not another component; "
            "head the columns as in 'time acc vel disp'"
        )
    if np.abs(first[1:] - last[:-1]).mean() < _WRAPPED_STEP_RATIO * np.abs(np.diff(last)).mean():
        raise BadFile(
            "the values run on from line to line, as one series; write one value a line, "
            "or head the columns as in 'N E Z' if they are components"
        )


def _oscillates(values: Array) -> bool:
    low, middle, high = values.min(), np.median(values), values.max()
    crossings = np.count_nonzero(np.diff(values > values.mean()))
    if low < 0 < high:
        # One wild sample moves the mean, and is to be refused as what it is.
        crossings = max(crossings, np.count_nonzero(np.diff(values > middle)))
        return bool(len(values) >= _FEWEST_SAMPLES and crossings >= _FEWEST_CROSSINGS)
    down, up = middle - low, high - middle
    # A list of amounts has no memory, but a sampled motion changes little in one step.
    smooth = np.abs(np.diff(values)).mean() < np.abs(values - values.mean()).mean()
    balanced = max(down, up) < _MOST_LOPSIDED * min(down, up)
    clear_of_zero = np.abs(values).min() > 0.1 * (high - low)  # amplitudes come down to it
    swings = crossings >= _FEWEST_CROSSINGS_ON_AN_OFFSET
    return bool(swings and balanced and smooth and clear_of_zero)
