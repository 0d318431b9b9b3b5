"""A target spectrum from a user's table."""

from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from sismoteca.errors import BadFile, SismotecaError
from sismoteca.io.tables.frames import read_frame
from sismoteca.motion.matching.target import Target
from sismoteca.motion.units import G_M_S2

TargetLike: TypeAlias = str | Path | pd.DataFrame | Target

_G_PER_UNIT = {
    "psa_g": 1.0,
    "sa_g": 1.0,
    "median_g": 1.0,  # as `predict` writes it
    "psa_m_s2": 1 / G_M_S2,
    "psa_cm_s2": 0.01 / G_M_S2,
}


def read_target(target: TargetLike, damping: float | None = None) -> Target:
    """From a table of period_s and psa_g. Damping is 5% unless it, or a column, says otherwise."""
    if isinstance(target, Target):
        return target if damping is None else replace(target, damping=damping)
    if isinstance(target, pd.DataFrame):
        return _from_table(target, "the target", damping)
    known = {"period_s", "damping", *_G_PER_UNIT}
    table = read_frame(Path(target), lambda name: name.strip().lower() in known, lambda _: False)
    try:
        return _from_table(table, Path(target).name, damping)
    except SismotecaError as error:
        raise BadFile(f"{target}: {error}") from None


def _from_table(table: pd.DataFrame, name: str, damping: float | None) -> Target:
    table = table.rename(columns=lambda column: str(column).strip().lower())
    ordinates = [column for column in table if column in _G_PER_UNIT]
    if "period_s" not in table or len(ordinates) != 1:
        raise SismotecaError(
            f"a spectrum has the column period_s, and one of {', '.join(_G_PER_UNIT)}; "
            f"this has {', '.join(table)}"
        )
    columns = ["period_s", *ordinates, *(["damping"] if "damping" in table else [])]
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
    spectral = numbers[numbers["period_s"] > 0]
    psa_g = spectral[ordinates[0]].to_numpy() * _G_PER_UNIT[ordinates[0]]
    return Target(spectral["period_s"].to_numpy(), psa_g, name, dampings.pop())
