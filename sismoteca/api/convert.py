"""Converting between components of motion, and refitting conversions to an archive."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sismoteca import __version__
from sismoteca.api.base import ArchiveBase
from sismoteca.errors import SismotecaError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from sismoteca.analysis.conversions import Conversion
    from sismoteca.analysis.conversions.refit import Refit
    from sismoteca.api.finding import ArchiveLike

log = logging.getLogger(__name__)


class ConvertMethods(ArchiveBase):
    def refit_conversion(
        self,
        name: str,
        *,
        where: str | None = None,
        release: str | None = None,
        sql: str | None = None,
        all_rows: bool = False,
        synthetic: bool = False,
        targets: Sequence[str] | None = None,
        damping: Sequence[float] | float | None = None,
        periods: Sequence[float] | None = None,
        replace: bool = False,
        **settings: Any,
    ) -> Refit:
        """Fit Vilches's curves to the selected records, and store them under `name`.

        `settings` are source, by, mw_split, min_records, min_events, bootstrap and seed.
        Gives what `stored_conversion` does.
        """
        from dataclasses import asdict

        import numpy as np

        from sismoteca.analysis.conversions import sample, storage
        from sismoteca.analysis.conversions.conversion import check_components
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
            where, how.source, periods_s=periods_s.tolist(), all_rows=all_rows, release=release
        )
        notes: list[str] = []
        with self._database.reader() as connection:
            storage.check_name(connection, name, replace)
            records = sample.select_records(connection, selection, sql, synthetic, notes)
            spectra = sample.paired_spectra(connection, selection, records, targets, dampings)
            found = refit(records, periods_s, spectra, how)
        found.notes[:0] = notes
        used = records[records.record_id.isin(found.record_ids)]
        about = {
            "version": __version__,
            "source": {"where": where, "release": release, "sql": sql, "all_rows": all_rows},
            "settings": {**asdict(how), "periods_s": periods_s},
            "n_events": used.event_id.nunique(),
        }
        with self._database.writer() as connection:
            storage.check_name(connection, name, replace)
            storage.store_refit(connection, name, found, about)
            connection.commit()
        for note in found.notes:
            log.warning("warning: %s", note)
        log.info("Stored %s. Records: %d, events: %d.", name, len(used), about["n_events"])
        return found

    def stored_conversion(self, name: str) -> Refit:
        """Has the observed `ratios`, the fitted curves' `knots()`, and `notes`."""
        from sismoteca.analysis.conversions.storage import load_refit

        with self._database.reader() as connection:
            return load_refit(connection, name)

    def remove_conversion(self, name: str) -> None:
        """Remove a stored conversion."""
        from sismoteca.analysis.conversions.storage import remove_refit

        with self._database.writer() as connection:
            remove_refit(connection, name)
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
        """A stored conversion over Vilches's. `by` is damping, or a split that it was made with."""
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
    """The median of `target` over `source` by period, and its sigmas in natural logarithms.

    With `sigma`, that of `source`, the table has the converted total as well.
    """
    from sismoteca.analysis.conversions import default_conversion
    from sismoteca.analysis.conversions.table import factor_table
    from sismoteca.api.finding import find_conversion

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
    """The published conversions, and an archive's own with each of their subsets."""
    import pandas as pd

    from sismoteca.analysis.conversions import CONVERSIONS
    from sismoteca.api.finding import opened

    listed = list(CONVERSIONS.values())
    if archive is not None:
        with opened(archive) as own:
            for name in own.sql("SELECT * FROM conversions ORDER BY created_at").conversion:
                stored = own.stored_conversion(name)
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
