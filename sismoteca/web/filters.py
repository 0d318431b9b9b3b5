"""A visitor's filter, and the query that it stands for. Every value is a bound parameter."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from sqlalchemy import Connection

from sismoteca.archive.ids import find_id, matching_ids
from sismoteca.archive.rows import column, scalar
from sismoteca.errors import SismotecaError
from sismoteca.schema.views.definition import quoted
from sismoteca.web.context import Row, rows

Kind = Literal["events", "stations", "records"]

RANGES = {
    "mw": "mw",
    "distance": "coalesce(rrup_km, rhypo_km)",
    "depth": "depth_km",
    "vs30": "vs30_m_s",
    "pga": "pga_g",
}
_CONDITIONS = {
    **{f"{name}_min": f"{sql} >= :{name}_min" for name, sql in RANGES.items()},
    **{f"{name}_max": f"{sql} <= :{name}_max" for name, sql in RANGES.items()},
    **{name: f"{name} = :{name}" for name in ("tectonic_class", "event_id", "station_id")},
    "waveforms": "record_id IN (SELECT record_id FROM channels)",
    "since": "origin_time >= CAST(:since AS date)",
    "until": "origin_time < CAST(:until AS date) + 1",
}
# What an event or a station is asked itself. The rest is asked of its rows in the flatfile.
_OWN = {
    "events": ("mw", "depth", "tectonic_class", "since", "until", "event_id", "text"),
    "stations": ("vs30", "station_id", "text"),
}
# Each word of a search must be found. `{0}` is its parameter.
_HAS = "strpos(folded(concat_ws(' ', {})), folded(:{{0}})) > 0"
_EVENT_NAMES = "common_name, name, extract(year FROM origin_time)"
_CODE = "concat_ws('.', network, station)"
_SEARCHED = {
    "events": _HAS.format(f"event_id, aliases, {_EVENT_NAMES}"),
    "stations": _HAS.format(f"station_id, {_CODE}, name"),
    "records": f"""({_HAS.format(f"record_id, {_CODE}, dataset")}
    OR station_id IN (SELECT station_id FROM stations WHERE {_HAS.format("name")})
    OR event_id IN (SELECT event_id FROM events WHERE {_HAS.format(_EVENT_NAMES)}))""",
}
_MOST_WORDS = 8
_HELD_BACK = """(SELECT r.*, e.origin_time, e.mw, e.depth_km, e.tectonic_class, s.vs30_m_s,
        NULL::float8 AS rrup_km, NULL::float8 AS rhypo_km, NULL::float8 AS pga_g
    FROM records r LEFT JOIN events e USING (event_id) LEFT JOIN stations s USING (station_id)
    WHERE status = '{}') AS records"""
RECORD_SETS = {
    "flatfile": "flatfile",
    "accepted": "flatfile_all",
    "rejected": _HELD_BACK.format("rejected"),
    "waiting": _HELD_BACK.format("waiting"),
}


class Filter(BaseModel):
    """Limits are inclusive. An unknown parameter is refused: to drop it would widen the query."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=200)

    mw_min: float | None = Field(None, description="The least moment magnitude.")
    mw_max: float | None = Field(None, description="The greatest.")
    distance_min: float | None = Field(None, description="Rrup, or without one Rhypo, in km.")
    distance_max: float | None = Field(None, description="The greatest.")
    depth_min: float | None = Field(None, description="Hypocentral depth, in km.")
    depth_max: float | None = Field(None, description="The greatest.")
    vs30_min: float | None = Field(None, description="Vs30, in m/s.")
    vs30_max: float | None = Field(None, description="The greatest.")
    pga_min: float | None = Field(None, description="RotD50 PGA, in g.")
    pga_max: float | None = Field(None, description="The greatest.")
    since: date | None = Field(None, description="The first day, UTC, as 2010-02-27.")
    until: date | None = Field(None, description="The last day.")
    tectonic_class: Literal["interface", "intraslab", "crustal", "outer_rise"] | None = Field(
        None, description="The earthquake's class."
    )
    event_id: str | None = Field(None, description="An id, a merged id or a catalogue's id.")
    station_id: str | None = Field(None, description="An id, a merged id or a code.")
    text: str | None = Field(
        None, description="Words of an id, a code or a name, or a year. Accents do not count."
    )
    waveforms: bool = Field(False, description="Only records that have waveforms.")
    among: Literal["flatfile", "accepted", "rejected", "waiting"] = Field(
        "flatfile", description="Which records."
    )

    @model_validator(mode="before")
    @classmethod
    def _as_typed(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Blanks are dropped, and a comma in a limit is a decimal point."""

        def read(name: str, value: Any) -> Any:
            if not isinstance(value, str):
                return value
            return (
                value.strip().replace(",", ".") if name[-4:] in ("_min", "_max") else value.strip()
            )

        return {name: v for name, value in given.items() if (v := read(name, value)) != ""}

    def with_own_ids(self, connection: Connection) -> Self:
        """In place of an alias or a code. A name that fits nothing stays, and selects nothing."""
        own = {}
        for kind in ("event", "station"):
            name = getattr(self, f"{kind}_id")
            if name and matching_ids(connection, kind, name):
                own[f"{kind}_id"] = find_id(connection, kind, name)
        return self.model_copy(update=own)

    def as_text(self) -> dict[str, str]:
        """What is given, as a form holds it."""
        given = self.given().items()
        return {k: f"{v:.12g}" if isinstance(v, float) else str(v) for k, v in given}

    def given(self) -> dict[str, Any]:
        return self.model_dump(include=set(Filter.model_fields), exclude_defaults=True)


@dataclass(frozen=True)
class Query:
    key: str
    source: str
    conditions: list[str]
    parameters: dict[str, Any]

    def sql(self, columns: str = "*", joined: str = "") -> str:
        where = "\nWHERE " + "\n  AND ".join(self.conditions) if self.conditions else ""
        return f"SELECT {columns}\nFROM {self.source}{joined}{where}"

    def shown(self) -> str:
        """With the values written in, for `sismoteca sql`. The web view never runs this text."""

        def literal(match: re.Match[str]) -> str:
            value = self.parameters[match[1]]
            return repr(value) if isinstance(value, float) else quoted(str(value))

        return re.sub(r"(?<!:):(\w+)", literal, self.sql())

    def count(self, connection: Connection) -> int:
        return scalar(connection, self.sql("count(*)"), **self.parameters)

    def ids(self, connection: Connection, most: int) -> list[str]:
        return column(connection, f"{self.sql(self.key)} LIMIT {most:d}", **self.parameters)

    def page(
        self,
        connection: Connection,
        columns: list[str],
        sort: str,
        limit: int,
        offset: int = 0,
        joined: str = "",
    ) -> list[Row]:
        """`sort` is one of `columns`, after a minus for descending order."""
        if (name := sort.removeprefix("-")) not in columns:
            raise SismotecaError(f"cannot sort by {name!r}; there are {', '.join(columns)}")
        order = f"{columns.index(name) + 1} {'DESC' if sort != name else ''} NULLS LAST, {self.key}"
        columns = [f"{RANGES['distance']} AS {c}" if c == "distance_km" else c for c in columns]
        sql = f"{self.sql(', '.join(columns), joined)} ORDER BY {order} LIMIT :limit OFFSET :offset"
        return rows(connection, sql, limit=limit, offset=offset, **self.parameters)


def listed(kind: Kind, wanted: Filter) -> Query:
    own, of_records, parameters = _conditions(kind, wanted)
    if kind == "records":
        return Query("record_id", RECORD_SETS[wanted.among], own, parameters)
    key = f"{kind[:-1]}_id"
    if of_records or wanted.among != "flatfile":
        own.append(_within(key, RECORD_SETS[wanted.among], of_records))
    return Query(key, kind, own, parameters)


def records_of(kind: Kind, wanted: Filter) -> Query:
    """The records behind a list: those of its events or stations that pass the filter."""
    if kind == "records":
        return listed(kind, wanted)
    own, of_records, parameters = _conditions(kind, wanted)
    if own:
        of_records.append(_within(f"{kind[:-1]}_id", kind, own))
    return Query("record_id", RECORD_SETS[wanted.among], of_records, parameters)


def _conditions(kind: Kind, wanted: Filter) -> tuple[list[str], list[str], dict[str, Any]]:
    parameters = {name: value for name, value in wanted.given().items() if name != "among"}
    words = re.findall(r"[^\s,;]+", parameters.pop("text", ""))
    if len(words) > _MOST_WORDS:
        raise SismotecaError(f"a search takes at most {_MOST_WORDS} words")
    searched = {f"text_{number}": word for number, word in enumerate(words)}
    known = _CONDITIONS | {name: _SEARCHED[kind].format(name) for name in searched}
    parameters |= searched
    own: list[str] = []
    of_records: list[str] = []
    for name in parameters:
        is_own = kind == "records" or name.startswith(_OWN[kind])
        (own if is_own else of_records).append(known[name])
    return own, of_records, parameters


def _within(key: str, source: str, conditions: list[str]) -> str:
    return f"{key} IN (SELECT {key} FROM {source} WHERE {' AND '.join(conditions) or 'true'})"
