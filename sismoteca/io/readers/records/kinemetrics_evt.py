"""Kinemetrics EVT (K2, Etna, Makalu): a binary header, then frames of a tenth of a second.

Each structure comes after a 16-byte tag with its byte order, its sizes and a checksum. The
layout is the one that ObsPy documents. ObsPy itself ignores checksums, the frames' times and
the samples' byte order, and gives a channel its neighbour's scale when one is switched off.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import Orientation, seed_orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import period_s, positive
from sismoteca.io.parsing.text import decode
from sismoteca.io.parsing.times import shifted, utc
from sismoteca.motion.units import G_M_S2, Array

_TAG_BYTES, _HEADER_BYTES, _FRAME_BYTES, _CHANNELS = 16, 2040, 32, 12
_RECORD_AT, _CHANNELS_AT, _CHANNEL_BYTES = 0x22C, 0x2C8, 76
_BITS_AT, _CLOCK_AT, _UTC_OFFSET_AT = 8, 56, 0x2B0
_EPOCH = utc(1980, 1, 1)
_MODELS = {0: "QDR", 9: "K2", 10: "Makalu", 20: "Etna", 30: "Rock", 40: "SSA-2"}
_SYNCHRONISED_CLOCKS = (2, 3)  # by a reference pulse, by GPS
_TEST_FLAGS = 0b11  # functional test, sensor response test
_SLOWEST_ACCELEROMETER_HZ = 10.0
_AXES = {
    "north": Orientation(0.0, 0.0),
    "east": Orientation(90.0, 0.0),
    "h1": Orientation(None, 0.0),
    "h2": Orientation(None, 0.0),
    "vertical": Orientation(None, -90.0),
}


class _Frames(NamedTuple):
    start_ms: int  # since 1980
    rate_hz: int
    channels: list[int]  # from 0
    sample_bytes: int
    counts: Array  # a column a channel


class _Sensor(NamedTuple):
    name: bytes
    altitude_deg: int
    azimuth_deg: int
    gain: int
    full_scale_v: float
    volts_per_g: float
    damping: float
    frequency_hz: float


def recognises(file: SourceFile) -> bool:
    return file.data[:2] in (b"K\0", b"K\1") and file.data[16:19] == b"KMI"


def read(file: SourceFile) -> Contents:
    order = ">" if file.data[1] else "<"
    structures = _structures(file.data, order)
    header, _ = next(structures)
    if len(header) != _HEADER_BYTES:
        raise BadFile(f"its header has {len(header)} bytes; only the 12-channel header is read")
    n_frames, flags, station, elevation_m, latitude, longitude = struct.unpack_from(
        f"{order}8xL2xH20x5s33xh2f", header, _RECORD_AT
    )
    if flags & _TEST_FLAGS:
        raise BadFile("this is a recorder's test of its sensors, not a record of ground motion")
    frames = _frames(structures, order, n_frames)
    (utc_offset,) = struct.unpack_from(f"{order}h", header, _UTC_OFFSET_AT)
    sensors = {
        index: _Sensor._make(
            struct.unpack_from(
                f"{order}5s9x2h4xH8x4f", header, _CHANNELS_AT + index * _CHANNEL_BYTES
            )
        )
        for index in frames.channels
    }
    # A header that was never filled in has every angle at 0.
    has_angles = any(each.altitude_deg or each.azimuth_deg for each in sensors.values())
    full_range = frames.sample_bytes == 3 and header[_BITS_AT] == 24
    contents = Contents()
    for column, (index, sensor) in enumerate(sensors.items()):
        name = _text(sensor.name) or f"channel{index + 1}"
        factor = _m_s2_per_count(sensor) if full_range else None
        azimuth_deg, dip_deg = _mapped_axis(file, name) or (
            Orientation(sensor.azimuth_deg, -sensor.altitude_deg)
            if has_angles
            else seed_orientation(name)
        )
        trace = Trace(
            samples=frames.counts[:, column] * (factor or 1.0),
            unit="m/s2" if factor else "counts",
            dt_s=1 / frames.rate_hz,
            start_time=shifted(_EPOCH, frames.start_ms / 1000),
            clock_trusted=header[_CLOCK_AT] in _SYNCHRONISED_CLOCKS and not utc_offset,
            station=_text(station),
            sensor=str(index // 3 + 1) if len(sensors) > 3 else "",  # three inputs a socket
            channel=name,
            azimuth_deg=azimuth_deg if dip_deg == 0 else None,
            dip_deg=dip_deg,
            latitude=round(latitude, 6),
            longitude=round(longitude, 6),
            elevation_m=elevation_m if latitude or longitude else None,
            instrument=_MODELS.get(header[3]),
            natural_period_s=period_s(sensor.frequency_hz),
            sensor_damping=positive(sensor.damping),
        )
        contents.traces.append(checked(trace))
    if all(trace.dip_deg is None for trace in contents.traces):
        contents.warnings.append(
            "the header does not say which way its channels point; say so as in "
            "--map east=channel1 --map north=channel2 --map vertical=channel3"
        )
    return contents


def _text(field: bytes) -> str:
    return decode(field.partition(b"\0")[0]).strip()


def _mapped_axis(file: SourceFile, name: str) -> Orientation | None:
    """From --map vertical=channel3, or vertical=channel3+channel6 for two sensors."""
    for axis, names in file.flags.map.items():
        if axis in _AXES and name.lower() in names.lower().split("+"):
            return _AXES[axis]
    return None


def _m_s2_per_count(sensor: _Sensor) -> float | None:
    """None where the header cannot vouch for the scale: a seismometer, or an amplified input."""
    if 0 < sensor.frequency_hz < _SLOWEST_ACCELEROMETER_HZ or sensor.gain > 1:
        return None
    if not (1e-3 < sensor.full_scale_v < 1e3 and 1e-3 < sensor.volts_per_g < 1e4):
        return None
    return sensor.full_scale_v / 2**23 / sensor.volts_per_g * G_M_S2


def _structures(data: bytes, order: str) -> Iterator[tuple[bytes, bytes]]:
    """Each header with its data, up to the zeros that fill out the file."""
    at = 0
    while data[at : at + 1] == b"K":
        start = at + _TAG_BYTES
        if start > len(data):
            raise BadFile(f"the file is truncated: it ends inside the tag at byte {at}")
        header_bytes, data_bytes, checksum = struct.unpack_from(f"{order}8x2H2xH", data, at)
        middle, end = start + header_bytes, start + header_bytes + data_bytes
        if end > len(data):
            raise BadFile(f"the file is truncated: it ends inside the structure at byte {at}")
        if sum(data[start:end]) % 65536 != checksum:
            raise BadFile(f"the structure at byte {at} is damaged: its checksum is wrong")
        yield data[start:middle], data[middle:end]
        at = end


def _frames(structures: Iterator[tuple[bytes, bytes]], order: str, declared: int) -> _Frames:
    pieces: list[bytes] = []
    start_ms, first = 0, (0, 0, 0)
    for header, data in structures:
        if len(header) != _FRAME_BYTES:
            raise BadFile(f"frame {len(pieces) + 1} has no frame header")
        seconds, bitmap, stream, status, ms = struct.unpack_from(f"{order}6xL2HBxH", header)
        layout = bitmap, rate_hz, sample_bytes = bitmap, stream & 0xFFF, (status >> 6) + 1
        if not pieces:
            start_ms, first = seconds * 1000 + ms, layout
        if layout != first or seconds * 1000 + ms != start_ms + 100 * len(pieces):
            raise BadFile(f"frame {len(pieces) + 1} does not follow on from the one before it")
        size = rate_hz * sample_bytes * bitmap.bit_count()
        if not data or 10 * len(data) != size or rate_hz % 10 or bitmap >> _CHANNELS:
            raise BadFile(f"frame {len(pieces) + 1} is compressed or damaged: its size is wrong")
        pieces.append(data)
    if not pieces or len(pieces) < declared:
        raise BadFile(
            f"the file is truncated: it declares {declared} frames and holds {len(pieces)}"
        )
    bitmap, rate_hz, sample_bytes = first
    channels = [index for index in range(_CHANNELS) if bitmap >> index & 1]
    octets = np.frombuffer(b"".join(pieces), np.uint8).reshape(-1, sample_bytes)
    words = np.zeros((len(octets), 4), np.uint8)
    words[:, :sample_bytes] = octets if order == ">" else octets[:, ::-1]
    counts = words.view(">i4") >> 8 * (4 - sample_bytes)  # the shift keeps the sign
    return _Frames(
        start_ms, rate_hz, channels, sample_bytes, counts.reshape(-1, len(channels)).astype(float)
    )
