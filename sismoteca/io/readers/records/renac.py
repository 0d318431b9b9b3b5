"""Ecuador's Red Nacional de Acelerógrafos (RENAC): one component, several samples a line."""

import re
from contextlib import suppress
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, Trace
from sismoteca.io.parsing.channels import seed_orientation, seed_sensor
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import on_nearest_day
from sismoteca.io.parsing.labelled import Labelled
from sismoteca.io.parsing.numbers import declared_samples, free_format, number
from sismoteca.io.parsing.text import decode, excerpt, fold, head
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import m_s2_per

_RULE = re.compile(r"^[ \t]*_{5,}[ \t]*\n", re.MULTILINE)
_HEADER_CHARS = 4096


def recognises(file: SourceFile) -> bool:
    start = fold(head(file.data, 2048))
    return bool(re.search(r"^\s?archivo de acel.*\(renac\)|^hora del registro ut", start, re.M))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not (rule := _RULE.search(text, 0, _HEADER_CHARS)):
        raise BadFile("no line of underscores ends the header: the file is truncated or edited")
    # Labels are matched short of their accents, which other code pages garble.
    header, contents = Labelled(text[: rule.start()]), Contents()
    body, first_line = text[rule.end() :], text.count("\n", 0, rule.end()) + 1
    values = free_format(body, first_line, contents.warnings)
    _check_lines(body, first_line)
    rate_hz = number(header.required("Frecuencia de muestreo"), "the sampling rate")
    if rate_hz <= 0:
        raise BadFile(f"the sampling rate is {rate_hz:g}; it must be positive")
    channel = header.required("Componente").upper()
    azimuth_deg, dip_deg = seed_orientation(channel)
    factor = m_s2_per(header.required("Unidades"))
    trace = Trace(
        samples=declared_samples(values, len(values), contents.warnings) * factor,
        unit="m/s2",
        dt_s=1 / rate_hz,
        start_time=_start_time(header),
        station=header.text("Estaci").upper(),
        sensor=seed_sensor(channel),
        channel=channel,
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        # Only a minute, with no place or size: the record finds its earthquake by time.
        event_alias=header.text("Evento") or None,
    )
    contents.traces.append(checked(trace))
    return contents


def _check_lines(body: str, first_line: int) -> None:
    """The header gives no count, so a short line is the only sign of lost samples."""
    sizes = [(at, len(line.split())) for at, line in enumerate(body.split("\n"), first_line)]
    sizes = [(at, size) for at, size in sizes if size]
    if not sizes:
        raise BadFile("the file is truncated: it holds no samples")
    for at, size in sizes[:-1]:
        if size != sizes[0][1]:
            raise BadFile(f"line {at} has {size} values, and the first line {sizes[0][1]}")


def _start_time(header: Labelled) -> datetime:
    """The labels say UTM for UTC."""
    date, clock = header.required("Fecha del evento"), header.required("Hora del registro")
    fields = re.split(r"[\s:]+", clock)
    if len(fields) != 3:
        raise BadFile(f"the record's time is {excerpt(clock)}, not hours, minutes and seconds")
    time = parse_time(f"{'-'.join(date.split())} {':'.join(fields)}")
    if event := re.fullmatch(r"(\d{8})(\d{4})\d*", header.text("Evento")):
        with suppress(BadFile):
            origin_time = parse_time(f"{event[1]}T{event[2]}")
            if origin_time.date() == time.date():
                return on_nearest_day(time, origin_time)
    return time
