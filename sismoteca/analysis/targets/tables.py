"""A target spectrum from a user's table."""

import logging
import os
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sismoteca.analysis.targets.components import SUITE_COMPONENTS
from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.tables.frames import read_frame
from sismoteca.motion.matching.target import SAID_OF_ALL_PERIODS, Target
from sismoteca.motion.units import G_M_S2

log = logging.getLogger(__name__)

TargetLike: TypeAlias = str | Path | pd.DataFrame | Mapping[str, Any] | Target

_G_PER_UNIT = {
    "psa_g": 1.0,
    "sa_g": 1.0,
    "median_g": 1.0,  # as `predict` writes it
    "psa_m_s2": 1 / G_M_S2,
    "psa_cm_s2": 0.01 / G_M_S2,
}
_LABELS = ("component", "description", "examination")


def read_target(target: TargetLike, damping: float | None = None) -> Target:
    """From a table of period_s and psa_g. Damping is 5% unless it, or a column, says otherwise."""
    if isinstance(target, Target):
        target.require_curve()
        if target.description and damping not in (None, target.damping):
            raise SismotecaError(
                f"{target.name} is at a damping of {target.damping:g}, not {damping:g}"
            )
        return target if damping is None else replace(target, damping=damping)
    if isinstance(target, str | os.PathLike):
        known = {"period_s", "sigma_ln", *SAID_OF_ALL_PERIODS, *_G_PER_UNIT}
        table = read_frame(
            Path(target),
            lambda name: name.strip().lower() in known,
            lambda name: name.strip().lower() in _LABELS,
        )
        try:
            found = _from_table(table, Path(target).name, damping)
        except SismotecaError as error:
            raise BadFile(f"{target}: {error}") from None
    else:
        found = _from_table(_as_frame(target), "the target", damping)
    if found.examination:
        log.warning("warning: %s rests on a failed fit: %s", found.name, found.examination)
    return found


def _as_frame(target: Any) -> pd.DataFrame:
    if isinstance(target, pd.DataFrame):
        return target
    if not isinstance(target, Mapping):
        raise SismotecaError(
            "a target is a file, a data frame or a dictionary. The names of its columns give the "
            "unit, as in {'period_s': periods, 'psa_g': values}"
        )
    try:
        return pd.DataFrame(dict(target))
    except ValueError as error:
        raise SismotecaError(f"the target does not make a table: {error}") from None


def _from_table(table: pd.DataFrame, name: str, damping: float | None) -> Target:
    table = table.rename(columns=lambda column: str(column).strip().lower())
    ordinates = [column for column in table if column in _G_PER_UNIT]
    if "period_s" not in table or len(ordinates) != 1:
        raise SismotecaError(
            f"a spectrum has the column period_s, and one of {', '.join(_G_PER_UNIT)}; "
            f"this has {', '.join(table)}"
        )
    conditional = bool(_values(table, "conditioning_period_s"))
    if conditional and "sigma_ln" not in table:
        raise SismotecaError("a conditional spectrum needs the column sigma_ln")
    columns = ["period_s", *ordinates, *["damping"] * ("damping" in table)]
    columns += ["sigma_ln", "conditioning_period_s"] * conditional
    numbers = table[columns].apply(pd.to_numeric, errors="coerce").astype(float)
    if (wrong := ~np.isfinite(numbers).all(axis=1) | (numbers < 0).any(axis=1)).any():
        raise SismotecaError(f"row {wrong.argmax() + 1} needs {' and '.join(columns)}, from 0 up")
    numbers = numbers.drop_duplicates().sort_values("period_s")
    if (twice := numbers["period_s"].duplicated()).any():
        raise SismotecaError(
            f"it has more than one value at {numbers['period_s'][twice].iloc[0]:g} s: "
            "keep one spectrum"
        )
    dampings = {*numbers.get("damping", []), *([] if damping is None else [damping])} or {0.05}
    if len(dampings) > 1:
        raise SismotecaError(f"its damping is given as {' and '.join(map(str, sorted(dampings)))}")
    component = _only(table, "component")
    if component is not None and (component := str(component).lower()) not in SUITE_COMPONENTS:
        raise SismotecaError(
            f"its component is {component!r}, and none of {', '.join(SUITE_COMPONENTS)}"
        )
    found = Target.of_periods(
        numbers["period_s"].to_numpy(),
        numbers[ordinates[0]].to_numpy() * _G_PER_UNIT[ordinates[0]],
        numbers["sigma_ln"].to_numpy() if conditional else None,
        name=name,
        damping=dampings.pop(),
        component=component,
        conditioning_period_s=_only(numbers, "conditioning_period_s"),
        mw=_number(table, "mw"),
        rrup_km=_number(table, "rrup_km"),
        description="; ".join(map(str, _values(table, "description"))),
        examination="; ".join(map(str, _values(table, "examination"))),
    )
    found.require_curve()
    return found


def _values(table: pd.DataFrame, column: str) -> list[Any]:
    """The distinct ones, blanks aside."""
    cells = table[column].dropna() if column in table else ()
    stripped = (cell.strip() if isinstance(cell, str) else cell for cell in cells)
    return [cell for cell in dict.fromkeys(stripped) if cell != ""]


def _only(table: pd.DataFrame, column: str) -> Any:
    if len(values := _values(table, column)) > 1:
        raise SismotecaError(f"its {column} is given as {' and '.join(map(str, values[:2]))}")
    return values[0] if values else None


def _number(table: pd.DataFrame, column: str) -> float | None:
    """If the whole spectrum has one."""
    values = _values(table, column)
    return float(values[0]) if len(values) == 1 and isinstance(values[0], Real) else None
