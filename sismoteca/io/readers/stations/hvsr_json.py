"""The H/V curve of ambient noise that `sismoteca site hvsr` writes."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, NonNegativeFloat, PositiveFloat, ValidationError

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, SourceFile, StationClaim
from sismoteca.io.parsing.channels import split_network
from sismoteca.io.parsing.text import decode, head, printable

MARKER, VERSION = "sismoteca_hvsr", 1
_KEYS_WITHIN_BYTES = 1 << 18  # a tool that sorts the keys puts the marker after the curve


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, strict=True)


class _Curve(_Part):
    frequency_hz: Annotated[list[PositiveFloat], Field(min_length=3)]
    ratio: list[PositiveFloat]
    sigma: list[NonNegativeFloat]


class _Result(_Part):
    sismoteca_hvsr: int = Field(ge=1, le=VERSION)
    network: str = ""
    station: str = ""
    f0_hz: Annotated[float, Field(ge=0.01, le=100)] | None
    flat: bool
    warnings: list[str] = []
    curve: _Curve


def recognises(file: SourceFile) -> bool:
    if not head(file.data).lstrip().startswith("{"):
        return False
    return f'"{MARKER}"' in head(file.data, _KEYS_WITHIN_BYTES)


def read(file: SourceFile) -> Contents:
    try:
        result = _Result.model_validate_json(decode(file.data))
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the H/V result"
        raise BadFile(f"{where} cannot be read: {fault['msg']}") from None
    curve = result.curve
    if not len(curve.frequency_hz) == len(curve.ratio) == len(curve.sigma):
        raise BadFile("the curve needs one ratio and one sigma for each frequency")
    if curve.frequency_hz != sorted(set(curve.frequency_hz)):
        raise BadFile("the curve's frequencies must rise")
    # Stored without an f0, it would count as flat, and so as hard rock.
    if result.f0_hz is None and not result.flat:
        raise BadFile("the curve has no peak and is not flat either, so it says nothing of f0")

    network, station = result.network, result.station.strip()
    if file.flags.station:
        network, station = split_network(file.flags.station)
    if not station:
        raise BadFile("the H/V result names no station; give one with --station")
    claim = StationClaim(
        network=network, station=station, f0_hz=result.f0_hz, hv_curve=curve.model_dump()
    )
    return Contents(stations=[claim], warnings=[printable(each) for each in result.warnings])
