"""A calibration's error over magnitude and distance (Loyola 2020, figures 6.5 to 6.18)."""

from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model
from sismoteca.analysis.stochastic.calibration import Calibration
from sismoteca.analysis.stochastic.motions import Motions, model_pga_g
from sismoteca.analysis.stochastic.process import DT_S, Parameters, noise_seed
from sismoteca.analysis.stochastic.surrogate import Map
from sismoteca.analysis.targets.scenario import DEFAULT_DEPTH_KM, Scenario, predicted
from sismoteca.errors import SismotecaError
from sismoteca.motion.matching.target import single_spectrum_g
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PERIODS_S = (0, 0.1, 0.2, 0.5, 1, 2, 3)
_FULL_COLOUR = 30  # per cent


@dataclass(frozen=True)
class Accuracy:
    title: str
    table: pd.DataFrame  # a row for each scenario and period

    def plot(self) -> "Figure":
        """For each class, a row of spectra against distance and a row of errors."""
        from matplotlib.figure import Figure

        classes, n_periods = self.table.groupby("tectonic_class"), self.table.period_s.nunique()
        figure = Figure(figsize=(2.5 * n_periods + 1, 5.2 * len(classes)), layout="constrained")
        figure.suptitle(self.title, parse_math=False)
        grid = figure.subplots(2 * len(classes), n_periods, squeeze=False)
        for (name, rows), above, below in zip(classes, grid[::2], grid[1::2], strict=True):
            for (period_s, at), lines, cells in zip(
                rows.groupby("period_s"), above, below, strict=True
            ):
                for number, (mw, own) in enumerate(at.groupby("mw")):
                    lines.loglog(own.distance_km, own.median_g, f"C{number}", label=f"Mw {mw:.3g}")
                    lines.loglog(own.distance_km, own.mean_g, f"C{number}o", markersize=3)
                lines.set_title(f"{name}, {f'{period_s:g} s' if period_s else 'PGA'}")
                lines.set_xticks(own.distance_km, [f"{km:.0f}" for km in own.distance_km], size=8)
                lines.set_xticks([], minor=True)
                errors = 100 * at.pivot_table("error", "mw", "distance_km")
                image = cells.imshow(
                    errors,
                    "RdBu_r",
                    origin="lower",
                    aspect="auto",
                    clim=(-_FULL_COLOUR, _FULL_COLOUR),
                )
                for (row, column), error in np.ndenumerate(errors):
                    colour = "white" if abs(error) > 0.7 * _FULL_COLOUR else "black"
                    cells.text(
                        column, row, round(error), ha="center", va="center", size=7, c=colour
                    )
                cells.set_xticks(range(errors.shape[1]), [f"{km:.0f}" for km in errors], size=8)
                cells.set_yticks(range(len(errors)), [f"{mw:.3g}" for mw in errors.index], size=8)
                cells.set_xlabel("Distance (km)")
            above[0].set_ylabel(f"PSA (g), {rows.depth_km.iloc[0]:g} km deep")
            above[-1].legend(fontsize=7, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
            below[0].set_ylabel("Mw")
            figure.colorbar(image, ax=below[-1], label="Error (%)", extend="both")
        return figure


def measured_accuracy(
    calibration: Calibration, model: Model, steps: int, count: int, map_jobs: Map = map
) -> Accuracy:
    """At each class's usual depth, or the nearest that is calibrated."""
    if steps < 2 or count < 1:
        raise SismotecaError("the steps must be 2 or more, and the count 1 or more")
    periods_s = np.array([each for each in PERIODS_S if model.covers(each)], float)
    site, tables = calibration.site, []
    for name, relations in calibration.relations.items():
        calibration.require_same(model, name)
        ranges = relations.ranges
        depth_km = float(np.clip(DEFAULT_DEPTH_KM[name], *ranges.depth_km))
        nearest_km = max(ranges.distance_km[0], depth_km * (name == "intraslab"))
        distances_km = np.geomspace(nearest_km, ranges.distance_km[1], steps)
        rows = np.array([*product(np.linspace(*ranges.mw, steps), distances_km, [depth_km])])
        jobs = [
            (parameters, model_pga_g(model, Scenario(name, *row), site), periods_s, count, place)
            for place, (row, parameters) in enumerate(
                zip(rows, relations.parameters(rows), strict=True)
            )
        ]
        table = pd.DataFrame(rows.repeat(periods_s.size, 0), columns=Scenario._fields[1:])
        table.insert(0, "tectonic_class", name)
        tables.append(
            table.assign(
                period_s=np.tile(periods_s, len(rows)),
                mean_g=np.ravel(list(map_jobs(_mean_g, jobs))),
                median_g=np.exp(predicted(model, name, rows, site, periods_s).ln_median).ravel(),
            )
        )
    table = pd.concat(tables, ignore_index=True)
    title = f"SYNTHETIC: the mean of {count} records (dots) against {model.name} (lines)"
    return Accuracy(title, table.assign(error=table.mean_g / table.median_g - 1, synthetic=True))


def _mean_g(job: tuple[Parameters, float | None, Array, int, int]) -> Array:
    parameters, pga_g, periods_s, count, place = job
    motions = Motions.of(parameters, pga_g)
    records = (motions.record(noise_seed(0, 0, 1, place, n))[0] for n in range(count))
    return np.asarray(np.mean([single_spectrum_g(r, DT_S, periods_s) for r in records], axis=0))
