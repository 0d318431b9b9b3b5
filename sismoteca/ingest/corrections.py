"""A curator's corrections: checking and recording them, and reading those in force."""

import getpass
import math
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import column, fetch, insert_rows, scalar
from sismoteca.errors import SismotecaError
from sismoteca.ingest.impossible import AZIMUTHS, CORNERS, PICKS, corner_field, impossibilities
from sismoteca.ingest.pending import enqueue, enqueue_from
from sismoteca.motion.units import M_S2_PER_UNIT
from sismoteca.schema.events import TECTONIC_CLASSES
from sismoteca.schema.housekeeping import Correction
from sismoteca.schema.records import ROLES

WITHDRAW = ""  # as a value: hand the field back to the archive's rules
UNITS = (*M_S2_PER_UNIT, "counts")
COORDINATES = ("latitude", "longitude")
MECHANISM = ("strike_deg", "dip_deg", "rake_deg")
_ACCEPTANCE = ("status", "accepted")

Parser = Callable[[Any], Any]


class Scope(NamedTuple):
    """The epoch and the sensor of a station that a correction is about. None stands for any."""

    start: datetime | None = None
    end: datetime | None = None
    sensor: str | None = None


_ALWAYS = Scope()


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
        except (TypeError, ValueError):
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


def _polarity(value: Any) -> str:
    signs = {"-1": "reversed", "1": "normal", "+1": "normal"}
    return _one_of("normal", "reversed")(signs.get(str(value).removesuffix(".0"), value))


def _gain(value: Any) -> float:
    if str(value).strip().startswith("-"):
        raise SismotecaError("a gain is positive; polarity=reversed turns the sign")
    return _between(1e-6, 1e6)(value)


def _two_roles(value: Any) -> str:
    named = str(value).lower().replace(",", " ").split()
    if named != ["none"] and not (len(named) == len(set(named) & set(ROLES)) == 2):
        raise SismotecaError(f"{value!r} is not two of {', '.join(ROLES)}, as in h1,h2; or none")
    return ",".join(sorted(named))


def _or_null(parse: Parser) -> Parser:
    return lambda value: None if value is None or str(value).upper() == "NULL" else parse(value)


_PLACE = {"latitude": _between(-90, 90), "longitude": _between(-180, 180)}
_CORNERS = {"highpass_hz": _between(0.001, 50), "lowpass_hz": _between(0.1, 1000)}
_SAMPLES = {"gain": _gain, "polarity": _polarity}

# What may be wrong with a sensor, in one record or at its station.
MENDS: dict[str, Parser] = {
    **_SAMPLES,
    "azimuth_offset_deg": _between(-360, 360),
    "clock_offset_s": _between(-4e9, 4e9),  # a clock that was reset is out by decades
    "swap": _two_roles,
    **{f"{role}.{name}": parse for role in ROLES for name, parse in _SAMPLES.items()},
    **dict.fromkeys(AZIMUTHS, _between(0, 360)),
}
# The rest need waveforms, which a row of another's flatfile lacks.
_OF_IMPORTED_ROWS = ("status", "free_field", "event_id", "station_id", "gain")

FIELDS: dict[str, dict[str, Parser]] = {
    "event": {
        "origin_time": parse_time,
        **_PLACE,
        "depth_km": _or_null(_between(-10, 800)),
        "mw": _or_null(_between(-2, 10)),
        "tectonic_class": _or_null(_one_of(*TECTONIC_CLASSES)),
        "strike_deg": _between(0, 360),
        "dip_deg": _between(1, 90),
        "rake_deg": _between(-180, 180),
        "rupture_source": str,  # a model's name or file, or "scaled"
        "name": str,
        "common_name": _or_null(str),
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
        **MENDS,
    },
    "record": {
        "status": _one_of("accepted", "rejected"),
        "free_field": _boolean,
        "event_id": str,
        "station_id": str,
        "units": _one_of(*UNITS),  # of files that do not say
        **dict.fromkeys(PICKS, _between(0, 86400)),
        **_CORNERS,
        **{f"{role}.{name}": parse for role in ROLES for name, parse in _CORNERS.items()},
        **MENDS,
    },
}


_CHANNELS = """SELECT c.*, x.highpass_hz, x.lowpass_hz, x.corner_source FROM store.channel c
    LEFT JOIN store.result_channel x ON (x.result_id, x.role) = (:result_id, c.role)
    WHERE c.record_id = :id"""


def record_correction(
    connection: Connection,
    kind: str,
    name: str,
    changes: Mapping[str, Any],
    why: str,
    scope: Scope = _ALWAYS,
    author: str | None = None,
) -> str:
    """Store the changes and mark what they make stale. Returns the id that `name` stands for.

    In the caller's transaction, which must be rolled back if this raises.
    """
    check_kind(kind)
    if not changes:
        raise SismotecaError("nothing to correct: give FIELD=VALUE")
    target_id = find_id(connection, kind, name)
    values = {field: _parsed(connection, kind, field, value) for field, value in changes.items()}
    _check_scope(connection, kind, target_id, values, scope)
    _check_whole_place(connection, kind, target_id, values)
    _check_together(values, MECHANISM, "one angle alone could be of either nodal plane")
    _check_together(values, AZIMUTHS, "one alone would skew the sensor")
    for each in impossibilities({f: v for f, v in values.items() if v != WITHDRAW}, []):
        raise SismotecaError(each.why)
    _check_rupture(connection, target_id, values.get("rupture_source", WITHDRAW))
    log_correction(connection, kind, target_id, values, why, scope=scope, author=author)
    if kind == "record":
        require_possible(connection, target_id, [f for f in values if values[f] != WITHDRAW])
    mark_stale(connection, kind, target_id)
    return target_id


def check_kind(kind: str) -> None:
    if kind not in FIELDS:
        raise SismotecaError(f"one corrects an event, a station or a record, not a {kind!r}")


def mark_stale(connection: Connection, kind: str, target_id: str) -> None:
    if kind == "station":
        codes = "SELECT code_key FROM store.station_claim WHERE station_id = :id"
        enqueue_from(connection, "station_code", codes, id=target_id)
        records = """SELECT record_id FROM store.record
            WHERE station_id = :id AND NOT retired AND NOT imported"""
        enqueue_from(connection, "record", records, id=target_id)
    else:
        enqueue(connection, "event" if kind == "event" else "record", [target_id])


def require_possible(connection: Connection, record_id: str, fields: list[str]) -> None:
    """Refuse these fields, which have just been logged, if the record cannot have their values."""
    [record] = fetch(connection, "SELECT * FROM store.record WHERE record_id = :id", id=record_id)
    needing = [f for f in fields if f in FIELDS["record"] and f not in _OF_IMPORTED_ROWS]
    if record.imported and needing:
        raise SismotecaError(
            f"{record_id} is a row of {record.dataset}, and {needing[0]} needs its waveforms"
        )
    if "clock_offset_s" in fields and record.start_time is None:
        raise SismotecaError(f"{record_id} has no start time to move; `correct` its event_id")
    sql = "SELECT bool_or(unit = 'unknown') FROM store.trace WHERE record_id = :id"
    if "units" in fields and not scalar(connection, sql, id=record_id):
        raise SismotecaError(f"the files of {record_id} state their unit; `correct` its gain")
    corrected = corrected_values(
        corrections_in_force(connection, "record", [record_id]).get(record_id, [])
    )
    channels = fetch(connection, _CHANNELS, id=record_id, result_id=record.result_id)
    for each in impossibilities(corrected, channels):
        if set(each.fields) & set(fields):
            raise SismotecaError(f"{record_id}: {each.why}")
    for channel in channels:
        high, low = (corner_field(corrected, channel.role, name) for name in CORNERS)
        # A corner that is not given stays where processing put it.
        high_hz = corrected.get(high, channel.highpass_hz)
        low_hz = corrected.get(low, channel.lowpass_hz)
        if {high, low} & set(fields) and high_hz and low_hz and high_hz >= low_hz:
            raise SismotecaError(
                f"{record_id}: the high-pass of {channel.role}, {high_hz:.3g} Hz, would not be "
                f"below its low-pass, {low_hz:.3g} Hz; give both corners"
            )
    _check_providers_band(record_id, corrected, channels, fields)


def _check_providers_band(
    record_id: str, corrected: Mapping[str, Any], channels: list[Any], fields: list[str]
) -> None:
    """Refuse a high-pass that would filter none of the channels that it is for."""
    for field in fields:
        own = [
            c for c in channels if c.role and corner_field(corrected, c.role, CORNERS[0]) == field
        ]
        filtered_hz = [c.highpass_hz or 0 if c.corner_source == "provider" else 0 for c in own]
        if own and corrected[field] < min(filtered_hz):
            raise SismotecaError(
                f"{record_id}: its provider has filtered it at {min(filtered_hz):g} Hz, and a "
                f"high-pass of {corrected[field]:g} Hz cannot bring back what that took"
            )


def log_correction(
    connection: Connection,
    kind: str,
    target_id: str,
    values: Mapping[str, Any],
    why: str,
    *,
    scope: Scope = _ALWAYS,
    author: str | None = None,
) -> None:
    if not why.strip():
        raise SismotecaError("a correction needs a reason: give --why")
    shared: dict[str, Any] = {"kind": kind, "target_id": target_id, "why": why}
    shared |= {"start_time": scope.start, "end_time": scope.end, "sensor": scope.sensor}
    shared["author"] = author or login_name()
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
    latest = {(row.current_id, subject(row)): row for row in rows}
    in_force: dict[str, list[Correction]] = {}
    for row in sorted(latest.values(), key=lambda row: row.correction_id):
        if not row.withdrawn and row.field in FIELDS[kind]:  # merges and splits are links
            in_force.setdefault(row.current_id, []).append(row)
    return in_force


def subject(correction: Correction) -> tuple[Any, ...]:
    """What it is about. Of one target's corrections with the same subject, the latest holds."""
    return correction.field, correction.start_time, correction.end_time, correction.sensor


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


def _check_scope(
    connection: Connection, kind: str, target_id: str, values: Mapping[str, Any], scope: Scope
) -> None:
    start, end, sensor = scope
    mends = ", ".join(name for name in MENDS if "." not in name)
    if (start or end) and (kind != "station" or not values.keys() <= {*COORDINATES, *MENDS}):
        raise SismotecaError(
            f"--from and --until apply only to a station's latitude and longitude, and its {mends}"
        )
    if start and end and start >= end:
        raise SismotecaError("--from must be before --until")
    if sensor and (kind != "station" or not values.keys() <= MENDS.keys()):
        raise SismotecaError(f"--sensor applies only to a station's {mends}")
    in_force = corrections_in_force(connection, kind, [target_id]).get(target_id, [])
    for field in MENDS.keys() & values.keys():
        if values[field] == WITHDRAW and (field, *scope) not in map(subject, in_force):
            raise SismotecaError(
                f"{target_id} has no such correction of {field} to withdraw. A station's is "
                "withdrawn at the station, with the --from, --until and --sensor that it had"
            )
    if sensor and set(values.values()) != {WITHDRAW}:
        sql = "SELECT DISTINCT sensor FROM store.record WHERE station_id = :id AND NOT imported"
        if sensor not in (known := sorted(filter(None, column(connection, sql, id=target_id)))):
            raise SismotecaError(
                f"the station has no sensor {sensor!r}. It has: {', '.join(known) or 'none'}"
            )


def _check_together(values: Mapping[str, Any], fields: tuple[str, ...], why: str) -> None:
    withdrawn = [values[field] == WITHDRAW for field in fields if field in values]
    if withdrawn and (len(withdrawn) < len(fields) or len(set(withdrawn)) > 1):
        raise SismotecaError(f"give {' and '.join(fields)} together: {why}")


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


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return "unknown"
