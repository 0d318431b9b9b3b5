"""Text files of Chile's Centro Sismológico Nacional: a "#" header, then a sample a line."""

import re
from typing import Literal

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import seed_orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.numbers import (
    count,
    declared_samples,
    free_format,
    number,
    optional_number,
)
from sismoteca.io.parsing.text import decode, fold, head
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import is_counts, m_s2_per

_HEADER = re.compile(r"(?:[^\S\n]*(?:#.*)?\n)*+(?:#.*)?")
_SIGNATURE = re.compile(r"^[ \t]*#\s*(tiempo de origen|tasa de muestreo)\s*:", re.MULTILINE)
# A label is a whole word: people add Estacion_Lat and Latitud_Epi, and mean the epicentre.
_SECOND_LABEL = re.compile(r"\s(?=(?:componente|longitud)\s*:)")


def recognises(file: SourceFile) -> bool:
    return bool(_SIGNATURE.search(fold(head(file.data))))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    header_end = match.end() if (match := _HEADER.match(text)) else 0
    header = _labels(text[:header_end])
    contents = Contents()

    rate_hz = number(_required(header, "Tasa de muestreo").split()[0], "the sampling rate")
    if rate_hz <= 0:
        raise BadFile(f"the sampling rate is {rate_hz:g}; it must be positive")
    declared = count(_required(header, "Numero total de muestras"), "the number of samples")
    values = free_format(text[header_end:], text.count("\n", 0, header_end) + 1, contents.warnings)
    values = declared_samples(values, declared, contents.warnings)
    unit, factor = _unit(header.get("unidades", ""))
    channel = _required(header, "Componente").upper()
    azimuth_deg, dip_deg = seed_orientation(channel)
    trace = Trace(
        samples=values * factor,
        unit=unit,
        dt_s=1 / rate_hz,
        # Despite its label, this is the time of the first sample, not of the earthquake.
        start_time=parse_time(_required(header, "Tiempo de Origen"), file.flags.date_order),
        station=header.get("estacion", "").upper(),
        sensor=seed_sensor(channel),
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        latitude=optional_number(header.get("latitud"), "the latitude"),
        longitude=optional_number(header.get("longitud"), "the longitude"),
        synthetic=header.get("sintetico") in ("si", "yes", "true"),
    )
    contents.traces.append(checked(trace))
    return contents


def _labels(header: str) -> dict[str, str]:
    """Each label's first value, so that lines added below the CSN's own cannot replace them."""
    labels: dict[str, str] = {}
    for line in fold(header).split("\n"):
        for part in _SECOND_LABEL.split(line.strip().lstrip("#").strip()):
            label, _, value = part.partition(":")
            labels.setdefault(" ".join(label.split()), value.strip())
    return labels


def _required(header: dict[str, str], label: str) -> str:
    if value := header.get(label.lower()):
        return value
    raise BadFile(f"the header has no '{label}': the file is truncated or was edited")


def _unit(stated: str) -> tuple[Literal["m/s2", "counts", "unknown"], float]:
    if not stated:
        return "unknown", 1.0
    return ("counts", 1.0) if is_counts(stated) else ("m/s2", m_s2_per(stated))
