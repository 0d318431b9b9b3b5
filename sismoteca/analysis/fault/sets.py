"""Sets of scenarios: listed variants, sweeps, their spectra, and ground-motion models beside."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sismoteca.analysis.fault.scenario import Scenario
from sismoteca.analysis.fault.site import Station, site_basis, vs30_of_station
from sismoteca.analysis.fault.source import SlipModel, rupture_patches
from sismoteca.analysis.fault.validation import hypocentral_km
from sismoteca.analysis.models import Model, evaluate
from sismoteca.errors import SismotecaError
from sismoteca.motion.rupture.distances import rupture_distances
from sismoteca.motion.units import Array

_CASE = ["scenario", "station", "period_s"]


class ScenarioSet(Scenario):
    """A scenario, with what changes from one member to the next."""

    scenarios: list[dict[str, Any]] = []
    sweep: dict[str, Any] = {}


@dataclass(frozen=True)
class Member:
    scenario: Scenario
    swept: dict[str, Any]
    model: SlipModel | None = None

    @property
    def patches(self) -> Array:
        return rupture_patches(self.scenario.source, self.model)


@dataclass(frozen=True)
class SetResults:
    members: list[Member]
    spectra: pd.DataFrame  # a row for each scenario, station, realisation and period
    left_out: list[str]  # why some stations were
    comparison: pd.DataFrame | None = None  # a row for each scenario, station, period and model


def members_of(
    study: Scenario, changes: Mapping[str, Any], sweep: Mapping[str, Sequence[Any]]
) -> list[Member]:
    """Each listed scenario with `changes`, under every combination of the swept values."""
    listed, stated = (study.scenarios, study.sweep) if isinstance(study, ScenarioSet) else ([], {})
    sweep = {k: v for k, v in _dotted(stated).items() if k not in changes} | _dotted(sweep)
    for name, values in sweep.items():
        if not isinstance(values, list | tuple) or not values:
            raise SismotecaError(f"sweep.{name} must be a list of values")
    members = []
    for number, variant in enumerate(listed or [{"name": study.name}], 1):
        for values in product(*sweep.values()):
            swept = dict(zip(sweep, values, strict=True))
            own = {"name": f"{study.name}-{number}"} | _dotted(variant) | _dotted(changes)
            name = " ".join([str(own["name"]), *(f"{k}={v}" for k, v in swept.items())])
            try:
                members.append(Member(study.changed(own | swept | {"name": name}), swept))
            except SismotecaError as error:
                raise SismotecaError(f"{name}: {error}" if listed or sweep else error) from error
    names = [member.scenario.name for member in members]
    if twice := [name for name in names if names.count(name) > 1]:
        raise SismotecaError(f"scenarios: two have the name {twice[0]!r}")
    return members


def spectra_table(
    member: Member,
    stations: Sequence[Station],
    seeds: Sequence[int],
    periods_s: Sequence[float],
    psa_g: Array,
) -> pd.DataFrame:
    """`psa_g` is by realisation, station, east, north and up, and period."""
    scenario, source = member.scenario, member.scenario.source
    places = np.array([(station.latitude, station.longitude) for station in stations]).T
    sites = pd.DataFrame(
        {
            "scenario": scenario.name,
            **{name: [value] * len(stations) for name, value in member.swept.items()},
            "mw": source.mw,
            "depth_km": source.depth_km,
            "ztor_km": max(0.0, member.patches[..., 2].min()),
            "station": [station.code for station in stations],
            "latitude": places[0],
            "longitude": places[1],
            "vs30_m_s": [vs30_of_station(station, scenario.site) for station in stations],
            "site_from": [site_basis(station, scenario.site) for station in stations],
            "rhypo_km": hypocentral_km(scenario, stations),
            "rrup_km": rupture_distances(member.patches, *places)["rrup_km"],
        }
    )
    shape = len(stations), len(seeds), len(periods_s)
    station, realisation, period = np.indices(shape).reshape(3, -1)
    east, north, up = psa_g[realisation, station, :, period].T
    return sites.iloc[station].assign(
        seed=np.array(seeds)[realisation],
        period_s=np.array(periods_s)[period],
        east_g=east,
        north_g=north,
        up_g=up,
        gm_g=np.sqrt(east * north),
        mean3_g=(east + north + up) / 3,
        synthetic=True,
    )


def beside_models(spectra: pd.DataFrame, models: Sequence[Model]) -> tuple[pd.DataFrame, list[str]]:
    """The horizontals' geometric mean, over realisations too, beside each intraslab median.

    Sites are taken to be in the forearc. What a model cannot serve is NaN, with a warning.
    """
    described = ["mw", "depth_km", "ztor_km", "vs30_m_s", "rhypo_km", "rrup_km"]
    cases = spectra.assign(ln_gm=np.log(spectra.gm_g)).groupby(_CASE, sort=False)
    means = cases.agg({**dict.fromkeys(described, "first"), "ln_gm": "mean"}).reset_index()
    tables = []
    warnings: list[str] = []
    for model, period_s in product(models, means.period_s.unique()):
        rows = means[means.period_s == period_s]
        scenarios = rows[described].assign(tectonic_class="intraslab", backarc=False)
        found = evaluate(model, scenarios, [period_s], strict=False)
        warnings += found.warnings
        table = rows.drop(columns="ln_gm").assign(
            model=model.name,
            synthetic_g=np.exp(rows.ln_gm),
            median_g=np.exp(found.ln_median.ravel()),
            sigma=found.sigma.ravel(),
            ln_ratio=rows.ln_gm - found.ln_median.ravel(),
        )
        tables.append(table)
    return pd.concat(tables, ignore_index=True), list(dict.fromkeys(warnings))


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `source.dip_deg = …` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, Mapping):
            flat |= {f"{name}.{inner}": each for inner, each in _dotted(value).items()}
        else:
            flat[name] = value
    return flat
