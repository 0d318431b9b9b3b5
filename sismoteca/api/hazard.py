"""Hazard at a site, with published or fitted models."""

import logging
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path

from sismoteca.analysis.finding import ModelLike, find_fit, find_model, is_fit
from sismoteca.analysis.hazard.curves import Branches, Hazard, SiteTerms, compute_hazard
from sismoteca.analysis.hazard.site_terms import station_terms
from sismoteca.analysis.hazard.study import SiteTerm, Study
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.published import is_published
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError
from sismoteca.settings import read_toml

log = logging.getLogger(__name__)


def hazard(
    study: str | Path | Study,
    model: ModelLike | None = None,
    *,
    return_periods: Iterable[float] = (475, 2475),
    periods: Iterable[float] | None = None,
    single_station: bool = False,
    archive: ArchiveLike = None,
) -> Hazard:
    """Has the uniform-hazard `spectra`, the `curves`, those of its `sources`, and `plot()`."""
    folder, prefix = Path(), ""
    if not isinstance(study, Study):
        folder, prefix, study = Path(study).parent, f"{study}: ", read_toml(study, Study)
    if periods is not None:
        study = study.model_copy(update={"periods_s": list(periods)})
    try:
        models, origins = _models(study, model, folder, archive)
        terms = _site_terms(study.site.term, origins, archive) if single_station else None
        found = compute_hazard(study, models, list(return_periods), terms)
    except SismotecaError as error:
        raise SismotecaError(f"{prefix}{error}") from error
    if study.site.term and not single_station:
        log.info("The hazard is ergodic: site.term serves only with --single-station.")
    for warning in found.warnings:
        log.warning("warning: %s", warning)
    return found


def _models(
    study: Study, for_all: ModelLike | None, folder: Path, archive: ArchiveLike
) -> tuple[dict[str, Branches], dict[str, ModelLike]]:
    """Each source's weighted models; and what each model, by its own name, was found from."""
    origins: dict[str, ModelLike] = {}

    def load(origin: ModelLike) -> Model:
        model = find_model(origin, archive, any_damping=True)
        if origins.setdefault(model.name, origin) != origin and not is_published(model.name):
            raise SismotecaError(f"{origins[model.name]} and {origin} are both named {model.name}")
        return model

    @cache
    def stated(name: str) -> Model:
        is_beside = not is_published(name) and (folder / name).is_file()
        return load(folder / name if is_beside else name)

    if for_all is not None:
        only = load(for_all)
        return {source.name: [(only, 1.0)] for source in study.sources}, origins
    models: dict[str, Branches] = {}
    for source in study.sources:
        if not source.model:
            raise SismotecaError(f"source {source.name!r} has no model: give it one, or --model")
        models[source.name] = [(stated(name), weight) for name, weight in source.model.items()]
    return models, origins


def _site_terms(
    term: SiteTerm | None, origins: Mapping[str, ModelLike], archive: ArchiveLike
) -> SiteTerms:
    if term is None:
        raise SismotecaError(
            "single-station hazard needs site.term: periods_s and ln, or a station of a fit"
        )
    if term.station is not None:
        return {
            name: _station_terms(origin, term.station, archive) for name, origin in origins.items()
        }
    if len(origins) > 1:
        names = ", ".join(origins)
        log.warning("warning: a site term belongs to one model, and this is added to %s", names)
    return {name: dict(zip(term.periods_s, term.ln, strict=True)) for name in origins}


def _station_terms(origin: ModelLike, station: str, archive: ArchiveLike) -> dict[float, float]:
    if not is_fit(origin):
        name = origin.name if isinstance(origin, Model) else origin
        raise SismotecaError(f"site.term.station needs a fit, and {name} has no station terms")
    return station_terms(find_fit(origin, archive), station)
