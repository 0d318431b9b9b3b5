"""The hazard's disaggregation beside OpenQuake's, each with its own ruptures, distances and models.

OpenQuake is installed as benchmarks/openquake.py says. Its earth is a sphere, and ours a flat map
of the ellipsoid, so the comparison is made again at its distances. Bins with under 1% of the rate
are left out. The exit status is 1 if a bin is off by 2% of the total rate, or at equal distances
by 2% of its own.
"""

import json
import logging
import subprocess
import sys
from pathlib import Path

import pandas as pd
from measuring import ROOT, TINY

import sismoteca

PEER = [
    ROOT / ".venv-openquake/bin/python",
    "-P",
    Path(__file__).with_name("disaggregation_peer.py"),
]
MAX_ERROR, LEAST_SHARE = 0.02, 0.01
BINS = ["source", "mw_from", "rrup_from_km", "epsilon_from"]


def point(name: str, kind: str, place: tuple[float, float, float], **rates: float) -> dict:
    where = dict(zip(("latitude", "longitude", "depth_km"), place, strict=True))
    model = "montalva2017" if kind == "interface" else "bchydro2016"
    return {"name": name, "kind": "point", "tectonic_class": kind, "model": model} | (
        where | {"rates": rates}
    )


STUDY = {
    "periods_s": [0, 0.2, 1, 3],
    "truncation_sigmas": 3,
    "site": {"latitude": -33.45, "longitude": -70.65, "vs30_m_s": 600, "backarc": False},
    "sources": [
        # Every rupture of these magnitudes fills the plane, so no floating rule is compared.
        {"name": "plane", "kind": "plane", "tectonic_class": "interface", "model": "montalva2017"}
        | {"latitude": -33.3, "longitude": -72.3, "strike_deg": 10, "dip_deg": 20}
        | {"length_km": 150, "top_km": 15, "bottom_km": 45}
        | {"rates": {"a": 6.5, "b": 1, "min_mw": 8.3, "max_mw": 9}},
        point("coast", "interface", (-33.1, -71.6, 40), a=4.6, b=0.85, min_mw=6, max_mw=8),
        point("below", "intraslab", (-33.3, -70.9, 105), a=3.6, b=0.9, min_mw=5, max_mw=7.8),
        point("north", "intraslab", (-32.4, -71.0, 70), a=4.2, b=0.9, min_mw=5, max_mw=7.8),
    ],
}


def compared(study: dict) -> tuple[dict[str, list[float]], dict]:
    """The differences in rate by kind of bin, at our levels for `study`; and OpenQuake's reply."""
    found, errors = sismoteca.hazard(study), {}
    levels = found.spectra[["period_s", "psa_g"]].to_numpy().tolist()
    asked = json.dumps({"study": STUDY, "levels": levels})
    done = subprocess.run(PEER, input=asked, stdout=subprocess.PIPE, text=True, check=True)
    reply = json.loads(done.stdout)
    by_level = found.disaggregation.groupby(["return_period_years", "period_s"])
    for (_, ours), cells in zip(by_level, reply["answers"], strict=True):
        theirs = pd.DataFrame(cells, columns=[*BINS, "theirs"]).astype(ours[BINS].dtypes)
        both = ours.merge(theirs, on=BINS, how="outer")
        both = both.fillna({"rate_per_year": 0, "theirs": 0}).assign(total=0)
        for by in (["total"], *([name] for name in BINS), BINS):
            sums = both.groupby(by)[["rate_per_year", "theirs"]].sum()
            total = sums["theirs"].sum()
            sums = sums[sums.max(axis=1) >= LEAST_SHARE * total]
            differences = (sums["rate_per_year"] - sums["theirs"]).abs()
            errors.setdefault(" × ".join(by), []).extend(differences / sums["theirs"])
            errors.setdefault("any, of the total rate", []).append(differences.max() / total)
    return errors, reply


def main() -> int:
    logging.getLogger("sismoteca").setLevel(logging.ERROR)
    if TINY:
        print(f"{len(sismoteca.hazard(STUDY).disaggregation)} bins, with no peer")
        return 0
    own, reply = compared(STUDY)
    ours_km = sismoteca.hazard(STUDY).controlling["mean_rrup_km"][1:]
    moved = []
    for source, our_km, km in zip(STUDY["sources"], ours_km, reply["distances_km"], strict=False):
        print(f"{source['name']}: {our_km:.2f} km here, {km:.2f} km in OpenQuake")
        kept = {name: source[name] for name in ("name", "tectonic_class", "model", "rates")}
        depth_km = source.get("depth_km", 30)
        moved.append(kept | {"kind": "distance", "distance_km": km, "depth_km": depth_km})
    same, _ = compared(STUDY | {"sources": moved})
    print(f"OpenQuake {reply['version']}: the largest differences, with own and equal distances")
    for name in own:
        print(f"  {name}: {max(own[name]):.2%} and {max(same[name]):.3%}, of {len(own[name])}")
    return int(max(*own["any, of the total rate"], *map(max, same.values())) > MAX_ERROR)


if __name__ == "__main__":
    sys.exit(main())
