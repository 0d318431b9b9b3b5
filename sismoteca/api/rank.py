"""Comparing models with records, and with each other."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from sismoteca.analysis.finding import ModelLike
from sismoteca.analysis.ranking import tasks
from sismoteca.analysis.ranking.contenders import FOLDS
from sismoteca.analysis.ranking.sources import Wanted
from sismoteca.analysis.ranking.trends import trends as trends_of
from sismoteca.api.base import PathLike
from sismoteca.archive.opening import ArchiveLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def residuals(
    model: ModelLike, where: str | None = None, *, archive: ArchiveLike = None, **wanted: Any
) -> pd.DataFrame:
    """Split a model's residuals into a bias, event terms, station terms and a remainder.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    where
        An SQL condition on the flatfile.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    **wanted
        `data` (a wide flatfile in place of an archive: a file, a data frame or values by column),
        `periods` (in s; 0 is PGA), `measure` (such as "pgv_cm_s"; by default a fit's own, or PSA),
        `frequencies` (in Hz, for EAS), `component`, `conversion`, `release`, `dataset`,
        `all_rows` and `synthetic`, as the command's options.

    Returns
    -------
    pandas.DataFrame
        A row for each record and period. `total` is ln(observed / median), and the sum of `bias`,
        `event_term`, `station_term` and `remainder`.

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> len(sismoteca.residuals("parker2020", data=rows))
    9
    """
    return tasks.residuals(model, archive, Wanted(where, **wanted))


def trends(
    model: ModelLike, where: str | None = None, *, archive: ArchiveLike = None, **wanted: Any
) -> pd.DataFrame:
    """Fit lines to a model's residual terms against magnitude, depth, distance and site.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    where
        An SQL condition on the flatfile.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    **wanted
        Those of `residuals`, such as `periods` and `data`.

    Returns
    -------
    pandas.DataFrame
        The `slope` and its `p_value`, by period, `term` and variable.

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> sismoteca.trends("parker2020", data=rows).against[0]
    'mw'
    """
    return trends_of(residuals(model, where, archive=archive, **wanted))


def plot_residuals(
    model: ModelLike, where: str | None = None, *, archive: ArchiveLike = None, **wanted: Any
) -> Figure:
    """Draw a model's residual terms, with their means in bins and their trends.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    where
        An SQL condition on the flatfile.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    **wanted
        Those of `residuals`, such as `periods` and `data`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> sismoteca.plot_residuals("parker2020", data=rows).savefig("residuals.png")
    """
    from sismoteca.analysis.ranking import residual_plots

    table = residuals(model, where, archive=archive, **wanted)
    return residual_plots.plot_residuals(table, table.model[0])


def correlations(
    model: ModelLike,
    where: str | None = None,
    *,
    between: str = "periods",
    archive: ArchiveLike = None,
    **wanted: Any,
) -> pd.DataFrame:
    """Estimate the correlations of a model's residuals, beside the published ones.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    where
        An SQL condition on the flatfile.
    between
        "periods", or "sites" for the within-event correlation against distance.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    **wanted
        Those of `residuals`, such as `periods` and `data`.

    Returns
    -------
    pandas.DataFrame
        A row for each two periods, or for each period and bin of distance. Columns that end in
        `_low` and `_high` are 95% intervals.

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> rows |= {"psa_1_g": [0.1, 0.04, 0.02, 0.2, 0.2, 0.09, 0.2, 0.1, 0.06]}
    >>> sismoteca.correlations("parker2020", data=rows).n_records.tolist()
    [9]
    """
    return tasks.correlations(model, archive, Wanted(where, **wanted), between)


def sigmas(
    model: ModelLike,
    where: str | None = None,
    *,
    archive: ArchiveLike = None,
    subsets: Mapping[str, str] | None = None,
    min_records_per_station: int = 1,
    **wanted: Any,
) -> pd.DataFrame:
    """Give the bias and the standard deviations of a model's residuals, in natural logarithms.

    Parameters
    ----------
    model
        A published model's name, a stored fit's name, a fit's JSON (a file or a dictionary), or a
        fit.
    where
        An SQL condition on the flatfile.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    subsets
        SQL conditions by name, each of which gets sigmas of its own.
    min_records_per_station
        Take the sigmas of stations that have this many records.
    **wanted
        Those of `residuals`, such as `periods` and `data`.

    Returns
    -------
    pandas.DataFrame
        `bias`, `tau`, `phi`, `phi_s2s`, `phi_ss` and `sigma`, by subset and period.

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> sismoteca.sigmas("parker2020", data=rows).n_events.tolist()
    [3]
    """
    return tasks.sigmas(model, archive, Wanted(where, **wanted), subsets, min_records_per_station)


def rank(
    models: Any = (),
    where: str | None = None,
    *,
    archive: ArchiveLike = None,
    published: bool = False,
    folds: int = FOLDS,
    **wanted: Any,
) -> pd.DataFrame:
    """Score models on the same records. A fit is scored on events left out of it.

    Parameters
    ----------
    models
        One model or several, each as `residuals` takes it. Without any, the published ones.
    where
        An SQL condition on the flatfile.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    published
        Add all the published models that apply.
    folds
        The number of groups of events that are left out of a fit in turn.
    **wanted
        Those of `residuals`, such as `periods` and `data`.

    Returns
    -------
    pandas.DataFrame
        LLH, EDR and LH with ranks and weights: overall, and then by period.

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> sismoteca.rank(["parker2020", "bchydro2016"], data=rows).llh_rank.tolist()
    [1, 2, 1, 2]
    """
    return tasks.rank(models, archive, Wanted(where, **wanted), published, folds)


def trellis(
    models: Any = (), *, published: bool = False, archive: ArchiveLike = None, **scenarios: Any
) -> pd.DataFrame:
    """Give the medians and sigmas of models against distance, magnitude and period.

    Parameters
    ----------
    models
        One model or several, each as `residuals` takes it. Without any, the published ones.
    published
        Add all the published models that apply.
    archive
        Where a stored fit or conversion is: an open archive, its folder or its URL.
    **scenarios
        `tectonic_class`, `mw` and `distance_km` (lists), `depth_km`, `vs30_m_s`, `periods`,
        `measure`, `frequencies`, `component`, `conversion` and `values` (further columns).

    Returns
    -------
    pandas.DataFrame
        `against` says which of the three varies.

    Examples
    --------
    >>> sorted(set(sismoteca.trellis("parker2020", mw=[8]).against))
    ['distance_km', 'mw', 'period_s']
    """
    return tasks.trellis(models, archive, published, scenarios)


def plot_trellis(models: Any = (), *, archive: ArchiveLike = None, **options: Any) -> Figure:
    """Draw what `trellis` gives.

    Parameters
    ----------
    models
        One model or several, each as `residuals` takes it. Without any, the published ones.
    archive
        Where a stored fit or conversion is: an open archive, its folder or its URL.
    **options
        Those of `trellis`.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> sismoteca.plot_trellis("parker2020", mw=[8], distance_km=[100]).savefig("trellis.png")
    """
    from sismoteca.analysis.ranking import comparison_plots

    return comparison_plots.plot_trellis(trellis(models, archive=archive, **options))


def report(
    models: Any,
    output: PathLike,
    where: str | None = None,
    *,
    archive: ArchiveLike = None,
    published: bool = False,
    folds: int = FOLDS,
    subsets: Mapping[str, str] | None = None,
    min_records_per_station: int = 1,
    **wanted: Any,
) -> pd.DataFrame:
    """Write one HTML page with the data, ranking, coefficients, sigmas, residuals and trellis.

    Parameters
    ----------
    models
        One model or several, each as `residuals` takes it. Without any, the published ones.
    output
        The file, which ends in .html. The page is also stored with the first model, if that is a
        stored fit.
    where
        An SQL condition on the flatfile.
    archive
        An open archive, or where one is; by default, the one in SISMOTECA_ARCHIVE.
    published
        Add all the published models that apply.
    folds
        The number of groups of events that are left out of a fit in turn.
    subsets
        SQL conditions by name, each of which gets sigmas of its own.
    min_records_per_station
        Take the sigmas of stations that have this many records.
    **wanted
        Those of `residuals`, such as `periods` and `data`.

    Returns
    -------
    pandas.DataFrame
        The ranking, as `rank` gives it.

    Examples
    --------
    >>> rows = {"event_id": list("aaabbbccc"), "mw": [7] * 3 + [7.5] * 3 + [8] * 3}
    >>> rows |= {"tectonic_class": "interface", "rrup_km": [50, 90, 150] * 3, "vs30_m_s": 400}
    >>> rows |= {"pga_g": [0.1, 0.05, 0.01, 0.3, 0.2, 0.06, 0.2, 0.07, 0.05]}
    >>> sismoteca.report("parker2020", "report.html", data=rows).model[0]
    'parker2020'
    """
    from sismoteca.analysis.report.page import write_report

    asked = Wanted(where, **wanted)
    return write_report(
        models, output, archive, asked, published, folds, subsets, min_records_per_station
    )
