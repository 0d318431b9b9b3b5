"""Formats that we know and do not read, each with the way to one that we do."""

import re

from sismoteca.io.parsing.text import head

_BY_OBSPY = "convert it with ObsPy: "
_WAVEFORMS = _BY_OBSPY + "obspy.read(FILE).write('out.mseed')"
_EVENTS = _BY_OBSPY + "obspy.read_events(FILE).write('out.xml', 'QUAKEML')"
_TABLE = "save its table as CSV or .xlsx"
_NEVER_OPENED = "it is never opened, because loading one can run any code. "
_AS_COLUMNS = "Write a record as columns of text, with numpy.savetxt"

NUMPY_ARRAYS = (
    f"this is a set of NumPy arrays (.npz); {_NEVER_OPENED}For SIBER-RISK's records, give the .mat "
    f"of the same earthquake. {_AS_COLUMNS}"
)

# By a pattern for the first bytes.
_BINARY = (
    (rb"\x93NUMPY", "a NumPy array (.npy)", _NEVER_OPENED + _AS_COLUMNS),
    (rb"\x80[\x02-\x05][\x95c(}\]]", "a Python pickle", _NEVER_OPENED + "Write its data as text"),
    (rb"MATLAB 7\.3 MAT-file", "a MATLAB 7.3 file", "save it again with save(FILE, '-v7')"),
    (rb"\x55\x3a\x01\x00|\x3a\x55\x00\x01", "a SEG-2 shot", "give it to `site dispersion`"),
    (rb"C ?[0 ]?1 .{76}C ?[0 ]?2 |\xc3[\x40\xf0\xf1]{2}.{77}\xc3", "a SEG-Y file", _WAVEFORMS),
    (rb"EH.{1022}(?:DT|ET)", "a REF TEK 130 file", _WAVEFORMS),
    (rb"(?:P\0\0\0|\0\0\0P|KP)[ -~]{80}(?:P\0\0\0|\0\0\0P|P)", "a SEISAN waveform", _WAVEFORMS),
    (rb"[IM]\x1f(?:\0\0)", "a Nanometrics Y file", _WAVEFORMS),
    (rb"TDSm", "a LabVIEW TDMS file", "write columns of text with npTDMS"),
    (rb"RIFF....WAVE", "a WAV file", "write its samples as columns of text, and give --units"),
    (rb"\0\0\x27\x0a\0{20}", "a shapefile", "convert it with `ogr2ogr out.geojson FILE`"),
    (rb"SQLite format 3\0", "an SQLite database or GeoPackage", "export it as CSV or GeoJSON"),
    (rb"PGDMP", "a PostgreSQL dump", "load it with pg_restore"),
    (rb"....Standard (?:Jet|ACE) DB", "an Access database", _TABLE),
    (rb"%PDF-", "a PDF document", "ask for the data themselves, or copy its table into a CSV file"),
    (rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a", "a picture", "a scanned record must be digitised"),
)
# By a pattern for a line near the top.
_TEXT = (
    (r"^WID[12] +\d{4}", "a GSE waveform", _WAVEFORMS),
    (r"\ATIMESERIES \S+, \d+ samples", "an SLIST or TSPAIR waveform", _WAVEFORMS),
    (r"\ADELTA: .*\nLENGTH: ", "a Seismic Handler waveform", _WAVEFORMS),
    (
        r"\A(?:(?: +-?\d+\.\d*(?:[eE][-+]\d+)?){5} *\n){14}(?: +-?\d+){5} *$",
        "alphanumeric SAC",
        _WAVEFORMS,
    ),
    (r"\ASESAME ASCII data format", "a SESAME file (SAF)", "export it from Geopsy as miniSEED"),
    (r"^NLLOC \".*\n(?:.*\n){0,12}GEOGRAPHIC ", "a NonLinLoc hypocentre", _EVENTS),
    (r"^event name:.*\ntime shift:", "a CMTSOLUTION", _EVENTS),
    (r"\A\s*(?:<\?xml.*\s*)?<kml\b", "a KML map", "convert it with `ogr2ogr out.geojson FILE`"),
    (
        r"(?i)\A\s*<(?:!doctype html|html)\b",
        "a web page",
        "a download may have failed; if the page has a table, save that as CSV",
    ),
    (
        r"\Aversion https://git-lfs",
        "a Git LFS pointer",
        "fetch the file itself with `git lfs pull`",
    ),
)


def unread_format(data: bytes) -> str | None:
    """What the file is and what to do with it, if we know."""
    start = head(data)
    known = [
        *(each for each in _BINARY if re.match(each[0], data[:2048], re.DOTALL)),
        *(each for each in _TEXT if re.search(each[0], start, re.MULTILINE)),
    ]
    return f"this is {known[0][1]}, which is not read: {known[0][2]}" if known else None
