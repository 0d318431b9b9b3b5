"""Mainshocks and their sequences. One event can change any other's, so all are flagged anew."""

import numpy as np
from sqlalchemy import Connection

from sismoteca.archive.region import Region
from sismoteca.archive.rows import execute, fetch, update_rows
from sismoteca.motion.declustering import gardner_knopoff, reasenberg

_FLAGS = ("gardner_knopoff", "reasenberg", "aftershock", "mainshock_id")
_COMPLETE = "NOT retired AND num_nulls(origin_time, latitude, mw) = 0"
_STAND_IN_DEPTH_KM = 30.0


def flag_sequences(connection: Connection, region: Region) -> None:
    execute(
        connection,
        f"""UPDATE store.event SET {", ".join(f"{name} = NULL" for name in _FLAGS)}
            WHERE mainshock_id IS NOT NULL AND NOT ({_COMPLETE})""",
    )
    for synthetic in (False, True):
        events = fetch(
            connection,
            f"""SELECT CAST(extract(epoch FROM origin_time) AS float8) / 86400, latitude, longitude,
                    coalesce(depth_km, {_STAND_IN_DEPTH_KM}), mw, event_id, {", ".join(_FLAGS)}
                FROM store.event WHERE {_COMPLETE} AND synthetic = :synthetic
                ORDER BY 1, 2, 3, 5""",
            synthetic=synthetic,
        )
        if not events:
            continue
        days, latitudes, longitudes, depths_km, mw = np.array([e[:5] for e in events]).T
        mainshocks = {
            "gardner_knopoff": gardner_knopoff(days, latitudes, longitudes, mw).tolist(),
            "reasenberg": reasenberg(
                days, latitudes, longitudes, depths_km, mw, region.reasenberg
            ).tolist(),
        }
        rows = []
        for index, event in enumerate(events):
            main = mainshocks[region.events.declustering][index]
            roles = (_role(index, each[index]) for each in mainshocks.values())
            flags = (*roles, index > main, events[main].event_id)
            if flags != event[6:]:
                rows.append({"event_id": event.event_id, **dict(zip(_FLAGS, flags, strict=True))})
        update_rows(connection, "event", "event_id", rows)


def _role(index: int, mainshock: int) -> str:
    return "mainshock" if index == mainshock else "aftershock" if index > mainshock else "foreshock"
