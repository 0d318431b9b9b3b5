"""Models by name: the published ones, and refits from their JSON files or from an archive."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from sismoteca.analysis.macroseismic.drops import LARGEST_DROP, DropModel
from sismoteca.analysis.macroseismic.laws import Law, Size
from sismoteca.analysis.macroseismic.published import DROP_MODELS, LAWS
from sismoteca.archive.opening import ArchiveLike, reading
from sismoteca.errors import SismotecaError

Model = Law | DropModel
Named = str | Path | Model
Kind = TypeVar("Kind", Law, DropModel)

_Positive = Annotated[float, Field(gt=0)]
_ByDrop = Annotated[tuple[_Positive, ...], Field(min_length=LARGEST_DROP, max_length=LARGEST_DROP)]


@dataclass(frozen=True)
class Form:
    """I = offset + c1 + each term times its coefficient."""

    equation: str
    size: Size | None
    columns: tuple[str, ...]  # of the size
    terms: Callable[[Any, Any], dict[str, Any]]  # of the size and the distance

    def offset(self, size: Any) -> Any:
        return size if self.size == "epicentral_intensity" else 0.0


FORMS = {
    "prieto": Form(
        "I - I0 = c1 + c2 r + c3 log10 r",
        "epicentral_intensity",
        ("epicentral_intensity",),
        lambda _, r: {"c2": r, "c3": np.log10(r)},
    ),
    "log": Form("I = c1 + c2 ln r", None, (), lambda _, r: {"c2": np.log(r)}),
    "magnitude": Form(
        "I = c1 + c2 r + c3 log10 r + c4 Mw",
        "magnitude",
        ("mw",),
        lambda mw, r: {"c2": r, "c3": np.log10(r), "c4": mw},
    ),
}


class _Saved(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    scale: str
    distance: str
    range_km: tuple[_Positive, _Positive]


class _SavedLaw(_Saved):
    form: str
    coefficients: dict[str, float]
    sigma: Annotated[float, Field(ge=0)]


class _Mixture(BaseModel):
    a: Annotated[float, Field(gt=0, le=1)]
    b: Annotated[float, Field(ge=0, le=1)]
    lambda1: Annotated[float, Field(gt=0, le=100)]
    lambda2: Annotated[float, Field(gt=0, le=100)]


class _SavedDrops(_Saved):
    median_km: _ByDrop
    sigma_ln: _ByDrop
    mixture: _Mixture


def law_of(summary: dict[str, Any], name: str) -> Law:
    saved = _SavedLaw.model_validate(summary)
    form, c = FORMS.get(saved.form), saved.coefficients
    if form is None or c.keys() != {"c1", *form.terms(1.0, 1.0)}:
        raise SismotecaError(f"{name}: its coefficients are not those of a known form")
    return Law(
        name=name,
        reference=form.equation,
        size=form.size,
        magnitude_type="Mw" if form.size == "magnitude" else None,
        mean=lambda size, r: (
            form.offset(size)
            + c["c1"]
            + sum(c[key] * term for key, term in form.terms(size, r).items())
        ),
        **saved.model_dump(exclude={"form", "coefficients"}),
    )


def drop_model_of(summary: dict[str, Any], name: str) -> DropModel:
    saved = _SavedDrops.model_validate(summary).model_dump()
    saved["mixture"] = tuple(saved["mixture"].values())
    return DropModel(name=name, reference="a refit by Prieto et al.'s method", **saved)


_KINDS: dict[str, Callable[[dict[str, Any], str], Model]] = {
    "attenuation": law_of,
    "probability": drop_model_of,
}


def find_model(model: Named, archive: ArchiveLike = None, *, prefer_law: bool = False) -> Model:
    """Prieto's two names are those of a law and of a model of probabilities alike."""
    if isinstance(model, Law | DropModel):
        return model
    known: list[Model] = [*LAWS, *DROP_MODELS] if prefer_law else [*DROP_MODELS, *LAWS]
    if found := next((each for each in known if each.name == model), None):
        return found
    if Path(model).is_file():
        return _read(Path(model))
    names = ", ".join(dict.fromkeys(each.name for each in known))
    unknown = f"{str(model)!r} is neither a refit's file nor one of {names}"
    if not (archive or os.environ.get("SISMOTECA_ARCHIVE")):
        raise SismotecaError(f"{unknown}; for a stored refit, give --archive")
    from sismoteca.archive.fits import intensity_fit_document

    try:
        with reading(archive) as connection:
            summary = intensity_fit_document(connection, str(model))
    except SismotecaError as error:
        raise SismotecaError(f"{unknown}, and {error}") from error
    return _KINDS[summary["kind"]](summary, str(model))


def model_of_kind(model: Named, kind: type[Kind], archive: ArchiveLike = None) -> Kind:
    found = find_model(model, archive, prefer_law=kind is Law)
    if isinstance(found, kind):
        return found
    if kind is Law:
        raise SismotecaError(f"{found.name} gives probabilities: use `intensity probability`")
    raise SismotecaError(f"{found.name} is an attenuation law: use `intensity predict`")


def _read(path: Path) -> Model:
    try:
        summary = json.loads(path.read_bytes())
        kind = summary.get("kind") if isinstance(summary, dict) else None
        if kind in ("attenuation", "probability"):
            return _KINDS[kind](summary, path.stem)
    except OSError as error:
        raise SismotecaError(f"{path}: {error.strerror}") from error
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise SismotecaError(f"{path}: {'; '.join(faults)}") from error
    except (ValueError, RecursionError) as error:
        raise SismotecaError(f"{path}: not valid JSON: {error}") from error
    raise SismotecaError(f"{path}: not a file that `intensity fit` wrote")
