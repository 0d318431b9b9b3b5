"""Which time zone a table's times are in. Local time is never taken for UTC."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, available_timezones

from sismoteca.errors import BadFile
from sismoteca.io.parsing import times
from sismoteca.io.parsing.text import excerpt, fold
from sismoteca.io.tables.table import Table

_OFFSET = r"[-+−] ?\d\d?(?::?\d\d)?"
_UTC = re.compile(
    rf"(?:utc|gmt|(?<![a-z])(?:ut|tu|universal)(?![a-z]))(?: ?(?P<offset>{_OFFSET}))?"
)
_SHORT = r"(?<![a-z])(?:cls?t|[ecmp][sd]t|jst|pet|cot|ces?t|nz[sd]t)(?![a-z])"
_PLACES = r"chile(?:n[ao]|an)?|oficial|continental|santiago|verano|invierno|civil"
_REGION = re.compile(r"(?:africa|america|asia|atlantic|australia|europe|indian|pacific)/[a-z_/]+")
_LOCAL = re.compile(
    rf"{_REGION.pattern}|local(?:es)?|{_PLACES}|(?<![a-z])(?:lt|hl|loc)(?![a-z])|{_SHORT}"
)
# In running text, where Chile may be only what the catalogue is of, and "est." an estimate.
_LINKS = r"(?:[ :=(,]+(?:are|is|in|en|de|del|la|son|es|estan?|origen|given|expresad\w+|zone))*"
_LOCAL_IN_TEXT = re.compile(
    rf"\b(?:times?|horas?|horari[oa]s?|tiempos?|huso){_LINKS}[ :=(]+"
    rf"(?:loc\b|local|{_PLACES}|{_SHORT})"
    rf"|\b(?:local|{_PLACES}|standard|daylight|saving|summer|winter) (?:origin )?times?\b"
    r"|\btimes? (?:are |is )?(?:given )?in (?!universal|coordinated|greenwich)(?:\w+ ){1,3}time\b"
    rf"|\b(?:time ?zone|zona horaria|huso horario)[ :=]+(?!utc|gmt|ut\b|tu\b|univ)\w|\bcls?t\b"
    r"|\bhora(?:s|rio)? (?:nacional|legal|\w+(?:an|in|en)[ao]s?)\b"  # peruana, argentina
    r"|\btimes?[ :=(]+(?:pacific|eastern|mountain|central)\b|\b(?:pacific|eastern) time"
    rf"|{_REGION.pattern}"
)
_STAMP = re.compile(
    rf"\d:\d\d(?::[\d.]+)? ?\(?(?:(?:utc|gmt) ?{_OFFSET}|{_SHORT})"
)  # of one moment
_REMARK = re.compile(r"[(\[]([^)\]]*)[)\]]")
_FORMAT = re.compile(r"(?:hrs|iso|8601|24|[ymdahs/:. t,-])*")
_HOW = "give its zone with --time-zone, as in --time-zone America/Santiago, UTC-3 or UTC"


@dataclass(frozen=True)
class Zone:
    rules: tzinfo | None  # None: local, and nothing says where
    note: str  # how that is known

    def to_utc(self, printed: datetime) -> datetime:
        """`printed` holds the time as the table writes it."""
        if self.rules is None:
            raise BadFile(f"the time is local, as {self.note}, and has no offset; {_HOW}")
        before, after = (printed.replace(tzinfo=self.rules, fold=n).utcoffset() for n in (0, 1))
        assert before is not None and after is not None
        if before != after:
            what = "came twice" if before > after else "was skipped"
            raise BadFile(
                f"{printed:%Y-%m-%d %H:%M} {what} in {self.rules}, as the clocks changed; "
                "add its offset to the cell, as in -03:00"
            )
        return times.shifted(printed, -before.total_seconds())


@lru_cache(maxsize=64)
def zone_named(text: str) -> tzinfo | None:
    """An offset such as UTC-3, or a name such as America/Santiago, which has its summer times."""
    offset_s = times.utc_offset_s(text.replace(" ", ""))
    if offset_s is not None:
        return timezone(timedelta(seconds=offset_s)) if abs(offset_s) <= 14 * 3600 else None
    names = {name.lower(): name for name in available_timezones()} if "/" in text else {}
    return ZoneInfo(names[text.lower()]) if text.lower() in names else None


def told_zone(text: str) -> Zone:
    if not (rules := zone_named(text.strip())):
        raise BadFile(f"{excerpt(text)} is not a time zone; {_HOW}")
    return Zone(rules, "--time-zone says")


def names_zone(text: str) -> bool:
    return without_zone(text) != fold(text)


def without_zone(text: str) -> str:
    return _LOCAL.sub(" ", _UTC.sub(" ", fold(text)))


def header_zone(header: str) -> Zone | None:
    """None if it says nothing of one."""
    text, note = fold(header), f"the header {excerpt(header)} says"
    local, utc = _LOCAL.search(text), _UTC.search(text)
    if utc and (utc["offset"] or not local):
        return Zone(zone_named(utc["offset"] or ""), note)
    if region := _REGION.search(text):
        return Zone(zone_named(region[0]), note)
    # An unknown remark, as in "Time (Lima)", may well be a zone.
    if local or not all(map(_FORMAT.fullmatch, _REMARK.findall(text))):
        return Zone(None, note)
    return None


def table_zone(table: Table, headers: Sequence[str], told: str | None) -> Zone:
    """What the headers say; else the user; else a title, a note or a remark; else UTC."""
    said = [zone for zone in map(header_zone, headers) if zone]
    if len({zone.rules for zone in said} - {None}) > 1:
        raise BadFile("the columns of the date and the time are in different time zones")
    # An offset tells what "local" means; UTC beside "local" does not.
    said.sort(key=lambda zone: (zone.rules == UTC, zone.rules is None))
    if said and said[0].rules:
        return said[0]
    if told:
        return told_zone(told)
    noted = _noted_zone(table)
    if said and (not noted or noted.rules in (None, UTC)):
        return said[0]
    return noted or Zone(UTC, "nothing says otherwise")


def _noted_zone(table: Table) -> Zone | None:
    zones: dict[tzinfo | None, str] = {}
    for line in table.notes():
        text = _STAMP.sub(" ", fold(line))
        offsets = re.findall(rf"(?:utc|gmt) ?{_OFFSET}", text)
        named = [zone_named(each) for each in [*offsets, *_REGION.findall(text)]]
        if named or _LOCAL_IN_TEXT.search(text):
            zones |= dict.fromkeys(named or [None], line.strip(' \t\n,;|#"'))
    for cells in table.sample:
        remarks = (cell for cell in set(cells) if " " in cell and not cell[0].isdecimal())
        if remark := next(filter(lambda c: _LOCAL_IN_TEXT.search(fold(c)), sorted(remarks)), None):
            zones.setdefault(None, remark)
    if not zones:
        return None
    known = [rules for rules in zones if rules]
    rules = known[0] if len(known) == 1 else None  # two offsets are of summer and of winter
    return Zone(rules, f"{excerpt(zones[known[0] if known else None])} says")
