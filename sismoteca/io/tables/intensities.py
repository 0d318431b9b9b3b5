"""A table of intensities: observations at places, or isoseismals by their radii."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from sismoteca.errors import BadFile
from sismoteca.io.contents import (
    Contents,
    EventReport,
    Flags,
    Isoseismal,
    Magnitude,
    Observation,
    Origin,
)
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.intensities import (
    INTENSITY_NAMES,
    Entry,
    degree,
    gathered,
    scale_named,
    with_refusals,
)
from sismoteca.io.tables.cells import split_unit
from sismoteca.io.tables.columns import Column, choices, key, listed, words
from sismoteca.io.tables.events import id_in, magnitude_in
from sismoteca.io.tables.intensity_vocabulary import INTENSITIES, MAGNITUDES, WHERE
from sismoteca.io.tables.leftovers import adopt_by_values, indexes, unused_names
from sismoteca.io.tables.origin_times import Clock, make_clock, without_zones
from sismoteca.io.tables.places import place, settle_hemispheres
from sismoteca.io.tables.rows import Row, describe, read_rows
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import SCALES

_NEED_UNITS = ("depth_km", "radius_km", "area_km2", "repi_km", "rhypo_km", "rrup_km")
_NOT_KNOWN = (0.0, -1.0, -9.0, -99.0)
_EPICENTRE = {"latitude": "event_latitude", "longitude": "event_longitude"}


def read_intensities(table: Table, flags: Flags) -> Contents:
    columns = _columns(table, flags.map)
    warnings = []
    for name in _NEED_UNITS:
        if name in columns and not columns[name].unit:
            if (cells := table.sample[columns[name].index]) and all(map(split_unit, cells)):
                continue
            header = columns.pop(name).header
            lack = f'{header!r} does not say its unit; if it fits, give --map "{name}={header}"'
            if name in ("radius_km", "area_km2"):
                raise BadFile(lack)
            warnings.append(f"left out: {lack}")
    if columns.keys().isdisjoint(WHERE):
        raise BadFile("no column gives a place, a distance or a radius; name one with --map")
    _settle_coordinates(table, columns)
    adopt_by_values(table, columns, flags, INTENSITIES.fields)
    dated = columns.keys() & {"time", "date"} or {"year", "month", "day"} <= columns.keys()
    # A date by itself may be that of the visit.
    has_earthquakes = dated and columns.keys() & {"event_latitude", *MAGNITUDES}
    clock = make_clock(table, columns, flags) if has_earthquakes else None
    survey = _Survey(columns, clock, _scale_in(columns["intensity"].header), flags)
    found, refused = read_rows(table, columns, survey.entry)
    entries = [entry for entry in found if entry]
    contents = with_refusals(gathered(entries, flags), refused)
    if len(entries) < len(found):
        warnings.append(f"rows without an intensity, left out: {len(found) - len(entries)}")
    contents.warnings += warnings
    contents.unused_columns = unused_names(table, indexes(columns))
    scales = ", ".join(sorted({each.scale for each in contents.intensities}))
    contents.understood = describe(table, columns, {"intensity": scales})
    return contents


def _columns(table: Table, mapping: Mapping[str, str]) -> dict[str, Column]:
    for name in mapping.keys() - INTENSITIES.map_names.keys():
        known = choices(name, list(INTENSITIES.fields), "fields")
        raise BadFile(f"--map: a table of intensities has no field {name!r}; {known}")
    rivals = [text for text in table.header if INTENSITIES.field_of(text) == "intensity"]
    if len(rivals) > 1 and "intensity" not in mapping:
        raise BadFile(f"{listed(rivals)} are all intensities; choose with --map intensity=COLUMN")
    mapped = set(map(key, mapping.values()))
    names = [
        text if key(text) in mapped else bare
        for text, bare in zip(table.header, without_zones(table.header), strict=True)
    ]
    return {
        name: replace(column, header=table.header[column.index])
        for name, column in INTENSITIES.match(names, mapping).items()
    }


def _settle_coordinates(table: Table, columns: dict[str, Column]) -> None:
    settle_hemispheres(table, columns)
    epicentre = {plain: columns[own] for plain, own in _EPICENTRE.items() if own in columns}
    settle_hemispheres(table, epicentre)
    columns.update({_EPICENTRE[plain]: column for plain, column in epicentre.items()})


def _scale_in(header: str) -> str | None:
    if key(header) in INTENSITY_NAMES:
        return INTENSITY_NAMES[key(header)]
    if "jma" in words(header):
        return scale_named("JMA")
    return next(filter(None, map(INTENSITY_NAMES.get, words(header))), None)


@dataclass(frozen=True)
class _Survey:
    columns: Mapping[str, Column]
    clock: Clock | None
    scale: str | None
    flags: Flags

    def entry(self, row: Row) -> Entry | None:
        if not (written := row.text("intensity")) or written.startswith("-99"):
            return None
        scale, epicentral = row.text("scale"), row.text("epicentral_intensity")
        earthquake = id_in(row, "event_id") or None
        return Entry(
            self._claim(row, degree(written)),
            scale_named(scale) if scale else self.scale,
            earthquake or self._date(row),
            self._report(row, self.clock, earthquake) if self.clock else None,
            degree(epicentral) if epicentral else None,
        )

    def _date(self, row: Row) -> str | None:
        """Keeps the earthquakes of a table apart where it gives nothing else of them."""
        said = (row.text(name) for name in ("date", "year", "month", "day", *MAGNITUDES))
        # In brackets, lest a year be taken for a catalogue's id.
        return f"({text})" if (text := " ".join(filter(None, said))) else None

    def _claim(self, row: Row, intensity: float) -> Observation | Isoseismal:
        if self.columns.keys() & {"radius_km", "area_km2"}:
            area_km2 = _positive(row, "area_km2", 5e8) or 0
            radius_km = _positive(row, "radius_km", 2e4) or math.sqrt(area_km2 / math.pi)
            if not radius_km:
                raise BadFile("the isoseismal has no radius")
            return Isoseismal(intensity=intensity, radius_km=radius_km, source=row.text("source"))
        latitude, longitude = place(row, self.columns)
        responses = _positive(row, "n_responses", 1e8)
        return Observation(
            intensity=intensity,
            intensity_sigma=_positive(row, "intensity_sigma", 12),
            place=row.text("place"),
            latitude=latitude,
            longitude=longitude,
            source=row.text("source"),
            n_responses=None if responses is None else int(responses),
            stated_repi_km=_positive(row, "repi_km", 2e4),
            stated_rhypo_km=_positive(row, "rhypo_km", 2e4),
            stated_rrup_km=_positive(row, "rrup_km", 2e4),
        )

    def _report(self, row: Row, clock: Clock, alias: str | None) -> EventReport:
        time, precision_s, _ = clock.read(row)
        agency = (self.flags.agency or "").upper()
        origin = Origin(agency=agency, time=time, time_precision_s=precision_s)
        origin.latitude, origin.longitude = place(row, self.columns, "event_")
        origin.depth_km = checks.depth_km(row.number("depth_km"))
        report = EventReport(aliases=[alias] if alias else [], origins=[origin])
        for name in MAGNITUDES:
            value, printed = magnitude_in(row, name)
            if value:
                kind = printed or SCALES.get(name) or row.text("magnitude_type")
                report.magnitudes.append(Magnitude(agency=agency, value=value, type=kind))
        return report


def _positive(row: Row, name: str, largest: float) -> float | None:
    return checks.within(row.number(name, missing=_NOT_KNOWN, small=False), 0, largest, name)
