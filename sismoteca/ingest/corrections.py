"""A curator's corrections: checking and recording them, and reading those in force."""

import getpass
import math
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch, insert_rows, scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.pending import enqueue, enqueue_from
from sismoteca.schema.events import TECTONIC_CLASSES
from sismoteca.schema.housekeeping import Correction
from sismoteca.schema.records import ROLES

WITHDRAW = ""  # as a value: hand the field back to the archive's rules
COORDINATES = ("latitude", "longitude")
_ACCEPTANCE = ("status", "accepted")

Parser = Callable[[Any], Any]


def parse_time(value: str | datetime) -> datetime:
    """UTC unless it says otherwise."""
    try:
        time = value if isinstance(value, datetime) else datetime.fromisoformat(value)
    except ValueError:
        raise SismotecaError(f"{value!r} is not a time such as 2010-02-27T06:34:11") from None
    return time.replace(tzinfo=UTC) if time.tzinfo is None else time.astimezone(UTC)


def _between(low: float, high: float) -> Parser:
    def parse(value: Any) -> float:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise SismotecaError(f"{value!r} is not a number from {low:g} to {high:g}")
        return number

    return parse


def _one_of(*choices: str) -> Parser:
    def parse(value: Any) -> str:
        if str(value).lower() not in choices:
            raise SismotecaError(f"{value!r} is not one of {', '.join(choices)}")
        return str(value).lower()

    return parse


def _boolean(value: Any) -> bool:
    return _one_of("true", "false")(value) == "true"


def _or_null(parse: Parser) -> Parser:
    return lambda value: None if value is None or str(value).upper() == "NULL" else parse(value)


_PLACE = {"latitude": _between(-90, 90), "longitude": _between(-180, 180)}
_CORNERS = {"highpass_hz": _between(0.001, 50), "lowpass_hz": _between(0.1, 1000)}

FIELDS: dict[str, dict[str, Parser]] = {
    "event": {
        "origin_time": parse_time,
        **_PLACE,
        "depth_km": _or_null(_between(-10, 800)),
        "mw": _or_null(_between(-2, 10)),
        "tectonic_class": _or_null(_one_of(*TECTONIC_CLASSES)),
        "rupture_source": str,  # a model's name or file, or "scaled"
        "name": str,
    },
    "station": {
        **_PLACE,
        "elevation_m": _or_null(_between(-11000, 9000)),
        "vs30_m_s": _or_null(_between(30, 4000)),
        "vs30_measured": _or_null(_boolean),
        "vs30_sigma": _between(0, 2),
        "f0_hz": _or_null(_between(0.01, 100)),
        "backarc": _or_null(_boolean),
        "name": str,
    },
    "record": {
        "status": _one_of("accepted", "rejected"),
        "free_field": _boolean,
        "event_id": str,
        "station_id": str,
        **dict.fromkeys(("p_pick_s", "s_pick_s", "end_pick_s"), _between(0, 86400)),
        **_CORNERS,
        **{f"{role}.{name}": parse for role in ROLES for name, parse in _CORNERS.items()},
    },
}


def record_correction(
    connection: Connection,
    kind: str,
    name: str,
    changes: Mapping[str, Any],
    why: str,
    *,
    epoch: tuple[datetime | None, datetime | None] = (None, None),
    author: str | None = None,
) -> str:
    """Store the changes and mark what they make stale. Returns the id that `name` stands for."""
    if kind not in FIELDS:
        raise SismotecaError(f"one corrects an event, a station or a record, not a {kind!r}")
    if not changes:
        raise SismotecaError("nothing to correct: give FIELD=VALUE")
    target_id = find_id(connection, kind, name)
    values = {field: _parsed(connection, kind, field, value) for field, value in changes.items()}
    _check_epoch(kind, values, epoch)
    _check_whole_place(connection, kind, target_id, values)
    _check_rupture(connection, target_id, values.get("rupture_source", WITHDRAW))
    log_correction(connection, kind, target_id, values, why, epoch=epoch, author=author)
    if kind == "station":
        codes = "SELECT code_key FROM store.station_claim WHERE station_id = :id"
        enqueue_from(connection, "station_code", codes, id=target_id)
    else:
        enqueue(connection, "event" if kind == "event" else "record", [target_id])
    return target_id


def log_correction(
    connection: Connection,
    kind: str,
    target_id: str,
    values: Mapping[str, Any],
    why: str,
    *,
    epoch: tuple[datetime | None, datetime | None] = (None, None),
    author: str | None = None,
) -> None:
    if not why.strip():
        raise SismotecaError("a correction needs a reason: give --why")
    shared = {"kind": kind, "target_id": target_id, "why": why, "author": author or _user()}
    shared |= {"start_time": epoch[0], "end_time": epoch[1]}  # type: ignore[dict-item]
    rows = [
        {"field": field, "value": None if value == WITHDRAW else value}
        | {"withdrawn": value == WITHDRAW, **shared}
        | {"covers": _shown(connection, target_id) if (field, value) == _ACCEPTANCE else []}
        for field, value in values.items()
    ]
    insert_rows(connection, "correction", rows)


def _shown(connection: Connection, record_id: str) -> list[str]:
    """What has been found about the record, as the keys of `findings.Finding`."""
    sql = """SELECT flags || ARRAY(SELECT 'rejects:' || (f ->> 'code')
        FROM jsonb_array_elements(findings) f WHERE f ->> 'effect' = 'rejects')
        FROM store.record WHERE record_id = :id"""
    return sorted(set(scalar(connection, sql, id=record_id)) - {"new_since_review"})


def corrections_in_force(
    connection: Connection, kind: str, ids: Iterable[str]
) -> dict[str, list[Correction]]:
    """By current id, oldest first. Those made to ids that were since merged in are among them."""
    rows = fetch(
        connection,
        f"""SELECT coalesce(t.merged_into, t.{kind}_id) AS current_id, c.*
            FROM store.{kind} t JOIN store.correction c ON c.target_id = t.{kind}_id
            WHERE t.{kind}_id = ANY(:ids) OR t.merged_into = ANY(:ids) ORDER BY correction_id""",
        ids=list(ids),
    )
    latest = {(row.current_id, row.field, row.start_time, row.end_time): row for row in rows}
    in_force: dict[str, list[Correction]] = {}
    for row in sorted(latest.values(), key=lambda row: row.correction_id):
        if not row.withdrawn and row.field in FIELDS[kind]:  # merges and splits are links
            in_force.setdefault(row.current_id, []).append(row)
    return in_force


def corrected_values(corrections: Iterable[Correction]) -> dict[str, Any]:
    return {row.field: row.value for row in corrections}


def _parsed(connection: Connection, kind: str, field: str, value: Any) -> Any:
    if field not in FIELDS[kind]:
        raise SismotecaError(
            f"{field!r} is not a field of the {kind} that can be corrected. "
            f"These are: {', '.join(FIELDS[kind])}"
        )
    if value == WITHDRAW:
        return WITHDRAW
    if field.endswith("_id"):
        return find_id(connection, field.removesuffix("_id"), value)
    try:
        return FIELDS[kind][field](value)
    except SismotecaError as error:
        raise SismotecaError(f"{field}: {error}") from None


def _check_epoch(
    kind: str, values: Mapping[str, Any], epoch: tuple[datetime | None, datetime | None]
) -> None:
    start, end = epoch
    if (start or end) and (kind != "station" or not values.keys() <= set(COORDINATES)):
        raise SismotecaError("--from and --until apply only to a station's latitude and longitude")
    if start and end and start >= end:
        raise SismotecaError("--from must be before --until")


def _check_whole_place(
    connection: Connection, kind: str, target_id: str, values: Mapping[str, Any]
) -> None:
    given = [field for field in COORDINATES if values.get(field, WITHDRAW) != WITHDRAW]
    sql = f"SELECT latitude IS NULL FROM store.{kind} WHERE {kind}_id = :id"
    if len(given) == 1 and scalar(connection, sql, id=target_id):
        raise SismotecaError(f"the {kind} has no coordinates yet: give latitude and longitude")


def _check_rupture(connection: Connection, event_id: str, wanted: str) -> None:
    if wanted in (WITHDRAW, "scaled"):
        return
    models = fetch(
        connection,
        """SELECT m.name, f.name AS file_name FROM store.rupture_model m
            JOIN store.raw_file f USING (sha256) WHERE event_id = :id ORDER BY 2""",
        id=event_id,
    )
    if not any(wanted in model for model in map(tuple, models)):
        known = ", ".join(["scaled", *(model.file_name for model in models)])
        raise SismotecaError(f"the event has no rupture {wanted!r}. It has: {known}")


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
