"""SEED's responses, through ObsPy: a dataless or a full volume, XML-SEED, or the text of RESP."""

import io
import re
from dataclasses import replace
from typing import Any

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile
from sismoteca.io.parsing.libraries import refusing_damage, rewritten
from sismoteca.io.parsing.safe_xml import has_element, parse_xml
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.readers.records import miniseed
from sismoteca.io.readers.stations import stationxml

_VOLUME = re.compile(rb"\d{6}V 0(?:05|08|10|11)[\d ]{4}")
_IDENTIFIER = re.compile(rb"0(?:05|08|10)[\d ]{4}[\d ]\d\.\d([\d ]\d)")  # ends in log2 of the size
_RESP = re.compile(r"^B050F03 +Station:", re.MULTILINE)
_RESP_END = re.compile(r"(?:\n\s*|\n#.*|calibrations: +0)\Z")
# Some writers do not fill out the last record, whose last blockette is the sensitivity.
_ENDS_IN_A_GAIN = re.compile(rb"058[ 0]{2}35[ 0]0.{24}[ 0]0\s*\Z")
_LEAST_BLOCKETTE_BYTES = 7  # its type and its length
_NOT_KNOWN = 123456.0  # ObsPy's elevation and depth, where the file has none


class _Blockettes(dict[int, Any]):
    """ObsPy's index of them. It would add one whose length is 0 over and over, for ever."""

    def __init__(self, most: int) -> None:
        self._room = most

    def setdefault(self, kind: int, default: Any = None) -> Any:
        self._room -= 1
        if self._room < 0:
            raise ValueError(f"a blockette {kind} has no length")
        return super().setdefault(kind, default)


def recognises(file: SourceFile) -> bool:
    data = file.data
    return bool(_VOLUME.match(data) or _RESP.search(head(data)) or has_element(data, "xseed"))


def read(file: SourceFile) -> Contents:
    if _VOLUME.match(file.data):
        return _read_volume(file)
    if has_element(file.data, "xseed"):
        parse_xml(file.data)  # refuses entities
        return _read_responses(file, "XSEED")
    text = decode(file.data)
    if not _RESP_END.search(text[-400:]):  # a cut gain is still a number
        raise BadFile("the file is truncated: its last line lacks its end")
    return _read_responses(replace(file, data=text.encode("ascii", "replace")), "RESP")


def _read_responses(file: SourceFile, kind: str) -> Contents:
    from obspy.io.xseed.core import _parse_to_inventory_object, _read_resp
    from obspy.io.xseed.parser import Parser

    with refusing_damage(f"the {kind} file"):
        if kind == "RESP":
            inventory = _read_resp(io.BytesIO(file.data))
        else:
            parser = Parser()
            parser.blockettes = _Blockettes(len(file.data) // _LEAST_BLOCKETTE_BYTES)
            parser.read(io.BytesIO(file.data))
            inventory = _parse_to_inventory_object(parser)
        standard = rewritten(file, inventory, "STATIONXML")
    contents = stationxml.read(standard)
    if not contents.responses:
        raise BadFile(f"the {kind} file describes no channel: it may be truncated")
    # RESP has no coordinates.
    contents.stations = [each for each in contents.stations if each.elevation_m != _NOT_KNOWN]
    for response in contents.responses:
        if response.sensor_depth_m == _NOT_KNOWN:
            response.sensor_depth_m = None
    return contents


def _read_volume(file: SourceFile) -> Contents:
    headers, records = _split_volume(file.data)
    if not records:
        return _read_responses(replace(file, data=headers), "SEED")
    contents = miniseed.read(replace(file, data=records))
    if b"S" not in headers[6::256]:  # no record describes a station
        return contents
    try:
        described = _read_responses(replace(file, data=headers), "SEED")
    except BadFile as error:
        contents.warnings.append(f"its waveforms are read without its responses: {error}")
        return contents
    return replace(
        described, traces=contents.traces, warnings=contents.warnings + described.warnings
    )


def _split_volume(data: bytes) -> tuple[bytes, bytes]:
    """Its control headers, and the miniSEED records that follow them in a full volume."""
    identifier = _IDENTIFIER.search(data, 8, 65536)
    if not identifier or not 8 <= int(identifier[1]) <= 16:
        raise BadFile("the SEED volume is damaged: it does not give the length of its records")
    size = 2 ** int(identifier[1])
    kinds = data[6::size]
    end = next((n * size for n, kind in enumerate(kinds) if kind in b"DRQM"), len(data))
    headers = data[:end]
    if len(headers) % size and not _ENDS_IN_A_GAIN.search(headers[-60:]):
        raise BadFile("the file is truncated: it ends inside a SEED record")
    if identifier.start() > 8:  # SeisComP puts the index of stations first, which ObsPy refuses
        own = data[identifier.start() :][: int(identifier[0][3:7])]
        headers = (data[:8] + own).ljust(size) + headers[size:]
    # A long volume has a time span's header (T) before each day's records.
    later = (at for at in range(end, len(data), size) if data[at + 6 : at + 7] != b"T")
    return headers, b"".join(data[at : at + size] for at in later)
