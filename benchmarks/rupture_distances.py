"""Compare Rrup from each rupture model of Maule, Iquique and Illapel with NGA-Sub's ClstD_km.

    .venv/bin/python benchmarks/rupture_distances.py [FOLDER] [--fraction 0.15]

FOLDER holds `ruptures/` and `flatfiles/ngasub_interface.csv`. Prints the table of
docs/methods/ruptures.md. NGA-Sub measured to planes of its own, so this shows how much the choice
of a model matters; the tests show that the geometry is right.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import DATA, TINY

from sismoteca.io.contents import SourceFile
from sismoteca.io.readers.earth import fsp, shakemap_rupture, usgs_finite_fault
from sismoteca.motion.rupture.distances import rupture_distances
from sismoteca.motion.rupture.trimming import trimmed
from sismoteca.motion.units import Array

TABLES = DATA / "tables"
READERS = {".fsp": fsp, ".json": shakemap_rupture, ".geojson": usgs_finite_fault}
EARTHQUAKES = {  # NGAsubEQID, and the files of its models
    "Maule": ("6000149", ("s2010MAULE*", "maule2010*")),
    "Iquique": ("6000079", ("s2014*", "iquique2014*")),
    "Illapel": ("6000338", ("s2015ILLAPE*", "illapel2015*")),
}


def differences(patches: Array, records: pd.DataFrame) -> str:
    """The median and the largest of |Rrup / ClstD - 1|."""
    found = rupture_distances(patches, records.Station_Latitude_deg, records.Station_Longitude_deg)
    relative = np.abs(found["rrup_km"] / records.ClstD_km.to_numpy() - 1)
    return f"{np.median(relative):.0%} ({relative.max():.0%})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=TABLES)
    parser.add_argument("--fraction", type=float, default=0.15, help="of peak slip")
    options = parser.parse_args()
    flatfile = pd.read_csv(options.folder / "flatfiles" / "ngasub_interface.csv", low_memory=False)
    flatfile = flatfile[(flatfile.ClstD_km > 0) & (flatfile.Station_Latitude_deg.abs() <= 90)]
    print("| Earthquake (records) | Model | Patches kept | Trimmed | Untrimmed |")
    print("|---|---|---|---|---|")
    for name, (event_id, patterns) in EARTHQUAKES.items():
        records = flatfile[flatfile.NGAsubEQID == event_id][: 2 if TINY else None]
        folder = options.folder / "ruptures"
        for path in (path for pattern in patterns for path in sorted(folder.glob(pattern))):
            [model] = READERS[path.suffix].read(SourceFile(path.name, path.read_bytes())).ruptures
            cut = "outline | "
            if model.slip_m is not None:
                kept = trimmed(model.patches, model.slip_m, model.segment, options.fraction)
                cut = f"{len(kept)} of {len(model.patches)} | {differences(kept, records)}"
            whole = differences(model.patches, records)
            print(f"| {name} ({len(records)}) | `{path.name}` | {cut} | {whole} |")


if __name__ == "__main__":
    main()
