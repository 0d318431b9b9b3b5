"""The scenarios of a file: its listed variants and sweeps, each with its slip model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from pydantic import ConfigDict

from sismoteca.analysis.fault import ruptures
from sismoteca.analysis.fault.scenario import Scenario, checked
from sismoteca.analysis.fault.source import SlipModel, rupture_patches, subfaults_of
from sismoteca.analysis.fault.stations import Connect
from sismoteca.errors import SismotecaError
from sismoteca.motion.units import Array
from sismoteca.settings import Settings, read_toml

ScenarioLike = str | os.PathLike[str] | Mapping[str, Any] | Scenario
Changes = Mapping[str, Any]  # by dotted names, such as source.dip_deg
Sweep = Mapping[str, Sequence[Any]]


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


class _Stated(Settings):
    """A scenario's tables, before what its slip model or earthquake gives is added."""

    model_config = ConfigDict(extra="allow")

    source: dict[str, Any]


def read_members(
    scenarios: ScenarioLike, changes: Changes | None, sweep: Sweep | None, connect: Connect
) -> list[Member]:
    folder, prefix = Path(), ""
    if not isinstance(scenarios, Scenario | Mapping):
        path = Path(scenarios)
        folder, prefix = path.parent, f"{path}: "
        scenarios = {"name": path.stem} | read_toml(path, _Stated).model_dump()

    def with_model(member: Member) -> Member:
        source = member.scenario.source
        if source.file is not None:
            member = replace(member, model=ruptures.read_slip_model(folder / source.file))
        elif source.event is not None:
            with connect() as connection:
                member = replace(member, model=ruptures.stored_slip_model(connection, source))
        subfaults_of(member.scenario, 0, member.model)  # so that a bad one fails first
        return member

    try:
        lent: dict[str, float] = {}
        if isinstance(scenarios, Mapping):
            source = dict(checked(_Stated, scenarios).source)
            if "event" in source or "file" in source:
                source.setdefault("kind", "slip_model")
                lent = _lent_origin(source, folder, connect)
            scenarios = checked(ScenarioSet, {**scenarios, "source": source | lent})
        members = _members_of(scenarios, changes or {}, sweep or {})
        origins = {
            (s.source.event, s.source.file) for s in (scenarios, *(m.scenario for m in members))
        }
        if lent and len(origins) > 1:
            raise SismotecaError(
                f"source.{', source.'.join(lent)} come from the scenario's own source.event or "
                "source.file, so that cannot be changed: state them, or write another scenario"
            )
        return [with_model(member) for member in members]
    except SismotecaError as error:
        raise SismotecaError(f"{prefix}{error}") from error


def _lent_origin(source: Mapping[str, Any], folder: Path, connect: Connect) -> dict[str, float]:
    """The magnitude and hypocentre of the source's file or earthquake, where it states none."""
    if source.keys() >= set(ruptures.ORIGIN):
        return {}
    if "file" in source:
        origin = ruptures.origin_in_file(folder / str(source["file"]))
    else:
        with connect() as connection:
            origin = ruptures.stored_origin(connection, str(source["event"]))
    return {name: value for name, value in origin.items() if name not in source}


def only_member(scenario: ScenarioLike, changes: Changes | None, connect: Connect) -> Member:
    members = read_members(scenario, changes, None, connect)
    if len(members) > 1:
        name = scenario if isinstance(scenario, str | os.PathLike) else "the scenario"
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
