"""The columns that describe a record's earthquake, station and path."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags
from sismoteca.io.flatfiles.layouts import OTHER, KnownFlatfile
from sismoteca.io.flatfiles.vocabulary import DISTANCES, FLATFILE
from sismoteca.io.parsing.checks import MAX_DEPTH_KM
from sismoteca.io.parsing.numbers import NUMBER
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.cells import split_unit
from sismoteca.io.tables.columns import Column, find_column, key, listed
from sismoteca.io.tables.leftovers import adopt_by_values, unused
from sismoteca.io.tables.origin_times import without_zones
from sismoteca.io.tables.places import settle_hemispheres
from sismoteca.io.tables.table import Table
from sismoteca.motion.units import Array

_AXES = ("latitude", "longitude")
_PLANE = ("strike_deg", "dip_deg", "rake_deg")
_EVENT_MARKS = ("event_id", "event_name", "time", "date", "day", "month_day", "event_latitude")
_FARTHEST_USUAL_KM = 2000.0

BAND = "max_usable_period_s"
# By field: the fields that make it needless, the headers that resemble it, and what it is.
_QUALIFIERS = {
    BAND: (
        "usable|highpass",
        r"usa?e?ble|util|highpass|pasaalt|lowcut|cutoff|corner|corte|filt|^hp|hp(hz)?$|^fc|longest"
        r"|^(t|per\w*)(max|lim|high|sup)|^(max|lim\w*)(t|per)|^f(req\w*|rec\w*)?(min|low|inf)"
        r"|^(min|low\w*)f|(upper|valid|reliab|confiab).*(per|freq|frec|s$)",
        "the limit of the usable band",
    ),
    "event_latitude": (
        "event_latitude",
        r"(hyp|hip|epi|foc|src|source|orig|quake|sism).*(lat|y$)|^lat.*(hyp|hip|epi|foc|src|source)",
        "the epicentre's latitude, which needs event_longitude too",
    ),
    "depth_km": (
        "^depth",
        r"(hyp|hip|foc|src|source|quake|sism).*(dep|prof|z(km)?$)|^(dep|prof|z).*(hyp|hip|foc)|^[hz]km$",
        "the depth of the hypocentre",
    ),
}


def explanatory_columns(
    table: Table, layout: KnownFlatfile, flags: Flags, taken: set[int]
) -> tuple[dict[str, Column], list[str]]:
    """Each field's column, and warnings. The columns that are `taken` hold measures."""
    mapping = flags.map
    names = ["" if i in taken else name for i, name in enumerate(without_zones(table.header))]
    own = {name: text for name, text in mapping.items() if name in FLATFILE.map_names}
    warnings = [
        f"--map {name} is not used: this is a flatfile" for name in mapping if name not in own
    ]
    numbered = {}
    for name, text in own.items():  # by number, since `names` is not the header that users see
        if text:
            index = find_column(table.header, text)
            names[index] = f"{index} {table.header[index]}"
        numbered[name] = text and names[index]
    columns = {
        name: replace(column, header=table.header[column.index])
        for name, column in FLATFILE.match(names, numbered).items()
    }
    if not all(name in columns for name in _PLANE):
        columns = {name: column for name, column in columns.items() if name not in _PLANE}
    warnings += _settle_places(table, columns)
    if layout.dataset is None:
        adopt_by_values(table, columns, flags, FLATFILE.fields)
    if columns.keys().isdisjoint(_EVENT_MARKS):
        raise BadFile(
            "no column tells one earthquake from another; name one with --map event_id=COLUMN. "
            f"The columns are {listed(table.header, 12)}"
        )
    if columns.keys().isdisjoint(("station", "station_name", "station_id", "station_latitude")):
        warnings.append(
            "no column names the stations, so each row gets one of its own; "
            "if one does, say so with --map station=COLUMN"
        )
    return columns, warnings


def _pair(columns: Mapping[str, Column], owner: str) -> dict[str, Column]:
    """The coordinates of the event or of the station, as `places` wants them."""
    return {axis: columns[f"{owner}_{axis}"] for axis in _AXES if f"{owner}_{axis}" in columns}


def _settle_places(table: Table, columns: dict[str, Column]) -> list[str]:
    unowned = {axis: columns.pop(axis) for axis in _AXES if axis in columns}
    lacking = [owner for owner in ("event", "station") if not _pair(columns, owner)]
    if len(lacking) == 1:
        columns |= {f"{lacking[0]}_{axis}": column for axis, column in unowned.items()}
    for owner in ("event", "station"):
        own = _pair(columns, owner)
        if len(own) == 1:
            field = next(f"{owner}_{axis}" for axis in _AXES if axis not in own)
            raise BadFile(f"no column is known as {field}; name it with --map {field}=COLUMN")
        settle_hemispheres(table, own)
        columns |= {f"{owner}_{axis}": column for axis, column in own.items()}
    if not unowned or len(lacking) < 2:
        return []
    return [
        f"not used: {listed([column.header for column in unowned.values()])} may be of the "
        "earthquake or of the station; say which with --map event_latitude=COLUMN or "
        "--map station_latitude=COLUMN, and the same for the longitude"
    ]


def overlooked_qualifiers(
    table: Table, columns: Mapping[str, Column], flags: Flags, used: set[int]
) -> dict[str, str]:
    """Questions, by the field that no column gave and that an unknown one seems to hold."""
    questions = {}
    for name, (rivals, like, what) in _QUALIFIERS.items():
        if any(re.search(rivals, field) for field in (*columns, *flags.map)):
            continue
        for index in unused(table, used):
            header = table.header[index]
            if re.search(like, key(header)) and re.match(NUMBER, table.sample[index][0]):
                others = " (or highpass_hz, or lowest_usable_hz)" * (name == BAND)
                questions[name] = (
                    f'{excerpt(header)} may be {what}. If so, say --map "{name}={header}"{others}; '
                    f"if not, --map {name}="
                )
                break
    return questions


def unit_warnings(
    table: Table,
    layout: KnownFlatfile,
    columns: Mapping[str, Column],
    numbers: Callable[[str], Array],
) -> list[str]:
    """A length without a unit is read only if its values rule metres out."""
    bare = []
    for name in ("depth_km", *(each.name for each in DISTANCES)):
        if name not in columns or not np.isfinite(values := numbers(name)).any():
            continue
        header = columns[name].header
        if np.nanmedian(values) > (MAX_DEPTH_KM if name == "depth_km" else _FARTHEST_USUAL_KM):
            if columns[name].unit and columns[name].mapped:
                continue
            fix = f'--map "{name[:-2]}m={header}"'
            raise BadFile(
                f"the values under {excerpt(header)} are too large for km; if they are in m, "
                + ("correct the header" if columns[name].unit else f"say so with {fix}")
            )
        in_cells = all(map(split_unit, table.sample[columns[name].index]))
        if not columns[name].unit and not in_cells and layout is OTHER:
            bare.append(header)
    return [f"no unit is given for {listed(bare)}; the values fit km and not m"] if bare else []
