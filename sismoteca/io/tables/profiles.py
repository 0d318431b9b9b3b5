"""A table of layers as one profile for each station."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.contents import Contents, Flags, StationClaim
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.channels import split_network
from sismoteca.io.parsing.text import excerpt
from sismoteca.io.tables.columns import Column, Field, Vocabulary, key
from sismoteca.io.tables.leftovers import indexes, unused_names
from sismoteca.io.tables.places import place, settle_hemispheres
from sismoteca.io.tables.rows import Row, describe, rows_of
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import STATIONS, TO_M, TO_M_S
from sismoteca.motion.site.profiles import (
    LEAST_DEPTH_M,
    MEASURED_SIGMA,
    extrapolated_sigma,
    vs30_of,
)

PROFILES = Vocabulary(
    [
        *(STATIONS.fields[name] for name in ("network", "latitude", "longitude")),
        # "id" numbers the layers as often as it names the site.
        Field("station", STATIONS.fields["station"].spellings.removesuffix(" id")),
        Field(
            "vs_m_s",
            "vs shearwavevelocity swavevelocity shearvelocity velocidadondacorte "
            "velocidadondascorte velocidadondas velocidadcorte",
            TO_M_S,
            largest=5000,
        ),
        Field(
            "thickness_m",
            "thickness layerthickness thick espesor espesorestrato espesorcapa potencia h",
            TO_M,
        ),
        Field(
            "top_m",
            "topdepth depthtop depthtotop layertop top ztop depthfrom from profundidadsuperior "
            "profundidadinicial profundidadtecho profundidaddesde techo desde",
            TO_M,
        ),
        Field(
            "bottom_m",
            "bottomdepth depthbottom depthtobottom layerbottom bottom zbottom zbot base depthto to "
            "profundidadinferior profundidadfinal profundidadbase profundidadhasta hasta",
            TO_M,
        ),
        Field("depth_m", "depth profundidad prof z", TO_M),
        Field("vs30_sigma", "vs30sigma sigmavs30 sigmalnvs30", {"ln": 1}),
        Field("resolved_depth_m", "resolveddepth depthinvestigation investigationdepth", TO_M),
    ]
)
LENGTHS = ("thickness_m", "top_m", "bottom_m", "depth_m")
_ENDLESS = {"inf", "infinity", "infinite", "infinito", "halfspace", "semiespacio", ""}
_SAME_DEPTH_M = 0.051  # depths and thicknesses may each be rounded to a tenth

Codes = tuple[str, str]


@dataclass
class _Layers:
    line: int  # of the first
    rows: list[Row] = field(default_factory=list)


def read_profiles(table: Table, flags: Flags) -> Contents:
    """A profile with one bad row is refused whole: without that layer its Vs30 would be wrong."""
    own = {name: text for name, text in flags.map.items() if name in PROFILES.map_names}
    columns = PROFILES.match(table.header, own)
    if columns.keys() & LENGTHS[:3]:
        columns.pop("depth_m", None)
    if "station" not in columns and not flags.station:
        raise BadFile("a velocity profile that names no station; give one with --station")
    settle_hemispheres(table, columns)
    contents = Contents(understood=describe(table, columns, {}), warnings=_unit_warnings(columns))
    contents.unused_columns = unused_names(table, indexes(columns))
    stations, broken = _by_station(table, columns, flags.station)
    for codes, layers in stations.items():
        try:
            if codes in broken:
                raise BadFile(broken[codes])
            contents.stations.append(_claim(codes, layers.rows, columns))
        except SismotecaError as error:
            whose = f"profile of {excerpt(codes[1])}" if codes[1] else "the profile"
            contents.refused_rows.append((layers.line, f"{whose}: {error}"))
    if not contents.stations:
        causes = [f"line {line}: {cause}" for line, cause in contents.refused_rows]
        raise BadFile(next(iter(causes), "the table has no row of layers that can be read"))
    return contents


def _unit_warnings(columns: Mapping[str, Column]) -> list[str]:
    measures = {name: columns[name] for name in (*LENGTHS, "vs_m_s") if name in columns}
    bare = [name for name, column in measures.items() if not column.unit and not column.mapped]
    if bare and any(column.factor != 1 for column in measures.values()):
        header = excerpt(measures[bare[0]].header)
        raise BadFile(f"the column {header} has no unit, and the others are not in m and m/s")
    return [
        f"{excerpt(measures[name].header)} has no unit: {'m/s' if name == 'vs_m_s' else 'm'} "
        "by convention"
        for name in bare
    ]


def _by_station(
    table: Table, columns: Mapping[str, Column], given: str | None
) -> tuple[dict[Codes, _Layers], dict[Codes, str]]:
    """Each station's rows, and why some may lack one."""
    stations: dict[Codes, _Layers] = {}
    owners: list[tuple[int, Codes]] = []
    unread: list[tuple[int, str]] = []
    codes = split_network(given or "")
    for chunk in table.chunks():
        unread += chunk.refused
        for line, row in zip(chunk.lines, rows_of(chunk, columns, table.decimal_mark), strict=True):
            if row.raw("station"):  # a blank one is that of the row above
                network, code = split_network(row.raw("station"))
                said = row.raw("network")
                network = network or (said if said == "NA" else row.text("network") or "")
                codes = (network or (codes[0] if code == codes[1] else ""), code)
            stations.setdefault(codes, _Layers(line)).rows.append(row)
            owners.append((line, codes))
    broken: dict[Codes, str] = {}
    for line, cause in unread:
        before = [owner for at, owner in owners if at < line][-1:]
        after = [owner for at, owner in owners if at > line][:1]
        broken |= dict.fromkeys(before + after, f"line {line} may be one of its layers: {cause}")
    return stations, broken


def _claim(codes: Codes, rows: list[Row], columns: Mapping[str, Column]) -> StationClaim:
    if not key(codes[1]):
        raise BadFile("it names no station; give one with --station")
    vs_m_s = []
    for row in rows:
        if (vs := row.number("vs_m_s", small=columns["vs_m_s"].factor > 1)) is None:
            raise BadFile("a layer has no Vs")
        checks.within(vs, 10, 5_000, "Vs in m/s")
        vs_m_s.append(vs)
    if "depth_m" in columns:
        thickness_m, vs_m_s = _from_depths([_length(row, "depth_m") for row in rows], vs_m_s)
    else:
        thickness_m = _thicknesses(rows, columns)
    vs30_m_s, sigma, how = vs30_of(thickness_m, vs_m_s)
    sigma = checks.within(_shared(rows, "vs30_sigma"), 0, 2, "vs30_sigma (natural log)") or sigma
    resolved_m, measured = _shared(rows, "resolved_depth_m"), True
    if resolved_m is not None and resolved_m < 30:
        if resolved_m < LEAST_DEPTH_M:
            raise BadFile(f"it is resolved to {resolved_m:g} m, and Vs30 needs {LEAST_DEPTH_M:g} m")
        sigma = extrapolated_sigma(max(sigma, MEASURED_SIGMA), resolved_m)
        measured, how = False, f"profile resolved only to {resolved_m:g} m, extrapolated"
    latitude, longitude = place(rows[0], columns)
    return StationClaim(
        network=codes[0],
        station=codes[1],
        latitude=latitude,
        longitude=longitude,
        vs30_m_s=checks.within(vs30_m_s, 30, 5_000, "Vs30 in m/s"),
        vs30_measured=measured,
        vs30_source=how,
        vs30_sigma=sigma,
        profile={"thickness_m": thickness_m, "vs_m_s": vs_m_s},
    )


def _shared(rows: list[Row], name: str) -> float | None:
    """A value of the whole profile."""
    values = {row.number(name) for row in rows} - {None}
    if len(values) > 1:
        raise BadFile(f"its rows give different values of {name}")
    return next(iter(values), None)


def _length(row: Row, name: str) -> float:
    """Infinite where the cell is blank or says so, as that of a half-space is."""
    value = None if key(row.raw(name)) in _ENDLESS else row.number(name)
    return math.inf if value is None else value


def _thicknesses(rows: list[Row], columns: Mapping[str, Column]) -> list[float]:
    given, tops, bottoms = ([_length(row, name) for row in rows] for name in LENGTHS[:3])
    if "thickness_m" not in columns:
        ends = bottoms if "bottom_m" in columns else [*tops[1:], math.inf]
        given = [bottom - top for top, bottom in pairwise([0.0, *ends])]
    if not all(0 < each < math.inf for each in given[:-1]) or given[-1] < 0:
        raise BadFile(
            "its layers must run from the surface down, and only the last may be a half-space; "
            "two profiles of one station go in two files"
        )
    depth_m = 0.0
    for count, (thickness, top, bottom) in enumerate(zip(given, tops, bottoms, strict=True), 1):
        within_m = _SAME_DEPTH_M * (count if "thickness_m" in columns else 1)
        if "top_m" in columns and not abs(top - depth_m) <= within_m:
            raise BadFile(f"layer {count} starts at {top:g} m, and should at {depth_m:g} m")
        depth_m += thickness
        if thickness and math.isfinite(bottom) and abs(bottom - depth_m) > within_m:
            raise BadFile(f"layer {count} ends at {bottom:g} m, and should at {depth_m:g} m")
    return [round(each, 6) if math.isfinite(each) else 0.0 for each in given]


def _from_depths(depths_m: list[float], vs_m_s: list[float]) -> tuple[list[float], list[float]]:
    """A bare depth is each layer's bottom, or a staircase with two rows for each layer."""
    if depths_m[0] == 0:
        tops, depths_m = depths_m[::2], depths_m[1::2]
        if tops[1:] != depths_m[:-1] or vs_m_s[::2] != vs_m_s[1::2]:
            raise BadFile(
                "its depths start at 0: if each is a layer's top, and the last layer is a "
                "half-space, say so with --map top_m=COLUMN"
            )
        vs_m_s = vs_m_s[::2]
    thickness_m = [bottom - top for top, bottom in pairwise([0.0, *depths_m])]
    if not all(each > 0 for each in thickness_m):
        raise BadFile("its depths must increase from the surface down")
    return [round(each, 6) if math.isfinite(each) else 0.0 for each in thickness_m], vs_m_s
