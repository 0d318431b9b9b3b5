"""Finding the models to compare: published ones, and fits with the rows that they were given."""

import os
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from sismoteca.analysis.finding import find_fit, find_model, is_fit
from sismoteca.analysis.fitting import Fit
from sismoteca.analysis.models import MODELS, Model
from sismoteca.analysis.models.published import is_published
from sismoteca.analysis.ranking.predictions import Contender
from sismoteca.analysis.ranking.unseen import unseen
from sismoteca.archive.fits import set_report, stored_rows
from sismoteca.archive.opening import ArchiveLike, opened, reading
from sismoteca.archive.runs import logged_run
from sismoteca.errors import SismotecaError

FOLDS = 10


def contenders(
    models: Any, archive: ArchiveLike, published: bool = False, folds: int = FOLDS
) -> list[Contender]:
    """Those named, in their order; then, if asked for or none is named, the published ones."""
    found = [_contender(each, archive, folds) for each in _listed(models)]
    names = Counter(each.model.name for each in found)
    if twice := [name for name, count in names.items() if count > 1]:
        raise SismotecaError(f"two of the models are called {twice[0]}")
    if published or not found:
        found += [Contender(m, optional=True) for m in MODELS.values() if m.name not in names]
    return found


def keep_report(models: Any, archive: ArchiveLike, html: str) -> str | None:
    """Store the page with the first model, if that is a stored fit. Returns its name."""
    first: Any = next(iter(_listed(models)), None)
    if not _is_stored(first):
        return None
    with opened(archive) as database, logged_run(database, "fit report") as (connection, _):
        set_report(connection, first, html)
    return first


def _listed(models: Any) -> list[Any]:
    return [models] if isinstance(models, str | os.PathLike | Model | Fit) else list(models or ())


def _is_stored(model: Any) -> bool:
    """Of a model that has been found."""
    return isinstance(model, str) and not is_published(model) and not Path(model).is_file()


def _contender(given: Any, archive: ArchiveLike, folds: int) -> Contender:
    model = find_model(given, archive)
    if not is_fit(given):
        return Contender(model)
    fit = find_fit(given, archive)
    if _is_stored(given):
        with reading(archive) as connection:
            fit = replace(fit, rows=stored_rows(connection, given))
    return Contender(model, fit=fit, held_out=partial(unseen, fit, folds))
