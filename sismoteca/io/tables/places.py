"""Latitude and longitude, as decimals or in degrees, minutes and seconds."""

import re
from collections.abc import Mapping
from dataclasses import replace

from sismoteca.errors import BadFile
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import Column, words
from sismoteca.io.tables.rows import Row
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import HEMISPHERES

_PART = r"\d{1,3}(?:[.,]\d+)?"
_SIDE = "|".join(side.upper() for sides in HEMISPHERES.values() for side in sides)
_ANGLE = re.compile(
    rf"(?P<before>{_SIDE})? ?(?P<minus>[-−])?\+?(?P<degrees>{_PART}) ?[°º:]?"
    rf"(?:(?<=[°º :]) ?(?P<minutes>{_PART}) ?['′’´:]?"
    rf"(?:(?<=['′’´ :]) ?(?P<seconds>{_PART}) ?(?:[\"″”]|''|´´|’’)?)?)? ?(?P<after>{_SIDE})?\.?"
)
_SAID_IN_NOTES = {
    axis: re.compile(
        rf"\b(?:{name}\w*|grados|degrees)[ :(]+(?:(?:en|in|are|is|grados|degrees|decimales) )*"
        rf"(?:{lead})?(?:{sides})\b|\b(?:{sides}) {name}"
    )
    for axis, name, sides, lead in (
        ("latitude", "latitud", "sur|south", ""),
        ("longitude", "longitud", "oeste|west", "(?:sur|south)(?: y | and |/|, )"),
    )
}


def settle_hemispheres(table: Table, columns: dict[str, Column]) -> None:
    """Under "Lat (S)", 33.4 is south, and so is -33.4; a column that has both is unclear."""
    if ("latitude" in columns) != ("longitude" in columns):
        lacking = "longitude" if "latitude" in columns else "latitude"
        raise BadFile(f"no column is known as the {lacking}; name it with --map {lacking}=COLUMN")
    for name in HEMISPHERES:
        if not (column := columns.get(name)):
            continue
        side = _side_in(column.header, name)
        unsigned = not any(text[0] in "-−" for text in table.sample[column.index])
        noted = not side and unsigned and _noted(table, name)
        factor = 1.0
        if side < 0 or noted:
            texts = (text for text in table.texts(column.index) if not is_missing(text))
            minus = {text[0] in "-−" for text in texts if not text.startswith("-999")}
            if len(minus) == 2:
                raise BadFile(
                    f"{excerpt(column.header)} counts south or west, but has values of both "
                    "signs; make north and east positive, and take the letter out of the header"
                )
            factor = 1.0 if minus == {True} else -1.0
        unit = column.unit if factor > 0 else "degrees " + ("south", "west")[name == "longitude"]
        columns[name] = replace(column, unit=unit, factor=factor, units={})
    if "latitude" in columns:
        _check_longitude_has_a_side(table, columns["latitude"], columns["longitude"])


def _check_longitude_has_a_side(table: Table, latitude: Column, longitude: Column) -> None:
    """A table that writes south without a sign may well write west so too."""
    north, east = table.sample[latitude.index], table.sample[longitude.index]
    south = latitude.factor < 0 or any(re.search(r"^\d.*s", cell, re.IGNORECASE) for cell in north)
    bare = bool(east) and all(re.fullmatch(r"[\d., °º']+", cell) for cell in east)
    if south and bare and longitude.factor > 0 and not _side_in(longitude.header, "longitude"):
        raise BadFile(
            f"the latitudes are south without a sign, and {excerpt(longitude.header)} does not say "
            "whether it counts east or west; add (E) or (W) to its header"
        )


def _side_in(header: str, axis: str) -> float:
    """-1 if the header counts south or west, 1 if north or east, and 0 if it does not say."""
    said = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))
    whole = re.sub(r"^.*?(latitude?|longitude?|lat|long?|lng)(deg|grados)?", "", "".join(said))
    signs = {HEMISPHERES[axis][word] for word in (*said, whole) if word in HEMISPHERES[axis]}
    if signs != {-1}:
        return float(bool(signs))
    signed = re.search(r"negativ|(?<![a-z])-[swo]\b|[swo] ?(?:-|<0|= ?-)(?![a-z])", fold(header))
    return 1.0 if signed else -1.0


def _noted(table: Table, axis: str) -> bool:
    lines = map(fold, table.notes())
    return any(_SAID_IN_NOTES[axis].search(line) and "negativ" not in line for line in lines)


def place(
    row: Row, columns: Mapping[str, Column], owner: str = ""
) -> tuple[float | None, float | None]:
    """`owner` is what the fields' names start with, such as "event_"."""
    latitude, longitude = (_angle(row, owner + axis, axis, columns) for axis in HEMISPHERES)
    if (latitude is None) != (longitude is None):
        raise BadFile("the row has only one of latitude and longitude")
    return checks.coordinates(latitude, longitude)


def _angle(row: Row, name: str, axis: str, columns: Mapping[str, Column]) -> float | None:
    try:
        return row.number(name)
    except BadFile:
        if not is_angle(row.raw(name)):
            raise
    try:
        return angle_deg(row.raw(name), axis, columns[name].factor)
    except BadFile as error:
        raise row.fault(name, str(error)) from None


def is_angle(text: str) -> bool:
    return bool(_ANGLE.fullmatch(" ".join(text.upper().split())))


def angle_deg(text: str, axis: str, usual_sign: float = 1.0) -> float:
    """Such as 19°36'36"S or 31.573 Sur. The error says what is wrong, without naming the text."""
    if not (match := _ANGLE.fullmatch(" ".join(text.upper().split()))):
        raise BadFile(f"is not a {axis}")
    given = [match[part] for part in ("degrees", "minutes", "seconds") if match[part]]
    parts = [float(part.replace(",", ".")) for part in given]
    letter = (match["before"] or "") + (match["after"] or "")
    sign = HEMISPHERES[axis].get(letter.lower()) if letter else usual_sign
    whole = all(part.is_integer() for part in parts[:-1])
    if not sign or not whole or max(parts[1:], default=0) >= 60:
        raise BadFile(f"is not a {axis}")
    if match["minus"] and letter and sign > 0:
        raise BadFile("has a sign that contradicts its letter")
    degrees = sum(part / 60**power for power, part in enumerate(parts))
    return round(-degrees if match["minus"] else sign * degrees, 8)
