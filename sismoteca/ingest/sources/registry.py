"""Adding, listing and removing sources."""

import math
import re
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from sqlalchemy import Connection

from sismoteca.archive.rows import column, execute, fetch, insert_rows
from sismoteca.errors import SismotecaError
from sismoteca.ingest.sources import options as parse
from sismoteca.ingest.sources.credentials import checked_path, require_private
from sismoteca.ingest.sources.options import DAY_S, USGS_URL, Options, Source

CSN_URL = "https://evtdb.csn.uchile.cl"
DEFAULT_DISTANCE = "4:100,6:300,8:800,9:1000"

_CSN_START_S = 1262304000.0  # 2010, before the first record on its site
_PRESETS: dict[str, dict[str, tuple[str, str, dict[str, Any]]]] = {
    "chile": {
        "csn": ("csn", CSN_URL, {}),
        "earthscope": (
            "fdsn",
            "https://service.earthscope.org",
            {"networks": "C,C1", "events": USGS_URL},
        ),
        "geofon": ("fdsn", "https://geofon.gfz.de", {"networks": "CX", "events": USGS_URL}),
    }
}


def _seconds(value: Any) -> float:
    from sismoteca.ingest.corrections import parse_time

    return float(math.floor(parse_time(str(value)).timestamp()))


def _magnitude(value: Any) -> float:
    if not -3 <= float(value) <= 10:
        raise SismotecaError(f"--min-magnitude is between -3 and 10, not {value}")
    return float(value)


# By the name that the user gives: the field of Options, and how to read it.
_Readers = dict[str, tuple[str, Callable[[Any], Any]]]
_OF_SITES: _Readers = {
    "start": ("start_s", _seconds),
    "end": ("end_s", _seconds),
    "region": ("region", parse.parse_region),
    "min_magnitude": ("min_magnitude", _magnitude),
    "distance": ("distance_km", parse.parse_distance),
    "revisit": ("revisit_s", lambda value: parse.parse_duration(value, "--revisit")),
    "pause": ("pause_s", lambda value: parse.parse_duration(value, "--pause")),
    "waveforms": ("waveforms", bool),
}
_READERS: dict[str, _Readers] = {
    "folder": {"settle": ("settle_s", lambda value: parse.parse_duration(value, "--settle"))},
    "csn": _OF_SITES,
    "fdsn": {
        **_OF_SITES,
        "events": ("events_url", parse.parse_url),
        "stations": ("stations_url", parse.parse_url),
        "credentials": ("credentials", checked_path),
        "networks": ("networks", lambda value: parse.parse_codes(value, "--networks")),
        "channels": ("channels", lambda value: parse.parse_codes(value, "--channels")),
    },
}


def add_source(
    connection: Connection, kind: str, location: str | None, given: dict[str, Any]
) -> list[str]:
    """The names that were registered: several for a preset. A known one takes the new options."""
    given = {option: value for option, value in given.items() if value is not None}
    if kind in _PRESETS:
        if location or "name" in given:
            raise SismotecaError(f"the preset {kind} has its own URLs and names")
        return [
            _add(connection, own_kind, url, {"name": name, "region": kind} | own | given)
            for name, (own_kind, url, own) in _PRESETS[kind].items()
        ]
    if kind not in _READERS:
        raise SismotecaError(f"a source is one of {', '.join([*_READERS, *_PRESETS])}")
    if not location and kind != "csn":
        raise SismotecaError(f"a source of the kind {kind} needs its path or URL")
    return [_add(connection, kind, location or CSN_URL, given)]


def remove_source(connection: Connection, name: str) -> None:
    """What it gave stays in the archive."""
    load_sources(connection, [name])
    execute(connection, "DELETE FROM store.source WHERE name = :name", name=name)


def load_sources(connection: Connection, names: Sequence[str] = ()) -> list[Source]:
    """Those named, or else all. Folders come first, since they wait for no network."""
    rows = fetch(connection, "SELECT * FROM store.source ORDER BY kind <> 'folder', name")
    if not rows:
        raise SismotecaError("the archive has no sources; `sismoteca source add` registers one")
    known = [row.name for row in rows]
    if unknown := [name for name in names if name not in known]:
        raise SismotecaError(f"there is no source {unknown[0]!r}; there are {', '.join(known)}")
    return [
        Source(row.name, row.kind, row.location, Options(**row.options))
        for row in rows
        if not names or row.name in names
    ]


def _add(connection: Connection, kind: str, location: str, given: dict[str, Any]) -> str:
    location = _folder(location) if kind == "folder" else parse.parse_url(location)
    name = given.pop("name", None) or _default_name(connection, kind, location)
    if not re.fullmatch(r"\w[\w.-]{0,62}", name):
        raise SismotecaError(f"a source's name has letters, digits, . and -, not {name!r}")
    earlier = fetch(connection, "SELECT * FROM store.source WHERE name = :name", name=name)
    if earlier and (earlier[0].kind, earlier[0].location) != (kind, location):
        raise SismotecaError(f"{name} is already the name of {earlier[0].location}")
    overdue_after = given.pop("overdue_after", earlier[0].overdue_after_s if earlier else "1d")
    options = _options(kind, earlier[0].options if earlier else _defaults(kind), given)
    if options.get("credentials"):
        require_private(location)
    row = {"name": name, "kind": kind, "location": location, "options": options}
    row["overdue_after_s"] = parse.parse_duration(overdue_after, "--overdue-after")
    insert_rows(connection, "source", [row], key=["name"])
    return str(name)


def _defaults(kind: str) -> dict[str, Any]:
    if kind == "folder":
        return {"settle_s": Options.settle_s, "flags": {}}
    usual = asdict(Options())
    stored = {field: usual[field] for field, _ in _READERS[kind].values()}
    stored["start_s"] = (time.time() // DAY_S - 30) * DAY_S
    if kind == "csn":  # it lists most earthquakes months or years late
        stored["start_s"] = _CSN_START_S
    if kind == "fdsn":  # the CSN lists only the stations that recorded an earthquake
        stored["distance_km"] = parse.parse_distance(DEFAULT_DISTANCE)
    return stored


def _options(kind: str, stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    options = dict(stored)
    for option, (field, read) in _READERS[kind].items():
        if option in given:
            options[field] = read(given.pop(option))
    if kind == "folder":
        options["flags"] = _flags(stored["flags"], given)
    elif given:
        raise SismotecaError(f"a source of the kind {kind} has no option {min(given)}")
    elif options["end_s"] is not None and options["end_s"] <= options["start_s"]:
        raise SismotecaError(f"--end must be after --start, {parse.iso(options['start_s'])}")
    return options


def _flags(stored: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    from sismoteca.ingest.digest import flags_to_json
    from sismoteca.ingest.intake import checked_flags
    from sismoteca.io.contents import Flags

    if unknown := given.keys() - vars(Flags()).keys():
        raise SismotecaError(f"a folder has no option {min(unknown)}")
    return stored | flags_to_json(checked_flags(given))


def _folder(location: str) -> str:
    path = Path(location).expanduser().absolute()
    if not path.is_dir():
        raise SismotecaError(f"{path}: there is no such folder")
    return str(path)


def _default_name(connection: Connection, kind: str, location: str) -> str:
    rows = fetch(connection, "SELECT name, kind, location FROM store.source ORDER BY name")
    if same := [row.name for row in rows if (row.kind, row.location) == (kind, location)]:
        if len(same) > 1:
            raise SismotecaError(f"{location} is {' and '.join(same)}; say which with --name")
        return str(same[0])
    wanted = {"folder": Path(location).name, "fdsn": urlsplit(location).hostname}.get(kind)
    stem = re.sub(r"[^\w.-]+", "-", wanted or "").strip(".-")[:50] or kind
    taken = column(connection, "SELECT name FROM store.source")
    numbered = (f"{stem}-{number}" for number in range(2, len(taken) + 2))
    return next(name for name in (stem, *numbered) if name not in taken)
