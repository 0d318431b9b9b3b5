"""miniSEED 2, which ObsPy decodes, and miniSEED 3, which pymseed does.

ObsPy would pass a cut file, so version 2's records are walked here first.
"""

import io
import re
import struct
import warnings
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.limits import check_samples
from sismoteca.io.parsing.channels import (
    GROUND_MOTION_INSTRUMENTS,
    location_code,
    seed_orientation,
    seed_sensor,
)
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import warn_once
from sismoteca.io.parsing.times import from_nanoseconds, utc

_RECORD_START = re.compile(rb"[\d \0]{6}[DRQM][ \0][ -~\0]{12}")
_FILLER = re.compile(rb"[\d \0]{6}[ \0]{122}")  # blank, between or after the records
_VERSION_3 = b"MS\x03"
_FIXED_HEADER_BYTES = 48
_LEAST_RECORD_BYTES = 128
_FLOAT_ENCODINGS = (4, 5)
# Bytes a sample in the encodings that are not compressed.
_SAMPLE_BYTES = {0: 1, 1: 2, 2: 3, 3: 4, 4: 4, 5: 8, 12: 3, 13: 2, 14: 2, 16: 2, 30: 2, 32: 2}


class _Run(NamedTuple):
    codes: tuple[str, ...]  # network, station, location and channel
    start_ns: int
    rate_hz: float
    samples: np.ndarray
    floating: bool  # as stored: the gain-ranged encodings are counts, though decoded to floats


def recognises(file: SourceFile) -> bool:
    return file.data.startswith(_VERSION_3) or _byte_order(file.data, 0) is not None


def read(file: SourceFile) -> Contents:
    contents = Contents()
    version_3 = file.data.startswith(_VERSION_3)
    runs = []
    for run in _decode_version_3(file.data) if version_3 else _decode(_distinct_records(file.data)):
        if run.samples.dtype.kind in "if" and run.rate_hz > 0 and len(run.samples):
            runs.append(_trace(run))
        else:
            warn_once(contents, f"{'.'.join(run.codes)} is a log or is empty: skipped")
    contents.traces = [checked(trace) for trace in _join_abutting(runs)]
    return contents


def _byte_order(data: bytes, start: int) -> str | None:
    """The order in which the record at `start` has a possible date; None if there is no record."""
    if len(data) < start + 24 or not _RECORD_START.match(data, start):
        return None
    for order in "><":
        year, day = struct.unpack_from(f"{order}HH", data, start + 20)
        if 1900 <= year <= 2100 and 1 <= day <= 366:
            return order
    return None


def _distinct_records(data: bytes) -> bytes:
    """The file's records, all of them whole, without those that were sent twice."""
    records: dict[bytes, bytes] = {}
    start = 0
    while start < len(data):
        if _FILLER.match(data, start):
            start += _LEAST_RECORD_BYTES
            continue
        end = start + _record_length(data, start)
        if end > len(data):
            raise BadFile(f"the file is truncated: it ends inside the record at byte {start}")
        records.setdefault(data[start + 8 : end], data[start:end])  # past the sequence number
        start = end
    check_samples(
        sum(struct.unpack_from(f"{_byte_order(r, 0)}H", r, 30)[0] for r in records.values())
    )
    return b"".join(map(_without_leap_second, records.values()))


def _without_leap_second(record: bytes) -> bytes:
    """SEED allows second 60, which ObsPy refuses. It becomes the next minute's first."""
    if record[26] != 60:
        return record
    layout = f"{_byte_order(record, 0)}HHBBB"
    year, day, hour, minute, _ = struct.unpack_from(layout, record, 20)
    if hour > 23 or minute > 59:
        return record
    time = utc(year, 1, 1) + timedelta(days=day - 1, hours=hour, minutes=minute + 1)
    start = struct.pack(layout, time.year, time.timetuple().tm_yday, time.hour, time.minute, 0)
    return record[:20] + start + record[27:]


def _record_length(data: bytes, start: int) -> int:
    if len(data) - start < _LEAST_RECORD_BYTES:
        return _LEAST_RECORD_BYTES
    order = _byte_order(data, start)
    if order is None:
        raise BadFile(f"the file is corrupt: there is no miniSEED record at byte {start}")
    (sample_count,) = struct.unpack_from(f"{order}H", data, start + 30)
    data_offset, offset = struct.unpack_from(f"{order}HH", data, start + 44)
    previous = _FIXED_HEADER_BYTES - 1
    while previous < offset <= len(data) - start - 8:
        kind, following, encoding, _, power = struct.unpack_from(
            f"{order}HHBBB", data, start + offset
        )
        if kind == 1000:
            # libmseed trusts the count, and would read uncompressed samples past the record.
            needed = data_offset + sample_count * _SAMPLE_BYTES.get(encoding, 0)
            if not 7 <= power <= 20 or needed > 2**power:
                raise BadFile(f"the file is corrupt: the record at byte {start} has a wrong size")
            return int(2**power)
        previous, offset = offset, following
    raise BadFile(f"the record at byte {start} has no blockette 1000 to give its length")


def _decode(records: bytes) -> list[_Run]:
    from obspy.io.mseed.core import _read_mseed  # obspy.read would search every plug-in

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            stream = _read_mseed(io.BytesIO(records))
        except Exception as error:  # ObsPy raises bare exceptions, among others
            raise BadFile(f"the file is corrupt: {' '.join(str(error).split())[:200]}") from error
    for message in (" ".join(str(warning.message).split()) for warning in caught):
        if re.search(r"integrity check|skip|will not be read|Not a SEED", message, re.IGNORECASE):
            raise BadFile(f"the file is corrupt: {message[:200]}")
    return [
        _Run(
            tuple(run.stats[code] for code in ("network", "station", "location", "channel")),
            run.stats.starttime.ns,
            float(run.stats.sampling_rate),
            run.data,
            run.stats.mseed.encoding.startswith("FLOAT"),
        )
        for run in stream
    ]


def _decode_version_3(data: bytes) -> list[_Run]:
    """A run a record. Each has a checksum, which libmseed tests."""
    import pymseed

    runs: dict[tuple[object, ...], _Run] = {}
    n_samples = 0
    try:
        for record in pymseed.MS3Record.from_buffer(data, unpack_data=True):
            check_samples(n_samples := n_samples + record.numsamples)
            numeric = record.numsamples and record.sampletype != "t"
            samples = record.np_datasamples.copy() if numeric else np.empty(0)
            codes = pymseed.sourceid2nslc(record.sourceid)
            floating = record.encoding in _FLOAT_ENCODINGS
            run = _Run(codes, record.starttime, record.samprate, samples, floating)
            runs.setdefault((*run[:3], samples.tobytes()), run)  # some are sent twice
    except (pymseed.MiniSEEDError, ValueError) as error:
        cause = " ".join(str(error).split())[:200]
        raise BadFile(f"the file is truncated or corrupt: {cause}") from error
    return list(runs.values())


def _trace(run: _Run) -> Trace:
    network, station, location, channel = run.codes
    azimuth_deg, dip_deg = seed_orientation(channel)
    sensor = seed_sensor(channel)
    with np.errstate(invalid="ignore"):
        samples = run.samples.astype(np.float64)
    return Trace(
        samples=samples,
        unit="unknown" if run.floating else "counts",
        dt_s=1 / run.rate_hz,
        start_time=from_nanoseconds(run.start_ns),
        network=network,
        station=station,
        location=location_code(location),
        sensor=sensor,
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        auxiliary=bool(sensor) and sensor[1] not in GROUND_MOTION_INSTRUMENTS,
        synthetic=network == "SY",  # the FDSN's code for synthetic seismograms
    )


def _join_abutting(runs: list[Trace]) -> list[Trace]:
    """Records out of order, or of another quality code, come back from ObsPy as separate runs."""
    chains: dict[tuple[object, ...], list[list[Trace]]] = {}
    for run in sorted(runs, key=lambda run: run.start_time or 0):
        key = (run.network, run.station, run.location, run.channel, run.dt_s, run.unit)
        channel = chains.setdefault(key, [])
        if channel and _abuts(channel[-1][-1], run):
            channel[-1].append(run)
        else:
            channel.append([run])
    joined = []
    for _, channel in sorted(chains.items()):
        for chain in channel:
            if len(chain) > 1:
                chain[0].samples = np.concatenate([run.samples for run in chain])
            joined.append(chain[0])
    return joined


def _abuts(before: Trace, after: Trace) -> bool:
    assert before.start_time and after.start_time
    apart_s = (after.start_time - before.start_time) / timedelta(seconds=1)
    return abs(apart_s / before.dt_s - len(before.samples)) < 0.5
