"""An earthquake's time, from one column or several. Local time is never taken for UTC."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sismoteca.errors import BadFile
from sismoteca.io.parsing import times
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.parsing.times import DateOrder, Moment
from sismoteca.io.tables.columns import Column, key
from sismoteca.io.tables.rows import Row
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import EVENTS, TIME_FIELDS

TIME_NAMES = [each.name for each in TIME_FIELDS]
_UTC = re.compile(
    r"(?:utc|gmt|(?<![a-z])(?:ut|tu|universal)(?![a-z]))(?: ?(?P<offset>[-+−] ?\d\d?(?::?\d\d)?))?"
)
_LOCAL = re.compile(
    r"local|chile(?:na)?|oficial|continental"
    r"|(?<![a-z])(?:lt|hl|cls?t|[ecmp][sd]t|jst|pet|cot|ces?t|nz[sd]t)(?![a-z])"
)
_LOCAL_TITLE = re.compile(r"local times?|(?:horas?|horario|tiempo) (?:local|oficial|de chile)")
_ZONE_REMARK = re.compile(r"[(\[]([^)\]]*)[)\]]")
_FORMAT = re.compile(r"(?:[ymdahs]{1,4}|[-/:. t,]|iso|8601|24)*")
_EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)


def without_zones(header: list[str]) -> list[str]:
    """The header as it is matched: zones taken out, and local times hidden if UTC is there."""
    bare = [_LOCAL.sub(" ", _UTC.sub(" ", fold(text))) for text in header]
    fields = [EVENTS.field_of(text) for text in bare]
    timed = [index for index, name in enumerate(fields) if name in TIME_NAMES]
    in_utc = [index for index in timed if header_offset_s(header[index]) == 0]
    local = [index for index in timed if _is_local(header[index])]
    names = list(header)
    for index in timed:
        outdone = index not in in_utc and fields[index] in {fields[other] for other in in_utc}
        names[index] = "" if outdone or (index in local and in_utc) else bare[index]
    keys = [key(name) for name in names]
    for index, name in enumerate(keys):  # mm is the month or the minute, by its neighbour
        if name == "mm":
            after_hour = index and fields[index - 1] in ("hour", "time")
            names[index] = "minute" if after_hour else "month"
    return names


def header_offset_s(header: str) -> int | None:
    match = _UTC.search(fold(header))
    if not match or (_LOCAL.search(fold(header)) and not match["offset"]):
        return None
    return times.utc_offset_s((match["offset"] or "").replace(" ", ""))


def _is_local(header: str) -> bool:
    if (offset_s := header_offset_s(header)) is not None:
        return offset_s != 0
    # An unknown remark, as in "Time (Lima)", may well be a zone.
    remarks = _ZONE_REMARK.findall(fold(header))
    return bool(_LOCAL.search(fold(header))) or not all(map(_FORMAT.fullmatch, remarks))


def column_order(table: Table, column: Column, given: DateOrder | None) -> DateOrder | None:
    """Day or month first: what the column proves, else what the user or the header says."""
    try:
        return times.date_order(table.texts(column.index)) or given
    except BadFile as error:
        spelled = re.search(r"(dd)\W?mm\W?[ya]|mm\W?dd\W?[ya]", fold(column.header))
        if given or spelled:
            return given or ("dmy" if spelled and spelled[1] else "mdy")
        raise BadFile(f"under {excerpt(column.header)}, {error}") from None


def moment_of(text: str, order: DateOrder | None, table: Table) -> Moment:
    if table.sheet is not None and re.fullmatch(r"\d{5}(\.\d+)?", text):
        # A spreadsheet's count of days, in a cell that has lost its date format.
        time = _EXCEL_EPOCH + timedelta(milliseconds=round(float(text) * 86_400_000))
        return Moment(time, 1.0 if "." in text else 86400.0, False)
    if text.isdecimal() and len(text) not in (8, 12, 14):
        raise BadFile(f"{excerpt(text)} is a number, not a date and time")
    return times.parse_moment(text, order)


@dataclass(frozen=True)
class Clock:
    """How one table tells the time."""

    table: Table
    columns: Mapping[str, Column]
    order: DateOrder | None
    offset_s: int | None  # None: local, by an offset that each row must give
    note: str

    def read(self, row: Row) -> Moment:
        moment = moment_of(self._text(row), self.order, self.table)
        offset_s = self.offset_s
        if zone := row.text("time_zone"):
            offset_s = times.utc_offset_s(zone)
        if moment.zoned:
            offset_s = 0
        if offset_s is None:
            raise BadFile("the time is local and has no offset; give it in UTC, or add its offset")
        if moment.precision_s < 86400:
            moment = moment._replace(time=times.shifted(moment.time, -offset_s))
        return moment._replace(precision_s=row.number("time_precision_s") or moment.precision_s)

    def _text(self, row: Row) -> str:
        date, clock = row.text("date"), row.text("time")
        if clock and times.starts_with_date(clock):
            return clock
        if not date and "day" in self.columns:
            year, month, day = (_whole(row, name) for name in ("year", "month", "day"))
            if not (year and month and day):
                raise BadFile("the row lacks its year, month or day")
            if len(year) < 4:
                raise row.fault("year", "is not a year written in full")
            date = f"{year}-{month}-{day}"
        if not date:
            if not clock:
                raise BadFile("the row has no date")
            return clock
        if "minute" in self.columns and (not clock or ":" not in clock):
            clock = _split_clock(row, "hour" if "hour" in self.columns else "time")
        elif clock := clock or row.text("hour"):
            clock = self._whole_clock(clock)
        if not clock:
            return date
        day_only = moment_of(date, self.order, self.table)
        if day_only.time.time() != datetime.min.time():
            return date
        return f"{day_only.time.date().isoformat()} {clock}"

    def _whole_clock(self, text: str) -> str:
        if self.table.sheet is not None and re.fullmatch(r"0\.\d+", text):
            return str(timedelta(milliseconds=round(float(text) * 86_400_000)))
        # 1234 is 12:34, or 00:12:34 after a spreadsheet took its zeros.
        if re.fullmatch(r"\d{1,5}([.,]\d*)?", text):
            raise BadFile(f"the time of day {excerpt(text)} is unclear; write it as hh:mm:ss")
        return text


def make_clock(table: Table, columns: Mapping[str, Column], order: DateOrder | None) -> Clock:
    used = [columns[name] for name in TIME_NAMES if name in columns]
    dated = columns.get("date") or columns.get("time")
    split = {"year", "month", "day"} <= columns.keys()
    if not dated and not split:
        raise BadFile("no column is known as the date in UTC; name it with --map time=COLUMN")
    for name in ("date", "time"):
        if name in columns:
            order = column_order(table, columns[name], order)
    offsets = {header_offset_s(column.header) for column in used} - {None}
    if len(offsets) > 1:
        raise BadFile("the columns of the date and the time are in different time zones")
    _check_date_is_not_local(table, columns)
    local = any(_is_local(column.header) for column in used)
    title = fold(table.preamble)
    if offsets:
        offset_s = offsets.pop()
        local = local and not offset_s
    elif zone := re.search(r"(?:utc|gmt) ?[-+−] ?\d\d?(?::?\d\d)?", title):
        offset_s, local = header_offset_s(zone[0]), False
    else:
        offset_s = 0
        titled = _LOCAL_TITLE.search(title) and not any(column.mapped for column in used)
        local = local or bool(titled)
    note = (
        f"UTC{offset_s / 3600:+g}, converted" if offset_s else "UTC unless a value says otherwise"
    )
    if local:
        offset_s, note = None, "local, converted by each row's offset"
    if order:
        note += ", day first" if order == "dmy" else ", month first"
    return Clock(table, columns, order, offset_s, note)


def _check_date_is_not_local(table: Table, columns: Mapping[str, Column]) -> None:
    """Beside a local and a UTC time of day, a plain "Date" may go with either."""
    date = columns.get("date") or columns.get("day")
    if not date or date.mapped or header_offset_s(date.header) is not None:
        return
    if "time" in columns and any(map(times.starts_with_date, table.texts(columns["time"].index))):
        return
    used = {column.index for column in columns.values()}
    for index, text in enumerate(table.header):
        field = EVENTS.field_of(_LOCAL.sub(" ", _UTC.sub(" ", fold(text))))
        if index not in used and field in ("time", "hour") and header_offset_s(text) != 0:
            raise BadFile(
                f"{excerpt(date.header)} may be the local date, as it stands beside "
                f"{excerpt(text)}; if it is in UTC, say so with --map date=COLUMN"
            )


def _whole(row: Row, name: str) -> str | None:
    text = row.text(name)
    return text and re.sub(r"[.,]0*$", "", text)


def _split_clock(row: Row, hour_field: str) -> str | None:
    hour, minute, second = _whole(row, hour_field), _whole(row, "minute"), row.number("second")
    if hour is None and minute is None:
        return None
    if hour is None or minute is None:
        raise BadFile("the row has only one of hour and minute")
    return f"{hour}:{minute}" + ("" if second is None else f":{second:09.6f}")
