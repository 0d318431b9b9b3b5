"""SEED's responses, through ObsPy: a dataless or a full volume, XML-SEED, or the text of RESP."""

import io
import re
from dataclasses import replace

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.libraries import refusing_damage, rewritten
from sismoteca.io.parsing.safe_xml import has_element, parse_xml
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.readers.records import miniseed
from sismoteca.io.readers.stations import stationxml

_VOLUME = re.compile(rb"\d{6}V 0(?:05|08|10)[\d ]{4}[\d. ]{4}([\d ]\d)")
_RESP = re.compile(r"^B050F03 +Station:", re.MULTILINE)
_RESP_END = re.compile(r"(?:\n\s*|\n#.*|calibrations: +0)\Z")
_NOT_KNOWN = 123456.0  # ObsPy's elevation and depth, where the file has none


def recognises(file: SourceFile) -> bool:
    data = file.data
    return bool(_VOLUME.match(data) or _RESP.search(head(data)) or has_element(data, "xseed"))


def read(file: SourceFile) -> Contents:
    from obspy import read_inventory

    records = b""
    if volume := _VOLUME.match(file.data):
        kind, (data, records) = "SEED", _split_volume(file.data, int(volume[1]))
    elif has_element(file.data, "xseed"):
        kind, data = "XSEED", file.data
        parse_xml(data)  # refuses entities
    else:
        kind, text = "RESP", decode(file.data)
        if not _RESP_END.search(text[-400:]):  # a cut gain is still a number
            raise BadFile("the file is truncated: its last line lacks its end")
        data = text.encode("ascii", "replace")
    with refusing_damage(f"the {kind} file"):
        standard = rewritten(file, read_inventory(io.BytesIO(data), kind), "STATIONXML")
    contents = stationxml.read(standard)
    if not contents.responses:
        raise BadFile(f"the {kind} file is truncated or damaged: it describes no channel")
    # RESP has no coordinates.
    contents.stations = [each for each in contents.stations if each.elevation_m != _NOT_KNOWN]
    for response in contents.responses:
        if response.sensor_depth_m == _NOT_KNOWN:
            response.sensor_depth_m = None
    if records:
        waveforms = miniseed.read(replace(file, data=records))
        contents.traces = waveforms.traces
        contents.warnings += waveforms.warnings
    return contents


def _split_volume(data: bytes, power: int) -> tuple[bytes, bytes]:
    """Its control headers, and the miniSEED records that follow them in a full volume."""
    if not 8 <= power <= 16:
        raise BadFile("the SEED volume is damaged: its records have an impossible length")
    size = 2**power
    starts = range(0, len(data), size)
    end = next((at for at in starts if data[at + 6 : at + 7] in (b"D", b"R", b"Q", b"M")), None)
    if end is None and len(data.rstrip(b"\r\n")) % size:
        raise BadFile("the file is truncated: it ends inside a SEED record")
    # A long volume has a time span's header (T) before each day's records.
    later = starts[end // size :] if end else ()
    return data[:end], b"".join(
        data[at : at + size] for at in later if data[at + 6 : at + 7] != b"T"
    )
