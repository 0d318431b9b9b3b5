"""RESORCE's .metadata tables: a row a record, read for its earthquake and its station."""

import csv
import io
import re

from sismoteca.errors import BadFile
from sismoteca.io.contents import Contents, Flags, Mechanism, Origin, SourceFile, StationClaim
from sismoteca.io.parsing.checks import coordinates, within
from sismoteca.io.parsing.header_claims import add_event, positive, time_alias
from sismoteca.io.parsing.numbers import optional_number
from sismoteca.io.parsing.text import decode, head
from sismoteca.io.parsing.times import parse_moment

Row = dict[str, str]

_OWN_COLUMN = re.compile(r"event\.ev_sourcedb\.shortname", re.IGNORECASE)
_MISSING = ("nan", "n/a", "na", "null", "none")


def recognises(file: SourceFile) -> bool:
    return bool(_OWN_COLUMN.search(head(file.data)))


def read(file: SourceFile) -> Contents:
    text = decode(file.data)
    above = _OWN_COLUMN.split(text, maxsplit=1)[0]
    text = text[above.rfind("\n") + 1 :]  # from the header, which may have a title over it
    delimiter = max(",;\t|", key=text.partition("\n")[0].count)
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))
    except csv.Error as error:
        raise BadFile(f"the table cannot be read: {error}") from None
    names = [name.strip().lower() for name in rows[0]]
    contents = Contents()
    for line, cells in enumerate(rows[1:], above.count("\n") + 2):
        if not any(cell.strip() for cell in cells):
            continue
        if len(cells) < len(names) or any(cells[len(names) :]):
            raise BadFile(
                f"the file is truncated or was edited: row {line} has {len(cells)} cells "
                f"for {len(names)} columns"
            )
        row = dict(zip(names, map(str.strip, cells), strict=False))
        _add_earthquake(contents, row, file.flags)
        if (station := _station(row)) not in contents.stations:
            contents.stations.append(station)
    if not contents.stations:
        raise BadFile("the file is truncated: it has no row under its header")
    return contents


def _value(row: Row, name: str) -> float | None:
    text = row.get(name, "")
    return None if text.lower() in _MISSING else optional_number(text, name)


def _add_earthquake(contents: Contents, row: Row, flags: Flags) -> None:
    moment = parse_moment(row.get("event.datetime", ""), flags.date_order)
    origin = Origin(
        agency="RESORCE",
        time=moment.time,
        time_precision_s=moment.precision_s,
        latitude=_value(row, "event.latitude"),
        longitude=_value(row, "event.longitude"),
        depth_km=_value(row, "event.focaldepth"),
    )
    columns = [("event.pref_mag_type", "event.pref_mag")] + [
        (name, name.replace("magtype", "value")) for name in row if name.endswith(".magtype")
    ]
    sizes = dict.fromkeys((row.get(kind) or None, _value(row, value)) for kind, value in columns)
    known = len(contents.events)
    add_event(contents, time_alias("RESORCE", moment.time), origin, sizes, row.get("event.name"))
    for event in contents.events[known:]:
        event.aliases[:0] = filter(None, [row.get("event.unid")])
        strike, dip, rake = (_value(row, f"event.{name}1") for name in ("strike", "dip", "slip"))
        if strike is not None and dip is not None and rake is not None:
            within(strike, 0, 360, "strike")
            within(dip, 0, 90, "dip")
            within(rake, -180, 360, "rake")
            rake = rake - 360 if rake > 180 else rake
            event.mechanisms.append(
                Mechanism(agency="RESORCE", strike_deg=strike, dip_deg=dip, rake_deg=rake)
            )


def _station(row: Row) -> StationClaim:
    # A spreadsheet may have made 3623 into 3623.0 or 3,623.
    oid = re.sub(r"[.,]0{1,2}$|[.,\s]", "", row.get("station.oid", ""))
    if not oid:
        raise BadFile("a row has no station.oid, the number that records name their station by")
    latitude, longitude = coordinates(
        _value(row, "station.latitude"), _value(row, "station.longitude")
    )
    method = row.get("station.vs30_measured_type")
    measured = {"1": True, "0": False}.get(row.get("station.vs30_measured", ""))
    return StationClaim(
        station=oid,
        name=row.get("station.name") or None,
        latitude=latitude,
        longitude=longitude,
        elevation_m=_value(row, "station.altitude"),
        vs30_m_s=positive(_value(row, "station.vs30")),
        # Rows say "not measured" beside a method such as down-hole, which settles nothing.
        vs30_measured=None if method and not measured else measured,
        vs30_source=f"RESORCE, {method}" if method else "RESORCE",
    )
