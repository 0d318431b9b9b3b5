"""Mexico's Archivo Estándar de Aceleración (ASA 2.0), as UNAM and CICESE write it."""

import re
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, Origin, SourceFile, Trace
from sismoteca.io.parsing.channels import Orientation, seed_orientation
from sismoteca.io.parsing.checks import checked
from sismoteca.io.parsing.header_claims import (
    add_event,
    compare_peak,
    on_nearest_day,
    period_s,
    positive,
    time_alias,
)
from sismoteca.io.parsing.labelled import Labelled
from sismoteca.io.parsing.numbers import NUMBER, count, declared_samples, fixed_width, number
from sismoteca.io.parsing.samples import read_columns
from sismoteca.io.parsing.text import decode, excerpt, fold, head
from sismoteca.io.parsing.times import Moment, parse_moment, parse_time
from sismoteca.io.parsing.units import m_s2_per
from sismoteca.motion.units import Array

# The title, then the channels' names between two rulers.
_DATA = re.compile(
    r"^ *DATOS DE ACELERACI.{1,2}N:.*\n\s*-{5}.*\n(?:.*\n){1,6}?-{5}.*\n", re.MULTILINE | re.I
)
_QUALITY = re.compile(r"calidad del acelerograma:([^=]*)")
_NO_CLOCK = re.compile(
    r"sin (?:marcas? de )?tiempo|tiempo[a-z ]{0,20}(?:incorrecto|dudoso|erroneo)"
)
_HEADER_CHARS = 32768
_CHANNELS_A_SENSOR = 3


def recognises(file: SourceFile) -> bool:
    return bool(re.search(r"^ *archivo est.{1,2}ndar de aceleraci", fold(head(file.data)), re.M))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    if not (data := _DATA.search(text, 0, _HEADER_CHARS)):
        raise BadFile("there is no 'DATOS DE ACELERACION': the file is truncated or was edited")
    header, contents = Labelled(text[: data.start()]), Contents()
    names = _channel_names(header)
    total = len(names)
    counts = [
        count(each, "the number of samples")
        for each in _per_channel(header, "NUM. TOTAL DE MUESTRAS", total)
    ]
    first_line = text.count("\n", 0, data.end()) + 1
    columns = _columns(text[data.end() :], counts, header, first_line, contents.warnings)
    # "Gal (cm/s/s)"
    factor = m_s2_per(header.required("UNIDADES DE LOS DATOS").partition("(")[0])
    steps_s = _steps_s(header, total)
    natural_hz = _numbers(header, "FREC. NAT. DE SENSORES", total)
    dampings = _numbers(header, "AMORTIGUAMIENTO DE SENSORES", total)
    peaks_gal = _numbers(header, "ACEL. MAX. (Gal)", total)
    latitude, longitude = _position(header, "COORDENADAS DE LA ESTACION")
    origin, start_time = _times(header, file.flags)
    alias = _add_event(contents, header, origin) if origin else None
    quality = match[1] if (match := _QUALITY.search(fold(text[: data.start()]))) else ""
    model = header.text("MODELO DEL ACELEROGRAFO")
    elevation = re.match(NUMBER, re.sub(r"[, ](?=\d{3}\b)", "", header.text("ALTITUD")))

    for index, (name, samples) in enumerate(zip(names, columns, strict=True)):
        azimuth_deg, dip_deg = _orientation(name)
        trace = Trace(
            samples=samples * factor,
            unit="m/s2",
            dt_s=steps_s[index],
            start_time=start_time,
            clock_trusted=not _NO_CLOCK.search(quality),
            station=header.text("CLAVE DE LA ESTACION").upper(),
            location=str(index // _CHANNELS_A_SENSOR + 1) if total > _CHANNELS_A_SENSOR else "",
            channel=name,
            azimuth_deg=azimuth_deg,
            dip_deg=dip_deg,
            station_name=header.text("NOMBRE DE LA ESTACION") or None,
            latitude=latitude,
            longitude=longitude,
            elevation_m=number(elevation[0], "the altitude") if elevation else None,
            event_alias=alias,
            instrument=model or None,
            analogue="analogico" in quality or model.upper().startswith(("SMA", "RFT", "AR-240")),
            natural_period_s=period_s(natural_hz[index]),
            sensor_damping=positive(dampings[index]),
        )
        contents.traces.append(checked(trace))
        compare_peak(contents, trace, (peaks_gal[index] or 0.0) / 100, rounding_m_s2=5e-5)
    if total > _CHANNELS_A_SENSOR:
        contents.warnings.append(
            f"its {total} channels are taken three to a sensor, as locations 1, 2...; "
            "the header does not say which is at the surface"
        )
    contents.warnings = list(dict.fromkeys(contents.warnings))
    return contents


def _listed(header: Labelled, label: str) -> list[str]:
    """The values of "/a/b/c", from the lines for channels 1 to 6 and 7 to 12."""
    first, second = (header.text(f"{label} {part}") for part in ("C1-C6", "C7-C12"))
    values = first.removeprefix("/").split("/")
    if second.strip("/ "):
        values = (values + [""] * 6)[:6] + second.removeprefix("/").split("/")
    return [value.strip() for value in values]


def _per_channel(header: Labelled, label: str, total: int) -> list[str]:
    return (_listed(header, label) + [""] * total)[:total]


def _numbers(header: Labelled, label: str, total: int) -> list[float | None]:
    return [
        number(value, f"'{label}'") if re.fullmatch(NUMBER, value) else None
        for value in _per_channel(header, label, total)
    ]


def _channel_names(header: Labelled) -> list[str]:
    """The bearings. What follows a semicolon is the instrument's own axis."""
    names = [each.partition(";")[0].strip().upper() for each in _listed(header, "ORIENTACION")]
    while names and not names[-1]:
        names.pop()
    total = count(header.required("NUMERO DE CANALES"), "the number of channels")
    if not 0 < total == len(names):
        raise BadFile(f"the header declares {total} channels and orients {len(names)}")
    if len({(index // _CHANNELS_A_SENSOR, name) for index, name in enumerate(names)}) < total:
        raise BadFile(f"two channels have the same orientation: {excerpt('/'.join(names))}")
    return names


def _orientation(name: str) -> Orientation:
    if name == "-V":
        return Orientation(None, 90.0)
    return seed_orientation(re.sub(r"(?<=\d)O$", "W", name.lstrip("+")))


def _steps_s(header: Labelled, total: int) -> list[float]:
    """The rate is exact where the interval, such as 1/256 s, was rounded."""
    rates_hz = _numbers(header, "VEL. DE MUESTREO", total)
    steps_s = []
    for rate_hz, dt_s in zip(
        rates_hz, _numbers(header, "INTERVALO DE MUESTREO", total), strict=True
    ):
        if rate_hz and (not dt_s or abs(rate_hz * dt_s - 1) < 0.03):
            steps_s.append(1 / rate_hz)
        elif dt_s and (
            not rate_hz or _explains(header.text("FACTOR DE DECIMACION"), rate_hz * dt_s)
        ):
            steps_s.append(dt_s)
        elif dt_s:
            raise BadFile(f"the header gives both {rate_hz:g} samples/s and a step of {dt_s:g} s")
        else:
            raise BadFile("the header gives neither a sampling rate nor a time step")
    return steps_s


def _explains(decimation: str, ratio: float) -> bool:
    return bool(re.fullmatch(r"\d{1,3}", decimation)) and abs(ratio - int(decimation)) < 0.01


def _columns(
    body: str, counts: list[int], header: Labelled, first_line: int, warnings: list[str]
) -> list[Array]:
    try:
        columns = list(read_columns(body, len(counts), first_line, warnings))
    except BadFile:
        # Fortran's fields may touch, and are blank where a shorter channel has ended.
        field = re.search(r"[FE](\d\d?)\.", header.text("FORMATO DATOS").upper())
        width = int(field[1]) if field else 10
        lines = body.rstrip().split("\n")
        if not width or any(len(line.rstrip()) > width * len(counts) for line in lines):
            raise
        columns = []
        for start in range(0, width * len(counts), width):
            cells = [line[start : start + width] for line in lines]
            while cells and not cells[-1].strip():
                cells.pop()
            if not all(map(str.strip, cells)):
                raise
            columns.append(fixed_width(cells, width, first_line))
    # Where a writer filled the shorter channels out to the longest, the filling is dropped.
    return [
        declared_samples(
            column[:declared] if declared < max(counts) else column, declared, warnings
        )
        for column, declared in zip(columns, counts, strict=True)
    ]


def _position(header: Labelled, label: str) -> tuple[float | None, float | None]:
    text = " ".join(header.lines(label)[:3]).upper()
    if not re.search(r"\d", text):
        return None, None
    match = re.match(rf" *({NUMBER})\W*LAT\W*([NS])\W*?({NUMBER})\W*LONG?\W*([EWO])", text)
    if not match:
        raise BadFile(f"'{label}' is {excerpt(text)}, not like '19.33 LAT. N 99.18 LONG. W'")
    latitude, longitude = number(match[1], "the latitude"), number(match[3], "the longitude")
    return (
        -abs(latitude) if match[2] == "S" else latitude,
        longitude if match[4] == "E" else -abs(longitude),
    )


def _times(header: Labelled, flags: Flags) -> tuple[Moment | None, datetime | None]:
    """Of the earthquake, and of the first sample, which has no date of its own."""
    date = header.text("FECHA DEL SISMO")
    if not re.search(r"\d", date):
        return None, None
    clocks = header.text("HORA EPICENTRO"), header.text("HORA DE LA PRIMERA MUESTRA")
    origin_clock, start_clock = (clock if re.search(r"\d", clock) else "" for clock in clocks)
    origin = parse_moment(f"{date} {origin_clock}", flags.date_order)
    if not start_clock:
        return origin, None
    start_time = parse_time(f"{date} {start_clock}", flags.date_order)
    return origin, on_nearest_day(start_time, origin.time) if origin_clock else start_time


def _add_event(contents: Contents, header: Labelled, moment: Moment) -> str | None:
    # "SSN", or "Departamento de Sismologia, CICESE"
    source = header.text("FUENTE DE LOS DATOS EPICENTRALES").rpartition(",")[2].strip()
    agency = source if re.fullmatch(r"[\w-]{2,10}", source) else ""
    depth = header.text("PROFUNDIDAD FOCAL")  # may be a bound, such as "<5"
    latitude, longitude = _position(header, "COORDENADAS DEL EPICENTRO")
    origin = Origin(
        agency=agency.upper(),
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=latitude,
        longitude=longitude,
        depth_km=number(depth, "the depth") if re.fullmatch(NUMBER, depth) else None,
    )
    magnitudes = [
        (scale, number(value, "the magnitude"))
        for scale, value in re.findall(rf"\b(M\w*) *= *({NUMBER})", header.text("MAGNITUD"), re.I)
    ]
    return add_event(contents, time_alias("asa", moment.time), origin, magnitudes)
