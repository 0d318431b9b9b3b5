"""Simulated records beside Idini et al. 2017 and Céspedes et al. 2019, and the time they take.

python benchmarks/scenario.py [accuracy] [components] [matching] [speed] [calibration]
By default, all.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import TINY, sismoteca

from sismoteca.analysis.models import get_model
from sismoteca.analysis.models.correlations import period_correlation
from sismoteca.analysis.selection.misfit import measures_of
from sismoteca.analysis.stochastic.calibration import shipped_calibration
from sismoteca.analysis.stochastic.motions import Motions, model_pga_g, vilches_ratio
from sismoteca.analysis.stochastic.process import DT_S, noise_seed
from sismoteca.analysis.stochastic.scenarios import RANGES, cespedes_d5_95_s
from sismoteca.analysis.targets.scenario import ROCK, Scenario, predicted
from sismoteca.api.simulate import simulate_scenario
from sismoteca.motion.matching.target import Target, single_spectrum_g
from sismoteca.motion.scalars import integrate
from sismoteca.motion.spectra import response_spectra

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
            pga_g = model_pga_g(get_model("idini2017"), Scenario(name, *rows[place]), ROCK)
            motions, found = Motions.of(parameters, pga_g), []
            for number in range(n_records):
                [record] = motions.record(noise_seed(SEED, place, number))
                duration_s = measures_of(record, DT_S)["d5_95_s"]
                found.append([*single_spectrum_g(record, DT_S, PERIODS_S), duration_s])
            means.append(np.mean(found, axis=0))
        model_g = np.exp(predicted(get_model("idini2017"), name, rows, ROCK, PERIODS_S).ln_median)
        errors = 100 * (means / np.column_stack([model_g, cespedes_d5_95_s(name, rows)]) - 1)
        in_band = np.abs(errors[:, : BAND_S.size]).mean(axis=1)
        print(
            f"{name}: spectra {in_band.mean():.1f}% off ({in_band[rows[:, 1] > 200].mean():.1f}% "
            f"beyond 200 km); D5-95 at most {np.abs(errors[:, -1]).max():.1f}% off; "
            f"PGA {errors[:, -5].min():+.1f}% to {errors[:, -5].max():+.1f}%; "
            f"bias at PGA, 0.05, 5 and 10 s {errors[:, -5:-1].mean(axis=0).round()}%"
        )
        table = pd.DataFrame(np.c_[rows, in_band], columns=["mw", "km", "deep_km", "error_%"])
        print(table.nlargest(5, "error_%").round(1).to_string(index=False))


def components(n_records: int = 300) -> None:
    """Three components with the model's scatter."""
    periods_s = np.array([0, 0.05, 0.1, 0.2, 0.5, 1, 2, 3, 5])
    names = ["gm", "rotd50", "rotd100", "vertical"]
    for scenario in (Scenario("interface", 8, 100, 40), Scenario("intraslab", 6.5, 120, 90)):
        made = simulate_scenario(*scenario, count=n_records, seed=SEED, components=3, scatter=True)
        spectra = [
            response_spectra(
                *(channel.acceleration_m_s2 for channel in record.channels),
                DT_S,
                periods_s=periods_s,
                dampings=[0.05],
                components=names,
            )
            for record in made.records
        ]
        gm, rotd50, rotd100, vertical = np.log([list(s.values()) for s in spectra]).swapaxes(0, 1)
        model = predicted(get_model("idini2017"), scenario[0], scenario.row, ROCK, periods_s)
        rows = {
            "median over Idini's": np.exp(gm.mean(axis=0) - model.ln_median[0]),
            "sigma": gm.std(axis=0),
            "Idini's sigma": model.sigma[0],
            "RotD100 / gm": np.exp((rotd100 - gm).mean(axis=0)),
            "RotD100 / RotD50": np.exp((rotd100 - rotd50).mean(axis=0)),
            "Vilches's RotD100 / gm": vilches_ratio("rotd100", periods_s),
            "vertical / gm": np.exp((vertical - gm).mean(axis=0)),
            "Vilches's vertical / gm": vilches_ratio("vertical", periods_s),
        }
        print(scenario, pd.DataFrame(rows, periods_s).T.round(2).to_string(), sep="\n")
        missed = np.corrcoef(gm.T) - period_correlation(f"candia2020_{scenario[0]}", periods_s)
        print(f"Correlations are at most {np.abs(missed).max():.2f} from Candia's")


def matching(n_scenarios: int = 8, n_records: int = 5) -> None:
    for label, target in (("Idini", None), ("a code spectrum", CODE)):
        tables, durations, ends, highest = [], [], [], []
        for name, ranges in RANGES.items():
            rows = ranges.spread(name, n_scenarios, SEED, to_edges=False)
            for place, (row, duration_s) in enumerate(
                zip(rows, cespedes_d5_95_s(name, rows), strict=True)
            ):
                made = simulate_scenario(
                    name, *row, count=n_records, seed=SEED + place, match=True, target=target
                )
                tables.append(made.table)
                highest.append((made.psa_g / made.goal.target.at(made.goal.periods_s)).max())
                durations.append(made.table["d5_95_s"].mean() / duration_s - 1)
                for member in made.members:
                    velocity = integrate(member.acceleration_m_s2, DT_S)
                    traces = np.abs([velocity, integrate(velocity, DT_S)])
                    ends.append(traces[:, -1] / traces.max(axis=1))
        table = pd.concat(tables)
        print(
            f"matched to {label}: {table['converged'].sum()} of {len(table)} converged, worst "
            f"misfit {table['max_misfit'].max():.1%}; mean D5-95 {min(durations):+.1%} to "
            f"{max(durations):+.1%} of Céspedes's; ends at {np.max(ends):.0e} of the peaks; "
            f"at most {max(highest):.2f} times the target at any period"
        )


def speed(n_plain: int = 100, n_matched: int = 20) -> None:
    scenario = ["simulate", "scenario", "--class", "interface", "--mw", 8, "--distance-km", 100]
    with tempfile.TemporaryDirectory() as folder:
        sismoteca(*scenario, "--count", 1, "--match", "-o", Path(folder, "compiling"))
        cost = sismoteca(*scenario, "--count", n_plain, "-o", Path(folder, "plain"))
        print(f"{n_plain} records: {cost}")
        cost = sismoteca(*scenario, "--count", n_matched, "--match", "-o", Path(folder, "matched"))
        print(f"{n_matched} matched: {cost}")


def calibration() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print("calibration:", sismoteca("simulate", "calibrate", "-o", Path(folder, "new.json")))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, components, matching, speed, calibration)}
    # The calibration has no smaller size.
    tiny = {"accuracy": (2, 2), "components": (3,), "matching": (1, 1), "speed": (1, 1)}
    for asked in sys.argv[1:] or (tiny if TINY else parts):
        parts[asked](*tiny.get(asked, ()) if TINY else ())
