"""An FDSN station service's text format, at the level of stations or of channels."""

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, Response, SourceFile, StationClaim
from sismoteca.io.parsing import checks, fdsn_text
from sismoteca.io.parsing.channels import location_code
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.times import parse_time
from sismoteca.io.parsing.units import motion_unit

_COMMON = {"network", "station", "latitude", "longitude", "elevation", "starttime", "endtime"}
_OF_CHANNELS = {"location", "channel", "depth", "azimuth", "dip", "scale", "scaleunits"}


def recognises(file: SourceFile) -> bool:
    """A list with columns of its own, such as Vs30, is left to the reader of tables."""
    names = set(fdsn_text.header_names(file.data))
    return names == _COMMON | {"sitename"} or names >= _COMMON | _OF_CHANNELS


def read(file: SourceFile) -> Contents:
    contents, seismometers = Contents(), 0
    claims = {}
    for line_number, fields in fdsn_text.rows(file.data):
        try:
            row = fdsn_text.whole(fields)
            claim = _station(row, file.flags)
            response = _response(row, claim) if "channel" in row else None
        except BadFile as error:
            contents.refused_rows.append((line_number, str(error)))
            continue
        claims[tuple(vars(claim).values())] = claim
        if response and response.quantity in ("velocity", "displacement"):
            seismometers += 1
        elif response:
            contents.responses.append(response)
    contents.stations = list(claims.values())
    if seismometers:
        contents.warnings.append(
            f"channels whose gain is left out: {seismometers}; "
            "a seismometer needs its poles and zeros, which StationXML has"
        )
    if not contents.stations:
        if contents.refused_rows:
            line_number, cause = contents.refused_rows[0]
            raise BadFile(f"no station can be read; line {line_number}: {cause}")
        contents.warnings.append("the file lists no stations")
    return contents


def _station(row: fdsn_text.Row, flags: Flags) -> StationClaim:
    if not row["station"]:
        raise BadFile("the station has no code")
    latitude, longitude = checks.coordinates(_number(row, "latitude"), _number(row, "longitude"))
    start_time, end_time = (
        parse_time(row[name], flags.date_order) if row[name] else None
        for name in ("starttime", "endtime")
    )
    if start_time and end_time and end_time < start_time:
        raise BadFile("the epoch ends before it starts")
    return StationClaim(
        network=row["network"],
        station=row["station"],
        name=row.get("sitename") or None,
        latitude=latitude,
        longitude=longitude,
        elevation_m=_number(row, "elevation"),
        start_time=start_time,
        end_time=end_time,
    )


def _response(row: fdsn_text.Row, station: StationClaim) -> Response:
    scale = _number(row, "scale")
    unit = motion_unit(row["scaleunits"]) if scale else None
    return Response(
        network=station.network,
        station=station.station,
        location=location_code(row["location"]),
        channel=row["channel"],
        start_time=station.start_time,
        end_time=station.end_time,
        input_unit=row["scaleunits"],
        quantity=unit.quantity if unit else None,
        counts_per_si_unit=scale / unit.in_si if scale and unit else None,
        sensitivity_frequency_hz=_number(row, "scalefreq") or _number(row, "scalefrequency"),
        azimuth_deg=checks.azimuth_deg(_number(row, "azimuth")),
        dip_deg=checks.dip_deg(_number(row, "dip")),
        sensor_depth_m=_number(row, "depth"),
    )


def _number(row: fdsn_text.Row, name: str) -> float | None:
    return optional_number(row.get(name), f"the {name}")
