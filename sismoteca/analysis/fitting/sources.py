"""Getting a fit's rows from a selection, a query or a file."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from sismoteca.analysis.fitting.forms import names_a_group
from sismoteca.analysis.fitting.periods import fit_in_parallel
from sismoteca.analysis.fitting.results import Fit
from sismoteca.analysis.fitting.rows import USABLE_LIMIT, is_wanted, named_columns
from sismoteca.analysis.fitting.specification import (
    BASTIAS,
    FitData,
    Specification,
    specification_of,
)
from sismoteca.analysis.models.measures import EAS, PSA, Measure
from sismoteca.analysis.regression import formula_columns
from sismoteca.archive.flatfile import grids_of, wide_flatfile
from sismoteca.archive.query import run_query
from sismoteca.archive.rows import column
from sismoteca.archive.selection import Selection, check_datasets, doubtful_rows, find_release
from sismoteca.errors import SismotecaError
from sismoteca.io.tables.frames import read_frame
from sismoteca.io.writers.tables import to_frame
from sismoteca.schema.views.definition import quoted

log = logging.getLogger(__name__)

TableLike: TypeAlias = pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]
# Every tenth of PEER's frequencies, over the band that most records resolve.
USUAL_FREQUENCIES_HZ = tuple(float(f"{10 ** (step / 10):g}") for step in range(-10, 14))


def fit_table(
    data: TableLike,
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
    return fit_in_parallel(as_frame(data), specification, source, workers)


def as_frame(data: Any) -> pd.DataFrame:
    """Of a data frame, values by column, or a list of rows."""
    try:
        return data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)
    except (TypeError, ValueError) as error:
        raise SismotecaError(f"the data do not make a table: {error}") from None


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
    measure = specification.spectral or (specification.measure and specification.predicted)
    if measure and len(rows) and not any(_holds(name, measure) for name in rows.columns):
        return _joined(connection, rows, source, specification)
    if source.release and len(rows):
        raise SismotecaError("the query gives all the columns: for a release, ask release_flatfile")
    if "record_id" in rows and "synthetic" not in rows:
        made_up = column(connection, "SELECT record_id FROM flatfile_all WHERE synthetic")
        rows["synthetic"] = rows["record_id"].isin(made_up)
    return rows, source


def rows_again(connection: Connection, fit: Fit) -> pd.DataFrame | None:
    """Today's rows of the records that a fit of the flatfile lists; None unless all are there.

    They are found by id, since the SQL in a file from someone else must never run.
    """
    if fit.source.kind != "selection" or not fit.record_ids:
        return None
    source = replace(fit.source, all_rows=not fit.source.release)
    where = f"record_id IN ({', '.join(quoted(str(each)) for each in fit.record_ids)})"
    rows, _ = _selected(connection, source, fit.specification, where)
    return rows if len(rows) == len(fit.record_ids) else None


def _holds(name: str, measure: Measure) -> bool:
    return name == measure.column or measure.period_of(name) is not None


def _joined(
    connection: Connection, own: pd.DataFrame, source: FitData, specification: Specification
) -> tuple[pd.DataFrame, FitData]:
    """The query's rows, with their spectra and the flatfile's columns that it lacks."""
    if "record_id" not in own:
        raise SismotecaError(
            f"the query must give record_id, or a {specification.measure or PSA.column} of its own"
        )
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
        dataset=source.dataset,
    )
    check_datasets(connection, selection)
    if source.release:
        find_release(connection, source.release)
    if selection.component != "rotd50" and specification.mentions("pga_g"):
        log.warning(
            "warning: pga_g stays RotD50; pga_%s_g is the one asked for", selection.component
        )
    named = (PSA.period_of(name) for name in named_columns(specification))
    periods_s = {each for each in named if each is not None}
    measure = specification.predicted
    if measure == PSA and isinstance(specification.periods, list):
        periods_s |= {*specification.periods, *[0.0] * (specification.form == BASTIAS)}
    elif measure == PSA:
        periods_s |= {0.0, *_own_periods_s(connection, selection)}
    # Asked for by name, a period is interpolated for the records whose grid lacks it.
    distinct_s = sorted({f"{each:g}": each for each in sorted(periods_s)}.values()) or [0.0]
    rows = to_frame(wide_flatfile(connection, replace(selection, periods_s=distinct_s)))
    if "quality" in rows and (count := (rows["quality"] == "doubtful").sum()):
        log.warning("warning: %s", doubtful_rows(count, len(rows)))
    source = replace(source, component=selection.component, damping=selection.damping)
    if measure is None or measure == PSA:
        return rows, source
    listed = specification.periods if isinstance(specification.periods, list) else None
    asked_s = measure.periods_asked(listed, specification.frequencies)
    rows = with_measure(connection, selection, rows, measure, asked_s)
    return rows, replace(source, component=EAS.stem) if measure == EAS else source


def with_measure(
    connection: Connection,
    selection: Selection,
    rows: pd.DataFrame,
    measure: Measure,
    periods_s: Sequence[float] | None,
) -> pd.DataFrame:
    """A wide flatfile, with the columns of a measure other than PSA, of the selected component."""
    if (own := f"{measure.stem}_{selection.component}_{measure.unit}") in rows:
        return rows.assign(**{measure.column: rows[own]})
    if measure.column in rows and selection.component == "rotd50":
        return rows
    if selection.release:
        raise SismotecaError(
            f"a release's flatfile has no {measure.column} of {selection.component}"
        )
    chosen = f"record_id IN (SELECT record_id FROM ({selection.viewed_rows_sql()}) AS chosen)"
    if measure != EAS:
        sql = f"""SELECT record_id, {measure.column} FROM measures
            WHERE component = '{selection.component}' AND {chosen}"""
        values = to_frame(run_query(connection, sql)).set_index("record_id")[measure.column]
        return rows.assign(**dict.fromkeys((measure.column, own), rows["record_id"].map(values)))
    if selection.component != "rotd50":
        raise SismotecaError("EAS is of both horizontals, and takes no --component")
    sql = f"""SELECT record_id, frequency_hz, amplitude_m_s FROM fourier_spectra
        WHERE component = 'eas' AND usable AND amplitude_m_s > 0 AND {chosen}"""
    wanted_s = periods_s or [1 / each for each in USUAL_FREQUENCIES_HZ]
    table = _between_frequencies(to_frame(run_query(connection, sql)), wanted_s)
    if table.empty and len(rows):
        raise SismotecaError("no selected record has an EAS: only those with waveforms do")
    table = table if periods_s else table.dropna(axis="columns", how="all")
    return rows.assign(component=EAS.stem).join(table, on="record_id")


def _between_frequencies(points: pd.DataFrame, periods_s: Sequence[float]) -> pd.DataFrame:
    """By record: linear in the logarithms between its usable frequencies, and NaN beyond them."""
    wanted, found = -np.log(periods_s), {}
    for record_id, own in points.sort_values("frequency_hz").groupby("record_id"):
        ln_hz, ln_amplitude = np.log(own[["frequency_hz", "amplitude_m_s"]].to_numpy(float).T)
        within = (wanted > ln_hz[0] - 1e-5) & (wanted < ln_hz[-1] + 1e-5)
        found[record_id] = np.where(within, np.exp(np.interp(wanted, ln_hz, ln_amplitude)), np.nan)
    return pd.DataFrame.from_dict(found, "index", columns=list(map(EAS.column_at, periods_s)))


def _own_periods_s(connection: Connection, selection: Selection) -> set[float]:
    joined = f"""({selection.rows_sql()}) f JOIN {selection.table("record")} r USING (record_id)
        LEFT JOIN store.spectrum s ON s.result_id = r.result_id
            AND s.component = '{selection.component}' AND s.damping = {float(selection.damping)}"""
    grids = grids_of(connection, joined, selection)
    return {period_s for grid in grids.values() for period_s in grid.tolist()}
