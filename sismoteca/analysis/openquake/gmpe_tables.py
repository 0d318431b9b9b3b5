"""A model as OpenQuake's GMPETable: HDF5 of medians and sigmas by magnitude and one distance."""

import io
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from sismoteca import __version__
from sismoteca.analysis.models import Model, evaluate
from sismoteca.analysis.models.measures import PGV, PSA
from sismoteca.analysis.openquake.grid import Grid, Stated, grid_scenarios, tabulate
from sismoteca.errors import SismotecaError

METRICS = {"rrup_km": "rrup", "rhypo_km": "rhypo", "rjb_km": "rjb", "repi_km": "repi"}
# Wide, since OpenQuake silently takes the last magnitude for larger ones, and 1e-20 g when farther.
MW_RANGE = (4.0, 9.5)
RANGE_KM = (0.0, 1000.0)
_LONE_PERIOD_SPREAD = (0.9999, 1.0001)


def gmpe_table(
    model: Model,
    stated: Stated,
    distance: str | None = None,
    mw_range: Sequence[float] = MW_RANGE,
    range_km: Sequence[float] | None = None,
) -> tuple[bytes, list[str], list[str]]:
    """The file, the faults over its ranges, and other warnings.

    `stated` has what the model needs beyond the two axes.
    """
    if model.measure not in (PSA, PGV):
        raise SismotecaError(
            f"OpenQuake's tables hold PSA and PGV: write {model.measure.column} as a class, "
            "to a file that ends in .py"
        )
    needs = _needs(model, stated)
    distance = _distance(model, needs, stated, distance)
    _check_stated(model, needs, stated, distance)
    _check_ranges(mw_range, range_km or RANGE_KM)
    if range_km is None:
        at_zero = grid_scenarios(stated, distance, np.zeros(1), np.array(mw_range))
        has_zero = np.isfinite(evaluate(model, at_zero, model.periods_s, strict=False).ln_median)
        range_km = RANGE_KM if has_zero.all() else (1.0, RANGE_KM[1])
    corners = grid_scenarios(stated, distance, np.array(range_km), np.array(mw_range))
    try:
        found = evaluate(model, corners, model.periods_s)
        said = found.warnings[len(found.faults) :]
        grid = tabulate(replace(model, examine=None), stated, distance, mw_range, range_km)
    except SismotecaError as error:  # its rows are those of the grid, which mean nothing to a user
        cause = re.sub(r", row \d+( and \d+ more)?", "", str(error))
        cause = re.sub(r"the column (\w+) is missing", r"give --set \1=VALUE", cause)
        raise SismotecaError(cause) from error
    warnings = [re.sub(r": outside it in .*", ": the table goes beyond it", each) for each in said]
    warnings += [
        f"{model.name} does not list {name} among its needs"
        for name in stated
        if name not in needs and name != "tectonic_class"
    ]
    about = {"model": model.name, "citation": model.citation, "component": model.component}
    about |= {
        "units": f"medians in {model.measure.unit_in_words}; sigmas in natural logarithms",
        "distance": distance,
    }
    faults = [*model.faults, *found.faults]
    about |= {"faults": "\n".join(faults), "notes": "\n".join([*faults, *warnings])}
    about |= {"written_by": f"Sismoteca {__version__}"}
    data = _hdf5(grid, METRICS[distance], model.measure.at(0), {**stated, **about})
    return data, list(found.faults), warnings


def _needs(model: Model, stated: Stated) -> tuple[str, ...]:
    if not model.classes:
        return model.needs_of()
    if stated.get("tectonic_class") not in model.classes:
        raise SismotecaError(f"{model.name} needs --class {' or '.join(model.classes)}")
    return model.needs_of(str(stated["tectonic_class"]))


def _distance(model: Model, needs: tuple[str, ...], stated: Stated, chosen: str | None) -> str:
    own = [name for name in METRICS if name in needs]
    if "mw" not in needs or not own:
        raise SismotecaError(
            f"a table is by mw and one of {', '.join(METRICS)}; {model.name} takes "
            f"{', '.join(needs) or 'no columns'}"
        )
    if chosen is not None:
        if chosen not in METRICS or chosen not in (*own, *stated.values()):
            raise SismotecaError(f"{model.name} takes {' and '.join(own)} here, not {chosen}")
        return chosen
    if len(own) > 1:
        raise SismotecaError(
            f"{model.name} takes {' and '.join(own)}, and a table has one distance: choose it and "
            f"state the other, as in --distance-column {own[0]} --set {own[1]}={own[0]}"
        )
    return own[0]


def _check_stated(model: Model, needs: tuple[str, ...], stated: Stated, distance: str) -> None:
    for name in ("mw", distance):
        if name in stated:
            raise SismotecaError(f"{name} is an axis of the table, and cannot be set")
    # What only some rows need is left to the model, which refuses those rows without it.
    # That excepts backarc, which every model would take as false.
    excused = {*stated, "mw", distance, *(model.needed_where.keys() - {"backarc"})}
    missing = [name for name in needs if name not in excused]
    if missing:
        flags = " ".join(f"--set {name}=VALUE" for name in missing)
        raise SismotecaError(f"{model.name} needs more than magnitude and distance: give {flags}")


def _check_ranges(mw_range: Sequence[float], range_km: Sequence[float]) -> None:
    for option, ends, greatest in (
        ("--mw-range", mw_range, 10),
        ("--distance-range-km", range_km, 20_000),
    ):
        if len(ends) != 2 or not 0 <= ends[0] <= ends[1] - 0.02 <= greatest:
            raise SismotecaError(f"{option} takes a least and a greatest, from 0 to {greatest}")


def _hdf5(grid: Grid, metric: str, peak: str, attributes: dict[str, Any]) -> bytes:
    is_pga = grid.periods_s == 0
    sa, sa_periods_s = np.flatnonzero(~is_pga), grid.periods_s[~is_pga]
    if len(sa) == 1:  # OpenQuake always interpolates between two periods
        sa, sa_periods_s = sa.repeat(2), sa_periods_s * np.array(_LONE_PERIOD_SPREAD)
    with h5py.File(buffer := io.BytesIO(), "w") as file:
        file.attrs.update(attributes)
        file["Mw"] = grid.magnitudes
        file["Distances"] = np.tile(grid.distances_km[:, None, None], len(grid.magnitudes))
        file["Distances"].attrs["metric"] = metric
        for group, values in (("IMLs", grid.median_g), ("Total", grid.sigma)):
            if is_pga.any():
                file.create_dataset(f"{group}/{peak}", data=values[:, is_pga], compression="gzip")
            if len(sa):
                file.create_dataset(f"{group}/SA", data=values[:, sa], compression="gzip")
                file[f"{group}/T"] = sa_periods_s
    return buffer.getvalue()
