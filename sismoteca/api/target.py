"""Target spectra: a user's own, a design code's, a scenario's or a hazard study's."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sismoteca.analysis.finding import ModelLike
    from sismoteca.analysis.hazard.setting_up import StudyLike
    from sismoteca.analysis.targets.scenario import Site
    from sismoteca.analysis.targets.tables import TargetLike
    from sismoteca.archive.opening import ArchiveLike
    from sismoteca.motion.matching.target import Target


def read_target(target: TargetLike, damping: float | None = None) -> Target:
    """Read a target spectrum.

    Parameters
    ----------
    target : path, DataFrame, dict or Target
        A table of `period_s` and one of `psa_g`, `psa_m_s2` and `psa_cm_s2`. It may name its
        `component` and `damping`.
    damping : float, optional
        As a fraction, if the table has no column for it. By default 0.05.

    Returns
    -------
    Target
        It has `periods_s`, `psa_g`, `pga_g`, `damping`, `component`, and all of them as a `table`.

    Examples
    --------
    >>> sismoteca.read_target({"period_s": [0.1, 1], "psa_m_s2": [9.80665, 4]}).psa_g.round(2)
    array([1.  , 0.41])
    """
    from sismoteca.analysis.targets import tables

    return tables.read_target(target, damping)


def code_target(
    code: str,
    zone: int,
    soil: str,
    *,
    category: str | None = None,
    damping: float | None = None,
    vertical: bool = False,
    periods: Iterable[float] | None = None,
) -> Target:
    """Give the spectrum of a Chilean design code, unreduced. No compliance is claimed.

    Parameters
    ----------
    code : str
        "nch433", "nch2369:2003", "nch2369:2025" or "nch2745".
    zone : int
        The seismic zone: 1, 2 or 3.
    soil : str
        The code's own class: "A" to "E", or "I" to "IV".
    category : str, optional
        Of the structure, for the importance factor. By default that is 1.
    damping : float, optional
        As a fraction; by default 0.05.
    vertical : bool
        Give the vertical spectrum, which NCh2369:2025 has.
    periods : list of float, optional
        In seconds; 0 is PGA. By default over a hundred, to 10 s.

    Returns
    -------
    Target
        As `read_target` gives it.

    Examples
    --------
    >>> sismoteca.code_target("nch433", 3, "B", periods=[0, 0.3]).table[["period_s", "psa_g"]]
       period_s  psa_g
    0       0.0    0.4
    1       0.3    1.1
    """
    from sismoteca.analysis.targets.codes import target_of_code

    return target_of_code(code, zone, soil, periods, damping, category, vertical)


def scenario_target(
    tectonic_class: str,
    mw: float,
    distance_km: float,
    depth_km: float | None = None,
    *,
    model: ModelLike = "idini2017",
    values: Site | None = None,
    periods: Iterable[float] | None = None,
    component: str | None = None,
    archive: ArchiveLike = None,
) -> Target:
    """Give a model's median spectrum for one earthquake.

    Parameters
    ----------
    tectonic_class : str
        "interface" or "intraslab".
    mw : float
        The moment magnitude.
    distance_km : float
        To the rupture of an interface earthquake; to the hypocentre of an intraslab one.
    depth_km : float, optional
        Of the hypocentre; by default 40 (interface) or 60 (intraslab).
    model : str, path or Fit
        A published model or a fit.
    values : dict, optional
        Columns of the site, such as `vs30_m_s`. By default it is rock.
    periods : list of float, optional
        In seconds; 0 is PGA. By default the model's own.
    component : str, optional
        Convert the model to it.
    archive : Archive, path or URL, optional
        Where a stored fit is.

    Returns
    -------
    Target
        As `read_target` gives it.

    Examples
    --------
    >>> sismoteca.scenario_target("interface", 8.5, 80).component
    'gm'
    """
    from sismoteca.analysis.finding import find_model
    from sismoteca.analysis.targets.scenario import Scenario, checked_site, target_of_model

    scenario = Scenario.checked(tectonic_class, mw, distance_km, depth_km)
    scenario.require_possible()
    found = find_model(model, archive)
    return target_of_model(found, scenario, checked_site(found, values), periods, component)


def hazard_target(
    study: StudyLike,
    return_period: float,
    *,
    conditioning_period_s: float | None = None,
    correlation: str = "candia2020",
    model: ModelLike | None = None,
    periods: Iterable[float] | None = None,
    component: str | None = None,
    single_station: bool = False,
    strict: bool = False,
    archive: ArchiveLike = None,
) -> Target:
    """Give the uniform-hazard spectrum of a study, or its conditional spectrum.

    Parameters
    ----------
    study : path or dict
        As `hazard` takes it.
    return_period : float
        In years.
    conditioning_period_s : float, optional
        Give the spectrum to be expected when this period has its uniform-hazard level. 0 is PGA.
    correlation : str
        Between periods: "candia2020", by each source's class, or "baker_jayaram2008".
    periods : list of float, optional
        In seconds; 0 is PGA. By default the study's, and others to 10 s that its models cover.
    model, component, single_station, strict, archive
        As `hazard` takes them.

    Returns
    -------
    Target
        As `read_target` gives it. A conditional one has `sigma_ln` too.

    Examples
    --------
    >>> rates = {"a": 4, "b": 1, "min_mw": 6, "max_mw": 9}
    >>> source = {"name": "megathrust", "kind": "distance", "tectonic_class": "interface",
    ...     "distance_km": 80, "depth_km": 30, "rates": rates, "model": "montalva2017"}
    >>> study = {"site": {"vs30_m_s": 760, "backarc": False}, "sources": [source]}
    >>> target = sismoteca.hazard_target(study, 2475, conditioning_period_s=1)
    >>> target.table.set_index("period_s").sigma_ln[1].item()
    0.0
    """
    from sismoteca.analysis.hazard.setting_up import set_up
    from sismoteca.analysis.targets.from_hazard import target_of_hazard

    given = set_up(study, model, single_station, archive)
    return target_of_hazard(
        given, return_period, conditioning_period_s, correlation, periods, component, strict
    )
