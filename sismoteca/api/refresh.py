"""Sources, and refreshing from them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from sismoteca.api.base import ArchiveBase, PathLike
from sismoteca.archive.rows import column
from sismoteca.archive.status import OVERDUE_SQL, STATUS_SQL

if TYPE_CHECKING:
    import pandas as pd

    from sismoteca.ingest.sources.job import Refreshed
    from sismoteca.ingest.sources.options import Source


class RefreshMethods(ArchiveBase):
    def add_source(self, kind: str, location: PathLike | None = None, **options: Any) -> list[str]:
        """Register a place that `refresh` asks, and give the names that were registered.

        A source that is there already takes the options that are given, and keeps its others.

        Parameters
        ----------
        kind
            "folder", "fdsn" for a data centre, "csn" for the CSN's site, or the preset "chile".
        location
            The folder, or the site's URL.
        **options
            Those of `source add`, such as `name`, `start` (UTC) and `min_magnitude`.

        Examples
        --------
        >>> archive.add_source("folder", "demo", name="drop")
        ['drop']
        """
        from sismoteca.ingest.sources.registry import add_source

        with self._database.begin() as connection:
            return add_source(connection, kind, os.fspath(location or ""), options)

    def remove_source(self, name: str) -> None:
        """Stop asking a source. What it gave stays in the archive.

        Parameters
        ----------
        name
            As `sources` lists it.

        Examples
        --------
        >>> names = archive.add_source("folder", "demo", name="drop")
        >>> archive.remove_source("drop")
        >>> len(archive.sources())
        0
        """
        from sismoteca.ingest.sources.job import sole_refresher
        from sismoteca.ingest.sources.registry import remove_source

        with sole_refresher(self._database) as connection:
            remove_source(connection, name)
            connection.commit()

    def sources(self) -> pd.DataFrame:
        """List each source, with its last success and its options.

        Examples
        --------
        >>> names = archive.add_source("folder", "demo", name="drop")
        >>> archive.sources()[["source", "kind"]].values.tolist()
        [['drop', 'folder']]
        """
        return self.sql("SELECT * FROM sources ORDER BY source")

    def check_sources(self, names: str | Sequence[str] = ()) -> pd.DataFrame:
        """Try each service of some sources with one small request, and store nothing.

        Parameters
        ----------
        names
            The sources to try; all of them if none is named.

        Examples
        --------
        >>> names = archive.add_source("folder", "demo", name="drop")
        >>> archive.check_sources("drop")["ok"].tolist()
        [True]
        """
        import pandas as pd

        from sismoteca.ingest.sources.job import check_source

        sources = self._require_sources(names)
        return pd.DataFrame(row for source in sources for row in check_source(source))

    def refresh(
        self,
        sources: str | Sequence[str] = (),
        *,
        everything: bool = False,
        on_event: str | None = None,
        on_failure: str | None = None,
        workers: int | None = None,
    ) -> Refreshed:
        """Fetch what is new or revised, ingest it, and derive what became stale.

        The report is that of `ingest`, and also has `new_events`, and `failures` by source.

        Parameters
        ----------
        sources
            The sources to ask; all of them if none is named.
        everything
            Ask again from each source's start, and for all that was given up.
        on_event
            A shell command to run for each new earthquake.
        on_failure
            A shell command to run if a source fails.
        workers
            How many processes read and compute; one for each core by default.

        Examples
        --------
        >>> names = archive.add_source("folder", "demo", name="drop")
        >>> report = archive.refresh()
        >>> report.files_stored, report.failures
        (0, {})
        """
        from sismoteca.ingest.sources.job import refresh

        return refresh(
            self._database,
            _listed(sources),
            everything=everything,
            on_event=on_event,
            on_failure=on_failure,
            workers=workers,
        )

    def status(self) -> pd.DataFrame:
        """Count what the archive holds, and add a row for each source.

        Examples
        --------
        >>> archive.status().empty
        False
        """
        return self.sql(STATUS_SQL)

    def overdue_sources(self) -> list[str]:
        """Name the sources that make the command `status` exit 1.

        Examples
        --------
        >>> archive.overdue_sources()
        []
        """
        with self._database.reader() as connection:
            return column(connection, OVERDUE_SQL)

    def _require_sources(self, names: str | Sequence[str]) -> list[Source]:
        from sismoteca.ingest.sources.registry import load_sources

        with self._database.reader() as connection:
            return load_sources(connection, _listed(names))


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
