"""Making, comparing and exporting releases."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase, PathLike
from sismoteca.archive.runs import logged_run

if TYPE_CHECKING:
    import pandas as pd


class ReleaseMethods(ArchiveBase):
    def create_release(
        self,
        name: str,
        where: str | None = None,
        *,
        title: str | None = None,
        authors: Sequence[str] = (),
    ) -> None:
        """Bring what is stale up to date, and freeze the flatfile, or the rows `where` chooses."""
        from sismoteca.archive.releases import create_release
        from sismoteca.archive.selection import Selection, checked_release_name
        from sismoteca.ingest.derive import derive
        from sismoteca.parallel import Workers

        checked_release_name(name)
        authors = [authors] if isinstance(authors, str) else authors
        with logged_run(self._database, "release") as (connection, report):
            with Workers() as pool:
                derive(connection, pool, report)
            # The user's SQL runs read-only, while the writer's lock keeps its answer true.
            chosen = self._sql_chunks(f"SELECT record_id FROM ({Selection(where).rows_sql()}) f")
            ids = [each for chunk in chosen for each in chunk["record_id"].to_pylist()]
            create_release(connection, name, ids, where=where, title=title, authors=authors)

    def diff_releases(self, earlier: str, later: str) -> pd.DataFrame:
        """The records that came, went or changed, and why."""
        import pandas as pd

        from sismoteca.archive.release_diff import COLUMNS, diff_releases

        with self._database.reader() as connection:
            return pd.DataFrame(
                diff_releases(connection, earlier, later), columns=COLUMNS, dtype=str
            )

    def export_release(self, name: str, folder: PathLike) -> list[Path]:
        """Its flatfile, spectra, metadata, settings, citation and checksums."""
        from sismoteca.export.release import write_release

        with self._database.reader() as connection:
            return write_release(connection, name, Path(folder))
