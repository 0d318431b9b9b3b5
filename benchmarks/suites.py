"""Suites: a real one through OpenSeesPy, and the time to choose one from 25,000 records.

The exit status is 1 if the suite's mean falls below its floor in OpenSees, or is more than 1%
from what the report says.
"""

import argparse
import json
import logging
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import DATA, PEERS_PYTHON, TINY, server_cpu_s
from measuring import sismoteca as command
from synthetic import write_flatfile

import sismoteca
from sismoteca.analysis.models.correlations import period_correlation
from sismoteca.motion.periods import NGA_PERIODS_S

MAX_ERROR = 0.01
CODE = sismoteca.code_target("nch433", 2, "B")


def through_opensees(scratch: Path) -> bool:
    files = [DATA / "records/events.csv", DATA / "records/csn_txt", DATA / "corpus/illapel/records"]
    with sismoteca.init(scratch / "real") as archive:
        archive.ingest(files, workers=1)
        chosen = archive.select(CODE, rule="asce7-16", first_mode_s=[0.6, 0.8])
    table = chosen.write(folder := scratch / "suite", "opensees", dt_s=0.005, trim=True)
    spectra = pd.read_csv(folder / "spectra.csv").query("in_band")
    lowest = (spectra["mean_g"] / spectra["target_g"]).argmin()
    spectra = spectra.iloc[sorted({lowest, *np.linspace(0, len(spectra) - 1, 5).astype(int)})]
    horizontals = table[table["component"] != "vertical"].groupby("record_id", sort=False)
    pairs = {name: [str(folder / each) for each in own["file"]] for name, own in horizontals}
    asked = {"pairs": [*pairs.values()], "dt_s": 0.005, "periods_s": spectra["period_s"].tolist()}
    peer = [PEERS_PYTHON, Path(__file__).with_name("suites_peer.py")]
    done = subprocess.run(
        peer, input=json.dumps(asked), stdout=subprocess.PIPE, text=True, check=True
    )
    reply = json.loads(done.stdout)
    theirs_g, ours_g = np.array(reply["rotd100_g"]), spectra[[f"{n}_g" for n in pairs]].to_numpy().T
    error = np.abs(theirs_g.mean(axis=0) / spectra["mean_g"] - 1).max()
    least = (theirs_g.mean(axis=0) / spectra["target_g"]).min()
    print(
        f"OpenSees {reply['version']}, {len(pairs)} pairs at {len(spectra)} periods: each RotD100 "
        f"within {np.abs(theirs_g / ours_g - 1).max():.2%}, and the mean within {error:.2%}; "
        f"it is {least:.1%} of the target at least. Trimming changed spectra by "
        f"{table['spectrum_change'].max():.2%} at most."
    )
    return bool(error <= MAX_ERROR and least >= 0.9)


def speed(scratch: Path, n_rows: int) -> None:
    """The made-up spectra are given the scatter of real ones, which a search must work through."""
    write_flatfile(source := scratch / "rows.csv", n_rows)
    rows, names = pd.read_csv(source), [f"psa_{each:g}_g" for each in NGA_PERIODS_S]
    covariance = 0.4 * period_correlation("candia2020_interface", np.minimum(NGA_PERIODS_S, 10))
    random = np.random.default_rng(0)
    scatter = random.multivariate_normal(np.zeros(len(names)), covariance, n_rows, method="eigh")
    rows[names] *= np.exp(scatter - scatter[:, :1])
    rows.to_csv(source, index=False, float_format="%.6g")
    CODE.table.to_csv(code := scratch / "code.csv", index=False)
    example = Path(__file__).parents[1] / "examples/hazard_site.toml"
    conditional = sismoteca.hazard_target(example, 475, conditioning_period_s=1)
    conditional.table.to_csv(scratch / "conditional.csv", index=False)
    # The audit doubts the made-up distances, and a tiny table has few strong records.
    any_row = ["--synthetic", "--doubtful", *["--scale-range", "0.1,40"] * TINY]
    cases = {
        "ranked": [code],
        "mean above 90%": [code, "--mean-above", 0.9, "--per-event", 2],
        "conditional, 40 records": [scratch / "conditional.csv", "--count", 40],
    }
    with sismoteca.init(folder := scratch / "large") as archive:
        archive.ingest(source)
    with sismoteca.open(folder):  # so that the server is up, and has counted the ingest
        for name, options in cases.items():
            before_s = server_cpu_s(folder)
            cost = command("--archive", folder, "select", *any_row, "--target", *options)
            server_s = server_cpu_s(folder) - before_s
            print(f"{n_rows:,} records, {name}: {cost}; {server_s:.1f} s of server CPU")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed"] if TINY else ["opensees", "speed"])
    parts = parser.parse_args().parts
    logging.getLogger("sismoteca").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        if "speed" in parts:
            speed(Path(scratch), 1000 if TINY else 25_000)
        return int("opensees" in parts and not through_opensees(Path(scratch)))


if __name__ == "__main__":
    sys.exit(main())
