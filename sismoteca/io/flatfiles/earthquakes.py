"""The earthquake of a flatfile's row."""

import re
from datetime import datetime

from sismoteca.errors import BadFile
from sismoteca.io.contents import EventReport, Magnitude, Origin
from sismoteca.io.flatfiles.plan import Plan
from sismoteca.io.parsing import checks
from sismoteca.io.parsing.times import parse_moment
from sismoteca.io.tables.columns import key
from sismoteca.io.tables.events import TECTONIC_CLASSES, id_in, magnitude_in, mechanisms_in
from sismoteca.io.tables.rows import Row
from sismoteca.io.tables.vocabulary import SCALES

Place = tuple[float | None, float | None]

_DAY_S = 86400.0
_RECORD_START_S = 180.0  # a record starts within a minute or two of the origin
# SIBER-RISK's earlier records are RENADIC's, whose clocks put Maule anywhere from 02:45 to 06:35.
_FIRST_YEAR_OF_TRUE_CLOCKS = 2012
# Moment magnitudes first, then the scales that saturate last.
_MOMENT = ("mw", "mww", "mwc", "mwb", "mwr", "emec_mw")
_COLUMNS = (*_MOMENT, "magnitude", "ms", "mj", "ml", "mb", "md", "mc")
_SCALE = re.compile(r"\bm[lsbdcj]\b", re.IGNORECASE)


def read_event(row: Row, plan: Plan, epicentre: Place) -> tuple[EventReport, str | None]:
    """The earthquake, with the row's own magnitude first, and the words for that one."""
    agency = plan.dataset.upper()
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
