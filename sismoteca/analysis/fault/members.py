"""The scenarios of a file: its listed variants and sweeps, each with its slip model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import Connection

from sismoteca.analysis.fault.scenario import FaultSource, Scenario
from sismoteca.analysis.fault.source import SlipModel, rupture_patches, subfaults_of
from sismoteca.analysis.fault.stations import Connect, read_contents
from sismoteca.archive.ids import find_id
from sismoteca.archive.rows import fetch
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.motion.units import Array
from sismoteca.settings import read_toml

ScenarioLike = str | os.PathLike[str] | Scenario
Changes = Mapping[str, Any]  # by dotted names, such as source.dip_deg
Sweep = Mapping[str, Sequence[Any]]

_SLIP_MODELS = """SELECT m.name, f.name AS file_name, patches, slip_m, rake_deg
    FROM store.rupture_model m JOIN store.raw_file f USING (sha256)
    WHERE event_id = :id AND slip_m IS NOT NULL
    ORDER BY f.modified_at DESC, f.name COLLATE "C", model_key"""


class ScenarioSet(Scenario):
    """A scenario, with what changes from one member to the next."""

    scenarios: list[dict[str, Any]] = []
    sweep: dict[str, Any] = {}


@dataclass(frozen=True)
class Member:
    scenario: Scenario
    swept: dict[str, Any]
    model: SlipModel | None = None

    @property
    def patches(self) -> Array:
        return rupture_patches(self.scenario.source, self.model)


def read_members(
    scenarios: ScenarioLike, changes: Changes | None, sweep: Sweep | None, connect: Connect
) -> list[Member]:
    folder, prefix = Path(), ""
    if not isinstance(scenarios, Scenario):
        path = Path(scenarios)
        folder, prefix, scenarios = path.parent, f"{path}: ", read_toml(path, ScenarioSet)
        if "name" not in scenarios.model_fields_set:
            scenarios = scenarios.model_copy(update={"name": path.stem})

    def with_model(member: Member) -> Member:
        source = member.scenario.source
        if source.file is not None:
            member = replace(member, model=_read_slip_model(folder / source.file))
        elif source.event is not None:
            with connect() as connection:
                member = replace(member, model=_stored_slip_model(connection, source))
        subfaults_of(member.scenario, 0, member.model)  # so that a bad one fails first
        return member

    try:
        return [with_model(m) for m in _members_of(scenarios, changes or {}, sweep or {})]
    except SismotecaError as error:
        raise SismotecaError(f"{prefix}{error}") from error


def only_member(scenario: ScenarioLike, changes: Changes | None, connect: Connect) -> Member:
    members = read_members(scenario, changes, None, connect)
    if len(members) > 1:
        name = scenario.name if isinstance(scenario, Scenario) else scenario
        raise SismotecaError(
            f"{name} is a set of {len(members)} scenarios: run it with `simulate fault-set`"
        )
    return members[0]


def _members_of(study: Scenario, changes: Changes, sweep: Sweep) -> list[Member]:
    """Each listed scenario with `changes`, under every combination of the swept values."""
    listed, stated = (study.scenarios, study.sweep) if isinstance(study, ScenarioSet) else ([], {})
    sweep = {k: v for k, v in _dotted(stated).items() if k not in changes} | _dotted(sweep)
    for name, values in sweep.items():
        if not isinstance(values, list | tuple) or not values:
            raise SismotecaError(f"sweep.{name} must be a list of values")
    members = []
    for number, variant in enumerate(listed or [{"name": study.name}], 1):
        for values in product(*sweep.values()):
            swept = dict(zip(sweep, values, strict=True))
            own = {"name": f"{study.name}-{number}"} | _dotted(variant) | _dotted(changes)
            name = " ".join([str(own["name"]), *(f"{k}={v}" for k, v in swept.items())])
            try:
                members.append(Member(study.changed(own | swept | {"name": name}), swept))
            except SismotecaError as error:
                raise SismotecaError(f"{name}: {error}" if listed or sweep else error) from error
    names = [member.scenario.name for member in members]
    if twice := [name for name in names if names.count(name) > 1]:
        raise SismotecaError(f"scenarios: two have the name {twice[0]!r}")
    return members


def _dotted(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads `source.dip_deg = …` as a table within a table."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        if isinstance(value, Mapping):
            flat |= {f"{name}.{inner}": each for inner, each in _dotted(value).items()}
        else:
            flat[name] = value
    return flat


def _stored_slip_model(connection: Connection, source: FaultSource) -> SlipModel:
    try:
        event_id = find_id(connection, "event", source.event or "")
    except SismotecaError as error:
        raise SismotecaError(f"source.event: {error}") from error
    if not (models := fetch(connection, _SLIP_MODELS, id=event_id)):
        raise SismotecaError(f"source.event: {source.event} has no slip model in the archive")
    for model in models:
        if source.model in (None, model.name, model.file_name):
            patches, rake_deg = np.reshape(model.patches, (-1, 4, 3)), model.rake_deg
            return SlipModel(
                patches, np.array(model.slip_m), rake_deg and np.array(rake_deg, float)
            )
    names = ", ".join(model.file_name for model in models)
    raise SismotecaError(f"source.model: {source.event} has no {source.model!r}, only {names}")


def _read_slip_model(path: Path) -> SlipModel:
    try:
        for model in read_contents(path)[1].ruptures:
            if model.slip_m is not None:
                return SlipModel(model.patches, model.slip_m, model.rake_deg)
    except BadFile as error:
        raise BadFile(f"source.file: {error}") from error
    raise BadFile(f"source.file: {path} holds no slip model")
