"""The base of all settings that users write in TOML, and reading and writing them."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from sismoteca.errors import SismotecaError


class Settings(BaseModel):
    """A TOML table. An unknown key, or a number that is not finite, is an error."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: str | Path, model: type[Model]) -> Model:
    """The file's settings, with defaults for those that it leaves out."""
    try:
        values = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise SismotecaError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise SismotecaError(f"{path}: not valid TOML: {error}") from error
    return _validated(values, model, f"{path}: ")


def read_settings(
    given: str | os.PathLike[str] | Mapping[str, Any] | Model, model: type[Model]
) -> Model:
    """From a TOML file, or from a dictionary of what one would hold."""
    if isinstance(given, str | os.PathLike):
        return read_toml(Path(given), model)
    return _validated(given, model, "")


def _validated(values: object, model: type[Model], prefix: str) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}" for each in error.errors())
        raise SismotecaError(prefix + "; ".join(faults)) from error


def to_toml(settings: BaseModel) -> str:
    """Every setting with its description, in the form that `read_toml` takes."""
    import tomlkit

    def fill(table: Any, model: BaseModel) -> Any:
        values = model.model_dump(mode="json", exclude_none=True)
        fields = type(model).model_fields
        for name in sorted(fields, key=lambda name: _is_table(values.get(name))):
            value = getattr(model, name)
            if fields[name].description:
                table.add(tomlkit.comment(fields[name].description or ""))
            if value is None:
                table.add(tomlkit.comment(f"{name} is not set"))
            else:
                nested = isinstance(value, BaseModel)
                table.add(name, fill(tomlkit.table(), value) if nested else values[name])
        return table

    return tomlkit.dumps(fill(tomlkit.document(), settings))


def _is_table(value: Any) -> bool:
    """TOML wants a table's plain keys before its sub-tables."""
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict)
