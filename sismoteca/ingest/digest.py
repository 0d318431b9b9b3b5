"""Reading one file into the rows that the archive keeps of it. Runs in a worker."""

import hashlib
import threading
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any

import numpy as np
from isal import isal_zlib as zlib  # the same format, several times as fast

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile, Trace
from sismoteca.io.readers import read_file

_KEPT_BYTES = 128_000_000  # a great earthquake on 85 stations
# The header fields that processing takes from the file itself.
_PROCESSING_FIELDS = (
    "dt_s",
    "instrument",
    "analogue",
    "natural_period_s",
    "sensor_damping",
    "provider_processed",
    "provider_highpass_hz",
    "provider_lowpass_hz",
    "housing",
)
_PROVIDER_PEAKS = ("provider_pga_m_s2", "provider_pgv_m_s", "provider_pgd_m")


@dataclass(frozen=True)
class Reading:
    """A file to read."""

    path: str
    sha256: str
    file: SourceFile
    modified_at: datetime
    known: bool


@dataclass(kw_only=True)
class TraceSummary(Trace):
    """A trace's header, with these in place of its samples."""

    n_samples: int
    whole_numbers: bool
    peak: float  # in its unit, with the mean removed
    peak_offset_s: float
    digest: str  # of the samples, and of the header fields that processing uses


@dataclass(frozen=True)
class Digest:
    format: str
    compressed: bytes
    contents: Contents  # without its traces
    traces: list[TraceSummary]
    whole: list[Trace] | None = None  # with their samples, unless they are too many to keep


def digest_file(reading: Reading) -> Digest | BadFile:
    try:
        file_format, contents = read_file(reading.file)
    except BadFile as error:
        cause = str(error).removeprefix(f"{reading.file.name}: ")
        return BadFile(f"{reading.path}: {cause}")
    except MemoryError:
        return BadFile(f"{reading.path}: there is not enough memory to read it; cut it into parts")
    return Digest(
        format=file_format,
        compressed=b"" if reading.known else zlib.compress(reading.file.data, 1),
        contents=replace(contents, traces=[]),
        traces=[summarised(trace) for trace in contents.traces],
        whole=contents.traces if _size_bytes(contents.traces) <= _KEPT_BYTES // 8 else None,
    )


class KeptTraces:
    """Those just read, until their record is processed, so that a file is parsed once."""

    def __init__(self) -> None:
        self._by_file: dict[str, list[Trace]] = {}
        self._size_bytes = 0
        self._lock = threading.Lock()

    def keep(self, reading: Reading, traces: list[Trace]) -> None:
        """The oldest make room, and are parsed again when they are needed."""
        key = fingerprint(reading.sha256, reading.file.name, flags_to_json(reading.file.flags))
        with self._lock:
            self._pop(key)
            self._by_file[key] = traces
            self._size_bytes += _size_bytes(traces)
            while self._size_bytes > _KEPT_BYTES:
                self._pop(next(iter(self._by_file)))

    def take(self, sha256: str, name: str, flags: dict[str, Any]) -> list[Trace] | None:
        with self._lock:
            return self._pop(fingerprint(sha256, name, flags))

    def clear(self) -> None:
        with self._lock:
            self._by_file, self._size_bytes = {}, 0

    def _pop(self, key: str) -> list[Trace] | None:
        traces = self._by_file.pop(key, None)
        self._size_bytes -= _size_bytes(traces or [])
        return traces


kept_traces = KeptTraces()


def _size_bytes(traces: list[Trace]) -> int:
    return sum(trace.samples.nbytes for trace in traces)


def unreadable(reading: Reading) -> BadFile:
    return BadFile(f"{reading.path}: reading it killed the process, perhaps for lack of memory")


def flags_to_json(flags: Flags) -> dict[str, Any]:
    """Only those that were given."""
    given = {field.name: getattr(flags, field.name) for field in fields(flags)}
    return {name: value for name, value in given.items() if value not in (None, {})}


def stored_file(name: str, compressed: bytes, flags: dict[str, Any]) -> SourceFile:
    return SourceFile(name, zlib.decompress(compressed), Flags(**flags))


def summarised(trace: Trace) -> TraceSummary:
    samples = np.ascontiguousarray(trace.samples, dtype="<f8")
    # A day's samples leave little room for copies of them.
    mean = samples.mean()
    peak_at = max(
        sorted([samples.argmin(), samples.argmax()]), key=lambda i: abs(samples[i] - mean)
    )
    blocks = np.array_split(samples, len(samples) // 2**20 + 1)
    header = [getattr(trace, name) for name in _PROCESSING_FIELDS]
    header += [getattr(trace, name) for name in _PROVIDER_PEAKS if trace.provider_processed]
    header += filter(None, [trace.provider_usable_period_s])
    return TraceSummary(
        **vars(replace(trace, samples=np.empty(0), provider_displacement_m=None)),
        n_samples=len(samples),
        whole_numbers=all(np.array_equal(block, np.round(block)) for block in blocks),
        peak=float(abs(samples[peak_at] - mean)),
        peak_offset_s=float(peak_at * trace.dt_s),
        digest=fingerprint(hashlib.sha256(samples.data).hexdigest(), header),
    )
