"""From a study as a user gives it to its hazard: reading it, and finding its models."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

from sismoteca.analysis.finding import ModelLike, find_fit, find_model, is_fit
from sismoteca.analysis.hazard.curves import Branches, Hazard, SiteTerms, compute_hazard
from sismoteca.analysis.hazard.site_terms import station_terms
from sismoteca.analysis.hazard.study import SiteTerm, Study
from sismoteca.analysis.models import Model
from sismoteca.analysis.models.model import require_sound
from sismoteca.analysis.models.published import is_published
from sismoteca.archive.opening import ArchiveLike
from sismoteca.errors import SismotecaError
from sismoteca.settings import read_settings

log = logging.getLogger(__name__)

StudyLike: TypeAlias = str | Path | Mapping[str, Any] | Study


@dataclass(frozen=True)
class SetUp:
    study: Study
    models: Mapping[str, Branches]  # by source
    site_terms: SiteTerms | None
    prefix: str  # of errors: the study's file

    def hazard(
        self,
        return_periods_years: Sequence[float],
        periods_s: Iterable[float] | None,
        component: str | None,
        strict: bool,
    ) -> Hazard:
        """`periods_s` and `component` replace the study's."""
        given = {
            "periods_s": None if periods_s is None else list(periods_s),
            "component": component,
        }
        study = self.study.model_copy(update={k: v for k, v in given.items() if v is not None})
        try:
            found = compute_hazard(study, self.models, return_periods_years, self.site_terms)
        except SismotecaError as error:
            raise SismotecaError(f"{self.prefix}{error}") from error
        if strict:
            require_sound(found.labels.faults)
        # Finding a fit has said what it failed within its own range.
        said = [f for each in self.models.values() for model, _ in each for f in model.faults]
        for warning in found.warnings:
            if warning not in said:
                log.warning("warning: %s", warning)
        if study.site.term and not self.site_terms:
            log.info("The hazard is ergodic: site.term serves only with --single-station.")
        return found


def set_up(
    given: StudyLike, model: ModelLike | None, single_station: bool, archive: ArchiveLike
) -> SetUp:
    """`model` replaces every source's."""
    study = read_settings(given, Study)
    folder, prefix = Path(), ""
    if isinstance(given, str | Path):
        folder, prefix = Path(given).parent, f"{given}: "
    try:
        models, origins = _models(study, model, folder, archive)
        terms = _site_terms(study.site.term, origins, archive) if single_station else None
    except SismotecaError as error:
        raise SismotecaError(f"{prefix}{error}") from error
    return SetUp(study, models, terms, prefix)


def _models(
    study: Study, for_all: ModelLike | None, folder: Path, archive: ArchiveLike
) -> tuple[dict[str, Branches], dict[str, ModelLike]]:
    """Each source's weighted models; and what each model, by its own name, was found from."""
    origins: dict[str, ModelLike] = {}

    def load(origin: ModelLike) -> Model:
        model = find_model(origin, archive, any_damping=True)
        if origins.setdefault(model.name, origin) != origin and not is_published(model.name):
            model = replace(model, name=str(origin))  # two files hold fits of one name
            origins[model.name] = origin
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
