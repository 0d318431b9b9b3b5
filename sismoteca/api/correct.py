"""A curator's means to overrule the archive."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

from sismoteca.api.base import ArchiveBase, PathLike, as_paths
from sismoteca.archive.runs import Report

if TYPE_CHECKING:
    import pandas as pd


class CorrectMethods(ArchiveBase):
    def correct(
        self,
        kind: str,
        id: str,
        changes: Mapping[str, object],
        *,
        why: str,
        start: str | datetime | None = None,
        end: str | datetime | None = None,
        author: str | None = None,
        sensor: str | None = None,
    ) -> Report:
        """Overrule values of an event, a station or a record. They survive every later ingest.

        Parameters
        ----------
        kind
            "event", "station" or "record".
        id
            An id, an alias or a station code.
        changes
            New values by field, named and in units as in the views. None says that a value is
            unknown, and an empty string withdraws its correction. For a record or a station,
            `gain` multiplies the samples, `azimuth_offset_deg` and `clock_offset_s` are added to
            what the files say, `polarity` may be "reversed", and `swap` names two components.
        why
            The reason, which is kept.
        start, end
            The epoch, in UTC, for a station's coordinates or sensors. By default it is open.
        author
            Who says so. By default, your login name.
        sensor
            The one of a station's sensors that is meant, such as "HN". By default, all of them.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"vs30_m_s": 800}, why="A new survey")
        >>> archive.sql("SELECT vs30_m_s FROM stations WHERE station = 'SYN1'").vs30_m_s.item()
        800.0
        """
        from sismoteca.ingest.corrections import Scope, parse_time, record_correction

        epoch = parse_time(start) if start else None, parse_time(end) if end else None
        with self._changing("correct") as (connection, report):
            record_correction(connection, kind, id, changes, why, Scope(*epoch, sensor), author)
        return report

    def correct_table(
        self,
        table: PathLike | pd.DataFrame,
        *,
        why: str | None = None,
        author: str | None = None,
        dry_run: bool = False,
    ) -> pd.DataFrame:
        """Apply a table of corrections: all of them, or none if any is refused.

        Parameters
        ----------
        table
            A row for each field, with the columns `kind`, `target_id`, `field` and `value`, and
            perhaps `why`, `start_time`, `end_time`, `sensor`, `author` and `withdrawn`.
        why, author
            For the rows that have none.
        dry_run
            Check every row, and change nothing.

        Returns
        -------
        DataFrame
            The rows as they were understood. `was` is the correction that each replaces.

        Examples
        --------
        >>> import pandas as pd
        >>> rows = [("station", "SYN1", "gain", 0.5), ("station", "SYN2", "vs30_m_s", 760)]
        >>> table = pd.DataFrame(rows, columns=["kind", "target_id", "field", "value"])
        >>> list(archive.correct_table(table, why="The field report").field)
        ['gain', 'vs30_m_s']
        """
        import pandas as pd

        from sismoteca.ingest.correction_table import Planned, record_table

        given = table if isinstance(table, pd.DataFrame) else Path(table)
        if dry_run:
            with self._database.writer() as connection:
                planned = record_table(connection, given, why, author)
                connection.rollback()
        else:
            with self._changing("correct") as (connection, _):
                planned = record_table(connection, given, why, author)
        return pd.DataFrame(planned, columns=list(Planned._fields))

    def undo(
        self, correction_id: int, *, why: str | None = None, author: str | None = None
    ) -> Report:
        """Take back a correction, with the other fields of the same `correct`.

        One that is already undone, or that a later correction has superseded, is refused.

        Parameters
        ----------
        correction_id
            Its number in the view `corrections`.
        why
            The reason, which is kept.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.correct("station", "SYN1", {"vs30_m_s": 800}, why="A new survey")
        >>> report = archive.undo(1, why="That was another site's")
        >>> archive.sql("SELECT undoes FROM corrections WHERE withdrawn").undoes.item()
        1
        """
        from sismoteca.ingest.undoing import undo

        with self._changing("correct") as (connection, report):
            undo(connection, int(correction_id), why, author)
        return report

    def withdraw(
        self,
        files: PathLike | Iterable[PathLike],
        *,
        why: str,
        undo: bool = False,
        author: str | None = None,
    ) -> Report:
        """Take files out of use. Their bytes are kept, and releases stay as they were.

        Parameters
        ----------
        files
            Paths that were ingested, stored files' names, or the first eight or more digits of
            their SHA-256.
        why
            The reason, which is kept.
        undo
            Bring them back. Their records have the ids and the corrections that they had.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.withdraw("synthetic_events.csv", why="A draft catalogue")
        >>> len(archive.flatfile())
        0
        >>> report = archive.withdraw("synthetic_events.csv", why="It was final", undo=True)
        >>> len(archive.flatfile())
        6
        """
        from sismoteca.ingest.withdrawal import withdraw_files

        names = [str(each) for each in as_paths(files)]
        with self._changing("withdraw") as (connection, report):
            withdraw_files(connection, names, why, author, report, undo=undo)
        return report

    def merge(
        self, kind: str, ids: Sequence[str], *, why: str, author: str | None = None
    ) -> Report:
        """Make one event, or one station, of several.

        Parameters
        ----------
        kind
            "event" or "station".
        ids
            Their ids, aliases or station codes.
        why
            The reason, which is kept.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.merge("station", ["SYN1", "SYN2"], why="One site, renamed")
        >>> len(archive.sql("SELECT * FROM stations"))
        2
        """
        from sismoteca.ingest.links import merge

        with self._changing("merge") as (connection, report):
            merge(connection, kind, ids, why, author)
        return report

    def split(
        self, kind: str, id: str, parts: Sequence[str], *, why: str, author: str | None = None
    ) -> Report:
        """Take claims out of an event or a station, to be one of their own.

        Parameters
        ----------
        kind
            "event" or "station".
        id
            Its id, alias or station code.
        parts
            The aliases, agencies, files or station codes to take out. Naming another event or
            station instead says that the two differ.
        why
            The reason, which is kept.
        author
            Who says so. By default, your login name.

        Returns
        -------
        Report
            What was derived again, as from `ingest`.

        Examples
        --------
        >>> report = archive.merge("station", ["SYN1", "SYN2"], why="One site, renamed")
        >>> report = archive.split("station", "SYN1", ["SYN2"], why="They are two after all")
        >>> len(archive.sql("SELECT * FROM stations"))
        3
        """
        from sismoteca.ingest.links import split

        with self._changing("split") as (connection, report):
            split(connection, kind, id, parts, why, author)
        return report
