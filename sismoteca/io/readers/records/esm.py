"""ESM and ITACA ASCII: "KEY: value" lines, then the samples of one channel.

Keys are found by name, which covers ITACA 1 (43 lines), DYNA 1.0 (55) and DYNA 1.2 (64).
"""

import re
from datetime import datetime, timedelta

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Origin, SourceFile, StationClaim, Trace
from sismoteca.io.parsing.channels import location_code, orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    period_s,
    positive,
    time_alias,
)
from sismoteca.io.parsing.numbers import (
    count,
    declared_samples,
    free_format,
    number,
    optional_number,
)
from sismoteca.io.parsing.text import decode, excerpt, head
from sismoteca.io.parsing.times import DateOrder, parse_moment, parse_time, utc
from sismoteca.io.parsing.units import m_s2_per

Header = dict[str, str]

_FIRST_SAMPLE = re.compile(r"^[ \t]*[-+−]?[.,]?\d[^:\n]*$", re.MULTILINE)
_NO_CLOCK = utc(1970, 1, 1)
_MAGNITUDES = {"MAGNITUDE_W": "Mw", "MAGNITUDE_S": "Ms", "MAGNITUDE_L": "ML"}


def recognises(file: SourceFile) -> bool:
    start = head(file.data, 2048).upper()
    keys = ("EVENT_NAME", "EVENT_DATE_YYYYMMDD")
    return all(re.search(rf"^[ \t]*{key} *:", start, re.MULTILINE) for key in keys)


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not (body := _FIRST_SAMPLE.search(text)):
        raise BadFile("the file is truncated: it ends inside the header")
    lines = text[: body.start()].split("\n")
    pairs = (line.partition(":") for line in reversed(lines))
    header = {key.strip().upper(): value.strip() for key, _, value in pairs}
    _refuse_other_data(header.get("DATA_TYPE", ""))

    contents = Contents()
    factor = m_s2_per(_required(header, "UNITS"))
    values = free_format(text[body.start() :], len(lines), contents.warnings)
    declared = count(_required(header, "NDATA"), "NDATA")
    channel = header.get("COMPONENT") or _required(header, "STREAM")
    azimuth_deg, dip_deg = orientation(channel)
    if said := _our_remark(header, "USER2", r"horizontal, azimuth (\d+\.?\d*) deg"):
        azimuth_deg, dip_deg = float(said), 0.0
    if seed_sensor(channel) and channel.endswith("3"):
        dip_deg = 0.0  # ESM names turned horizontals 2 and 3
    alias = _event(header, contents, file.flags.date_order)
    analogue = header.get("INSTRUMENT_ANALOG/DIGITAL", "").upper().startswith("A")
    precision = header.get("DATE_TIME_FIRST_SAMPLE_PRECISION", "").lower()
    highpass_hz = positive(_value(header, "LOW_CUT_FREQUENCY_HZ"))
    lowpass_hz = positive(_value(header, "HIGH_CUT_FREQUENCY_HZ"))
    trace = Trace(
        samples=declared_samples(values, declared, contents.warnings) * factor,
        unit="m/s2",
        dt_s=number(_required(header, "SAMPLING_INTERVAL_S"), "SAMPLING_INTERVAL_S"),
        start_time=_start_time(header, contents, file.flags.date_order),
        clock_trusted=not analogue and (not precision or "second" in precision),
        network=header.get("NETWORK", ""),
        station=header.get("STATION_CODE", ""),
        location=location_code(header.get("LOCATION", "")),
        sensor=seed_sensor(channel),
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        sensor_depth_m=_value(header, "SENSOR_DEPTH_M"),
        housing=_our_remark(header, "USER5", r"not free field: (borehole|structure)"),
        station_name=header.get("STATION_NAME") or None,
        latitude=_value(header, "STATION_LATITUDE_DEGREE"),
        longitude=_value(header, "STATION_LONGITUDE_DEGREE"),
        elevation_m=_value(header, "STATION_ELEVATION_M"),
        record_key=_record_key(header, alias),
        event_alias=alias,
        instrument=_instrument(header.get("INSTRUMENT", "")),
        analogue=analogue,
        natural_period_s=period_s(_value(header, "INSTRUMENTAL_FREQUENCY_HZ")),
        sensor_damping=positive(_value(header, "INSTRUMENTAL_DAMPING")),
        provider_processed=bool(highpass_hz or lowpass_hz) or _says_processed(header),
        provider_highpass_hz=highpass_hz,
        provider_lowpass_hz=lowpass_hz,
        synthetic=any(
            key.startswith("USER") and re.search(r"(?<![\w/.-])SYNTHETIC(?![\w/-])", value.upper())
            for key, value in header.items()
        ),
    )
    contents.traces.append(checked(trace))
    compare_peak(contents, trace, (_value(header, "PGA_CM/S^2") or 0) / 100, 1e-5)
    for event in contents.events:
        event.synthetic = trace.synthetic
    if trace.station and (vs30_m_s := positive(_value(header, "VS30_M/S"))):
        contents.stations.append(_site(trace, vs30_m_s))
    return contents


def _required(header: Header, key: str) -> str:
    if not header.get(key):
        raise BadFile(f"the header has no {key}")
    return header[key]


def _value(header: Header, key: str) -> float | None:
    text = header.get(key, "")
    return None if text.lower() in ("none", "nan", "n/a", "-") else optional_number(text, key)


def _our_remark(header: Header, key: str, pattern: str) -> str | None:
    """What the format has no field for, as our own exports say it."""
    said = re.fullmatch(pattern, header.get(key, ""))
    return said[1] if said else None


def _record_key(header: Header, alias: str | None) -> str | None:
    event = alias or header.get("EVENT_ID", "")
    record = _our_remark(header, "USER3", r"Sismoteca record (\S+)") or ""
    return f"{event}|{header.get('STATION_CODE', '')}|{record}" if event or record else None


def _refuse_other_data(data_type: str) -> None:
    """Spectra, velocities and displacements come under the header of their record."""
    kind = data_type.lower()
    if kind and ("spectr" in kind or "acceleration" not in kind):
        raise BadFile(
            f"this ESM file holds {excerpt(kind)}, not an accelerogram; give the record's ACC file"
        )


def _says_processed(header: Header) -> bool:
    return bool(
        re.match(r"PROCESSED|CORRECTED", header.get("DATA_TYPE", "").upper())
        or re.match(r"MANUAL|AUTOMATIC", header.get("PROCESSING", "").upper())
        or header.get("FILTER_TYPE", "").upper() not in ("", "NONE")
    )


def _instrument(text: str) -> str | None:
    """Of "sensor = CMG-5T [serial] | digitizer = ...", the sensor's model."""
    model = re.split(r"[\[|]", text.removeprefix("sensor ="))[0].strip()
    return None if model.lower() in ("", "unknown") else model


def _event(header: Header, contents: Contents, order: DateOrder | None) -> str | None:
    if not (date := header.get("EVENT_DATE_YYYYMMDD")):
        return None
    clock = header.get("EVENT_TIME_HHMMSS", "")
    moment = parse_moment(f"{date} {clock.zfill(6) if clock.isdecimal() else clock}", order)
    reference = header.get("HYPOCENTER_REFERENCE", "")  # an agency, or a paper
    stated_precision_s = _our_remark(header, "USER4", r"origin time known to (\d{1,5}) s")
    origin = Origin(
        agency=reference.upper() if re.fullmatch(r"[A-Za-z-]{2,12}", reference) else "ESM",
        time=moment.time,
        time_precision_s=max(moment.precision_s, float(stated_precision_s or 0)),
        latitude=_value(header, "EVENT_LATITUDE_DEGREE"),
        longitude=_value(header, "EVENT_LONGITUDE_DEGREE"),
        depth_km=_value(header, "EVENT_DEPTH_KM"),
    )
    name = header.get("EVENT_NAME", "")
    return add_event(
        contents,
        header.get("EVENT_ID") or time_alias("ITACA", moment.time),
        origin,
        [(kind, _value(header, key)) for key, kind in _MAGNITUDES.items()],
        None if name.upper() in ("NONAME", "NONE") else name,
    )


def _start_time(header: Header, contents: Contents, order: DateOrder | None) -> datetime | None:
    if not (printed := header.get("DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS")):
        return None
    # Some networks print 06/02/2023 here; the earthquake's own date settles which is the day.
    origin_time = contents.events[0].origins[0].time if contents.events else None
    if origin_time and not order and (date := re.match(r"(\d\d?)/(\d\d?)/\d{4}", printed)):
        near = {(origin_time + timedelta(hours=h)).timetuple()[1:3] for h in (0, 1)}
        first, second = int(date[1]), int(date[2])
        order = "dmy" if (second, first) in near else "mdy" if (first, second) in near else None
    time = parse_time(printed, order)
    return None if time == _NO_CLOCK else time


def _site(trace: Trace, vs30_m_s: float) -> StationClaim:
    return StationClaim(
        network=trace.network,
        station=trace.station,
        name=trace.station_name,
        latitude=trace.latitude,
        longitude=trace.longitude,
        elevation_m=trace.elevation_m,
        vs30_m_s=vs30_m_s,
        vs30_source="ESM header",
    )
