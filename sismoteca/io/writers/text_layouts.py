"""PEER AT2, ESM ASCII and plain columns. Each gives its files by the ends of their names."""

import io
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from sismoteca.errors import SismotecaError
from sismoteca.io.writers.output import ascii_text
from sismoteca.io.writers.waveforms import Channel, Header, seed_codes
from sismoteca.motion.units import G_M_S2


def at2_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    state = "PROCESSED" if header.processed else "RAW, NOT FILTERED"
    marks = f"SCALED BY {header.scale:.6g} " if header.scale else ""
    title = f"SISMOTECA {marks}{'SYNTHETIC ' * header.synthetic}STRONG MOTION RECORD, {state}"
    origin_time = header.origin_time and header.origin_time.astimezone(UTC)
    date = [f"{origin_time.month}/{origin_time.day}/{origin_time.year}"] if origin_time else []
    names = [
        ascii_text(name).replace(",", " ")[:80] for name in (header.event, *date, header.station)
    ]
    files = []
    for position, channel in enumerate(channels):
        corners = {"HP": channel.highpass_hz, "LP": channel.lowpass_hz}
        band = " ".join(f"{label}={hz:.6g} Hz" for label, hz in corners.items() if hz)
        values = [f" {value:14.7E}" for value in (channel.acceleration_m_s2 / G_M_S2).tolist()]
        lines = [
            f"{title} {ascii_text(header.record_id)}".strip(),
            ", ".join([*names, _at2_component(channel, channels[:position])]),
            "ACCELERATION TIME SERIES IN UNITS OF G" + (band and f", FILTER POINTS: {band}"),
            f"NPTS= {len(values):6d}, DT= {header.dt_s:.12g} SEC",
            *("".join(values[start : start + 5]) for start in range(0, len(values), 5)),
        ]
        files.append((f"_{channel.name}.AT2", _joined(lines)))
    return files


def _at2_component(channel: Channel, earlier: list[Channel]) -> str:
    if channel.is_named_truly:
        return ascii_text(channel.name)
    if channel.vertical:
        return "UP"
    if channel.azimuth_deg is None:
        return f"H{1 + sum(not each.vertical for each in earlier)}"
    return f"{channel.azimuth_deg % 360:06.2f}".removesuffix(".00")


def esm_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    # Without a start time, only its name tells a reader which files are one record.
    checksum = zlib.crc32(b"".join(channel.acceleration_m_s2.tobytes() for channel in channels))
    header = replace(header, record_id=header.record_id or f"{checksum:08x}")
    files = []
    for channel, code in zip(channels, seed_codes(channels), strict=True):
        fields = _esm_header(header, channel, code)
        lines = [f"{key}: {_text(value)}" for key, value in fields.items()]
        lines += [f"{value:.7E}" for value in (channel.acceleration_m_s2 * 100).tolist()]
        files.append((f"_{channel.name}.ASC", _joined(lines)))
    return files


def _esm_header(header: Header, channel: Channel, code: str) -> dict[str, object]:
    """The 64 lines of DYNA 1.2, in their order."""

    def blank(keys: str) -> dict[str, None]:
        return dict.fromkeys(keys.split())

    samples = channel.acceleration_m_s2
    peak = int(np.argmax(np.abs(samples)))
    origin, start = _esm_time(header.origin_time), _esm_time(header.start_time)
    return {
        "EVENT_NAME": header.event_name,
        "EVENT_ID": header.event,
        "EVENT_DATE_YYYYMMDD": origin[:8],
        "EVENT_TIME_HHMMSS": origin[9:15],
        "EVENT_LATITUDE_DEGREE": header.event_latitude,
        "EVENT_LONGITUDE_DEGREE": header.event_longitude,
        "EVENT_DEPTH_KM": header.depth_km,
        **blank("HYPOCENTER_REFERENCE"),
        "MAGNITUDE_W": header.mw,
        **blank("MAGNITUDE_W_REFERENCE MAGNITUDE_L MAGNITUDE_L_REFERENCE FOCAL_MECHANISM"),
        "NETWORK": header.network,
        "STATION_CODE": header.station,
        "STATION_NAME": header.station_name,
        "STATION_LATITUDE_DEGREE": header.latitude,
        "STATION_LONGITUDE_DEGREE": header.longitude,
        "STATION_ELEVATION_M": header.elevation_m,
        "LOCATION": header.location,
        "SENSOR_DEPTH_M": header.sensor_depth_m,
        "VS30_M/S": header.vs30_m_s,
        **blank("SITE_CLASSIFICATION_EC8 MORPHOLOGIC_CLASSIFICATION"),
        "EPICENTRAL_DISTANCE_KM": header.repi_km,
        **blank("EARTHQUAKE_BACKAZIMUTH_DEGREE"),
        "DATE_TIME_FIRST_SAMPLE_YYYYMMDD_HHMMSS": start,
        "DATE_TIME_FIRST_SAMPLE_PRECISION": start and "milliseconds",
        "SAMPLING_INTERVAL_S": header.dt_s,
        "NDATA": len(samples),
        "DURATION_S": len(samples) * header.dt_s,
        "STREAM": code,
        "UNITS": "cm/s^2",
        **blank("INSTRUMENT INSTRUMENT_ANALOG/DIGITAL INSTRUMENTAL_FREQUENCY_HZ"),
        **blank("INSTRUMENTAL_DAMPING FULL_SCALE_G N_BIT_DIGITAL_CONVERTER"),
        "PGA_CM/S^2": f"{samples[peak] * 100:.6f}",
        "TIME_PGA_S": peak * header.dt_s,
        "BASELINE_CORRECTION": "BASELINE REMOVED" if header.processed else "BASELINE NOT REMOVED",
        **blank("FILTER_TYPE FILTER_ORDER"),
        "LOW_CUT_FREQUENCY_HZ": channel.highpass_hz,
        "HIGH_CUT_FREQUENCY_HZ": channel.lowpass_hz,
        **blank("LATE/NORMAL_TRIGGERED DATABASE_VERSION"),
        "HEADER_FORMAT": "DYNA 1.2",
        "DATA_TYPE": "ACCELERATION",
        "PROCESSING": "automatic (Sismoteca)" if header.processed else "none",
        **blank("DATA_TIMESTAMP_YYYYMMDD_HHMMSS DATA_LICENSE DATA_CITATION DATA_CREATOR"),
        **blank("ORIGINAL_DATA_MEDIATOR_CITATION ORIGINAL_DATA_MEDIATOR"),
        **blank("ORIGINAL_DATA_CREATOR_CITATION ORIGINAL_DATA_CREATOR"),
        "USER1": "SYNTHETIC" * header.is_altered,
        "USER2": channel.pointing,
        "USER3": f"Sismoteca record {header.record_id}",
        "USER4": f"origin time known to {header.time_precision_s:g} s" * header.has_rough_origin,
        "USER5": header.housing and f"not free field: {header.housing}",
    }


def _esm_time(time: datetime | None) -> str:
    if time is None:
        return ""
    return f"{time.astimezone(UTC) + timedelta(microseconds=500):%Y%m%d_%H%M%S.%f}"[:-3]


def columns_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    """One file, whose corners are those of the worse horizontal."""
    if len({len(channel.acceleration_m_s2) for channel in channels}) > 1:
        raise SismotecaError("channels of different lengths cannot be columns of one file")
    horizontals = [channel for channel in channels if not channel.vertical]
    azimuths_deg = [channel.azimuth_deg for channel in horizontals]
    banded, codes = horizontals or channels, seed_codes(channels)
    fields = {
        "network": header.network,
        "station": header.station,
        "location": header.location,
        "start_time": header.start_time and header.start_time.astimezone(UTC).isoformat(),
        "n_samples": len(channels[0].acceleration_m_s2),
        "latitude": header.latitude,
        "longitude": header.longitude,
        "processed": str(header.processed).lower(),
        "highpass_hz": max((c.highpass_hz for c in banded if c.highpass_hz), default=None),
        "lowpass_hz": min((c.lowpass_hz for c in banded if c.lowpass_hz), default=None),
        "max_usable_period_s": min(
            filter(None, (c.max_usable_period_s for c in banded)), default=None
        ),
        "synthetic": "true" * header.is_altered,
        "azimuths_deg": None if None in azimuths_deg else " ".join(map(_text, azimuths_deg)),
        "record_id": header.record_id,
        "note": "SYNTHETIC motion, not a recording" * header.synthetic
        or (header.scale and f"a recording scaled by {header.scale:.6g}"),
    }
    lines = [f"# {key}: {_text(value)}" for key, value in fields.items() if _text(value)]
    out = io.BytesIO()
    out.write(_joined([*lines, ",".join(["time_s", *(f"{code}_m_s2" for code in codes)])]))
    columns = [channel.acceleration_m_s2 for channel in channels]
    times_s = np.arange(len(columns[0])) * header.dt_s
    formats = ["%.12g"] + ["%.9g"] * len(columns)
    np.savetxt(out, np.column_stack([times_s, *columns]), fmt=formats, delimiter=",")
    return [(".csv", out.getvalue())]


def single_column_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    """Only a value a line, as OpenSees and ETABS read. The name has the step and the unit."""
    return [
        (
            f"_{channel.name}_dt{header.dt_s:.12g}s_g.txt",
            _joined([f"{value:.7E}" for value in (channel.acceleration_m_s2 / G_M_S2).tolist()]),
        )
        for channel in channels
    ]


def _text(value: object) -> str:
    """On one line, whatever a name holds."""
    if isinstance(value, float):
        return f"{value:.12g}"
    return "" if value is None else " ".join(str(value).split())


def _joined(lines: list[str]) -> bytes:
    return "\n".join([*lines, ""]).encode()
