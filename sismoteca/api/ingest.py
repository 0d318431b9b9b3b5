"""Filling an archive, and keeping what it derives up to date."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, Inputs, PathLike
from sismoteca.archive.rows import fetch
from sismoteca.archive.runs import Report, logged_run
from sismoteca.archive.status import BY_STATUS_SQL

if TYPE_CHECKING:
    import pandas as pd


class IngestMethods(ArchiveBase):
    def ingest(
        self,
        paths: Inputs,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        **flags: Any,
    ) -> Report:
        """Store files, and derive what they made stale.

        Files are known by their content. A known file takes any new flags, and an empty flag
        withdraws the earlier one. A bad file is refused and costs no other.

        Parameters
        ----------
        paths
            Files, folders and zips; ObsPy streams, inventories and catalogues; an array of motion,
            with `dt`; a data frame or a dictionary, which is read as its CSV would be.
        workers
            Processes to use. By default, one for each core.
        scheduler
            The address of a Dask scheduler, to work on its cluster instead.
        **flags
            What the files do not say. `units`: g, m/s2, cm/s2, gal or counts. `event` and
            `station`: an id, an alias or a code. `map`: a table's column for each of our fields.
            `agency`: whose catalogue it is. `date_order`: dmy or mdy. `dt`: seconds between the
            rows of plain columns. `dataset` and `component`: a flatfile's name, and the component
            of its measures. `grid`: slab or dem. `scale`: that of intensities.
            `time_zone`: of a table's times, such as America/Santiago. `utm_zone`: of its
            northings and eastings, such as 19S. `damping`: of a flatfile's spectra, as a ratio.
            `response_units`: the motion that a response takes to counts, in place of its labels.

        Returns
        -------
        Report
            What was done: counts such as `files_stored` and `records_processed`, the `refusals` and
            `warnings` in words, and the `outcome`, which is done, partial or failed.

        Examples
        --------
        >>> report = archive.ingest("demo")
        >>> report.files_stored, report.files_known, report.outcome
        (0, 20, 'done')
        """
        from sismoteca.ingest.intake import checked_flags, take_paths
        from sismoteca.ingest.stages import derive
        from sismoteca.io.in_memory import as_inputs
        from sismoteca.parallel import Workers

        checked = checked_flags(flags)
        inputs = as_inputs(paths, checked, tables=True)
        with (
            logged_run(self._database, "ingest") as (connection, report),
            Workers(workers, scheduler) as pool,
        ):
            take_paths(connection, inputs, checked, pool, report)
            derive(connection, pool, report)
        return report

    def process(
        self,
        *,
        recipe: PathLike | None = None,
        region: PathLike | None = None,
        everything: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Report:
        """Recompute what is stale, and nothing more.

        Parameters
        ----------
        recipe
            A TOML file of processing settings, which stays in force afterwards.
        region
            A TOML file of regional rules, which stays in force afterwards.
        everything
            Check every fingerprint to find what is stale.
        workers
            Processes to use. By default, one for each core.
        scheduler
            The address of a Dask scheduler, to work on its cluster instead.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> archive.process(everything=True).records_processed
        0
        """
        from sismoteca.archive.settings import adopt_settings
        from sismoteca.ingest.stages import derive
        from sismoteca.parallel import Workers

        with (
            logged_run(self._database, "process") as (connection, report),
            Workers(workers, scheduler) as pool,
        ):
            adopt_settings(connection, {"recipe": recipe, "region": region})
            derive(connection, pool, report, everything=everything)
        return report

    def refit_proxy_weights(self, *, adopt: bool = False) -> pd.DataFrame:
        """Refit the weights of the Vs30 proxies on the archive's measured sites.

        This is Table 3.3 of Bastías (2016), made anew.

        Parameters
        ----------
        adopt
            Use the new weights from now on.

        Returns
        -------
        DataFrame
            For each case, the proxies' residuals in natural logarithms, and `f0_weight`.

        Examples
        --------
        >>> archive.refit_proxy_weights()  # the demo has no measured sites
        Traceback (most recent call last):
        sismoteca.errors.SismotecaError: ...
        """
        import pandas as pd

        from sismoteca.ingest.derive.sites.stage import adopt_weights, refitted_weights

        with self._database.reader() as connection:
            weights = refitted_weights(connection)
        if adopt:
            with self._changing("site weights") as (connection, _):
                adopt_weights(connection, weights)
        return pd.DataFrame(
            {"case": case, **residuals.model_dump(), "f0_weight": residuals.f0_weight}
            for case, residuals in weights
        )

    def settings(self, which: str) -> str:
        """Give the settings in force, to edit and pass to `process`.

        Parameters
        ----------
        which
            "recipe" or "region".

        Returns
        -------
        str
            The settings as TOML.

        Examples
        --------
        >>> import tomllib
        >>> tomllib.loads(archive.settings("region"))["datasets"]
        ['sismoteca', '*']
        """
        from sismoteca.archive.settings import current_settings
        from sismoteca.settings import to_toml

        with self._database.reader() as connection:
            return to_toml(current_settings(connection, which))

    def _record_counts(self) -> dict[str, int]:
        """By status, without the cost of loading pandas."""
        with self._database.reader() as connection:
            return dict(map(tuple, fetch(connection, BY_STATUS_SQL)))
