"""Finding what a user names: a model, a fit or a conversion. Published ones load no archive."""

from __future__ import annotations

import json
import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from sismoteca.analysis.conversions import CONVERSIONS, Conversion
from sismoteca.analysis.models import MODELS, Model, get_model
from sismoteca.analysis.models.measures import PSA, Measure
from sismoteca.analysis.models.model import USUAL_DAMPING
from sismoteca.analysis.models.published import is_published
from sismoteca.archive.opening import ArchiveLike, reading
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    from sismoteca.analysis.fitting import Fit

log = logging.getLogger(__name__)

# A name, a fit's JSON file, that JSON as a dictionary, or the thing itself.
ModelLike: TypeAlias = Union[str, os.PathLike[str], Mapping[str, Any], Model, "Fit"]


def is_fit(model: ModelLike) -> bool:
    """Of a model that has been found."""
    return not (isinstance(model, Model) or _names_a_published(model))


def find_model(
    model: ModelLike,
    archive: ArchiveLike = None,
    any_damping: bool = False,
    measure: Measure | None = PSA,
) -> Model:
    """A published model by its name; else a fit: itself, its JSON file or its stored name.

    A `measure` of None takes the model's own. A fit's faults are logged, so that every command
    that uses it says them first.
    """
    return checked(look_up(model, archive), any_damping, measure)


def checked(model: Model, any_damping: bool = False, measure: Measure | None = PSA) -> Model:
    """As `find_model`, of one that is at hand."""
    if not (found := model.of_measure(measure or model.measure)):
        own = " and ".join(each.measure.column for each in (model, *model.others))
        raise SismotecaError(f"{model.name} predicts {own}, not {(measure or PSA).column}")
    if found.damping != USUAL_DAMPING and not any_damping:
        raise SismotecaError(
            f"{found.name} was fitted at a damping of {found.damping:g}, and this is work at "
            f"{USUAL_DAMPING:g}: only predict and hazard take another"
        )
    for fault in found.faults:
        log.warning("warning: %s", fault)
    return found


def look_up(model: ModelLike, archive: ArchiveLike) -> Model:
    """As `find_model`, whatever it predicts, and with nothing said."""
    if isinstance(model, Model):
        return model
    if _names_a_published(model):
        return get_model(str(model))
    from sismoteca.analysis.fitting import as_model

    try:
        fit = find_fit(model, archive)
    except SismotecaError as error:
        if not isinstance(model, str) or Path(str(model)).suffix or Path(str(model)).exists():
            raise
        raise SismotecaError(
            f"{str(model)!r} is not a published model ({', '.join(MODELS)}). As a fit: {error}"
        ) from error
    return as_model(fit)


def find_fit(name: ModelLike, archive: ArchiveLike = None) -> Fit:
    """A fit from its JSON file, or by its name in an archive."""
    from sismoteca.analysis.fitting.examination import examined, from_json
    from sismoteca.analysis.fitting.results import Fit

    assert not isinstance(name, Model)
    if isinstance(name, Mapping):
        return from_json(json.dumps(dict(name), default=str), "the dictionary")
    if isinstance(name, Fit):
        return examined(name)  # its numbers may have been changed since
    if not isinstance(name, str | os.PathLike):
        raise SismotecaError(f"a model is a name, a file or a fit, not a {type(name).__name__}")
    path = Path(name)
    if path.is_file() or path.suffix.lower() == ".json" or len(path.parts) > 1:
        if not path.exists():
            raise SismotecaError(f"there is no file {path}")
        found = from_json(path.read_bytes(), str(path))
        found.name = found.name or path.stem
        return found
    if not (archive or os.environ.get("SISMOTECA_ARCHIVE")):
        raise SismotecaError(
            f"{name} is no published model and no fit's JSON file; for a stored fit, give --archive"
        )
    from sismoteca.analysis.fitting.archived import load

    with reading(archive) as connection:
        return load(connection, str(name))


def find_conversion(name: str | Conversion, archive: ArchiveLike = None) -> Conversion:
    """A published conversion by its name; else a stored one, as NAME or NAME:SUBSET."""
    if isinstance(name, Conversion):
        return name
    if name in CONVERSIONS:
        return CONVERSIONS[name]
    from sismoteca.analysis.conversions.refit import ALL, Refit
    from sismoteca.archive.fits import load_conversion

    stored, _, subset = name.partition(":")
    try:
        with reading(archive) as connection:
            return Refit(*load_conversion(connection, stored)).conversion(stored, subset or ALL)
    except SismotecaError as error:
        raise SismotecaError(
            f"{name!r} is not a published conversion ({', '.join(CONVERSIONS)}). "
            f"As a stored one: {error}"
        ) from error


def _names_a_published(model: ModelLike) -> bool:
    return isinstance(model, str | os.PathLike) and is_published(str(model))
