"""Hazard at a site, with published or fitted models."""

from collections.abc import Iterable

from sismoteca.analysis.finding import ModelLike
from sismoteca.analysis.hazard.curves import Hazard
from sismoteca.analysis.hazard.setting_up import StudyLike, set_up
from sismoteca.archive.opening import ArchiveLike


def hazard(
    study: StudyLike,
    model: ModelLike | None = None,
    *,
    return_periods: Iterable[float] | float = (475, 2475),
    periods: Iterable[float] | None = None,
    component: str | None = None,
    single_station: bool = False,
    strict: bool = False,
    archive: ArchiveLike = None,
) -> Hazard:
    """Compute the hazard at one site from simple sources.

    Parameters
    ----------
    study : path or dict
        The site and the sources: a TOML file, or its contents.
    model : str, path or Fit, optional
        A published model or a fit, in place of every source's.
    return_periods : float or list of float
        In years.
    periods : list of float, optional
        In seconds, in place of the study's; 0 is PGA.
    component : str, optional
        What the models are converted to. By default their own, or "rotd50" if they differ.
    single_station : bool
        Add the site's own term, and leave φS2S out of sigma.
    strict : bool
        Refuse a fit that fails its examination.
    archive : Archive, path or URL, optional
        Where a stored fit is.

    Returns
    -------
    Hazard
        Its tables are the uniform-hazard `spectra`, the `curves`, those of its `sources`, the
        `disaggregation` and the `controlling` earthquakes. It has `plot()`.

    Examples
    --------
    >>> rates = {"a": 4, "b": 1, "min_mw": 6, "max_mw": 9}
    >>> source = {"name": "megathrust", "kind": "distance", "tectonic_class": "interface",
    ...     "distance_km": 80, "depth_km": 30, "rates": rates, "model": "montalva2017"}
    >>> study = {"site": {"vs30_m_s": 760, "backarc": False}, "sources": [source]}
    >>> found = sismoteca.hazard(study, return_periods=475, periods=[1], component="rotd100")
    >>> found.controlling[["source", "share", "component"]]
           source  share component
    0         all    1.0   rotd100
    1  megathrust    1.0   rotd100
    """
    years = list(return_periods) if isinstance(return_periods, Iterable) else [return_periods]
    return set_up(study, model, single_station, archive).hazard(years, periods, component, strict)
