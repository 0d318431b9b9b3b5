"""The audit on Illapel: the faults that are known, and faults planted at one station at a time."""

import numpy as np
import pandas as pd
from measuring import TINY

import sismoteca

KINDS = "kind IN ('gain', 'orientation', 'clock', 'position')"
# By the corpus's README. R12M and R16M disagree, so a finding at either is right.
KNOWN = [
    *({("gain", code)} for code in ("CO03", "MT05", "MT09", "VA01", "VA03")),
    {("orientation", "CO06")},
    {("orientation", "R12M"), ("orientation", "R16M")},
]
FIELDS = {"gain": "gain", "orientation": "azimuth_offset_deg", "clock": "clock_offset_s"}


def found(archive: sismoteca.Archive) -> dict[tuple[str, str], float]:
    own = "station_id IN (SELECT station_id FROM records WHERE NOT imported)"
    return {
        (f.kind, f.station): f.estimate for f in archive.audit(f"{KINDS} AND {own}").itertuples()
    }


def planted(archive: sismoteca.Archive) -> pd.DataFrame:
    """A row for each fault: whether it was found, and how many findings it caused elsewhere."""
    generator, before = np.random.default_rng(16), found(archive)
    rows, undoing = [], []
    for code in archive.flatfile().station[: 1 if TINY else None]:
        sign = generator.choice([-1, 1])
        sizes = {"gain": 2, "orientation": sign * generator.uniform(45, 180), "clock": sign * 10}
        for kind, size in sizes.items():
            change = {"kind": "station", "target_id": code, "field": FIELDS[kind]}
            table = pd.DataFrame([*undoing, change | {"value": size, "withdrawn": False}])
            archive.correct_table(table, why="planted")
            undoing = [change | {"value": "", "withdrawn": True}]
            now = found(archive)
            hit = (kind, code) in now and now[kind, code] != before.get((kind, code))
            false = {station for _, station in now.keys() - before.keys()} - {code}
            rows.append({"kind": kind, "station": code, "hit": hit, "false": len(false)})
    archive.correct_table(pd.DataFrame(undoing), why="planted")
    return pd.DataFrame(rows)
