"""What every part of an open archive shares. Methods import what they need when called."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias

from sismoteca.archive import versions
from sismoteca.archive.database import Database
from sismoteca.archive.runs import Report, logged_run

if TYPE_CHECKING:
    import numpy as np
    import obspy
    import pandas as pd
    import pyarrow as pa
    from sqlalchemy import Connection


PathLike = str | os.PathLike[str]
# A file, or what Python holds in place of one; and any number of those.
Input: TypeAlias = (
    "PathLike | np.ndarray | pd.DataFrame | Mapping[str, object] | obspy.Trace | obspy.Inventory"
)
Inputs: TypeAlias = "Input | obspy.Stream | obspy.Catalog | Iterable[Input | obspy.Stream]"
Parameters = Sequence[object] | Mapping[str, object] | None


class ArchiveBase:
    def __init__(self, database: Database) -> None:
        self._database = database
        try:
            with database.reader() as connection:
                versions.require_current(connection)
        except BaseException:
            database.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connections. An embedded server stops when its last client has closed.

        Examples
        --------
        >>> second = sismoteca.open(archive.location)
        >>> second.close()
        >>> len(archive.flatfile())
        6
        """
        self._database.close()

    @property
    def location(self) -> str:
        """The folder or the URL, as `open` takes it."""
        return str(self._database.folder or self._database.url)

    @property
    def url(self) -> str:
        """For other PostgreSQL clients, while the archive is open."""
        return self._database.url

    def sql(self, query: str, parameters: Parameters = None) -> pd.DataFrame:
        """Run one read-only query on the views.

        Parameters
        ----------
        query
            A SELECT.
        parameters
            Values for the query's `%s`, or by name for its `%(name)s`.

        Returns
        -------
        DataFrame
            The answer.

        Examples
        --------
        >>> archive.sql("SELECT mw FROM events WHERE mw > %s", [7])
            mw
        0  7.2
        """
        from sismoteca.io.writers.tables import to_frame

        return to_frame(self._sql_chunks(query, parameters))

    @contextmanager
    def _changing(self, command: str) -> Iterator[tuple[Connection, Report]]:
        """A logged run that ends by deriving what it made stale."""
        from sismoteca.ingest.stages import derive
        from sismoteca.parallel import Workers

        with logged_run(self._database, command) as (connection, report), Workers() as pool:
            yield connection, report
            derive(connection, pool, report)

    def _sql_chunks(self, query: str, parameters: Parameters = None) -> Iterator[pa.Table]:
        from sismoteca.archive.query import run_query

        with self._database.reader() as connection:
            yield from run_query(connection, query, parameters)


def as_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
