"""FDSN StationXML: a claim for each station epoch and a response for each channel epoch."""

import math
from datetime import datetime
from xml.etree.ElementTree import Element

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Response, SourceFile, StationClaim
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.channels import location_code
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.safe_xml import has_element, parse_xml, text_of
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import OVERRULE, is_counts, is_seismic, motion_unit, overruled_units

_RAD_S_PER_ROOT_UNIT = {"LAPLACE (RADIANS/SECOND)": 1.0, "LAPLACE (HERTZ)": 2 * math.pi}
_UNNAMED = ("", "none", "null", "unknown", "n/a")
_GAIN_TOLERANCE = 0.05


def recognises(file: SourceFile) -> bool:
    return has_element(file.data, "FDSNStationXML")


def read(file: SourceFile) -> Contents:
    contents = Contents()
    root = parse_xml(file.data)
    given = overruled_units(file.flags.response_units, map(_code, root.iter("Channel")))
    for network in root.iterfind("Network"):
        for station in network.iterfind("Station"):
            try:
                claim = _station(_code(network), station)
                contents.stations.append(claim)
                for channel in station.iterfind("Channel"):
                    unit = given.get(_code(channel))
                    contents.responses.append(_response(claim, channel, unit, contents.warnings))
            except BadFile as error:
                raise BadFile(f"station {_code(network)}.{_code(station)}: {error}") from error
    if not contents.stations:
        contents.warnings.append("the StationXML lists no stations")
    return contents


def _station(network: str, station: Element) -> StationClaim:
    if not _code(station):
        raise BadFile("it has no code")
    latitude, longitude = checks.coordinates(
        _number(station, "Latitude"), _number(station, "Longitude")
    )
    start_time, end_time = _epoch(station)
    return StationClaim(
        network=network,
        station=_code(station),
        name=text_of(station, "Site/Name") or None,
        latitude=latitude,
        longitude=longitude,
        elevation_m=_number(station, "Elevation"),
        start_time=start_time,
        end_time=end_time,
    )


def _response(
    station: StationClaim, channel: Element, given_unit: str | None, warnings: list[str]
) -> Response:
    start_time, end_time = _epoch(channel)
    response = Response(
        network=station.network,
        station=station.station,
        location=location_code(channel.get("locationCode", "")),
        channel=_code(channel),
        start_time=start_time,
        end_time=end_time,
        input_unit=given_unit or text_of(channel, "Response/InstrumentSensitivity/InputUnits/Name"),
        quantity=None,
        counts_per_si_unit=None,
        sensitivity_frequency_hz=_number(channel, "Response/InstrumentSensitivity/Frequency"),
        azimuth_deg=checks.azimuth_deg(_number(channel, "Azimuth")),
        dip_deg=checks.dip_deg(_number(channel, "Dip")),
        sensor_depth_m=_number(channel, "Depth"),
    )
    if doubt := _set_gain(response, channel, overruled=bool(given_unit)):
        name = ".".join((station.network, station.station, response.location, response.channel))
        warnings.append(f"{name}: {doubt}")
    return response


def _set_gain(response: Response, channel: Element, overruled: bool) -> str | None:
    """Fills in the gain and the sensor's roots, and returns what is doubtful about them."""
    sensitivity = _number(channel, "Response/InstrumentSensitivity/Value")
    if not sensitivity:
        return None
    unit = motion_unit(response.input_unit)
    if unit is None:
        # Channels of voltage, pressure and the like are normal in an inventory.
        cause = f"the unit {excerpt(response.input_unit)} is not known; {OVERRULE}"
        return cause if is_seismic(response.channel) else None
    if not overruled and (output := _output_unit(channel)) and not is_counts(output):
        response.input_unit += f" to {output}"
        return f"the sensitivity gives {excerpt(output)}, not counts, and is not used; {OVERRULE}"
    response.quantity, response.counts_per_si_unit = unit.quantity, sensitivity / unit.in_si

    stages = channel.findall("Response/Stage")
    sensor = channel.find("Response/Stage/PolesZeros")
    if sensor is None:
        return None
    sensor_unit = motion_unit(text_of(sensor, "InputUnits/Name"))
    if overruled and stages[0].find("PolesZeros") is sensor:
        sensor_unit = sensor_unit if sensor_unit and sensor_unit.quantity == unit.quantity else unit
    if sensor_unit is None:
        return None  # a filter further down the chain
    if sensor_unit.quantity != unit.quantity:
        response.stages_quantity = sensor_unit.quantity
        return f"the sensitivity is to {unit.quantity} but the sensor to {sensor_unit.quantity}"
    if scale := _RAD_S_PER_ROOT_UNIT.get(text_of(sensor, "PzTransferFunctionType").upper()):
        response.poles_rad_s = [scale * _root(pole) for pole in sensor.iterfind("Pole")]
        response.zeros_rad_s = [scale * _root(zero) for zero in sensor.iterfind("Zero")]
    gains = [_number(stage, "StageGain/Value") or 1.0 for stage in stages]
    product = math.prod(gains) / sensor_unit.in_si
    if len(gains) > 1 and abs(abs(product / response.counts_per_si_unit) - 1) > _GAIN_TOLERANCE:
        response.stages_counts_per_si_unit = math.copysign(product, response.counts_per_si_unit)
        return (
            f"the stages' gains multiply to {product:g} but the sensitivity is "
            f"{response.counts_per_si_unit:g}"
        )
    return None


def _output_unit(channel: Element) -> str:
    """That of the sensitivity, or where it has no name, of the last stage that has one."""
    paths = "Response/Stage/*/OutputUnits/Name", "Response/InstrumentSensitivity/OutputUnits/Name"
    names = [(each.text or "").strip() for path in paths for each in channel.iterfind(path)]
    return next((name for name in reversed(names) if name.lower() not in _UNNAMED), "")


def _root(element: Element) -> complex:
    return complex(_number(element, "Real") or 0.0, _number(element, "Imaginary") or 0.0)


def _code(element: Element) -> str:
    return element.get("code", "").strip()


def _number(element: Element, path: str) -> float | None:
    text = text_of(element, path)
    return None if text.lower() == "nan" else optional_number(text, path)


def _epoch(element: Element) -> tuple[datetime | None, datetime | None]:
    start, end = (
        parse_time(text) if (text := element.get(name, "").strip()) else None
        for name in ("startDate", "endDate")
    )
    if start and end and end < start:
        raise BadFile(f"an epoch of {_code(element)} ends on {end:%Y-%m-%d}, before it starts")
    return start, end
