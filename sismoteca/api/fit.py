"""Fitting models to the archive or to a table, and keeping and using the fits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase
from sismoteca.archive.fits import FITS
from sismoteca.archive.runs import logged_run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sismoteca.analysis.finding import ModelLike
    from sismoteca.analysis.fitting import Fit
    from sismoteca.analysis.fitting.sources import TableLike
    from sismoteca.archive.opening import ArchiveLike


def fit(
    data: TableLike,
    formula: str | None = None,
    *,
    component: str | None = None,
    damping: float | None = None,
    workers: int | None = None,
    **settings: Any,
) -> Fit:
    """Fit a mixed-effects model to a data frame or a table file, with no archive.

    Parameters
    ----------
    data
        The rows: a data frame, values by column, or a CSV, Excel or Parquet file.
    formula
        A linear model in lme4's notation. Give either this or `form`.
    component, damping
        What the spectra are, if the rows do not say. Damping is a fraction, such as 0.05.
    workers
        The number of processes; by default, one a core.
    **settings
        `form` ("bastias2016", or a non-linear expression), `method` ("reml" or "ml"), `periods`
        ("all", or seconds, where 0 is PGA), `start` and `fix` (values by coefficient), `free`
        (constants of bastias2016 to fit), `event_column`, `station_column`,
        `min_records_per_event`, `min_records_per_station`, `synthetic` (keep such rows),
        `outliers` (drop them, by Rosner's test), `bootstrap` (the number of replicates),
        `resample` ("event" or "record"), `stability`, `seed`, `measure` (of a form that states no
        response), `frequencies` (in Hz, for EAS), `pool` (one fit of all periods), `bounds` (least
        and greatest by coefficient; None is open), `prior` (mean and standard deviation by
        coefficient or sigma), `prior_model`, `fix_table` (values by `period_s`: a file, a data
        frame or values by column), `weights` (a column or an expression), `smooth` and
        `smooth_octaves`.

    Returns
    -------
    Fit
        It has `table()`, `residuals()`, `to_json()`, `rows`, `faults`, `notes`, `failures` and
        the keys of its JSON. It serves as a model wherever one is named.

    Examples
    --------
    >>> import pandas as pd
    >>> rows = pd.DataFrame({"event_id": list("aabbcc"), "x": [0, 1] * 3, "y": [0, 2, 3, 6, 6, 7]})
    >>> found = sismoteca.fit(rows, "y ~ x + (1|event_id)")
    >>> round(found["coefficients"]["x"], 3)
    2.0
    """
    from sismoteca.analysis.fitting import FitData, sources

    source = FitData(component=component, damping=damping)
    return sources.fit_table(data, formula, settings, source, workers)


def plot_fit(
    model: ModelLike,
    kind: str = "coefficients",
    *,
    period: float | None = None,
    frequency: float | None = None,
    archive: ArchiveLike = None,
) -> Figure:
    """Draw a fit's coefficients against period, their bootstrap or their stability.

    Parameters
    ----------
    model
        A fit, its JSON (a file or a dictionary), or its name in the archive.
    kind
        "coefficients" (before and after smoothing), "bootstrap" or "stability".
    period, frequency
        In s or in Hz: where the bootstrap or the stability is drawn. By default, the first.
    archive
        Where a stored fit or conversion is: an open archive, its folder or its URL.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> rows = {"event_id": list("aabbccdd"), "x": [0, 1] * 4, "y": [0, 2, 3, 6, 6, 7, 1, 5]}
    >>> found = sismoteca.fit(rows, "y ~ x + (1|event_id)", bootstrap=40, workers=1)
    >>> sismoteca.plot_fit(found, "bootstrap").savefig("bootstrap.png")
    """
    from sismoteca.analysis.finding import find_fit
    from sismoteca.analysis.fitting import plots

    return plots.plot_fit(find_fit(model, archive), kind, period, frequency)


class FitMethods(ArchiveBase):
    def fit(
        self,
        formula: str | None = None,
        *,
        where: str | None = None,
        sql: str | None = None,
        data: TableLike | None = None,
        release: str | None = None,
        component: str | None = None,
        damping: float | None = None,
        all_rows: bool = False,
        dataset: str | None = None,
        name: str | None = None,
        replace: bool = False,
        workers: int | None = None,
        **settings: Any,
    ) -> Fit:
        """Fit a mixed-effects model to the flatfile, a query or a table.

        Parameters
        ----------
        formula
            A linear model in lme4's notation. Give either this or `form`.
        where
            An SQL condition on the flatfile. Give at most one of `where`, `sql` and `data`.
        sql
            A query that gives the rows. Its `record_id` brings the spectra and other columns.
        data
            A data frame, values by column, or a CSV, Excel or Parquet file.
        release
            Take the rows as this release froze them.
        component, damping
            Those of `psa_g`; by default, "rotd50" and 0.05.
        all_rows
            Take every record, not one for each event and site.
        dataset
            Take this dataset's rows alone, with those that another's would hide.
        name
            Store the fit in the archive under this name. Without it, nothing is stored.
        replace
            Store it in place of a fit of that name.
        workers
            The number of processes; by default, one a core.
        **settings
            Those of `sismoteca.fit`, such as `form`, `periods` and `fix`.

        Returns
        -------
        Fit
            As `sismoteca.fit` returns it.

        Examples
        --------
        >>> archive.fit("log(pga_g) ~ log(rhypo_km)", synthetic=True)["n_records"]
        6
        """
        from sismoteca.analysis.fitting import FitData, archived

        kind: Any = "selection" if sql is None else "query"
        source = FitData(kind, where, sql, None, release, component, damping, all_rows, dataset)
        return archived.fit(self._database, formula, settings, source, data, name, replace, workers)

    def stored_fit(self, name: str) -> Fit:
        """Load a stored fit.

        Parameters
        ----------
        name
            The name under which `fit` stored it.

        Returns
        -------
        Fit
            As `fit` returned it, but without its `rows` and residuals.

        Examples
        --------
        >>> _ = archive.fit("log(pga_g) ~ log(rhypo_km)", synthetic=True, name="decay")
        >>> list(archive.stored_fit("decay")["coefficients"])
        ['(Intercept)', 'log(rhypo_km)']
        """
        from sismoteca.analysis.fitting import archived

        with self._database.reader() as connection:
            return archived.load(connection, name)

    def repeat_fit(self, name: str, *, workers: int | None = None) -> Fit:
        """Fit a stored fit's rows again, and say whether its query now selects others.

        Parameters
        ----------
        name
            The name of the stored fit, which is left as it is.
        workers
            The number of processes; by default, one a core.

        Returns
        -------
        Fit
            The new fit. If its numbers are not those stored, its `failures` say so.

        Examples
        --------
        >>> _ = archive.fit("log(pga_g) ~ log(rhypo_km)", synthetic=True, name="decay")
        >>> archive.repeat_fit("decay").failures
        []
        """
        from sismoteca.analysis.fitting import archived

        return archived.repeat(self._database, name, workers)

    def remove_fit(self, name: str) -> None:
        """Remove a stored fit, with its rows, residuals and report.

        Parameters
        ----------
        name
            The name of the stored fit.

        Examples
        --------
        >>> _ = archive.fit("log(pga_g) ~ log(rhypo_km)", synthetic=True, name="decay")
        >>> archive.remove_fit("decay")
        >>> len(archive.sql("SELECT * FROM fits"))
        0
        """
        with logged_run(self._database, "fits remove") as (connection, _):
            FITS.remove(connection, name)
