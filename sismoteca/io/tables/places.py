"""Latitude and longitude, as decimals or in degrees, minutes and seconds."""

import re
from collections.abc import Mapping
from dataclasses import replace

from sismoteca.errors import BadFile
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import Column
from sismoteca.io.tables.rows import Row
from sismoteca.io.tables.table import Table

_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEWO])? ?(?P<minus>[-−])?(?P<degrees>{_PART}) ?[°º]?"
    rf"(?:(?<=[°º ]) ?(?P<minutes>{_PART}) ?['′’]?"
    rf"(?:(?<=['′’ ]) ?(?P<seconds>{_PART}) ?(?:[\"″”]|'')?)?)? ?(?P<after>[NSEWO])?"
)
_SIGNS = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1, "O": -1}}


def settle_hemispheres(table: Table, columns: dict[str, Column]) -> None:
    """Under "Lat (S)", 33.4 is south, and so is -33.4; a column that has both is unclear."""
    if ("latitude" in columns) != ("longitude" in columns):
        lacking = "longitude" if "latitude" in columns else "latitude"
        raise BadFile(f"no column is known as the {lacking}; name it with --map {lacking}=COLUMN")
    for name in _SIGNS:
        if (column := columns.get(name)) and column.factor < 0:
            texts = (text for text in table.texts(column.index) if not is_missing(text))
            minus = {text[0] in "-−" for text in texts if not text.startswith("-999")}
            if len(minus) == 2:
                raise BadFile(
                    f"{excerpt(column.header)} counts south or west, but has values of both "
                    "signs; make north and east positive, and take the letter out of the header"
                )
            if minus == {True}:
                columns[name] = replace(column, factor=1.0)


def place(row: Row, columns: Mapping[str, Column]) -> tuple[float | None, float | None]:
    latitude, longitude = (_angle(row, name, columns) for name in _SIGNS)
    if (latitude is None) != (longitude is None):
        raise BadFile("the row has only one of latitude and longitude")
    return checks.coordinates(latitude, longitude)


def _angle(row: Row, name: str, columns: Mapping[str, Column]) -> float | None:
    try:
        return row.number(name)
    except BadFile:
        if not (match := _ANGLE.fullmatch(" ".join(row.raw(name).upper().split()))):
            raise
    given = [match[part] for part in ("degrees", "minutes", "seconds") if match[part]]
    parts = [float(part.replace(",", ".")) for part in given]
    letter = (match["before"] or "") + (match["after"] or "")
    sign = _SIGNS[name].get(letter) if letter else columns[name].factor
    whole = all(part.is_integer() for part in parts[:-1])
    if not sign or not whole or max(parts[1:], default=0) >= 60:
        raise row.fault(name, f"is not a {name}")
    if match["minus"] and letter and sign > 0:
        raise row.fault(name, "has a sign that contradicts its letter")
    degrees = sum(part / 60**power for power, part in enumerate(parts))
    return round(-degrees if match["minus"] else sign * degrees, 8)
