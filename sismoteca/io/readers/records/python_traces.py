"""Traces that came as arrays or ObsPy streams, in the form in which the archive keeps them.

After the first line comes one of JSON, which lists each trace's header and number of samples. The
samples follow, trace after trace, as little-endian doubles.
"""

import json
from datetime import datetime
from itertools import accumulate

import numpy as np
from pydantic import ConfigDict, TypeAdapter, ValidationError

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.checks import checked

_FIRST_LINE = b"Sismoteca traces 1\n"


def pack(traces: list[Trace]) -> bytes:
    """Only what differs from the defaults, so that a new field does not change the bytes."""
    headers = [
        {name: value for name, value in vars(trace).items() if _is_stated(name, value)}
        | {"samples": len(trace.samples)}
        for trace in traces
    ]
    line = json.dumps(headers, default=datetime.isoformat, sort_keys=True).encode()
    return b"".join([_FIRST_LINE, line, b"\n", *(t.samples.astype("<f8").data for t in traces)])


def _is_stated(name: str, value: object) -> bool:
    return name != "samples" and value != getattr(Trace, name, ...)


def recognises(file: SourceFile) -> bool:
    return file.data.startswith(_FIRST_LINE)


def read(file: SourceFile) -> Contents:
    line, _, body = file.data.removeprefix(_FIRST_LINE).partition(b"\n")
    adapter = TypeAdapter(list[Trace], config=ConfigDict(arbitrary_types_allowed=True))
    try:
        headers = json.loads(line)
        ends = list(accumulate(header["samples"] for header in headers))
        if len(body) != 8 * ends[-1]:
            raise BadFile("the file is truncated, or has more samples than it says")
        parts = np.split(np.frombuffer(body, "<f8").astype(float), ends[:-1])
        given = [header | {"samples": part} for header, part in zip(headers, parts, strict=True)]
        traces = adapter.validate_python(given)
    except (ValidationError, ValueError, TypeError, LookupError) as error:
        raise BadFile("the file is corrupt: its second line does not describe traces") from error
    return Contents(traces=[checked(trace) for trace in traces])
