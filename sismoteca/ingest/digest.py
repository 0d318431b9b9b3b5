"""Reading one file into the rows that the archive keeps of it. Runs in a worker."""

import hashlib
import zlib
from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Any

import numpy as np

from sismoteca.archive.rows import fingerprint
from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, SourceFile, Trace
from sismoteca.io.readers import read_file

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
    )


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
    return TraceSummary(
        **vars(replace(trace, samples=np.empty(0))),
        n_samples=len(samples),
        whole_numbers=all(np.array_equal(block, np.round(block)) for block in blocks),
        peak=float(abs(samples[peak_at] - mean)),
        peak_offset_s=float(peak_at * trace.dt_s),
        digest=fingerprint(hashlib.sha256(samples.data).hexdigest(), header),
    )
