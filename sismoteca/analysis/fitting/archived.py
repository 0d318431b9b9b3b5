"""A fit in the archive: storing it, loading it, and repeating it to see what has changed."""

import logging
from dataclasses import asdict
from dataclasses import replace as changed
from typing import Any

import pandas as pd
import pyarrow as pa
from sqlalchemy import Connection

from sismoteca.analysis.fitting.examination import from_json
from sismoteca.analysis.fitting.periods import fit_in_parallel, kept_columns
from sismoteca.analysis.fitting.results import Fit, PeriodFit
from sismoteca.analysis.fitting.rows import with_sites
from sismoteca.analysis.fitting.sources import TableLike, archive_rows, fit_table
from sismoteca.analysis.fitting.specification import FitData, check_one_source, specification_of
from sismoteca.analysis.models import MODELS
from sismoteca.archive import fits
from sismoteca.archive.database import Database
from sismoteca.archive.fits import PeriodRows
from sismoteca.archive.runs import logged_run
from sismoteca.errors import SismotecaError

log = logging.getLogger(__name__)


def fit(
    database: Database,
    formula: str | None,
    settings: dict[str, Any],
    source: FitData,
    data: TableLike | None,
    name: str | None,
    replace: bool,
    workers: int | None,
) -> Fit:
    """Of `data`, or else of the archive's rows. It is stored if it has a `name`."""
    specification = specification_of(formula, settings)
    check_one_source(
        source.where, source.sql, data, source.release, source.all_rows, source.dataset
    )
    if name is not None:
        with database.reader() as connection:
            fits.FITS.check_name(connection, name, replace, reserved=MODELS)
    if data is not None:
        found = fit_table(data, formula, settings, source, workers)
    else:
        with database.reader() as connection:
            rows, source = archive_rows(connection, source, specification)
        found = fit_in_parallel(rows, specification, source, workers)
    if name is not None:
        found.name = name
        _store(database, found, replace)
    return found


def _store(database: Database, fit: Fit, replace: bool) -> None:
    assert fit.name is not None and fit.rows is not None
    columns = {
        "name": fit.name,
        "version": fit.version,
        "form": fit.specification.text,
        "method": fit.specification.method,
        "source": asdict(fit.source),
        "settings": asdict(fit.specification),
        "notes": fit.notes + fit.failures,
        "faults": fit.faults,
        "document": fit.to_json(),
    }
    with logged_run(database, "fit") as (connection, report):
        fits.FITS.check_name(connection, fit.name, replace)
        fits.store_fit(connection, columns, fit.rows, map(_period_rows, fit.periods))
        report.warnings += fit.faults + fit.failures


def load(connection: Connection, name: str) -> Fit:
    """Without its rows and residuals."""
    return from_json(fits.fit_document(connection, name), f"the fit {name}")


def repeat(database: Database, name: str, workers: int | None) -> Fit:
    """Other numbers than before are among its `failures`."""
    with database.reader() as connection:
        then, rows = load(connection, name), fits.stored_rows(connection, name)
    now = fit_in_parallel(rows, then.specification, then.source, workers)
    now.name = name
    if difference := _results_difference(then, now):
        now.failures.append(f"not as stored by version {then.version}: {difference}")
        log.warning("warning: %s", now.failures[-1])
    else:
        log.info("Every number is as stored.")
    if then.source.kind in ("selection", "query"):
        _say_what_changed(database, then, rows)
    return now


def _say_what_changed(database: Database, then: Fit, rows: pd.DataFrame) -> None:
    try:
        with database.reader() as connection:
            today, _ = archive_rows(connection, then.source, then.specification)
        difference = _rows_difference(rows, kept_columns(with_sites(today), then.specification))
    except SismotecaError as error:
        difference = f"it fails: {error}"
    if difference:
        log.warning("The query would now select other data: %s.", difference)
    else:
        log.info("The query still selects the same data.")


def _period_rows(period: PeriodFit) -> PeriodRows:
    counts = ("period_s", "n_records", "n_events", "n_stations", "log_likelihood")
    summary = {name: getattr(period, name) for name in counts} | period.sigmas
    intervals = period.bootstrap["intervals"] if period.bootstrap else {}
    coefficients = [
        {
            "position": position,
            "coefficient": name,
            "value": value,
            "std_error": period.std_errors.get(name),
            "fixed": name in period.fixed,
            "bootstrap_lower": _or_null(intervals.get(name, {}).get("low")),
            "bootstrap_upper": _or_null(intervals.get(name, {}).get("high")),
        }
        for position, (name, value) in enumerate(period.coefficients.items(), 1)
    ]
    residuals = pa.Table.from_pandas(period.residuals, preserve_index=False).to_pydict()
    terms = {"event": period.event_terms, "station": period.station_terms}
    return PeriodRows(
        summary | {"n_outliers": len(period.outliers)},
        coefficients,
        residuals,
        [{"kind": kind, **columns} for kind, columns in terms.items() if columns],
    )


def _rows_difference(then: pd.DataFrame, now: pd.DataFrame) -> str | None:
    """In words; None if they are the same rows, in any order."""
    shared = [name for name in then.columns if name in now]
    before, after = (
        pd.util.hash_pandas_object(fits.as_stored(rows[shared]), index=False)
        for rows in (then, now)
    )
    counts = before.value_counts().sub(after.value_counts(), fill_value=0)
    said = []
    if counts.any():
        n_came, n_went = int(-counts[counts < 0].sum()), int(counts[counts > 0].sum())
        n_changed = 0
        if "record_id" in shared:
            gone = set(then["record_id"][~before.isin(after).to_numpy()].dropna())
            n_changed = len(gone & set(now["record_id"][~after.isin(before).to_numpy()]))
        said.append(
            f"{n_came - n_changed:,} rows came, {n_went - n_changed:,} went and "
            f"{n_changed:,} changed"
        )
    if columns := sorted(set(then.columns) ^ set(now.columns)):
        said.append(f"{len(columns)} columns came or went, such as {columns[0]}")
    return "; ".join(said) or None


def _results_difference(then: Fit, now: Fit) -> str | None:
    """In words; None if every number is the same to the last bit."""
    before, after = (Fit(then.specification, then.source, fit.periods) for fit in (then, now))
    if _numbers(before) == _numbers(after):
        return None
    old, new = before.table(), after.table()
    if old.shape != new.shape or list(old.columns) != list(new.columns):
        return "other periods or coefficients were fitted"
    return f"coefficients and sigmas differ by up to {(old - new).abs().max(axis=None):.2g}"


def _numbers(fit: Fit) -> str:
    """Without what only describes them, which a later version may add to."""
    periods = [
        changed(each, design={}, bootstrap=each.bootstrap and each.bootstrap["intervals"])
        for each in fit.periods
    ]
    return changed(fit, periods=periods).to_json()


def _or_null(value: float | None) -> float | None:
    return None if pd.isna(value) else value
