"""The region's rules and the processing recipe, as stored in the archive and as TOML."""

from typing import Any

from pydantic import BaseModel
from sqlalchemy import Connection

from sismoteca.archive.region import Region
from sismoteca.archive.rows import insert_rows, scalar
from sismoteca.errors import SismotecaError
from sismoteca.motion.processing.recipe import Recipe
from sismoteca.settings import read_toml

_MODELS: dict[str, type[BaseModel]] = {"recipe": Recipe, "region": Region}


def get_setting(connection: Connection, name: str) -> dict[str, Any]:
    return scalar(connection, "SELECT value FROM store.setting WHERE name = :n", n=name) or {}


def put_setting(connection: Connection, name: str, value: dict[str, Any]) -> None:
    insert_rows(connection, "setting", [{"name": name, "value": value}], key=["name"])


def current_region(connection: Connection) -> Region:
    return Region.model_validate(get_setting(connection, "region"))


def current_recipe(connection: Connection) -> Recipe:
    return Recipe.model_validate(get_setting(connection, "recipe"))


def current_settings(connection: Connection, which: str) -> BaseModel:
    if which not in _MODELS:
        raise SismotecaError(f"the settings are {' and '.join(_MODELS)}, not {which!r}")
    return _MODELS[which].model_validate(get_setting(connection, which))


def adopt_settings(connection: Connection, paths: dict[str, Any]) -> None:
    """Put the recipe or the region of a TOML file in force."""
    for which, path in paths.items():
        if path is not None:
            put_setting(connection, which, read_toml(path, _MODELS[which]).model_dump(mode="json"))
