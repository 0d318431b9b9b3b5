"""Simulated against recorded spectra (Flores 2024, ch. 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sismoteca.analysis.fault.runs import Measure, Run, jobs_of, jobs_worth_a_pool, run_here
from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station, site_basis
from sismoteca.analysis.fault.source import SlipModel
from sismoteca.motion.rupture.geometry import polar
from sismoteca.motion.units import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMPONENTS = ("h1", "h2", "vertical", "gm")
ACCEPTABLE, HIGH = 0.7, 1.1  # limits of |ln(observed / simulated)|, Table 5.1


@dataclass(frozen=True)
class Observed:
    """One earthquake's records. Each list has an item for each."""

    periods_s: tuple[float, ...]
    record_ids: list[str]
    stations: list[Station]
    azimuths_deg: list[tuple[float, float]]  # of h1 and h2
    psa_g: Array  # by record, COMPONENTS and period; NaN outside the usable band


@dataclass(frozen=True)
class Validation:
    scenario: Scenario
    observed: Observed
    seeds: Sequence[int]
    simulated_g: Array  # as `observed.psa_g`: the geometric mean of the realisations
    model: SlipModel | None = None

    @property
    def ln_ratio(self) -> Array:
        return np.asarray(np.log(self.observed.psa_g / self.simulated_g))

    @cached_property
    def rhypo_km(self) -> Array:
        return hypocentral_km(self.scenario, self.observed.stations)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """A row for each record, component and period."""
        observed = self.observed
        record, component, period = np.indices(observed.psa_g.shape).reshape(3, -1)
        bases = [site_basis(station, self.scenario.site) for station in observed.stations]
        azimuths_deg = np.pad(observed.azimuths_deg, [(0, 0), (0, 2)], constant_values=np.nan)
        table = pd.DataFrame(
            {
                "record_id": np.array(observed.record_ids)[record],
                "station": np.array([station.code for station in observed.stations])[record],
                "rhypo_km": self.rhypo_km[record],
                "site_from": np.array(bases)[record],
                "component": np.array(COMPONENTS)[component],
                "azimuth_deg": azimuths_deg[record, component],
                "period_s": np.array(observed.periods_s)[period],
                "observed_g": observed.psa_g.ravel(),
                "synthetic_g": self.simulated_g.ravel(),
                "ln_ratio": self.ln_ratio.ravel(),
            }
        ).dropna(subset="ln_ratio", ignore_index=True)
        return table.assign(fit=table.ln_ratio.map(fit_class))

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The goodness-of-fit curves, and the share of the records in each of Flores's classes."""
        ratios = self.residuals.groupby(["component", "period_s"]).ln_ratio
        return ratios.agg(
            n_records="size",
            mean="mean",
            sigma="std",
            acceptable=lambda r: (r.abs() < ACCEPTABLE).mean(),
            high=lambda r: r.abs().between(ACCEPTABLE, HIGH).mean(),
            critical=lambda r: (r.abs() > HIGH).mean(),
        ).reset_index()

    def plot(self) -> "Figure":
        from sismoteca.analysis.fault.plots import plot_fit

        return plot_fit(self)


def fit_class(ln_ratio: float) -> str:
    if abs(ln_ratio) < ACCEPTABLE:
        return "acceptable"
    degree = "high" if abs(ln_ratio) <= HIGH else "critical"
    return f"{degree} {'underestimate' if ln_ratio > 0 else 'overestimate'}"


def hypocentral_km(scenario: Scenario, stations: Sequence[Station]) -> Array:
    source = scenario.source
    places = np.array([(station.latitude, station.longitude) for station in stations]).T
    return np.hypot(polar(source.latitude, source.longitude, *places)[0], source.depth_km)


def validate(
    scenario: Scenario,
    observed: Observed,
    seeds: Sequence[int],
    model: SlipModel | None = None,
    run: Run = run_here,
) -> Validation:
    """The simulation is turned to each record's own azimuths."""
    psa_g = np.empty((len(seeds), len(observed.stations), 3, len(observed.periods_s)))
    jobs = jobs_of(scenario, observed.stations, seeds, model)
    work = Measure(observed.periods_s, observed.azimuths_deg)
    for job, (spectra, _) in run(work, jobs, jobs_worth_a_pool(scenario, model)):
        psa_g[job.place] = spectra
    logs = np.log(np.maximum(psa_g, 1e-30)).mean(axis=0)  # a point source has true nodes
    with_gm = np.concatenate([logs, logs[:, :2].mean(axis=1, keepdims=True)], axis=1)
    return Validation(scenario, observed, seeds, np.exp(with_gm), model)
