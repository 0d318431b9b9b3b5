"""Getting a fit's rows from a selection, a query or a file."""

import logging
import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.fitting.forms import names_a_group
from sismoteca.analysis.fitting.periods import fit_in_parallel
from sismoteca.analysis.fitting.results import Fit
from sismoteca.analysis.fitting.rows import USABLE_LIMIT, column_period_s, is_wanted, named_columns
from sismoteca.analysis.fitting.specification import (
    BASTIAS,
    PSA,
    FitData,
    Specification,
    specification_of,
)
from sismoteca.analysis.regression import formula_columns
from sismoteca.archive.flatfile import grids_of, wide_flatfile
from sismoteca.archive.query import run_query
from sismoteca.archive.rows import column
from sismoteca.archive.selection import Selection, find_release
from sismoteca.errors import SismotecaError
from sismoteca.io.tables.frames import read_frame
from sismoteca.io.writers.tables import to_frame
from sismoteca.schema.views.definition import quoted

log = logging.getLogger(__name__)


def fit_table(
    data: pd.DataFrame | str | os.PathLike[str],
    formula: str | None,
    settings: dict[str, Any],
    source: FitData,
    workers: int | None,
) -> Fit:
    """Of `source`, only the component and the damping count."""
    specification = specification_of(formula, settings)
    source = FitData(component=source.component, damping=source.damping)
    if isinstance(data, str | os.PathLike):
        source = replace(source, kind="file", file=Path(data).name)
        data = _file_rows(Path(data), specification)
    return fit_in_parallel(data, specification, source, workers)


def _file_rows(path: Path, specification: Specification) -> pd.DataFrame:
    named = {*named_columns(specification), USABLE_LIMIT}
    labels = {"record_id", specification.event_column, specification.station_column}
    numeric: list[str] = []
    if formula := specification.formula:
        labels |= set(formula_columns(formula, "groups"))
        numeric = formula_columns(formula, "fixed") + formula_columns(formula, "response")

    def is_label(name: str) -> bool:
        return (name in labels or bool(names_a_group(name))) and name not in numeric

    return read_frame(path, partial(is_wanted, specification, named), is_label)


def archive_rows(
    connection: Connection, source: FitData, specification: Specification
) -> tuple[pd.DataFrame, FitData]:
    """With the source as it was used: its component and damping, if spectra were read."""
    if source.sql is None:
        return _selected(connection, source, specification, source.where)
    rows = to_frame(run_query(connection, source.sql))
    if not rows.columns.is_unique:
        repeated = rows.columns[rows.columns.duplicated()][0]
        raise SismotecaError(f"the query gives two columns called {repeated}")
    has_own = PSA in rows or any(column_period_s(name) is not None for name in rows.columns)
    if specification.uses_psa and not has_own and len(rows):
        return _joined(connection, rows, source, specification)
    if source.release and len(rows):
        raise SismotecaError("the query gives all the columns: for a release, ask release_flatfile")
    if "record_id" in rows and "synthetic" not in rows:
        made_up = column(connection, "SELECT record_id FROM flatfile_all WHERE synthetic")
        rows["synthetic"] = rows["record_id"].isin(made_up)
    return rows, source


def _joined(
    connection: Connection, own: pd.DataFrame, source: FitData, specification: Specification
) -> tuple[pd.DataFrame, FitData]:
    """The query's rows, with their spectra and the flatfile's columns that it lacks."""
    if "record_id" not in own:
        raise SismotecaError(f"the query must give record_id, or a {PSA} of its own")
    own = own.astype({"record_id": "str"})
    ids = ", ".join(map(quoted, own["record_id"].dropna().unique())) or "NULL"
    every = replace(source, all_rows=not source.release)
    wide, every = _selected(connection, every, specification, f"record_id IN ({ids})")
    if n_unknown := (~own["record_id"].isin(wide["record_id"])).sum():
        log.warning("warning: dropped %d rows of the query that no flatfile has", n_unknown)
    others = [name for name in own.columns if name != "record_id" and name in wide]
    rows = wide.drop(columns=others).merge(own, on="record_id")
    return rows, replace(every, all_rows=source.all_rows)


def _selected(
    connection: Connection, source: FitData, specification: Specification, where: str | None
) -> tuple[pd.DataFrame, FitData]:
    selection = Selection(
        where,
        source.component or "rotd50",
        0.05 if source.damping is None else source.damping,
        all_rows=source.all_rows,
        release=source.release,
    )
    if source.release:
        find_release(connection, source.release)
    if selection.component != "rotd50" and specification.mentions("pga_g"):
        log.warning(
            "warning: pga_g stays RotD50; pga_%s_g is the one asked for", selection.component
        )
    named = (column_period_s(name) for name in named_columns(specification))
    periods_s = {each for each in named if each is not None}
    if isinstance(specification.periods, list):
        periods_s |= {*specification.periods, *[0.0] * (specification.form == BASTIAS)}
    elif specification.uses_psa:
        periods_s |= {0.0, *_own_periods_s(connection, selection)}
    # Asked for by name, a period is interpolated for the records whose grid lacks it.
    distinct_s = sorted({f"{each:g}": each for each in sorted(periods_s)}.values()) or [0.0]
    rows = to_frame(wide_flatfile(connection, replace(selection, periods_s=distinct_s)))
    return rows, replace(source, component=selection.component, damping=selection.damping)


def _own_periods_s(connection: Connection, selection: Selection) -> set[float]:
    joined = f"""({selection.rows_sql()}) f JOIN {selection.table("record")} r USING (record_id)
        LEFT JOIN store.spectrum s ON s.result_id = r.result_id
            AND s.component = '{selection.component}' AND s.damping = {float(selection.damping)}"""
    grids = grids_of(connection, joined, selection)
    return {period_s for grid in grids.values() for period_s in grid.tolist()}
