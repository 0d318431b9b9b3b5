"""A flatfile's rows, apart from their measures."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import EventReport, Magnitude, Origin, StationClaim
from sismoteca.io.flatfiles.layouts import NGA_SUB, SIBER_RISK_SPECTRA
from sismoteca.io.flatfiles.plan import Plan
from sismoteca.io.flatfiles.rows import ImportedRow, RowValues
from sismoteca.io.flatfiles.vocabulary import EVENT_FIELDS, STATION_FIELDS
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.parsing.times import parse_moment, parse_time
from sismoteca.io.tables.columns import key
from sismoteca.io.tables.events import id_in, magnitude_in, mechanisms_in
from sismoteca.io.tables.places import angle_deg, place
from sismoteca.io.tables.rows import NO, YES, Row, rows_of
from sismoteca.io.tables.stations import NOT_KNOWN, f0_hz_in, is_measured
from sismoteca.io.tables.table import Chunk
from sismoteca.io.tables.vocabulary import SCALES, TECTONIC_CLASSES

_SEED_CHANNEL = re.compile("[A-Z][HNGL][ENZ123]")
_NO_DISTANCE = (-1.0, -9.0, -99.0)
_HALF_THE_EARTH_KM = 20_040.0
_MOST_REMEMBERED = 20_000
_DAY_S = 86400.0
_RECORD_START_S = 180.0  # a record starts within a minute or two of the origin
# SIBER-RISK's earlier records are RENADIC's, whose clocks put Maule anywhere from 02:45 to 06:35.
_FIRST_YEAR_OF_TRUE_CLOCKS = 2012
# Moment magnitudes first, then the scales that saturate last.
_MOMENT = ("mw", "mww", "mwc", "mwb", "mwr", "emec_mw")
_COLUMNS = (*_MOMENT, "magnitude", "ms", "mj", "ml", "mb", "md", "mc")
_SCALE = re.compile(r"\bm[lsbdcj]\b", re.IGNORECASE)

_SIBER_RISK_NAME = re.compile(
    r"(\d{8})_(\d\.?\d*)Mw?_([\d.]+[NS])_([\d.]+[EW])_(-?\d+\.?\d*)KM", re.IGNORECASE
)

_SURVEYS = {"ch", "dh", "esac", "esacfk", "fk", "sw", "refraction"}  # as ESM abbreviates them
_SIDES = {"backarc": True, "trasarco": True, "forearc": False, "antearco": False}
_SIDES |= dict.fromkeys(YES, True) | dict.fromkeys(NO, False)
_SAME_PLACE_DEG = 0.01

_NAMED = {name: name for name in ("building", "structure", "dam", "bridge", "borehole")}
_NAMED |= {"bri": "bridge"}  # ESM's BUI and BUB also house the sensors that it calls free field
_ESM_FREE_FIELD, _ESM_INSIDE = 0, 3
# Shelters, and the ground floors of light buildings (I, A, B), count as free field.
_GEOMATRIX = dict.fromkeys("cdeg", "building") | dict.fromkeys("fhj", "structure")
_GEOMATRIX |= {"z": "borehole"}

Place = tuple[float | None, float | None]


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
        for line, row, event_cells, station_cells in zip(
            chunk.lines,
            rows_of(chunk, plan.columns, mark),
            self._cells(chunk, [*EVENT_FIELDS, "synthetic"]),
            self._cells(chunk, STATION_FIELDS),
            strict=True,
        ):
            try:
                if event_cells not in self._events:
                    self._events[event_cells] = read_event(
                        row, plan, place(row, plan.columns, "event_")
                    )
                if station_cells not in self._stations:
                    claim = self._sites.claim(row, place(row, plan.columns, "station_"))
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
    longest_s = _worst(row, min, "max_usable_period_s")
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
        max_usable_period_s=longest_s or (lowest_hz and 1 / lowest_hz),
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


def read_event(row: Row, plan: Plan, epicentre: Place) -> tuple[EventReport, str | None]:
    """The earthquake, with the row's own magnitude first, and the words for that one."""
    agency = plan.dataset.upper()
    if plan.layout is SIBER_RISK_SPECTRA:
        return _event_by_name(row.text("event_name") or "", agency), f"Mw of {plan.dataset}"
    time, precision_s = _time(row, plan)
    depth_km = checks.depth_km(row.number("depth_km", missing=(-99.0, -99.9), small=False))
    origin = Origin(
        agency=agency,
        time=time,
        time_precision_s=precision_s,
        latitude=epicentre[0],
        longitude=epicentre[1],
        depth_km=depth_km,
    )
    magnitudes = _magnitudes(row, plan, agency)
    classes = (coded(row, plan, name) for name in ("tectonic_class", "other_tectonic_class"))
    name = code_in(row, "event_name")
    report = EventReport(
        aliases=_aliases(row, plan, origin, magnitudes),
        origins=[origin],
        magnitudes=magnitudes,
        mechanisms=mechanisms_in(row, agency),
        name=None if not name or name.isdecimal() else name,
        tectonic_class=next(filter(None, map(TECTONIC_CLASSES.get, map(key, classes))), None),
        synthetic=bool(row.truth("synthetic")),
    )
    if not magnitudes:
        return report, None
    scale = magnitudes[0].type
    own = f"{scale or 'magnitude'} of {plan.dataset}"
    return report, row.text("mw_source") or (own if _is_mw(scale) else f"{own}, not converted")


def _event_by_name(name: str, agency: str) -> EventReport:
    """SIBER-RISK names an earthquake by its date, magnitude, epicentre and depth."""
    if not (match := _SIBER_RISK_NAME.match(name)):
        raise BadFile(f"{excerpt(name)} is not a name such as 20100227_8.8M_36.10S_73.08W_30KM")
    date, size, latitude, longitude, depth = match.groups()
    origin = Origin(agency=agency, time=parse_time(date), time_precision_s=_DAY_S)
    origin.latitude, origin.longitude = checks.coordinates(
        angle_deg(latitude, "latitude"), angle_deg(longitude, "longitude")
    )
    origin.depth_km = checks.depth_km(float(depth))
    checks.magnitude(float(size))
    magnitude = Magnitude(agency=agency, value=float(size), type="Mw")
    return EventReport(aliases=[name], origins=[origin], magnitudes=[magnitude], name=name)


def coded(row: Row, plan: Plan, name: str) -> str:
    """A cell's text, or what its code stands for in this layout."""
    text = code_in(row, name)
    return plan.layout.codes.get(name, {}).get(text, text)


def code_in(row: Row, name: str) -> str:
    """An id or a code as text, or "" for a sentinel."""
    text = id_in(row, name)
    if text[1:2] == "." and re.fullmatch(r"\d\.\d+[eE]\+0?\d", text) and float(text).is_integer():
        return str(int(float(text)))
    return "" if re.fullmatch(r"[-−](888|9{3,5})([.,]0*)?", text) else text


def _aliases(row: Row, plan: Plan, origin: Origin, magnitudes: list[Magnitude]) -> list[str]:
    own = code_in(row, "event_id")
    if not own and plan.layout.time_is_record_start:
        own = row.text("event_name") or ""
    elif not own:
        parts = [code_in(row, "event_name"), origin.time and origin.time.strftime("%Y%m%dT%H%M%S")]
        if origin.latitude is not None and origin.time_precision_s > 1:
            parts.append(f"{origin.latitude:g}_{origin.longitude:g}")
        if not any(parts):
            raise BadFile("the row has no id, name, date or epicentre of its earthquake")
        parts += [f"M{each.value:g}" for each in magnitudes[:1]]
        own = f"{plan.dataset}:{'_'.join(str(part) for part in parts if part)}"
    if not _is_worldwide(own):
        own = f"{plan.dataset}:{own}"
    usgs = code_in(row, "usgs_id")
    return [own, usgs] if usgs != own and _is_worldwide(usgs) else [own]


def _is_worldwide(alias: str) -> bool:
    """Whether an id can mean only one earthquake: 17, EQ_32 and our own are a table's own."""
    if ":" in alias or re.fullmatch(r"(us|ak|ci|nc|nn|uw|hv|pr)[a-z0-9]{8}", alias):
        return True
    dated = re.search(r"(19|20)\d\d", alias) and re.search("[A-Za-z]", alias)
    return bool(dated) and sum(map(str.isdigit, alias)) >= 8


def _magnitudes(row: Row, plan: Plan, agency: str) -> list[Magnitude]:
    found = []
    for name in (name for name in _COLUMNS if name in plan.columns):
        value, scale = magnitude_in(row, name)
        if not value:  # 0 stands for "not measured"
            continue
        if name == "magnitude":
            stated = scale or code_in(row, "magnitude_type") or code_in(row, "other_magnitude_type")
            usual = plan.layout.magnitude_type
            scale = None if stated == "U" else usual if stated in ("", "M") else stated
        elif name == "mw" and "not converted" in (source := row.text("mw_source") or ""):
            scale = match[0] if (match := _SCALE.search(source)) else None
        else:
            scale = scale or SCALES.get(name, "Mw")
        found.append(Magnitude(agency=agency, value=value, type=scale))
    return sorted(found, key=lambda each: not _is_mw(each.type))


def _is_mw(scale: str | None) -> bool:
    return (scale or "").lower().startswith("mw")


def _time(row: Row, plan: Plan) -> tuple[datetime | None, float]:
    if plan.clock and any(code_in(row, name) for name in ("time", "date", "day")):
        time, precision_s, _ = plan.clock.read(row)
    elif (year := code_in(row, "year")) and (month_day := code_in(row, "month_day")):
        month_day, clock = month_day.zfill(4), code_in(row, "hour_minute")
        clock = clock and f" {clock.zfill(4)[:-2]}:{clock.zfill(4)[-2:]}"
        time, precision_s, _ = parse_moment(f"{year}-{month_day[:-2]}-{month_day[-2:]}{clock}")
    else:
        return None, _DAY_S
    # Flatfiles write zeros for the parts of a time that they do not know.
    if time.time() == datetime.min.time():
        return time, _DAY_S
    if plan.layout.time_is_record_start and time.year < _FIRST_YEAR_OF_TRUE_CLOCKS:
        return time.replace(hour=0, minute=0, second=0, microsecond=0), _DAY_S
    if plan.layout.time_is_record_start:
        return time.replace(second=0, microsecond=0), _RECORD_START_S
    return time, precision_s if time.second or time.microsecond else max(precision_s, 60.0)


@dataclass
class Sites:
    """Reads stations, and keeps apart those that the file numbers apart but names alike."""

    plan: Plan
    _first: dict[tuple[str, str], tuple[str, Place]] = field(default_factory=dict)

    def claim(self, row: Row, place: Place) -> StationClaim:
        """Its code is "" if the row has nothing to know a station by."""
        network, code = self._codes(row, place)
        vs30, measured, source = self._vs30(row)
        name = code_in(row, "station_name")
        elevation_m = row.number("elevation_m", small=False)
        return StationClaim(
            network=network,
            station=code,
            name=None if not name or name.isdecimal() or name == code else name,
            latitude=place[0],
            longitude=place[1],
            elevation_m=checks.within(elevation_m, -11_000, 9_000, "elevation in m"),
            vs30_m_s=checks.within(vs30, 30, 5_000, "Vs30 in m/s"),
            vs30_measured=measured,
            vs30_source=source,
            f0_hz=checks.within(f0_hz_in(row), 0.01, 100, "f0 in Hz"),
            backarc=_SIDES.get(key(coded(row, self.plan, "backarc"))),
        )

    def _codes(self, row: Row, place: Place) -> tuple[str, str]:
        network = "NA" if row.raw("network") == "NA" else code_in(row, "network")
        network = network.upper() if len(network) <= 2 else network
        given = [code_in(row, name) for name in ("station", "station_name", "station_id")]
        number = given[2]
        # A number is a real code only within a network.
        real = [text for text in given[:2] if text and (network or not text.isdecimal())]
        if real or (number and not number.isdecimal()):
            code = real[0] if real else number
        elif own := number or given[0] or given[1]:
            return network, f"{self.plan.dataset}:{own}"
        else:
            return network, f"{self.plan.dataset}:{place[0]}_{place[1]}" if place[0] else ""
        match = re.fullmatch(r"([A-Z0-9]{1,2})\.(\w+)", code)
        if match and network in ("", match[1]):
            network, code = match[1], match[2]
        first_number, first_place = self._first.setdefault((network, code), (number, place))
        if number and first_number and number != first_number and _apart(place, first_place):
            code = f"{code} ({number})"
        return network, code

    def _vs30(self, row: Row) -> tuple[float | None, bool | None, str | None]:
        if not (vs30 := row.number("vs30_m_s", missing=NOT_KNOWN, small=False)):
            proxy = row.number("proxy_vs30_m_s", missing=NOT_KNOWN, small=False)
            return (proxy, False, "proxy") if proxy else (None, None, None)
        said = coded(row, self.plan, "vs30_measured")
        if key(said) in YES | NO:
            return vs30, key(said) in YES, row.text("vs30_source")
        measured = key(said) in _SURVEYS or is_measured(said)
        return vs30, measured, row.text("vs30_source") or said or None


def _apart(one: Place, other: Place) -> bool:
    return any(
        a is not None and b is not None and abs(a - b) > _SAME_PLACE_DEG
        for a, b in zip(one, other, strict=True)
    )


def housing_of(row: Row) -> str | None:
    for flag in row.raw("flags").split():
        if flag in ("borehole", "structure"):
            return flag
    proximity = row.number("proximity_code")
    if proximity == _ESM_FREE_FIELD:
        return None
    named = _NAMED.get(key(row.raw("housing"))) or _GEOMATRIX.get(key(row.raw("geomatrix_letter")))
    return named or ("structure" if proximity == _ESM_INSIDE else None)
