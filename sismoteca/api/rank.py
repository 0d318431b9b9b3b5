"""Diagnosing and ranking models on the archive.

`selection` is any of periods, component, conversion, release, all_rows and synthetic. A model is a
published one's name, a stored fit's, a fit's JSON file, or a fit itself.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, PathLike

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class RankMethods(ArchiveBase):
    def residuals(self, model: Any, where: str | None = None, **selection: Any) -> pd.DataFrame:
        """By record and period: `total`, and its bias, event_term, station_term and remainder."""
        from sismoteca.api.comparing import residuals

        return residuals(model, archive=self, where=where, **selection)

    def trends(self, model: Any, where: str | None = None, **selection: Any) -> pd.DataFrame:
        """Slopes and p-values of those terms, by period and variable."""
        from sismoteca.analysis.ranking.trends import trends

        return trends(self.residuals(model, where, **selection))

    def plot_residuals(self, model: Any, where: str | None = None, **selection: Any) -> Figure:
        """The terms of `residuals` with their `trends`."""
        from sismoteca.analysis.ranking.residual_plots import plot_residuals

        table = self.residuals(model, where, **selection)
        return plot_residuals(table, table.model[0])

    def sigmas(
        self,
        model: Any,
        where: str | None = None,
        *,
        subsets: Mapping[str, str] | None = None,
        min_records_per_station: int = 1,
        **selection: Any,
    ) -> pd.DataFrame:
        """By period, for all records and for each of `subsets`: SQL conditions by name."""
        from sismoteca.api.comparing import sigmas

        return sigmas(
            model,
            archive=self,
            where=where,
            subsets=subsets,
            min_records_per_station=min_records_per_station,
            **selection,
        )

    def rank(self, models: Any = (), where: str | None = None, **options: Any) -> pd.DataFrame:
        """LH, LLH and EDR. Without models, or with `published`, all published that apply."""
        from sismoteca.api.comparing import rank

        return rank(models, archive=self, where=where, **options)

    def report(
        self, models: Any, output: PathLike, where: str | None = None, **options: Any
    ) -> pd.DataFrame:
        """Write the HTML page, and return its ranking. It takes the options of rank and sigmas."""
        from sismoteca.api.comparing import report

        return report(models, output, archive=self, where=where, **options)
