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
        """Register a "folder", an "fdsn" centre, the "csn" site or the preset "chile".

        The options are the command's, such as `name`, `start` and `min_magnitude`. A source that
        is there already takes those that are given. Gives the names that were registered.
        """
        from sismoteca.ingest.sources.registry import add_source

        with self._database.begin() as connection:
            return add_source(connection, kind, os.fspath(location or ""), options)

    def remove_source(self, name: str) -> None:
        """Stop asking it. What it gave stays in the archive."""
        from sismoteca.ingest.sources.job import sole_refresher
        from sismoteca.ingest.sources.registry import remove_source

        with sole_refresher(self._database) as connection:
            remove_source(connection, name)
            connection.commit()

    def sources(self) -> pd.DataFrame:
        """Each source, with its last success and its options."""
        return self.sql("SELECT * FROM sources ORDER BY source")

    def check_sources(self, names: str | Sequence[str] = ()) -> pd.DataFrame:
        """Try each service of these sources, or of all, with one small request. Stores nothing."""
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
        """Fetch what is new or revised from these sources, or from all; ingest it, and derive.

        Gives a `Report` that also has `new_events`, and `failures` by source.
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
        """Counts of what the archive holds, then a row for each source."""
        return self.sql(STATUS_SQL)

    def overdue_sources(self) -> list[str]:
        """The sources that make the command `status` exit 1."""
        with self._database.reader() as connection:
            return column(connection, OVERDUE_SQL)

    def _require_sources(self, names: str | Sequence[str]) -> list[Source]:
        from sismoteca.ingest.sources.registry import load_sources

        with self._database.reader() as connection:
            return load_sources(connection, _listed(names))


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
