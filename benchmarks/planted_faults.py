"""Faults planted in sound real records, and how many of them an archive catches."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import ROOT
from real_archives import RECORDS

import sismoteca
from sismoteca.ingest.waveforms import load_record

sys.path.insert(0, str(ROOT))
from tests.ingest import faulty
from tests.planted import put

RECORDS_A_FAULT = 20
_SOUND = """SELECT record_id FROM store.record r JOIN store.result USING (result_id)
    WHERE status = 'accepted' AND quality = 'good' AND NOT provider_processed AND p_pick_s > 15
        AND sensor IN ('HN', 'HL') AND start_time::date <> '2014-08-24'  -- not in events.csv
        AND (SELECT count(*) FROM store.channel c WHERE c.record_id = r.record_id) = 3
    ORDER BY start_time, code"""


def sound_recordings(archive: sismoteca.Archive) -> list[faulty.Recording]:
    """Those whose earthquake is in `events.csv`."""
    recordings = []
    for record_id in archive.sql(_SOUND).record_id:
        with archive._database.reader() as connection:
            record = load_record(connection, record_id)
        given = (record.raw.components[role].acceleration_m_s2 for role in ("h1", "h2", "vertical"))
        motion = {name: each - np.median(each) for name, each in zip("ENZ", given, strict=True)}
        place = record.about.station_latitude, record.about.station_longitude
        picks_s = record.processed.p_s, record.processed.s_s
        recordings.append(
            faulty.Recording(record.time_at(0), record.raw.dt_s, *place, *picks_s, motion)
        )
    return recordings


def trials(sources: list[sismoteca.Archive], seed: int) -> pd.DataFrame:
    """A row for each record and fault, and for each record left sound, by either kind of sensor."""
    rng = np.random.default_rng(seed)
    pool = [recording for archive in sources for recording in sound_recordings(archive)]
    rows = []
    for number in rng.choice(len(pool), RECORDS_A_FAULT, replace=False):
        sound = pool[number]
        made = {"accelerometer": sound, "seismometer": faulty.by_seismometer(sound)}
        made |= {fault.__name__: fault(sound, rng) for fault in faulty.FAULTS}
        stations = {kind: f"F{place:02}" for place, kind in enumerate(made)}
        with tempfile.TemporaryDirectory() as folder, sismoteca.init(Path(folder, "a")) as archive:
            files = [file for kind in made for file in made[kind].files(stations[kind])]
            put(archive, [(RECORDS / "events.csv").read_bytes(), *files])
            found = archive.sql(faulty.OUTCOMES).set_index("station")
        outcomes = {kind: found.loc[station] for kind, station in stations.items()}
        sound_pga_g = outcomes["accelerometer"].pga_g
        faults = {fault.__name__: fault for fault in faulty.FAULTS}
        rows += [
            {
                "record": number,
                "kind": kind,
                "faulty": kind in faults,
                "caught": faulty.is_caught(faults.get(kind), outcome, sound_pga_g),
                "flags": outcome["flags"],
            }
            for kind, outcome in outcomes.items()
        ]
    return pd.DataFrame(rows)
