"""Finding the models to compare: published ones, and fits with the rows that they were given."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sismoteca.analysis.finding import checked, find_fit, is_fit, look_up
from sismoteca.analysis.fitting import Fit, as_model
from sismoteca.analysis.fitting.sources import rows_again
from sismoteca.analysis.models import MODELS, Model
from sismoteca.analysis.models.measures import PSA, get_measure
from sismoteca.analysis.models.published import is_published
from sismoteca.analysis.ranking.predictions import Contender
from sismoteca.analysis.ranking.unseen import unseen
from sismoteca.archive.fits import set_report, stored_rows
from sismoteca.archive.opening import ArchiveLike, opened, reading
from sismoteca.archive.runs import logged_run
from sismoteca.errors import SismotecaError

FOLDS = 10


def contenders(
    models: Any, archive: ArchiveLike, published: bool = False, measure: str | None = None
) -> list[Contender]:
    """Those named, in their order; then, if asked for or none is named, the published ones.

    All are of `measure`, which by default is that of the first fit, or else PSA.
    """
    given = _listed(models)
    named = [look_up(each, archive) for each in given]
    own = next((each.measure for each in named if each.measure != PSA), PSA)
    wanted = get_measure(measure) if measure else own
    found = []
    for origin, model, name in zip(given, named, _names(given, named), strict=True):
        fit = replace(find_fit(origin, archive), name=name) if is_fit(origin) else None
        found.append(Contender(checked(as_model(fit) if fit else model, measure=wanted), fit=fit))
    if published or not found:
        others = (
            m.of_measure(wanted) for m in MODELS.values() if m.name not in {n.name for n in named}
        )
        found += [Contender(each, optional=True) for each in others if each]
    if not found:
        raise SismotecaError(f"no published model here predicts {wanted.column}: name a fit of it")
    return found


def cross_validated(
    found: list[Contender], models: Any, archive: ArchiveLike, folds: int, has_archive: bool
) -> list[Contender]:
    """Each fit with its rows, if they can be had, and predicting only events left out of it."""
    found = list(found)
    for place, origin in enumerate(_listed(models)):
        if not (fit := found[place].fit):
            continue
        if _is_stored(origin):
            with reading(archive) as connection:
                fit = replace(fit, rows=stored_rows(connection, origin))
        elif fit.rows is None and has_archive:
            # An archive that cannot give them leaves the ranked records to serve.
            with suppress(SismotecaError), reading(archive) as connection:
                fit = replace(fit, rows=rows_again(connection, fit))
        found[place] = replace(found[place], fit=fit, held_out=partial(unseen, fit, folds))
    return found


def keep_report(models: Any, archive: ArchiveLike, html: str) -> str | None:
    """Store the page with the first model, if that is a stored fit. Returns its name."""
    first: Any = next(iter(_listed(models)), None)
    if not _is_stored(first):
        return None
    with opened(archive) as database, logged_run(database, "fit report") as (connection, _):
        set_report(connection, first, html)
    return first


def _names(given: list[Any], models: list[Model]) -> list[str]:
    """Of fits that share a name, a file goes by its path, and any other by its place."""
    counts, names = Counter(each.name for each in models), list[str]()
    for place, (origin, model) in enumerate(zip(given, models, strict=True), 1):
        name = model.name
        if is_fit(origin) and not _is_stored(origin) and (counts[name] > 1 or is_published(name)):
            name = str(origin) if isinstance(origin, str | os.PathLike) else f"{name}#{place}"
        if name in names:
            raise SismotecaError(f"two of the models are called {name}")
        names.append(name)
    return names


def _listed(models: Any) -> list[Any]:
    is_one = isinstance(models, str | Mapping | Fit) or not isinstance(models, Iterable)
    return [] if models is None else [models] if is_one else list(models)


def _is_stored(model: Any) -> bool:
    """Of a model that has been found."""
    return isinstance(model, str) and not is_published(model) and not Path(model).is_file()
