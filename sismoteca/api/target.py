"""Target spectra: a user's own, or a model's for a scenario and a site."""

from sismoteca.analysis.finding import ModelLike, find_model
from sismoteca.analysis.targets import tables
from sismoteca.analysis.targets.scenario import (
    DEFAULT_MODEL,
    Scenario,
    Site,
    checked_site,
    target_of_model,
)
from sismoteca.archive.opening import ArchiveLike
from sismoteca.motion.matching.target import Target


def read_target(target: tables.TargetLike, damping: float | None = None) -> Target:
    """From a table of period_s and psa_g. Damping is 5% unless it, or a column, says otherwise."""
    return tables.read_target(target, damping)


def scenario_target(
    tectonic_class: str,
    mw: float,
    distance_km: float,
    depth_km: float | None = None,
    *,
    model: ModelLike = DEFAULT_MODEL,
    values: Site | None = None,
    archive: ArchiveLike = None,
) -> Target:
    """A model's median spectrum, on rock but for `values`. Has `periods_s`, `psa_g`, `damping`."""
    scenario = Scenario.checked(tectonic_class, mw, distance_km, depth_km)
    scenario.require_possible()
    found = find_model(model, archive)
    return target_of_model(found, scenario, checked_site(found, values))
