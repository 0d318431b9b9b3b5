"""Dates and times as files spell them, to UTC."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple

from sismoteca.errors import BadFile
from sismoteca.io.parsing.text import excerpt, fold

DateOrder = Literal["dmy", "mdy"]

ZONE_HOURS = {"UTC": 0, "GMT": 0, "PST": -8, "PDT": -7}  # as Californian headers name them

_MONTH_NAMES = (
    "january enero",
    "february febrero",
    "march marzo",
    "april abril",
    "may mayo",
    "june junio",
    "july julio",
    "august agosto",
    "september septiembre setiembre",
    "october octubre",
    "november noviembre",
    "december diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
}

_GAP = r"(?:\s+del?\s+|[-/., ]+)"
_YEAR_LAST = re.compile(r"(?P<a>\d\d?)[-/. ](?P<b>\d\d?)[-/. ](?P<year>\d{4})(?!\d)")
_DATES = (
    re.compile(r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]{3,})[-/. ](?P<day>\d\d?)(?!\d)"),
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"),
    _YEAR_LAST,
    re.compile(rf"(?P<day>\d\d?){_GAP}?(?P<month>[a-z]{{3,}}){_GAP}?(?P<year>\d{{4}})(?!\d)"),
    re.compile(rf"(?P<month>[a-z]{{3,}}){_GAP}(?P<day>\d\d?){_GAP}(?P<year>\d{{4}})(?!\d)"),
)
_SHORT_YEAR = re.compile(r"\d\d?[-/. ](?:\d\d?|[a-z]{3,})[-/. ]\d\d(?!\d)")
_OFFSET = r"(?P<sign>[-+])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
_CLOCK = re.compile(
    r"(?:[t_, -]*(?P<hour>\d\d?(?=:)|\d\d):?(?P<minute>(?<=:)\d\d?|\d\d)"
    r"(?::?(?P<second>\d\d?(?:[.,]\d*)?))?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    rf" ?\(?(?P<zone>(?:z|utc|gmt|ut)? ?(?:{_OFFSET})?)\)?)?"
)


class Moment(NamedTuple):
    time: datetime
    precision_s: float  # 86400 for a date, 60 for a time to the minute, else 1
    zoned: bool  # whether the text named its zone


def utc(
    year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0
) -> datetime:
    """A time from its fields. Second 60, a leap or a rounding, rolls over, as does 24:00."""
    midnight = (hour, minute, second) == (24, 0, 0)
    try:
        if midnight or (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second < 61):
            date = datetime(year, month, day, tzinfo=UTC)
            return date + timedelta(hours=hour, minutes=minute, seconds=second)
    except (ValueError, OverflowError):
        pass
    printed = f"{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02g}"
    raise BadFile(f"there is no such time as {printed}")


def shifted(time: datetime, seconds: float) -> datetime:
    try:
        return time + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        raise BadFile(f"a time offset of {seconds:g} s is impossible") from None


def from_nanoseconds(since_1970: int) -> datetime:
    try:
        return datetime(1970, 1, 1, tzinfo=UTC) + timedelta(microseconds=(since_1970 + 500) // 1000)
    except OverflowError:
        raise BadFile("a start time is impossible") from None


def parse_time(text: str, order: DateOrder | None = None) -> datetime:
    """A date with an optional time, which is UTC unless it names another zone."""
    return parse_moment(text, order).time


def parse_moment(text: str, order: DateOrder | None = None) -> Moment:
    folded = " ".join(fold(text[:80]).split())
    for pattern in _DATES:
        if (date := pattern.match(folded)) and (clock := _CLOCK.fullmatch(folded, date.end())):
            if pattern is _YEAR_LAST:
                day, month = int(date["a"]), int(date["b"])
                if (order or date_order([text])) == "mdy":
                    day, month = month, day
            elif date["month"].isdecimal() or date["month"] in _MONTHS:
                day, month = int(date["day"]), _MONTHS.get(date["month"]) or int(date["month"])
            else:
                break
            return _moment(int(date["year"]), month, day, clock)
    if _SHORT_YEAR.match(folded):
        raise BadFile(f"{excerpt(text)} has a two-digit year; write the year in full")
    raise BadFile(f"{excerpt(text)} is not a date and time")


def starts_with_date(text: str) -> bool:
    folded = fold(text[:80]).strip()
    return any(pattern.match(folded) for pattern in _DATES)


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order that a column's own dates prove, or None where it makes no difference."""
    proofs: dict[DateOrder, str] = {}
    doubtful = None
    for text in texts:
        if match := _YEAR_LAST.match(text.strip()):
            first, second = int(match["a"]), int(match["b"])
            if second <= 12 < first <= 31:
                proofs.setdefault("dmy", text)
            elif first <= 12 < second <= 31:
                proofs.setdefault("mdy", text)
            elif first != second and max(first, second) <= 12:
                doubtful = doubtful or text
    fix = "say which with --date-order dmy or --date-order mdy"
    if len(proofs) == 2:
        day_first, month_first = excerpt(proofs["dmy"]), excerpt(proofs["mdy"])
        raise BadFile(f"{day_first} has the day first but {month_first} the month; {fix}")
    if doubtful and not proofs:
        raise BadFile(f"{excerpt(doubtful)} may have the day or the month first; {fix}")
    return next(iter(proofs), None)


def utc_offset_s(zone: str) -> int | None:
    """The offset of "UTC", "GMT-3" or "-04:00"; None for any other text."""
    match = re.fullmatch(rf"(?:z|utc|gmt|ut|tu)? ?(?:{_OFFSET})?", zone.replace("−", "-").lower())
    if not match:
        return None
    seconds = 3600 * int(match["hours"] or 0) + 60 * int(match["minutes"] or 0)
    return -seconds if match["sign"] == "-" else seconds


def _moment(year: int, month: int, day: int, clock: re.Match[str]) -> Moment:
    if clock["hour"] is None:
        return Moment(utc(year, month, day), 86400.0, False)
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    second = float((clock["second"] or "0").replace(",", "."))
    time = utc(year, month, day, hour, int(clock["minute"]), second)
    zone = clock["zone"].strip()
    time = shifted(time, -(utc_offset_s(zone) or 0))
    return Moment(time, 1.0 if clock["second"] else 60.0, bool(zone))
