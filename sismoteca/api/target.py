"""Target spectra: a user's own, or a model's for a scenario and a site."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from sismoteca.analysis.models import Model
from sismoteca.analysis.stochastic.scenarios import ROCK, Scenario, Site, model_target
from sismoteca.api.finding import (
    ArchiveLike,
    ModelLike,
    find_model,
)
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.motion.matching.target import Target
from sismoteca.motion.units import G_M_S2

log = logging.getLogger(__name__)

TargetLike: TypeAlias = str | Path | pd.DataFrame | Target

DEFAULT_MODEL = "idini2017"

_G_PER_UNIT = {
    "psa_g": 1.0,
    "sa_g": 1.0,
    "median_g": 1.0,  # as `predict` writes it
    "psa_m_s2": 1 / G_M_S2,
    "psa_cm_s2": 0.01 / G_M_S2,
}
_OF_THE_SCENARIO = "tectonic_class mw depth_km ztor_km rrup_km rhypo_km repi_km rjb_km"


def read_target(target: TargetLike, damping: float | None = None) -> Target:
    """From a table of period_s and psa_g. Damping is 5% unless it, or a column, says otherwise."""
    if isinstance(target, Target):
        return target if damping is None else replace(target, damping=damping)
    if isinstance(target, pd.DataFrame):
        return _from_table(target, "the target", damping)
    from sismoteca.io.tables.frames import read_frame

    known = {"period_s", "damping", *_G_PER_UNIT}
    table = read_frame(Path(target), lambda name: name.strip().lower() in known, lambda _: False)
    try:
        return _from_table(table, Path(target).name, damping)
    except SismotecaError as error:
        raise BadFile(f"{target}: {error}") from None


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


def target_of_model(model: Model, scenario: Scenario, site: Site) -> Target:
    target, warnings = model_target(model, scenario, site)
    for warning in warnings:
        log.warning("warning: %s", warning)
    return target


def checked_site(model: Model, site: Site | None) -> Site:
    """Rock, but for what is given. A value that the model would pass over is refused."""
    given = dict(site or {})
    read = [n for n in (*model.needs_of(), *model.stand_ins) if n not in _OF_THE_SCENARIO.split()]
    if unread := [name for name in given if name not in read]:
        raise SismotecaError(
            f"{model.name} takes no {unread[0]} of a site; it takes {', '.join(read) or 'nothing'}"
        )
    on_soil = "f0_hz" in given or str(given.get("idini_class", "I")).upper() not in ("I", "SI", "1")
    if on_soil and "vs30_m_s" in read and "vs30_m_s" not in given:
        raise SismotecaError("a site that is not rock needs its Vs30 too")
    try:
        numbers = {n: float(v) for n, v in given.items() if n in ("vs30_m_s", "f0_hz")}
    except ValueError as error:
        raise SismotecaError(f"vs30_m_s and f0_hz are numbers: {error}") from None
    return {**ROCK, **given, **numbers}


def _from_table(table: pd.DataFrame, name: str, damping: float | None) -> Target:
    table = table.rename(columns=lambda column: str(column).strip().lower())
    ordinates = [column for column in table if column in _G_PER_UNIT]
    if "period_s" not in table or len(ordinates) != 1:
        raise SismotecaError(
            f"a spectrum has the column period_s, and one of {', '.join(_G_PER_UNIT)}; "
            f"this has {', '.join(table)}"
        )
    columns = ["period_s", *ordinates, *(["damping"] if "damping" in table else [])]
    numbers = table[columns].apply(pd.to_numeric, errors="coerce").astype(float)
    if (wrong := ~np.isfinite(numbers).all(axis=1) | (numbers < 0).any(axis=1)).any():
        raise SismotecaError(f"row {wrong.argmax() + 1} needs {' and '.join(columns)}, from 0 up")
    numbers = numbers.drop_duplicates().sort_values("period_s")
    if (twice := numbers["period_s"].duplicated()).any():
        raise SismotecaError(
            f"it has more than one value at {numbers['period_s'][twice].iloc[0]:g} s: "
            "keep one spectrum"
        )
    dampings = {*numbers.get("damping", []), *([] if damping is None else [damping])} or {0.05}
    if len(dampings) > 1:
        raise SismotecaError(f"its damping is given as {' and '.join(map(str, sorted(dampings)))}")
    spectral = numbers[numbers["period_s"] > 0]
    psa_g = spectral[ordinates[0]].to_numpy() * _G_PER_UNIT[ordinates[0]]
    return Target(spectral["period_s"].to_numpy(), psa_g, name, dampings.pop())
