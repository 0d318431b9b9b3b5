"""A catalogue's rows as event reports."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import islice

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, EventReport, Flags, Magnitude, Mechanism, Origin
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.numbers import NUMBER, number
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.cells import is_missing, split_unit
from sismoteca.io.tables.columns import Column, find_column, key, listed
from sismoteca.io.tables.layouts import KnownTable, layout_of
from sismoteca.io.tables.leftovers import adopt_by_values, indexes, unused_names
from sismoteca.io.tables.origin_times import Clock, make_clock, moment_of, without_zones
from sismoteca.io.tables.places import place, settle_hemispheres
from sismoteca.io.tables.rows import Row, describe, each_row, read_rows
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import EVENTS, SCALES, TECTONIC_CLASSES
from sismoteca.motion.tectonics import TectonicClass

_TYPED_MAGNITUDE = re.compile(rf"(M[a-z_]*)? ?({NUMBER}) ?\(?(M[a-z_]*)?\)?", re.IGNORECASE)
_FORMATTED_ID = re.compile(r"(\d+|[1-9]\d{0,2}(?:(?:[, ]\d{3})+|(?:\.\d{3}){2,}))(?:[.,]0)?")
_NO_MAGNITUDE = (-9.0, -9.9, -9.99, -99.0, -99.9, 99.0, 99.9)
_PLANE = ("strike_deg", "dip_deg", "rake_deg")
_ROWS_TO_JUDGE_BY, _HIGHEST_KM = 1000, -6.0  # a volcano's earthquakes may all be above the sea
_TOO_LARGE_FOR_METRES = 3.5  # a catalogue that reaches this magnitude is not all in the top 800 m


def read_events(table: Table, flags: Flags) -> Contents:
    layout = layout_of(table.header)
    columns = _columns(table, layout, flags.map)
    settle_hemispheres(table, columns)
    _settle_type_column(table, columns)
    adopt_by_values(table, columns, flags, EVENTS.fields)
    clock = make_clock(table, columns, flags, in_utc=bool(layout.name))
    agency = (flags.agency or layout.agency).strip().upper()
    catalogue = _Catalogue(columns, clock, layout, agency)
    notes = dict.fromkeys(columns.keys() & {"time", "date", "year"}, clock.note)
    warnings = []
    if (depth := columns.get("depth_km")) and not depth.unit:
        if layout.depth_in_km:
            notes["depth_km"] = f"in km, as in every {layout.name} table"
        elif not all(map(split_unit, table.sample[depth.index])):
            _check_depths_are_km(table, catalogue)
            notes["depth_km"] = "no unit given; the values fit km and not m"
            warnings.append(f"{excerpt(depth.header)} has no unit; its values fit km and not m")
    if depth:
        _check_depths_point_down(table, catalogue)
    events, refused = read_rows(table, columns, catalogue.report)
    if catalogue.unknown_classes:
        warnings.append(
            f"not taken as tectonic classes: {listed(sorted(catalogue.unknown_classes), 5)}"
        )
    understood = describe(table, columns, notes)
    return Contents(
        events=events,
        refused_rows=refused,
        understood=understood,
        warnings=warnings,
        unused_columns=unused_names(table, indexes(columns)),
    )


def _columns(table: Table, layout: KnownTable, mapping: Mapping[str, str]) -> dict[str, Column]:
    names = without_zones(table.header)
    present = set(map(key, table.header))
    usual = {name: text for name, text in layout.map.items() if key(text) in present}
    # Columns go by number, since `names` is no longer the header that the user sees.
    numbered = {}
    for name, text in (usual | dict(mapping)).items():
        if text:
            index = find_column(table.header, text)
            names[index] = f"{index} {table.header[index]}"
        numbered[name] = text and names[index]
    by_user = {EVENTS.map_names[name].name for name in mapping}
    columns = {
        name: replace(column, header=table.header[column.index], mapped=name in by_user)
        for name, column in EVENTS.match(names, numbered).items()
    }
    if not all(name in columns for name in _PLANE):  # a lone strike may be an error ellipse's
        columns = {n: c for n, c in columns.items() if n not in (*_PLANE, "mechanism_agency")}
    return columns


def _settle_type_column(table: Table, columns: dict[str, Column]) -> None:
    """A bare "tipo" is the earthquake's class in one list, and its magnitude's in another."""
    kind = columns.get("tectonic_class")
    if kind is None or kind.mapped or "magnitude_type" in columns:
        return
    rows = islice(each_row(table, columns), _ROWS_TO_JUDGE_BY)
    words = {row.raw("tectonic_class") for row in rows} - {""}
    if words and all(re.fullmatch(r"M[wlsbdc]\w{0,3}", word, re.IGNORECASE) for word in words):
        columns["magnitude_type"] = columns.pop("tectonic_class")


@dataclass
class _Catalogue:
    columns: Mapping[str, Column]
    clock: Clock
    layout: KnownTable
    agency: str
    unknown_classes: set[str] = field(default_factory=set)

    def report(self, row: Row) -> EventReport:
        origin = self._origin(row)
        ids = [id_in(row, "event_id"), *re.split(r"[,;|\s]+", id_in(row, "alias"))]
        return EventReport(
            aliases=list(dict.fromkeys(filter(None, ids))),
            origins=[origin],
            magnitudes=self.magnitudes(row, origin.agency),
            mechanisms=mechanisms_in(row, origin.agency),
            name=row.text("name"),
            tectonic_class=self._tectonic_class(row),
            updated_at=self._updated_at(row),
            synthetic=bool(row.truth("synthetic")),
        )

    def magnitudes(self, row: Row, agency: str) -> list[Magnitude]:
        found = []
        for name in ("magnitude", *SCALES):
            if name not in self.columns:
                continue
            value, printed = magnitude_in(row, name)
            if value is None:
                continue
            who = row.text(f"{name}_agency") or row.text("magnitude_agency") or agency
            if name in SCALES:
                printed = printed or ("mB" if self.columns[name].header == "mB" else SCALES[name])
            if name == "magnitude" or "magnitude" not in self.columns:
                sole = name == "magnitude" or len(self.columns.keys() & SCALES.keys()) == 1
                printed = (row.text("magnitude_type") if sole else None) or printed
            if not printed and self.layout.name == "GEM" and who.upper() == "ISC-GEM":
                printed = "Mw"  # the only scale of that catalogue
            found.append(Magnitude(agency=who.upper(), value=value, type=printed))
        # With a column for each scale, 0 stands for "not measured".
        return [each for each in found if each.value] or found[: len(found) == 1]

    def depth_km(self, row: Row) -> float | None:
        in_km = "depth_km" in self.columns and self.columns["depth_km"].factor == 1
        return row.number("depth_km", missing=(-99.0, -99.9) if in_km else (), small=in_km)

    def _origin(self, row: Row) -> Origin:
        time, precision_s, _ = self.clock.read(row)
        latitude, longitude = place(row, self.columns)
        if (
            self.layout.dates_as_whole_hours
            and latitude is None
            and time.minute == time.second == 0
        ):
            precision_s = 86400.0
        elif self.layout.name == "CSN" and time.second == 0 and time.year < 2012:
            precision_s = 60.0  # most of RENADIC's times are to the minute, and are padded
        return Origin(
            agency=(row.text("agency") or self.agency).upper(),
            time=time,
            time_precision_s=precision_s,
            latitude=latitude,
            longitude=longitude,
            depth_km=checks.depth_km(self.depth_km(row)),
        )

    def _tectonic_class(self, row: Row) -> TectonicClass | None:
        text = row.text("tectonic_class")
        if text and key(text) not in (*TECTONIC_CLASSES, "earthquake", "sismo"):
            self.unknown_classes.add(text)
        return TECTONIC_CLASSES.get(key(text)) if text else None

    def _updated_at(self, row: Row) -> datetime | None:
        text = row.text("updated_at")
        return moment_of(text, self.clock.order, self.clock.table).time if text else None


def id_in(row: Row, name: str) -> str:
    """Without what a spreadsheet adds to a number: 9,405,001 is one id, and 151.0 is 151."""
    text = row.text(name) or ""
    match = _FORMATTED_ID.fullmatch(text)
    return re.sub(r"\D", "", match[1]) if match else text


def magnitude_in(row: Row, name: str) -> tuple[float | None, str | None]:
    """The value, and the type if the cell has one, as in "5.3 Ml"."""
    try:
        value, printed = row.number(name, missing=_NO_MAGNITUDE), None
    except BadFile:
        if not (match := _TYPED_MAGNITUDE.fullmatch(row.raw(name))):
            raise
        value, printed = number(match[2], "the magnitude"), match[3] or match[1]
    return checks.magnitude(value), None if is_missing(printed or "") else printed


def mechanisms_in(row: Row, agency: str) -> list[Mechanism]:
    strike, dip, rake = (row.number(name) for name in _PLANE)
    if strike is None or dip is None or rake is None or strike == dip == rake == 0:
        return []
    checks.within(strike, -360, 360, "strike")
    checks.within(dip, 0, 90, "dip")
    checks.within(rake, -180, 360, "rake")
    return [
        Mechanism(
            agency=(row.text("mechanism_agency") or agency).upper(),
            strike_deg=strike % 360,
            dip_deg=dip,
            rake_deg=rake - 360 if rake > 180 else rake,
        )
    ]


def _check_depths_point_down(table: Table, catalogue: _Catalogue) -> None:
    """In a column of heights, the shallow rows would pass for earthquakes above the sea."""
    depths = []
    for row in islice(each_row(table, catalogue.columns), _ROWS_TO_JUDGE_BY):
        with suppress(BadFile):
            depths.append(catalogue.depth_km(row) or 0.0)
    if len(depths) > 1 and max(depths) <= 0 and min(depths) < _HIGHEST_KM:
        header = excerpt(catalogue.columns["depth_km"].header)
        raise BadFile(f"the depths under {header} are all negative; give them positive down")


def _check_depths_are_km(table: Table, catalogue: _Catalogue) -> None:
    """A depth without a unit is read only if its values rule metres out."""
    depths, largest = [], 0.0
    for row in each_row(table, catalogue.columns):
        with suppress(BadFile):
            depth = catalogue.depth_km(row)
            if depth and not split_unit(row.raw("depth_km")):
                depths.append(depth)
            largest = max([largest, *(each.value for each in catalogue.magnitudes(row, ""))])
    too_deep = sum(depth > checks.MAX_DEPTH_KM for depth in depths)
    if depths and (too_deep > len(depths) / 10 or largest < _TOO_LARGE_FOR_METRES):
        header = catalogue.columns["depth_km"].header
        raise BadFile(
            f"the column {excerpt(header)} does not say its unit; "
            f'say which with --map "depth_km={header}" or --map "depth_m={header}"'
        )
