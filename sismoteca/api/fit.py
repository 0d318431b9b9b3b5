"""Fitting models to the archive or to a table, and keeping and using the fits."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, PathLike
from sismoteca.archive import fits
from sismoteca.archive.runs import logged_run
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    import pandas as pd

    from sismoteca.analysis.fitting import Fit, FitData, Specification

log = logging.getLogger(__name__)


def fit(
    data: pd.DataFrame | PathLike,
    formula: str | None = None,
    *,
    component: str | None = None,
    damping: float | None = None,
    workers: int | None = None,
    **settings: Any,
) -> Fit:
    """Fit a data frame or a table file, with no archive.

    `settings` are the command's options: form, method, periods, start, fix, free, outliers,
    bootstrap and so on. `component` and `damping` say what the spectra are.
    A fit has `table()`, `residuals()`, `to_json()`, `rows`, `notes`, `failures` and the keys of
    its JSON, and serves as a model.
    """
    from sismoteca.analysis.fitting import FitData
    from sismoteca.api.fit_rows import file_rows

    specification = _specification(formula, settings)
    if not isinstance(data, str | os.PathLike):
        return _fitted(data, specification, FitData(component=component, damping=damping), workers)
    path = Path(data)
    source = FitData("file", file=path.name, component=component, damping=damping)
    return _fitted(file_rows(path, specification), specification, source, workers)


class FitMethods(ArchiveBase):
    def fit(
        self,
        formula: str | None = None,
        *,
        where: str | None = None,
        sql: str | None = None,
        data: pd.DataFrame | PathLike | None = None,
        release: str | None = None,
        component: str | None = None,
        damping: float | None = None,
        all_rows: bool = False,
        name: str | None = None,
        replace: bool = False,
        workers: int | None = None,
        **settings: Any,
    ) -> Fit:
        """Fit the flatfile, a query or a table. Nothing is stored unless it has a `name`."""
        from sismoteca.analysis.fitting import FitData
        from sismoteca.api.fit_rows import archive_rows

        specification = _specification(formula, settings)
        check_one_source(where, sql, data, release, all_rows)
        if name is not None:
            self._check_name(name, replace)
        if data is not None:
            options: dict[str, Any] = {"component": component, "damping": damping}
            found = fit(data, formula, workers=workers, **options, **settings)
        else:
            kind: Any = "selection" if sql is None else "query"
            source = FitData(kind, where, sql, None, release, component, damping, all_rows)
            with self._database.reader() as connection:
                rows, source = archive_rows(connection, source, specification)
            found = _fitted(rows, specification, source, workers)
        if name is not None:
            found.name = name
            self._store(found, replace)
        return found

    def stored_fit(self, name: str) -> Fit:
        """As `fit` gave it, without its `rows` and residuals."""
        from sismoteca.analysis.fitting import from_json

        with self._database.reader() as connection:
            return from_json(fits.fit_document(connection, name), f"the fit {name}")

    def repeat_fit(self, name: str, *, workers: int | None = None) -> Fit:
        """Fit the stored rows again. Other numbers than before are among its `failures`."""
        from sismoteca.analysis.fitting.storing import results_difference, unpacked

        then = self.stored_fit(name)
        with self._database.reader() as connection:
            rows = unpacked(fits.fit_rows(connection, name))
        now = _fitted(rows, then.specification, then.source, workers)
        now.name = name
        if difference := results_difference(then, now):
            now.failures.append(f"not as stored by version {then.version}: {difference}")
            log.warning("warning: %s", now.failures[-1])
        else:
            log.info("Every number is as stored.")
        if then.source.kind in ("selection", "query"):
            self._say_what_changed(then, rows)
        return now

    def remove_fit(self, name: str) -> None:
        """With its rows, residuals and report."""
        with logged_run(self._database, "fits remove") as (connection, _):
            fits.remove_fit(connection, name)

    def _check_name(self, name: str, replace: bool) -> None:
        from sismoteca.analysis.models.published import is_published

        fits.checked_fit_name(name)
        if is_published(name):
            raise SismotecaError(f"{name} is a published model: give the fit another name")
        if not replace:
            with self._database.reader() as connection:
                fits.require_unused(connection, name)

    def _store(self, found: Fit, replace: bool) -> None:
        from sismoteca.analysis.fitting.storing import fit_columns, packed, period_rows

        assert found.name is not None and found.rows is not None
        rows = packed(found.rows)
        with logged_run(self._database, "fit") as (connection, report):
            if replace and found.name in fits.fit_names(connection):
                fits.remove_fit(connection, found.name)
            fits.require_unused(connection, found.name)
            fits.store_fit(connection, fit_columns(found), rows, map(period_rows, found.periods))
            report.warnings += found.failures

    def _say_what_changed(self, then: Fit, rows: pd.DataFrame) -> None:
        from sismoteca.analysis.fitting.periods import kept_columns
        from sismoteca.analysis.fitting.storing import rows_difference
        from sismoteca.api.fit_rows import archive_rows

        try:
            with self._database.reader() as connection:
                today, _ = archive_rows(connection, then.source, then.specification)
            difference = rows_difference(rows, kept_columns(today, then.specification))
        except SismotecaError as error:
            difference = f"it fails: {error}"
        if difference:
            log.warning("The query would now select other data: %s.", difference)
        else:
            log.info("The query still selects the same data.")


def check_one_source(
    where: str | None, sql: str | None, data: object, release: str | None, all_rows: bool
) -> None:
    if sum(each is not None for each in (where, sql, data)) > 1:
        raise SismotecaError("give one of --where, --sql and --data")
    if data is not None and (release or all_rows):
        raise SismotecaError("--release and --all-rows choose from the archive, not from --data")


def _specification(formula: str | None, settings: dict[str, Any]) -> Specification:
    from sismoteca.analysis.fitting import Specification

    plain = {key: value for key, value in settings.items() if value is not None}
    if not isinstance(periods := plain.get("periods", "all"), str):
        listed = periods if isinstance(periods, Iterable) else [periods]
        plain["periods"] = [float(each) for each in listed]
    for key in {"start", "fix"} & plain.keys():
        plain[key] = {name: float(value) for name, value in plain[key].items()}
    if "free" in plain:
        plain["free"] = [plain["free"]] if isinstance(plain["free"], str) else list(plain["free"])
    return Specification(formula, **plain)


def _fitted(
    rows: pd.DataFrame, specification: Specification, source: FitData, workers: int | None
) -> Fit:
    from sismoteca.analysis.fitting import fit_rows
    from sismoteca.parallel import ordered_map

    with ordered_map(workers, worth_a_pool=2) as in_parallel:
        found = fit_rows(rows, specification, source, in_parallel)
    for note in found.notes:
        log.warning("note: %s", note)
    for failure in found.failures:
        log.warning("not fitted %s", failure)
    return found
