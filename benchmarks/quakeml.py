"""Reading a large QuakeML file, beside ObsPy."""

import io
import re
import time

import obspy
from measuring import DATA, TINY

from sismoteca.io.contents import SourceFile
from sismoteca.io.readers import read_file

GCMT_EVENT = DATA / "tables" / "catalogs" / "quakeml_gcmt_chile_2006.xml"


def catalogue(n_events: int) -> bytes:
    """One event with its moment tensor, repeated under different ids."""
    start, event, end = re.split(rb"(?s)(<event .*</event>)", GCMT_EVENT.read_bytes())
    copies = (event.replace(b"C200604092050A", b"E%d" % index) for index in range(n_events))
    return b"".join([start, *copies, end])


def main() -> None:
    readers = {
        "Sismoteca": lambda data: read_file(SourceFile("events", data))[1].events,
        "ObsPy": lambda data: obspy.read_events(io.BytesIO(data), "QUAKEML"),
    }
    for name, n_events in (("Sismoteca", 500), ("ObsPy", 500), ("Sismoteca", 5000)):
        n_events //= 100 if TINY else 1
        readers[name](catalogue(1))  # imports
        data = catalogue(n_events)
        started_s = time.process_time()
        n_read = len(readers[name](data))
        cpu_s = time.process_time() - started_s
        print(f"QuakeML, {n_read} events, {len(data) / 1e6:.1f} MB: {name} {cpu_s:.2f} s of CPU")


if __name__ == "__main__":
    main()
