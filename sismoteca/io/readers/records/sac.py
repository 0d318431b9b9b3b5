"""Binary SAC, versions 6 and 7, in either byte order.

The header is 70 floats, 40 integers and 192 characters; the word numbers below are those of
the SAC manual's "SAC Data File Format".
"""

from datetime import datetime
from typing import Literal

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Magnitude, Origin, SourceFile, Trace
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.channels import Orientation, location_code, seed_orientation, seed_sensor
from sismoteca.io.parsing.times import shifted, utc
from sismoteca.motion.units import Array

_HEADER_BYTES = 632
_UNSET = -12345
_FLOAT_WORDS = {
    "delta": 0, "b": 5, "o": 7, "stla": 31, "stlo": 32, "stel": 33, "stdp": 34,
    "evla": 35, "evlo": 36, "evdp": 38, "mag": 39, "user0": 40, "user1": 41, "user2": 42,
    "cmpaz": 57, "cmpinc": 58,
}  # fmt: skip
_INTEGER_WORDS = {
    "nzyear": 70, "nzjday": 71, "nzhour": 72, "nzmin": 73, "nzsec": 74, "nzmsec": 75,
    "nvhdr": 76, "npts": 79, "iftype": 85, "idep": 86, "imagtyp": 95, "leven": 105,
}  # fmt: skip
_TEXT_BYTES = {
    "kstnm": (440, 448), "kevnm": (448, 464), "khole": (464, 472),
    "ko": (472, 480), "kt9": (560, 568), "kuser1": (584, 592), "kuser2": (592, 600),
    "kcmpnm": (600, 608), "knetwk": (608, 616), "kinst": (624, 632),
}  # fmt: skip
_FOOTER_BYTES = 22 * 8  # version 7 repeats the times and coordinates in double precision
_FOOTER_WORDS = {"delta": 0, "b": 1, "o": 3}

_ITIME, _IACC = 1, 8
_NOT_ACCELERATION = {6: "displacement", 7: "velocity", 50: "volts"}
_MAGNITUDE_TYPES = {52: "mb", 53: "Ms", 54: "ML", 55: "Mw", 56: "Md"}
_HOUSINGS = {"BOREHOLE": "borehole", "STRUCTUR": "structure"}  # as our own exports mark them
# IACC means nm/s², but is often set on samples in m/s², cm/s² or g. None of those reaches this
# value, and no accelerogram in nm/s² stays under it (1e-6 g).
_LEAST_PEAK_NM_S2 = 1e4


def recognises(file: SourceFile) -> bool:
    return _byte_order(file.data) is not None


def read(file: SourceFile) -> Contents:
    data, order = file.data, _byte_order(file.data) or "<"
    if len(data) < _HEADER_BYTES:
        raise BadFile("the file is truncated: it ends inside the SAC header")
    integers = _integers(data, order)
    if integers.get("iftype", _ITIME) != _ITIME:
        raise BadFile("the SAC file holds a spectrum or x-y data, not a time series")
    if integers.get("leven") == 0:
        raise BadFile("the SAC file is unevenly sampled")
    values = _samples(data, order, integers.get("npts", 0))
    footer = data[_HEADER_BYTES + 4 * len(values) :] if integers["nvhdr"] == 7 else b""
    floats, texts = _floats(data, footer, order), _texts(data)

    contents = Contents()
    unit, factor = _unit(integers.get("idep"), values, contents.warnings)
    reference = _reference_time(integers)
    azimuth_deg, dip_deg = _orientation(floats, texts["kcmpnm"], contents.warnings)
    trace = Trace(
        samples=values * factor,
        unit=unit,
        dt_s=_time_step_s(floats.get("delta", 0.0)),
        start_time=reference and shifted(reference, floats.get("b", 0.0)),
        network=texts["knetwk"],
        station=texts["kstnm"],
        location=location_code(texts["khole"]),
        sensor=seed_sensor(texts["kcmpnm"]),
        channel=texts["kcmpnm"],
        azimuth_deg=azimuth_deg,
        dip_deg=dip_deg,
        sensor_depth_m=floats.get("stdp"),
        housing=_HOUSINGS.get(texts["kt9"]),
        latitude=floats.get("stla"),
        longitude=floats.get("stlo"),
        elevation_m=floats.get("stel"),
        event_alias=texts["kevnm"] or None,
        instrument=texts["kinst"] or None,
        synthetic=texts["kuser2"] == "SYNTHETC",
    )
    if texts["kuser1"] == "PROCESSD":  # as our own exports mark it
        trace.provider_processed = True
        trace.provider_highpass_hz, trace.provider_lowpass_hz = map(floats.get, ("user0", "user1"))
    contents.traces.append(checks.checked(trace))
    if reference and {"o", "evla", "evlo"} <= floats.keys():
        event = _event(reference, floats, integers, file.flags.agency or "", contents.warnings)
        event.name = texts["kevnm"] or None
        if texts["ko"] == "APPROX" and 1 < floats.get("user2", 0) <= 86400:  # ours, likewise
            event.origins[0].time_precision_s = floats["user2"]
        contents.events += [event] if event.origins[0].latitude is not None else []
    return contents


def _byte_order(data: bytes) -> str | None:
    """SAC has no signature: the version and the logical fields show the format and its order."""
    if len(data) < 440:
        return None
    for order in "<>":
        words = np.frombuffer(data, f"{order}i4", count=110).tolist()
        version, kind, even = (words[_INTEGER_WORDS[name]] for name in ("nvhdr", "iftype", "leven"))
        if version in (6, 7) and kind in (1, 2, 3, 4, _UNSET) and even in (0, 1, _UNSET):
            return order
    return None


def _integers(data: bytes, order: str) -> dict[str, int]:
    words = np.frombuffer(data, f"{order}i4", count=110).tolist()
    return {name: words[at] for name, at in _INTEGER_WORDS.items() if words[at] != _UNSET}


def _floats(data: bytes, footer: bytes, order: str) -> dict[str, float]:
    words = np.frombuffer(data, f"{order}f4", count=70)
    # The shortest decimal that gives the same float32 is what the writer meant: 0.01, -30.1727.
    floats = {name: float(str(words[at])) for name, at in _FLOAT_WORDS.items()}
    if len(footer) >= _FOOTER_BYTES:
        doubles = np.frombuffer(footer, f"{order}f8", count=22).tolist()
        floats |= {name: doubles[at] for name, at in _FOOTER_WORDS.items()}
    return {name: value for name, value in floats.items() if value != _UNSET and np.isfinite(value)}


def _texts(data: bytes) -> dict[str, str]:
    texts = {
        name: data[start:end].partition(b"\0")[0].decode("latin-1").strip()
        for name, (start, end) in _TEXT_BYTES.items()
    }
    return {name: "" if text.startswith(str(_UNSET)) else text for name, text in texts.items()}


def _samples(data: bytes, order: str, declared: int) -> Array:
    held = (len(data) - _HEADER_BYTES) // 4
    if held < declared:
        raise BadFile(f"the file is truncated: it declares {declared} samples and holds {held}")
    if held > declared + 128:  # more than a footer, or the padding of a 512-byte record
        raise BadFile(f"the file declares {declared} samples but holds {held}")
    with np.errstate(invalid="ignore"):
        stored = np.frombuffer(data, f"{order}f4", count=max(declared, 0), offset=_HEADER_BYTES)
        return stored.astype(np.float64)


def _time_step_s(delta: float) -> float:
    """Single precision blurs 1/200 s; a whole sampling rate within that blur is the true one."""
    rate_hz = round(1 / delta) if 1e-6 < delta <= 1 else 0
    return 1 / rate_hz if abs(rate_hz * delta - 1) < 3e-7 else delta


def _unit(
    idep: int | None, values: Array, warnings: list[str]
) -> tuple[Literal["m/s2", "unknown"], float]:
    if idep in _NOT_ACCELERATION:
        raise BadFile(f"the SAC header says that it holds {_NOT_ACCELERATION[idep]}")
    if idep != _IACC:
        return "unknown", 1.0
    if (peak := np.abs(values).max(initial=0)) >= _LEAST_PEAK_NM_S2:
        return "m/s2", 1e-9
    warnings.append(
        f"IDEP says nm/s², which a peak of {peak:g} contradicts; give the unit with --units"
    )
    return "unknown", 1.0


def _reference_time(integers: dict[str, int]) -> datetime | None:
    year, day = integers.get("nzyear"), integers.get("nzjday")
    if year is None or day is None:
        return None
    checks.within(day, 1, 366, "day of the year")
    second = integers.get("nzsec", 0) + integers.get("nzmsec", 0) / 1000
    year += 1900 if 0 <= year < 100 else 0  # as old versions of SAC wrote it
    new_year = utc(year, 1, 1, integers.get("nzhour", 0), integers.get("nzmin", 0), second)
    # ObsPy and others write the start of 1970 for a trace that has no time.
    return None if (year, day) == (1970, 1) else shifted(new_year, (day - 1) * 86400)


def _orientation(floats: dict[str, float], channel: str, warnings: list[str]) -> Orientation:
    named = seed_orientation(channel)
    dip_deg = floats["cmpinc"] - 90 if "cmpinc" in floats else named.dip_deg
    # Converters often copy SEED's dip into CMPINC, which counts from the vertical: -90 or 90 on a
    # vertical, 0 on a horizontal.
    if dip_deg == -180 or (dip_deg, named.dip_deg) in ((-90, 0), (0, -90)):
        dip_deg = floats["cmpinc"]
        if dip_deg != -90:  # the other two are also what a mislabelled channel would show
            warnings.append(
                f"CMPINC is {dip_deg:g}, which contradicts the name {channel}: "
                "it is taken as SEED's dip, and the name is believed"
            )
        if floats.get("cmpaz") == 0 and named.azimuth_deg != 0:
            return Orientation(named.azimuth_deg, dip_deg)  # both were merely left at zero
    return Orientation(floats.get("cmpaz", named.azimuth_deg), dip_deg)


def _event(
    reference: datetime,
    floats: dict[str, float],
    integers: dict[str, int],
    agency: str,
    warnings: list[str],
) -> EventReport:
    depth = floats.get("evdp")
    if depth is not None and depth > checks.MAX_DEPTH_KM:
        warnings.append(f"EVDP {depth:g} is too deep for km: read as metres, as older SAC has it")
        depth /= 1000
    latitude, longitude = checks.coordinates(floats["evla"], floats["evlo"])
    origin = Origin(
        agency=agency.upper(),
        time=shifted(reference, floats["o"]),
        latitude=latitude,
        longitude=longitude,
        depth_km=checks.depth_km(depth),
    )
    event = EventReport(aliases=[], origins=[origin])
    if value := checks.magnitude(floats.get("mag")):
        kind = _MAGNITUDE_TYPES.get(integers.get("imagtyp", 0))
        event.magnitudes.append(Magnitude(agency=origin.agency, value=value, type=kind))
    return event
