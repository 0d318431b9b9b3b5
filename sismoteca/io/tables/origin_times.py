"""An earthquake's time, from one column or several. Local time is never taken for UTC."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from sismoteca.errors import BadFile
from sismoteca.io.contents import Flags
from sismoteca.io.parsing import times
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.parsing.times import DateOrder, Moment
from sismoteca.io.tables.columns import Column, key
from sismoteca.io.tables.leftovers import indexes, unused
from sismoteca.io.tables.rows import Row
from sismoteca.io.tables.table import Table
from sismoteca.io.tables.vocabulary import EVENTS, TIME_NAMES
from sismoteca.io.tables.zones import (
    Zone,
    header_zone,
    table_zone,
    told_zone,
    without_zone,
    zone_named,
)

_EXCEL_EPOCH = datetime(1899, 12, 30, tzinfo=UTC)
_SERIAL = re.compile(r"([1-4]\d{4}|5[0-4]\d{3})(?:[.,](\d+))?")  # 1927 to 2050
_TIME_OF_DAY = re.compile(r"[012]?\d[:h][0-5]\d(?!\d)")
_WORDS_OF_CLOCKS = re.compile(r"(?<=\d) ?(?:horas|hrs?|hs|h)\.?(?= |$)|,? a las?(?= )", re.I)
_LETTERED = re.compile(r"(\d\d?) ?h ?(\d\d)(?: ?m(?:in)?(?: ?(\d\d(?:[.,]\d+)?) ?s)?)?$", re.I)
_LOCAL_AFTER = re.compile(r" \(?(?:(?:hora )?local(?: time)?|hora de chile|CLS?T|HL|LT)\)?$", re.I)


def without_zones(header: list[str]) -> list[str]:
    """The header as it is matched: zones taken out, and local times hidden if UTC is there."""
    bare = list(map(without_zone, header))
    fields = [EVENTS.field_of(text) for text in bare]
    timed = [index for index, name in enumerate(fields) if name in TIME_NAMES]
    in_utc = [index for index in timed if _in_utc(header[index])]
    local = [index for index in timed if index not in in_utc and header_zone(header[index])]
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


def _in_utc(header: str) -> bool:
    zone = header_zone(header)
    return zone is not None and zone.rules == UTC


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
    if serial := _SERIAL.fullmatch(text):
        return _serial_moment(int(serial[1]), serial[2], exact=table.sheet is not None)
    if text.isdecimal() and len(text) not in (8, 12, 14):
        raise BadFile(f"{excerpt(text)} is a number, not a date and time")
    text = _LETTERED.sub(lambda match: ":".join(filter(None, match.groups())), text)
    return times.parse_moment(_WORDS_OF_CLOCKS.sub("", text), order)


def _serial_moment(days: int, decimals: str | None, exact: bool) -> Moment:
    """A spreadsheet's count of days, in a cell that has lost its date format."""
    day = _EXCEL_EPOCH + timedelta(days=days)
    if not decimals:
        return Moment(day, 86400.0, False)
    seconds = float(f"0.{decimals}") * 86400
    step_s = 0.0 if exact else 86400 / 10 ** len(decimals)
    seconds = round(seconds) if abs(seconds - round(seconds)) <= step_s / 2 else round(seconds, 3)
    return Moment(day + timedelta(seconds=seconds), max(1.0, step_s), False)


@dataclass(frozen=True)
class Clock:
    """How one table tells the time."""

    table: Table
    columns: Mapping[str, Column]
    order: DateOrder | None
    zone: Zone  # of the rows that do not give their own
    told: Zone | None
    note: str

    def read(self, row: Row) -> Moment:
        text, zone = self._text(row), self.zone
        if said := row.text("time_zone"):
            local = self.told or Zone(None, f"{excerpt(said)} says")
            zone = Zone(rules, "") if (rules := zone_named(said)) else local
        if local_words := _LOCAL_AFTER.search(text):
            text = text[: local_words.start()]
            zone = self.told or Zone(None, f"{excerpt(local_words[0].strip())} says")
        moment = moment_of(text, self.order, self.table)
        if not moment.zoned and (moment.precision_s < 86400 or zone.rules is None):
            moment = moment._replace(time=zone.to_utc(moment.time))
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
        exact = self.table.sheet is not None
        if (part := re.fullmatch(r"0[.,](\d+)", text)) and (exact or len(part[1]) >= 4):
            return _serial_moment(0, part[1], exact).time.time().isoformat()
        # 1234 is 12:34, or 00:12:34 after a spreadsheet took its zeros.
        if re.fullmatch(r"\d{1,5}([.,]\d*)?", text):
            raise BadFile(f"the time of day {excerpt(text)} is unclear; write it as hh:mm:ss")
        return text


def make_clock(
    table: Table, columns: Mapping[str, Column], flags: Flags, *, in_utc: bool = False
) -> Clock:
    """`in_utc` is for a publisher's layout whose times are known to be."""
    order = flags.date_order
    dated = columns.get("date") or columns.get("time")
    split = {"year", "month", "day"} <= columns.keys()
    if not dated and not split:
        raise BadFile("no column is known as the date in UTC; name it with --map time=COLUMN")
    for name in ("date", "time"):
        if name in columns:
            order = column_order(table, columns[name], order)
    _check_date_is_not_local(table, columns)
    if in_utc:
        zone = Zone(UTC, "its publisher gives it")
    else:
        headers = [columns[name].header for name in TIME_NAMES if name in columns]
        zone = table_zone(table, headers, flags.time_zone)
        if "time" not in flags.map:
            _check_no_time_is_left(table, columns)
    note = f"{zone.rules or 'local'}, as {zone.note}"
    if order:
        note += ", day first" if order == "dmy" else ", month first"
    if dated and any(map(_SERIAL.fullmatch, table.sample[dated.index])):
        note += ", numbers as a spreadsheet's days since 1899-12-30"
    told = told_zone(flags.time_zone) if flags.time_zone else None
    return Clock(table, columns, order, zone, told, note)


def _check_no_time_is_left(table: Table, columns: Mapping[str, Column]) -> None:
    """A date is not taken alone while its time of day stands under an unknown header."""
    dated = [table.sample[columns[name].index] for name in ("date", "time") if name in columns]
    if "hour" in columns or len(dated) > 1:
        return
    if any(re.search(r"[:T.,]\d*[1-9]", cell[8:]) for cells in dated for cell in cells):
        return
    for index in unused(table, indexes(columns)):
        cells = table.sample[index]
        if 2 * sum(bool(_TIME_OF_DAY.match(cell)) for cell in cells) > len(cells):
            header = table.header[index] or str(index + 1)
            raise BadFile(
                f"the column {excerpt(header)} holds times of day. If they are the earthquakes', "
                f'say so with --map "time={header}", and with --time-zone unless they are in UTC; '
                "if not, with --map time="
            )


def _check_date_is_not_local(table: Table, columns: Mapping[str, Column]) -> None:
    """Beside a local and a UTC time of day, a plain "Date" may go with either."""
    date = columns.get("date") or columns.get("day")
    if not date or date.mapped or header_zone(date.header):
        return
    if "time" in columns and any(map(times.starts_with_date, table.texts(columns["time"].index))):
        return
    used = indexes(columns)
    for index, text in enumerate(table.header):
        field = EVENTS.field_of(without_zone(text))
        if index not in used and field in ("time", "hour") and not _in_utc(text):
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
