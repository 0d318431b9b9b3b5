"""What a header's words say of the structure that a sensor is in."""

import re

_ON_THE_GROUND = re.compile(r"\bFREE[ -]?FIELD\b|\bFF\b")
_BY_PLACE = {
    "borehole": r"\b(DOWN|BORE)-?HOLE\b",
    "dam": r"\bCREST\b",
    "bridge": r"\b(DECK|PIER|BENT)\b",
    "building": r"\b(ROOF|FLOOR|BASEMENT|PENTHOUSE)\b",
}


def housing(of_station: str | None, place: str) -> str | None:
    """`place` is where at the station the sensor is: a structure's array has some on the ground."""
    return None if _ON_THE_GROUND.search(place.upper()) else of_station


def housing_by_name(station_name: str, place: str) -> str | None:
    """For a format with no code. "Pacoima Dam" may be a site near one, so it says nothing."""
    named = (kind for kind, words in _BY_PLACE.items() if re.search(words, place.upper()))
    storeys = re.search(r"\b\d+[ -]STORE?Y\b(?!.*\bGROUNDS\b)", station_name.upper())
    return housing(next(named, "building" if storeys else None), f"{station_name} {place}")
