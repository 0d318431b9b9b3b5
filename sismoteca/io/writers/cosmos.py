"""COSMOS 1.20: a file a channel, V2 if it is processed and V1 if not, in cm/s².

Header values go by their number in the standard, and the text keeps to its columns.
"""

from datetime import UTC

import numpy as np

from sismoteca.io.writers.output import ascii_text
from sismoteca.io.writers.waveforms import Channel, Header, seed_codes, short_code
from sismoteca.motion.units import G_M_S2

_UNKNOWN = -999
_UP, _H1 = 400, 700  # codes of direction
_OTHER_STRUCTURE = 20
_NETWORKS = {"NP": 2, "CE": 5, "CI": 6, "BK": 7, "NC": 8, "AK": 37, "C": 63, "TW": 100, "BO": 110}
_UNSPECIFIED_NETWORK = 199  # its FDSN code is in the text


def cosmos_files(header: Header, channels: list[Channel]) -> list[tuple[str, bytes]]:
    files = []
    for number, (channel, code) in enumerate(zip(channels, seed_codes(channels), strict=True), 1):
        cm_s2 = channel.acceleration_m_s2 * 100
        direction = _direction(channel, channels[: number - 1])
        integers = _integers(header) | {23: len(channels), 50: number, 54: direction}
        comments = _comments(header, channel, code)
        lines = [
            *_text(header, channel, number, direction, cm_s2),
            " 100 Integer-header values follow on  10 lines, Format= (10I8)",
            *_block(integers, 10, "8d"),
            " 100 Real-header values follow on  20 lines, Format= (5F15.6)",
            *_block(_reals(header, channel, cm_s2), 5, "15.6f"),
            f'{len(comments):4} Comment line(s) follow, each starting with a "|":',
            *(f"|{comment}" for comment in comments),
            f"{len(cm_s2):8} acceleration pts, approx {len(cm_s2) * header.dt_s:4.0f} secs, "
            "units=cm/sec2(04),Format=(1E15.7)",
            *(f"{value:15.7E}" for value in cm_s2.tolist()),
            f"End-of-data for Chan{number:3} acceleration",
        ]
        ending = f"_{channel.name}.V{2 if header.processed else 1}c"
        files.append((ending, "\n".join([*lines, ""]).encode()))
    return files


def _direction(channel: Channel, earlier: list[Channel]) -> int:
    if channel.vertical:
        return _UP
    if channel.azimuth_deg is None:
        return _H1 + sum(not each.vertical for each in earlier)
    return round(channel.azimuth_deg) % 360 or 360


def _text(
    header: Header, channel: Channel, number: int, direction: int, cm_s2: np.ndarray
) -> list[str]:
    def shown(value: float | None, form: str) -> str:
        return " " * len(format(0.0, form)) if value is None else format(value, form)

    origin = header.origin_time and header.origin_time.astimezone(UTC)
    start = header.start_time and header.start_time.astimezone(UTC)
    clock = {1.0: " %H:%M:%S.%f", 60.0: " %H:%M"}.get(max(header.time_precision_s, 1.0), "")
    kind = "Corrected" if header.processed else "Uncorrected"
    pointing = {_UP: "Up", _H1: "H1", _H1 + 1: "H2"}.get(direction, f"{direction:3} deg")
    peak, band = int(np.abs(cm_s2).argmax()), (channel.highpass_hz, channel.lowpass_hz)
    return [
        f"{kind + ' acceleration':26}(Format v01.20 with 13 text lines)",
        f"Record of {ascii_text(header.event_name or header.event)[:70]}",
        f"Hypocenter:{shown(header.event_latitude, '9.5f')}{shown(header.event_longitude, '11.5f')}"
        f" H={shown(header.depth_km, '3.0f')}km Mw={shown(header.mw, '3.1f')}",
        "Origin: " + (f"{origin.strftime('%Y/%m/%d' + clock)[:23]} UTC" if origin else ""),
        f"Statn No:           Code:{short_code(header.network, 2):2}-"
        f"{short_code(header.station, 6):6}  --   {ascii_text(header.station_name or '')[:39]}",
        f"Coords:{shown(header.latitude, '8.4f')}{shown(header.longitude, '10.4f')}  Site geology:",
        "Recorder:",
        "Rcrd start time: " + (f"{start:%Y/%m/%d %H:%M:%S.%f}"[:23] + " UTC" if start else ""),
        f"Sta Chan {number:3}:{pointing:8}(Rcrdr Chan  ?) Location:"
        + "Borehole" * (header.housing == "borehole"),
        f"Raw record length ={len(cm_s2) * header.dt_s:8.3f} sec",
        f"Processed: Sismoteca, Max ={cm_s2[peak]:10.3f} cm/sec2 at {peak * header.dt_s:8.3f} sec",
        "Record filtered below {} Hz, and above {} Hz".format(*(shown(hz, ".6g") for hz in band))
        if any(band)
        else "Record not filtered" * (not header.processed),
        "Values used when parameter or data value is unknown/unspecified:   -999, -999.00",
    ]


def _integers(header: Header) -> dict[int, float | None]:
    values: dict[int, float | None] = {1: 2 if header.processed else 1, 2: 1, 3: 4, 4: 120, 5: 1}
    values[11] = _NETWORKS.get(header.network, _UNSPECIFIED_NETWORK)
    values[19] = _OTHER_STRUCTURE if header.housing == "structure" else None
    if header.start_time:
        time = header.start_time.utctimetuple()
        parts = time.tm_year, time.tm_yday, time.tm_mon, time.tm_mday, time.tm_hour, time.tm_min
        values |= dict(enumerate(parts, 40)) | {47: None if header.clock_trusted else 0}
    return values


def _reals(header: Header, channel: Channel, cm_s2: np.ndarray) -> dict[int, float | None]:
    start, peak = header.start_time, int(np.abs(cm_s2).argmax())
    return {
        **{1: header.latitude, 2: header.longitude, 3: header.elevation_m, 4: header.vs30_m_s},
        **{10: header.event_latitude, 11: header.event_longitude, 12: header.depth_km},
        **{13: header.mw, 17: header.repi_km},
        30: start.second + start.microsecond / 1e6 if start else None,
        52: header.sensor_depth_m and -header.sensor_depth_m,
        **{54: channel.highpass_hz, 57: channel.lowpass_hz},
        **{62: 1000 * header.dt_s, 63: len(cm_s2) * header.dt_s},
        **{64: cm_s2[peak], 65: peak * header.dt_s, 66: cm_s2.mean(), 88: 100 * G_M_S2},
    }


def _comments(header: Header, channel: Channel, code: str) -> list[str]:
    """The first has the SEED codes, as the USGS writes it."""
    station, network = short_code(header.station, 6), short_code(header.network, 2)
    return [
        f"<SCNL>{station}.{code}.{network}.{short_code(header.location, 2) or '--'}",
        f" Sismoteca record {ascii_text(header.record_id)}: {channel.pointing}",
        *([f" Usable to {usable_s:.9g} s"] if (usable_s := channel.max_usable_period_s) else []),
        *[" SYNTHETIC motion, not a recording"] * header.synthetic,
    ]


def _block(values: dict[int, float | None], per_line: int, form: str) -> list[str]:
    stated = (values.get(place) for place in range(1, 101))
    fields = [format(_UNKNOWN if value is None else value, form) for value in stated]
    return ["".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]
