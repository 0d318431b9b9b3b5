"""Simulated records beside Idini et al. 2017 and Céspedes et al. 2019, and the time they take.

python benchmarks/scenario.py [accuracy] [matching] [speed] [calibration]; by default, all.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import sismoteca

from sismoteca.analysis.models import get_model
from sismoteca.analysis.selection.misfit import measures_of
from sismoteca.analysis.stochastic.calibration import shipped_calibration
from sismoteca.analysis.stochastic.process import DT_S, Process, noise_seed
from sismoteca.analysis.stochastic.scenarios import RANGES, cespedes_d5_95_s
from sismoteca.analysis.targets.scenario import ROCK, predicted
from sismoteca.api.simulate import simulate_scenario
from sismoteca.motion.matching.target import Target, single_spectrum_g
from sismoteca.motion.scalars import integrate

SEED = 2020  # of scenarios and of noise; the calibration used 0 and 1
BAND_S = np.geomspace(0.1, 3, 28)
PERIODS_S = np.r_[BAND_S, 0, 0.05, 5, 10]
_CODE_S = np.geomspace(0.02, 10, 200)
CODE = Target(_CODE_S, 0.4 * (1 + 4.5 * (_CODE_S / 0.3) ** 1.5) / (1 + (_CODE_S / 0.3) ** 3))


def accuracy(n_scenarios: int = 40, n_records: int = 100) -> None:
    for name, ranges in RANGES.items():
        rows = ranges.spread(name, n_scenarios, SEED, to_edges=False)
        means = []
        for place, parameters in enumerate(shipped_calibration().relations[name].parameters(rows)):
            process, found = Process(parameters), []
            for number in range(n_records):
                record = process.record(noise_seed(SEED, place, number))
                duration_s = measures_of(record, DT_S)["d5_95_s"]
                found.append([*single_spectrum_g(record, DT_S, PERIODS_S), duration_s])
            means.append(np.mean(found, axis=0))
        model_g = np.exp(predicted(get_model("idini2017"), name, rows, ROCK, PERIODS_S).ln_median)
        errors = 100 * (means / np.column_stack([model_g, cespedes_d5_95_s(name, rows)]) - 1)
        in_band = np.abs(errors[:, : BAND_S.size]).mean(axis=1)
        print(
            f"{name}: spectra {in_band.mean():.1f}% off ({in_band[rows[:, 1] > 200].mean():.1f}% "
            f"beyond 200 km); D5-95 at most {np.abs(errors[:, -1]).max():.1f}% off; "
            f"bias at PGA, 0.05, 5 and 10 s {errors[:, -5:-1].mean(axis=0).round()}%"
        )
        table = pd.DataFrame(np.c_[rows, in_band], columns=["mw", "km", "deep_km", "error_%"])
        print(table.nlargest(5, "error_%").round(1).to_string(index=False))


def matching(n_scenarios: int = 8, n_records: int = 5) -> None:
    for label, target in (("Idini", None), ("a code spectrum", CODE)):
        tables, durations, ends = [], [], []
        for name, ranges in RANGES.items():
            rows = ranges.spread(name, n_scenarios, SEED, to_edges=False)
            for place, (row, duration_s) in enumerate(
                zip(rows, cespedes_d5_95_s(name, rows), strict=True)
            ):
                made = simulate_scenario(
                    name, *row, count=n_records, seed=SEED + place, match=True, target=target
                )
                tables.append(made.table)
                durations.append(made.table["d5_95_s"].mean() / duration_s - 1)
                for member in made.members:
                    velocity = integrate(member.acceleration_m_s2, DT_S)
                    traces = np.abs([velocity, integrate(velocity, DT_S)])
                    ends.append(traces[:, -1] / traces.max(axis=1))
        table = pd.concat(tables)
        print(
            f"matched to {label}: {table['converged'].sum()} of {len(table)} converged, worst "
            f"misfit {table['max_misfit'].max():.1%}; mean D5-95 {min(durations):+.1%} to "
            f"{max(durations):+.1%} of Céspedes's; ends at {np.max(ends):.0e} of the peaks"
        )


def speed() -> None:
    scenario = ["simulate", "scenario", "--class", "interface", "--mw", 8, "--distance-km", 100]
    with tempfile.TemporaryDirectory() as folder:
        sismoteca(*scenario, "--count", 1, "--match", "-o", Path(folder, "compiling"))
        print("100 records:", sismoteca(*scenario, "--count", 100, "-o", Path(folder, "plain")))
        print("20 matched:", sismoteca(*scenario, "--match", "-o", Path(folder, "matched")))


def calibration() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print("calibration:", sismoteca("simulate", "calibrate", "-o", Path(folder, "new.json")))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, matching, speed, calibration)}
    for asked in sys.argv[1:] or parts:
        parts[asked]()
