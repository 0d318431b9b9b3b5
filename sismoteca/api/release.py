"""Making, comparing and exporting releases."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase, PathLike
from sismoteca.archive.runs import logged_run

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

log = logging.getLogger(__name__)


class ReleaseMethods(ArchiveBase):
    def create_release(
        self,
        name: str,
        where: str | None = None,
        *,
        title: str | None = None,
        authors: Sequence[str] = (),
    ) -> None:
        """Bring what is stale up to date, and freeze the flatfile so that it can be cited.

        Parameters
        ----------
        name
            Letters, digits and . + - _. A release never changes, so a name is used once.
        where
            An SQL condition that chooses rows of `flatfile`. By default, all of them.
        title
            For its citation.
        authors
            Institutions, or people as "Family, Given".

        Examples
        --------
        >>> archive.create_release("2001.1", "mw > 7")
        >>> len(archive.flatfile(release="2001.1"))
        3
        """
        from sismoteca.archive.releases import chosen_records, create_release, open_findings
        from sismoteca.archive.selection import checked_release_name
        from sismoteca.ingest.stages import derive
        from sismoteca.parallel import Workers

        checked_release_name(name)
        authors = [authors] if isinstance(authors, str) else authors
        with logged_run(self._database, "release") as (connection, report):
            with Workers() as pool:
                derive(connection, pool, report)
            ids = chosen_records(self._database, where)
            create_release(connection, name, ids, where=where, title=title, authors=authors)
            if found := open_findings(connection, name):
                log.warning(
                    "warning: the release has open findings: %s. The view release_audit and its "
                    "export list them.",
                    found,
                )
            else:
                log.info("The audit has no open finding about its records.")

    def diff_releases(self, earlier: str, later: str, *, summary: bool = False) -> pd.DataFrame:
        """List the records that came, went or changed between two releases, and why.

        Parameters
        ----------
        earlier, later
            The releases' names.
        summary
            Give the counts that `came`, `went` and `changed`, by earthquake, station and cause.

        Returns
        -------
        DataFrame
            One row for each record: `change`, `record_id`, `event_id`, `station`, `what` and `why`.

        Examples
        --------
        >>> archive.create_release("first", "mw > 7")
        >>> archive.create_release("second")
        >>> list(archive.diff_releases("first", "second").change)
        ['came', 'came', 'came']
        """
        import pandas as pd

        from sismoteca.archive import release_diff

        with self._database.reader() as connection:
            found = release_diff.diff_releases(connection, earlier, later)
        if summary:
            return pd.DataFrame(release_diff.summary(found), columns=release_diff.SUMMARY_COLUMNS)
        return pd.DataFrame([each.row() for each in found], columns=release_diff.COLUMNS, dtype=str)

    def export_release(self, name: str, folder: PathLike) -> list[Path]:
        """Write a release's flatfile, spectra, metadata, settings, citation and checksums.

        Parameters
        ----------
        name
            The release.
        folder
            A new or empty folder.

        Returns
        -------
        list of Path
            The files written.

        Examples
        --------
        >>> archive.create_release("2001.1")
        >>> [path.name for path in archive.export_release("2001.1", "deposit")]
        ['CITATION.cff', 'SHA256SUMS', ...'flatfile.csv', ...]
        """
        from sismoteca.export.release import write_release

        with self._database.reader() as connection:
            return write_release(connection, name, Path(folder))

    def _listed_releases(self, name: str | None = None) -> Iterator[pa.Table]:
        from sismoteca.archive.releases import LIST_SQL

        return self._sql_chunks(LIST_SQL, [name])
