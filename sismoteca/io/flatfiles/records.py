"""A flatfile's rows, apart from their measures."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from sismoteca.errors import BadFile
from sismoteca.io.contents import EventReport, StationClaim
from sismoteca.io.flatfiles.earthquakes import code_in, read_event
from sismoteca.io.flatfiles.explanatory import pair
from sismoteca.io.flatfiles.housing import housing_of
from sismoteca.io.flatfiles.layouts import NGA_SUB
from sismoteca.io.flatfiles.plan import Plan
from sismoteca.io.flatfiles.rows import ImportedRow, RowValues
from sismoteca.io.flatfiles.sites import Sites
from sismoteca.io.flatfiles.vocabulary import EVENT_FIELDS, STATION_FIELDS
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.text import fold
from sismoteca.io.tables.places import place
from sismoteca.io.tables.rows import Row, rows_of
from sismoteca.io.tables.stations import NOT_KNOWN
from sismoteca.io.tables.table import Chunk

_SEED_CHANNEL = re.compile("[A-Z][HNGL][ENZ123]")
_NO_DISTANCE = (-1.0, -9.0, -99.0)
_HALF_THE_EARTH_KM = 20_040.0
_MOST_REMEMBERED = 20_000


class Records:
    """Reads chunks in order. An earthquake or a station is read once for the rows that share it."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._sites = Sites(plan)
        self._events: dict[tuple[str, ...], tuple[EventReport, str | None]] = {}
        self._stations: dict[tuple[str, ...], StationClaim] = {}

    def read(self, chunk: Chunk) -> Iterator[ImportedRow | str]:
        """For each of the chunk's lines, its row or the cause of its refusal."""
        plan, mark = self.plan, self.plan.table.decimal_mark
        for known in (self._events, self._stations):
            if len(known) > _MOST_REMEMBERED:
                known.clear()
        epicentres, sites = pair(plan.columns, "event"), pair(plan.columns, "station")
        for line, row, event_row, station_row, event_cells, station_cells in zip(
            chunk.lines,
            rows_of(chunk, plan.columns, mark),
            rows_of(chunk, epicentres, mark),
            rows_of(chunk, sites, mark),
            self._cells(chunk, [*EVENT_FIELDS, "synthetic"]),
            self._cells(chunk, STATION_FIELDS),
            strict=True,
        ):
            try:
                if event_cells not in self._events:
                    self._events[event_cells] = read_event(row, plan, place(event_row, epicentres))
                if station_cells not in self._stations:
                    claim = self._sites.claim(row, place(station_row, sites))
                    self._stations[station_cells] = claim
                event, mw_source = self._events[event_cells]
                station = self._stations[station_cells]
                if not station.station:
                    station = replace(station, station=f"{plan.dataset}:line {line}")
                yield ImportedRow(
                    line, event, station, _values(row, plan, event, mw_source, station)
                )
            except BadFile as error:
                yield str(error)

    def _cells(self, chunk: Chunk, fields: Sequence[str]) -> list[tuple[str, ...]]:
        columns = self.plan.columns
        texts = [chunk.texts(columns[name].index) for name in fields if name in columns]
        return list(zip(*texts, strict=True)) if texts else [()] * len(chunk.lines)


def _values(
    row: Row, plan: Plan, event: EventReport, mw_source: str | None, station: StationClaim
) -> RowValues:
    for name, text in plan.definition.cells.items():
        if fold(row.raw(name)) not in (text, ""):
            raise row.fault(name, f"is not {text}, as it is in the rows above")
    origin = event.origins[0]
    source_id = code_in(row, "record_id") or None
    location, sensor = code_in(row, "location"), code_in(row, "sensor")
    # Rows added to NGA-Sub by others, without a record number, have the elevation there.
    sensor_depth_m = None if plan.layout is NGA_SUB and not source_id else _sensor_depth_m(row)
    lowest_hz = _worst(row, max, "lowest_usable_hz")
    ry0_km = row.number("ry0_km", small=False)
    return RowValues(
        source_id=source_id,
        location=(location.zfill(2) if location.isdecimal() else location) or None,
        sensor=(sensor[:2] if _SEED_CHANNEL.fullmatch(sensor) else sensor) or None,
        sensor_depth_m=sensor_depth_m,
        housing=housing_of(row),
        synthetic=event.synthetic,
        mw=event.magnitudes[0].value if event.magnitudes else None,
        mw_source=mw_source,
        depth_km=origin.depth_km,
        tectonic_class=event.tectonic_class,
        event_latitude=origin.latitude,
        event_longitude=origin.longitude,
        station_latitude=station.latitude,
        station_longitude=station.longitude,
        vs30_m_s=station.vs30_m_s,
        vs30_measured=station.vs30_measured,
        f0_hz=station.f0_hz,
        backarc=station.backarc,
        repi_km=_distance_km(row, "repi_km"),
        rhypo_km=_distance_km(row, "rhypo_km"),
        rrup_km=_distance_km(row, "rrup_km"),
        rjb_km=_distance_km(row, "rjb_km"),
        rx_km=row.number("rx_km", small=False),
        ry0_km=ry0_km and abs(ry0_km),  # NGA-Sub signs it by the end of the rupture
        ztor_km=checks.depth_km(row.number("ztor_km", missing=(-99.0,), small=False)),
        epi_azimuth_deg=checks.azimuth_deg(row.number("epi_azimuth_deg")),
        highpass_hz=_worst(row, max, "highpass_hz"),
        lowpass_hz=_worst(row, min, "lowpass_hz"),
        max_usable_period_s=_positive(row, "max_usable_period_s") or (lowest_hz and 1 / lowest_hz),
        vertical_highpass_hz=_positive(row, "vertical_highpass_hz"),
        vertical_lowpass_hz=_positive(row, "vertical_lowpass_hz"),
    )


def _sensor_depth_m(row: Row) -> float | None:
    return checks.within(row.number("sensor_depth_m", small=False), -500, 12_000, "sensor depth")


def _distance_km(row: Row, name: str) -> float | None:
    value = row.number(name, missing=_NO_DISTANCE, small=False)
    if value is not None and not 0 <= value <= _HALF_THE_EARTH_KM:
        raise row.fault(name, "is not a possible distance")
    return value


def _positive(row: Row, name: str) -> float | None:
    value = row.number(name, missing=NOT_KNOWN)
    if value is not None and not 1e-6 < value < 1e6:
        raise row.fault(name, "is not a possible frequency or period")
    return value


def _worst(row: Row, worse: Callable[[list[float]], float], name: str) -> float | None:
    """Of the two horizontals, unless the file has a value for the pair."""
    if both := _positive(row, name):
        return both
    given = [value for axis in ("h1_", "h2_") if (value := _positive(row, axis + name))]
    return worse(given) if given else None
