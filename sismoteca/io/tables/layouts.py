"""What a publisher's table leaves unsaid, known from its set of columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from sismoteca.io.tables.columns import key


@dataclass(frozen=True, kw_only=True)
class KnownTable:
    name: str = ""
    marks: str = ""  # keys of the headers that together identify it
    agency: str = ""
    depth_in_km: bool = False
    map: Mapping[str, str] = field(default_factory=dict)  # as --map, where the column is there
    dates_as_whole_hours: bool = False
    vs30_sources: Mapping[str, tuple[str, bool | None]] = field(default_factory=dict)


_LAYOUTS = (
    KnownTable(name="ComCat", marks="time depth mag magtype net id", agency="US", depth_in_km=True),
    KnownTable(
        name="ISC-GEM",
        marks="date smajax sminax depth mw",
        agency="ISC-GEM",
        depth_in_km=True,
        map={"strike_deg": "str1"},  # its "strike" is that of the error ellipse
    ),
    KnownTable(
        name="GEM",
        marks="eventid agency semimajor90 depth magnitude sigmamagnitude",
        depth_in_km=True,
        map={"mechanism_agency": "source"},
    ),
    KnownTable(
        name="CSN",
        marks="fechautc latitud longitud profundidadkm magnitud estaciones identificador",
        agency="CSN",
        map={"event_id": "ID", "alias": "Identificador"},
        # An event known by its date alone has local midnight as its time, and no epicentre.
        dates_as_whole_hours=True,
    ),
    KnownTable(
        name="SIBER-RISK",
        marks="stationcode latitude longitude vs30 source azimuth stationname",
        vs30_sources={
            "0": ("SIBER-RISK, unexplained", None),
            "1": ("RENADIC", None),
            "2": ("geophysical survey", True),
            "3": ("empirical classification", False),
        },
    ),
)


def layout_of(header: list[str]) -> KnownTable:
    keys = set(map(key, header))
    return next((each for each in _LAYOUTS if keys >= set(each.marks.split())), KnownTable())
