"""ObsPy streams, and the miniSEED and SAC that ObsPy writes of them."""

import io
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from sismoteca.io.writers.output import ascii_text
from sismoteca.io.writers.waveforms import Channel, Header, seed_codes, short_code

_SYNTHETIC_NETWORK = "SY"  # the FDSN's code for synthetic seismograms


def to_stream(header: Header, channels: list[Channel]) -> Any:
    """In m/s². `stats.sismoteca` has the header, with the channel's orientation and corners."""
    from obspy import Stream, Trace, UTCDateTime

    stream = Stream()
    for channel, code in zip(channels, seed_codes(channels), strict=True):
        stats = {
            "network": header.network,
            "station": header.station,
            "location": header.location,
            "channel": code,
            "starttime": UTCDateTime(header.start_time or 0),
            "delta": header.dt_s,
            "sismoteca": asdict(header)
            | {
                "units": "m/s2",
                "channel": channel.name,
                "seed_code": code,
                "azimuth_deg": channel.azimuth_deg,
                "dip_deg": -90.0 if channel.vertical else 0.0,
                "highpass_hz": channel.highpass_hz,
                "lowpass_hz": channel.lowpass_hz,
                "max_usable_period_s": channel.max_usable_period_s,
            },
        }
        stream += Trace(np.array(channel.acceleration_m_s2, np.float64), stats)
    return stream


def mseed_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    stream, out = to_stream(header, channels), io.BytesIO()
    for trace in stream:
        stats = trace.stats
        stats.network = _SYNTHETIC_NETWORK if header.is_altered else short_code(header.network, 2)
        stats.station = short_code(header.station, 5)
        stats.location = short_code(header.location, 2)
    stream.write(out, format="MSEED", encoding="FLOAT64")
    return [(".mseed", out.getvalue())]


def sac_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    """In nm/s², which is what SAC's IACC means."""
    from obspy.io.sac import SACTrace

    files = []
    for channel, code in zip(channels, seed_codes(channels), strict=True):
        fields = {
            "delta": header.dt_s,
            "idep": "iacc",
            "knetwk": short_code(header.network, 8),
            "kstnm": short_code(header.station, 8),
            "khole": short_code(header.location, 8),
            "kcmpnm": code,
            "cmpaz": 0.0 if channel.vertical else channel.azimuth_deg,
            "cmpinc": 0.0 if channel.vertical else 90.0,
            "stla": header.latitude,
            "stlo": header.longitude,
            "stel": header.elevation_m,
            "stdp": header.sensor_depth_m,
            "kevnm": ascii_text(header.event) if len(header.event) <= 16 else "",
            "evla": header.event_latitude,
            "evlo": header.event_longitude,
            "evdp": header.depth_km,
            "mag": header.mw,
            "imagtyp": header.mw and "imw",
            "kuser0": "nm/s2",
            "kuser1": "PROCESSD" if header.processed else "RAW",
            "kuser2": "SYNTHETC" * header.is_altered,
            "user0": channel.highpass_hz,
            "user1": channel.lowpass_hz,
            "ko": "APPROX" * header.has_rough_origin,
            "user2": header.time_precision_s if header.has_rough_origin else None,
            "kt9": (header.housing or "").upper()[:8],
            **_sac_times(header.start_time, header.origin_time),
        }
        known = {name: value for name, value in fields.items() if value not in (None, "")}
        samples_nm_s2, out = (channel.acceleration_m_s2 * 1e9).astype(np.float32), io.BytesIO()
        SACTrace(data=samples_nm_s2, **known).write(out, byteorder="little")
        files.append((f"_{channel.name}.sac", out.getvalue()))
    return files


def _sac_times(start_time: datetime | None, origin_time: datetime | None) -> dict[str, Any]:
    """The reference time stops at milliseconds; B has the rest."""
    if start_time is None:
        return {}
    milliseconds, microseconds = divmod(start_time.microsecond, 1000)
    clock = start_time.utctimetuple()
    return {
        "nzyear": clock.tm_year,
        "nzjday": clock.tm_yday,
        "nzhour": clock.tm_hour,
        "nzmin": clock.tm_min,
        "nzsec": clock.tm_sec,
        "nzmsec": milliseconds,
        "b": microseconds / 1e6,
        "o": origin_time and (origin_time - start_time).total_seconds() + microseconds / 1e6,
    }
