"""A station list's rows as claims."""

import re
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from datetime import UTC, datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, StationClaim
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.times import DateOrder, utc
from sismoteca.io.tables.cells import is_missing
from sismoteca.io.tables.columns import Column, key, words
from sismoteca.io.tables.kinds import is_known
from sismoteca.io.tables.layouts import KnownTable, layout_of
from sismoteca.io.tables.leftovers import indexes, unused_names
from sismoteca.io.tables.opening import open_tables
from sismoteca.io.tables.origin_times import column_order, moment_of
from sismoteca.io.tables.places import place, settle_hemispheres
from sismoteca.io.tables.rows import NO, YES, Row, describe, read_rows
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import STATIONS
from sismoteca.io.tables.zones import Zone, table_zone

NOT_KNOWN = (0.0, -1.0, -9.0, -99.0)  # for what must be positive
_MEASURED = {"measured", "medido", "medida", "masw", "sasw", "remi", "spac", "downhole"}
_MEASURED |= {"crosshole", "geophysical", "geofisica", "geofisico"}
_INFERRED = {"inferred", "inferido", "inferida", "estimated", "estimado", "estimada", "proxy"}
_INFERRED |= {"slope", "pendiente", "geology", "geologia", "topography", "topografia", "assumed"}
_STILL_OPEN = {"present", "open", "active", "presente", "actual", "activa", "vigente", "1"}
_CLASS_COLUMNS = {"soilclass", "soiltype", "soiltypecode", "tipodesuelo", "tiposuelo"}
_UNIT_NOTES = {"elevation_m": "m", "vs30_m_s": "m/s", "f0_hz": "Hz", "t0_s": "s"}


def read_stations(table: Table, flags: Flags) -> Contents:
    columns = STATIONS.match(table.header, flags.map)
    if "station" not in columns:
        raise BadFile("no column is known as the station's code; name it with --map station=COLUMN")
    if "vs30_m_s" not in columns:
        columns = {name: column for name, column in columns.items() if "vs30" not in name}
    settle_hemispheres(table, columns)
    order = _epoch_order(table, columns, flags.date_order)
    headers = [columns[name].header for name in ("start_time", "end_time") if name in columns]
    zone = table_zone(table, headers, flags.time_zone) if headers else Zone(UTC, "")
    station_list = _StationList(table, columns, layout_of(table.header), order, zone)
    claims, refused = read_rows(table, columns, station_list.claim)
    notes = {
        name: f"no unit given; {unit} by convention"
        for name, unit in _UNIT_NOTES.items()
        if name in columns and not columns[name].unit
    }
    return Contents(
        # A list of channels says the same of a station several times.
        stations=list({astuple(claim): claim for claim in claims}.values()),
        refused_rows=refused,
        understood=describe(table, columns, notes),
        unused_columns=unused_names(table, indexes(columns)),
    )


def soil_classes(data: bytes) -> dict[str, str]:
    """By station, for simulations. `site_class` is not read: its scheme is not known."""
    classes = {}
    for table in open_tables(data, is_known):
        own = [index for index, name in enumerate(table.header) if key(name) in _CLASS_COLUMNS]
        if own and (code := STATIONS.match(table.header, {}).get("station")):
            for station, name in zip(table.texts(code.index), table.texts(own[0]), strict=True):
                if not is_missing(name):
                    classes[station] = classes[re.sub(r"^[A-Z0-9]{1,2}\.", "", station)] = name
    return classes


def _epoch_order(
    table: Table, columns: Mapping[str, Column], given: DateOrder | None
) -> DateOrder | None:
    """Either end of the epochs may settle the order for both."""
    orders, doubt = set(), None
    for name in sorted(columns.keys() & {"start_time", "end_time"}):
        try:
            orders.add(column_order(table, columns[name], given))
        except BadFile as error:
            doubt = error
    orders.discard(None)
    if len(orders) > 1:
        raise BadFile("one of the start and end dates has the day first, and the other the month")
    if doubt and not orders:
        raise doubt
    return next(iter(orders), None)


@dataclass(frozen=True)
class _StationList:
    table: Table
    columns: Mapping[str, Column]
    layout: KnownTable
    order: DateOrder | None
    zone: Zone

    def claim(self, row: Row) -> StationClaim:
        network, station = _codes(row)
        latitude, longitude = place(row, self.columns)
        start, end = self._time(row, "start_time"), self._time(row, "end_time")
        if start and end and end < start:
            raise BadFile("the epoch ends before it starts")
        vs30 = row.number("vs30_m_s", missing=NOT_KNOWN, small=False)
        source, measured = self._vs30_origin(row) if vs30 else (None, None)
        elevation_m = row.number("elevation_m", small=False)
        return StationClaim(
            network=network,
            station=station,
            name=row.text("name"),
            latitude=latitude,
            longitude=longitude,
            elevation_m=checks.within(elevation_m, -11_000, 9_000, "elevation in m"),
            start_time=start,
            end_time=end,
            vs30_m_s=checks.within(vs30, 30, 5_000, "Vs30 in m/s"),
            vs30_measured=measured,
            vs30_source=source,
            f0_hz=checks.within(f0_hz_in(row), 0.01, 100, "f0 in Hz"),
            backarc=_backarc(row),
        )

    def _time(self, row: Row, name: str) -> datetime | None:
        text = row.text(name)
        if not text or key(text) in _STILL_OPEN:
            return None
        if re.fullmatch(r"(19|20)\d\d", text):  # the whole of that year
            return utc(int(text) + (name == "end_time"), 1, 1)
        moment = moment_of(text, self.order, self.table)
        as_it_is = moment.zoned or moment.time.time() == datetime.min.time()  # a date alone
        return moment.time if as_it_is else self.zone.to_utc(moment.time)

    def _vs30_origin(self, row: Row) -> tuple[str | None, bool | None]:
        source, said = row.text("vs30_source"), row.text("vs30_measured")
        if coded := self.layout.vs30_sources.get(re.sub(r"[.,]0$", "", source or "")):
            return coded
        if said and key(said) in YES | NO:
            return source, key(said) in YES
        return source or said, is_measured(said or source or "")


def _codes(row: Row) -> tuple[str, str]:
    network, station = row.raw("network"), row.raw("station")
    if not key(station):
        raise BadFile("the row has no station code")
    if network != "NA":
        network = row.text("network") or ""
    match = re.fullmatch(r"([A-Z0-9]{1,2})\.(\w+)", station)
    if match and network in ("", match[1]):
        return match[1], match[2]
    return network, station


def is_measured(text: str) -> bool | None:
    said = set(words(text))
    if said & {"no", "not", "sin"} or bool(said & _MEASURED) == bool(said & _INFERRED):
        return None
    return bool(said & _MEASURED)


def f0_hz_in(row: Row) -> float | None:
    if f0_hz := row.number("f0_hz", missing=NOT_KNOWN):
        return f0_hz
    period_s = row.number("t0_s", missing=NOT_KNOWN)
    return 1 / period_s if period_s else None


def _backarc(row: Row) -> bool | None:
    sides = {"backarc": True, "trasarco": True, "forearc": False, "antearco": False}
    side = sides.get(key(row.raw("backarc")))
    return row.truth("backarc") if side is None else side
