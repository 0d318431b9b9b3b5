"""From an estimate to corrections. These replace the ones in force, so they must include them."""

import math
from datetime import datetime

from sqlalchemy import Connection

from sismoteca.archive.rows import column
from sismoteca.ingest.audit.findings import Change
from sismoteca.ingest.derive.records.mending import Mends
from sismoteca.ingest.derive.records.planning import mends_in_force
from sismoteca.schema.records import ROLES

Epoch = tuple[datetime | None, datetime | None]

# The station's own records that a correction of this sensor and epoch would reach.
_REACHED = """SELECT record_id FROM store.record r WHERE station_id = :id AND NOT imported
    AND NOT retired AND status = 'accepted' AND coalesce(sensor = :sensor, true)
    AND coalesce(start_time >= :start, true) AND coalesce(start_time < :end, true)"""


def of_records(
    connection: Connection, record_ids: list[str], fault: str, size: float = 0.0
) -> list[Change]:
    """`fault` is gain, clock, turn, a swap such as `h1,h2`, or the roles to reverse: `-h1`."""
    mends = mends_in_force(connection, record_ids)
    return [
        Change("record", record_id, *each)
        for record_id in record_ids
        for each in _mended(mends.get(record_id, Mends()), fault, size)
    ]


def of_station(
    connection: Connection,
    station_id: str,
    sensor: str | None,
    epoch: Epoch,
    records: tuple[list[str], list[str]],
    fault: str,
    size: float = 0.0,
) -> list[Change]:
    """For the first of `records`, sparing the second: one correction if that does it."""
    faulty, sound = records
    start, end = epoch
    reached = column(connection, _REACHED, id=station_id, sensor=sensor, start=start, end=end)
    mends = mends_in_force(connection, faulty)
    wanted = {tuple(_mended(mends.get(each, Mends()), fault, size)) for each in faulty}
    overruled = any(each.own for each in mends.values())
    if len(wanted) > 1 or overruled or set(faulty) - set(reached) or set(sound) & set(reached):
        return of_records(connection, faulty, fault, size)
    return [Change("station", station_id, *each, start, end, sensor) for each in wanted.pop()]


def _mended(mends: Mends, fault: str, size: float) -> list[tuple[str, str | float]]:
    if fault == "gain":
        gains = {f"{role}.gain": float(f"{mends.gain(role) / size:.3g}") for role in ROLES}
        if any(name in gains for name in (*mends.own, *mends.of_station)):
            return list(gains.items())
        return [("gain", gains["h1.gain"])]
    if fault == "clock":
        return [("clock_offset_s", round(mends.clock_offset_s - size, 1))]
    if fault == "turn":
        # Azimuths that a curator has given outright do not heed an offset.
        given = {role: mends.azimuth_deg(role, math.nan) for role in ("h1", "h2")}
        if outright := {k: v for k, v in given.items() if v is not None and math.isfinite(v)}:
            return [(f"{k}.azimuth_deg", (v + round(size)) % 360) for k, v in outright.items()]
        return [("azimuth_offset_deg", round((mends.azimuth_offset_deg + size + 180) % 360 - 180))]
    if fault.startswith("-"):
        return [
            (f"{role}.polarity", "reversed" if mends.factor(role) > 0 else "normal")
            for role in fault[1:].split(",")
        ]
    return _swap(mends, fault.split(","))


def _swap(mends: Mends, roles: list[str]) -> list[tuple[str, str | float]]:
    """None after a swap of another pair: one correction cannot turn all three round."""
    if mends.swapped and sorted(mends.swapped) != roles:
        return []
    changes: list[tuple[str, str | float]] = [
        ("swap", "none" if mends.swapped else ",".join(roles))
    ]
    # A gain or a polarity is of a role, so it must move with its samples.
    for role, other in (roles, roles[::-1]):
        if mends.gain(role) != mends.gain(other):
            changes.append((f"{role}.gain", mends.gain(other)))
        if mends.factor(role) * mends.factor(other) < 0:
            changes.append(
                (f"{role}.polarity", "normal" if mends.factor(other) > 0 else "reversed")
            )
    return changes
