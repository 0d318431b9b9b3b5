"""The inversion beside Dinver's best model of one target, and on planted profiles."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import DATA, TINY

from sismoteca.analysis.survey.ground import Ground
from sismoteca.api.survey import invert

SEEDS = range(1 if TINY else 3)
FULL_SEARCH = {"evaluations": 1000} if TINY else {}
EVALUATIONS = 1000 if TINY else 8000
PLANTED = {  # thickness, Vs, Vp
    "dry soil": ([5, 12, 0], [180, 300, 550], [360, 600, 1100]),
    "saturated soil": ([4, 10, 22, 0], [120, 200, 300, 450], [300, 1500, 1600, 1800]),
    "gravel": ([8, 15, 0], [300, 500, 900], [560, 950, 1700]),
}


def against_dinver(folder: Path) -> None:
    columns = ["frequency_hz", "velocity_m_s", "velocity_std_m_s"]
    for seed in SEEDS:
        began = time.process_time()
        found = invert(folder / "target_dispersion.csv", columns=columns, seed=seed, **FULL_SEARCH)
        print(
            f"seed {seed}: misfit {found.misfit:.4f} ({found.search_misfit:.4f} before least "
            f"squares), Vs30 {found.vs30_m_s:.0f} m/s, sigma {found.vs30_sigma:.3f}, "
            f"{time.process_time() - began:.0f} s"
        )
    wet = invert(
        folder / "target_dispersion.csv",
        columns=columns,
        poisson=(0.47, 0.495),
        evaluations=EVALUATIONS,
    )
    print(f"saturated: misfit {wet.misfit:.4f}, Vs30 {wet.vs30_m_s:.0f} m/s")
    thickness, vp, vs, density = np.loadtxt(
        folder / "ln4_ground_models.txt", skiprows=3, max_rows=4
    ).T
    dinver = Ground(thickness, vs, vp, density)
    print(f"Dinver: misfit {found.target.misfit(dinver):.4f}, Vs30 {dinver.vs30_m_s:.0f} m/s")


def planted_profiles() -> None:
    frequencies_hz = np.geomspace(2.5, 40, 20)
    for name, layers in list(PLANTED.items())[: 1 if TINY else None]:
        ground = Ground(*np.array([*layers, np.linspace(1800, 2100, len(layers[0]))]))
        for noise in (0.02,) if TINY else (0, 0.02):
            scatter = 1 + noise * np.random.default_rng(0).normal(size=len(frequencies_hz))
            velocities_m_s = ground.rayleigh_m_s(frequencies_hz) * scatter
            curve = pd.DataFrame({"frequency_hz": frequencies_hz, "velocity_m_s": velocities_m_s})
            found = invert(curve, evaluations=EVALUATIONS)
            error = found.vs30_m_s / ground.vs30_m_s - 1
            print(f"{name}, {noise:.0%} noise: Vs30 {error:+.1%}, sigma {found.vs30_sigma:.3f}")
            if noise and "saturated" not in name:
                dry = invert(curve, evaluations=EVALUATIONS, poisson=(0.2, 0.4))
                print(f"  known to be dry: Vs30 {dry.vs30_m_s / ground.vs30_m_s - 1:+.1%}")


if __name__ == "__main__":
    against_dinver(DATA / "tables" / "noise" / "inversion")
    planted_profiles()
