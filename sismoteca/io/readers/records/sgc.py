"""Accelerograms of the Servicio Geológico Colombiano (.anc): a header, then three columns."""

import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, Origin, SourceFile, Trace
from sismoteca.io.parsing.channels import orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import add_event, time_alias
from sismoteca.io.parsing.labelled import Labelled
from sismoteca.io.parsing.numbers import NUMBER, count, declared_samples, number
from sismoteca.io.parsing.samples import read_columns
from sismoteca.io.parsing.text import decode, fold, head
from sismoteca.io.parsing.times import parse_moment
from sismoteca.io.parsing.units import m_s2_per

_SIGNATURE = re.compile(r"^.{0,60}red nacional de acelerografos de colombia", re.MULTILINE)
_AXIS = r"(?:EW|NS|VER|[ENZV])"
_COLUMN_NAMES = re.compile(rf"^[ \t]*{_AXIS}(?:[ \t]+{_AXIS})*[ \t]*\n", re.MULTILINE | re.I)
_EARTHQUAKE = re.compile(
    r"^[ \t]*SISMO(?: DEL?)?\b(.{0,200}?)(\d{1,4}[/-]\d\d?[/-]\d{1,4}[ T]+[\d:.]+)(.*)",
    re.MULTILINE | re.I,
)
_HEADER_CHARS = 8192


def recognises(file: SourceFile) -> bool:
    start = fold(head(file.data))
    labels = ("latitud del evento", "codigo de la estacion", "numero de datos")
    return bool(_SIGNATURE.search(start)) or all(label in start for label in labels)


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not (names := _COLUMN_NAMES.search(text, 0, _HEADER_CHARS)):
        raise BadFile("no line names the columns (EW, VER, NS): the file is truncated or edited")
    header, contents = Labelled(text[: names.start()]), Contents()
    channels = names[0].upper().split()
    if len(set(channels)) < len(channels):
        raise BadFile(f"two columns have the same name: {' '.join(channels)}")
    first_line = text.count("\n", 0, names.end()) + 1
    columns = read_columns(text[names.end() :], len(channels), first_line, contents.warnings)
    declared = count(header.required("NUMERO DE DATOS"), "the number of samples")
    factor = m_s2_per(header.required("UNIDADES"))
    site = re.split(r"(?i)\b(?:geol|topo) ?:", header.text("ESTACION"))[0].strip()
    model = header.text("TIPO DE EQUIPO")

    for channel, column in zip(channels, columns, strict=True):
        azimuth_deg, dip_deg = orientation(channel)
        trace = Trace(
            samples=declared_samples(column, declared, contents.warnings) * factor,
            unit="m/s2",
            dt_s=number(header.required("INTERVALO DE MUESTREO"), "the time step"),
            station=header.text("CODIGO DE LA ESTACION").upper(),
            channel=channel,
            azimuth_deg=azimuth_deg,
            dip_deg=dip_deg,
            station_name=site or None,
            latitude=header.number("LATITUD DE LA ESTACION"),
            longitude=header.number("LONGITUD DE LA ESTACION"),
            instrument=model or None,
            analogue=model.upper().startswith("SMA"),
            provider_processed=fold(header.text("TIPO DE DATOS")).startswith("corregido"),
        )
        contents.traces.append(checked(trace))
    contents.warnings = list(dict.fromkeys(contents.warnings))
    if title := _EARTHQUAKE.search(text, 0, names.start()):
        alias = _add_event(contents, title, header, file.flags)
        for trace in contents.traces:
            trace.event_alias = alias
    return contents


def _add_event(
    contents: Contents, title: re.Match[str], header: Labelled, flags: Flags
) -> str | None:
    moment = parse_moment(title[2], flags.date_order)
    origin = Origin(
        agency="SGC",
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=header.number("LATITUD DEL EVENTO"),
        longitude=header.number("LONGITUD DEL EVENTO"),
        depth_km=header.number("PROFUNDIDAD DEL EVENTO"),
    )
    magnitudes = [
        (scale, number(value, "the magnitude"))
        for scale, value in re.findall(rf"\b(M\w{{0,4}}) *= *({NUMBER})", title[3], re.I)
    ]
    return add_event(contents, time_alias("sgc", moment.time), origin, magnitudes, title[1].strip())
