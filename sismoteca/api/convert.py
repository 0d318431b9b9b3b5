"""Converting between components of motion, and refitting conversions to an archive."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sismoteca import __version__
from sismoteca.api.base import ArchiveBase
from sismoteca.archive import fits
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from sismoteca.analysis.conversions import Conversion
    from sismoteca.analysis.conversions.refit import Refit
    from sismoteca.archive.opening import ArchiveLike

log = logging.getLogger(__name__)


class ConvertMethods(ArchiveBase):
    def refit_conversion(
        self,
        name: str,
        *,
        where: str | None = None,
        release: str | None = None,
        sql: str | None = None,
        dataset: str | None = None,
        all_rows: bool = False,
        synthetic: bool = False,
        targets: Sequence[str] | None = None,
        damping: Sequence[float] | float | None = None,
        periods: Sequence[float] | None = None,
        replace: bool = False,
        **settings: Any,
    ) -> Refit:
        """Fit Vilches's curves to the selected records, and store them under `name`.

        Parameters
        ----------
        name : str
            What the conversion is stored as.
        where : str, optional
            An SQL condition on the columns of `flatfile`.
        release : str, optional
            Take the records of this release.
        sql : str, optional
            A query that gives the `record_id` of the records to take.
        dataset : str, optional
            Keep to this dataset, with the rows that another's hide in `flatfile`.
        all_rows, synthetic : bool
            Take the rows of `flatfile_all`; allow made-up motion.
        targets : list of str, optional
            The components to convert to; by default all that are stored.
        damping : float or list of float, optional
            As fractions; by default all that are stored.
        periods : list of float, optional
            In seconds; 0 is PGA.
        replace : bool
            Replace a stored conversion of that name.
        **settings
            `source` (the component to convert from), `by`, `mw_split`, `min_records`,
            `min_events`, `bootstrap` and `seed`, as the command's options.

        Returns
        -------
        Refit
            As `stored_conversion` gives it.

        Examples
        --------
        >>> few = dict(synthetic=True, min_records=3, min_events=1, bootstrap=0)
        >>> refit = archive.refit_conversion("own", targets=["rotd100"], periods=[0.2, 1], **few)
        >>> bool(refit.ratios.ratio.between(1, 2).all())
        True
        >>> archive.remove_conversion("own")
        """
        from dataclasses import asdict

        import numpy as np

        from sismoteca.analysis.conversions import CONVERSIONS, sample
        from sismoteca.analysis.conversions.conversion import check_components
        from sismoteca.analysis.conversions.predictions import UNCONVERTED
        from sismoteca.analysis.conversions.refit import Settings, refit
        from sismoteca.analysis.conversions.table import USUAL_PERIODS_S
        from sismoteca.analysis.models.model import checked_periods
        from sismoteca.archive.selection import Selection

        how = Settings(**settings)
        dampings = None if damping is None else np.atleast_1d(damping).tolist()
        check_components(targets or ())
        if how.source in (targets or ()):
            raise SismotecaError(f"{how.source} cannot be on both sides of a ratio")
        periods_s = np.unique(checked_periods(USUAL_PERIODS_S if periods is None else periods))
        selection = Selection(
            where,
            how.source,
            periods_s=periods_s.tolist(),
            all_rows=all_rows,
            release=release,
            dataset=dataset,
        )
        notes: list[str] = []
        with self._database.reader() as connection:
            fits.CONVERSIONS.check_name(connection, name, replace, (*CONVERSIONS, UNCONVERTED))
            records = sample.select_records(connection, selection, sql, synthetic, notes)
            spectra = sample.paired_spectra(connection, selection, records, targets, dampings)
            found = refit(records, periods_s, spectra, how)
        found.notes[:0] = notes
        used = records[records.record_id.isin(found.record_ids)]
        about = {
            "version": __version__,
            "source": {
                "where": where,
                "release": release,
                "sql": sql,
                "all_rows": all_rows,
                "dataset": dataset,
            },
            "settings": {**asdict(how), "periods_s": periods_s},
            "n_events": used.event_id.nunique(),
        }
        with self._database.writer() as connection:
            fits.CONVERSIONS.check_name(connection, name, replace)
            fits.store_conversion(connection, name, fits.StoredConversion(**vars(found)), about)
            connection.commit()
        for note in found.notes:
            log.warning("warning: %s", note)
        log.info("Stored %s. Records: %d, events: %d.", name, len(used), about["n_events"])
        return found

    def stored_conversion(self, name: str) -> Refit:
        """Read a conversion that `refit_conversion` stored.

        Parameters
        ----------
        name : str
            What it was stored as.

        Returns
        -------
        Refit
            It has the observed `ratios`, the fitted curves' `knots()`, and `notes`.

        Examples
        --------
        >>> few = dict(synthetic=True, min_records=3, min_events=1, bootstrap=0)
        >>> _ = archive.refit_conversion("own", targets=["rotd100"], periods=[0.2, 1], **few)
        >>> set(archive.stored_conversion("own").ratios.period_s.round(1))
        {0.2, 1.0}
        >>> archive.remove_conversion("own")
        """
        from sismoteca.analysis.conversions.refit import Refit

        with self._database.reader() as connection:
            return Refit(*fits.load_conversion(connection, name))

    def remove_conversion(self, name: str) -> None:
        """Remove a stored conversion.

        Parameters
        ----------
        name : str
            What it was stored as.

        Examples
        --------
        >>> few = dict(synthetic=True, min_records=3, min_events=1, bootstrap=0)
        >>> _ = archive.refit_conversion("own", targets=["rotd100"], periods=[0.2, 1], **few)
        >>> archive.remove_conversion("own")
        >>> len(archive.sql("SELECT * FROM conversions"))
        0
        """
        with self._database.writer() as connection:
            fits.CONVERSIONS.remove(connection, name)
            connection.commit()

    def plot_conversion(
        self,
        name: str,
        *,
        quantity: str = "ratio",
        damping: float = 0.05,
        by: str | None = None,
        targets: Sequence[str] | None = None,
    ) -> Figure:
        """Draw a stored conversion over Vilches's.

        Parameters
        ----------
        name : str
            What it was stored as.
        quantity : str
            "ratio", "sigma_ratio" or "sigma_factor".
        damping : float
            As a fraction.
        by : str, optional
            Draw a curve for each "damping", or for each subset of a split that it was made with.
        targets : list of str, optional
            The components to draw; by default all.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> few = dict(synthetic=True, min_records=3, min_events=1, bootstrap=0)
        >>> _ = archive.refit_conversion("own", targets=["rotd100"], periods=[0.2, 1], **few)
        >>> archive.plot_conversion("own").savefig("own.png")
        >>> archive.remove_conversion("own")
        """
        from sismoteca.analysis.conversions.plots import plot_refit

        return plot_refit(self.stored_conversion(name), name, quantity, damping, by, targets)


def convert(
    source: str,
    target: str,
    periods: Iterable[float] | float | None = None,
    *,
    damping: float = 0.05,
    model: str | Conversion | None = None,
    mw: float | None = None,
    rrup_km: float | None = None,
    sigma: float | None = None,
    archive: ArchiveLike = None,
) -> pd.DataFrame:
    """Give the factors that turn one component of motion into another.

    Parameters
    ----------
    source, target : str
        The components, such as "gm" and "rotd100".
    periods : float or list of float, optional
        In seconds; 0 is PGA. By default the usual ones that the conversion covers.
    damping : float
        As a fraction.
    model : str, optional
        A name from `conversions`; by default the published one for the pair.
    mw, rrup_km : float, optional
        The earthquake, for ratios that depend on it.
    sigma : float, optional
        That of `source`, in natural logarithms. With it, the table has that of `target` too.
    archive : Archive, path or URL, optional
        Where a stored conversion is.

    Returns
    -------
    DataFrame
        By period, the median `ratio` of `target` over `source`, and its sigmas.

    Examples
    --------
    >>> sismoteca.convert("gm", "rotd100", 1).ratio.round(3).item()
    1.294
    """
    from sismoteca.analysis.conversions import default_conversion
    from sismoteca.analysis.conversions.table import factor_table
    from sismoteca.analysis.finding import find_conversion

    found = (
        default_conversion(source, target, damping)
        if model is None
        else find_conversion(model, archive)
    )
    if model is None:
        log.info("By %s.", found.name)
    periods_s = periods if periods is None or isinstance(periods, Iterable) else [periods]
    notes: list[str] = []
    route = found.route(source, target, damping)
    table = factor_table(route, periods_s, {"mw": mw, "rrup_km": rrup_km}, sigma, notes)
    for note in notes:
        log.warning("warning: %s", note)
    return table


def conversions(archive: ArchiveLike = None) -> pd.DataFrame:
    """List the conversions between components.

    Parameters
    ----------
    archive : Archive, path or URL, optional
        With it, the archive's own are listed too, with each of their subsets.

    Returns
    -------
    DataFrame
        A row for each, with its components, dampings and citation.

    Examples
    --------
    >>> sismoteca.conversions().conversion[0]
    'vilches2016'
    """
    import pandas as pd

    from sismoteca.analysis.conversions import CONVERSIONS
    from sismoteca.analysis.conversions.refit import Refit
    from sismoteca.archive.opening import reading

    listed = list(CONVERSIONS.values())
    if archive is not None:
        with reading(archive) as connection:
            for name in fits.CONVERSIONS.names(connection):
                stored = Refit(*fits.load_conversion(connection, name))
                listed += [stored.conversion(name, each) for each in stored.curves.subset.unique()]
    return pd.DataFrame(
        {
            "conversion": each.name,
            "components": ", ".join(each.components()),
            "dampings": ", ".join(f"{damping:g}" for damping in sorted(each.links)),
            "citation": each.citation,
        }
        for each in listed
    )
